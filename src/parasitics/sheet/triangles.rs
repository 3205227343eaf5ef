//! A Delaunay triangulation of a plane region, which can be refined by splitting its edges.

use spade::handles::FixedVertexHandle;
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};

pub type Point = [f64; 2];

/// A cotangent above minus this counts as that of a right angle, so that rounding flips no edge to and fro.
pub const SQUARE: f64 = 1e-9;

/// What lies beyond a half-edge.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Across {
    Edge(usize),
    /// No current crosses it.
    Wall,
    /// An equipotential, by its number.
    Electrode(u32),
}

/// Half-edges `3t`, `3t + 1` and `3t + 2` go anticlockwise round triangle `t`.
#[derive(Default)]
pub struct Triangles {
    pub points: Vec<Point>,
    /// The vertex that each half-edge leaves.
    pub origins: Vec<usize>,
    pub across: Vec<Across>,
}

pub fn next(edge: usize) -> usize {
    if edge % 3 == 2 { edge - 2 } else { edge + 1 }
}

pub fn previous(edge: usize) -> usize {
    next(next(edge))
}

pub fn distance(a: Point, b: Point) -> f64 {
    ((a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)).sqrt()
}

pub fn between(a: Point, b: Point, share: f64) -> Point {
    [0, 1].map(|axis| a[axis] + share * (b[axis] - a[axis]))
}

/// The dot and cross products of the vectors from `apex` to `a` and to `b`.
pub fn products(apex: Point, a: Point, b: Point) -> (f64, f64) {
    let [u, v] = [a, b].map(|end| [end[0] - apex[0], end[1] - apex[1]]);
    (u[0] * v[0] + u[1] * v[1], u[0] * v[1] - u[1] * v[0])
}

impl Triangles {
    /// The constrained triangulation of the `inside` of closed `loops`, with `points` among its vertices. All its
    /// boundary is wall. Where the region pinches to a point, each side has a vertex of its own.
    pub fn new(loops: &[Vec<[i32; 2]>], points: &[[i32; 2]], inside: impl Fn(Point) -> bool) -> Option<Self> {
        let (mut vertices, mut sides) = (Vec::new(), Vec::new());
        for corners in loops {
            sides.extend((0..corners.len()).map(|k| [k, (k + 1) % corners.len()].map(|k| vertices.len() + k)));
            vertices.extend_from_slice(corners);
        }
        let vertices = vertices.iter().chain(points).map(|&[x, y]| Point2::new(f64::from(x), f64::from(y))).collect();
        let mut crossing = Vec::new();
        let whole =
            ConstrainedDelaunayTriangulation::<_>::try_bulk_load_cdt(vertices, sides, |side| crossing.push(side));
        let mut whole = whole.ok()?;
        // Rounding can make two slanted sides cross near the corner where they meet.
        for [from, to] in crossing.into_iter().map(|side| side.map(FixedVertexHandle::from_index)) {
            whole.add_constraint_and_split(from, to, |point| point);
        }
        let (mut numbers, mut edges) = (vec![None; whole.num_directed_edges()], Vec::new());
        for face in whole.inner_faces().filter(|face| inside([face.center().x, face.center().y])) {
            for edge in face.adjacent_edges() {
                numbers[edge.fix().index()] = Some(edges.len());
                edges.push(edge);
            }
        }
        let across = edges.iter().map(|edge| numbers[edge.rev().fix().index()].map_or(Across::Wall, Across::Edge));
        let mut mesh = Self { points: Vec::new(), origins: vec![usize::MAX; edges.len()], across: across.collect() };
        // A fan on the boundary must be entered at its first edge.
        for on_boundary in [true, false] {
            for (first, edge) in edges.iter().enumerate() {
                if mesh.origins[first] == usize::MAX && mesh.is_boundary(first) == on_boundary {
                    let fan: Vec<usize> = mesh.fan(first).collect();
                    fan.into_iter().for_each(|edge| mesh.origins[edge] = mesh.points.len());
                    mesh.points.push([edge.from().position().x, edge.from().position().y]);
                }
            }
        }
        Some(mesh).filter(|mesh| !mesh.points.is_empty())
    }

