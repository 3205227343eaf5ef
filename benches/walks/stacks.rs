//! Random stacks of layers, each with two coated wires, as decks that both engines solve.

use std::fmt::Write;

use fastrand::Rng;

/// Wires side by side or crossing, over a ground plane. One coat may have a second under it, and one side may be
/// `slanted`. Lengths are whole hundredths of a micrometre, so faces often lie in one plane, as in a real process.
pub fn deck(seed: u64, slanted: bool) -> String {
    let mut random = Rng::with_seed(seed);
    let mut pick = |low: u32, high: u32| f64::from(random.u32(low..=high)) / 100.0;
    let mut text = format!("stack {seed}\n.units um\n.groundplane 0\n");
    let (floor, thickness, width, length) = (pick(30, 60), pick(20, 40), pick(20, 40), pick(60, 100));
    let (top, side, gap) = (pick(6, 12), pick(6, 12), pick(10, 30));
    let ceiling = floor + thickness;
    let middle = [floor + pick(5, 15), ceiling, ceiling + top][seed as usize % 3];
    for (from, to) in [(0.0, floor), (floor, middle), (middle, ceiling + pick(60, 120))] {
        _ = writeln!(text, ".layer {from:.2} {to:.2} epsr={:.2}", pick(250, 750));
    }

    let mut wire = |name: &str, [x0, y0, x1, y1]: [f64; 4], z: [f64; 2], slant: f64, coats: &[(f64, f64, f64)]| {
        let shape = |margin: f64, rise: f64| {
            let (x0, y0, x1, y1, z0, z1) = (x0 - margin, y0 - margin, x1 + margin, y1 + margin, z[0], z[1] + rise);
            match slant {
                0.0 => format!("box {x0:.2} {y0:.2} {z0:.2} {x1:.2} {y1:.2} {z1:.2}"),
                _ => format!(
                    "prism {z0:.2} {z1:.2} {x0:.2} {y0:.2} {x1:.2} {y0:.2} {x1:.2} {:.2} {x0:.2} {y1:.2}",
                    y1 + slant
                ),
            }
        };
        for (k, &(margin, rise, epsr)) in coats.iter().enumerate() {
            _ = writeln!(text, ".dielectric {name}{k} {} epsr={epsr:.2}", shape(margin, rise));
        }
        _ = writeln!(text, ".conductor {name} {}", shape(0.0, 0.0));
    };
    let coats = [(side, top, pick(150, 900)), (side - 0.03, 0.0, pick(250, 750))];
    wire("a", [0.0, 0.0, length, width], [floor, ceiling], 0.0, &coats[..1 + usize::from(seed % 5 == 4)]);
    let slant = if slanted { pick(10, 40) } else { 0.0 };
    if seed.is_multiple_of(2) {
        let (start, bottom) = (pick(10, 30), ceiling + top + gap);
        wire(
            "b",
            [start, -0.3, start + width, width + 0.3],
            [bottom, bottom + thickness],
            slant,
            &[(side, top, pick(150, 900))],
        );
    } else {
        let start = width + 2.0 * side + gap;
        wire("b", [0.0, start, length, start + width], [floor, ceiling], slant, &coats[..1]);
    }
    text
}
