//! Where direct current can go among the regions and contacts of a surface.

use petgraph::unionfind::UnionFind;

use crate::geometry::Surface;
use crate::geometry::scene::GROUND;
use crate::geometry::surface::{Fill, Patch};

/// The sets that conducting material joins. The regions are numbered first, then the contacts.
pub struct Paths<'a> {
    surface: &'a Surface,
    sets: Vec<usize>,
    /// For each set, whether it reaches the ground plane or the rim of a box,
    drained: Vec<bool>,
    /// and the first conductor that has a terminal on it.
    feeders: Vec<Option<usize>>,
}

impl<'a> Paths<'a> {
    pub fn all(surface: &'a Surface) -> Self {
        Self::new(surface, |_| true)
    }

    /// The paths of the pins' currents, which end at any contact on node 0.
    pub fn from_pins(surface: &'a Surface) -> Self {
        Self::new(surface, |contact| surface.contacts[contact].node != Some(GROUND))
    }

    fn new(surface: &'a Surface, passes: impl Fn(usize) -> bool) -> Self {
        let regions = surface.regions.len();
        let mut joined = UnionFind::new(regions + surface.contacts.len());
        for patch in surface.patches.iter().filter(|patch| patch.contact.is_none_or(&passes)) {
            let mut members = conducting(surface, patch).chain(patch.contact.map(|contact| regions + contact));
            members
                .next()
                .into_iter()
                .for_each(|first| members.by_ref().for_each(|next| _ = joined.union(first, next)));
        }
        let sets = joined.into_labeling();
        let (mut drained, mut feeders) = (vec![false; sets.len()], vec![None; sets.len()]);
        let grounded = surface.patches.iter().filter(|patch| patch.fills.contains(&Fill::Ground));
        grounded.flat_map(|patch| conducting(surface, patch)).for_each(|region| drained[sets[region]] = true);
        for (index, (contact, &set)) in surface.contacts.iter().zip(&sets[regions..]).enumerate() {
            if contact.node.is_some() && passes(index) {
                feeders[set].get_or_insert(contact.conductor);
            }
        }
        Self { surface, sets, drained, feeders }
    }

    /// Whether a region conducts to the ground plane or to the rim of a box.
    pub fn drains(&self, region: usize) -> bool {
        self.drained[self.sets[region]]
    }

    /// Whether all contacts do so, and all regions that conduct.
    fn reach_everything(&self) -> bool {
        let insulates = |member: usize| self.surface.regions.get(member).is_some_and(|r| r.material.sigma == 0.0);
        (0..self.sets.len()).all(|member| insulates(member) || self.drained[self.sets[member]])
    }

    /// A conductor whose terminal can send current to a patch.
    pub fn feeder(&self, patch: &Patch) -> Option<usize> {
        conducting(self.surface, patch).find_map(|region| self.feeders[self.sets[region]])
    }
}

/// Whether the current of a lossy medium reaches every contact and every free surface. `boxed` has the medium in a box.
pub fn all_is_fed(surface: &Surface, boxed: &Surface) -> bool {
    !has_dry_interface(surface) && Paths::all(boxed).reach_everything()
}

/// Whether any patch that is no contact has an insulating region on both sides.
fn has_dry_interface(surface: &Surface) -> bool {
    let insulates =
        |fill: &Fill| matches!(*fill, Fill::Region(region) if surface.regions[region].material.sigma == 0.0);
    surface.patches.iter().any(|patch| patch.contact.is_none() && patch.fills.iter().all(insulates))
}

/// The regions beside a patch that conduct.
fn conducting<'a>(surface: &'a Surface, patch: &Patch) -> impl Iterator<Item = usize> + use<'a> {
    patch.fills.into_iter().filter_map(Fill::region).filter(|&region| surface.regions[region].material.sigma > 0.0)
}
