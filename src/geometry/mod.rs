//! From the solids a user describes ([`Scene`]) to the patches the solver works on ([`Surface`]).

pub mod bounds;
mod build;
pub mod facets;
pub mod patch_map;
pub mod scene;
pub mod surface;
pub mod vector;

pub use bounds::Bounds;
pub use build::{BuildOptions, build};
pub use patch_map::PatchMap;
pub use scene::Scene;
pub use surface::Surface;
pub use vector::Vec3;
