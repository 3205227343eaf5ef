//! hp refinement of a cell: a higher degree where the field is smooth, a cut where it is not.

use rustc_hash::FxHashMap;

use super::edges::NOTABLE;
use super::{Cell, Kind, Mesh, conform};
use crate::geometry::Bounds;
use crate::geometry::bounds::BoundsTree;

/// The highest degree of a density; the potential is one higher.
const MOST_DEGREE: u8 = 6;

/// Up to this degree, raising it does more than a cut at an edge whose singularity is in the basis.
const WEIGHTED_DEGREE: u8 = 4;

/// The share of a cell that is cut off at a singular end. About a sixth is best for every strength.
const GRADING: f64 = 0.17;

/// Errors that fall by less than this for each degree mean that the field is not smooth on the cell.
const SLOW_DECAY: f64 = 0.4;

/// Cells run beside each other if their centres and their sides differ by less than this share of a half length.
const BESIDE: f64 = 0.3;

/// No cell is cut narrower than this, in a model whose diagonal is 1.
const NARROWEST: f64 = 3e-8;

/// The ratio of the rings round a detail, the most of them in one pass, and the least share of a half length for each.
const RING: f64 = 4.0;
const MOST_RINGS: i32 = 10;
const SLIVER: f64 = 0.2;

/// A wish to improve one direction of a cell.
#[derive(Clone, Copy, Debug)]
pub struct Refinement {
    pub owner: (Kind, usize),
    pub direction: usize,
    /// The strength of the singularity at each end.
    pub strengths: [f64; 2],
    /// The factor by which the error falls with each degree.
    pub decay: f64,
    /// How many improvements are wanted in a row.
    pub steps: u8,
}

/// Something on a cell that is far smaller than the cell. Its place and size are in the cell's own parameters.
#[derive(Clone, Copy, Debug)]
pub struct Detail {
    pub owner: (Kind, usize),
    pub at: [f64; 2],
    pub half_sizes: [f64; 2],
}

impl Detail {
    /// The part of the cell within so many times its size.
    fn within(&self, k: usize, sizes: f64) -> [f64; 2] {
        [-sizes, sizes].map(|side| (self.at[k] + side * self.half_sizes[k]).clamp(-1.0, 1.0))
    }

    pub fn range(&self) -> [[f64; 2]; 2] {
        [0, 1].map(|k| self.within(k, 1.0))
    }

    /// Cuts the cell into rings round the detail, each some times wider than the next.
    fn resolve(&self, cell: Cell) -> Vec<Cell> {
        let (mut cells, mut core) = (Vec::new(), cell);
        let rings = (self.half_sizes[0].min(self.half_sizes[1]).recip().log(RING).ceil() as i32).min(MOST_RINGS);
        for (ring, k) in (0..rings).rev().flat_map(|ring| [(ring, 0), (ring, 1)]) {
            let ([low, high], centre) = (core.range[k], cell.parameter(k, self.at[k]));
            let ends =
                self.within(k, RING.powi(ring)).map(|t| (2.0 * cell.parameter(k, t) - low - high) / (high - low));
            let places: Vec<f64> = ends.into_iter().filter(|t| t.abs() < 1.0 - SLIVER).collect();
            let mut pieces = core.cut(k, &places, self.owner.0);
            core = pieces.remove(pieces[1..].partition_point(|piece| piece.range[k][0] <= centre));
            cells.extend(pieces);
        }
        cells.push(core);
        cells
    }
}

impl Mesh {
    /// Returns the meshes that changed.
    pub fn refine(&mut self, requests: &[Refinement], details: &[Detail]) -> Vec<Kind> {
        let shared = self.shared_wishes(requests);
        let mut changes = |kind: Kind| {
            let mut wishes: FxHashMap<(usize, usize), Refinement> = FxHashMap::default();
            for request in requests.iter().chain(&shared).filter(|request| request.owner.0 == kind) {
                let wish = wishes.entry((request.owner.1, request.direction)).or_insert(*request);
                (wish.steps, wish.decay) = (wish.steps.max(request.steps), wish.decay.max(request.decay));
            }
            let old = if kind == Kind::Charge { &self.charge } else { &self.potential };
            let mut cells = Vec::with_capacity(old.len());
            for (index, &cell) in old.iter().enumerate() {
                let improve = |cells: Vec<Cell>, direction: usize| match wishes.get(&(index, direction)) {
                    Some(wish) => cells.iter().flat_map(|cell| self.improve(cell, wish)).collect(),
                    None => cells,
                };
                match details.iter().find(|detail| detail.owner == (kind, index) && !self.is_frozen(&cell, kind)) {
                    Some(detail) => cells.extend(detail.resolve(cell)),
                    None => cells.extend((0..2).fold(vec![cell], improve)),
                }
            }
            if cells == *old {
                return false;
            } else if kind == Kind::Charge {
                self.charge = cells;
            } else {
                conform::nest(&self.faces, &mut cells);
                self.potential = cells;
            }
            true
        };
        [Kind::Charge, Kind::Potential].into_iter().filter(|&kind| changes(kind)).collect()
    }

