//! Collects what a reader finds, within a fixed allowance of memory.

use std::collections::HashMap;

use super::plane::sum;
use super::{
    Figure, GdsLayer, Label, LayoutCell, Library, Path, Placement, Repetition, RepetitionId, Transform, Window,
};
use crate::diagnostic::Result;

/// The bytes that a library may take: room for 20 million rectangles, and for the reading of them in 2 GB.
const MOST_MEMORY: u64 = 1 << 30;

/// What a name or a text costs beside its letters: the allocator's share, and its entries in growing tables.
const NAME_OVERHEAD: u64 = 256;

/// The least and the greatest magnification of one placement. Beyond them 32-bit coordinates vanish or overflow.
const MAGNIFICATIONS: std::ops::RangeInclusive<f64> = 1e-9..=1e9;

/// Why an element cannot be taken. The reader adds where it is.
#[derive(Debug, PartialEq)]
pub struct Refusal(pub String);

impl<T: Into<String>> From<T> for Refusal {
    fn from(cause: T) -> Self {
        Self(cause.into())
    }
}

type Outcome<T = ()> = std::result::Result<T, Refusal>;

/// A cell's name or a text, given outright or as a number that the file explains before or after.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Name {
    Text(String),
    Number(u64),
}

#[derive(Default)]
struct Allowance {
    spent: u64,
}

impl Allowance {
    fn spend(&mut self, bytes: u64) -> Outcome {
        self.spent = self.spent.saturating_add(bytes);
        if self.spent > MOST_MEMORY {
            return Err(format!("the layout takes more than the limit of {} GiB", MOST_MEMORY >> 30).into());
        }
        Ok(())
    }

    /// Makes room for more items, growing by a quarter so that little of the allowance lies unused.
    fn reserve<T>(&mut self, list: &mut Vec<T>, more: usize) -> Outcome {
        if list.capacity() - list.len() < more {
            let more = more.max(list.len() / 4).max(2);
            self.spend((more as u64).saturating_mul(size_of::<T>() as u64))?;
            list.try_reserve_exact(more).map_err(|_| "there is not enough memory for the layout")?;
        }
        Ok(())
    }

    fn push<T>(&mut self, list: &mut Vec<T>, item: T) -> Outcome {
        self.reserve(list, 1).map(|()| list.push(item))
    }
}

/// Until [`Builder::finish`], cells are known by symbols, which are the indices of their names.
pub struct Builder {
    cells: Vec<LayoutCell>,
    /// The symbol of each of `cells`.
    defined: Vec<usize>,
    symbols: HashMap<Name, usize>,
    names: Vec<Name>,
    repetitions: Vec<Repetition>,
    /// The cell, the label and the number of each text that is given by number.
    numbered_labels: Vec<(usize, usize, u64)>,
    /// What the numbers of cells, and those of texts, stand for.
    tables: [HashMap<u64, String>; 2],
    allowance: Allowance,
}

impl Builder {
    pub const CELL_NAMES: usize = 0;
    pub const TEXTS: usize = 1;

    pub fn new() -> Self {
        Self {
            cells: Vec::new(),
            defined: Vec::new(),
            symbols: HashMap::new(),
            names: Vec::new(),
            repetitions: vec![Repetition::Once],
            numbered_labels: Vec::new(),
            tables: Default::default(),
            allowance: Allowance::default(),
        }
    }

    /// Says what a number stands for in one of the tables.
    pub fn explain(&mut self, table: usize, number: u64, text: String) -> Outcome {
        self.allowance.spend(text.len() as u64 + NAME_OVERHEAD)?;
        match self.tables[table].insert(number, text) {
            Some(old) if old != self.tables[table][&number] => Err(format!("number {number} has two names").into()),
            _ => Ok(()),
        }
    }

