//! Units of length.

use crate::diagnostic::Diagnostic;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    pub name: &'static str,
    pub metres: f64,
}

const UNITS: [Unit; 6] = [
    Unit::METRE,
    Unit { name: "cm", metres: 1e-2 },
    Unit { name: "mm", metres: 1e-3 },
    Unit { name: "um", metres: 1e-6 },
    Unit { name: "nm", metres: 1e-9 },
    Unit { name: "mil", metres: 25.4e-6 },
];

impl Unit {
    pub const METRE: Self = Self { name: "m", metres: 1.0 };

    pub fn named(name: &str) -> Result<Self, Diagnostic> {
        let plain = name.to_lowercase().replace(['µ', 'μ'], "u");
        let unknown = || Diagnostic::new(format!("`{name}` is not a unit of length"));
        let unit = UNITS.into_iter().find(|unit| unit.name == plain);
        unit.ok_or_else(|| unknown().hint("the units are m, cm, mm, um, nm and mil"))
    }
}

impl Default for Unit {
    fn default() -> Self {
        Self::METRE
    }
}
