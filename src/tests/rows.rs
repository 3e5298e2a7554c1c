//! Data files as they are saved: each gives the clean file's rows, or says where and why it cannot.

use super::{bits, subject};
use crate::precision::Precision;
use crate::rows::{Field, NpyWriter, Reader, Style, column_name, write_csv_header, write_csv_row, write_value};

/// Reads a file for a program with these parameters. If `dedicated`, it is the file of the only one.
fn read(parameters: &str, dedicated: bool, file: &[u8]) -> Result<Vec<f64>, String> {
    let subject = subject(&format!("F {parameters} := ()"));
    let fields: Vec<Field> =
        subject.program.signature.inputs.iter().map(|input| Field { name: &input.name, ty: input.ty }).collect();
    let (types, open) = (&subject.program.types, (0..fields.len()).collect());
    let reader = Reader { types, precision: Precision::F64, fields: &fields, open, is_dedicated: dedicated };
    reader.file(file.to_vec()).map(|table| table.values).map_err(|error| error.to_string())
}

const SCALED: &str = "(k : dnum) (v : num[2])";
const MATRIX: &str = "(M : num[2][3])";

fn npy(descr: &str, fortran: bool, shape: &str, data: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let header = format!(
        "{{'descr': '{descr}', 'fortran_order': {}, 'shape': {shape}, }}\n",
        if fortran { "True" } else { "False" }
    );
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes()]
        .concat()
        .into_iter()
        .chain(data)
        .collect()
}

#[test]
fn every_way_of_saving_gives_the_same_rows() {
    for file in [
        "k,v[0],v[1]\n1.5,-2,3\n4,5,0.25\n",
        "v[1],k,v[0]\n3,1.5,-2\n0.25,4,5",
        "1.5,-2,3\r\n4,5,0.25\r\n",
        "\u{feff}1.5, -2, 3\r4, 5, 0.25\r",
        "k\tv[0]\tv[1]\n1,5\t-2\t3\n4\t5\t0,25\n",
        "k;v[0];v[1];\n1,5;−2;3;\n;;;\n4;5;0,25;\n",
        "sep=;\n1,5;-2;3\n4;5;0,25\n",
        "\"k\",\"v[0]\",\"v[1]\"\n\"1,5\",\"-2\",\"3\"\n\"4\",\"5\",\"0,25\"\n",
        "  1,5\u{a0} -2   3\n  4 5 0,25\n",
        "Results for k and v, run 3\n2026\n\nk,v[0],v[1]\n\n1.5,-2,3\n\n4,5,0.25\n\n",
        "Measurements,,\n1.5,-2,3\n4,5,0.25\n",
        "[run three]\n1.5 -2 3\n4 5 0.25\n",
        "# v[0] v[1] k\n-2.0e+00,3.0e+00,1.5e+00\n5.0e+00,2.5e-01,4.0e+00\n# end\n",
        "# values of k and then of v\n1.5D+00 -2.0D+00 0x1.8p1\n4 5 0x1p-2\n",
        ",k,v[0],v[1]\n0,1.5,-2,3\n1,4,5,0.25\n",
        "Unnamed: 0,k,v[0],v[1]\na,1.5,-2,3\nb,4,5,0.25\n",
        ",0,1,2\n0,1.5,-2,3\n1,4,5,0.25\n",
        "     k  v[0]  v[1]\n0  1.5    -2  3.00\n1  4.0     5  0.25\n",
        r#"[{"k": 1.5, "v": [-2, 3]}, {"v": [5, 0.25], "k": 4}]"#,
        "{\"k\":\u{a0}1.5, \"v\": [−2, 3]}\r\n\r\n{\"k\": \"4\", \"v\": [5, .25]}\r\n",
    ] {
        assert_eq!(read(SCALED, false, file.as_bytes()), Ok(vec![1.5, -2.0, 3.0, 4.0, 5.0, 0.25]), "{file}");
    }
}

