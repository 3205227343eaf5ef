//! Chips drawn by hand, with one net on two metals.

use crate::layout::chip::{Chip, ChipPiece, Layer, LayerId, LayerKind, Net, Terminal, Trapezoid};
use crate::layout::plane::{Bounds, Operation, area, combine, corners, fill, middle};
use crate::parasitics::network::{Grounded, Resistor};
use crate::parasitics::{Netlist, Wanted, Wiring};

pub const VIA: LayerId = 2;

pub fn rectangle([left, bottom, right, top]: [i32; 4]) -> Trapezoid {
    Bounds { low: [left, bottom], high: [right, top] }.rectangle()
}

#[derive(Clone, Debug, Default)]
pub struct Drawing {
    pub sheets: [f64; 2],
    pub metals: [Vec<Trapezoid>; 2],
    /// Each with its resistance.
    pub cuts: Vec<(Trapezoid, f64)>,
    pub terminals: Vec<Terminal>,
}

impl Drawing {
    pub fn new(sheets: [f64; 2]) -> Self {
        Self { sheets, ..Self::default() }
    }

    pub fn metal(mut self, layer: usize, corners: [i32; 4]) -> Self {
        self.metals[layer].push(rectangle(corners));
        self
    }

    pub fn polygon(mut self, points: &[[i32; 2]]) -> Self {
        self.metals[0].extend(fill(points));
        self
    }

    pub fn cut(mut self, corners: [i32; 4], ohms: f64) -> Self {
        self.cuts.push((rectangle(corners), ohms));
        self
    }

    pub fn pin(self, layer: LayerId, corners: [i32; 4]) -> Self {
        self.terminal(layer, middle(&[rectangle(corners)]), vec![rectangle(corners)])
    }

    pub fn terminal(mut self, layer: LayerId, at: [i32; 2], shapes: Vec<Trapezoid>) -> Self {
        let port = Some(format!("p{}", self.terminals.len()));
        self.terminals.push(Terminal { net: 0, layer: Some(layer), at, shapes, port });
        self
    }

    /// The same rectangles, ten times larger and turned.
    pub fn turned(&self, degrees: f64) -> Self {
        let (sin, cos) = degrees.to_radians().sin_cos();
        let point = |at: [i32; 2]| {
            let [x, y] = at.map(|x| 10.0 * f64::from(x));
            [x * cos - y * sin, x * sin + y * cos].map(|x| x.round() as i32)
        };
        let shape = |shape: &Trapezoid| fill(&corners(shape).map(point));
        let parts = |&(cut, ohms): &(Trapezoid, f64)| {
            let whole = area(&shape(&cut));
            shape(&cut).into_iter().map(move |part| (part, ohms * whole / area(&[part])))
        };
        let pin = |pin: &Terminal| Terminal { at: point(pin.at), shapes: shape(&pin.shapes[0]), ..pin.clone() };
        Self {
            sheets: self.sheets,
            metals: [0, 1].map(|layer| self.metals[layer].iter().flat_map(shape).collect()),
            cuts: self.cuts.iter().flat_map(parts).collect(),
            terminals: self.terminals.iter().map(pin).collect(),
        }
    }

    /// With a grid of 1 nm.
    pub fn chip(&self) -> Chip {
        let piece = |shape, layer, siemens| ChipPiece {
            shape,
            net: 0,
            siemens,
            layer,
            class: ChipPiece::WIRING,
            hidden: false,
        };
        let mut pieces = Vec::new();
        for (shapes, layer) in self.metals.iter().zip(0..) {
            pieces.extend(combine(shapes, Operation::Or, &[]).into_iter().map(|shape| piece(shape, layer, 0.0)));
        }
        pieces.extend(self.cuts.iter().map(|&(shape, ohms)| piece(shape, VIA, (1.0 / ohms) as f32)));
        let layer = |bottom: f64, kind| Layer { name: String::new(), z: [bottom, bottom + 3e-7], kind };
        let [lower, upper] = self.sheets.map(|sheet| LayerKind::Metal { sheet });
        Chip {
            grid: 1e-9,
            layers: vec![
                layer(1e-6, lower),
                layer(1.6e-6, upper),
                layer(1.3e-6, LayerKind::Via { lower: 0, upper: 1 }),
            ],
            nets: vec![Net { name: "p0".into(), pieces: 0..pieces.len(), floats: false }],
            pieces,
            terminals: self.terminals.clone(),
            ..Chip::default()
        }
    }

    /// The potential of each terminal when 1 A enters each, with the first at 0 V.
    pub fn resistances(&self, tolerance: f64) -> Vec<Vec<f64>> {
        let (chip, wanted) = (self.chip(), wanted(tolerance, false));
        let netlist = Netlist::new(&chip, Wiring::new(&chip, &[0], &wanted, &|| true).unwrap(), Vec::new(), &wanted);
        assert_eq!(netlist.warnings, []);
        let nodes: Vec<u32> = netlist.terminals.iter().map(|node| node.site).collect();
        resistances(netlist.networks[0].places.len(), &netlist.networks[0].resistors, &nodes)
    }