    pub fn symbol(&mut self, name: Name) -> Outcome<usize> {
        if let Some(&symbol) = self.symbols.get(&name) {
            return Ok(symbol);
        }
        let letters = if let Name::Text(text) = &name { text.len() as u64 } else { 0 };
        self.allowance.spend(3 * letters + NAME_OVERHEAD)?;
        self.symbols.insert(name.clone(), self.names.len());
        self.names.push(name);
        Ok(self.names.len() - 1)
    }

    /// Starts the cell that takes all elements from here on.
    pub fn open(&mut self, name: Name) -> Outcome {
        let symbol = self.symbol(name)?;
        self.allowance.push(&mut self.cells, LayoutCell::default())?;
        self.allowance.push(&mut self.defined, symbol)
    }

    /// The cell that was opened last, for a message.
    pub fn open_cell(&self) -> Option<String> {
        Some(match self.name(*self.defined.last()?) {
            Ok(name) => format!("`{name}`"),
            Err(number) => format!("number {number}"),
        })
    }

    pub fn repetition(&mut self, repetition: Repetition) -> Outcome<RepetitionId> {
        if let Repetition::List { offsets, .. } = &repetition {
            self.allowance.spend(size_of_val(&offsets[..]) as u64)?;
        }
        self.allowance.push(&mut self.repetitions, repetition)?;
        Ok(RepetitionId(self.repetitions.len() as u32 - 1))
    }

    pub fn rectangle(&mut self, layer: GdsLayer, window: Window, repetition: RepetitionId) -> Outcome {
        self.polygon(layer, &window.corners(), repetition)
    }

    /// The last corner may repeat the first. A polygon that plainly has no area is dropped.
    pub fn polygon(&mut self, layer: GdsLayer, corners: &[[f64; 2]], repetition: RepetitionId) -> Outcome {
        let cell = last(&mut self.cells)?;
        let Some(bounds) = Window::round(corners.iter().copied()) else { return Ok(()) };
        if !bounds.is_in_range() {
            return Err("a shape lies beyond 32-bit coordinates".into());
        }
        let corners = corners.strip_suffix(&corners[..1]).unwrap_or(corners);
        let start = cell.corners.len() as u32;
        let mut figure = Figure { layer, extent: bounds.extent(), corners: start..start, repetition };
        let is_rectangle = figure.bounds() == bounds
            && matches!(*corners, [a, b, c, d]
                if [b, d] == [[a[0], c[1]], [c[0], a[1]]] || [d, b] == [[a[0], c[1]], [c[0], a[1]]]);
        if corners.len() < 3 || (0..2).any(|k| bounds.low[k] == bounds.high[k]) {
            // It is paid for all the same, or a small file could repeat a long one without end.
            return self.allowance.spend(size_of_val(corners) as u64);
        }
        if !is_rectangle {
            self.allowance.reserve(&mut cell.corners, corners.len())?;
            cell.corners.extend_from_slice(corners);
            figure.corners.end = cell.corners.len() as u32;
        }
        self.allowance.push(&mut cell.figures, figure)
    }

    pub fn path(&mut self, layer: GdsLayer, path: &Path, repetition: RepetitionId) -> Outcome {
        // Points that add nothing to the outline are paid for too.
        self.allowance.spend(size_of_val(&path.spine[..]) as u64)?;
        if path.half_width == 0.0 {
            return Ok(());
        }
        match path.rectangles() {
            Some(parts) => parts.into_iter().try_for_each(|part| self.rectangle(layer, part, repetition)),
            None => self.polygon(layer, &path.outline(), repetition),
        }
    }

    pub fn label(&mut self, layer: GdsLayer, text: &Name, at: [f64; 2], repetition: RepetitionId) -> Outcome {
        let (open, repetition) = (self.cells.len(), &self.repetitions[repetition.0 as usize]);
        let labels = &mut last(&mut self.cells)?.labels;
        if !Window::at(at).swept(repetition.bounds()).is_in_range() {
            return Err("a text lies beyond 32-bit coordinates".into());
        }
        let letters = if let Name::Text(text) = text { text.as_str() } else { "" };
        self.allowance.spend(repetition.count().saturating_mul(letters.len() as u64 + NAME_OVERHEAD))?;
        repetition.search(None, |offset| {
            if let Name::Number(number) = *text {
                self.numbered_labels.push((open - 1, labels.len(), number));
            }
            labels.push(Label { text: letters.into(), layer, at: sum(at, offset) });
        });
        Ok(())
    }

