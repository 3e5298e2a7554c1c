use serde_json::json;

use crate::{DOT, Folder};

#[test]
fn rows_come_from_any_mix_of_sources() {
    let folder = Folder::with(&[
        ("dot.be", DOT),
        ("w.txt", "1\n10\n100\n"),
        ("v.csv", "1,2,3\n4,5,6\n"),
        ("v.jsonl", "{\"v\": [1, 2, 3]}\n{\"v\": [4, 5, 6]}\n"),
        ("all.csv", "1,10,100,1,2,3\n1,10,100,4,5,6\n"),
    ]);
    for rows in [
        "--data all.csv",
        "--set w=1,10,100 --data v.csv",
        "--data v.jsonl --data w=w.txt",
        "--data v=v.csv --set w=[1,10,100]",
    ] {
        assert_eq!(folder.json(&format!("run dot.be {rows}"))["outputs"], json!([321.0, 654.0]), "{rows}");
    }
    assert_eq!(folder.piped("run dot.be --data -", "1 1 1 -1 0 0").ok(), "-1.0\n");
    assert_eq!(folder.bean("run dot.be --set w=0,1,0 --random 2 --range 3..3").ok(), "3.0\n3.0\n");
    for (rows, message) in [
        ("--set w=1,2,3", "no value for `v : num[3]`"),
        ("--set w=1,2,3 --set v=1,2", "`v : num[3]` needs 3 numbers, but is given 2"),
        ("--set W=1,2,3", "`W` is not an input: did you mean `w`?"),
        ("--set w=1,x,3", "--set w: `x` is not a number"),
        ("--set v=1,2,3 --data v.jsonl", "`v` is given twice, by --set and by v.jsonl"),
        ("--data w=v.jsonl", "v.jsonl should hold `w`"),
        ("--data v=v.csv --random 3", "v.csv has 2 rows, but --random has 3 rows"),
        ("--data all.csv --seed 1", "need --random"),
        ("--data v.csv", "v.csv: line 1, column 4: the data is 2 × 3"),
        ("--random 2 --range 2..1", "LO at most HI"),
        ("--random 2 --range 1..1e39 --precision f32", "beyond f32"),
    ] {
        folder.bean(&format!("run dot.be {rows}")).fails(2, message);
    }
}

