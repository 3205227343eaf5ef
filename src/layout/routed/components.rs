//! Which copy of a cell each component is.
//!
//! A DEF places a corner of a cell's outline, and a layout places its origin. Only a LEF file has the outline, but the
//! step between the two is the same for all copies of one cell in one orientation, so it is found by a vote.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::{FxHashMap, FxHashSet};

use super::Findings;
use crate::diagnostic::Result;
use crate::layout::chip::{Chip, place};
use crate::layout::library::{CellId, Instance, Library, Window};

/// How many components of a group vote. Each votes for its step to every copy.
const VOTERS: usize = 16;

/// The components and the copies of one cell in one orientation, each with its index and its point in database units.
#[derive(Default)]
struct Group {
    components: Vec<(usize, [i64; 2])>,
    copies: Vec<(usize, [i64; 2])>,
}

/// Names the chip's black boxes. Gives each component's index in [`Chip::devices`], if it has one.
pub fn name(chip: &mut Chip, library: &Library, top: CellId, findings: &mut Findings) -> Result<Vec<Option<usize>>> {
    let def = findings.def;
    let instances = library.view(top, &[], &super::cells(library, def)?)?.instances();
    let calls = calls(chip, library, &instances);
    let whole = |at: [f64; 2]| at.map(|x| x.clamp(-1e15, 1e15).round() as i64);
    let key = |matrix: [[f64; 2]; 2]| matrix.map(|row| row.map(|x| (x + 0.0).to_bits()));
    let mut groups: BTreeMap<_, Group> = BTreeMap::new();
    for (k, component) in def.components.iter().enumerate() {
        if let Some(placed) = component.placed {
            let group = groups.entry((&*component.cell, key(placed.matrix))).or_default();
            group.components.push((k, whole(placed.origin.map(|x| x / library.unit))));
        }
    }
    for (k, Instance { cell, transform, .. }) in instances.iter().enumerate() {
        let group = groups.entry((&*library.cells[*cell].name, key(transform.matrix))).or_default();
        group.copies.push((k, whole(transform.origin)));
    }
    let mut devices = vec![None; def.components.len()];
    for (component, copy) in groups.values().flat_map(|group| group.pairs(&instances)) {
        devices[component] = calls[copy];
    }

    let signals = def.nets.iter().filter(|net| !net.is_special).flat_map(|net| &net.connections);
    let wired: FxHashSet<&str> = signals.map(|(component, _)| &**component).collect();
    let mut names = FxHashSet::default();
    for (component, device) in def.components.iter().zip(&devices) {
        let (name, cell) = (&*component.name, &component.cell);
        if !names.insert(name) {
            findings.add(true, component.line, format!("there are two components `{name}`"));
        }
        match (device, component.placed) {
            (Some(device), _) => chip.devices[*device].name = name.into(),
            (None, None) => findings.add(wired.contains(name), component.line, format!("`{name}` is not placed")),
            (None, Some(placed)) => {
                let at = place(placed.origin);
                let message = format!("the layout has no `{cell}` at {at} that is turned as `{name}` is");
                findings.add(wired.contains(name), component.line, message);
            }
        }
    }
    let named: FxHashSet<_> = devices.iter().flatten().collect();
    for (_, device) in chip.devices.iter_mut().enumerate().filter(|(k, _)| !named.contains(k)) {
        while names.contains(&*device.name) {
            device.name.push('_');
        }
        let at = place(device.at.map(|x| f64::from(x) * chip.grid));
        findings.add(false, 0, format!("the `{}` at {at} is no component; it is `{}`", device.model, device.name));
    }
    Ok(devices)
}

/// The black box of each instance. Those of one cell with one origin are in the same order in both lists.
fn calls(chip: &Chip, library: &Library, instances: &[Instance]) -> Vec<Option<usize>> {
    let mut waiting: FxHashMap<_, VecDeque<usize>> = FxHashMap::default();
    for (k, device) in chip.devices.iter().enumerate() {
        waiting.entry((&*device.model, device.at)).or_default().push_back(k);
    }
    let call = |instance: &Instance| {
        let at = instance.transform.origin.map(|x| (x * library.unit / chip.grid).round() as i32);
        waiting.get_mut(&(&*library.cells[instance.cell].name, at))?.pop_front()
    };
    instances.iter().map(call).collect()
}

impl Group {
    /// Each component that has a copy, with that copy.
    fn pairs(&self, instances: &[Instance]) -> Vec<(usize, usize)> {
        let mut votes: BTreeMap<[i64; 2], usize> = BTreeMap::new();
        for &(_, corner) in self.components.iter().step_by(self.components.len().div_ceil(VOTERS).max(1)) {
            for &(copy, origin) in &self.copies {
                // An outline may be larger than the shapes, but hardly by half their size.
                let Window { low, high } = instances[copy].bounds;
                let off = [0, 1].map(|k| (corner[k] as f64 - low[k]).abs());
                if (0..2).all(|k| 2.0 * off[k] <= high[k] - low[k]) {
                    *votes.entry([0, 1].map(|k| origin[k] - corner[k])).or_default() += 1;
                }
            }
        }
        let Some((step, _)) = votes.into_iter().max_by_key(|&(_, votes)| votes) else { return Vec::new() };
        let mut copies: FxHashMap<_, _> = self.copies.iter().map(|&(copy, origin)| (origin, copy)).collect();
        let pair =
            |&(component, at): &(usize, [i64; 2])| Some((component, copies.remove(&[0, 1].map(|k| at[k] + step[k]))?));
        self.components.iter().filter_map(pair).collect()
    }
}