    pub fn is_boundary(&self, edge: usize) -> bool {
        !matches!(self.across[edge], Across::Edge(_))
    }

    /// The half-edges that leave a vertex, anticlockwise from `first` until the boundary or `first` is reached.
    pub fn fan(&self, first: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(first), move |&edge| match self.across[previous(edge)] {
            Across::Edge(twin) if twin != first => Some(twin),
            _ => None,
        })
    }

    /// The start and end of a half-edge, and the vertex opposite.
    pub fn vertices(&self, edge: usize) -> [usize; 3] {
        [edge, next(edge), previous(edge)].map(|edge| self.origins[edge])
    }

    pub fn corners(&self, edge: usize) -> [Point; 3] {
        self.vertices(edge).map(|vertex| self.points[vertex])
    }

    pub fn length(&self, edge: usize) -> f64 {
        distance(self.points[self.origins[edge]], self.points[self.origins[next(edge)]])
    }

    /// The cotangent of the angle opposite a half-edge.
    pub fn cotangent(&self, edge: usize) -> f64 {
        let [a, b, apex] = self.corners(edge);
        let (dot, cross) = products(apex, a, b);
        dot / cross.max(f64::EPSILON * dot.abs())
    }

    /// Adds a vertex at `share` of the way along an edge, and restores the Delaunay property by flips.
    pub fn split(&mut self, edge: usize, share: f64) {
        let ([a, b, c], new, added) = (self.vertices(edge), self.points.len(), self.origins.len());
        self.points.push(between(self.points[a], self.points[b], share));
        let (own, beyond) = (edge - edge % 3, self.across[edge]);
        let (bc, ca) = (self.across[next(edge)], self.across[previous(edge)]);
        let mut changed = vec![own, added];
        let mut halves = [beyond; 2];
        let grown = added + if self.is_boundary(edge) { 3 } else { 6 };
        self.origins.resize(grown, 0);
        self.across.resize(grown, Across::Wall);
        if let Across::Edge(twin) = beyond {
            let (other, d) = (twin - twin % 3, self.origins[previous(twin)]);
            let (ad, db) = (self.across[next(twin)], self.across[previous(twin)]);
            self.set(other, [new, a, d], [Across::Wall, ad, Across::Wall]);
            self.set(added + 3, [new, d, b], [Across::Edge(other + 2), db, Across::Wall]);
            halves = [Across::Edge(added + 5), Across::Edge(other)];
            changed.extend([other, added + 3]);
        }
        self.set(own, [new, b, c], [halves[0], bc, Across::Wall]);
        self.set(added, [new, c, a], [Across::Edge(own + 2), ca, halves[1]]);
        // Each changed triangle has the new vertex first.
        while let Some(first) = changed.pop() {
            if let Across::Edge(twin) = self.across[first + 1]
                && self.cotangent(first + 1) + self.cotangent(twin) < -SQUARE
            {
                let ([_, a, b], d, other) = (self.vertices(first), self.origins[previous(twin)], twin - twin % 3);
                let [na, bn, ad, db] = [first, first + 2, next(twin), previous(twin)].map(|edge| self.across[edge]);
                self.set(first, [new, a, d], [na, ad, Across::Wall]);
                self.set(other, [new, d, b], [Across::Edge(first + 2), db, bn]);
                changed.extend([first, other]);
            }
        }
    }

    /// Writes a triangle, and points its neighbours back at it.
    fn set(&mut self, first: usize, vertices: [usize; 3], across: [Across; 3]) {
        for k in 0..3 {
            (self.origins[first + k], self.across[first + k]) = (vertices[k], across[k]);
            if let Across::Edge(twin) = across[k] {
                self.across[twin] = Across::Edge(first + k);
            }
        }
    }
}
