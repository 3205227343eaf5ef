//! The permittivity of each region of space, from what the panels round it claim.

use super::fields::Parsed;
use super::model::{Model, Permittivity};
use crate::diagnostic::{Diagnostic, Place};
use crate::geometry::Vec3;
use crate::geometry::facets::{Cells, Measure, Soup, UNBOUNDED, spell};

/// A reference point seen from its panel at less than this angle to the plane is on neither side.
const GRAZING: f64 = 1e-6;

/// A line's word on the permittivity beside one of its panels.
#[derive(Clone, Copy)]
pub struct Claim<'a> {
    pub value: Permittivity,
    pub place: &'a Place,
    polygon: usize,
}

/// What fills each cell.
pub struct Regions<'a> {
    /// The conductor, for a cell that has that conductor's panels all round it.
    pub metal: Vec<Option<usize>>,
    /// `None` in metal.
    pub permittivity: Vec<Option<Claim<'a>>>,
    soup: &'a Soup<'a>,
    cells: &'a Cells<'a>,
}

impl<'a> Regions<'a> {
    pub fn new(model: &'a Model, soup: &'a Soup, cells: &'a Cells<'a>) -> Parsed<Self> {
        let mut regions = Self { metal: metal(soup, cells), permittivity: vec![None; cells.cells.len()], soup, cells };
        let (mut unsided, mut outsides) = (Vec::new(), Vec::new());
        for (polygon, facets) in soup.polygons.iter().map(|polygon| &polygon.facets).enumerate() {
            for &facet in facets {
                let boundary = model.boundary(facet);
                let claim = |value| Claim { value, place: &boundary.place, polygon };
                match (boundary.inner, regions.outer_side(polygon, model.panels[facet].reference)) {
                    (Some(inner), Some(side)) => regions.interface([claim(boundary.outer), claim(inner)], side)?,
                    (Some(inner), None) => unsided.push([claim(boundary.outer), claim(inner)]),
                    (None, _) => outsides.push(claim(boundary.outer)),
                }
            }
        }
        // A panel with open space on both sides speaks of only one of them, so it is heard last.
        outsides.sort_by_key(|claim| regions.open_sides(claim.polygon).count());
        outsides.into_iter().try_for_each(|claim| regions.outside(claim))?;
        unsided.into_iter().try_for_each(|claims| regions.unsided(claims))?;
        Ok(regions)
    }

    /// 0 if the point is in front of the polygon's plane, and 1 if it is behind.
    fn outer_side(&self, polygon: usize, reference: Vec3) -> Option<usize> {
        let measure = self.measure(polygon);
        let sine = (reference - measure.centre).unit().dot(measure.normal());
        (sine.abs() > GRAZING).then_some(usize::from(sine < 0.0))
    }

    fn measure(&self, polygon: usize) -> Measure {
        self.soup.measure(&self.soup.polygons[polygon])
    }

    /// The different cells beside a polygon that are not metal.
    fn open_sides(&self, polygon: usize) -> impl Iterator<Item = usize> {
        let [front, back] = self.cells.sides[polygon];
        [front].into_iter().chain((back != front).then_some(back)).filter(|&cell| self.metal[cell].is_none())
    }

    fn holds(&self, cell: usize, claim: Claim) -> bool {
        self.permittivity[cell].is_some_and(|known| known.value.matches(claim.value))
    }

