//! The field's equations as they stand before any elimination.

use faer::Mat;

/// A square system in groups, each of some unknowns and as many equations: Σ block·x = source.
///
/// The first three groups have one member for each contact. The circuit supplies the equations of the first.
#[derive(Clone, Debug, Default)]
pub struct Blocks {
    pub groups: Vec<Group>,
    pub blocks: Vec<Block>,
}

impl Blocks {
    /// The group of the contacts' potentials, in volts.
    pub const POTENTIALS: usize = 0;
    /// The group of the currents into the contacts, in amperes.
    pub const CURRENTS: usize = 1;
    /// The group of the contacts' shares of the free charge, in coulombs.
    pub const CHARGES: usize = 2;
}

#[derive(Clone, Debug, Default)]
pub struct Group {
    /// What its unknowns are, in a word or two.
    pub unknowns: String,
    /// What its equations are.
    pub equations: String,
    /// What tells its members apart.
    pub labels: Vec<String>,
    /// The right side that the impressed sources give; empty if it is zero.
    pub source: Vec<f64>,
}

/// Blocks that share their groups add up.
#[derive(Clone, Debug)]
pub struct Block {
    /// The stem of its file's name.
    pub name: String,
    /// The groups of its equations and of its unknowns.
    pub groups: [usize; 2],
    pub entries: Entries,
}

#[derive(Clone, Debug)]
pub enum Entries {
    Dense(Mat<f64>),
    /// Row, column and value. Entries at one place add up.
    Sparse(Vec<(usize, usize, f64)>),
}

impl Entries {
    /// The row, column and value of each entry other than zero.
    pub fn iter(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let all: Box<dyn Iterator<Item = (usize, usize, f64)>> = match self {
            Self::Dense(m) => {
                Box::new((0..m.ncols()).flat_map(move |j| (0..m.nrows()).map(move |i| (i, j, m[(i, j)]))))
            }
            Self::Sparse(entries) => Box::new(entries.iter().copied()),
        };
        all.filter(|&(_, _, value)| value != 0.0)
    }
}
