//! Every claim that the trusted core makes of a box, node by node, against the runs in it.

use rand::RngExt;

use super::Problem;
use super::generate::{self, Features, Random};
use super::run::{Run, exact_values, holds};
use crate::ir::{Inst, Ir, Op, Value};
use crate::measure::ErrorKind;
use crate::number::wide::{is_negative, widen};
use crate::number::{Function, Interval, Real, Wide};
use crate::precision::Precision;
use crate::range::trusted::{Analysis, Graph, Kind, Model, Movable, Part, conjuncts};

const ARITHMETIC: Features = Features { functions: false, conditions: false, formats: false, extremes: false };

/// How many claims were put to the test, so that a test cannot pass by making none.
#[derive(Default)]
struct Tally {
    errors: usize,
    witnesses: usize,
}

fn try_random(
    seed: u64,
    programs: usize,
    rows: usize,
    precisions: &[Precision],
    features: Features,
    model: Model,
) -> Tally {
    let mut tally = Tally::default();
    for number in 0..programs * super::scale() {
        let mut random = generate::seeded(seed << 32 | number as u64);
        let (precision, inputs) = (precisions[number % precisions.len()], random.random_range(1..=3));
        let problem = generate::problem(&mut random, precision, inputs, features);
        try_problem(&problem, Model { precision, ..model }, rows, &mut random, &mut tally);
    }
    tally
}

pub fn try_chosen(problem: &Problem) {
    let mut tally = Tally::default();
    for seed in 0..8 {
        try_problem(
            problem,
            Model { precision: problem.precision, ..PLAIN },
            20,
            &mut generate::seeded(seed),
            &mut tally,
        );
    }
    assert!(tally.errors > 20, "{}", problem.source);
}

/// Divides the box at random. Each row must lie in some part, and all that is said of that part must hold for it.
fn try_problem(problem: &Problem, model: Model, rows: usize, random: &mut Random, tally: &mut Tally) {
    let (ir, nothing) = (&problem.ir, Ir::default());
    let precondition = problem.domain.precondition.as_ref().map_or(&nothing, |precondition| &precondition.ir);
    let mut graph = Graph::new(ir, precondition, &conjuncts(precondition, &precondition.outputs), model);
    graph.confine(&Part::whole(&graph, &problem.ranges).ranges);
    let (mut analysis, movable) = (Analysis::new(&graph), Movable::new(&graph, &problem.movable));
    let mut whole = Part::whole(&graph, &problem.ranges);
    whole.terms = [0, 0, 2, 100][random.random_range(0..4)];

    let format = if model.real_inputs { Precision::F64 } else { problem.precision };
    let ulps = if random.random() { model.function_ulps } else { -model.function_ulps };
    let mut runs = Vec::new();
    for row in generate::rows(random, &whole.ranges, format, rows) {
        let is_met = |run: Run, output: &Value| run.exact[output.index()].as_ref().is_some_and(|x| !Real::is_zero(x));
        let in_reals = || is_met(Run::new(precondition, Precision::F64, &row, 0.5), &precondition.outputs[0]);
        let is_admitted =
            precondition.outputs.is_empty() || (!model.real_inputs && problem.domain.admits(&row)) || in_reals();
        let run = Run::new(ir, problem.precision, &row, ulps);
        if is_admitted && !run.has_signed_zero(ir) {
            runs.push((row, run, false));
        }
    }

    let mut pending = vec![(whole, random.random_range(0..4))];
    while let Some((mut part, depth)) = pending.pop() {
        if !analysis.run(&mut part, false) {
            continue;
        }
        let bounds = ErrorKind::ALL.map(|kind| analysis.bound(kind, &movable).value);
        let hazards: Vec<_> = analysis.hazards().map(|hazard| hazard.1).collect();
        let mut witnesses = 3;
        for (row, run, is_covered) in runs.iter_mut().filter(|(row, run, _)| is_in(ir, &graph, &part, row, run)) {
            let context = || format!("{}\n{model:?}\n{part:?}\nat {row:?}", problem.source);
            *is_covered |= depth == 0;
            tally.errors += check_facts(ir, &analysis, run, &context);
            let is_masked = hazards.iter().any(|kind| kind.is_fatal());
            assert!(
                is_masked || run.hazards.iter().all(|kind| hazards.contains(kind)),
                "{:?}: {}",
                run.hazards,
                context()
            );
            check_outputs(ir, run, bounds[0], bounds[1], &context);
            for (bound, is_mixed) in [(bounds[2], false), (bounds[3], true)] {
                if bound.is_finite() && witnesses > 0 && random.random_bool(0.2) {
                    (witnesses, tally.witnesses) = (witnesses - 1, tally.witnesses + 1);
                    assert!(has_witness(problem, row, run, bound, is_mixed), "{bound} {is_mixed}: {}", context());
                }
            }
        }
        if depth > 0 {
            let (slot, share) = (random.random_range(0..part.ranges.len()), random.random_range(0.0..1.0));
            let at = part.ranges[slot].low * share + part.ranges[slot].high * (1.0 - share);
            let parts = match analysis.open_condition().filter(|_| random.random_bool(0.8)) {
                Some((comparison, _)) => part.cases(comparison, false),
                None => part.halves(&graph, slot, at).map_or(vec![part], Vec::from),
            };
            pending.extend(parts.into_iter().map(|part| (part, depth - 1)));
        }
    }
    for (row, _, is_covered) in runs {
        assert!(is_covered, "no part holds {row:?}: {}\n{:?}", problem.source, problem.ranges);
    }
}

