//! Walking through a deck with its conditions decided and its instances expanded.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cards::placement;
use super::parameters::Parameters;
use super::report::Report;
use super::syntax::card::{Card, Word};
use super::syntax::expression;
use super::syntax::field::Fields;
use super::syntax::keyword::Role;
use super::syntax::literal::Meaning;
use super::syntax::outline::{Block, Definition, Outline, TOP};
use super::{layouts, limits};
use crate::diagnostic::Result;
use crate::geometry::Isometry;

/// Where the walk is: what names and parameters mean there.
pub struct Site<'a> {
    pub outline: &'a Outline,
    pub parameters: Parameters<'a>,
    pub report: Report,
    /// The `.subckt` cards of the layouts that have an instance.
    pub generated: FxHashSet<*const Card>,
    /// From the outermost in.
    instances: Vec<Instance>,
    /// The conditional definitions that hold, at the top level and in each instance.
    defined: Vec<FxHashSet<*const Card>>,
    cards: usize,
    bytes: usize,
}

struct Instance {
    block: usize,
    /// The names of the instances down to this one: `x1.x2`.
    path: String,
    /// The caller's node at each pin.
    pins: FxHashMap<String, String>,
    /// How many copies stand in parallel, by `m=`.
    copies: f64,
    /// From its coordinates to the deck's.
    placement: Isometry,
}

pub type Visitor<'v, 'a> = dyn FnMut(&'a Card, &mut Site<'a>) -> Result<()> + 'v;

impl<'a> Site<'a> {
    pub fn new(outline: &'a Outline, report: Report) -> Self {
        let (instances, generated, defined) = (Vec::new(), FxHashSet::default(), vec![FxHashSet::default()]);
        Self { outline, parameters: Parameters::default(), report, generated, instances, defined, cards: 0, bytes: 0 }
    }

