//! Divides regions with many patches into zones, since the work inside a region grows as the cube of their number.
//!
//! The space round the regions of one medium is halved again and again by walls across an axis, each placed where it
//! meets few patches. The surface is then built once more, with the walls as faces and the zone as part of each label.

use super::solids::{Body, Role};
use super::surface::{Fill, Region};
use super::{Bounds, PatchMap, Surface, Vec3};

/// A region with more patches than this is divided, and then its parts are too, down to the second number.
const MOST_PATCHES: [f64; 2] = [80.0, 24.0];
/// What a patch counts for if it follows no axis. A facet has few unknowns, and a wall would cut it to slivers.
const FACET_SHARE: f64 = 0.03;
const CURVED_SHARE: f64 = 0.15;
/// A wall must leave at least this share of the patches on each side, and cut through at most that share.
const LEAST_SIDE: f64 = 0.3;
const MOST_CROSSED: f64 = 0.25;
/// Coordinates closer than this many tolerances are one.
const FLUSH: f64 = 8.0;

#[derive(Default)]
pub struct Zones {
    /// Each divided medium, with its first fork.
    roots: Vec<(Region, usize)>,
    /// A zone is known by the index of a leaf, which is `None`.
    forks: Vec<Option<Fork>>,
    walls: Vec<Bounds>,
}

struct Fork {
    axis: usize,
    at: f64,
    children: [usize; 2],
}

/// A patch of a region.
#[derive(Clone, Copy)]
struct Item {
    bounds: Bounds,
    region: usize,
    /// Whether its bounds are exact, so that a wall may be flush with them.
    flat: bool,
    /// How many patches of a wall it takes to meet it: four rectangles go round one, but others need one each.
    wall_share: f64,
}

impl Item {
    fn new(map: &PatchMap, region: usize) -> Self {
        let (bounds, flat) = (map.bounds(), map.degree() == [1, 1]);
        Self { bounds, region, flat, wall_share: if flat && bounds.size().0.contains(&0.0) { 0.25 } else { 1.0 } }
    }
}

fn weight(items: &[Item]) -> f64 {
    let share = |item: &Item| match item.flat {
        true if item.bounds.size().0.contains(&0.0) => 1.0,
        true => FACET_SHARE,
        false => CURVED_SHARE,
    };
    items.iter().map(share).sum()
}

impl Zones {
    pub fn new(surface: &Surface, tolerance: f64) -> Self {
        let mut items: Vec<Vec<Item>> = vec![Vec::new(); surface.regions.len()];
        for patch in &surface.patches {
            for fill in patch.fills {
                if let Fill::Region(region) = fill {
                    items[region].push(Item::new(&patch.map, region));
                }
            }
        }
        let medium = |region: usize| surface.regions[region];
        let mut zones = Self::default();
        for large in (0..items.len()).filter(|&region| weight(&items[region]) > MOST_PATCHES[0]).map(medium) {
            if zones.roots.iter().all(|root| root.0 != large) {
                let all: Vec<Item> =
                    (0..items.len()).filter(|&k| medium(k) == large).flat_map(|k| items[k].clone()).collect();
                let bounds = all.iter().fold(Bounds::EMPTY, |bounds, item| bounds.union(&item.bounds));
                let root = zones.grow(all, bounds.grown(0.0137 * bounds.diagonal()), FLUSH * tolerance);
                zones.roots.push((large, root));
            }
        }
        zones
    }

    pub fn walls(&self) -> Vec<Body> {
        self.walls.iter().map(|&wall| Body::cuboid(Role::Wall, wall)).collect()
    }

    pub fn zone(&self, medium: &Region, point: Vec3) -> usize {
        let Some(&(_, mut node)) = self.roots.iter().find(|root| root.0 == *medium) else { return 0 };
        while let Some(fork) = &self.forks[node] {
            node = fork.children[usize::from(point[fork.axis] > fork.at)];
        }
        node
    }

