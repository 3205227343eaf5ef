//! Distributed capacitance, and the reduction to a bandwidth.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use faer::linalg::solvers::Solve;
use faer::{Mat, c64};

use super::drawing::{Drawing, random, wanted};
use crate::diagnostic::ErrorKind;
use crate::layout::chip::{Chip, ChipPiece, Net, Terminal};
use crate::layout::plane::Bounds;
use crate::parasitics::{Capacitor, Netlist, Node, Wanted, Wiring};

/// The netlist in which each piece of metal has `farads` for each square nanometre, to what `far` says.
fn charged(
    chip: &Chip,
    wanted: &Wanted,
    farads: f64,
    far: impl Fn(&Wiring, usize, [f64; 2]) -> Option<Node>,
) -> Netlist {
    let nets: Vec<u32> = (0..chip.nets.len() as u32).collect();
    let (wiring, mut tally) = (Wiring::new(chip, &nets, wanted, &|| true).unwrap(), BTreeMap::new());
    for (k, piece) in chip.pieces.iter().enumerate().filter(|(_, piece)| piece.net == 0 && piece.siemens == 0.0) {
        let bounds = Bounds::of(&piece.shape);
        let counts = bounds.size().map(|size| (size / 100).clamp(1, 400));
        for cell in (0..counts[0]).flat_map(|x| (0..counts[1]).map(move |y| [x, y])) {
            let offset = |axis: usize| (cell[axis] as f64 + 0.5) / counts[axis] as f64 * bounds.size()[axis] as f64;
            let at = [0, 1].map(|axis| f64::from(bounds.low[axis]) + offset(axis));
            let ends = (Node { net: 0, site: wiring.site(k, at) }, far(&wiring, k, at));
            *tally.entry(ends).or_insert(0.0) += farads * bounds.area() as f64 / (counts[0] * counts[1]) as f64;
        }
    }
    let capacitors = tally.into_iter().map(|((from, to), farads)| Capacitor { from, to, farads }).collect();
    Netlist::new(chip, wiring, capacitors, wanted)
}

/// The potentials of the terminals of net 0 when 1 A enters the first.
fn impedances(netlist: &Netlist, hertz: f64) -> Vec<c64> {
    let count = netlist.networks[0].places.len();
    let mut matrix = Mat::<c64>::zeros(count, count);
    for resistor in &netlist.networks[0].resistors {
        let [a, b] = resistor.ends.map(|end| end as usize);
        for (at, sign) in [((a, a), 1.0), ((b, b), 1.0), ((a, b), -1.0), ((b, a), -1.0)] {
            matrix[at] += sign * resistor.siemens;
        }
    }
    for Capacitor { from, farads, .. } in netlist.capacitors_on(0) {
        matrix[(from.site as usize, from.site as usize)] += c64::new(0.0, TAU * hertz * farads);
    }
    let current = Mat::from_fn(count, 1, |k, _| c64::from(f64::from(k == netlist.terminals[0].site as usize)));
    let potentials = matrix.partial_piv_lu().solve(current);
    netlist.terminals.iter().map(|node| potentials[(node.site as usize, 0)]).collect()
}

fn line(sheet: f64, [length, width]: [i32; 2]) -> Drawing {
    let line = Drawing::new([sheet; 2]).metal(0, [0, 0, length + 2, width]);
    line.pin(0, [0, 0, 1, width]).pin(0, [length + 1, 0, length + 2, width])
}

#[test]
fn a_line_and_a_plate_follow_the_telegraph_equation_up_to_the_bandwidth() {
    for (size, farads, most_nodes) in [([200_000, 200], 4e-22, 30), ([40_000, 60_000], 2e-22, 400)] {
        for tolerance in [0.03, 0.01] {
            let netlist = charged(&line(12.8, size).chip(), &wanted(tolerance, true), farads, |_, _, _| None);
            let (ohms, farads) = (12.8 * f64::from(size[0]) / f64::from(size[1]), netlist.total(0));
            assert!(netlist.networks[0].places.len() <= most_nodes, "{}", netlist.networks[0].places.len());
            for hertz in [1e8, 2e9, 1e10] {
                let (gamma, found) = (c64::new(0.0, TAU * hertz * ohms * farads).sqrt(), impedances(&netlist, hertz));
                let (input, gain) = (found[0] * gamma * gamma.tanh() / ohms, found[1] / found[0]);
                assert!((input - 1.0).norm() < tolerance, "{size:?} {hertz} {tolerance}: {input}");
                assert!((gain - 1.0 / gamma.cosh()).norm() < tolerance, "{size:?} {hertz} {tolerance}: {gain}");
            }
        }
    }
}

#[test]
fn a_quick_wire_is_one_resistor_with_the_right_elmore_delay() {
    let wire = line(0.1, [50_000, 200]).metal(0, [10_000, 0, 12_000, 5000]);
    let chip = wire.chip();
    let netlist = charged(&chip, &wanted(0.03, true), 1e-22, |_, _, _| None);
    assert_eq!((netlist.networks[0].places.len(), netlist.networks[0].resistors.len()), (2, 1));
    let path = netlist.paths(&chip, 0).unwrap().to[0];
    // The plate is nearly an equipotential, a fifth of the way along. Each wire spreads into it over 1.6 squares.
    let (near, far) = (5.0 + 0.16, 19.0 + 0.16);
    let exact = 2e-16 * near / 2.0 + 1e-15 * near + 7.6e-16 * (near + far / 2.0);
    assert!(
        (path.ohms / (near + far) - 1.0).abs() < 0.01 && (path.seconds / exact - 1.0).abs() < 0.03,
        "{path:?} {exact}"
    );
}

