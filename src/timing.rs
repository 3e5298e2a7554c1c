//! Repeated timings and their statistics.

use std::time::{Duration, Instant};

/// The result of `work` and how long it took. Dropping the result is not counted.
pub fn timed<T>(work: impl FnOnce() -> T) -> (T, Duration) {
    let start = Instant::now();
    let result = std::hint::black_box(work());
    (result, start.elapsed())
}

/// The last result of a measurement and its times: nine if it is quick, and as many as fit in a tenth of a second if not.
pub fn repeat<T>(mut measure: impl FnMut() -> (T, Duration)) -> (T, Samples) {
    let (start, mut seconds) = (Instant::now(), Vec::new());
    loop {
        let (result, time) = measure();
        seconds.push(time.as_secs_f64());
        if seconds.len() == 9 || start.elapsed() > Duration::from_millis(100) {
            return (result, Samples(seconds));
        }
    }
}

/// Seconds, in the order measured. Never empty.
#[derive(Clone, Debug)]
pub struct Samples(pub Vec<f64>);

impl Samples {
    pub fn median(&self) -> f64 {
        self.quantile(0.5)
    }

    /// The interquartile range as a fraction of the median.
    pub fn spread(&self) -> f64 {
        (self.quantile(0.75) - self.quantile(0.25)) / self.median()
    }

    pub fn quantile(&self, fraction: f64) -> f64 {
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
        assert_eq!((samples.median(), samples.spread()), (3.0, 2.0 / 3.0));
        let law = PowerLaw::fit(&[(10.0, 2e3), (100.0, 2e6), (1000.0, 2e9)]).unwrap();
        assert!((law.slope - 3.0).abs() < 1e-9 && (law.factor - 2.0).abs() < 1e-9);
        assert!(PowerLaw::fit(&[(10.0, 1.0), (10.0, 2.0)]).is_none());
    }
}