    /// Divides a cell with these items, which are in order of region, and returns its node.
    fn grow(&mut self, items: Vec<Item>, cell: Bounds, flush: f64) -> usize {
        let is_large = items.chunk_by(|a, b| a.region == b.region).any(|region| weight(region) > MOST_PATCHES[1]);
        let places =
            (0..3).filter(|_| is_large).filter_map(|axis| Some((axis, best_place(&items, cell, axis, flush)?)));
        let fork = places.min_by(|a, b| a.1.0.total_cmp(&b.1.0)).map(|(axis, (_, at))| {
            let (mut halves, mut wall) = ([cell; 2], cell);
            (halves[0].max[axis], halves[1].min[axis], wall.min[axis], wall.max[axis]) = (at, at, at, at);
            self.walls.push(wall);
            let children = [0, 1].map(|half| {
                let is_in =
                    |item: &&Item| [item.bounds.min[axis] < at - flush, item.bounds.max[axis] > at + flush][half];
                let clipped = |item: &Item| Item { bounds: item.bounds.intersection(&halves[half]), ..*item };
                self.grow(items.iter().filter(is_in).map(clipped).collect(), halves[half], flush)
            });
            Fork { axis, at, children }
        });
        self.forks.push(fork);
        self.forks.len() - 1
    }
}

/// The cost and the coordinate of the best wall across an axis: flush with flat patches, or midway between all patches' ends.
fn best_place(items: &[Item], cell: Bounds, axis: usize, flush: f64) -> Option<(f64, f64)> {
    let ends =
        items.iter().flat_map(|item| [(item.bounds.min[axis], true, item), (item.bounds.max[axis], false, item)]);
    let mut ends: Vec<(f64, bool, &Item)> = ends.collect();
    ends.sort_by(|a, b| a.0.total_cmp(&b.0));
    let stops: Vec<_> = ends.chunk_by(|a, b| b.0 - a.0 <= flush).collect();
    let mut lengths: Vec<f64> = items.iter().map(|item| item.bounds.diagonal()).collect();
    let typical = *lengths.select_nth_unstable_by(items.len() / 2, f64::total_cmp).1;

    let count = items.len() as f64;
    let mut best: Option<(f64, f64)> = None;
    // `below` items lie below the wall, `crossed` are cut, and the wall has about `own` patches.
    let mut consider = |at: f64, gap: f64, [below, crossed, own]: [f64; 3]| {
        let lesser = below.min(count - below - crossed);
        let sliver = 1.0 + 0.02 * typical / gap;
        let cost = (1.0 + crossed + own) * sliver / lesser / cell.size()[axis].powf(0.25);
        if lesser + crossed >= LEAST_SIDE * count
            && crossed.max(own) <= MOST_CROSSED * count
            && best.is_none_or(|best| cost < best.0)
        {
            best = Some((cost, at));
        }
    };
    let (mut below, mut open, mut open_share) = (0.0, 0.0, 0.0);
    for (k, pair) in stops.windows(2).enumerate() {
        let (at, gap) = (pair[0][0].0, pair[1][0].0 - pair[0][0].0);
        let solid = || pair[0].iter().filter(|end| end.2.bounds.size()[axis] > flush);
        let tally = |opens: bool| {
            solid().filter(|end| end.1 == opens).fold([0.0; 2], |sum, end| [sum[0] + 1.0, sum[1] + end.2.wall_share])
        };
        let ([closing, closing_share], [opening, opening_share]) = (tally(false), tally(true));
        below += closing + 0.5 * (pair[0].len() - solid().count()) as f64;
        (open, open_share) = (open - closing, open_share - closing_share);
        if k > 0 && pair[0].iter().all(|end| end.2.flat) {
            consider(
                at,
                gap.min(at - stops[k - 1][0].0),
                [below, open, open_share + 0.5 * (closing_share + opening_share)],
            );
        }
        (open, open_share) = (open + opening, open_share + opening_share);
        consider(at + 0.5 * gap, 0.5 * gap, [below, open, open_share]);
    }
    best
}
