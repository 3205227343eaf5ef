//! The statements of a DEF file. Those that say nothing of names and places are passed over.

use super::words::{Outcome, Words};
use super::{Component, Def, Net, Pin, Spot, plain};
use crate::layout::library::{Transform, Window};
use crate::text::Source;

/// The divider and the bus brackets of the names that come out.
const MARKS: [char; 3] = ['/', '[', ']'];

/// Unreflected and then reflected, each by quarter turns.
const ORIENTATIONS: [&str; 8] = ["N", "W", "S", "E", "FS", "FW", "FN", "FE"];

/// The most components, pins, nets and connections together, which then take under 1 GB.
const MOST_ITEMS: usize = 4_000_000;

struct Reader<'a> {
    words: Words<'a>,
    /// The metres in the file's unit.
    unit: Option<f64>,
    /// What the file has for [`MARKS`].
    marks: [char; 3],
    items: usize,
}

pub fn design(source: &Source) -> Outcome<Def> {
    let mut def = Def { source: source.name.clone(), ..Def::default() };
    let mut reader = Reader { words: Words::new(source), unit: None, marks: MARKS, items: 0 };
    loop {
        let words = &mut reader.words;
        match words.take()? {
            "DESIGN" => def.design = plain(words.name()?),
            "DIVIDERCHAR" => reader.marks(0..1)?,
            "BUSBITCHARS" => reader.marks(1..3)?,
            "UNITS" => reader.units()?,
            section @ "COMPONENTS" => reader.section(section, Reader::component, &mut def.components)?,
            section @ "PINS" => reader.section(section, Reader::pin, &mut def.pins)?,
            section @ "NETS" => reader.section(section, Reader::net, &mut def.nets)?,
            section @ "SPECIALNETS" => reader.section(section, Reader::special_net, &mut def.nets)?,
            "PROPERTYDEFINITIONS" => words.skip_to(&["END"])?,
            "HISTORY" => words.skip_text(";")?,
            "BEGINEXT" => words.skip_text("ENDEXT")?,
            "END" if words.take()? == "DESIGN" => break,
            "END" | ";" => {}
            _ => words.skip_to(&[";"])?,
        }
    }
    if def.design.is_empty() {
        return Err(def.fault(0, "the file has no `DESIGN` statement"));
    }
    // These are no nets: each asks that the router join some pins of one cell.
    def.nets.retain(|net| net.name != "MUSTJOIN");
    Ok(def)
}

