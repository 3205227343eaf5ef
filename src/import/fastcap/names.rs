//! Conductors' names, which `N` lines change and merge.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::{Diagnostic, Place};

#[derive(Default)]
pub struct Names {
    /// In order of first appearance.
    entries: Vec<Entry>,
    current: FxHashMap<String, usize>,
    /// The names that conductors have given up.
    former: FxHashSet<String>,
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

    /// Gives a warning if there is nothing to rename.
    pub fn rename(&mut self, old: &str, new: &str, place: &Place) -> Option<Diagnostic> {
        let Some(mut number) = self.current.remove(old) else {
            let is_repeated = self.former.contains(old) && self.current.contains_key(new);
            let warning =
                || Diagnostic::new(format!("no panel before this line belongs to `{old}`, so it has no effect"));
            return (!is_repeated).then(|| warning().at(place));
        };
        if let Some(&other) = self.current.get(new) {
            self.entries[number.max(other)].merged = Some(number.min(other));
            number = number.min(other);
        }
        (self.entries[number].name, self.entries[number].renamed) = (new.to_owned(), true);
        self.current.insert(new.to_owned(), number);
        self.former.insert(old.to_owned());
        None
    }

    /// The final number of each one handed out, and the name and place of each conductor.
    /// Panels that use a name again after its `N` line are a new conductor.
    pub fn finish(self, warnings: &mut Vec<Diagnostic>) -> (Vec<usize>, Vec<(String, Place)>) {
        let (mut numbers, mut conductors) = (Vec::new(), Vec::new());
        for Entry { name, place, merged, renamed } in self.entries {
            numbers.push(merged.map_or(conductors.len(), |earlier| numbers[earlier]));
            if merged.is_none() && !renamed && self.former.contains(&name) {
                let message =
                    format!("`{name}` is used again after an `N` line renamed it, and is a conductor of its own");
                let hint = "to make one conductor of both, as FastCap does, put the `N` line after these panels";
                warnings.push(Diagnostic::new(message).at(&place).hint(hint));
            }
            conductors.extend(merged.is_none().then_some((name, place)));
        }
        (numbers, conductors)
    }
}
