//! Some layers of a cell, flattened on demand within a window.

use rustc_hash::FxHashMap;

use super::index::Index;
use super::plane::sum;
use super::{CellId, Figure, GdsLayer, Instance, LayoutCell, Library, Placement, RepetitionId, Transform, Window};
use crate::diagnostic::Result;

/// The most shapes in a view once flattened. Merely to visit so many takes seconds.
const MOST_SHAPES: u64 = 200_000_000;

/// The most copies of cells that are listed one by one, which then take 350 MB.
const MOST_INSTANCES: u64 = 4_000_000;

/// A window is grown by this in a cell's own frame, so that rounding there loses no shape that just touches it.
const SLACK: Window = Window::square(0.25);

/// A shape in the top cell's frame, in database units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape<'a> {
    Rectangle(Window),
    /// It runs either way round, may repeat a corner or cross itself, and is filled by the non-zero rule.
    Polygon(&'a [[f64; 2]]),
}

/// What one cell has on the layers of a view.
#[derive(Debug, Default)]
struct Part {
    /// Indices into the cell's figures, each with one into the view's layers.
    figures: Vec<[u32; 2]>,
    /// Indices into the cell's placements, of those with shapes.
    placements: Vec<u32>,
    /// Over the figures, and over the placements.
    indices: [Index; 2],
    bounds: Option<Window>,
    shapes: u64,
    /// No two points of one shape are further apart.
    span: f64,
    /// Whether the cell is opaque or holds one that is.
    leads_to_opaque: bool,
}

#[derive(Debug)]
pub struct View<'a> {
    library: &'a Library,
    top: CellId,
    /// One for each cell.
    parts: Vec<Part>,
    opaque: Vec<bool>,
}

impl Library {
    /// The shapes under `top` on some layers, leaving out all that is in the `opaque` cells below it. The shapes of a
    /// layer that is listed twice are given twice.
    pub fn view(&self, top: CellId, layers: &[GdsLayer], opaque: &[CellId]) -> Result<View<'_>> {
        let mut slots: FxHashMap<GdsLayer, Vec<u32>> = FxHashMap::default();
        layers.iter().zip(0..).for_each(|(&layer, slot)| slots.entry(layer).or_default().push(slot));
        let parts = self.cells.iter().map(|_| Part::default()).collect();
        let mut view = View { library: self, top, parts, opaque: vec![false; self.cells.len()] };
        opaque.iter().for_each(|&id| view.opaque[id] = id != top);
        let copies = self.copies(top, &view.opaque);
        let boxes = copies.iter().zip(&view.opaque).filter(|pair| *pair.1).fold(0, |n: u64, c| n.saturating_add(*c.0));
        if boxes > MOST_INSTANCES {
            return Err(self.too_many(top, boxes, "black boxes", MOST_INSTANCES).into());
        }
        for &id in self.order.iter().rev().filter(|&&id| copies[id] > 0) {
            view.parts[id] = match view.opaque[id] {
                true => Part { leads_to_opaque: true, ..Part::default() },
                false => view.part(&self.cells[id], &slots),
            };
            if view.parts[id].shapes > MOST_SHAPES {
                return Err(self.too_many(id, view.parts[id].shapes, "shapes", MOST_SHAPES).into());
            }
        }
        Ok(view)
    }
}

impl View<'_> {
    /// A window that holds all the shapes. It is the least, unless a cell is placed at a slant.
    pub fn bounds(&self) -> Option<Window> {
        self.parts[self.top].bounds
    }

    /// The number of shapes once flattened.
    pub fn shapes(&self) -> u64 {
        self.parts[self.top].shapes
    }

    /// Gives each shape whose bounds touch the window, unclipped, with the index of its layer in the view's list.
    pub fn visit(&self, window: Window, visitor: &mut impl FnMut(usize, Shape<'_>)) {
        let Some(all) = self.bounds().map(|bounds| bounds.swept(SLACK)) else { return };
        // This makes an infinite window finite.
        let low = [0, 1].map(|k| window.low[k].max(all.low[k]));
        let window = Window { low, high: [0, 1].map(|k| window.high[k].min(all.high[k])) };
        if (0..2).all(|k| window.low[k] <= window.high[k]) {
            Visit { view: self, window, visitor, corners: Vec::new() }.cell(self.top, &Transform::IDENTITY);
        }
    }

    /// Every copy of an opaque cell that is not within another.
    pub fn instances(&self) -> Vec<Instance> {
        let mut instances = Vec::new();
        self.gather(self.top, Transform::IDENTITY, &mut instances);
        instances
    }

    fn gather(&self, id: CellId, outer: Transform, instances: &mut Vec<Instance>) {
        if self.opaque[id] {
            return instances.push(self.library.instance(id, outer));
        }
        for Placement { cell, transform, repetition } in &self.library.cells[id].placements {
            if self.parts[*cell].leads_to_opaque {
                let enter = |offset| self.gather(*cell, outer.after(&transform.moved(offset)), instances);
                self.library.repetition(*repetition).search(None, enter);
            }
        }
    }

    /// The parts of the cells that this one places must be known.
    fn part(&self, cell: &LayoutCell, slots: &FxHashMap<GdsLayer, Vec<u32>>) -> Part {
        let (library, mut part) = (self.library, Part::default());
        let mut add = |bounds: Window, shapes: u64| {
            part.bounds = Some(part.bounds.map_or(bounds, |all| all.union(bounds)));
            part.shapes = part.shapes.saturating_add(shapes);
        };
        for (figure, k) in cell.figures.iter().zip(0..) {
            for &slot in slots.get(&figure.layer).into_iter().flatten() {
                let repetition = library.repetition(figure.repetition);
                let first = Window::round(outline(cell, figure).iter().copied()).unwrap_or(figure.bounds());
                add(first.swept(repetition.bounds()), repetition.count());
                part.span = part.span.max((0..2).map(|k| first.high[k] - first.low[k]).sum());
                part.figures.push([k, slot]);
            }
        }
        for (placement, k) in cell.placements.iter().zip(0..) {
            let inner = &self.parts[placement.cell];
            part.leads_to_opaque |= inner.leads_to_opaque;
            if let Some(bounds) = inner.bounds {
                add(library.covered(placement, bounds), inner.shapes.saturating_mul(library.count(placement)));
                part.span = part.span.max(inner.span * placement.transform.magnification());
                part.placements.push(k);
            }
        }
        part
    }
}

