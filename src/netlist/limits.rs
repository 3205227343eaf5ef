//! The limits on a deck. Each is far above what people write, and `docs/limits.md` states them.

/// Bytes of a deck and all the files that it includes.
pub const DECK_BYTES: u64 = 128 << 20;
/// Lines that hold cards, counted each time they are included.
pub const DECK_LINES: usize = 2_000_000;
/// Bytes of one card with its continuation lines: a prism of 100,000 corners fits.
pub const CARD_BYTES: usize = 4 << 20;
/// `.include` and `.lib` cards carried out.
pub const INCLUDES: usize = 10_000;
/// Files within files.
pub const INCLUDE_DEPTH: usize = 32;
/// Subcircuits within subcircuits, as definitions and as instances.
pub const SUBCIRCUIT_DEPTH: usize = 64;
/// Cards once every instance is expanded.
pub const EXPANDED_CARDS: usize = 2_000_000;
/// Bytes of those cards and of the names that they make.
pub const EXPANDED_BYTES: usize = 192 << 20;
/// Brackets within brackets in one expression.
pub const EXPRESSION_DEPTH: usize = 64;
/// Operations within operations, through calls of `.func` functions too.
pub const EVALUATION_DEPTH: usize = 512;
/// Characters read and operations done for all expressions: a few seconds of work.
pub const EVALUATION_STEPS: usize = 100_000_000;
/// Points of all `.dc` cards, of one `.ac` card, and of all `.probe` cards.
pub const POINTS: usize = 1_000_000;
/// Steps of one `.tran` card.
pub const TIME_STEPS: usize = 100_000_000;
/// Points of all `.step` cards together.
pub const STEP_POINTS: usize = 100_000;
/// Measurements, counted once for each analysis that they read.
pub const MEASURES: usize = 10_000;
/// Faults, and warnings, after which no more are looked for.
pub const MESSAGES: usize = 100;
/// Metres in a length, so that its powers stay far from overflow.
pub const LONGEST_LENGTH: f64 = 1e12;
/// `.step` cards.
pub const STEP_CARDS: usize = 16;
/// Copies that the arrays of one card make.
pub const COPIES: usize = 100_000;
/// Corners of all the shapes that are placed or come from a layout, and one for each part that a cut applies to.
pub const PLACED_CORNERS: usize = 10_000_000;
