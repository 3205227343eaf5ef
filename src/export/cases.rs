//! The excitations for which surface fields are shown: the operating point, then each pin at 1 V.

use faer::Mat;

use crate::field::Snapshot;
use crate::model::Pins;
use crate::postprocess::{Fields, SurfaceGrid, SurfaceSampler, SurfaceValues};
use crate::system::{OperatingPoint, Solved};

pub struct Cases<'a> {
    solution: &'a Snapshot,
    sampler: SurfaceSampler<'a>,
    point: Option<&'a OperatingPoint>,
    names: Vec<&'a str>,
    /// The contacts' potentials, in a column for each pin.
    pins: Mat<f64>,
}

impl<'a> Cases<'a> {
    /// `nodes` are the names of the deck's nodes. There are no cases if no field was kept.
    pub fn new(field: &'a Solved, point: Option<&'a OperatingPoint>, pins: &Pins, nodes: &'a [String]) -> Option<Self> {
        let (solution, names) = (field.fields()?, pins.nodes.iter().map(|&node| &*nodes[node]).collect());
        Some(Self {
            solution,
            sampler: SurfaceSampler::new(solution),
            point,
            names,
            pins: pins.potentials(field.response()),
        })
    }

    pub fn len(&self) -> usize {
        self.point.iter().len() + self.names.len()
    }

    pub fn grids(&self) -> Vec<SurfaceGrid> {
        self.sampler.grids()
    }

    /// The pin, or `None` for the operating point, and the values at the grids' points. Each is made when asked for.
    pub fn values(&self) -> impl Iterator<Item = (Option<&'a str>, Vec<SurfaceValues>)> {
        let point = self.point.iter().map(|point| (None, Fields::new(self.solution, &point.contacts, true)));
        let pin = |(k, &name)| (Some(name), Fields::new(self.solution, self.pins.col_as_slice(k), false));
        point.chain(self.names.iter().enumerate().map(pin)).map(|(name, fields)| (name, self.sampler.values(&fields)))
    }
}