fn is_in(ir: &Ir, graph: &Graph, part: &Part, row: &[f64], run: &Run) -> bool {
    let goes = |&(node, computed, exact): &(usize, bool, bool)| {
        if graph.nodes[node].kind == Kind::HasMinusSign {
            let Some(Inst::Op { operands: [_, sign, _], .. }) = ir.inst(graph.sources[node].unwrap()) else { panic!() };
            return run.computed[sign.index()].is_some_and(|x| x.is_sign_negative() == computed)
                && run.exact[sign.index()].as_ref().is_some_and(|x| is_negative(x) == exact);
        }
        // A select's own comparison tests its tag for zero.
        let (value, computed, exact) = match ir.inst(graph.sources[node].unwrap()) {
            Some(Inst::Select { tag, .. }) => (tag.index(), !computed, !exact),
            _ => (graph.sources[node].unwrap().index(), computed, exact),
        };
        run.computed[value].is_some_and(|x| (x != 0.0) == computed)
            && run.exact[value].as_ref().is_some_and(|x| Real::is_zero(x) != exact)
    };
    row.iter().zip(&part.ranges).all(|(&x, range)| range.contains(x)) && part.assumed().iter().all(goes)
}

fn check_facts(ir: &Ir, analysis: &Analysis, run: &Run, context: &dyn Fn() -> String) -> usize {
    let mut errors = 0;
    for (node, source) in analysis.graph.sources.iter().enumerate() {
        let (Some(Value(value)), fact) = (*source, analysis.fact(node)) else { continue };
        // Only the last of the nodes that make up a `copysign` or a select has its value.
        let is_compound =
            matches!(ir.inst(Value(value)), Some(Inst::Op { op: Op::CopySign, .. } | Inst::Select { .. }));
        if is_compound && analysis.graph.nodes[node].kind != Kind::Select {
            continue;
        }
        let value = value as usize;
        let check = |claim: &str, is_true: bool| {
            assert!(is_true, "{claim} of value {value}, {:?}, in {fact:?}\n{}", run.computed[value], context());
        };
        check("exact", fact.fails.exact || run.exact[value].as_ref().is_some_and(|x| holds(fact.exact, x)));
        if !fact.fails.computed {
            check("computed", run.computed[value].is_some_and(|x| fact.computed.contains(x)));
            let (x, grain) = (run.computed[value].unwrap(), fact.grid.grain);
            check("grain", x == 0.0 || x % grain == 0.0);
            check("bits", widen(x, 64).repr().digits() <= fact.grid.bits as usize);
        }
        if !fact.may_fail() {
            check("error", holds(fact.error, &run.error(value).unwrap()));
            check("distance", run.distance(value).unwrap() * (1.0 - 1e-15) <= fact.distance + 1e-150);
            errors += 1;
        }
    }
    errors
}

