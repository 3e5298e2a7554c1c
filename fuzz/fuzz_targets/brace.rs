//! Brace notation: every text starts with `{`.
#![no_main]

use bean::internal::Notation;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| bean_fuzz::exercise([b"{", bytes].concat(), Notation::Bean));
