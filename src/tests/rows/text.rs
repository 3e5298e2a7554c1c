//! Delimited text, and Bean's own notation.

use super::{MATRIX, SCALED, read, read_as, reads, refuses};
use crate::precision::Precision;

const PAIR: &str = "x y";
const VECTOR: &str = "(v : num[2])";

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
        ("{\"k\": 1, \"vv\": [2, 3]}", "`vv` is not an input: did you mean `v`?"),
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
fn a_line_that_names_the_inputs_is_honoured_whatever_stands_before_them() {
    let prefixes =
        ["", "# ", "#", "% ", "%% ", "// ", "! ", "* ", "## ", "Fields: ", "# order: ", "VARIABLES = ", "\t"];
    for prefix in prefixes {
        for names in ["y x", "y,x", "y, x", "y;x", "y\tx", "\"y\" \"x\"", "Y X", "  y    X  "] {
            for row in ["7 0.5", "7,0.5", "7\t0.5", "7;0.5"] {
                let file = format!("{prefix}{names}\n{row}\n");
                let read = read(PAIR, false, file.as_bytes());
                let is_indexed = prefix == "\t" && names == "y\tx";
                assert!(read == Ok(vec![0.5, 7.0]) || (is_indexed && read.is_err()), "{file}{read:?}");
            }
        }
    }
}

#[test]
fn names_in_another_order_are_never_passed_over() {
    for above in [
        "# y [m]  x [s]",
        "# y (m), x (s)",
        "y/m x/s",
        "# 1:y 2:x",
        "# | y | x |",
        "# the columns are y and then x",
        "Plot of Y against X",
        "# column 1: y\n# column 2: x",
        "y x\n# x y is the other order\nx y",
        "# y x\n# x y",
    ] {
        let file = format!("{above}\n7 0.5\n");
        match read(PAIR, false, file.as_bytes()) {
            Ok(row) => assert_eq!(row, [0.5, 7.0], "{file}"),
            Err(error) => assert!(error.starts_with("line "), "{error}"),
        }
    }
    refuses(PAIR, false, "# x y\n1 2\n# y x\n4 3\n", "line 3, column 1: this line names");
    refuses("x y z", false, "# y time heat\n1 2 3\n", "this line names `y` in column 1");
    reads(PAIR, false, "# x y\n1 2\n# x y\n3 4\n", &[1.0, 2.0, 3.0, 4.0], "passed over 1 comment (line 3)");
    reads(PAIR, false, "# x [s]  y [m]\n1 2\n", &[1.0, 2.0], "passed over 1 comment (line 1)");
    reads("z a", false, "# a table for Horner\n1 2\n", &[1.0, 2.0], "passed over 1 comment (line 1)");
}

#[test]
fn a_title_is_not_taken_for_a_header() {
    for title in ["Output", "A table", "v1.5", "Table 1: x\nResults", "# x in metres", "x and y", "Values of x", "// c"]
    {
        for rows in ["1,2\n3,4", "\"1\", \"2\", \n\"3\", \"4\", ", "1\t2\t\n3\t4\t", "index,x,y\n0,1,2\n1,3,4"] {
            let file = format!("{title}\n{rows}\n");
            assert_eq!(read(PAIR, false, file.as_bytes()), Ok(vec![1.0, 2.0, 3.0, 4.0]), "{file}");
        }
    }
    for title in ["Output", "A table"] {
        reads("(a : num[3])", true, format!("{title}\n1,2,3\n"), &[1.0, 2.0, 3.0], "passed over 1 title line (line 1)");
    }
}

#[test]
fn letter_case_is_ignored_only_where_that_leaves_no_doubt() {
    reads(SCALED, false, "V[1],K,v[0]\n3,1,2\n", &[1.0, 2.0, 3.0], "");
    reads("a A", false, "A,a\n2,1\n", &[1.0, 2.0], "");
    reads(PAIR, false, "X,y,x\n9,2,1\n", &[1.0, 2.0], "passed over the column `X`");
    reads("ab AB", false, "ab,AB,Ab\n1,2,3\n", &[1.0, 2.0], "passed over the column `Ab`");
}

