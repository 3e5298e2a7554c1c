//! Every message, as a snapshot beside the source that causes it.

use rand::RngExt;

use super::model::generate::program;
use crate::program::{Module, Notation, Reading};
use crate::rows::generator;

fn report(source: &str, notation: Option<Notation>) -> String {
    let errors = Module::read(source, &Reading { notation, ..Reading::default() }).err().unwrap_or_default();
    let drawn: Vec<String> = errors.iter().map(|error| error.render("test.be", source)).collect();
    anstream::adapter::strip_str(&drawn.join("\n\n")).to_string()
}

macro_rules! snapshots {
    ($($name:ident: $source:expr,)*) => {$(
        #[test]
        fn $name() {
            let source: &str = &$source;
            let shown = if source.len() > 600 { stringify!($source) } else { source };
            insta::with_settings!({prepend_module_to_snapshot => false, omit_expression => true}, {
                insta::assert_snapshot!(format!("----- SOURCE\n{shown}\n\n----- ERRORS\n{}", report(source, Some(Notation::Bean))));
            });
        }
    )*};
}

snapshots! {
    empty: "// nothing\n",
    stray_character: "F x y := add x’ y",
    unclosed_comment: "{} {(x : num)}\n/* the result\nx",
    unclosed_bracket: "{} {(x : num) (y : num)}\nlet t = (add x y;\nt",
    unclosed_at_the_end: "{} {(x : num) (y : num)}\ncase div x y of {\n  inl q => q\n| inr e => (x\n",
    unclosed_inputs: "{} {(x : num)\nlet y = x;\ny",
    one_group_of_inputs: "{(x : num)}\nx",
    input_without_type: "{} {(x)}\nx",
    missing_semicolon: "{} {(x : num) (y : num)}\nlet t = add x y\nlet u = t;\nu",
    in_for_semicolon: "{} {(x : num) (y : num)}\nlet t = add x y in\nt",
    semicolon_for_in: "F x y :=\n  let t = add x y;\n  t",
    keyword_as_name: "{} {(x : num)}\nlet add = x;\nx",
    literal: "F x := mul x 0.5",
    infix_product: "F a b c :=\n  let t = a * b + c in\n  t",
    infix_sum: "{} {(a : num) (b : num)}\na + b",
    bare_operand: "F a b c := add a mul b c",
    too_few_operands: "G a b := add a b\nF x := G x\nH y := y",
    too_many_operands: "F a b c := add a b c",
    left_over_name: "F x y := x y\nG z := z",
    missing_side_type: "{} {(x : num)}\ninl x",
    empty_vector: "{} {(x : num[0])} x",
    misspelt_type: "{} {(x : nmu) (y : real)} add x y",
    misspelt_variable: "F length width := mul lenght width",
    misspelt_operation: "F z x := dmlu z x",
    misspelt_definition: "Scale z x := dmul z x\nF z x := scale z x",
    recursion: "Loop x := Loop x",
    duplicate_input: "{(x : dnum)} {(x : num)} x",
    duplicate_definition: "F x := x\nF y := y",
    number_used_twice: "F x y :=\n  let t = mul x y in\n  add t y",
    tuple_used_twice: "{} {(v : num[2])}\nlet (a, _) = v;\n// the other half\n\nlet (_, b) = v;\nadd a b",
    discrete_bound_by_let: "F x y := let z = !x in dmul z (dmul z y)",
    discrete_addend: "{(z : dnum)} {(x : num)} add z x",
    discrete_factor: "{(z : dnum)} {(x : num)} mul z x",
    swapped_dmul: "{(z : dnum)} {(x : num)} dmul x z",
    unchecked_quotient: "F a b c :=\n  let q = div a b in\n  add q c",
    tuple_as_number: "{} {(v : num[2]) (x : num)} add v x",
    linear_dlet: "{} {(x : num)} dlet z = x; z",
    case_of_a_number: "{} {(x : num)} case x of { inl a => a | inr b => b }",
    unlike_arms: "F a b :=\n  case div a b of\n    inl q => q\n  | inr e => e",
    pattern_too_long: "{} {(v : num[2])} let (a, b, c) = v; a",
    wrong_annotation: "{} {(x : num)} let z : dnum = x; z",
    linear_argument: "Scale z x := dmul z x\nF a b c := Scale (add a b) c",
    too_large: "{} {(v : num[4000000000])} v",
    several_in_source_order: "{(z : dnum)} {(a : num) (b : num) (c : num)}\nlet s = add a z;\nlet t = mul b 2;\nlet u = sub b;\nlet v = add cc s;\n(t, t)",
    several_definitions: "F x := add x\nG x := (x, x)\nH x = x\nK x := y",
    long_line: format!("{{}} {{(x : num)}} (x, {}x)", "(), ".repeat(5000)),
    distant_lines: format!("{{}} {{(x : num)}}\nlet y = x;{}x", "\n".repeat(5000)),
    huge_types: format!("{{}} {{(v : ({0}num))}}\nlet w : ({0}bool) = v; w", "num, dnum, ".repeat(500)),
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    let source = format!("F x := ({}x)", "missing, ".repeat(1000));
    assert_eq!(crate::check(&source).unwrap_err().diagnostics().len(), crate::limits::ERRORS);
}

#[test]
fn damaged_programs_are_reported_at_a_real_place() {
    let splinters = [
        "(", ")", "{", "}", ";", " in ", ":=", "/*", "\r", "\r\n", "é", "\u{feff}", "1", "+", "!", "|", " let ", ",",
        "[2]", ":",
    ];
    let mut rejected = 0;
    for seed in 0..3000 {
        let (model, mut random) = (program(seed, 0.05), generator(seed, 3));
        let mut source = if seed % 2 == 0 { model.in_braces() } else { model.in_paper_notation(seed % 4 == 1) };
        if seed % 7 == 0 {
            source = source.replace('\n', " ");
        }
        for _ in 0..random.random_range(1..4) {
            let start = source.floor_char_boundary(random.random_range(0..=source.len()));
            let end = source.ceil_char_boundary(start + random.random_range(0..4));
            source.replace_range(start..end, splinters[random.random_range(0..splinters.len())]);
        }
        if let Err(error) = crate::check(&source) {
            let first = &error.diagnostics()[0];
            assert!(
                report(&source, None).contains(&format!("test.be:{}:{}", first.line, first.column)),
                "{source:?}\n{}",
                report(&source, None)
            );
            rejected += 1;
        }
    }
    assert!(rejected > 2500);
}
