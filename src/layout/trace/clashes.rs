//! Nets that touch in space although the process does not join them, as where a via passes through a third metal.

use std::sync::Arc;

use rayon::prelude::*;

use super::drawing::{Drawing, Island, Joint};
use super::frame::Warnings;
use super::nets::Nets;
use crate::layout::chip::Trapezoid;
use crate::layout::plane::{Region, middle, nearest};
use crate::netlist::process::ConductorKind;

/// An island, another that its net touches, and the place.
type Clash = (Island, Island, [i32; 2]);

pub fn check(drawing: &Drawing, biased: &[Arc<Region>], nets: &Nets, warnings: &mut Warnings) {
    let process = drawing.frame.process;
    let net = |island| nets.of_island[drawing.index(island) as usize].unwrap_or_default() as usize;
    let is_metal = |conductor: &usize| matches!(drawing.kind(*conductor), ConductorKind::Metal { .. });
    let metals_at = |[bottom, top]: [f64; 2]| {
        let meets = move |&k: &usize| process.conductors[k].z[0] <= top && bottom <= process.conductors[k].z[1];
        (0..biased.len()).filter(is_metal).filter(meets).filter(|&k| !biased[k].is_empty())
    };
    let clash = |own: Island, shapes: &[Trapezoid], conductor: usize| -> Option<Clash> {
        let mut touched = biased[conductor].touching(shapes).into_iter().map(|number| Island { conductor, number });
        let other = touched.find(|&other| net(other) != net(own))?;
        let (_, shape) = biased[conductor].near(shapes).into_iter().find(|&(number, _)| number == other.number)?;
        Some((own, other, nearest(&shape, middle(shapes))))
    };
    let mut report = |layer: &str, clashes: Vec<Clash>| {
        for (own, other, at) in clashes {
            warnings.add("places where two nets touch", |frame| {
                let [a, b] = [own, other].map(|island| nets.nets[net(island)].name.escape_debug());
                let fault = format!(
                    "the {layer} of `{a}` touches the {} of `{b}` near {}",
                    drawing.name(other),
                    frame.place(at)
                );
                format!("{fault}; the process does not join them, and their capacitance has no meaning")
            });
        }
    };
    for conductor in (0..biased.len()).filter(is_metal) {
        for other in metals_at(process.conductors[conductor].z).filter(|&other| other > conductor) {
            let island = |number| clash(Island { conductor, number }, biased[conductor].island(number), other);
            report(
                &process.conductors[conductor].name,
                (0..biased[conductor].len()).into_par_iter().filter_map(island).collect(),
            );
        }
    }
    for (number, via) in process.vias.iter().enumerate().filter(|(_, via)| via.ohms.is_some()) {
        let [lower, upper] = via.ends.map(|end| process.conductors[end].z);
        for other in metals_at([lower[1], upper[0]]).filter(|other| !via.ends.contains(other)) {
            let is_near =
                |joint: &&Joint| !biased[other].touching(drawing.cuts[number].island(joint.cut as usize)).is_empty();
            let joint = |joint| clash(drawing.ends(number, joint)[0], &drawing.covered(number, joint, biased), other);
            report(&via.name, drawing.joints[number].par_iter().filter(is_near).filter_map(joint).collect());
        }
    }
}
