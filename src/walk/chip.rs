//! A traced chip as solids: its pieces, and then its coats.

use std::ops::Range;

use super::solid::{Matter, Metal, Net, Solid};
use super::strata::Strata;
use super::structure::Solids;
use crate::layout::chip::{Chip, LayerKind, Trapezoid};

pub struct ChipSolids<'a> {
    chip: &'a Chip,
    /// The number of each coat's first solid, and then of all solids.
    starts: Vec<usize>,
    /// For each class, a bit for each class to which its capacitance is left out.
    uncounted: [u32; 32],
}

impl<'a> ChipSolids<'a> {
    pub fn new(chip: &'a Chip) -> Self {
        let mut starts = vec![chip.pieces.len()];
        chip.coats.iter().for_each(|coat| starts.push(starts[starts.len() - 1] + coat.shapes.len()));
        let mut uncounted = [0; 32];
        for [a, b] in chip.uncounted.iter().flat_map(|&[a, b]| [[a, b], [b, a]]) {
            uncounted[usize::from(a)] |= 1 << b;
        }
        Self { chip, starts, uncounted }
    }

    fn extruded(&self, shape: &Trapezoid, z: [f64; 2], matter: Matter) -> Solid {
        let metres = |steps: [i32; 2]| steps.map(|steps| f64::from(steps) * self.chip.grid);
        Solid::trapezoid(metres(shape.y), metres(shape.bottom), metres(shape.top), z, matter)
    }
}

impl Solids for ChipSolids<'_> {
    fn strata(&self) -> Strata {
        let stack = &self.chip.stack;
        Strata::new(stack.ground_plane, stack.medium, &stack.slabs)
    }

    fn count(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    fn solid(&self, index: usize) -> Option<Solid> {
        let Some(piece) = self.chip.pieces.get(index) else {
            let number = self.starts.partition_point(|&start| start <= index) - 1;
            let coat = &self.chip.coats[number];
            return Some(self.extruded(
                &coat.shapes[index - self.starts[number]],
                coat.z,
                Matter::Dielectric(coat.epsr),
            ));
        };
        let (metal, own) = (self.metal(index), self.chip.layers[usize::from(piece.layer)].z);
        let z = if metal.buried { [self.chip.stack.ground_plane?; 2] } else { own };
        (!piece.hidden).then(|| self.extruded(&piece.shape, z, Matter::Conductor(metal)))
    }

    fn metal(&self, index: usize) -> Metal {
        let piece = &self.chip.pieces[index];
        let buried = matches!(self.chip.layers[usize::from(piece.layer)].kind, LayerKind::Well);
        Metal { net: piece.net, class: piece.class, buried }
    }

    fn nets(&self) -> usize {
        self.chip.nets.len()
    }

    fn parts(&self, net: Net) -> Range<usize> {
        self.chip.nets[net as usize].pieces.clone()
    }

    fn name(&self, net: Net) -> &str {
        &self.chip.nets[net as usize].name
    }

    fn floats(&self, net: Net) -> bool {
        self.chip.nets[net as usize].floats
    }

    fn counts(&self, [a, b]: [u8; 2]) -> bool {
        self.uncounted[usize::from(a)] >> b & 1 == 0
    }
}
