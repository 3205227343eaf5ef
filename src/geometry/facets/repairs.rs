//! A tally of what was repaired, for the user.

use std::collections::BTreeMap;

use super::Vec3;
use crate::diagnostic::Diagnostic;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Repair {
    Welded,
    Junction,
    Repeated,
    ZeroArea,
    Sliver,
    Crossed,
    Warped,
    Turned,
    Internal,
    Fin,
    Open,
}

impl Repair {
    fn describe(self) -> &'static str {
        match self {
            Self::Welded => "nearly equal vertices welded",
            Self::Junction => "T-junctions joined",
            Self::Repeated => "repeated facets dropped",
            Self::ZeroArea => "zero-area facets dropped",
            Self::Sliver => "slivers closed",
            Self::Crossed => "crossed quadrilaterals put in order",
            Self::Warped => "warped facets cut into triangles",
            Self::Turned => "facets wound the other way",
            Self::Internal => "facets inside the body dropped",
            Self::Fin => "facets beside the body kept as sheets",
            Self::Open => "edges round a hole, which makes the surface a sheet",
        }
    }
}

/// For each kind of repair, how often it was made and where first.
#[derive(Clone, Debug, Default)]
pub struct Repairs(BTreeMap<Repair, (usize, Vec3)>);

impl Repairs {
    pub fn add(&mut self, repair: Repair, at: Vec3) {
        self.0.entry(repair).or_insert((0, at)).0 += 1;
    }

    /// One warning for the whole mesh, or none.
    pub fn notes(&self) -> Vec<Diagnostic> {
        let describe = |(repair, (count, at)): (&Repair, &(usize, Vec3))| {
            format!("{}: {count}, first at {}", repair.describe(), spell(*at))
        };
        let list: Vec<String> = self.0.iter().map(describe).collect();
        if list.is_empty() { Vec::new() } else { vec![Diagnostic::new(format!("mesh repaired; {}", list.join("; ")))] }
    }
}

/// A point as messages give it before the size of the scene is known: to six digits of its largest coordinate.
pub fn spell(point: Vec3) -> String {
    point.show(point.0.into_iter().fold(f64::MIN_POSITIVE, |most, x| x.abs().max(most)))
}
