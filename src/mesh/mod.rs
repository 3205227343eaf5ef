//! From patches to graded panels, and their refinement.
//!
//! There are two meshes over the same patches. The charge mesh carries the outside problem. The potential mesh carries
//! the insides of regions, and is usually far coarser: six panels solve a straight bar exactly.

mod cell;
mod conform;
mod coupling;
mod edges;
mod frame;
mod gaps;
mod grading;
mod necks;
mod refine;
mod rims;
mod space;

pub use cell::{Cell, Element, REMNANT, Unknown};
pub use coupling::Coupling;
pub use edges::TOUCHING;
pub use frame::Frame;
pub use refine::{Detail, Refinement};
pub use rims::{Leaf, Rims};
pub use space::{LocalSpace, Space};

use rayon::prelude::*;

use crate::geometry::bounds::BoundsTree;
use crate::geometry::surface::SeamSpan;
use crate::geometry::{Bounds, PatchMap, Vec3};
use crate::kernel::nearest_on_patch;
use edges::Edges;
use grading::Grading;

/// The mesher takes the two sides of a thinner wall or gap for one, in a model whose diagonal is 1.
pub const THINNEST: f64 = 2.5 * TOUCHING;

/// A patch, and the part it plays in the equations.
#[derive(Clone, Debug)]
pub struct Face {
    pub map: PatchMap,
    pub seams: [Option<SeamSpan>; 4],
    pub slab: usize,
    /// The regions in front and behind whose inside is solved.
    pub regions: [Option<usize>; 2],
    /// On a conductor's outer surface, whether the front and the back are outside the conductor.
    pub exposed: [bool; 2],
    /// The contact whose potential the face is held at.
    pub dirichlet: Option<usize>,
    /// Whether it is the far rim at which a lossy layer is cut off. Too little field reaches that for its edges to
    /// matter.
    pub is_far: bool,
    /// Whether the normal field may jump here. It does not across a cut that only divides a region.
    pub charged: bool,
    /// Whether it bounds a region that conducts, and for each side the connected conducting body that such a one is in.
    pub conducting: bool,
    pub networks: [Option<usize>; 2],
    /// Whether the field outside shapes its potential, as it does on an insulator and in a lossy medium.
    pub insulating: bool,
    /// Whether it bounds one region, and nothing flows through it. Its flux then needs no more than a constant.
    pub zero_flux: bool,
    /// Names the conducting body that it bounds, if no contact feeds that.
    pub island: Option<usize>,
    /// Where the outside problem helps to set the potential, the charge must be able to follow every potential. Both
    /// then use the same cells, and this is how far the charge's degree is above the flux's.
    pub enrichment: Option<u8>,
}

impl Face {
    pub fn area(&self) -> f64 {
        self.map.integrate(|[_, along_u, along_v]| along_u.cross(along_v).norm())
    }

    /// From a point to the nearest one of the face.
    fn step_from(&self, point: Vec3) -> Vec3 {
        let [u, v] = nearest_on_patch(&self.map, point, [0.0; 2]).at;
        self.map.point(u, v) - point
    }

    fn is_exposed(&self) -> bool {
        self.exposed != [false; 2]
    }

    fn has_potential(&self) -> bool {
        self.regions != [None; 2]
    }

    fn is_coupled(&self) -> bool {
        self.enrichment.is_some()
    }
}

/// Which of the two meshes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Kind {
    Charge,
    Potential,
}

pub struct Settings {
    pub tolerance: f64,
    /// Never cut a panel of the charge mesh.
    pub keep_panels: bool,
    /// Whether the outside field drives currents that shape the potential of conductors.
    pub driven: bool,
    pub point_charges: Vec<Vec3>,
    /// The heights of the ground plane and the stack's interfaces.
    pub mirrors: Vec<f64>,
    /// The height of the ground plane, and its contact.
    pub ground: Option<(f64, usize)>,
}

pub struct Mesh {
    pub faces: Vec<Face>,
    /// The charge mesh, apart from coupled faces.
    charge: Vec<Cell>,
    potential: Vec<Cell>,
    face_tree: BoundsTree,
    edges: Edges,
    settings: Settings,
    /// The least distance from a face to an edge that does not touch it.
    pub narrowest_gap: f64,
    /// The least ratio of a gap or a thickness to the extent of the faces on it. Errors of integration grow by its
    /// inverse, because the fields of the two sides all but cancel.
    pub slenderness: f64,
    /// Whether panels were kept that are too large to show the detail near them.
    pub too_coarse: bool,
    /// The error at the edges of facets whose degree is too low to show it.
    pub unseen: f64,
}

