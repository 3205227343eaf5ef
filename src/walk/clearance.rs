//! The largest cylinder that a walk may hop across, among any solids. [`super::lanes`] does the same for boxes alone,
//! many times faster.

use super::exits::{Hop, LayeredHop, WIDEST};
use super::solid::{Matter, Solid};
use super::strata::Strata;
use super::structure::NO_SOLID;
use crate::geometry::{Bounds, Vec3};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    /// The walk has met this solid of a conductor.
    End(u32),
    /// With the cylinder's axis.
    Hop(Hop, Vec3),
    Layered(LayeredHop),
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
        let (scale, radius) = cylinder.fit(outside.fold(inside, |least, (_, solid)| cylinder.clear_of(solid, least)));
        Step::Hop(Hop::free(scale, 1.0, radius, true), axis)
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
        if homes == [None; 2]
            && low < high
            && let Some(hop) = LayeredHop::within(strata, high, self.room(point) as f32)
        {
            return Step::Layered(hop);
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
        let last = homes[0].zip(homes[1]).map(|(a, b)| a.max(b));
        let ranked = self.solids[..last.map_or(self.solids.len(), |rank| rank + 1)].iter().map(|(_, solid)| solid);
        let relevant = ranked.chain(last.is_none().then_some(&background));
        let holds = |solid: &Solid| sides.iter().any(|&side| solid.height(side).0 < 0.0);

        let mut cylinder = Cylinder { centre: point, axis, half_height: f64::INFINITY, skin };
        for solid in relevant.clone() {
            let own = if holds(solid) { cylinder.depth_inside(solid) } else { solid.height(point).0 };
            cylinder.half_height = cylinder.half_height.min(own.max(2.0 * skin));
        }
        let limit = |least: f64, solid| match holds(solid) {
            true => least.min(cylinder.radius_inside(solid)),
            false => cylinder.clear_of(solid, least),
        };
        let (scale, radius) = cylinder.fit(relevant.fold(f64::INFINITY, limit));
        Step::Hop(Hop::across(scale, radius, epsr), axis)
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

    /// The distance to each face of a solid, and its normal's cosine with the axis.
    fn faces(&self, solid: &Solid) -> impl Iterator<Item = (f64, f64)> {
        solid.faces().map(|(_, plane)| (plane.height(self.centre), plane.normal.dot(self.axis)))
    }

    /// The same from inside, but for the face that the centre is on.
    fn walls(&self, solid: &Solid) -> impl Iterator<Item = (f64, f64)> {
        let walls = self.faces(solid).filter(|(height, cosine)| height.abs() > 2.0 * self.skin || cosine.abs() < 0.999);
        walls.map(|(height, cosine)| (-height, cosine))
    }

    fn depth_inside(&self, solid: &Solid) -> f64 {
        self.walls(solid).map(|(depth, _)| depth).fold(f64::INFINITY, f64::min)
    }

    fn radius_inside(&self, solid: &Solid) -> f64 {
        self.walls(solid).map(|(depth, cosine)| self.radius_to(depth, cosine)).fold(f64::INFINITY, f64::min)
    }

    /// The lesser of `radius` and the greatest for which some face of a solid separates the two.
    fn clear_of(&self, solid: &Solid, radius: f64) -> f64 {
        let mut best = f64::NEG_INFINITY;
        for (height, cosine) in self.faces(solid).filter(|&(height, _)| height > 0.0) {
            best = best.max(self.radius_to(height, cosine));
        }
        best.min(radius)
    }

    /// The scale and the proportion of the hop, given the radius that is free. A ball as large as the half height is
    /// always free, and a cylinder that would be slender gives way to the one inside that ball.
    fn fit(&self, radius: f64) -> (f32, f32) {
        match radius / self.half_height {
            ratio @ 0.999_999.. => (self.half_height as f32, (ratio as f32).clamp(1.0, WIDEST)),
            _ => ((self.half_height * std::f64::consts::FRAC_1_SQRT_2) as f32, 1.0),
        }
    }
}
