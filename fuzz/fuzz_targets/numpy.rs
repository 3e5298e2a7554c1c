//! NumPy's files. The second byte says whether the rest is an archive as it stands, or parts of an array to wrap.
#![no_main]

mod data;

const TYPES: [&str; 8] = ["<f8", ">f8", "<f4", "|b1", "|i1", ">u2", "<i4", "<u8"];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [choice, form, rest @ ..] = bytes else { return };
    let file = match form % 4 {
        0 => [b"PK\x03\x04", rest].concat(),
        1 => [b"\x93NUMPY", rest].concat(),
        _ => {
            let (shape, numbers) = rest.split_at(rest.iter().position(|&byte| byte == b')').unwrap_or(0));
            let (element, order) = (TYPES[usize::from(form >> 5)], ["False", "True"][usize::from(form & 1)]);
            let opening = format!("{{'descr': '{element}', 'fortran_order': {order}, 'shape': (");
            let header = [opening.as_bytes(), shape, b")}"].concat();
            let length = (header.len() as u16).to_le_bytes();
            [b"\x93NUMPY\x01\0", &length[..], &header, numbers.get(1..).unwrap_or_default()].concat()
        }
    };
    data::read_file(*choice, &file);
});