impl Mesh {
    /// The first mesh: fine enough that the error estimate can see every detail that matters at the tolerance.
    /// Fails with a face that is on a wall or a gap thinner than [`THINNEST`], and that thickness.
    pub fn new(faces: Vec<Face>, settings: Settings) -> Result<Self, (usize, f64)> {
        let tree = BoundsTree::over(&faces, |face| face.map.bounds());
        too_thin(&faces, &tree).map_or(Ok(()), Err)?;
        let edges = Edges::find(&faces, &tree, &settings);
        let grading = Grading::new(&faces, &edges, &settings);
        let cells = |kind: Kind, wanted: fn(&Face) -> bool| -> Vec<grading::Graded> {
            (0..faces.len()).into_par_iter().filter(|&k| wanted(&faces[k])).map(|k| grading.cells(k, kind)).collect()
        };
        let charge = cells(Kind::Charge, |face| face.charged && !face.is_coupled());
        let potential = cells(Kind::Potential, Face::has_potential);
        let all = || charge.iter().chain(&potential);
        let narrowest_gap = all().map(|graded| graded.gap).fold(1.0, f64::min);
        let slenderness = all().map(|graded| graded.gap_share).fold(slenderness(&faces, &tree), f64::min);
        let too_coarse = all().any(|graded| graded.too_coarse);
        let facets: Vec<f64> = all().filter_map(|graded| graded.unseen).collect();
        let unseen = facets.iter().sum::<f64>() / facets.len().max(1) as f64;
        let [charge, mut potential] = [charge, potential].map(|all| all.into_iter().flat_map(|g| g.cells).collect());
        conform::nest(&faces, &mut potential);
        Ok(Self {
            faces,
            face_tree: tree,
            charge,
            potential,
            edges,
            settings,
            narrowest_gap,
            slenderness,
            too_coarse,
            unseen,
        })
    }

    pub fn potential_cells(&self) -> &[Cell] {
        &self.potential
    }

    /// The charge mesh. `accuracy` is how closely a curved panel follows its patch, relative to its width.
    pub fn charge_elements(&self, accuracy: f64) -> Vec<Element> {
        let own = self.charge.iter().enumerate().map(|(index, cell)| (*cell, (Kind::Charge, index)));
        let enrichment = self.potential.iter().enumerate().filter_map(|(index, cell)| {
            let extra = self.faces[cell.face].enrichment?;
            Some((Cell { degree: cell.degree.map(|p| p + extra), ..*cell }, (Kind::Potential, index)))
        });
        self.charge_elements_on(&own.chain(enrichment).collect::<Vec<_>>(), accuracy)
    }

    /// The elements on these cells, each with its owner.
    pub fn charge_elements_on(&self, cells: &[(Cell, (Kind, usize))], accuracy: f64) -> Vec<Element> {
        cells.par_iter().map(|&(cell, owner)| Element::charge(self, cell, owner, accuracy)).collect()
    }

    /// The flux on the potential mesh.
    pub fn flux_elements(&self, accuracy: f64) -> Vec<Element> {
        self.potential.par_iter().enumerate().map(|(index, &cell)| Element::flux(self, cell, index, accuracy)).collect()
    }
}

/// The least distance from the middle of a face to another face, over the first one's half length.
fn slenderness(faces: &[Face], tree: &BoundsTree) -> f64 {
    faces.iter().enumerate().fold(1.0, |least: f64, (index, face)| {
        let (middle, [u, v]) = (face.map.point(0.0, 0.0), face.map.half_lengths());
        let others = tree.near(Bounds::of([middle]), least * u.max(v)).filter(|&other| other != index);
        let distances = others.map(|other| nearest_on_patch(&faces[other].map, middle, [0.0; 2]).distance);
        // Only a face across a gap counts, not a neighbour across the face's own width, unless it closes a region.
        let across = |distance: &f64| face.has_potential() || *distance < 0.5 * u.min(v);
        distances.filter(across).map(|distance| distance / u.max(v)).fold(least, f64::min)
    })
}

/// A face that has another straight across from it and nearer than [`THINNEST`], with their distance. It must be so at
/// two places, since a curved face may touch another at one.
fn too_thin(faces: &[Face], tree: &BoundsTree) -> Option<(usize, f64)> {
    let across = |index: usize, [u, v]: [f64; 2]| {
        let [point, along_u, along_v] = faces[index].map.frame(u, v);
        let others = tree.near(Bounds::of([point]), THINNEST).filter(|&other| other != index);
        let is_across = |step: &Vec3| step.dot(along_u.cross(along_v).unit()).abs() > 0.99 * step.norm();
        others.map(|other| faces[other].step_from(point)).filter(is_across).map(Vec3::norm).find(|&gap| gap < THINNEST)
    };
    (0..faces.len())
        .find_map(|index| Some((index, across(index, [-0.4, -0.3]).and_then(|_| across(index, [0.3, 0.45]))?)))
}
