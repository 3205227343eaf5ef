//! The checks that have to wait for the surface, since a cut may remove the very place where two bodies meet.

use super::Vec3;
use super::arrangement::Labeller;
use super::bounds::{Bounds, BoundsTree};
use super::scene::GROUND;
use super::shape::Operation;
use super::solids::{Model, Role};
use super::tiling::Tile;
use crate::diagnostic::Diagnostic;

/// Refuses a conductor or a dielectric of which the cuts or the ground plane leave nothing.
pub fn check_remains(model: &Model, labeller: &Labeller, tiles: &[Tile]) -> Result<(), Diagnostic> {
    let scene = model.scene;
    let name = |role: Role| match role {
        Role::Part { conductor, .. } => Some(("conductor", scene.conductors[conductor].name.as_str())),
        Role::Dielectric(index) => Some(("dielectric", scene.dielectrics[index].name.as_str())),
        _ => None,
    };
    if !model.cuts.is_empty() {
        let mut named = Vec::from_iter((0..model.bodies.len()).filter_map(|k| Some((name(model.bodies[k].role)?, k))));
        named.sort_unstable();
        let is_gone = |&(_, k): &(_, usize)| !model.bodies[k].trims.is_empty() && !labeller.remains(k);
        if let Some(&[((kind, name), k), ..]) = named.chunk_by(|a, b| a.0 == b.0).find(|all| all.iter().all(is_gone)) {
            let is_guilty = |&cut: &usize| labeller.bites(cut) || model.cuts[cut].operation == Operation::Intersect;
            let cut = model.bodies[k].trims.cuts().filter(is_guilty).max();
            let how = match cut.map(|cut| model.cuts[cut].operation) {
                Some(Operation::Intersect) => "intersection",
                _ => "subtraction",
            };
            let roles = cut.map(|cut| Role::Tool { cut, conductor: None }).into_iter().chain([model.bodies[k].role]);
            return Err(model.fault(format!("this {how} leaves nothing of {kind} `{name}`"), roles));
        }
    }
    let mut is_seen = vec![scene.ground_plane.is_none(); scene.conductors.len()];
    tiles.iter().filter_map(|tile| tile.label.owner()).for_each(|conductor| is_seen[conductor] = true);
    let Some(conductor) = is_seen.iter().position(|is_seen| !is_seen) else { return Ok(()) };
    let message = format!("nothing of conductor `{}` is above the ground plane", scene.conductors[conductor].name);
    Err(model.fault(message, [Role::Part { conductor, part: 0 }]))
}

/// A warning for each subtraction that removes nothing.
pub fn idle_cuts(model: &Model, labeller: &Labeller) -> Vec<Diagnostic> {
    let idle = (0..model.cuts.len()).filter(|&k| model.cuts[k].operation == Operation::Subtract && !labeller.bites(k));
    let hint = "it must overlap what the cards above it make, and only a shape with a thickness can cut a solid";
    let mut warnings = Vec::from_iter(
        idle.map(|k| Diagnostic::new("this subtraction removes nothing").at(&model.cuts[k].place).hint(hint)),
    );
    warnings.dedup();
    warnings
}

/// Refuses two conductors that have one of `points` in common, and one that meets the ground plane at such a point
/// without being at node 0 there.
pub fn check_gaps(model: &Model, tiles: &[Tile], points: &[Vec3]) -> Result<(), Diagnostic> {
    if points.is_empty() {
        return Ok(());
    }
    let owned = Vec::from_iter(tiles.iter().filter_map(|tile| Some((tile.label.owner()?, tile))));
    let (tree, reach) = (BoundsTree::over(&owned, |(_, tile)| tile.map.bounds()), 2.0 * model.tolerance);
    for &point in points {
        let is_on_ground = model.background.stack.ground.is_some_and(|z| (point[2] - z).abs() <= reach);
        let mut near = Vec::from_iter(tree.near(Bounds::of([point]), reach).map(|k| owned[k]));
        if !is_on_ground && near.iter().all(|other| other.0 == near[0].0) {
            continue;
        }
        near.retain(|(_, tile)| tile.touches(point, reach));
        let Some(&(conductor, _)) = near.first() else { continue };
        if let Some(&(other, _)) = near.iter().find(|other| other.0 != conductor) {
            return Err(model.contact([conductor, other], point));
        }
        let is_grounded = match model.perfect[conductor] {
            true => model.is_grounded(conductor),
            false => near.iter().any(|(_, tile)| tile.label.node == Some(GROUND)),
        };
        if is_on_ground && !is_grounded {
            return Err(model.on_ground(conductor, model.roles_near(point)));
        }
    }
    Ok(())
}
