//! Networks with no DC path to ground, whose potential is set by their charge. SPICE has no such rule.
//!
//! Each gets a node at (q − Q)/C volts, where q is its charge as the simulator has it, Q what it should be and C its
//! capacitance, and a source that drains it in proportion. At DC no other current leaves the network, so that source
//! carries none and q = Q exactly. No leak is involved, and so no time constant.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use faer::Mat;
use faer::linalg::solvers::Solve;
use rustc_hash::FxHashMap;

use crate::circuit::{Graph, Kind};
use crate::diagnostic::{Diagnostic, Result};
use crate::geometry::scene::{GROUND, Node};
use crate::netlist::{Analysis, AnalysisKind, Deck, spelling};
use crate::system::Couplings;
use crate::system::charges::deposits;

/// The gain of the draining source, in siemens. Any will do that stands clear of the rounding in a copper wire's G.
const GAIN: f64 = 1.0;
/// A capacitance that silences the measuring node at every frequency but zero, in farads.
const SILENCER: f64 = 1e30;

#[derive(Default)]
struct Island {
    nodes: Vec<Node>,
    /// q as weights on potentials, in farads. The keys go on past the nodes to the poles.
    weights: BTreeMap<usize, f64>,
    /// Q, less what impressed sources induce.
    charge: f64,
    /// Whether a source or a device may move charge that `weights` knows nothing of.
    open: bool,
    /// The largest conductance between two nodes of its conductors.
    conductance: f64,
}

impl Island {
    fn capacitance(&self) -> f64 {
        self.nodes.iter().filter_map(|node| self.weights.get(node)).sum()
    }
}

pub struct Islands {
    islands: Vec<Island>,
    pub warnings: Vec<Diagnostic>,
}

impl Islands {
    /// `capacitance` is the conductors' nodal matrix, and `unknowns` says what each of its rows stands for.
    pub fn find(
        deck: &Deck,
        graph: &Graph,
        field: &Couplings,
        capacitance: &Mat<f64>,
        unknowns: &[usize],
    ) -> Result<Self> {
        let mut found = BTreeMap::<Node, Island>::new();
        for node in (0..field.node_count).filter(|&node| graph.network(node) != graph.network(GROUND)) {
            found.entry(graph.network(node)).or_default().nodes.push(node);
        }
        let mut at = |node: Node, change: &mut dyn FnMut(&mut Island)| found.get_mut(&graph.network(node)).map(change);
        for (row, &node) in unknowns.iter().enumerate().filter(|&(_, &node)| node < field.node_count) {
            let entries = || unknowns.iter().zip(capacitance.col(row).iter());
            at(node, &mut |island| entries().for_each(|(&k, c)| *island.weights.entry(k).or_default() += c));
        }
        let induced = field.nodes.iter().zip(&field.induced).map(|(&node, charge)| (node, -charge));
        for (node, charge) in deposits(&deck.scene, graph)?.into_iter().chain(induced) {
            at(node, &mut |island| island.charge += charge);
        }
        for coupling in &field.conductances {
            at(coupling.nodes[0], &mut |island| island.conductance = island.conductance.max(coupling.value));
        }
        let crosses = |nodes: &[Node]| nodes.iter().any(|&node| graph.network(node) != graph.network(nodes[0]));
        for element in deck.circuit.elements.iter().filter(|element| crosses(&element.nodes)) {
            for [near, far] in [element.nodes, [element.nodes[1], element.nodes[0]]] {
                at(near, &mut |island| {
                    if element.kind == Kind::Capacitor {
                        *island.weights.entry(near).or_default() += element.value;
                        *island.weights.entry(far).or_default() -= element.value;
                    } else {
                        island.open = true;
                    }
                });
            }
        }
        let mut warnings = Vec::new();
        for device in &deck.devices {
            for &node in &device.nodes {
                let was_open = at(node, &mut |island| island.open = true).is_some();
                if was_open && crosses(&device.nodes) && matches!(device.letter, 'c' | 'm') && warnings.is_empty() {
                    let (node, name) = (&deck.circuit.nodes[node], &device.name);
                    let message = format!("node `{node}` floats, and its DC potential ignores the charge on `{name}`");
                    warnings.push(Diagnostic::new(message).at(&device.place));
                }
            }
        }
        Ok(Self { islands: found.into_values().filter(|island| island.capacitance() > 0.0).collect(), warnings })
    }

