//! G and C as a network of resistors and capacitors.

use super::Extraction;

/// A resistor or a capacitor of the lumped model.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Element {
    /// Which of the two it is.
    pub kind: ElementKind,
    /// The index of the pin at one end.
    pub from: usize,
    /// The index of the pin at the other end; `None` for node 0.
    pub to: Option<usize>,
    /// In ohms or farads.
    pub value: f64,
}

/// The kind of a lumped [`Element`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ElementKind {
    /// Its value is in ohms.
    Resistor,
    /// Its value is in farads.
    Capacitor,
}

/// The elements of a lumped model, and what was left out of it.
#[derive(Clone, Debug, Default)]
pub struct Lumping {
    pub elements: Vec<Element>,
    /// The number of negative capacitors between pins that were left out.
    pub negative: usize,
    /// The number of weak couplings that were moved to ground.
    pub grounded: usize,
}

impl Lumping {
    /// The branch between two pins is −Mᵢⱼ, and that to ground is the row sum.
    ///
    /// Unless `exact`, negative branches are left out, which keeps the row sums. A coupling below `min_coupling` of the
    /// totals of both its pins is tied to ground at each end instead, which keeps the diagonal.
    pub fn of(model: &Extraction, exact: bool, min_coupling: f64) -> Self {
        let mut elements = Vec::new();
        let mut add = |kind, from, to, value: f64| {
            if value.is_normal() && (exact || value > 0.0) {
                elements.push(Element { kind, from, to, value });
            }
        };
        for (i, row) in model.conductance().iter().enumerate() {
            add(ElementKind::Resistor, i, None, model.to_ground[i].recip());
            (i + 1..row.len()).for_each(|j| add(ElementKind::Resistor, i, Some(j), -row[j].recip()));
        }
        let capacitance = model.capacitance();
        let (mut negative, mut grounded) = (0, 0);
        for (i, row) in capacitance.iter().enumerate() {
            let weak = |j: usize| j != i && row[j] < 0.0 && -row[j] < min_coupling * row[i].min(capacitance[j][j]);
            add(ElementKind::Capacitor, i, None, (0..row.len()).filter(|&j| !weak(j)).map(|j| row[j]).sum());
            for (j, &entry) in row.iter().enumerate().skip(i + 1) {
                negative += usize::from(entry > 0.0 && !exact);
                if weak(j) { grounded += 1 } else { add(ElementKind::Capacitor, i, Some(j), -entry) }
            }
        }
        Self { elements, negative, grounded }
    }
}
