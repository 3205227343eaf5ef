//! Recognising a finite-element mesh, which fills the space round the conductors and not the conductors themselves.

use super::gmsh::Mesh;
use crate::diagnostic::{Diagnostic, Place};
use crate::geometry::facets::{Facets, bodies};

/// The words in a volume's name that mark it as empty space.
const AIR: [&str; 6] = ["air", "airbox", "vacuum", "freespace", "background", "ambient"];
/// The words that tell no material. Any other, as in `air_bridge`, may be a conductor's name.
const NEUTRAL: [&str; 10] = ["domain", "volume", "vol", "region", "box", "space", "omega", "outer", "exterior", "gap"];

/// The surfaces of a bare mesh's conductors, and a warning of what was assumed if they are in doubt.
///
/// A mesh is one of air if a volume's name says so, or if it has several cavities and no name that tells a material.
/// With a single cavity it may as well be a hollow conductor.
pub fn conductors(mesh: &Mesh, place: &Place) -> (Facets, Option<Diagnostic>) {
    let solid = mesh.conductors(|_| false);
    let (named, count) = (mesh.volume_names().find(|name| is_air(name)), cavities(&solid));
    if named.is_none() && (count < 2 || !mesh.has_volumes() || !mesh.volume_names().all(is_neutral)) {
        let hint = "if the outer one is the space round the others, name it: `Physical Volume(\"air\")`";
        let merged = Diagnostic::new("volumes that lie inside another are read as part of it, as one conductor");
        return (solid, on_cavities(count, place).or(mesh.buries_volumes().then(|| merged.at(place).hint(hint))));
    }
    let all = mesh.conductors(|name| named.is_none() || name.is_some_and(is_air));
    let shells = shells(&all);
    let leftmost =
        |facet: &usize| all.facets[*facet].corners.iter().map(|&k| all.vertices[k][0]).fold(f64::MAX, f64::min);
    let outer = (0..shells.len()).min_by(|a, b| leftmost(a).total_cmp(&leftmost(b))).map(|facet| shells[facet]);
    let kept: Vec<usize> =
        (0..shells.len()).filter(|&k| Some(shells[k]) != outer || !all.facets[k].groups.is_empty()).collect();
    let subject =
        named.map_or(format!("this mesh of one volume with {count} cavities"), |name| format!("the volume `{name}`"));
    if kept.is_empty() {
        let hint = "if it is the space round the conductors, put the surface of each in a physical group";
        let message = format!("{subject} encloses nothing, so it is read as a solid conductor");
        return (solid, Some(Diagnostic::new(message).at(place).hint(hint)));
    } else if kept.len() == shells.len() && all == solid {
        return (solid, None);
    }
    let message = format!("{subject} is taken for the space round the conductors, and all that it encloses for metal");
    let hint = "its outer boundary is left out unless that is a physical surface; \
                to read the volume itself as metal, name the file on a `.conductor NAME mesh` card";
    (all.subset_with_groups(kept), Some(Diagnostic::new(message).at(place).hint(hint)))
}

/// A warning if a file that is read as one body has cavities, which then play no part.
pub fn on_cavities(count: usize, place: &Place) -> Option<Diagnostic> {
    let cavities = if count == 1 { "a cavity".into() } else { format!("{count} cavities") };
    let hint = "if this is the space round some conductors, give the surface of each a name of its own";
    let message = format!("the file is read as one solid conductor with {cavities}");
    (count > 0).then(|| Diagnostic::new(message).at(place).hint(hint))
}

/// The number of closed surfaces inside the outer one, if the facets are all of one group and make one body.
pub fn cavities(facets: &Facets) -> usize {
    if facets.facets.windows(2).any(|pair| pair[0].groups.first() != pair[1].groups.first()) {
        return 0;
    }
    let inner = shells(facets).into_iter().max().unwrap_or(0);
    let is_one_body = || bodies(&facets.subset(0..facets.facets.len())).iter().all(|&body| body == 0);
    if inner > 0 && is_one_body() { inner } else { 0 }
}

/// For each facet, the connected surface that it is in.
fn shells(facets: &Facets) -> Vec<usize> {
    bodies(&Facets { hollow: true, ..facets.subset(0..facets.facets.len()) })
}

fn is_air(name: &str) -> bool {
    words(name).iter().any(|word| AIR.contains(&&**word))
        && words(name).iter().all(|word| AIR.contains(&&**word) || NEUTRAL.contains(&&**word))
}

fn is_neutral(name: &str) -> bool {
    words(name).iter().all(|word| NEUTRAL.contains(&&**word))
}

fn words(name: &str) -> Vec<String> {
    name.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
}
