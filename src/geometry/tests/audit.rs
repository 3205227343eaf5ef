//! Checks a surface against its contract, and against the scene by sampling points with tests of its own.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use crate::geometry::probe::Patches;
use crate::geometry::scene::{Extent, Material, Selection, Shape};
use crate::geometry::shape::Operation;
use crate::geometry::surface::{Fill, Patch};
use crate::geometry::{Bounds, Scene, Surface, Vec3};

pub type Verdict = Result<(), String>;

pub fn require(holds: bool, complaint: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err(complaint()) }
}

pub fn audit(scene: &Scene, surface: &Surface) -> Verdict {
    for (index, patch) in surface.patches.iter().enumerate() {
        let checked = check_map(patch).and_then(|()| check_sides(scene, surface, patch));
        let checked = checked.and_then(|()| check_source(scene, surface, patch));
        checked
            .map_err(|fault| format!("patch {index} at {:?}: {fault}", metres(surface, patch.map.point(0.0, 0.0))))?;
    }
    check_closure(surface)?;
    check_seams(surface)?;
    check_space(scene, surface)
}

fn metres(surface: &Surface, point: Vec3) -> Vec3 {
    surface.origin + point * surface.scale
}

fn side_point(patch: &Patch, side: usize, t: f64) -> Vec3 {
    let [u, v] = [[-1.0, t], [1.0, t], [t, -1.0], [t, 1.0]][side];
    patch.map.point(u, v)
}

fn check_map(patch: &Patch) -> Verdict {
    /// Toward the tip of a cusp a patch gets narrower than its map is accurate, and has no normal to speak of.
    const LEAST_WIDTH: f64 = 1e-9;
    let normal = |[i, j]: [u8; 2]| {
        let [u, v] = [i, j].map(|k| 0.98 * (f64::from(k) / 5.0 - 1.0));
        let [_, along_u, along_v] = patch.map.frame(u, v);
        let across = along_u.cross(along_v);
        (across.norm() > LEAST_WIDTH * along_u.norm().max(along_v.norm())).then(|| across.unit())
    };
    let agree = |a: [u8; 2], b: [u8; 2]| normal(a).zip(normal(b)).is_none_or(|(a, b)| a.dot(b) > 0.5);
    let mut steps = (0..=10).flat_map(|i| (0..10).map(move |j| (i, j)));
    require(steps.all(|(i, j)| agree([i, j], [i, j + 1]) && agree([j, i], [j + 1, i])), || "it folds".to_owned())?;
    let bounds_region = patch.fills.iter().any(|fill| matches!(fill, Fill::Region(_)));
    for (k, side) in patch.sides.iter().enumerate() {
        let length = (side_point(patch, k, 1.0) - side_point(patch, k, -1.0)).norm();
        require(!bounds_region || side.seam.is_some() || length < 1e-7, || format!("side {k} has no seam"))?;
    }
    require(patch.contact.is_some() || !patch.fills.contains(&Fill::Metal), || "metal without a contact".to_owned())
}

/// ∮ n dS vanishes round every region and round the metal. It is half of ∮ X × dX along the sides of the patches.
fn check_closure(surface: &Surface) -> Verdict {
    let mut leaks = vec![Vec3::ZERO; surface.regions.len() + 1];
    for patch in &surface.patches {
        let [rows, columns] = patch.map.degree();
        let swept = |(side, sign): (usize, f64)| {
            // The side as a polynomial Σ cₖ tᵏ, for which ∫ X × dX = Σ cⱼ × cₖ · 2k/(j + k) over odd j + k.
            let mut terms = vec![Vec3::ZERO; 1 + rows.max(columns)];
            for (i, j) in (0..=rows).flat_map(|i| (0..=columns).map(move |j| (i, j))) {
                let (fixed, free) = if side < 2 { (i, j) } else { (j, i) };
                terms[free] += patch.map.coefficient(i, j) * if side % 2 == 0 && fixed % 2 == 1 { -1.0 } else { 1.0 };
            }
            let pairs =
                (0..terms.len()).flat_map(|j| (0..terms.len()).map(move |k| (j, k))).filter(|(j, k)| (j + k) % 2 == 1);
            pairs.fold(Vec3::ZERO, |sum, (j, k)| sum + terms[j].cross(terms[k]) * (sign * k as f64 / (j + k) as f64))
        };
        let area = [-1.0, 1.0, 1.0, -1.0].into_iter().enumerate().map(swept).fold(Vec3::ZERO, |sum, part| sum + part);
        for (fill, sign) in patch.fills.into_iter().zip([-1.0, 1.0]) {
            match fill {
                Fill::Region(region) => leaks[region + 1] += area * sign,
                Fill::Metal => leaks[0] += area * sign,
                Fill::Background | Fill::Ground => {}
            }
        }
    }
    require(leaks.iter().all(|leak| leak.norm() < 1e-7), || format!("the metal and the regions leak by {leaks:?}"))
}

