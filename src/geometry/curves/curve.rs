//! Curves that are not straight, each with one analytic parametrisation.

use std::f64::consts::{FRAC_PI_4, SQRT_2};

use super::{Carrier, Chart, frame};
use crate::geometry::{PatchMap, Vec3};

#[derive(Clone, Debug)]
pub enum Curve {
    /// centre + axes[0]·cos t + axes[1]·sin t, with perpendicular axes: a circle or an ellipse on `cylinder`.
    Conic {
        centre: Vec3,
        axes: [Vec3; 2],
        cylinder: Carrier,
    },
    Quartic(Box<Quartic>),
    /// What is a straight line in a chart, from `ends[0]` at t = 0 to `ends[1]` at t = 1.
    Chord {
        chart: Chart,
        ends: [Vec3; 2],
    },
    /// A side of a curved element, or a cut through one: the map at u = t / `half`.
    Polynomial {
        map: PatchMap,
        half: f64,
    },
}

/// A branch of the curve in which a cylinder meets a sphere or a cylinder that is no thinner.
///
/// At the angle ψ round the cylinder it is at `origin + axes[0]·cos ψ + axes[1]·sin ψ + lift·h`, where
/// h² = (p − q cos ψ)(m + n cos ψ), q is positive and the second factor never vanishes.
#[derive(Clone, Debug)]
pub struct Quartic {
    pub origin: Vec3,
    pub axes: [Vec3; 2],
    pub lift: Vec3,
    /// p, q, m and n.
    pub factors: [f64; 4],
    pub form: Form,
    pub carriers: [Carrier; 2],
}

#[derive(Clone, Copy, Debug)]
pub enum Form {
    /// p > q: the branch goes round the cylinder, with ψ = t, and its quarters begin at this angle.
    Ring(f64),
    /// p = q: the same, but it meets the other branch at ψ = 0.
    Pinched,
    /// |p| < q: one loop on one side of the cylinder.
    Oval,
}

impl Curve {
    pub fn circle(centre: Vec3, normal: Vec3, radius: f64) -> Self {
        let [first, second, axis] = frame(normal);
        let cylinder = Carrier::cylinder(centre, axis, radius);
        Self::Conic { centre, axes: [first * radius, second * radius], cylinder }
    }

    /// The ellipse with these conjugate half-diameters.
    pub fn ellipse(centre: Vec3, [a, b]: [Vec3; 2], cylinder: Carrier) -> Self {
        let (sin, cos) = (0.5 * (2.0 * a.dot(b)).atan2(a.dot(a) - b.dot(b))).sin_cos();
        Self::Conic { centre, axes: [a * cos + b * sin, b * cos - a * sin], cylinder }
    }

    /// The point and its derivative.
    pub fn at(&self, t: f64) -> [Vec3; 2] {
        match self {
            Self::Conic { centre, axes, .. } => revolve(*centre, *axes, t.sin_cos()),
            Self::Quartic(quartic) => quartic.at(t),
            Self::Chord { chart, ends } => {
                let step = ends[1] - ends[0];
                chart.lift_along(ends[0] + step * t, step)
            }
            Self::Polynomial { map, half } => {
                let [point, along, _] = map.frame(t / half, 0.0);
                [point, along / *half]
            }
        }
    }

    /// On a closed curve, whose period is 2π, where the first of its four quarters begins.
    pub fn first_station(&self) -> Option<f64> {
        match self {
            Self::Conic { .. } => Some(FRAC_PI_4),
            Self::Quartic(quartic) => Some(match quartic.form {
                Form::Ring(start) => start,
                Form::Pinched => 0.0,
                Form::Oval => FRAC_PI_4,
            }),
            Self::Chord { .. } | Self::Polynomial { .. } => None,
        }
    }

    /// A surface that crosses `carrier` along this curve, which lies on it.
    pub fn cutter(&self, carrier: &Carrier) -> Option<Carrier> {
        match self {
            Self::Conic { cylinder, .. } if carrier.is_plane() => Some(cylinder.clone()),
            Self::Conic { centre, axes, .. } => Some(Carrier::plane(*centre, axes[0].cross(axes[1]))),
            Self::Quartic(quartic) => Some(quartic.carriers[usize::from(quartic.carriers[0] == *carrier)].clone()),
            Self::Chord { .. } | Self::Polynomial { .. } => None,
        }
    }
}

fn revolve(centre: Vec3, axes: [Vec3; 2], (sin, cos): (f64, f64)) -> [Vec3; 2] {
    [centre + axes[0] * cos + axes[1] * sin, axes[1] * cos - axes[0] * sin]
}

impl Quartic {
    fn at(&self, t: f64) -> [Vec3; 2] {
        let [p, q, m, n] = self.factors;
        // sin ψ and cos ψ, dψ/dt, and √(p − q cos ψ) with its derivative, in forms that do not cancel.
        let (angle, rate, root, slope) = match self.form {
            Form::Ring(_) => {
                let root = (p - q + 2.0 * q * (0.5 * t).sin().powi(2)).sqrt();
                (t.sin_cos(), 1.0, root, 0.5 * q * t.sin() / root)
            }
            Form::Pinched => {
                let (sin, cos) = (0.5 * t).sin_cos();
                (t.sin_cos(), 1.0, SQRT_2 * q.sqrt() * sin, q.sqrt() * cos / SQRT_2)
            }
            Form::Oval => {
                // ψ = π + φ with sin(φ/2) = k sin t and k² = (p + q)/2q.
                let (sin, cos) = t.sin_cos();
                let k = (0.5 * (p + q) / q).sqrt();
                let (half_sin, half_cos) = (k * sin, (cos * cos + 0.5 * (q - p) / q * sin * sin).sqrt());
                let angle = (-2.0 * half_sin * half_cos, 2.0 * half_sin * half_sin - 1.0);
                (angle, 2.0 * k * cos / half_cos, (p + q).sqrt() * cos, -(p + q).sqrt() * sin)
            }
        };
        let other = (m + n * angle.1).sqrt();
        let [point, along] = revolve(self.origin, self.axes, angle);
        let rise = slope * other - 0.5 * root * n * angle.0 * rate / other;
        [point + self.lift * (root * other), along * rate + self.lift * rise]
    }
}
