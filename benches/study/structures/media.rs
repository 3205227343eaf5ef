//! Conductors with flat faces, among dielectrics and over ground planes.

use super::block::Block;
use super::draft::Draft;

/// A dielectric block with conductors buried in it, lying on it, sunk in it, passing through it or held above it.
pub fn bodies(draft: &mut Draft) {
    let (body, count) = (draft.block(3.0, 8.0), draft.count(1..=3));
    if draft.chance(0.25) {
        let epsr = draft.size(2.0, 12.0);
        draft.card(format!(".medium epsr={epsr}"));
    }
    draft.dielectric("body", body);
    for k in 0..count {
        let lane = body.part(1, k as f64 / count as f64, (k + 1) as f64 / count as f64);
        let plan = lane.part(1, draft.share(0.1, 0.35), draft.share(0.65, 0.9));
        let plan = plan.part(0, draft.share(0.1, 0.35), draft.share(0.65, 0.9));
        let (from, to) = draft.pick(&[(0.4, 0.6), (1.0, 1.2), (1.0, 1.0), (0.8, 1.0), (-0.2, 1.3), (1.1, 1.3)]);
        draft.wire([plan.part(2, from, to)], if from == to { 0.0 } else { 0.2 });
    }
}

/// Two plates with a film between them, which is flush with one or stands out round both.
fn sandwich(draft: &mut Draft, thinnest: f64) -> Block {
    let (bottom, thickness) = (draft.plate(), draft.size(thinnest, 0.3));
    let (film, inset) = (bottom.topping(thickness), draft.pick(&[0.0, 0.2, 1.0]));
    let top = film.topping(draft.size(0.1, 1.0)).grown([-inset, -inset, 0.0]);
    draft.conductor([bottom], "");
    draft.conductor([top], "");
    let margin = draft.pick(&[-inset, 0.0, 0.5]);
    film.grown([margin, margin, 0.0])
}

/// Films up to some hundreds of times wider than thick: between plates, or as a coat on a wire.
pub fn films(draft: &mut Draft) {
    if draft.chance(0.6) {
        let film = sandwich(draft, 0.03);
        draft.dielectric("film", film);
    } else {
        let (wire, thickness) = (draft.block(1.0, 5.0), draft.size(0.02, 0.2));
        draft.conductor([wire], "");
        draft.dielectric("coat", wire.grown([thickness; 3]));
        draft.neighbour(wire.grown([thickness; 3]));
    }
}

/// Parallel wires along x between two heights. Gives their hull.
fn tracks(draft: &mut Draft, count: usize, bottom: f64, top: f64) -> Block {
    let (length, width, gap) = (draft.size(3.0, 20.0), draft.size(0.3, 3.0), draft.size(0.2, 2.0));
    let first = Block::sized([length, width, 0.0]).spanning(2, bottom, top);
    let track = |k: usize| first.moved([0.0, k as f64 * (width + gap), 0.0]);
    (0..count).for_each(|k| draft.wire([track(k)], if bottom == top { 0.0 } else { 0.2 }));
    first.hull(track(count - 1))
}

/// A stack of up to 15 layers on silicon or a ground plane. Wires lie inside a layer, on or in an interface, or across
/// one, and another may cross above them.
pub fn layers(draft: &mut Draft) {
    let count = if draft.chance(0.15) { 15 } else { draft.count(2..=5) };
    let mut heights = vec![0.0];
    match draft.count(0..=2) {
        0 => draft.ground_plane(0.0),
        1 => draft.layer(f64::NEG_INFINITY, 0.0, "epsr=11.9"),
        _ => {}
    }
    for k in 0..count {
        heights.push(heights[k] + if draft.chance(0.2) { draft.size(0.03, 0.1) } else { draft.size(0.3, 1.5) });
        let epsr = if count < 15 { draft.epsr() } else { format!("epsr={}", draft.size(2.5, 8.0)) };
        draft.layer(heights[k], heights[k + 1], &epsr);
    }
    let k = draft.count(1..=count as u32 - 1);
    let [below, floor, ceiling] = [heights[k - 1], heights[k], heights[k + 1]];
    let (bottom, top) = draft.pick(&[
        (0.75 * floor + 0.25 * ceiling, 0.25 * floor + 0.75 * ceiling),
        (floor, ceiling),
        (floor, floor),
        (floor, floor + 0.4),
        (0.5 * (below + floor), 0.5 * (floor + ceiling)),
    ]);
    let wires = draft.count(1..=2);
    let hull = tracks(draft, wires, bottom, top);
    if draft.chance(0.4) {
        let crossing = hull.topping(0.5).moved([0.0, 0.0, draft.size(0.2, 1.0)]);
        draft.conductor([crossing.part(0, 0.4, 0.55).grown([0.0, 2.0, 0.0])], "");
    }
}

/// Wires or strips over a ground plane, bare or on a finite board.
pub fn ground(draft: &mut Draft) {
    let (height, count) = (draft.size(0.02, 3.0), draft.count(1..=4));
    let thickness = if draft.chance(0.25) { 0.0 } else { draft.size(0.05, 1.5) };
    draft.ground_plane(0.0);
    let hull = tracks(draft, count, height, height + thickness);
    if draft.chance(0.35) {
        let margin = draft.size(0.3, 3.0);
        draft.dielectric("board", hull.grown([margin, margin, 0.0]).spanning(2, 0.0, height));
    }
}

/// Leakage through a film, a substrate or the whole medium.
pub fn lossy(draft: &mut Draft) {
    let material = format!("epsr={} sigma={:e}", draft.size(2.0, 12.0), draft.size(1e-6, 10.0));
    let case = draft.count(0..=2);
    if case == 0 {
        let film = sandwich(draft, 0.1);
        return draft.card(format!(".dielectric film {film} {material}"));
    } else if case == 1 {
        draft.layer(f64::NEG_INFINITY, 0.0, &material);
    } else {
        draft.card(format!(".medium {material}"));
    }
    let (count, thickness) = (draft.count(1..=3), draft.size(0.2, 1.0));
    tracks(draft, count, 0.0, thickness);
}
