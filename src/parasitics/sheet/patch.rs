//! A bend, a junction or a landing, solved by finite elements and reduced to its ports. Each shape is solved once.

use std::f64::consts::TAU;
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use super::grading::Graded;
use super::triangles::{Across, Point, Triangles, between, distance};
use crate::layout::chip::{LayerId, Trapezoid};
use crate::layout::plane::{Bounds, Index, ROUNDING, area, corners, holds, loops, middle};
use crate::parasitics::network::{Network, Resistor};
use crate::parasitics::reduce;
use crate::parasitics::scales::Scales;

/// The most nodes that a patch keeps to take its charge, whatever the bandwidth.
const MOST_ANCHORS: f64 = 4096.0;

/// The share of the tolerance that is spent on dropping weak resistors. It offsets the mesh's error, of the other sign.
const PRUNING: f64 = 0.1;

/// A connected part of a metal, moved so that its lower left is the origin.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Patch {
    pub layer: LayerId,
    pub shapes: Vec<Trapezoid>,
    /// What borders it at one potential, each with its port. Ports are numbered in the order of their first shapes.
    pub electrodes: Vec<(Trapezoid, u32)>,
    /// Where vias enter it, each with its [`fineness`](super::Tap::fineness).
    pub taps: Vec<([i32; 2], u8)>,
}

/// A patch's network for a sheet of 1 Ω. Its first nodes are the ports.
pub struct Solved {
    pub network: Network,
    /// Each tap's node, and the radius of a contact that would have that node's potential, unless it is on the boundary.
    pub taps: Vec<(u32, Option<f64>)>,
    /// Its nodes' places.
    pub index: Index,
}

/// The patches solved so far, up to a number of bytes.
pub struct Memo(Mutex<(FxHashMap<Patch, Arc<Solved>>, usize)>);

impl Memo {
    pub fn new(bytes: usize) -> Self {
        Self(Mutex::new((FxHashMap::default(), bytes)))
    }

    pub fn solve(&self, patch: Patch, scales: &Scales) -> Arc<Solved> {
        if let Some(known) = self.0.lock().ok().and_then(|memo| memo.0.get(&patch).cloned()) {
            return known;
        }
        let solved = Arc::new(patch.solve(scales));
        let items = patch.shapes.len() + patch.electrodes.len() + 2 * patch.taps.len();
        let bytes = 400 + 32 * (items + solved.network.places.len() + solved.network.resistors.len());
        if let Some(mut memo) = self.0.lock().ok().filter(|memo| memo.1 > bytes) {
            memo.1 -= bytes;
            memo.0.insert(patch, solved.clone());
        }
        solved
    }
}

impl Patch {
    fn solve(&self, scales: &Scales) -> Solved {
        let mut places = Vec::new();
        for (shape, port) in &self.electrodes {
            places.extend((*port as usize == places.len()).then(|| middle(&[*shape])));
        }
        let spacing = (scales.reach(self.layer, &self.shapes) / 2.0).max((area(&self.shapes) / MOST_ANCHORS).sqrt());
        let is_large = Bounds::around(&self.shapes).size().iter().any(|&size| size as f64 > spacing);
        // No current flows in a dead end, and a crumb that has no triangles has no resistance.
        let mesh = (is_large || places.len() + self.taps.len() > 1).then(|| self.triangles()).flatten();
        let (network, taps) = match mesh {
            Some(mesh) => self.reduced(mesh, places, if is_large { spacing } else { f64::INFINITY }, scales.tolerance),
            None => {
                places.extend(places.is_empty().then(|| middle(&self.shapes)));
                let ties = (1..places.len() as u32).map(|port| Resistor { ends: [0, port], siemens: f64::INFINITY });
                (Network { resistors: ties.collect(), places }, vec![(0, None); self.taps.len()])
            }
        };
        Solved { index: Index::new(network.places.iter().map(|&at| Bounds::point(at))), network, taps }
    }

    fn triangles(&self) -> Option<Triangles> {
        let own = Index::new(self.shapes.iter().map(Bounds::of));
        let others = Index::new(self.electrodes.iter().map(|(shape, _)| Bounds::of(shape)));
        let find = |index: &Index, at: Point, test: &dyn Fn(usize) -> bool| {
            let mut found = None;
            index.query(&Bounds::point(at.map(|x| x.round() as i32)), &mut |k| found = found.or(test(k).then_some(k)));
            found
        };
        // An electrode may end partway along a side.
        let mut points: Vec<_> = self.electrodes.iter().flat_map(|(shape, _)| corners(shape)).collect();
        points.retain(|&at| find(&own, at.map(f64::from), &|k| holds(&self.shapes[k], at)).is_some());
        points.extend(self.taps.iter().map(|&(at, _)| at));
        let inside = |at: Point| find(&own, at, &|k| covers(&self.shapes[k], at)).is_some();
        let mut mesh = Triangles::new(&loops(&self.shapes, 0.0), &points, inside)?;
        for edge in 0..mesh.origins.len() {
            if mesh.is_boundary(edge) {
                let [a, b, _] = mesh.corners(edge);
                let ([x, y], is_slanted) = (between(a, b, 0.5), a[0] != b[0] && a[1] != b[1]);
                let probe = |steps: f64, is_loose: bool| {
                    let out = steps / distance(a, b);
                    let beyond = [x + out * (b[1] - a[1]), y - out * (b[0] - a[0])];
                    let shape = |k: usize| &self.electrodes[k].0;
                    find(&others, beyond, &|k| (is_loose || !shape(k).is_rectangle()) && covers(shape(k), beyond))
                };
                // Where either side is slanted, rounding may have left a crack.
                let electrode = probe(0.25, true).or_else(|| probe(2.0 * ROUNDING, is_slanted));
                mesh.across[edge] = electrode.map_or(Across::Wall, |k| Across::Electrode(self.electrodes[k].1));
            }
        }
        Some(mesh)
    }

