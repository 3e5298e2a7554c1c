//! What the brackets come to, in sentences.

use super::Bracket;
use super::wording::Report;
use crate::measure::ErrorKind;
use crate::precision::bound;
use crate::report::digits;
use crate::report::table::wrapped;
use crate::text::{counted, list};
use crate::verify::report::ample;

/// A bound this many times the error that was found may be far from the truth.
const LOOSE: f64 = 2.0;
/// However few ε it is, a larger mixed error leaves too few digits to call the program stable.
const COARSE: f64 = 0.02;

impl Report<'_> {
    /// What the table comes to, and what it lacks.
    pub(super) fn conclusions(&self) -> String {
        let mut sentences: Vec<String> =
            [self.digits(), self.underflow(), self.stability()].into_iter().flatten().collect();
        let obstacle = |(kind, bracket): (ErrorKind, &Bracket)| {
            Some((kind.name(), self.obstacle(kind, bracket.proved.as_ref().err()?)))
        };
        for alike in self.brackets().filter_map(obstacle).collect::<Vec<_>>().chunk_by(|a, b| a.1 == b.1) {
            let kinds: Vec<&str> = alike.iter().map(|(kind, _)| *kind).collect();
            let kinds = kinds.join(" or ").replacen(" or ", ", ", kinds.len().saturating_sub(2));
            sentences.push(format!("No {kinds} bound: {}.", alike[0].1));
        }
        let same_branch = |(kind, bracket): (ErrorKind, &Bracket)| {
            Some(format!("{} {}", kind.name(), self.amount(kind, bracket.same_branch?, digits::up)))
        };
        let same_branch = list(self.brackets().filter_map(same_branch));
        if !same_branch.is_empty() {
            sentences.push(format!("Where rounding changes no branch, the bounds are: {same_branch}."));
        }
        let may_improve = |bracket: &Bracket| match (&bracket.proved, &bracket.found) {
            (Ok(proved), Some(found)) => !bracket.is_settled && *proved > LOOSE * found.error,
            _ => false,
        };
        if self.brackets().any(|(_, bracket)| may_improve(bracket)) {
            sentences.push(format!(
                "The largest error lies between the two columns. More {} may bring them nearer.",
                self.effort()
            ));
        }
        if self.request.real_inputs {
            sentences
                .push("The bounds include the rounding of the inputs. The runs start from floats, and do not.".into());
        }
        if self.bounds.hazards.is_empty() {
            sentences.push("No run overflows, underflows, is undefined, or has a branch changed by rounding.".into());
        }
        sentences.iter().map(|sentence| wrapped(sentence)).collect()
    }

    /// The largest error that was found and that no underflow explains.
    fn ordinary(&self, kind: ErrorKind) -> Option<f64> {
        let found = self.bounds.found(kind).filter(|found| found.is_telling())?;
        Some(found.without_underflow.unwrap_or(found.error))
    }

    /// How many decimal digits the relative error leaves.
    fn digits(&self) -> Option<String> {
        let proved = self.bounds.proved(ErrorKind::Relative);
        let format =
            self.program.ir.outputs.iter().map(|&output| self.format(output)).min_by_key(|format| format.bits())?;
        let (held, name) = (digits_right(bound(1.0, format.bits())), format.name());
        let worst = self.ordinary(ErrorKind::Relative).map(digits_right);
        let worst = worst.filter(|&worst| worst.saturating_add(1) < held || (worst == 0 && held > 0));
        let only = |worst: u64| format!("right to only {} of the {held} that {name} holds", counted(worst, "digit"));
        Some(match (proved.map(digits_right), worst) {
            _ if proved == Some(0.0) => "Every result is exact.".into(),
            (Some(least @ 1..), None) => {
                format!("Every result is right to {} or more; {name} holds {held}.", counted(least.min(held), "digit"))
            }
            (_, Some(0)) => "Some run has no digit right.".into(),
            (Some(least), Some(worst)) if least == worst => format!("The worst run is {}.", only(worst)),
            (Some(least @ 1..), Some(worst)) => format!("Some run is {}, and none to fewer than {least}.", only(worst)),
            (_, Some(worst)) => format!("Some run is {}.", only(worst)),
            (_, None) => return None,
        })
    }

    /// A large ratio at a result too small for its format says little of the program.
    fn underflow(&self) -> Option<String> {
        let tells = |(kind, bracket): (ErrorKind, &Bracket)| {
            let found = bracket.found.as_ref().filter(|_| kind != ErrorKind::Absolute)?;
            let ordinary = found.without_underflow.filter(|&ordinary| found.error > LOOSE * ordinary)?;
            Some((kind.name().to_owned(), ordinary))
        };
        let kinds: Vec<(String, f64)> = self.brackets().filter_map(tells).collect();
        let others = kinds
            .iter()
            .filter(|(_, error)| *error > 0.0)
            .map(|(name, error)| format!("{name} {}", digits::nearest(*error, 3)));
        let others = match list(others) {
            others if others.is_empty() => others,
            others => format!(" The largest found in other runs: {others}."),
        };
        let names = list(kinds.into_iter().map(|(name, _)| name));
        (!names.is_empty()).then(|| format!("Underflow explains these errors in the table: {names}.{others}"))
    }

    /// By the same measure as `verify`.
    fn stability(&self) -> Option<String> {
        self.bounds.largest[ErrorKind::Mixed].as_ref()?;
        let (ample, epsilon) = (ample(self.program), self.epsilon());
        let is_large = |kind: ErrorKind| self.ordinary(kind).filter(|&error| error > ample * epsilon);
        match (self.bounds.proved(ErrorKind::Mixed), is_large(ErrorKind::Mixed)) {
            (Some(proved), _) if proved > 0.0 && proved <= (ample * epsilon).min(COARSE) => {
                let blame = match is_large(ErrorKind::Relative) {
                    Some(_) => " The digits are lost because the problem is ill-conditioned there.",
                    None => "",
                };
                let multiple = digits::up(proved / epsilon, 3);
                Some(format!(
                    "It is numerically stable on these ranges: the mixed error is at most {multiple}ε.{blame}"
                ))
            }
            (_, Some(found)) if found.is_finite() => Some(format!(
                "It is not numerically stable on these ranges: a run has a mixed error of {}ε, where a stable program of \
                 this length stays below {}ε.",
                digits::nearest(found / epsilon, 3),
                ample.round()
            )),
            _ => None,
        }
    }
}

fn digits_right(relative_error: f64) -> u64 {
    (-relative_error.log10()).floor().max(0.0) as u64
}
