//! Small, legal structures of one to four conductors, each written as a deck from a seed.

pub mod block;
mod curved;
pub mod draft;
mod flat;
mod media;

use draft::Draft;

/// A family of structures.
pub struct Kind {
    pub name: &'static str,
    write: fn(&mut Draft),
}

/// Seeds take these in turn.
pub const KINDS: [Kind; 17] = [
    Kind { name: "unions", write: flat::unions },
    Kind { name: "thin", write: flat::thin },
    Kind { name: "gaps", write: flat::gaps },
    Kind { name: "pads", write: flat::pads },
    Kind { name: "probes", write: flat::probes },
    Kind { name: "prisms", write: flat::prisms },
    Kind { name: "sheets", write: flat::sheets },
    Kind { name: "mixtures", write: flat::mixtures },
    Kind { name: "bodies", write: media::bodies },
    Kind { name: "films", write: media::films },
    Kind { name: "layers", write: media::layers },
    Kind { name: "ground", write: media::ground },
    Kind { name: "lossy", write: media::lossy },
    Kind { name: "spheres", write: curved::spheres },
    Kind { name: "cylinders", write: curved::cylinders },
    Kind { name: "vias", write: curved::vias },
    Kind { name: "coatings", write: curved::coatings },
];

/// The study takes the seeds below this: twelve of each kind.
pub const SEEDS: u64 = 12 * KINDS.len() as u64;

pub fn kind(seed: u64) -> &'static Kind {
    &KINDS[(seed % KINDS.len() as u64) as usize]
}

pub fn deck(seed: u64) -> String {
    let mut draft = Draft::new(seed);
    let unit = draft.pick(&["nm", "um", "um", "mm"]);
    draft.card(format!("random structure {seed}: {}\n.units {unit}", kind(seed).name));
    (kind(seed).write)(&mut draft);
    draft.text
}
