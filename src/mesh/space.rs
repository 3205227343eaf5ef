//! Continuous potentials on the potential mesh.
//!
//! The basis is hierarchical: a function for each vertex, integrated Legendre polynomials along each chain of sides,
//! and their products within each cell. A vertex inside a chain hangs: it takes its value from the chain.

use std::collections::BTreeMap;

use faer::Mat;
use petgraph::unionfind::UnionFind;
use rayon::prelude::*;

use super::conform::{Line, Segment, lines};
use super::{Cell, Mesh, Unknown};
use crate::diagnostic::{Error, ErrorKind, Result};
use crate::kernel::{Family, MAX_MODES};

/// One basis function.
#[derive(Clone, Copy, Debug)]
pub struct Dof {
    pub unknown: Unknown,
    /// The vertex functions sum to one.
    pub vertex: bool,
    /// It is one all over an island, in place of the island's vertex functions. It drives no current.
    pub level: bool,
}

impl Dof {
    fn at_vertex(element: usize) -> Self {
        Self { unknown: Unknown { depth: 2, element, along_u: 0.5 }, vertex: true, level: false }
    }
}

/// The basis functions on one cell.
pub struct LocalSpace {
    pub degree: [usize; 2],
    pub dofs: Vec<usize>,
    /// A column for each function, holding its orthonormal Legendre coefficient (i, j) in row i·(degree[1] + 1) + j.
    pub coefficients: Mat<f64>,
}

pub struct Space {
    /// The contacts come first: all the vertices that one holds make one function.
    pub dofs: Vec<Dof>,
    pub cells: Vec<LocalSpace>,
}

/// Overlapping sides, along which the potential is one polynomial.
struct Chain {
    ends: [usize; 2],
    degree: usize,
    /// The DOF of degree 2; higher ones follow.
    first: usize,
}

#[derive(Clone, Copy)]
enum Vertex {
    Unnumbered,
    Free(usize),
    Hanging { chain: usize, at: f64 },
}

/// A side's chain, and its ends in the chain's parameter.
type OnChain = (usize, [f64; 2]);

type Combination = BTreeMap<usize, f64>;

/// The Legendre coefficients of a shape function: (1 ∓ t)/2, then the integrals of the Legendre polynomials.
fn shape(k: usize) -> [(usize, f64); 2] {
    let norm = |degree: usize| 1.0 / ((2 * degree + 1) as f64).sqrt();
    match k {
        0 => [(0, 0.5), (1, -0.5 * norm(1))],
        1 => [(0, 0.5), (1, 0.5 * norm(1))],
        _ => [(k, norm(k)), (k - 2, -norm(k - 2))],
    }
}

fn shape_value(k: usize, t: f64) -> f64 {
    let legendre = Family::LEGENDRE.values(k.max(1), t);
    shape(k).iter().map(|&(degree, factor)| factor * legendre[degree]).sum()
}

/// Shape function k on a part of its interval, in the shape functions of that part from degree 2 up.
fn restricted(k: usize, [start, end]: [f64; 2]) -> [f64; MAX_MODES] {
    let mut coefficients = [0.0; MAX_MODES];
    if start.abs() == 1.0 && end.abs() == 1.0 {
        coefficients[k] = end.powi(k as i32);
        return coefficients;
    }
    let rule = Family::LEGENDRE.gauss(k + 1);
    for (&t, weight) in rule.nodes.iter().zip(&rule.weights) {
        let value = weight * shape_value(k, 0.5 * (start + end + t * (end - start)));
        coefficients.iter_mut().zip(&Family::LEGENDRE.values(k, t)[..=k]).for_each(|(sum, p)| *sum += value * p);
    }
    for m in (2..=k).rev() {
        let [(_, top), (_, lower)] = shape(m);
        coefficients[m] /= top;
        coefficients[m - 2] -= coefficients[m] * lower;
    }
    coefficients
}

struct Builder<'a> {
    cells: &'a [Cell],
    dirichlet: Vec<Option<usize>>,
    dofs: Vec<Dof>,
    chains: Vec<Chain>,
    vertices: Vec<Vertex>,
    /// For the DOF of each vertex on an island, that of the island's level.
    levels: BTreeMap<usize, usize>,
    /// For each cell and side.
    sides: Vec<[Option<OnChain>; 4]>,
    /// For each cell, the vertex at (u, v) = (−1, −1), (−1, 1), (1, −1) and (1, 1).
    corners: Vec<[usize; 4]>,
}

