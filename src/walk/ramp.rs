//! The test function that measures a net's charge.
//!
//! For any φ that is 1 on a net and 0 on all others, the net's charge is Q = ∫ ε ∇u·∇φ dV, by Green's first identity.
//! Here φ is the upper envelope of *ramps*. A ramp is 1 on a convex chunk of the net, and falls linearly to 0 at a
//! chosen depth beyond each face. It is Gauss's law on a thick surface, which needs no derivative of u.

use super::slopes::{self, support};
use super::solid::{FACES, Net, Plane, Solid};
use super::structure::{PlanIndex, Structure};
use crate::diagnostic::{Diagnostic, Result};
use crate::geometry::{Bounds, Vec3};

// These were chosen for the fewest hops on a flip-flop and a routed block. The minimum is flat.

/// In the open, a ramp is as deep as these multiples of its solid's thickness and width together.
const OPEN_DEPTH: [f64; 2] = [0.7, 1.2];
/// A chunk is about this many open depths long, so that a near neighbour makes only a part of a wire's ramp steep.
const CHUNK_LENGTH: f64 = 12.0;
const MOST_CHUNKS: f64 = 4096.0;

pub struct Ramp {
    /// The chunk: this much of a solid.
    pub bounds: Bounds,
    pub solid: u32,
    pub depths: [f32; FACES],
}

impl Ramp {
    pub fn chunk(&self, structure: &Structure) -> Option<Solid> {
        Some(structure.solids.solid(self.solid as usize)?.within(&self.bounds))
    }

    /// A box outside which it is zero.
    pub fn support(&self) -> Bounds {
        support(&self.bounds, &self.depths.map(f64::from))
    }
}

/// The ramps of one net.
pub struct Ramps {
    pub ramps: Vec<Ramp>,
    /// The running sum of their variations, each weighted by its [`importance`].
    pub cumulative: Vec<f64>,
    pub index: PlanIndex,
}

impl Ramps {
    pub fn new(structure: &Structure, net: Net) -> Result<Self> {
        let (mut ramps, mut cumulative, mut sum) = (Vec::new(), Vec::new(), 0.0);
        let (mut obstacles, mut slopes) = (Vec::new(), Vec::new());
        for (index, solid) in structure.parts(net) {
            let size = solid.bounds.size();
            let width = solid.width();
            let is_counted = solid.metal().is_some_and(|metal| structure.counts(metal.class));
            let open = OPEN_DEPTH[0] * size[2] + OPEN_DEPTH[1] * width;
            let open = if open > 0.0 {
                open.max(1e-3 * size[0].max(size[1])).min(2.0 * solid.bounds.diagonal())
            } else {
                continue;
            };
            for chunk in chunks(&solid, CHUNK_LENGTH * open) {
                let depths = depths(structure, net, &chunk, open, &mut obstacles)?;
                let ramp = Ramp { bounds: chunk.bounds, solid: index, depths: depths.map(|depth| depth as f32) };
                let importance = importance(structure, &chunk);
                slopes::slopes(&chunk, &ramp.depths, &mut slopes);
                // A part whose capacitance is all left out still shapes the envelope.
                sum +=
                    if is_counted { importance * slopes.iter().map(|slope| slope.variation).sum::<f64>() } else { 0.0 };
                cumulative.push(sum);
                ramps.push(ramp);
            }
        }
        Ok(Self { index: PlanIndex::new(ramps.iter().map(|ramp| Some(ramp.support()))), ramps, cumulative })
    }
}

/// Lines in a layer of high permittivity weigh more, but their walks are longer too. The fourth root takes the fewest hops.
pub fn importance(structure: &Structure, chunk: &Solid) -> f64 {
    structure.strata.epsr_at(chunk.bounds.centre()[2]).sqrt().sqrt()
}

/// A solid cut in plan into chunks of about one length.
fn chunks(solid: &Solid, length: f64) -> impl Iterator<Item = Solid> {
    let (Bounds { min, max }, size) = (solid.bounds, solid.bounds.size());
    let [columns, rows] = [0, 1].map(|a| (size[a] / length).round().clamp(1.0, MOST_CHUNKS) as usize);
    let cut = move |a: usize, k: usize, count: usize| {
        if k < count { min[a] + size[a] * k as f64 / count as f64 } else { max[a] }
    };
    (0..rows * columns).filter_map(move |k| {
        let corner = |end: usize, z| Vec3::new(cut(0, k % columns + end, columns), cut(1, k / columns + end, rows), z);
        let window = Bounds { min: corner(0, min[2]), max: corner(1, max[2]) };
        let mut chunk = solid.within(&window);
        if chunk.is_slanted() {
            let outline = Some(&chunk).filter(|chunk| chunk.gap(&window) <= 0.0).map(Solid::outline)?;
            let tight = Bounds::of(outline.iter().flat_map(|&low| [low, Vec3::new(low[0], low[1], max[2])]));
            chunk = (outline.len() > 2).then(|| chunk.within(&tight))?;
        }
        Some(chunk)
    })
}

