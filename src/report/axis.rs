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
        if let Axis::Linear(_) = axis {
            let unit = 10_f64.powf((high / 5.0).log10().floor());
            let step = [1.0, 2.0, 5.0]
                .map(|multiple| multiple * unit)
                .into_iter()
                .find(|step| high / step <= 8.0)
                .unwrap_or(10.0 * unit);
            let ticks = (0..).map(|index| f64::from(index) * step).take_while(|tick| *tick <= 1.05 * high);
            return Self { is_log: false, range: 0.0..1.05 * high, ticks: ticks.collect() };
        }
        let range = low / 1.4..high * 1.4;
        let (first, last) = (range.start.log10(), range.end.log10());
        // A short axis needs ticks between the powers of ten, and a very long one has room for every other power.
        let multiples: &[f64] = match last - first {
            ..0.8 => &[1.0, 1.5, 2.0, 3.0, 5.0, 7.0],
            ..1.5 => &[1.0, 2.0, 5.0],
            ..2.0 => &[1.0, 3.0],
            _ => &[1.0],
        };
        let mut ticks = Vec::new();
        for power in (first.floor() as i32..=last.floor() as i32).step_by(if last - first > 10.0 { 2 } else { 1 }) {
            ticks.extend(
                multiples.iter().map(|multiple| multiple * 10_f64.powi(power)).filter(|tick| range.contains(tick)),
            );
        }
        Self { is_log: true, range, ticks }
    }

    /// All of an axis's ticks are in powers of ten if any needs to be.
    pub fn label(&self, tick: f64) -> String {
        match self.ticks.iter().all(|&tick| tick == 0.0 || (0.0009..=1e4).contains(&tick)) {
            _ if tick == 0.0 => "0".into(),
            true if tick.fract() == 0.0 => thousands(tick as u64),
            true => ((tick * 1e3).round() / 1e3).to_string(),
            false => {
                let power = (tick.log10() + 1e-9).floor() as i32;
                let multiple = (tick / 10_f64.powi(power) * 10.0).round() / 10.0;
                format!(
                    "{}10{}",
                    if multiple == 1.0 { String::new() } else { format!("{multiple}·") },
                    superscript(power)
                )
            }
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
            [*value, self.range.start, self.range.end].map(|x| if self.is_log { x.ln() } else { x });
        from + (f64::from(to - from) * (value - low) / (high - low)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        self.ticks.clone()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

fn superscript(power: i32) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    power.to_string().chars().map(|c| c.to_digit(10).map_or('⁻', |digit| DIGITS[digit as usize])).collect()
}
