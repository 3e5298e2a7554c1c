//! The four errors that `verify` measures and `bound` proves, and what `--require` asks of them.

use std::ops::{Index, IndexMut};
use std::str::FromStr;

use crate::precision::{Precision, bound};
use crate::text::{clip, suggestion};

/// A way to measure how far a computed result ŷ is from the exact one, y. Each is the largest over the outputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ErrorKind {
    /// |ŷ − y|.
    Absolute,
    /// |ŷ − y| / |y|.
    Relative,
    /// The least relative change of the inputs for which ŷ is exact.
    Backward,
    /// The same, where ŷ may change by as much. A program is numerically stable if this is small.
    Mixed,
}

impl ErrorKind {
    /// The four, in the order in which reports give them.
    pub const ALL: [Self; 4] = [Self::Absolute, Self::Relative, Self::Backward, Self::Mixed];

    /// Its name on the command line and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Absolute => "absolute",
            Self::Relative => "relative",
            Self::Backward => "backward",
            Self::Mixed => "mixed",
        }
    }
}

impl FromStr for ErrorKind {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let (found, names) = (Self::ALL.into_iter().find(|kind| kind.name() == name), Self::ALL.map(Self::name));
        found.ok_or_else(|| format!("`{}` is no kind of error: {}", clip(name), suggestion(name, names.into_iter())))
    }
}

/// One thing for each kind of error.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ByKind<T>(pub [T; 4]);

impl<T> ByKind<T> {
    #[inline]
    pub fn from_fn(each: impl FnMut(ErrorKind) -> T) -> Self {
        Self(ErrorKind::ALL.map(each))
    }
}

impl ByKind<bool> {
    /// The kinds that are named, or all four if none is.
    pub fn asked(named: &[ErrorKind]) -> Self {
        Self::from_fn(|kind| named.is_empty() || named.contains(&kind))
    }
}

impl<T> Index<ErrorKind> for ByKind<T> {
    type Output = T;

    #[inline]
    fn index(&self, kind: ErrorKind) -> &T {
        &self.0[kind as usize]
    }
}

impl<T> IndexMut<ErrorKind> for ByKind<T> {
    #[inline]
    fn index_mut(&mut self, kind: ErrorKind) -> &mut T {
        &mut self.0[kind as usize]
    }
}

/// `KIND=NUMBER`: that error must be at most the number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Requirement {
    pub kind: ErrorKind,
    pub amount: f64,
    pub is_in_epsilons: bool,
}

impl Requirement {
    /// The largest distance that meets it, where ε is that of `unit`.
    pub fn limit(self, unit: Precision) -> f64 {
        if self.is_in_epsilons { bound(self.amount, unit.bits()) } else { self.amount }
    }
}

impl FromStr for Requirement {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (kind, number) = text.split_once('=').ok_or("write KIND=NUMBER, such as mixed=8eps or absolute=1e-12")?;
        let (kind, number) = (kind.trim().parse()?, number.trim());
        let multiple = number.strip_suffix("eps").or_else(|| number.strip_suffix('ε')).map(str::trim_end);
        let amount = if multiple == Some("") { Some(1.0) } else { multiple.unwrap_or(number).parse::<f64>().ok() };
        match amount.filter(|amount| amount.is_finite() && *amount >= 0.0) {
            Some(amount) => Ok(Self { kind, amount, is_in_epsilons: multiple.is_some() }),
            None => Err(format!(
                "`{}` is no limit: write a number that is not negative, such as 1e-12 or 8eps",
                clip(number)
            )),
        }
    }
}
