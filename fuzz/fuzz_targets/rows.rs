//! Every reader of rows, on bytes as they come.
#![no_main]

mod data;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, file)) = bytes.split_first() else { return };
    match choice & 32 {
        0 => data::read_file(choice, file),
        _ => data::read_value(choice, &String::from_utf8_lossy(file)),
    }
});
