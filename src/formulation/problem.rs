//! What part each patch and region plays in the equations.

use petgraph::unionfind::UnionFind;

use crate::diagnostic::Result;
use crate::geometry::surface::{Fill, Patch, Stack};
use crate::geometry::{Surface, Vec3};
use crate::mesh::{Face, Frame, TOUCHING};

/// The ratio of a background to a body that the usual accuracies allow for, and the most that tighter ones can.
const ALLOWED_DEFICIT: f64 = 4.0;
const MOST_DEFICIT: f64 = 1e4;

/// A region whose inside is solved.
#[derive(Clone, Debug)]
pub struct Body {
    pub sigma: f64,
    pub epsr: f64,
    /// The relative permittivity of the background that it displaces.
    pub background: f64,
    /// Names the connected conducting body that it is part of.
    pub network: usize,
    /// Whether no contact feeds that, so that the energy sets its level.
    pub is_island: bool,
    pub conductor: Option<usize>,
    /// Whether it is a lossy dielectric that conducts to the ground plane, or to the rim of a lossy layer.
    pub is_drain: bool,
    /// Whether its potential leaves out that of the uniform field: see [`super::impressed::Forcing`].
    pub is_scattered: bool,
}

#[derive(Clone)]
pub struct Problem {
    pub frame: Frame,
    pub stack: Stack,
    /// Faces name their regions by index in this list.
    pub bodies: Vec<Body>,
    /// For each face, the conductor whose outer surface it is.
    pub conductors: Vec<Option<usize>>,
    /// The surface's contacts. One more, the last, is the ground plane.
    pub contacts: usize,
    /// The conductivity of a uniform background.
    pub background_sigma: f64,
    /// See [`Surface::leaks`].
    pub leaks: bool,
    pub origin: Vec3,
    pub scale: f64,
}

/// How a region is treated.
#[derive(Clone, Copy)]
enum Treatment {
    Solved(usize),
    /// No current flows, so it is at this contact's potential.
    Equipotential(usize),
}

impl Problem {
    /// With `dynamic`, the insides of conductors that carry no direct current are solved too.
    /// Lossy layers must have been replaced by [`crate::geometry::lossy::bounded`].
    pub fn new(surface: &Surface, dynamic: bool) -> Result<(Self, Vec<Face>)> {
        let stack = surface.stack.clone();
        let uniform = stack.interfaces.is_empty();
        let mut problem = Self {
            frame: Frame::best(surface.patches.iter().map(|patch| &patch.map), !uniform || stack.ground.is_some()),
            background_sigma: stack.materials[0].sigma,
            stack,
            bodies: Vec::new(),
            conductors: Vec::new(),
            contacts: surface.contacts.len(),
            leaks: surface.leaks(),
            origin: surface.origin,
            scale: surface.scale,
        };
        let treatments = problem.treat_regions(surface, dynamic)?;
        let face = |patch: &Patch| Some((problem.face(surface, patch, &treatments, dynamic)?, patch.conductor));
        let (faces, conductors) = surface.patches.iter().filter_map(face).unzip();
        Ok((Self { conductors, ..problem }, faces))
    }

    /// A point in metres, in the solver's coordinates.
    pub fn point(&self, metres: Vec3) -> Vec3 {
        self.frame.point((metres - self.origin) / self.scale)
    }

    /// A body far below its background takes away nearly all the energy there, which magnifies numerical errors. The
    /// integrals and iterations are made this much more accurate for it.
    pub fn cancellation(&self) -> f64 {
        let deficit = |body: &Body| {
            (body.background / body.epsr).max(self.background_sigma / body.sigma.max(0.01 * self.background_sigma))
        };
        self.bodies.iter().map(deficit).fold(1.0, |most, deficit| most.max(deficit.min(MOST_DEFICIT) / ALLOWED_DEFICIT))
    }

    /// The factor that this leaves on numerical errors, where the background's term is `ratio` times the whole form.
    pub fn amplification(&self, ratio: f64) -> f64 {
        (ratio / (ALLOWED_DEFICIT * self.cancellation())).max(1.0)
    }

    /// A bound on ε/σ for the bodies that conduct, in seconds.
    pub fn relaxation_time(&self) -> f64 {
        let permittivities =
            self.bodies.iter().map(|body| body.epsr).chain(self.stack.materials.iter().map(|m| m.epsr));
        let least_sigma =
            self.bodies.iter().map(|body| body.sigma).filter(|&sigma| sigma > 0.0).fold(f64::MAX, f64::min);
        super::VACUUM_PERMITTIVITY * permittivities.fold(1.0, f64::max) / least_sigma
    }

    pub fn is_in_scattered_field(&self, face: &Face) -> bool {
        face.regions != [None; 2] && face.regions.iter().flatten().all(|&body| self.bodies[body].is_scattered)
    }

    pub fn slab_at(&self, z: f64) -> usize {
        self.stack.interfaces.partition_point(|&interface| interface <= z)
    }

    fn contact(&self, patch: &Patch) -> Option<usize> {
        patch.contact.or(patch.fills.contains(&Fill::Ground).then_some(self.contacts))
    }

