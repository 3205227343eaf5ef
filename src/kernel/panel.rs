//! A panel: a piece of surface with a tensor basis on it.

use std::sync::OnceLock;

use super::far::{CLASSES, Cloud};
use crate::geometry::{Bounds, PatchMap, Vec3};
use crate::polynomials::Family;

/// A basis function's degree along u and along v.
pub type Mode = [u8; 2];

pub struct Panel {
    pub map: PatchMap,
    /// Only a [`Rectangle`] may have singular ends.
    pub families: [Family; 2],
    pub modes: Vec<Mode>,
    /// The slab of the stack that holds the panel.
    pub slab: usize,
    /// Equal for panels that are equal, from one mesh to the next.
    pub identity: u64,
    pub rectangle: Option<Rectangle>,
    pub bounds: Bounds,
    pub(super) degree: [usize; 2],
    /// The largest |X_u| and |X_v|.
    pub(super) half_lengths: [f64; 2],
    pub(super) clouds: [OnceLock<Box<Cloud>>; CLASSES],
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
    pub fn new(map: PatchMap, families: [Family; 2], modes: Vec<Mode>, slab: usize, identity: u64) -> Self {
        let degree = [0, 1].map(|k| modes.iter().map(|mode| usize::from(mode[k])).max().unwrap_or(0));
        let (rectangle, bounds, half_lengths) = (Rectangle::of(&map), map.bounds(), map.half_lengths());
        let clouds = [const { OnceLock::new() }; CLASSES];
        Self { map, families, modes, slab, identity, rectangle, bounds, degree, half_lengths, clouds }
    }

    /// The panel with only the mode that carries its charge.
    pub fn lowest_mode(&self) -> Self {
        Self::new(self.map.clone(), self.families, vec![[0, 0]], self.slab, !self.identity)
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

    pub(super) fn is_singular(&self) -> bool {
        self.families[0].is_singular() || self.families[1].is_singular()
    }

    /// Whether both lie in one plane, where the double layer vanishes.
    pub(super) fn is_coplanar_with(&self, other: &Self) -> bool {
        let [centre, along_u, along_v] = self.map.frame(0.0, 0.0);
        let normal = along_u.cross(along_v).unit();
        let in_plane = |map: &PatchMap| {
            let [last_i, last_j] = map.degree();
            let height = |i, j| normal.dot(map.coefficient(i, j) - if i + j == 0 { centre } else { Vec3::ZERO });
            (0..=last_i).all(|i| (0..=last_j).all(|j| height(i, j).abs() <= ROUNDING))
        };
        in_plane(&other.map) && in_plane(&self.map)
    }
}
