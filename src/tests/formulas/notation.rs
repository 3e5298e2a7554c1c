//! What the two notations mean, and every message about them.

use rand::RngExt;

use super::model::formula;
use crate::ir::interpret;
use crate::number::Interval;
use crate::precision::Precision;
use crate::program::{Module, Reading, Sampling};
use crate::prove::Arithmetic;
use crate::rows::generator;
use crate::tests::{bits, subject};

fn run(source: &str, row: &[f64]) -> Vec<f64> {
    interpret(&subject(source).program.ir, row, Precision::F64)
}

/// The errors, or else the reasons of the definitions that are not proved.
fn report(source: &str) -> String {
    let faults = match Module::read(source, &Reading::default()) {
        Ok(module) => (0..=module.last())
            .filter_map(|index| module.judge(index, Arithmetic::Format(Precision::F64), false).analysis.err())
            .collect(),
        Err(errors) => errors,
    };
    let drawn: Vec<String> = faults.iter().map(|fault| fault.render("test", source)).collect();
    anstream::adapter::strip_str(&drawn.join("\n")).to_string()
}

#[test]
fn formulas_mean_what_python_would() {
    assert_eq!(
        run("-a**2, a - b - b, a/b/b, -a * -b, +a^1, b^0, -2^2", &[5.0, 2.0]),
        [-25.0, 1.0, 1.25, 10.0, 5.0, 1.0, -4.0]
    );
    assert_eq!(run("x^3", &[1.1]), [1.1 * 1.1 * 1.1]);
    assert_eq!(run("x = x + 1; x = x * y // twice\n(x,\n abs(-x),\n)", &[1.0, 3.0]), [6.0, 6.0]);
    assert_eq!(run("input v[2]\nv[0] = v[0] * v[1]\nt = v[0], v[1]\nt, 0x1.8p1", &[2.0, 3.0]), [6.0, 3.0, 3.0]);
    assert_eq!(run("\u{feff}α\u{a0}= input × 2\rα − exact · range\r\n", &[5.0, 1.0, 3.0]), [7.0]);
    assert_eq!(run("fma(a, b, -1)", &[0.1, 10.0]), [0.1_f64.mul_add(10.0, -1.0)]);
}

#[test]
fn functions_and_powers_mean_what_python_would() {
    let (x, y) = (1.1_f64, 3.0);
    assert_eq!(run("x^(3), x^3.0, x^-1, y^2^0.0, -y^0.5", &[x, y]), [x * x * x, x * x * x, 1.0 / x, 3.0, -y.sqrt()]);
    assert_eq!(run("min(x, y, 2), max(x, y), copysign(x, -y), floor(-x), ceil(x)", &[x, y]), [x, y, -x, -2.0, 2.0]);
    assert_eq!(run("log2(8), hypot(y, 4), cos(pi()), pow(y, y)", &[y]), [3.0, 5.0, -1.0, 27.0]);
    for x in [-2.5, -1.5, -0.5, -0.2, 0.0, 0.5_f64.next_down(), 2.5, 3.5, 3.7, 1e300, f64::INFINITY] {
        assert_eq!(bits(&run("trunc(x), rint(x)", &[x])), bits(&[x.trunc(), x.round_ties_even()]), "{x}");
    }
    for x in [1.0, -0.0, f64::MAX, f64::NEG_INFINITY, f64::NAN] {
        let tests = ["isnan", "isinf", "isfinite", "signbit"].map(|test| format!("1 if {test}(x) else 0")).join(", ");
        let wanted = [x.is_nan(), x.is_infinite(), x.is_finite(), x.is_sign_negative()];
        assert_eq!(run(&tests, &[x]), wanted.map(f64::from), "{x}");
    }
}

#[test]
fn conditions_mean_what_python_would() {
    let source = "input x, y, z; small = x < y\n\
        (1 if small and not z == 0 or x >= 2 else 0, 1 if 0 < x <= y != z else 0, 1 if x > 1 else 2 if y > 1 else 3)";
    for code in 0..27 {
        let [x, y, z] = [code % 3, code / 3 % 3, code / 9].map(f64::from);
        let last = [(x > 1.0, 1.0), (y > 1.0, 2.0), (true, 3.0)].into_iter().find(|(holds, _)| *holds).unwrap().1;
        let wanted = [f64::from(x < y && z != 0.0 || x >= 2.0), f64::from(0.0 < x && x <= y && y != z), last];
        assert_eq!(run(source, &[x, y, z]), wanted, "{x} {y} {z}");
    }
    assert_eq!(run("(a, b) if not -a < -b else (b, a)", &[2.0, 1.0]), [1.0, 2.0]);
}

