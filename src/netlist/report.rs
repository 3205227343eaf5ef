//! Faults and warnings gathered along the way, so that a user sees several at once.

use super::limits;
use crate::diagnostic::{Diagnostic, Place, Result};

#[derive(Clone, Debug, Default)]
pub struct Report {
    faults: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    /// Every fault counts, repeated or not: each one took time to make.
    failures: usize,
}

impl Report {
    /// The value if there is one; otherwise the faults are kept.
    pub fn keep<T>(&mut self, outcome: Result<T>) -> Option<T> {
        outcome.map_err(|error| error.faults.into_iter().for_each(|fault| self.fault(fault))).ok()
    }

    /// The value if there is one; otherwise the faults become warnings.
    pub fn tolerate<T>(&mut self, outcome: Result<T>) -> Option<T> {
        outcome.map_err(|error| error.faults.into_iter().for_each(|fault| self.warn(fault))).ok()
    }

    pub fn fault(&mut self, fault: Diagnostic) {
        self.failures += 1;
        push_new(&mut self.faults, fault);
    }

    /// Keeps a fault after which nothing more should be tried.
    pub fn stop(&mut self, fault: Diagnostic) {
        self.fault(fault);
        self.failures += limits::MESSAGES;
    }

    pub fn warn(&mut self, warning: Diagnostic) {
        push_new(&mut self.warnings, warning);
    }

    pub fn takes_warnings(&self) -> bool {
        self.warnings.len() < limits::MESSAGES
    }

    /// Whether there is no warning at `place` yet. Asking first saves making the same one for every instance.
    pub fn is_first_time(&self, place: Place) -> bool {
        !self.warnings.iter().any(|warning| warning.places.first() == Some(&place))
    }

    pub fn has_faults(&self) -> bool {
        !self.faults.is_empty()
    }

    pub fn is_stopped(&self) -> bool {
        self.failures >= limits::MESSAGES
    }

    /// Fails with every fault so far, in the order of their lines where they share a file.
    pub fn check(&mut self) -> Result<()> {
        let mut faults = std::mem::take(&mut self.faults);
        let file = |fault: &Diagnostic| fault.places.first().map(|place| place.file.clone());
        let files: Vec<_> = faults.iter().map(file).collect();
        let line = |fault: &Diagnostic| fault.location().map(|(_, line)| line);
        faults.sort_by_cached_key(|fault| (files.iter().position(|first| *first == file(fault)), line(fault)));
        if faults.is_empty() { Ok(()) } else { Err(faults.into()) }
    }
}

/// A card in a subcircuit, or a parameter used twice, gives the same message again.
fn push_new(list: &mut Vec<Diagnostic>, message: Diagnostic) {
    if list.len() < limits::MESSAGES && !list.contains(&message) {
        list.push(message);
    }
}
