//! Grades, without ever building a context.
//!
//! The rules only add to a context (r + Γ) and take maxima. So the grade that a use gives its variable is the cost of
//! the operations around it plus the grade of the binder that receives their result. That binder's own uses all come
//! later in the text, which is why one sweep over the uses, last to first, finds every grade.

/// A binding pattern, the two arms of a case, or an input. The variables of one receiver share its grade, which is the
/// `max` in the rules for pairs and sums.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Receiver(u32);

impl Receiver {
    /// Receives the program's result, and has grade 0. As the receiver of a variable, it marks the variable discrete.
    pub const NONE: Receiver = Receiver(0);
}

/// What the rules around an expression will add to its context: a receiver's grade, and some halves of ε.
#[derive(Clone, Copy, Debug)]
pub struct Charge {
    receiver: Receiver,
    halves: u32,
}

impl Charge {
    pub fn of(receiver: Receiver) -> Self {
        Self { receiver, halves: 0 }
    }

    pub fn plus(self, halves: u32) -> Self {
        Self { halves: self.halves.saturating_add(halves), ..self }
    }
}

pub struct Grades {
    receivers: u32,
    charges: Vec<(Receiver, Charge)>,
}

impl Grades {
    pub fn with_capacity(uses: usize) -> Self {
        Self { receivers: 0, charges: Vec::with_capacity(uses) }
    }

    pub fn receiver(&mut self) -> Receiver {
        self.receivers += 1;
        Receiver(self.receivers)
    }

    /// Notes that the grade of `receiver` is at least `charge`.
    #[inline]
    pub fn charge(&mut self, receiver: Receiver, charge: Charge) {
        if charge.receiver != Receiver::NONE || charge.halves != 0 {
            self.charges.push((receiver, charge));
        }
    }

    /// The grade of each receiver, in halves of ε. Leaves `self` ready for another definition.
    pub fn sweep(&mut self) -> impl Fn(Receiver) -> u32 + use<> {
        let mut grades = vec![0_u32; std::mem::take(&mut self.receivers) as usize + 1];
        for (receiver, charge) in self.charges.drain(..).rev() {
            let least = grades[charge.receiver.0 as usize].saturating_add(charge.halves);
            let grade = &mut grades[receiver.0 as usize];
            *grade = least.max(*grade);
        }
        move |receiver| grades[receiver.0 as usize]
    }
}
