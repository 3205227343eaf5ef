//! From contacts to pins: contacts on one node are merged, and floating ones eliminated.

use faer::Mat;
use faer::linalg::solvers::Solve;

use crate::circuit::Charge;
use crate::diagnostic::Result;
use crate::field::{Response, matrix_error};
use crate::geometry::scene::{GROUND, Node};
use crate::geometry::{Scene, Surface};
use crate::system::charges;

/// What becomes of a contact.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Ground,
    Pin(usize),
    /// On an inner node, which no current reaches from outside.
    Floating(usize),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Pins {
    /// The node of each pin.
    pub nodes: Vec<Node>,
    /// The number of floating nodes.
    pub floating: usize,
    /// The role of each contact.
    pub roles: Vec<Role>,
}

/// The first two terms of Y(s) = G + sC + O(s²) between the pins.
#[derive(Clone, Debug)]
pub struct Admittance {
    pub conductance: Mat<f64>,
    pub capacitance: Mat<f64>,
    /// The row sums of G, free of cancellation.
    pub to_ground: Vec<f64>,
}

impl Pins {
    /// Makes a pin of every node of the conductors but node 0 and those of the one-node conductors in `charges`.
    pub fn new(scene: &Scene, surface: &Surface, charges: &[Charge]) -> Result<Self> {
        let mut charged = Vec::new();
        for charge in charges {
            let terminals = &scene.conductors[charge.conductor].terminals;
            if terminals.iter().any(|terminal| terminal.node == GROUND) {
                return Err(charges::grounded(scene, charge).into());
            } else if terminals.iter().all(|terminal| terminal.node == terminals[0].node) {
                charged.push(terminals[0].node);
            }
        }
        charged.sort_unstable();
        charged.dedup();
        let mut nodes: Vec<Node> = surface.contacts.iter().filter_map(|contact| contact.node).collect();
        nodes.retain(|node| *node != GROUND && charged.binary_search(node).is_err());
        nodes.sort_unstable();
        nodes.dedup();

        let mut floating = charged.len();
        let role = |node: Option<Node>| match node {
            Some(GROUND) => Role::Ground,
            Some(node) => match charged.binary_search(&node) {
                Ok(index) => Role::Floating(index),
                Err(_) => Role::Pin(nodes.partition_point(|&other| other < node)),
            },
            None => {
                floating += 1;
                Role::Floating(floating - 1)
            }
        };
        let roles = surface.contacts.iter().map(|contact| contact.node).map(role).collect();
        Ok(Self { nodes, floating, roles })
    }

    /// The error of G and of C between the pins, whichever is larger.
    pub fn change(&self, response: &Response, reference: &Response) -> f64 {
        let [a, b] = [response, reference].map(|response| self.reduce(response));
        let conductance = matrix_error(a.conductance.as_ref(), b.conductance.as_ref());
        conductance.max(matrix_error(a.capacitance.as_ref(), b.capacitance.as_ref()))
    }

    /// If W takes the pins' potentials to those of all contacts at DC, the result is WᵀGW and WᵀCW. A floating node
    /// follows its neighbours through G if it has any. What is left are islands, which hold no net charge.
    pub fn reduce(&self, response: &Response) -> Admittance {
        let pins = self.nodes.len();
        let mut network = self.merge(response);
        let (islands, floated) = self.float(&mut network);
        let Network { branches, capacitance: all } = network;

        let across = Mat::from_fn(pins, islands.len(), |i, j| all[(islands[j], 1 + i)]);
        let capacitance = all.submatrix(1, 1, pins, pins) + across * floated;
        let total: Vec<f64> = (1..=pins).map(|j| branches.col(j).subrows(0, 1 + pins).sum()).collect();
        // Subtracting from zero, unlike negating, never gives −0.
        let conductance =
            Mat::from_fn(pins, pins, |i, j| if i == j { total[i] } else { 0.0 - branches[(1 + i, 1 + j)] });
        let capacitance = Mat::from_fn(pins, pins, |i, j| 0.5 * (capacitance[(i, j)] + capacitance[(j, i)]));
        Admittance { conductance, capacitance, to_ground: (1..=pins).map(|j| branches[(0, j)]).collect() }
    }

