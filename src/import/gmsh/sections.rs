//! The sections of MSH 2 and 4.1 files.

use std::sync::Arc;

use nom::number::Endianness;
use rustc_hash::FxHashMap;

use super::cursor::Cursor;
use super::element::Kind;
use super::{Mesh, MeshElement};
use crate::diagnostic::Result;
use crate::import::fields::Parsed;
use crate::text::decode;

/// The most physical groups that one entity may be in.
const MOST_GROUPS: usize = 256;

pub fn read(file: &Arc<str>, bytes: &[u8]) -> Result<Mesh> {
    let cursor = Cursor::new(file, bytes);
    let (nodes, entities) = Default::default();
    let mut reader = Reader { cursor, blocks: None, nodes, entities, mesh: Mesh::default() };
    while !reader.cursor.is_at_end() {
        reader.section()?;
    }
    reader.mesh.join_partitions();
    reader.mesh.rounding = reader.cursor.digits.rounding();
    Ok(reader.mesh)
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    /// Whether nodes and elements come in blocks by entity, as in version 4, once the version is known.
    blocks: Option<bool>,
    /// The index of each node's tag.
    nodes: FxHashMap<u64, usize>,
    /// The physical tags of each entity, by dimension and tag.
    entities: FxHashMap<(i32, i32), Vec<i32>>,
    mesh: Mesh,
}

