//! The netlist for one analysis: the user's cards, with the conductors' model in place.

use super::islands::{Islands, initial_values};
use super::{Simulation, Terms, band, extras};
use crate::circuit::{Graph, Kind, LinearElement, Sweep};
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::export::broadband::{Realisation, unused_prefix};
use crate::field::Response;
use crate::geometry::scene::{GROUND, Node};
use crate::model::{Broadband, Pins, Role};
use crate::netlist::{Analysis, AnalysisKind, Spacing, spelling};

/// ngspice's `reltol` as a share of our tolerance, and the range that it is kept to: from where Newton's method
/// starts to stall on rounding in device models, up to ngspice's own default.
const RELTOL_SHARE: f64 = 0.1;
const RELTOL_RANGE: [f64; 2] = [1e-5, 1e-3];
/// ngspice lets the time step ignore charges under 10 fC, which on a chip is all of them. We lower that to what this
/// many volts put on the smallest pin.
const NOTICED_VOLTS: f64 = 0.01;
const DEFAULT_CHGTOL: f64 = 1e-14;

#[derive(Default)]
pub struct Netlist {
    pub lines: Vec<String>,
    /// For each line, the user's card that it is.
    pub places: Vec<Option<Place>>,
    pub warnings: Vec<Diagnostic>,
    /// Every name that we add has this, which none of the user's has.
    pub prefix: String,
    /// What is to be saved beside the voltages and the sources' currents.
    pub quantities: Vec<extras::Quantity>,
}

impl Netlist {
    pub fn add(&mut self, lines: impl IntoIterator<Item = String>, place: Option<&Place>) {
        self.lines.extend(lines);
        self.places.resize(self.lines.len(), place.cloned());
    }
}

