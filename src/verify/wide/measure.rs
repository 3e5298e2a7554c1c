//! The four errors of one row.

use super::backward;
use super::exact::{Comparison, Departure, Ideal};
use super::inverse::Inverse;
use crate::measure::{ByKind, ErrorKind};
use crate::number::Real;
use crate::number::wide::{Wide, narrow, relative, widen};
use crate::verify::setting::Setting;

/// Why a backward or mixed error is not to be taken at face value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Caveat {
    Departure(Departure),
    /// First order does not hold that far out. The figure is as much of it as trial moves of the inputs bear out.
    Nonlinear,
}

impl Caveat {
    /// In JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Departure(Departure::Branch) => "branch",
            Self::Departure(Departure::Undefined) => "undefined",
            Self::Nonlinear => "nonlinear",
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Remark {
    pub is_lower_bound: bool,
    pub caveat: Option<Caveat>,
}

pub struct Measurement {
    pub exact: Vec<Wide>,
    /// Plain distances. A kind that was not asked for has 0.
    pub errors: ByKind<f64>,
    pub remarks: ByKind<Remark>,
    /// Olver's distance between the outputs and the exact ones.
    pub forward_error: f64,
    pub branch_differs: bool,
}

impl Measurement {
    /// `None` if the exact run has no result. A kind is measured if it has an error `to_beat`, and where it cannot beat
    /// that, it may be given as 0.
    pub fn new(setting: &Setting<'_>, inputs: &[f64], outputs: &[f64], to_beat: ByKind<Option<f64>>) -> Option<Self> {
        let (ir, precision) = (&*setting.program.ir, setting.program.precision);
        let Comparison { run, ideal, departure } = Comparison::with_outputs(ir, precision, inputs, outputs);
        if !ideal.is_defined {
            return None;
        }
        let (exact, forward_error) = (ideal.outputs(ir), ideal.distance_from(ir, outputs));
        let branch_differs = departure == Some(Departure::Branch);
        if !outputs.iter().all(|y| y.is_finite()) {
            let errors = ByKind([f64::INFINITY; 4]);
            return Some(Self {
                exact,
                errors,
                remarks: ByKind::default(),
                forward_error: f64::INFINITY,
                branch_differs,
            });
        }
        let (mut errors, mut remarks) = (forward_errors(setting, &exact, outputs), ByKind::<Remark>::default());

        let kinds = [ErrorKind::Backward, ErrorKind::Mixed].map(|kind| Some((kind, to_beat[kind]?)));
        if kinds != [None; 2] {
            let chain = setting.chain.as_ref().filter(|chain| !branch_differs && chain.holds(ir, &run));
            let numbers = || inputs.iter().chain(outputs).map(|&x| widen(x, ideal.bits));
            let chained = chain.map(|chain| (&chain.ir, Ideal::new(&chain.ir, numbers(), ideal.bits)));
            let chained = chained.filter(|(_, ideal)| ideal.is_defined);
            for (kind, to_beat) in kinds.into_iter().flatten() {
                let inverse = |ir| Inverse::new(setting, ir, [inputs, outputs].concat(), kind, ideal.bits);
                // A chain has poles that the program lacks, such as at a small pivot, so it serves only where it is linear.
                let by_chain = chained.as_ref().and_then(|(ir, ideal)| backward::by_first_order(&inverse(ir), ideal));
                (errors[kind], remarks[kind]) =
                    by_chain.unwrap_or_else(|| backward::by_any_means(&inverse(ir), &ideal, to_beat));
            }
        }
        // Results from elsewhere took no branch that we know of.
        if branch_differs && !setting.options.is_foreign {
            remarks.0.iter_mut().for_each(|remark| remark.caveat = departure.map(Caveat::Departure));
        }
        Some(Self { exact, errors, remarks, forward_error, branch_differs })
    }
}

fn forward_errors(setting: &Setting<'_>, exact: &[Wide], outputs: &[f64]) -> ByKind<f64> {
    let numbers = exact.iter().enumerate().filter(|(slot, _)| setting.columns.is_numeric_output(*slot));
    let largest = numbers.map(|(_, y)| y.magnitude()).max().filter(|_| setting.options.normwise);
    let mut errors = ByKind::<f64>::default();
    for (exact, &given) in exact.iter().zip(outputs) {
        let residual = exact.constant(given).minus(exact);
        errors[ErrorKind::Absolute] = errors[ErrorKind::Absolute].max(narrow(&residual).abs());
        errors[ErrorKind::Relative] =
            errors[ErrorKind::Relative].max(relative(&residual, largest.as_ref().unwrap_or(exact)));
    }
    errors
}
