//! The geometry as the solver sees it: four-sided patches, and what lies on either side of each.
//!
//! Coordinates here are (metres − `origin`) / `scale`, so that a nanometre structure far from the origin is as well
//! conditioned as any other.

use super::scene::{Material, Node};
use super::{PatchMap, Vec3};
use crate::diagnostic::Diagnostic;

#[derive(Clone, Debug, Default)]
pub struct Surface {
    /// The centre of the bounding box, in metres.
    pub origin: Vec3,
    /// The diagonal of the bounding box, in metres.
    pub scale: f64,
    /// The least size of a part, a body or a layer.
    pub thinnest: f64,
    /// Every boundary of a conductor or a region, once. No patch crosses an interface of the stack.
    pub patches: Vec<Patch>,
    pub regions: Vec<Region>,
    pub contacts: Vec<Contact>,
    pub stack: Stack,
    /// The relative error in G and C that simplifying meshes or cutting off lossy layers may have caused.
    pub shape_error: f64,
    /// Ascending: the scene's point charges that lossy material hides.
    pub screened: Vec<usize>,
    /// Ascending: the regions of lossy layers that are far from the structure, if a uniform field drives current there.
    pub scattered: Vec<usize>,
    /// Warnings, and reports of what was repaired.
    pub notes: Vec<Diagnostic>,
}

impl Surface {
    /// Whether any dielectric conducts, so that current can leave a conductor other than by its terminals.
    pub fn leaks(&self) -> bool {
        let lossy_body = self.regions.iter().any(|region| region.conductor.is_none() && region.material.sigma > 0.0);
        lossy_body || self.stack.materials.iter().any(|material| material.sigma > 0.0)
    }
}

/// The background: slabs that are infinite in x and y.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Stack {
    /// Ascending heights at which the material changes, all above the ground plane.
    pub interfaces: Vec<f64>,
    /// From the bottom up; one more than there are interfaces.
    pub materials: Vec<Material>,
    /// The height of the ground plane.
    pub ground: Option<f64>,
    /// The conductivity that each slab had, if lossy layers have been cut off.
    pub cut: Vec<f64>,
}

impl Stack {
    /// The conductivities that were cut off below and above an interface.
    pub fn cut_beside(&self, interface: usize) -> [f64; 2] {
        [interface, interface + 1].map(|slab| self.cut.get(slab).copied().unwrap_or(0.0))
    }
}

/// A closed, connected volume of one finite material, inside one slab of the stack.
/// It is a piece of a resistive conductor or of a dielectric body.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Region {
    pub material: Material,
    /// The index in [`Stack::materials`] of the background that it displaces.
    pub slab: usize,
    pub conductor: Option<usize>,
}

/// All the surface of one conductor that is held at one node's potential.
#[derive(Clone, Debug, PartialEq)]
pub struct Contact {
    pub conductor: usize,
    /// `None` for metal that no terminal fixes: a perfect part inside a resistive conductor, or a detached resistive
    /// piece. No current enters such a contact from the circuit, and it adds no net charge.
    pub node: Option<Node>,
}

/// What fills the space on one side of a patch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fill {
    Background,
    Region(usize),
    /// A perfect conductor.
    Metal,
    /// Node 0: the ground plane under a region that rests on it, or the far rim of a lossy layer.
    Ground,
}

impl Fill {
    pub fn region(self) -> Option<usize> {
        if let Self::Region(index) = self { Some(index) } else { None }
    }
}

#[derive(Clone, Debug)]
pub struct Patch {
    /// Smooth, with a Jacobian that vanishes only on a collapsed side.
    pub map: PatchMap,
    /// What the normal points into, then what lies behind.
    pub fills: [Fill; 2],
    /// The conductor whose outer surface this is; `None` inside a conductor and between dielectrics.
    pub conductor: Option<usize>,
    /// Set on terminals and on all the surface of perfect metal.
    pub contact: Option<usize>,
    /// At u = −1, u = 1, v = −1 and v = 1.
    pub sides: [Side; 4],
    /// `None` on a layer's plane, on the ground plane and on a wall inside a region.
    #[cfg_attr(not(test), allow(dead_code, reason = "kept for derivatives with respect to a shape's parameters"))]
    pub source: Option<Source>,
}

/// The face that a patch lies on. Flush faces may share a patch, which then names the one near its middle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Source {
    /// An index into [`Scene::primitives`](super::Scene::primitives), which has the shape and its card.
    pub primitive: usize,
    /// Among the faces of that primitive. A box's are xmin, xmax, ymin and so on, a sphere's are outer and inner, a
    /// cylinder's are wall, start and end, and a prism's are top, each side and bottom.
    pub face: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Side {
    /// Which seam this side lies on. Set on every patch that bounds a region, except on a collapsed side.
    pub seam: Option<SeamSpan>,
}

/// A side's place on a seam: a curve that patches share. Sides that overlap in space are on one seam, and T-junctions
/// are allowed. The seam's coordinate is an affine function of each side's own parameter, and is of order one.
/// A seam is never closed: a loop is broken where all its patches have a corner.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SeamSpan {
    pub seam: usize,
    /// The seam's coordinate where the side's parameter is −1 and 1. Ends that coincide are equal bit for bit.
    pub ends: [f64; 2],
}
