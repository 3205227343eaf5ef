//! `.layout`, which defines a subcircuit as the netlist of a chip layout. The caller does the extraction.

use std::path::PathBuf;
use std::sync::Arc;

use super::cards::reader::Reader;
use super::report::Report;
use super::site::Site;
use super::syntax::card::{Card, Word};
use super::syntax::include::{Listing, locate};
use super::syntax::literal::{Literal, Meaning};
use super::syntax::outline::Outline;
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::text::Source;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct LayoutCard {
    /// The subcircuit's name, in lower case.
    pub name: String,
    pub file: PathBuf,
    /// As it is written, and as a path in case it names no built-in process.
    pub process: (String, PathBuf),
    pub top: Option<String>,
    pub corner: Option<String>,
    pub ports: Option<PathBuf>,
    pub black_boxes: Vec<String>,
    pub resistance: bool,
    pub capacitance: bool,
    pub tolerance: Option<f64>,
    pub bandwidth: Option<f64>,
    pub place: Place,
}

/// Gives a layout's subcircuit without its parasitics, and the warnings. That is enough to check the deck round it.
pub type Sketcher = fn(&LayoutCard) -> Result<(String, Vec<Diagnostic>)>;

/// A `.layout` card, and the cards that now stand in its place. The first is the `.subckt`.
#[derive(Clone, Debug)]
pub struct Spliced {
    pub layout: LayoutCard,
    pub cards: Vec<Arc<Card>>,
    pub warnings: Vec<Diagnostic>,
    /// Whether the parasitics are still left out.
    pub is_sketch: bool,
}

impl Spliced {
    pub fn sketch(card: &Card, search: &[PathBuf], sketcher: Option<Sketcher>, report: &mut Report) -> Result<Self> {
        let outline = Outline::new(Vec::new(), report);
        let layout = read(&mut Reader::new(card, &mut Site::new(&outline, Report::default()))?, search)?;
        let (text, warnings) = sketcher.ok_or_else(|| card.fault("no layout can be read here"))?(&layout)?;
        Ok(Self { cards: cards(&layout, &text, report), layout, warnings, is_sketch: true })
    }

    pub fn complete(&mut self, text: &str, report: &mut Report) {
        (self.cards, self.is_sketch) = (cards(&self.layout, text, report), false);
    }
}

fn cards(layout: &LayoutCard, text: &str, report: &mut Report) -> Vec<Arc<Card>> {
    let name = format!("the netlist of {}", layout.file.display());
    Listing::of_generated(&Source::decode(name, text.as_bytes()), report)
}

/// The card is read before any parameter has a value, so its settings are plain.
fn read(reader: &mut Reader, search: &[PathBuf]) -> Result<LayoutCard> {
    let name = reader.word("the subcircuit's name")?;
    if !name.text.starts_with(char::is_alphabetic) || !name.text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
    {
        return Err(name
            .fault(format!("{name} cannot name a layout"))
            .hint("use a letter, then letters, digits and `_`")
            .into());
    }
    let file = locate(reader.word("the layout's file")?, search);
    let process = reader.option("process")?.ok_or_else(|| reader.missing("`process=`"))?;
    let parasitics = reader.option("parasitics")?;
    let kinds = parasitics.map_or("rc".into(), Word::lower);
    if let Some(word) = parasitics.filter(|_| !["rc", "r", "c", "none"].contains(&&*kinds)) {
        return Err(word.fault(format!("{word} is not a kind of parasitics")).hint("use one of rc, c, r, none").into());
    }
    let text = |word: Word| word.unquoted().to_owned();
    let layout = LayoutCard {
        name: name.lower(),
        file,
        process: (text(process), locate(process, search)),
        top: reader.option("top")?.map(text),
        corner: reader.option("corner")?.map(text),
        ports: reader.option("ports")?.map(|word| locate(word, search)),
        black_boxes: reader
            .option("blackbox")?
            .iter()
            .flat_map(|word| word.unquoted().split_whitespace())
            .map(Into::into)
            .collect(),
        resistance: kinds.contains('r'),
        capacitance: kinds.contains('c'),
        tolerance: reader
            .option("tol")?
            .map(|word| number(word, 1.0, "a tolerance, such as 0.01 or 1%"))
            .transpose()?,
        bandwidth: reader
            .option("bandwidth")?
            .map(|word| number(word, f64::INFINITY, "a frequency, such as 10g"))
            .transpose()?,
        place: reader.card.place(),
    };
    reader.finish().map(|()| layout)
}

fn number(word: Word, limit: f64, what: &str) -> Result<f64> {
    let (digits, factor) = word.text.strip_suffix('%').map_or((word.text, 1.0), |digits| (digits, 0.01));
    let value =
        Literal::whole(digits).and_then(|literal| literal.value(Meaning::Plain, "m").ok()).map(|value| factor * value);
    Ok(value
        .filter(|&value| value > 0.0 && value < limit)
        .ok_or_else(|| word.fault(format!("{word} is not {what}")))?)
}

/// A layout's pins are in the order of their names unless `ports=` gives another, which is easily overlooked.
pub fn misordered(pins: &[Word], nodes: &[Word]) -> Option<Diagnostic> {
    let is_pin = |node: &&Word| pins.iter().any(|pin| pin.is(node.text));
    let named = || nodes.iter().zip(pins).filter(|(node, _)| !node.is("0") && !node.is("gnd"));
    let (node, pin) =
        named().find(|(node, pin)| !node.is(pin.text)).filter(|_| named().all(|(node, _)| is_pin(&node)))?;
    let order: Vec<&str> = pins.iter().map(|pin| pin.text).collect();
    let hint = format!("the pins are `{}`; `ports=SCHEMATIC` takes their order from a netlist", order.join(" "));
    Some(node.fault(format!("the node {node} is on the layout's pin {pin}")).hint(hint))
}
