//! Coarsening finely faceted curved surfaces as far as the tolerance allows.
//!
//! Moving a surface by δ along its normal changes G and C by the energy-weighted mean of δ/ℓ, where ℓ is the local
//! half thickness or gap. Every collapse of an edge keeps the volume, so that first-order term cancels locally. What
//! is left is Σ |k|·δₖ²/ℓ + (δ/ℓ)² over the ripple's spectrum, which is at most δ·(slope + δ/ℓ)/ℓ in rms values.
//! The result is measured against the original surface by that bound.

mod clearance;
mod collapse;
mod quadric;
#[cfg(test)]
mod tests;

use collapse::{Collapser, Triangle};

use super::polygon::{Measure, triangles};
use super::rays::Rays;
use super::soup::{Polygon, Soup};
use crate::budget::Budget;
use crate::geometry::{Scene, Vec3};

/// Up to this many facets on curved surfaces cost the solver little, and are kept as they are.
const FEW_FACETS: usize = 60;

/// Facets whose normals have a cosine above this, about 30°, stand for a smooth surface.
const SMOOTH: f64 = 0.87;

/// A flat area beside a smooth one is a face in its own right if it has this share of the whole surface.
const LARGE_FACE: f64 = 0.01;

/// The result is not worth its error unless it has at most this share of the faces.
const WORTHWHILE: f64 = 0.7;

/// How often the limit is tightened when the measured error is above it.
const ATTEMPTS: usize = 3;

/// A coarser surface, with its flat areas and the relative error that it may cause.
pub struct Simplified<'a> {
    pub soup: Soup<'a>,
    pub areas: Vec<Vec<usize>>,
    pub error: f64,
}

/// `areas` are the soup's sets of coplanar polygons. `None` means that the surface should stay as it is.
pub fn simplify<'a>(soup: &Soup<'a>, areas: &[Vec<usize>], scene: &Scene, tolerance: f64) -> Option<Simplified<'a>> {
    if areas.len() <= FEW_FACETS {
        return None;
    }
    let planes = true_planes(soup, areas);
    if planes.iter().filter(|plane| plane.is_none()).count() <= FEW_FACETS {
        return None;
    }
    let mut triangles = cut(soup, areas);
    clearance::measure(soup, scene, triangles.iter_mut().filter(|triangle| planes[triangle.area].is_none()));
    let allowed = Budget { tolerance }.simplification();
    let mut limit = allowed;
    for _ in 0..ATTEMPTS {
        let (vertices, left) = Collapser::new(soup, &triangles, &planes).run(limit);
        let (coarse, new_areas) = rebuild(soup, areas, &planes, vertices, &left);
        if new_areas.len() as f64 > WORTHWHILE * areas.len() as f64 {
            return None;
        }
        let error = measured_error(soup, triangles.iter().filter(|triangle| planes[triangle.area].is_none()), &coarse);
        if error <= allowed {
            return Some(Simplified { soup: coarse, areas: new_areas, error });
        }
        limit *= (0.7 * allowed / error).max(0.1);
    }
    None
}

/// The plane of each area that is meant to be flat, or is a curved element, rather than one facet of a curved surface.
fn true_planes(soup: &Soup, areas: &[Vec<usize>]) -> Vec<Option<Measure>> {
    let measures = soup.measures();
    let mut area_of = vec![0; measures.len()];
    areas.iter().enumerate().for_each(|(area, members)| members.iter().for_each(|&member| area_of[member] = area));
    let whole = |members: &Vec<usize>| {
        let vector = members.iter().fold(Vec3::ZERO, |sum, &member| sum + measures[member].vector);
        Measure { vector, ..measures[members[0]] }
    };
    let planes: Vec<Measure> = areas.iter().map(whole).collect();
    let mut smooth = vec![false; areas.len()];
    for pair in soup.edges().pairs().filter(|pair| soup.curved(&soup.polygons[pair[0].polygon]).is_none()) {
        let [a, b] = pair.map(|edge| area_of[edge.polygon]);
        if a != b && planes[a].normal().dot(planes[b].normal()) > SMOOTH {
            (smooth[a], smooth[b]) = (true, true);
        }
    }
    let large = LARGE_FACE * planes.iter().map(Measure::area).sum::<f64>();
    planes.into_iter().zip(smooth).map(|(plane, smooth)| (!smooth || plane.area() > large).then_some(plane)).collect()
}

