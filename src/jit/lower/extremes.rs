//! Chooses the cheapest steps that give `min` and `max` their meaning for NaN and for zeros.

use super::{Lowering, Purpose};
use crate::jit::step::{Action, Area, Place};

impl Lowering<'_> {
    /// `action` is `Min` or `Max`.
    pub(super) fn extreme(&mut self, action: Action, a: Place, b: Place) -> Place {
        let (plain, running, other_zero) = match action {
            Action::Min => (Action::Lesser, Action::RunningMin, 0.0),
            _ => (Action::Greater, Action::RunningMax, -0.0),
        };
        // Against most constants, the processor's own minimum and maximum already do the right thing.
        for (number, limit) in [(a, b), (b, a)] {
            let limit_value = (limit.area == Area::Shared).then(|| self.lowered.constants[limit.slot as usize]);
            if limit_value.is_some_and(|x| !x.is_nan() && x.to_bits() != f64::to_bits(other_zero)) {
                return self.act(plain, &[number, limit]);
            }
        }
        // A chain of them pays once to settle the sign of its NaN.
        for (so_far, next) in [(a, b), (b, a)] {
            if so_far.area != Area::Scratch || self.purpose == Purpose::Export {
                continue;
            }
            match self.lowered.steps[so_far.slot as usize].action {
                Action::RunningMin | Action::RunningMax | Action::Lesser | Action::Greater => {
                    return self.act(running, &[so_far, next]);
                }
                earlier if earlier == action => {
                    let nan = self.constant(f64::NAN);
                    let so_far = self.unless_nan(so_far, nan);
                    return self.act(running, &[so_far, next]);
                }
                _ => {}
            }
        }
        self.act(action, &[a, b])
    }
}
