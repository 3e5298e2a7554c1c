//! FPCore's loops, calls, contexts and tensors.

use crate::diagnostic::Problem;
use crate::ir::interpret;
use crate::precision::Precision::{self, F16, F32, F64};
use crate::program::{Module, Reading};
use crate::tests::{bits, subject};

fn run_in(source: &str, precision: Precision, row: &[f64]) -> Vec<f64> {
    let module = Module::read(source, &Reading::default()).unwrap();
    interpret(&module.program(module.last(), precision).unwrap().ir, row, precision)
}

/// The first output of a core of x and y.
fn run(body: &str, x: f64, y: f64) -> f64 {
    run_in(&format!("(FPCore (x y) {body})"), F64, &[x, y])[0]
}

#[test]
fn operators_are_those_of_c() {
    for x in [-2.5, -0.5, -0.0, 0.5_f64.next_down(), 1.5, 2.5, 1e-310, 1e300] {
        let found = ["(round x)", "(nearbyint x)", "(trunc x)", "(fdim x y)", "(if (isnormal x) 1 0)"];
        let wanted = [x.round(), x.round_ties_even(), x.trunc(), (x - 1.0).max(0.0), f64::from(x.is_normal())];
        assert_eq!(bits(&found.map(|body| run(body, x, 1.0))), bits(&wanted), "{x}");
    }
    assert_eq!(
        run("(+ (digits 3 -1 2) (PI) #;(ignored x) (- x y 1) #| so is (this |#)", 5.0, 1.0),
        1.5 + std::f64::consts::PI + 3.0
    );
    assert_eq!(["(!= x y x)", "(< y x 9)", "(or FALSE (not (and)))"].map(|body| run(body, 5.0, 1.0)), [0.0, 1.0, 0.0]);
}

#[test]
fn loops_update_together_or_in_turn() {
    assert_eq!(run("(while (< i 3) ([i 0 (+ i 1)] [s x (+ s i)]) s)", 10.0, 0.0), 13.0);
    assert_eq!(run("(while* (< i 3) ([i 0 (+ i 1)] [s x (+ s i)]) s)", 10.0, 0.0), 16.0);
    assert_eq!(run("(for ([i 2] [j 3]) ([s x (+ (* s 10) j)]) s)", 0.0, 0.0), 12012.0);
    assert_eq!(run("(for* ([i 2]) ([a x (+ a 1)] [b a (* a b)]) b)", 2.0, 0.0), 24.0);
    assert_eq!(run("(for ([i y]) ([s 0 (+ s x)]) s)", 2.0, 7.0), 14.0);
}

#[test]
fn a_loop_that_the_data_ends_stops_at_its_first_failed_condition() {
    let collatz =
        "(while (!= n 1) ([n x (if (== (floor (/ n 2)) (/ n 2)) (/ n 2) (+ (* 3 n) 1))] [k 0 (+ k 1)]) (fmin k 500))";
    for start in 1..40_u32 {
        let steps = std::iter::successors(Some(start), |n| Some(if n % 2 == 0 { n / 2 } else { 3 * n + 1 }));
        let count = steps.take_while(|&n| n != 1).count() as f64;
        let found = run(collatz, start.into(), 0.0);
        assert!(if count <= 100.0 { found == count } else { found.is_nan() }, "{start}: {found}");
    }
    let nested = "(while (< i x) ([i 0 (+ i 1)] [s 0 (while (< t (* i y)) ([t s (+ t 1)]) t)]) s)";
    assert_eq!((run(nested, 4.0, 2.0), run(nested, 4.0, 101.0).is_nan()), (6.0, true));
    assert!(run("(while TRUE ([s x (+ s 1)]) s)", 0.0, 0.0).is_nan());
}

#[test]
fn rounding_can_change_how_often_a_loop_runs() {
    // Ten tenths fall short of 1 in f64 and pass it in f32. A half cannot count to 3,000.
    let tenths = "(FPCore () (while (< t 1) ([t 0 (+ t 0.1)] [k 0 (+ k 1)]) k))";
    assert_eq!([F64, F32].map(|precision| run_in(tenths, precision, &[])[0]), [11.0, 10.0]);
    let counting = "(FPCore () (while (< i 3000) ([i 0 (+ i 1)]) i))";
    assert!(run_in(counting, F32, &[]) == [3000.0] && run_in(counting, F16, &[])[0].is_nan());
}

