//! Octave's text format. A byte above 127 stands for one of its phrases.
#![no_main]

mod data;

const PHRASES: [&str; 20] = [
    "\n# name: x\n# type: ",
    "\n# name: M\n# type: ",
    "\n# name: v\n# type: ",
    "\n# name: ",
    "\n# rows: ",
    "\n# columns: ",
    "\n# ndims: ",
    "\n# length: ",
    "matrix\n# rows: 2\n# columns: 3\n",
    "matrix\n# ndims: 3\n",
    "matrix",
    "scalar",
    "diagonal ",
    "float ",
    "int8 ",
    "bool",
    "cell",
    "string",
    "struct",
    "range",
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, body)) = bytes.split_first() else { return };
    let mut file = b"# name: first\n# type: scalar\n1\n".to_vec();
    for &byte in body {
        match byte.checked_sub(128).and_then(|index| PHRASES.get(usize::from(index))) {
            Some(phrase) => file.extend(phrase.bytes()),
            None => file.push(byte),
        }
    }
    data::read_file(choice, &file);
});
