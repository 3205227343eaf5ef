//! Recognising devices by a process's rules, and measuring them.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::body::Body;
use super::drawing::{Contact, Drawing, Island};
use super::frame::{Frame, Warnings};
use super::masks::Masks;
use crate::layout::chip::{Device, Trapezoid};
use crate::layout::plane::{Operation, Region, area, combine, middle, offset, perimeter};
use crate::netlist::process::{self, ConductorKind, DeviceRule, MaskId, Measure, Setting, Variant};

/// The gap between the halves of a resistor's body, in metres. A narrower one would slow the field solver.
const PARTING: f64 = 1e-7;

/// How far a resistor's terminal reaches into its lead, in metres, where the body is left out.
const LEAD: f64 = 1e-8;

/// The devices of one rule.
struct Search<'a> {
    rule: &'a DeviceRule,
    masks: &'a Masks,
    drawing: &'a Drawing<'a>,
    /// The area and perimeter of each junction, divided by the length along which bodies border it.
    junctions: FxHashMap<usize, [f64; 2]>,
}

/// Parts of resistors' bodies, each with the lead that takes it.
type Halves = Vec<(Island, Trapezoid)>;

/// Finds every device, and adds its pins to `contacts`. The halves of each resistor's body join its leads.
///
/// Also gives the islands that resistive taps reach.
pub fn find(
    frame: &Frame,
    masks: &Masks,
    drawing: &mut Drawing,
    contacts: &mut Vec<Contact>,
    warnings: &mut Warnings,
) -> (Vec<Device>, Vec<Island>) {
    let (mut devices, mut halves, mut tapped) = (Vec::new(), Vec::new(), Vec::new());
    for rule in &frame.process.devices {
        let (region, junction) = (&masks[rule.body], junction(rule, masks, drawing));
        let bodies: Vec<_> = (0..region.len()).into_par_iter().map(|k| Body::new(region.island(k), junction)).collect();
        let search = Search { rule, masks, drawing, junctions: junctions(&bodies, junction) };
        let mut settings = rule.variants.iter().flat_map(|variant| &variant.parameters);
        let is_tap = settings.any(|(_, setting)| matches!(setting, Setting::Measured(Measure::Ohms(_))));
        let outcomes: Vec<_> = bodies.par_iter().map(|body| search.device(body)).collect();
        for ((body, outcome), number) in bodies.iter().zip(outcomes).zip(1..) {
            match outcome {
                Ok((mut device, pins, parts)) => {
                    if body.is_uneven {
                        warnings.add("devices of uneven width", |frame| {
                            let place = frame.place(device.at);
                            format!("the {} at {place} is not of one width, so its W and L are means", rule.name)
                        });
                    }
                    device.name = format!("{}_{number}", rule.name);
                    device.pins.iter_mut().for_each(|(_, contact)| *contact += contacts.len());
                    devices.push(device);
                    tapped.extend(pins.iter().map(|pin| pin.island).filter(|_| is_tap));
                    contacts.extend(pins);
                    halves.extend(parts);
                }
                Err(fault) => warnings.add(&format!("devices of the kind {} that are left out", rule.name), |frame| {
                    let place = frame.place(middle(body.shapes));
                    format!("the {} at {place} {fault}, so it is left out of the netlist", rule.name)
                }),
            }
        }
    }
    for (mask, what) in &frame.process.unknown {
        for island in masks[*mask].islands() {
            warnings.add(&format!("places with {what}"), |frame| {
                format!(
                    "the process has no rule for {what} at {}, so it is not in the netlist",
                    frame.place(middle(island))
                )
            });
        }
    }
    extend(drawing, halves);
    (devices, tapped)
}

/// The region that a rule's ends are islands of.
fn junction<'a>(rule: &DeviceRule, masks: &'a Masks, drawing: &'a Drawing) -> Option<&'a Region> {
    let end = rule.pins.iter().find(|pin| pin.contact == process::Contact::End);
    rule.junction.map(|mask| &*masks[mask]).or(end.map(|end| &*drawing.conductors[end.conductors[0]]))
}

/// A junction between fingers is shared among them in proportion to their widths.
fn junctions(bodies: &[Body], region: Option<&Region>) -> FxHashMap<usize, [f64; 2]> {
    let mut borders = FxHashMap::<usize, f64>::default();
    bodies.iter().flat_map(|body| &body.ends).for_each(|end| *borders.entry(end.island).or_default() += end.length);
    let sizes = |(island, border): (usize, f64)| {
        let shapes = region?.island(island);
        Some((island, [area(shapes) / border, perimeter(shapes) / border]))
    };
    borders.into_par_iter().filter_map(sizes).collect()
}