/// Sides on one seam agree in space, and every stretch of a seam bounds each region an even number of times.
fn check_seams(surface: &Surface) -> Verdict {
    let mut seams = BTreeMap::<usize, Vec<_>>::new();
    for patch in &surface.patches {
        for (side, span) in patch.sides.iter().enumerate().filter_map(|(k, side)| Some((k, side.seam?))) {
            seams.entry(span.seam).or_default().push((patch, side, span.ends));
        }
    }
    for (seam, sides) in seams {
        let mut stops: Vec<f64> = sides.iter().flat_map(|side| side.2).collect();
        stops.sort_by(f64::total_cmp);
        stops.dedup();
        for at in stops.windows(2).map(|pair| 0.37 * pair[0] + 0.63 * pair[1]) {
            let covering = || sides.iter().filter(|(.., [a, b])| a.min(*b) < at && at < a.max(*b));
            let points =
                covering().map(|&(patch, side, [a, b])| side_point(patch, side, 2.0 * (at - a) / (b - a) - 1.0));
            let spread = Bounds::of(points);
            let place = metres(surface, spread.min);
            require(covering().count() == 0 || spread.diagonal() < 1e-7, || format!("seam {seam} gapes at {place:?}"))?;
            let regions = || covering().flat_map(|side| side.0.fills).filter(|fill| matches!(fill, Fill::Region(_)));
            let is_paired = |fill: Fill| regions().filter(|&other| other == fill).count() % 2 == 0;
            require(regions().all(is_paired), || format!("seam {seam} is open at {place:?}"))?;
        }
    }
    Ok(())
}

/// Just in front of and behind a patch is what it says, and a `within` terminal covers it exactly if it is inside.
fn check_sides(scene: &Scene, surface: &Surface, patch: &Patch) -> Verdict {
    const OFFSET: f64 = 2e-8;
    for (u, v) in [(0.113, -0.071), (-0.83, -0.79), (0.81, -0.84), (0.77, 0.72)] {
        let [point, along_u, along_v] = patch.map.frame(u, v);
        let across = along_u.cross(along_v);
        if across.norm() < 1e-3 * along_u.norm().max(along_v.norm()) {
            continue;
        }
        for (fill, offset) in patch.fills.into_iter().zip([OFFSET, -OFFSET]) {
            check_fill(scene, surface, point + across.unit() * offset, fill)?;
        }
        let node = patch.contact.and_then(|contact| surface.contacts[contact].node);
        let terminals = patch.conductor.map_or(&[][..], |conductor| &scene.conductors[conductor].terminals);
        let is_resistive = matches!(patch.fills[1], Fill::Region(k) if surface.regions[k].conductor.is_some());
        let has_sheets = patch
            .conductor
            .is_some_and(|k| scene.conductors[k].parts.iter().any(|part| part.material.sigma.is_infinite()));
        for terminal in terminals {
            if let Selection::Within(bounds) = terminal.selection {
                let inside = bounds.meets(&Bounds::of([metres(surface, point)]), OFFSET * surface.scale);
                let covered = node == Some(terminal.node);
                let is_foot = patch.fills.contains(&Fill::Ground);
                require(is_foot || inside == covered || (covered && (has_sheets || !is_resistive)), || {
                    format!("wrong cover by {}", terminal.name)
                })?;
            }
        }
    }
    Ok(())
}

/// Rays from points all over the scene first meet the face of a patch that tells what is there.
fn check_space(scene: &Scene, surface: &Surface) -> Verdict {
    let mut random = fastrand::Rng::with_seed(7);
    let all = surface.patches.iter().fold(Bounds::EMPTY, |all, patch| all.union(&patch.map.bounds())).grown(0.01);
    let maps = Patches::new(surface.patches.iter().map(|patch| &patch.map).enumerate());
    for _ in 0..if surface.patches.is_empty() { 0 } else { 6 } {
        let point = Vec3::from_fn(|k| all.min[k] + all.size()[k] * random.f64());
        let seen = maps.facing(point);
        let fill = match seen.map_or(Fill::Background, |(patch, side)| surface.patches[patch].fills[side]) {
            Fill::Background | Fill::Ground if surface.stack.ground.is_some_and(|z| point[2] < z) => Fill::Ground,
            Fill::Ground => Fill::Background,
            fill => fill,
        };
        check_fill(scene, surface, point, fill)?;
    }
    Ok(())
}

fn has_mesh(scene: &Scene) -> bool {
    scene.primitives().iter().any(|primitive| matches!(primitive.shape, Shape::Mesh(_)))
}

