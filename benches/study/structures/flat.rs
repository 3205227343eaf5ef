//! Conductors with flat faces, in one medium.

use std::f64::consts::TAU;

use super::block::{Block, fields};
use super::draft::Draft;

/// Boxes with arms that abut them, are sunk in them or cross them, often flush with a face.
pub fn unions(draft: &mut Draft) {
    let conductors = draft.count(1..=3);
    for _ in 0..conductors {
        let (trunk, first) = (draft.block(1.0, 5.0), draft.axis());
        let mut parts = vec![trunk];
        for axis in (first..first + draft.count(1..=4 - conductors as u32)).map(|axis| axis % 3) {
            let root = draft.pick(&[1.0, 1.0, 0.5, -0.5]);
            let mut arm = trunk.spanning(axis, trunk.at(axis, root), trunk.max[axis] + draft.size(0.3, 5.0));
            for across in [(axis + 1) % 3, (axis + 2) % 3] {
                let (from, to) = (draft.share(-0.3, 0.4).max(0.0), draft.share(0.6, 1.3).min(1.0));
                arm = arm.part(across, from, to);
            }
            parts.push(arm);
        }
        let shift = draft.place_near(parts.iter().copied().fold(trunk, Block::hull));
        draft.wire(parts.iter().map(|part| part.moved(shift)), 0.3);
    }
}

/// Wires up to 1,000 times longer than wide, or foils up to 3,000 times wider than thick.
pub fn thin(draft: &mut Draft) {
    let (foil, axis) = (draft.chance(0.5), draft.count(1..=2));
    let length = if foil { draft.size(5.0, 20.0) } else { draft.size(20.0, 1000.0) };
    for _ in 0..draft.count(1..=3) {
        let width = if foil { draft.size(3.0, 10.0) } else { draft.size(0.7, 1.5) };
        let thickness = width * if foil { draft.size(3.4e-4, 1e-2) } else { draft.size(0.2, 2.0) };
        let (block, gap) = (Block::sized([length, width, thickness]), draft.size(0.4, 4.0));
        let shift = draft.place(block, axis, gap);
        draft.wire([block.moved(shift)], 0.4);
    }
}

/// Boxes across gaps down to a thousandth of their size.
pub fn gaps(draft: &mut Draft) {
    let axis = draft.axis();
    for _ in 0..draft.count(2..=3) {
        let (block, gap) = (draft.block(1.0, 4.0), draft.size(2e-3, 0.1));
        let shift = draft.place(block, axis, gap);
        draft.wire([block.moved(shift)], 0.15);
    }
}

/// A resistive plate with terminals, each inside a lane of its own so that none touch. Of three or more, the last
/// may lie on node 0 or share the first one's node.
fn plate_with_terminals(draft: &mut Draft, most: u32, place: fn(&mut Draft, Block) -> String) {
    let (plate, sigma, count) = (draft.plate(), draft.sigma(), draft.count(2..=most));
    let name = draft.conductor([plate], &sigma);
    for k in 0..count {
        let own = format!("t{k}");
        let node = if k >= 2 && k + 1 == count { draft.pick(&[&own[..], &own, "0", "t0"]) } else { &own };
        let place = place(draft, plate.part(0, k as f64 / count as f64, (k + 1) as f64 / count as f64));
        draft.card(format!(".terminal {node} {name} {place}"));
    }
    draft.neighbour(plate);
}

/// Pads on either face, clips round an edge, and bands round the whole plate.
pub fn pads(draft: &mut Draft) {
    plate_with_terminals(draft, 4, |draft, lane| {
        let band = lane.part(0, draft.share(0.1, 0.45), draft.share(0.55, 0.9));
        let pad = band.part(1, draft.share(0.1, 0.45), draft.share(0.55, 0.9));
        let places = [
            pad.part(2, 1.0, 1.0),
            pad.part(2, -1.0, 0.0),
            band.part(1, -0.1, 0.3),
            band.part(1, 0.7, 1.1).part(2, 0.5, 1.5),
            band.grown([0.0, 1.0, 1.0]),
        ];
        format!("within {}", draft.pick(&places).corners())
    });
}

/// Round contacts on either face or on an edge.
pub fn probes(draft: &mut Draft) {
    plate_with_terminals(draft, 3, |draft, lane| {
        let radius = draft.size(0.03, 0.3) * lane.side(0).min(lane.side(1));
        let across = if draft.chance(0.25) { 0.0 } else { draft.share(0.35, 0.65) };
        let centre = [lane.at(0, draft.share(0.4, 0.6)), lane.at(1, across), lane.at(2, draft.pick(&[0.0, 1.0]))];
        format!("near {} {}", fields(&centre), fields(&[radius]))
    });
}

