//! Tracing layouts that the tests draw, in nanometres.

mod devices;
mod processes;
mod wiring;

use std::path::Path;

use super::{TraceSettings, trace};
use crate::diagnostic::Result;
use crate::layout::chip::{Chip, ChipPiece};
use crate::layout::gds::{Gds, Pose};
use crate::layout::plane::area;
use crate::layout::process::built_in;
use crate::layout::{Process, stream};
use crate::text::Source;

/// A built-in process, or the text of a file.
fn process(text: &str) -> Result<Process> {
    Process::read(&Source::decode("test.process", built_in(text).unwrap_or(text).as_bytes()), Path::new("."), &[], None)
}

fn try_trace(gds: &Gds, process_text: &str, settings: &TraceSettings) -> Result<Chip> {
    let library = stream::parse(&gds.bytes(), "test.gds")?;
    trace(&library, library.top(None)?, &process(process_text)?, settings)
}

fn traced(gds: &Gds, process_text: &str) -> Chip {
    try_trace(gds, process_text, &TraceSettings::default()).unwrap()
}

fn turned(degrees: f64) -> Pose {
    Pose { degrees, ..Pose::UPRIGHT }
}

fn names(chip: &Chip) -> Vec<&str> {
    chip.nets.iter().map(|net| net.name.as_str()).collect()
}

fn pieces<'a>(chip: &'a Chip, layer: &'a str) -> impl Iterator<Item = &'a ChipPiece> {
    chip.pieces.iter().filter(move |piece| chip.layers[usize::from(piece.layer)].name == layer)
}

/// In square microns.
fn area_of(chip: &Chip, layer: &str) -> f64 {
    pieces(chip, layer).map(|piece| area(&[piece.shape])).sum::<f64>() * (chip.grid * 1e6).powi(2)
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!((found / expected - 1.0).abs() < 1e-3, "{found} is not {expected}");
}

/// There is one warning for each of `parts`, and it holds that part.
#[track_caller]
fn assert_warnings(chip: &Chip, parts: &[&str]) {
    let messages: Vec<_> = chip.warnings.iter().map(|warning| warning.message()).collect();
    let is_given = |part: &&str| messages.iter().any(|message| message.contains(part));
    assert!(messages.len() == parts.len() && parts.iter().all(is_given), "{messages:#?}");
}
