//! The largest cylinder that a walk may hop across, among any solids. It serves where [`super::domain`] does not,
//! as beside slanted walls, and takes several times as long.

use std::f64::consts::FRAC_1_SQRT_2;

use super::edges;
use super::exits::LayeredHop;
use super::solid::{Matter, Plane, Solid};
use super::strata::Strata;
use super::structure::NO_SOLID;
use crate::geometry::{Bounds, Vec3};

/// Planes count as square, or as parallel, within this angle. A coat's corners are rounded to the grid.
const SQUARE: f64 = 1e-3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    /// The walk has met this solid of a conductor.
    End(u32),
    /// In a cylinder about this axis, with the room behind and aside, and then ahead.
    Uniform(Vec3, [f64; 2], f64),
    /// In one with this half height and radius across an interface, with the permittivities behind it and ahead.
    Slab(Vec3, [f64; 2], [f32; 2]),
    /// From an interface, in a tube round the edge at which it ends.
    Tube {
        /// From the edge toward the point, and the interface's normal.
        axes: [Vec3; 2],
        distance: f64,
        radius: f64,
        /// By the side of the edge along each of `axes`.
        epsr: [[f32; 2]; 2],
    },
    Layered(LayeredHop),
}

/// The step from well outside the box that holds every solid. Beyond the horizon the walk has gone to infinity.
pub fn step_outside(structure: &Bounds, strata: &Strata, point: Vec3, horizon: f64) -> Step {
    let gap = |a: usize| (structure.min[a] - point[a]).max(point[a] - structure.max[a]);
    let (room, layer) = (gap(0).max(gap(1)).max(gap(2)), strata.layer_at(point[2]));
    let (below, above) = (point[2] - strata.levels[layer], strata.levels[layer + 1] - point[2]);
    let (level, distance) = if below < above { (layer, below) } else { (layer + 1, above) };
    if room > horizon || (level == 0 && distance < 1e-6 * room) {
        return Step::End(NO_SOLID);
    } else if distance > 1e-6 * room {
        let axis = Vec3::new(0.0, 0.0, if below < above { 1.0 } else { -1.0 });
        return Step::Uniform(axis, [distance.min(room), room], below.max(above));
    }
    let (hop, z) = (LayeredHop::new(strata, level, room as f32), strata.levels[level]);
    let half_height = (strata.levels[level + 1] - z).min(z - strata.levels[level - 1]).min(room);
    match hop.is_worthwhile(strata) {
        true => Step::Layered(hop),
        false => {
            Step::Slab(Vec3::axis(2), [half_height, room], [level - 1, level].map(|layer| strata.epsr[layer] as f32))
        }
    }
}

/// All the solids in a box, in order of precedence.
pub struct Neighbourhood {
    pub bounds: Bounds,
    pub solids: Vec<(u32, Solid)>,
}

impl Neighbourhood {
    /// A point within `skin` of a surface is on it.
    pub fn step(&self, strata: &Strata, point: Vec3, skin: f64) -> Step {
        let (mut nearest, mut home) = ((f64::INFINITY, None, 0), None);
        for (rank, (index, solid)) in self.solids.iter().enumerate() {
            let (height, face) = solid.height(point);
            if height < skin && matches!(solid.matter, Matter::Conductor(_)) {
                return Step::End(*index);
            } else if height.abs() < nearest.0 {
                nearest = (height.abs(), Some(solid), face);
            }
            if height < 0.0 {
                home = Some(rank);
                break;
            }
        }
        if point[2] - strata.ground() < skin {
            return Step::End(NO_SOLID);
        }
        let background = self.background(strata, [strata.layer_at(point[2]); 2]);
        let (mut distance, mut solid, mut face) = nearest;
        if let (None, (height, own)) = (home, background.height(point))
            && -height < distance
        {
            (distance, solid, face) = (-height, None, own);
        }
        let axis = solid.unwrap_or(&background).face(face).map_or(Vec3::axis(2), |plane| plane.normal);
        if distance <= skin {
            return self.cross(strata, point, axis, skin);
        }
        let cylinder = Cylinder { centre: point, axis, half_height: distance, skin };
        let outside = self.solids[..home.unwrap_or(self.solids.len())].iter();
        let inside = cylinder.radius_inside(home.map_or(&background, |rank| &self.solids[rank].1));
        Step::Uniform(
            axis,
            cylinder.fit(outside.fold(inside, |least, (_, solid)| cylinder.clear_of(solid, least))),
            0.0,
        )
    }

