//! Each conductor's size, and the straight wire that it most resembles, for estimates of what the model leaves out.

use std::f64::consts::{PI, TAU};

use crate::field::Response;
use crate::geometry::{Bounds, Surface};

/// μ₀ in H/m.
pub const VACUUM_PERMEABILITY: f64 = 4e-7 * PI;

/// In SI units.
pub struct Wire {
    pub bounds: Bounds,
    /// The contacts that are on a node.
    pub contacts: Vec<usize>,
    /// Zero for perfect metal.
    pub resistance: f64,
    pub inductance: f64,
    /// The frequency at which the skin depth is half the wire's thickness.
    pub skin_onset: f64,
}

/// Integrals over one conductor.
#[derive(Clone, Copy, Default)]
struct Sums {
    area: f64,
    volume: f64,
    /// ∫dV/σ.
    resistivity: f64,
}

impl Wire {
    /// One for each of the first `count` conductors.
    pub fn all(surface: &Surface, response: &Response, count: usize) -> Vec<Self> {
        let (mut sums, mut bounds, scale) = (vec![Sums::default(); count], vec![Bounds::EMPTY; count], surface.scale);
        let mut pads = vec![Bounds::EMPTY; surface.contacts.len()];
        for patch in &surface.patches {
            let own = patch.map.bounds();
            let own = Bounds { min: own.min * scale, max: own.max * scale };
            if let Some(conductor) = patch.conductor {
                sums[conductor].area += patch.map.integrate(|[_, u, v]| u.cross(v).norm()) * scale.powi(2);
                bounds[conductor] = bounds[conductor].union(&own);
            }
            patch.contact.inspect(|&contact| pads[contact] = pads[contact].union(&own));
            for (fill, sign) in patch.fills.iter().zip([-1.0, 1.0]) {
                let Some(region) = fill.region().map(|index| &surface.regions[index]) else { continue };
                let Some(conductor) = region.conductor else { continue };
                // By the divergence theorem.
                let volume = sign * patch.map.integrate(|[at, u, v]| at.dot(u.cross(v))) * scale.powi(3) / 3.0;
                sums[conductor].volume += volume;
                sums[conductor].resistivity += volume / region.material.sigma;
            }
        }
        let mut contacts = vec![Vec::new(); count];
        let wired = surface.contacts.iter().enumerate().filter(|(_, contact)| contact.node.is_some());
        // A layout's pins are contacts too, and have no conductor.
        let wired = wired.filter(|(_, contact)| contact.conductor < count);
        wired.for_each(|(index, contact)| contacts[contact.conductor].push(index));
        let ground = surface.stack.ground.map(|height| height * scale);
        let wire = |(k, contacts): (usize, Vec<usize>)| {
            let span = Bounds::of(contacts.iter().map(|&contact| pads[contact].centre()));
            Self::new(sums[k], [bounds[k], span], contacts, response, ground)
        };
        contacts.into_iter().enumerate().map(wire).collect()
    }

    /// `span` holds the middles of the contacts, and `ground` is the height of the ground plane.
    fn new(
        sums: Sums,
        [bounds, span]: [Bounds; 2],
        contacts: Vec<usize>,
        response: &Response,
        ground: Option<f64>,
    ) -> Self {
        let Sums { area, volume, resistivity } = sums;
        if volume <= 0.0 {
            return Self { bounds, contacts, resistance: 0.0, inductance: 0.0, skin_onset: f64::INFINITY };
        }
        // Along a chain of contacts, each has half of the stretch to its nearest neighbour.
        let strongest = |i: usize| contacts.iter().map(|&j| -response.conductance[(i, j)]).fold(0.0, f64::max);
        let between: f64 = contacts.iter().map(|&i| strongest(i)).filter(|&g| g > 0.0).map(|g| 0.5 / g).sum();
        // With a cross-section A, R = ∫dV/σ / A² and the length is V/A, however the wire is bent.
        let (resistance, length) = if between > 0.0 {
            (between, (volume * (between / resistivity).sqrt()).max(span.diagonal()))
        } else {
            let length = bounds.size()[bounds.longest_axis()];
            (resistivity * (length / volume).powi(2), length)
        };
        // Rosa's partial inductance of a bar, or that of a microstrip, by its width plus its thickness.
        let (girth, height) = (0.5 * area / length, ground.map_or(f64::INFINITY, |z| bounds.centre()[2] - z));
        let logarithm = ((2.0 * length / girth).ln_1p() + 0.5).min((8.0 * height / girth).ln_1p());
        let inductance = VACUUM_PERMEABILITY / TAU * length * logarithm;
        let skin_onset = resistivity / volume / (PI * VACUUM_PERMEABILITY * (volume / area).powi(2));
        Self { bounds, contacts, resistance, inductance, skin_onset }
    }
}
