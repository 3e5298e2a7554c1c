//! Kernels outside Bean: `export`, and the listings of `--emit asm`.

use std::io::Write;
use std::process::{Command, Output};

use crate::{DOT, Folder};

const MANUAL: &str = include_str!("../../docs/export.md");

fn installed(tools: &[&'static str]) -> Vec<&'static str> {
    let is_installed = |tool: &&str| {
        let found = Command::new(tool).arg("--version").output().is_ok();
        if !found {
            // Written past the test harness, which would keep it to itself.
            let note = format!("skipped: a test of exports with {tool}, which is not installed\n");
            std::io::stderr().write_all(note.as_bytes()).unwrap();
        }
        found
    };
    tools.iter().copied().filter(is_installed).collect()
}

impl Folder {
    fn tool(&self, program: &str, line: &str) -> Output {
        Command::new(program).args(line.split_whitespace()).current_dir(self.path("")).output().unwrap()
    }

    #[track_caller]
    fn builds_quietly(&self, compiler: &str, line: &str) {
        let output = self.tool(compiler, line);
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success() && said.is_empty(), "{compiler} {line}: {said}");
    }

    fn printed(&self) -> String {
        String::from_utf8(Command::new(self.path("a.out")).output().unwrap().stdout).unwrap()
    }
}

#[test]
fn the_manuals_call_prints_what_run_does() {
    let example = MANUAL.split_once("file=main.c\n").unwrap().1;
    let folder = Folder::with(&[("dot.be", DOT), ("main.c", example.split("```").next().unwrap())]);
    let expected: f64 = folder.bean("run dot.be --set w=1,2,3 --set v=0.1,0.2,0.3").ok().trim().parse().unwrap();
    for compiler in installed(&["gcc", "clang"]) {
        for file in ["dot.o", "dot.c"] {
            folder.bean(&format!("export dot.be -o {file}")).ok();
            folder.builds_quietly(compiler, &format!("-O2 -march=native main.c {file}"));
            assert_eq!(folder.printed().trim().parse(), Ok(expected));
        }
    }
    let header = folder.read("dot.h").split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(header.contains("0 3 exact \"w\"") && header.contains("3 3 3 eps <= 3.34e-16 \"v\""), "{header}");
}

#[test]
fn formulas_are_exported_in_either_precision_and_need_no_library() {
    let main = "#include <stdio.h>\n#include \"k.h\"
        int main(void) { float x[] = {3, -4, 5, 12}, y[2]; f_rows(2, x, y); printf(\"%g %g\", y[0], y[1]); }";
    let folder = Folder::with(&[("main.c", main)]);
    for compiler in installed(&["gcc", "clang"]) {
        for file in ["k.o", "k.c"] {
            folder.bean(&format!("export -e sqrt(x*x+abs(y)^2)*0.5 --precision f32 --name f -o {file}")).ok();
            folder.builds_quietly(compiler, &format!("main.c {file}"));
            assert_eq!(folder.printed(), "2.5 6.5");
        }
    }
    folder.bean("export -e x*x-x+1 -o k.c").ok();
    assert!(folder.read("k.h").contains("not proved"));
}

#[test]
fn narrow_numbers_are_passed_as_floats_unless_an_input_or_output_is_a_double() {
    for (formula, real) in [
        ("input x : f16, y : f16; x + y", "float"),
        ("input x : f16, y : e4m3; f16(f64(x) + y)", "float"),
        ("input x : f16, y : f64; f16(x + y)", "double"),
        ("input x : f16, y : f16; f64(x + y)", "double"),
    ] {
        let main = format!(
            "#include <stdio.h>\n#include \"k.h\"
            int main(void) {{ {real} x[] = {{2048.5, 1, 2048, 3}}, y[2]; f_rows(2, x, y); printf(\"%g %g\", y[0], y[1]); }}"
        );
        let folder = Folder::with(&[("main.c", &main), ("f.formula", formula)]);
        for (compiler, file) in installed(&["gcc", "clang"]).into_iter().zip(["k.o", "k.c"]) {
            folder.bean(&format!("export f.formula -o {file}")).ok();
            folder.builds_quietly(compiler, &format!("-Wall main.c {file}"));
            assert_eq!(folder.printed(), "2048 2052", "{formula}");
        }
        let header = folder.read("k.h");
        assert!(header.contains("\"x\" : \"num\" in f16") && header.contains("u = 2^-11"), "{header}");
    }
}

#[test]
fn the_header_says_when_the_bits_are_the_c_librarys() {
    let folder = Folder::with(&[]);
    for (formula, called, needs_library) in [
        ("log(1+exp(x))", Some("exp, log."), true),
        ("exp(x) --precision f32", Some("expf."), true),
        ("exp(x) --precision bf16", Some("exp."), true),
        ("floor(x)", None, true),
        ("max(x,0)", None, false),
    ] {
        for file in ["k.o", "k.c"] {
            folder.bean(&format!("export -e {formula} -o {file}")).ok();
            let header = folder.read("k.h");
            assert_eq!(header.lines().find_map(|line| line.split("calls the C library for: ").nth(1)), called);
            assert_eq!(header.contains("Link with -lm."), needs_library, "{header}");
        }
    }
}

#[test]
fn the_c_refuses_fast_math() {
    let folder = Folder::with(&[("dot.be", DOT)]);
    folder.bean("export dot.be -o dot.c").ok();
    for compiler in installed(&["gcc", "clang"]) {
        for flag in ["-ffast-math", "-Ofast", "-ffinite-math-only"] {
            let output = folder.tool(compiler, &format!("{flag} -c dot.c"));
            assert!(
                !output.status.success() && String::from_utf8_lossy(&output.stderr).contains("without -ffast-math")
            );
        }
    }
}

#[test]
fn the_c_links_when_either_side_is_built_as_cpp() {
    let main = "#include <stdio.h>\n#include \"k.h\"
        int main(void) { double x[] = {3, -4}, y; f(x, &y); printf(\"%g\", y); }";
    let folder = Folder::with(&[("main.c", main)]);
    folder.bean("export -e sqrt(fma(x,x,abs(y)^2)) --name f -o k.c").ok();
    for compiler in installed(&["g++", "clang++"]) {
        for files in ["-x c++ main.c k.c", "-x c main.c -x c++ k.c"] {
            folder.builds_quietly(compiler, &format!("-Wall -Wextra {files}"));
            assert_eq!(folder.printed(), "5");
        }
    }
}

#[test]
fn only_a_header_that_bean_wrote_is_replaced() {
    let first_release = "/*\n * \"formula\" in f32, written by `bean export`.\n */\n#ifndef BEAN_f_H\n#define BEAN_f_H\n\n\
        #include <stddef.h>\n\n#ifdef __cplusplus\nextern \"C\" {\n#endif\n\nvoid f(const float *inputs, float *outputs);\n\
        void f_rows(size_t count, const float *inputs, float *outputs);\n\n#ifdef __cplusplus\n}\n#endif\n\n#endif\n";
    let folder = Folder::with(&[("util.o", "old")]);
    for theirs in [
        "int helper(void);\n",
        "/* This wraps a kernel written by `bean export`. */\n#include \"k.h\"\n",
        &format!("{first_release}int helper(void);\n"),
    ] {
        folder.write("util.h", theirs);
        for file in ["util.o", "util.c"] {
            folder.bean(&format!("export -e x+y -o {file}")).fails(2, "would replace util.h");
        }
        assert!(folder.read("util.h") == theirs && folder.read("util.o") == "old" && !folder.path("util.c").exists());
    }
    for ours in [first_release, &first_release.replace('\n', "\r\n"), ""] {
        folder.write("util.h", ours);
        for name in ["first", "second"] {
            folder.bean(&format!("export -e x+y --name {name} -o util.o")).ok();
            assert!(folder.read("util.h").contains(&format!("void {name}(")));
        }
    }
}

#[test]
fn names_from_a_program_stay_text() {
    let names = [
        "*/ #error out",
        "/* in",
        "a??/",
        "end\\\\",
        "line\nbreak",
        "int",
        "cos",
        "inputs",
        "in",
        "i",
        "é\u{202e}",
        "1",
    ];
    for name in names {
        let folder = Folder::with(&[("p.fpcore", &format!("(FPCore (a*/b c??/) :name \"{name}\" (+ a*/b c??/))"))]);
        folder.bean("export p.fpcore -o p.c").ok();
        assert!(folder.read("p.h").is_ascii() && folder.read("p.c").is_ascii());
        folder.write("both.c", "#include \"p.h\"\n#include \"p.c\"\n");
        for compiler in installed(&["gcc", "clang"]) {
            folder.builds_quietly(compiler, "-fsyntax-only -trigraphs -Wall -Wextra both.c");
        }
    }
}

#[test]
fn a_failed_export_says_why_and_changes_no_file() {
    let folder = Folder::with(&[("dot.be", DOT), ("bad.be", "{} {(x : num)} mul x x")]);
    folder.bean("export -e x+y -o k.c").ok();
    let old = [folder.read("k.c"), folder.read("k.h")];
    folder.bean("export dot.be -o k.so").fails(2, "must end in .o or .c");
    folder.bean("export dot.be -o k.c --name 2x").fails(2, "does not start with a digit");
    folder.bean("export dot.be -o k.c --name sin").fails(2, "try `bean_sin`");
    folder.bean("export dot.be -o k.c --entry other").fails(2, "has no definition `other`");
    folder.bean("export bad.be -o k.c").fails(1, "`x` is used twice");

    let squares: String = (0..140_000).map(|term| format!("s{term} = x[{term}] * x[{term}]\n")).collect();
    let sums: String = (0..140_000).map(|term| format!("t = t + s{term}\n")).collect();
    folder.write("wide.formula", format!("{squares}{sums}t"));
    folder.bean("export wide.formula -o k.c").fails(2, "an export may use 1024 KiB");
    assert_eq!([folder.read("k.c"), folder.read("k.h")], old);

    folder.write("j.c", "old");
    std::fs::create_dir(folder.path("j.h")).unwrap();
    folder.bean("export dot.be -o j.c").fails(2, "cannot write j.h");
    assert_eq!(folder.read("j.c"), "old");
}

#[test]
fn each_back_end_is_named_and_gives_the_same_outputs_or_is_refused() {
    let folder = Folder::with(&[]);
    folder.bean("gen Horner 40 -o p.be").ok();
    let expected = folder.json("run p.be --random 100 --backend cranelift");
    assert_eq!(expected["backend"], "cranelift");
    for backend in ["avx2", "avx512"] {
        let line = format!("run p.be --random 100 --backend {backend}");
        let ran = folder.bean(&line);
        if ran.status != 0 {
            ran.fails(2, &format!("cannot run the {backend} back end"));
            continue;
        }
        let report = folder.json(&line);
        assert!(report["backend"] == backend && report["outputs"] == expected["outputs"], "{report}");
        folder.bean(&format!("{line} --emit clif")).fails(2, "has no Cranelift IR");
        folder.bean(&format!("{line} --emit asm -o k.s")).ok();
        assert!(folder.read("k.s").contains("vmulpd"));
        installed(&["gcc"]).into_iter().for_each(|compiler| folder.builds_quietly(compiler, "-c k.s"));
    }
}