    /// The part of the neighbourhood from one layer to another.
    fn background(&self, strata: &Strata, [low, high]: [usize; 2]) -> Solid {
        let mut bounds = self.bounds;
        bounds.min[2] = bounds.min[2].max(strata.levels[low]);
        bounds.max[2] = bounds.max[2].min(strata.levels[high + 1]);
        Solid::cuboid(bounds, Matter::Dielectric(0.0))
    }

    /// The hop from a point on an interface, whose normal is `axis`.
    fn cross(&self, strata: &Strata, point: Vec3, axis: Vec3, skin: f64) -> Step {
        let sides = [-2.0, 2.0].map(|sign| point + axis * (sign * skin));
        let homes = sides.map(|side| self.solids.iter().position(|(_, solid)| solid.height(side).0 < 0.0));
        let layers = sides.map(|side| strata.layer_at(side[2]));
        let [low, high] = [layers[0].min(layers[1]), layers[0].max(layers[1])];
        if homes == [None; 2] && low < high {
            let hop = LayeredHop::new(strata, high, self.room(point) as f32);
            if hop.is_worthwhile(strata) {
                return Step::Layered(hop);
            }
        }
        let mut epsr = layers.map(|layer| strata.epsr[layer] as f32);
        for (epsr, rank) in epsr.iter_mut().zip(homes) {
            match rank.map(|rank| &self.solids[rank]) {
                Some((_, Solid { matter: Matter::Dielectric(own), .. })) => *epsr = *own as f32,
                Some((index, _)) => return Step::End(*index),
                None => {}
            }
        }
        let background = self.background(strata, [low, high]);
        let relevant = self.down_to(&homes, &background);
        let holds = |solid: &Solid| sides.iter().any(|&side| solid.height(side).0 < 0.0);

        let mut cylinder = Cylinder { centre: point, axis, half_height: f64::INFINITY, skin };
        let mut limit = None;
        for solid in relevant.clone() {
            let (distance, face) = if holds(solid) { cylinder.depth_inside(solid) } else { solid.height(point) };
            if distance < cylinder.half_height {
                (cylinder.half_height, limit) = (distance, solid.face(face).filter(|_| solid.metal().is_none()));
            }
        }
        if let Some(tube) = limit.and_then(|wall| self.tube(strata, point, axis, wall, skin)) {
            return tube;
        }
        cylinder.half_height = cylinder.half_height.max(2.0 * skin);
        let limit = |least: f64, solid| match holds(solid) {
            true => least.min(cylinder.radius_inside(solid)),
            false => cylinder.clear_of(solid, least),
        };
        Step::Slab(axis, cylinder.fit(relevant.fold(f64::INFINITY, limit)), epsr)
    }

