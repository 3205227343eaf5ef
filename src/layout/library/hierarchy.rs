//! Which cells place which: the checks, the top cell, and counts of the flattened layout.

use std::collections::BTreeMap;

use super::{CellId, GdsLayer, Library, Placement, Window};
use crate::diagnostic::{Diagnostic, Result};

/// The most levels of cells within cells. Chips have ten or twenty, and a thread's stack holds several times the limit.
const MOST_LEVELS: usize = 1024;

/// The cell in which KLayout notes where other cells came from. It places them, and is no part of the design.
const CONTEXT_CELL: &str = "$$$CONTEXT_INFO$$$";

/// The most names that a message lists.
const MOST_LISTED: usize = 20;

impl Library {
    /// The cell with this name, or else the one cell that no other places. Empty cells are passed over.
    pub fn top(&self, name: Option<&str>) -> Result<CellId> {
        let design = || (0..self.cells.len()).filter(|&id| self.cells[id].name != CONTEXT_CELL);
        let mut placed = vec![false; self.cells.len()];
        design().flat_map(|id| &self.cells[id].placements).for_each(|placement| placed[placement.cell] = true);
        let mut tops: Vec<_> = design().filter(|&id| !placed[id]).collect();
        if tops.iter().any(|&id| self.cells[id].bounds.is_some()) {
            tops.retain(|&id| self.cells[id].bounds.is_some());
        }
        let fault = match (name, &tops[..]) {
            (_, []) => self.fault("the layout has no cells"),
            (None, &[top]) => return Ok(top),
            (None, _) => self
                .fault(format!("the layout has {} top cells: {}", tops.len(), self.listed(&tops)))
                .hint("choose one with `--top`, or with `top=` on a `.layout` card"),
            (Some(name), _) => match design().find(|&id| self.cells[id].name == name) {
                Some(top) => return Ok(top),
                None => self
                    .fault(format!("the layout has no cell `{name}`"))
                    .hint(format!("at its top it has {}", self.listed(&tops)))
                    .suggest(name, design().map(|id| &self.cells[id].name)),
            },
        };
        Err(fault.into())
    }

    /// Each layer that has shapes under `top`, in order, with their number once flattened.
    pub fn layers(&self, top: CellId) -> Vec<(GdsLayer, u64)> {
        let mut layers = BTreeMap::new();
        for (cell, copies) in self.cells.iter().zip(self.copies(top, &[])).filter(|&(_, copies)| copies > 0) {
            for figure in &cell.figures {
                let shapes: &mut u64 = layers.entry(figure.layer).or_default();
                *shapes = shapes.saturating_add(copies.saturating_mul(self.repetition(figure.repetition).count()));
            }
        }
        layers.into_iter().collect()
    }

    /// Each cell under `top`, by name, with its number of copies once flattened.
    pub fn placements_by_cell(&self, top: CellId) -> Vec<(CellId, u64)> {
        let copies = self.copies(top, &[]).into_iter().enumerate();
        let mut placed: Vec<_> = copies.filter(|&(id, copies)| id != top && copies > 0).collect();
        placed.sort_by_key(|&(id, _)| &self.cells[id].name);
        placed
    }

    /// The number of copies of every cell in `top` once flattened, without entering the cells that are marked opaque.
    pub(super) fn copies(&self, top: CellId, opaque: &[bool]) -> Vec<u64> {
        let mut copies = vec![0_u64; self.cells.len()];
        copies[top] = 1;
        for &id in self.order.iter().filter(|&&id| opaque.get(id) != Some(&true)) {
            for placement in &self.cells[id].placements {
                let more = copies[id].saturating_mul(self.count(placement));
                copies[placement.cell] = copies[placement.cell].saturating_add(more);
            }
        }
        copies
    }

    pub(super) fn count(&self, placement: &Placement) -> u64 {
        self.repetition(placement.repetition).count()
    }

    /// The bounds of all the copies in a placement, given those of its cell.
    pub(super) fn covered(&self, placement: &Placement, bounds: Window) -> Window {
        placement.transform.bounds(bounds).swept(self.repetition(placement.repetition).bounds())
    }

    pub(super) fn too_many(&self, cell: CellId, count: u64, things: &str, limit: u64) -> Diagnostic {
        let (name, about) = (&self.cells[cell].name, if count == u64::MAX { "over " } else { "" });
        self.fault(format!("cell `{name}` holds {about}{count} {things} once flattened, and the limit is {limit}"))
    }

