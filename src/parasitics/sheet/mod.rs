//! One layer of one net as a conducting sheet: cut into pins, straight runs and patches, and joined to its network.

mod grading;
mod parts;
mod patch;
mod runs;
mod triangles;

use std::f64::consts::TAU;
use std::sync::Arc;

pub use patch::Memo;
use rayon::prelude::*;

use super::draft::Draft;
use super::scales::Scales;
use crate::diagnostic::Result;
use crate::layout::chip::{LayerId, Terminal, Trapezoid};
use crate::layout::plane::{Bounds, Index, middle};
use crate::operator::{Watch, proceed};
use parts::{Part, Parts};
use patch::Solved;

/// A point at which a via's current enters a sheet.
#[derive(Clone, Copy, Debug)]
pub struct Tap {
    pub at: [i32; 2],
    /// The whole cut.
    pub bounds: Bounds,
    /// The geometric mean distance within the area that it stands for.
    pub radius: f64,
    /// The sheet's resistance over the cut's.
    pub load: f64,
    /// How many times the mesh round it is made finer by √2.
    pub fineness: u8,
}

impl Tap {
    /// The longest edge at a tap over its shortest. The least fineness leaves a square array as it is.
    fn multiple(fineness: u8) -> f64 {
        1.5 * 0.5_f64.sqrt().powi(fineness.into())
    }
}

/// Where a tap's current enters the network.
#[derive(Clone, Copy, Debug)]
pub struct Contact {
    pub node: u32,
    /// The mean potential over the tap's area less the node's, for 1 A. It may be negative.
    pub ohms: f64,
}

pub struct Sheet {
    ohms: f64,
    parts: Parts,
    /// The node of each pin.
    pins: Vec<u32>,
    /// The nodes along each run, with their positions. Its two ends come first.
    stations: Vec<Vec<(i32, u32)>>,
    /// Each patch's solution, its origin, and the nodes that the solution's own have become.
    patches: Vec<(Arc<Solved>, [i32; 2], Vec<u32>)>,
    /// For each tap and each terminal, unless the layer has no metal there.
    pub contacts: Vec<Option<Contact>>,
    pub terminals: Vec<Option<u32>>,
}

/// A tap in a patch: its place there, its fineness and its number.
type Entering = ([i32; 2], u8, usize);

/// What all sheets share.
pub struct Context<'a> {
    pub scales: Scales<'a>,
    pub memo: Memo,
    pub watch: Watch<'a>,
}

impl Sheet {
    pub fn new(
        layer: LayerId,
        shapes: Vec<Trapezoid>,
        terminals: &[&Terminal],
        taps: &[Tap],
        context: &Context,
        draft: &mut Draft,
    ) -> Result<Self> {
        let Context { scales, memo, watch } = context;
        let (parts, held) = Parts::new(layer, shapes, terminals, taps, scales);
        let pins = parts.pins.islands().map(|pin| draft.node(middle(pin))).collect();
        let ends = |run: &runs::Run| {
            let positions = [run.bounds.low[run.axis], run.bounds.high[run.axis]];
            positions.into_iter().zip(run.ends().map(|end| draft.node(middle(&[end])))).collect()
        };
        let (stations, patches) = (parts.runs.iter().map(ends).collect(), Vec::new());
        let (ohms, contacts) = (scales.sheet(layer), Vec::new());
        let mut sheet = Self { ohms, parts, pins, stations, patches, contacts, terminals: Vec::new() };

        let mut entering = vec![Vec::new(); sheet.parts.patches.len()];
        for (k, tap) in taps.iter().enumerate() {
            let contact = match sheet.parts.locate(tap.at, &tap.bounds) {
                Some((Part::Pin(pin), _)) => Some(Contact { node: sheet.pins[pin], ohms: 0.0 }),
                Some((Part::Run(run), at)) => {
                    let ohms = ohms * sheet.parts.runs[run].spreading(&Tap { at, ..*tap });
                    Some(Contact { node: sheet.station(run, at, draft), ohms })
                }
                Some((Part::Patch(patch), at)) => {
                    entering[patch].push((at, tap.fineness, k));
                    None
                }
                None => None,
            };
            sheet.contacts.push(contact);
        }
        let solve = |(patch, entering): (usize, &mut Vec<Entering>)| {
            proceed(*watch)?;
            entering.sort_unstable();
            let (patch, origin, ports) = sheet.parts.patch(patch, entering.iter().map(|tap| (tap.0, tap.1)));
            Ok((memo.solve(patch, scales), origin, ports))
        };
        let solved: Vec<_> = entering.par_iter_mut().enumerate().map(solve).collect::<Result<_>>()?;
        for ((solved, origin, ports), entering) in solved.into_iter().zip(entering) {
            let nodes = sheet.place(&solved, origin, &ports, draft);
            for (&(node, radius), (_, _, k)) in solved.taps.iter().zip(entering) {
                let ohms = radius.map_or(0.0, |radius| ohms * libm::log(radius / taps[k].radius) / TAU);
                sheet.contacts[k] = Some(Contact { node: nodes[node as usize], ohms });
            }
            sheet.patches.push((solved, origin, nodes));
        }
        for (terminal, parts) in terminals.iter().zip(held) {
            let nodes: Vec<u32> = parts.into_iter().map(|part| sheet.node_in(part, terminal.at, draft)).collect();
            nodes.iter().for_each(|&node| draft.short(nodes[0], node));
            sheet.terminals.push(nodes.first().copied());
        }
        Ok(sheet)
    }

