//! Structures with closed forms or series.

use std::f64::consts::{PI, TAU};

use super::Reference;
use super::material::{EPSILON_0, Material};
use crate::structures::block::{Block, cylinder, sphere};
use crate::structures::draft::Draft;

fn one_pin(values: [f64; 2]) -> Reference {
    Reference::Exact(values.map(|value| vec![vec![value]]))
}

fn resistor(siemens: f64) -> Reference {
    Reference::Exact([vec![vec![siemens, -siemens], vec![-siemens, siemens]], Vec::new()])
}

/// A sphere in concentric coats, one of which may be floating metal.
pub fn shells(draft: &mut Draft) -> Reference {
    let (mut radius, mut parts, mut cards) = (1.0, Vec::new(), vec![".conductor a sphere 0 0 0 1".to_owned()]);
    for k in 0..draft.count(1..=2) {
        let (outer, material) = (radius + draft.size(0.03, 3.0), Material::any(draft));
        if k == 1 && draft.chance(0.4) {
            cards.push(format!(".conductor m {} inner={radius:.8}\n.charge m 0", sphere([0.0; 3], outer)));
        } else {
            cards.insert(0, format!(".dielectric d{k} {} {material}", sphere([0.0; 3], outer)));
            parts.push((material, (radius.recip() - outer.recip()) / (4.0 * PI)));
        }
        radius = outer;
    }
    let medium = Material::any(draft);
    parts.push((medium, radius.recip() / (4.0 * PI)));
    draft.card(format!(".medium {medium}\n{}", cards.join("\n")));
    one_pin(Material::series(&parts))
}

/// A unit sphere beside a plane: Y = 4πk₁·Σ βⁿ⁻¹·sinh α / sinh nα, with β = (k₂ − k₁)/(k₂ + k₁) and cosh α its height.
pub fn images(draft: &mut Draft) -> Reference {
    let (height, [own, other]) = (1.0 + draft.size(0.05, 10.0), [(); 2].map(|()| Material::any(draft)));
    draft.card(format!(".medium {own}\n.conductor a {}", sphere([0.0, 0.0, height], 1.0)));
    let sigma = own.sigma + other.sigma;
    // β and dβ/ds at s = 0.
    let mut reflection = match sigma {
        0.0 => [(other.epsr - own.epsr) / (other.epsr + own.epsr), 0.0],
        _ => [other.sigma - own.sigma, 2.0 * (other.epsr * own.sigma - own.epsr * other.sigma) / sigma]
            .map(|x| x / sigma),
    };
    match draft.count(0..=4) {
        0 => {
            draft.ground_plane(0.0);
            reflection = [1.0, 0.0];
        }
        // The block's far side leaves an error of 1e-4 or less.
        1 => draft.card(format!(".dielectric d box -3e4 -3e4 -6e4 3e4 3e4 0 {other}")),
        _ => draft.card(format!(".layer -inf 0 {other}")),
    }
    let (alpha, [beta, slope]) = (height.acosh(), reflection);
    let sum = |weight: &dyn Fn(i32) -> f64| {
        4.0 * PI * (1..150).map(|n| weight(n) * alpha.sinh() / (f64::from(n) * alpha).sinh()).sum::<f64>()
    };
    let (shape, change) = (sum(&|n| beta.powi(n - 1)), sum(&|n| f64::from(n - 1) * beta.powi((n - 2).max(0))));
    one_pin([own.sigma * shape, EPSILON_0 * (own.epsr * shape + own.sigma * slope * change)])
}

/// Films under a plate that is so wide that its fringe adds less than 1e-4. The lossless ones may be layers.
pub fn films(draft: &mut Draft) -> Reference {
    let ([x, y], gap) = ([(); 2].map(|()| draft.size(3e3, 1e4)), draft.size(1e-3, 1e-2));
    let (are_layers, mut top, mut parts) = (draft.chance(0.5), 0.0, Vec::new());
    for k in 0..draft.count(1..=2) {
        let thickness = gap * draft.share(0.3, 1.0);
        let material = if are_layers { Material::insulator(draft) } else { Material::any(draft) };
        match are_layers {
            true => draft.layer(top, top + thickness, &material.to_string()),
            false => {
                draft.card(format!(".dielectric d{k} {} {material}", Block::sized([x, y, top]).topping(thickness)))
            }
        }
        parts.push((material, thickness / (x * y)));
        top += thickness;
    }
    let plate = Block::sized([x, y, top]).topping(draft.pick(&[0.0, 1.0, 100.0]));
    draft.card(format!(".conductor a {plate}\n.groundplane 0"));
    one_pin(Material::series(&parts))
}

/// A bar, a foil or a rod of several materials end to end, in surroundings that do not conduct.
pub fn bars(draft: &mut Draft) -> Reference {
    let (is_round, [y, z]) = (draft.chance(0.25), [draft.size(0.3, 3.0), draft.size(1e-3, 3.0)]);
    let (area, mut end, mut ohms) = (if is_round { PI * y * y } else { y * z }, 0.0, 0.0);
    for _ in 0..draft.count(1..=3) {
        let (length, sigma) = (draft.size(0.1, if is_round { 30.0 } else { 1000.0 }), draft.size(1e-8, 1e8));
        let shape = match is_round {
            true => cylinder([end, 0.0, 0.0], [end + length, 0.0, 0.0], y),
            false => Block::sized([length, y, z]).moved([end, 0.0, 0.0]).to_string(),
        };
        draft.card(format!(".conductor a {shape} sigma={sigma:e}"));
        (end, ohms) = (end + length, ohms + length / (sigma * area));
    }
    draft.ends('a', ["xmin", "xmax"]);
    if draft.chance(0.5) {
        let (top, material) = (z * draft.pick(&[0.0, 0.5, 1.0]), draft.epsr());
        draft.card(format!(".layer -inf {top} {material}"));
    }
    resistor(ohms.recip())
}

/// A post through a film whose rim is metal: G = 2πσt/ln(b/a).
pub fn coax(draft: &mut Draft) -> Reference {
    let (outer, thickness, sigma) = (draft.size(2.0, 300.0), draft.size(0.05, 3.0), draft.size(1e-6, 1e6));
    let disc = |radius: f64, top: f64| cylinder([0.0; 3], [0.0, 0.0, top], radius);
    draft.card(format!(".conductor a {}", Block::sized([0.0, 0.0, thickness]).grown([2.0 * outer, 2.0 * outer, 0.0])));
    draft.card(format!(".conductor a {} sigma={sigma:e}", disc(outer, thickness)));
    draft.card(format!(".conductor a {}", disc(1.0, thickness + 1.0)));
    draft.card(".terminal post a face zmax\n.terminal rim a face xmax");
    resistor(TAU * sigma * thickness / outer.ln())
}
