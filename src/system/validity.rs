//! The frequencies above which the physics that is left out starts to matter: inductance, skin effect and waves.
//!
//! These are estimates, good to a small factor, from each conductor's size and the current that it carries.

use std::f64::consts::TAU;

use faer::c64;

use super::analysis::largest;
use super::wires::{VACUUM_PERMEABILITY, Wire};
use super::{Solved, Trace, Waveforms};
use crate::diagnostic::{Diagnostic, Place};
use crate::field::{COUPLING_FLOOR, Response, VACUUM_PERMITTIVITY};
use crate::geometry::scene::{GROUND, Material};
use crate::geometry::surface::Contact;
use crate::geometry::{Bounds, Scene, Surface};
use crate::text::with_prefix;

/// An effect matters once its impedance is this share of what the model has, or the structure this share of a
/// wavelength. A reactance of that size moves a magnitude by 0.5 % and a phase by 6°.
const SHARE: f64 = 0.1;

/// A signal's bandwidth times its rise time.
const KNEE: f64 = 0.35;

/// An effect, and the frequency in hertz above which it matters.
#[derive(Clone, Debug)]
pub struct Onset {
    pub hertz: f64,
    effect: String,
}

impl Onset {
    /// A warning at the card that goes up to `hertz`, or at the file.
    pub fn warning(onsets: &[Self], hertz: f64, place: &Place) -> Option<Diagnostic> {
        let message = format!(
            "the model holds only up to about {}, and this needs {}",
            rough(onsets.first()?.hertz, "Hz"),
            rough(hertz, "Hz")
        );
        let hint = format!("ohmcap solves for resistance and capacitance alone; {}", Self::list(onsets));
        Some(Diagnostic::new(message).at(place).hint(hint))
    }

    pub fn list(onsets: &[Self]) -> String {
        let clause = |onset: &Self| format!("{} matters above {}", onset.effect, rough(onset.hertz, "Hz"));
        onsets.iter().map(clause).collect::<Vec<_>>().join(", ")
    }
}

fn rough(value: f64, unit: &str) -> String {
    with_prefix(value, unit, 2)
}

/// The conductors and materials of a solved field.
pub struct Validity<'a> {
    scene: &'a Scene,
    field: &'a Solved,
    wires: Vec<Wire>,
}

impl<'a> Validity<'a> {
    pub fn new(scene: &'a Scene, field: &'a Solved) -> Self {
        Self { scene, field, wires: Wire::all(&field.surface, field.response(), scene.conductors.len()) }
    }

    /// The effects that set in below `hertz`, the first first, whatever drives the pins.
    pub fn unloaded(&self, hertz: f64) -> Vec<Onset> {
        self.onsets(hertz, |_| 0.0)
    }

    /// A warning if an analysis has gone past an onset, with the currents that it found.
    /// `nodes` is the number of the circuit's nodes, and `step` the time step if it is a transient.
    pub fn of_analysis(
        &self,
        result: &Waveforms,
        nodes: usize,
        step: Option<f64>,
        place: &Place,
    ) -> Option<Diagnostic> {
        let (axis, traces) = (&result.axes.first()?.values, result.traces.get(..nodes - 1).unwrap_or_default());
        if let Some(step) = step {
            // An ideal edge counts as one step long.
            let mut points: Vec<usize> = (0..axis.len()).collect();
            points.dedup_by(|next, last| axis[*next] < axis[*last] + 0.9 * step);
            let hertz = KNEE * result.steepness(&self.field.surface, &points)?;
            // The greatest change of any voltage from the start, over that of the wire's current.
            let impedance = |wire: &Wire| {
                let at = |k: &[usize]| {
                    self.drive(wire, traces, |Trace { values, .. }| {
                        [values[k[1]] - values[0], (values[k[1]] - values[k[0]]) / (axis[k[1]] - axis[k[0]])]
                            .map(c64::from)
                    })
                };
                let (volts, amperes) = points.windows(2).map(at).fold((0.0, 0.0), |a, b| (b.0.max(a.0), b.1.max(a.1)));
                volts / amperes
            };
            return Onset::warning(&self.onsets(hertz, impedance), hertz, place);
        }
        // That at the first frequency at which the wire's reactance matters.
        let impedance = |wire: &Wire| {
            let at = |(k, &hertz): (usize, &f64)| {
                let (volts, amperes) = self.drive(wire, traces, |trace| {
                    let phasor = c64::new(trace.values[k], trace.imaginary.as_ref().map_or(0.0, |parts| parts[k]));
                    [phasor, phasor * c64::new(0.0, TAU * hertz)]
                });
                (hertz > reactive_onset(wire) && TAU * hertz * wire.inductance * amperes > SHARE * volts)
                    .then_some(volts / amperes)
            };
            axis.iter().enumerate().find_map(at).unwrap_or(f64::INFINITY)
        };
        let hertz = axis.iter().copied().fold(0.0, f64::max);
        // A noise analysis gives no currents.
        let onsets = if result.analysis == "noise" { self.unloaded(hertz) } else { self.onsets(hertz, impedance) };
        Onset::warning(&onsets, hertz, place)
    }

