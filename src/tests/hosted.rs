//! The library in someone else's process: their buffers, their floating-point mode, their threads.

use super::{FLOAT_MODES, bits, in_float_mode};
use crate::Argument::{Rows, Shared};
use crate::cpu::{DEFAULT_FLOAT_MODE, floats_are_default};
use crate::{Kernel, Precision, parallel};

fn kernel(source: &str, precision: Precision) -> Kernel {
    crate::check(source).unwrap().entry().compile(precision).unwrap()
}

#[test]
fn each_input_may_be_shared_or_come_in_rows() {
    let kernel = kernel("input m[2][3], v[3], k\nm[0][0] * v[0] + m[0][2] / v[2], m[1][1] - v[1] * k", Precision::F64);
    for (count, mask) in [0, 1, 77, 150_001].into_iter().flat_map(|count| (0..8).map(move |mask| (count, mask))) {
        let (widths, is_shared) = ([6, 3, 1], |input: usize| mask >> input & 1 == 1);
        let columns: [Vec<f64>; 3] = std::array::from_fn(|input| {
            let rows = if is_shared(input) { 1 } else { count };
            (0..rows * widths[input]).map(|index| (index + input) as f64 + 0.1).collect()
        });
        let value =
            |input: usize, row: usize| &columns[input][if is_shared(input) { 0 } else { row * widths[input] }..];
        let expected = (0..count).flat_map(|row| {
            let (m, v, k) = (value(0, row), value(1, row), value(2, row)[0]);
            [m[0] * v[0] + m[2] / v[2], m[4] - v[1] * k]
        });
        let inputs =
            [0, 1, 2].map(|input| if is_shared(input) { Shared(&columns[input]) } else { Rows(&columns[input]) });
        let mut outputs = vec![0.0; 2 * count];
        kernel.run_into(&inputs, &mut outputs, Some(1 + mask % 3)).unwrap();
        assert!(outputs.into_iter().eq(expected), "{count} rows, mask {mask}");
    }
}

#[test]
fn the_kernel_decides_the_arithmetic_and_the_slices_only_the_storage() {
    let (single, double) = (kernel("a + b - a", Precision::F32), kernel("a + b - a", Precision::F64));
    let (mut narrow, mut wide) = ([9.0_f32; 2], [9.0_f64; 2]);
    single.run_into(&[Shared(&[1e9]), Rows(&[1.0, 64.0])], &mut narrow, None).unwrap();
    single.run_into(&[Shared(&[1e9]), Rows(&[1.0, 64.0])], &mut wide, None).unwrap();
    assert_eq!((narrow, wide), ([0.0, 64.0], [0.0, 64.0]));
    double.run_into(&[Shared(&[1e9]), Rows(&[1.0, 64.0])], &mut narrow, None).unwrap();
    assert_eq!(narrow, [1.0, 64.0]);
}

#[test]
fn slices_that_do_not_fit_are_named_and_nothing_is_written() {
    let (kernel, x) = (kernel("input p[2], x\np[0] + p[1] * x", Precision::F64), [1.0; 8]);
    let faults: [(&[_], usize, &str); 6] = [
        (&[Rows(&x)], 4, "the program has 2 inputs, and was given 1 argument"),
        (&[Shared(&x[..4]), Rows(&x)], 8, "`p` needs 2 numbers a row for 1 row, and has 4 in all"),
        (&[Rows(&x[..3]), Rows(&x)], 8, "`p` needs 2 numbers a row for 2 rows, and has 3 in all"),
        (&[Rows(&x), Rows(&x)], 4, "`x` needs 1 number a row for 4 rows, and has 8 in all"),
        (&[Rows(&x), Shared(&[])], 4, "`x` needs 1 number a row for 1 row, and has 0 in all"),
        (&[Rows(&x), Shared(&[1.0])], 5, "the output needs 1 number a row for 4 rows, and has 5 in all"),
    ];
    for (inputs, room, message) in faults {
        let mut outputs = vec![7.0; room];
        assert_eq!(kernel.run_into(inputs, &mut outputs, None).unwrap_err().to_string(), message);
        assert_eq!(outputs, vec![7.0; room]);
    }
}

#[test]
fn the_hosts_floating_point_mode_changes_no_result() {
    let all = |precision: Precision, count: usize, row: &[f64]| {
        let kernel = kernel("input a, b, c, d\na - b, c / d, 1e-310", precision);
        let (rows, mut outputs) = (row.repeat(count), vec![0.0; 3 * count]);
        let inputs = [Shared(&row[..1]), Rows(&rows[..count]), Shared(&row[2..3]), Shared(&row[3..])];
        kernel.run_into(&inputs, &mut outputs, Some(3)).unwrap();
        let verified = self::kernel("F a b := sub a b", precision).verify(&rows[..rows.len().min(4000)]).unwrap();
        (bits(&kernel.run(&rows).unwrap()), bits(&outputs), verified)
    };
    for (precision, row) in
        [(Precision::F64, [3e-308, 2.5e-308, 1.0, 3.0]), (Precision::F32, [3e-38, 2.5e-38, 1.0, 3.0])]
    {
        for count in [1, 200_000] {
            let expected = all(precision, count, &row);
            assert_eq!(expected.0[0], precision.round(precision.round(row[0]) - precision.round(row[1])).to_bits());
            for &mode in FLOAT_MODES {
                assert!(
                    in_float_mode(mode, || all(precision, count, &row)) == expected,
                    "{mode:x} {precision:?} {count}"
                );
            }
        }
    }
}

#[test]
fn every_worker_has_the_default_mode_and_any_other_is_detected() {
    for &mode in FLOAT_MODES.iter().filter(|&&mode| mode != DEFAULT_FLOAT_MODE) {
        let workers = || parallel::with_threads(Some(3), || parallel::workers(3, floats_are_default));
        assert_eq!(in_float_mode(mode, || (floats_are_default(), workers())), (false, vec![true; 3]), "{mode:x}");
    }
}

/// No thread can have a stack as large as all of memory, so the test runs itself again with that as the default.
#[test]
fn work_is_done_on_the_calling_thread_when_no_other_can_start() {
    if std::thread::Builder::new().spawn(|| ()).is_ok() {
        assert!(std::env::var_os("RUST_MIN_STACK").is_none_or(|bytes| bytes.len() < 15), "a thread did start");
        let mut again = std::process::Command::new(std::env::current_exe().unwrap());
        again.args(["when_no_other_can_start", "--test-threads=1"]).env("RUST_MIN_STACK", (1_u64 << 60).to_string());
        let output = again.output().unwrap();
        return assert!(String::from_utf8_lossy(&output.stdout).contains("1 passed"), "{output:?}");
    }
    parallel::with_threads(Some(4), || {
        let (kernel, rows) = (kernel("F a b := add a b", Precision::F64), vec![1.5; 2_000_000]);
        assert!(kernel.run(&rows).unwrap() == vec![3.0; 1_000_000]);
        assert_eq!(kernel.verify(&rows[..100_000]).unwrap().rows, 50_000);
        assert_eq!(parallel::map(5, || (), |(), number| number * number), [0, 1, 4, 9, 16]);
    });
}
