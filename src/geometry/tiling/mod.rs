//! Cuts each area into few, large, four-sided tiles.
//!
//! The work goes in rounds. Each corner that is reflex or flat proposes the best straight cut from it, the cuts that
//! do not cross are made, and the pieces are treated in the same way until each is one good tile.

mod coons;
mod cuts;
mod figure;
mod rings;
mod stations;

use rayon::prelude::*;

use super::arrangement::{Area, Label, Network, Subdomain, cells};
use super::curves::{Carrier, Chart, Edge, Trace};
use super::failure::Failure;
use super::probe::nearest_point;
use super::{PatchMap, Vec3};
use cuts::Cut;
use figure::Figure;
use stations::Stations;

/// A piece that is still no tile after this many rounds is degenerate at the present tolerance.
const MOST_ROUNDS: usize = 200;
/// The same holds if an area makes this many pieces for each of its edges.
const MOST_PIECES_PER_EDGE: usize = 200;
/// And if a piece takes no cut though a side of it is halved this many times in a row. Each try costs more than the last.
const MOST_HALVINGS: usize = 24;
/// How many cuts are tried singly when all of a round's fail together.
const MOST_RETRIES: usize = 4;
/// Threads are worth waking for this many areas each.
const AREAS_PER_TASK: usize = 256;

/// A patch that knows its sides as edges.
pub struct Tile {
    pub map: PatchMap,
    /// At u = −1, u = 1, v = −1 and v = 1, each running with its parameter; `None` where collapsed.
    pub sides: [Option<Edge>; 4],
    pub carrier: Carrier,
    /// The sign of its normal against the carrier's.
    pub sign: f64,
    pub label: Label,
    /// That of its area.
    pub face: Option<(usize, usize)>,
}

impl Tile {
    /// Turns the tile so that its normal leads out of a conductor, or else out of a region.
    fn new(
        map: PatchMap,
        sides: [Option<Edge>; 4],
        carrier: Carrier,
        mut label: Label,
        face: Option<(usize, usize)>,
    ) -> Self {
        let depth = |subdomain: Subdomain| {
            (subdomain.conductor().is_some(), matches!(subdomain, Subdomain::Metal(_)), !subdomain.is_ambient())
        };
        if depth(label.sides[0]) <= depth(label.sides[1]) {
            return Self { map, sides, carrier, sign: 1.0, label, face };
        }
        let [left, right, bottom, top] = sides;
        label.sides.reverse();
        Self { map: map.transposed(), sides: [bottom, top, left, right], carrier, sign: -1.0, label, face }
    }

    /// Whether a point is within `reach`, give or take the error of a fitted map and of the search on it.
    pub fn touches(&self, point: Vec3, reach: f64) -> bool {
        /// That error, relative to the tile's size.
        const FIT: f64 = 1e-8;
        let slack = if self.map.degree() == [1, 1] { 0.0 } else { FIT * self.map.bounds().diagonal() };
        self.sides.iter().flatten().any(|side| side.distance(point) <= reach)
            || self.carrier.height(point).abs() <= reach
                && (nearest_point(&self.map, point) - point).norm() <= reach + slack
    }
}

pub fn tiles(mut areas: Vec<Area>, tolerance: f64) -> Result<Vec<Tile>, Failure> {
    for ring in areas.iter_mut().flat_map(|area| &mut area.loops) {
        join_edges(ring, tolerance, |_, _| true);
    }
    let stations = Stations::new(&areas, tolerance);
    let lay = |area: Area| lay_out(area, &stations, tolerance);
    let laid: Vec<Result<Vec<Tile>, Failure>> = match areas.len() < 2 * AREAS_PER_TASK {
        true => areas.into_iter().map(lay).collect(),
        false => areas.into_par_iter().with_min_len(AREAS_PER_TASK).map(lay).collect(),
    };
    let mut tiles = Vec::with_capacity(laid.len());
    for some in laid {
        tiles.extend(some?);
    }
    Ok(tiles)
}

