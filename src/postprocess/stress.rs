//! Maxwell's stress over a conductor's surface: ε·(Eₙ·E − ½E²·n) on each side that faces a dielectric.
//!
//! At the rim of a sheet, where its charge grows as A/√d, the stress also leaves a tension of π·A²/2(ε₁ + ε₂) for each
//! unit of length.

use std::f64::consts::PI;

use rayon::prelude::*;

use super::Support;
use super::density::Density;
use super::medium::Medium;
use super::profile::{self, Moments, Node, Profile, add_moments, add_product, pairs};
use super::resultant::{Resultant, sizes};
use super::space::{Space, Without};
use super::wedge::Wedge;
use super::within::Within;
use super::{Fields, Wall};
use crate::diagnostic::Result;
use crate::geometry::Vec3;
use crate::kernel::{Family, Mode};
use crate::mesh::Rims;
use crate::operator::{Watch, proceed};

/// The field beside a sheet is read this share of a cell's width away from it.
const CLEARANCE: f64 = 1e-3;

/// A unit vector has no part along an axis if that is below this.
const SQUARE: f64 = 1e-7;

/// The sides of a cell, each as a direction and an end of it.
const SIDES: [(usize, usize); 4] = [(0, 0), (0, 1), (1, 0), (1, 1)];

/// The share of a cell's force that is uncertain for each unit by which its basis misses the exponent at an edge.
/// It is set by a cylinder through an interface, whose curved cells have no weights.
const MISMATCH: f64 = 0.15;

/// What the mesh lacks, as a multiple of what its highest degree adds. The stress converges slowly at corners.
const REMAINDER: f64 = 2.0;

/// The force on each conductor that is `wanted`, given the relative errors of the matrices and of sums of fields.
pub fn forces<'a>(
    fields: &Fields<'a>,
    space: &'a Space<'a>,
    wanted: &[bool],
    [estimate, accuracy]: [f64; 2],
    watch: Watch,
) -> Result<Vec<Resultant>> {
    let (solution, mut forces) = (fields.solution, vec![Resultant::default(); wanted.len()]);
    if !wanted.contains(&true) {
        return Ok(forces);
    }
    let mut known: Vec<Known> = solution.faces.iter().map(|_| Known::default()).collect();
    fields.charges().into_iter().for_each(|density| known[density.support.cell.face].charges.push(density));
    for body in 0..solution.interiors.len() {
        fields.walls(body).into_iter().for_each(|wall| known[wall.flux.support.cell.face].walls.push((body, wall)));
    }
    let within = |body| fields.has_point_charge(body).then(|| Within::new(fields, space, body, accuracy));
    let (rims, holders) = (Rims::new(&solution.faces), &(0..solution.interiors.len()).map(within).collect::<Vec<_>>());
    let mut tiles = Vec::new();
    for (face, known) in known.iter().enumerate() {
        let Some(conductor) = solution.problem.conductors[face].filter(|&conductor| wanted[conductor]) else {
            continue;
        };
        let (media, exposed) = (Medium::of_face(solution, face), solution.faces[face].exposed);
        let holders = media.map(|medium| medium.body.and_then(|body| holders[body].as_ref()));
        // Beside a body of some contrast most of the charge is that body's flux, so the flux's cells are taken.
        let mut beside = (0..2).filter(|&side| exposed[side]).filter_map(|side| media[side].body);
        let contrast = |body: &usize| solution.problem.bodies[*body].epsr / solution.problem.bodies[*body].background;
        let cells: Vec<&Support> = match beside.find(|body| contrast(body) > 2.0) {
            Some(body) => known.walls.iter().filter(|wall| wall.0 == body).map(|wall| wall.1.flux.support).collect(),
            None => known.charges.iter().map(|density| density.support).collect(),
        };
        tiles.extend(cells.into_iter().map(|cell| (conductor, Tile { fields, known, cell, media, exposed, holders })));
    }
    let parts = tiles.par_iter().map(|(_, tile)| proceed(watch).map(|()| tile.force(space, &rims)));
    for (&(conductor, _), part) in tiles.iter().zip(parts.collect::<Result<Vec<_>>>()?) {
        forces[conductor].merge(part);
    }
    for Resultant { gross, error, .. } in &mut forces {
        // Chance may silence the error in one component, so each has at least the share that all have together.
        let finite = |parts: &Vec3| parts.0.into_iter().filter(|part| part.is_finite()).sum::<f64>();
        let share = finite(error) / finite(gross).max(f64::MIN_POSITIVE);
        *error = Vec3::from_fn(|axis| error[axis].max(share * gross[axis]));
        // An error in the energy is the square of that in the charge, to which the stress is not stationary.
        *error += *gross * estimate.sqrt();
    }
    Ok(forces)
}

