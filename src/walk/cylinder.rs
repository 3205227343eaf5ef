//! Where a Brownian path leaves a layered cylinder, from a point on its axis: the Poisson kernel.
//!
//! With kₙR the zeros of J₀, Green's function is G = Σ J₀(kₙr) gₙ(z) / (πR²J₁²(kₙR)), where gₙ solves
//! −(εg′)′ + εkₙ²g = δ and vanishes on both caps. The kernel is the flux −ε ∂G/∂n. It does not depend on the angle, so
//! a quadrature rule along the cylinder's profile, with the kernel in its weights, is a distribution of exits that
//! gives every smooth harmonic function its value at the start.

use std::f64::consts::PI;
use std::sync::LazyLock;

use libm::{exp, j0, j1, log};

use crate::polynomials::gauss_legendre;

/// The series for the wall alternates without decaying, and Euler's transform sums it: the last modes are tapered by
/// the tail of a binomial distribution. With these counts a cap may be as near as an eighth of the radius.
const PLAIN_MODES: usize = 30;
const TAPERED_MODES: usize = 26;

/// A circle on the cylinder's surface.
#[derive(Clone, Copy, Debug)]
pub struct Ring {
    pub radius: f64,
    pub height: f64,
    pub probability: f64,
}

struct Mode {
    zero: f64,
    j1: f64,
    taper: f64,
}

static MODES: LazyLock<Vec<Mode>> = LazyLock::new(|| {
    let (mut taper, mut term) = (1.0, 1.0 / (1_u64 << TAPERED_MODES) as f64);
    let mode = |n: usize| {
        let zero = (0..6).fold(PI * (n as f64 + 0.75), |x, _| x + j0(x) / j1(x));
        if let Some(m) = n.checked_sub(PLAIN_MODES) {
            taper -= term;
            term *= (TAPERED_MODES - m) as f64 / (m + 1) as f64;
        }
        Mode { zero, j1: j1(zero), taper }
    };
    (0..PLAIN_MODES + TAPERED_MODES).map(mode).collect()
});

/// One mode in one layer. At depth x from the layer's far face it is growing·e^(k(x − t)) + decaying·e^(−k(x + t)).
#[derive(Clone, Copy)]
struct Amplitudes {
    growing: f64,
    decaying: f64,
}

/// One mode between the start and one cap, for a unit flux at the start.
struct HalfMode {
    layers: Vec<Amplitudes>,
    /// The potential at the start.
    impedance: f64,
    /// The flux through the cap.
    transmitted: f64,
}

impl HalfMode {
    /// As along a transmission line: impedances are carried in from the cap, then the flux is carried out.
    fn new(k: f64, layers: &[(f64, f64)]) -> Self {
        let (mut impedance, mut steps) = (0.0, Vec::new());
        for &(thickness, epsr) in layers.iter().rev() {
            let (own, decay) = (1.0 / (epsr * k), exp(-k * thickness));
            let (growing, decaying) = (impedance + own, impedance - own);
            let flux = (growing - decaying * decay * decay) / own;
            impedance = (growing + decaying * decay * decay) / flux;
            steps.push((growing / flux, decaying / flux, 2.0 * decay / flux));
        }
        let mut transmitted = 1.0;
        let carry = |&(growing, decaying, passed): &(f64, f64, f64)| {
            let amplitudes = Amplitudes { growing: growing * transmitted, decaying: decaying * transmitted };
            transmitted *= passed;
            amplitudes
        };
        Self { layers: steps.iter().rev().map(carry).collect(), impedance, transmitted }
    }
}

/// The exits of a cylinder. `halves` holds the thickness and permittivity of each layer from the start to the lower
/// cap, and to the upper one. Neither cap may be much farther than the radius. If it `is_layered`, some exits are on the interfaces.
pub fn exits(radius: f64, halves: [&[(f64, f64)]; 2], is_layered: bool) -> Vec<Ring> {
    let solve = |mode: &Mode| halves.map(|layers| HalfMode::new(mode.zero / radius, layers));
    let solved: Vec<[HalfMode; 2]> = MODES.iter().map(solve).collect();
    let mut rings = Vec::new();
    for (half, sign) in [(0, -1.0), (1, 1.0)] {
        // The source's flux divides between the halves inversely as their impedances.
        let series = |term: &dyn Fn(&Mode, &HalfMode) -> f64| -> f64 {
            let share = |pair: &[HalfMode; 2]| pair[1 - half].impedance / (pair[0].impedance + pair[1].impedance);
            MODES.iter().zip(&solved).map(|(mode, pair)| mode.taper * share(pair) * term(mode, &pair[half])).sum()
        };
        let mut start = 0.0;
        for (layer, &(thickness, epsr)) in halves[half].iter().enumerate() {
            for (s, weight) in wall_rule(thickness, radius, is_layered) {
                let density = series(&|mode, own| {
                    let (k, Amplitudes { growing, decaying }) = (mode.zero / radius, own.layers[layer]);
                    2.0 * k / (radius * mode.j1) * (growing * exp(-k * s) + decaying * exp(k * (s - 2.0 * thickness)))
                });
                rings.push(Ring { radius, height: sign * (start + s), probability: epsr * density * weight });
            }
            start += thickness;
        }
        for (r, weight) in cap_rule(start, radius) {
            let density = series(&|mode, own| j0(mode.zero * r / radius) / (mode.j1 * mode.j1) * own.transmitted);
            let probability = 2.0 * r / (radius * radius) * density * weight;
            rings.push(Ring { radius: r, height: sign * start, probability });
        }
    }
    rings.retain(|ring| ring.probability > 0.0);
    rings
}

