//! What becomes of a routine's registers when a tile has so many vectors that they do not all fit.
//!
//! The first few keep a copy for each vector. The others wait in scratch memory, unless the very next line uses them up.

use crate::jit::Backend;
use crate::jit::registers::{Line, Operand, Register, Routine};
use crate::jit::step::{Action, Area, CALL_WORK};

/// Vector registers kept for one line at a time: one for each operand, and one for a mask or a sum.
pub const TEMPORARIES: usize = 4;
/// A wider tile pays if at most one line in this many has to store its result.
const RARE: usize = 16;

/// Two lines, such as `p = x * y` and `s = s + p`, that can be done one vector at a time with `p` in a temporary.
#[derive(Clone, Copy)]
pub struct Accumulation {
    /// The second line's action, operands and result.
    pub action: Action,
    pub operands: [Register; 2],
    pub result: Register,
}

pub fn lasting_registers(backend: Backend) -> usize {
    (if backend == Backend::Avx512 { 32 } else { 16 }) - TEMPORARIES
}

/// How many of a routine's registers stay in the processor's.
pub fn kept(backend: Backend, vectors: usize) -> usize {
    lasting_registers(backend) / vectors
}

/// How many vectors a tile can span before it loses more to spills than it gains.
pub fn useful_vectors(backend: Backend, routine: &Routine) -> usize {
    for vectors in [12, 8, 4, 2] {
        if rarely_spills(routine, kept(backend, vectors)) {
            return vectors;
        }
    }
    1
}

fn rarely_spills(routine: &Routine, kept: usize) -> bool {
    if routine.registers <= kept {
        return true;
    }
    let (mut computed, mut spilled, mut rounds) = (0, 0, 1);
    for (index, line) in routine.lines.iter().enumerate() {
        match *line {
            Line::Compute { action, result, .. } => {
                computed += rounds * if action.is_call() { CALL_WORK } else { action.size() };
                if usize::from(result) >= kept && accumulation(&routine.lines[index..], kept).is_none() {
                    spilled += rounds;
                }
            }
            Line::Repeat { rounds: count, .. } => rounds = count,
            Line::End => rounds = 1,
            Line::Store { .. } => {}
        }
    }
    spilled * RARE <= computed
}

/// The second of `lines`, if it alone reads the result of the first, which would be spilled, and needs no temporary.
#[inline]
pub fn accumulation(lines: &[Line], kept: usize) -> Option<Accumulation> {
    let [Line::Compute { action: first, result: term, is_passed_on: true, .. }, second, ..] = *lines else {
        return None;
    };
    let Line::Compute {
        action: action @ (Action::Add | Action::Sub | Action::Mul | Action::Div),
        operands: [Operand::Register(a), Operand::Register(b), _],
        result,
        ..
    } = second
    else {
        return None;
    };
    let is_kept = |register: Register| usize::from(register) < kept;
    let fits = first.arity() == 2 && !first.is_call() && !is_kept(term) && is_kept(result);
    (fits && [a, b].into_iter().all(|operand| operand == term || is_kept(operand))).then_some(Accumulation {
        action,
        operands: [a, b],
        result,
    })
}

/// False only for a sum or a product that is one instruction, from a kept register to a kept register.
pub fn needs_temporary(line: &Line, kept: usize) -> bool {
    let Line::Compute { action: Action::Add | Action::Mul, operands: [a, b, _], result, .. } = *line else {
        return true;
    };
    let is_kept = |operand| matches!(operand, Operand::Register(register) if usize::from(register) < kept);
    let is_shared = |operand| matches!(operand, Operand::Memory(access) if access.area == Area::Shared);
    !is_kept(Operand::Register(result)) || !(is_kept(a) || is_kept(b)) || is_shared(a) || is_shared(b)
}
