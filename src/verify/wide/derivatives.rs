//! The true derivatives of the exact program on one row.

use dashu_float::ops::Abs;

use super::exact::Ideal;
use crate::ir::{Adjoints, Ir, Value};
use crate::number::wide::{Wide, is_zero};

pub struct Gradients<'a> {
    ir: &'a Ir,
    ideal: &'a Ideal,
    movable: &'a [bool],
    pub adjoints: Adjoints<Wide>,
}

/// The derivatives of one output f in the movable numbers x that it depends on.
pub struct Gradient {
    pub slopes: Vec<(usize, Wide)>,
    /// Σ |x ∂f/∂x|.
    pub sensitivity: Wide,
}

impl<'a> Gradients<'a> {
    pub fn new(ir: &'a Ir, ideal: &'a Ideal, movable: &'a [bool]) -> Self {
        Self { ir, ideal, movable, adjoints: Adjoints::new(ir) }
    }

    pub fn of(&mut self, output: Value) -> Gradient {
        let mut gradient = Gradient { slopes: Vec::new(), sensitivity: Wide::ZERO };
        let is_movable = |value: Value| self.movable.get(value.index().wrapping_sub(Value::FIRST_INPUT)) == Some(&true);
        let is_wanted = |value: Value| self.ir.inst(value).is_some() || is_movable(value);
        self.adjoints.sweep(self.ir, &self.ideal.values, output, is_wanted, |value, adjoint| {
            if is_movable(value) {
                gradient.sensitivity += (adjoint * self.ideal.at(value)).abs();
                gradient.slopes.push((value.index() - Value::FIRST_INPUT, adjoint.clone()));
            }
        });
        gradient
    }
}

/// |`change` / `value`|, which is 0 if there is no change.
pub fn relative(change: &Wide, value: &Wide) -> f64 {
    match (is_zero(change), is_zero(value)) {
        (true, _) => 0.0,
        (_, true) => f64::INFINITY,
        _ => (change / value).to_f64().value().abs(),
    }
}