#[test]
fn every_word_is_still_a_name() {
    for word in ["if", "else", "and", "or", "not", "assume", "exp", "pi", "f16", "inf"] {
        let sources = ["W - 1", "input W\nW - 1", "exact W, k[1]; W + -1", "W = W - 1; W", "W - 1 if W > 0 else W"];
        for source in sources.map(|source| source.replace('W', word)) {
            let row = vec![3.0; subject(&source).program.ir.inputs.len()];
            assert_eq!(run(&source, &row), [2.0], "{source}");
        }
    }
    let warnings = |source: &str| Module::read(source, &Reading::default()).unwrap().warnings(0).len();
    assert_eq!(["pi*r", "π*r", "input pi; pi*r", "pi = 3; pi*r", "pi()*r"].map(warnings), [1, 1, 0, 0, 0]);
}

#[test]
fn a_row_that_reaches_undefined_has_no_output_at_all() {
    let source = "t = x if x > 0 else undefined(); y, max(t, y), 1 if t > 1 else 2";
    assert_eq!(run(source, &[3.0, 2.0]), [2.0, 3.0, 1.0]);
    assert!(run(source, &[-3.0, 2.0]).iter().all(|output| output.is_nan()));
    assert_eq!(run("t = undefined(); y if y > 0 else t", &[2.0]), [2.0]);
}

#[test]
fn assumptions_give_ranges_and_are_no_part_of_the_code() {
    let subject = subject("assume 1 <= x < 2 and abs(y) <= 3\nassume x + y > 0\nx * y");
    let ranges = [Interval { low: 1.0, high: 2.0 }, Interval { low: -3.0, high: 3.0 }];
    assert_eq!(subject.program.intervals(&Sampling::default()).unwrap(), ranges);
    assert_eq!([[1.5, -1.0], [1.5, -2.0]].map(|row| subject.program.domain.admits(&row)), [true, false]);
    assert_eq!((subject.program.signature.ops, subject.grade()), (1, 0.5));
}

#[test]
fn inputs_come_as_listed_and_then_as_used() {
    let subject = subject("exact z, w[2]\ninput B[2][3], k\nc[3]*z + A[0][1] * B[1][2]");
    let shown = |input: &crate::ir::Input| format!("{} : {}", input.name, subject.program.types.show(input.ty));
    let inputs: Vec<String> = subject.program.signature.inputs.iter().map(shown).collect();
    assert_eq!(inputs, ["B : num[2][3]", "k : num", "c : num[4]", "z : dnum", "A : num[2]", "w : dnum[2]"]);
    assert_eq!(
        interpret(&subject.program.ir, &Vec::from_iter((0..16).map(f64::from)), Precision::F64),
        [10.0 * 11.0 + 13.0 * 5.0]
    );
}

#[test]
fn fpcore_binds_and_reads_as_its_standard_says() {
    let body = |text: &str| run(&format!("(FPCore (x y) :cite (a \"b)\") {text})"), &[2.0, 3.0]);
    assert_eq!(body("(let ([x y] [y x]) (- x y))"), [1.0]);
    assert_eq!(body("(let* ([x y] [y x]) (- x y))"), [0.0]);
    assert_eq!(
        body("(array (let ([x 1/4]) x) x (- x) (pow y 2) (fabs -0x1p-1) (sqrt 4e0))"),
        [0.25, 2.0, -2.0, 9.0, 0.5, 2.0]
    );

    let source = "(FPCore f (x) :name \"first\" x) ; one\n(FPCore g (x) :precision binary32 (lgamma x))\n(FPCore (x) :precision binary32 x)";
    let program = crate::check(source).unwrap();
    let cores: Vec<_> = program.definitions().map(|core| (core.name(), core.is_proved())).collect();
    assert_eq!(cores, [("first", true), ("g", false), ("3", true)]);
    assert_eq!(program.entry().precision(), Precision::F32);
}

#[test]
fn a_precondition_gives_ranges_and_filters_rows() {
    let subject =
        subject("(FPCore (x y z) :pre (and (< (- 1) x y (* 2 PI)) (>= z 100) (or (> (+ x y) 3) (!= z z))) x)");
    let around = Interval { low: -1.0, high: std::f64::consts::TAU };
    assert_eq!(
        subject.program.intervals(&Sampling::default()).unwrap(),
        [around, around, Interval { low: 100.0, high: f64::INFINITY }]
    );
    let rows = subject.default_rows(300, 0).unwrap();
    for row in rows.get(0..300, &mut Vec::new()).chunks(3) {
        assert!(-1.0 < row[0] && row[0] < row[1] && row[0] + row[1] > 3.0 && row[2] >= 100.0, "{row:?}");
    }
    assert_eq!(subject.search(&subject.kernel(1).unwrap(), 0).unwrap().tally.outside_model(), 0);
}

