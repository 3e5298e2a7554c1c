//! Sources that use every construct, damaged at random. Each is reported at a real place, or runs within its bounds.

use rand::RngExt;

use crate::ir::interpret;
use crate::precision::Precision;
use crate::program::{Module, Notation, Reading};
use crate::prove::Arithmetic;
use crate::rows::{Generator, generator};
use crate::suite::subject::Subject;
use crate::verify::Verdict;

/// Tokens have spaces between them, so that they can be swapped.
const FORMULAS: &[&str] = &[
    "input x : f16 , y : bf16 \n exact z \n c = x < y <= 2 \n f32 ( x ) * 0.1 if c and not z == 0 else max ( y , 0 , z )",
    "assume 0 < x < 1 or isnan ( y ) ; range y = 1 .. 2 ; t = x ^ -2 ; ( t , y ) if x != y else ( undefined ( ) , pi ( ) )",
    "termwise a [ 2 ] : f32 ; mixed ; a [ 0 ] - e4m3 ( b * 1e-3 ) + 0 * log ( c ) , hypot ( a [ 1 ] , rint ( b ) ) ^ ( 2 )",
    "s = fma ( x , y , 1 / 3 ) ; copysign ( sqrt ( abs ( s ) ) , - x ) if isfinite ( s ) else inf ( ) , atan2 ( x , 0 )",
];
const CORES: &[&str] = &[
    "( FPCore f ( ( v n ) ) :precision binary32 ( for ( [ i n ] ) ( [ s 0 ( + s ( ref v i ) ) ] ) s ) ) \
     ( FPCore ( x y ) :pre ( and ( < 0 x PI ) ( != x y ) ) ( f ( tensor ( [ i 3 ] ) ( pow x i ) ) ) )",
    "( FPCore ( x ( ! :precision integer n ) ) ( while* ( and ( < i n ) ( > x 1/2 ) ) \
     ( [ i 0 ( + i 1 ) ] [ x x ( if ( < i 2 ) ( / x 2 ) ( fdim x 0.1 ) ) ] ) ( array x i ) ) )",
    "( FPCore ( ( A 2 2 ) y ) :name \"a\" ( let* ( [ b ( ! :precision binary16 ( cast ( ref A 0 1 ) ) ) ] [ c ( isnormal b ) ] ) \
     ( if c ( * b ( digits 3 -1 2 ) ) ( round ( ref A y ( size A 0 ) ) ) ) ) )",
    "( FPCore ( x ) ( while ( < t 1 ) ( [ t 0 ( + t 0.1 ) ] [ s x ( for* ( [ j t ] ) ( [ u s ( * u E ) ] ) u ) ] ) ( - s ) ) )",
];

/// Mostly, a token or a bracketed group gives way to another from any of the `sources`.
fn mutated(sources: &[&'static str], random: &mut Generator) -> String {
    let tokens_of = |random: &mut Generator| Vec::from_iter(sources[random.random_range(0..sources.len())].split(' '));
    let part_of = |tokens: &[&str], random: &mut Generator| {
        let start = random.random_range(0..tokens.len());
        let mut depth = 0;
        let closing = tokens[start..].iter().position(|token| {
            depth += i32::from(matches!(*token, "(" | "[")) - i32::from(matches!(*token, ")" | "]"));
            depth <= 0
        });
        start..start + closing.unwrap_or(0) + 1
    };
    let mut tokens = tokens_of(random);
    for _ in 0..random.random_range(1..4) {
        let donor = tokens_of(random);
        let (place, mut new) = (part_of(&tokens, random), donor[part_of(&donor, random)].to_vec());
        // A closing bracket in the wrong place ends the reading too early to find much.
        let is_closing = |token: &str| matches!(token, ")" | "]");
        if (is_closing(new[0]) || is_closing(tokens[place.start])) && random.random_bool(0.9) {
            continue;
        }
        if random.random_bool(0.1) {
            let odd = ["0", "-0", "1e308", "1e-320", "70000", "NAN", "TRUE", "é", "#;", "#|", ""];
            new = vec![odd[random.random_range(0..odd.len())]];
        }
        tokens.splice(place, new);
    }
    tokens.join(" ")
}

/// Whether the source was accepted and ran.
fn exercise(seed: u64) -> bool {
    let random = &mut generator(seed, 12);
    let (notation, sources) =
        if seed.is_multiple_of(2) { (Notation::Formula, FORMULAS) } else { (Notation::FPCore, CORES) };
    let source = mutated(sources, random);
    let mut reading = Reading { notation: Some(notation), ..Reading::default() };
    (reading.ops.most, reading.declarations.iterations) = (2000, Some(4));
    let show = |fault: &crate::diagnostic::Diagnostic| assert!(fault.render("test", &source).contains("test:"));

    let module = match Module::read(&source, &reading) {
        Ok(module) => module,
        Err(errors) => {
            errors.iter().for_each(show);
            return false;
        }
    };
    module.warnings(module.last()).iter().for_each(show);
    module.judge(module.last(), Arithmetic::Bits(20), true).analysis.err().iter().for_each(show);
    let precision = Precision::ALL[random.random_range(0..Precision::ALL.len())];
    let Ok(program) = module.program(module.last(), precision).inspect_err(show) else { return false };
    program.proof().err().into_iter().for_each(show);
    if program.ir.inputs.len() > 100 {
        return false;
    }

    let subject = Subject { source: source.clone(), program };
    let Ok(rows) = subject.default_rows(4, seed) else { return false };
    let (ir, kernel) = (&subject.program.ir, subject.kernel(1).unwrap());
    let first = interpret(ir, rows.get(0..1, &mut Vec::new()), precision);
    let native = crate::tests::outputs(&kernel, &rows);
    assert_eq!(crate::tests::bits(&native[..first.len()]), crate::tests::bits(&first), "{precision:?}\n{source}");
    let findings = subject.verify(&kernel, &rows);
    let fails = findings.certificate.is_some_and(|certificate| certificate.verdict == Verdict::Fails);
    assert!(findings.tally.violations == 0 && !fails, "{precision:?}\n{source}");
    true
}

fn exercise_all(seeds: std::ops::Range<u64>) {
    let (count, mut ran) = (seeds.end - seeds.start, 0);
    for seed in seeds {
        ran += u64::from(std::panic::catch_unwind(|| exercise(seed)).unwrap_or_else(|_| panic!("seed {seed}")));
    }
    assert!(ran * 10 > count, "only {ran} of {count} ran");
}

#[test]
fn damaged_sources_are_reported_or_run_within_their_bounds() {
    exercise_all(0..3000);
}

#[test]
#[ignore = "takes minutes"]
fn many_more_damaged_sources() {
    exercise_all(3000..200_000);
}
