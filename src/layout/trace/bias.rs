//! Width bias. An island that it would break, or join to another, keeps its drawn shape.

use std::sync::Arc;

use rayon::prelude::*;

use super::drawing::{Drawing, Island};
use super::frame::Warnings;
use crate::layout::chip::Trapezoid;
use crate::layout::plane::{Region, islands, middle, offset};

/// An island, a place on it, and what bias would do to it there.
type Harm = (Island, [i32; 2], &'static str);

/// The conductors with their bias. Each island keeps its number.
pub fn apply(drawing: &Drawing, warnings: &mut Warnings) -> Vec<Arc<Region>> {
    let bias = |(conductor, drawn): (usize, &Arc<Region>)| match drawing.outset(conductor) {
        0 => drawn.clone(),
        steps => Arc::new(Region::build(drawn.len(), |number, out| out.push(&offset(drawn.island(number), steps)))),
    };
    let mut biased: Vec<_> = drawing.conductors.iter().enumerate().map(bias).collect();
    let mut harms = Vec::new();
    for (conductor, region) in biased.iter().enumerate().filter(|&(conductor, _)| drawing.outset(conductor) != 0) {
        let harm = |number| {
            let island = Island { conductor, number };
            if drawing.outset(conductor) > 0 {
                return meeting(region, number).map(|at| (island, at, "join it to another shape"));
            }
            is_broken(region.island(number)).then(|| (island, middle(drawing.shapes(island)), "break or remove it"))
        };
        harms.par_extend((0..region.len()).into_par_iter().filter_map(harm));
    }
    restore(drawing, &mut biased, harms, warnings);

    let mut harms = Vec::new();
    for (via, joints) in drawing.joints.iter().enumerate() {
        let shrinks = |island: &Island| drawing.outset(island.conductor) < 0;
        let at_risk = joints.par_iter().filter(|joint| drawing.ends(via, joint).iter().any(shrinks));
        let bared = at_risk.filter(|joint| drawing.covered(via, joint, &biased).is_empty());
        harms.par_extend(bared.flat_map_iter(|joint| {
            let at = middle(&drawing.covered(via, joint, &drawing.conductors));
            drawing.ends(via, joint).into_iter().filter(shrinks).map(move |island| (island, at, "part it from a via"))
        }));
    }
    restore(drawing, &mut biased, harms, warnings);
    biased
}

fn is_broken(shapes: &[Trapezoid]) -> bool {
    let mut count = 0;
    islands(shapes.to_vec(), |_| count += 1);
    count != 1
}

/// A place where an island meets another, if only at a corner.
fn meeting(region: &Region, number: usize) -> Option<[i32; 2]> {
    let mut others = region.near(region.island(number)).into_iter().filter(|&(other, _)| other != number);
    others.find_map(|(_, shape)| {
        // Along a slanted edge, a narrower overlap would be taken for rounding.
        let reach = offset(&[shape], if shape.is_rectangle() { 1 } else { 3 });
        Some(region.clip_to(number, &reach)).filter(|common| !common.is_empty()).map(|common| middle(&common))
    })
}

/// Gives some islands their drawn shapes again.
fn restore(drawing: &Drawing, biased: &mut [Arc<Region>], mut harms: Vec<Harm>, warnings: &mut Warnings) {
    harms.sort_unstable();
    harms.dedup_by_key(|(island, ..)| *island);
    for &(island, at, harm) in &harms {
        warnings.add("shapes that are left without their bias", |frame| {
            format!("the {} at {} is left as drawn, since its bias would {harm}", drawing.name(island), frame.place(at))
        });
    }
    for harms in harms.chunk_by(|a, b| a.0.conductor == b.0.conductor) {
        let conductor = harms[0].0.conductor;
        let region = Region::build(biased[conductor].len(), |number, region| {
            let is_restored = harms.binary_search_by_key(&number, |(island, ..)| island.number).is_ok();
            let source = if is_restored { &drawing.conductors[conductor] } else { &biased[conductor] };
            region.push(source.island(number));
        });
        biased[conductor] = Arc::new(region);
    }
}
