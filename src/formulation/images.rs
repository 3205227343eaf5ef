//! The Green's function of a stack of slabs, as images.
//!
//! In the transform over x and y, a source's potential in any slab is at most four exponentials in z, each times a
//! function F(k) of the generalised reflection coefficients. Fitting F(k) ≈ Σ aₘ·exp(−k·dₘ) turns each into images at
//! depths dₘ. So the slabs are truly infinite, and their interfaces need no panels.

use crate::geometry::surface::Stack;
use crate::kernel::{Green, Image};

/// Wavenumbers sampled, and depths offered to the fit, for each factor of e.
const DENSITY: [f64; 2] = [8.0, 12.0];

/// More images for one function than the fit ever needs at the finest accuracy.
const MOST_IMAGES: usize = 60;

/// The misfit, in units of the accuracy, that an image of unit weight is worth. It keeps the sum of the weights near 10.
const PENALTY: f64 = 0.3;

/// The fit is asked for no better than this, which rounding still lets it reach.
const FINEST_FIT: f64 = 1e-11;

struct Slabs {
    /// The floor and ceiling of each, possibly infinite.
    limits: Vec<[f64; 2]>,
    epsr: Vec<f64>,
}

/// What the slabs above and below send back into each slab at one wavenumber, and the loss on crossing each twice.
struct Reflections {
    up: Vec<f64>,
    down: Vec<f64>,
    round_trip: Vec<f64>,
}

impl Slabs {
    fn contrast(&self) -> f64 {
        let most = |sign: f64| self.epsr.iter().map(|epsr| epsr.powf(sign)).fold(0.0, f64::max);
        most(1.0) * most(-1.0)
    }

    fn reflections(&self, k: f64) -> Reflections {
        let n = self.epsr.len();
        let round_trip: Vec<f64> =
            self.limits.iter().map(|[floor, ceiling]| (-2.0 * k * (ceiling - floor)).exp()).collect();
        let through = |here: usize, there: usize, beyond: f64| {
            let local = (self.epsr[here] - self.epsr[there]) / (self.epsr[here] + self.epsr[there]);
            (local + beyond * round_trip[there]) / (1.0 + local * beyond * round_trip[there])
        };
        let (mut up, mut down) = (vec![0.0; n], vec![if self.limits[0][0].is_finite() { -1.0 } else { 0.0 }; n]);
        (1..n).rev().for_each(|j| up[j - 1] = through(j - 1, j, up[j]));
        (1..n).for_each(|j| down[j] = through(j, j - 1, down[j - 1]));
        Reflections { up, down, round_trip }
    }
}

impl Reflections {
    /// F for the wave that goes straight up, that meets the observer's ceiling, the source's floor, and both.
    fn factors(&self, observer: usize, source: usize) -> [f64; 4] {
        let Self { up, down, round_trip } = self;
        let passed: f64 = (source..observer).map(|j| (1.0 + up[j]) / (1.0 + up[j + 1] * round_trip[j + 1])).product();
        let common = passed / (1.0 - up[source] * down[source] * round_trip[source]);
        [1.0, up[observer], down[source], up[observer] * down[source]].map(|factor| factor * common)
    }
}

/// The Green's function divided by ε₀, for the slabs that are `occupied`.
pub fn green(stack: &Stack, occupied: &[bool], accuracy: f64) -> Green {
    let floors = [stack.ground.unwrap_or(f64::NEG_INFINITY)].into_iter().chain(stack.interfaces.iter().copied());
    let limits = floors.zip(stack.interfaces.iter().copied().chain([f64::INFINITY])).map(<[f64; 2]>::from).collect();
    let slabs = Slabs { limits, epsr: stack.materials.iter().map(|material| material.epsr).collect() };
    // Beside a slab of high permittivity, a source's potential is the small difference of its images'.
    let fit = Fit::new(&slabs, (accuracy / (0.1 * slabs.contrast()).max(1.0)).max(FINEST_FIT));
    Green::new(slabs.epsr.len(), |observer, source| {
        if !(occupied[observer] && occupied[source]) {
            return Vec::new();
        }
        let (floor, ceiling) = (slabs.limits[source][0], slabs.limits[observer][1]);
        let both = 2.0 * (ceiling - floor);
        // As (function, mirrored, place of the first image, the way that deeper ones go).
        let straight = if observer == source { (3, false, -both, -1.0) } else { (0, false, 0.0, -1.0) };
        let waves = [straight, (1, true, 2.0 * ceiling, 1.0), (2, true, 2.0 * floor, -1.0), (3, false, both, 1.0)];
        let mut images = if observer == source { vec![Image::DIRECT] } else { Vec::new() };
        for (function, mirrored, shift, way) in waves.into_iter().filter(|wave| wave.2.is_finite()) {
            let terms = fit.terms(|reflections| reflections.factors(observer, source)[function]);
            images.extend(terms.into_iter().map(|(depth, weight)| Image {
                weight,
                mirrored,
                shift: shift + way * depth,
            }));
        }
        images.iter_mut().for_each(|image| image.weight /= slabs.epsr[source]);
        images
    })
}

/// Greedy least squares over a dictionary of depths.
struct Fit {
    /// Wavenumbers, each with its weight. Waves longer than the model count in proportion to their wavenumber.
    samples: Vec<(f64, f64, Reflections)>,
    limit: Reflections,
    depths: Vec<f64>,
    accuracy: f64,
}

