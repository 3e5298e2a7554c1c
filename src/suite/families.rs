//! The benchmark families: a template each, and what the literature says of them.

#[derive(Debug)]
pub struct Family {
    pub name: &'static str,
    pub about: &'static str,
    pub template: &'static str,
    /// `None` for a single program.
    pub growth: Option<Growth>,
}

/// Formulas in the size n. They size a sweep and fill the column for the literature; results never come from them.
#[derive(Debug)]
pub struct Growth {
    pub ops: fn(f64) -> f64,
    /// The standard bound on the first linear input, in ε. It is infinite where `check` proves none.
    pub standard: fn(f64) -> f64,
}

const fn growing(ops: fn(f64) -> f64, standard: fn(f64) -> f64) -> Option<Growth> {
    Some(Growth { ops, standard })
}

pub static DOT_PROD: Family = Family {
    name: "DotProd",
    about: "dot product of two vectors of length n",
    template: include_str!("../../templates/dotprod.be.tera"),
    growth: growing(|n| 2.0 * n - 1.0, |n| n),
};
pub static HORNER: Family = Family {
    name: "Horner",
    about: "polynomial of degree n, by Horner's scheme",
    template: include_str!("../../templates/horner.be.tera"),
    growth: growing(|n| 2.0 * n, |n| 2.0 * n),
};
pub static POLY_VAL: Family = Family {
    name: "PolyVal",
    about: "polynomial of degree n, term by term",
    template: include_str!("../../templates/polyval.be.tera"),
    growth: growing(|n| n * (n + 3.0) / 2.0, |n| n + 1.0),
};
pub static MAT_VEC_MUL: Family = Family {
    name: "MatVecMul",
    about: "n by n matrix times a vector",
    template: include_str!("../../templates/matvecmul.be.tera"),
    growth: growing(|n| n * (2.0 * n - 1.0), |n| n),
};
pub static SUM: Family = Family {
    name: "Sum",
    about: "n numbers added from left to right",
    template: include_str!("../../templates/sum.be.tera"),
    growth: growing(|n| n - 1.0, |n| n - 1.0),
};
pub static COS: Family = Family {
    name: "Cos",
    about: "five terms of the cosine's Taylor series",
    template: include_str!("../../templates/cos.be.tera"),
    growth: None,
};
pub static SIN: Family = Family {
    name: "Sin",
    about: "five terms of the sine's Taylor series",
    template: include_str!("../../templates/sin.be.tera"),
    growth: None,
};
pub static PAIRWISE_SUM: Family = Family {
    name: "PairwiseSum",
    about: "n numbers added in a balanced tree",
    template: include_str!("../../templates/pairwisesum.be.tera"),
    growth: growing(|n| n - 1.0, |n| n.log2().ceil()),
};
pub static TRI_SOLVE: Family = Family {
    name: "TriSolve",
    about: "n by n lower triangular system, by forward substitution",
    template: include_str!("../../templates/trisolve.be.tera"),
    growth: growing(|n| n * n, |n| if n < 2.0 { 0.5 } else { n + 0.5 }),
};

pub static NORM: Family = Family {
    name: "Norm",
    about: "2-norm of a vector of length n (a formula)",
    template: include_str!("../../templates/norm.formula.tera"),
    growth: growing(|n| 2.0 * n, |n| n / 2.0 + 1.0),
};
pub static LU: Family = Family {
    name: "LU",
    about: "LU factors of an n by n matrix, without pivoting (a formula, termwise)",
    template: include_str!("../../templates/lu.formula.tera"),
    growth: growing(|n| n * (n - 1.0) * (4.0 * n + 1.0) / 6.0, |n| n),
};
pub static CHOLESKY: Family = Family {
    name: "Cholesky",
    about: "Cholesky factor of an n by n matrix (a formula, termwise)",
    template: include_str!("../../templates/cholesky.formula.tera"),
    growth: growing(|n| n * (n + 1.0) * (2.0 * n + 1.0) / 6.0, |n| n + 1.0),
};

pub static SOFTMAX: Family = Family {
    name: "Softmax",
    about: "softmax of n numbers, shifted by the largest (a formula, for verify and bound)",
    template: include_str!("../../templates/softmax.formula.tera"),
    growth: growing(|n| 5.0 * n - 2.0, |_| f64::INFINITY),
};
pub static LOG_SUM_EXP: Family = Family {
    name: "LogSumExp",
    about: "log of the sum of n exponentials, shifted likewise (a formula, for verify and bound)",
    template: include_str!("../../templates/logsumexp.formula.tera"),
    growth: growing(|n| 4.0 * n, |_| f64::INFINITY),
};

/// Those that `check` proves a grade for.
pub static FAMILIES: [&Family; 12] =
    [&DOT_PROD, &HORNER, &POLY_VAL, &MAT_VEC_MUL, &SUM, &COS, &SIN, &PAIRWISE_SUM, &TRI_SOLVE, &NORM, &LU, &CHOLESKY];

impl Family {
    pub fn all() -> impl Iterator<Item = &'static Family> {
        FAMILIES.into_iter().chain([&SOFTMAX, &LOG_SUM_EXP])
    }

    pub fn has_a_grade(&self) -> bool {
        FAMILIES.iter().any(|family| family.name == self.name)
    }

    pub fn named(name: &str) -> Result<&'static Family, String> {
        Self::all().find(|family| family.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
            let names: Vec<&str> = Self::all().map(|family| family.name).collect();
            let hint = crate::text::nearest(name, names.iter().copied())
                .map_or(format!("choose from {}", names.join(", ")), |near| format!("did you mean {near}?"));
            format!("there is no family `{}`: {hint}", crate::text::clip(name))
        })
    }
}

impl Growth {
    /// The largest size with at most `ops` operations, or else 1.
    pub fn size_for(&self, ops: u64) -> u64 {
        let (mut fits, mut exceeds) = (1, ops + 2);
        while exceeds - fits > 1 {
            let middle = fits.midpoint(exceeds);
            *(if (self.ops)(middle as f64) <= ops as f64 { &mut fits } else { &mut exceeds }) = middle;
        }
        fits
    }
}
