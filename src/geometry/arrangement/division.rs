//! The labelled cells of a carrier, and the areas that like cells join into.

use super::interior::ALONG;
use super::{Area, Label, Network, cells};
use crate::geometry::Bounds;
use crate::geometry::bounds::BoundsTree;
use crate::geometry::curves::{Chart, Edge};
use crate::geometry::failure::Failure;

/// The cells of one carrier, before like ones are joined.
pub struct Division {
    pub network: Network,
    /// For each link, whether it must stay an edge.
    pub hard: Vec<bool>,
    pub panes: Vec<LabelledPane>,
    pub panels: bool,
    pub face: Option<(usize, usize)>,
}

pub struct LabelledPane {
    pub chart: Chart,
    pub links: Vec<usize>,
    /// What is on the left of each half-link of the network.
    pub labels: Vec<Option<Label>>,
}

/// Adds the areas of all divisions to `areas`.
pub fn join(divisions: &[Division], tolerance: f64, areas: &mut Vec<Area>) -> Result<(), Failure> {
    let creases = Creases::new(divisions);
    for (index, division) in divisions.iter().enumerate() {
        division.join(|edge| creases.hold(edge, index, tolerance), areas)?;
    }
    Ok(())
}

impl Division {
    /// Joins like cells, except across hard links and those along which another patch meets them.
    fn join(&self, is_crease: impl Fn(&Edge) -> bool, areas: &mut Vec<Area>) -> Result<(), Failure> {
        for LabelledPane { chart, links, labels } in &self.panes {
            let stays = |&link: &usize| match (labels[2 * link], labels[2 * link + 1]) {
                (None, None) => false,
                (left, right) => left != right || self.hard[link] || is_crease(&self.network.links[link].edge),
            };
            for cell in cells(chart, &self.network, &links.iter().copied().filter(stays).collect::<Vec<_>>()) {
                let label = labels[cell[0][0]];
                if let Some(&half) = cell.iter().flatten().find(|&&half| labels[half] != label) {
                    return Err(Failure::Degenerate(self.network.edge(half).ends[0]));
                }
                areas.extend(label.map(|label| Area {
                    chart: chart.clone(),
                    loops: self.network.outline(&cell),
                    label,
                    panel: self.panels,
                    face: self.face,
                }));
            }
        }
        Ok(())
    }
}

/// The links that have a patch beside them, with the division that each belongs to.
struct Creases<'a> {
    edges: Vec<(usize, &'a Edge)>,
    tree: BoundsTree,
}

impl<'a> Creases<'a> {
    fn new(divisions: &'a [Division]) -> Self {
        let mut edges = Vec::new();
        for (index, division) in divisions.iter().enumerate() {
            let is_live = |link: usize| {
                division.panes.iter().any(|pane| pane.labels[2 * link].or(pane.labels[2 * link + 1]).is_some())
            };
            let live = division.network.links.iter().enumerate().filter(|(link, _)| is_live(*link));
            edges.extend(live.map(|(_, link)| (index, &link.edge)));
        }
        Self { tree: BoundsTree::over(&edges, |(_, edge)| edge.bounds()), edges }
    }

    /// Whether a patch of another division has a side along this edge.
    fn hold(&self, edge: &Edge, division: usize, tolerance: f64) -> bool {
        let point = edge.point(ALONG);
        let mut near = self.tree.near(Bounds::of([point]), tolerance).map(|k| self.edges[k]);
        near.any(|(other, edge)| other != division && edge.distance(point) <= 2.0 * tolerance)
    }
}
