//! The table of functions. A new one needs a row and a slope here, and its arithmetic in `elementary.rs`.

use super::Real;

/// The arguments that a function is defined for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Region {
    Everywhere,
    /// x > 0.
    Positive,
    /// x > −1.
    AboveMinusOne,
    /// x ≥ 1.
    FromOne,
    /// |x| ≤ 1.
    WithinOne,
    /// |x| < 1.
    InsideOne,
    /// A negative base needs a whole exponent, and a zero base one that is not negative.
    Powers,
}

/// How a function's graph runs, which is all that its interval version needs to know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Rising,
    Falling,
    /// Even, and rising for x ≥ 0.
    Valley,
    /// Periodic, or of two arguments.
    Other,
}

#[derive(Clone, Copy)]
enum Nearest {
    Unary(fn(f64) -> f64),
    Binary(fn(f64, f64) -> f64),
}

struct Row {
    name: &'static str,
    region: Region,
    shape: Shape,
    nearest: Nearest,
}

macro_rules! functions {
    ($($variant:ident $name:literal $region:ident $shape:ident $arity:ident($nearest:path),)*) => {
        /// A function whose result is rounded once, correctly.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Function {
            $($variant,)*
        }

        impl Function {
            pub const ALL: &[Self] = &[$(Self::$variant,)*];
        }

        static TABLE: &[Row] = &[$(Row {
            name: $name,
            region: Region::$region,
            shape: Shape::$shape,
            nearest: Nearest::$arity($nearest),
        },)*];
    };
}

functions! {
    Exp    "exp"    Everywhere     Rising   Unary(pxfm::f_exp),
    Exp2   "exp2"   Everywhere     Rising   Unary(pxfm::f_exp2),
    Expm1  "expm1"  Everywhere     Rising   Unary(pxfm::f_expm1),
    Log    "log"    Positive       Rising   Unary(pxfm::f_log),
    Log2   "log2"   Positive       Rising   Unary(pxfm::f_log2),
    Log10  "log10"  Positive       Rising   Unary(pxfm::f_log10),
    Log1p  "log1p"  AboveMinusOne  Rising   Unary(pxfm::f_log1p),
    Sin    "sin"    Everywhere     Other    Unary(pxfm::f_sin),
    Cos    "cos"    Everywhere     Other    Unary(pxfm::f_cos),
    Tan    "tan"    Everywhere     Other    Unary(pxfm::f_tan),
    Asin   "asin"   WithinOne      Rising   Unary(pxfm::f_asin),
    Acos   "acos"   WithinOne      Falling  Unary(pxfm::f_acos),
    Atan   "atan"   Everywhere     Rising   Unary(pxfm::f_atan),
    Atan2  "atan2"  Everywhere     Other    Binary(pxfm::f_atan2),
    Sinh   "sinh"   Everywhere     Rising   Unary(pxfm::f_sinh),
    Cosh   "cosh"   Everywhere     Valley   Unary(pxfm::f_cosh),
    Tanh   "tanh"   Everywhere     Rising   Unary(pxfm::f_tanh),
    Asinh  "asinh"  Everywhere     Rising   Unary(pxfm::f_asinh),
    Acosh  "acosh"  FromOne        Rising   Unary(pxfm::f_acosh),
    Atanh  "atanh"  InsideOne      Rising   Unary(pxfm::f_atanh),
    Cbrt   "cbrt"   Everywhere     Rising   Unary(pxfm::f_cbrt),
    Hypot  "hypot"  Everywhere     Other    Binary(pxfm::f_hypot),
    Erf    "erf"    Everywhere     Rising   Unary(pxfm::f_erf),
    Pow    "pow"    Powers         Other    Binary(pxfm::f_pow),
}

impl Function {
    #[inline]
    fn row(self) -> &'static Row {
        &TABLE[self as usize]
    }

    /// In formulas, in FPCore and in C.
    pub fn name(self) -> &'static str {
        self.row().name
    }

    #[inline]
    pub fn arity(self) -> usize {
        match self.row().nearest {
            Nearest::Unary(_) => 1,
            Nearest::Binary(_) => 2,
        }
    }

    pub fn region(self) -> Region {
        self.row().region
    }

    pub fn shape(self) -> Shape {
        self.row().shape
    }

    /// The `f64` nearest to its value. Infinities and NaN go as in C.
    #[inline]
    pub fn nearest(self, x: f64, second: f64) -> f64 {
        match self.row().nearest {
            Nearest::Unary(nearest) => nearest(x),
            Nearest::Binary(nearest) => nearest(x, second),
        }
    }

    /// The partial derivative in argument number `side`, where the arguments `x` and `second` give the value `y`.
    pub fn slope<N: Real>(self, side: usize, [x, second]: [&N; 2], y: &N) -> N {
        let (one, of) = (x.constant(1.0), |function: Self, argument: &N| argument.function(function, argument));
        let ln = |base: f64| of(Self::Log, &x.constant(base));
        // As a product, 1 − x² keeps its digits near the ends.
        let one_less_square = || one.minus(x).times(&one.plus(x));
        match self {
            Self::Exp => y.clone(),
            Self::Exp2 => y.times(&ln(2.0)),
            Self::Expm1 => of(Self::Exp, x),
            Self::Log => one.over(x),
            Self::Log2 => one.over(&x.times(&ln(2.0))),
            Self::Log10 => one.over(&x.times(&ln(10.0))),
            Self::Log1p => one.over(&one.plus(x)),
            Self::Sin => of(Self::Cos, x),
            Self::Cos => of(Self::Sin, x).negated(),
            Self::Tan => one.plus(&y.squared()),
            Self::Asin => one.over(&one_less_square().root()),
            Self::Acos => one.over(&one_less_square().root()).negated(),
            Self::Atan => one.over(&one.plus(&x.squared())),
            Self::Atan2 => {
                let (radius, across) = (x.function(Self::Hypot, second), [second.clone(), x.negated()]);
                across[side].over(&radius).over(&radius)
            }
            Self::Sinh => of(Self::Cosh, x),
            Self::Cosh => of(Self::Sinh, x),
            Self::Tanh => one.over(&of(Self::Cosh, x)).squared(),
            Self::Asinh => one.over(&x.function(Self::Hypot, &one)),
            Self::Acosh => one.over(&x.minus(&one).root().times(&x.plus(&one).root())),
            Self::Atanh => one.over(&one_less_square()),
            Self::Cbrt => one.over(&y.squared().times(&x.constant(3.0))),
            Self::Hypot => [x, second][side].over(y),
            // atan(1) is π/4.
            Self::Erf => of(Self::Exp, &x.squared().negated()).over(&of(Self::Atan, &one).root()),
            Self::Pow if side == 0 => second.times(&x.function(Self::Pow, &second.minus(&one))),
            Self::Pow => y.choose(&y.times(&of(Self::Log, x)), y),
        }
    }
}

impl Region {
    /// The truth value of "these arguments lie outside it".
    pub fn excludes<N: Real>(self, [x, second]: [&N; 2]) -> N {
        let (zero, one) = (x.constant(0.0), x.constant(1.0));
        match self {
            Self::Everywhere => zero,
            Self::Positive => x.at_most(&zero),
            Self::AboveMinusOne => x.at_most(&one.negated()),
            Self::FromOne => x.less(&one),
            Self::WithinOne => one.less(&x.magnitude()),
            Self::InsideOne => one.at_most(&x.magnitude()),
            Self::Powers => {
                let at_zero = x.at_most(&zero).choose(&second.less(&zero), &zero);
                x.less(&zero).choose(&second.whole_below().less(second), &at_zero)
            }
        }
    }
}
