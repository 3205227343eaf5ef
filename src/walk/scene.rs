//! A deck's conductors and dielectrics as solids, if they are all boxes and prisms.

use std::ops::Range;

use super::solid::{GROUND, Matter, Metal, Net, Solid};
use super::strata::Strata;
use super::structure::Solids;
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::geometry::Bounds;
use crate::geometry::scene::{Extent, Material, Scene, Shape};
use crate::geometry::shape::Vertex;

/// Solids that are all in memory.
pub struct SolidList {
    strata: Strata,
    solids: Vec<Solid>,
    nets: Vec<(NetOfDeck, Range<usize>)>,
}

#[derive(Clone, Debug)]
pub struct NetOfDeck {
    pub name: String,
    pub floats: bool,
}

impl SolidList {
    /// `owners` has the index in `nets` of each conductor, or [`GROUND`].
    pub fn new(scene: &Scene, nets: Vec<NetOfDeck>, owners: &[Net]) -> Result<Self> {
        check(scene)?;
        let mut solids = Vec::new();
        for (conductor, &net) in scene.conductors.iter().zip(owners) {
            for part in &conductor.parts {
                let matter = Matter::Conductor(Metal { net, class: u8::from(net != GROUND), buried: false });
                solids.extend(prisms(&part.shape, matter));
            }
        }
        let net_of = |solid: &Solid| solid.metal().map_or(GROUND, |metal| metal.net);
        solids.sort_by_key(net_of);
        let first = |net: Net| solids.partition_point(|solid| net_of(solid) < net);
        let nets = (0..).zip(nets).map(|(k, net)| (net, first(k)..first(k + 1))).collect();

        let ground_plane = scene.ground_plane.as_ref().map(|plane| plane.0);
        let layers = |from: usize| {
            scene.dielectrics[from..].iter().filter_map(|dielectric| match dielectric.extent {
                Extent::Layer(z) => Some((z, dielectric.material.epsr)),
                Extent::Body(_) => None,
            })
        };
        for (k, dielectric) in scene.dielectrics.iter().enumerate() {
            let Extent::Body(shape) = &dielectric.extent else { continue };
            let below_ground = ground_plane.map(|z| [f64::NEG_INFINITY, z]);
            let displaced: Vec<[f64; 2]> = layers(k).map(|layer| layer.0).chain(below_ground).collect();
            for prism in prisms(shape, Matter::Dielectric(dielectric.material.epsr)) {
                solids.extend(displaced.iter().fold(vec![prism], |kept, &z| without(kept, z)));
            }
        }
        Ok(Self { strata: Strata::new(ground_plane, scene.medium.epsr, &layers(0).collect::<Vec<_>>()), solids, nets })
    }
}

fn refusal(reason: impl std::fmt::Display, place: Option<&Place>) -> Diagnostic {
    let fault = Diagnostic::new(format!("random walks cannot solve this deck: {reason}"));
    place
        .into_iter()
        .fold(fault, Diagnostic::at)
        .hint("leave out `--solver walk` and `--nets`, to use boundary elements")
}

/// Refuses all but electrostatics between boxes and prisms, with each conductor at one potential.
pub fn check(scene: &Scene) -> Result<()> {
    check_one_node_each(scene)?;
    let conducts = |material: &Material| material.sigma > 0.0;
    let sources = scene.point_charges.iter().map(|own| &own.place).chain(scene.field.iter().map(|own| &own.1));
    if let Some(lossy) = scene.dielectrics.iter().find(|dielectric| conducts(&dielectric.material)) {
        return Err(refusal(format!("`{}` conducts", lossy.name), Some(&lossy.place)).into());
    } else if conducts(&scene.medium) {
        return Err(refusal("the medium conducts", None).into());
    } else if let Some(place) = sources.into_iter().next() {
        return Err(refusal("it has an impressed source", Some(place)).into());
    }
    let ground = scene.ground_plane.as_ref().map_or(f64::NEG_INFINITY, |plane| plane.0);
    let grounded = scene.conductors.iter().filter(|own| own.terminals[0].node == crate::geometry::scene::GROUND);
    // The geometry takes faces that are about 1e-9 of its size apart to touch.
    let stands = |bounds: Bounds| bounds.min[2] - ground <= 1e-6 * bounds.diagonal();
    if let Some(part) = grounded.flat_map(|own| &own.parts).find(|part| stands(part.shape.bounds())) {
        return Err(refusal("this part stands on the ground plane", Some(&part.place)).into());
    }
    let unfit = scene.shapes().find_map(|(shape, place)| Some((unfit_kind(shape)?, place)));
    unfit.map_or(Ok(()), |(kind, place)| {
        Err(refusal(format!("this is {kind}, and they take only boxes and prisms"), Some(place)).into())
    })
}

/// What a shape is, if it is not made of upright prisms.
fn unfit_kind(shape: &Shape) -> Option<&'static str> {
    match shape {
        Shape::Box(_) | Shape::Prism { .. } => None,
        Shape::Extrusion { frame, .. } if !frame.is_upright() => Some("tilted"),
        Shape::Extrusion { outline, .. } => (!outline.is_straight()).then_some("rounded"),
        Shape::Union(members) => members.iter().find_map(unfit_kind),
        Shape::Sphere { .. } => Some("a sphere"),
        Shape::Cylinder { .. } => Some("a cylinder"),
        Shape::Cone { .. } => Some("a cone"),
        Shape::Mesh(_) => Some("a mesh"),
        Shape::Trimmed { .. } => Some("cut by another shape"),
    }
}

