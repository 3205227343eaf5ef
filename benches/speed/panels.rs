//! Boxes cut into panels.

pub type Quadrilateral = [[f64; 3]; 4];

/// The surface of a box, given where each axis is cut, ends included. Corners run anticlockwise, seen from outside.
pub fn of_box(cuts: &[Vec<f64>; 3]) -> Vec<Quadrilateral> {
    let mut panels = Vec::new();
    for normal in 0..3 {
        let [levels, across, along] = [0, 1, 2].map(|k| &cuts[(normal + k) % 3]);
        for (level, turn) in [(levels[0], [3, 2, 1, 0]), (levels[levels.len() - 1], [0, 1, 2, 3])] {
            for (u, v) in across.windows(2).flat_map(|u| along.windows(2).map(move |v| (u, v))) {
                let ring = [[level, u[0], v[0]], [level, u[1], v[0]], [level, u[1], v[1]], [level, u[0], v[1]]];
                panels.push(turn.map(|corner| [0, 1, 2].map(|axis| ring[corner][(axis + 3 - normal) % 3])));
            }
        }
    }
    panels
}
