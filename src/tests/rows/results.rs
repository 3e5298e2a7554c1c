//! Files of results that were computed elsewhere.

use rand::RngExt;

use super::arrays::{doubles, zip};
use crate::precision::Precision::{self, F32, F64};
use crate::rows::{Bytes, generator, read_results};
use crate::tests::{bits, subject};

/// The number of rows, the numbers and the warnings.
fn read(source: &str, format: Precision, file: impl AsRef<[u8]>) -> Result<(usize, Vec<f64>, String), String> {
    let program = subject(source).program;
    let (bytes, formats) = (Bytes::of_memory(file.as_ref().to_vec()), vec![format; program.ir.outputs.len()]);
    match read_results(bytes, "y", &program.types, program.signature.ty, &formats) {
        Ok((results, remarks)) => Ok((results.rows, results.values, remarks.warnings().concat())),
        Err(error) => Err(error.to_string()),
    }
}

#[test]
fn every_shape_that_fits_is_read_and_no_other() {
    let numbers = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, f64::NEG_INFINITY];
    let (four, square) = ("a, b, c, d", "F (M : num[2][2]) := M");
    for (source, file, rows) in [
        ("x", doubles("(8,)", &numbers), 8),
        ("x", doubles("(8, 1)", &numbers), 8),
        ("x", b"y\n1\n2\n3\n4\n5\n6\n7\n-inf\n".to_vec(), 8),
        ("x", b"[1, 2, 3, 4, 5, 6, 7, -Infinity]".to_vec(), 8),
        ("x", zip(&[("y.npy", doubles("(8,)", &numbers))], true), 8),
        ("x", zip(&[("x.npy", doubles("(1,)", &[0.0])), ("outputs.npy", doubles("(8,)", &numbers))], true), 8),
        ("x", br#"{"output": [1, 2, 3, 4, 5, 6, 7, -Infinity]}"#.to_vec(), 8),
        (four, br#"{"output": [[1, 2, 3, 4], [5, 6, 7, -Infinity]]}"#.to_vec(), 2),
        (four, br#"{"output": [1, 2, 3, 4]} {"output": [5, 6, 7, -Infinity]}"#.to_vec(), 2),
        (four, doubles("(2, 4)", &numbers), 2),
        (four, doubles("(2, 2, 2)", &numbers), 2),
        (four, b"(1, 2, 3, 4)\n(5, 6, 7, -Infinity)\n".to_vec(), 2),
        (square, doubles("(2, 2, 2)", &numbers), 2),
        (square, br#"{"outputs": [[[1, 2], [3, 4]], [[5, 6], [7, "-Infinity"]]], "lanes": 1}"#.to_vec(), 2),
    ] {
        assert_eq!(read(source, F64, &file), Ok((rows, numbers.to_vec(), String::new())), "{source}");
    }
    assert!(read("x", F32, "nan\n").unwrap().1[0].is_nan());
    for (source, file, message) in [
        (four, doubles("(4, 2)", &numbers), "y: the data is 4 × 2, but `output : num[4]` needs 4 numbers in a row"),
        (four, doubles("(8,)", &numbers), "the data is a list of 8 numbers,"),
        (square, doubles("(2, 4, 1)", &numbers), "the data is 2 × 4 × 1"),
        ("x", b"1,2\n3,4\n".to_vec(), "the data is 2 × 2"),
        ("x", Vec::new(), "no rows"),
        ("x", zip(&[("a.npy", Vec::new()), ("b.npy", Vec::new())], true), "holds the results `output`"),
    ] {
        let error = read(source, F64, &file).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn digits_that_were_printed_from_the_format_stand_for_its_numbers() {
    let random = &mut generator(0, 0);
    let mut singles: Vec<f32> = (0..3000).map(|_| f32::from_bits(random.random::<u32>() % (255 << 23))).collect();
    singles.extend((-126..128).map(|exponent| 2_f32.powi(exponent)).chain([0.1, 7.038531e-26, f32::MAX]));
    let wanted: Vec<f64> = singles.iter().map(|&x| x.into()).collect();
    let printers: [fn(f32) -> String; 6] = [
        |x| format!("{x}\n"),
        |x| format!("{x:.8e}\n"),
        |x| format!("{x:.11e}\n"),
        |x| format!("{x:.15e}\n"),
        |x| format!("{x:.18e}\n"),
        |x| format!("{:e}\n", f64::from(x)),
    ];
    for print in printers {
        let (_, values, told) = read("x", F32, singles.iter().map(|&x| print(x)).collect::<String>()).unwrap();
        assert!(told.is_empty() && bits(&values) == bits(&wanted), "{}{told}", print(0.1));
    }
}

#[test]
fn results_that_the_format_does_not_hold_are_kept_as_they_are() {
    for (file, numbers) in [
        (b"0.1\n0.333333333333\n".to_vec(), [0.1, 0.333333333333]),
        (b"0.5\n1e60\n".to_vec(), [0.5, 1e60]),
        (b"0.5\n1e-60\n".to_vec(), [0.5, 1e-60]),
        (b"0.5\n16777217\n".to_vec(), [0.5, 16777217.0]),
        (doubles("(2,)", &[0.5, 0.1]), [0.5, 0.1]),
    ] {
        let (_, values, told) = read("x", F32, file).unwrap();
        assert!(
            values == numbers && told.contains("row 2, `output`") && told.contains("not a number of f32"),
            "{told}"
        );
    }
}

#[test]
fn results_that_were_cut_short_get_a_warning() {
    let told = |format, print: fn(f64) -> String| {
        read("x", format, (1..40).map(|n| print(f64::from(n)) + "\n").collect::<String>()).unwrap().2
    };
    for format in [F32, F64] {
        assert!(told(format, |n| format!("{:.5e}", n.sqrt())).contains("more than 6 digits"));
        assert_eq!(told(format, |n| format!("{}", n / 8.0)), "");
    }
    assert_eq!(told(F64, |n| format!("{}", n.sqrt())), "");
    assert_eq!(told(F32, |n| format!("{}", n.sqrt() as f32)), "");
}
