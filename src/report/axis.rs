//! The axes of a chart: their ranges, ticks and labels.

use std::ops::Range;

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint, Ranged};

use crate::text::thousands;

#[derive(Clone, Copy)]
pub enum Axis {
    Log(&'static str),
    /// From zero.
    Linear(&'static str),
}

impl Axis {
    pub fn label(self) -> &'static str {
        let (Self::Log(label) | Self::Linear(label)) = self;
        label
    }
}

/// An axis with its range. Plotters gives log and linear axes different types; this is one for both.
#[derive(Clone)]
pub struct Scale {
    is_log: bool,
    range: Range<f64>,
    ticks: Vec<f64>,
}

impl Scale {
    pub fn new(axis: Axis, values: impl Iterator<Item = f64>) -> Self {
        let positive = values.filter(|x| *x > 0.0 && x.is_finite());
        let (low, high) = positive.map(|x| (x, x)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((1.0, 1.0));
        match axis {
            Axis::Linear(_) => Self::spanning(0.0..1.05 * high, false),
            Axis::Log(_) => Self::spanning(low / 1.4..high * 1.4, true),
        }
    }

    /// An axis with just this range, which must be positive if it is logarithmic.
    pub fn spanning(range: Range<f64>, is_log: bool) -> Self {
        let mut ticks = if is_log { log_ticks(&range) } else { linear_ticks(&range) };
        ticks.retain(|tick| (range.start..=range.end).contains(tick));
        ticks.dedup();
        let mut scale = Self { is_log, range, ticks };
        // Long labels need more room.
        let longest = scale.ticks.iter().map(|&tick| scale.label(tick).chars().count()).max().unwrap_or(0);
        if !is_log && longest * scale.ticks.len() > 40 {
            scale.ticks = scale.ticks.iter().copied().step_by((longest * scale.ticks.len()).div_ceil(40)).collect();
        }
        scale
    }

    /// All of an axis's ticks are in powers of ten if any needs to be.
    pub fn label(&self, tick: f64) -> String {
        let (sign, size) = (if tick < 0.0 { "−" } else { "" }, tick.abs());
        let scientific = format!("{size:e}");
        let (multiple, power) = scientific.split_once('e').unwrap_or_default();
        match self.ticks.iter().all(|&tick| tick == 0.0 || (0.0009..=1e4).contains(&tick.abs())) {
            _ if tick == 0.0 => "0".into(),
            true if tick.fract() == 0.0 => format!("{sign}{}", thousands(size as u64)),
            true => format!("{sign}{size}"),
            false if multiple == "1" => format!("{sign}10{}", superscript(power)),
            false => format!("{sign}{multiple}·10{}", superscript(power)),
        }
    }

    pub fn shows(&self, value: f64) -> bool {
        value.is_finite() && (value > 0.0 || !self.is_log)
    }
}

impl Ranged for Scale {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        let [value, low, high] =
            [*value, self.range.start, self.range.end].map(|x| if self.is_log { x.ln() } else { x / 2.0 });
        from + (f64::from(to - from) * ((value - low) / (high - low))).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        self.ticks.clone()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

/// The float nearest to `multiple` × 10^`power`, which prints with no stray digits.
fn decimal(multiple: f64, power: i32) -> f64 {
    format!("{multiple}e{power}").parse().unwrap_or(f64::NAN)
}

fn linear_ticks(range: &Range<f64>) -> Vec<f64> {
    let half_width = (range.end / 2.0 - range.start / 2.0).max(f64::MIN_POSITIVE);
    let power = (half_width / 2.5).log10().floor() as i32;
    let multiple =
        [1.0, 2.0, 5.0].into_iter().find(|&multiple| half_width / decimal(multiple, power) <= 4.2).unwrap_or(10.0);
    let first = (range.start / decimal(multiple, power)).floor();
    (0..12).map(|index| decimal((first + f64::from(index)) * multiple, power)).collect()
}

/// A short axis needs ticks between the powers of ten, and a long one has room for only some of them.
fn log_ticks(range: &Range<f64>) -> Vec<f64> {
    let (first, last) = (range.start.log10(), range.end.log10());
    let multiples: &[f64] = match last - first {
        ..0.8 => &[1.0, 1.5, 2.0, 3.0, 5.0, 7.0],
        ..1.5 => &[1.0, 2.0, 5.0],
        ..2.0 => &[1.0, 3.0],
        _ => &[1.0],
    };
    let stride =
        [1, 2, 4, 10, 20, 50].into_iter().find(|&stride| last - first <= 8.0 * f64::from(stride)).unwrap_or(100);
    let powers = (first.floor() as i32..=last.ceil() as i32).filter(|power| power % stride == 0);
    powers.flat_map(|power| multiples.iter().map(move |&multiple| decimal(multiple, power))).collect()
}

fn superscript(power: &str) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    power.chars().map(|c| c.to_digit(10).map_or('⁻', |digit| DIGITS[digit as usize])).collect()
}
