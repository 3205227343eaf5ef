//! Level interfaces that are left open, which in FastCap's and FasterCap's files stand for endless ones.
//!
//! Each is continued to the walls of a box round everything, so that the layers are closed regions like any others.

use super::model::{Boundary, Model, Panel, Permittivity};
use crate::diagnostic::Diagnostic;
use crate::geometry::facets::{Facet, spell};
use crate::geometry::{Bounds, Vec3};

/// How far the box stands off, in sizes of the model: little, since repairs go by the size of the whole.
const STANDOFF: f64 = 0.1;

/// How far the box of a cross-section is moved out once its regions are known, in sizes of the section. The field
/// out there is a dipole's, whose energy falls as the square of this. In three dimensions the box is dropped.
const PLANAR_REACH: f64 = 2000.0;

/// An interface stands for an endless one only if it is this many times as wide as any conductor is far from it.
const LEAST_WIDTH: f64 = 2.0;

/// What was added to a model.
#[derive(Clone, Debug)]
pub struct Strata {
    /// From the lowest up.
    pub levels: Vec<Level>,
    /// The number of facets that the file gave.
    pub given: usize,
    given_bounds: Bounds,
}

impl Strata {
    /// A point of a cross-section, moved far out if it is on the box.
    pub fn widened(&self, point: Vec3) -> Vec3 {
        let size = self.given_bounds.diagonal();
        let (inside, far) =
            (self.given_bounds.grown(0.5 * STANDOFF * size), self.given_bounds.grown(PLANAR_REACH * size));
        Vec3::from_fn(|k| match point[k] {
            x if x < inside.min[k] => far.min[k],
            x if x > inside.max[k] => far.max[k],
            x => x,
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Level {
    pub height: f64,
    pub below: Permittivity,
    pub above: Permittivity,
    /// One of the interface's facets, and the rectangle of them all.
    pub facet: usize,
    extent: Bounds,
}

/// The model with its level interfaces continued, and a warning that says so. `open` lists the facets of interfaces
/// that have one region on both sides, and heights within `margin` are one.
pub fn continued(model: &Model, open: &[usize], margin: f64) -> Option<(Model, Diagnostic)> {
    if open.is_empty() || model.strata.is_some() {
        return None;
    }
    let survey = Survey::new(model, margin);
    let levels = survey.levels(open);
    let (lowest, highest) = (*levels.first()?, *levels.last()?);
    let all = Bounds::of(model.facets.vertices.iter().copied());
    let outer = all.grown(STANDOFF * all.diagonal());

    let mut builder = Builder { model: model.clone(), up: survey.up };
    let (sky, mut floor) = (outer.max[survey.up], outer.min[survey.up]);
    let roof = builder.ring(&outer, sky);
    builder.add(builder.ring(&outer, floor), &lowest, [lowest.below, highest.above], all.centre());
    for level in &levels {
        let rim = builder.ring(&outer, level.height);
        let overhead = all.centre() + Vec3::axis(survey.up) * outer.diagonal();
        builder.band([&builder.ring(&level.extent, level.height), &rim], level, [level.above, level.below], overhead);
        builder.band([&builder.ring(&outer, floor), &rim], level, [level.below, highest.above], all.centre());
        floor = level.height;
    }
    builder.band([&builder.ring(&outer, floor), &roof], &highest, [highest.above; 2], all.centre());
    builder.add(roof, &highest, [highest.above; 2], all.centre());

    let message = format!("the interface that ends at {} is taken to go on without end", spell(lowest.extent.min));
    let others = if levels.len() > 1 { format!(", with {} more above it", levels.len() - 1) } else { String::new() };
    let warning = Diagnostic::new(message + &others).at(&model.boundary(lowest.facet).place);
    builder.model.strata = Some(Strata { levels, given: model.panels.len(), given_bounds: all });
    Some((builder.model, warning.hint("if the dielectric ends there, close it with more panels")))
}

struct Survey<'a> {
    model: &'a Model,
    /// The axis of height.
    up: usize,
    margin: f64,
    facets: Vec<Bounds>,
    conductors: Vec<Bounds>,
}

impl<'a> Survey<'a> {
    fn new(model: &'a Model, margin: f64) -> Self {
        let bounds = |facet: &Facet| Bounds::of(facet.corners.iter().map(|&corner| model.facets.vertices[corner]));
        let facets: Vec<Bounds> = model.facets.facets.iter().map(bounds).collect();
        let mut conductors = vec![Bounds::EMPTY; model.facets.groups.len()];
        for (facet, bounds) in facets.iter().enumerate() {
            model.conductor(facet).into_iter().for_each(|k| conductors[k] = conductors[k].union(bounds));
        }
        Self { model, up: if model.planar { 1 } else { 2 }, margin, facets, conductors }
    }

    fn is_level(&self, facet: usize) -> bool {
        self.facets[facet].size()[self.up] <= self.margin
    }

    fn levels(&self, open: &[usize]) -> Vec<Level> {
        let height = |facet: usize| self.facets[facet].min[self.up];
        let mut flat: Vec<usize> = open.iter().copied().filter(|&facet| self.is_level(facet)).collect();
        flat.sort_by(|&a, &b| height(a).total_cmp(&height(b)));
        let level = |facets: &[usize]| {
            let extent = facets.iter().fold(Bounds::EMPTY, |all, &facet| all.union(&self.facets[facet]));
            let (facet, height) = (facets[0], height(facets[0]));
            let (boundary, rise) = (self.model.boundary(facet), self.model.panels[facet].reference[self.up] - height);
            let (outer, inner) = (boundary.outer, boundary.inner?);
            let (below, above) = if rise > 0.0 { (inner, outer) } else { (outer, inner) };
            (rise.abs() > self.margin).then_some(Level { height, below, above, facet, extent })
        };
        let levels = flat.chunk_by(|&a, &b| height(b) - height(a) <= self.margin).filter_map(level);
        levels.filter(|level| self.is_wide(level) && self.is_clear(level)).collect()
    }

    /// Whether `inner` is within `outer` in plan, by `slack` or more.
    fn covers(&self, outer: &Bounds, inner: &Bounds, slack: f64) -> bool {
        (0..self.up).all(|k| inner.min[k] - outer.min[k] >= slack && outer.max[k] - inner.max[k] >= slack)
    }

    /// It must span all the conductors, but for one that may be a wider ground plane.
    fn is_wide(&self, Level { extent, height, .. }: &Level) -> bool {
        let covered: Vec<&Bounds> = self.conductors.iter().filter(|c| self.covers(extent, c, -self.margin)).collect();
        let distance = |c: &&Bounds| (c.max[self.up] - height).max(height - c.min[self.up]);
        let farthest = covered.iter().map(distance).fold(0.0, f64::max);
        covered.len() >= (self.conductors.len() - 1).max(1)
            && (0..self.up).all(|k| extent.size()[k] >= LEAST_WIDTH * farthest)
    }

    /// Nothing may lie in the way of its continuation, and no other interface may meet its rim.
    fn is_clear(&self, Level { extent, height, .. }: &Level) -> bool {
        self.facets.iter().enumerate().all(|(facet, bounds)| {
            let apart = bounds.min[self.up] > height + self.margin || bounds.max[self.up] < height - self.margin;
            let may_meet = self.is_level(facet) || self.model.conductor(facet).is_some();
            apart || self.covers(extent, bounds, if may_meet { -self.margin } else { self.margin })
        })
    }
}

struct Builder {
    model: Model,
    up: usize,
}

impl Builder {
    /// The corners of a rectangle at a height, or in a cross-section the two ends of a line.
    fn ring(&self, Bounds { min, max }: &Bounds, height: f64) -> Vec<Vec3> {
        if self.up == 1 {
            return vec![Vec3::new(min[0], height, 0.0), Vec3::new(max[0], height, 0.0)];
        }
        [(min, min), (max, min), (max, max), (min, max)].map(|(x, y)| Vec3::new(x[0], y[1], height)).into()
    }

    /// The facets between two rings.
    fn band(&mut self, [from, to]: [&[Vec3]; 2], level: &Level, sides: [Permittivity; 2], reference: Vec3) {
        for (k, next) in (0..from.len()).map(|k| (k, (k + 1) % from.len())) {
            let corners = [from[k], to[k], to[next], from[next]];
            self.add(corners[..from.len()].into(), level, sides, reference);
        }
    }

    /// An interface that has the first of `sides` toward `reference`.
    fn add(&mut self, corners: Vec<Vec3>, level: &Level, sides: [Permittivity; 2], reference: Vec3) {
        let place = self.model.boundary(level.facet).place.clone();
        let Model { facets, panels, boundaries, .. } = &mut self.model;
        panels.push(Panel { boundary: boundaries.len(), reference });
        boundaries.push(Boundary { place, outer: sides[0], inner: Some(sides[1]) });
        let first = facets.vertices.len();
        facets.vertices.extend(corners);
        facets.facets.push(Facet { corners: (first..facets.vertices.len()).collect(), curved: None, groups: vec![] });
    }
}