impl Simulation<'_> {
    /// Every node of the conductors is a node of the netlist, those that the user cannot name included.
    pub(super) fn netlist(&self, response: &Response, analysis: &Analysis, terms: &Terms) -> Result<Netlist> {
        let (deck, field) = (self.deck, self.coupled().couplings(response));
        let mut netlist = Netlist::default();
        netlist.add(["ohmcap".into()], None);
        let cards = deck.simulator_cards.iter().filter(|card| !extras::is_savecurrents(card));
        cards.for_each(|card| netlist.add([card.text.clone()], Some(&card.place)));
        let prefix = unused_prefix("ohmcap_", netlist.lines.iter().chain(&deck.circuit.nodes));
        netlist.prefix.clone_from(&prefix);
        extras::ask(&mut netlist, deck, &analysis.kind);
        netlist.add([self.analysis_card(analysis)], Some(&analysis.place));

        let mut pins: Vec<_> = field.nodes.iter().copied().filter(|&node| node != GROUND).collect();
        pins.sort_unstable();
        pins.dedup();
        let role = |node| pins.binary_search(node).map_or(Role::Ground, Role::Pin);
        let all = Pins { nodes: pins.clone(), floating: 0, roles: field.nodes.iter().map(role).collect() };
        let bandwidth = if band::first(&analysis.kind).is_some() { terms.bandwidth } else { 0.0 };
        let model = Broadband::condense(&all, response)?.pruned(bandwidth, terms.tolerance);
        let network = Realisation::new(&model);

        let mut names: Vec<String> = deck.circuit.nodes.iter().map(|name| spelling::node(name)).collect();
        names.extend((names.len()..field.node_count).map(|node| format!("{prefix}{node}")));
        let pin_names: Vec<String> = pins.iter().map(|&node| names[node].clone()).collect();
        names.extend(network.nodes(&pin_names, &prefix).into_iter().skip(pins.len()));
        netlist.add(network.cards(&pin_names, &prefix), None);
        let drawn =
            |(k, &(node, amperes)): (usize, &(Node, f64))| format!("i{prefix}drawn{k} {} 0 {amperes:e}", names[node]);
        netlist.add(field.drawn.iter().enumerate().map(drawn), None);
        netlist.add(self.shorts(&analysis.kind, &names, &prefix), None);

        let graph = Graph::new(&self.stand_in, field.node_count, &field.conductances, &[]);
        let unknowns: Vec<usize> = pins.into_iter().chain(field.node_count..names.len()).collect();
        let mut islands = Islands::find(deck, &graph, &field, &network.capacitance, &unknowns)?;
        islands.check_rounding(deck, analysis, terms.tolerance)?;
        netlist.warnings.append(&mut islands.warnings);
        netlist.add(islands.cards(&analysis.kind, &initial_values(deck), &names, &prefix), None);
        netlist.add(self.options(&model, terms.tolerance).chain([".end".into()]), None);
        Ok(netlist)
    }

    /// ngspice makes a resistor of 0 Ω into 1 mΩ, which is much beside a copper bar. A source across it mends that.
    fn shorts(&self, analysis: &AnalysisKind, names: &[String], prefix: &str) -> Vec<String> {
        let swept = |k| matches!(analysis, AnalysisKind::Dc(axes) if axes.iter().any(|axis| axis.element == Some(k)));
        let is_short = |&(k, e): &(usize, &LinearElement)| e.kind == Kind::Resistor && e.value == 0.0 && !swept(k);
        let card = |(k, e): (usize, &LinearElement)| {
            format!("v{prefix}short{k} {} {} 0", names[e.nodes[0]], names[e.nodes[1]])
        };
        self.deck.circuit.elements.iter().enumerate().filter(is_short).map(card).collect()
    }

    /// Tolerances to match ours, but for those that the user sets.
    fn options(&self, model: &Broadband, tolerance: f64) -> impl Iterator<Item = String> {
        let reltol = (RELTOL_SHARE * tolerance).clamp(RELTOL_RANGE[0], RELTOL_RANGE[1]);
        let charges = (0..model.pins()).map(|i| NOTICED_VOLTS * model.capacitance[(i, i)]);
        let chgtol = charges.fold(DEFAULT_CHGTOL, f64::min);
        let is_set = |name| self.deck.simulator_cards.iter().any(|c| c.text.starts_with(&format!(".options {name}=")));
        let options = [("reltol", reltol), ("chgtol", chgtol), ("trtol", 1.0)].into_iter();
        options.filter(move |&(name, _)| !is_set(name)).map(|(name, value)| format!(".options {name}={value:e}"))
    }

    /// The user's card, but for the sweeps that ngspice gets wrong.
    fn analysis_card(&self, analysis: &Analysis) -> String {
        let name = |source: usize| spelling::element(&self.deck.circuit.elements[source].name);
        match &analysis.kind {
            AnalysisKind::Dc(axes) => axes.iter().fold(".dc".into(), |card, axis| card + &self.dc_axis(axis)),
            AnalysisKind::Ac { .. } => format!(".ac {}", frequencies(&analysis.kind)),
            AnalysisKind::Noise { output, source, sweep } => {
                format!(".noise {output} {} {}", name(*source), frequencies(sweep))
            }
            AnalysisKind::Transfer { output, source } => format!(".tf {output} {}", name(*source)),
            _ => analysis.text.clone(),
        }
    }

    /// ngspice adds the steps up, and so may lose the last point to rounding. Half a step more keeps it.
    fn dc_axis(&self, Sweep { element, values, factor }: &Sweep) -> String {
        let element = element.map(|k| &self.deck.circuit.elements[k]);
        // A source's card has its `m=`, where a resistor's has the value of all copies together.
        let factor = if element.is_some_and(|element| element.kind == Kind::Resistor) { *factor } else { 1.0 };
        let (first, last) = (factor * values[0], factor * values[values.len() - 1]);
        let step = if values.len() > 1 { (last - first) / (values.len() - 1) as f64 } else { 1.0 + first.abs() };
        let name = element.map_or("temp".into(), |element| spelling::element(&element.name));
        format!(" {name} {first:e} {:e} {step:e}", last + 0.5 * step)
    }
}

/// The fields that give the frequencies of an `Ac`.
fn frequencies(sweep: &AnalysisKind) -> String {
    let &AnalysisKind::Ac { spacing, points, start, stop } = sweep else { return String::new() };
    let (spacing, points, stop) = match spacing {
        // On less than one step ngspice gives no point, or never ends.
        _ if is_one_point(spacing, points, start, stop) => ("lin", 1, start),
        // It drops the second of two points. The middle one of three is dropped later.
        Spacing::Linear => ("lin", if points == 2 { 3 } else { points }, stop),
        Spacing::Octave => ("oct", points, stop),
        Spacing::Decade => ("dec", points, stop),
    };
    format!("{spacing} {points} {start:e} {stop:e}")
}

fn is_one_point(spacing: Spacing, points: usize, start: f64, stop: f64) -> bool {
    match spacing {
        Spacing::Linear => stop <= start,
        Spacing::Octave => (stop / start).log2() * (points as f64) < 1.0,
        Spacing::Decade => (stop / start).log10() * (points as f64) < 1.0,
    }
}
