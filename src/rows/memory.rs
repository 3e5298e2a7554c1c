//! Rows that need no file: given values and random ones.

use std::borrow::Cow;
use std::ops::Range;

use super::random::Random;
use super::stored::Numbers;

/// Any number of rows, made on demand from given values and random ones.
pub struct Rows<'a> {
    pub count: usize,
    pub width: usize,
    pub given: Vec<Given<'a>>,
    pub random: Option<Random>,
}

/// Values for some slots: either for each row, or once for all rows.
pub struct Given<'a> {
    pub values: Cow<'a, [f64]>,
    /// Where one row's worth of `values` goes, in order.
    pub slots: Vec<Range<usize>>,
}

/// Neighbouring slots of some rows, wherever their values lie.
#[derive(Clone, Debug)]
pub struct Strip<'a> {
    /// From the first slot of the first row on.
    pub values: Numbers<'a>,
    /// How many values lie between one row and the next: none if they are given once.
    pub stride: usize,
    pub slots: Range<usize>,
}

impl<'a> Rows<'a> {
    /// Whole rows that lie one after another.
    pub fn whole(values: impl Into<Cow<'a, [f64]>>, width: usize, count: usize) -> Self {
        let given = Given { values: values.into(), slots: std::iter::once(0..width).collect() };
        Self { count, width, given: vec![given], random: None }
    }

    /// The rows with these numbers. They are built in `buffer` unless they already lie together.
    pub fn get<'b>(&'b self, numbers: Range<usize>, buffer: &'b mut Vec<f64>) -> &'b [f64] {
        self.assemble(&self.strips(numbers.start), numbers, buffer)
    }

    /// The given values, from row `first` on.
    pub(super) fn strips(&self, first: usize) -> Vec<Strip<'_>> {
        let mut strips = Vec::new();
        for given in &self.given {
            let width = given.slots.iter().map(Range::len).sum();
            let stride = if given.values.len() > width { width } else { 0 };
            Strip::split(Numbers::F64(&given.values[first * stride..]), stride, &given.slots, &mut strips);
        }
        strips
    }

    /// Whole rows from these strips, with random values in the slots that they leave.
    pub(super) fn assemble<'b>(
        &self,
        strips: &[Strip<'b>],
        numbers: Range<usize>,
        buffer: &'b mut Vec<f64>,
    ) -> &'b [f64] {
        let len = numbers.len() * self.width;
        if let [only] = strips
            && only.slots.len() == self.width
            && (only.stride == self.width || numbers.len() == 1)
        {
            if let Numbers::F64(values) = only.values {
                return &values[..len];
            }
            buffer.resize(len, 0.0);
            only.values.widen_into(0, buffer);
            return buffer;
        }
        buffer.resize(len, 0.0);
        for (index, row) in buffer.chunks_exact_mut(self.width.max(1)).enumerate() {
            let place = |row: &mut [f64]| {
                for Strip { values, stride, slots } in strips {
                    values.widen_into(index * stride, &mut row[slots.clone()]);
                }
            };
            match &self.random {
                Some(random) => random.fill_with(numbers.start + index, row, place),
                None => place(row),
            }
        }
        buffer
    }
}

impl<'a> Strip<'a> {
    /// Whole rows that lie one after another.
    pub fn whole(rows: impl Into<Numbers<'a>>, width: usize) -> Self {
        Self { values: rows.into(), stride: width, slots: 0..width }
    }

    /// Adds a strip for each run of slots that the values of a row go to.
    pub(super) fn split(mut values: Numbers<'a>, stride: usize, slots: &[Range<usize>], strips: &mut Vec<Self>) {
        let before = strips.len();
        for slots in slots.iter().filter(|slots| !slots.is_empty()) {
            match strips[before..].last_mut() {
                Some(last) if last.slots.end == slots.start => last.slots.end = slots.end,
                _ => strips.push(Self { values, stride, slots: slots.clone() }),
            }
            values = values.after(slots.len());
        }
    }
}
