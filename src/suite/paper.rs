//! Figures quoted from Kellison, Zielinski, Bindel and Hsu, "Bean: A Language for Backward Error Analysis"
//! (arXiv 2501.14550), Tables 1 to 3. Ours are compared with them and shown beside them, never replaced by them.

use super::families::{COS, DOT_PROD, Family, HORNER, MAT_VEC_MUL, POLY_VAL, SIN, SUM};

/// A row of Table 1. The authors timed their prototype on an Apple M3.
#[derive(Debug)]
pub struct Standard {
    pub family: &'static Family,
    pub size: u64,
    pub bound: f64,
    pub seconds: f64,
}

const fn row(family: &'static Family, size: u64, bound: f64, seconds: f64) -> Standard {
    Standard { family, size, bound, seconds }
}

pub static TABLE_1: [Standard; 20] = [
    row(&DOT_PROD, 20, 2.22e-15, 0.004),
    row(&DOT_PROD, 50, 5.55e-15, 0.04),
    row(&DOT_PROD, 100, 1.11e-14, 0.3),
    row(&DOT_PROD, 500, 5.55e-14, 30.0),
    row(&HORNER, 20, 4.44e-15, 0.002),
    row(&HORNER, 50, 1.11e-14, 0.02),
    row(&HORNER, 100, 2.22e-14, 0.1),
    row(&HORNER, 500, 1.11e-13, 10.0),
    row(&POLY_VAL, 10, 1.22e-15, 0.004),
    row(&POLY_VAL, 20, 2.33e-15, 0.06),
    row(&POLY_VAL, 50, 5.66e-15, 5.0),
    row(&POLY_VAL, 100, 1.12e-14, 200.0),
    row(&MAT_VEC_MUL, 5, 5.55e-16, 0.003),
    row(&MAT_VEC_MUL, 10, 1.11e-15, 0.1),
    row(&MAT_VEC_MUL, 20, 2.22e-15, 6.0),
    row(&MAT_VEC_MUL, 50, 5.55e-15, 1000.0),
    row(&SUM, 50, 5.44e-15, 0.008),
    row(&SUM, 100, 1.10e-14, 0.04),
    row(&SUM, 500, 5.54e-14, 4.0),
    row(&SUM, 1000, 1.11e-13, 30.0),
];

/// A row of Table 2, which the paper in turn quotes in part from Fu et al. (2015).
#[derive(Debug)]
pub struct Taylor {
    pub family: &'static Family,
    /// The power of z in the series' first term.
    pub first_power: u32,
    pub bound: f64,
    pub seconds: f64,
    pub fu_bound: f64,
    pub fu_seconds: f64,
}

pub const TAYLOR_RANGE: (f64, f64) = (0.0001, 0.01);

pub static TABLE_2: [Taylor; 2] = [
    Taylor { family: &COS, first_power: 0, bound: 1.33e-15, seconds: 0.001, fu_bound: 5.43e-9, fu_seconds: 1.31 },
    Taylor { family: &SIN, first_power: 1, bound: 1.44e-15, seconds: 0.001, fu_bound: 1.10e-16, fu_seconds: 1.28 },
];

/// A row of Table 3. The paper prints the same bound for its prototype, NumFuzz and Gappa.
#[derive(Debug)]
pub struct Forward {
    pub family: &'static Family,
    pub size: u64,
    pub bound: f64,
}

/// Table 3 takes u = 2⁻⁵², which covers any rounding mode.
pub const FORWARD_BITS: u32 = 52;

pub static TABLE_3: [Forward; 4] = [
    Forward { family: &SUM, size: 500, bound: 1.11e-13 },
    Forward { family: &DOT_PROD, size: 500, bound: 1.11e-13 },
    Forward { family: &HORNER, size: 500, bound: 2.22e-13 },
    Forward { family: &POLY_VAL, size: 100, bound: 2.24e-14 },
];

/// Whether our bound is the paper's, to the three digits that it prints.
pub fn matches(ours: f64, printed: f64) -> bool {
    format!("{ours:.2e}") == format!("{printed:.2e}")
}