pub fn check_outputs(ir: &Ir, run: &Run, absolute: f64, relative: f64, context: &dyn Fn() -> String) {
    for output in ir.outputs.iter().map(|output| output.index()) {
        let Some((error, exact)) = run.error(output).zip(run.exact[output].as_ref()) else {
            return assert!(absolute.is_infinite() && relative.is_infinite(), "a failure: {}", context());
        };
        assert!(holds(Interval::around_zero(absolute), &error), "absolute {absolute}: {}", context());
        let is_within = Real::is_zero(&error)
            || (!Real::is_zero(exact) && holds(Interval::around_zero(relative), &error.over(exact)));
        assert!(is_within || relative.is_infinite(), "relative {relative}: {}", context());
    }
}

/// Whether each computed output lies between exact results for corners of the box of that size around the row. Where
/// outputs share a movable input it stays, so that the same corner serves all.
fn has_witness(problem: &Problem, row: &[f64], run: &Run, distance: f64, is_mixed: bool) -> bool {
    let (ir, one) = (&problem.ir, widen(1.0, run.bits));
    let up = wide_exp(distance, run.bits);
    let factors = [one.clone(), one.over(&up), up];
    let reaches = |output: Value| {
        let (mut is_below, mut is_above) = (false, false);
        let computed = widen(run.computed[output.index()].unwrap(), run.bits);
        let is_shared = |slot: usize| {
            ir.outputs.iter().any(|&other| !is_same(run, other, output) && uses(ir, other, Value::input(slot)))
        };
        for corner in 0..3_usize.pow(row.len() as u32) {
            let choice = |slot: usize| {
                if problem.movable[slot] && !is_shared(slot) { corner / 3_usize.pow(slot as u32) % 3 } else { 0 }
            };
            let moved: Vec<Wide> =
                row.iter().enumerate().map(|(slot, &x)| widen(x, run.bits).times(&factors[choice(slot)])).collect();
            let Some(exact) = exact_values(ir, &moved, run.bits, &mut Vec::new()).swap_remove(output.index()) else {
                continue;
            };
            for factor in &factors[..if is_mixed { 3 } else { 1 }] {
                is_below |= holds(Interval::NOT_NEGATIVE, &computed.times(factor).minus(&exact));
                is_above |= holds(Interval::NOT_NEGATIVE, &exact.minus(&computed.times(factor)));
            }
            if is_below && is_above {
                return true;
            }
        }
        false
    };
    ir.outputs.iter().all(|&output| reaches(output))
}

/// Equal subterms are one output to the prover.
fn is_same(run: &Run, a: Value, b: Value) -> bool {
    run.computed[a.index()] == run.computed[b.index()] && run.exact[a.index()] == run.exact[b.index()]
}

fn uses(ir: &Ir, value: Value, input: Value) -> bool {
    value == input || ir.inst(value).is_some_and(|inst| inst.operands().any(|operand| uses(ir, operand, input)))
}

fn wide_exp(x: f64, bits: usize) -> Wide {
    let x = widen(x, 1400);
    crate::number::wide::with_bits(&x.function(Function::Exp, &x), bits)
}

const PLAIN: Model = Model { precision: Precision::F64, real_inputs: false, function_ulps: 0.5 };
const WIDE: [Precision; 4] = [Precision::F64, Precision::F32, Precision::F16, Precision::Bf16];
const TOYS: [Precision; 2] = [Precision::E4M3, Precision::E5M2];

#[test]
fn arithmetic_holds_on_ordinary_and_extreme_ranges() {
    let ordinary = try_random(1, 400, 16, &WIDE, ARITHMETIC, PLAIN);
    let extreme = try_random(2, 300, 10, &WIDE, Features { extremes: true, ..ARITHMETIC }, PLAIN);
    assert!(ordinary.errors > 20_000 && ordinary.witnesses > 300 && extreme.errors > 10_000);
}

