//! What the layers and the ground plane put at each height.

use super::snap::Snap;
use crate::geometry::Scene;
use crate::geometry::scene::Extent;
use crate::geometry::surface::Stack;

pub struct Background {
    pub stack: Stack,
    /// Ascending: the ground plane, and every top or bottom of a layer above it.
    pub levels: Vec<f64>,
    /// What is below, between and above the levels.
    strata: Vec<Option<Stratum>>,
}

#[derive(Clone, Copy)]
pub struct Stratum {
    /// The last of the scene's dielectrics that is a layer here; it displaces earlier bodies.
    pub layer: Option<usize>,
    pub slab: usize,
}

impl Background {
    pub fn new(scene: &Scene, snap: &Snap) -> Self {
        let layers = scene.dielectrics.iter().enumerate().filter_map(|(index, dielectric)| {
            let Extent::Layer(heights) = dielectric.extent else { return None };
            let [a, b] = heights.map(|z| snap.coordinate(2, z));
            Some((index, [a.min(b), a.max(b)]))
        });
        let layers: Vec<(usize, [f64; 2])> = layers.collect();
        let ground = scene.ground_plane.as_ref().map(|(z, _)| snap.coordinate(2, *z));
        let floor = ground.unwrap_or(f64::NEG_INFINITY);
        let heights = layers.iter().flat_map(|layer| layer.1).filter(|&z| z.is_finite() && z > floor);
        let mut levels: Vec<f64> = heights.chain(ground).collect();
        levels.sort_unstable_by(f64::total_cmp);
        levels.dedup();

        let mut stack = Stack { ground, ..Stack::default() };
        let mut stratum = |bottom: f64| {
            let layer = layers.iter().rfind(|(_, [low, high])| *low <= bottom && bottom < *high).map(|layer| layer.0);
            let material = layer.map_or(scene.medium, |index| scene.dielectrics[index].material);
            if stack.materials.last() != Some(&material) {
                stack.interfaces.extend(stack.materials.last().map(|_| bottom));
                stack.materials.push(material);
            }
            Stratum { layer, slab: stack.materials.len() - 1 }
        };
        let bottoms = std::iter::once(f64::NEG_INFINITY).chain(levels.iter().copied());
        let strata = bottoms.map(|bottom| (bottom >= floor).then(|| stratum(bottom))).collect();
        Self { stack, levels, strata }
    }

    /// Whether any of the layer that is this one of the scene's dielectrics is left.
    pub fn has_layer(&self, dielectric: usize) -> bool {
        self.strata.iter().flatten().any(|stratum| stratum.layer == Some(dielectric))
    }

    /// `None` under the ground plane.
    pub fn at(&self, height: f64) -> Option<Stratum> {
        self.strata[self.levels.partition_point(|&level| level < height)]
    }
}
