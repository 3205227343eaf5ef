//! Hops across tubes round the edges of dielectrics, drawn from tables of their exits.

use std::hint::select_unpredictable;

use rustc_hash::FxHashMap;

use super::alias::{CERTAIN, Slot};
use super::exits::{dithered, flipped, greater, lesser, ratio_at, rung, rungs_to};
use super::wedge::{Exit, POINTS, Wedge};

/// The edge must be free for this many radii each way: the longest move along it.
pub const LENGTH: f32 = 1.8;
/// A tube's radius over the start's distance from the edge is on a rung from 1.5 to 8.
const RUNGS: usize = 6;
const RATIOS: [f32; 2] = [1.5, 8.0];
/// The lesser of the start's two coordinates is rounded at random to this many parts of the greater.
const SLOPES: usize = 4;
/// The move along the edge takes three values, with the true variance and with the kurtosis of a start on the edge.
const KURTOSIS: f64 = 4.5;
/// Tables hold lengths as whole numbers of this part of the radius.
const PARTS: f32 = 16_000.0;

/// The cosine and the sine of an exit, and the length of a move along the edge.
type Table = [Slot<[i16; 3]>; 4 * POINTS];

/// An edge as it is seen from one octant round it.
struct View {
    wedge: Wedge,
    /// By slope and by rung, made as they are needed.
    tables: [[Option<Box<Table>>; RUNGS]; SLOPES + 1],
}

/// The tables of the edges that one thread has met.
#[derive(Default)]
pub struct EdgeExits {
    /// For each edge, its view from each octant.
    edges: Vec<[u32; 8]>,
    views: Vec<View>,
    known_edges: FxHashMap<[[u32; 2]; 2], u32>,
    known_views: FxHashMap<[u32; 4], u32>,
}

impl EdgeExits {
    /// The number of an edge, from the permittivities by the side of its first plane and of its second.
    pub fn register(&mut self, epsr: [[f32; 2]; 2]) -> u32 {
        let Self { edges, views, known_edges, known_views } = self;
        *known_edges.entry(epsr.map(|pair| pair.map(f32::to_bits))).or_insert_with(|| {
            edges.push(std::array::from_fn(|octant| {
                let (i, j, is_swapped) = (octant & 1, octant >> 1 & 1, octant >> 2 == 1);
                let (second, fourth) = (epsr[1 - i][j], epsr[i][1 - j]);
                let round = [
                    epsr[i][j],
                    if is_swapped { fourth } else { second },
                    epsr[1 - i][1 - j],
                    if is_swapped { second } else { fourth },
                ];
                *known_views.entry(round.map(f32::to_bits)).or_insert_with(|| {
                    views.push(View { wedge: Wedge::new(round.map(f64::from)), tables: Default::default() });
                    views.len() as u32 - 1
                })
            }));
            edges.len() as u32 - 1
        })
    }

    /// The move along the edge and across each of its planes, from a point no farther from it than half the `room`.
    #[inline(always)]
    pub fn draw(&mut self, edge: u32, [u, v]: [f32; 2], room: f32, [bits, more]: [u64; 2]) -> [f32; 3] {
        const LENGTHS: [f32; 8] = [1.0, 1.030_776_4, 1.118_034, 1.25, std::f32::consts::SQRT_2, 0.0, 0.0, 0.0];
        let is_swapped = v.abs() > u.abs();
        let major = greater(greater(u.abs(), v.abs()), 1e-4 * room);
        let (slope, _) = dithered(lesser(lesser(u.abs(), v.abs()) / major, 0.999_99) * SLOPES as f32, more);
        let distance = major * LENGTHS[slope % 8];
        let ratio = rung(greater(lesser(room / distance, RATIOS[1]), RATIOS[0]));
        let octant = usize::from(u >= 0.0) | usize::from(v >= 0.0) << 1 | usize::from(is_swapped) << 2;
        let View { wedge, tables } = &mut self.views[self.edges[edge as usize][octant] as usize];
        let rungs = rungs_to(ratio);
        let table = tables[slope.min(SLOPES)][rungs.wrapping_sub(1).min(RUNGS - 1)]
            .get_or_insert_with(|| table(wedge, slope, rungs));
        let exit = table[(bits >> 8) as usize % (4 * POINTS)].pick(bits);

        let moves = (bits >> 16) as u32 % CERTAIN < (f64::from(CERTAIN) / KURTOSIS) as u32;
        let [x, y] = select_unpredictable(is_swapped, [exit[1], exit[0]], [exit[0], exit[1]]);
        let scaled = |parts: i16, flips: bool| flipped(ratio * distance / PARTS * f32::from(parts), flips);
        [scaled(exit[2] * i16::from(moves), bits % 2 == 1), scaled(x, u < 0.0) - u, scaled(y, v < 0.0) - v]
    }
}

#[inline(never)]
fn table(wedge: &Wedge, slope: usize, rungs: usize) -> Box<Table> {
    let exits = wedge.exits(1.0 / ratio_at(rungs), libm::atan(slope as f64 / SLOPES as f64));
    // At a high contrast the rarest exits would move too far along the edge. The others make up for them.
    let variance = |exit: &Exit, factor: f64| (factor * exit.variance).min(f64::from(LENGTH * LENGTH) / KURTOSIS);
    let mean = |of: &dyn Fn(&Exit) -> f64| exits.iter().map(|exit| exit.probability * of(exit)).sum::<f64>();
    let factor =
        (0..3).fold(1.0, |factor, _| factor * mean(&|exit| exit.variance) / mean(&|exit| variance(exit, factor)));
    let outcome = |exit: &Exit| {
        let (sin, cos) = libm::sincos(exit.angle);
        (
            [cos, sin, (KURTOSIS * variance(exit, factor)).sqrt()].map(|x| (x * f64::from(PARTS)).round() as i16),
            exit.probability,
        )
    };
    let slots = Slot::table(&exits.iter().map(outcome).collect::<Vec<_>>(), 4 * POINTS);
    Box::new(std::array::from_fn(|k| slots[k]))
}
