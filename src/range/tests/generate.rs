//! Random formulas, and ranges that touch zero, powers of two, subnormal numbers and overflow.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::Problem;
use crate::ir::Value;
use crate::number::{Function, Interval};
use crate::precision::Precision;

pub type Random = Xoshiro256PlusPlus;

const LITERALS: [&str; 14] =
    ["0", "1", "2", "3", "0.5", "0.25", "0.1", "0.3", "1.5", "7", "1e-17", "100", "1.0001", "pi()"];

/// What a formula may hold besides arithmetic.
#[derive(Clone, Copy)]
pub struct Features {
    pub functions: bool,
    pub conditions: bool,
    pub formats: bool,
    pub extremes: bool,
}

pub fn seeded(seed: u64) -> Random {
    Random::seed_from_u64(seed)
}

pub fn problem(random: &mut Random, precision: Precision, inputs: usize, features: Features) -> Problem {
    let mut names: Vec<String> = ["x", "y", "z"][..inputs].iter().map(|&name| name.into()).collect();
    let mut source = format!("input {}\n", names.join(", "));
    if features.conditions && random.random_bool(0.3) {
        source += &format!("assume {}\n", condition(random, &names));
    }
    for step in 0..random.random_range(1..7) {
        source += &format!("t{step} = {}\n", expression(random, &names, features));
        names.push(format!("t{step}"));
    }
    source += &names[names.len() - 1];
    if random.random_bool(0.15) {
        source += &format!(", {}", operand(random, &names));
    }
    let mut problem = Problem::new(&source, precision, &[(0.0, 0.0)]);
    for slot in 0..inputs {
        let format = problem.ir.format(Value::input(slot), precision);
        let is_alike = slot > 0 && random.random_bool(0.3);
        problem.ranges[slot] = if is_alike { problem.ranges[0] } else { range(random, format, features.extremes) };
        problem.movable[slot] = random.random_bool(0.85);
    }
    problem
}

fn operand(random: &mut Random, names: &[String]) -> String {
    match random.random_range(0..10) {
        0..2 => LITERALS.choose(random).unwrap().to_string(),
        2..5 => names[names.len() - 1].clone(),
        _ => names.choose(random).unwrap().clone(),
    }
}

fn condition(random: &mut Random, names: &[String]) -> String {
    let relation = ["<", "<=", ">", ">=", "<", ">", "==", "!="].choose(random).unwrap();
    let left = match random.random_bool(0.3) {
        true => format!("{} * {}", operand(random, names), names[0]),
        false => names.choose(random).unwrap().clone(),
    };
    let comparison = format!("{left} {relation} {}", operand(random, names));
    match random.random_range(0..10) {
        0 => format!("({comparison} and {})", condition(random, names)),
        1 => format!("({comparison} or not {})", condition(random, names)),
        _ => comparison,
    }
}

fn expression(random: &mut Random, names: &[String], features: Features) -> String {
    let [a, b, c] = [(); 3].map(|()| operand(random, names));
    match random.random_range(0..26) {
        0..3 => format!("{a} + {b}"),
        3..6 => format!("{a} - {b}"),
        6..9 => format!("{a} * {b}"),
        9..11 => format!("{a} / {b}"),
        11 => format!("sqrt({a})"),
        12 => format!("fma({a}, {b}, {c})"),
        13 => format!("{}({a})", ["-", "abs", "floor", "ceil"].choose(random).unwrap()),
        14 => format!("{}({a}, {b})", ["min", "max", "copysign"].choose(random).unwrap()),
        15..20 if features.functions => match Function::ALL.choose(random).unwrap() {
            function if function.arity() == 1 => format!("{}({a})", function.name()),
            function => format!("{}({a}, {b})", function.name()),
        },
        20 if features.conditions => {
            let guarded = [format!("sqrt({a} - {b})"), format!("1 / ({a} - {b})"), a.clone()];
            format!("{} if {a} {} {b} else {b}", guarded.choose(random).unwrap(), [">", ">="].choose(random).unwrap())
        }
        21..24 if features.conditions => format!("{a} if {} else {b} + {c}", condition(random, names)),
        24.. if features.formats => format!("{}({a})", Precision::ALL.choose(random).unwrap().name()),
        _ => format!("{a} * {b} - {c}"),
    }
}

pub fn range(random: &mut Random, format: Precision, extremes: bool) -> Interval {
    let (least, greatest) = (format.least_normal(), format.greatest());
    let ordinary =
        [0.0, 1e-8, 0.1, 0.5, 1.0, 1.0, 2.0, 3.0, random.random_range(0.0..4.0), random.random_range(0.0..20.0)];
    let extreme =
        [format.least_positive(), least, 3.0 * least, least.sqrt(), greatest.sqrt(), greatest / 2.0, greatest];
    let end = |random: &mut Random| {
        let size = *if extremes && random.random_bool(0.5) { &extreme[..] } else { &ordinary }.choose(random).unwrap();
        format.round(if random.random_bool(0.2) { -size } else { size })
    };
    let a = end(random);
    let b = match random.random_range(0..8) {
        0 => a,
        1 => format.next_up(format.next_up(a)),
        2 => format.round(a * random.random_range(0.99..1.0)),
        3 | 4 => format.round(a * random.random_range(0.5..1.0)),
        _ => end(random),
    };
    Interval::new(a.min(b), a.max(b).min(greatest))
}

/// A number of the range. Its ends, and numbers near a constant or near `other`, come often.
pub fn number(random: &mut Random, range: Interval, format: Precision, other: f64) -> f64 {
    let share: f64 = random.random();
    let x = match random.random_range(0..10) {
        0 => range.low,
        1 => range.high,
        2 => *[0.0, 1.0, 0.1, 0.3, 0.5, 2.0, other, other].choose(random).unwrap(),
        3 => (range.most() * share.powi(40)).copysign(if random.random() { range.low } else { range.high }),
        _ => range.low * share + range.high * (1.0 - share),
    };
    let x = format.round(range.nearest(x).clamp(-format.greatest(), format.greatest()));
    range.nearest(*[x, x, x, x, format.next_up(x), format.next_down(x)].choose(random).unwrap())
}

/// Every row of the box, if there are at most `most`, and else that many random ones.
pub fn rows(random: &mut Random, ranges: &[Interval], format: Precision, most: usize) -> Vec<Vec<f64>> {
    let mut rows = vec![Vec::new()];
    for range in ranges {
        let after = |&x: &f64| Some(format.next_up(x) + 0.0).filter(|&next| next <= range.high);
        let numbers: Vec<f64> = std::iter::successors(Some(range.low), after).take(most + 1).collect();
        if rows.len() * numbers.len() > most {
            let row = |_| {
                let mut last = 0.0;
                let next = |&range: &Interval| {
                    last = number(random, range, format, last);
                    last
                };
                ranges.iter().map(next).collect()
            };
            return (0..most).map(row).collect();
        }
        rows = rows.iter().flat_map(|row| numbers.iter().map(move |&x| [&row[..], &[x]].concat())).collect();
    }
    rows
}