impl Space {
    pub fn new(mesh: &Mesh, contacts: usize) -> Result<Self> {
        let cells = mesh.potential_cells();
        let mut builder = Builder::new(mesh, contacts);
        builder.number_vertices();
        builder.level_islands(mesh, contacts)?;
        let first_bubbles: Vec<usize> = (0..cells.len()).map(|cell| builder.number_bubbles(cell)).collect();
        let local = |(cell, &first): (usize, &usize)| builder.local(cell, first);
        let cells = first_bubbles.par_iter().enumerate().map(local).collect::<Option<_>>();
        // Cuts made one at a time cannot bring this about.
        let cells = cells.ok_or_else(|| Error::new(ErrorKind::Other, "the mesh's hanging vertices form a ring"))?;
        Ok(Self { dofs: builder.dofs, cells })
    }
}

impl<'a> Builder<'a> {
    fn new(mesh: &'a Mesh, contacts: usize) -> Self {
        let cells = mesh.potential_cells();
        let lines = lines(&mesh.faces, cells);
        let mut starts = vec![0];
        starts.extend(lines.iter().scan(0, |total, line| {
            *total += line.points.len();
            Some(*total)
        }));
        let mut ends = vec![[[0; 2]; 4]; cells.len()];
        for (line, start) in lines.iter().zip(&starts) {
            line.segments.iter().for_each(|segment| ends[segment.cell][segment.side] = segment.ends.map(|k| start + k));
        }
        let mut same = UnionFind::new(starts[lines.len()]);
        for (sides, corner) in ends.iter().flat_map(|sides| (0..4).map(move |corner| (sides, corner))) {
            same.union(sides[corner / 2][corner % 2], sides[2 + corner % 2][corner / 2]);
        }
        let vertex = same.into_labeling();
        let mut builder = Self {
            cells,
            dirichlet: cells.iter().map(|cell| mesh.faces[cell.face].dirichlet).collect(),
            dofs: vec![Dof::at_vertex(0); contacts],
            chains: Vec::new(),
            vertices: vec![Vertex::Unnumbered; vertex.len()],
            levels: BTreeMap::new(),
            sides: vec![[None; 4]; cells.len()],
            corners: ends.iter().map(|sides| std::array::from_fn(|k| vertex[sides[k / 2][k % 2]])).collect(),
        };
        for (line, &start) in lines.iter().zip(&starts) {
            for chain in line.chains().filter(|chain| chain[0].low() < chain[0].high()) {
                builder.add_chain(line, chain, &vertex[start..]);
            }
        }
        builder
    }

    fn add_chain(&mut self, line: &Line, segments: &[Segment], vertex: &[usize]) {
        let (low, high) = (segments[0].low(), segments.iter().map(Segment::high).fold(0, usize::max));
        let at =
            |point: usize| 2.0 * (line.points[point] - line.points[low]) / (line.points[high] - line.points[low]) - 1.0;
        let own_degree = |segment: &Segment| usize::from(self.cells[segment.cell].degree[segment.direction()]) + 1;
        // The sides that span the chain set its degree, and answer for its error.
        let owner = segments.iter().rev().max_by_key(|s| (s.low() == low && s.high() == high, own_degree(s)));
        let owner = owner.unwrap_or(&segments[0]);
        let dirichlet = segments.iter().find_map(|segment| self.dirichlet[segment.cell]);
        let (chain, degree) = (self.chains.len(), if dirichlet.is_some() { 1 } else { own_degree(owner) });
        self.chains.push(Chain { ends: [vertex[low], vertex[high]], degree, first: self.dofs.len() });
        for k in 2..=degree {
            let along_u = f32::from(owner.direction() == 0);
            let unknown = Unknown { depth: (degree - k).min(2) as u8, element: owner.cell, along_u };
            self.dofs.push(Dof { unknown, vertex: false, level: false });
        }
        segments
            .iter()
            .for_each(|segment| self.sides[segment.cell][segment.side] = Some((chain, segment.ends.map(at))));
        (low + 1..high).for_each(|point| self.vertices[vertex[point]] = Vertex::Hanging { chain, at: at(point) });
    }

    fn number_vertices(&mut self) {
        for (corners, dirichlet) in self.corners.iter().zip(&self.dirichlet) {
            dirichlet
                .iter()
                .for_each(|&contact| corners.iter().for_each(|&k| self.vertices[k] = Vertex::Free(contact)));
        }
        for (cell, corners) in self.corners.iter().enumerate() {
            for &corner in corners {
                if matches!(self.vertices[corner], Vertex::Unnumbered) {
                    self.vertices[corner] = Vertex::Free(self.dofs.len());
                    self.dofs.push(Dof::at_vertex(cell));
                }
            }
        }
    }

