//! The circuit's rows with the field's couplings stitched in, factored and solved.
//!
//! A branch whose law gives its current outright is substituted into the cut sets. That leaves one unknown for each
//! node but ground, and one for each remaining current. The solution is refined against the branch laws themselves,
//! in double length, so that a current is right even when the drop that drives it is below the rounding of the
//! potentials.

use rustc_hash::FxHashMap;

use super::Couplings;
use super::charges::deposits;
use super::double_double::DoubleDouble;
use super::factors::{Entry, Factors, scatter};
use crate::circuit::{Balance, BranchLaw, Circuit, Graph, Rows, listed};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::geometry::Scene;
use crate::geometry::scene::{GROUND, Node};

/// Each step of refinement gains up to sixteen digits, and there are thirty-two to fill.
const STEPS: std::ops::Range<usize> = 3..10;
/// Refinement that shrinks its correction by less than this has reached rounding, or the matrix is singular.
const STALLED: f64 = 0.01;
/// Added to a singular matrix so that inverse iteration finds the unknowns that it leaves free.
const SINGULAR_SHIFT: f64 = 1e-11;

pub struct Equations<'a> {
    pub rows: Rows<'a>,
    /// For each element, the index of its current among the unknowns, unless that was substituted.
    kept: Vec<Option<usize>>,
    size: usize,
    /// The right side that charges and impressed sources give.
    sources: Vec<f64>,
}

/// The unknowns: for each node but ground its potential less its parent's, then the kept currents.
pub type Unknowns = [DoubleDouble];

impl<'a> Equations<'a> {
    pub fn new(scene: &Scene, circuit: &'a Circuit, field: &Couplings) -> Result<Self> {
        let rows = Rows::new(Graph::new(circuit, field.node_count, &field.conductances, &field.capacitances))?;
        let mut kept = vec![None; circuit.elements.len()];
        let mut size = field.node_count - 1;
        for element in 0..kept.len() {
            let law = rows.law(element);
            let own = (law.own == 0.0 || law.control.is_some()).then_some(element);
            for needed in own.into_iter().chain(law.control.map(|(_, control)| control)) {
                if kept[needed].is_none() {
                    kept[needed] = Some(size);
                    size += 1;
                }
            }
        }
        let mut sources = vec![0.0; size];
        let induced = field.nodes.iter().zip(&field.induced).map(|(&node, charge)| (node, -charge));
        for (node, charge) in deposits(scene, &rows.graph)?.into_iter().chain(induced) {
            rows.cuts([node, GROUND], Balance::Charge).for_each(|(cut, _)| sources[cut - 1] += charge);
        }
        for &(node, amperes) in &field.drawn {
            rows.cuts([node, GROUND], Balance::Current).for_each(|(cut, sign)| sources[cut - 1] -= sign * amperes);
        }
        Ok(Self { rows, kept, size, sources })
    }

    fn kept(&self, branch: usize) -> Option<usize> {
        self.kept.get(branch).copied().flatten()
    }

    /// The rows of C, or the charge rows, in which a branch appears.
    fn cuts(&self, branch: usize) -> impl Iterator<Item = (usize, f64)> {
        self.rows.cuts(self.rows.graph.ends(branch), self.rows.carries(branch)).map(|(cut, sign)| (cut - 1, sign))
    }

    /// The entries of a branch's row in P, and in R but for its own.
    fn terms(&self, law: BranchLaw) -> impl Iterator<Item = (usize, f64)> {
        let voltage = |(factor, nodes)| self.rows.voltage(nodes).map(move |(node, sign)| (node - 1, sign * factor));
        let control = law.control.and_then(|(factor, control)| Some((self.kept(control)?, factor)));
        law.voltages.into_iter().flat_map(voltage).chain(control)
    }

    fn entries(&self) -> Vec<Entry> {
        let mut sums = FxHashMap::<(usize, usize), f64>::default();
        let mut add = |row, column, value| *sums.entry((column, row)).or_default() += value;
        for branch in 0..self.rows.graph.branch_count() {
            let law = self.rows.law(branch);
            if let Some(current) = self.kept(branch) {
                self.cuts(branch).for_each(|(row, sign)| add(row, current, sign));
                self.terms(law).chain([(current, law.own)]).for_each(|(column, value)| add(current, column, value));
            } else {
                for (row, sign) in self.cuts(branch) {
                    self.terms(law).for_each(|(column, value)| add(row, column, -sign * value / law.own));
                }
            }
        }
        sums.into_iter().map(|((column, row), value)| Entry::new(row, column, value)).collect()
    }

    /// Factors the matrix, or names what it leaves undetermined.
    pub fn factor(&self) -> Result<Factors> {
        let entries = self.entries();
        // Refinement converges for any right side unless the matrix is singular, however large its gains are.
        let regular = |factors: &Factors| {
            let probe: Vec<f64> = factors.row_scale.iter().enumerate().map(|(k, scale)| scatter(k) / scale).collect();
            let (_, [first, last]) = self.refine(factors, &[], &probe);
            first.is_finite() && last <= STALLED * STALLED * first
        };
        Factors::new(self.size, &entries, 0.0).filter(regular).ok_or_else(|| self.singular(&entries))
    }

