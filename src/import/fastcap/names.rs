//! Conductors' names, which `N` lines change and merge.

use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, Place};
use crate::import::fields::Parsed;

#[derive(Default)]
pub struct Names {
    /// In order of first appearance.
    entries: Vec<Entry>,
    current: FxHashMap<String, usize>,
    /// The conductor that last gave up each name.
    former: FxHashMap<String, usize>,
}

struct Entry {
    name: String,
    place: Place,
    /// An earlier conductor that this one has become part of.
    merged: Option<usize>,
    renamed: bool,
}

impl Names {
    pub fn number(&mut self, name: &str, place: &Place) -> usize {
        *self.current.entry(name.to_owned()).or_insert_with(|| {
            self.entries.push(Entry { name: name.to_owned(), place: place.clone(), merged: None, renamed: false });
            self.entries.len() - 1
        })
    }

    pub fn rename(&mut self, old: &str, new: &str, place: &Place) -> Parsed<()> {
        let Some(mut number) = self.current.remove(old) else {
            if self.former.contains_key(old) && self.current.contains_key(new) {
                return Ok(());
            }
            let fault = Diagnostic::new(format!("no panel before this line belongs to `{old}`")).at(place);
            return Err(fault.suggest(old, self.current.keys()));
        };
        if let Some(&other) = self.current.get(new) {
            self.entries[number.max(other)].merged = Some(number.min(other));
            number = number.min(other);
        }
        (self.entries[number].name, self.entries[number].renamed) = (new.to_owned(), true);
        self.current.insert(new.to_owned(), number);
        self.former.insert(old.to_owned(), number);
        Ok(())
    }

    /// The final number of each one handed out, and the name and place of each conductor.
    /// Panels that go on using a name after its `N` line stay with that conductor, as in FastCap.
    pub fn finish(self) -> (Vec<usize>, Vec<(String, Place)>) {
        let (mut numbers, mut conductors) = (Vec::new(), Vec::new());
        for Entry { name, place, merged, renamed } in self.entries {
            let before = self.former.get(&name).copied().filter(|&before| !renamed && before < numbers.len());
            numbers.push(merged.or(before).map_or(conductors.len(), |earlier| numbers[earlier]));
            if merged.or(before).is_none() {
                conductors.push((name, place));
            }
        }
        (numbers, conductors)
    }
}