/// The densities on one face.
#[derive(Default)]
struct Known<'a> {
    charges: Vec<Density<'a>>,
    /// Each with its body.
    walls: Vec<(usize, Wall<'a>)>,
}

/// One cell of a conductor's surface.
struct Tile<'a> {
    fields: &'a Fields<'a>,
    known: &'a Known<'a>,
    cell: &'a Support,
    /// In front and behind.
    media: [Medium; 2],
    exposed: [bool; 2],
    /// A body that holds a point charge, whose field is more than its walls tell.
    holders: [Option<&'a Within<'a>>; 2],
}

/// The moments on a tile from which the field on either side follows.
struct Parts {
    /// The free charge: the sum over both sides of ε times the field away from the surface.
    charge: Moments,
    split: Split,
    /// n × ∇φ, unless the potential is level.
    curls: Option<[Moments; 3]>,
}

/// How the free charge is divided between the sides.
enum Split {
    /// The field away from the surface on this side.
    Side(usize, Moments),
    /// The mean of the fields on the two sides, along the normal.
    Mean(Moments),
}

/// The points of a tile, and how densities on it grow.
struct Grid {
    /// X_u × X_v.
    areas: Vec<Vec3>,
    wedges: [[Wedge; 2]; 2],
    singular: Profile,
    /// `None` if nothing smooth is on the tile.
    smooth: Option<Profile>,
}