    /// Solves with each independent source at its entry of `values`, which has one for every element.
    pub fn solve(&self, factors: &Factors, values: &[f64]) -> Result<Vec<DoubleDouble>> {
        let (unknowns, _) = self.refine(factors, values, &self.sources);
        if unknowns.iter().all(|unknown| unknown.value().is_finite()) {
            return Ok(unknowns);
        }
        Err(Diagnostic::new("the circuit's voltages or currents are too large to represent").into())
    }

    /// The solution, with the sizes of the first and the last correction.
    fn refine(&self, factors: &Factors, values: &[f64], right_side: &[f64]) -> (Vec<DoubleDouble>, [f64; 2]) {
        let mut unknowns = vec![DoubleDouble::default(); self.size];
        let mut sizes = [0.0; 2];
        for step in 1..=STEPS.end {
            let mut correction = self.residual(&unknowns, values, right_side);
            let size = factors.solve(&mut correction);
            for (unknown, change) in unknowns.iter_mut().zip(correction) {
                unknown.add(change);
                *unknown = unknown.normalised();
            }
            let shrinking = size < STALLED * sizes[1];
            sizes = [if step == 1 { size } else { sizes[0] }, size];
            if size == 0.0 || (step >= STEPS.start && !shrinking) {
                break;
            }
        }
        (unknowns, sizes)
    }

    fn residual(&self, unknowns: &Unknowns, values: &[f64], right_side: &[f64]) -> Vec<f64> {
        let mut residual = vec![DoubleDouble::default(); self.size];
        residual.iter_mut().zip(right_side).for_each(|(sum, &term)| sum.add(term));
        for branch in 0..self.rows.graph.branch_count() {
            let law = self.rows.law(branch);
            let mut excess = DoubleDouble::default();
            excess.add(values.get(branch).copied().filter(|_| law.driven).unwrap_or(0.0));
            self.terms(law).for_each(|(column, factor)| excess.add_product(-factor, unknowns[column]));
            let (factor, flow) = match self.kept(branch) {
                Some(current) => {
                    excess.add_product(-law.own, unknowns[current]);
                    residual[current].add_product(1.0, excess);
                    (1.0, unknowns[current])
                }
                None => (law.own.recip(), excess.normalised()),
            };
            self.cuts(branch).for_each(|(row, sign)| residual[row].add_product(-sign * factor, flow));
        }
        residual.into_iter().map(DoubleDouble::value).collect()
    }

    /// The potential of the first node less that of the second.
    pub fn voltage(&self, unknowns: &Unknowns, nodes: [Node; 2]) -> f64 {
        let mut sum = DoubleDouble::default();
        self.rows.voltage(nodes).for_each(|(node, sign)| sum.add_product(sign, unknowns[node - 1]));
        sum.value()
    }

    /// The current through an element that sets a voltage.
    pub fn current(&self, unknowns: &Unknowns, element: usize) -> f64 {
        self.kept(element).map_or(0.0, |current| unknowns[current].value())
    }

    /// Names the unknowns that make up the null vector.
    fn singular(&self, entries: &[Entry]) -> Error {
        let mut free = vec![true; self.size];
        if let Some(factors) = Factors::new(self.size, entries, SINGULAR_SHIFT) {
            let mut vector: Vec<f64> = (0..self.size).map(|k| scatter(k) / factors.row_scale[k]).collect();
            let largest = factors.solve(&mut vector);
            free =
                vector.iter().zip(&factors.column_scale).map(|(v, scale)| v.abs() >= 1e-3 * largest * scale).collect();
        }
        let circuit = self.rows.graph.circuit;
        let moves = |node: &Node| self.rows.voltage([*node, GROUND]).any(|(node, _)| free[node - 1]);
        let carries = |element: usize| self.kept(element).is_some_and(|current| free[current]);
        let potentials = (1..circuit.nodes.len()).filter(moves).map(|node| format!("v({})", circuit.nodes[node]));
        let elements = || circuit.elements.iter().enumerate();
        let currents = elements().filter(|&(k, _)| carries(k)).map(|(_, element)| format!("i({})", element.name));
        let names: Vec<String> = potentials.chain(currents).collect();
        let involved: Vec<_> =
            elements().filter(|&(k, element)| carries(k) || element.nodes.iter().any(moves)).collect();
        let culprits: Vec<&String> = involved.iter().map(|(_, element)| &element.name).collect();
        let fault = Diagnostic::new(format!("the circuit is singular: it gives no one value to {}", listed(&names)))
            .hint(format!("look at the gains, signs and DC paths of {}", listed(&culprits)));
        involved.iter().fold(fault, |fault, (_, element)| fault.at(&element.place)).into()
    }
}
