//! The equations of one group, in floats or in wide arithmetic, and Gram-Schmidt on them.

use super::{Group, Orthonormal};
use crate::number::Real;

pub struct System<N> {
    zero: N,
    shared: usize,
    unknowns: usize,
    /// Each is scaled so that its coefficients' magnitudes add up to 1.
    equations: Vec<Equation<N>>,
    /// False if an equation with no terms at all had a residual.
    is_consistent: bool,
}

struct Equation<N> {
    coefficients: Vec<N>,
    residual: N,
}

/// An equation that is orthogonal to those before it.
struct Reduced<N> {
    equation: Equation<N>,
    square: N,
    /// Its residual, had each equation's been ±1 with the sign that makes this one large. So LINPACK estimates ‖M⁺‖.
    probe: f64,
}

impl<N: Real> System<N> {
    pub fn new(group: &Group, zero: N) -> Self {
        Self { zero, shared: group.shared, unknowns: group.unknowns(), equations: Vec::new(), is_consistent: true }
    }

    /// `norm` is the sum of the magnitudes of the `terms`.
    #[inline(always)]
    pub fn add(&mut self, places: &[u32], terms: impl Iterator<Item = N>, norm: &N, residual: &N) {
        if norm.is_zero() {
            self.is_consistent &= residual.is_zero();
            return;
        }
        let (mut coefficients, inverse) = (vec![self.zero.clone(); self.unknowns], norm.constant(1.0).over(norm));
        for (&place, term) in places.iter().zip(terms) {
            let (coefficient, term) = (&mut coefficients[place as usize], term.times(&inverse));
            *coefficient = if (place as usize) < self.shared { term } else { coefficient.plus(&term.magnitude()) };
        }
        self.equations.push(Equation { coefficients, residual: residual.times(&inverse) });
    }

    /// An equation vanishes if no more than the share `negligible` of it is left. `narrow` gives a number's nearest float.
    #[inline(always)]
    pub fn orthonormal(self, negligible: &N, narrow: impl Fn(&N) -> f64) -> Orthonormal {
        let Self { zero, unknowns, equations, mut is_consistent, .. } = self;
        let (mut kept, mut dependent) = (Vec::<Reduced<N>>::new(), 0);
        for Equation { mut coefficients, mut residual } in equations {
            let (mut probe, mut largest_term) = (0.0, residual.magnitude());
            for earlier in &kept {
                let factor = dot(&coefficients, &earlier.equation.coefficients, &zero).over(&earlier.square);
                if factor.is_zero() {
                    continue;
                }
                for (ours, theirs) in coefficients.iter_mut().zip(&earlier.equation.coefficients) {
                    *ours = ours.minus(&factor.times(theirs));
                }
                residual = residual.minus(&factor.times(&earlier.equation.residual));
                largest_term = largest_term.greater(&earlier.equation.residual.magnitude());
                probe -= narrow(&factor) * earlier.probe;
            }
            let square = dot(&coefficients, &coefficients, &zero);
            if negligible.squared().less(&square).is_zero() {
                dependent += 1;
                is_consistent &= negligible.times(&largest_term).less(&residual.magnitude()).is_zero();
            } else {
                let probe = probe + 1.0_f64.copysign(probe);
                kept.push(Reduced { equation: Equation { coefficients, residual }, square, probe });
            }
        }

        let (mut rows, mut right, mut growth) = (Vec::with_capacity(kept.len() * unknowns), Vec::new(), 0.0_f64);
        for Reduced { equation, square, probe } in &kept {
            let inverse = square.constant(1.0).over(&square.root());
            rows.extend(equation.coefficients.iter().map(|coefficient| narrow(&coefficient.times(&inverse))));
            right.push(narrow(&equation.residual.times(&inverse)));
            growth += (probe * narrow(&inverse)).powi(2);
        }
        Orthonormal { unknowns, rows, right, growth: growth.sqrt(), dependent, is_consistent }
    }
}

/// Four sums side by side, which floats can do at once.
#[inline(always)]
pub fn dot<N: Real>(a: &[N], b: &[N], zero: &N) -> N {
    let mut sums = [zero.clone(), zero.clone(), zero.clone(), zero.clone()];
    let ((a_fours, a_rest), (b_fours, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    for (a, b) in a_fours.iter().zip(b_fours) {
        for lane in 0..4 {
            sums[lane] = sums[lane].plus(&a[lane].times(&b[lane]));
        }
    }
    for (a, b) in a_rest.iter().zip(b_rest) {
        sums[0] = sums[0].plus(&a.times(b));
    }
    sums[0].plus(&sums[1]).plus(&sums[2].plus(&sums[3]))
}
