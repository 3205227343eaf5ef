//! Takes the field's poles from its contacts to the pins.
//!
//! With one more unknown z for each pole, the response is a symmetric definite pencil:
//!
//! ```text
//! ⎡G   0 ⎤     ⎡ C   −r⎤
//! ⎣0  1/τ⎦ + s ⎣−rᵀ   1⎦
//! ```
//!
//! Merging contacts, grounding them and letting them float are all congruences of it, so it stays passive. Each
//! floating node becomes one more unknown like z, and those are then diagonalised into poles again.

use faer::{Mat, Side};

use super::pins::Network;
use super::{Broadband, Pins};
use crate::diagnostic::{Error, ErrorKind, Result};
use crate::field::{Pole, Response};

/// Residues shrink by this share, so that rounding cannot make C − Σ rrᵀ indefinite where it is nearly singular.
const PASSIVITY_MARGIN: f64 = 1e-9;

/// Unknowns are numbered ground first, then pins, then floating nodes, then poles.
struct Pencil {
    pins: usize,
    capacitance: Mat<f64>,
    /// The conductance of each unknown past the pins. None touches another through G.
    own: Vec<f64>,
}

impl Broadband {
    /// The model between the pins, exact at every frequency.
    pub fn condense(pins: &Pins, response: &Response) -> Result<Self> {
        let count = pins.nodes.len();
        let floating = 1 + count..1 + count + pins.floating;
        let mut network = with_poles(pins, response);
        let mut own = vec![0.0; floating.end];
        own.extend(response.poles.iter().map(|pole| pole.time_constant.recip()));
        // Absorbing a node leaves its departure from its DC potential as the unknown.
        for node in floating.clone().rev() {
            own[node] = network.branches.col(node).subrows(0, node).sum().max(0.0);
            network.absorb(node);
        }
        let mut pencil = Pencil { pins: count, capacitance: network.capacitance, own };
        floating.clone().for_each(|node| pencil.neutralise(node));
        let c = &pencil.capacitance;
        Ok(Self {
            branches: Mat::from_fn(count, count, |i, j| network.branches[(1 + i, if i == j { 0 } else { 1 + j })]),
            capacitance: Mat::from_fn(count, count, |i, j| 0.5 * (c[(1 + i, 1 + j)] + c[(1 + j, 1 + i)])),
            poles: if floating.is_empty() { pencil.own_poles() } else { pencil.diagonalise()? },
        })
    }
}

/// The merged contacts, with a further row and column of capacitance for each pole.
fn with_poles(pins: &Pins, response: &Response) -> Network {
    let mut network = pins.merge(response);
    let (nodes, c) = (network.branches.nrows(), &mut network.capacitance);
    c.resize_with(nodes + response.poles.len(), nodes + response.poles.len(), |i, j| f64::from(i == j));
    for (pole, k) in response.poles.iter().zip(nodes..) {
        for (node, residue) in pins.places().into_iter().zip(&pole.residue) {
            c[(node, k)] -= residue * (1.0 - PASSIVITY_MARGIN);
            c[(k, node)] = c[(node, k)];
        }
    }
    network
}

impl Pencil {
    /// An unknown with no conductance is the potential of a whole floating body, whose charge never changes.
    /// The Schur complement in C removes it, exactly at every frequency.
    fn neutralise(&mut self, node: usize) {
        if self.own[node] == 0.0 {
            let column = self.capacitance.col(node).to_owned();
            self.capacitance -= &column * (column.transpose() / column[node]);
        }
    }

    /// The poles, when the inner unknowns are those of the field's own poles.
    fn own_poles(&self) -> Vec<Pole> {
        let residue = |k: usize| (1..=self.pins).map(|i| self.capacitance[(i, k)]).collect();
        (1 + self.pins..self.own.len())
            .map(|k| Pole { time_constant: self.own[k].recip(), residue: residue(k) })
            .collect()
    }

