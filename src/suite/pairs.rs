//! Classic unstable formulas, each beside its cure, as the search tells them apart.

use super::subject::Subject;
use crate::measure::{ByKind, ErrorKind};
use crate::report::table::{Cell, Table};
use crate::verify::{Options, UNWATCHED, Verifier};

pub struct Pair {
    pub problem: &'static str,
    /// What the two ways are called, and their formulas.
    pub unstable: (&'static str, &'static str),
    pub cured: (&'static str, &'static str),
    pub normwise: bool,
}

pub static PAIRS: [Pair; 5] = [
    Pair {
        problem: "Small root, b > 0",
        unstable: ("the school formula", "assume b > 0\n(-b + sqrt(b*b - 4*a*c)) / (2*a)"),
        cured: ("2c / (-b - root)", "assume b > 0\n2*c / (-b - sqrt(b*b - 4*a*c))"),
        normwise: false,
    },
    Pair {
        problem: "Variance of 3",
        unstable: ("one pass", "m = (a + b + c)/3\n(a*a + b*b + c*c)/3 - m*m"),
        cured: ("two passes", "m = (a + b + c)/3\n((a - m)^2 + (b - m)^2 + (c - m)^2)/3"),
        normwise: false,
    },
    Pair {
        problem: "2 x 2 system, normwise",
        unstable: ("Cramer's rule", "d = A[0]*A[3] - A[1]*A[2]\n(A[3]*b[0] - A[1]*b[1])/d, (A[0]*b[1] - A[2]*b[0])/d"),
        cured: (
            "pivoted elimination",
            "assume abs(A[0]) >= abs(A[2])\nm = A[2]/A[0]\ny = (b[1] - m*b[0])/(A[3] - m*A[1])\n(b[0] - A[1]*y)/A[0], y",
        ),
        normwise: true,
    },
    Pair {
        problem: "(x - 1)^7",
        unstable: ("multiplied out", "x^7 - 7*x^6 + 21*x^5 - 35*x^4 + 35*x^3 - 21*x^2 + 7*x - 1"),
        cured: ("as written", "(x - 1)^7"),
        normwise: false,
    },
    Pair {
        problem: "sqrt(x + 1) - sqrt(x)",
        unstable: ("as written", "sqrt(x + 1) - sqrt(x)"),
        cured: ("1 over the sum", "1 / (sqrt(x + 1) + sqrt(x))"),
        normwise: false,
    },
];

/// The largest mixed errors that a search found, in ε.
pub struct Separation {
    pub unstable: f64,
    pub cured: f64,
}

impl Pair {
    pub fn measure(&self, seed: u64) -> Result<Separation, String> {
        let search = |source: &str| -> Result<f64, String> {
            let subject = Subject::from_source(source.into())?;
            let options =
                Options { normwise: self.normwise, kinds: ByKind::asked(&[ErrorKind::Mixed]), ..Options::default() };
            let verifier = Verifier::with(&subject.program, options);
            let rows = subject.searched_rows(&verifier, seed)?;
            Ok(verifier.verify(&subject.portable_kernel(1)?, &rows, UNWATCHED).in_epsilons(ErrorKind::Mixed))
        };
        Ok(Separation { unstable: search(self.unstable.1)?, cured: search(self.cured.1)? })
    }
}

/// `found` stands in the order of [`PAIRS`].
pub fn table(found: &[Separation]) -> Table {
    let row = |(pair, found): (&Pair, &Separation)| {
        vec![
            ("problem", "Problem", Cell::Text(pair.problem.into())),
            ("unstable", "Unstable way", Cell::Text(pair.unstable.0.into())),
            ("unstable_mixed", "Mixed / ε", Cell::Error(found.unstable)),
            ("cure", "Cure", Cell::Text(pair.cured.0.into())),
            ("cure_mixed", "Mixed / ε", Cell::Decimal(found.cured)),
        ]
    };
    Table {
        key: "pairs".into(),
        title: "Unstable formulas and their cures".into(),
        rows: PAIRS.iter().zip(found).map(row).collect(),
        notes: vec![
            "Each figure is the largest mixed error that a search found in f64, as a multiple of ε. A large one is shown \
             by a real row. A small one is no proof."
                .into(),
        ],
    }
}