#[test]
fn what_cannot_be_read_is_named_with_its_place() {
    for (file, message) in [
        ("k,v[0],v[1]\n1,2,3\n\n# note\n4,,6\n", "line 5, column 2: the cell is empty (for `v[0]`)"),
        ("1,2,\n", "line 1, column 3: the cell is empty"),
        ("1,2,3\r\n4,5,n/a\r\n", "line 2, column 3: `n/a` is not a number (for `v[1]`)"),
        ("l.5,2,3\n4,5,6\n", "line 1, column 1: `l.5` is not a number"),
        ("x,y,3\n4,5,6\n", "line 1, column 1: `x` is not a number"),
        ("1,2,3\n4,5\n", "line 2, column 3: this row has 2 values, but the first row has 3"),
        ("k,v[0],v[1]\n1,5,2,3\n", "line 2, column 4: this row has 4 values, but the header names 3; decimal commas"),
        ("1 2\n3 4\n5 6\n", "line 1, column 3: the data is 3 × 2, but `k : dnum`, `v : num[2]` need 3 numbers"),
        ("k,w[0],v[1]\n1,2,3\n", "line 1, column 2: `w` is not an input"),
        ("# v[1] v[O] k\n1 2 3\n", "line 1, column 2: `v[O]` is not one number"),
        ("a,b,c\n1,2,3\n", "line 1, column 1: `a` is not an input"),
        (
            "k,v[1],v[2]\n1,2,3\n",
            "line 1, column 3: `v[2]` is not one number of a `num[2]`: its columns run from `v[0]` to `v[1]`",
        ),
        ("k,v[0],v[0]\n1,2,3\n", "line 1, column 3: `v[0]` has a column already"),
        ("k,v[0]\n1,2\n", "the column `v[1]` is missing"),
        ("1,234\t2\t3\n", "line 1, column 1: `1,234` is ambiguous"),
        ("1.234;2,5;3\n", "line 1, column 2: `2,5` has a comma, but line 1, column 1 has a point"),
        ("1.234,5;2;3\n", "no thousands separators"),
        ("0,1,2\n1.5,2.5,3.5\n", "line 1, column 1: this line could be a row, or the column numbers"),
        ("1e999,2,3\n", "`1e999` is too large for f64"),
        ("k,v[0],v[1]\n", "no rows"),
        ("", "no rows"),
        ("{\"k\": 1,\n \"v\": [2, 3, 4]}", "line 2, column 7: `v : num[2]`: expected 2 numbers, found 3"),
        ("{\"k\": 1, \"v\": [[2], [3]]}", "line 1, column 16: `v : num[2]`: expected a number, found an array"),
        ("{\"k\": 1, \"v\": [2, null]}", "`null` is not a number"),
        ("{\"k\": 1, \"k\": 2}", "`k` is given twice"),
        ("{\"k\": 1, \"V\": [2, 3]}", "`V` is not an input: did you mean `v`?"),
        ("{\"k\": 1, \"v\": [2, 3]}\n{\"k\": 1}", "line 2, column 1: `v` is missing from this row"),
        ("{\"k\": 1,\n}", "line 2, column 1: "),
        ("// saved\n{\"k\": 1, \"v\": [2, 3]}", "line 1, column 1: JSON starts on line 2"),
        ("[1, 2, 3]", "expected an object of values by input name"),
    ] {
        let error = read(SCALED, false, file.as_bytes()).expect_err(file);
        assert!(error.contains(message), "{file}\n{error}");
    }
}

#[test]
fn a_spreadsheet_error_never_passes_for_a_comment() {
    for error in ["#N/A", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#REF!", "#NV", "#WERT!", "#¡DIV/0!", "#####"] {
        for (file, place) in [
            ("k,v[0],v[1]\n@,2,3\n4,5,6\n", "line 2, column 1"),
            ("@;2;3\n4;5;6\n", "line 1, column 1"),
            ("1\t2\t3\n@\t5\t6", "line 2, column 1"),
            ("1,2,3\n4,@,6\n", "line 2, column 2"),
        ] {
            let message = read(SCALED, false, file.replace('@', error).as_bytes()).expect_err(error);
            assert!(message.starts_with(place) && message.contains(error), "{message}");
        }
    }
    for comment in ["#1,2,3", "#2026/12/01", "#### Run A/B", "#####", "#NOTE", "# N/A"] {
        assert_eq!(read(SCALED, false, format!("{comment}\n4,5,6").as_bytes()), Ok(vec![4.0, 5.0, 6.0]));
    }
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
        (b"\x93NUMPY\x02\x00\xff\xff\xff\xff".to_vec(), "ends inside its header"),
        (b"PK\x03\x04".to_vec(), "zip archive"),
    ] {
        let error = read(MATRIX, true, &file).expect_err(message);
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn a_single_column_is_a_vector_or_a_number_for_each_row() {
    for file in ["1.5\n2\n", "x\n1,5\n2\n", "[1.5, 2]", ",0\n0,1.5\n1,2\n"] {
        for parameter in ["(x : num[2])", "x"] {
            assert_eq!(read(parameter, true, file.as_bytes()), Ok(vec![1.5, 2.0]), "{parameter}: {file}");
        }
    }
    assert!(read("x", true, b"1,5\n2,5\n").unwrap_err().contains("decimal commas"));
    assert!(read("x", true, b"x\n1\n\"\"\n2\n").unwrap_err().contains("line 3, column 1: the cell is empty"));
}

#[test]
fn patterns_name_their_columns() {
    assert_eq!(read("(a, b) c", false, b"c,\"(a,b)[1]\",\"(a, b)[0]\"\n3,2,1\n"), Ok(vec![1.0, 2.0, 3.0]));
}

#[test]
fn results_of_every_type_read_back_to_the_same_bits() {
    use super::{awkward_rows, kernel, model::generate::program, outputs};
    for seed in 0..300 {
        let subject = subject(&program(seed, 0.0).in_braces());
        let (types, ty, width) =
            (&subject.program.types, subject.program.signature.ty, subject.program.ir.outputs.len());
        if width == 0 {
            continue;
        }
        let rows = awkward_rows(&subject, 9, Precision::F64, true, &mut crate::rows::generator(seed, 4));
        let results = outputs(&kernel(&subject, Precision::F64, 0), &rows);
        let (mut csv, mut json, mut array) = (Vec::new(), b"{\"outputs\":[".to_vec(), Vec::new());
        write_csv_header(&mut csv, types, ty).unwrap();
        for row in results.chunks(width) {
            write_csv_row(&mut csv, types, ty, row).unwrap();
            write_value(&mut json, types, ty, row, Style::Json).unwrap();
            json.push(b',');
        }
        json.splice(json.len() - 1.., *b"]}");
        let mut writer = NpyWriter::new(&mut array, 9, width, Precision::F64).unwrap();
        writer.extend(&results).and_then(|()| writer.finish()).unwrap();
        for (file, dedicated) in [(&csv, true), (&csv, false), (&json, true), (&json, false), (&array, false)] {
            let read = read(&format!("(x : {})", types.show(ty)), dedicated, file);
            assert_eq!(
                read.map(|values| bits(&values)),
                Ok(bits(&results)),
                "{}\n{}",
                column_name(types, "x", ty, 0),
                String::from_utf8_lossy(file)
            );
        }
    }
}
