//! Resistance against closed forms and against finite volumes.

use std::f64::consts::{FRAC_PI_2, LN_2, PI};

use super::drawing::{Drawing, pairs, random, rectangle, wanted};
use crate::layout::plane::fill;
use crate::parasitics::{Netlist, Wiring};

const TOLERANCES: [f64; 4] = [0.1, 0.03, 0.01, 0.003];

#[track_caller]
fn assert_ohms(drawing: &Drawing, exact: f64) {
    for tolerance in TOLERANCES {
        let ohms = drawing.resistances(tolerance)[1][1];
        assert!((ohms / exact - 1.0).abs() < tolerance, "{ohms} is not {exact} within {tolerance}");
    }
}

fn sheet() -> Drawing {
    Drawing::new([1.0; 2])
}

#[test]
fn a_bend_is_as_its_conformal_map_says() {
    let bend = sheet().metal(0, [0, 0, 4000, 1000]).metal(0, [3000, 0, 4000, 4000]);
    assert_ohms(&bend.pin(0, [0, 0, 1000, 1000]).pin(0, [3000, 3000, 4000, 4000]), 4.0 + 1.0 - 2.0 * LN_2 / PI);
}

#[test]
fn a_step_in_width_is_as_its_conformal_map_says() {
    for wide in [1010, 1200, 2000, 5000] {
        let step = sheet().metal(0, [-3000, 0, 0, 1000]).metal(0, [0, 0, 3 * wide, wide]);
        let step = step.pin(0, [-3000, 0, -2000, 1000]).pin(0, [2 * wide, 0, 3 * wide, wide]);
        let s = f64::from(wide) / 1000.0;
        let extra = ((s * s + 1.0) / s * ((s + 1.0) / (s - 1.0)).ln() + 2.0 * ((s * s - 1.0) / (4.0 * s)).ln()) / PI;
        assert_ohms(&step, 4.0 + extra);
    }
}

#[test]
fn a_cross_has_van_der_pauws_transfer_resistance() {
    let mut cross = sheet().metal(0, [-9000, -500, 9000, 500]).metal(0, [-500, -9000, 500, 9000]);
    for [x, y] in [[-8500, 0], [0, 8500], [8500, 0], [0, -8500]] {
        cross = cross.pin(0, [x - 500, y - 500, x + 500, y + 500]);
    }
    for tolerance in TOLERANCES {
        let potentials = &cross.resistances(tolerance)[1];
        let error = (potentials[2] - potentials[3]) / (LN_2 / PI) - 1.0;
        assert!(error.abs() < tolerance, "{error} at {tolerance}");
    }
}

#[test]
fn slanted_and_curved_wires_follow_their_closed_forms() {
    for degrees in [45.0_f64, 30.0, 1.0] {
        let (sin, cos) = degrees.to_radians().sin_cos();
        let turned = |[from, to]: [f64; 2], half: f64| {
            let corners = [[from, -half], [to, -half], [to, half], [from, half]];
            corners.map(|[x, y]| [x * cos - y * sin, x * sin + y * cos].map(|v| v.round() as i32))
        };
        let mut wire = sheet().polygon(&turned([0.0, 1e5], 2500.0));
        for end in [[0.0, 1e4], [9e4, 1e5]] {
            wire = wire.terminal(0, turned(end, 0.0)[0], fill(&turned(end, 2500.0)));
        }
        assert_ohms(&wire, 16.0);
    }
    let arc = |radius: f64| {
        (0..=64)
            .map(move |k| f64::from(k) / 64.0 * FRAC_PI_2)
            .map(move |t| [t.cos(), t.sin()].map(|v| (radius * v).round() as i32))
    };
    let quadrant = sheet().polygon(&arc(5e4).chain(arc(1e4).rev()).collect::<Vec<_>>());
    let ends = [[10_000, -900, 50_000, 0], [-900, 10_000, 0, 50_000]];
    let quadrant = ends.into_iter().fold(quadrant, |drawing, end| drawing.metal(0, end).pin(0, end));
    assert_ohms(&quadrant, FRAC_PI_2 / 5.0_f64.ln());
}

#[test]
fn a_contact_as_wide_as_its_wires_is_a_transmission_line() {
    for ohms in [30.0, 1.0, 0.25, 0.02, 1e-4] {
        let lap = sheet().metal(0, [-2000, 0, 1000, 1000]).metal(1, [0, 0, 3000, 1000]).cut([0, 0, 1000, 1000], ohms);
        let lap = lap.pin(0, [-2000, 0, -1000, 1000]).pin(1, [2000, 0, 3000, 1000]);
        let k = (2.0 / ohms).sqrt();
        assert_ohms(&lap, 2.0 + 0.5 + 1.0 / (k * (k / 2.0).tanh()));
    }
}

