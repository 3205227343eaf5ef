//! Loading a list and the files that it names, each once.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::statement::{self, Placement, Shape, Statement};
use crate::diagnostic::{Diagnostic, Error, Place, Result};
use crate::import::fields::{Digits, Fields, MOST_FAULTS};
use crate::import::format::{self, Format};
use crate::import::patran;
use crate::text::{self, Line, Source};

/// How deep lists may be nested.
pub const DEEPEST_LIST: usize = 32;

/// The most panels and other lines once every list has been expanded.
pub const MOST_PANELS: usize = 5_000_000;

/// One file, or one `File` section.
#[derive(Default)]
pub struct Listing {
    pub entries: Vec<(Entry, Place)>,
    pub rounding: f64,
    /// The number of panels and other lines that it expands to, and how many levels of lists it holds.
    size: usize,
    depth: usize,
}

pub enum Entry {
    /// Consecutive panels under one name.
    Panels(String, Vec<Shape>),
    Rename([String; 2]),
    Group(String),
    /// Words with no comment mark.
    Text,
    Include(Rc<Listing>, Placement),
}

/// A file's lines, divided at `File` and `End`.
struct Sections<'a> {
    path: &'a Path,
    main: Vec<Line<'a>>,
    named: FxHashMap<&'a str, Vec<Line<'a>>>,
}

impl<'a> Sections<'a> {
    fn of(path: &'a Path, source: &'a Source) -> Result<Self> {
        let mut sections = Self { path, main: Vec::new(), named: FxHashMap::default() };
        let (mut current, mut is_title) = (Some(&mut sections.main), true);
        for line in source.lines().filter(|line| !line.text.trim().is_empty()) {
            let mut fields = Fields::new(line);
            let word = fields.next().unwrap_or_default();
            let abbreviates =
                |whole: &str| whole.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
            if abbreviates("file") && line.number > 1 {
                let name = fields.require("the section's name")?;
                if sections.named.contains_key(name) {
                    return Err(fields.fault(name, format!("there is already a section `{name}`")).into());
                }
                (current, is_title) = (Some(sections.named.entry(name).or_default()), true);
            } else if abbreviates("end") && (!is_title || fields.next().is_none()) {
                current = None;
            } else if let Some(lines) = &mut current {
                lines.push(line);
                is_title = false;
            } else if matches!(statement::parse(Fields::new(line), 3, &mut Digits::default()), Ok(Some(_))) {
                let hint = "move it before `End`, or start a section with `File NAME`";
                return Err(fields.fault(word, "this line comes after `End`, in no section").hint(hint).into());
            }
        }
        Ok(sections)
    }
}

pub struct Loader {
    dimension: usize,
    /// FastCap looks for every file from the folder of the first.
    root: PathBuf,
    /// By file and section; `None` while it is being loaded.
    loaded: FxHashMap<(PathBuf, Option<String>), Option<Rc<Listing>>>,
    depth: usize,
}

impl Loader {
    pub fn load(path: &Path, source: &Source, dimension: usize) -> Result<Listing> {
        let root = path.parent().unwrap_or(Path::new("")).to_owned();
        Self { dimension, root, loaded: FxHashMap::default(), depth: 0 }.file(path, source)
    }

    fn file(&mut self, path: &Path, source: &Source) -> Result<Listing> {
        if self.dimension == 3 && format::of_text(source) == Some(Format::Patran) {
            return neutral_file(source);
        }
        let sections = Sections::of(path, source)?;
        self.lines(&sections.main, &sections)
    }

    fn lines(&mut self, lines: &[Line], sections: &Sections) -> Result<Listing> {
        let (mut listing, mut digits, mut faults) = (Listing::default(), Digits::default(), Vec::new());
        for (index, &line) in lines.iter().enumerate() {
            let parsed = statement::parse(Fields::new(line), self.dimension, &mut digits);
            let added = match parsed {
                // FasterCap takes any first line as a title; FastCap's lists have none.
                Err(_) | Ok(Some(Statement::Rename(_))) if index == 0 && !looks_like_statement(line) => Ok(()),
                Err(_) if is_free_text(line) => {
                    listing.size += 1;
                    listing.entries.push((Entry::Text, line.place()));
                    Ok(())
                }
                Err(fault) => Err(fault.into()),
                Ok(statement) => {
                    statement.map_or(Ok(()), |statement| self.add(statement, line, sections, &mut listing))
                }
            };
            faults.extend(added.err().into_iter().flat_map(|error: Error| error.faults));
            if listing.size > MOST_PANELS {
                faults.push(
                    Diagnostic::new(format!("the list expands to more than {MOST_PANELS} panels")).at(&line.place()),
                );
            }
            if faults.len() >= MOST_FAULTS || listing.size > MOST_PANELS || (self.depth > 0 && !faults.is_empty()) {
                break;
            }
        }
        faults.dedup();
        listing.rounding = listing.rounding.max(digits.rounding());
        if faults.is_empty() { Ok(listing) } else { Err(faults.into()) }
    }

