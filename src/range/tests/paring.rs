use rand::RngExt;

use super::Problem;
use super::generate::{self, Features};
use crate::number::Interval;
use crate::precision::Precision;
use crate::range::pare;

fn pieces(condition: &str, ranges: &[Interval], most: usize) -> Vec<Vec<Interval>> {
    let problem = Problem::new(&format!("input x, y\nassume {condition}\nx + y"), Precision::F64, &[(0.0, 0.0)]);
    let mut pieces = pare(problem.domain.precondition.as_ref().unwrap(), ranges, most);
    pieces.sort_by(|a, b| a[0].low.total_cmp(&b[0].low));
    pieces
}

#[test]
fn each_row_that_meets_a_precondition_is_in_one_piece() {
    let (features, mut met) = (Features { functions: false, conditions: true, formats: false, extremes: false }, 0);
    for seed in 0..600 {
        let mut random = generate::seeded(seed);
        let problem = generate::problem(&mut random, Precision::F64, 2, features);
        let Some(precondition) = &problem.domain.precondition else { continue };
        let most = random.random_range(1..20);
        let pieces = pare(precondition, &problem.ranges, most);
        assert!(pieces.len() <= most);
        for row in generate::rows(&mut random, &problem.ranges, Precision::F64, 100) {
            let holds = |piece: &&Vec<Interval>| piece.iter().zip(&row).all(|(range, &x)| range.contains(x));
            let around: Vec<_> = pieces.iter().filter(holds).collect();
            met += usize::from(precondition.holds(&row));
            assert!(around.len() == 1 || !precondition.holds(&row), "{} at {row:?}", problem.source);
        }
    }
    assert!(met > 3000);
}

#[test]
fn disjoint_and_narrow_preconditions_are_found_on_the_whole_line() {
    let found = pieces("10 < x < 20 or 30 < x < 40", &[Interval::ALL; 2], 16);
    let width: f64 = found.iter().map(|piece| piece[0].width()).sum();
    assert!(
        (19.99..20.01).contains(&width)
            && found.iter().all(|piece| piece[0].most() < 41.0 && piece[1] == Interval::ALL)
    );

    let thin = pieces("abs(x - y) < 1e-9", &[Interval::ALL, Interval::point(3.3)], 8);
    assert!(!thin.is_empty() && thin.iter().map(|piece| piece[0].width()).sum::<f64>() < 3e-9);
    for condition in ["x*x + y*y < 1", "sqrt(x) + log(y + 2) < 1 and y > -1"] {
        let found = pieces(condition, &[Interval::ALL; 2], 32);
        assert!(
            !found.is_empty() && found.iter().all(|piece| piece.iter().all(|range| range.most() < 3.0)),
            "{found:?}"
        );
    }
    assert!(pieces("x > y + 3", &[Interval::UNIT; 2], 8).is_empty());
}