/// The flat polygons as triangles.
fn cut(soup: &Soup, areas: &[Vec<usize>]) -> Vec<Triangle> {
    let mut cut = Vec::new();
    for (area, members) in areas.iter().enumerate() {
        for polygon in members.iter().map(|&member| &soup.polygons[member]).filter(|p| soup.curved(p).is_none()) {
            let normal = soup.measure(polygon).normal();
            let triangle = |corners| Triangle { corners, area, normal, clearance: f64::INFINITY };
            cut.extend(triangles(&soup.vertices, &polygon.corners).into_iter().map(triangle));
        }
    }
    cut
}

/// The surface that the triangles `left` make. Those of a true plane, or of an area that nothing has changed, stay
/// together as one area.
fn rebuild<'a>(
    soup: &Soup<'a>,
    areas: &[Vec<usize>],
    planes: &[Option<Measure>],
    vertices: Vec<Option<Vec3>>,
    left: &[Triangle],
) -> (Soup<'a>, Vec<Vec<usize>>) {
    let (mut polygons, mut new_areas) = (Vec::new(), Vec::new());
    let mut add = |more: Vec<Polygon>| {
        new_areas.push((polygons.len()..polygons.len() + more.len()).collect());
        polygons.extend(more);
    };
    let mut runs = left.chunk_by(|a, b| a.area == b.area).peekable();
    for (area, members) in areas.iter().enumerate() {
        let members = members.iter().map(|&member| &soup.polygons[member]);
        let run = runs.next_if(|run| run[0].area == area).unwrap_or_default();
        let like = &soup.polygons[areas[area][0]];
        let remade = run.iter().map(|triangle| Polygon { corners: triangle.corners.to_vec(), ..like.clone() });
        if members.clone().flat_map(|polygon| &polygon.corners).all(|&corner| vertices[corner].is_none()) {
            add(members.cloned().collect());
        } else if planes[area].is_some() && !run.is_empty() {
            add(remade.collect());
        } else {
            remade.for_each(|polygon| add(vec![polygon]));
        }
    }
    let vertices = vertices.into_iter().zip(&soup.vertices).map(|(moved, &old)| moved.unwrap_or(old)).collect();
    (Soup { vertices, polygons, repairs: Default::default(), ..*soup }, new_areas)
}

/// The bound on the error, as a mean over the original triangles round one new vertex, where that is largest.
fn measured_error<'t>(soup: &Soup, original: impl Iterator<Item = &'t Triangle>, coarse: &Soup) -> f64 {
    /// The new surface is looked for within this share of the clearance.
    const SEARCH: f64 = 0.25;
    /// It is the same side of the body if the normals have a cosine above this.
    const FACING: f64 = 0.5;
    let (rays, measures) = (Rays::new(coarse), coarse.measures());
    let mut sums = vec![[0.0; 2]; coarse.vertices.len()];
    for &Triangle { corners, normal, clearance, .. } in original {
        let (measure, reach) = (Measure::of(&soup.vertices, &corners), SEARCH * clearance);
        let hits = rays.hits(measure.centre - normal * reach, normal, 2.0 * reach);
        let facing = hits.filter(|&(polygon, t)| t >= 0.0 && measures[polygon].normal().dot(normal) > FACING);
        // A facet beside a sharp edge may overhang the new surface; its neighbours speak for it.
        if let Some((polygon, shift)) = facing.map(|(p, t)| (p, (t - reach).abs())).min_by(|a, b| a.1.total_cmp(&b.1)) {
            let error = quadric::error(shift, (measures[polygon].normal() - normal).norm(), clearance);
            for &corner in &coarse.polygons[polygon].corners {
                sums[corner] = [sums[corner][0] + error * measure.area(), sums[corner][1] + measure.area()];
            }
        }
    }
    sums.into_iter().map(|[error, area]| error / area).fold(0.0, f64::max)
}
