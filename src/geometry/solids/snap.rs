//! Makes coordinates that differ only by rounding equal, so that faces meant to be flush are so exactly.

use super::survey::Survey;
use crate::geometry::scene::{Primitive, Selection, Shape};
use crate::geometry::{Scene, Vec3};

/// Maps metres to the surface's coordinates.
pub struct Snap {
    origin: Vec3,
    scale: f64,
    reach: f64,
    /// For each axis, ascending: a coordinate that the scene names, and the one that stands for it.
    anchors: [Vec<(f64, f64)>; 3],
}

/// Of near-equal coordinates, the one whose source comes first here is kept.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Source {
    Level,
    Card,
    Mesh,
    Terminal,
}

impl Snap {
    pub fn new(scene: &Scene, survey: &Survey, tolerance: f64) -> Self {
        let mut snap =
            Self { origin: survey.origin, scale: survey.scale, reach: 2.0 * tolerance, anchors: Default::default() };
        snap.anchors = std::array::from_fn(|axis| {
            let mut named = snap.named(scene, survey, axis);
            named.retain(|(value, _)| value.is_finite());
            named.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
            named.dedup_by(|next, first| next.0 == first.0);
            let clusters = named.chunk_by(|a, b| b.0 - a.0 <= snap.reach);
            clusters
                .flat_map(|cluster| {
                    let kept = cluster.iter().min_by_key(|(_, source)| source).map_or(0.0, |(value, _)| *value);
                    cluster.iter().map(move |&(value, _)| (value, kept))
                })
                .collect()
        });
        snap
    }

    fn named(&self, scene: &Scene, survey: &Survey, axis: usize) -> Vec<(f64, Source)> {
        let mut named = Vec::new();
        let mut add = |source: Source, values: &[f64]| {
            named.extend(values.iter().map(|value| ((value - self.origin[axis]) / self.scale, source)));
        };
        for Primitive { shape, .. } in scene.primitives() {
            match shape {
                Shape::Box(bounds) => add(Source::Card, &[bounds.min[axis], bounds.max[axis]]),
                Shape::Sphere { centre, .. } => add(Source::Card, &[centre[axis]]),
                Shape::Cylinder { start, end, .. } => add(Source::Card, &[start[axis], end[axis]]),
                Shape::Cone { ends, .. } => add(Source::Card, &ends.map(|end| end[axis])),
                Shape::Extrusion { z, outline, frame } => {
                    for at in outline.loops.iter().flatten().map(|vertex| vertex.at) {
                        add(Source::Card, &z.map(|z| frame.point(Vec3::new(at[0], at[1], z))[axis]));
                    }
                }
                Shape::Union(_) | Shape::Trimmed { .. } => {}
                Shape::Prism { z, .. } if axis == 2 => add(Source::Card, z),
                Shape::Prism { outline, .. } => outline.iter().for_each(|corner| add(Source::Card, &[corner[axis]])),
                Shape::Mesh(_) => {
                    let Some(mesh) = survey.mesh(shape).map(|mesh| &mesh.polyhedron) else { continue };
                    for ring in mesh.faces.iter().map(|face| &face.loops[0]) {
                        let first = mesh.vertices[ring[0]][axis];
                        if ring.iter().all(|&k| (mesh.vertices[k][axis] - first).abs() <= self.reach * self.scale) {
                            add(Source::Mesh, &[first]);
                        }
                    }
                }
            }
        }
        for terminal in scene.terminals() {
            if let Selection::Within(bounds) = terminal.selection {
                add(Source::Terminal, &[bounds.min[axis], bounds.max[axis]]);
            }
        }
        if axis == 2 {
            scene.levels().for_each(|z| add(Source::Level, &[z]));
        }
        named
    }

    pub fn coordinate(&self, axis: usize, metres: f64) -> f64 {
        let value = (metres - self.origin[axis]) / self.scale;
        let anchors = &self.anchors[axis];
        let next = anchors.partition_point(|anchor| anchor.0 < value - self.reach);
        anchors.get(next).filter(|anchor| anchor.0 <= value + self.reach).map_or(value, |anchor| anchor.1)
    }

    pub fn point(&self, metres: Vec3) -> Vec3 {
        Vec3::from_fn(|axis| self.coordinate(axis, metres[axis]))
    }
}
