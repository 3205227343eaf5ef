//! The field as the circuit sees it: conductances and capacitances between pairs of nodes.

use faer::MatRef;
use petgraph::unionfind::UnionFind;

use crate::circuit::Coupling;
use crate::field::Response;
use crate::geometry::Surface;
use crate::geometry::scene::{GROUND, Node};
use crate::geometry::surface::Fill;

/// The value of every stand-in coupling: one that no user's negative resistor will cancel.
const STAND_IN: f64 = std::f64::consts::FRAC_1_PI;

#[derive(Clone, Debug, Default)]
pub struct Couplings {
    /// The node of each contact. One that is on no node of the circuit gets a further node to itself.
    pub nodes: Vec<Node>,
    pub node_count: usize,
    pub conductances: Vec<Coupling>,
    pub capacitances: Vec<Coupling>,
    /// The charge that impressed sources draw to each contact at 0 V.
    pub induced: Vec<f64>,
    /// The nodes from which they draw current into a contact at 0 V, with that current.
    pub drawn: Vec<(Node, f64)>,
}

impl Couplings {
    fn unconnected(surface: &Surface, named_nodes: usize) -> Self {
        let mut unnamed = named_nodes..;
        let nodes = surface.contacts.iter().filter_map(|contact| contact.node.or_else(|| unnamed.next())).collect();
        Self { nodes, node_count: unnamed.start, induced: vec![0.0; surface.contacts.len()], ..Self::default() }
    }

    pub fn of(surface: &Surface, named_nodes: usize, response: &Response) -> Self {
        let mut field = Self::unconnected(surface, named_nodes);
        let (conductance, capacitance) = (response.conductance.as_ref(), response.capacitance.as_ref());
        field.conductances = field.pairs(conductance, &response.leakage);
        field.capacitances = field.pairs(capacitance, &row_sums(capacitance));
        field.induced.clone_from(&response.induced);
        field.drawn = field.nodes.iter().copied().zip(response.drawn.iter().copied()).collect();
        field.drawn.retain(|&(node, amperes)| node != GROUND && amperes != 0.0);
        field
    }

    /// Couplings with the paths of the true ones but not their values, known before any field is solved.
    /// `None` if a dielectric conducts, since only the field then tells where current can go.
    pub fn stand_in(surface: &Surface, named_nodes: usize) -> Option<Self> {
        if surface.leaks() {
            return None;
        }
        let mut field = Self::unconnected(surface, named_nodes);
        let mut first_contact = vec![None; surface.contacts.len() + surface.regions.len()];
        for (&node, body) in field.nodes.iter().zip(conducting_bodies(surface)) {
            let first = *first_contact[body].get_or_insert(node);
            field.conductances.push(Coupling { nodes: [first, node], value: STAND_IN });
            field.capacitances.push(Coupling { nodes: [node, GROUND], value: STAND_IN });
        }
        Some(field)
    }

    /// A symmetric nodal matrix as branches: −Mᵢⱼ between contacts, and the row sums to ground.
    fn pairs(&self, matrix: MatRef<f64>, to_ground: &[f64]) -> Vec<Coupling> {
        let mut pairs = Vec::new();
        for (j, &node) in self.nodes.iter().enumerate() {
            let mutual = (0..j).map(|i| Coupling { nodes: [self.nodes[i], node], value: -matrix[(i, j)] });
            let all = mutual.chain([Coupling { nodes: [node, GROUND], value: to_ground[j] }]);
            pairs.extend(all.filter(|pair| pair.value != 0.0 && pair.nodes[0] != pair.nodes[1]));
        }
        pairs
    }
}

/// A label for each contact, and then each region, that is the same for all that conducting material joins.
fn conducting_bodies(surface: &Surface) -> Vec<usize> {
    let contacts = surface.contacts.len();
    let mut bodies = UnionFind::new(contacts + surface.regions.len());
    for patch in &surface.patches {
        let regions = patch.fills.iter().filter_map(|fill| match *fill {
            Fill::Region(region) if surface.regions[region].material.sigma > 0.0 => Some(contacts + region),
            _ => None,
        });
        patch.contact.into_iter().chain(regions).reduce(|a, b| {
            bodies.union(a, b);
            b
        });
    }
    bodies.into_labeling()
}

/// The row sums of a symmetric matrix.
pub fn row_sums(matrix: MatRef<f64>) -> Vec<f64> {
    matrix.col_iter().map(|column| column.sum()).collect()
}
