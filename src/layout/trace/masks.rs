//! The regions of a process's masks in one cell.

use std::ops::Index;
use std::sync::Arc;

use rayon::prelude::*;

use super::frame::{Frame, gds_layer};
use crate::diagnostic::Result;
use crate::layout::chip::Trapezoid;
use crate::layout::library::{CellId, Label, Shape, View, Window};
use crate::layout::plane::{Bounds, Operation, Region, fill, holds};
use crate::netlist::process::{Mask, MaskId};

/// The shapes in a window, on average. Copies that coincide are dropped there, before the windows are joined.
const SHAPES_PER_WINDOW: u64 = 100_000;

pub struct Masks(Vec<Arc<Region>>);

impl Index<MaskId> for Masks {
    type Output = Arc<Region>;

    fn index(&self, mask: MaskId) -> &Arc<Region> {
        &self.0[mask]
    }
}

impl Masks {
    pub fn new(frame: &Frame, cell: CellId, opaque: &[CellId]) -> Result<Self> {
        let layers = flatten(frame, &frame.library.view(cell, &frame.layers, opaque)?);
        let mut drawn = layers.into_par_iter().map(Region::union).collect::<Vec<_>>().into_iter();
        let mut masks = Self(Vec::new());
        for mask in &frame.process.masks {
            let region = match *mask {
                Mask::Drawn(_) => Arc::new(drawn.next().unwrap_or_default()),
                Mask::Or(a, b) if masks[a].is_empty() => masks[b].clone(),
                Mask::And(_, b) | Mask::Touching(_, b) if masks[b].is_empty() => masks[b].clone(),
                Mask::Or(a, b) | Mask::Not(a, b) | Mask::Avoiding(a, b) if masks[b].is_empty() => masks[a].clone(),
                Mask::Labelled(a, ..) if masks[a].is_empty() => masks[a].clone(),
                Mask::And(a, b) => masks[a].combined(Operation::And, &masks[b]).into(),
                Mask::Or(a, b) => masks[a].combined(Operation::Or, &masks[b]).into(),
                Mask::Not(a, b) => masks[a].combined(Operation::Not, &masks[b]).into(),
                Mask::Touching(a, b) => masks[a].select(|island| !masks[b].touching(island).is_empty()).into(),
                Mask::Avoiding(a, b) => masks[a].select(|island| masks[b].touching(island).is_empty()).into(),
                Mask::Grown(a, length) => masks[a].grown(frame.steps(length)).into(),
                Mask::Labelled(a, layer, ref text) => {
                    let is_wanted =
                        |label: &Label| label.layer == gds_layer(layer) && label.text.to_lowercase() == *text;
                    labelled(frame, &masks[a], &texts(frame, cell, opaque, is_wanted)?).into()
                }
            };
            masks.0.push(region);
        }
        Ok(masks)
    }
}

/// The shapes of each layer as trapezoids. A shape is taken whole by the window that holds its first corner.
fn flatten(frame: &Frame, view: &View) -> Vec<Vec<Trapezoid>> {
    let mut layers = vec![Vec::new(); frame.layers.len()];
    let Some(Window { low, high }) = view.bounds() else { return layers };
    let count = (view.shapes().div_ceil(SHAPES_PER_WINDOW) as f64).sqrt().ceil() as usize;
    let size = [0, 1].map(|axis| (high[axis] - low[axis] + 1.0) / count as f64);
    let owner = |at: [f64; 2]| [0, 1].map(|axis| (((at[axis] - low[axis]) / size[axis]) as usize).min(count - 1));
    let window = |number: usize| {
        let (cell, mut layers) = ([number % count, number / count], vec![Vec::new(); frame.layers.len()]);
        let corner = |steps: f64, slack: f64| [0, 1].map(|k| low[k] + (cell[k] as f64 + steps) * size[k] + slack);
        view.visit(Window { low: corner(0.0, -1.0), high: corner(1.0, 1.0) }, &mut |layer, shape| match shape {
            Shape::Rectangle(Window { low, high }) if owner(low) == cell => {
                let bounds = Bounds { low: frame.point(low), high: frame.point(high) };
                layers[layer].extend((bounds.area() > 0).then(|| bounds.rectangle()));
            }
            Shape::Polygon(corners @ [first, ..]) if owner(*first) == cell => {
                layers[layer].extend(fill(&corners.iter().map(|&at| frame.point(at)).collect::<Vec<_>>()));
            }
            _ => {}
        });
        for shapes in &mut layers {
            shapes.sort_unstable_by_key(|shape: &Trapezoid| (shape.y, shape.bottom, shape.top));
            shapes.dedup();
            shapes.shrink_to_fit();
        }
        layers
    };
    for window in (0..count * count).into_par_iter().map(window).collect::<Vec<_>>() {
        layers.iter_mut().zip(window).for_each(|(all, some)| all.extend(some));
    }
    layers
}

/// The places of some texts under `top`, at any depth.
fn texts(frame: &Frame, top: CellId, opaque: &[CellId], is_wanted: impl Fn(&Label) -> bool) -> Result<Vec<[f64; 2]>> {
    let (library, mut places) = (frame.library, Vec::new());
    for cell in 0..library.cells.len() {
        let own: Vec<_> = library.labels(cell).iter().filter(|label| is_wanted(label)).map(|label| label.at).collect();
        if cell == top {
            places.extend(own);
        } else if !own.is_empty() && !opaque.contains(&cell) {
            let instances = library.view(top, &[], &[opaque, &[cell]].concat())?.instances();
            for instance in instances.iter().filter(|instance| instance.cell == cell) {
                places.extend(own.iter().map(|&at| instance.transform.apply(at)));
            }
        }
    }
    Ok(places)
}

fn labelled(frame: &Frame, region: &Region, places: &[[f64; 2]]) -> Region {
    let mut is_held = vec![false; region.len()];
    for at in places.iter().map(|&at| frame.point(at)) {
        region.query(&Bounds::point(at), |island, shape| is_held[island] |= holds(shape, at));
    }
    let mut chosen = Region::default();
    region.islands().zip(is_held).filter(|(_, is_held)| *is_held).for_each(|(island, _)| chosen.push(island));
    chosen
}
