//! Looks along each link at the tiles that fan out from it.
//!
//! Two neighbours in a fan must agree on what fills the wedge between them. That proves the surface watertight, and
//! joins the faces of tiles into the shells of volumes. The angles of the wedges give the openings.

use std::f64::consts::{PI, TAU};

use petgraph::unionfind::UnionFind;

use super::Joints;
use crate::geometry::Vec3;
use crate::geometry::arrangement::Stuff;
use crate::geometry::build::Failure;
use crate::geometry::layout::Tile;

/// Tangent tiles are told apart by turning each by up to this angle, the way that it curves.
const NUDGE: f64 = 1e-4;
/// Angles are taken in one turn from here, where no tile is likely to be.
const FIRST_ANGLE: f64 = -0.4173;

pub struct Fans {
    /// For each face (twice a tile, plus one for its back), one face that stands for its shell.
    pub shells: Vec<usize>,
    /// For each side (four times a tile, plus the side).
    pub openings: Vec<f64>,
}

/// A tile as seen along a link.
struct Blade {
    side: usize,
    angle: f64,
    /// Its curvature toward larger angles.
    curl: f64,
    /// The face that looks toward larger angles.
    leading: usize,
}

pub fn sweep(tiles: &[Tile], joints: &Joints) -> Result<Fans, Failure> {
    let mut shells = UnionFind::new(2 * tiles.len());
    let mut openings = vec![None; 4 * tiles.len()];
    let stuff = |face: usize| tiles[face / 2].label.sides[face % 2];
    let mut blades = Vec::new();
    for steps in joints.links() {
        let link = &joints.network.links[joints.network.steps[steps[0]].half / 2].edge;
        fan(tiles, joints, steps, 0.5, &mut blades);
        for (k, blade) in blades.iter().enumerate() {
            let faces = [blade.leading, blades[(k + 1) % blades.len()].leading ^ 1];
            if stuff(faces[0]) != stuff(faces[1]) && !faces.iter().all(|&face| stuff(face).is_ambient()) {
                return Err(Failure::Tangle(link.point(0.5)));
            }
            shells.union(faces[0], faces[1]);
        }
        // Along a curve the angles vary, and the widest counts.
        for at in [0.5, 0.05, 0.95].into_iter().take(if link.is_straight() { 1 } else { 3 }) {
            if at != 0.5 {
                fan(tiles, joints, steps, at, &mut blades);
            }
            for (k, blade) in blades.iter().enumerate() {
                let widest: &mut Option<f64> = &mut openings[blade.side];
                *widest = Some(widest.unwrap_or(0.0).max(opening(tiles, &blades, k)));
            }
        }
    }
    Ok(Fans {
        shells: shells.into_labeling(),
        openings: openings.into_iter().map(|angle| angle.unwrap_or(PI)).collect(),
    })
}

/// The blades at one parameter of a link, in order of angle.
fn fan(tiles: &[Tile], joints: &Joints, steps: &[usize], at: f64, blades: &mut Vec<Blade>) {
    let network = &joints.network;
    let [point, along] = network.links[network.steps[steps[0]].half / 2].edge.at(at);
    let axis = along.unit();
    let mut zero: Option<Vec3> = None;
    blades.clear();
    for step in steps.iter().map(|&step| network.steps[step]) {
        let (side, backward) = (joints.sides[step.edge], step.half % 2 == 1);
        let tile = &tiles[side / 4];
        let normal = match tile.carrier {
            Some((carrier, sign)) => carrier.normal(point) * sign,
            None => {
                let s = 2.0 * (step.range[0] + (step.range[1] - step.range[0]) * if backward { 1.0 - at } else { at })
                    - 1.0;
                let [u, v] = [[-1.0, s], [1.0, s], [s, -1.0], [s, 1.0]][side % 4];
                let [_, along_u, along_v] = tile.map.frame(u, v);
                along_u.cross(along_v).unit()
            }
        };
        // The tile is on the left of its sides at u = 1 and v = −1, and there its normal looks toward larger angles.
        let is_left = matches!(side % 4, 1 | 2) != backward;
        let sign = if is_left { 1.0 } else { -1.0 };
        let inward = normal.cross(axis) * sign;
        let zero = *zero.get_or_insert(inward);
        let curl = tile.carrier.map_or(0.0, |(carrier, outward)| -carrier.curvature(inward) * outward * sign);
        let angle = zero.cross(inward).dot(axis).atan2(zero.dot(inward));
        blades.push(Blade { side, angle, curl, leading: side / 4 * 2 + usize::from(!is_left) });
    }
    let most = blades.iter().fold(f64::MIN_POSITIVE, |most, blade| most.max(blade.curl.abs()));
    let place = |blade: &Blade| blade.angle + NUDGE * blade.curl / most;
    for blade in blades.iter_mut().filter(|blade| place(blade) < FIRST_ANGLE) {
        blade.angle += TAU;
    }
    blades.sort_by(|a, b| place(a).total_cmp(&place(b)));
}

/// [`crate::geometry::surface::Side::opening`] for one blade of a fan.
fn opening(tiles: &[Tile], blades: &[Blade], k: usize) -> f64 {
    let label = |k: usize| &tiles[blades[k % blades.len()].side / 4].label;
    let count = blades.len();
    // Indices run on through a second and a third turn, with this blade in the second.
    let angle = |k: usize| blades[k % count].angle + TAU * (k / count) as f64;
    let wedge = |leading: bool| {
        let stuff = label(k).sides[(blades[k].leading % 2) ^ usize::from(!leading)];
        let others = (1..=count).map(|steps| if leading { count + k + steps } else { count + k - steps });
        let reach = |ends: &dyn Fn(&usize) -> bool| {
            others.clone().find(ends).map_or(TAU, |other| (angle(other) - angle(count + k)).abs())
        };
        match (label(k).surface_of(), stuff) {
            (Some(_), _) if stuff.conductor().is_none() => reach(&|&other| label(other).surface_of().is_some()),
            (None, Stuff::Medium(..)) => PI + (reach(&|_| true) - PI).abs(),
            _ => 0.0,
        }
    };
    wedge(true).max(wedge(false))
}
