//! A part with its bound, and the order in which such parts are divided.

use std::cmp::Ordering;

use super::Finding;
use crate::range::trusted::Part;

#[derive(Clone)]
pub struct Leaf {
    pub part: Part,
    pub finding: Finding,
    pub depth: u32,
    pub hints: Vec<Hint>,
}

/// What a box has learnt from its ancestors about one input.
#[derive(Clone, Copy)]
pub struct Hint {
    /// How much good dividing it is expected to do.
    pub promise: f32,
    pub splits: u16,
    /// Whether the lower or the upper half had the larger bound, as −1 or 1.
    pub lean: i8,
}

impl Leaf {
    /// Whether it has no bound, or lies where the two programs branch apart. Only small boxes tell more there.
    pub fn is_in_trouble(&self) -> bool {
        self.finding.bound.value == f64::INFINITY || self.part.is_on_a_border()
    }
}

/// Of two with one bound the smaller comes first, since one point with that bound ends the search.
impl Ord for Leaf {
    fn cmp(&self, other: &Self) -> Ordering {
        self.finding.bound.value.total_cmp(&other.finding.bound.value).then(self.depth.cmp(&other.depth))
    }
}

impl PartialOrd for Leaf {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Leaf {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Leaf {}
