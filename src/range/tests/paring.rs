use rand::RngExt;

use super::Problem;
use super::generate::{self, Features};
use crate::number::Interval;
use crate::precision::Precision;
use crate::range::{Piece, pare};

fn pieces(condition: &str, ranges: &[Interval], most: usize) -> Vec<Piece> {
    let problem = Problem::new(&format!("input x, y\nassume {condition}\nx + y"), Precision::F64, &[(0.0, 0.0)]);
    let mut pieces = pare(problem.domain.precondition.as_ref().unwrap(), ranges, most);
    pieces.sort_by(|a, b| a.ranges[0].low.total_cmp(&b.ranges[0].low));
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
            let holds = |piece: &&Piece| piece.ranges.iter().zip(&row).all(|(range, &x)| range.contains(x));
            let around: Vec<_> = pieces.iter().filter(holds).collect();
            met += usize::from(precondition.holds(&row));
            match precondition.holds(&row) {
                true => assert_eq!(around.len(), 1, "{} at {row:?}", problem.source),
                false => assert!(around.iter().all(|piece| !piece.is_sure), "{} at {row:?}", problem.source),
            }
        }
    }
    assert!(met > 3000);
}

#[test]
fn disjoint_and_narrow_preconditions_are_found_on_the_whole_line() {
    let found = pieces("10 < x < 20 or 30 < x < 40", &[Interval::ALL; 2], 16);
    let sure: f64 = found.iter().filter(|piece| piece.is_sure).map(|piece| piece.ranges[0].width()).sum();
    assert!(
        sure > 19.99 && found.iter().all(|piece| piece.ranges[0].most() < 41.0 && piece.ranges[1] == Interval::ALL)
    );

    let thin = pieces("abs(x - y) < 1e-9", &[Interval::ALL, Interval::point(3.3)], 8);
    assert!(!thin.is_empty() && thin.iter().map(|piece| piece.ranges[0].width()).sum::<f64>() < 3e-9);
    for condition in ["x*x + y*y < 1", "sqrt(x) + log(y + 2) < 1 and y > -1"] {
        let found = pieces(condition, &[Interval::ALL; 2], 32);
        assert!(
            !found.is_empty() && found.iter().all(|piece| piece.ranges.iter().all(|range| range.most() < 3.0)),
            "{found:?}"
        );
    }
    assert!(pieces("x > y + 3", &[Interval::UNIT; 2], 8).is_empty());
}