#[test]
fn values_have_the_promised_json() {
    let folder = Folder::with(&[("p.be", "F (M : num[2][2]) a b (s : bool) := (M, div a b, s, ())")]);
    let report = folder.json(r#"run p.be --set M=1,2,3,inf --set a=1 --set b=4 --set s={"inr":null}"#);
    assert_eq!(report["outputs"], json!([[[[1.0, 2.0], [3.0, "Infinity"]], {"inl": 0.25}, {"inr": null}, null]]));
    assert!(["compile", "tile", "execute"].iter().all(|stage| report["seconds"][stage].is_f64()));
    let text = folder.bean("run p.be --set M=1,2,3,4 --set a=1 --set b=-0 --set s=inl").ok();
    assert_eq!(text, "(((1.0, 2.0), (3.0, 4.0)), inr (), inl (), ())\n");
}

#[test]
fn random_rows_depend_on_the_seed_alone() {
    let folder = Folder::with(&[("dot.be", DOT)]);
    let many = folder.bean("run dot.be --random 5003 --seed 1 --threads 3").ok();
    assert_eq!(many, folder.bean("run dot.be --random 5003 --seed 1 --threads 1").ok());
    assert!(many.starts_with(&folder.bean("run dot.be --random 1 --seed 1").ok()));
    assert!(!many.starts_with(&folder.bean("run dot.be --random 1 --seed 2").ok()));
}

#[test]
fn results_read_back_to_the_same_bits() {
    let folder = Folder::with(&[("make.be", "F a b c := (mul a b, c)"), ("same.be", "F (x : num[2]) := x")]);
    for precision in ["f64", "f32"] {
        let make = format!("run make.be --random 50 --precision {precision}");
        for file in ["r.csv", "r.json", "r.npy", "r.txt"] {
            assert_eq!(folder.bean(&format!("{make} -o {file}")).ok(), "");
            assert_eq!(
                folder.bean(&format!("run same.be --data {file} --precision {precision}")).ok(),
                folder.bean(&make).ok(),
                "{file}"
            );
        }
    }
    folder.bean("run make.be --random 1 -o r.xlsx").fails(2, "names no format");
    folder.bean("run make.be --random 1 -o r.npy --format csv").fails(2, "does not match");
}

#[test]
fn f32_kernels_are_four_lanes_to_a_vector() {
    let folder = Folder::with(&[("dot.be", DOT)]);
    assert_eq!(
        folder.json("run dot.be --precision f32 --set w=1,1,1 --set v=0.1,0,0")["outputs"][0],
        f64::from(0.1_f32)
    );
    assert!(folder.bean("run dot.be --precision f32 --random 5000 --emit clif").ok().contains("f32x4"));
    assert!(folder.bean("run dot.be --random 5000 --emit clif").ok().contains("f64x2"));
    let assembly = folder.bean("run dot.be --emit asm").ok();
    assert_eq!((assembly.matches("mul").count(), assembly.matches("madd").count()), (3, 0), "{assembly}");
}

#[test]
fn what_is_passed_over_or_doubted_is_told_once_on_standard_error() {
    let folder = Folder::with(&[("pair.be", "F x y := add x y")]);
    for rows in [1, 100_000] {
        folder.write("rows.csv", format!("Trial\nx,y,why\n{},,\n1e-999,2,late\n", "1,2,\n".repeat(rows)));
        let told = format!(
            "note: rows.csv: passed over 1 title line (line 1); the column `why`; 1 empty row (line {})\n\
             warning: rows.csv: line {}, column 1: `1e-999` rounds to zero in f64\n",
            rows + 3,
            rows + 4
        );
        for command in ["run", "verify"] {
            let ran = folder.bean(&format!("{command} pair.be --data rows.csv"));
            assert_eq!((ran.status, &ran.err), (0, &told), "{command}");
        }
    }
    folder.write("rows.csv", "x,height\n1,2\n");
    folder.bean("run pair.be --data rows.csv").fails(2, "the column `height`\nerror: no value for `y : num`");
}

#[test]
fn an_input_that_is_given_once_gives_what_it_does_in_every_row() {
    let rows = |w: &str| (0..1000).map(|n| format!("{w}{n},0.1,{n}.5\n")).collect::<String>();
    let folder = Folder::with(&[("dot.be", DOT), ("v.csv", &rows("")), ("all.csv", &rows("0.3,7,-2,"))]);
    let each = folder.json("run dot.be --data all.csv --backend cranelift");
    assert_eq!(each["backend"], "cranelift");
    assert_eq!(folder.json("run dot.be --set w=0.3,7,-2 --data v.csv")["outputs"], each["outputs"]);
}

#[test]
fn rows_without_a_result_are_counted_by_cause_and_written_as_nan() {
    let rows: String = (0..30_000).map(|row| if row % 10_000 == 9000 { "1e300\n" } else { "40\n" }).collect();
    let folder = Folder::with(&[
        ("halve.fpcore", "(FPCore (x) (fmax 0 (while (> y 1) ([y x (/ y 2)]) y)))"),
        ("root.formula", "(sqrt(x) if x >= 0 else undefined()), 1 / x"),
        ("x.csv", &rows),
    ]);
    let ran = folder.bean("run halve.fpcore --data x.csv");
    assert!(ran.err.contains("NaN in 3 rows, first in row 9001") && ran.err.contains("--iterations"), "{}", ran.err);
    assert_eq!(ran.ok(), rows.replace("1e300", "NaN").replace("40", "0.625"));
    folder.bean("run halve.fpcore --data x.csv -o y.npy").ok();
    assert_eq!(folder.bean("run -e y --data y.npy").ok(), rows.replace("1e300", "NaN").replace("40", "0.625"));
    assert_eq!(folder.bean("run halve.fpcore --data x.csv --iterations 1000").err, "");

    let ran = folder.piped("run root.formula --data - --precision f16", "4\nnan\n0\n");
    assert!(ran.err.contains("NaN in row 2: the program is not defined"), "{}", ran.err);
    assert_eq!(ran.ok(), "(2.0, 0.25)\n(NaN, NaN)\n(0.0, Infinity)\n");
    // A NaN that the arithmetic itself gives is a result.
    assert_eq!(folder.piped("run -e sqrt(x) --data -", "-1\n").err, "");
}

/// Long arrays are read in their own type, and text always as `f64`.
#[test]
fn narrow_arrays_give_what_the_same_numbers_give_as_text() {
    let names: Vec<String> = (0..19).map(|index| format!("x[{index}]")).collect();
    let (copy, sum) = (names.join(", "), format!("{}, x[3] * x[18]", names.join(" - ")));
    let folder = Folder::with(&[("copy.formula", &copy), ("sum.formula", &sum)]);
    for (stored, bytes) in [("f16", 2), ("f32", 4)] {
        for file in ["x.npy", "x.csv"] {
            folder.bean(&format!("run copy.formula --precision {stored} --random 7001 -o {file}")).ok();
        }
        assert_eq!(folder.path("x.npy").metadata().unwrap().len(), 128 + 7001 * 19 * bytes);
        for precision in [stored, "f32", "f64"] {
            let run = |file: &str| folder.bean(&format!("run sum.formula --precision {precision} --data {file}")).ok();
            assert!(run("x.npy") == run("x.csv"), "{stored} in {precision}");
        }
        let verify =
            |file: &str| folder.json(&format!("verify sum.formula --precision f32 --data {file}"))["worst"].clone();
        assert_eq!(verify("x.npy"), verify("x.csv"));
    }
}
