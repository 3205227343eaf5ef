//! What becomes of impressed sources in lossy material at DC.

use super::bands::LossyScene;
use super::paths::Paths;
use crate::diagnostic::{Diagnostic, Result};
use crate::geometry::probe::Patches;
use crate::geometry::surface::Fill;
use crate::geometry::{Scene, Surface};

/// A charge this near a patch, in a surface whose diagonal is 1, is on it.
const TOUCHING: f64 = 1e-11;

/// The point charges that stand in or on material that conducts to node 0. An opposite charge flows in and hides each.
/// On a lossy body that floats, that leaves a like charge on the surface, which the field solver finds by itself.
pub fn screened(scene: &Scene, surface: &Surface) -> Vec<usize> {
    let in_lossy_medium = surface.stack.materials.iter().any(|material| material.sigma > 0.0);
    let has_lossy_body = surface.regions.iter().any(|region| region.conductor.is_none() && region.material.sigma > 0.0);
    if scene.point_charges.is_empty() || !(in_lossy_medium || has_lossy_body) {
        return Vec::new();
    }
    let paths = Paths::all(surface);
    let drains = |fill: Fill| match fill {
        Fill::Region(region) if in_lossy_medium => surface.regions[region].material.sigma > 0.0,
        Fill::Region(region) => paths.drains(region),
        _ => in_lossy_medium,
    };
    let maps = std::cell::LazyCell::new(|| Patches::new(surface.patches.iter().map(|patch| &patch.map).enumerate()));
    let is_screened = |&index: &usize| {
        let point = (scene.point_charges[index].position - surface.origin) / surface.scale;
        match maps.nearest(point).filter(|found| (found.1 - point).norm() <= TOUCHING) {
            Some((patch, _)) => surface.patches[patch].fills.into_iter().any(drains),
            None => drains(maps.facing(point).map_or(Fill::Background, |(k, side)| surface.patches[k].fills[side])),
        }
    };
    (0..scene.point_charges.len()).filter(is_screened).collect()
}

/// `None` if no charge is screened.
pub fn warning(scene: &Scene, screened: &[usize]) -> Option<Diagnostic> {
    let (&first, rest) = screened.split_first()?;
    let others = if rest.is_empty() { String::new() } else { format!(", like {} more", rest.len()) };
    let message = format!("this charge is in a lossy material that screens it, and has no effect{others}");
    Some(Diagnostic::new(message).at(&scene.point_charges[first].place))
}

/// Refuses a uniform field whose current meets an insulating layer.
pub fn check_field(lossy: &LossyScene) -> Result<()> {
    let Some((_, place)) = lossy.scene.field.as_ref().filter(|_| lossy.current_runs_down()) else { return Ok(()) };
    let Some(highest) = lossy.bands.last().filter(|band| band.slabs.start > 0) else { return Ok(()) };
    let message = "this field has no steady state: it is stated in the top layer, where it drives a current that an \
                   insulating layer stops";
    let hint = "state a field in an insulator by putting that on top";
    Err(Diagnostic::new(message).at(place).at(&lossy.card(highest)).hint(hint).into())
}