    fn interface(&mut self, [outer, inner]: [Claim<'a>; 2], outer_side: usize) -> Parsed<()> {
        let sides = self.cells.sides[outer.polygon];
        if sides[0] == sides[1] && self.metal[sides[0]].is_none() && !outer.value.matches(inner.value) {
            return Err(self.leak([outer, inner]));
        }
        for (cell, claim) in [(sides[outer_side], outer), (sides[1 - outer_side], inner)] {
            if self.metal[cell].is_none() && !self.permittivity[cell].get_or_insert(claim).value.matches(claim.value) {
                return Err(self.contradiction(cell, claim));
            }
        }
        Ok(())
    }

    /// An interface whose reference point is in its plane takes its sides from the panels round it.
    fn unsided(&mut self, [outer, inner]: [Claim<'a>; 2]) -> Parsed<()> {
        let sides = self.cells.sides[outer.polygon];
        match (0..2).find(|&side| self.holds(sides[side], outer) || self.holds(sides[1 - side], inner)) {
            Some(side) => self.interface([outer, inner], side),
            None => {
                let message = format!("the reference point is in the plane of the panel at {}", self.spot(outer));
                Err(Diagnostic::new(message).at(outer.place).hint("move it off that plane, to the outer side"))
            }
        }
    }

    /// Takes a conductor's word on what is outside it.
    fn outside(&mut self, claim: Claim<'a>) -> Parsed<()> {
        let open: Vec<usize> = self.open_sides(claim.polygon).collect();
        open.iter().for_each(|&cell| _ = self.permittivity[cell].get_or_insert(claim));
        if open.is_empty() || open.iter().any(|&cell| self.holds(cell, claim)) {
            return Ok(());
        }
        // The conductor may rest on an interface, or pass through one, that was not cut to fit it.
        let measure = self.measure(claim.polygon);
        let step = measure.normal() * (4.0 * self.cells.margin()).max(1e-4 * measure.width());
        let point = self.cells.point_on(claim.polygon);
        let beside = [point + step, point - step].map(|point| self.cells.locate(point));
        if beside.iter().any(|&cell| self.holds(cell, claim)) {
            Ok(())
        } else {
            Err(self.contradiction(open[0], claim))
        }
    }

    fn spot(&self, claim: Claim) -> String {
        spell(self.measure(claim.polygon).centre)
    }

    fn contradiction(&self, cell: usize, claim: Claim) -> Diagnostic {
        let first = self.permittivity[cell].unwrap_or(claim);
        let region = if cell == UNBOUNDED { "the surrounding space" } else { "one region" };
        let message = format!(
            "{region} has the permittivity {} beside the panel at {}, but {} beside the panel at {}",
            claim.value,
            self.spot(claim),
            first.value,
            self.spot(first),
        );
        let fault = Diagnostic::new(message).at(claim.place);
        let hint = "an interface may be missing, or a reference point may be on the wrong side of one of these panels";
        if first.place == claim.place { fault.hint(hint) } else { fault.at(first.place).hint(hint) }
    }

    fn leak(&self, [outer, inner]: [Claim; 2]) -> Diagnostic {
        let surface = self.cells.component[outer.polygon];
        let edges = self.soup.edges();
        let is_interface = |polygon: usize| self.soup.polygons[polygon].groups.is_empty();
        let rim = edges.open().find(|edge| self.cells.component[edge.polygon] == surface && is_interface(edge.polygon));
        let spot = rim.map_or_else(|| self.spot(outer), |edge| spell(self.soup.middle(edge.ends)));
        let (outer_value, inner_value) = (outer.value, inner.value);
        let message = format!("the permittivities {outer_value} and {inner_value} meet round an open edge near {spot}");
        let hint = "close the dielectric with more panels, or describe infinite layers with `.layer` in a deck";
        Diagnostic::new(message).at(outer.place).hint(hint)
    }
}

/// The facets of interfaces that have one region on both sides.
pub fn open_interfaces(soup: &Soup, cells: &Cells) -> Vec<usize> {
    let metal = metal(soup, cells);
    let open = (soup.polygons.iter().zip(&cells.sides))
        .filter(|(polygon, [front, back])| polygon.groups.is_empty() && front == back && metal[*front].is_none());
    open.map(|(polygon, _)| polygon.facets[0]).collect()
}

fn metal(soup: &Soup, cells: &Cells) -> Vec<Option<usize>> {
    let mut owners: Vec<Option<Vec<usize>>> = vec![None; cells.cells.len()];
    owners[UNBOUNDED] = Some(Vec::new());
    for (polygon, sides) in soup.polygons.iter().zip(&cells.sides) {
        for &cell in sides {
            owners[cell].get_or_insert_with(|| polygon.groups.clone()).retain(|owner| polygon.groups.contains(owner));
        }
    }
    owners.into_iter().map(|owners| owners?.first().copied()).collect()
}
