//! Structures that a symmetry or an analogy turns into others, which the solver treats quite differently.

use super::material::{EPSILON_0, Material};
use super::shapes::{Form, Shape};
use super::{Matrix, Reference};
use crate::structures::block::Block;
use crate::structures::draft::Draft;

fn scaled(matrix: &Matrix, factor: f64) -> Matrix {
    matrix.iter().map(|row| row.iter().map(|entry| entry * factor).collect()).collect()
}

/// Perfect conductors, of which the second may float.
fn electrodes(draft: &mut Draft, shapes: &[Shape]) -> String {
    let cards = shapes.iter().enumerate().map(|(k, shape)| format!(".conductor c{k} {}\n", shape.text()));
    cards.collect::<String>() + if shapes.len() > 1 && draft.chance(0.3) { ".charge c1 0\n" } else { "" }
}

/// Shapes that an interface halves have Y = (k₁ + k₂)/2 times their shape factors in free space, with k = σ + sε.
pub fn mirror(draft: &mut Draft) -> Reference {
    let shapes = Shape::row(draft, 2);
    let (cards, [above, below]) = (electrodes(draft, &shapes), [(); 2].map(|()| Material::any(draft)));
    draft.card(format!("{cards}.medium {above}\n.layer -inf 0 {below}"));
    let [sigma, epsr] = [0.5 * (above.sigma + below.sigma), 0.5 * (above.epsr + below.epsr)];
    Reference::Twin(cards, Box::new(move |[_, c]| [scaled(&c, sigma / EPSILON_0), scaled(&c, epsr)]))
}

/// Where σ is in proportion to ε, so is G to C. Lossy layers are solved as bodies, and lossless ones by images.
pub fn analogy(draft: &mut Draft) -> Reference {
    // Air on top is stood in for by a permittivity this far below the rest. Then C has no twin.
    const DRY: f64 = 1e5;
    let (is_dry, rate, shapes) = (draft.chance(0.4), draft.size(1e-6, 1e3), Shape::row(draft, 2));
    let sunk = |shape: &Shape| shape.raised(-shape.block.side(2) * draft.pick(&[0.0, 0.5, 1.0, 1.5]));
    let shapes: Vec<Shape> = shapes.iter().map(sunk).collect();
    let hull = shapes.iter().map(|shape| shape.block).reduce(Block::hull).expect("a row has a shape");
    let floor = hull.min[2] - draft.size(0.2, 3.0);
    let mut twin = electrodes(draft, &shapes);
    let mut extents = vec![format!(".layer {floor} 0")];
    match draft.count(0..=2) {
        0 => twin += &format!(".groundplane {floor}\n"),
        1 => extents.push(format!(".layer -inf {floor}")),
        _ => extents[0] = ".layer -inf 0".into(),
    }
    if draft.chance(0.15) {
        let beside =
            Block::sized([1.0; 3]).moved([hull.min[0] - 1.5, -0.5, 0.0]).spanning(2, 0.75 * floor, 0.25 * floor);
        extents.push(format!(".dielectric d {beside}"));
    }
    if !is_dry {
        extents.insert(0, ".medium".into());
    }
    draft.card(&twin);
    for extent in extents {
        let epsr = Material::insulator(draft).epsr;
        draft.card(format!("{extent} {}", Material { sigma: rate * epsr, epsr }));
        twin += &format!("{extent} epsr={:e}\n", if is_dry { DRY * epsr } else { epsr });
    }
    let convert = move |[_, c]: [Matrix; 2]| match is_dry {
        true => [scaled(&c, rate / EPSILON_0 / DRY), Vec::new()],
        false => [scaled(&c, rate / EPSILON_0), c],
    };
    Reference::Twin(twin, Box::new(convert))
}

/// Over a ground plane, a structure is half of itself and its image at the opposite potentials.
pub fn plane(draft: &mut Draft) -> Reference {
    let shapes = Shape::row(draft, 2);
    let lifted = |shape: &Shape| shape.raised(0.5 * shape.block.side(2) + draft.size(0.02, 2.0));
    let shapes: Vec<Shape> = shapes.iter().map(lifted).collect();
    let is_bar = matches!(shapes[0].form, Form::Box | Form::Wedge | Form::Cylinder(0)) && draft.chance(0.5);
    let (sigma, second) = (draft.sigma(), (draft.count(0..=3), Material::any(draft)));
    let medium = if draft.chance(0.3) { Material::any(draft) } else { Material::AIR };
    let layer = draft.chance(0.3).then(|| (draft.size(0.1, 3.0), Material::insulator(draft)));
    let half = |name: char, place: fn(Shape) -> Shape| {
        let mut cards =
            format!(".conductor {name}0 {} {}\n", place(shapes[0]).text(), if is_bar { &sigma } else { "" });
        for end in if is_bar { &["xmin", "xmax"][..] } else { &[] } {
            cards += &format!(".terminal {name}{end} {name}0 face {end}\n");
        }
        let Some(shape) = shapes.get(1) else { return cards };
        let text = place(*shape).text();
        cards
            + &match second {
                (0, material) if !matches!(shape.form, Form::Sheet(_)) => {
                    format!(".dielectric {name}1 {text} {material}\n")
                }
                (1, _) => format!(".conductor {name}1 {text}\n.charge {name}1 0\n"),
                _ => format!(".conductor {name}1 {text}\n"),
            }
    };
    let stack = |below: f64| match layer.filter(|_| medium.sigma == 0.0) {
        Some((top, material)) => format!(".medium {medium}\n.layer {} {top} {material}\n", below * top),
        None => format!(".medium {medium}\n"),
    };
    draft.card(stack(0.0) + &half('a', |shape| shape) + ".groundplane 0");
    let odd = |matrix: Matrix| {
        let pins = matrix.len() / 2;
        matrix[..pins].iter().map(|row| (0..pins).map(|j| row[j] - row[pins + j]).collect()).collect()
    };
    let twin = stack(-1.0) + &half('a', |shape| shape) + &half('b', Shape::mirrored);
    Reference::Twin(twin, Box::new(move |matrices| matrices.map(odd)))
}