    /// With the inner blocks D of G and LLᵀ of C, and Lᵀ·D^(−½) = UΣVᵀ: τ = Σ², and r = UᵀL⁻¹·(C's coupling block).
    /// U is orthogonal whatever the spread of τ, so Σ rrᵀ is exactly what passivity allows.
    fn diagonalise(&self) -> Result<Vec<Pole>> {
        let inner: Vec<usize> = (1 + self.pins..self.own.len()).filter(|&k| self.own[k] > 0.0).collect();
        let (m, c) = (inner.len(), &self.capacitance);
        if m == 0 {
            return Ok(Vec::new());
        }
        let indefinite = || Error::new(ErrorKind::Other, "the field's reduced model is not passive");
        let factor = Mat::from_fn(m, m, |i, j| c[(inner[i], inner[j])]).llt(Side::Lower).map_err(|_| indefinite())?;
        let scaled = Mat::from_fn(m, m, |i, j| factor.L()[(j, i)] / self.own[inner[j]].sqrt());
        let modes = scaled.thin_svd().map_err(|_| indefinite())?;
        let mut coupling = Mat::from_fn(m, self.pins, |i, j| c[(inner[i], 1 + j)] * (1.0 - PASSIVITY_MARGIN));
        factor.L().solve_lower_triangular_in_place(coupling.as_mut());
        let residues = modes.U().transpose() * coupling;
        let pole = |k| Pole { time_constant: modes.S()[k].powi(2), residue: residues.row(k).iter().copied().collect() };
        Ok((0..m).map(pole).filter(|pole| pole.time_constant > 0.0).collect())
    }
}

#[cfg(test)]
mod tests {
    use faer::c64;
    use faer::linalg::solvers::Solve;

    use super::*;
    use crate::model::Role;

    /// Three resistive bodies of three contacts each, with random C and poles.
    fn random_contacts(random: &mut fastrand::Rng) -> Broadband {
        let factor = Mat::from_fn(9, 14, |_, _| (random.f64() - 0.5) * 1e-7);
        let mut time = || 10f64.powf(-12.0 + 4.0 * random.f64());
        let pole = |k| Pole { time_constant: time(), residue: factor.col(k).iter().copied().collect() };
        let poles = (0..5).map(pole).collect();
        let mut branches = Mat::zeros(9, 9);
        for (i, j) in [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (6, 7), (7, 8)] {
            branches[(i, j)] = 1e-14 / time();
            branches[(j, i)] = branches[(i, j)];
        }
        Broadband { branches, capacitance: &factor * factor.transpose(), poles }
    }

    /// Node 0 is ground, nodes 1 to 3 are pins, and the others float.
    fn condensed(contacts: &Broadband, nodes: [usize; 9]) -> Broadband {
        let role = |node| match node {
            0 => Role::Ground,
            1..=3 => Role::Pin(node - 1),
            _ => Role::Floating(node - 4),
        };
        let pins =
            Pins { nodes: vec![1, 2, 3], floating: nodes.iter().max().unwrap() - 3, roles: nodes.map(role).into() };
        let at_dc = contacts.admittance(0.0);
        let response = Response {
            conductance: Mat::from_fn(9, 9, |i, j| at_dc[(i, j)].re),
            capacitance: contacts.capacitance.clone(),
            leakage: vec![0.0; 9],
            poles: contacts.poles.clone(),
            ..Response::default()
        };
        Broadband::condense(&pins, &response).unwrap()
    }

    /// Y at the first three nodes by brute force: merge the contacts' Y, and solve for the other nodes.
    fn eliminated(contacts: &Broadband, nodes: [usize; 9], frequency: f64) -> Mat<c64> {
        let count = *nodes.iter().max().unwrap();
        let incidence = Mat::from_fn(9, count, |contact, k| c64::from(f64::from(nodes[contact] == k + 1)));
        let merged = incidence.transpose() * contacts.admittance(frequency) * &incidence;
        let (pins, across, back, inner) = merged.split_at(3, 3);
        pins - across * inner.partial_piv_lu().solve(back)
    }

    #[test]
    fn condensing_is_exact_at_every_frequency_and_passive() {
        let mut random = fastrand::Rng::with_seed(4);
        let wirings = [[1, 4, 2, 3, 5, 0, 6, 7, 8], [1, 1, 2, 4, 5, 5, 5, 6, 3], [1, 2, 3, 0, 0, 1, 2, 0, 3]];
        for nodes in wirings.into_iter().cycle().take(30) {
            let contacts = random_contacts(&mut random);
            let model = condensed(&contacts, nodes);
            for frequency in [1e5, 1e7, 1e9, 1e11, 1e13] {
                let (got, want) = (model.admittance(frequency), eliminated(&contacts, nodes, frequency));
                assert!((&got - &want).norm_max() < 1e-6 * want.norm_max(), "{nodes:?} at {frequency:e}");
                let pruned = model.clone().pruned(frequency, 0.01).admittance(frequency);
                assert!((&pruned - &got).norm_max() < 1e-5 * want.norm_max());
            }
            let residues = Mat::from_fn(3, model.poles.len(), |i, k| model.poles[k].residue[i]);
            assert!((&model.capacitance - &residues * residues.transpose()).llt(Side::Lower).is_ok());
            assert!(model.poles.iter().all(|pole| pole.time_constant > 0.0));
        }
    }
}
