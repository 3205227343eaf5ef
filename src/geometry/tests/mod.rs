//! Scenes in few words, and measures of the surfaces built from them.

mod audit;
mod cuts;
mod elements;
mod generator;
mod refusals;
mod shapes;
mod stress;

use super::scene::{Conductor, Dielectric, Extent, Material, Part, Selection, Shape, Terminal};
use super::shape::{Cut, Operation};
use super::surface::{Fill, Patch};
use super::{Bounds, BuildOptions, Scene, Surface, Vec3, build};
use crate::diagnostic::{Place, Result};

const PERFECT: f64 = f64::INFINITY;
const OPTIONS: BuildOptions = BuildOptions { keep_panels: false, tolerance: 1e-3 };

fn bounds(min: [f64; 3], max: [f64; 3]) -> Bounds {
    Bounds { min: Vec3(min), max: Vec3(max) }
}

fn cuboid(min: [f64; 3], max: [f64; 3]) -> Shape {
    Shape::Box(bounds(min, max))
}

fn sphere(centre: [f64; 3], radius: f64) -> Shape {
    Shape::Sphere { centre: Vec3(centre), radius, inner: None }
}

fn cylinder(start: [f64; 3], end: [f64; 3], radius: f64) -> Shape {
    Shape::Cylinder { start: Vec3(start), end: Vec3(end), radius }
}

fn prism(z: [f64; 2], outline: &[[f64; 2]]) -> Shape {
    Shape::Prism { z, outline: outline.to_vec() }
}

fn face(axis: usize, max: bool) -> Selection {
    Selection::Face { axis, max }
}

fn within(min: [f64; 3], max: [f64; 3]) -> Selection {
    Selection::Within(bounds(min, max))
}

fn near(point: [f64; 3], radius: f64) -> Selection {
    Selection::Near { point: Vec3(point), radius: Some(radius) }
}

/// A shape after cuts, which are on lines 31, ….
fn trimmed(mut base: Shape, cuts: &[(Operation, Shape)]) -> Shape {
    for (k, (operation, tool)) in cuts.iter().cloned().enumerate() {
        base.trim(Cut { operation, tool, place: line(31 + k) }.into());
    }
    base
}

/// A card known by its line alone.
fn line(line: usize) -> Place {
    Place { line, ..Place::default() }
}

impl Scene {
    /// Adds conductor `cK`, with parts of these conductivities on lines 100K + 1, … and terminals `tN`, each on a new
    /// node N and on line 100K + 51, ….
    fn with(mut self, parts: &[(Shape, f64)], selections: &[Selection]) -> Self {
        let index = self.conductors.len();
        let first_node = 1 + self.conductors.last().map_or(0, |last| last.terminals[last.terminals.len() - 1].node);
        let part = |(k, (shape, sigma)): (usize, &(Shape, f64))| Part {
            shape: shape.clone(),
            material: Material { sigma: *sigma, epsr: 1.0 },
            place: line(100 * index + 1 + k),
        };
        let terminal = |(k, selection): (usize, &Selection)| Terminal {
            node: first_node + k,
            name: format!("t{}", first_node + k),
            selection: selection.clone(),
            place: line(100 * index + 51 + k),
        };
        let selections = if selections.is_empty() { &[Selection::Whole] } else { selections };
        self.conductors.push(Conductor {
            name: format!("c{index}"),
            parts: parts.iter().enumerate().map(part).collect(),
            terminals: selections.iter().enumerate().map(terminal).collect(),
        });
        self
    }

    fn filled(mut self, extent: Extent, epsr: f64) -> Self {
        let material = Material { sigma: 0.0, epsr };
        self.dielectrics.push(Dielectric { name: "d".to_owned(), extent, material, place: line(90) });
        self
    }

    fn grounded(self, height: f64) -> Self {
        Self { ground_plane: Some((height, line(99))), ..self }
    }

    fn built(&self) -> Result<Surface> {
        build(self, &OPTIONS)
    }

    /// The surface, which must pass every check.
    fn audited(&self) -> Surface {
        let surface = self.built().unwrap();
        audit::audit(self, &surface).unwrap();
        surface
    }
}

fn scene(parts: &[(Shape, f64)], selections: &[Selection]) -> Scene {
    Scene::default().with(parts, selections)
}

impl Surface {
    /// In square metres.
    fn area(&self, counts: impl Fn(&Patch) -> bool) -> f64 {
        let areas =
            self.patches.iter().filter(|patch| counts(patch)).map(|p| p.map.integrate(|[_, u, v]| u.cross(v).norm()));
        areas.sum::<f64>() * self.scale.powi(2)
    }

    /// ∮ f·n dS over the boundary of a fill, with the normal leading out.
    fn flux(&self, fill: Fill, field: impl Fn(Vec3) -> Vec3) -> f64 {
        let sign = |patch: &Patch| f64::from(patch.fills[1] == fill) - f64::from(patch.fills[0] == fill);
        let bounding = self.patches.iter().filter(|patch| sign(patch) != 0.0);
        bounding.map(|patch| sign(patch) * patch.map.integrate(|[x, u, v]| field(x).dot(u.cross(v)))).sum()
    }

    /// In cubic metres.
    fn volume(&self, fill: Fill) -> f64 {
        self.flux(fill, |point| point / 3.0) * self.scale.powi(3)
    }

    fn rectangles(&self) -> usize {
        let is_rectangle = |map: &super::PatchMap| {
            let (u, v) = (map.coefficient(1, 0), map.coefficient(0, 1));
            map.degree() == [1, 1] && map.coefficient(1, 1).norm() < 1e-15 && u.unit().dot(v.unit()).abs() < 1e-12
        };
        self.patches.iter().filter(|patch| is_rectangle(&patch.map)).count()
    }
}

#[track_caller]
fn assert_close(value: f64, expected: f64) {
    assert!((value - expected).abs() <= 1e-8 * expected.abs(), "{value} is not {expected}");
}
