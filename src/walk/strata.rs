//! The planar dielectrics, and the ground plane under them.

/// Layers that are infinite in x and y. Neighbours differ in permittivity.
#[derive(Clone, Debug, PartialEq)]
pub struct Strata {
    /// Layer k lies between levels k and k + 1. The first level is the ground plane or −∞, and the last is ∞.
    pub levels: Vec<f64>,
    pub epsr: Vec<f64>,
}

impl Strata {
    /// A later slab displaces an earlier one, and all displace the medium.
    pub fn new(ground_plane: Option<f64>, medium: f64, slabs: &[([f64; 2], f64)]) -> Self {
        let floor = ground_plane.unwrap_or(f64::NEG_INFINITY);
        let mut heights: Vec<f64> = slabs.iter().flat_map(|slab| slab.0).collect();
        heights.retain(|&z| z > floor && z.is_finite());
        heights.push(floor);
        heights.sort_by(f64::total_cmp);
        let mut strata = Self { levels: Vec::new(), epsr: Vec::new() };
        for (k, &z) in heights.iter().enumerate() {
            // Heights that differ only by rounding leave no layer between them.
            if heights.get(k + 1).is_some_and(|next| next - z <= 1e-12 * next.abs()) {
                continue;
            }
            let above = slabs.iter().rfind(|([low, high], _)| *low <= z && z < *high).map_or(medium, |slab| slab.1);
            if strata.epsr.last() != Some(&above) {
                strata.levels.push(if strata.levels.is_empty() { floor } else { z });
                strata.epsr.push(above);
            }
        }
        strata.levels.push(f64::INFINITY);
        strata
    }

    pub fn ground(&self) -> f64 {
        self.levels[0]
    }

    /// The levels at which the permittivity changes.
    pub fn interfaces(&self) -> &[f64] {
        &self.levels[1..self.epsr.len()]
    }

    pub fn layer_at(&self, z: f64) -> usize {
        self.interfaces().partition_point(|&level| level <= z)
    }

    /// The lowest and the highest layer within `skin` of a height in or on one layer, the floor of the one and the
    /// ceiling of the other, and their permittivities.
    #[inline(always)]
    pub fn touching(&self, layer: usize, z: f64, skin: f64) -> ([usize; 2], [f64; 2], [f32; 2]) {
        let low = layer - usize::from(((z - self.levels[layer]).abs() <= skin) & (layer > 0));
        let high = layer + usize::from((self.levels[layer + 1] - z).abs() <= skin);
        ([low, high], [self.levels[low], self.levels[high + 1]], [self.epsr[low] as f32, self.epsr[high] as f32])
    }

    pub fn epsr_at(&self, z: f64) -> f64 {
        self.epsr[self.layer_at(z)]
    }

    /// The thickness and permittivity of each layer within `reach` of a level, downward and upward from it.
    pub fn around(&self, level: usize, reach: f64) -> [Vec<(f64, f64)>; 2] {
        let distance = |k: usize| (self.levels[k] - self.levels[level]).abs().min(reach);
        let layer = |k: usize| ((distance(k + 1) - distance(k)).abs(), self.epsr[k]);
        let within = |&(thickness, _): &(f64, f64)| thickness > 0.0;
        let below = (0..level).rev().map(layer).take_while(within).collect();
        [below, (level..self.epsr.len()).map(layer).take_while(within).collect()]
    }
}
