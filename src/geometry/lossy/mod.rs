//! Finite stand-ins for lossy layers, since the layered Green's function knows only permittivities.
//!
//! A *band* is a run of slabs that all conduct. Its permittivity stays in the stack, and its conductivity moves into a
//! box whose far rim is held at node 0. The box is made so wide that a bound on what the cut changes is within a share
//! of the tolerance. At DC a band under the whole structure that no current reaches is a ground plane, which is exact.
//!
//! A lossy medium with no layers needs no box, unless it holds a far poorer conductor or an insulator. Without a box
//! the solver subtracts such a region's share from the medium's, and what is left may be no more than numerical error.
//!
//! Where a uniform field drives current through the boxes, each is parted into a total-field and a *scattered-field*
//! part. The solver leaves the field's own potential out of the scattered-field part, so that the rim can stay at 0 V.

mod bands;
mod bound;
mod paths;
mod sources;

use bands::{Band, LossyScene};
use bound::Bound;

use super::surface::Region;
use super::{BuildOptions, Scene, Surface, build};
use crate::budget::Budget;
use crate::diagnostic::{Diagnostic, Result};

/// A region that conducts this many times less than the medium is too poor to be subtracted from it.
const MOST_CONTRAST: f64 = 30.0;
/// A box's half width is at least this many radii of the structure,
const LEAST_WIDTH: f64 = 3.0;
/// and at most this many of them and of its thinnest part, which the mesh must still resolve.
const MOST_WIDTH: [f64; 2] = [3e4, 1e7];
/// The ratio of each width that is tried to the last.
const WIDENING: f64 = 1.1;

/// The surface to solve on in place of `surface`, if lossy material calls for another. `dynamic` is for use above DC.
pub fn bounded(scene: &Scene, surface: &Surface, options: &BuildOptions, dynamic: bool) -> Result<Option<Surface>> {
    // The notes are of the user's scene, not of the one that stands in for it.
    let cut = cut_off(scene, surface, options, dynamic)?.map(|cut| Surface { notes: surface.notes.clone(), ..cut });
    let screened = sources::screened(scene, cut.as_ref().unwrap_or(surface));
    let Some(warning) = sources::warning(scene, &screened) else { return Ok(cut) };
    let mut surface = Surface { screened, ..cut.unwrap_or_else(|| surface.clone()) };
    surface.notes.push(warning);
    Ok(Some(surface))
}

fn cut_off(scene: &Scene, surface: &Surface, options: &BuildOptions, dynamic: bool) -> Result<Option<Surface>> {
    let is_uniform = surface.stack.interfaces.is_empty();
    let is_poor = |region: &Region| MOST_CONTRAST * region.material.sigma < surface.stack.materials[0].sigma;
    if surface.stack.materials.iter().all(|material| material.sigma == 0.0)
        || is_uniform && !surface.regions.iter().any(is_poor)
    {
        return Ok(None);
    }
    let lossy = LossyScene::new(scene, surface);
    let trial = lossy.boxed(LEAST_WIDTH * lossy.radius, options)?;
    let feeders = lossy.feeders(&trial);
    if let Some((band, conductor)) = lossy.bands.iter().zip(&feeders).find_map(|(b, f)| b.is_open.then_some(b).zip(*f))
    {
        return Err(endless(&lossy, band, conductor).into());
    }
    sources::check_field(&lossy)?;
    let shield = lossy.bands.iter().zip(&feeders).rfind(|(band, feeder)| feeder.is_none() && lossy.is_over(band));
    if let Some((band, _)) = shield.filter(|_| !dynamic && !lossy.carries_current()) {
        let ground_plane = Some((lossy.stated_height(band.heights[1]), lossy.card(band)));
        let scene = Scene { ground_plane, ..scene.clone() };
        let surface = build(&scene, options)?;
        return Ok(Some(cut_off(&scene, &surface, options, dynamic)?.unwrap_or(surface)));
    }
    let bounds: Vec<Bound> =
        lossy.bands.iter().zip(&feeders).map(|(b, f)| Bound::new(&lossy, b, f.is_some(), dynamic)).collect();
    let error = |width: f64| bounds.iter().map(|bound| bound.error(width, lossy.radius)).sum::<f64>();
    let widths = std::iter::successors(Some(LEAST_WIDTH * lossy.radius), |width| Some(WIDENING * width));
    let most = (MOST_WIDTH[0] * lossy.radius).min(MOST_WIDTH[1] * surface.thinnest);
    let budget = Budget { tolerance: options.tolerance };
    let width = widths.into_iter().find(|&width| width >= most || error(width) <= budget.cut_off()).unwrap_or(most);
    // Where no box is wide enough, subtracting is the better hope. Its estimate counts the cancellation.
    if is_uniform && error(width) > 2.0 * budget.cut_off() && paths::all_is_fed(surface, &trial) {
        return Ok(None);
    }
    let mut boxed = lossy.boxed(width, options)?;
    boxed.shape_error += error(width).min(1.0);
    Ok(Some(boxed))
}

/// The refusal of current that a conductor feeds into an open band.
fn endless(lossy: &LossyScene, band: &Band, conductor: usize) -> Diagnostic {
    let conductor = &lossy.scene.conductors[conductor];
    let name = &conductor.name;
    let message =
        format!("conductor `{name}` feeds an infinite lossy layer between insulators, so its capacitance is infinite");
    let hint = "the whole layer would take its potential: make it a `.dielectric` box of its true width, or rest it on \
                a `.groundplane`";
    Diagnostic::new(message).at(&lossy.card(band)).at(&conductor.parts[0].place).hint(hint)
}