    /// Where q = Q cannot be imposed throughout, the rounding of G in the simulator's matrix acts as a leak to ground.
    /// Refuses an analysis so slow that this leak would matter.
    pub fn check_rounding(&self, deck: &Deck, analysis: &Analysis, tolerance: f64) -> Result<()> {
        let (seconds, all_open) = match *analysis.kind.sweep() {
            AnalysisKind::Tran { stop, uic, .. } => (stop, uic),
            AnalysisKind::Ac { start, .. } if start > 0.0 => (1.0 / (TAU * start), false),
            AnalysisKind::Ac { stop, points, .. } if stop > 0.0 => (points as f64 / (TAU * stop), false),
            _ => return Ok(()),
        };
        let initial = initial_values(deck);
        let leaks = |island: &&Island| {
            (all_open || island.open || island.nodes.iter().any(|node| initial.contains_key(node)))
                && f64::EPSILON * island.conductance * seconds > tolerance * island.capacitance()
        };
        let Some(island) = self.islands.iter().find(leaks) else { return Ok(()) };
        let node = deck.circuit.nodes.get(island.nodes[0]).map_or("?", String::as_str);
        let message = format!("node `{node}` floats, and in so slow an analysis rounding would drain its charge");
        let hint = "its conductor's resistance is negligible here: make it perfect, with one terminal or none";
        Err(Diagnostic::new(message).at(&analysis.place).hint(hint).into())
    }

    /// The cards that hold each network's charge. `initial` has the user's `.ic` values by node, which prevail.
    pub fn cards(
        mut self,
        analysis: &AnalysisKind,
        initial: &FxHashMap<Node, String>,
        names: &[String],
        prefix: &str,
    ) -> Vec<String> {
        if let AnalysisKind::Tran { uic, .. } = analysis {
            self.islands.retain(|island| !island.nodes.iter().any(|node| initial.contains_key(node)));
            if *uic {
                return self.initial_conditions(initial, names);
            }
        }
        let mut cards = Vec::new();
        for (k, island) in self.islands.iter().enumerate() {
            let (meter, farads, drained) =
                (format!("{prefix}charge{k}"), island.capacitance(), &names[island.nodes[0]]);
            cards.push(format!("r{meter} {meter} 0 1 noisy=0"));
            cards.push(format!("i{meter} {meter} 0 {:e}", island.charge / farads));
            let terms = island.weights.iter().filter(|&(&unknown, _)| unknown != GROUND);
            cards.extend(terms.map(|(&j, c)| format!("g{meter}_{j} 0 {meter} {} 0 {:e}", names[j], c / farads)));
            // On a closed network q = Q holds at all times, and saying so keeps rounding from leaking the charge away.
            cards.push(match analysis {
                AnalysisKind::Tran { .. } if island.open => {
                    format!("b{meter} {drained} 0 i=(time > 0 ? 0 : {GAIN:e}*v({meter}))")
                }
                _ => format!("g{meter} {drained} 0 {meter} 0 {GAIN:e}"),
            });
            if island.open && matches!(analysis.sweep(), AnalysisKind::Ac { .. }) {
                cards.push(format!("c{meter} {meter} 0 {SILENCER:e}"));
            }
        }
        cards
    }

    /// With `uic` there is no operating point, so each network starts at the one potential that gives it its charge,
    /// while all else is at its `.ic` value or at zero. The user's values may be expressions.
    fn initial_conditions(&self, initial: &FxHashMap<Node, String>, names: &[String]) -> Vec<String> {
        let mut given: Vec<_> = initial.iter().collect();
        given.sort();
        let weight = |k: usize, node: &Node| self.islands[k].weights.get(node).copied().unwrap_or(0.0);
        let count = self.islands.len();
        let mutual = Mat::from_fn(count, count, |k, l| self.islands[l].nodes.iter().map(|n| weight(k, n)).sum::<f64>());
        let drive = |k: usize, j: usize| given.get(j).map_or(self.islands[k].charge, |(node, _)| -weight(k, node));
        let gains = mutual.partial_piv_lu().solve(Mat::from_fn(count, given.len() + 1, drive));
        let mut cards = Vec::new();
        for (k, island) in self.islands.iter().enumerate() {
            let terms = given.iter().enumerate().filter(|&(j, _)| gains[(k, j)] != 0.0);
            let terms: String = terms.map(|(j, (_, value))| format!("+({:e})*({value})", gains[(k, j)])).collect();
            let volts = gains[(k, given.len())];
            cards.extend(island.nodes.iter().map(|&node| format!(".ic v({})={{({volts:e}){terms}}}", names[node])));
        }
        cards
    }
}

/// The text of each `.ic` value, by node.
pub fn initial_values(deck: &Deck) -> FxHashMap<Node, String> {
    let nodes: FxHashMap<String, Node> = deck.circuit.nodes.iter().map(|name| spelling::node(name)).zip(0..).collect();
    let setting = |text: &str| {
        let (name, value) = text.strip_prefix(".ic v(")?.split_once(")=")?;
        Some((*nodes.get(name)?, value.trim_matches(['{', '}']).into()))
    };
    deck.simulator_cards.iter().filter_map(|card| setting(&card.text)).collect()
}
