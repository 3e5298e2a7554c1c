//! NumPy, Matrix Market and Octave files, and the formats that are only named.

use std::io::Write;

use super::{MATRIX, SCALED, npy, read, read_as, reads, refuses};
use crate::precision::Precision;

const SQUARE: &str = "(M : num[3][3])";
const GRID: [f64; 6] = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0];

pub fn doubles(shape: &str, numbers: &[f64]) -> Vec<u8> {
    npy("<f8", false, shape, numbers.iter().flat_map(|x| x.to_le_bytes()))
}

/// A zip archive of these members.
pub fn zip(members: &[(&str, Vec<u8>)], deflates: bool) -> Vec<u8> {
    let (mut file, mut directory) = (Vec::new(), Vec::new());
    for (name, bytes) in members {
        let (mut sum, mut deflater) =
            (flate2::Crc::new(), flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::fast()));
        sum.update(bytes);
        deflater.write_all(bytes).unwrap();
        let packed = if deflates { deflater.finish().unwrap() } else { bytes.clone() };
        // The version, flags, method, time and date; the checksum and sizes; the lengths of the name and of the extras.
        let mut about: Vec<u8> =
            [20, 0, 8 * u16::from(deflates), 0, 33].into_iter().flat_map(u16::to_le_bytes).collect();
        about.extend(
            [sum.sum(), packed.len() as u32, bytes.len() as u32, name.len() as u32]
                .into_iter()
                .flat_map(u32::to_le_bytes),
        );
        let offset = (file.len() as u32).to_le_bytes();
        directory.extend([&b"PK\x01\x02\x14\0"[..], &about, &[0; 10], &offset, name.as_bytes()].concat());
        file.extend([&b"PK\x03\x04"[..], &about, name.as_bytes(), &packed].concat());
    }
    let (count, sizes) =
        ((members.len() as u16).to_le_bytes(), [directory.len(), file.len()].map(|size| (size as u32).to_le_bytes()));
    [&file[..], &directory, b"PK\x05\x06\0\0\0\0", &count, &count, &sizes[0], &sizes[1], &[0, 0]].concat()
}

