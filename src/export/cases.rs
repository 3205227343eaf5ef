//! The excitations for which surface fields are shown: the operating point, then each pin at 1 V.

use faer::Mat;

use crate::field::{Fields, Sheet, Skin, SurfaceValues};
use crate::model::Pins;
use crate::system::{OperatingPoint, Solved};

pub struct Cases<'a> {
    fields: &'a Fields,
    skin: Skin<'a>,
    point: Option<&'a OperatingPoint>,
    names: Vec<&'a str>,
    /// The contacts' potentials, in a column for each pin.
    pins: Mat<f64>,
}

impl<'a> Cases<'a> {
    /// `nodes` are the names of the deck's nodes. There are no cases if no field was kept.
    pub fn new(field: &'a Solved, point: Option<&'a OperatingPoint>, pins: &Pins, nodes: &'a [String]) -> Option<Self> {
        let (fields, names) = (field.fields()?, pins.nodes.iter().map(|&node| &*nodes[node]).collect());
        Some(Self { fields, skin: fields.skin(), point, names, pins: pins.potentials(field.response()) })
    }

    pub fn len(&self) -> usize {
        self.point.iter().len() + self.names.len()
    }

    pub fn sheets(&self) -> Vec<Sheet> {
        self.skin.sheets()
    }

    /// The pin, or `None` for the operating point, and the values at the sheets' points. Each is made when asked for.
    pub fn values(&self) -> impl Iterator<Item = (Option<&'a str>, Vec<SurfaceValues>)> {
        let point = self.point.iter().map(|point| (None, self.fields.state(&point.contacts, true)));
        let pin = |(k, &name)| (Some(name), self.fields.state(self.pins.col_as_slice(k), false));
        point.chain(self.names.iter().enumerate().map(pin)).map(|(name, state)| (name, self.skin.values(&state)))
    }
}
