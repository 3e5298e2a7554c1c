//! FPCore.
#![no_main]

use bean::internal::Notation;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| bean_fuzz::exercise(bytes.to_vec(), Notation::FPCore));