/// Removes the vertices of a loop at which one line or curve goes on, where that is `allowed`.
fn join_edges(ring: &mut Vec<Edge>, tolerance: f64, allowed: impl Fn(&Edge, &Edge) -> bool) {
    let joined = |first: &Edge, second: &Edge| first.joined(second, tolerance).filter(|_| allowed(first, second));
    ring.dedup_by(|second, first| joined(first, second).map(|whole| *first = whole).is_some());
    while let [first, .., last] = &ring[..]
        && let Some(whole) = joined(last, first)
    {
        ring.pop();
        ring[0] = whole;
    }
}

fn lay_out(area: Area, stations: &Stations, tolerance: f64) -> Result<Vec<Tile>, Failure> {
    let Area { chart, mut loops, label, panel, face } = area;
    if let (Carrier::Element(element), []) = (&chart.carrier, &loops[..]) {
        return Ok(vec![Tile::new(element.map.clone(), element.sides(tolerance), chart.carrier.clone(), label, face)]);
    }
    let mut pins = Vec::new();
    loops.iter_mut().for_each(|ring| stations.divide(ring, &mut pins));
    let mut budget = MOST_PIECES_PER_EDGE * loops.iter().map(Vec::len).sum::<usize>();
    let mut tiles = Vec::new();
    let mut pending = vec![(loops, 0, 0)];
    while let Some((mut loops, round, halvings)) = pending.pop() {
        let figure = Figure::new(&chart, &loops, tolerance);
        if let Some((map, sides)) = coons::patch(&figure, panel) {
            tiles.push(Tile::new(map, sides, chart.carrier.clone(), label, face));
            continue;
        }
        if round == MOST_ROUNDS || halvings == MOST_HALVINGS || budget == 0 {
            return Err(Failure::Degenerate(loops[0][0].ends[0]));
        }
        budget -= 1;
        // Cuts that graze a side or each other may part nothing cleanly, where one of them alone does.
        let cuts = cuts::choose(&figure, round);
        let mut choices = cuts.chunks(cuts.len().max(1)).chain(cuts.chunks(1).take(MOST_RETRIES));
        if let Some(pieces) = choices.find_map(|cuts| split(&chart, &loops, cuts, &pins, tolerance)) {
            pending.extend(pieces.into_iter().map(|piece| (piece, round + 1, 0)));
        } else {
            // A new flat vertex asks for a cut in the next round.
            let k = figure.worst_side();
            let halves = [[0.0, 0.5], [0.5, 1.0]].map(|range| loops[0][k].part(range));
            loops[0].splice(k..=k, halves);
            pending.push((loops, round + 1, halvings + 1));
        }
    }
    Ok(tiles)
}

/// The pieces into which some cuts divide a figure, if they account for all of it. The vertices at `pins` stay corners.
fn split(
    chart: &Chart,
    loops: &[Vec<Edge>],
    cuts: &[Cut],
    pins: &[Vec3],
    tolerance: f64,
) -> Option<Vec<Vec<Vec<Edge>>>> {
    let mut edges: Vec<Edge> = loops.concat();
    let boundary = edges.len();
    edges.extend(cuts.iter().map(|cut| chart.chord(cut.ends[0], cut.ends[1], tolerance)));
    let network = Network::weld(&edges, &[], tolerance);
    let mut inside = vec![false; 2 * network.links.len()];
    for step in &network.steps {
        inside[step.half] = true;
        inside[step.half ^ 1] |= step.edge >= boundary;
    }
    // On a cylinder, arcs round it are as good as straight lines.
    let may_join = |first: &Edge, second: &Edge| {
        first.is_straight()
            || matches!(chart.carrier, Carrier::Cylinder { .. })
                && Trace::new(chart, first).straight
                && pins.iter().all(|&pin| (pin - second.ends[0]).norm() > 4.0 * tolerance)
    };
    let mut pieces = Vec::new();
    for cell in cells(chart, &network, &(0..network.links.len()).collect::<Vec<_>>()) {
        if cell.iter().flatten().all(|&half| inside[half]) {
            cell.iter().flatten().for_each(|&half| inside[half] = false);
            let mut loops = network.outline(&cell);
            loops.iter_mut().for_each(|ring| join_edges(ring, tolerance, may_join));
            pieces.push(loops);
        }
    }
    (!inside.contains(&true)).then_some(pieces)
}
