//! A field solver that gives the resistance and capacitance of 3D conductors together, and couples them to SPICE.
//!
//! Load a [`Deck`], then [`extract`](Deck::extract) the matrices between its pins or [`run`](Deck::run) its analyses.
//! Load a [`Layout`] to extract its nets and devices as a [`Network`].
//!
//! ```
//! use ohmcap::{Deck, Export, Options};
//!
//! let deck = Deck::parse(
//!     "a copper bar
//!      .units um
//!      .conductor bar box 0 0 0 400 20 20 material=copper
//!      .terminal left bar face xmin
//!      .terminal right bar face xmax",
//! )?;
//! let model = deck.extract(&Options::new().tolerance(1e-3))?;
//! assert_eq!(model.pins(), ["left", "right"]);
//! let ohms = -1.0 / model.conductance()[0][1];
//! assert!((ohms - 0.017241).abs() < 2e-5);
//! println!("{}", model.subcircuit(&Export::new().name("bar")));
//! # Ok::<(), ohmcap::Error>(())
//! ```

#![deny(unsafe_code)]
#![warn(missing_docs)]

// Each module uses only those above it. The blank lines keep rustfmt from sorting them.
mod diagnostic;

mod digest;

mod text;

mod polynomials;

mod budget;

mod geometry;

mod circuit;

mod import;

mod netlist;

mod layout;

mod kernel;

mod mesh;

mod operator;

mod formulation;

mod field;

mod postprocess;

mod walk;

mod planar;

mod system;

mod model;

mod parasitics;

mod network;

mod export;

#[allow(unsafe_code)]
mod simulator;

mod api;

#[doc(hidden)]
pub mod cli;

#[doc(hidden)]
pub mod workloads;

pub use api::{ConductorSummary, Deck, Layout, LayoutLoader, Loader, Options, Subcircuit, Summary};
pub use diagnostic::{Diagnostic, Error, ErrorKind, Result};
pub use export::Export;
pub use field::{Progress, Solver};
#[cfg(fuzzing)]
pub use layout::fuzzing::read_layout;
pub use model::{Element, ElementKind, Extraction};
pub use network::{Net, Network};
pub use system::{Accuracy, ConductorState, Measurement, OperatingPoint, Readings, Run, Trace, Waveforms};
