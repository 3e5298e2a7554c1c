//! What the two notations mean, and every message about them.

use rand::RngExt;

use super::model::formula;
use crate::ir::interpret;
use crate::number::Interval;
use crate::precision::Precision;
use crate::program::{Module, Reading, Sampling};
use crate::prove::Arithmetic;
use crate::rows::generator;
use crate::tests::subject;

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

    let source = "(FPCore f (x) :name \"first\" x) ; one\n(FPCore g (x) :precision binary32 (exp x))\n(FPCore (x) :precision binary32 x)";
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
        "sqr(x) + exp(x)\nsin(y)",
        "x^-1; x^0.5; x^2^3",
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
        "(FPCore (x) (if (< x 0) x x))\n(FPCore (x) (pow x 3))\n(FPCore (x) (* PI x))\n(FPCore ((v 3)) v)\n(FPCore (x x) x)",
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
    for (opening, closing) in [("(", ")"), ("-", ""), ("sqrt(", ")")] {
        let nested = |depth: usize| format!("{}x{}", opening.repeat(depth), closing.repeat(depth));
        assert!(crate::check(&nested(99_000)).is_ok() && report(&nested(101_000)).contains("levels of nesting"));
    }
    let core = |depth: usize| format!("(FPCore (x) {}x{})", "(- ".repeat(depth), ")".repeat(depth));
    assert!(crate::check(&core(99_000)).is_ok() && report(&core(101_000)).contains("levels of nesting"));

    let splinters = ["(", ")", "[", "]", ";", "=", "^", "..", "\r", "é", "\u{feff}", "1", ",", "#", "\"", " input "];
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