    /// The same by cell-centred finite volumes on squares of side `step`, for rectangles on that grid. It shares only
    /// the linear solver with the product.
    pub fn finite_volumes(&self, step: i32) -> Vec<Vec<f64>> {
        let cells = |shape: &Trapezoid| {
            let (columns, rows) =
                (shape.bottom[0] / step..shape.bottom[1] / step, shape.y[0] / step..shape.y[1] / step);
            rows.flat_map(move |y| columns.clone().map(move |x| (x, y)))
        };
        let (mut nodes, mut count) = (std::collections::BTreeMap::new(), self.terminals.len() as u32);
        for (terminal, node) in self.terminals.iter().zip(0..) {
            nodes.extend(cells(&terminal.shapes[0]).map(|(x, y)| ((usize::from(terminal.layer.unwrap()), x, y), node)));
        }
        for (layer, shapes) in self.metals.iter().enumerate() {
            for (x, y) in shapes.iter().flat_map(cells) {
                count += u32::from(*nodes.entry((layer, x, y)).or_insert(count) == count);
            }
        }
        let mut links = Vec::new();
        for (&(layer, x, y), &a) in &nodes {
            for &b in [(x + 1, y), (x, y + 1)].iter().filter_map(|&(x, y)| nodes.get(&(layer, x, y))) {
                let halves = [a, b].iter().filter(|&&node| node as usize >= self.terminals.len()).count();
                links.push(([a, b], 2.0 / (halves as f64 * self.sheets[layer])));
            }
        }
        for (shape, ohms) in &self.cuts {
            let siemens = f64::from(step * step) / area(&[*shape]) / ohms;
            links.extend(cells(shape).map(|(x, y)| ([0, 1].map(|layer| nodes[&(layer, x, y)]), siemens)));
        }
        let links = links.into_iter().filter(|(ends, _)| ends[0] != ends[1]);
        let resistors: Vec<_> = links.map(|(ends, siemens)| Resistor { ends, siemens }).collect();
        resistances(count as usize, &resistors, &(0..self.terminals.len() as u32).collect::<Vec<_>>())
    }
}

pub fn wanted(tolerance: f64, capacitance: bool) -> Wanted {
    Wanted { resistance: true, capacitance, tolerance, bandwidth: 1e10, max_memory: 1 << 32 }
}

pub fn resistances(count: usize, resistors: &[Resistor], nodes: &[u32]) -> Vec<Vec<f64>> {
    assert!(resistors.iter().all(|resistor| resistor.siemens > 0.0 && resistor.siemens.is_finite()));
    let row = |node: u32| (node != nodes[0]).then(|| (node - u32::from(node > nodes[0])) as usize);
    let matrix = Grounded::new(count - 1, resistors, row).unwrap();
    let column = |&driven: &u32| {
        let currents: Vec<f64> = (0..count - 1).map(|k| f64::from(row(driven) == Some(k))).collect();
        let potentials = matrix.potentials(&currents);
        nodes.iter().map(|&node| row(node).map_or(0.0, |k| potentials[k])).collect()
    };
    nodes.iter().map(column).collect()
}

/// The resistance between each two terminals.
pub fn pairs(matrix: &[Vec<f64>]) -> Vec<f64> {
    let pairs = (0..matrix.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
    pairs.map(|(a, b)| matrix[a][a] + matrix[b][b] - 2.0 * matrix[a][b]).collect()
}

/// A tangle of wires and plates on a grid of 120 nm, with three pins, and with vias if `layers` is 2.
pub fn random(seed: u64, layers: usize) -> Drawing {
    const UNIT: i32 = 120;
    let mut random = fastrand::Rng::with_seed(seed);
    let (sheets, ohms) =
        [([12.8, 0.125], 9.3), ([0.125; 2], 4.5), ([48.0, 12.8], 152.0), ([0.1; 2], 0.2)][seed as usize % 4];
    let (mut drawing, mut at, mut layer, mut spots) = (Drawing::new(sheets), [100, 100], 0, Vec::new());
    for _ in 0..random.usize(2..8) {
        let mut size = [random.i32(1..5), random.i32(2..16)];
        random.shuffle(&mut size);
        let low = [0, 1].map(|axis| at[axis] - random.i32(0..size[axis]));
        drawing = drawing.metal(layer, [low[0], low[1], low[0] + size[0], low[1] + size[1]].map(|x| x * UNIT));
        let mut within = || [0, 1].map(|axis| low[axis] + random.i32(0..size[axis]));
        spots.push((layer as LayerId, within()));
        at = within();
        let square = [at[0], at[1], at[0] + 1, at[1] + 1].map(|x| x * UNIT);
        if layers == 2 && random.bool() && drawing.cuts.iter().all(|cut| cut.0 != rectangle(square)) {
            layer = 1 - layer;
            drawing = drawing.cut(square, ohms).metal(layer, square);
        }
    }
    let mut taken: Vec<[i32; 2]> = Vec::new();
    for (layer, at) in [0, spots.len() - 1, spots.len() / 2].map(|k| spots[k]) {
        if taken.iter().all(|other| (0..2).any(|axis| other[axis].abs_diff(at[axis]) > 1)) {
            drawing = drawing.pin(layer, [at[0], at[1], at[0] + 1, at[1] + 1].map(|x| x * UNIT));
            taken.push(at);
        }
    }
    if taken.len() < 2 { self::random(seed + 1000, layers) } else { drawing }
}