impl Fit {
    fn new(slabs: &Slabs, accuracy: f64) -> Self {
        let trips: Vec<f64> =
            slabs.limits.iter().map(|[low, high]| 2.0 * (high - low)).filter(|d| d.is_finite()).collect();
        let geometric = |low: f64, high: f64, density: f64| {
            (0..((high / low).ln() * density) as i32).map(move |m| low * (f64::from(m) / density).exp())
        };
        let (mut samples, mut depths) = (Vec::new(), trips.clone());
        if let Some(shortest) = trips.iter().copied().reduce(f64::min) {
            let deepest = (20.0 * trips.iter().sum::<f64>() * slabs.contrast()).min(shortest.max(1.0) / accuracy);
            depths.extend(geometric(0.5 * shortest, deepest, DENSITY[1]));
            let wavenumbers = geometric(0.02 / deepest, 50.0 / shortest, DENSITY[0]);
            samples.extend(wavenumbers.map(|k| (k, (10.0 * k).min(1.0), slabs.reflections(k))));
        }
        Self { samples, limit: slabs.reflections(f64::MAX.sqrt()), depths, accuracy }
    }

    /// F as (depth, weight). Its limit for short waves is the image at depth 0.
    fn terms(&self, function: impl Fn(&Reflections) -> f64) -> Vec<(f64, f64)> {
        let limit = function(&self.limit);
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let mut residual: Vec<f64> =
            self.samples.iter().map(|(_, weight, at)| weight * (function(at) - limit)).collect();
        // Large weights that cancel would magnify the errors of integration, so each has a row that penalises it.
        residual.resize(self.samples.len() + self.depths.len(), 0.0);
        let column = |(index, depth): (usize, &f64)| {
            let penalty = (0..self.depths.len()).map(|row| if row == index { PENALTY * self.accuracy } else { 0.0 });
            self.samples.iter().map(|(k, weight, _)| weight * (-k * depth).exp()).chain(penalty).collect()
        };
        // Each candidate's part that the chosen ones cannot make, and its coordinates along them.
        let mut columns: Vec<Vec<f64>> = self.depths.iter().enumerate().map(column).collect();
        let mut coordinates = vec![Vec::new(); columns.len()];
        let mut chosen: Vec<(usize, f64)> = Vec::new();
        while chosen.len() < MOST_IMAGES
            && residual[..self.samples.len()].iter().any(|error| error.abs() > self.accuracy)
        {
            let gain = |column: &Vec<f64>| dot(column, &residual).powi(2) / (dot(column, column) + 1e-26);
            let gains = columns.iter().map(gain).enumerate();
            let best = gains.fold((0, 0.0), |best, next| if next.1 > best.1 { next } else { best }).0;
            let norm = dot(&columns[best], &columns[best]).sqrt();
            if norm < 1e-13 {
                break;
            }
            let unit: Vec<f64> = columns[best].iter().map(|x| x / norm).collect();
            let remove = |vector: &mut Vec<f64>| {
                let along = dot(vector, &unit);
                vector.iter_mut().zip(&unit).for_each(|(x, unit)| *x -= along * unit);
                along
            };
            columns.iter_mut().zip(&mut coordinates).for_each(|(column, coordinates)| coordinates.push(remove(column)));
            chosen.push((best, remove(&mut residual)));
        }
        for m in (0..chosen.len()).rev() {
            let later: f64 = chosen[m + 1..].iter().map(|&(column, weight)| coordinates[column][m] * weight).sum();
            chosen[m].1 = (chosen[m].1 - later) / coordinates[chosen[m].0][m];
        }
        let fitted = chosen.into_iter().map(|(column, weight)| (self.depths[column], weight));
        [(0.0, limit)].into_iter().chain(fitted).filter(|term| term.1 != 0.0).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Vec3;
    use crate::geometry::scene::Material;

    /// The potential is continuous, so is ε·∂φ/∂z, and it vanishes on the ground plane: that fixes it.
    #[test]
    fn the_images_meet_the_conditions_at_every_interface() {
        let mut random = fastrand::Rng::with_seed(3);
        for (slabs, contrast, ground) in [(2, 10.0, true), (3, 1000.0, false), (17, 8.0, true), (6, 1000.0, true)] {
            let mut interfaces: Vec<f64> = (1..slabs).map(|_| random.f64() - 0.5).collect();
            interfaces.sort_by(f64::total_cmp);
            let epsr: Vec<f64> = (0..slabs).map(|_| f64::powf(contrast, random.f64())).collect();
            let materials = epsr.iter().map(|&epsr| Material { sigma: 0.0, epsr }).collect();
            let stack =
                Stack { interfaces: interfaces.clone(), materials, ground: ground.then_some(-0.6), cut: Vec::new() };
            let green = green(&stack, &vec![true; slabs], 1e-7);
            let source = Vec3::new(0.0, 0.0, 0.123);
            let own = interfaces.partition_point(|&z| z < source[2]);
            for x in [0.05, 0.8] {
                let field = |slab: usize, z: f64| {
                    green.images(slab, own).iter().fold([0.0; 2], |[potential, flux], image| {
                        let gap = Vec3::new(x, 0.0, z) - image.of(source);
                        [
                            potential + image.weight / gap.norm(),
                            flux + epsr[slab] * image.weight * gap[2] / gap.norm().powi(3),
                        ]
                    })
                };
                for (below, &z) in interfaces.iter().enumerate() {
                    let (a, b) = (field(below, z), field(below + 1, z));
                    assert!((a[0] - b[0]).abs() * x < 1e-5, "{slabs} slabs: {a:?} {b:?}");
                    assert!((a[1] - b[1]).abs() * x * x < 1e-6 * contrast, "{slabs} slabs: {a:?} {b:?}");
                }
                assert!(!ground || field(0, -0.6)[0].abs() < 1e-5);
            }
        }
    }
}