#[test]
fn every_message() {
    let sources = [
        "x² + 1",
        "2x + 1e",
        "a b",
        "sqr(x)\ngamma(y)",
        "ln(x); f8(x); hypot(x); pi(1)",
        "x < 1",
        "(x < 1) * 2; a if b else c; a if b < c; (a, b) if a < b else c",
        "a if a && b else c",
        "input x : f17\ninput y : f16\nexact y : f32",
        "assume x\nx",
        "x * 1e999",
        "x * -1.25e-320",
        "x * inf()",
        "x + undefined()",
        "x[i]; y[1, 2]",
        "x[0] + x",
        "input x[2]\nx[2]",
        "s = 1\ns[0]",
        "L[0] = x\nL[1]",
        "exact zz\nz * x",
        "exact a\ntermwise a\na",
        "1,5 * (a, b)",
        "range x = 2..1\nx",
        "a + b\n- c",
        "y = x * x",
        "input x, x[0]\ninput y, y",
        "s = (a + b\nt = s *\nfma(a, b)",
        "x * 1e9999",
        "x[99999999]",
        "x + 1",
        "a + b, a * c, b",
        "(a + b) * (a + c) + b * c",
        "(FPCore (x) (+ x 1]",
        "(FPCore (x) :name \"x)",
        "(FPCore (x) (+ x x)",
        "(FPCore (x))",
        "(FPCore (x) (if x x x))\n(FPCore (x) (fmod x 3))\n(FPCore f (x) (f x))\n(FPCore ((v n)) v)\n(FPCore (x x) x)",
        "(FPCore ((v 2)) (ref v 2))\n(FPCore (x) (! :precision integer (* x x)))\n(FPCore (x) (let ([1 x]) 1))",
        "(FPCore (x) :round toZero x)\n(FPCore (x) :precision binary80 x)\n(FPCore (width) (+ widht 1 2))\n(FPCore (width) widht)",
        "F x := sqrt x",
    ];
    let all: Vec<String> =
        sources.iter().map(|source| format!("----- {}\n{}\n", source.replace('\n', " ⏎ "), report(source))).collect();
    insta::with_settings!({prepend_module_to_snapshot => false, omit_expression => true}, {
        insta::assert_snapshot!(all.join("\n"));
    });
}

#[test]
fn deep_and_damaged_formulas_are_reported_at_a_real_place() {
    for (opening, closing) in [("(", ")"), ("-", ""), ("sqrt(", ")"), ("x^", ""), ("(x if x < 1 else ", ")")] {
        let nested = |depth: usize| format!("{}x{}", opening.repeat(depth), closing.repeat(depth));
        assert!(crate::check(&nested(99_000)).is_ok() && report(&nested(101_000)).contains("levels of nesting"));
    }
    let core = |depth: usize| format!("(FPCore (x) {}x{})", "(- ".repeat(depth), ")".repeat(depth));
    assert!(crate::check(&core(99_000)).is_ok() && report(&core(101_000)).contains("levels of nesting"));

    let splinters = [
        "(", ")", "[", "]", ";", "=", "^", "..", "\r", "é", "\u{feff}", "1", ",", "#", "\"", " input ", " if ", "<",
        " not ", ":",
    ];
    for seed in 0..2000 {
        let mut random = generator(seed, 9);
        let mut source = formula(seed, 6).text();
        if seed % 3 == 0 {
            source =
                "(FPCore f (x y) :name \"a\" :pre (< 0 x 1/2)\n(let* ([a (pow x 2)]) (array (fma a y -1) a)))".into();
        }
        let start = source.floor_char_boundary(random.random_range(0..=source.len()));
        let end = source.ceil_char_boundary(start + random.random_range(0..4));
        source.replace_range(start..end, splinters[random.random_range(0..splinters.len())]);
        if let Err(error) = crate::check(&source) {
            let first = &error.diagnostics()[0];
            assert!(
                report(&source).contains(&format!("test:{}:{}", first.line, first.column)),
                "{source:?}\n{}",
                report(&source)
            );
        }
    }
}