    fn add(&mut self, statement: Statement, line: Line, sections: &Sections, listing: &mut Listing) -> Result<()> {
        listing.size += 1;
        let entry = match (statement, listing.entries.last_mut()) {
            (Statement::Panel(name, shape), Some((Entry::Panels(last, shapes), _))) if last == name => {
                shapes.push(shape);
                return Ok(());
            }
            (Statement::Panel(name, shape), _) => Entry::Panels(name.to_owned(), vec![shape]),
            (Statement::Rename(names), _) => Entry::Rename(names.map(str::to_owned)),
            (Statement::Group(name), _) => Entry::Group(name.to_owned()),
            (Statement::Include(name, placement), _) => {
                let included = self.include(name, &line.place_of(name), sections)?;
                listing.size += included.size;
                listing.depth = listing.depth.max(included.depth + 1);
                listing.rounding = listing.rounding.max(included.rounding);
                Entry::Include(included, placement)
            }
        };
        listing.entries.push((entry, line.place()));
        Ok(())
    }

    fn include(&mut self, name: &str, place: &Place, sections: &Sections) -> Result<Rc<Listing>> {
        let fault = |message: String| Error::from(Diagnostic::new(message).at(place));
        let section = sections.named.get(name);
        let path = if section.is_some() { sections.path.to_owned() } else { self.locate(sections.path, name) };
        let key = (path.canonicalize().unwrap_or_else(|_| path.clone()), section.map(|_| name.to_owned()));
        let known = self.loaded.get(&key).cloned();
        if self.depth + known.iter().flatten().map(|listing| listing.depth).sum::<usize>() >= DEEPEST_LIST {
            return Err(fault(format!("lists are nested more than {DEEPEST_LIST} deep")));
        }
        if let Some(known) = known {
            return known.ok_or_else(|| fault(format!("`{name}` includes itself")));
        }
        self.loaded.insert(key.clone(), None);
        self.depth += 1;
        let listing = match section {
            Some(lines) => self.lines(lines, sections),
            None => (text::read(&path, text::LARGEST_GEOMETRY_FILE))
                .map_err(|fault| fault.at(place).suggest(name, sections.named.keys()).into())
                .and_then(|bytes| self.file(&path, &Source::decode(path.display().to_string(), &bytes))),
        };
        self.depth -= 1;
        self.loaded.remove(&key);
        let listing = Rc::new(listing?);
        self.loaded.insert(key, Some(listing.clone()));
        Ok(listing)
    }

    /// Beside the file that names it, or else beside the first file.
    fn locate(&self, naming: &Path, name: &str) -> PathBuf {
        let beside = text::locate(naming.parent().unwrap_or(Path::new("")), name);
        if beside.exists() {
            beside
        } else {
            Some(text::locate(&self.root, name)).filter(|path| path.exists()).unwrap_or(beside)
        }
    }
}

/// Whether a first line that does not parse is a faulty statement rather than a title.
fn looks_like_statement(line: Line) -> bool {
    let mut fields = Fields::new(line);
    let is_numeric = |field: &&str| field.chars().all(|c| "0123456789+-.,eE".contains(c));
    fields.next().is_some_and(|word| word.len() == 1 && "QTSCDB".contains(&word.to_ascii_uppercase()))
        && fields.filter(is_numeric).count() >= 3
}

/// Whether a line that does not parse is prose. Passing over a mistyped statement would change the geometry.
fn is_free_text(line: Line) -> bool {
    let fields: Vec<&str> = Fields::new(line).collect();
    let numbers = fields.iter().filter(|field| field.chars().all(|c| "0123456789+-.,eE".contains(c))).count();
    let starts_as_statement = fields[0].len() == 1 && "QTSCDBNG".contains(&fields[0].to_ascii_uppercase());
    if starts_as_statement { numbers == 0 && fields.len() > 3 } else { numbers < 3 }
}

fn neutral_file(source: &Source) -> Result<Listing> {
    let facets = patran::read(source)?;
    let mut bodies = vec![Vec::new(); facets.groups.len()];
    for facet in &facets.facets {
        let corners = facet.corners.iter().map(|&corner| facets.vertices[corner]).collect();
        bodies[facet.groups[0]].push(Shape { corners, reference: None });
    }
    let entry = |(name, shapes)| (Entry::Panels(name, shapes), Place::file(source.name.clone()));
    let entries = facets.groups.into_iter().zip(bodies).map(entry).collect();
    Ok(Listing { entries, rounding: facets.rounding, size: facets.facets.len(), depth: 0 })
}