#[test]
fn functions_hold_with_and_without_a_library_error() {
    let features = Features { functions: true, ..ARITHMETIC };
    let correct = try_random(3, 300, 5, &Precision::ALL, features, PLAIN);
    let loose = try_random(4, 150, 5, &Precision::ALL, features, Model { function_ulps: 2.5, ..PLAIN });
    assert!(correct.errors > 5000 && correct.witnesses > 50 && loose.errors > 2000);
}

#[test]
fn conditions_and_preconditions_hold() {
    let tally = try_random(5, 900, 20, &Precision::ALL, Features { conditions: true, ..ARITHMETIC }, PLAIN);
    assert!(tally.errors > 50_000);
}

#[test]
fn mixed_formats_and_real_inputs_hold() {
    let features = Features { formats: true, conditions: true, extremes: true, functions: false };
    let mixed = try_random(6, 400, 10, &Precision::ALL, features, PLAIN);
    let real = try_random(7, 300, 10, &Precision::ALL, features, Model { real_inputs: true, ..PLAIN });
    assert!(mixed.errors > 10_000 && real.errors > 5000);
}

#[test]
fn every_row_of_a_toy_format_holds() {
    let (mut tally, features) = (Tally::default(), Features { conditions: true, extremes: true, ..ARITHMETIC });
    for number in 0..250 * super::scale() {
        let (mut random, precision) = (generate::seeded(8 << 32 | number as u64), TOYS[number % 2]);
        let problem = generate::problem(&mut random, precision, 1 + number / 2 % 2, features);
        try_problem(&problem, Model { precision, ..PLAIN }, 1 << 16, &mut random, &mut tally);
    }
    assert!(tally.errors > 100_000);
}

/// A rule for one operation is tight only if its operands' errors are large and its box is small.
#[test]
fn each_operation_carries_errors_on() {
    let mut tally = Tally::default();
    let others = ["a + b", "a - b", "a * b", "a / b", "sqrt(a)", "fma(a, b, x * 0.1)", "abs(a)", "floor(a)", "ceil(a)"];
    let more = ["min(a, b)", "max(a, b)", "copysign(a, b)", "pow(a, y)", "a if a > b else b", "x if a < b else a"];
    let shares =
        ["a / (a + b)", "a*a / (abs(b) + a*a)", "x / (x + y)", "x / y + y", "b - max(x, max(b, a))", "y - max(a, b)"];
    let shifted = ["exp(b - m) + x", "exp(b - m) + 0.01", "exp(b - m) + exp(a - m)"]
        .map(|sum| format!("m = max(a, b); log({sum})"));
    let call = |f: &Function| format!("{}({})", f.name(), if f.arity() == 1 { "a" } else { "a, b" });
    let results = others
        .into_iter()
        .chain(more)
        .chain(shares)
        .map(String::from)
        .chain(shifted)
        .chain(Function::ALL.iter().map(call));
    for (number, result) in results.enumerate() {
        for trial in 0..24 * super::scale() {
            let mut random = generate::seeded((number << 32 | trial) as u64);
            let (shift, format) = (["0", "0.7", "9"][trial % 3], TOYS[trial / 3 % 2].name());
            let source =
                format!("input x, y\na = f64({format}(x + {shift})) - {shift}\nb = f64({format}(y))\n{result}");
            let mut problem = Problem::new(&source, Precision::F64, &[(0.0, 0.0)]);
            for range in &mut problem.ranges {
                let low = [-1.0, -0.1, 0.0, 0.9, 1.0, random.random_range(-3.0..3.0)][random.random_range(0..6)];
                *range = Interval::new(low, low + [0.0, 0.02, 0.2, 1.0][random.random_range(0..4)]);
            }
            try_problem(&problem, PLAIN, 3, &mut random, &mut tally);
        }
    }
    assert!(tally.errors > 10_000);
}
