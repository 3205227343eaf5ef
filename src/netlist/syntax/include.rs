//! From files to one list of cards, with `.include` and `.lib` carried out.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::card::{Card, Origin, Word, without_comment};
use super::control;
use super::field::Fields;
use super::keyword::Keyword;
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::netlist::limits::{self, DECK_BYTES, DECK_LINES};
use crate::netlist::report::Report;
use crate::text::{self, Line, Source};

/// A deck as one file.
#[derive(Clone, Debug, Default)]
pub struct Listing {
    pub title: String,
    /// The first line, if it is the title.
    pub title_line: Option<Place>,
    pub cards: Vec<Arc<Card>>,
    /// The name of each included file.
    pub files: Vec<Arc<str>>,
}

#[derive(Default)]
struct File {
    /// Its canonical path, by which a loop is recognised.
    identity: PathBuf,
    cards: Vec<Arc<Card>>,
    /// The cards between each `.lib NAME` and its `.endl`.
    sections: FxHashMap<String, Range<usize>>,
}

#[derive(Default)]
struct Size {
    bytes: u64,
    lines: usize,
}

struct Loader<'r> {
    listing: Listing,
    files: FxHashMap<PathBuf, Rc<File>>,
    /// The files being read, each with the first card of the part in hand.
    open: Vec<(PathBuf, usize)>,
    /// Of all files, and of all cards as often as they are included.
    read: Size,
    listed: Size,
    includes: usize,
    search: &'r [PathBuf],
    report: &'r mut Report,
}

impl Listing {
    /// Reads a deck whose includes are relative to `folder`, or else to one of `search`.
    pub fn read(source: &Source, folder: &Path, search: &[PathBuf], report: &mut Report) -> Self {
        let mut loader = Loader::new(search, report);
        let identity = Path::new(&*source.name).canonicalize().unwrap_or_default();
        let file = loader.split(source, Origin { folder: folder.into(), included: false, generated: false }, identity);
        loader.list(&file, 0..file.cards.len());
        loader.listing
    }

    /// The cards of a layout's netlist, which names no file.
    pub fn of_generated(source: &Source, report: &mut Report) -> Vec<Arc<Card>> {
        let origin = Origin { folder: Path::new("").into(), included: true, generated: true };
        Loader::new(&[], report).split(source, origin, PathBuf::new()).cards
    }
}

impl<'r> Loader<'r> {
    fn new(search: &'r [PathBuf], report: &'r mut Report) -> Self {
        let (listing, files, open, read, listed) = Default::default();
        Self { listing, files, open, read, listed, includes: 0, search, report }
    }

    fn split(&mut self, source: &Source, origin: Origin, identity: PathBuf) -> File {
        let whole = || Place::file(source.name.clone());
        self.read.add(source.text.len(), 0, whole, self.report);
        if source.text.contains('\0') {
            self.report.stop(Diagnostic::new("this file is neither text nor in a known geometry format").at(&whole()));
        }
        let mut lines = source.lines().peekable();
        if let Some(title) = lines.next_if(|line| !origin.included && !is_dot_card(line.text)) {
            self.listing.title = title.text.trim().trim_start_matches('*').trim().into();
            self.listing.title_line = Some(title.place());
        }
        let cards = self.join(lines, &Arc::new(origin));
        File { identity, sections: self.sections(&cards), cards }
    }

