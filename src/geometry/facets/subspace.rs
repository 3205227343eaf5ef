//! A point that is confined, one plane after another.

use super::Vec3;

/// A plane is no new constraint when less than this share of its normal lies in the directions still free.
const DEPENDENT: f64 = 1e-3;

pub struct Subspace {
    pub point: Vec3,
    /// Orthonormal directions in which the point may no longer move.
    fixed: [Vec3; 3],
    count: usize,
}

impl Subspace {
    pub fn new(point: Vec3) -> Self {
        Self { point, fixed: [Vec3::ZERO; 3], count: 0 }
    }

    /// The number of directions still free.
    pub fn dimension(&self) -> usize {
        3 - self.count
    }

    /// The part of `direction` along which the point may move.
    pub fn free_part(&self, direction: Vec3) -> Vec3 {
        self.fixed[..self.count].iter().fold(direction, |rest, &fixed| rest.across(fixed))
    }

    /// Moves to the nearest allowed point with normal·x = offset, if that is within `reach`, and stays in that plane.
    pub fn confine(&mut self, normal: Vec3, offset: f64, reach: f64) {
        let free = self.free_part(normal);
        if self.count < 3 && free.norm() > DEPENDENT * normal.norm() {
            let step = (offset - normal.dot(self.point)) / free.norm();
            if step.abs() <= reach {
                self.point += free.unit() * step;
                self.fixed[self.count] = free.unit();
                self.count += 1;
            }
        }
    }
}
