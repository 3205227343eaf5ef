//! Structures with spheres and cylinders.

use super::block::{Block, Point, cylinder, fields, sphere, step};
use super::draft::Draft;

const ORIGIN: Point = [0.0; 3];

/// A sphere beside another or a box, inside a shell, over a ground plane, or between two round contacts.
pub fn spheres(draft: &mut Draft) {
    let (radius, other, gap) = (draft.size(0.5, 2.0), draft.size(0.3, 3.0), draft.size(0.03, 2.0));
    let ([direction, across, _], case) = (draft.frame(), draft.count(0..=4));
    let material = if case == 4 { draft.sigma() } else { String::new() };
    let name = draft.conductor([sphere(ORIGIN, radius)], &material);
    match case {
        0 => _ = draft.conductor([sphere(step(ORIGIN, direction, radius + gap + other), other)], ""),
        1 => _ = draft.conductor([lid(radius + gap, other)], ""),
        2 => {
            let (centre, inner) = (step(ORIGIN, direction, gap * draft.share(0.0, 0.7)), radius + gap);
            draft.conductor([format!("{} inner={}", sphere(centre, inner + 0.2 * other), fields(&[inner]))], "");
        }
        3 => draft.ground_plane(-radius - gap),
        _ => {
            let second = draft.pick(&[across, direction.map(|part| -part)]);
            for (k, toward) in [direction, second].into_iter().enumerate() {
                let (point, reach) = (step(ORIGIN, toward, radius), radius * draft.share(0.15, 0.55));
                draft.card(format!(".terminal t{k} {name} near {} {}", fields(&point), fields(&[reach])));
            }
        }
    }
}

/// A square plate at this height.
fn lid(height: f64, half_width: f64) -> Block {
    Block::sized(ORIGIN).grown([half_width, half_width, 0.0]).spanning(2, height, height + 0.5)
}

/// One or two rods in any direction, parallel or skew, from discs to long wires.
pub fn cylinders(draft: &mut Draft) {
    let [along, apart, across] = draft.frame();
    let mut centre = ORIGIN;
    for k in 0..draft.count(1..=2) {
        let (radius, half) = (draft.size(0.3, 1.5), draft.size(0.3, 15.0));
        let direction = if k == 0 { along } else { draft.pick(&[along, across]) };
        centre = step(centre, apart, radius);
        let material = if draft.chance(0.5) { draft.sigma() } else { String::new() };
        let rod = cylinder(step(centre, direction, -half), step(centre, direction, half), radius);
        let name = draft.conductor([rod], &material);
        if !material.is_empty() {
            draft.ends(name, ["start", "end"]);
        }
        centre = step(centre, apart, radius + draft.size(0.1, 2.0));
    }
}

/// Two straps joined by a via of its own conductivity, which abuts them, ends flush with them or passes through.
pub fn vias(draft: &mut Draft) {
    let (half, thickness, length) = (draft.size(0.6, 1.5), draft.size(0.2, 0.8), draft.size(2.5, 8.0));
    let (radius, height) = (half * draft.share(0.3, 0.8), draft.size(0.3, 3.0));
    let landing = Block::sized(ORIGIN).grown([half, half, 0.0]);
    let lower = landing.spanning(0, -length, half).spanning(2, -thickness, 0.0);
    let (axis, end) = draft.pick(&[(0, "xmax"), (1, "ymax")]);
    let upper = landing.spanning(axis, -half, length).spanning(2, height, height + thickness);
    let (depth, offset) = (thickness * draft.pick(&[0.0, 0.5, 1.0, 1.5]), draft.pick(&[0.0, 0.0, 0.1 * half]));
    let via = cylinder([offset, 0.0, -depth], [offset, 0.0, height + depth], radius);
    let name = draft.conductor([lower, upper], "material=copper");
    let metal = draft.pick(&["copper", "tungsten", "titanium"]);
    draft.card(format!(".conductor {name} {via} material={metal}"));
    draft.ends(name, ["xmin", end]);
}

/// A sphere in a coat, by a dielectric ball, or over or in a half-space; or an insulated wire.
pub fn coatings(draft: &mut Draft) {
    let (radius, thickness, [direction, ..]) = (draft.size(0.5, 2.0), draft.size(0.03, 1.5), draft.frame());
    let case = draft.count(0..=3);
    if case == 0 {
        let end = |distance: f64| step(ORIGIN, direction, distance);
        let (length, bare) = (draft.size(3.0, 12.0), draft.pick(&[-0.5, 0.5]));
        draft.conductor([cylinder(ORIGIN, end(length), radius)], "");
        return draft.dielectric("sleeve", cylinder(end(bare), end(length - bare), radius + thickness));
    }
    draft.conductor([sphere(ORIGIN, radius)], "");
    if case == 1 {
        let centre = step(ORIGIN, direction, thickness * draft.share(0.0, 0.6));
        draft.dielectric("coat", sphere(centre, radius + thickness));
        draft.neighbour(Block { min: centre, max: centre }.grown([radius + thickness; 3]));
    } else if case == 2 {
        let other = draft.size(0.5, 3.0);
        draft.dielectric("ball", sphere(step(ORIGIN, direction, radius + thickness + other), other));
    } else {
        let (top, epsr) = (draft.pick(&[-radius - thickness, -0.5 * radius, 0.3 * radius]), draft.epsr());
        draft.layer(f64::NEG_INFINITY, top, &epsr);
    }
}
