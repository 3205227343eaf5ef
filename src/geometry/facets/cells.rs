//! The regions of space that polygons divide it into.
//!
//! Round each edge, the sides of neighbouring polygons that face one another see the same region. Joining them gives
//! shells. Of a connected surface's shells one is its hull, and each other encloses a cell. Rays then find the cell
//! in which each hull lies.

use std::cell::OnceCell;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::Vec3;
use super::polygon::{Measure, triangles};
use super::rays::Rays;
use super::soup::{EdgeUse, Soup};
use crate::geometry::bounds::{Bounds, BoundsTree};

/// The cell that reaches to infinity.
pub const UNBOUNDED: usize = 0;

/// Polygons that leave an edge within this angle of one another lie on one another.
const COINCIDENT: f64 = 1e-5;

/// How many points of a surface must all be in a cell for the surface to be in it, and not across its wall.
const SAMPLES: usize = 12;

#[derive(Clone, Copy, Debug)]
pub struct SpaceCell {
    /// The connected surface whose shell encloses it.
    pub component: usize,
    /// Of that shell, whatever else lies inside.
    pub volume: f64,
    pub area: f64,
    bounds: Bounds,
}

pub struct Cells<'a> {
    soup: &'a Soup<'a>,
    /// For each polygon, the cell that its normal points into, then the one behind.
    pub sides: Vec<[usize; 2]>,
    /// For each polygon, its connected surface. These are numbered in order of first appearance.
    pub component: Vec<usize>,
    /// For each connected surface, the cell in which it lies.
    pub around: Vec<usize>,
    pub cells: Vec<SpaceCell>,
    rays: OnceCell<Rays<'a>>,
}

impl<'a> Cells<'a> {
    pub fn new(soup: &'a Soup<'a>) -> Self {
        let measures = soup.measures();
        let (shell_of, component) = shells(soup, &measures);
        let mut members: Vec<Vec<usize>> = vec![Vec::new(); component.iter().max().map_or(0, |last| last + 1)];
        component.iter().enumerate().for_each(|(polygon, &component)| members[component].push(polygon));

        let blank = SpaceCell { component: usize::MAX, volume: 0.0, area: 0.0, bounds: Bounds::EMPTY };
        let mut shells = vec![blank; shell_of.iter().max().map_or(0, |last| last + 1)];
        for (side, &shell) in shell_of.iter().enumerate() {
            let (polygon, shell) = (side / 2, &mut shells[shell]);
            let Measure { vector, centre, .. } = measures[polygon];
            let cone = vector.dot(centre - measures[members[component[polygon]][0]].centre) / 3.0;
            shell.component = component[polygon];
            shell.volume += if side % 2 == 1 { cone } else { -cone };
            shell.area += vector.norm();
            shell.bounds = shell.bounds.union(&soup.bounds(&soup.polygons[polygon]));
        }
        // A surface's hull has all the others' volume, negated.
        let mut hulls: Vec<usize> = members.iter().map(|members| shell_of[2 * members[0]]).collect();
        for (index, shell) in shells.iter().enumerate() {
            if shell.volume < shells[hulls[shell.component]].volume {
                hulls[shell.component] = index;
            }
        }
        let mut cells = vec![SpaceCell { volume: f64::INFINITY, ..blank }];
        let mut cell_of = vec![UNBOUNDED; shells.len()];
        for (index, shell) in shells.iter().enumerate().filter(|(index, shell)| hulls[shell.component] != *index) {
            cell_of[index] = cells.len();
            cells.push(*shell);
        }
        let sides = shell_of.chunks(2).map(|pair| [cell_of[pair[0]], cell_of[pair[1]]]).collect();
        let mut all = Self { soup, sides, component, around: Vec::new(), cells, rays: OnceCell::new() };
        all.nest(&members, &hulls.iter().map(|&hull| shells[hull]).collect::<Vec<_>>());
        all
    }

    /// Finds the cell round each connected surface, and gives it to the sides of that surface's hull.
    fn nest(&mut self, members: &[Vec<usize>], hulls: &[SpaceCell]) {
        let margin = self.margin();
        let tree = BoundsTree::over(&self.cells[1..], |cell| cell.bounds.grown(margin));
        let around = |(members, hull): (&Vec<usize>, &SpaceCell)| {
            let mut holders: Vec<usize> = (tree.search(|bounds| bounds.union(&hull.bounds) == *bounds))
                .map(|index| index + 1)
                .filter(|&cell| self.cells[cell].component != hull.component)
                .filter(|&cell| self.cells[cell].volume > hull.volume.abs() * (1.0 + 1e-12))
                .collect();
            let mut proven = Vec::new();
            for &polygon in members.iter().step_by(members.len().div_ceil(SAMPLES)) {
                if holders.is_empty() {
                    break;
                }
                let crossings = self.crossings(self.point_on(polygon), Some(hull.component));
                holders.retain(|cell| crossings.get(cell).is_some_and(|seen| seen.inside || seen.touched));
                proven.extend(holders.iter().filter(|cell| !crossings[cell].touched));
            }
            self.smallest(holders.into_iter().filter(|cell| proven.contains(cell)))
        };
        self.around = members.iter().zip(hulls).map(around).collect();
        for (sides, &component) in self.sides.iter_mut().zip(&self.component) {
            sides.iter_mut().filter(|cell| **cell == UNBOUNDED).for_each(|cell| *cell = self.around[component]);
        }
    }

    /// The distance within which a point counts as on a polygon.
    pub fn margin(&self) -> f64 {
        (4.0 * self.soup.rounding).min(1e-5 * self.soup.size).max(self.soup.exact())
    }

