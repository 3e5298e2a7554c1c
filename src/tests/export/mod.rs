//! Exported objects and C, linked and run, against the interpreter.

mod cases;

use std::path::Path;
use std::process::Command;

use libloading::Library;

use super::{FLOAT_MODES, in_float_mode};
use crate::cpu::{DEFAULT_FLOAT_MODE, change_float_mode};
use crate::jit::Carrier;
use crate::jit::export::{Export, Symbol};
use crate::number::Float;
use cases::{Case, cases, traps};

/// Both functions' outputs, which must be the same.
fn call<T: Float>(library: &Library, case: &Case, mode: u64) -> Vec<f64> {
    let (name, inputs): (_, Vec<T>) = (&case.export.symbol, case.rows.iter().map(|&x| T::narrow(x)).collect());
    let (width, output_width) = (inputs.len() / case.count, case.expected.len() / case.count);
    let [mut together, mut apart] = [(); 2].map(|()| vec![T::narrow(7.0); case.expected.len()]);
    // SAFETY: these are the signatures that an export promises, and the buffers hold `count` rows.
    in_float_mode(mode, || unsafe {
        let one = library.get::<unsafe extern "C" fn(*const T, *mut T)>(name.to_string().as_bytes()).unwrap();
        let many =
            library.get::<unsafe extern "C" fn(usize, *const T, *mut T)>(format!("{name}_rows").as_bytes()).unwrap();
        many(0, std::ptr::null(), std::ptr::null_mut());
        many(case.count, inputs.as_ptr(), together.as_mut_ptr());
        (0..case.count).for_each(|row| one(inputs[row * width..].as_ptr(), apart[row * output_width..].as_mut_ptr()));
    });
    assert!(bytemuck::cast_slice::<T, u8>(&together) == bytemuck::cast_slice::<T, u8>(&apart), "{name}");
    together.into_iter().map(T::widen).collect()
}

fn link_and_run(cases: &[Case], compiler: &str, flags: &str, file: impl Fn(&Export) -> (&str, Vec<u8>)) {
    if let Err(said) = try_to_link_and_run(cases, compiler, flags, file) {
        panic!("{compiler} {flags}: {said}");
    }
}

/// Gives what the compiler said, if it said anything. What it builds quietly must give the right bits.
fn try_to_link_and_run(
    cases: &[Case],
    compiler: &str,
    flags: &str,
    file: impl Fn(&Export) -> (&str, Vec<u8>),
) -> Result<(), String> {
    if Command::new(compiler).arg("--version").output().is_err() {
        super::say_skipped(&format!("exports built with {compiler}, which is not installed"));
        return Ok(());
    }
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new(compiler);
    command.current_dir(&folder).args(flags.split(' ')).args([
        "-shared",
        "-fPIC",
        "-Wl,--fatal-warnings",
        "-o",
        "all.so",
    ]);
    for case in cases {
        let (ending, contents) = file(&case.export);
        let name = Path::new(&case.export.symbol.to_string()).with_extension(ending);
        std::fs::write(folder.path().join(&name), contents).unwrap();
        command.arg(name);
    }
    let built = command.arg("-lm").output().unwrap();
    if !built.status.success() || !built.stderr.is_empty() {
        return Err(String::from_utf8_lossy(&built.stderr).into());
    }
    // SAFETY: the library holds only exported kernels, and the compiler's own start-up code.
    let library = unsafe { Library::new(folder.path().join("all.so")) }.unwrap();
    // Some flags make a library change the floating-point mode as it loads.
    change_float_mode(DEFAULT_FLOAT_MODE);
    for case in cases {
        let modes = if case.count > 10_000 { &FLOAT_MODES[..1] } else { FLOAT_MODES };
        for &mode in modes {
            let found = match case.export.carrier {
                Carrier::F32 => call::<f32>(&library, case, mode),
                Carrier::F64 => call::<f64>(&library, case, mode),
            };
            for (index, (&found, &expected)) in found.iter().zip(&case.expected).enumerate() {
                let (expected, name) = (f64::from_bits(expected), &case.export.symbol);
                assert!(
                    case.accepts(found, expected),
                    "{name} by {compiler} {flags} in mode {mode:x}: number {index} is {found:e}, not {expected:e}"
                );
            }
        }
    }
    Ok(())
}

#[test]
fn objects_give_the_interpreters_bits() {
    link_and_run(&cases(), "cc", "-O2", |export| ("o", export.object().unwrap()));
}

#[test]
fn c_gives_the_interpreters_bits_under_gcc() {
    link_and_run(&cases(), "gcc", "-O2 -march=native -Wall -Wextra", |export| ("c", export.c().into()));
}

#[test]
fn c_gives_the_interpreters_bits_under_clang() {
    let flags = "-O2 -march=native -std=c99 -pedantic -Wall -Wextra";
    link_and_run(&cases(), "clang", flags, |export| ("c", export.c().into()));
}

#[test]
fn c_gives_the_right_bits_or_refuses_under_any_flag() {
    let both = ["-ffp-contract=fast", "-funsafe-math-optimizations", "-ffast-math -fno-finite-math-only", "-x c++"];
    let gcc = ["-fsingle-precision-constant", "-freciprocal-math", "-fno-trapping-math -fno-math-errno"];
    let clang = ["-fno-honor-nans", "-fno-honor-infinities", "-fapprox-func -freciprocal-math -fno-signed-zeros"];
    let traps = traps();
    for (compiler, own) in [("gcc", gcc), ("clang", clang)] {
        for flags in both.iter().chain(&own) {
            let flags = format!("-O3 -march=native {flags}");
            if let Err(said) = try_to_link_and_run(&traps, compiler, &flags, |export| ("c", export.c().into())) {
                assert!(said.contains("without -ffast-math"), "{compiler} {flags}: {said}");
            }
        }
    }
}

#[test]
#[cfg(target_arch = "x86_64")]
fn c_gives_the_right_bits_with_every_kind_of_assembly() {
    for (compiler, flags) in
        [("gcc", "-O0"), ("gcc", "-O2 -march=native -masm=intel"), ("clang", "-O2 -fassociative-math")]
    {
        link_and_run(&traps(), compiler, flags, |export| ("c", export.c().into()));
    }
}

#[test]
fn any_name_gives_a_symbol_that_is_accepted() {
    for name in ["", "9", "_", "int", "cos", "sqrtf", "main", "size_t", "M_PI", "é ü", "a*/b", "class", "BEAN_KEEP"] {
        assert!(Symbol::new(name).is_err(), "{name}");
        let near = Symbol::near(name).to_string();
        assert_eq!(Symbol::new(&near).unwrap().to_string(), near);
    }
    assert_eq!(["dot", "Cos", "horner-20"].map(|name| Symbol::near(name).to_string()), ["dot", "Cos", "horner_20"]);
}
