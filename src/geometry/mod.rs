//! From the solids a user describes ([`Scene`]) to the patches the solver works on ([`Surface`]).

mod arrangement;
pub mod bounds;
mod build;
mod curves;
pub mod facets;
mod failure;
mod isometry;
pub mod lossy;
mod near;
pub mod patch_map;
mod perturbation;
pub mod probe;
pub mod scene;
pub mod section;
mod separation;
pub mod shape;
mod solids;
mod stitch;
pub mod surface;
mod tiling;
pub mod vector;
mod zones;

pub use bounds::Bounds;
pub use build::{BuildOptions, build};
pub use isometry::Isometry;
pub use patch_map::PatchMap;
pub use scene::Scene;
pub use surface::Surface;
pub use vector::Vec3;

#[cfg(test)]
mod tests;