    /// Adds a patch's network, and gives the nodes that its own become.
    fn place(&self, solved: &Solved, origin: [i32; 2], ports: &[parts::Port], draft: &mut Draft) -> Vec<u32> {
        let port = |port: &parts::Port| match *port {
            parts::Port::Pin(pin) => self.pins[pin],
            parts::Port::End(run, end) => self.stations[run][end].1,
        };
        let inner =
            solved.network.places[ports.len()..].iter().map(|at| draft.node([at[0] + origin[0], at[1] + origin[1]]));
        let nodes: Vec<u32> = ports.iter().map(port).chain(inner).collect();
        for resistor in &solved.network.resistors {
            draft.join(resistor.ends.map(|end| nodes[end as usize]), self.ohms / resistor.siemens);
        }
        nodes
    }

    fn station(&mut self, run: usize, at: [i32; 2], draft: &mut Draft) -> u32 {
        let (runs::Run { bounds, axis }, node) = (self.parts.runs[run], draft.node(at));
        self.stations[run].push((at[axis].clamp(bounds.low[axis], bounds.high[axis]), node));
        node
    }

    fn node_in(&mut self, part: Part, at: [i32; 2], draft: &mut Draft) -> u32 {
        match part {
            Part::Pin(pin) => self.pins[pin],
            Part::Run(run) => self.station(run, at, draft),
            Part::Patch(patch) => {
                let (solved, origin, nodes) = &self.patches[patch];
                nodes
                    [nearest_point(&solved.index, [at[0] - origin[0], at[1] - origin[1]], |k| solved.network.places[k])]
            }
        }
    }

    /// A node at or near a point of the metal.
    pub fn node_at(&mut self, at: [i32; 2], draft: &mut Draft) -> Option<u32> {
        let (part, at) = self.parts.locate(at, &Bounds::point(at).grown(4))?;
        Some(self.node_in(part, at, draft))
    }

    /// Adds the runs' resistors, once all their nodes are known.
    pub fn finish(self, draft: &mut Draft) {
        for (run, mut stations) in self.parts.runs.iter().zip(self.stations) {
            stations.sort_unstable();
            for pair in stations.windows(2) {
                draft.join([pair[0].1, pair[1].1], self.ohms * f64::from(pair[1].0 - pair[0].0) / run.width());
            }
        }
    }
}

/// The nearest to `at`, along the farther axis, of the one or more points in an index.
fn nearest_point(index: &Index, at: [i32; 2], point: impl Fn(usize) -> [i32; 2]) -> usize {
    let mut best = None;
    for reach in std::iter::once(0).chain((3..16).map(|power| 1 << (2 * power))).chain([i32::MAX]) {
        let window = Bounds { low: at.map(|x| x.saturating_sub(reach)), high: at.map(|x| x.saturating_add(reach)) };
        index.query(&window, &mut |k| {
            let found = (point(k)[0].abs_diff(at[0]).max(point(k)[1].abs_diff(at[1])), k);
            best = Some(best.map_or(found, |best| found.min(best)));
        });
        if let Some((_, k)) = best {
            return k;
        }
    }
    0
}