/// Tapers, jogs at any angle, and polygons with sharp and re-entrant corners.
pub fn prisms(draft: &mut Draft) {
    for _ in 0..draft.count(1..=2) {
        let (length, width, rise) = (draft.size(3.0, 10.0), draft.size(0.5, 2.0), draft.size(0.5, 4.0));
        let (outline, resistive): (Vec<[f64; 2]>, f64) = match draft.count(0..=2) {
            0 => (vec![[0.0, 0.0], [length, -rise], [length, width + rise], [0.0, width]], 0.7),
            1 => {
                let lower = [[0.0, 0.0], [0.3 * length, 0.0], [0.7 * length, rise], [length, rise]];
                (lower.into_iter().chain(lower.into_iter().rev().map(|[x, y]| [x, y + width])).collect(), 0.7)
            }
            _ => {
                // Corners in order of angle, less than half a turn apart, make a simple polygon.
                let corners = draft.count(3..=7);
                let corner = |k: usize| {
                    let angle = TAU * (k as f64 + draft.share(-0.2, 0.2)) / corners as f64;
                    let radius = draft.size(1.0, 3.0);
                    [angle.cos(), angle.sin()].map(|part| (1e3 * radius * part).round() / 1e3)
                };
                ((0..corners).map(corner).collect(), 0.0)
            }
        };
        let height = draft.size(0.1, 3.0);
        let edges = outline.iter().map(|&[x, y]| Block { min: [x, y, 0.0], max: [x, y, height] });
        let [dx, dy, dz] = draft.place_near(edges.reduce(Block::hull).expect("a polygon has corners"));
        let corners: Vec<f64> = outline.iter().flat_map(|[x, y]| [x + dx, y + dy]).collect();
        draft.wire([format!("prism {} {}", fields(&[dz, dz + height]), fields(&corners))], resistive);
    }
}

/// Sheets that are parallel, coplanar or at right angles; some are folded, or are a fin on a box.
pub fn sheets(draft: &mut Draft) {
    let usual = draft.axis();
    for _ in 0..draft.count(1..=4) {
        let (block, normal) = (draft.block(1.0, 8.0), if draft.chance(0.7) { usual } else { draft.axis() });
        let (axis, gap) = (draft.axis(), draft.size(0.05, 2.0));
        let (sheet, other) = (block.part(normal, 0.0, 0.0), (normal + 1) % 3);
        let parts = match draft.count(0..=5) {
            0 => vec![sheet, block.part(other, 0.0, 0.0)],
            1 => vec![sheet, block.part(other, 0.0, 0.3).part(normal, -0.2, 0.2)],
            _ => vec![sheet],
        };
        let shift = draft.place(parts.iter().copied().fold(sheet, Block::hull), axis, gap);
        draft.conductor(parts.iter().map(|part| part.moved(shift)), "");
    }
}

/// One conductor whose parts differ in conductivity by up to six decades: in series, as a strap, or as a core.
pub fn mixtures(draft: &mut Draft) {
    let bar = Block::sized([draft.size(3.0, 12.0), draft.size(1.0, 3.0), draft.size(0.4, 2.0)]);
    let mut parts = vec![bar];
    match draft.count(0..=2) {
        0 => {
            for _ in 0..draft.count(1..=3) {
                let (last, length) = (parts[parts.len() - 1], draft.size(0.3, 5.0));
                let next = bar.spanning(0, last.max[0], last.max[0] + length);
                parts.push(next.part(1, 0.0, draft.pick(&[0.5, 1.0, 1.0, 2.0])));
            }
        }
        1 => parts.push(bar.topping(draft.size(0.05, 1.0)).part(0, draft.share(0.0, 0.4), draft.share(0.6, 1.0))),
        _ => parts.push(bar.part(0, draft.pick(&[0.0, 0.1, 0.3]), 0.8).part(1, 0.2, 0.8).part(2, 0.2, 1.0)),
    }
    let least = draft.size(1e-3, 1e2);
    let mut part = |part: &Block| format!("{part} sigma={:e}", draft.size(least, 1e6 * least));
    let cards: Vec<String> = parts.iter().map(&mut part).collect();
    let name = draft.conductor(cards, "");
    draft.ends(name, ["xmin", "xmax"]);
    draft.neighbour(parts.into_iter().fold(bar, Block::hull));
}
