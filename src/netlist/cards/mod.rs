//! What each card means.

mod adrift;
pub mod analysis;
pub mod device;
pub mod files;
pub mod geometry;
mod material;
mod measure;
pub mod options;
mod outlines;
pub mod placement;
mod probe;
mod process;
mod range;
pub mod reader;
pub mod requests;
pub mod shape;
mod signals;
pub mod source;
pub mod step;
pub mod wiring;
pub mod world;

use rustc_hash::FxHashMap;

use crate::geometry::scene::{GROUND, Node};

/// The nodes, numbered as they first appear.
pub struct Nodes {
    names: Vec<String>,
    numbers: FxHashMap<String, Node>,
}

impl Default for Nodes {
    fn default() -> Self {
        Self { names: vec!["0".into()], numbers: [("0".into(), GROUND)].into_iter().collect() }
    }
}

impl Nodes {
    fn number(&mut self, name: String) -> Node {
        *self.numbers.entry(name).or_insert_with_key(|name| {
            self.names.push(name.clone());
            self.names.len() - 1
        })
    }
}
