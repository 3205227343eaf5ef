//! A panel: a piece of surface with a tensor basis on it.

use super::cloud::Clouds;
use super::hull::Hull;
use crate::geometry::{Bounds, PatchMap, Vec3};
use crate::polynomials::Family;

/// A basis function's degree along u and along v.
pub type Mode = [u8; 2];

pub struct Panel {
    pub map: PatchMap,
    pub families: [Family; 2],
    pub modes: Vec<Mode>,
    /// The slab of the stack that holds the panel.
    pub slab: usize,
    pub rectangle: Option<Rectangle>,
    pub bounds: Bounds,
    pub(super) degree: [usize; 2],
    /// The largest |X_u| and |X_v|.
    pub(super) half_lengths: [f64; 2],
    pub(super) hull: Hull,
    pub(super) clouds: Clouds,
}

/// A map with every mode up to a degree along each direction. Mode (i, j) is at i·(`degree[1]` + 1) + j.
pub(super) struct Shape {
    pub map: PatchMap,
    pub families: [Family; 2],
    pub degree: [usize; 2],
    pub half_lengths: [f64; 2],
}

impl Shape {
    pub fn modes(&self) -> impl Iterator<Item = [usize; 2]> + use<> {
        let [p, q] = self.degree;
        (0..=p).flat_map(move |i| (0..=q).map(move |j| [i, j]))
    }

    pub fn width(&self) -> f64 {
        2.0 * self.half_lengths[0].min(self.half_lengths[1])
    }

    pub fn length(&self) -> f64 {
        2.0 * self.half_lengths[0].max(self.half_lengths[1])
    }
}

/// A flat panel whose sides follow the coordinate axes.
#[derive(Clone, Copy, Debug)]
pub struct Rectangle {
    pub centre: Vec3,
    /// The axes of u, v and the normal.
    pub axes: [usize; 3],
    /// X_u and X_v along their axes, with sign.
    pub half_sides: [f64; 2],
}

/// What counts as rounding, in a model whose diagonal is 1.
const ROUNDING: f64 = 1e-12;

impl Rectangle {
    pub fn of(map: &PatchMap) -> Option<Self> {
        if map.degree() != [1, 1] || map.coefficient(1, 1).norm() > ROUNDING {
            return None;
        }
        let axis = |side: Vec3| (0..3).find(|&k| side[(k + 1) % 3].abs().max(side[(k + 2) % 3].abs()) <= ROUNDING);
        let sides = [map.coefficient(1, 0), map.coefficient(0, 1)];
        let (u, v) = (axis(sides[0])?, axis(sides[1])?);
        let half_sides = [sides[0][u], sides[1][v]];
        (u != v).then(|| Self { centre: map.coefficient(0, 0), axes: [u, v, 3 - u - v], half_sides })
    }
}

impl Panel {
    pub fn new(map: PatchMap, families: [Family; 2], modes: Vec<Mode>, slab: usize) -> Self {
        let degree = [0, 1].map(|k| modes.iter().map(|mode| usize::from(mode[k])).max().unwrap_or(0));
        let (rectangle, bounds, half_lengths) = (Rectangle::of(&map), map.bounds(), map.half_lengths());
        let (hull, clouds) = (Hull::of(&map), Clouds::default());
        Self { map, families, modes, slab, rectangle, bounds, degree, half_lengths, hull, clouds }
    }

    /// The panel with only the mode that carries its charge.
    pub fn lowest_mode(&self) -> Self {
        Self::new(self.map.clone(), self.families, vec![[0, 0]], self.slab)
    }

    /// The shorter of the two lengths.
    pub fn width(&self) -> f64 {
        2.0 * self.half_lengths[0].min(self.half_lengths[1])
    }

    /// The integral of the position against each mode.
    pub fn position_moments(&self) -> Vec<Vec3> {
        let rules = [0, 1].map(|k| self.families[k].gauss((self.degree[k] + self.map.degree()[k]) / 2 + 1));
        let mut moments = vec![Vec3::ZERO; self.modes.len()];
        for (&u, u_weight) in rules[0].nodes.iter().zip(&rules[0].weights) {
            for (&v, v_weight) in rules[1].nodes.iter().zip(&rules[1].weights) {
                let point = self.map.point(u, v) * (u_weight * v_weight);
                let (f, g) = (self.families[0].values(self.degree[0], u), self.families[1].values(self.degree[1], v));
                for (moment, &[i, j]) in moments.iter_mut().zip(&self.modes) {
                    *moment += point * (f[usize::from(i)] * g[usize::from(j)]);
                }
            }
        }
        moments
    }

    /// The longer of the two half lengths.
    pub(super) fn radius(&self) -> f64 {
        self.half_lengths[0].max(self.half_lengths[1])
    }

    /// Whether both lie in one plane, where the double layer vanishes.
    pub(super) fn is_coplanar_with(&self, other: &Self) -> bool {
        let (own, normal) = (&self.hull, self.hull.axes[2]);
        own.halves[2] + normal.dot(other.hull.centre - own.centre).abs() + other.hull.extent(normal) <= 4.0 * ROUNDING
    }
}
