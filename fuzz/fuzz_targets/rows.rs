//! Every reader of rows. The first byte picks the inputs, and how the rest is given.
#![no_main]

use bean::Precision;
use bean::internal::{Field, Reader, check, parse};

const PROGRAMS: [&str; 6] = [
    "F x := ()",
    "F (k : dnum) (v : num[2]) := ()",
    "F (M : num[2][3]) := ()",
    "F (s : num + (bool, num)) (u : ()) := ()",
    "F (a, b) (t : (num[2], (), dnum + ())) := ()",
    "F := ()",
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, file)) = bytes.split_first() else { return };
    let source = PROGRAMS[usize::from(choice & 7) % PROGRAMS.len()];
    let checked = check(source, parse(source)).unwrap();
    let inputs = &checked.judgments[0].inputs;
    let fields: Vec<Field<'_>> = inputs.iter().map(|input| Field { name: &input.name, ty: input.ty }).collect();
    let is_dedicated = choice & 8 != 0 && !fields.is_empty();
    let reader = Reader {
        types: &checked.types,
        precision: if choice & 16 != 0 { Precision::F32 } else { Precision::F64 },
        fields: &fields,
        open: (0..if is_dedicated { 1 } else { fields.len() }).collect(),
        is_dedicated,
    };
    let read = if is_dedicated && choice & 32 != 0 {
        reader.value(&String::from_utf8_lossy(file))
    } else {
        reader.file(file.to_vec())
    };
    if let Ok(table) = read {
        let width: usize = table.fields.iter().map(|&field| inputs[field].slots.len()).sum();
        assert!(table.count > 0 && table.values.len() == table.count * width);
    }
});