    /// W: the DC potential of each contact, in a column for each pin at 1 V.
    pub fn potentials(&self, response: &Response) -> Mat<f64> {
        let (pins, mut network) = (self.nodes.len(), self.merge(response));
        let (islands, floated) = self.float(&mut network);
        let mut all = Mat::from_fn(1 + pins + self.floating, pins, |node, pin| f64::from(node == 1 + pin));
        for node in 1 + pins..all.nrows() {
            let star = network.branches.col(node).subrows(0, node);
            let own = match islands.iter().position(|&island| island == node) {
                Some(island) => floated.row(island).to_owned(),
                None => star.transpose() * all.subrows(0, node) / star.sum(),
            };
            all.row_mut(node).copy_from(own);
        }
        let places = self.places();
        Mat::from_fn(places.len(), pins, |contact, pin| all[(places[contact], pin)])
    }

    /// Absorbs the floating nodes that conduct. Returns the rest, with their potentials for each pin at 1 V.
    fn float(&self, network: &mut Network) -> (Vec<usize>, Mat<f64>) {
        let pins = self.nodes.len();
        let islands: Vec<usize> = (1 + pins..=pins + self.floating).rev().filter(|&k| !network.absorb(k)).collect();
        let all = &network.capacitance;
        let inner = Mat::from_fn(islands.len(), islands.len(), |i, j| all[(islands[i], islands[j])]);
        let across = Mat::from_fn(islands.len(), pins, |i, j| -all[(islands[i], 1 + j)]);
        let floated = if islands.is_empty() { across } else { inner.partial_piv_lu().solve(&across) };
        (islands, floated)
    }

    /// The node of the merged network that each contact is on.
    pub(super) fn places(&self) -> Vec<usize> {
        let place = |role: &Role| match *role {
            Role::Ground => 0,
            Role::Pin(pin) => 1 + pin,
            Role::Floating(node) => 1 + self.nodes.len() + node,
        };
        self.roles.iter().map(place).collect()
    }

    pub(super) fn merge(&self, response: &Response) -> Network {
        let (size, places) = (1 + self.nodes.len() + self.floating, self.places());
        let mut network = Network { branches: Mat::zeros(size, size), capacitance: Mat::zeros(size, size) };
        for (j, leakage) in response.leakage.iter().copied().enumerate() {
            network.join(0, places[j], leakage);
            for i in 0..places.len() {
                network.capacitance[(places[i], places[j])] += response.capacitance[(i, j)];
                if i < j && response.conductance[(i, j)] != 0.0 {
                    network.join(places[i], places[j], -response.conductance[(i, j)]);
                }
            }
        }
        network
    }
}

/// Between ground, the pins and the floating nodes, in that order.
pub(super) struct Network {
    /// The conductance of the branch between each two nodes. Unlike the entries of G, these never cancel.
    pub branches: Mat<f64>,
    pub capacitance: Mat<f64>,
}

impl Network {
    fn join(&mut self, a: usize, b: usize, siemens: f64) {
        if a != b {
            self.branches[(a, b)] += siemens;
            self.branches[(b, a)] += siemens;
        }
    }

    /// Replaces the star of branches from `node` to earlier nodes by a mesh, and shares out its capacitance.
    /// Returns false if it has none.
    pub fn absorb(&mut self, node: usize) -> bool {
        let total = self.branches.col(node).subrows(0, node).sum();
        if total <= 0.0 {
            return false;
        }
        let weights = (0..node).map(|other| (other, self.branches[(other, node)] / total));
        let star: Vec<(usize, f64)> = weights.filter(|&(_, weight)| weight != 0.0).collect();
        for (k, &(a, first)) in star.iter().enumerate() {
            star[..k].iter().for_each(|&(b, second)| self.join(a, b, first * second * total));
        }
        // C ← TᵀCT, where T puts the weighted mean of its neighbours' potentials on the node.
        let column = self.capacitance.col(node).to_owned();
        for &(other, weight) in &star {
            for (i, &entry) in column.iter().enumerate() {
                self.capacitance[(i, other)] += weight * entry;
                self.capacitance[(other, i)] += weight * entry;
            }
            star.iter().for_each(|&(i, second)| self.capacitance[(i, other)] += weight * second * column[node]);
        }
        true
    }
}
