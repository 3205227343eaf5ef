//! Looks along each link at the tiles that fan out from it.
//!
//! Two neighbours in a fan must agree on what fills the wedge between them. That proves the surface watertight, and
//! joins the faces of tiles into the shells of volumes.

use std::f64::consts::TAU;

use petgraph::unionfind::UnionFind;

use super::Joints;
use crate::geometry::Vec3;
use crate::geometry::failure::Failure;
use crate::geometry::tiling::Tile;

/// Tangent tiles are told apart by turning each by up to one of these angles, the way that it curves. The first suits
/// surfaces that were taken for tangent at the usual tolerance, and the others those that truly cross at a smaller angle.
const NUDGES: [f64; 4] = [1e-4, 1e-5, 1e-6, 1e-8];
/// Angles are taken in one turn from here, where no tile is likely to be.
const FIRST_ANGLE: f64 = -0.4173;

/// A tile as seen along a link.
struct Blade {
    angle: f64,
    /// Its curvature toward larger angles.
    curl: f64,
    /// The face that looks toward larger angles.
    leading: usize,
}

/// For each face (twice a tile, plus one for its back), one face that stands for its shell.
pub fn shells(tiles: &[Tile], joints: &Joints) -> Result<Vec<usize>, Failure> {
    let mut shells = UnionFind::new(2 * tiles.len());
    let subdomain = |face: usize| tiles[face / 2].label.sides[face % 2];
    let mut blades = Vec::new();
    for steps in joints.links() {
        let link = &joints.network.links[joints.network.steps[steps[0]].half / 2].edge;
        fan(tiles, joints, steps, &mut blades);
        let agree = |faces: [usize; 2]| {
            subdomain(faces[0]) == subdomain(faces[1]) || faces.iter().all(|&face| subdomain(face).is_ambient())
        };
        let is_sound = |&nudge: &f64| {
            sort(&mut blades, nudge);
            wedges(&blades).all(agree)
        };
        if !NUDGES.iter().any(is_sound) {
            return Err(Failure::Degenerate(link.point(0.5)));
        }
        wedges(&blades).for_each(|faces| _ = shells.union(faces[0], faces[1]));
    }
    Ok(shells.into_labeling())
}

/// The two faces of each wedge between blades that are in order.
fn wedges(blades: &[Blade]) -> impl Iterator<Item = [usize; 2]> {
    (0..blades.len()).map(|k| [blades[k].leading, blades[(k + 1) % blades.len()].leading ^ 1])
}

/// The blades at the middle of a link.
fn fan(tiles: &[Tile], joints: &Joints, steps: &[usize], blades: &mut Vec<Blade>) {
    let network = &joints.network;
    let [point, along] = network.links[network.steps[steps[0]].half / 2].edge.at(0.5);
    let axis = along.unit();
    let mut zero: Option<Vec3> = None;
    blades.clear();
    for step in steps.iter().map(|&step| network.steps[step]) {
        let (side, backward) = (joints.sides[step.edge], step.half % 2 == 1);
        let tile = &tiles[side / 4];
        let normal = tile.carrier.normal(point) * tile.sign;
        // The tile is on the left of its sides at u = 1 and v = −1, and there its normal looks toward larger angles.
        let is_left = matches!(side % 4, 1 | 2) != backward;
        let sign = if is_left { 1.0 } else { -1.0 };
        let inward = normal.cross(axis) * sign;
        let zero = *zero.get_or_insert(inward);
        let curl = -tile.carrier.curvature(inward) * tile.sign * sign;
        let angle = zero.cross(inward).dot(axis).atan2(zero.dot(inward));
        blades.push(Blade { angle, curl, leading: side / 4 * 2 + usize::from(!is_left) });
    }
}

fn sort(blades: &mut [Blade], nudge: f64) {
    let most = blades.iter().fold(f64::MIN_POSITIVE, |most, blade| most.max(blade.curl.abs()));
    let place = |blade: &Blade| (blade.angle + nudge * blade.curl / most - FIRST_ANGLE).rem_euclid(TAU);
    blades.sort_by(|a, b| place(a).total_cmp(&place(b)));
}
