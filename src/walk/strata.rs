//! The planar dielectrics, and the ground plane under them.

/// Layers that are infinite in x and y. Neighbours differ in permittivity.
#[derive(Clone, Debug, PartialEq)]
pub struct Strata {
    /// Layer k lies between levels k and k + 1. The first level is the ground plane or −∞, and the last is ∞.
    pub levels: Vec<f64>,
    pub epsr: Vec<f64>,
    /// From each level to the nearest other at which the permittivity changes.
    pub to_next_interface: Vec<f32>,
}

impl Strata {
    /// A later slab displaces an earlier one, and all displace the medium.
    pub fn new(ground_plane: Option<f64>, medium: f64, slabs: &[([f64; 2], f64)]) -> Self {
        let floor = ground_plane.unwrap_or(f64::NEG_INFINITY);
        let mut heights: Vec<f64> = slabs.iter().flat_map(|slab| slab.0).collect();
        heights.retain(|&z| z > floor && z.is_finite());
        heights.push(floor);
        heights.sort_by(f64::total_cmp);
        let mut strata = Self { levels: Vec::new(), epsr: Vec::new(), to_next_interface: Vec::new() };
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
        let levels = &strata.levels;
        let to_next =
            |k: usize| (levels[k + 1] - levels[k]).min(if k > 1 { levels[k] - levels[k - 1] } else { f64::INFINITY });
        strata.to_next_interface = (0..strata.epsr.len()).map(|k| to_next(k) as f32).collect();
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