/// A patch lies on the primitive that it names. All of a conductor's surface names one, but for its foot.
fn check_source(scene: &Scene, surface: &Surface, patch: &Patch) -> Verdict {
    let [point, along_u, along_v] = patch.map.frame(0.137, -0.219);
    let Some(source) = patch.source else {
        return require(patch.conductor.is_none() || patch.fills.contains(&Fill::Ground), || {
            "a conductor's surface has no source".to_owned()
        });
    };
    let (shape, across) = (scene.primitives()[source.primitive].shape, along_u.cross(along_v));
    if shape.is_sheet() || has_mesh(scene) || across.norm() < 1e-3 * along_u.norm().max(along_v.norm()) {
        return Ok(());
    }
    let [front, back] = [2e-8, -2e-8].map(|offset| contains(shape, metres(surface, point + across.unit() * offset)));
    require(front != back, || format!("it is not on {source:?}"))
}

fn check_fill(scene: &Scene, surface: &Surface, point: Vec3, fill: Fill) -> Verdict {
    let at = metres(surface, point);
    let slab = surface.stack.interfaces.partition_point(|&z| z < point[2]);
    if has_mesh(scene) {
        return Ok(());
    }
    let agrees = match (fill, material_at(scene, at)) {
        (Fill::Ground, found) => found.is_none(),
        (Fill::Background, Some((None, material))) => material == surface.stack.materials[slab],
        (Fill::Metal, Some((Some(_), _))) => true,
        (Fill::Region(k), Some((conductor, material))) => {
            let region = &surface.regions[k];
            (region.conductor, region.material, region.slab) == (conductor, material, slab)
        }
        _ => false,
    };
    require(agrees, || format!("{fill:?} at {at:?} is really {:?}", material_at(scene, at)))
}

/// The conductor and the material at a point above the ground plane.
fn material_at(scene: &Scene, point: Vec3) -> Option<(Option<usize>, Material)> {
    if scene.ground_plane.as_ref().is_some_and(|(z, _)| point[2] < *z) {
        return None;
    }
    for (index, conductor) in scene.conductors.iter().enumerate() {
        if let Some(part) = conductor.parts.iter().rfind(|part| contains(&part.shape, point)) {
            return Some((Some(index), part.material));
        }
    }
    let last = scene.dielectrics.iter().rfind(|dielectric| match &dielectric.extent {
        Extent::Body(shape) => contains(shape, point),
        Extent::Layer([low, high]) => (*low..*high).contains(&point[2]),
    });
    Some((None, last.map_or(scene.medium, |dielectric| dielectric.material)))
}

fn contains(shape: &Shape, point: Vec3) -> bool {
    match shape {
        Shape::Box(bounds) => (0..3).all(|k| bounds.min[k] < point[k] && point[k] < bounds.max[k]),
        Shape::Sphere { centre, radius, inner } => (inner.unwrap_or(0.0)..*radius).contains(&(point - *centre).norm()),
        &Shape::Cylinder { start, end, radius } => {
            contains(&Shape::Cone { ends: [start, end], radii: [radius; 2] }, point)
        }
        &Shape::Cone { ends: [start, end], radii } => {
            let axis = end - start;
            let along = (point - start).dot(axis) / axis.dot(axis);
            let radius = radii[0] * (1.0 - along) + radii[1] * along;
            (0.0..1.0).contains(&along) && (point - start - axis * along).norm() < radius
        }
        Shape::Prism { z, outline } => {
            let spokes = || outline.iter().map(|[x, y]| Vec3::new(x - point[0], y - point[1], 0.0));
            let winding: f64 = spokes().zip(spokes().cycle().skip(1)).map(|(a, b)| a.cross(b)[2].atan2(a.dot(b))).sum();
            (z[0]..z[1]).contains(&point[2]) && winding.abs() > 1.0
        }
        Shape::Extrusion { z, outline, frame } => {
            // From inside a circular segment, its chord is seen under more than π less half the sweep.
            let Vec3([x, y, height]) = frame.preimage(point);
            let sides = outline.loops.iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
            let winding = sides.map(|(from, to)| {
                let [a, b] = [from.at, to.at].map(|end| end - Vec3::new(x, y, 0.0));
                let angle = a.cross(b)[2].atan2(a.dot(b));
                let is_in_segment = angle * from.sweep < 0.0 && angle.abs() > PI - 0.5 * from.sweep.abs();
                if is_in_segment { angle - 2.0 * PI * angle.signum() } else { angle }
            });
            (z[0]..z[1]).contains(&height) && winding.sum::<f64>() > 1.0
        }
        Shape::Union(members) => members.iter().any(|member| contains(member, point)),
        Shape::Trimmed { base, cuts } => {
            contains(base, point)
                && cuts.iter().all(|cut| contains(&cut.tool, point) == (cut.operation == Operation::Intersect))
        }
        Shape::Mesh(_) => unreachable!("scenes with meshes are not sampled"),
    }
}
