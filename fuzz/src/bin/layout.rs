//! Any bytes as a layout or as a DEF file. The content picks the reader.
#![no_main]

use ohmcap_fuzz::save;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Err(error) = ohmcap::read_layout(&save("input", bytes)) {
        assert!(error.to_string().starts_with("error"));
    }
});