    /// The cards on `lines`, up to the deck's `.end`.
    fn join<'s>(&mut self, mut lines: impl Iterator<Item = Line<'s>>, origin: &Arc<Origin>) -> Vec<Arc<Card>> {
        let (mut cards, mut assigned, mut goes_on) = (Vec::<Card>::new(), false, false);
        while let Some(line) = lines.next().filter(|_| !self.report.is_stopped()) {
            let part = without_comment(line.text, assigned && line.text.trim_start().starts_with('+'));
            if part.is_empty() {
                continue;
            }
            // A line that ends in two backslashes goes on in the next.
            let (part, is_open) = part.strip_suffix(r"\\").map_or((part, false), |start| (start.trim_end(), true));
            let more = part.strip_prefix('+').or(goes_on.then_some(part));
            goes_on = is_open;
            match (more, cards.last_mut()) {
                (Some(more), Some(card)) => card.extend(line, more.trim_start()),
                (Some(_), None) => self.report.fault(Diagnostic::new("`+` continues no card").at(&line.place())),
                (None, _) => cards.push(Card::new(line, part, origin)),
            }
            assigned = assigned && more.is_some() || part.contains('=');
            self.read.add(0, 1, || line.place(), self.report);
            if let Some(card) = cards.pop_if(|card| card.keyword.name == ".control") {
                let counted = |line: &Line| self.read.lines += usize::from(!line.text.is_empty());
                let mut block = lines.by_ref().take(DECK_LINES).inspect(counted);
                cards.extend(control::read(&card, &mut block, origin, self.report));
            } else if cards.pop_if(|card| card.keyword.name == ".end").is_some() && !origin.included {
                if let Some(late) = lines.find(|line| !without_comment(line.text, false).is_empty()) {
                    self.report.warn(Diagnostic::new("what follows `.end` is not read").at(&late.place()));
                }
                break;
            }
        }
        cards.retain(|card| card.check_length().map_err(|fault| self.report.fault(fault)).is_ok());
        cards.iter_mut().filter(|card| asks_for_signals(card)).for_each(|card| card.keyword = Keyword::of(".save"));
        cards.into_iter().map(Arc::new).collect()
    }

    fn sections(&mut self, cards: &[Arc<Card>]) -> FxHashMap<String, Range<usize>> {
        let (mut sections, mut open) = (FxHashMap::default(), None);
        let unclosed = |start: usize| {
            let hint = "to read a library, write `.lib FILE SECTION`; to read a whole file, `.include FILE`";
            cards[start].fault("this starts a section of a library, which has no `.endl`").hint(hint)
        };
        for (index, card) in cards.iter().enumerate() {
            if let Some(name) = section_name(card) {
                open.replace((name, index)).into_iter().for_each(|(_, start)| self.report.fault(unclosed(start)));
            } else if card.keyword.name == ".endl" {
                match open.take() {
                    Some((name, start)) => drop(sections.entry(name).or_insert(start + 1..index)),
                    None => self.report.warn(card.fault("`.endl` ends no `.lib` section")),
                }
            }
        }
        open.into_iter().for_each(|(_, start)| self.report.fault(unclosed(start)));
        sections
    }

    /// Adds some cards of a file to the listing. Sections among them are definitions, and are passed over.
    fn list(&mut self, file: &File, range: Range<usize>) {
        self.open.push((file.identity.clone(), range.start));
        let mut in_section = false;
        for card in &file.cards[range] {
            self.listed.add(card.all().text.len(), card.lines(), || card.place(), self.report);
            if self.report.is_stopped() {
                break;
            }
            match card.keyword.name {
                ".endl" => in_section = false,
                _ if in_section => {}
                ".lib" if section_name(card).is_some() => in_section = true,
                ".include" | ".lib" => {
                    let outcome = self.include(card);
                    self.report.keep(outcome);
                }
                ".title" => self.listing.title = card.tail().unquoted().into(),
                _ => self.listing.cards.push(card.clone()),
            }
        }
        self.open.pop();
    }

    fn include(&mut self, card: &Card) -> Result<()> {
        let words = Fields::of(card)?.words;
        let (name, section) = match (card.keyword.name, &words[..]) {
            (".include", [name]) => (*name, None),
            (".include", [_, ..]) => (card.tail(), None),
            (".lib", [name, section]) => (*name, Some(*section)),
            _ => return Err(card.fault(format!("this should read `{}`", card.keyword.usage)).into()),
        };
        self.includes += 1;
        if self.includes > limits::INCLUDES {
            self.report.stop(card.fault(format!("there are more includes than the limit of {}", limits::INCLUDES)));
            return Ok(());
        }
        let file = self.file(name)?;
        let range = section.map_or(Ok(0..file.cards.len()), |section| file.section(name, section))?;
        if self.open.iter().any(|(identity, start)| *identity == file.identity && *start == range.start) {
            return Err(name.fault(format!("{name} includes itself")).into());
        }
        if self.open.len() > limits::INCLUDE_DEPTH {
            return Err(name.fault(format!("includes nest deeper than the limit of {}", limits::INCLUDE_DEPTH)).into());
        }
        self.list(&file, range);
        Ok(())
    }

    fn file(&mut self, name: Word) -> Result<Rc<File>> {
        let path = locate(name, self.search);
        let identity = path.canonicalize().unwrap_or_else(|_| path.clone());
        if let Some(file) = self.files.get(&identity) {
            return Ok(file.clone());
        }
        let bytes = text::read(&path, DECK_BYTES).map_err(|fault| fault.at(&name.place()))?;
        let source = Source::decode(path.to_string_lossy(), &bytes);
        self.listing.files.push(source.name.clone());
        let origin = Origin { folder: path.parent().unwrap_or(&path).into(), included: true, generated: false };
        let file = Rc::new(self.split(&source, origin, identity.clone()));
        self.files.insert(identity, file.clone());
        Ok(file)
    }
}

