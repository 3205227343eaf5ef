//! From tiles to a surface: how they meet, the regions that they enclose, and the contacts.

mod contacts;
mod fans;
mod seams;
mod volumes;

use super::arrangement::{Network, Subdomain};
use super::curves::Edge;
use super::failure::Failure;
use super::solids::Model;
use super::surface::{Fill, Patch, Side};
use super::tiling::Tile;
use super::{Surface, Vec3};

/// How the sides of all tiles lie on each other.
struct Joints {
    network: Network,
    /// For each edge of the network: four times its tile, plus its side.
    sides: Vec<usize>,
    extents: Vec<f64>,
    /// The network's steps, sorted by link.
    by_link: Vec<usize>,
}

impl Joints {
    fn new(tiles: &[Tile], tolerance: f64) -> Self {
        let all = tiles.iter().flat_map(|tile| &tile.sides).enumerate();
        let (sides, edges): (Vec<usize>, Vec<Edge>) = all.filter_map(|(k, side)| Some((k, side.clone()?))).unzip();
        let network = Network::weld(&edges, &[], tolerance);
        let mut by_link: Vec<usize> = (0..network.steps.len()).collect();
        by_link.sort_by_key(|&step| network.steps[step].half / 2);
        Self { network, sides, extents: edges.iter().map(Edge::extent).collect(), by_link }
    }

    /// For each link, the steps along it.
    fn links(&self) -> impl Iterator<Item = &[usize]> {
        self.by_link.chunk_by(|&a, &b| self.network.steps[a].half / 2 == self.network.steps[b].half / 2)
    }

    /// Each vertex with a tile that it lies on, sorted.
    fn corners(&self) -> Vec<(usize, usize)> {
        let steps = self.network.steps.iter();
        let mut corners: Vec<_> = steps
            .flat_map(|step| [0, 1].map(|end| (self.network.tail(step.half ^ end), self.sides[step.edge] / 4)))
            .collect();
        corners.sort_unstable();
        corners.dedup();
        corners
    }
}

/// `point_contacts` are points at which parts of a conductor may touch without sharing a vertex.
pub fn surface(model: &Model, tiles: Vec<Tile>, point_contacts: &[Vec3]) -> Result<Surface, Failure> {
    let joints = Joints::new(&tiles, model.tolerance);
    let volumes = volumes::find(model, &tiles, fans::shells(&tiles, &joints)?)?;
    let wiring = contacts::wire(model, &tiles, &joints, &volumes, point_contacts)?;
    let has_regions = volumes.subdomain.iter().any(|subdomain| matches!(subdomain, Subdomain::Medium(..)));
    let seams = if has_regions { seams::spans(&joints, 4 * tiles.len())? } else { Vec::new() };

    let survey = model.survey;
    let mut surface = Surface {
        origin: survey.origin,
        scale: survey.scale,
        thinnest: survey.smallest / survey.scale,
        contacts: wiring.contacts,
        stack: model.background.stack.clone(),
        shape_error: survey.shape_error,
        notes: [survey.notes.clone(), wiring.notes].concat(),
        ..Surface::default()
    };
    let mut fill_of = |(&subdomain, &adrift): (&Subdomain, &bool)| match subdomain {
        Subdomain::Medium(medium, _) if !adrift => {
            surface.regions.push(medium);
            Fill::Region(surface.regions.len() - 1)
        }
        _ => Fill::Metal,
    };
    let volume_fills: Vec<Fill> = volumes.subdomain.iter().zip(&wiring.adrift).map(&mut fill_of).collect();
    for (index, tile) in tiles.into_iter().enumerate() {
        let fills = [0, 1].map(|side| match (tile.label.sides[side], volumes.of_face[2 * index + side]) {
            (_, Some(volume)) => volume_fills[volume],
            (Subdomain::Background(_), None) => Fill::Background,
            (Subdomain::Ground, None) => Fill::Ground,
            _ => Fill::Metal,
        });
        let bounds_region = fills.iter().any(|fill| matches!(fill, Fill::Region(_)));
        let side = |k: usize| Side { seam: bounds_region.then(|| seams[4 * index + k]).flatten() };
        if fills != [Fill::Metal; 2] {
            let (conductor, contact) = (tile.label.surface_of(), wiring.of_tile[index]);
            let inner_point = || tile.carrier.project(tile.map.point(0.137, -0.219));
            let face = tile.face.or_else(|| model.face_at(inner_point(), tile.label.owner()));
            let source = face.and_then(|face| model.source(face));
            surface.patches.push(Patch {
                map: tile.map,
                fills,
                conductor,
                contact,
                source,
                sides: std::array::from_fn(side),
            });
        }
    }
    Ok(surface)
}
