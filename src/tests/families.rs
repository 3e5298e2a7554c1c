//! The templates: their counts, grades and results, and the files made from them.

use super::{kernel, outputs};
use crate::precision::Precision;
use crate::rows::Rows;
use crate::suite::families::{FAMILIES, Family};
use crate::suite::generate::Template;
use crate::suite::paper::{TABLE_1, TABLE_2};
use crate::suite::subject::Subject;

fn named(name: &str, size: u64) -> Subject {
    Subject::new(Family::named(name).unwrap(), Some(size)).unwrap()
}

fn paper_programs() -> impl Iterator<Item = (&'static Family, Option<u64>)> {
    TABLE_1.iter().map(|row| (row.family, Some(row.size))).chain(TABLE_2.iter().map(|row| (row.family, None)))
}

#[test]
fn counts_and_grades_are_the_literature_s_at_every_small_size() {
    for (family, growth) in Family::all().filter_map(|family| Some((family, family.growth.as_ref()?))) {
        for size in 1..=33 {
            let (subject, n) = (named(family.name, size), size as f64);
            let found = (subject.program.signature.ops as f64, subject.grade());
            // The literature counts a division for every entry of the factors, and those of U have none.
            let grade = (growth.standard)(n) - f64::from(family.name == "LU");
            assert_eq!(found.0, (growth.ops)(n), "{} {size}", family.name);
            assert!(found.1 == grade || (size == 1 && !family.has_a_grade()), "{} {size}: {}", family.name, found.1);
            assert_eq!(growth.size_for(subject.program.signature.ops), size);
        }
    }
    assert_eq!(named("trisolve", 9).proof().unwrap().grades[1].bound, 8.5);
}

#[test]
fn each_family_computes_what_its_name_says() {
    let cases: [(&str, u64, &[f64], &[f64]); 13] = [
        ("Softmax", 3, &[1000.0, -1000.0, 1000.0], &[0.5, 0.0, 0.5]),
        ("LogSumExp", 3, &[1000.0, -1000.0, 1000.0], &[1000.0 + std::f64::consts::LN_2]),
        ("Norm", 3, &[2.0, -3.0, 6.0], &[7.0]),
        ("LU", 3, &[2.0, 1.0, 3.0, 4.0, 6.0, 7.0, 6.0, 11.0, 16.0], &[2.0, 1.0, 3.0, 2.0, 4.0, 1.0, 3.0, 2.0, 5.0]),
        (
            "Cholesky",
            3,
            &[4.0, 9.0, 9.0, 2.0, 10.0, 9.0, 6.0, 9.0, 29.0],
            &[2.0, 0.0, 0.0, 1.0, 3.0, 0.0, 3.0, 2.0, 4.0],
        ),
        ("Sum", 4, &[1.0, 2.0, 4.0, 8.0], &[15.0]),
        ("PairwiseSum", 5, &[1.0, 2.0, 4.0, 8.0, 16.0], &[31.0]),
        ("DotProd", 3, &[1.0, 10.0, 100.0, 3.0, 2.0, 1.0], &[123.0]),
        ("Horner", 3, &[10.0, 4.0, 3.0, 2.0, 1.0], &[1234.0]),
        ("PolyVal", 3, &[10.0, 4.0, 3.0, 2.0, 1.0], &[1234.0]),
        ("MatVecMul", 2, &[10.0, 1.0, 1.0, 2.0, 3.0, 4.0], &[12.0, 34.0]),
        ("TriSolve", 3, &[2.0, 9.0, 9.0, 1.0, 4.0, 9.0, 3.0, 5.0, 8.0, 2.0, 9.0, 37.0], &[1.0, 1.0, 2.0, 3.0]),
        ("TriSolve", 2, &[2.0, 9.0, 1.0, 0.0, 1.0, 1.0], &[0.0, 0.0, 0.0]),
    ];
    for (name, size, row, expected) in cases {
        assert_eq!(
            outputs(&kernel(&named(name, size), Precision::F64, 0), &Rows::whole(row, row.len(), 1)),
            expected,
            "{name}"
        );
    }
}

#[test]
fn generated_files_are_fresh() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("generated");
    assert_eq!(folder.read_dir().unwrap().count(), paper_programs().count());
    for (family, size) in paper_programs() {
        let (name, fresh) = (family.file_name(size), family.generate(size).unwrap());
        assert!(
            std::fs::read_to_string(folder.join(&name)).unwrap() == fresh,
            "generated/{name} is stale: run `bean reproduce`"
        );
    }
}

#[test]
fn the_paper_s_programs_keep_to_what_the_prototype_reads() {
    for (family, size) in paper_programs() {
        let program = family.generate(size).unwrap();
        let lines: Vec<&str> = program.lines().skip(1).collect();
        assert!(!program.contains('[') && !lines[0].contains("(num") && !lines[1].contains("dnum"), "{}", family.name);
        for (pattern, value) in lines.iter().filter_map(|line| line.split_once(" = ")) {
            assert!(pattern.matches(',').count() <= 1 && !value.contains('('), "{}: {pattern} = {value}", family.name);
        }
    }
}

#[test]
fn search_comes_near_the_grade_in_both_precisions() {
    for (family, precision) in
        FAMILIES.into_iter().flat_map(|family| super::PRECISIONS.map(|precision| (family, precision)))
    {
        let subject =
            Subject::in_precision(family.generate(family.growth.as_ref().map(|_| 8)).unwrap(), precision).unwrap();
        let findings = subject.search(&kernel(&subject, precision, 0), 1).unwrap();
        // TriSolve's error can be shared between A and b, and the factorisations make no claim that `least` measures.
        let (found, wanted) = match family.name {
            "TriSolve" => (findings.least_error() / subject.grade(), 0.4),
            "LU" | "Cholesky" => (findings.tally.worst.as_ref().unwrap().nearness, 0.4),
            _ => (findings.least_error() / subject.grade(), 0.95),
        };
        assert!(findings.tally.violations == 0 && found > wanted, "{} {precision:?}: {found}", family.name);
    }
}

fn render(name: &str, text: &str, size: Option<u64>) -> Result<String, String> {
    Template::new(name, text.into()).render(size)
}

#[test]
fn templates_get_long_ranges_and_errors_with_a_place() {
    assert_eq!(render("t", "{{ range(end=n) | length }}", Some(250_000)).unwrap(), "250000");
    assert_eq!(
        render("t.html", "{{ '<' }}{{ range(start=5, end=0, step_by=-2) | join(sep=' ') }}", None).unwrap(),
        "<5 3 1"
    );
    assert!(render("mine", "ok\n{{ missing }}", None).unwrap_err().contains("mine:2:"));
    assert!(render("mine", "{% for i in range(end=n) %}{% endfor %}", Some(1 << 40)).unwrap_err().contains("limit"));
}
