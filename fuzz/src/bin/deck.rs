//! Any bytes as a deck, under the name by which one of the seeds includes itself.
#![no_main]

use ohmcap_fuzz::{load, save};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| load(save("devices.sp", bytes)));
