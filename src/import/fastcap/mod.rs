//! FastCap's and FasterCap's panel and list files.

mod listing;
mod names;
mod parts;
mod statement;

use std::path::Path;

use listing::{Entry, Listing, Loader};
use names::Names;
use statement::{Placement, Shape};

use super::fields::MOST_FAULTS;
use super::model::{Boundary, Model, Panel, Permittivity};
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::geometry::Vec3;
use crate::geometry::facets::Facet;
use crate::text::Source;

pub fn read(path: &Path, source: Source) -> Result<Model> {
    let planar = is_planar(&source);
    let listing = Loader::load(path, &source, if planar { 2 } else { 3 })?;
    let root = Boundary { place: Place::file(source.name), outer: Permittivity::VACUUM, inner: None };
    let mut expansion = Expansion::default();
    expansion.model.boundaries.push(root);
    expansion.add(&listing, &Context { conductor: true, ..Context::default() });

    let Expansion { mut model, names } = expansion;
    let (numbers, conductors) = names.finish(&mut model.warnings);
    model.facets.facets.iter_mut().flat_map(|facet| &mut facet.groups).for_each(|group| *group = numbers[*group]);
    (model.facets.groups, model.conductors) = conductors.into_iter().unzip();
    (model.facets.rounding, model.planar) = (listing.rounding, planar);
    parts::join_touching(&mut model);
    Ok(model)
}

/// FasterCap looks for `2D` in the title. A title may hold that by chance, so panels of three dimensions overrule it.
fn is_planar(source: &Source) -> bool {
    let mut lines = source.text.lines().filter(|line| !line.trim().is_empty());
    let is_spatial = |line: &str| {
        let fields: Vec<&str> = line.split_whitespace().collect();
        let numbers = fields.iter().skip(2).filter(|field| crate::text::parse_number(field).is_some()).count();
        matches!((fields[0], numbers), ("Q" | "q" | "T" | "t", 9..) | ("C" | "c", 4) | ("D" | "d", 8))
    };
    lines.next().is_some_and(|title| title.to_ascii_lowercase().contains("2d")) && !lines.any(is_spatial)
}

/// What the lists above a file say of its panels.
#[derive(Clone, Default)]
struct Context {
    conductor: bool,
    boundary: usize,
    offset: Vec3,
    reference: Vec3,
    /// What goes before and after a conductor's name.
    affixes: [String; 2],
}

#[derive(Default)]
struct Expansion {
    model: Model,
    names: Names,
}

impl Expansion {
    fn add(&mut self, listing: &Listing, context: &Context) {
        let [prefix, suffix] = &context.affixes;
        let full = |name: &str| format!("{prefix}{name}{suffix}");
        let (mut number, mut group) = (1, None);
        for (entry, place) in &listing.entries {
            match entry {
                Entry::Panels(name, shapes) => self.panels(shapes, &full(name), place, context),
                Entry::Rename([old, new]) if context.conductor => {
                    let warning = self.names.rename(&full(old), &full(new), place);
                    warning.into_iter().for_each(|warning| self.warn(warning));
                }
                Entry::Text => self.warn(Diagnostic::new("this line is no statement, and is passed over").at(place)),
                Entry::Rename(_) => {}
                Entry::Group(name) => group = Some(name),
                Entry::Include(included, placement) => {
                    let affixes = match group {
                        Some(group) => [prefix.clone(), format!("%{group}{suffix}")],
                        None => [format!("{}{number}_", if prefix.is_empty() { "g" } else { prefix }), suffix.clone()],
                    };
                    let inner = Context { affixes, ..self.enter(placement, place, context) };
                    self.add(included, &inner);
                    if placement.conductor && !placement.joined {
                        (number, group) = (number + 1, None);
                    }
                }
            }
        }
    }

    /// A file that is listed many times gives each warning once.
    fn warn(&mut self, warning: Diagnostic) {
        let warnings = &mut self.model.warnings;
        if warnings.len() < MOST_FAULTS && warnings.iter().all(|known| known.places != warning.places) {
            warnings.push(warning);
        }
    }

    /// A line's offset moves its panels and their own reference points, but not the line's reference point.
    fn enter(&mut self, placement: &Placement, place: &Place, outside: &Context) -> Context {
        let &Placement { conductor, outer, inner, offset, reference, .. } = placement;
        let boundary = self.model.boundaries.len();
        self.model.boundaries.push(Boundary { place: place.clone(), outer, inner });
        let (offset, reference) = (outside.offset + offset, outside.offset + reference);
        Context { conductor, boundary, offset, reference, ..Context::default() }
    }

    fn panels(&mut self, shapes: &[Shape], name: &str, place: &Place, context: &Context) {
        let Model { facets, panels, boundaries, .. } = &mut self.model;
        let boundary = &boundaries[context.boundary];
        if !context.conductor && boundary.inner.is_some_and(|inner| inner.matches(boundary.outer)) {
            return;
        }
        let place = if context.boundary == 0 { place } else { &boundary.place };
        let groups: Vec<usize> = context.conductor.then(|| self.names.number(name, place)).into_iter().collect();
        for Shape { corners, reference } in shapes {
            let first = facets.vertices.len();
            facets.vertices.extend(corners.iter().map(|&corner| corner + context.offset));
            let corners = (first..facets.vertices.len()).collect();
            facets.facets.push(Facet { corners, curved: None, groups: groups.clone() });
            let reference = reference.map_or(context.reference, |own| own + context.offset);
            panels.push(Panel { boundary: context.boundary, reference });
        }
    }
}
