//! Matrix Market files. The second byte picks a banner, which chance would seldom spell.
#![no_main]

mod data;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [choice, banner, body @ ..] = bytes else { return };
    let layout = ["array", "coordinate"][usize::from(banner % 2)];
    let symmetry = ["general\n", "symmetric\n", "skew-symmetric\n", ""][usize::from(banner / 2 % 4)];
    data::read_file(*choice, &[format!("%%MatrixMarket matrix {layout} real {symmetry}").as_bytes(), body].concat());
});
