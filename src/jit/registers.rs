//! Gives the recent results of a schedule numbered registers, for the writers that have no allocator of their own.

use super::loops::{Access, Piece};
use super::schedule::{NEAR, Schedule};
use super::step::{Action, Area, Place, Step};

pub type Register = u8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Register(Register),
    Memory(Access),
}

#[derive(Clone, Copy, Debug)]
pub enum Line {
    /// The result may share a register with any operand.
    Compute {
        action: Action,
        operands: [Operand; 3],
        result: Register,
        /// Whether no step but the next reads the result's register.
        is_passed_on: bool,
    },
    Store {
        from: Operand,
        to: Access,
    },
    /// The lines up to `End` are done this many times. Loops do not nest.
    Repeat {
        rounds: usize,
        /// A bit for each register that one round leaves for the next.
        carried: u16,
    },
    End,
}

/// Some pieces of a schedule as one function.
pub struct Routine {
    pub lines: Vec<Line>,
    /// How many registers it uses, which is at most one more than [`NEAR`].
    pub registers: usize,
    pub has_calls: bool,
}

struct Allocator<'a> {
    schedule: &'a Schedule,
    routine: Routine,
    /// The last [`NEAR`] results, each at its position in the schedule modulo that.
    recent: [Held; NEAR],
}

#[derive(Clone, Copy, Default)]
struct Held {
    register: Register,
    /// The position of the last step that reads the register.
    until: usize,
}

#[derive(Clone, Copy)]
struct Move {
    from: Register,
    to: Register,
}

impl Routine {
    pub fn new(schedule: &Schedule, pieces: &[Piece]) -> Self {
        let routine =
            Self { lines: Vec::with_capacity(pieces.len()), registers: 0, has_calls: schedule.census.calls > 0 };
        let mut allocator = Allocator { schedule, routine, recent: Default::default() };
        if let (Some(first), Some(last)) = (pieces.first(), pieces.last()) {
            allocator.function(first.start, pieces, last.end());
        }
        allocator.routine
    }
}

impl Allocator<'_> {
    fn function(&mut self, start: usize, pieces: &[Piece], end: usize) {
        for (register, age) in (0..).zip(self.schedule.live(start)) {
            self.copy(Operand::Memory(Place::handover(age).into()), register);
            self.hold(start - age, register);
        }
        for &piece in pieces {
            match piece.count {
                1 => self.step(piece.start, piece.step(self.schedule, 0)),
                _ => self.repeat(piece),
            }
        }
        for age in self.schedule.live(end) {
            let from = Operand::Register(self.register(end - age));
            self.routine.lines.push(Line::Store { from, to: Place::handover(age).into() });
        }
    }

    /// Allocates the first round, and moves what it leaves for the second to where the first found it.
    fn repeat(&mut self, piece: Piece) {
        let (ages, at_head) = (self.schedule.live(piece.start), self.recent);
        let at_head = |age: usize| at_head[(piece.start - age) % NEAR].register;
        let carried = ages.clone().fold(0, |set, age| set | 1 << at_head(age));
        self.routine.lines.push(Line::Repeat { rounds: piece.count, carried });
        for index in 0..piece.len {
            self.step(piece.start + index, piece.step(self.schedule, index));
        }
        let moves =
            ages.clone().map(|age| Move { from: self.register(piece.start + piece.len - age), to: at_head(age) });
        self.move_at_once(moves.collect());
        self.routine.lines.push(Line::End);
        self.recent = Default::default();
        ages.for_each(|age| self.hold(piece.end() - age, at_head(age)));
    }

    #[inline]
    fn step(&mut self, position: usize, step: Step<Access>) {
        let operands = step.operands.map(|access| match access.area {
            Area::Recent(age) => Operand::Register(self.register(position - usize::from(age))),
            _ => Operand::Memory(access),
        });
        if step.action == Action::Copy {
            self.recent[position % NEAR] = Held::default();
            return self.routine.lines.push(Line::Store { from: operands[0], to: step.result });
        }
        let result = self.free_register(position);
        self.compute(step.action, operands, result, step.reach == 1);
        self.hold(position, result);
        if step.result.area != Area::Nowhere {
            self.routine.lines.push(Line::Store { from: Operand::Register(result), to: step.result });
        }
    }

    /// The register of the oldest operand that dies here, so that a running sum stays put; or else the lowest free one.
    fn free_register(&self, position: usize) -> Register {
        let mut busy = 0_u32;
        for age in (1..NEAR.min(position) + 1).rev() {
            let held = self.recent[(position - age) % NEAR];
            if held.until == position {
                return held.register;
            }
            busy |= u32::from(held.until > position) << held.register;
        }
        busy.trailing_ones() as Register
    }

    fn hold(&mut self, made: usize, register: Register) {
        let until = made + usize::from(self.schedule.steps[made].reach);
        self.recent[made % NEAR] = Held { register, until };
    }

    fn move_at_once(&mut self, mut moves: Vec<Move>) {
        let mut settled = moves.iter().filter(|each| each.from == each.to).fold(0_u32, |set, each| set | 1 << each.to);
        moves.retain(|each| each.from != each.to);
        while !moves.is_empty() {
            let is_read = |register: Register| moves.iter().any(|each| each.from == register);
            if let Some(ready) = moves.iter().position(|each| !is_read(each.to)) {
                let Move { from, to } = moves.swap_remove(ready);
                self.copy(Operand::Register(from), to);
                settled |= 1 << to;
            } else {
                // Only cycles are left, and a spare register opens one.
                let spare = moves.iter().fold(settled, |busy, each| busy | 1 << each.from).trailing_ones() as Register;
                self.copy(Operand::Register(moves[0].from), spare);
                moves[0].from = spare;
            }
        }
    }

    fn register(&self, made: usize) -> Register {
        self.recent[made % NEAR].register
    }

    fn copy(&mut self, from: Operand, to: Register) {
        self.compute(Action::Copy, [from; 3], to, false);
    }

    fn compute(&mut self, action: Action, operands: [Operand; 3], result: Register, is_passed_on: bool) {
        self.routine.registers = self.routine.registers.max(usize::from(result) + 1);
        self.routine.lines.push(Line::Compute { action, operands, result, is_passed_on });
    }
}
