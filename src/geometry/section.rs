//! The cross-section of a structure that is uniform along z.

use super::Vec3;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Section {
    /// In metres, in the plane z = 0.
    pub points: Vec<Vec3>,
    /// They meet only at their ends.
    pub segments: Vec<Segment>,
    /// For each region, ε′ and ε″ of the relative permittivity ε′ − jε″.
    pub permittivities: Vec<[f64; 2]>,
    /// At least two. The last is the reference, since no potential at infinity exists in two dimensions.
    pub conductors: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Segment {
    pub ends: [usize; 2],
    /// `None` on an interface between dielectrics.
    pub conductor: Option<usize>,
    /// The regions on the left and on the right; `None` for metal.
    pub sides: [Option<usize>; 2],
}
