//! A network of resistors, and its potentials.

use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::Llt;
use faer::sparse::{SparseColMat, Triplet};
use faer::{Mat, Side};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Resistor {
    pub ends: [u32; 2],
    pub siemens: f64,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Network {
    /// Where each node is, in steps of the chip's grid.
    pub places: Vec<[i32; 2]>,
    pub resistors: Vec<Resistor>,
}

/// The Cholesky factor of a conductance matrix in which some nodes are held at 0 V.
pub struct Grounded(Llt<usize, f64>);

impl Network {
    pub fn single(at: [i32; 2]) -> Self {
        Self { places: vec![at], resistors: Vec::new() }
    }
}

impl Grounded {
    /// `row` numbers the `size` free nodes. `None` if one of them has no path to a held node.
    pub fn new(size: usize, resistors: &[Resistor], row: impl Fn(u32) -> Option<usize>) -> Option<Self> {
        let mut entries: Vec<_> = (0..size).map(|k| Triplet::new(k, k, 0.0)).collect();
        for resistor in resistors {
            let rows = resistor.ends.map(&row);
            rows.into_iter().flatten().for_each(|k| entries[k].val += resistor.siemens);
            if let [Some(a), Some(b)] = rows {
                entries.push(Triplet::new(a.max(b), a.min(b), -resistor.siemens));
            }
        }
        SparseColMat::try_new_from_triplets(size, size, &entries).ok()?.sp_cholesky(Side::Lower).ok().map(Self)
    }

    /// The free nodes' potentials when these currents enter them.
    pub fn potentials(&self, currents: &[f64]) -> Vec<f64> {
        let mut column = Mat::from_fn(currents.len(), 1, |k, _| currents[k]);
        self.0.solve_in_place(column.as_mut());
        column.col_as_slice(0).to_vec()
    }
}
