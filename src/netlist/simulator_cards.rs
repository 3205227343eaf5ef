//! The circuit as text for ngspice, respelt wherever ngspice would read it otherwise than we do.

use super::SimulatorCard;
use super::cards::source::starts_part;
use super::parameters::functions::ADDITIONS;
use super::site::Site;
use super::syntax::card::{Card, Word};
use super::syntax::expression;
use super::syntax::field::Fields;
use super::syntax::keyword::Role;
use super::syntax::literal::{Literal, Meaning, literal};
use super::syntax::outline::{Outline, TOP};

struct Writer<'s, 'a> {
    site: &'s mut Site<'a>,
    /// Whether each block is reached from the top level. A foundry's library has hundreds that are not.
    used: Vec<bool>,
    cards: Vec<SimulatorCard>,
}

/// The simulator's share of the top level's `cards`, with the subcircuits that they use.
pub fn write<'a>(cards: &[&'a Card], site: &mut Site<'a>) -> Vec<SimulatorCard> {
    if site.report.has_faults() {
        return Vec::new();
    }
    let mut writer = Writer { used: used_blocks(site.outline, cards), site, cards: Vec::new() };
    writer.parameters();
    let is_assignment = |card: &Card| card.keyword.name == ".param" && !expression::is_definition(card.tail().text);
    cards.iter().filter(|card| !is_assignment(card)).for_each(|card| writer.card(card, true));
    writer.definitions(TOP);
    writer.additions();
    writer.cards
}

fn used_blocks(outline: &Outline, top: &[&Card]) -> Vec<bool> {
    let mut used = vec![false; outline.blocks.len()];
    let mut waiting: Vec<(usize, &Card)> = top.iter().map(|&card| (TOP, card)).collect();
    while let Some((block, card)) = waiting.pop() {
        let name = (card.role() == Role::Instance).then(|| Fields::of(card).ok()?.words.pop()).flatten();
        if let Some(called) = name.and_then(|name| outline.find(block, name)).filter(|&called| !used[called]) {
            used[called] = true;
            waiting.extend(outline.blocks[called].cards.iter().map(|card| (called, &**card)));
        }
    }
    used
}

impl<'a> Writer<'_, 'a> {
    /// The top level's parameters as they now stand: as numbers, unless only a simulation knows them.
    fn parameters(&mut self) {
        for (name, formula) in self.site.parameters.locals() {
            let value = match (self.site.parameters.evaluate(name, Meaning::Plain), formula) {
                (Ok(value), _) => format!("{value:e}"),
                (Err(_), formula) => respell(&braced(formula.unwrap_or(name).text)),
            };
            self.cards.push(SimulatorCard { text: format!(".param {}={value}", name.lower()), place: name.place() });
        }
    }

    fn definitions(&mut self, parent: usize) {
        let outline = self.site.outline;
        for index in outline.blocks[parent].children() {
            let block = &outline.blocks[index];
            let Some(header) = block.header.as_deref().filter(|_| self.used[index]) else { continue };
            self.card(header, false);
            self.definitions(index);
            block.cards.iter().for_each(|card| self.card(card, false));
            self.cards.push(SimulatorCard { text: ".ends".into(), place: header.place() });
        }
    }

    /// Defines the names that the cards use and ngspice lacks.
    fn additions(&mut self) {
        for (name, definition) in ADDITIONS.into_iter().filter(|(name, _)| !self.site.parameters.has(name)) {
            let uses = |card: &&SimulatorCard| card.text.split(|c| !is_name_character(c)).any(|word| word == name);
            if let Some(place) = self.cards.iter().find(uses).map(|card| card.place.clone()) {
                self.cards.insert(0, SimulatorCard { text: definition.into(), place });
            }
        }
    }

    fn card(&mut self, card: &'a Card, at_top: bool) {
        if matches!(card.role(), Role::Body | Role::World | Role::Analysis) {
            return;
        }
        let (all, fields) = (card.all().text, Fields::of(card).unwrap_or_default());
        let (mut text, mut done) = (String::new(), card.head().text.len());
        let values = values(card, &fields);
        let is_free = is_free_form(card, &fields);
        // What comes before the first value is names, which are left alone even if they look like numbers.
        let mut is_names = !matches!(card.keyword.name, ".func" | ".param" | ".if" | ".elseif");
        let mut copy = |text: &mut String, part: &str| {
            *text += &if std::mem::take(&mut is_names) { part.into() } else { respell(part) };
        };
        for word in values {
            copy(&mut text, &all[done..word.offset()]);
            text += &if is_free { respell(word.text) } else { self.value(word, at_top) };
            done = word.offset() + word.text.len();
        }
        copy(&mut text, &all[done..]);
        let head = if card.keyword.name.starts_with('.') { card.keyword.name } else { card.head().text };
        self.cards.push(SimulatorCard { text: lower_case(&format!("{head}{text}")), place: card.place() });
    }

    /// A field that may hold a value. ngspice wants braces around every expression, even a lone name.
    fn value(&mut self, word: Word<'a>, at_top: bool) -> String {
        if let Some(literal) = Literal::whole(word.text) {
            if literal.is_split() && !word.card.origin.included {
                self.site.report.warn(word.fault(format!("ngspice ignores the digits after the suffix in {word}")));
            }
            return respell(word.text);
        }
        let letter = word.card.keyword.name;
        let is_ours = "rclviefghx".contains(letter) && !self.site.outline.models.contains(&word.lower());
        let is_enclosed = word.text.starts_with(['{', '\'']);
        if at_top
            && (is_ours || is_enclosed)
            && let Ok(value) = self.site.parameters.evaluate(word, Meaning::Plain)
        {
            return if letter == "x" || word.card.role() == Role::Element {
                format!("{value:e}")
            } else {
                format!("{{{value:e}}}")
            };
        }
        let takes_formulas = is_ours && !at_top || matches!(letter, ".param" | ".subckt");
        respell(&if takes_formulas { braced(word.text) } else { word.text.into() })
    }
}

