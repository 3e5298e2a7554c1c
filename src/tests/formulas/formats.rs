//! The format of each value in a formula, and what each rounding then weighs.

use crate::ir::interpret;
use crate::precision::Precision::{self, Bf16, E4M3, F16, F32, F64};
use crate::precision::bound;
use crate::suite::subject::Subject;
use crate::tests::subject;

fn formats_of_results(source: &str, default: Precision) -> Vec<Precision> {
    let ir = Subject::in_precision(source.into(), default).unwrap().program.ir;
    ir.outputs.iter().map(|&output| ir.format(output, default)).collect()
}

#[test]
fn an_operation_is_done_in_the_narrowest_format_that_holds_its_operands() {
    let results = "h*h, h + b, h + x, e + b, h*0.1, h*(1/3), 1/3, e4m3(x), h if x > 0 else 2, exp(f32(h))";
    let source = format!("input h : f16, b : bf16, e : e4m3, x\n{results}");
    assert_eq!(formats_of_results(&source, F64), [F16, F32, F64, Bf16, F16, F16, F64, E4M3, F16, F32]);
    assert_eq!(formats_of_results(&source, Bf16), [F16, F32, F32, Bf16, F16, F16, Bf16, E4M3, F16, F32]);
}

#[test]
fn a_literal_is_rounded_once_to_each_format_that_uses_it() {
    // This lies just above a tie of f16, and its nearest f64 is the tie.
    let source = "input h : f16, x; c = 1.00048828125000000001; h*c, x*c, f16(c), h*(c + 0)";
    let above = 1.0 + 0.5_f64.powi(10);
    assert_eq!(interpret(&subject(source).program.ir, &[1.0, 1.0], F64), [above, 1.00048828125, above, 1.0]);
}

#[test]
fn the_unit_is_the_coarsest_format_that_rounds() {
    let unit = |results: &str| subject(&format!("input h : f16, e : e4m3, x; {results}")).program.unit();
    assert_eq!(
        ["h*h", "f32(h)*h + e", "f16(e)*e, x*x", "h*2, x*x", "f16(x*x)", "-h"].map(unit),
        [F16, F32, F64, F64, F16, F16]
    );
}

#[test]
fn a_wide_accumulator_makes_a_long_dot_product_nearly_as_good_as_one_rounding() {
    let dot = |cast: &str| {
        let products: Vec<String> = (0..1000).map(|i| format!("{cast}(x[{i}])*w[{i}]")).collect();
        subject(&format!("input x[1000] : f16, w[1000] : f16; exact w; f16({})", products.join(" + ")))
    };
    assert_eq!(dot("").grade(), 1000.0);
    let wanted = 1.0 + 999.0 * bound(1.0, 24) / bound(1.0, 11);
    assert!((wanted..wanted + 1e-12).contains(&(dot("f32").grade() + 1e-15)), "{}", dot("f32").grade());
}

#[test]
fn weights_decide_which_input_takes_an_error() {
    // The product in f64 weighs next to nothing, so a, b and c share one rounding of f16 between them.
    let shared = subject("f16(a*b) * c").proof().unwrap().components.clone();
    assert!(shared.iter().all(|bound| (1.0 / 3.0..0.33334).contains(bound)), "{shared:?}");
    // A cast that changes nothing hides no input from the termwise claim.
    assert_eq!(subject("termwise a; f64(a) - b*c, b, c").grade(), subject("termwise a; a - b*c, b, c").grade());
}

#[test]
fn naming_the_default_format_changes_nothing() {
    let (named, plain) = (subject("input x : f64; f64(x*3) * 0.1"), subject("x*3 * 0.1"));
    assert!(named.program.ir.formats.is_empty());
    assert_eq!(named.grade(), plain.grade());
}
