//! Divides large regions.

use super::Vec3;
use super::arrangement::Medium;

#[derive(Default)]
pub struct Zones {}

impl Zones {
    pub fn zone(&self, _: &Medium, _: Vec3) -> usize {
        0
    }
}
