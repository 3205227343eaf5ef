//! Masks: the layers of a layout, and those that `.mask` derives from them.

use super::{Draft, Reader, list};
use crate::diagnostic::Result;
use crate::netlist::process::{Drawn, Mask, MaskId};
use crate::netlist::site::name_of;
use crate::netlist::syntax::card::Word;

impl Draft {
    /// `.mask`, whose operations apply from left to right.
    pub(super) fn define_mask(&mut self, reader: &mut Reader) -> Result<()> {
        let name = reader.word("a name")?;
        if !name.text.starts_with(char::is_alphabetic) {
            return Err(name.fault("a mask's name starts with a letter").into());
        }
        if reader.card.tail().text.contains(['(', ')']) {
            let hint = "operations apply from left to right; give the bracketed part a `.mask` card of its own";
            return Err(reader.card.fault("a mask cannot hold brackets").hint(hint).into());
        }
        let mut mask = self.mask(reader.word("a mask")?)?;
        while !reader.words.is_empty() {
            let operations = ["and", "or", "not", "touching", "avoiding", "grown", "labelled"];
            let derived = match reader.choice("mask operation", &operations)? {
                "grown" => Mask::Grown(mask, reader.length("the length")?),
                "labelled" => {
                    let layer = drawn(reader.word("the text's layer")?)?;
                    Mask::Labelled(mask, layer, reader.word("the text")?.unquoted().to_lowercase())
                }
                operation => {
                    let other = self.mask(reader.word("a mask")?)?;
                    match operation {
                        "and" => Mask::And(mask, other),
                        "or" => Mask::Or(mask, other),
                        "not" => Mask::Not(mask, other),
                        "touching" => Mask::Touching(mask, other),
                        _ => Mask::Avoiding(mask, other),
                    }
                }
            };
            mask = self.intern(derived);
        }
        match self.masks.insert(name_of(name)?, mask) {
            Some(_) => Err(name.fault(format!("the mask {name} is defined twice")).into()),
            None => Ok(()),
        }
    }

    /// A mask by its name, or as `L/D`.
    pub(super) fn mask(&mut self, word: Word) -> Result<MaskId> {
        if !word.text.starts_with(char::is_alphabetic) {
            return Ok(self.intern(Mask::Drawn(drawn(word)?)));
        }
        let missing = || word.fault(format!("no mask {word} is defined above")).suggest(word.text, self.masks.keys());
        Ok(self.masks.get(&word.lower()).copied().ok_or_else(missing)?)
    }

    pub(super) fn masks(&mut self, reader: &mut Reader, key: &'static str) -> Result<Vec<MaskId>> {
        list(reader, key)?.into_iter().map(|word| self.mask(word)).collect()
    }

    /// The union of the masks that an option lists, if the card has it.
    pub(super) fn union(&mut self, reader: &mut Reader, key: &'static str) -> Result<Option<MaskId>> {
        Ok(self.masks(reader, key)?.into_iter().reduce(|a, b| self.intern(Mask::Or(a, b))))
    }

    /// Equal masks share a number, and so are worked out once.
    fn intern(&mut self, mask: Mask) -> MaskId {
        let masks = &mut self.process.masks;
        masks.iter().position(|known| *known == mask).unwrap_or_else(|| {
            masks.push(mask);
            masks.len() - 1
        })
    }
}

pub(super) fn drawn(word: Word) -> Result<Drawn> {
    let numbers = word.text.split_once('/').and_then(|(layer, kind)| Some([layer.parse().ok()?, kind.parse().ok()?]));
    let hint = "write the layer and the datatype as two whole numbers: `68/20`";
    Ok(numbers.ok_or_else(|| word.fault(format!("{word} is not a layer of a layout")).hint(hint))?)
}