impl Search<'_> {
    /// The device, or what is wrong with it.
    fn device(&self, body: &Body) -> Result<(Device, Vec<Contact>, Halves), String> {
        let (at, frame) = (middle(body.shapes), self.drawing.frame);
        let (mut contacts, mut halves, mut ends) = (Vec::new(), Vec::new(), 0..);
        for pin in &self.rule.pins {
            let contact = match pin.contact {
                process::Contact::End => self.end(body, ends.next().unwrap_or(0), pin.conductors[0], &mut halves)?,
                contact => {
                    let island = pin.conductors.iter().find_map(|&conductor| self.drawing.island_at(conductor, at));
                    let layer = &frame.process.conductors[pin.conductors[0]].name;
                    let island = island.ok_or_else(|| format!("has no {layer} for its pin {}", pin.name))?;
                    let shapes = if contact == process::Contact::Plate { body.shapes.to_vec() } else { Vec::new() };
                    Contact { island, at, shapes, port: None }
                }
            };
            contacts.push(contact);
        }
        let variant = self.rule.variants.iter().find(|variant| self.fits(body, variant)).ok_or_else(|| {
            let [w, l] = [body.width, body.length].map(|steps| frame.microns(steps));
            format!("fits no model of the process, with its markers and its size of {w} by {l} µm")
        })?;
        let value = |setting| match setting {
            Setting::Fixed(value) => value,
            Setting::Measured(measure) => self.measure(body, measure, variant.unit),
        };
        let device = Device {
            name: String::new(),
            letter: variant.letter,
            model: variant.model.clone(),
            pins: self.rule.pins.iter().map(|pin| pin.name.clone()).zip(0..).collect(),
            parameters: variant.parameters.iter().map(|(name, setting)| (name.clone(), value(*setting))).collect(),
            at,
        };
        Ok((device, contacts, halves))
    }

    /// The contact of end 0 or 1.
    fn end(&self, body: &Body, which: usize, conductor: usize, halves: &mut Halves) -> Result<Contact, String> {
        let (drawing, name) = (self.drawing, &self.drawing.frame.process.conductors[conductor].name);
        if !(1..=2).contains(&body.ends.len()) {
            return Err(format!("borders {} pieces of {name} instead of two", body.ends.len()));
        }
        let end = body.ends[which % body.ends.len()];
        let at = middle(&[end.shape]);
        let island = drawing.island_at(conductor, at).ok_or_else(|| format!("has no {name} at one end"))?;
        if !matches!(drawing.kind(conductor), ConductorKind::Metal { sheet } if sheet > 0.0) {
            return Ok(Contact { island, at, shapes: Vec::new(), port: None });
        }
        let half = body.half(&end, drawing.frame.steps(PARTING / 2.0) + drawing.outset(conductor).max(0));
        halves.extend(half.map(|half| (island, half)));
        let reach = drawing.frame.steps(LEAD).max(1) - drawing.outset(conductor).min(0);
        let lead = || drawing.conductors[conductor].clip_to(island.number, &offset(body.shapes, reach));
        let shapes = half.map_or_else(lead, |half| vec![half]);
        Ok(Contact { island, at: middle(&shapes), shapes, port: None })
    }

    fn fits(&self, body: &Body, variant: &Variant) -> bool {
        let is_clear = |&mask: &MaskId| self.masks[mask].overlapping(body.shapes).is_empty();
        let covers = |&mask: &MaskId| self.masks[mask].clip(body.shapes, Operation::Not).is_empty();
        let slack = self.drawing.frame.grid * 2.0;
        let is_within = |&(measure, [least, most]): &(Measure, [f64; 2])| {
            (least - slack..=most + slack).contains(&self.measure(body, measure, 1.0))
        };
        variant.with.iter().all(covers) && variant.without.iter().all(is_clear) && variant.ranges.iter().all(is_within)
    }

    /// A measure, with lengths in multiples of `unit`.
    fn measure(&self, body: &Body, measure: Measure, unit: f64) -> f64 {
        let step = self.drawing.frame.grid / unit;
        let junction = |which: usize, size: usize| {
            let end = body.ends[which % body.ends.len()];
            self.junctions[&end.island][size] * end.length * body.ends.len() as f64 / 2.0
        };
        let value = match measure {
            Measure::Width => body.width * step,
            Measure::Length => body.length * step,
            Measure::Area => area(body.shapes) * step * step,
            Measure::Perimeter => perimeter(body.shapes) * step,
            Measure::EndArea(which) => junction(which, 0) * step * step,
            Measure::EndPerimeter(which) => junction(which, 1) * step,
            Measure::EndSquares(which) => junction(which, 0) / (body.width * body.width),
            Measure::Ohms([of_area, of_edge]) => {
                let [area, edge] = [Measure::Area, Measure::Perimeter].map(|size| self.measure(body, size, 1.0));
                1.0 / (area / of_area + edge / of_edge)
            }
        };
        // Models are binned at round sizes, which the last bits of a product could cross.
        format!("{value:.7e}").parse().unwrap_or(value)
    }
}

/// Adds shapes to the islands that they border.
fn extend(drawing: &mut Drawing, mut halves: Halves) {
    halves.sort_by_key(|&(island, _)| island);
    for halves in halves.chunk_by(|a, b| a.0.conductor == b.0.conductor) {
        let region = &mut drawing.conductors[halves[0].0.conductor];
        *region = Arc::new(Region::build(region.len(), |number, extended| {
            let own = halves[halves.partition_point(|(island, _)| island.number < number)..].iter();
            let own: Vec<_> = own.take_while(|(island, _)| island.number == number).map(|&(_, shape)| shape).collect();
            extended.push(&combine(region.island(number), Operation::Or, &own));
        }));
    }
}
