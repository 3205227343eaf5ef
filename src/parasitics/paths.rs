//! Point-to-point resistance and Elmore delay.

use super::network::Grounded;
use super::{Netlist, terminals_of};
use crate::layout::chip::{Chip, LayerKind, NetId};

/// The most paths given for a net. Each costs one solve with the net's factored matrix.
const MOST_PATHS: usize = 16;

/// The paths from one terminal of a net.
#[derive(Clone, Debug, PartialEq)]
pub struct Paths {
    /// An index into [`Chip::terminals`].
    pub from: usize,
    /// The slowest first. Of many, these are the ports and then the slowest.
    pub to: Vec<Path>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Path {
    /// An index into [`Chip::terminals`].
    pub terminal: usize,
    /// With every other terminal open.
    pub ohms: f64,
    /// The Elmore delay of the wiring alone, with its neighbours quiet.
    pub seconds: f64,
}

impl Netlist {
    /// The paths from a net's first port, or else from its first diffusion, which drives it, or else from its first
    /// terminal. `None` if no resistance parts its terminals.
    pub fn paths(&self, chip: &Chip, net: NetId) -> Option<Paths> {
        let (network, terminals) = (&self.networks[net as usize], terminals_of(chip, net));
        let is_port = |k: usize| chip.terminals[k].port.is_some();
        let is_diffusion = |k: usize| {
            chip.terminals[k].layer.is_some_and(|l| chip.layers[l as usize].kind == LayerKind::Metal { sheet: 0.0 })
        };
        let from = terminals.clone().min_by_key(|&k| (!is_port(k), !is_port(k) && !is_diffusion(k)))?;
        let held = self.terminals[from].site;
        let row = |node: u32| (node != held).then(|| (node - u32::from(node > held)) as usize);
        let mut ends: Vec<(usize, usize)> = terminals.filter_map(|k| Some((k, row(self.terminals[k].site)?))).collect();
        if ends.is_empty() {
            return None;
        }
        let size = network.places.len() - 1;
        let matrix = Grounded::new(size, &network.resistors, row)?;
        let mut farads = vec![0.0; size];
        for capacitor in self.capacitors_on(net).filter(|capacitor| capacitor.leaves_net()) {
            row(capacitor.from.site).into_iter().for_each(|k| farads[k] += capacitor.farads);
        }
        let delays = matrix.potentials(&farads);
        // With no capacitance, the drop under an even load finds the remote terminals.
        let ranks = if self.capacitors.is_empty() { &matrix.potentials(&vec![1.0; size]) } else { &delays };
        ends.sort_by(|a, b| is_port(b.0).cmp(&is_port(a.0)).then(ranks[b.1].total_cmp(&ranks[a.1])));
        let mut to: Vec<(usize, Path)> = Vec::new();
        for (terminal, row) in ends {
            if to.len() < MOST_PATHS && to.iter().all(|&(seen, _)| seen != row || is_port(terminal)) {
                let mut currents = vec![0.0; size];
                currents[row] = 1.0;
                to.push((row, Path { terminal, ohms: matrix.potentials(&currents)[row], seconds: delays[row] }));
            }
        }
        let mut to: Vec<Path> = to.into_iter().map(|(_, path)| path).collect();
        to.sort_by(|a, b| b.seconds.total_cmp(&a.seconds).then(b.ohms.total_cmp(&a.ohms)));
        Some(Paths { from, to })
    }
}