    /// The potential is nearly the same all round a wire and on both sides of a foil, so improving one face alone would
    /// gain nothing. A wish on the potential mesh is passed to the cells that run close beside its own.
    fn shared_wishes(&self, requests: &[Refinement]) -> Vec<Refinement> {
        let mut requests = requests.iter().filter(|request| request.owner.0 == Kind::Potential).peekable();
        if requests.peek().is_none() {
            return Vec::new();
        }
        let frame = |cell: &Cell| {
            let [centre, u, v] = self.faces[cell.face].map.frame(cell.parameter(0, 0.0), cell.parameter(1, 0.0));
            let half = |k: usize| 0.5 * (cell.range[k][1] - cell.range[k][0]);
            (centre, [u * half(0), v * half(1)])
        };
        let frames: Vec<_> = self.potential.iter().map(frame).collect();
        let tree = BoundsTree::new(&frames.iter().map(|frame| Bounds::of([frame.0])).collect::<Vec<_>>());
        let regions = |cell: usize| self.faces[self.potential[cell].face].regions;
        let mut shared = Vec::new();
        for request in requests {
            let (own, [low, high]) = (request.owner.1, request.strengths);
            let (centre, along) = (frames[own].0, frames[own].1[request.direction]);
            let reach = BESIDE * along.norm();
            let degree = self.potential[own].degree[request.direction];
            for other in tree.near(Bounds::of([centre]), reach).filter(|&other| other != own) {
                let joined = regions(own).iter().any(|region| region.is_some() && regions(other).contains(region));
                for (direction, &theirs) in frames[other].1.iter().enumerate() {
                    let (sign, strengths) =
                        if theirs.dot(along) > 0.0 { (1.0, [low, high]) } else { (-1.0, [high, low]) };
                    if joined
                        && (theirs * sign - along).norm() < reach
                        && self.potential[other].degree[direction] <= degree
                    {
                        shared.push(Refinement { owner: (Kind::Potential, other), direction, strengths, ..*request });
                    }
                }
            }
        }
        shared
    }

    fn is_frozen(&self, cell: &Cell, kind: Kind) -> bool {
        self.settings.keep_panels && (kind == Kind::Charge || self.faces[cell.face].is_coupled())
    }

    fn improve(&self, cell: &Cell, wish: &Refinement) -> Vec<Cell> {
        let (face, k, kind) = (&self.faces[cell.face], wish.direction, wish.owner.0);
        let length = 0.5 * face.map.half_lengths()[k] * (cell.range[k][1] - cell.range[k][0]);
        let frozen = self.is_frozen(cell, kind);
        let strongest = wish.strengths[0].max(wish.strengths[1]);
        let raise = match cell.degree[k] {
            _ if frozen || length * GRADING < NARROWEST => true,
            degree if degree < 2 => true,
            _ if strongest >= NOTABLE => false,
            degree if strongest > 0.0 => degree < WEIGHTED_DEGREE,
            degree => degree < 3 || (degree < MOST_DEGREE && wish.decay < SLOW_DECAY),
        };
        if raise {
            let mut raised = *cell;
            raised.degree[k] = (cell.degree[k] + wish.steps.min(2)).min(MOST_DEGREE);
            return vec![raised];
        }
        // A weak end beside a strong one can wait.
        let singular = wish.strengths.map(|strength| strength > 0.0 && strength >= 0.6 * strongest);
        // After one cut the error is as much in the rest of the cell, so cuts and degrees take turns.
        let raise = u8::from(wish.steps > 1 && strongest > 0.0 && cell.degree[k] < WEIGHTED_DEGREE);
        let layers = (1..=i32::from(wish.steps - raise)).map(|layer| GRADING.powi(layer));
        let layers = layers.filter(|share| length * share >= NARROWEST);
        let mut places: Vec<f64> = match wish.steps {
            _ if strongest > 0.0 => Vec::new(),
            0..=2 => vec![0.0],
            _ => vec![-0.5, 0.5],
        };
        for share in layers {
            let depth = share * if singular == [true; 2] { 1.5 } else { 2.0 };
            places.extend([-1.0 + depth, 1.0 - depth].into_iter().zip(singular).filter(|end| end.1).map(|end| end.0));
        }
        places.sort_by(f64::total_cmp);
        let mut pieces = cell.cut(k, &places, kind);
        for piece in &mut pieces {
            let at_singular_end = (0..2).any(|end| singular[end] && piece.range[k][end] == cell.range[k][end]);
            match at_singular_end || strongest == 0.0 {
                true => piece.degree[k] -= u8::from(piece.degree[k] > 3),
                false => piece.degree[k] += raise,
            }
        }
        pieces
    }
}