    /// The voltage that errors are measured against, as at the operating point, and the greatest current G·v + C·dv/dt
    /// at any of a wire's contacts. `read` gives v and dv/dt from a node's trace.
    fn drive(&self, wire: &Wire, traces: &[Trace], read: impl Fn(&Trace) -> [c64; 2]) -> (f64, f64) {
        let Response { conductance, capacitance, .. } = self.field.response();
        let trace = |contact: &Contact| traces.get(contact.node?.checked_sub(1)?);
        let states: Vec<_> =
            self.field.surface.contacts.iter().map(|own| trace(own).map_or([c64::ZERO; 2], &read)).collect();
        let current = |&i: &usize| {
            let terms =
                states.iter().enumerate().map(|(j, [v, slope])| v * conductance[(i, j)] + slope * capacitance[(i, j)]);
            terms.sum::<c64>().norm()
        };
        let floor = COUPLING_FLOOR * largest(traces.iter().map(|trace| read(trace)[0].norm()));
        (largest(states.iter().map(|state| state[0].norm())).max(floor), largest(wire.contacts.iter().map(current)))
    }

    /// The first onset of each kind, if it is below `hertz`. `impedance` is a voltage over the current in a wire.
    fn onsets(&self, hertz: f64, impedance: impl Fn(&Wire) -> f64) -> Vec<Onset> {
        let (mut inductive, mut skin) = (Vec::new(), Vec::new());
        for (wire, conductor) in self.wires.iter().zip(&self.scene.conductors) {
            // A conductor on one node carries only its own charging current, which the wavelength judges.
            if wire.contacts.len() < 2 || wire.resistance == 0.0 || reactive_onset(wire) >= hertz {
                continue;
            }
            let ohms = Some(impedance(wire)).filter(|ohms| !ohms.is_nan()).unwrap_or(f64::INFINITY);
            let (ratio, name) = ((ohms / wire.resistance).max(1.0), &conductor.name);
            let effect = format!("the inductance of `{name}` (some {})", rough(wire.inductance, "H"));
            inductive.push(Onset { hertz: ratio * reactive_onset(wire), effect });
            // Past its onset the resistance grows as the square root of the frequency.
            let effect = format!("the skin effect in `{name}`");
            skin.push(Onset { hertz: wire.skin_onset * (SHARE * ratio).powi(2).max(1.0), effect });
        }
        let first = |kind: Vec<Onset>| kind.into_iter().min_by(|a, b| a.hertz.total_cmp(&b.hertz));
        let mut onsets: Vec<Onset> = [inductive, skin, self.waves()].into_iter().filter_map(first).collect();
        onsets.retain(|onset| onset.hertz < hertz);
        onsets.sort_by(|a, b| a.hertz.total_cmp(&b.hertz));
        onsets
    }

    /// Where |k|·size is 2π·[`SHARE`] in each dielectric, with k² = ωμ(ωε − jσ). No wave runs along a wire whose
    /// resistance outweighs its reactance, so such a wire adds to the size only above its own onset.
    fn waves(&self) -> Vec<Onset> {
        let surface = &self.field.surface;
        let is_driven = |wire: &&Wire| wire.contacts.iter().any(|&k| surface.contacts[k].node != Some(GROUND));
        let mut wires: Vec<&Wire> = self.wires.iter().filter(is_driven).collect();
        wires.sort_by(|a, b| reactive_onset(a).total_cmp(&reactive_onset(b)));
        let (mut bounds, mut onsets, media) = (Bounds::EMPTY, Vec::new(), media(surface));
        for wire in wires {
            bounds = bounds.union(&wire.bounds);
            let size = bounds.size()[bounds.longest_axis()];
            // A medium that is thinner than the structure carries only its share of the current.
            let onset = |&(material, [length, thickness]): &(Material, [f64; 2])| {
                let limit = (TAU * SHARE).powi(2) / (VACUUM_PERMEABILITY * size.min(length) * size.min(thickness));
                [(limit / (VACUUM_PERMITTIVITY * material.epsr)).sqrt(), limit / material.sigma]
                    .map(|omega| omega / TAU)
            };
            let [wave, eddy] =
                media.iter().map(onset).fold([f64::INFINITY; 2], |a, b| [a[0].min(b[0]), a[1].min(b[1])]);
            let effect = format!("the wavelength (the structure is {} across)", rough(size, "m"));
            onsets.push(Onset { hertz: wave.max(reactive_onset(wire)), effect });
            onsets.push(Onset { hertz: eddy, effect: "the skin effect in the lossy dielectric".into() });
        }
        onsets
    }
}

/// The frequency at which a wire's reactance starts to matter beside its own resistance.
fn reactive_onset(wire: &Wire) -> f64 {
    if wire.resistance == 0.0 { 0.0 } else { SHARE * wire.resistance / (TAU * wire.inductance) }
}

/// Each slab and each dielectric region, with its greatest and its least extent in metres.
fn media(surface: &Surface) -> Vec<(Material, [f64; 2])> {
    let stack = &surface.stack;
    let floor = stack.ground.unwrap_or(f64::NEG_INFINITY);
    let heights = [&[floor], &stack.interfaces[..], &[f64::INFINITY]].concat();
    let slabs = stack.materials.iter().zip(heights.windows(2)).map(|(&own, z)| (own, [f64::INFINITY, z[1] - z[0]]));
    let mut boxes = vec![Bounds::EMPTY; surface.regions.len()];
    for patch in &surface.patches {
        patch
            .fills
            .iter()
            .filter_map(|fill| fill.region())
            .for_each(|k| boxes[k] = boxes[k].union(&patch.map.bounds()));
    }
    let bodies = surface.regions.iter().zip(boxes).filter(|(region, _)| region.conductor.is_none());
    let extents = |size: [f64; 3]| [size.into_iter().fold(0.0, f64::max), size.into_iter().fold(f64::MAX, f64::min)];
    let all = slabs.chain(bodies.map(|(region, bounds)| (region.material, extents(bounds.size().0))));
    all.map(|(material, extents)| (material, extents.map(|length| length * surface.scale))).collect()
}