#[test]
fn what_is_passed_over_is_told_in_one_note() {
    for (file, note) in [
        ("x,y\n1,2\n\n3,4\n\n", ""),
        ("Trial B\n\nx,y\n1,2\n3,4\n", "1 title line (line 1)"),
        (",x,y\n0,1,2\n1,3,4\n", "the index in column 1"),
        ("\"x\",\"y\"\n\"p\",1,2\n\"q\",3,4\n", "the index in column 1"),
        ("x\ty\n1\t1\t2\n2\t3\t4\n", "the index in column 1"),
        ("who,x,when,y\nAnn,1,3.4.2026,2\nx,3,,4\n", "the columns `who`, `when`"),
        ("x y why\n1 2 \"a \"\"b\"\" c\"\n3 4 5\"\n", "the column `why`"),
        ("x,y,why\n1,2,\"one\r\n5,6,two\"\n3,4,\n", "the column `why`; 1 line inside quotes (line 3)"),
        ("x,y\n,\n1,2\n\"\",\"\"\n3,4\n", "2 empty rows (the first on line 2)"),
        ("1 2\n # 5\" wide\n% \"and\n3 4\n", "2 comments (the first on line 2)"),
        ("id,x,y\n\"#7\",1,2\n8,3,4\n", "the column `id`"),
        (
            "Trial\n# by me\n,x,y,why\n0,1,2,\n,,,\n1,3,4,\n",
            "1 title line (line 1); the index in column 1; the column `why`; 1 comment (line 2); 1 empty row (line 5)",
        ),
    ] {
        let note = if note.is_empty() { String::new() } else { format!("passed over {note}") };
        reads(PAIR, false, file, &[1.0, 2.0, 3.0, 4.0], &note);
    }
    reads("x", false, "x\n1\n\n2\n\n", &[1.0, 2.0], "passed over 1 empty row (line 3)");
    refuses(PAIR, false, "x,y (mm)\n1,2\n", "`y (mm)` is not an input");
    refuses(PAIR, false, "x,yy\n1,2\n", "`yy` is not an input: did you mean `y`?");
    refuses(PAIR, false, "id,x,y\n#7,1,2\n8,3,4\n", "line 2, column 1: this line could be a comment, or a row");
}

#[test]
fn quotes_enclose_a_whole_cell_or_are_refused() {
    for (cell, cause) in [("\"1\"5", "text after its closing quote"), ("\"1", "never closed"), ("1\"", "not a number")]
    {
        for delimiter in [",", ";", "\t", " "] {
            refuses(PAIR, false, format!("x{delimiter}y\n1{delimiter}2\n{cell}{delimiter}2\n3{delimiter}4\n"), cause);
        }
    }
}

#[test]
fn a_row_with_a_bad_value_is_refused_first_or_not() {
    for bad in ["NA", "n/a", "NULL", "None", "*****", "?", "-", ".", "l.5", "<0.01", "$3", "1.5x", "1..5"] {
        for (parameters, bad_row, row) in [("x", "@", "1.5"), (VECTOR, "@ @", "1.5 2"), (VECTOR, "@,2", "1.5,2")] {
            let bad_row = bad_row.replace('@', bad);
            for dedicated in [true, false] {
                refuses(
                    parameters,
                    dedicated,
                    format!("{bad_row}\n{row}\n{row}\n"),
                    &format!("line 1, column 1: `{bad}`"),
                );
                refuses(parameters, dedicated, format!("{bad_row}\n{bad_row}\n{row}\n"), "line 1, column 1");
                refuses(parameters, dedicated, format!("{row}\n{bad_row}\n"), &format!("line 2, column 1: `{bad}`"));
            }
        }
    }
}