/// Among layers it is a Lobatto rule, whose ends are on the interfaces, from where the next hop can be a long one.
fn wall_rule(thickness: f64, radius: f64, is_layered: bool) -> Vec<(f64, f64)> {
    const INNER: f64 = 0.172_673_164_646_011_4;
    let lobatto: &[(f64, f64)] = match radius / thickness {
        _ if !is_layered => {
            return gauss_legendre(if radius <= 3.0 * thickness { 6 } else { 4 }, [0.0, thickness]).collect();
        }
        32.0.. => &[(0.0, 0.5), (1.0, 0.5)],
        4.0.. => &[(0.0, 1.0 / 6.0), (0.5, 4.0 / 6.0), (1.0, 1.0 / 6.0)],
        _ => &[(0.0, 0.05), (INNER, 49.0 / 180.0), (0.5, 16.0 / 45.0), (1.0 - INNER, 49.0 / 180.0), (1.0, 0.05)],
    };
    lobatto.iter().map(|(s, weight)| (s * thickness, weight * thickness)).collect()
}

/// With the wall's, sixteen points. Beyond twice the cap's distance the kernel falls as a power of r, so the rule there is in ln r.
fn cap_rule(distance: f64, radius: f64) -> Vec<(f64, f64)> {
    if radius <= 3.0 * distance {
        return gauss_legendre(10, [0.0, radius]).collect();
    }
    let outer = gauss_legendre(5, [log(2.0 * distance), log(radius)]).map(|(s, weight)| (exp(s), weight * exp(s)));
    gauss_legendre(7, [0.0, 2.0 * distance]).chain(outer).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mean(rings: &[Ring], of: impl Fn(f64, f64) -> f64) -> f64 {
        rings.iter().map(|ring| ring.probability * of(ring.radius, ring.height)).sum()
    }

    #[test]
    fn exits_of_a_uniform_cylinder_reproduce_harmonic_polynomials() {
        for (forward, radius) in [(1.0, 1.0), (1.0, 3.0), (1.0, 8.0), (3.0, 4.0), (8.0, 8.0)] {
            let rings = exits(radius, [&[(1.0, 2.0)], &[(forward, 2.0)]], false);
            let spread = mean(&rings, |_, z| z * z);
            let errors = [
                mean(&rings, |_, _| 1.0) - 1.0,
                mean(&rings, |_, z| z) / spread.sqrt(),
                mean(&rings, |r, z| z * z - r * r / 2.0) / spread,
                mean(&rings, |r, z| z.powi(3) - 1.5 * z * r * r) / (spread * radius),
            ];
            assert!(errors.iter().all(|error| error.abs() < 1e-4), "{forward} {radius}: {errors:?}");
        }
    }

    /// J₀(kr)·f(z) is harmonic in the layers if f″ = k²f in each, with f and εf′ continuous.
    #[test]
    fn exits_of_a_layered_cylinder_reproduce_its_separable_solutions() {
        let halves: [&[(f64, f64)]; 2] = [&[(0.02, 7.5), (0.3, 3.9)], &[(0.2, 1.0), (0.01, 25.0), (0.79, 4.0)]];
        let rings = exits(1.0, halves, true);
        for (k, flux) in [(1e-3, 0.0), (1e-3, 2.0), (1.5, 0.0), (2.0, -3.0)] {
            let f = |z: f64| {
                let (mut value, mut flux, mut left) = (1.0, flux * z.signum(), z.abs());
                for &(thickness, epsr) in halves[usize::from(z > 0.0)] {
                    let x = k * thickness.min(left);
                    (value, flux) = (
                        value * x.cosh() + flux * x.sinh() / (epsr * k),
                        flux * x.cosh() + value * epsr * k * x.sinh(),
                    );
                    left -= thickness.min(left);
                }
                value
            };
            let found = mean(&rings, |r, z| j0(k * r) * f(z));
            assert!((found - 1.0).abs() < 1e-4, "{k} {flux}: {found}");
        }
    }
}