fn outline<'a>(cell: &'a LayoutCell, figure: &Figure) -> &'a [[f64; 2]] {
    &cell.corners[figure.corners.start as usize..figure.corners.end as usize]
}

/// One descent through the hierarchy.
struct Visit<'a, V> {
    view: &'a View<'a>,
    window: Window,
    visitor: &'a mut V,
    /// Room for one polygon.
    corners: Vec<[f64; 2]>,
}

impl<V: FnMut(usize, Shape<'_>)> Visit<'_, V> {
    fn cell(&mut self, id: CellId, outer: &Transform) {
        let View { library, parts, .. } = self.view;
        let (cell, part) = (&library.cells[id], &parts[id]);
        let Some(bounds) = part.bounds.map(|bounds| outer.bounds(bounds.swept(SLACK))) else { return };
        if !self.window.touches(&bounds) {
            return;
        }
        // At a slant, a shape's bounds may touch the window though the shape is some way off.
        let reach = if outer.is_manhattan() { SLACK } else { SLACK.swept(Window::square(part.span)) };
        // The window in the cell's frame, unless all of the cell is in it.
        let local = (!self.window.holds(&bounds)).then(|| outer.inverse().bounds(self.window).swept(reach));
        self.figures(cell, part, outer, local);

        let placement = |k: usize| &cell.placements[part.placements[k] as usize];
        let inner = |k: usize| parts[placement(k).cell].bounds.unwrap_or(SLACK);
        let covered = |k: usize| library.covered(placement(k), inner(k));
        part.indices[1].search(part.placements.len(), covered, local, |k| {
            let Placement { cell, transform, repetition } = placement(k);
            let offsets = local.map(|local| local.approaches(transform.bounds(inner(k))));
            let enter = |offset| self.cell(*cell, &outer.after(&transform.moved(offset)));
            library.repetition(*repetition).search(offsets, enter);
        });
    }

    /// Kept apart, so that the visitor's variables are not on the stack once for each level.
    #[inline(never)]
    fn figures(&mut self, cell: &LayoutCell, part: &Part, outer: &Transform, local: Option<Window>) {
        let library = self.view.library;
        let figure = |k: usize| &cell.figures[part.figures[k][0] as usize];
        let covered = |k: usize| figure(k).bounds().swept(library.repetition(figure(k).repetition).bounds());
        part.indices[0].search(part.figures.len(), covered, local, |k| {
            let (figure, slot) = (figure(k), part.figures[k][1] as usize);
            let (bounds, corners) = (figure.bounds(), outline(cell, figure));
            if figure.repetition == RepetitionId::ONCE {
                return self.shape(slot, bounds, corners, [0.0; 2], outer);
            }
            let offsets = local.map(|local| local.approaches(bounds));
            library.repetition(figure.repetition).search(offsets, |by| self.shape(slot, bounds, corners, by, outer));
        });
    }

    /// Gives one copy of a figure to the visitor, if it touches the window.
    #[inline(always)]
    fn shape(&mut self, slot: usize, bounds: Window, corners: &[[f64; 2]], offset: [f64; 2], outer: &Transform) {
        let image = outer.bounds(bounds.swept(Window::at(offset)));
        if !self.window.touches(&image) {
            return;
        }
        if corners.is_empty() && outer.is_manhattan() {
            return (self.visitor)(slot, Shape::Rectangle(image));
        }
        let corners = if corners.is_empty() { &bounds.corners() } else { corners };
        self.corners.clear();
        self.corners.extend(corners.iter().map(|&corner| outer.apply(sum(corner, offset))));
        if Window::round(self.corners.iter().copied()).is_some_and(|image| self.window.touches(&image)) {
            (self.visitor)(slot, Shape::Polygon(&self.corners));
        }
    }
}
