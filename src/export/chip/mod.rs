//! A layout's netlist as SPICE, DSPF and SPEF.

mod cards;
mod dspf;
mod pins;
mod ports;
mod spef;
mod spice;

pub use dspf::dspf;
pub use ports::{Port, read_ports};
pub use spef::spef;
pub use spice::spice;

/// The resistance that joins two pins on one node, where each must have a name of its own. It is what ngspice puts in
/// place of zero.
const TIE_OHMS: f64 = 1e-3;

/// What a netlist says of itself.
#[derive(Clone, Debug, Default)]
pub struct Header {
    /// The layout's file.
    pub source: String,
    pub process: String,
    /// The subcircuit's or the design's name.
    pub name: String,
    pub tolerance: f64,
    pub error_estimate: f64,
    pub converged: bool,
    /// From [`read_ports`]. Without them, the ports are the labels in byte order.
    pub ports: Option<Vec<Port>>,
}

impl Header {
    fn notes(&self) -> Vec<String> {
        let Self { source, process, name, tolerance, error_estimate, .. } = self;
        let mut notes = vec![
            format!("{name}: extracted by ohmcap {} from {source}", env!("CARGO_PKG_VERSION")),
            format!("Process {process}, tolerance {tolerance}, error estimate {error_estimate:.1e}."),
        ];
        if !self.converged {
            notes.push("NOT CONVERGED: the tolerance was not reached.".into());
        }
        notes
    }

    /// The digits after the point with which a value's rounding is below a hundredth of the tolerance.
    fn decimals(&self) -> usize {
        (2.0 - self.tolerance.log10()).ceil().clamp(4.0, 12.0) as usize
    }
}
