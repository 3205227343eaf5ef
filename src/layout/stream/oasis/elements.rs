//! The records within a cell. The first byte of each says which fields follow, and the others keep their last values.

use super::trapezoids;
use super::values::Input;
use crate::layout::library::{Builder, Ends, GdsLayer, Name, Path, RepetitionId, Window};
use crate::layout::stream::Outcome;

const PLACEMENT: u64 = 17;
const SCALED_PLACEMENT: u64 = 18;
const TEXT: u64 = 19;
const RECTANGLE: u64 = 20;
const POLYGON: u64 = 21;
const PATH: u64 = 22;
const TRAPEZOID: u64 = 23;
const TRAPEZOID_A: u64 = 24;
const TRAPEZOID_B: u64 = 25;
const CTRAPEZOID: u64 = 26;
const CIRCLE: u64 = 27;

/// The modal variables. Each cell starts with none set, and with its positions at the origin.
#[derive(Default)]
pub struct Modal {
    /// Whether a position is a step from the last.
    pub relative: bool,
    /// Of placements, of texts and of shapes.
    positions: [[f64; 2]; 3],
    repetition: Option<RepetitionId>,
    /// The symbol of the cell placed.
    cell: Option<usize>,
    text: Option<Name>,
    /// The layer and the type, of shapes and of texts.
    layers: [[Option<u32>; 2]; 2],
    size: [Option<f64>; 2],
    polygon: Option<Vec<[f64; 2]>>,
    spine: Option<Vec<[f64; 2]>>,
    half_width: Option<f64>,
    extensions: [Option<f64>; 2],
    trapezoid: Option<u64>,
    radius: Option<f64>,
}

/// One record while it is read.
pub struct Element<'a, 'b> {
    pub input: &'a mut Input<'b>,
    pub modal: &'a mut Modal,
    pub builder: &'a mut Builder,
    /// The byte that says which fields follow.
    pub info: u8,
}

fn known<T>(variable: Option<T>, name: &str) -> Outcome<T> {
    variable.ok_or_else(|| format!("a record leaves out its {name}, and none before it in the cell gives one").into())
}

fn moved(points: &[[f64; 2]], by: [f64; 2]) -> Vec<[f64; 2]> {
    points.iter().map(|point| [point[0] + by[0], point[1] + by[1]]).collect()
}

