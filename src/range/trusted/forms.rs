//! Affine forms, which remember how values depend on one another where intervals forget it.
//!
//! A form is a centre plus a sum of coefficients times symbols. In each run every symbol is one number of [−1, 1], the
//! same in all forms. A node's symbol takes up all that is not linear in it, and the roundings of its coefficients.

use crate::number::interval::{product_up, sum_up};
use crate::number::{Interval, Real};

#[derive(Clone, Default)]
pub struct Form {
    pub centre: f64,
    /// Symbols with their coefficients, in order.
    pub terms: Vec<(u32, f64)>,
    /// At least the sum of the coefficients' magnitudes. If it is infinite, the form says nothing.
    pub radius: f64,
}

impl Form {
    pub fn range(&self) -> Interval {
        if self.radius.is_finite() { Interval::point(self.centre).widened(self.radius) } else { Interval::ALL }
    }

    /// Becomes the terms of `s` × `a` + `t` × `b`. Gives what holds the rest: the centres and the roundings.
    pub fn combine(&mut self, s: f64, a: &Self, t: f64, b: &Self) -> Interval {
        let (left, right) = (if s == 0.0 { &[][..] } else { &a.terms }, if t == 0.0 { &[][..] } else { &b.terms });
        self.terms.clear();
        self.terms.reserve(left.len() + right.len() + 1);
        let (mut i, mut j) = (0, 0);
        while let (Some(&(p, x)), Some(&(q, y))) = (left.get(i), right.get(j)) {
            let coefficient = if p <= q { s * x } else { 0.0 } + if q <= p { t * y } else { 0.0 };
            self.terms.push((p.min(q), coefficient));
            (i, j) = (i + usize::from(p <= q), j + usize::from(q <= p));
        }
        self.terms.extend(left[i..].iter().map(|&(symbol, x)| (symbol, s * x)));
        self.terms.extend(right[j..].iter().map(|&(symbol, y)| (symbol, t * y)));
        (self.centre, self.radius) = (0.0, total_size(&self.terms));

        // Each coefficient has two roundings in a row, and its products may underflow.
        let size = sum_up(product_up(s.abs(), a.radius), product_up(t.abs(), b.radius));
        if !(size < 1e300 && self.radius < 1e300) {
            self.terms.clear();
            self.radius = 0.0;
            return Interval::ALL;
        }
        let lost = sum_up(product_up(size, 2.0 * f64::EPSILON), f64::from_bits(self.terms.len() as u64));
        let part = |factor: f64, form: &Self| Interval::point(factor).times(&Interval::point(form.centre));
        part(s, a).plus(&part(t, b)).widened(lost)
    }

    /// Adds `rest` as a new `symbol`, with the smallest terms if there are more than `most`.
    pub fn close(&mut self, symbol: usize, mut rest: Interval, most: usize) {
        if self.terms.len() > most {
            let mut sizes: Vec<f64> = self.terms.iter().map(|term| term.1.abs()).collect();
            let dropped = sizes.len() - 3 * most / 4 - 1;
            let limit = *sizes.select_nth_unstable_by(dropped, f64::total_cmp).1;
            let small: Vec<_> = self.terms.extract_if(.., |term| term.1.abs() <= limit).collect();
            rest = rest.widened(total_size(&small));
            self.radius = total_size(&self.terms);
        }
        if !rest.is_bounded() {
            self.terms.clear();
            (self.centre, self.radius) = (0.0, f64::INFINITY);
            return;
        }
        self.centre = rest.middle();
        let coefficient = rest.minus(&Interval::point(self.centre)).most();
        if coefficient > 0.0 {
            self.terms.push((symbol as u32, coefficient));
            self.radius = sum_up(self.radius, coefficient);
        }
    }
}

/// At least the sum of the magnitudes.
fn total_size(terms: &[(u32, f64)]) -> f64 {
    let sum: f64 = terms.iter().map(|term| term.1.abs()).sum();
    if sum.is_nan() { f64::INFINITY } else { product_up(sum.abs(), 1.0 + terms.len() as f64 * f64::EPSILON) }
}