#[test]
fn a_loop_past_the_limit_is_refused_and_one_inside_it_is_not() {
    let mut reading = Reading::default();
    reading.ops.most = 20_000;
    let problem = |body: &str| {
        let module = Module::read(&format!("(FPCore (x) {body}) (FPCore (x) x)"), &reading).unwrap();
        assert!(module.program(1, F64).is_ok());
        module.program(0, F64).err().map(|fault| fault.problem)
    };
    for body in [
        "(while (> i 0) ([i 1e9 (- i 1)] [s x (+ s x)]) s)",
        "(while (> i 0) ([i 1 i]) x)",
        "(for ([i 100000] [j 100000]) ([s x s]) s)",
        "(for ([i 1000]) ([s x (while (< j 1000) ([j 0 (+ j 1)] [t s (* t t)]) t)]) s)",
        "(tensor ([i 1e15]) x)",
    ] {
        assert!(matches!(problem(body), Some(Problem::TooLarge(_))), "{body}");
    }
    assert!(problem("(while (> i 0) ([i 9999 (- i 1)] [s x (+ s x)]) s)").is_none());
}

#[test]
fn cores_call_each_other_with_tensors() {
    let source = "(FPCore dot ((a n) (b n)) (for ([i n]) ([s 0 (+ s (* (ref a i) (ref b i)))]) s))
        (FPCore ((A 2 2) (v 2) k) (array (ref (tensor ([i (size A 0)]) (dot (ref A i) v)) k) (dim A)))";
    let pick = |k: f64| run_in(source, F64, &[1.0, 2.0, 3.0, 4.0, 10.0, 1.0, k]);
    assert_eq!([pick(0.0), pick(1.0)], [[12.0, 2.0], [34.0, 2.0]]);
    assert!(pick(2.0).iter().all(|output| output.is_nan()));
    // Iterations past the end of the array are written out, but only a row that needs them is undefined.
    let prefix = "(FPCore ((v 2) n) (while (< i n) ([i 0 (+ i 1)] [s 0 (+ s (ref v i))]) s))";
    assert!(run_in(prefix, F64, &[3.0, 4.0, 2.0]) == [7.0] && run_in(prefix, F64, &[3.0, 4.0, 3.0])[0].is_nan());
    let module = Module::read(source, &Reading::default()).unwrap();
    assert!(matches!(module.program(0, F64).err().unwrap().problem, Problem::UnknownSize));
}

#[test]
fn a_context_rounds_the_results_inside_it_once() {
    // Rounding the operand first would lose the bit that breaks the tie.
    let (x, y) = (1.0 + 0.5_f64.powi(24), 0.5_f64.powi(60));
    assert_eq!(run("(! :precision binary32 (+ x y))", x, y), 1.0 + 0.5_f64.powi(23));
    assert_eq!(run("(! :precision binary32 x)", x, y), x);
    assert_eq!(run("(! :precision binary32 (cast x))", x, y), 1.0);
    assert_eq!(run("(* x (! :precision binary16 0.1))", 1.0, y), F16.round(0.1));
    assert_eq!(run("(! :precision integer (cast x))", 2.5, y), 2.0);

    // The sum is a rounding of x, though its other operand is zero.
    let narrowed = subject("(FPCore (x) (! :precision binary32 (+ x 0)))");
    assert_eq!((narrowed.program.unit(), narrowed.grade()), (F32, 1.0));
    let half = subject("(FPCore ((! :precision (float 5 16) x)) (* x x))");
    assert_eq!((half.program.unit(), half.grade()), (F64, 0.0));
}

#[test]
fn what_cannot_be_read_in_a_precondition_is_left_out() {
    for unread in ["(< (tgamma x) 2)", "x", "(< z 1)", "(< (for ([i 1e9]) ([s x (+ s s)]) s) 1)", "()"] {
        let source = format!("(FPCore (x y) :pre (and (< 1 x 2) {unread}) (* x y))");
        assert_eq!(Module::read(&source, &Reading::default()).unwrap().warnings(0).len(), 1, "{unread}");
        let subject = subject(&source);
        assert_eq!(subject.grade(), 0.5);
        assert_eq!([[1.5, 0.0], [3.0, 0.0]].map(|row| subject.program.domain.admits(&row)), [true, false]);
    }
}
