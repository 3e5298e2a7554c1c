use crate::{DOT, Folder};

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

#[test]
fn a_sum_of_a_million_checks() {
    let folder = Folder::with(&[]);
    folder.bean("gen Sum 1000000 -o sum.be").ok();
    assert_eq!(folder.json("check sum.be")["definitions"][0]["inputs"][0]["grade"], 999_999.0);
}

#[test]
fn five_thousand_nested_divisions_run_and_verify() {
    let (open, close) =
        (|i| format!("let (d, v) = v in case div x d of inl x => // {i}\n"), |_| "| inr e => inr e\n".into());
    let folder = Folder::with(&[("p.be", &format!("F x v := {}inl x\n{}", lines(5000, open), lines(5000, close)))]);
    assert_eq!(folder.json("check p.be")["definitions"][0]["inputs"][0]["grade"], 2500.0);
    assert_eq!(folder.bean("run p.be --random 3 --range 1..1").ok(), "inl 1.0\n".repeat(3));
    let report = folder.json("verify p.be --random 20 --range 0.99..1.01");
    assert_eq!((&report["violations"], &report["worst"]["certified"]), (&0.into(), &true.into()));
}

#[test]
fn every_kind_of_nesting_works_deep_and_is_refused_past_the_limit() {
    let nest = |open: &str, middle: &str, close: &str, depth: usize| open.repeat(depth) + middle + &close.repeat(depth);
    let programs = |depth: usize| {
        [
            format!("F x := {}", nest("(", "x", ")", depth)),
            format!("F z x := {}", nest("dmul z (", "x", ")", depth)),
            format!("F x := {}", nest("let y = ", "x", " in y", depth)),
            format!("F x := {}", nest("!", "x", "", depth)),
            format!("F x := {}", nest("inl ", "x", "", depth)),
            format!("F {} := x", nest("(", "x", ", _)", depth)),
            format!("F (x : {}) := !x", nest("(", "num", ", ())", depth)),
            format!("F (x : {}) := x", nest("() + ", "num", "", depth)),
            format!("F x := {}x", "let x = (x, ()) in ".repeat(depth)),
            format!("F0 x := x\n{}", lines(depth, |i| format!("F{} x := F{i} x\n", i + 1))),
        ]
    };
    let folder = Folder::with(&[]);
    for (deep, too_deep) in programs(12_000).into_iter().zip(programs(100_100)) {
        folder.write("p.be", &deep);
        folder.bean("check p.be --format json").ok();
        let report = folder.bean("verify p.be --random 2 --range 1..1 --format json").ok();
        assert!(report.contains(r#""certified":true"#), "{}", &deep[..30]);
        folder.write("p.be", too_deep);
        folder.bean("run p.be --random 1").fails(1, "levels of nesting");
    }
}

#[test]
fn deep_values_are_read_back_from_json() {
    let folder =
        Folder::with(&[("p.be", &format!("F (x : {}num{}) := x", "(".repeat(10_000), ", ())".repeat(10_000)))]);
    folder.bean("run p.be --random 1 -o deep.json").ok();
    assert_eq!(folder.bean("run p.be --data deep.json").ok(), folder.bean("run p.be --random 1").ok());
    folder.write("deep.json", format!("{{\"x\": {}", "[".repeat(1_000_000)));
    folder.bean("run p.be --data deep.json").fails(2, "line 1, column");
}

#[test]
fn what_doubles_at_each_line_is_refused() {
    let doubling = |body: fn(usize) -> String| lines(200, |i| format!("F{} z x := {}\n", i + 1, body(i)));
    for (program, command, message) in [
        (format!("{{(z : dnum)}} {{}} {} z", "dlet z = (z, z);\n".repeat(200)), "check", "parts in one type"),
        (format!("F z := {} z", "dlet z = (z, z) in\n".repeat(200)), "check", "parts in one type"),
        (format!("F := dlet z = () in {} z", "dlet z = (z, z) in\n".repeat(200)), "check", "parts in one type"),
        (format!("F0 z x := dmul z x\n{}", doubling(|i| format!("F{i} z (F{i} z x)"))), "check", "operations to check"),
        (
            format!("F0 (z : dnum) x := x\n{}", doubling(|i| format!("F{i} z (F{i} z x)"))),
            "run --random 1",
            "expressions and patterns",
        ),
        ("{} {(v : num[4000000000])} v".into(), "check", "parts in one type"),
        ("{} {(v : num[99999999999999999999999][99999])} v".into(), "check", "parts in one type"),
        ("{} {(v : num[20000000]) (w : num[20000000])} ()".into(), "check", "all the inputs"),
    ] {
        Folder::with(&[("p.be", &program)]).bean(&format!("{command} p.be")).fails(1, message);
    }
}

#[test]
fn huge_requests_are_refused() {
    let folder = Folder::with(&[("dot.be", DOT)]);
    std::fs::File::create(folder.path("huge.be")).unwrap().set_len((1 << 30) + 1).unwrap();
    folder.bean("check huge.be").fails(2, "bytes in one file");
    folder.bean("gen PolyVal 1000000000").fails(2, "operations to check");
    folder.bean("gen TriSolve 18446744073709551615").fails(2, "operations to check");
    folder.bean("run dot.be --random 99999999999999999999999").fails(2, "random rows");
}
