//! Equations Q z = b with orthonormal rows. However ill-conditioned they were, floats can now solve them.

use microlp::{ComparisonOp, OptimizationDirection, Problem};

use super::system::dot;

/// How nearly the solver's answer must meet the equations, and how near two bounds must be to count as one.
const ACCURACY: f64 = 1e-7;
/// How often a solution is cut down and put back on the equations, before a linear program has to decide.
const PROJECTIONS: usize = 24;

pub struct Orthonormal {
    pub unknowns: usize,
    /// Q, row after row, and b.
    pub rows: Vec<f64>,
    pub right: Vec<f64>,
    /// About how much an error in the equations as they were given grows on its way to z.
    pub growth: f64,
    /// How many equations followed from the others, and so are not in Q.
    pub dependent: usize,
    /// Whether their residuals vanished with them. If not, no z meets all the equations.
    pub is_consistent: bool,
}

/// A solution, and a lower bound on the ‖z‖∞ of every solution.
pub struct Solution {
    pub z: Vec<f64>,
    pub largest: f64,
    pub least_possible: f64,
}

impl Solution {
    pub fn is_least(&self) -> bool {
        self.largest <= self.least_possible * (1.0 + ACCURACY)
    }
}

impl Orthonormal {
    /// The solution of least ‖z‖₂. The lower bound is |wᵀr| / ‖wᵀM‖₁ for w = (MMᵀ)⁻¹r, which is ‖z‖₂² / ‖z‖₁.
    #[inline(always)]
    pub fn least_squares(&self) -> Solution {
        let mut z = vec![0.0; self.unknowns];
        self.project(&mut z);
        let largest = largest(&z);
        let is_occupied = |&unknown: &usize| self.each_row().any(|row| row[unknown] != 0.0);
        if largest == 0.0 || (0..self.unknowns).filter(is_occupied).count() == self.right.len() {
            return Solution { z, largest, least_possible: largest };
        }
        let (mut squares, mut sum) = (0.0, 0.0);
        for x in &z {
            (squares, sum) = (squares + (x / largest).powi(2), sum + (x / largest).abs());
        }
        Solution { z, largest, least_possible: largest * squares / sum }
    }

    /// Whether a solution within `limit` turns up, by projecting in turn on a smaller cube and on the equations.
    #[inline(always)]
    pub fn has_solution_within(&self, start: &Solution, limit: f64) -> bool {
        if start.least_possible >= limit {
            return false;
        }
        let (mut z, cube) = (start.z.clone(), (0.9 * limit).max(start.least_possible));
        for _ in 0..PROJECTIONS {
            if largest(&z) < limit {
                return true;
            }
            // Cutting twice as deep as the cube asks for takes far fewer rounds.
            z.iter_mut().for_each(|x| *x = 2.0 * x.clamp(-cube, cube) - *x);
            self.project(&mut z);
        }
        false
    }

    /// The solution of least ‖z‖∞, or else `start` again if the solver fails.
    pub fn least_largest(&self, start: Solution) -> Solution {
        if start.is_least() || !start.largest.is_finite() {
            return start;
        }
        // With z in the unit cube, b is stretched as far as it will go.
        let mut problem = Problem::new(OptimizationDirection::Maximize);
        let stretch = problem.add_var(1.0, (0.0, 2.0 * start.largest / start.least_possible));
        let unknowns: Vec<_> = (0..self.unknowns).map(|_| problem.add_var(0.0, (-1.0, 1.0))).collect();
        for (row, right) in self.each_row().zip(&self.right) {
            let terms = unknowns.iter().copied().zip(row.iter().copied()).chain([(stretch, -right / start.largest)]);
            let terms: Vec<_> = terms.filter(|(_, coefficient)| coefficient.abs() > 1e-11).collect();
            problem.add_constraint(terms, ComparisonOp::Eq, 0.0);
        }
        let Some(found) = problem.solve().ok().and_then(|outcome| outcome.into_solution().ok()) else { return start };
        let least = start.largest / found.var_value(stretch);
        let mut z: Vec<f64> = unknowns.iter().map(|&unknown| found.var_value(unknown) * least).collect();
        self.project(&mut z);
        let is_borne_out =
            (largest(&z) / least - 1.0).abs() < 100.0 * ACCURACY && least <= start.largest * (1.0 + ACCURACY);
        if is_borne_out { Solution { z, largest: least, least_possible: least } } else { start }
    }

    #[inline(always)]
    fn each_row(&self) -> impl Iterator<Item = &[f64]> {
        self.rows.chunks_exact(self.unknowns)
    }

    /// Moves `z` to the nearest solution.
    #[inline(always)]
    fn project(&self, z: &mut [f64]) {
        for (row, right) in self.each_row().zip(&self.right) {
            let shortfall = right - dot(row, z, &0.0);
            for (x, coefficient) in z.iter_mut().zip(row) {
                *x += shortfall * coefficient;
            }
        }
    }
}

/// A NaN counts as infinite.
#[inline(always)]
fn largest(z: &[f64]) -> f64 {
    z.iter().fold(0.0, |largest, x| if x.is_nan() { f64::INFINITY } else { x.abs().max(largest) })
}