impl Tile<'_> {
    fn force(&self, space: &Space, rims: &Rims) -> Resultant {
        let parts = self.parts(space);
        if parts.charge == Moments::default() && parts.curls.is_none_or(|curls| curls == [Moments::default(); 3]) {
            return Resultant::default();
        }
        let wedges = [0, 1].map(|k| [0, 1].map(|end| self.wedge(rims, k, end)));
        let nodes = profile::rules(self.cell, &wedges);
        let area = |(u, v): (&Node, &Node)| {
            let [_, along_u, along_v] = self.cell.map.frame(u.at, v.at);
            along_u.cross(along_v)
        };
        let areas: Vec<Vec3> = pairs(&nodes).map(area).collect();
        let norms: Vec<f64> = areas.iter().map(|area| area.norm()).collect();
        let profile = |wedges: &[[Wedge; 2]; 2]| Profile::new(self.cell, &nodes, &norms, wedges);
        let has_smooth = parts.curls.is_some() || !matches!(parts.split, Split::Side(side, _) if self.exposed[side]);
        let smooth = has_smooth.then(|| profile(&[[Wedge::SMOOTH; 2]; 2]));
        let grid = Grid { areas, wedges, singular: profile(&wedges), smooth };
        let lower: Vec<Mode> =
            self.cell.modes.iter().zip(&self.cell.depths).filter(|mode| *mode.1 > 0).map(|mode| *mode.0).collect();
        let [mut force, rough] = [&self.cell.modes, &lower].map(|modes| self.integral(&grid, &parts, modes));
        let missed =
            |(k, end): (usize, usize)| wedges[k][end].exponent - self.cell.families[k].0[end].exponent().min(0.0);
        let missed = SIDES.into_iter().map(missed).fold(0.0, |most, missed| missed.abs().max(most));
        force.error = sizes(force.net - rough.net) * REMAINDER + force.gross * (MISMATCH * missed);
        force
    }

    /// The sharper of the wedges on the two sides, at one end of a direction.
    fn wedge(&self, rims: &Rims, direction: usize, end: usize) -> Wedge {
        let (solution, cell) = (self.fields.solution, self.cell.cell);
        let (fixed, free) = (cell.range[direction][end], cell.parameter(1 - direction, 0.0));
        if fixed.abs() != 1.0 {
            return Wedge::SMOOTH;
        }
        let [u, v] = [[fixed, free], [free, fixed]][direction];
        let (point, leaves) =
            (solution.faces[cell.face].map.point(u, v), rims.leaves(4 * cell.face + 2 * direction + end, free));
        let wedges = (0..2).filter(|&side| self.exposed[side]).map(|side| Wedge::new(solution, point, &leaves, side));
        wedges.min_by(|a, b| a.exponent.total_cmp(&b.exponent)).unwrap_or(Wedge::SMOOTH)
    }

    fn parts(&self, space: &Space) -> Parts {
        let (bodies, [front, back]) = (&self.fields.solution.problem.bodies, self.media);
        let walls = || self.known.walls.iter().filter(|wall| wall.1.flux.support.overlaps(self.cell));
        let mut charge = Moments::default();
        let charges = self.known.charges.iter().filter(|density| density.support.overlaps(self.cell));
        charges.for_each(|density| add_moments(&mut charge, self.cell, density, 1.0));
        for &(body, ref wall) in walls() {
            add_moments(&mut charge, self.cell, &wall.flux, bodies[body].epsr - bodies[body].background);
        }
        let in_body = |side: usize, pick: &dyn for<'w> Fn(&'w Wall<'w>) -> &'w Density<'w>| {
            let mut moments = Moments::default();
            let own = walls().filter(|wall| Some(wall.0) == self.media[side].body);
            own.for_each(|wall| add_moments(&mut moments, self.cell, pick(&wall.1), 1.0));
            moments
        };
        let inside = (0..2).find(|&side| !self.exposed[side]);
        let has_flux = |&side: &usize| self.media[side].body.is_some() && self.holders[side].is_none();
        let told = inside.or((0..2).find(has_flux).filter(|_| front.material != back.material));
        let split = told.map_or_else(
            || Split::Mean(self.mean_field(space)),
            |side| Split::Side(side, in_body(side, &|wall| &wall.flux)),
        );
        let resistive = inside.filter(|&side| self.media[side].body.is_some());
        let curls = resistive.map(|side| [0, 1, 2].map(|axis| in_body(side, &|wall| &wall.curls[axis])));
        Parts { charge, split, curls }
    }

    fn mean_field(&self, space: &Space) -> Moments {
        let [along_u, along_v] = [0, 1].map(|k| {
            let (degree, rule) = (self.cell.degree[k], Family::LEGENDRE.gauss(self.cell.degree[k] + 2));
            let tests = |(&t, &weight): (&f64, &f64)| (t, Family::LEGENDRE.values(degree, t).map(|p| 2.0 * weight * p));
            rule.nodes.iter().zip(&rule.weights).map(tests).collect::<Vec<_>>()
        });
        let grid = || along_u.iter().flat_map(|u| along_v.iter().map(move |v| (u, v, self.cell.map.frame(u.0, v.0))));
        let ([wide, long], mut moments) = (self.cell.map.half_lengths(), Moments::default());
        for ((medium, holder), sign) in self.media.iter().zip(self.holders).zip([1.0, -1.0]) {
            let step = sign * 2.0 * CLEARANCE * wide.min(long);
            let points: Vec<Vec3> = grid().map(|(_, _, [at, x_u, x_v])| at + x_u.cross(x_v).unit() * step).collect();
            let values = match holder {
                Some(within) => within.at(&points, medium.slab),
                None => space.at(&points, medium.slab, Without::Nothing),
            };
            for ((u, v, [_, x_u, x_v]), (_, field)) in grid().zip(values) {
                add_product(&mut moments, &u.1, &v.1, 0.5 * field.dot(x_u.cross(x_v)));
            }
        }
        moments
    }

    /// The force, with the densities that these modes make.
    fn integral(&self, grid: &Grid, parts: &Parts, modes: &[Mode]) -> Resultant {
        let (solution, nodes) = (self.fields.solution, &grid.singular.nodes);
        let smooth = |moments: &Moments| grid.smooth.as_ref().unwrap_or(&grid.singular).density(moments, modes);
        let (epsr, charge) =
            (self.media.map(|medium| medium.material.epsr), grid.singular.density(&parts.charge, modes));
        let told = match &parts.split {
            Split::Side(side, moments) if self.exposed[*side] => grid.singular.density(moments, modes),
            Split::Side(_, moments) | Split::Mean(moments) => smooth(moments),
        };
        let curls = parts.curls.as_ref().map(|curls| curls.each_ref().map(smooth));
        let mut force = Resultant::default();
        for (k, ((u, v), area)) in pairs(nodes).zip(&grid.areas).enumerate() {
            // The fields are times the area, as the densities are.
            let away = |side: usize| match parts.split {
                Split::Side(known, _) if known == side => told[k],
                Split::Side(known, _) => (charge[k] - epsr[known] * told[k]) / epsr[side],
                Split::Mean(_) => (charge[k] + [2.0, -2.0][side] * epsr[1 - side] * told[k]) / (epsr[0] + epsr[1]),
            };
            let normal = area.unit();
            let along = curls.as_ref().map_or(Vec3::ZERO, |curls| normal.cross(Vec3::from_fn(|axis| curls[axis][k])));
            let stress = |side: usize| {
                let (across, normal) = (away(side), [normal, -normal][side]);
                (along * across + normal * (0.5 * (across * across - along.dot(along)))) * epsr[side]
            };
            let both = (0..2).filter(|&side| self.exposed[side]).map(stress).fold(Vec3::ZERO, |sum, part| sum + part);
            force.add(solution.direction(both * (u.weight * v.weight / area.norm())));
        }
        for (direction, end) in SIDES {
            if !grid.wedges[direction][end].is_integrable() {
                self.add_rim(&mut force, grid, &charge, direction, end);
            }
        }
        force
    }

    /// Adds what gathers on a side where the square of the field has no integral.
    fn add_rim(&self, force: &mut Resultant, grid: &Grid, charge: &[f64], direction: usize, end: usize) {
        let (solution, nodes, wedge) = (self.fields.solution, &grid.singular.nodes, grid.wedges[direction][end]);
        let [front, back] = self.media.map(|medium| medium.material.epsr);
        let infinite =
            |way: Vec3| Vec3(solution.direction(way).0.map(|part| if part.abs() > SQUARE { f64::NAN } else { 0.0 }));
        let tip = [0, nodes[direction].len() - 1][end];
        for (along, node) in nodes[1 - direction].iter().enumerate() {
            let [i, j] = [[tip, along], [along, tip]][direction];
            let (index, [_, tangents @ ..]) =
                (i * nodes[1].len() + j, self.cell.map.frame(nodes[0][i].at, nodes[1][j].at));
            let outward = tangents[direction].across(tangents[1 - direction].unit()).unit() * [-1.0, 1.0][end];
            if wedge.pulls_on_rim() {
                let square = nodes[direction][tip].distances[end] * charge[index].powi(2) / grid.areas[index].norm();
                force.add(solution.direction(outward * (0.5 * PI * node.weight * square / (front + back))));
            } else if wedge.thickness == 0.0 {
                force.add(infinite(outward));
            }
            if !(wedge.pulls_on_rim() && front == back) {
                force.add(infinite(grid.areas[index].unit()));
            }
        }
    }
}
