//! The boxes in which hops are known: those of one dielectric, of two that meet in a plane, or of four round an edge.

use super::clearance::Neighbourhood;
use super::lattice::Lattice;
use super::strata::Strata;
use super::structure::NO_SOLID;
use crate::geometry::{Bounds, Vec3};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// With the solid that ends a walk.
    Conductor(u32),
    Uniform,
    /// With the permittivities below and above the plane across an axis through the domain's middle.
    Slab(u8, [f32; 2]),
    /// With the permittivities by the side of each of the two planes through its middle, across the axes that follow one.
    Tube(u8, [[f32; 2]; 2]),
    /// Nothing but the strata, about one of their levels.
    Layered(u32),
}

#[derive(Clone, Copy, Debug)]
pub struct Domain {
    pub kind: Kind,
    pub bounds: Bounds,
}

/// Domains that cover `extent` and the `blur` round it, from the boxes round it. `None` if those are slanted, or too many.
pub fn cover(extent: &Bounds, blur: f64, around: &Neighbourhood, strata: &Strata, skin: f64) -> Option<Vec<Domain>> {
    if around.solids.iter().any(|(_, solid)| solid.is_slanted()) {
        return None;
    }
    let margin = blur + 2.0 * skin;
    let (lattice, region) = (Lattice::new(around, strata, skin)?, extent.grown(margin));
    let mut domains = Vec::new();
    for (index, solid) in around.solids.iter().filter(|(_, solid)| solid.metal().is_some() && solid.gap(&region) <= 0.0)
    {
        domains.push(Domain { kind: Kind::Conductor(*index), bounds: solid.bounds });
    }
    if region.min[2] <= strata.ground() {
        let mut bounds = around.bounds;
        (bounds.min[2], bounds.max[2]) = (bounds.min[2].min(strata.ground()), strata.ground());
        domains.push(Domain { kind: Kind::Conductor(NO_SOLID), bounds });
    }
    lattice.grow_all(&region, margin + skin, &mut domains);
    for level in (1..strata.epsr.len()).filter(|&k| (region.min[2]..=region.max[2]).contains(&strata.levels[k])) {
        layered(&region, around, strata, level, &mut domains);
    }
    Some(domains)
}

/// Adds boxes about a level that hold no solid and reach past another level, grown from points of the region.
fn layered(region: &Bounds, around: &Neighbourhood, strata: &Strata, level: usize, domains: &mut Vec<Domain>) {
    let (z, least) = (strata.levels[level], 1.25 * f64::from(strata.to_next_interface[level]));
    let (first, height) = (domains.len(), (around.bounds.max[2] - z).min(z - around.bounds.min[2]));
    for [u, v] in [[0.5, 0.5], [0.15, 0.15], [0.85, 0.85], [0.15, 0.85], [0.85, 0.15]] {
        let seed =
            Bounds::of([Vec3::new(region.min[0] + u * region.size()[0], region.min[1] + v * region.size()[1], z)]);
        let mut bounds = around.bounds;
        (bounds.min[2], bounds.max[2]) = (z - height, z + height);
        let mut solids: Vec<(f64, &Bounds)> =
            around.solids.iter().map(|(_, solid)| (solid.gap(&seed), &solid.bounds)).collect();
        solids.sort_by(|a, b| a.0.total_cmp(&b.0));
        let room = solids.first().map_or(height, |nearest| nearest.0.min(height));
        let is_served = |domain: &Domain| {
            (0..3).all(|a| (seed.min[a] - domain.bounds.min[a]).min(domain.bounds.max[a] - seed.max[a]) > 0.6 * room)
        };
        if room <= least || domains[first..].iter().any(is_served) {
            continue;
        }
        for (gap, solid) in solids.into_iter().filter(|(_, solid)| solid.max[2] > strata.ground()) {
            if (0..3).all(|a| solid.min[a] < bounds.max[a] && bounds.min[a] < solid.max[a]) {
                match (0..2).find(|&a| (solid.min[a] - seed.min[a]).max(seed.min[a] - solid.max[a]) == gap) {
                    Some(a) if solid.min[a] > seed.min[a] => bounds.max[a] = solid.min[a],
                    Some(a) => bounds.min[a] = solid.max[a],
                    None => (bounds.min[2], bounds.max[2]) = (z - gap, z + gap),
                }
            }
        }
        domains.push(Domain { kind: Kind::Layered(level as u32), bounds });
    }
}
