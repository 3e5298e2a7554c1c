//! What a kernel is made of: actions on numbers of one machine type, and the places that those numbers are in.

use crate::number::Function;
use crate::precision::Precision;

/// The machine type that a kernel holds all its numbers in. Narrower formats are rounded to, and carried in it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Carrier {
    F32,
    #[default]
    F64,
}

/// The arithmetic is the carrier's own, rounded to nearest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Copy,
    Add,
    Sub,
    Mul,
    Div,
    Neg,
    Abs,
    Sqrt,
    Fma,
    /// The third operand if the first is zero, and else the second.
    Select,
    Min,
    Max,
    /// A `Min` whose first operand is no NaN with the sign bit set, which makes it cheaper. Nor is its result, on AVX2.
    RunningMin,
    RunningMax,
    /// `a` if `a < b`, and else `b`. It stands for `Min` where `b` is known to make them the same.
    Lesser,
    /// `a` if `a > b`, and else `b`, likewise.
    Greater,
    /// It takes the sign bit, even of a NaN.
    CopySign,
    Floor,
    Ceil,
    /// Gives a *truth*: zero for false, and for true whatever else suits the back end, even a NaN.
    Test(Relation),
    /// A `Select` whose first operand is a truth.
    Blend,
    /// To a format narrower than the carrier. The second operand is the first of [`super::rounding`]'s constants.
    Round(Precision),
    /// A function, rounded to a format.
    Call(Function, Precision),
}

/// Each is false if either side is NaN.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Less,
    AtMost,
    Equal,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Area {
    /// An operand that the action does not have, or a result that is not stored.
    Nowhere,
    /// The register of the result made this many steps ago.
    Recent(u8),
    Inputs,
    Outputs,
    Scratch,
    /// Numbers that are the same in every row. Each is stored once, and broadcast where it is read.
    Shared,
}

/// An area, and if that is memory, a slot. Packed, since a schedule has millions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(Rust, packed(2))]
pub struct Place {
    pub area: Area,
    pub slot: u32,
}

/// An action on up to three operands.
#[derive(Clone, Copy, Debug)]
pub struct Step<P = Place> {
    pub action: Action,
    pub operands: [P; 3],
    /// Where the result is stored. It is in a register as well.
    pub result: P,
    /// How many steps later that register is last read, or 0 if it never is.
    pub reach: u8,
}

/// A function takes about as long as this many instructions.
pub const CALL_WORK: usize = 64;

/// The shared area starts with these, then has the other constants, and then the shared inputs.
pub const FIRST_CONSTANTS: [f64; 3] = [0.0, 1.0, -0.0];
pub const ZERO: Place = Place::shared(0);
pub const ONE: Place = Place::shared(1);
pub const SIGN_BIT: Place = Place::shared(2);

impl Carrier {
    pub fn of(format: Precision) -> Self {
        if Precision::F32.holds(format) { Self::F32 } else { Self::F64 }
    }

    #[inline]
    pub fn format(self) -> Precision {
        match self {
            Self::F32 => Precision::F32,
            Self::F64 => Precision::F64,
        }
    }

    #[inline]
    pub fn bytes(self) -> usize {
        self.format().bytes()
    }
}

impl Action {
    #[inline]
    pub fn arity(self) -> usize {
        match self {
            Self::Copy | Self::Neg | Self::Abs | Self::Sqrt | Self::Floor | Self::Ceil | Self::Round(_) => 1,
            Self::Add | Self::Sub | Self::Mul | Self::Div | Self::CopySign | Self::Test(_) => 2,
            Self::Min | Self::Max | Self::RunningMin | Self::RunningMax | Self::Lesser | Self::Greater => 2,
            Self::Fma | Self::Select | Self::Blend => 3,
            Self::Call(function, _) => function.arity(),
        }
    }

    /// Whether every back end has it. AVX-512 has no others.
    #[inline]
    pub fn is_basic(self) -> bool {
        use Action::*;
        matches!(self, Copy | Add | Sub | Mul | Div | Neg | Abs | Sqrt | Fma | Select)
    }

    /// About how many instructions it takes for one vector, apart from those of what it calls.
    #[inline]
    pub fn size(self) -> usize {
        match self {
            Self::Min | Self::Max | Self::CopySign => 6,
            Self::RunningMin | Self::RunningMax => 4,
            Self::Round(_) | Self::Call(..) => 10,
            _ => 1,
        }
    }

    #[inline]
    pub fn is_call(self) -> bool {
        matches!(self, Self::Call(..))
    }
}

impl Place {
    pub const NOWHERE: Self = Self { area: Area::Nowhere, slot: 0 };

    pub const fn shared(slot: u32) -> Self {
        Self { area: Area::Shared, slot }
    }

    /// Scratch memory starts with a slot for each register that passes from one function to the next.
    pub fn handover(age: usize) -> Self {
        Self { area: Area::Scratch, slot: age as u32 - 1 }
    }
}