    /// Makes the first vertex of each island stand for its level, and the others for their departures from that.
    fn level_islands(&mut self, mesh: &Mesh, contacts: usize) -> Result<()> {
        let mut firsts = BTreeMap::new();
        for (cell, corner) in self.cells.iter().zip(&self.corners).flat_map(|(cell, all)| all.map(|k| (cell, k))) {
            if let (Some(island), Vertex::Free(dof)) = (mesh.faces[cell.face].island, self.vertices[corner]) {
                let level = *firsts.entry(island).or_insert(dof);
                if dof < contacts || self.levels.insert(dof, level).is_some_and(|other| other != level) {
                    let message = "a lossy dielectric touches another conducting body only along an edge or at a point, \
                        where its potential has no one value";
                    return Err(Error::new(ErrorKind::Input, message));
                }
                (self.dofs[dof].vertex, self.dofs[dof].level) = (dof == level, dof == level);
            }
        }
        Ok(())
    }

    /// The products of degree 2 and up, but for those of two high degrees. A Dirichlet cell has none.
    fn bubbles(&self, cell: usize) -> impl Iterator<Item = [usize; 2]> + use<> {
        let [p, q] = self.cells[cell]
            .degree
            .map(|degree| if self.dirichlet[cell].is_some() { 0 } else { usize::from(degree) + 1 });
        (2..=p).flat_map(move |i| (2..=q.min(p.max(q) + 2 - i)).map(move |j| [i, j]))
    }

    fn number_bubbles(&mut self, cell: usize) -> usize {
        let (first, [p, q]) = (self.dofs.len(), self.cells[cell].degree.map(|degree| usize::from(degree) + 1));
        for [i, j] in self.bubbles(cell) {
            let along_u = 0.5 + 0.5 * ((q - j) as f32 - (p - i) as f32).clamp(-1.0, 1.0);
            let unknown =
                Unknown { depth: (p - i).min(q - j).min(p.max(q) + 2 - i - j).min(2) as u8, element: cell, along_u };
            self.dofs.push(Dof { unknown, vertex: false, level: false });
        }
        first
    }

    /// Adds `factor` times a vertex's value.
    fn add_vertex(&self, vertex: usize, factor: f64, depth: usize, sum: &mut Combination) -> Option<()> {
        match self.vertices[vertex] {
            Vertex::Free(dof) => {
                let level = self.levels.get(&dof).copied().filter(|&level| level != dof);
                [dof].into_iter().chain(level).for_each(|dof| *sum.entry(dof).or_default() += factor);
            }
            Vertex::Hanging { chain, at } if depth < 64 => {
                let chain = &self.chains[chain];
                for k in 0..2 {
                    self.add_vertex(chain.ends[k], factor * shape_value(k, at), depth + 1, sum)?;
                }
                (2..=chain.degree)
                    .for_each(|k| *sum.entry(chain.first + k - 2).or_default() += factor * shape_value(k, at));
            }
            _ => return None,
        }
        Some(())
    }

    fn local(&self, cell: usize, first_bubble: usize) -> Option<LocalSpace> {
        // As (shape function in u and in v, DOF, factor).
        let mut terms: Vec<([usize; 2], usize, f64)> = Vec::new();
        for (corner, &vertex) in self.corners[cell].iter().enumerate() {
            let mut sum = Combination::new();
            self.add_vertex(vertex, 1.0, 0, &mut sum)?;
            terms.extend(sum.into_iter().map(|(dof, factor)| ([corner / 2, corner % 2], dof, factor)));
        }
        for (side, (chain, ends)) in (0..4).filter_map(|side| Some((side, self.sides[cell][side]?))) {
            let Chain { degree, first, .. } = self.chains[chain];
            for k in 2..=degree {
                for (m, &factor) in restricted(k, ends).iter().enumerate().skip(2).filter(|(_, factor)| **factor != 0.0)
                {
                    terms.push((if side < 2 { [side, m] } else { [m, side - 2] }, first + k - 2, factor));
                }
            }
        }
        terms.extend(self.bubbles(cell).enumerate().map(|(k, shapes)| (shapes, first_bubble + k, 1.0)));
        let degree = [0, 1].map(|k| terms.iter().map(|term| term.0[k]).fold(1, usize::max));
        let mut dofs: Vec<usize> = terms.iter().map(|term| term.1).collect();
        dofs.sort_unstable();
        dofs.dedup();
        let mut coefficients = Mat::zeros((degree[0] + 1) * (degree[1] + 1), dofs.len());
        for ([along_u, along_v], dof, factor) in terms {
            let column = dofs.partition_point(|&other| other < dof);
            for ((i, a), (j, b)) in shape(along_u).into_iter().flat_map(|u| shape(along_v).map(|v| (u, v))) {
                coefficients[(i * (degree[1] + 1) + j, column)] += factor * a * b;
            }
        }
        Some(LocalSpace { degree, dofs, coefficients })
    }
}
