//! Joining islands into nets, and naming them.
//!
//! A well has no resistance here, so it would short the wiring between its taps. It is therefore tied at one place
//! alone: at the port of the wiring that taps it, or failing that at its largest tap.

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::drawing::{Contact, Drawing, Island, Joint};
use super::frame::Warnings;
use crate::layout::chip::{Net, NetId};
use crate::layout::plane::{area, middle};
use crate::netlist::process::ConductorKind;

/// A joint, with the number of its via or tie.
type Link = (usize, Joint);

pub struct Nets {
    /// Labelled nets by name, then the others, then fill. Their pieces are not yet set.
    pub nets: Vec<Net>,
    /// By [`Drawing::index`]. A substrate that nothing meets has no net.
    pub of_island: Vec<Option<NetId>>,
    /// The ties that are kept.
    pub ties: Vec<Link>,
    /// The substrate's net, if it has a label.
    pub substrate: Option<NetId>,
}

/// The joints of all vias, or of all ties.
fn joints<'d>(drawing: &'d Drawing, of_ties: bool) -> impl Iterator<Item = Link> + 'd {
    let vias = drawing.joints.iter().enumerate();
    let vias = vias.filter(move |&(via, _)| drawing.frame.process.vias[via].ohms.is_none() == of_ties);
    vias.flat_map(|(via, joints)| joints.iter().map(move |&joint| (via, joint)))
}

/// The sets of islands that vias join, with or without the ties.
pub fn connect(drawing: &Drawing, with_ties: bool) -> UnionFind<u32> {
    let mut sets = UnionFind::new(drawing.count());
    for (via, joint) in joints(drawing, false).chain(joints(drawing, true).filter(|_| with_ties)) {
        let [lower, upper] = drawing.ends(via, &joint).map(|island| drawing.index(island));
        sets.union(lower, upper);
    }
    sets
}

impl Nets {
    /// `bridges` are islands that black boxes join. The ports come first in `contacts`, in order.
    pub fn new(
        drawing: &Drawing,
        bridges: &[[Island; 2]],
        contacts: &mut Vec<Contact>,
        warnings: &mut Warnings,
    ) -> Self {
        let ports = contacts.iter().take_while(|contact| contact.port.is_some()).count();
        let [mut sets, mut touching] = [false, true].map(|with_ties| connect(drawing, with_ties));
        for [a, b] in bridges.iter().map(|ends| ends.map(|island| drawing.index(island))) {
            sets.union(a, b);
            touching.union(a, b);
        }
        for same in contacts[..ports].chunk_by(|a, b| a.port == b.port) {
            for other in &same[1..] {
                let [a, b] = [&same[0], other].map(|contact| drawing.index(contact.island));
                sets.union(a, b);
                if touching.union(a, b) {
                    warnings.add("labels on pieces that do not touch", |frame| {
                        let (label, first, second) = (text(other), frame.place(same[0].at), frame.place(other.at));
                        format!("the pieces labelled `{label}` at {first} and {second} do not touch; they are one net")
                    });
                }
            }
        }
        let mut ties: Vec<_> = joints(drawing, true).collect();
        let size = |(via, joint): &Link| area(drawing.cuts[*via].island(joint.cut as usize)) * f64::from(joint.share);
        ties.sort_by(|a, b| size(b).total_cmp(&size(a)));
        let tied = tie_to_ports(drawing, &ties, &contacts[..ports], &mut sets);
        keep_spanning(drawing, &mut ties, &mut sets, warnings);
        let nets = Self::name(drawing, sets.into_labeling(), contacts, ports, warnings);
        contacts.extend(tied);
        Self { ties, ..nets }
    }

    fn name(drawing: &Drawing, roots: Vec<u32>, contacts: &[Contact], ports: usize, warnings: &mut Warnings) -> Self {
        let root = |island: Island| roots[drawing.index(island) as usize] as usize;
        let (mut nets, mut numbers, mut first_ports) = (Vec::new(), vec![None; roots.len()], FxHashMap::default());
        for port in contacts[..ports].chunk_by(|a, b| a.port == b.port).map(|same| &same[0]) {
            let net = *numbers[root(port.island)].get_or_insert_with(|| {
                nets.push(Net { name: port.port.clone().unwrap_or_default(), pieces: 0..0, floats: false });
                nets.len() as NetId - 1
            });
            // A well's label is meant to share a net with the wiring that taps it.
            let first: &Contact =
                if drawing.is_metal(port.island) { first_ports.entry(net).or_insert(port) } else { port };
            if first.port != port.port {
                warnings.add("labels on nets that have another", |frame| {
                    let [a, b] = [first, port].map(|port| format!("`{}` at {}", text(port), frame.place(port.at)));
                    format!("the labels {a} and {b} are on one net; they are two ports of it")
                });
            }
        }
        let (labelled, is_substrate) = (nets.len(), |k: &Island| drawing.kind(k.conductor) == ConductorKind::Substrate);
        let labels: FxHashSet<&str> = contacts.iter().filter_map(|contact| contact.port.as_deref()).collect();
        let mut names = (1_u64..).map(|n| format!("${n}")).filter(|name| !labels.contains(name.as_str()));
        let drawn = drawing.islands().filter(|island| !is_substrate(island));
        let (fill, mut wiring): (Vec<_>, Vec<_>) = drawn.partition(|&island| drawing.is_fill(island));
        wiring.extend(contacts.iter().map(|contact| contact.island).find(is_substrate));
        for (islands, floats) in [(wiring, false), (fill, true)] {
            for island in islands {
                numbers[root(island)].get_or_insert_with(|| {
                    nets.push(Net { name: names.next().unwrap_or_default(), pieces: 0..0, floats });
                    nets.len() as NetId - 1
                });
            }
        }
        let substrate = drawing.islands().find(is_substrate).and_then(|island| numbers[root(island)]);
        let of_island = roots.iter().map(|&root| numbers[root as usize]).collect();
        Self { nets, of_island, ties: Vec::new(), substrate: substrate.filter(|&net| (net as usize) < labelled) }
    }

