//! From the shapes of cards to bodies.

use std::sync::Arc;

use super::trims::Trims;
use super::{Body, Face, Model, Role, Volume};
use crate::diagnostic::Diagnostic;
use crate::geometry::curves::{CurvedElement, Edge, turn};
use crate::geometry::facets;
use crate::geometry::shape::{Shape, self_contact};
use crate::geometry::surface::Source;
use crate::geometry::{Bounds, Vec3};

/// A radius or a length of fewer tolerances than this cannot be told from none.
const LEAST_SIZE: f64 = 8.0;

impl<'a> Model<'a> {
    /// Goes through the primitives in the order of [`Scene::primitives`](crate::geometry::Scene::primitives).
    pub(super) fn add_shape(&mut self, role: Role, shape: &'a Shape, trims: &Arc<Trims>) -> Result<(), Diagnostic> {
        if let Shape::Union(members) = shape {
            return members.iter().try_for_each(|member| self.add_shape(role, member, trims));
        } else if let Shape::Trimmed { base, cuts } = shape {
            let trims = self.add_cuts(role, trims, cuts)?;
            return self.add_shape(role, base, &trims.into());
        }
        let mut bodies = self.bodies_of(role, shape).map_err(|message| self.fault(message, [role]))?;
        if matches!(role, Role::Dielectric(_)) && bodies.iter().any(|body| body.volume == Volume::None) {
            let hole = self.survey.hole(shape).map(|hole| format!("its mesh has a hole at {hole}"));
            let cause = hole.unwrap_or_else(|| "this one has no thickness".to_owned());
            return Err(self.fault(format!("a dielectric must enclose a volume, but {cause}"), [role]));
        }
        let mut source = Source { primitive: self.primitives, face: 0 };
        self.primitives += 1;
        for body in &mut bodies {
            (body.trims, body.source) = (trims.clone(), Some(source));
            source.face += body.faces.len();
        }
        if role.cut().is_some() { &mut self.tools } else { &mut self.bodies }.extend(bodies);
        Ok(())
    }

    fn bodies_of(&self, role: Role, shape: &Shape) -> Result<Vec<Body>, String> {
        let resolved = |size: f64| match size > LEAST_SIZE * self.tolerance {
            true => Ok(size),
            false => Err("the shape is too small to resolve beside the size and position of the whole structure"),
        };
        let scale = self.survey.scale;
        let rod = |ends: [Vec3; 2], radii: [f64; 2]| -> Result<Body, &str> {
            let ends = ends.map(|end| self.snap.point(end));
            resolved((ends[1] - ends[0]).norm())?;
            Ok(Body::rod(role, ends, [resolved(radii[0] / scale)?, resolved(radii[1] / scale)?], self.tolerance))
        };
        let body = match *shape {
            Shape::Box(stated) => {
                let bounds = Bounds::of([stated.min, stated.max].map(|corner| self.snap.point(corner)));
                if stated.size().0.iter().filter(|&&side| side == 0.0).count() > 1 {
                    return Err("a box may have one side of zero, which makes it a sheet, but no more".to_owned());
                }
                // A side that is zero but for the rounding of its two ends makes a sheet too.
                let rounding = |k: usize| 8.0 * f64::EPSILON * stated.max[k].abs();
                let flat = (0..3).find(|&k| bounds.size()[k] == 0.0 && stated.size()[k].abs() <= rounding(k));
                (0..3).filter(|&k| Some(k) != flat).try_for_each(|k| resolved(bounds.size()[k]).map(drop))?;
                Body::cuboid(role, bounds)
            }
            Shape::Sphere { centre, radius, inner } => {
                let inner = inner.filter(|&inner| inner > 0.0).map_or(Ok(0.0), |inner| resolved(inner / scale))?;
                resolved(radius / scale - inner)?;
                Body::ball(role, self.snap.point(centre), [inner, radius / scale])
            }
            Shape::Cylinder { start, end, radius } => rod([start, end], [radius; 2])?,
            Shape::Cone { ends, radii } => rod(ends, radii)?,
            Shape::Extrusion { z, ref outline, ref frame } => {
                let up = frame.axes[0].cross(frame.axes[1]);
                let [bottom, top] = (if frame.is_mirrored() { [z[1], z[0]] } else { z })
                    .map(|z| outline.edges(|at| self.snap.point(frame.point(Vec3::new(at[0], at[1], z))), up).concat());
                resolved(if bottom.len() == top.len() {
                    Bounds::of(top.iter().map(|e| e.ends[0])).diagonal()
                } else {
                    0.0
                })?;
                if z[0] != z[1] {
                    resolved((z[1] - z[0]) / scale)?;
                }
                Body::extrusion(role, [bottom, top], up)
            }
            Shape::Prism { z, ref outline } => {
                let [a, b] = z.map(|z| self.snap.coordinate(2, z));
                if z[0] != z[1] {
                    resolved((a - b).abs())?;
                }
                Body::prism(role, [a.min(b), a.max(b)], &self.outline(outline, z[0])?)
            }
            Shape::Mesh(_) => {
                let polyhedron = &self.survey.mesh(shape).ok_or("the mesh is missing")?.polyhedron;
                let vertices: Vec<Vec3> = polyhedron.vertices.iter().map(|&vertex| self.snap.point(vertex)).collect();
                let mut faces: Vec<&facets::Face> = polyhedron.faces.iter().collect();
                faces.sort_by_key(|face| (face.sheet, face.body));
                let bodies = faces.chunk_by(|a, b| (a.sheet, a.body) == (b.sheet, b.body));
                return Ok(bodies.map(|faces| self.mesh(role, faces, &vertices)).collect());
            }
            Shape::Union(_) | Shape::Trimmed { .. } => unreachable!("the caller took the shape apart"),
        };
        Ok(vec![body])
    }