impl<'b> Element<'_, 'b> {
    pub fn read(mut self, kind: u64) -> Outcome {
        match kind {
            PLACEMENT | SCALED_PLACEMENT => return self.placement(kind == SCALED_PLACEMENT),
            TEXT => return self.text(),
            _ => {}
        }
        let layer = self.layer(0)?;
        match kind {
            RECTANGLE => self.rectangle(layer),
            POLYGON => self.polygon(layer),
            PATH => self.path(layer),
            TRAPEZOID | TRAPEZOID_A | TRAPEZOID_B | CTRAPEZOID => self.trapezoid(layer, kind),
            CIRCLE => self.circle(layer),
            // XGEOMETRY means something only to the program that wrote it, but it sets the modal variables.
            _ => self.input.bytes().and_then(|_| self.place(2, 4)).map(drop),
        }
    }

    fn has(&self, bit: u8) -> bool {
        self.info >> bit & 1 == 1
    }

    /// Reads a field if its bit is set.
    fn field<T>(&mut self, bit: u8, read: impl FnOnce(&mut Input<'b>) -> Outcome<T>) -> Outcome<Option<T>> {
        self.has(bit).then(|| read(self.input)).transpose()
    }

    /// Reads a name if its bit is set. The next bit down says that it is given by number.
    fn name(&mut self, bit: u8) -> Outcome<Option<Name>> {
        match self.has(bit - 1) {
            true => self.field(bit, |input| input.unsigned().map(Name::Number)),
            false => self.field(bit, |input| input.string().map(Name::Text)),
        }
    }

    fn layer(&mut self, set: usize) -> Outcome<GdsLayer> {
        for bit in 0..2 {
            if let Some(number) = self.field(bit, Input::unsigned)? {
                let number = u32::try_from(number).map_err(|_| format!("the layer or type {number} is too large"))?;
                self.modal.layers[set][usize::from(bit)] = Some(number);
            }
        }
        let [layer, datatype] = self.modal.layers[set];
        Ok(GdsLayer { layer: known(layer, "layer")?, datatype: known(datatype, "datatype")? })
    }

    fn size(&mut self) -> Outcome<[Option<f64>; 2]> {
        let [w, h] = self.modal.size;
        Ok([self.field(6, Input::length)?.or(w), self.field(5, Input::length)?.or(h)])
    }

    fn keep_size(&mut self, size: [Option<f64>; 2]) -> Outcome<[f64; 2]> {
        self.modal.size = size;
        Ok([known(size[0], "width")?, known(size[1], "height")?])
    }

    /// Reads x, y and the repetition, which end every record and have three bits from `bit` down.
    fn place(&mut self, set: usize, bit: u8) -> Outcome<([f64; 2], RepetitionId)> {
        for k in 0..2 {
            if let Some(value) = self.field(bit - k, Input::signed)? {
                let position = &mut self.modal.positions[set][usize::from(k)];
                *position = if self.modal.relative { *position + value } else { value };
            }
        }
        let repetition = match self.field(bit - 2, Input::repetition)? {
            None => RepetitionId::ONCE,
            Some(None) => known(self.modal.repetition, "repetition")?,
            Some(Some(new)) => *self.modal.repetition.insert(self.builder.repetition(new)?),
        };
        Ok((self.modal.positions[set], repetition))
    }

    fn placement(&mut self, scaled: bool) -> Outcome {
        if let Some(name) = self.name(7)? {
            self.modal.cell = Some(self.builder.symbol(name)?);
        }
        let (magnification, degrees) = match scaled {
            true => (self.field(2, Input::real)?.unwrap_or(1.0), self.field(1, Input::real)?.unwrap_or(0.0)),
            false => (1.0, 90.0 * f64::from(self.info >> 1 & 3)),
        };
        let (at, repetition) = self.place(0, 5)?;
        let transform = Builder::transform(self.has(0), magnification, degrees, at)?;
        self.builder.place(known(self.modal.cell, "cell")?, transform, repetition)
    }

    fn text(&mut self) -> Outcome {
        self.modal.text = self.name(6)?.or(self.modal.text.take());
        let layer = self.layer(1)?;
        let (at, repetition) = self.place(1, 4)?;
        self.builder.label(layer, known(self.modal.text.as_ref(), "text")?, at, repetition)
    }

    fn rectangle(&mut self, layer: GdsLayer) -> Outcome {
        let [w, h] = self.size()?;
        let [w, h] = self.keep_size([w, if self.has(7) { w } else { h }])?;
        let (low, repetition) = self.place(2, 4)?;
        self.builder.rectangle(layer, Window { low, high: [low[0] + w, low[1] + h] }, repetition)
    }

    fn polygon(&mut self, layer: GdsLayer) -> Outcome {
        self.modal.polygon = self.field(5, |input| input.points(true))?.or(self.modal.polygon.take());
        let (at, repetition) = self.place(2, 4)?;
        self.builder.polygon(layer, &moved(known(self.modal.polygon.as_ref(), "points")?, at), repetition)
    }

    fn path(&mut self, layer: GdsLayer) -> Outcome {
        self.modal.half_width = self.field(6, Input::length)?.or(self.modal.half_width);
        let half_width = known(self.modal.half_width, "width")?;
        let scheme = self.field(7, Input::unsigned)?.unwrap_or(0);
        for (extension, scheme) in self.modal.extensions.iter_mut().zip([scheme >> 2, scheme]) {
            match scheme & 3 {
                0 => {}
                1 => *extension = Some(0.0),
                2 => *extension = Some(half_width),
                _ => *extension = Some(self.input.signed()?),
            }
        }
        let [before, after] = self.modal.extensions.map(|extension| known(extension, "extension"));
        self.modal.spine = self.field(5, |input| input.points(false))?.or(self.modal.spine.take());
        let (at, repetition) = self.place(2, 4)?;
        let spine = moved(known(self.modal.spine.as_ref(), "points")?, at);
        self.builder.path(layer, &Path { spine, half_width, ends: Ends::Square([before?, after?]) }, repetition)
    }

    fn trapezoid(&mut self, layer: GdsLayer, kind: u64) -> Outcome {
        let corners = if kind == CTRAPEZOID {
            self.modal.trapezoid = self.field(7, Input::unsigned)?.or(self.modal.trapezoid);
            let kind = known(self.modal.trapezoid, "type of trapezoid")?;
            let size = trapezoids::implied_size(kind, self.size()?);
            let corners = trapezoids::compact(kind, self.keep_size(size)?);
            corners.ok_or_else(|| format!("there is no type {kind} of trapezoid"))?
        } else {
            let size = self.size().and_then(|size| self.keep_size(size))?;
            let mut slant = |absent: u64| if kind == absent { Ok(0.0) } else { self.input.signed() };
            let slants = [slant(TRAPEZOID_B)?, slant(TRAPEZOID_A)?];
            trapezoids::general(size, slants, self.has(7))
        };
        let (at, repetition) = self.place(2, 4)?;
        self.builder.polygon(layer, &moved(&corners, at), repetition)
    }

    fn circle(&mut self, layer: GdsLayer) -> Outcome {
        self.modal.radius = self.field(5, Input::length)?.or(self.modal.radius);
        let (at, repetition) = self.place(2, 4)?;
        let dot = Path { spine: vec![at], half_width: known(self.modal.radius, "radius")?, ends: Ends::Round };
        self.builder.path(layer, &dot, repetition)
    }
}