    /// Warns of the wells that hold a device and that nothing can drive. Resistive taps reach those in `tapped`.
    pub fn check_wells(&self, drawing: &Drawing, contacts: &[Contact], tapped: &[Island], warnings: &mut Warnings) {
        let net = |island| self.of_island[drawing.index(island) as usize].unwrap_or_default() as usize;
        let ports = contacts.iter().filter(|contact| contact.port.is_some()).map(|port| port.island);
        let metal = drawing.islands().filter(|&island| drawing.is_metal(island));
        let mut is_driven = vec![false; self.nets.len()];
        ports.chain(metal).chain(tapped.iter().copied()).for_each(|island| is_driven[net(island)] = true);
        for pin in contacts.iter().filter(|pin| !std::mem::replace(&mut is_driven[net(pin.island)], true)) {
            warnings.add("wells with no tap", |frame| {
                let (well, place, name) =
                    (drawing.name(pin.island), frame.place(pin.at), &self.nets[net(pin.island)].name);
                format!("the {well} of the device at {place} has no tap and no label, so its net `{name}` floats")
            });
        }
    }
}

fn text(port: &Contact) -> impl std::fmt::Display {
    port.port.as_deref().unwrap_or_default().escape_debug()
}

/// Gives each unlabelled well the least label of the wiring at its first tap that has one.
fn tie_to_ports(drawing: &Drawing, ties: &[Link], ports: &[Contact], sets: &mut UnionFind<u32>) -> Vec<Contact> {
    let labels: FxHashMap<_, _> =
        ports.iter().rev().map(|port| (sets.find(drawing.index(port.island)), port)).collect();
    let mut tied = FxHashMap::default();
    for (via, joint) in ties {
        let [well, tap] = drawing.ends(*via, joint);
        let [own, label] = [well, tap].map(|island| labels.get(&sets.find(drawing.index(island))));
        if let (None, Some(port)) = (own, label) {
            tied.entry(well).or_insert_with(|| {
                let at = middle(&drawing.covered(*via, joint, &drawing.conductors));
                (tap, Contact { island: well, at, shapes: Vec::new(), port: port.port.clone() })
            });
        }
    }
    let mut tied: Vec<_> = tied.into_values().collect();
    tied.sort_by_key(|(_, contact)| contact.island);
    for (tap, contact) in &tied {
        sets.union(drawing.index(*tap), drawing.index(contact.island));
    }
    tied.into_iter().map(|(_, contact)| contact).collect()
}

/// Keeps the ties that join what is still apart, as Kruskal's algorithm does.
fn keep_spanning(drawing: &Drawing, ties: &mut Vec<Link>, sets: &mut UnionFind<u32>, warnings: &mut Warnings) {
    let mut is_wired = vec![false; drawing.count()];
    for (via, joint) in joints(drawing, false) {
        is_wired[sets.find_mut(drawing.index(drawing.ends(via, &joint)[0])) as usize] = true;
    }
    ties.retain(|(via, joint)| {
        let ends = drawing.ends(*via, joint);
        let [a, b] = ends.map(|island| sets.find_mut(drawing.index(island)));
        let wired = [a, b].map(|root| is_wired[root as usize]);
        if a != b && wired == [true; 2] {
            warnings.add("taps that reach other wiring only through a well", |frame| {
                let (place, well) = (middle(&drawing.covered(*via, joint, &drawing.conductors)), drawing.name(ends[0]));
                let fault =
                    format!("the tap at {} is joined to other wiring only through the {well}", frame.place(place));
                format!("{fault}; they are one net, without the resistance of that path")
            });
        }
        [a, b].into_iter().for_each(|root| is_wired[root as usize] = wired.contains(&true));
        sets.union(a, b)
    });
}