#[test]
fn random_shapes_agree_with_finite_volumes() {
    for seed in 0..16 {
        let drawing = random(seed / 2, 1 + seed as usize % 2);
        // The error of finite volumes falls as h^(4/3) at a re-entrant corner. What is left of it is allowed for.
        let [coarse, fine] = [20, 10].map(|step| pairs(&drawing.finite_volumes(step)));
        for tolerance in [0.03, 0.01] {
            for ((ohms, coarse), fine) in pairs(&drawing.resistances(tolerance)).iter().zip(&coarse).zip(&fine) {
                let exact = fine + (fine - coarse) / (2.0_f64.powf(4.0 / 3.0) - 1.0);
                assert!((ohms / exact - 1.0).abs() < tolerance, "seed {seed}: {ohms} is not {exact}");
            }
        }
    }
}

#[test]
fn turning_a_shape_leaves_its_resistance() {
    // In the last two, rounding makes sides cross.
    for seed in (0..10).chain([20, 90]) {
        let drawing = random(seed / 2, 1 + seed as usize % 2);
        let turned = drawing.turned([45.0, 30.0, 2.0, 90.0, 77.7][seed as usize % 5]);
        for (turned, upright) in pairs(&turned.resistances(0.03)).iter().zip(pairs(&drawing.resistances(0.01))) {
            assert!((turned / upright - 1.0).abs() < 0.03, "seed {seed}: {turned} is not {upright}");
        }
    }
}

#[test]
fn an_array_of_vias_between_plates_agrees_with_finite_volumes() {
    for (sheets, ohms) in [([0.125, 0.047], 3.41), ([12.8, 0.125], 9.3), ([0.125, 0.047], 1e-3)] {
        let mut plates = Drawing::new(sheets).metal(0, [-1400, 0, 2400, 2400]).metal(1, [0, 0, 2400, 3800]);
        for [x, y] in (0..36).map(|k| [k % 6, k / 6].map(|k| 400 * k + 100)) {
            plates = plates.cut([x, y, x + 200, y + 200], ohms);
        }
        let plates = plates.pin(0, [-1400, 0, -1000, 2400]).pin(1, [0, 3400, 2400, 3800]);
        let [coarse, fine] = [25, 10].map(|step| plates.finite_volumes(step)[1][1]);
        assert_ohms(&plates, fine + (fine - coarse) / (2.5_f64.powf(4.0 / 3.0) - 1.0));
    }
}

#[test]
fn a_point_on_a_wire_has_no_resistance_of_its_own() {
    let wire = sheet().metal(0, [0, 0, 20_000, 400]);
    for [from, to] in [[5000, 15_000], [0, 20_000], [200, 4200]] {
        let ohms = wire.clone().terminal(0, [from, 200], vec![]).terminal(0, [to, 200], vec![]).resistances(0.01)[1][1];
        assert!((ohms - f64::from(to - from) / 400.0).abs() < 0.1, "{ohms}");
    }
}

#[test]
fn parts_that_do_not_touch_are_joined_by_their_labels_or_else_reported() {
    let mut wires = sheet();
    for y in [0, 1000] {
        wires = wires.metal(0, [0, y, 1200, y + 100]).pin(0, [0, y, 100, y + 100]).pin(0, [1100, y, 1200, y + 100]);
    }
    let (chip, wanted) = (wires.chip(), wanted(0.01, false));
    let netlist = Netlist::new(&chip, Wiring::new(&chip, &[0], &wanted, &|| true).unwrap(), Vec::new(), &wanted);
    assert!(netlist.warnings[0].message().contains("(0.05, 1.05) µm"), "{:?}", netlist.warnings);
    wires.terminals[2].port = wires.terminals[1].port.clone();
    assert!((wires.resistances(0.01)[3][3] - 20.0).abs() < 1e-9);
}

#[test]
fn metal_that_meets_at_a_corner_carries_no_current_there() {
    let ring = [[0, 0, 3000, 1000], [2000, 0, 3000, 3000], [1000, 2000, 3000, 3000], [0, 0, 1000, 2000]];
    let ring = ring.into_iter().fold(sheet(), |drawing, corners| drawing.metal(0, corners));
    let ring = ring.pin(0, [0, 1500, 500, 2000]).terminal(0, [1200, 2700], vec![rectangle([1000, 2500, 1500, 3000])]);
    let (ohms, exact) = (ring.resistances(0.01)[1][1], ring.finite_volumes(20)[1][1]);
    assert!((ohms / exact - 1.0).abs() < 0.01, "{ohms} is not {exact}");
}
