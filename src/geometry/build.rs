//! From a scene to its surface: the stages in order, and what happens when one fails.

use super::arrangement::{Labeller, Pairs, areas};
use super::failure::Failure;
use super::layout::{Tile, tiles};
use super::probe::nearest_patch;
use super::solids::{Model, Survey, selects_nothing};
use super::zones::Zones;
use super::{Scene, Surface, Vec3, stitch};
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
    let survey = Survey::new(scene, options)?;
    let mut first_error = None;
    for tolerance in survey.tolerances() {
        let mut model = Model::new(scene, &survey, tolerance)?;
        match attempt(&mut model) {
            Ok(surface) => return Ok(surface),
            Err(Failure::Refused(error)) => return Err(error),
            Err(Failure::Tangle(point)) => _ = first_error.get_or_insert_with(|| tangle(&model, point)),
        }
    }
    Err(first_error.unwrap_or_else(|| Error::new(ErrorKind::Other, "the geometry has no usable scale")))
}

fn tangle(model: &Model, point: Vec3) -> Error {
    let message = format!("the surfaces that meet near {} could not be joined without a leak", model.show(point));
    let fault =
        model.fault_near(message, point).hint("make faces that almost coincide there either flush or clearly apart");
    Error { kind: ErrorKind::Other, faults: vec![fault] }
}

fn attempt(model: &mut Model) -> std::result::Result<Surface, Failure> {
    if model.scene.conductors.is_empty() {
        return stitch::surface(model, Vec::new(), &[]);
    }
    centre_near_terminals(model)?;
    let whole = surface(model, &Zones::default())?;
    if model.survey.keep_panels || model.bodies.iter().flat_map(|body| &body.faces).any(|face| face.element().is_some())
    {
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
    let mut tiles = all_tiles(model, &pairs, &labeller)?;
    let points = model.near_terminals().into_iter().filter(|near| near.3.is_none());
    let points: Vec<_> = points.map(|(conductor, terminal, point, _)| (conductor, terminal, point)).collect();
    for &(conductor, terminal, point) in &points {
        if let Some((tile, _)) = nearest_on(&tiles, conductor, point) {
            tiles[tile].label.node = Some(model.pads[conductor][terminal].node);
            labeller.mark_used(conductor, terminal);
        }
    }
    let mut faults: Vec<Diagnostic> = Vec::new();
    for (index, conductor) in model.scene.conductors.iter().enumerate() {
        let unused = (0..model.pads[index].len()).filter(|&terminal| !labeller.is_used(index, terminal));
        faults.extend(unused.map(|terminal| selects_nothing(conductor, &conductor.terminals[terminal])));
    }
    if faults.is_empty() { stitch::surface(model, tiles, &pairs.kisses) } else { Err(faults.into()) }
}

fn all_tiles(model: &Model, pairs: &Pairs, labeller: &Labeller) -> std::result::Result<Vec<Tile>, Failure> {
    tiles(areas(model, pairs, labeller)?, model.tolerance)
}

/// The tile of a conductor's outer surface that is nearest to a point, and its nearest point.
fn nearest_on(tiles: &[Tile], conductor: usize, point: Vec3) -> Option<(usize, Vec3)> {
    let own = tiles.iter().enumerate().filter(|(_, tile)| tile.label.surface_of() == Some(conductor));
    nearest_patch(own.map(|(index, tile)| (index, &tile.map)), point)
}

/// The balls of `near` terminals are centred on the surface, so that has to be found once without them.
fn centre_near_terminals(model: &mut Model) -> std::result::Result<(), Failure> {
    /// The search on a fitted map is good to about this; the carrier then gives the point exactly.
    const SEARCH_ERROR: f64 = 1e-6;
    let balls = model.near_terminals().into_iter().filter_map(|(c, t, point, radius)| Some((c, t, point, radius?)));
    let balls: Vec<_> = balls.collect();
    if balls.is_empty() {
        return Ok(());
    }
    let tiles = all_tiles(model, &Pairs::new(model)?, &Labeller::new(model, &Zones::default()))?;
    let mut rims = Vec::new();
    for (conductor, terminal, point, radius) in balls {
        let Some((tile, found)) = nearest_on(&tiles, conductor, point) else { continue };
        let tile = &tiles[tile];
        let on_sides = tile.sides.iter().flatten().map(|side| side.point(side.nearest(point).0));
        let exact = std::iter::once(tile.carrier.project(point)).chain(on_sides);
        let close = exact.filter(|&exact| (exact - found).norm() <= SEARCH_ERROR * tile.map.bounds().diagonal());
        let centre = close.min_by(|a, b| (*a - found).norm().total_cmp(&(*b - found).norm())).unwrap_or(found);
        rims.push(model.settle(conductor, terminal, centre, radius));
    }
    model.extend(rims);
    Ok(())
}