    /// Orders the cells, checks their nesting and finds their bounds.
    pub(super) fn survey(&mut self) -> Result<()> {
        self.order = self.sorted()?;
        let mut levels = vec![1; self.cells.len()];
        for &id in self.order.iter().rev() {
            let cell = &self.cells[id];
            levels[id] += cell.placements.iter().map(|placement| levels[placement.cell]).max().unwrap_or(0);
            if levels[id] > MOST_LEVELS {
                return Err(self.fault(format!("cell `{}` nests more than {MOST_LEVELS} levels", cell.name)).into());
            }
            let own = cell.figures.iter().map(|f| f.bounds().swept(self.repetition(f.repetition).bounds()));
            let placed = cell.placements.iter().filter_map(|p| Some(self.covered(p, self.cells[p.cell].bounds?)));
            let bounds = own.chain(placed).reduce(Window::union);
            if bounds.is_some_and(|bounds| !bounds.is_in_range()) {
                return Err(self.fault(format!("cell `{}` reaches beyond 32-bit coordinates", cell.name)).into());
            }
            self.cells[id].bounds = bounds;
        }
        self.warn_of_absolutes();
        Ok(())
    }

    /// A topological order, by Kahn's algorithm.
    fn sorted(&self) -> Result<Vec<CellId>> {
        let children = |id: CellId| self.cells[id].placements.iter().map(|placement| placement.cell);
        let all = 0..self.cells.len();
        let mut waiting = vec![0_usize; all.len()];
        all.clone().flat_map(children).for_each(|child| waiting[child] += 1);
        let mut order: Vec<_> = all.clone().filter(|&id| waiting[id] == 0).collect();
        let mut next = 0;
        while let Some(&id) = order.get(next) {
            next += 1;
            for child in children(id) {
                waiting[child] -= 1;
                order.extend((waiting[child] == 0).then_some(child));
            }
        }
        let Some(mut id) = all.clone().find(|&id| waiting[id] > 0) else { return Ok(order) };
        // Every cell that is left has a parent that is left, so enough steps upwards end on a cycle.
        let mut parent = vec![0; all.len()];
        all.clone().filter(|&id| waiting[id] > 0).for_each(|id| children(id).for_each(|child| parent[child] = id));
        all.for_each(|_| id = parent[id]);
        let above = std::iter::successors(Some(parent[id]), |&cell| Some(parent[cell]));
        let mut cycle: Vec<_> = above.take_while(|&cell| cell != id).collect();
        cycle.reverse();
        let through = if cycle.is_empty() { String::new() } else { format!(", through {}", self.listed(&cycle)) };
        Err(self.fault(format!("cell `{}` holds itself{through}", self.cells[id].name)).into())
    }

    /// Layout editors take absolute widths, magnifications and angles as relative. This says where that matters.
    fn warn_of_absolutes(&mut self) {
        let mut changed = vec![[false; 2]; self.cells.len()];
        for &id in &self.order {
            for Placement { cell, transform, .. } in &self.cells[id].placements {
                let [[cos, _], [sin, mirrored]] = transform.matrix;
                let own = [(transform.magnification() - 1.0).abs() > 1e-12, sin != 0.0 || cos < 0.0 || mirrored < 0.0];
                changed[*cell] = [0, 1].map(|k| changed[*cell][k] || changed[id][k] || own[k]);
            }
        }
        let matters = |&id: &CellId| (0..2).any(|k| changed[id][k] && self.cells[id].absolute[k]);
        let cells: Vec<_> = (0..self.cells.len()).filter(matters).collect();
        if !cells.is_empty() {
            let cells = self.listed(&cells);
            let message = format!("absolute widths, magnifications or angles in {cells} are taken as relative");
            self.warnings.push(self.fault(message).hint("they grow and turn with their cell, as in KLayout"));
        }
    }

    fn listed(&self, cells: &[CellId]) -> String {
        let names: Vec<_> = cells.iter().take(MOST_LISTED).map(|&id| format!("`{}`", self.cells[id].name)).collect();
        match cells.len() - names.len() {
            0 => names.join(", "),
            rest => format!("{} and {rest} more", names.join(", ")),
        }
    }
}