pub fn check_one_node_each(scene: &Scene) -> Result<()> {
    for conductor in &scene.conductors {
        if let Some(other) = conductor.terminals.iter().find(|own| own.node != conductor.terminals[0].node) {
            let reason = format!("`{}` has terminals on several nodes, and walks find no resistance", conductor.name);
            return Err(refusal(reason, Some(&other.place)).into());
        }
    }
    Ok(())
}

/// Refuses resistive conductors, where their resistance would show.
pub fn check_perfect(scene: &Scene) -> Result<()> {
    let mut parts = scene.conductors.iter().flat_map(|conductor| &conductor.parts);
    let resistive = parts.find(|part| part.material.sigma.is_finite());
    resistive.map_or(Ok(()), |part| Err(refusal("the resistance of this part matters here", Some(&part.place)).into()))
}

/// The shape has passed [`check`].
fn prisms(shape: &Shape, matter: Matter) -> Vec<Solid> {
    match shape {
        Shape::Box(bounds) => vec![Solid::cuboid(*bounds, matter)],
        Shape::Prism { z, outline } => {
            trapezoids(std::slice::from_ref(outline), [z[0].min(z[1]), z[0].max(z[1])], matter)
        }
        Shape::Extrusion { outline, frame, .. } => {
            let flat = |vertex: &Vertex| [0, 1].map(|k| frame.point(vertex.at)[k]);
            let loops = Vec::from_iter(outline.loops.iter().map(|ring| ring.iter().map(flat).collect()));
            trapezoids(&loops, [shape.bounds().min[2], shape.bounds().max[2]], matter)
        }
        Shape::Union(members) => members.iter().flat_map(|member| prisms(member, matter)).collect(),
        _ => unreachable!("any other shape has been refused"),
    }
}

/// Cuts a polygon with holes at the heights of its corners. A trapezoid runs on for as long as both its sides do.
fn trapezoids(loops: &[Vec<[f64; 2]>], z: [f64; 2], matter: Matter) -> Vec<Solid> {
    let edges: Vec<_> = loops.iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1))).collect();
    let x_at = |edge: usize, y: f64| match edges[edge] {
        (_, to) if y == to[1] => to[0],
        (from, to) => from[0] + (to[0] - from[0]) * ((y - from[1]) / (to[1] - from[1])),
    };
    let mut heights: Vec<f64> = loops.iter().flatten().map(|corner| corner[1]).collect();
    heights.sort_by(f64::total_cmp);
    heights.dedup();
    let (mut open, mut solids) = (Vec::<([usize; 2], f64)>::new(), Vec::new());
    for (k, &y) in heights.iter().enumerate() {
        let middle = heights.get(k + 1).map_or(f64::INFINITY, |next| 0.5 * (y + next));
        let mut crossed: Vec<usize> =
            (0..edges.len()).filter(|&e| (edges[e].0[1] <= y) != (edges[e].1[1] <= y)).collect();
        crossed.sort_by(|&a, &b| x_at(a, middle).total_cmp(&x_at(b, middle)));
        let (pairs, _) = crossed.as_chunks::<2>();
        for (sides, start) in open.extract_if(.., |(sides, _)| !pairs.contains(sides)) {
            let [bottom, top] = [start, y].map(|y| sides.map(|side| x_at(side, y)));
            solids.push(Solid::trapezoid([start, y], bottom, top, z, matter));
        }
        let new: Vec<_> = pairs.iter().filter(|sides| open.iter().all(|own| own.0 != **sides)).collect();
        open.extend(new.into_iter().map(|sides| (*sides, y)));
    }
    solids
}

/// What is left of solids below and above a slab.
fn without(solids: Vec<Solid>, [low, high]: [f64; 2]) -> Vec<Solid> {
    let halves = |solid: Solid| {
        let (mut below, mut above) = (solid, solid);
        below.bounds.max[2] = solid.bounds.max[2].min(low);
        above.bounds.min[2] = solid.bounds.min[2].max(high);
        [below, above]
    };
    solids.into_iter().flat_map(halves).filter(|solid| solid.bounds.size()[2] > 0.0).collect()
}

impl Solids for SolidList {
    fn strata(&self) -> Strata {
        self.strata.clone()
    }

    fn count(&self) -> usize {
        self.solids.len()
    }

    fn solid(&self, index: usize) -> Option<Solid> {
        Some(self.solids[index])
    }

    fn metal(&self, index: usize) -> Metal {
        self.solids[index].metal().unwrap_or(Metal::GROUND)
    }

    fn nets(&self) -> usize {
        self.nets.len()
    }

    fn parts(&self, net: Net) -> Range<usize> {
        self.nets[net as usize].1.clone()
    }

    fn name(&self, net: Net) -> &str {
        &self.nets[net as usize].0.name
    }

    fn floats(&self, net: Net) -> bool {
        self.nets[net as usize].0.floats
    }
}
