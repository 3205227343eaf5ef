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
    /// With their `.if` cards, which are balanced. Of definitions, only those that a condition governs are here.
    pub cards: Vec<Arc<Card>>,
    parent: Option<usize>,
    /// The subcircuits defined directly within, each with the index of its block.
    pub children: FxHashMap<String, Vec<(Definition, usize)>>,
    /// The models defined directly within. A bin is listed under its own name, and under the name without its number.
    pub models: FxHashMap<String, Vec<Definition>>,
}

/// A `.subckt` or `.model` card.
#[derive(Debug)]
pub struct Definition {
    pub card: Arc<Card>,
    /// It holds only where the conditions round it do.
    pub is_conditional: bool,
}

struct Builder {
    outline: Outline,
    /// The blocks being defined, from the top level in, each with the number of conditions that were open at its start.
    open: Vec<(usize, usize)>,
    /// The `.if` cards that have not ended, each with whether its `.else` has come.
    conditions: Vec<(Arc<Card>, bool)>,
}

impl Outline {
    pub fn new(cards: Vec<Arc<Card>>, report: &mut Report) -> Self {
        let outline = Self { blocks: vec![Block::default()], models: Default::default(), globals: Default::default() };
        let mut builder = Builder { outline, open: vec![(TOP, 0)], conditions: Vec::new() };
        for card in cards {
            if report.is_stopped() {
                return builder.outline;
            }
            let outcome = builder.add(card, report);
            report.keep(outcome);
        }
        let Builder { outline, open, conditions } = builder;
        conditions.iter().for_each(|(card, _)| report.fault(card.fault("`.if` has no `.endif`")));
        let headers = open.iter().filter_map(|&(block, _)| outline.blocks[block].header.as_ref());
        headers.for_each(|card| report.fault(card.fault("`.subckt` has no `.ends`")));
        outline
    }

    pub fn visible_names(&self, block: usize) -> impl Iterator<Item = &String> {
        self.enclosing(block).flat_map(|block| self.blocks[block].children.keys())
    }

    /// A block, then those that it is defined within.
    pub fn enclosing(&self, block: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(block), |&block| self.blocks[block].parent)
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
}

impl Builder {
    fn add(&mut self, card: Arc<Card>, report: &mut Report) -> Result<()> {
        let (name, head) = (card.keyword.name, card.head());
        let mut block = self.open.last().map_or(TOP, |&(block, _)| block);
        let is_conditional = self.conditions.len() > self.outer_conditions();
        if matches!(name, ".ends" | ".units" | ".step") && is_conditional {
            report.fault(head.fault(format!("{head} cannot stand between `.if` and `.endif`")));
        }
        match (card.role(), name) {
            (Role::Unknown, _) => return Err(unknown(head).into()),
            // xschem saves the current of each ammeter in a subcircuit, which is reported anyway.
            (_, ".save") if block != TOP && !card.is_command && !card.tail().text.contains('@') => return Ok(()),
            (Role::Output | Role::Analysis, _) if block != TOP && !is_conditional => {
                report.warn(head.fault(format!("{head} is in a subcircuit, and is read as if it stood outside")));
                block = TOP;
            }
            (Role::World | Role::Analysis | Role::Output, _) if block != TOP => {
                return Err(head.fault(format!("{head} concerns the whole deck and cannot be in a subcircuit")).into());
            }
            (_, ".subckt") => return self.define(card, block, is_conditional, report),
            (_, ".ends") if block != TOP => {
                self.open.pop();
                return Ok(());
            }
            (_, ".ends" | ".endc") => return Err(head.fault(format!("{head} has nothing to end")).into()),
            (_, ".if") => self.conditions.push((card.clone(), false)),
            (_, ".elseif" | ".else" | ".endif") => self.continue_condition(&card)?,
            (_, ".global") => self.outline.globals.extend(Fields::of(&card)?.words.iter().map(|word| word.lower())),
            (_, ".model") => return self.define_model(card, block, is_conditional),
            _ => {}
        }
        self.outline.blocks[block].cards.push(card);
        Ok(())
    }

    /// How many of the open conditions are outside the block being defined.
    fn outer_conditions(&self) -> usize {
        self.open.last().map_or(0, |&(_, conditions)| conditions)
    }

    fn define(&mut self, card: Arc<Card>, parent: usize, is_conditional: bool, report: &mut Report) -> Result<()> {
        if self.open.len() > limits::SUBCIRCUIT_DEPTH {
            report.stop(card.fault(format!("definitions nest deeper than the limit of {}", limits::SUBCIRCUIT_DEPTH)));
        }
        let (index, blocks) = (self.outline.blocks.len(), &mut self.outline.blocks);
        self.open.push((index, self.conditions.len()));
        blocks.push(Block { header: Some(card.clone()), parent: Some(parent), ..Block::default() });
        let name = first_word(&card)?;
        blocks[parent].cards.extend(is_conditional.then(|| card.clone()));
        let namesakes = blocks[parent].children.entry(name.lower()).or_default();
        match namesakes.last().filter(|(first, _)| !first.is_conditional) {
            Some((first, _)) => {
                report.warn(
                    name.fault(format!("{name} is defined again; the first definition holds")).at(&first.card.place()),
                );
            }
            None => namesakes.push((Definition { card: card.clone(), is_conditional }, index)),
        }
        Ok(())
    }

    fn continue_condition(&mut self, card: &Card) -> Result<()> {
        let head = card.head();
        let outer = self.outer_conditions();
        match (card.keyword.name, self.conditions.iter_mut().skip(outer).last()) {
            (_, None) => return Err(head.fault(format!("{head} has no `.if`")).into()),
            (".endif", _) => drop(self.conditions.pop()),
            (_, Some((_, true))) => return Err(head.fault(format!("{head} comes after `.else`")).into()),
            (name, Some((_, otherwise))) => *otherwise = name == ".else",
        }
        Ok(())
    }

    /// Only the name is read, since a foundry's library has thousands of long cards that no device uses.
    fn define_model(&mut self, card: Arc<Card>, block: usize, is_conditional: bool) -> Result<()> {
        let first =
            card.tail().text.split(|c: char| c.is_whitespace() || "(,".contains(c)).find(|name| !name.is_empty());
        let name = first.map_or_else(|| first_word(&card).map(Word::lower), |name| Ok(name.to_lowercase()))?;
        let binned = name.rsplit_once('.').filter(|(_, bin)| bin.bytes().all(|c| c.is_ascii_digit()));
        let block = &mut self.outline.blocks[block];
        for name in binned.map(|(stem, _)| stem).into_iter().chain([&*name]) {
            block.models.entry(name.into()).or_default().push(Definition { card: card.clone(), is_conditional });
            self.outline.models.insert(name.into());
        }
        block.cards.extend(is_conditional.then_some(card));
        Ok(())
    }
}

fn first_word(card: &Card) -> Result<Word<'_>> {
    let missing = || card.fault("the name is missing").hint(format!("the form is `{}`", card.keyword.usage)).into();
    Fields::of(card)?.words.first().copied().ok_or_else(missing)
}

fn unknown(head: Word) -> Diagnostic {
    let fault = head.fault(format!("{head} is not a card"));
    match head.text.starts_with('.') {
        true => fault.suggest(head.text, Keyword::names()),
        false => fault.hint("a comment line starts with `*`, and a continuation line with `+`"),
    }
}
