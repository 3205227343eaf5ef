//! Patran neutral files, as FastCap reads them: each connected surface is a conductor.
//!
//! The file is a series of packets. A header gives the type, an ID, a value and the number of lines that follow.

use nom::Parser;
use nom::character::complete::space0;
use nom::combinator::recognize;
use nom::sequence::preceded;
use rustc_hash::FxHashMap;

use super::fields::{Digits, Fields, Parsed};
use crate::diagnostic::{Diagnostic, Result};
use crate::geometry::Vec3;
use crate::geometry::facets::{Facet, Facets, bodies};
use crate::text::{Line, Source, decimal};

const NODE: i64 = 1;
const ELEMENT: i64 = 2;
const COMPONENT: i64 = 21;
const TITLE: i64 = 25;
const SUMMARY: i64 = 26;
/// The elements that one patch was meshed into.
const PATCH_ELEMENTS: i64 = 45;
const END: i64 = 99;

/// Kinds of member of a named component.
const PATCH: i64 = 3;
const TRIANGLE: i64 = 7;
const QUADRILATERAL: i64 = 8;

/// Patran prints nine digits of cubics evaluated in single precision. Their noise, by the largest coordinate.
const NOISE: f64 = 2e-6;

pub fn is_first_line(line: &str) -> bool {
    matches!(header(line), Some([TITLE | SUMMARY, ..]))
}

fn header(line: &str) -> Option<[i64; 9]> {
    line.split_whitespace().map(|field| field.parse().ok()).collect::<Option<Vec<i64>>>()?.try_into().ok()
}

/// Facets with one group each, which is their conductor.
pub fn read(source: &Source) -> Result<Facets> {
    let mut lines = source.lines().filter(|line| !line.text.trim().is_empty()).peekable();
    let mut reader = Reader::default();
    while let Some(line) = lines.next() {
        let fault = |message: &str| Diagnostic::new(message).at(&line.place());
        let [kind, id, value, count, ..] = header(line.text)
            .ok_or_else(|| fault("this is not the header of a Patran packet, which is nine integers"))?;
        if kind == END {
            break;
        }
        let blank_title = kind == TITLE && lines.peek().is_some_and(|next| header(next.text).is_some());
        let count = if blank_title { 0 } else { usize::try_from(count).unwrap_or(usize::MAX) };
        let cards: Vec<Line> = lines.by_ref().take(count).collect();
        if cards.len() < count {
            return Err(fault("the file ends inside this packet").into());
        }
        reader.packet([kind, id, value], &cards, line)?;
    }
    reader.finish()
}

#[derive(Default)]
struct Reader<'a> {
    vertices: Vec<Vec3>,
    digits: Digits,
    nodes: FxHashMap<i64, usize>,
    elements: Vec<(Vec<i64>, Line<'a>)>,
    element_numbers: FxHashMap<i64, usize>,
    /// One element of each patch.
    patches: FxHashMap<i64, i64>,
    /// Each name, with its members as pairs of kind and ID.
    components: Vec<(&'a str, Vec<i64>)>,
}

impl<'a> Reader<'a> {
    fn packet(&mut self, [kind, id, value]: [i64; 3], cards: &[Line<'a>], header: Line) -> Parsed<()> {
        let short = || Diagnostic::new("this packet has too few values").at(&header.place());
        let after = |skipped: usize| integers(cards.get(skipped..).unwrap_or_default());
        match (kind, value) {
            (NODE, _) => {
                self.nodes.insert(id, self.vertices.len());
                self.vertices.push(point(*cards.first().ok_or_else(short)?, &mut self.digits)?);
            }
            (ELEMENT, 3 | 4) => {
                let card = *cards.get(1).ok_or_else(short)?;
                let corners = integers(&[card])?.get(..value as usize).ok_or_else(short)?.to_vec();
                self.element_numbers.insert(id, self.elements.len());
                self.elements.push((corners, card));
            }
            (COMPONENT, _) => self.components.push((cards.first().ok_or_else(short)?.text.trim(), after(1)?)),
            (PATCH_ELEMENTS, _) => {
                if let [_, _, _, _, PATCH, patch, _, _, _, _, _, _, element, ..] = after(1)?[..] {
                    self.patches.insert(patch, element.saturating_abs());
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn finish(self) -> Result<Facets> {
        let mut facets = Facets { hollow: true, ..Facets::default() };
        for (nodes, line) in &self.elements {
            let missing = |node| Diagnostic::new(format!("there is no node {node}")).at(&line.place());
            let corners = nodes.iter().map(|node| self.nodes.get(node).copied().ok_or_else(|| missing(node)));
            facets.facets.push(Facet { corners: corners.collect::<Parsed<_>>()?, ..Facet::default() });
        }
        let largest = self.vertices.iter().flat_map(|point| point.0).fold(0.0, |most, x| x.abs().max(most));
        (facets.vertices, facets.rounding) = (self.vertices, self.digits.rounding().max(NOISE * largest));

        let bodies = bodies(&facets);
        let mut names = vec![None; bodies.iter().max().map_or(0, |last| last + 1)];
        for (name, members) in &self.components {
            let element = |&[kind, id]: &[i64; 2]| match kind {
                PATCH => self.element_numbers.get(self.patches.get(&id)?),
                TRIANGLE | QUADRILATERAL => self.element_numbers.get(&id),
                _ => None,
            };
            if let Some(&first) = members.as_chunks().0.iter().find_map(element) {
                names[bodies[first]].get_or_insert(name.to_string());
            }
        }
        facets.groups =
            (1..).zip(names).map(|(number, name)| name.unwrap_or_else(|| format!("body{number}"))).collect();
        facets.facets.iter_mut().zip(bodies).for_each(|(facet, body)| facet.groups = vec![body]);
        Ok(Facets { hollow: false, ..facets })
    }
}

fn integers(cards: &[Line]) -> Parsed<Vec<i64>> {
    let of_card = |&card| {
        let fields = Fields::new(card);
        fields.map(move |field| field.parse().map_err(|_| fields.not_a("an integer", field)))
    };
    cards.iter().flat_map(of_card).collect()
}

/// Three numbers in fixed columns, where a minus sign may leave no space.
fn point(card: Line, digits: &mut Digits) -> Parsed<Vec3> {
    let field = || preceded(space0, recognize(decimal));
    let fields = (field(), field(), field()).parse(card.text).ok();
    let point =
        fields.and_then(|(_, (x, y, z))| Some([digits.coordinate(x)?, digits.coordinate(y)?, digits.coordinate(z)?]));
    point.map(Vec3).ok_or_else(|| Diagnostic::new("a node needs three coordinates").at(&card.place()))
}
