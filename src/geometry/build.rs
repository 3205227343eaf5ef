//! From a scene to its surface: the stages in order, and what happens when one fails.

use super::arrangement::{Labeller, Pairs, areas};
use super::failure::Failure;
use super::near::Finder;
use super::solids::{Model, Survey, selects_nothing};
use super::tiling::{Tile, tiles};
use super::zones::Zones;
use super::{Scene, Surface, Vec3, perturbation, separation, stitch};
use crate::diagnostic::{Diagnostic, Error, ErrorKind, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BuildOptions {
    /// Whether each facet of a mesh stays one patch.
    pub keep_panels: bool,
    /// The accuracy asked of the solution, which bounds how far meshes may be simplified.
    pub tolerance: f64,
}

/// Finds the boundaries of all conductors and dielectrics and cuts them into patches.
pub fn build(scene: &Scene, options: &BuildOptions) -> Result<Surface> {
    build_or_perturb(scene, options).map(|(_, surface)| surface)
}

/// The surface, and the scene that it is of if that had to be perturbed.
pub(super) fn build_or_perturb(scene: &Scene, options: &BuildOptions) -> Result<(Option<Scene>, Surface)> {
    /// Another perturbation is more likely to help than a third tolerance.
    const PERTURBED_ATTEMPTS: usize = 2;
    match build_exactly(scene, options, usize::MAX) {
        Err(error) if error.kind == ErrorKind::Other => {
            let nearby = perturbation::nearby(scene, |near| build_exactly(near, options, PERTURBED_ATTEMPTS).ok());
            nearby.map(|(near, surface)| (Some(near), surface)).ok_or(error)
        }
        outcome => outcome.map(|surface| (None, surface)),
    }
}

fn build_exactly(scene: &Scene, options: &BuildOptions, attempts: usize) -> Result<Surface> {
    let survey = Survey::new(scene, options)?;
    let mut first_error = None;
    for tolerance in survey.tolerances().into_iter().take(attempts) {
        let mut model = Model::new(scene, &survey, tolerance)?;
        match attempt(&mut model) {
            Ok(surface) => return Ok(surface),
            Err(Failure::Refused(error)) => return Err(error),
            Err(Failure::Degenerate(point)) => _ = first_error.get_or_insert_with(|| degeneracy(&model, point)),
        }
    }
    Err(first_error.unwrap_or_else(|| Error::new(ErrorKind::Other, "the geometry has no usable scale")))
}

fn degeneracy(model: &Model, point: Vec3) -> Error {
    let message = format!("the surfaces that meet near {} could not be joined without a leak", model.show(point));
    let fault =
        model.fault_near(message, point).hint("make faces that almost coincide there either flush or clearly apart");
    Error { kind: ErrorKind::Other, faults: vec![fault] }
}

fn attempt(model: &mut Model) -> std::result::Result<Surface, Failure> {
    if model.scene.conductors.is_empty() {
        return stitch::surface(model, Vec::new(), &[]);
    }
    settle_terminals(model)?;
    let whole = surface(model, &Zones::default())?;
    let mut faces = model.bodies.iter().flat_map(|body| &body.faces);
    if model.survey.keep_panels || faces.any(|face| face.element().is_some()) {
        return Ok(whole);
    }
    let zones = Zones::new(&whole, model.tolerance);
    let walls = zones.walls();
    if walls.is_empty() {
        return Ok(whole);
    }
    model.extend(walls);
    // Walls only save time, so the undivided surface will do if one of them runs into trouble.
    Ok(surface(model, &zones).unwrap_or(whole))
}

fn surface(model: &Model, zones: &Zones) -> std::result::Result<Surface, Failure> {
    let (pairs, labeller) = (Pairs::new(model)?, Labeller::new(model, zones));
    let (mut tiles, suspects) = all_tiles(model, &pairs, &labeller)?;
    separation::check_remains(model, &labeller, &tiles)?;
    separation::check_gaps(model, &tiles, &[&suspects[..], &pairs.suspect_points].concat())?;
    let mut points = model.near_terminals();
    points.retain(|near| near.radius.is_none());
    if !points.is_empty() {
        let finder = Finder::new(model, &tiles);
        for (near, tile) in Vec::from_iter(points.iter().filter_map(|near| Some((near, finder.tile(near)?.0)))) {
            tiles[tile].label.node = Some(model.pads[near.conductor][near.terminal].node);
            labeller.mark_used(near.conductor, near.terminal);
        }
    }
    let mut faults: Vec<Diagnostic> = Vec::new();
    for (index, conductor) in model.scene.conductors.iter().enumerate() {
        let unused = (0..model.pads[index].len()).filter(|&terminal| !labeller.is_used(index, terminal));
        faults.extend(unused.map(|terminal| selects_nothing(conductor, &conductor.terminals[terminal])));
    }
    if !faults.is_empty() {
        return Err(faults.into());
    }
    let mut surface = stitch::surface(model, tiles, &pairs.point_contacts)?;
    surface.notes.extend(labeller.displaced().chain(separation::idle_cuts(model, &labeller)));
    Ok(surface)
}

fn all_tiles(
    model: &Model,
    pairs: &Pairs,
    labeller: &Labeller,
) -> std::result::Result<(Vec<Tile>, Vec<Vec3>), Failure> {
    let (areas, suspects) = areas(model, pairs, labeller)?;
    Ok((tiles(areas, model.tolerance)?, suspects))
}

/// The balls of `near` terminals are centred on the surface, and the faces of a trimmed conductor are those of
/// what is left. So the surface has to be found once without them.
fn settle_terminals(model: &mut Model) -> std::result::Result<(), Failure> {
    let mut balls = model.near_terminals();
    balls.retain(|near| near.radius.is_some());
    if balls.is_empty() && !model.has_unsettled_faces() {
        return Ok(());
    }
    let (tiles, _) = all_tiles(model, &Pairs::new(model)?, &Labeller::new(model, &Zones::default()))?;
    let finder = Finder::new(model, &tiles);
    let rims = balls.iter().filter_map(|near| Some(model.settle(near, finder.centre(near)?, near.radius?))).collect();
    model.extend(rims);
    model.settle_faces(|conductor, direction| finder.support(conductor, direction));
    Ok(())
}