    /// Calls `visit` on each card in turn, and on the cards of an instance in place of its own.
    pub fn walk(&mut self, cards: &[&'a Card], visit: &mut Visitor<'_, 'a>) {
        if self.instances.is_empty() {
            (self.cards, self.bytes) = (0, 0);
        }
        let mut names = FxHashMap::default();
        for &card in cards {
            if !self.affords(card) {
                return;
            }
            let is_named = matches!(card.role(), Role::Element | Role::Instance);
            let outcome = match is_named.then(|| names.insert(card.head().lower(), card)).flatten() {
                Some(first) => {
                    Err(card.head().fault(format!("{} is used twice", card.head())).at(&first.place()).into())
                }
                None if card.role() == Role::Instance => self.expand(card, visit),
                None => visit(card, self),
            };
            self.report.keep(outcome);
        }
    }

    /// Counts a card against the limits, and tells whether to go on.
    fn affords(&mut self, card: &Card) -> bool {
        let too_large = self.cards > limits::EXPANDED_CARDS || self.bytes > limits::EXPANDED_BYTES;
        if too_large && !self.report.is_stopped() {
            let (cards, size) = (limits::EXPANDED_CARDS, limits::EXPANDED_BYTES >> 20);
            self.report.stop(card.fault(format!("the deck expands past the limit of {cards} cards or {size} MiB")));
        }
        !(self.report.is_stopped() || self.parameters.is_exhausted() && self.report.has_faults())
    }

    /// Carries out the `.param` and `.func` cards that no condition governs.
    pub fn declare(&mut self, block: &'a Block) {
        for card in block.unconditional().filter(|card| card.role() == Role::Parameter) {
            let outcome = self.parameters.declare(card);
            self.report.keep(outcome);
        }
    }

    /// The cards of a block whose conditions hold. Parameters among them come into force.
    pub fn choose(&mut self, block: &'a Block) -> Result<Vec<&'a Card>> {
        // For each open `.if`: whether this branch holds, and whether a later one still can.
        let mut open: Vec<(bool, bool)> = Vec::new();
        let mut chosen = Vec::new();
        for card in &block.cards {
            let holds = open.last().is_none_or(|&(holds, _)| holds);
            match card.keyword.name {
                ".endif" => drop(open.pop()),
                name @ (".if" | ".elseif" | ".else") => {
                    let can = if name == ".if" { holds } else { open.pop().is_some_and(|(_, can)| can) };
                    let holds =
                        can && (name == ".else" || self.parameters.evaluate(card.tail(), Meaning::Plain)? != 0.0);
                    open.push((holds, can && !holds));
                }
                ".param" | ".func" if holds && !open.is_empty() => {
                    self.parameters.declare(card)?;
                    self.parameters.forget();
                    chosen.push(&**card);
                }
                ".subckt" | ".model" if holds => _ = self.defined[self.instances.len()].insert(&**card),
                _ => chosen.extend(holds.then_some(&**card)),
            }
        }
        Ok(chosen)
    }

    fn expand(&mut self, card: &'a Card, visit: &mut Visitor<'_, 'a>) -> Result<()> {
        let Fields { mut words, mut options } = Fields::of(card)?;
        let name = words.pop().ok_or_else(|| card.fault(format!("this should read `{}`", card.keyword.usage)))?;
        let index = self.subcircuit(name)?;
        let block = &self.outline.blocks[index];
        let Some(header) = block.header.as_deref() else { return Ok(()) };
        let formal = Fields::of(header)?;
        let pins = self.connect(&formal.words[1..], &words, name)?;
        if header.origin.generated {
            self.generated.insert(header);
            layouts::misordered(&formal.words[1..], &words).into_iter().for_each(|warning| self.report.warn(warning));
        }
        let all = || block.cards.iter().map(|card| &**card).chain([header]);
        let is_read = |card: &&Card| card.keyword.name != ".model";
        let bytes = all().filter(is_read).map(|card| card.all().text.len()).sum::<usize>();

        // An `m` that the subcircuit declares is an ordinary parameter.
        let is_m = |[key, _]: &&[Word; 2]| key.is("m");
        let count = options.iter().rfind(is_m).filter(|_| !formal.options.iter().any(|option| is_m(&option)));
        let copies = self.copies() * count.map_or(Ok(1.0), |&[_, count]| self.count_of_copies(count))?;
        let placements = placement::of_instance(card, block, &formal.options, &mut options, self)?;
        for (k, &placement) in placements.iter().enumerate() {
            (self.cards, self.bytes) = (self.cards + all().count(), self.bytes + bytes);
            let number = if placements.len() > 1 { format!(".{}", k + 1) } else { String::new() };
            let path = self.scoped(&(card.head().lower() + &number));
            self.instances.push(Instance { block: index, path, pins: pins.clone(), copies, placement });
            self.defined.push(FxHashSet::default());
            self.parameters.enter();
            let outcome = self.bind(block, &formal.options, &options).map(|cards| self.walk(&cards, visit));
            self.parameters.leave();
            self.defined.pop();
            self.instances.pop();
            if outcome.is_err() || !self.affords(card) {
                return outcome;
            }
        }
        Ok(())
    }

    /// From this instance's coordinates to the deck's.
    pub fn placement(&self) -> Isometry {
        self.instances.last().map_or(Isometry::IDENTITY, |instance| instance.placement)
    }

    /// How many instances deep the walk is.
    pub fn depth(&self) -> usize {
        self.instances.len()
    }

    fn block_at(&self, depth: usize) -> usize {
        depth.checked_sub(1).map_or(TOP, |k| self.instances[k].block)
    }

    /// The present block and those that it is defined within, each with the depth of its instance.
    fn enclosing(&self) -> impl Iterator<Item = (usize, &'a Block)> {
        let (outline, depth_of) = (self.outline, |block| (0..=self.depth()).rfind(|&k| self.block_at(k) == block));
        outline.enclosing(self.block_at(self.depth())).filter_map(move |k| Some((depth_of(k)?, &outline.blocks[k])))
    }

    fn holds(&self, definition: &Definition, depth: usize) -> bool {
        !definition.is_conditional || self.defined[depth].contains(&std::ptr::from_ref(&*definition.card))
    }

    /// The cards of a model or of its bins, and the depth of the instance that they belong to.
    /// A caller's model serves where the subcircuit sees none of its own.
    pub fn models(&self, name: Word) -> Option<(usize, Vec<&'a Card>)> {
        let (name, outline) = (name.lower(), self.outline);
        let callers = (0..self.depth()).rev().map(|depth| (depth, &outline.blocks[self.block_at(depth)]));
        self.enclosing().chain(callers).find_map(|(depth, block)| {
            let holding = block.models.get(&name)?.iter().filter(|definition| self.holds(definition, depth));
            let cards: Vec<&Card> = holding.map(|definition| &*definition.card).collect();
            (!cards.is_empty()).then_some((depth, cards))
        })
    }

    /// Counts text that the walk has made against the limit on a deck's size.
    pub fn count_bytes(&mut self, bytes: usize) {
        self.bytes += bytes;
    }

    fn subcircuit(&self, name: Word) -> Result<usize> {
        let known = || self.outline.visible_names(self.block_at(self.depth()));
        let unknown = || name.fault(format!("there is no subcircuit {name}")).suggest(name.text, known());
        let find = |(depth, block): (usize, &'a Block)| {
            block.children.get(&name.lower())?.iter().find(|(definition, _)| self.holds(definition, depth))
        };
        let &(_, block) = self.enclosing().find_map(find).ok_or_else(unknown)?;
        if self.instances.iter().any(|instance| instance.block == block) {
            return Err(name.fault(format!("the subcircuit {name} contains itself")).into());
        }
        if self.instances.len() >= limits::SUBCIRCUIT_DEPTH {
            return Err(name
                .fault(format!("subcircuits nest deeper than the limit of {}", limits::SUBCIRCUIT_DEPTH))
                .into());
        }
        Ok(block)
    }

    fn connect(&mut self, pins: &[Word], nodes: &[Word], name: Word) -> Result<FxHashMap<String, String>> {
        if pins.len() != nodes.len() {
            let (given, wanted) = (nodes.len(), pins.len());
            let fault = name.fault(format!("the nodes do not match the pins of {name}: {given} for {wanted}"));
            return Err(pins.first().iter().fold(fault, |fault, pin| fault.at(&pin.card.place())).into());
        }
        let mut connections = FxHashMap::default();
        for (&pin, &node) in pins.iter().zip(nodes) {
            let (inner, outer) = (name_of(pin)?, self.node(node)?);
            if self.shared(&inner).is_some_and(|shared| shared != outer) {
                let message = format!("the pin {pin} is the same node everywhere, so it is not tied to {node}");
                self.report.warn(node.fault(message).at(&pin.place()));
            }
            if let Some(earlier) = connections.insert(inner, outer.clone()) {
                let fault = pin.fault(format!("the pin {pin} is listed twice"));
                if earlier != outer {
                    return Err(fault.into());
                }
                self.report.warn(fault);
            }
        }
        Ok(connections)
    }

    /// Fills an instance's scope, and gives its cards.
    fn bind(&mut self, block: &'a Block, defaults: &[[Word<'a>; 2]], given: &[[Word<'a>; 2]]) -> Result<Vec<&'a Card>> {
        defaults.iter().try_for_each(|&[name, formula]| self.parameters.define(name, formula))?;
        self.declare(block);
        let known: FxHashSet<String> = self.parameters.locals().iter().map(|(name, _)| name.lower()).collect();
        for &[name, formula] in given {
            let is_known = name.is("m") || known.contains(&name.lower());
            if !is_known && !name.card.origin.included && self.report.takes_warnings() {
                self.report
                    .warn(name.fault(format!("the subcircuit has no parameter {name}")).suggest(name.text, &known));
            }
            self.parameters.pin(name, formula)?;
        }
        let cards = self.choose(block)?;
        // The arguments of a foundry's device name each other by design.
        let is_own = block.header.as_ref().is_some_and(|header| !header.origin.included);
        for &[name, formula] in given.iter().filter(|[name, _]| is_own && !name.card.origin.included) {
            expression::names(formula)
                .filter_map(|word| self.parameters.ambiguity(word, name))
                .for_each(|w| self.report.warn(w));
        }
        Ok(cards)
    }

    /// The value of an `m=`.
    pub fn count_of_copies(&mut self, count: Word<'a>) -> Result<f64> {
        let value = self.parameters.evaluate(count, Meaning::Plain)?;
        if value > 0.0 { Ok(value) } else { Err(count.fault("`m`, the number of copies, must be above zero").into()) }
    }

    /// How many copies of this instance stand in parallel.
    pub fn copies(&self) -> f64 {
        self.instances.last().map_or(1.0, |instance| instance.copies)
    }

    /// The full name of something that belongs to this instance: `x1.name`.
    pub fn scoped(&mut self, name: &str) -> String {
        let full = self.instances.last().map_or(name.into(), |instance| format!("{}.{name}", instance.path));
        self.bytes += full.len() - name.len();
        full
    }

    /// The full name of an element, which as in ngspice still starts with its letter: `r.x1.r2`.
    pub fn element(&mut self, name: Word) -> Result<String> {
        let name = name_of(name)?;
        let full = self.scoped(&name);
        Ok(if self.instances.is_empty() { full } else { format!("{name:.1}.{full}") })
    }

    /// The full name of a node.
    pub fn node(&mut self, name: Word) -> Result<String> {
        let name = name_of(name)?;
        let pin = self.instances.last().and_then(|instance| instance.pins.get(&name));
        self.bytes += pin.map_or(0, String::len);
        let outer = self.shared(&name).or(pin.map(String::as_str)).map(String::from);
        Ok(outer.unwrap_or_else(|| self.scoped(&name)))
    }

    /// The name of a node that is the same in every instance.
    fn shared<'n>(&self, name: &'n str) -> Option<&'n str> {
        if matches!(name, "0" | "gnd") { Some("0") } else { self.outline.globals.contains(name).then_some(name) }
    }
}

/// A field as a name, in lower case.
pub fn name_of(word: Word) -> Result<String> {
    if word.text.starts_with(['{', '\'', '"', '=']) || word.text.contains(char::is_whitespace) {
        return Err(word.fault(format!("a name is expected here, not {word}")).into());
    }
    Ok(word.lower())
}
