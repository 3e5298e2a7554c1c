//! What the fuzzers of data files share. One byte picks the inputs, the precision, and whom the file is for.
#![allow(dead_code, reason = "each fuzzer uses a part")]

use std::io::Cursor;
use std::sync::LazyLock;

use bean::Precision;
use bean::internal::Subject;
use bean::internal::rows::{Bytes, Data, Error, Field, Opened, Reader, open, open_value};

const PROGRAMS: [&str; 8] = [
    "F x := ()",
    "F (k : dnum) (v : num[2]) := ()",
    "F (M : num[2][3]) := ()",
    "F (s : num + (bool, num)) (u : ()) := ()",
    "F (a, b) (t : (num[2], (), dnum + ())) := ()",
    "F := ()",
    "F (A : num[2][2]) a := ()",
    "F x y := ()",
];

static SUBJECTS: LazyLock<[Subject; 8]> =
    LazyLock::new(|| PROGRAMS.map(|source| Subject::from_source(source.into()).unwrap()));

/// The bits of the rows, and what the user is told.
fn read(choice: u8, open: impl for<'a> FnOnce(&Reader<'a>) -> Result<Opened<'a>, Error>) -> Option<(Vec<u64>, String)> {
    let program = &SUBJECTS[usize::from(choice & 7)].program;
    let inputs = &program.signature.inputs;
    // Bits 4 and 6 choose the format.
    let precision = [Precision::F64, Precision::F32, Precision::F16, Precision::E4M3]
        [usize::from(choice >> 4 & 1 | choice >> 5 & 2)];
    let mut reader = Reader::new(&program.types, Field::inputs(&program.signature, &program.ir, precision));
    if choice & (8 | 32) != 0 {
        reader = (!inputs.is_empty()).then(|| reader.dedicated_to(0))?;
    }
    let mut data = Data::new(program.signature.width());
    data.add("file", open(&reader).ok()?, |field| inputs[field].slots.clone()).ok()?;
    let rows = data.read_whole().ok()?;
    assert!(rows.count > 0);
    // A sparse matrix of a few bytes may have millions of rows.
    let values = rows.get(0..rows.count.min(10_000), &mut Vec::new()).to_vec();
    assert!(precision == Precision::F64 || values.iter().all(|&x| x.is_nan() || f64::from(x as f32) == x));
    let told = data.take_remarks().iter().map(|(_, it)| format!("{:?} {:?}", it.note(), it.warnings())).collect();
    Some((values.iter().map(|x| x.to_bits()).collect(), told))
}

/// A pipe must give what a regular file does.
pub fn read_file(choice: u8, file: &[u8]) {
    let stored = read(choice & !32, |reader| open(Bytes::of_memory(file.to_vec()), reader));
    let piped = read(choice & !32, |reader| open(Bytes::Piped(Box::new(Cursor::new(file.to_vec()))), reader));
    assert_eq!(stored, piped);
}

pub fn read_value(choice: u8, text: &str) {
    read(choice | 32, |reader| open_value(text, reader));
}
