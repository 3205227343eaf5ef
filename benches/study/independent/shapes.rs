//! Shapes of every kind and proportion, each of which is symmetric about the middle height of the block that holds it.

use crate::structures::block::{Block, cylinder, fields, sphere};
use crate::structures::draft::Draft;

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Box,
    /// Across this axis.
    Sheet(usize),
    Sphere,
    /// Along this axis.
    Cylinder(usize),
    Wedge,
}

#[derive(Clone, Copy)]
pub struct Shape {
    pub form: Form,
    pub block: Block,
}

impl Shape {
    /// Up to `most` shapes in a row along x. They are centred on z = 0, and the last may be far from a cube.
    pub fn row(draft: &mut Draft, most: u32) -> Vec<Self> {
        let (count, mut next) = (draft.count(1..=most), 0.0);
        let shape = |index: usize| {
            let (axis, mut block) = (draft.axis(), draft.block(0.5, 2.0));
            let others = [Form::Sheet(axis), Form::Sphere, Form::Cylinder(axis), Form::Wedge];
            let form = if draft.chance(0.6) { Form::Box } else { draft.pick(&others) };
            if index + 1 == count && draft.chance(0.3) {
                block.max[axis] *= draft.pick(&[0.001, 0.02, 0.1, 10.0]);
            }
            let across = |k: usize| block.max[(axis + k) % 3];
            block.max = match form {
                Form::Sphere => [across(1); 3],
                Form::Cylinder(_) => std::array::from_fn(|k| if k == axis { block.max[k] } else { across(1) }),
                _ => block.max,
            };
            let block = block.moved([next, -draft.share(0.2, 0.8) * block.side(1), -0.5 * block.side(2)]);
            next = block.max[0] + draft.size(0.2, 3.0);
            Self { form, block }
        };
        (0..count).map(shape).collect()
    }

    pub fn raised(self, by: f64) -> Self {
        Self { block: self.block.moved([0.0, 0.0, by]), ..self }
    }

    /// Its image in z = 0.
    pub fn mirrored(self) -> Self {
        self.raised(-2.0 * self.block.at(2, 0.5))
    }

    pub fn text(&self) -> String {
        let block = self.block;
        let centre = [0, 1, 2].map(|k| block.at(k, 0.5));
        match self.form {
            Form::Box => block.to_string(),
            Form::Sheet(axis) => block.part(axis, 0.5, 0.5).to_string(),
            Form::Sphere => sphere(centre, 0.5 * block.side(0)),
            Form::Cylinder(axis) => {
                let end = |share: f64| std::array::from_fn(|k| if k == axis { block.at(k, share) } else { centre[k] });
                cylinder(end(0.0), end(1.0), 0.5 * block.side((axis + 1) % 3))
            }
            Form::Wedge => {
                let corners = [[0.0, 0.0], [1.0, 0.3], [1.0, 0.7], [0.0, 1.0]];
                let outline = corners.map(|[x, y]| [block.at(0, x), block.at(1, y)]).concat();
                format!("prism {} {}", fields(&[block.min[2], block.max[2]]), fields(&outline))
            }
        }
    }
}
