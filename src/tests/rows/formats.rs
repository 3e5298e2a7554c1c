//! Rows whose inputs have formats of their own.

use std::sync::Arc;

use super::arrays::{doubles, zip};
use super::{npy, read_as, read_for};
use crate::number::Float;
use crate::precision::Precision::{self, Bf16, E4M3, E5M2, F16, F32, F64};
use crate::program::Program;
use crate::rows::Half;
use crate::rows::{Format, Formatter, Random, Spread, npy_format, npy_header};
use crate::tests::{bits, subject};

/// A program whose inputs `a`, `b` and `c` have these formats.
fn with_formats(formats: [Precision; 3]) -> Program {
    let mut program = subject("F a b c := ()").program;
    Arc::make_mut(&mut program.ir).formats = [&[F64; 2][..], &formats].concat();
    program
}

#[test]
fn every_reader_rounds_each_input_once_to_its_own_format() {
    // It lies just above a tie of f16, by less than an f64 can hold.
    let x = "1.00048828125000000000001";
    let (near, program) = (x.parse::<f64>().unwrap().next_up(), with_formats([F16, E4M3, F32]));
    let wanted = [[1.0009765625, 1.0, 1.00048828125], [0.0999755859375, 0.1015625, f64::from(0.1_f32)]].concat();
    let columns = [near, 0.1, near, 0.1, near, 0.1];
    let column = doubles("(2,)", &columns[..2]);
    let entries: String = (1..=3).map(|column| format!("2 {column} 0.1\n1 {column} {x}\n")).collect();
    for file in [
        format!("{x},{x},{x}\n0.1,0.1,0.1\n").into_bytes(),
        format!("c;a;b\n{x};{x};{x}\n0.1;0.1;0.1\n").replace('.', ",").into_bytes(),
        format!("({x}, {x}, {x})\n(0.1, 0.1, 0.1)\n").into_bytes(),
        format!(r#"[{{"c": {x}, "b": {x}, "a": {x}}}, {{"a": 0.1, "b": 0.1, "c": 0.1}}]"#).into_bytes(),
        format!("%%MatrixMarket matrix array real general\n2 3\n{}", format!("{x}\n0.1\n").repeat(3)).into_bytes(),
        format!("%%MatrixMarket matrix coordinate real general\n2 3 6\n{entries}").into_bytes(),
        format!("# name: T\n# type: matrix\n# ndims: 2\n 2 3\n{}", format!("{x}\n0.1\n").repeat(3)).into_bytes(),
        doubles("(2, 3)", &[near, near, near, 0.1, 0.1, 0.1]),
        npy("<f8", true, "(2, 3)", columns.into_iter().flat_map(f64::to_le_bytes)),
        zip(&["c.npy", "a.npy", "b.npy"].map(|name| (name, column.clone())), true),
    ] {
        let read = read_for(&program, F64, false, &file).map(|read| read.bits);
        assert_eq!(read, Ok(bits(&wanted)), "{}", String::from_utf8_lossy(&file));
    }
    let symmetric = b"%%MatrixMarket matrix coordinate real symmetric\n3 3 1\n2 1 0.1\n";
    let read = read_for(&program, F64, false, symmetric).unwrap().bits;
    assert_eq!(read[..4], bits(&[0.0, wanted[4], 0.0, wanted[3]]));
}

#[test]
fn long_integers_are_rounded_once() {
    let above_tie = (1_i64 << 60) + (1 << 52) + 1;
    let wanted = [2_f64.powi(60) + 2_f64.powi(53), above_tie as f64, f64::from(above_tie as f32)];
    for (is_fortran, signs) in [(false, [1, 1, 1, -1, -1, -1]), (true, [1, -1, 1, -1, 1, -1])] {
        let file =
            npy(">i8", is_fortran, "(2, 3)", signs.into_iter().flat_map(|sign| (sign * above_tie).to_be_bytes()));
        let read = read_for(&with_formats([Bf16, F64, F32]), F64, false, &file).unwrap();
        assert_eq!(read.bits, bits(&[wanted, wanted.map(|x| -x)].concat()));
    }
}

#[test]
fn a_number_that_does_not_fit_is_refused_or_warned_of() {
    let halves = |code: u16| npy("<f2", false, "(1,)", code.to_le_bytes());
    for (format, file, message) in [
        (F16, b"65520".to_vec(), "`65520` is too large for f16"),
        (E4M3, b"[465]".to_vec(), "`465` is too large for e4m3"),
        (F16, npy("<i4", false, "(1,)", 70_000_i32.to_le_bytes()), "row 1, `x`: 70000.0 is too large for f16"),
        (Bf16, npy("<f4", false, "(1,)", f32::MAX.to_le_bytes()), "is too large for bf16"),
        (E5M2, halves(0x7bff), "65504.0 is too large for e5m2"),
        (E4M3, halves(0x7c00), "inf is too large for e4m3"),
        (Bf16, npy("<V2", false, "(1,)", [0, 0]), "astype"),
    ] {
        let error = read_as(format, "x", true, &file).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
    for (format, file) in [(F16, b"1e-8".to_vec()), (E4M3, halves(1)), (Bf16, doubles("(1,)", &[1e-41]))] {
        let read = read_as(format, "x", true, &file).unwrap();
        assert!(read.bits == [0] && read.told.ends_with(&format!("rounds to zero in {}", format.name())), "{read:?}");
    }
}

#[test]
fn results_in_every_format_read_back_to_the_same_bits() {
    let program = subject("x").program;
    for format in Precision::ALL {
        let numbers = [-0.0, 0.1, format.least_positive(), -format.greatest(), f64::NAN].map(|x| format.round(x));
        let stored = npy_format(&[format]);
        assert_eq!(stored, if format == F16 { F16 } else { format.carrier() });
        let (mut array, mut text) = (npy_header(5, 1, stored), Vec::new());
        array.extend_from_slice(&match stored {
            F16 => bytemuck::cast_slice(&numbers.map(Half::narrow)).to_vec(),
            F32 => bytemuck::cast_slice(&numbers.map(f32::narrow)).to_vec(),
            _ => bytemuck::cast_slice(&numbers).to_vec(),
        });
        Formatter::new(Format::Text, &program.types, program.signature.ty).write(0..5, &numbers, &mut text).unwrap();
        for file in [array, text] {
            for into in [format, F64] {
                assert_eq!(read_as(into, "x", true, &file).unwrap().bits, bits(&numbers));
            }
        }
    }
    assert_eq!([npy_format(&[F16, E5M2]), npy_format(&[F16, F64])], [F32, F64]);
}

#[test]
fn random_rows_keep_to_the_format_of_each_input_and_use_all_its_bits() {
    let formats = [E5M2, F64, F16];
    for spread in [Spread::NearOne, Spread::Between(0.3, 1e6), Spread::Log(0.3, 1e4)] {
        let (random, mut is_odd) = (Random::new(&with_formats(formats).ir, 1, spread, F64), [false; 3]);
        for number in 0..200 {
            let mut row = [0.0; 3];
            random.fill(number, &mut row);
            for (slot, (x, format)) in row.into_iter().zip(formats).enumerate() {
                assert!(format.round(x) == x && x.is_finite() && x.abs() >= 0.3, "{x} in {format:?}");
                is_odd[slot] |= (x / format.step(x)) % 2.0 != 0.0;
            }
        }
        assert_eq!(is_odd, [true; 3]);
    }
}
