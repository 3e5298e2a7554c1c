//! Repeated timings and their statistics.

use std::time::{Duration, Instant};

/// The result of `work` and how long it took. Dropping the result is not counted.
pub fn timed<T>(work: impl FnOnce() -> T) -> (T, Duration) {
    let start = Instant::now();
    let result = std::hint::black_box(work());
    (result, start.elapsed())
}

/// Seconds, in the order measured. Never empty.
#[derive(Clone, Debug)]
pub struct Samples(pub Vec<f64>);

impl Samples {
    /// Repeats a measurement: 21 times if it is quick, 3 times if it is slow, and less only past a second and a half.
    pub fn of(mut measure: impl FnMut() -> f64) -> Self {
        let start = Instant::now();
        let mut seconds = vec![measure()];
        while start.elapsed().as_secs_f64() < if seconds.len() < 3 { 1.5 } else { 0.15 } && seconds.len() < 21 {
            seconds.push(measure());
        }
        Self(seconds)
    }

    pub fn median(&self) -> f64 {
        self.quantile(0.5)
    }

    /// The interquartile range as a fraction of the median, if there was more than one sample.
    pub fn spread(&self) -> Option<f64> {
        (self.0.len() > 1).then(|| (self.quantile(0.75) - self.quantile(0.25)) / self.median())
    }

    fn quantile(&self, fraction: f64) -> f64 {
        let mut sorted = self.0.clone();
        sorted.sort_by(f64::total_cmp);
        let position = fraction * (sorted.len() - 1) as f64;
        let (below, above) = (sorted[position.floor() as usize], sorted[position.ceil() as usize]);
        below + (above - below) * position.fract()
    }
}

/// The least-squares line through points on log-log axes: y = factor × x^slope.
#[derive(Clone, Copy, Debug)]
pub struct PowerLaw {
    pub slope: f64,
    pub factor: f64,
}

impl PowerLaw {
    /// `None` unless the points have two different x.
    pub fn fit(points: &[(f64, f64)]) -> Option<Self> {
        let logs = || points.iter().map(|(x, y)| (x.ln(), y.ln()));
        let mean = |of: &dyn Fn((f64, f64)) -> f64| logs().map(of).sum::<f64>() / points.len() as f64;
        let (mean_x, mean_y) = (mean(&|(x, _)| x), mean(&|(_, y)| y));
        let variance = mean(&|(x, _)| (x - mean_x).powi(2));
        let slope = mean(&|(x, y)| (x - mean_x) * (y - mean_y)) / variance;
        (variance > 1e-12 && slope.is_finite()).then(|| Self { slope, factor: (mean_y - slope * mean_x).exp() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn statistics_of_known_samples() {
        let samples = Samples(vec![5.0, 1.0, 4.0, 2.0, 3.0]);
        assert_eq!((samples.median(), samples.spread()), (3.0, Some(2.0 / 3.0)));
        assert_eq!(Samples(vec![1.0]).spread(), None);
        let law = PowerLaw::fit(&[(10.0, 2e3), (100.0, 2e6), (1000.0, 2e9)]).unwrap();
        assert!((law.slope - 3.0).abs() < 1e-9 && (law.factor - 2.0).abs() < 1e-9);
        assert!(PowerLaw::fit(&[(10.0, 1.0), (10.0, 2.0)]).is_none());
    }
}