/// Depths of at most `open` at which a chunk's ramp stays out of every other net.
pub fn depths(
    structure: &Structure,
    net: Net,
    chunk: &Solid,
    open: f64,
    obstacles: &mut Vec<(Separation, Solid)>,
) -> Result<[f64; FACES]> {
    let mut depths = [open; FACES];
    depths[4] = open.min(chunk.bounds.min[2] - structure.strata.ground());
    obstacles.clear();
    structure.visit(&support(&chunk.bounds, &depths), |_, solid| {
        if solid.metal().is_some_and(|metal| metal.net != net && !metal.buried) {
            obstacles.push((Separation::between(chunk, &solid), solid));
        }
        true
    });
    obstacles.sort_by(|a, b| a.0.gap.total_cmp(&b.0.gap));
    let least = 1e-9 * open;
    let touched =
        obstacles.first().filter(|(separation, _)| separation.gap <= least).and_then(|(_, solid)| solid.metal());
    if touched.is_some() || depths[4] <= least {
        let other = touched.map_or("the ground plane".into(), |metal| format!("`{}`", structure.name(metal.net)));
        let near = touched.map_or(chunk.bounds, |_| chunk.bounds.intersection(&obstacles[0].1.bounds));
        let [x, y, z] = near.centre().0.map(|metres| (metres * 1e6) as f32);
        return Err(
            Diagnostic::new(format!("`{}` touches {other} near ({x}, {y}, {z}) µm", structure.name(net))).into()
        );
    }
    for (Separation { gap, face }, solid) in obstacles.iter() {
        if solid.gap(&support(&chunk.bounds, &depths)) < 0.0 {
            let faces = face.as_ref().map_or(&[0, 1, 2, 3, 6, 7][..], std::slice::from_ref);
            faces.iter().for_each(|&face| depths[face] = depths[face].min(*gap));
        }
    }
    balance(&chunk.bounds, &mut depths);
    Ok(depths)
}

/// A deep face widens the faces beside it, which costs most where those are steep. With A its area, the sum of area
/// over depth is least at the depth √(A / Σ l/d), where l is the length of the edge to each neighbour of depth d.
fn balance(bounds: &Bounds, depths: &mut [f64; FACES]) {
    for _ in 0..2 {
        let size = support(bounds, depths).size();
        let slope = [0, 1, 2].map(|a| 1.0 / depths[2 * a] + 1.0 / depths[2 * a + 1]);
        for (face, depth) in depths[..6].iter_mut().enumerate() {
            let [b, c] = [1, 2].map(|k| (face / 2 + k) % 3);
            *depth = depth.min((size[b] * size[c] / (size[b] * slope[c] + size[c] * slope[b])).sqrt());
        }
    }
}

/// The depth of a face at which a ramp reaches an obstacle.
pub struct Separation {
    gap: f64,
    /// `None` stands for all the walls.
    face: Option<usize>,
}

impl Separation {
    /// Two convex prisms that are apart have a face of one of them between them.
    fn between(chunk: &Solid, obstacle: &Solid) -> Self {
        let lowest = |solid: &Solid, plane: &Plane| match solid.is_slanted() && plane.normal[2] == 0.0 {
            true => solid.outline().into_iter().map(|corner| plane.height(corner)).fold(f64::INFINITY, f64::min),
            false => plane.heights(&solid.bounds)[0],
        };
        let own = chunk.faces().map(|(face, plane)| Self { gap: lowest(obstacle, &plane), face: Some(face) });
        // No corner is sharper than a right angle, since the box bevels those that would be.
        let mitre = std::f64::consts::FRAC_1_SQRT_2;
        let other =
            obstacle.slants.iter().flatten().map(|slant| Self { gap: mitre * lowest(chunk, slant), face: None });
        own.chain(other).fold(Self { gap: f64::NEG_INFINITY, face: None }, |a, b| if b.gap > a.gap { b } else { a })
    }
}