    /// The transform of a placement, if its figures make sense.
    pub fn transform(reflected: bool, magnification: f64, degrees: f64, origin: [f64; 2]) -> Outcome<Transform> {
        if !MAGNIFICATIONS.contains(&magnification) {
            return Err(format!("a placement has the magnification {magnification:e}").into());
        }
        if !degrees.is_finite() {
            return Err(format!("a placement has the angle {degrees}").into());
        }
        Ok(Transform::new(reflected, magnification, degrees, origin))
    }

    pub fn place(&mut self, symbol: usize, transform: Transform, repetition: RepetitionId) -> Outcome {
        self.allowance.push(&mut last(&mut self.cells)?.placements, Placement { cell: symbol, transform, repetition })
    }

    /// Notes that the open cell has a size, or an angle, that is meant to be independent of how the cell is placed.
    pub fn absolute(&mut self, size: bool, angle: bool) -> Outcome {
        last(&mut self.cells).map(|cell| cell.absolute = [cell.absolute[0] | size, cell.absolute[1] | angle])
    }

    /// `unit` is the metres in one database unit.
    pub fn finish(mut self, source: &str, unit: f64) -> Result<Library> {
        let resolved = self.resolve();
        let Self { cells, repetitions, .. } = self;
        let mut library = Library { source: source.into(), unit, cells, repetitions, warnings: vec![], order: vec![] };
        resolved.map_err(|refusal| library.fault(refusal.0))?;
        library.survey()?;
        Ok(library)
    }

    fn name(&self, symbol: usize) -> std::result::Result<&str, u64> {
        match &self.names[symbol] {
            Name::Text(text) => Ok(text),
            Name::Number(number) => self.tables[Self::CELL_NAMES].get(number).map(String::as_str).ok_or(*number),
        }
    }

    /// Turns numbers into names, and symbols into cells.
    fn resolve(&mut self) -> Outcome {
        let mut cells = std::mem::take(&mut self.cells);
        let names = (0..self.names.len()).map(|symbol| self.name(symbol)).collect::<std::result::Result<Vec<_>, _>>();
        let names = names.map_err(|number| format!("cell number {number} has no name"))?;
        let mut by_name = HashMap::new();
        for (id, &symbol) in self.defined.iter().enumerate() {
            if by_name.insert(names[symbol], id).is_some() {
                return Err(format!("cell `{}` is defined twice", names[symbol]).into());
            }
            cells[id].name = names[symbol].into();
        }
        let ids: Vec<_> = names.iter().map(|name| by_name.get(name).copied()).collect();
        for LayoutCell { name, placements, .. } in &mut cells {
            for Placement { cell, .. } in placements {
                let missing = || format!("cell `{name}` places `{}`, which the file does not define", names[*cell]);
                *cell = ids[*cell].ok_or_else(missing)?;
            }
        }
        for &(cell, label, number) in &self.numbered_labels {
            let missing = || format!("cell `{}` has text number {number}, which is not defined", cells[cell].name);
            let text = self.tables[Self::TEXTS].get(&number).ok_or_else(missing)?;
            let spent = self.allowance.spend(text.len() as u64);
            spent.map_err(|refusal| format!("{}, with the texts of cell `{}`", refusal.0, cells[cell].name))?;
            cells[cell].labels[label].text.clone_from(text);
        }
        self.cells = cells;
        Ok(())
    }
}

fn last(cells: &mut [LayoutCell]) -> Outcome<&mut LayoutCell> {
    cells.last_mut().ok_or_else(|| "an element is outside every cell".into())
}
