//! Structures in which features meet at random, each with a reference that does not share its way through the solver.
//!
//! The features are shape, kind of material, layers, the ground plane, terminals, floating conductors, contrast and
//! proportion. No factor of the error estimate is fitted on these.

mod closed;
mod material;
mod shapes;
mod twins;

use ohmcap::Options;

use crate::structures::draft::Draft;
use crate::trial::{Solution, Trial};

type Matrix = Vec<Vec<f64>>;

/// What a structure is held against. A matrix that is not known is left empty.
pub enum Reference {
    /// G and C.
    Exact([Matrix; 2]),
    /// The cards of another structure, and what turns its G and C into those wanted.
    Twin(String, Box<dyn Fn([Matrix; 2]) -> [Matrix; 2]>),
}

type Family = (&'static str, fn(&mut Draft) -> Reference);

/// Seeds take these in turn. The quick families stand more than once.
const FAMILIES: [Family; 12] = [
    ("mirror", twins::mirror),
    ("analogy", twins::analogy),
    ("plane", twins::plane),
    ("bars", closed::bars),
    ("images", closed::images),
    ("films", closed::films),
    ("shells", closed::shells),
    ("coax", closed::coax),
    ("mirror", twins::mirror),
    ("analogy", twins::analogy),
    ("plane", twins::plane),
    ("bars", closed::bars),
];

/// A structure's family, its deck and its reference. Lengths are in metres.
pub fn case(seed: u64) -> (&'static str, String, Reference) {
    let ((name, write), mut draft) = (FAMILIES[seed as usize % FAMILIES.len()], Draft::new(seed));
    draft.card(format!("independent structure {seed}: {name}"));
    let reference = write(&mut draft);
    (name, draft.text, reference)
}

pub fn trial(seed: u64, options: Options, tolerance: f64, seconds: f64) -> Trial {
    let (kind, deck, reference) = case(seed);
    let result = Solution::new(&deck, options.clone().tolerance(tolerance), seconds);
    let reference = result.as_ref().map_err(|_| "not tried".into()).and_then(|result| match reference {
        Reference::Exact([conductance, capacitance]) => {
            Ok(Solution { conductance, capacitance, accuracy: result.accuracy, seconds: 0.0 })
        }
        Reference::Twin(cards, convert) => {
            let twin = Solution::new(&format!("twin\n{cards}"), options.tolerance(result.much_tighter()), seconds)?;
            let [conductance, capacitance] = convert([twin.conductance, twin.capacitance]);
            Ok(Solution { conductance, capacitance, ..twin })
        }
    });
    Trial { seed, kind, result, reference }
}
