//! From chosen nets to a [`Network`], for a layout or a deck.

use std::path::Path;
use std::sync::Arc;

use super::engine::may_walk;
use super::{Deck, Options};
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::field::{Progress, Solver};
use crate::geometry::Vec3;
use crate::geometry::scene::GROUND as NODE_0;
use crate::layout::chip::{self, Chip, NetId, Terminal};
use crate::network::{self, Network, Origin};
use crate::parasitics::{Capacitor, Netlist, Node, Wanted, Wiring};
use crate::system::Accuracy;
use crate::text::matches;
use crate::walk::{self, ChipSolids, GROUND, Measure, NetOfDeck, SolidList, Solution, Structure};

/// The frequency in hertz up to which a layout's RC networks hold, unless another is asked for.
pub const BANDWIDTH: f64 = 1e10;

/// The nets that the options ask for, ascending. A net answers to its name and to each of its labels.
pub fn chosen(chip: &Chip, options: &Options, source: &str) -> Result<Vec<NetId>> {
    let real = || (0..).zip(&chip.nets).filter(|(_, net)| !net.floats);
    let Some(patterns) = &options.nets else { return Ok(real().map(|(id, _)| id).collect()) };
    let labels = chip.terminals.iter().filter_map(|terminal| Some((terminal.net, terminal.port.as_deref()?)));
    let names: Vec<(NetId, &str)> = real().map(|(id, net)| (id, &*net.name)).chain(labels).collect();
    let mut nets = Vec::new();
    for pattern in patterns {
        let (before, lower) = (nets.len(), pattern.to_lowercase());
        nets.extend(names.iter().filter(|(_, name)| matches(pattern, name)).map(|&(id, _)| id));
        if nets.len() == before {
            nets.extend(names.iter().filter(|(_, name)| matches(&lower, &name.to_lowercase())).map(|&(id, _)| id));
        }
        if nets.len() == before {
            let fault = Diagnostic::new(format!("no net is named `{pattern}`")).at(&Place::file(source));
            return Err(fault
                .hint("`ohmcap check` lists the nets")
                .suggest(pattern, names.iter().map(|own| own.1))
                .into());
        }
    }
    if nets.is_empty() {
        return Err(Diagnostic::new("the list of nets to extract is empty").at(&Place::file(source)).into());
    }
    nets.sort_unstable();
    nets.dedup();
    Ok(nets)
}

pub fn of_chip(chip: Chip, origin: Origin, options: &Options) -> Result<Network> {
    let (nets, wanted) = (chosen(&chip, options, &origin.source)?, options.wanted());
    let wiring = Wiring::new(&chip, &nets, &wanted, &|| options.proceed(&Progress::at("resistance")))?;
    let mut solution = Solution::default();
    if wanted.capacitance {
        let site = |piece: usize, at: Vec3| wiring.site(piece, [at[0] / chip.grid, at[1] / chip.grid]);
        let sites = wanted.resistance.then_some(&site as walk::Sites);
        solution = options.walk(&Structure::new(&ChipSolids::new(&chip)), &nets, Measure::Total, sites)?;
    } else {
        solution.nets = nets.iter().map(|&net| (net, 0.0)).collect();
    }
    Ok(assemble(chip, wiring, solution, origin, options))
}