impl Reader<'_> {
    fn section(&mut self) -> Parsed<()> {
        const WHAT: &str = "the start of a section";
        let word = self.cursor.word(WHAT)?;
        let name = word.strip_prefix('$').ok_or_else(|| self.cursor.unexpected(word, WHAT))?;
        let end = format!("$End{name}");
        self.cursor.line();
        match (name.to_ascii_lowercase().as_str(), self.blocks) {
            ("meshformat", _) => self.format()?,
            ("nod", None) => return Err(self.unknown_version("1")),
            ("physicalnames", _) => self.names()?,
            ("entities", Some(true)) => self.entities(false)?,
            ("partitionedentities", Some(true)) => self.entities(true)?,
            ("nodes", Some(true)) => self.node_blocks()?,
            ("nodes", Some(false)) => self.node_list(false)?,
            ("parametricnodes", Some(false)) => self.node_list(true)?,
            ("elements", Some(true)) => self.element_blocks()?,
            ("elements", Some(false)) => self.element_list()?,
            _ => self.cursor.skip_to(&end)?,
        }
        if self.cursor.word(&format!("`{end}`"))?.eq_ignore_ascii_case(&end) {
            return Ok(());
        }
        Err(self.cursor.fault(format!("`{end}` was expected: the section holds more than its header counts")))
    }

    fn unknown_version(&self, version: &str) -> crate::diagnostic::Diagnostic {
        self.cursor.fault(format!("MSH version {version} is not read")).hint("save the mesh as version 2.2 or 4.1")
    }

    fn format(&mut self) -> Parsed<()> {
        let version = self.cursor.word("the version")?;
        self.blocks = match crate::text::parse_number(version) {
            Some(2.0..3.0) => Some(false),
            Some(4.1) => Some(true),
            _ => return Err(self.unknown_version(version)),
        };
        let is_binary = self.cursor.written::<u8>("0 for text or 1 for binary")? == 1;
        let width: usize = self.cursor.written("the size of a number")?;
        if is_binary {
            self.cursor.line();
            // Version 2 states the size of a real number, and has tags of four bytes.
            let width = if self.blocks == Some(true) { width } else { 4 };
            self.cursor.binary = Some((Endianness::Little, width));
            match self.cursor.int("the byte order")? {
                1 => {}
                0x0100_0000 => self.cursor.binary = Some((Endianness::Big, width)),
                _ => return Err(self.cursor.fault("the mark of the byte order is damaged")),
            }
        }
        Ok(())
    }

    /// A count on a line of its own, which is text even in a binary file.
    fn written_count(&mut self, what: &str) -> Parsed<usize> {
        let count = self.cursor.written(what)?;
        self.cursor.line();
        self.cursor.bounded(count, what)
    }

    fn names(&mut self) -> Parsed<()> {
        for _ in 0..self.written_count("the number of names")? {
            let key = (self.cursor.written("a dimension")?, self.cursor.written("a physical tag")?);
            let name = decode(self.cursor.line()).trim().trim_matches('"').to_owned();
            self.mesh.names.extend((!name.is_empty()).then_some((key, name)));
        }
        Ok(())
    }

    fn tags(&mut self) -> Parsed<Vec<i32>> {
        (0..self.cursor.count("the number of tags")?).map(|_| self.cursor.int("a tag")).collect()
    }

    fn counts(&mut self, what: &str) -> Parsed<Vec<usize>> {
        (0..4).map(|_| self.cursor.count(what)).collect()
    }

    fn entities(&mut self, partitioned: bool) -> Parsed<()> {
        if partitioned {
            self.cursor.size("the number of partitions")?;
            (0..2 * self.cursor.count("the number of ghosts")?).try_for_each(|_| self.cursor.int("a tag").map(drop))?;
        }
        for (dimension, count) in (0..).zip(self.counts("the number of entities")?) {
            for _ in 0..count {
                let tag = self.cursor.int("an entity's tag")?;
                let mut parent_dimension = dimension;
                if partitioned {
                    parent_dimension = self.cursor.int("a dimension")?;
                    self.cursor.int("an entity's tag")?;
                    self.tags()?;
                }
                self.cursor.skip_reals(if dimension == 0 { 3 } else { 6 })?;
                let physicals = self.tags()?;
                if physicals.len() > MOST_GROUPS {
                    return Err(self.cursor.fault(format!("an entity is in more than {MOST_GROUPS} physical groups")));
                }
                // A cut between partitions carries the tags of the volume that it passes through.
                self.entities
                    .insert((dimension, tag), if parent_dimension == dimension { physicals } else { Vec::new() });
                if dimension > 0 {
                    self.tags()?;
                }
            }
        }
        Ok(())
    }

    fn node(&mut self, tag: u64) -> Parsed<()> {
        self.nodes.insert(tag, self.mesh.nodes.len());
        self.mesh.nodes.push(self.cursor.point()?);
        Ok(())
    }

    fn node_list(&mut self, parametric: bool) -> Parsed<()> {
        for _ in 0..self.written_count("the number of nodes")? {
            let tag = self.cursor.size("a node's tag")?;
            self.node(tag)?;
            if parametric {
                let dimension = self.cursor.int("a dimension")?;
                self.cursor.int("an entity's tag")?;
                self.cursor.skip_reals(dimension.rem_euclid(3) as usize)?;
            }
        }
        Ok(())
    }

    /// The number of blocks. The total and the range of tags that follow it are not needed.
    fn block_count(&mut self, total: &str) -> Parsed<usize> {
        let blocks = self.cursor.count("the number of blocks")?;
        self.cursor.count(total)?;
        self.cursor.size("the lowest tag")?;
        self.cursor.size("the highest tag")?;
        Ok(blocks)
    }

    fn node_blocks(&mut self) -> Parsed<()> {
        for _ in 0..self.block_count("the number of nodes")? {
            let dimension = self.cursor.int("a dimension")?.clamp(0, 3) as usize;
            self.cursor.int("an entity's tag")?;
            let parameters = if self.cursor.int("0 or 1")? == 0 { 0 } else { dimension };
            let tags = (0..self.cursor.count("the number of nodes")?).map(|_| self.cursor.size("a node's tag"));
            for tag in tags.collect::<Parsed<Vec<u64>>>()? {
                self.node(tag)?;
                self.cursor.skip_reals(parameters)?;
            }
        }
        Ok(())
    }

    fn kind(&mut self) -> Parsed<Kind> {
        let number = self.cursor.int("an element type")?;
        let hint = "complete elements of any order are read, and incomplete ones of the second order";
        Kind::of(number).ok_or_else(|| self.cursor.fault(format!("element type {number} is not read")).hint(hint))
    }

    fn element(&mut self, kind: Kind, physicals: &[i32]) -> Parsed<()> {
        let mut nodes = Vec::with_capacity(kind.nodes);
        for _ in 0..kind.nodes {
            let tag = self.cursor.size("a node's tag")?;
            nodes.push(*self.nodes.get(&tag).ok_or_else(|| self.cursor.fault(format!("there is no node {tag}")))?);
        }
        if kind.dimension() >= 2 {
            // A negative tag only reverses the element.
            for tag in physicals.iter().filter(|&&tag| tag != 0).map(|tag| tag.saturating_abs()) {
                self.mesh.groups.entry((kind.dimension(), tag)).or_default().push(self.mesh.elements.len());
            }
            self.mesh.elements.push(MeshElement { kind, nodes });
        }
        Ok(())
    }

    fn element_blocks(&mut self) -> Parsed<()> {
        for _ in 0..self.block_count("the number of elements")? {
            let entity = (self.cursor.int("a dimension")?, self.cursor.int("an entity's tag")?);
            let (kind, physicals) = (self.kind()?, self.entities.get(&entity).cloned().unwrap_or_default());
            for _ in 0..self.cursor.count("the number of elements")? {
                self.cursor.size("an element's tag")?;
                self.element(kind, &physicals)?;
            }
        }
        Ok(())
    }

    /// In text each element has its own header. In binary one header serves a run of them.
    fn element_list(&mut self) -> Parsed<()> {
        let is_binary = self.cursor.binary.is_some();
        let mut left = self.written_count("the number of elements")?;
        while left > 0 {
            if !is_binary {
                self.cursor.size("an element's tag")?;
            }
            let kind = self.kind()?;
            let run = if is_binary { self.cursor.count("the number of elements")? } else { 1 };
            let tag_count = self.cursor.count("the number of tags")?;
            for _ in 0..run {
                if is_binary {
                    self.cursor.size("an element's tag")?;
                }
                let tags = (0..tag_count).map(|_| self.cursor.int("a tag")).collect::<Parsed<Vec<i32>>>()?;
                self.element(kind, tags.get(..1).unwrap_or_default())?;
            }
            left = left.saturating_sub(run);
        }
        Ok(())
    }
}