impl Size {
    fn add(&mut self, bytes: usize, lines: usize, place: impl Fn() -> Place, report: &mut Report) {
        (self.bytes, self.lines) = (self.bytes + bytes as u64, self.lines + lines);
        let excess = match self {
            _ if report.is_stopped() => return,
            Self { bytes, .. } if *bytes > DECK_BYTES => {
                format!("is larger than the limit of {} MiB", DECK_BYTES >> 20)
            }
            Self { lines, .. } if *lines > DECK_LINES => format!("has more lines than the limit of {DECK_LINES}"),
            _ => return,
        };
        report.stop(Diagnostic::new(format!("the deck {excess}")).at(&place()));
    }
}

impl File {
    fn section(&self, name: Word, section: Word) -> std::result::Result<Range<usize>, Diagnostic> {
        let missing = || section.fault(format!("{name} has no section {section}"));
        let found = self.sections.get(&section.unquoted().to_lowercase()).cloned();
        found.ok_or_else(|| missing().suggest(section.unquoted(), self.sections.keys()))
    }
}

/// The name of the section that a `.lib NAME` card starts.
fn section_name(card: &Card) -> Option<String> {
    let words = (card.keyword.name == ".lib").then(|| Fields::of(card).ok())??.words;
    (words.len() == 1).then(|| words[0].unquoted().to_lowercase())
}

/// The file that a card names. As in ngspice, the name may start with `~/` and hold `$VARIABLE` for whole folders.
pub fn locate(name: Word, search: &[PathBuf]) -> PathBuf {
    let (folder, written) = (&name.card.origin.folder, name.unquoted());
    let expand = |(k, part): (usize, &str)| {
        let variable = if (k, part) == (0, "~") { Some("HOME") } else { part.strip_prefix('$') };
        variable.and_then(|name| std::env::var(name.trim_matches(['{', '}'])).ok()).unwrap_or_else(|| part.into())
    };
    let (folders, file) = written.split_at(written.rfind('/').unwrap_or(0));
    let expanded = folders.split('/').enumerate().map(expand).collect::<Vec<_>>().join("/") + file;
    let others = [&**folder].into_iter().chain(search.iter().map(PathBuf::as_path));
    let mut paths =
        [text::locate(folder, written)].into_iter().chain(others.map(|other| text::locate(other, &expanded)));
    paths.find(|path| path.exists()).unwrap_or_else(|| text::locate(folder, written))
}

/// ngspice has a `.probe` card too, for `v(…)`, `i(…)` and `alli`.
fn asks_for_signals(card: &Card) -> bool {
    let mut fields = card.tail().text.split_whitespace().map(str::to_lowercase);
    let is_signal = |field: &str| field.contains(['(', '@']) || field == "alli";
    card.keyword.name == ".probe"
        && fields.next().is_none_or(|first| {
            is_signal(&first)
                || ["tran", "ac", "dc"].contains(&&*first) && fields.next().is_some_and(|next| is_signal(&next))
        })
}

/// A title may start as a number does, with `.5`.
fn is_dot_card(line: &str) -> bool {
    line.trim_start().strip_prefix('.').is_some_and(|rest| rest.starts_with(char::is_alphabetic))
}