    fn treat_regions(&mut self, surface: &Surface, dynamic: bool) -> Result<Vec<Treatment>> {
        let conducting = |fill: Fill| fill.region().filter(|&index| surface.regions[index].material.sigma > 0.0);
        let mut joined = UnionFind::new(surface.regions.len());
        for patch in surface.patches.iter().filter(|patch| self.contact(patch).is_none()) {
            if let [Some(a), Some(b)] = patch.fills.map(conducting) {
                joined.union(a, b);
            }
        }
        // The least and the greatest contact on each connected conducting body.
        let mut fed: Vec<Option<[usize; 2]>> = vec![None; surface.regions.len()];
        for (patch, contact) in surface.patches.iter().filter_map(|patch| Some((patch, self.contact(patch)?))) {
            for index in patch.fills.into_iter().filter_map(conducting) {
                let [least, most] = fed[joined.find(index)].unwrap_or([contact; 2]);
                fed[joined.find(index)] = Some([least.min(contact), most.max(contact)]);
            }
        }
        let mut treatments = Vec::new();
        for (index, region) in surface.regions.iter().enumerate() {
            let background = self.stack.materials[region.slab].epsr;
            let (material, conductor) = (region.material, region.conductor);
            let is_grounded = fed[joined.find(index)].is_some_and(|fed| fed[1] == self.contacts);
            let is_drain = is_grounded && conductor.is_none();
            let is_scattered = surface.scattered.binary_search(&index).is_ok();
            let (sigma, epsr) = (material.sigma, material.epsr);
            let network = if self.background_sigma > 0.0 { 0 } else { joined.find(index) };
            let mut body =
                Body { sigma, epsr, background, conductor, network, is_island: false, is_drain, is_scattered };
            match fed[joined.find(index)] {
                _ if body.sigma == 0.0 || self.background_sigma > 0.0 => {}
                _ if is_grounded && !surface.scattered.is_empty() => {}
                Some([least, most]) if least == most && !dynamic => {
                    treatments.push(Treatment::Equipotential(least));
                    continue;
                }
                Some(_) => {}
                None => body.is_island = true,
            }
            treatments.push(Treatment::Solved(self.bodies.len()));
            self.bodies.push(body);
        }
        Ok(treatments)
    }

    /// `None` for a patch inside an equipotential.
    fn face(&self, surface: &Surface, patch: &Patch, treatments: &[Treatment], dynamic: bool) -> Option<Face> {
        let treated = patch.fills.map(|fill| fill.region().map(|index| treatments[index]));
        let regions = treated.map(|side| if let Some(Treatment::Solved(body)) = side { Some(body) } else { None });
        let inherited =
            treated.map(|side| if let Some(Treatment::Equipotential(contact)) = side { Some(contact) } else { None });
        let dirichlet = self.contact(patch).or(inherited[0]).or(inherited[1]);
        let described = patch.fills.map(|fill| fill.region().map(|index| &surface.regions[index]));
        let solid = |k: usize| inherited[k].is_some() || matches!(patch.fills[k], Fill::Metal | Fill::Ground);
        if solid(0) && solid(1) {
            return None;
        }
        let metal =
            |k: usize| solid(k) || (patch.conductor.is_some() && described[k].is_some_and(|r| r.conductor.is_some()));
        let exposed = [0, 1].map(|k| (patch.conductor.is_some() || inherited != [None; 2]) && !metal(k));
        let only_divides = dirichlet.is_none() && described[0].is_some() && described[0] == described[1];
        let charged = !only_divides && !patch.fills.contains(&Fill::Ground);
        let bodies = || regions.iter().flatten().map(|&body| &self.bodies[body]);
        let conducting = bodies().any(|body| body.sigma > 0.0);
        // Above DC a lossy dielectric's potential follows the field outside, as an insulator's does.
        let relaxes = dynamic && bodies().any(|body| body.sigma > 0.0 && body.conductor.is_none());
        // How the regions here compare with the background in the equation that sets the potential.
        let contrast = match self.background_sigma {
            0.0 if conducting && !relaxes => None,
            0.0 => bodies().map(|body| body.epsr / body.background).reduce(f64::min),
            sigma => bodies().map(|body| body.sigma / sigma).reduce(f64::min),
        };
        // The less a region adds to the outside energy, or the more it takes away, the better that must be resolved.
        let enrichment = contrast
            .filter(|_| charged && dirichlet.is_none())
            .map(|ratio| u8::from(ratio < 1.5) + u8::from(ratio < 0.5));
        let map = self.frame.map(&patch.map);
        let is_floor = self.stack.ground.is_some_and(|ground| map.bounds().max[2] <= ground + TOUCHING);
        Some(Face {
            is_far: patch.fills.contains(&Fill::Ground) && !is_floor,
            slab: self.slab_at(map.point(0.0, 0.0)[2]),
            map,
            seams: patch.sides.map(|side| side.seam),
            regions,
            exposed,
            dirichlet,
            charged,
            conducting,
            networks: regions.map(|side| {
                side.map(|body| &self.bodies[body]).filter(|body| body.sigma > 0.0).map(|body| body.network)
            }),
            insulating: relaxes || self.background_sigma > 0.0 || bodies().any(|body| body.sigma == 0.0),
            zero_flux: conducting
                && bodies().count() == 1
                && dirichlet.is_none()
                && !dynamic
                && self.background_sigma == 0.0,
            island: bodies().find(|body| body.is_island).map(|body| body.network),
            enrichment,
        })
    }
}