/// Whether a card is a behavioural source, whose expression may run over several fields.
fn is_free_form(card: &Card, fields: &Fields) -> bool {
    let is_gain = fields.words.len() == 5 && fields.options.iter().all(|[key, _]| key.is("m"));
    card.keyword.name == "b" || matches!(card.keyword.name, "e" | "g") && !is_gain
}

/// The fields of a card that may hold values, in order.
fn values<'a>(card: &Card, fields: &Fields<'a>) -> Vec<Word<'a>> {
    let is_plain = fields.options.iter().all(|[key, _]| key.is("m"));
    let names = match card.keyword.name {
        ".func" | ".if" | ".elseif" => return Vec::new(),
        "r" | "c" | "l" | "v" | "i" | "k" => 2,
        "f" | "h" if is_plain && fields.words.len() == 4 => 3,
        "b" | "e" | "g" => {
            if is_free_form(card, fields) {
                2
            } else {
                4
            }
        }
        _ => usize::MAX,
    };
    let is_keyword = |word: Word| "vi".contains(card.keyword.name) && starts_part(word);
    let words = fields.words.iter().enumerate();
    let words =
        words.filter(|&(index, &word)| index >= names && !is_keyword(word) || word.text.starts_with(['{', '\'']));
    let mut values: Vec<Word> =
        words.map(|(_, &word)| word).chain(fields.options.iter().map(|[_, value]| *value)).collect();
    values.sort_by_key(|word| word.offset());
    values
}

/// An expression in one pair of braces, with round brackets for any braces or quotes within.
fn braced(formula: &str) -> String {
    if formula.starts_with('"') {
        return formula.into();
    }
    let mut opens = false;
    let bracket = |c| {
        opens ^= c == '\'';
        match c {
            '{' => '(',
            '}' => ')',
            '\'' => [')', '('][usize::from(opens)],
            _ => c,
        }
    };
    format!("{{{}}}", formula.chars().map(bracket).collect::<String>())
}

/// The text with plain exponents in the numbers that ngspice would misread, and its name for `if`.
fn respell(mut rest: &str) -> String {
    let mut text = String::with_capacity(rest.len());
    while let Some(first) = rest.chars().next() {
        let number = literal(rest).ok().map(|(_, number)| number).filter(|_| !matches!(first, '+' | '-'));
        let end = if let Some(number) = number {
            number.text.len()
        } else if rest.get(..2).is_some_and(|start| start.eq_ignore_ascii_case("v(")) {
            rest.find(')').unwrap_or(rest.len())
        } else {
            rest.find(|c| !is_name_character(c)).unwrap_or(rest.len()).max(first.len_utf8())
        };
        match number.filter(Literal::needs_respelling).and_then(|number| number.value(Meaning::Plain, "m").ok()) {
            Some(value) => text += &format!("{value:e}"),
            None if rest[..end].eq_ignore_ascii_case("if") && rest[end..].starts_with('(') => text += "ternary_fcn",
            None => text += &rest[..end],
        }
        rest = &rest[end..];
    }
    text
}

fn is_name_character(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// Lower case outside double quotes, and plain spaces.
fn lower_case(text: &str) -> String {
    let parts = text.split('"').enumerate().map(|(k, part)| if k % 2 == 0 { part.to_lowercase() } else { part.into() });
    parts.collect::<Vec<_>>().join("\"").replace(char::is_whitespace, " ")
}
