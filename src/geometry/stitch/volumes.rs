//! Gathers shells into connected volumes: an outer shell with the cavities in it.

use rustc_hash::FxHashMap;

use crate::geometry::arrangement::Subdomain;
use crate::geometry::bounds::BoundsTree;
use crate::geometry::failure::Failure;
use crate::geometry::probe::Patches;
use crate::geometry::solids::Model;
use crate::geometry::tiling::Tile;
use crate::geometry::{Bounds, PatchMap, Vec3};

/// The regions, and the pieces of perfect metal in conductors that are not all perfect.
pub struct Volumes {
    pub subdomain: Vec<Subdomain>,
    /// For each face (twice a tile, plus one for its back), the volume that it looks into.
    pub of_face: Vec<Option<usize>>,
}

struct Shell {
    subdomain: Subdomain,
    faces: Vec<usize>,
    bounds: Bounds,
    /// Positive if its subdomain is inside it, negative round a cavity, and zero round a sheet.
    volume: f64,
}

/// `shell_of` names the shell of each face.
pub fn find(model: &Model, tiles: &[Tile], shell_of: Vec<usize>) -> Result<Volumes, Failure> {
    let mut shells: Vec<Shell> = Vec::new();
    let mut numbers = FxHashMap::default();
    for (face, shell) in shell_of.iter().enumerate() {
        let subdomain = tiles[face / 2].label.sides[face % 2];
        if subdomain.is_ambient() || matches!(subdomain, Subdomain::Metal(conductor) if model.perfect[conductor]) {
            continue;
        }
        let number = *numbers.entry(shell).or_insert_with(|| {
            shells.push(Shell { subdomain, faces: Vec::new(), bounds: Bounds::EMPTY, volume: 0.0 });
            shells.len() - 1
        });
        shells[number].faces.push(face);
        shells[number].bounds = shells[number].bounds.union(&tiles[face / 2].map.bounds());
    }
    for shell in &mut shells {
        // A sheet with the shell on both sides adds nothing, not even rounding.
        let single = shell.faces.iter().filter(|&&face| shell_of[face] != shell_of[face ^ 1]);
        let share = |&face: &usize| cone(&tiles[face / 2].map, shell.bounds.centre()) * [-1.0, 1.0][face % 2];
        shell.volume = single.map(share).sum();
    }

    let (outer, inner): (Vec<Shell>, Vec<Shell>) = shells.into_iter().partition(|shell| shell.volume > 0.0);
    let mut volumes =
        Volumes { subdomain: outer.iter().map(|shell| shell.subdomain).collect(), of_face: vec![None; shell_of.len()] };
    for (volume, shell) in outer.iter().enumerate() {
        shell.faces.iter().for_each(|&face| volumes.of_face[face] = Some(volume));
    }
    let tree = BoundsTree::over(&outer, |shell| shell.bounds);
    let mut walls = FxHashMap::default();
    for shell in inner {
        let point = tiles[shell.faces[0] / 2].map.point(0.137, -0.219);
        let around = tree.near(Bounds::of([point]), model.tolerance);
        let mut around: Vec<usize> =
            around.filter(|&k| outer[k].subdomain == shell.subdomain && outer[k].volume > -shell.volume).collect();
        if around.len() > 1 {
            around.retain(|&k| {
                let maps = outer[k].faces.iter().map(|face| (face / 2, &tiles[face / 2].map));
                let seen = walls.entry(k).or_insert_with(|| Patches::new(maps)).facing(point);
                seen.is_some_and(|(tile, side)| shell_of[2 * tile + side] == shell_of[outer[k].faces[0]])
            });
        }
        let volume = around
            .into_iter()
            .min_by(|&a, &b| outer[a].volume.total_cmp(&outer[b].volume))
            .ok_or(Failure::Degenerate(point))?;
        shell.faces.iter().for_each(|&face| volumes.of_face[face] = Some(volume));
    }
    Ok(volumes)
}

/// The signed volume of the cone from `apex` to a patch: ∫ (X − apex)·n dS / 3.
fn cone(map: &PatchMap, apex: Vec3) -> f64 {
    map.integrate(|[point, along_u, along_v]| (point - apex).dot(along_u.cross(along_v))) / 3.0
}