#[test]
fn a_matrix_may_be_nested_or_flat_but_not_reshaped() {
    let doubles = |order: [f64; 6]| order.into_iter().flat_map(f64::to_le_bytes);
    let rows = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
    for file in [
        b"1 2 3\n4 5 6\n".to_vec(),
        b"1,2,3,4,5,6".to_vec(),
        b"x,y,z\n1,2,3\n4,5,6\n".to_vec(),
        b",0,1,2\n0,1,2,3\n1,4,5,6\n".to_vec(),
        b"[[1, 2, 3], [4, 5, 6]]".to_vec(),
        b"{\"M\": [1, 2, 3, 4, 5, 6]}".to_vec(),
        npy("<f8", false, "(2, 3)", doubles(rows)),
        npy("<f8", false, "(1, 2, 3)", doubles(rows)),
        npy("<f8", true, "(2, 3)", doubles([1.0, 4.0, 2.0, 5.0, 3.0, 6.0])),
        npy(">f4", false, "(6,)", rows.into_iter().flat_map(|x| (x as f32).to_be_bytes())),
        npy(">i2", false, "(1, 6)", (1..=6_i16).flat_map(i16::to_be_bytes)),
        npy("<f8", false, "(2L, 3L)", doubles(rows)),
        npy("<f8", false, "(6L,)", doubles(rows)),
        npy("|u1", false, "(2, 3)", 1..=6),
    ] {
        assert_eq!(read(MATRIX, true, &file), Ok(rows.to_vec()), "{}", String::from_utf8_lossy(&file));
    }
    for (file, message) in [
        (b"1 2\n3 4\n5 6\n".to_vec(), "the data is 3 × 2"),
        (b"[[1, 2], [3, 4], [5, 6]]".to_vec(), "expected an array of 3, found one of 2"),
        (npy("<f8", false, "(3, 2)", doubles(rows)), "the data is 3 × 2"),
        (npy("<f8", false, "(2, 3)", doubles(rows).take(40)), "promises one array of 48 bytes, but 40"),
        (npy("<c8", false, "(2, 3)", doubles(rows)), "dtype `<c8`"),
        (npy("<f8", false, "(4294967296, 4294967296)", []), "damaged"),
        (npy("<f8", false, &"(".repeat(900), []), "damaged"),
        (b"\x93NUMPY\x02\x00\xff\xff\xff\xff".to_vec(), "damaged"),
        (b"\x93NUMPY\x01\x00\xff\x00{".to_vec(), "ends inside its header"),
        (npy("<f8", false, "(2, 3)", doubles(rows).chain([0])), "promises one array of 48 bytes, but 49"),
        (npy("<f8", false, "(0, 6)", []), "no rows"),
        (b"PK\x03\x04".to_vec(), "zip archive"),
    ] {
        let error = read(MATRIX, true, &file).expect_err(message);
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn an_array_is_checked_against_the_precision_and_the_tags() {
    let single = |numbers: &[f64]| read_as(Precision::F32, "x", true, &doubles("(2,)", numbers));
    assert_eq!(single(&[0.0, 1e-60]).unwrap().told, "row 2, `x`: 1e-60 rounds to zero in f32");
    assert_eq!(single(&[1e60, 0.0]).unwrap_err(), "row 1, `x`: 1e60 is too large for f32");
    refuses("(s : bool)", true, doubles("(2,)", &[1.0, 2.0]), "row 2, `s.tag`: 2.0 is not a tag");
}

#[test]
fn the_arrays_of_an_archive_go_to_the_inputs_by_name() {
    let (k, v) = (doubles("()", &[9.0]), doubles("(2, 2)", &GRID[..4]));
    let rows = [9.0, 1.0, 2.0, 9.0, 3.0, 4.0];
    for deflates in [false, true] {
        let archive = |members: &[(&str, &Vec<u8>)]| {
            zip(&members.iter().map(|&(name, bytes)| (name, bytes.clone())).collect::<Vec<_>>(), deflates)
        };
        reads(SCALED, false, archive(&[("v.npy", &v), ("K.npy", &k)]), &rows, "");
        let spare = archive(&[("V.npy", &k), ("k.npy", &k), ("v.npy", &v), ("t.npy", &v)]);
        reads(SCALED, false, spare, &rows, "passed over the arrays `V`, `t`");
        let text = b"made on Monday".to_vec();
        let mixed = archive(&[("notes.txt", &text), ("k.npy", &k), ("__MACOSX/._k.npy", &text), ("v.npy", &v)]);
        reads(SCALED, false, mixed, &rows, "passed over the members `notes.txt`, `__MACOSX/._k.npy`");
        let only = archive(&[("meta/", &Vec::new()), ("arr_0.npy", &v)]);
        reads("x y", false, only, &GRID[..4], "passed over the member `meta/`");
        reads("x y", false, archive(&[("arr_0.npy", &v)]), &GRID[..4], "");
        reads("x y", true, archive(&[("y.npy", &v), ("x.npy", &k)]), &[9.0, 0.0], "passed over the array `y`");
        for (file, message) in [
            (archive(&[("p.npy", &k), ("q.npy", &v)]), "the arrays are `p`, `q`: name them after the inputs"),
            (archive(&[("k.npy", &v), ("v.npy", &v)]), "the array `k`: the data is 2 × 2"),
            (archive(&[("k.npy", &doubles("(3,)", &GRID[..3])), ("v.npy", &v)]), "the array `v` of file has 2 rows"),
            (archive(&[("k.npy", &k), ("k.npy", &k)]), "two arrays"),
            (archive(&[("k.npy", &b"1 2 3 4 5 6".to_vec())]), "not a .npy file"),
            (archive(&[("k.csv", &k)]), "not a .npz"),
            (archive(&[("[Content_Types].xml", &k)]), "a workbook"),
            (archive(&[("format.npy", &k), ("shape.npy", &k), ("data.npy", &k)]), "sparse matrix"),
        ] {
            refuses(SCALED, false, file, message);
        }
    }
    let mut spoilt = zip(&[("k.npy", k.clone())], false);
    spoilt[30 + "k.npy".len() + k.len() - 1] ^= 1;
    refuses(SCALED, false, spoilt, "checksum");
}

#[test]
fn every_layout_and_symmetry_of_matrix_market_is_read() {
    let symmetric = [1.0, 2.0, 0.0, 2.0, 4.0, -5.0, 0.0, -5.0, 6.0];
    let skew = [0.0, -2.0, 0.0, 2.0, 0.0, 5.0, 0.0, -5.0, 0.0];
    for field in ["real", "INTEGER"] {
        for (layout, symmetry, body, matrix) in [
            ("array", "general", "3 3\n0\n2\n0\n-2\n0\n-5\n0\n5\n0", skew),
            ("array", "symmetric", "3 3\n1\n2\n0\n4\n-5\n6", symmetric),
            ("array", "skew-symmetric", "3 3\n2\n0\n-5", skew),
            ("coordinate", "general", "3 3 4\n2 1 2\n1 2 -2\n\n3 2 -5\n2 3 5", skew),
            ("coordinate", "symmetric", "3 3 5\n1 1 1\n2 1 2\n2 2 4\n2 3 -5\n3 3 6", symmetric),
            ("coordinate", "skew-symmetric", "3 3 2\n2 1 2\n3 2 -5", skew),
        ] {
            let file = format!("%%MatrixMarket matrix {layout} {field} {symmetry}\r\n% by me\r\n{body}\r\n");
            reads(SQUARE, false, file, &matrix, "");
        }
    }
    reads(MATRIX, true, "%%MatrixMarket matrix array real general\n2 3\n1\n4\n2\n5\n3\n6\n", &GRID, "");
    for (rest, message) in [
        ("coordinate complex general\n3 3 0", "is `complex`"),
        ("coordinate pattern general\n3 3 0", "is `pattern`"),
        ("array real hermitian\n3 3", "is `hermitian`"),
        ("coordinate real\n3 3 0", "expected a Matrix Market banner"),
        ("coordinate real general\n3 3 2\n1 1 1", "line 2, column 1: the sizes promise 2 values, but 1 follow"),
        ("coordinate real general\n3 3 1\n1 1 1\n2 2 2", "line 4, column 1: the sizes promise only 1 value"),
        ("coordinate real general\n3 3 1\n1 0 1", "line 3, column 2: the index 0 is not from 1 to 3"),
        ("coordinate real general\n3 3 1\n1 1", "line 3, column 3: Matrix Market has `row column value` here"),
        ("coordinate real symmetric\n3 3 2\n2 1 1\n1 2 1", "line 4, column 1: the entry (1, 2) has a value already"),
        ("coordinate real skew-symmetric\n3 3 1\n2 2 1", "zeros on its diagonal"),
        ("coordinate real symmetric\n1 9 0", "must be square"),
        ("coordinate real general\n4 4 0", "the data is 4 × 4"),
        ("coordinate real general\n99999999999 9 0", "more than the limit"),
    ] {
        refuses(SQUARE, true, format!("%%MatrixMarket matrix {rest}\n"), message);
    }
    refuses(SQUARE, true, "Title\n%%MatrixMarket matrix coordinate real general\n3 3 2\n1 1 1\n2 2 2\n", "starts with");
}

#[test]
fn matrix_market_without_its_banner_is_doubted() {
    let told = |parameters, file: &str| match read_as(Precision::F64, parameters, false, file.as_bytes()) {
        Ok(reading) => reading.told,
        Err(error) => error,
    };
    let long: String = (1..=90_000).map(|index| format!("{index} {index} 0.5\n")).collect();
    for file in [
        "3 3 2\n1 1 4.5\n3 2 -1.5\n",
        "% by me\r\n3\t3\t1\r\n2\t2\t7\r\n",
        "2 2\n1\n2\n3\n4\n",
        "2 2\n1\n2\n3\n",
        &format!("90000 90000 90000\n{long}"),
    ] {
        for parameters in ["a b c", "a b", SQUARE] {
            assert!(told(parameters, file).contains("Matrix Market"), "{parameters}: {}", &file[..8]);
        }
    }
    for file in
        ["3 3 2\n1 1 4.5\n", "3 3 2\n1 1 4.5\n4 2 1\n", "3 3 2\n1 1 4.5\n1.5 2 1\n", "3 3 0\n", "3,3,1\n1,1,1\n"]
    {
        assert_eq!(told("a b c", file), "", "{file}");
    }
}

#[test]
fn dense_octave_variables_are_read_by_name() {
    let variable = |name: &str, kind: &str, body: &str| format!("# name: {name}\n# type: {kind}\n{body}\n\n\n");
    for (kind, body) in [
        ("matrix", "# rows: 2\n# columns: 3\n 1 2 3\n 4 5 6"),
        ("global float matrix", "# rows: 2\n# columns: 3\n 1 2 3\n 4 5 6"),
        ("uint8 matrix", "# ndims: 2\n 2 3\n 1\n 4\n 2\n 5\n 3\n 6"),
        ("matrix", "# ndims: 3\n 1 2 3\n 1\n 4\n 2\n 5\n 3\n 6"),
    ] {
        reads(MATRIX, false, "# Created by Octave 9.1.0\n".to_owned() + &variable("M", kind, body), &GRID, "");
    }
    for name in ["x", "X", "y"] {
        let file = variable(name, "matrix", "# rows: 3\n# columns: 2\n 1 2\n 3 4\n 5 6");
        let note = format!("passed over the name `{name}` of the only variable, which has whole rows");
        reads("x y", false, file, &GRID, &note);
    }
    let diagonal = variable("D", "diagonal matrix", "# rows: 2\n# columns: 3\n7\n8");
    reads(MATRIX, true, diagonal, &[7.0, 0.0, 0.0, 0.0, 8.0, 0.0], "");
    reads("x", false, variable("x", "matrix", "# rows: 1\n# columns: 2\n 1 2"), &[1.0, 2.0], "");
    // None of these is the input `x`, though each holds something that is called so.
    let inner = variable("x", "scalar", "666");
    let others = [
        variable("s", "scalar struct", &format!("# ndims: 2\n 1 1\n# length: 1\n{inner}")),
        variable("c", "cell", &format!("# rows: 1\n# columns: 2\n{inner}{inner}")),
        variable("t", "string", &format!("# elements: 1\n# length: {}\n{inner}", inner.len())),
    ];
    let file = variable("y", "scalar", "2") + &others.concat() + &variable("x", "bool", "1");
    reads("x y", false, file, &[1.0, 2.0], "passed over the Octave variables `s`, `c`, `t`");
    for (kind, body, message) in [
        ("double_range", "# base, limit, increment\n1 3 1", "`v = [v]`"),
        ("sparse matrix", "# nnz: 1\n# rows: 1\n# columns: 3\n1 1 5", "`v = full(v)`"),
        ("complex matrix", "# rows: 1\n# columns: 3\n (1,2) (1,2) (1,2)", "real and imaginary"),
        ("matrix", "# rows: 1\n# columns: 3\n 1 2", "its sizes promise 3 numbers, but 2 follow"),
        ("matrix", "# rows: 1\n# columns: 3\n 1 NA 3", "line 5, column 2: `NA` is not a number"),
        ("matrix", " 1 2 3", "its sizes are missing"),
    ] {
        refuses("(v : num[3])", true, variable("v", kind, body), message);
    }
}

#[test]
fn formats_that_are_not_read_are_named() {
    for (file, name) in [
        (&b"MATLAB 5.0 MAT-file, Platform: posix\n1 2 3\n"[..], "a MAT-file"),
        (b"\0\0\0\0\x01\0\0\0\x01\0\0\0\0\0\0\0\x02\0\0\0x\0", "a MAT-file of version 4"),
        (b"\x1f\x8b\x08\0", "gzip -dc"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "workbook"),
        (b"<?xml version=\"1.0\"?>\n1 2 3\n", "XML"),
        (b"Octave-1-L\0", "`save -text`"),
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
        (b"\0\0\0\0\0\0\xf8\x3f", "not text"),
    ] {
        refuses(SCALED, false, file, name);
    }
}