    /// The solids that can show beside some homes: none after the last, and the background only if it is one of them.
    fn down_to<'a>(
        &'a self,
        homes: &[Option<usize>],
        background: &'a Solid,
    ) -> impl Iterator<Item = &'a Solid> + Clone {
        let last = homes.iter().try_fold(0, |last, &home| Some(home?.max(last)));
        let ranked = self.solids[..last.map_or(self.solids.len(), |rank| rank + 1)].iter().map(|(_, solid)| solid);
        ranked.chain(last.is_none().then_some(background))
    }

    /// The hop round the edge in which a wall meets the point's interface, if they are square and there is room.
    fn tube(&self, strata: &Strata, point: Vec3, normal: Vec3, wall: Plane, skin: f64) -> Option<Step> {
        let height = Some(wall.height(point)).filter(|_| wall.normal.dot(normal).abs() < SQUARE)?;
        let (edge, axes) = (point - wall.normal * height, [wall.normal * height.signum(), normal]);
        let corners = [[-2.0, -2.0], [-2.0, 2.0], [2.0, -2.0], [2.0, 2.0]]
            .map(|[u, v]| edge + (axes[0] * u + axes[1] * v) * skin);
        let homes = corners.map(|corner| self.solids.iter().position(|(_, solid)| solid.height(corner).0 < 0.0));
        let layers = corners.map(|corner| strata.layer_at(corner[2]));
        let mut epsr = [[0.0; 2]; 2];
        for (k, home) in homes.iter().enumerate() {
            let Matter::Dielectric(own) =
                home.map_or(Matter::Dielectric(strata.epsr[layers[k]]), |rank| self.solids[rank].1.matter)
            else {
                return None;
            };
            epsr[k / 2][k % 2] = own as f32;
        }
        // A ball that holds the tube must meet no face but those two planes.
        let background = self.background(strata, [layers[0].min(layers[3]), layers[0].max(layers[3])]);
        let is_an_arm = |plane: &Plane| {
            plane.height(edge).abs() <= 2.0 * skin && axes.iter().any(|axis| axis.cross(plane.normal).norm() < SQUARE)
        };
        let clearance = |solid: &Solid| match corners.iter().any(|&corner| solid.height(corner).0 < 0.0) {
            true => solid
                .faces()
                .filter(|(_, plane)| !is_an_arm(plane))
                .map(|(_, plane)| -plane.height(edge))
                .fold(f64::INFINITY, f64::min),
            false => solid.height(edge).0,
        };
        let radius = self.down_to(&homes, &background).map(clearance).fold(f64::INFINITY, f64::min)
            / f64::from(edges::LENGTH).hypot(1.0);
        (radius > 2.0 * height.abs()).then_some(Step::Tube { axes, distance: height.abs(), radius, epsr })
    }

    /// Half the side of the largest cube about a point that holds no solid.
    fn room(&self, point: Vec3) -> f64 {
        let walls = -Solid::cuboid(self.bounds, Matter::Dielectric(0.0)).height(point).0;
        self.solids.iter().map(|(_, solid)| solid.gap(&Bounds::of([point]))).fold(walls, f64::min).max(0.0)
    }
}

struct Cylinder {
    centre: Vec3,
    axis: Vec3,
    half_height: f64,
    skin: f64,
}

impl Cylinder {
    /// The greatest radius that keeps it on its side of a plane at some distance.
    fn radius_to(&self, distance: f64, cosine: f64) -> f64 {
        match 1.0 - cosine * cosine {
            1.0 => distance,
            ..1e-12 if distance >= self.half_height - self.skin => f64::INFINITY,
            ..1e-12 => f64::NEG_INFINITY,
            square => (distance - self.half_height * cosine.abs()) / square.sqrt(),
        }
    }

    /// The height over each face of a solid, its normal's cosine with the axis, and its number.
    fn faces(&self, solid: &Solid) -> impl Iterator<Item = (f64, f64, usize)> {
        solid.faces().map(|(face, plane)| (plane.height(self.centre), plane.normal.dot(self.axis), face))
    }

    /// The same as depths, but for the face that the centre is on.
    fn walls(&self, solid: &Solid) -> impl Iterator<Item = (f64, f64, usize)> {
        let walls =
            self.faces(solid).filter(|(height, cosine, _)| height.abs() > 2.0 * self.skin || cosine.abs() < 0.999);
        walls.map(|(height, cosine, face)| (-height, cosine, face))
    }

    /// To the nearest wall, with that wall's number.
    fn depth_inside(&self, solid: &Solid) -> (f64, usize) {
        self.walls(solid)
            .fold((f64::INFINITY, 0), |best, (depth, _, face)| if depth < best.0 { (depth, face) } else { best })
    }

    fn radius_inside(&self, solid: &Solid) -> f64 {
        self.walls(solid).map(|(depth, cosine, _)| self.radius_to(depth, cosine)).fold(f64::INFINITY, f64::min)
    }

    /// The lesser of `radius` and the greatest for which some face of a solid separates the two.
    fn clear_of(&self, solid: &Solid, radius: f64) -> f64 {
        if solid.height(self.centre).0 >= radius + self.half_height {
            return radius;
        }
        let mut best = f64::NEG_INFINITY;
        for (height, cosine, _) in self.faces(solid).filter(|&(height, ..)| height > 0.0) {
            best = best.max(self.radius_to(height, cosine));
        }
        best.min(radius)
    }

    /// The half height and the radius of the hop, given the radius that is free. A ball as large as the half height is
    /// always free, and a cylinder that would be slender gives way to the one inside that ball.
    fn fit(&self, radius: f64) -> [f64; 2] {
        if radius >= 0.999_999 * self.half_height {
            [self.half_height, radius]
        } else {
            [self.half_height * FRAC_1_SQRT_2; 2]
        }
    }
}