#[test]
fn digits_grouped_by_a_no_break_space_are_not_two_numbers() {
    for space in ['\u{a0}', '\u{202f}', '\u{2009}'] {
        for number in ["12@500", "-1@000.5", "3@141,59"] {
            let number = number.replace('@', &space.to_string());
            refuses(VECTOR, true, format!("{number}\n"), "line 1, column 1");
            refuses(VECTOR, true, format!("1 2\n{number}\n"), "line 2");
        }
        reads(VECTOR, true, format!("1.5{space}250\n12{space}50\n"), &[1.5, 250.0, 12.0, 50.0], "");
    }
}

#[test]
fn row_names_and_column_numbers_are_not_data() {
    let grid = [1.5, 2.0, 3.0, 4.0, 5.0, 6.5];
    let labelled = "passed over the headings on line 1; the index in column 1";
    for file in [
        "\"a\" \"b\" \"c\"\n\"1\" 1.5 2 3\n\"2\" 4 5 6.5\n",
        "\"\";\"a\";\"b\";\"c\"\n\"1\";1,5;2;3\n\"2\";4;5;6,5\n",
        "V1\tV2\tV3\n1\t1.5\t2\t3\n2\t4\t5\t6.5\n",
        "     a  b    c\n0  1.5  2  3.0\n1  4.0  5  6.5\n",
    ] {
        reads(MATRIX, true, file, &grid, labelled);
        refuses("(v : num[4])", true, file.replace("     a  b    c", "X1 X2 X3"), "the data is 2 × 3");
    }
    let numbered = "passed over the column numbers on line 1; the index in column 1";
    reads(MATRIX, true, "     0    1    2\n0  1.5  2.0  3.0\n1  4.0  5.0  6.5\n", &grid, numbered);
    refuses("(v : num[3])", true, "a b\n1 0.5 1.5\n2 2.5 3.5\n", "could be a title, or the headings");
    for row in ["1e-07,2.5", "nan,inf", "0.5,"] {
        refuses(VECTOR, true, format!("0,1\n{row}\n"), "the column numbers that pandas writes");
    }
    for (parameters, file) in [("x", "0\n0.5\n"), (VECTOR, "0,1\n2,3\n")] {
        assert!(
            read_as(Precision::F64, parameters, true, file.as_bytes())
                .unwrap()
                .told
                .starts_with("line 1 is read as a row")
        );
    }
}

#[test]
fn a_number_that_rounds_to_zero_is_warned_of() {
    let warning = "line 2, column 2: `-1e-400` rounds to zero in f64, as do 2 more";
    reads(PAIR, false, "0.0,0e-400\n1,-1e-400\n0x1p-2000,1D-999\n", &[0.0, 0.0, 1.0, -0.0, 0.0, 0.0], warning);
    for file in ["1.5\n1e-50\n", "[1.5,\n1e-50]", "%%MatrixMarket matrix array real general\n1 1\n1e-50\n"] {
        let [single, double] =
            [Precision::F32, Precision::F64].map(|it| read_as(it, "x", true, file.as_bytes()).unwrap().told);
        assert!(single.ends_with("column 1: `1e-50` rounds to zero in f32") && double.is_empty(), "{single}");
    }
}

#[test]
fn values_in_our_own_notation_are_held_to_their_type() {
    reads(SCALED, false, "(1.5, (-2.0, Infinity))\n", &[1.5, -2.0, f64::INFINITY], "");
    reads("(s : num + ())", true, "inl 2.5\ninr ()\ninr 0\n", &[1.0, 2.5, 0.0, 0.0, 0.0, 0.0], "");
    refuses(VECTOR, true, "(1, 2)\n(1, 2, 3)\n", "line 2, column 6: expected `)`, found `,`");
    refuses(VECTOR, true, "(1, 2) (3, 4)\n", "line 1, column 8: expected the end of the line");
    refuses(MATRIX, true, "((1, 2), (3, 4), (5, 6))\n", "line 1, column 7: expected `,`, found `)`");
}
