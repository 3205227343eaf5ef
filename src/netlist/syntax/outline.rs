//! The cards sorted into the top level and the definitions of subcircuits.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::card::{Card, Word};
use super::field::Fields;
use super::keyword::{Keyword, Role};
use crate::diagnostic::{Diagnostic, Result};
use crate::netlist::limits;
use crate::netlist::report::Report;

/// The index of the top level among the blocks.
pub const TOP: usize = 0;

#[derive(Debug)]
pub struct Outline {
    pub blocks: Vec<Block>,
    /// The names of models, wherever they are defined. The bins `name.1`, `name.2` count as `name` too.
    pub models: FxHashSet<String>,
    /// The nodes of `.global` cards.
    pub globals: FxHashSet<String>,
}

/// The top level, or one `.subckt`.
#[derive(Debug, Default)]
pub struct Block {
    pub header: Option<Arc<Card>>,
    /// With their `.if` cards, which are balanced.
    pub cards: Vec<Arc<Card>>,
    parent: Option<usize>,
    /// The blocks defined directly within.
    children: FxHashMap<String, usize>,
}

struct Builder {
    outline: Outline,
    /// The blocks being defined, from the top level in.
    open: Vec<usize>,
    /// The `.if` cards that have not ended, each with whether its `.else` has come.
    conditions: Vec<(Arc<Card>, bool)>,
}

impl Outline {
    pub fn new(cards: Vec<Arc<Card>>, report: &mut Report) -> Self {
        let outline = Self { blocks: vec![Block::default()], models: Default::default(), globals: Default::default() };
        let mut builder = Builder { outline, open: vec![TOP], conditions: Vec::new() };
        for card in cards {
            if report.is_stopped() {
                return builder.outline;
            }
            let outcome = builder.add(card, report);
            report.keep(outcome);
        }
        let Builder { outline, open, conditions } = builder;
        conditions.iter().for_each(|(card, _)| report.fault(card.fault("`.if` has no `.endif`")));
        let headers = open.iter().filter_map(|&block| outline.blocks[block].header.as_ref());
        headers.for_each(|card| report.fault(card.fault("`.subckt` has no `.ends`")));
        outline
    }

    /// The subcircuit that `name` means within a block.
    pub fn find(&self, block: usize, name: Word) -> Option<usize> {
        let name = name.lower();
        self.enclosing(block).find_map(|block| block.children.get(&name).copied())
    }

    pub fn visible_names(&self, block: usize) -> impl Iterator<Item = &String> {
        self.enclosing(block).flat_map(|block| block.children.keys())
    }

    fn enclosing(&self, block: usize) -> impl Iterator<Item = &Block> {
        std::iter::successors(Some(&self.blocks[block]), |block| block.parent.map(|parent| &self.blocks[parent]))
    }
}

impl Block {
    /// The cards that no `.if` governs.
    pub fn unconditional(&self) -> impl Iterator<Item = &Card> {
        let mut depth = 0;
        self.cards.iter().map(|card| &**card).filter(move |card| {
            depth += i32::from(card.keyword.name == ".if") - i32::from(card.keyword.name == ".endif");
            depth == 0
        })
    }

    /// The blocks defined directly within, in the deck's order.
    pub fn children(&self) -> Vec<usize> {
        let mut children: Vec<usize> = self.children.values().copied().collect();
        children.sort_unstable();
        children
    }
}

impl Builder {
    fn add(&mut self, card: Arc<Card>, report: &mut Report) -> Result<()> {
        let (name, head) = (card.keyword.name, card.head());
        let block = self.open.last().copied().unwrap_or(TOP);
        if matches!(name, ".subckt" | ".ends" | ".units" | ".step") && !self.conditions.is_empty() {
            report.fault(head.fault(format!("{head} cannot stand between `.if` and `.endif`")));
        }
        match (card.role(), name) {
            (Role::Unknown, _) => return Err(unknown(head).into()),
            (Role::World | Role::Analysis, _) if block != TOP => {
                return Err(head.fault(format!("{head} concerns the whole deck and cannot be in a subcircuit")).into());
            }
            (role, _) if role == Role::Output || name == ".probe" && is_request_for_signals(&card) => {
                report.warn(needless(head));
                return Ok(());
            }
            (_, ".subckt") => return self.define(card, block, report),
            (_, ".ends") if block != TOP => {
                self.open.pop();
                return Ok(());
            }
            (_, ".ends" | ".endc") => return Err(head.fault(format!("{head} has nothing to end")).into()),
            (_, ".if") => self.conditions.push((card.clone(), false)),
            (_, ".elseif" | ".else" | ".endif") => self.continue_condition(&card)?,
            (_, ".global") => self.outline.globals.extend(Fields::of(&card)?.words.iter().map(|word| word.lower())),
            (_, ".model") => self.note_model(&card)?,
            _ => {}
        }
        self.outline.blocks[block].cards.push(card);
        Ok(())
    }

    fn define(&mut self, card: Arc<Card>, parent: usize, report: &mut Report) -> Result<()> {
        if self.open.len() > limits::SUBCIRCUIT_DEPTH {
            report.stop(card.fault(format!("definitions nest deeper than the limit of {}", limits::SUBCIRCUIT_DEPTH)));
        }
        let (blocks, index) = (&mut self.outline.blocks, self.open.len());
        self.open.insert(index, blocks.len());
        blocks.push(Block { header: Some(card.clone()), parent: Some(parent), ..Block::default() });
        let name = first_word(&card)?;
        let first = *blocks[parent].children.entry(name.lower()).or_insert(self.open[index]);
        if let Some(header) = blocks[first].header.as_ref().filter(|header| !Arc::ptr_eq(header, &card)) {
            report.warn(name.fault(format!("{name} is defined again; the first definition holds")).at(&header.place()));
        }
        Ok(())
    }

    fn continue_condition(&mut self, card: &Card) -> Result<()> {
        let head = card.head();
        match (card.keyword.name, self.conditions.last_mut()) {
            (_, None) => return Err(head.fault(format!("{head} has no `.if`")).into()),
            (".endif", _) => drop(self.conditions.pop()),
            (_, Some((_, true))) => return Err(head.fault(format!("{head} comes after `.else`")).into()),
            (name, Some((_, otherwise))) => *otherwise = name == ".else",
        }
        Ok(())
    }

    fn note_model(&mut self, card: &Card) -> Result<()> {
        let name = first_word(card)?.lower();
        let binned = name.rsplit_once('.').filter(|(_, bin)| bin.bytes().all(|c| c.is_ascii_digit()));
        self.outline.models.extend(binned.map(|(stem, _)| stem.to_owned()));
        self.outline.models.insert(name);
        Ok(())
    }
}

fn first_word(card: &Card) -> Result<Word<'_>> {
    let missing = || card.fault("the name is missing").hint(format!("the form is `{}`", card.keyword.usage)).into();
    Fields::of(card)?.words.first().copied().ok_or_else(missing)
}

/// ngspice has a `.probe` card too, for `v(…)`, `i(…)` and `alli`.
fn is_request_for_signals(card: &Card) -> bool {
    card.tail().text.split_whitespace().next().is_none_or(|first| first.contains('(') || card.tail().is("alli"))
}

fn needless(head: Word) -> Diagnostic {
    head.fault(format!("this {head} card has no effect")).hint("every node's voltage and source's current is reported")
}

fn unknown(head: Word) -> Diagnostic {
    let fault = head.fault(format!("{head} is not a card"));
    match head.text.starts_with('.') {
        true => fault.suggest(head.text, Keyword::names()),
        false => fault.hint("a comment line starts with `*`, and a continuation line with `+`"),
    }
}