    /// Keeps the ports, whose `places` are given, the taps, and a vertex in each square of side `spacing`.
    fn reduced(
        &self,
        mesh: Triangles,
        mut places: Vec<[i32; 2]>,
        spacing: f64,
        tolerance: f64,
    ) -> (Network, Vec<(u32, Option<f64>)>) {
        let rounded = |at: Point| at.map(|x| x.round() as i32);
        let index = Index::new(mesh.points.iter().map(|&at| Bounds::point(rounded(at))));
        let source = |&(at, fineness): &([i32; 2], u8)| {
            (super::nearest_point(&index, at, |k| rounded(mesh.points[k])), super::Tap::multiple(fineness))
        };
        let sources: Vec<(usize, f64)> = self.taps.iter().map(source).collect();
        let graded = Graded::new(mesh, &sources, spacing, tolerance);
        let (mesh, mut resistors, ports) = (&graded.mesh, graded.resistors(), places.len());

        let mut nodes: Vec<u32> = (ports..ports + mesh.points.len()).map(|node| node as u32).collect();
        let mut radii = equivalent_radii(&mesh.points, &resistors);
        for edge in (0..mesh.origins.len()).filter(|&edge| mesh.is_boundary(edge)) {
            for &vertex in &mesh.vertices(edge)[..2] {
                radii[vertex] = None;
                if let Across::Electrode(port) = mesh.across[edge] {
                    nodes[vertex] = port;
                }
            }
        }
        resistors.iter_mut().for_each(|resistor| resistor.ends = resistor.ends.map(|vertex| nodes[vertex as usize]));
        places.extend(mesh.points.iter().map(|&at| rounded(at)));
        let mut kept: Vec<u32> = sources.iter().map(|&(vertex, _)| nodes[vertex]).chain(0..ports as u32).collect();
        if spacing.is_finite() {
            kept.extend(anchors(&mesh.points, spacing).map(|vertex| nodes[vertex]));
        }
        let network = reduce::to_nodes(Network { places, resistors }, &mut kept, PRUNING * tolerance);
        (network, sources.iter().zip(kept).map(|(&(vertex, _), node)| (node, radii[vertex])).collect())
    }
}

/// Peaceman's radius of each vertex: where the potential of a point source equals the one that the mesh gives the vertex.
/// With the neighbours on the logarithm, ln r = (Σ g ln d − 2π) / Σ g.
fn equivalent_radii(points: &[Point], resistors: &[Resistor]) -> Vec<Option<f64>> {
    let mut sums = vec![(0.0, 0.0); points.len()];
    for &Resistor { ends, siemens } in resistors {
        let moment = siemens * libm::log(distance(points[ends[0] as usize], points[ends[1] as usize]));
        ends.iter()
            .for_each(|&end| sums[end as usize] = (sums[end as usize].0 + moment, sums[end as usize].1 + siemens));
    }
    sums.into_iter().map(|(moment, total)| Some(libm::exp((moment - TAU) / total))).collect()
}

/// The vertex nearest the centre of each square of a grid.
fn anchors(points: &[Point], spacing: f64) -> impl Iterator<Item = usize> {
    let square = |at: Point| at.map(|x| (x / spacing) as i64);
    let offset = |at: Point| distance(at, square(at).map(|k| (k as f64 + 0.5) * spacing));
    let mut order: Vec<_> = points.iter().enumerate().map(|(k, &at)| (square(at), offset(at).to_bits(), k)).collect();
    order.sort_unstable();
    order.dedup_by_key(|entry| entry.0);
    order.into_iter().map(|entry| entry.2)
}

fn covers(shape: &Trapezoid, [x, y]: Point) -> bool {
    let share = (y - f64::from(shape.y[0])) / f64::from(shape.y[1] - shape.y[0]);
    let [left, right] = between(shape.bottom.map(f64::from), shape.top.map(f64::from), share);
    (0.0..=1.0).contains(&share) && (left..=right).contains(&x)
}