/// By walks if it can be, and else from the whole matrix.
pub fn of_deck(deck: &Deck, options: &Options) -> Result<Network> {
    let (scene, names) = (&deck.netlist.scene, &deck.netlist.circuit.nodes);
    let name = Path::new(&deck.source).file_stem().unwrap_or_default().to_string_lossy().into();
    let origin = Origin { source: deck.source.clone(), process: "of the deck".into(), name, ports: None };
    let wanted = Wanted { resistance: false, ..options.wanted() };
    let prepare = |nets: &[NetOfDeck]| -> Result<_> {
        let chip = without_shapes(nets);
        let chosen = chosen(&chip, options, &deck.source)?;
        Ok((Wiring::new(&chip, &chosen, &wanted, &|| true)?, chip, chosen))
    };
    deck.refuse_sweep()?;
    if let Some(why) = deck.why_indirect().or(scene.conductors.is_empty().then_some("there is no conductor")) {
        return Err(deck.fault(format!("single nets cannot be extracted: {why}")).into());
    } else if options.solver != Solver::Walk && !may_walk(scene, options) {
        walk::check_one_node_each(scene)?;
        let model = deck.extract(options)?;
        if model.conductance().iter().flatten().any(|&entry| entry != 0.0) {
            return Err(deck.fault("single nets cannot be extracted: current flows between them").into());
        }
        let pins: Vec<_> = model.pins().iter().map(|name| NetOfDeck { name: name.clone(), floats: false }).collect();
        let (wiring, chip, chosen) = prepare(&pins)?;
        let mut capacitances = network::capacitances(model.capacitance());
        capacitances.retain(|(ends, _)| ends.iter().any(|end| chosen.binary_search(end).is_ok()));
        let nets = chosen.iter().map(|&net| (net, model.accuracy().error_estimate)).collect();
        let network = assemble(chip, wiring, Solution { nets, capacitances, ..Solution::default() }, origin, options);
        return Ok(Network { accuracy: model.accuracy(), warnings: model.warnings().into(), ..network });
    }

    let node_of = |conductor: usize| scene.conductors[conductor].terminals[0].node;
    let mut nodes: Vec<_> = (0..scene.conductors.len()).map(node_of).filter(|&node| node != NODE_0).collect();
    nodes.sort_unstable();
    nodes.dedup();
    let owner = |conductor: usize| nodes.binary_search(&node_of(conductor)).map_or(GROUND, |net| net as NetId);
    let mut nets: Vec<_> = nodes.iter().map(|&node| NetOfDeck { name: names[node].clone(), floats: false }).collect();
    for charge in &deck.netlist.circuit.charges {
        let net = nets.get_mut(owner(charge.conductor) as usize);
        net.ok_or_else(|| crate::system::charges::grounded(scene, charge))?.floats = true;
    }
    let (wiring, chip, chosen) = prepare(&nets)?;
    let solids = SolidList::new(scene, nets, &(0..scene.conductors.len()).map(owner).collect::<Vec<_>>())?;
    let solution = options.walk(&Structure::new(&solids), &chosen, Measure::Total, None)?;
    Ok(assemble(chip, wiring, solution, origin, options))
}

/// A chip that has only nets, each with a port.
fn without_shapes(nets: &[NetOfDeck]) -> Chip {
    let port = |(net, own): (NetId, &NetOfDeck)| Terminal {
        net,
        layer: None,
        at: [0; 2],
        shapes: Vec::new(),
        port: Some(own.name.clone()),
    };
    Chip {
        terminals: (0..).zip(nets).filter(|(_, net)| !net.floats).map(port).collect(),
        nets: nets.iter().map(|net| chip::Net { name: net.name.clone(), pieces: 0..0, floats: net.floats }).collect(),
        ..Chip::default()
    }
}

fn assemble(chip: Chip, wiring: Wiring, mut solution: Solution, origin: Origin, options: &Options) -> Network {
    if solution.capacitors.is_empty() {
        solution.capacitors =
            solution.capacitances.iter().map(|&(nets, farads)| (nets.map(|net| (net, 0)), farads)).collect();
    }
    solution.ground_weak_couplings(options.min_coupling);
    let node = |(net, site): (NetId, u32)| Node { net, site };
    let capacitor = |&([from, to], farads): &([(NetId, u32); 2], f64)| Capacitor {
        from: node(from),
        to: (to.0 != GROUND).then(|| node(to)),
        farads,
    };
    let capacitors = std::mem::take(&mut solution.capacitors).iter().map(capacitor).collect();
    let netlist = Netlist::new(&chip, wiring, capacitors, &options.wanted());
    let (tolerance, error_estimate) = (options.tolerance, solution.error());
    Network {
        origin,
        accuracy: Accuracy { tolerance, error_estimate, converged: error_estimate <= tolerance, ..Accuracy::default() },
        nets: network::nets(chip.nets.iter().map(|net| &*net.name), &solution.nets, &solution.capacitances),
        warnings: [&chip.warnings[..], &netlist.warnings].concat(),
        effort: [solution.walks, solution.hops],
        chip: Arc::new(chip),
        netlist: Arc::new(netlist),
    }
}

impl Options {
    fn wanted(&self) -> Wanted {
        let (bandwidth, max_memory) = (self.bandwidth.unwrap_or(BANDWIDTH), self.memory());
        let Self { resistance, capacitance, tolerance, .. } = *self;
        Wanted { resistance, capacitance, tolerance, bandwidth, max_memory }
    }

    pub(super) fn walk(
        &self,
        structure: &Structure,
        nets: &[NetId],
        measure: Measure,
        sites: Option<walk::Sites>,
    ) -> Result<Solution> {
        let request = walk::Request {
            nets,
            tolerance: self.tolerance,
            measure,
            seed: self.seed,
            sites,
            max_memory: self.memory(),
            monitor: &|progress| self.proceed(progress),
            ledger: self.ledger.as_deref().map_or(&(), |ledger| ledger),
        };
        walk::solve(structure, &request)
    }
}