#[test]
fn coupling_stays_positive_whole_and_in_its_place() {
    let mut chip = line(12.8, [200_000, 200]).chip();
    chip.pieces.push(ChipPiece { net: 1, layer: 1, ..chip.pieces[0] });
    chip.nets.push(Net { name: "above".into(), pieces: 1..2, floats: false });
    chip.terminals.push(Terminal { net: 1, layer: Some(1), port: None, ..chip.terminals[0].clone() });
    let above = |wiring: &Wiring, _, at: [f64; 2]| (at[0] < 1e5).then(|| Node { net: 1, site: wiring.site(1, at) });
    let netlist = charged(&chip, &wanted(0.03, true), 4e-22, above);
    assert!((netlist.total(0) / 16e-15 - 1.0).abs() < 1e-4 && (netlist.total(1) / 8e-15 - 1.0).abs() < 1e-4);
    assert!(netlist.capacitors.windows(2).all(|pair| (pair[0].from, pair[0].to) < (pair[1].from, pair[1].to)));
    let x = |node: Node| netlist.networks[node.net as usize].places[node.site as usize][0];
    for capacitor in &netlist.capacitors {
        assert!(capacitor.farads > 0.0 && capacitor.to.is_none_or(|to| x(to).abs_diff(x(capacitor.from)) < 50_000));
    }
}

#[test]
fn the_reduction_keeps_dc_and_leaves_no_loose_ends() {
    for seed in 0..20 {
        let (drawing, wanted) = (random(seed, 2), wanted(0.03, true));
        let netlist = charged(&drawing.chip(), &wanted, 1e-22, |_, _, _| None);
        let (network, nodes) =
            (&netlist.networks[0], netlist.terminals.iter().map(|node| node.site).collect::<Vec<_>>());
        let found = super::drawing::resistances(network.places.len(), &network.resistors, &nodes)[1][1];
        assert!((found / drawing.resistances(0.03)[1][1] - 1.0).abs() < 3e-5, "seed {seed}");
        for node in (0..network.places.len() as u32).filter(|node| !nodes.contains(node)) {
            let degree = network.resistors.iter().filter(|resistor| resistor.ends.contains(&node)).count();
            assert!(degree > 2 || netlist.capacitors.iter().any(|c| c.from.site == node), "seed {seed}");
        }
    }
}

#[test]
fn a_branching_wire_is_a_tree_and_a_cross_keeps_its_loops_small() {
    let mut comb = Drawing::new([1.0; 2]).metal(0, [0, 0, 30_000, 100]);
    for x in (0..30_000).step_by(5000) {
        comb = comb.metal(0, [x, 0, x + 100, 4000]).pin(0, [x, 3900, x + 100, 4000]);
    }
    let network =
        |drawing: &Drawing| charged(&drawing.chip(), &wanted(0.03, true), 1e-24, |_, _, _| None).networks.remove(0);
    assert_eq!((network(&comb).places.len(), network(&comb).resistors.len()), (10, 9));
    let cross = network(&comb.metal(0, [10_000, -4000, 10_100, 0]).pin(0, [10_000, -4000, 10_100, -3900]));
    let ohms = cross.resistors.iter().map(|resistor| 1.0 / resistor.siemens);
    assert_eq!((cross.resistors.len() + 1 - cross.places.len(), ohms.filter(|&ohms| ohms < 10.0).count()), (3, 6));
}

/// Two layers of straps with four vias at each crossing, and a terminal on each `every`th crossing.
fn grid(straps: i32, every: usize) -> Drawing {
    let mut grid = Drawing::new([0.125, 0.047]);
    for at in (0..straps).map(|k| k * 10_000) {
        grid = grid.metal(0, [0, at, straps * 10_000, at + 800]).metal(1, [at, 0, at + 800, straps * 10_000]);
    }
    for (k, [x, y]) in (0..straps * straps).map(|k| [k % straps, k / straps].map(|k| k * 10_000)).enumerate() {
        for [x, y] in [[100, 100], [100, 500], [500, 100], [500, 500]].map(|[dx, dy]| [x + dx, y + dy]) {
            grid = grid.cut([x, y, x + 200, y + 200], 3.41);
        }
        if k % every == 0 {
            grid = grid.terminal(0, [x + 5000, y + 400], Vec::new());
        }
    }
    grid
}

#[test]
fn a_supply_grid_stays_sparse_and_is_the_same_on_any_number_of_threads() {
    let (chip, wanted) = (grid(30, 1).chip(), wanted(0.03, true));
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| charged(&chip, &wanted, 1e-22, |_, _, _| None))
    });
    assert!(one.networks == three.networks && one.capacitors == three.capacitors);
    assert!(one.networks[0].resistors.len() < 10 * 900, "{}", one.networks[0].resistors.len());
    assert_eq!(one.paths(&chip, 0).unwrap().to.len(), 16);
    // Its terminals draw no current, so with two of them left the resistance is the same.
    let (many, two) = (grid(12, 1).resistances(0.03), grid(12, 143).resistances(0.03));
    assert!((many[143][143] / two[1][1] - 1.0).abs() < 3e-5);
}

#[test]
fn the_work_stops_when_asked_or_when_memory_is_short() {
    let (chip, wanted) = (grid(5, 1).chip(), wanted(0.03, true));
    assert_eq!(Wiring::new(&chip, &[0], &wanted, &|| false).err().unwrap().kind(), ErrorKind::Cancelled);
    let short = Wanted { max_memory: 1000, ..wanted };
    assert_eq!(Wiring::new(&chip, &[0], &short, &|| true).err().unwrap().kind(), ErrorKind::Limit);
}
