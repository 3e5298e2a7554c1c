//! JSON, in each of the ways that it can hold rows.

use super::{SCALED, read, reads, refuses};

const VECTOR: &str = "(v : num[2])";

#[test]
fn rows_are_documents_or_items_or_outputs() {
    for file in [
        "[1, 2]\n[3, 4]",
        "[[1, 2], [3, 4]]",
        "[[1, 2]] [] [[3, 4]]",
        "[\n  {\n    \"v\": [1, 2]\n  },\n  {\"V\": [3, \"4\"]}\n]\n",
        "{\"v\": [1, 2]}{\"v\": [3, 4]}",
        r#"{"outputs":[[1,2],[3,4]],"seconds":{"tile":1e-7},"precision":"f64","lanes":1}"#,
        r#"{"lanes": 1, "outputs": [[1, 2]]} {"outputs": []} {"outputs": [[3, 4]], "precision": "]}"}"#,
    ] {
        reads(VECTOR, true, file, &[1.0, 2.0, 3.0, 4.0], "");
    }
    let note = "passed over keys beside `outputs` (the first on line 1)";
    reads(VECTOR, true, r#"{"by": "me", "outputs": [[1, 2]]}"#, &[1.0, 2.0], note);
    for (file, message) in [
        ("[[1, 2], [3, 4]", "line 1, column 16: expected `,` or `]`"),
        ("[[1, 2] [3, 4]]", "line 1, column 9: expected `,` or `]`"),
        ("[[1, 2], [3, 4],]", "line 1, column 17: expected a value"),
        ("{\"outputs\": [[1, 2]]", "expected `,` or `}`"),
        ("{\"outputs\": [[1, 2]], \"outputs\": []}", "given twice"),
        ("{\"lanes\": 1}", "neither values by input name nor `outputs`"),
        ("[]", "no rows"),
    ] {
        refuses(VECTOR, true, file, message);
    }
    refuses("x", true, "[1] 0.5 2.5\n", "line 1, column 5: text follows the JSON value");
}

#[test]
fn numbers_that_json_lacks_do_not_move_the_columns() {
    for odd in ["NaN", "-Infinity", "−1.5", ".5", "+2"] {
        // Each fault is marked by the `^` before it.
        for marked in [
            r#"{"k": @, "v": [@, ^"two"]}"#,
            r#"{"k": @, "v": [@ ^1]}"#,
            r#"{"k": @, "v": [@, @]} {"k": @, "v": ^[@]}"#,
            r#"[{"k": @, "v": [@, @]}, {"k": @, "v": [@, ^null]}]"#,
        ] {
            let marked = marked.replace('@', odd);
            let column = 1 + marked.chars().position(|c| c == '^').unwrap();
            let error = read(SCALED, false, format!("\r\n{}", marked.replace('^', "")).as_bytes()).unwrap_err();
            assert!(error.starts_with(&format!("line 2, column {column}: ")), "{marked}\n{error}");
        }
    }
    refuses(SCALED, false, r#"{"k": 1, "v": NaN}"#, "found `NaN`");
}