    /// One closed shell with its cavities, or one sheet.
    fn mesh(&self, role: Role, stated: &[&facets::Face], vertices: &[Vec3]) -> Body {
        let volume = if stated[0].sheet { Volume::None } else { Volume::Faceted };
        let (origin, scale) = (self.survey.origin, self.survey.scale);
        let face = |stated: &&facets::Face| {
            let loops =
                Vec::from_iter(stated.loops.iter().map(|ring| Vec::from_iter(ring.iter().map(|&k| vertices[k]))));
            let mut face = match &stated.curved {
                Some(map) => {
                    let map = map.transformed(|c| c, -origin).transformed(|c| c / scale, Vec3::ZERO);
                    Face::curved(CurvedElement::new(map, loops[0].len() == 3), &loops[0], self.tolerance)
                }
                None => Face::polygon(&loops.iter().map(Vec::as_slice).collect::<Vec<_>>()),
            };
            face.groups = stated.groups.clone();
            face
        };
        let mut body = Body::new(role, volume, stated.iter().map(face).collect());
        body.panels = self.survey.keep_panels;
        body
    }

    /// The corners of a simple polygon, anticlockwise and without repeats.
    fn outline(&self, stated: &[[f64; 2]], z: f64) -> Result<Vec<Vec3>, String> {
        let mut corners: Vec<Vec3> = stated.iter().map(|&[x, y]| self.snap.point(Vec3::new(x, y, z))).collect();
        corners.dedup();
        if corners.len() > 1 && corners.first() == corners.last() {
            corners.pop();
        }
        if corners.len() < 3 {
            return Err("a prism's polygon needs three different corners".to_owned());
        }
        if let Some(point) = self_contact(&[Edge::ring(&corners)], self.tolerance) {
            return Err(format!("the prism's polygon crosses or touches itself at {}", self.show(point)));
        }
        if corners.windows(2).map(|pair| turn(pair[0] - corners[0], pair[1] - corners[0])).sum::<f64>() < 0.0 {
            corners.reverse();
        }
        Ok(corners)
    }
}
