//! Results as JSON documents. All values are SI.

use std::io::{self, Write};

use serde::{Serialize, Serializer};
use serde_json::ser::{Formatter, PrettyFormatter};

use super::nets::Nets;
use crate::model::Extraction;
use crate::network;
use crate::system::{Accuracy, OperatingPoint, Run, Shortfall, Trace, Waveforms};

/// The version of the documents' layout. Keys are added without changing it.
pub const SCHEMA: u32 = 1;

/// What every document opens with, followed by the keys of `body`.
pub fn document(accuracy: Accuracy, stopped: Option<Shortfall>, body: impl Serialize) -> impl Serialize {
    #[derive(Serialize)]
    struct Document<T> {
        schema: u32,
        #[serde(flatten)]
        accuracy: Accuracy,
        #[serde(skip_serializing_if = "Option::is_none")]
        stopped: Option<Shortfall>,
        #[serde(flatten)]
        body: T,
    }
    Document { schema: SCHEMA, accuracy, stopped, body }
}

pub fn extraction(model: &Extraction) -> impl Serialize {
    #[derive(Serialize)]
    struct Matrices<'a> {
        nodes: &'a [String],
        conductance: &'a [Vec<f64>],
        capacitance: &'a [Vec<f64>],
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        per_unit_length: bool,
        #[serde(skip_serializing_if = "Option::is_none")]
        nets: Option<Nets<'a>>,
    }
    let (conductance, capacitance) = (model.conductance(), model.capacitance());
    let nets = model.field.is_walked.then(|| {
        let errors: Vec<_> = (0..capacitance.len() as u32).map(|pin| (pin, model.accuracy().error_estimate)).collect();
        let nets = network::nets(model.pins().iter().map(|pin| &**pin), &errors, &network::capacitances(capacitance));
        Nets(nets.into(), Vec::new())
    });
    let matrices = Matrices { nodes: model.pins(), conductance, capacitance, per_unit_length: model.per_length, nets };
    document(model.accuracy(), model.field.stopped(), matrices)
}

pub fn run(run: &Run) -> impl Serialize {
    #[derive(Serialize)]
    struct Analyses<A, B> {
        #[serde(skip_serializing_if = "Option::is_none")]
        measures: Option<Object<f64>>,
        #[serde(skip_serializing_if = "Option::is_none")]
        op: Option<A>,
        #[serde(flatten)]
        others: B,
    }
    let others = Object(run.named_waveforms().map(|(name, own)| (name, waveforms(own))).collect());
    let measures = (!run.measures().is_empty())
        .then(|| Object(run.measures().iter().map(|own| (own.name.clone(), own.value)).collect()));
    document(
        run.accuracy(),
        run.stopped.clone(),
        Analyses { measures, op: run.operating_point().map(operating_point), others },
    )
}

pub fn operating_point(point: &OperatingPoint) -> impl Serialize {
    #[derive(Serialize)]
    struct Op<A, B, C> {
        voltages: A,
        currents: A,
        terminals: A,
        conductors: B,
        probes: C,
        #[serde(flatten)]
        saved: A,
    }
    let [voltages, currents, terminals, saved] =
        [&point.voltages, &point.currents, &point.terminals, &point.saved].map(|v| Object(v.clone()));
    let conductors = Object(point.conductors.iter().map(|state| (state.name.clone(), state)).collect());
    let probes = Object(point.probes.iter().map(|readings| (readings.name.clone(), readings)).collect());
    Op { voltages, currents, terminals, conductors, probes, saved }
}

fn waveforms(waveforms: &Waveforms) -> impl Serialize {
    #[derive(Serialize)]
    #[serde(untagged)]
    enum Column<'a> {
        Names(&'a [String]),
        Number(f64),
        Real(&'a [f64]),
        Complex(Vec<[f64; 2]>),
    }
    fn column(trace: &Trace) -> (String, Column<'_>) {
        let pairs = |imaginary: &Vec<f64>| trace.values.iter().zip(imaginary).map(|(&re, &im)| [re, im]).collect();
        (trace.name.clone(), trace.imaginary.as_ref().map(pairs).map_or(Column::Real(&trace.values), Column::Complex))
    }
    let swept = (!waveforms.swept.is_empty()).then(|| ("swept".into(), Column::Names(&waveforms.swept)));
    let totals = waveforms.totals.iter().map(|total| (total.name.clone(), Column::Number(total.value)));
    Object(swept.into_iter().chain(totals).chain(waveforms.axes.iter().chain(&waveforms.traces).map(column)).collect())
}

/// Named values, in their order.
pub struct Object<T>(pub Vec<(String, T)>);

impl<T: Serialize> Serialize for Object<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, value)| (name, value)))
    }
}

/// One key to a line, with each array on the line of its key.
pub fn text(document: &impl Serialize) -> String {
    let mut bytes = Vec::new();
    let mut serializer = serde_json::Serializer::with_formatter(&mut bytes, Layout(PrettyFormatter::new()));
    document.serialize(&mut serializer).expect("all keys are strings, and memory takes any write");
    bytes.push(b'\n');
    String::from_utf8(bytes).expect("JSON is UTF-8")
}

struct Layout<'a>(PrettyFormatter<'a>);

impl Formatter for Layout<'_> {
    fn begin_object<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.0.begin_object(out)
    }

    fn end_object<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.0.end_object(out)
    }

    fn begin_object_key<W: ?Sized + Write>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        self.0.begin_object_key(out, first)
    }

    fn begin_object_value<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.0.begin_object_value(out)
    }

    fn end_object_value<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.0.end_object_value(out)
    }
}