    /// A point well inside a polygon.
    pub fn point_on(&self, polygon: usize) -> Vec3 {
        let [a, b, c] = triangles(&self.soup.vertices, &self.soup.polygons[polygon].corners)[0];
        let [a, b, c] = [a, b, c].map(|corner| self.soup.vertices[corner]);
        a + (b - a) * 0.3137 + (c - a) * 0.3571
    }

    /// The cell that holds a point.
    pub fn locate(&self, point: Vec3) -> usize {
        self.smallest(self.crossings(point, None).into_iter().filter(|(_, seen)| seen.inside).map(|(cell, _)| cell))
    }

    /// The cell round the surface that encloses `cell`.
    pub fn parent(&self, cell: usize) -> usize {
        self.around[self.cells[cell].component]
    }

    /// The bounded cells, each after those that it lies in.
    pub fn outermost_first(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (1..self.cells.len()).collect();
        order.sort_by(|&a, &b| self.cells[b].volume.total_cmp(&self.cells[a].volume));
        order
    }

    /// For each cell, whether it is solid. Surfaces inside a solid are cavities, and hollow facets enclose no solid.
    pub(super) fn solid(&self) -> Vec<bool> {
        let mut solid = vec![false; self.cells.len()];
        if !self.soup.source.hollow {
            self.outermost_first().into_iter().for_each(|cell| solid[cell] = !solid[self.parent(cell)]);
        }
        solid
    }

    /// The connected surface that a polygon counts with: its own or, for a cavity, the one round it.
    pub(super) fn body(&self, polygon: usize, solid: &[bool]) -> usize {
        let around = self.around[self.component[polygon]];
        if solid[around] { self.cells[around].component } else { self.component[polygon] }
    }

    fn smallest(&self, cells: impl Iterator<Item = usize>) -> usize {
        cells.min_by(|&a, &b| self.cells[a].volume.total_cmp(&self.cells[b].volume)).unwrap_or(UNBOUNDED)
    }

    /// How a ray from `point` crosses the shell of each cell.
    fn crossings(&self, point: Vec3, ignored: Option<usize>) -> FxHashMap<usize, Crossings> {
        let (rays, margin) = (self.rays.get_or_init(|| Rays::new(self.soup)), self.margin());
        let mut crossings: FxHashMap<usize, Crossings> = FxHashMap::default();
        for (polygon, t) in rays.hits(point - Vec3::SKEW * margin, Vec3::SKEW, f64::INFINITY) {
            let component = self.component[polygon];
            let shells = self.sides[polygon].into_iter().filter(|&cell| self.cells[cell].component == component);
            for cell in shells.filter(|_| Some(component) != ignored && t > 0.0) {
                let seen = crossings.entry(cell).or_default();
                seen.inside ^= t > margin;
                seen.touched |= t < 2.0 * margin;
            }
        }
        crossings
    }
}

#[derive(Default)]
struct Crossings {
    inside: bool,
    touched: bool,
}

/// The shell of each polygon's front and back, and the connected surface of each polygon.
fn shells(soup: &Soup, measures: &[Measure]) -> (Vec<usize>, Vec<usize>) {
    let (mut sides, mut polygons) = (UnionFind::new(2 * measures.len()), UnionFind::new(measures.len()));
    for uses in soup.edges().each() {
        let sorted = (uses.len() > 2).then(|| round_edge(soup, measures, uses));
        let uses = sorted.as_deref().unwrap_or(uses);
        for (this, next) in uses.iter().zip(uses.iter().cycle().skip(1)) {
            // Turning anticlockwise about the edge leaves a forward polygon by its front, and meets one at its back.
            sides.union(2 * this.polygon + usize::from(!this.forward), 2 * next.polygon + usize::from(next.forward));
            polygons.union(this.polygon, next.polygon);
        }
    }
    (numbered(sides), numbered(polygons))
}

/// The sets, numbered from 0 in order of first appearance.
pub fn numbered(sets: UnionFind<usize>) -> Vec<usize> {
    let mut numbers = FxHashMap::default();
    let mut number = |root: usize| {
        let next = numbers.len();
        *numbers.entry(root).or_insert(next)
    };
    sets.into_labeling().into_iter().map(&mut number).collect()
}

/// The uses of an edge in anticlockwise order. Polygons that lie on one another are stacked along [`Vec3::SKEW`] by their
/// index, so that every edge sees them in the same order.
fn round_edge(soup: &Soup, measures: &[Measure], uses: &[EdgeUse]) -> Vec<EdgeUse> {
    let axis = (soup.vertices[uses[0].ends[1]] - soup.vertices[uses[0].ends[0]]).unit();
    let x = axis.cross(Vec3::SKEW).unit();
    let y = axis.cross(x);
    let ahead = |edge: &EdgeUse| measures[edge.polygon].vector * if edge.forward { 1.0 } else { -1.0 };
    let mut sorted: Vec<(f64, EdgeUse)> = uses.iter().map(|e| (ahead(e).dot(y).atan2(ahead(e).dot(x)), *e)).collect();
    sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
    for stack in sorted.chunk_by_mut(|a, b| b.0 - a.0 < COINCIDENT) {
        let sign = if ahead(&stack[0].1).dot(Vec3::SKEW) > 0.0 { 1 } else { -1 };
        stack.sort_by_key(|(_, edge)| sign * edge.polygon as i64);
    }
    sorted.into_iter().map(|(_, edge)| edge).collect()
}