impl Reader<'_> {
    fn marks(&mut self, which: std::ops::Range<usize>) -> Outcome {
        let marks: Vec<char> = self.words.name()?.trim_matches('"').chars().collect();
        if marks.len() != which.len() {
            return Err(self.words.fault("a divider is one character in quotes, and bus brackets are two"));
        }
        self.marks[which].copy_from_slice(&marks);
        Ok(())
    }

    fn units(&mut self) -> Outcome {
        self.words.expect("DISTANCE")?;
        self.words.expect("MICRONS")?;
        match self.words.number()? {
            ..1.0 => return Err(self.words.fault("a micron must have at least one unit")),
            units => self.unit = Some(1e-6 / units),
        }
        Ok(())
    }

    /// Reads the items of a section. `item` takes one from after its dash up to its semicolon.
    fn section<T>(&mut self, name: &str, item: fn(&mut Self) -> Outcome<T>, items: &mut Vec<T>) -> Outcome {
        self.words.number()?;
        self.words.expect(";")?;
        while !self.words.accept("END") {
            self.words.expect("-")?;
            self.count()?;
            items.push(item(self)?);
            self.words.expect(";")?;
        }
        self.words.expect(name)
    }

    fn count(&mut self) -> Outcome {
        self.items += 1;
        if self.items > MOST_ITEMS {
            return Err(self
                .words
                .fault(format!("there are over {MOST_ITEMS} components, pins, nets and connections")));
        }
        Ok(())
    }

    /// Moves on to the item's next option, and gives its keyword.
    fn option(&mut self) -> Outcome<Option<String>> {
        self.words.skip_to(&["+", ";", "-"])?;
        self.words.accept("+").then(|| self.words.name().map(String::from)).transpose()
    }

    fn component(&mut self) -> Outcome<Component> {
        let (name, line) = (self.name()?, self.words.line);
        let mut component = Component { name, cell: plain(self.words.name()?), placed: None, line };
        while let Some(option) = self.option()? {
            if matches!(&*option, "PLACED" | "FIXED" | "COVER") {
                component.placed = Some(self.placement()?);
            }
        }
        Ok(component)
    }

    fn pin(&mut self) -> Outcome<Pin> {
        let label = plain(self.words.peek().unwrap_or_default());
        let (name, line) = (self.name()?, self.words.line);
        let mut pin = Pin { net: name.clone(), name, label, spot: None, line };
        let (mut shape, mut placed) = (None, None);
        while let Some(option) = self.option()? {
            match &*option {
                "NET" => pin.net = self.name()?,
                "PORT" => (shape, placed) = (None, None),
                "LAYER" | "POLYGON" if shape.is_none() => shape = Some(self.shape()?),
                "PLACED" | "FIXED" | "COVER" => placed = Some(self.placement()?),
                _ => {}
            }
            if let (None, Some(Spot { layer, at }), Some(transform)) = (&pin.spot, &shape, placed) {
                pin.spot = Some(Spot { layer: layer.clone(), at: transform.apply(*at) });
            }
        }
        Ok(pin)
    }

    fn net(&mut self) -> Outcome<Net> {
        let (name, line) = (self.name()?, self.words.line);
        let mut net = Net { name, is_special: false, connections: Vec::new(), spot: None, line };
        while self.words.accept("(") {
            self.count()?;
            let (component, pin) = (self.name()?, plain(self.words.name()?));
            // A pin of the block names its net itself.
            net.connections.extend((component != "PIN").then_some((component, pin)));
            self.words.skip_to(&[")", ";"])?;
            self.words.expect(")")?;
        }
        while let Some(option) = self.option()? {
            // A special net's shapes may follow a bare `+ ROUTED` as options of their own.
            let is_wiring = matches!(&*option, "ROUTED" | "FIXED" | "COVER" | "NOSHIELD" | "RECT" | "POLYGON");
            if is_wiring && net.spot.is_none() && !matches!(self.words.peek(), Some("+" | ";" | "(")) {
                let layer = self.words.name()?.into();
                self.words.skip_to(&["(", ";"])?;
                net.spot = Some(Spot { layer, at: self.point([0.0; 2])? });
            }
        }
        Ok(net)
    }

    fn special_net(&mut self) -> Outcome<Net> {
        Ok(Net { is_special: true, ..self.net()? })
    }

    /// A layer and the middle of the points after it.
    fn shape(&mut self) -> Outcome<Spot> {
        let layer = self.words.name()?.into();
        self.words.skip_to(&["(", ";"])?;
        let mut last = self.point([0.0; 2])?;
        let mut bounds = Window::at(last);
        while self.words.peek() == Some("(") {
            last = self.point(last)?;
            bounds = bounds.union(Window::at(last));
        }
        Ok(Spot { layer, at: [0, 1].map(|k| bounds.low[k].midpoint(bounds.high[k])) })
    }

    fn placement(&mut self) -> Outcome<Transform> {
        let (at, word) = (self.point([0.0; 2])?, self.words.take()?);
        let index = ORIENTATIONS.iter().position(|&known| known == word);
        let index = index.ok_or_else(|| self.words.fault(format!("there is no orientation `{word}`")))?;
        Ok(Transform::new(index >= 4, 1.0, 90.0 * index as f64, at))
    }

    /// A star keeps a coordinate of the last point.
    fn point(&mut self, mut point: [f64; 2]) -> Outcome<[f64; 2]> {
        self.words.expect("(")?;
        let unit = self.unit.ok_or_else(|| self.words.fault("a point comes before `UNITS DISTANCE MICRONS`"))?;
        for coordinate in &mut point {
            if !self.words.accept("*") {
                *coordinate = unit * self.words.number()?;
            }
        }
        self.words.skip_to(&[")", ";"])?;
        self.words.expect(")").map(|()| point)
    }

    /// The next word, respelled with [`MARKS`].
    fn name(&mut self) -> Outcome<String> {
        let (mut letters, mut name) = (self.words.name()?.chars(), String::new());
        while let Some(letter) = letters.next() {
            match self.marks.iter().position(|&mark| mark == letter) {
                _ if letter == '\\' => name.extend(std::iter::once('\\').chain(letters.next())),
                Some(k) => name.push(MARKS[k]),
                None if MARKS.contains(&letter) => name.extend(['\\', letter]),
                None => name.push(letter),
            }
        }
        Ok(name)
    }
}
