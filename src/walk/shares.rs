//! The groups in which nets are walked, and the weights with which two nets' estimates of their coupling are combined.

use super::solid::Net;
use super::structure::Structure;
use super::tally::Target;

/// The most wire in a group, in typical widths. Its cells then take about a quarter of their cache.
const GROUP_SIZE: f64 = 4e5;
/// A net counts for no more than this, since its walks see only a part of a larger one; and for no less than this.
const NET_SIZES: [f64; 2] = [2e4, 40.0];

#[derive(Clone, Copy, Default)]
struct Guess {
    group: usize,
    /// The length of its wires, in typical widths. Zero if it is not walked.
    size: f64,
    /// From the pilot round of its group.
    total: f64,
}

/// What is known of each net's total before the walks that count.
#[derive(Default)]
pub struct Shares(Vec<Guess>);

impl Shares {
    /// Divides the nets that have something to start from into groups along a Hilbert curve, so that those of a group
    /// share their cells.
    pub fn in_groups(structure: &Structure, nets: &[Net]) -> (Self, Vec<Vec<Net>>) {
        let (corner, size) = (structure.bounds.min, structure.bounds.size());
        let mut guesses = vec![Guess::default(); structure.solids.nets()];
        let place = |&net: &Net| {
            let (mut whole, mut length) = (None, 0.0);
            for (_, solid) in structure.parts(net) {
                let [x, y, z] = solid.bounds.size().0;
                // A plate counts as wires side by side, each a few thicknesses wide.
                length += x + y + z + x * y / (4.0 * z.max(structure.typical_width));
                whole = Some(solid.bounds.union(&whole.unwrap_or(solid.bounds)));
            }
            let centre = whole?.centre() - corner;
            guesses[net as usize].size = (length / structure.typical_width).max(f64::MIN_POSITIVE);
            let [x, y] = [0, 1].map(|a| (centre[a] / size[0].max(size[1]) * f64::from(u16::MAX)) as u16);
            Some((static_aabb2d_index::hilbert_xy_to_index(x, y), net))
        };
        let mut placed: Vec<(u32, Net)> = nets.iter().filter_map(place).collect();
        placed.sort_unstable();
        let (mut groups, mut room) = (Vec::<Vec<Net>>::new(), 0.0);
        for (_, net) in placed {
            if room <= 0.0 {
                groups.push(Vec::new());
                room = GROUP_SIZE;
            }
            let guess = &mut guesses[net as usize];
            room -= guess.size.clamp(NET_SIZES[1], NET_SIZES[0]);
            guess.group = groups.len() - 1;
            groups[guess.group].push(net);
        }
        (Self(guesses), groups)
    }

    pub fn set_total(&mut self, net: Net, total: f64) {
        self.0[net as usize].total = total;
    }

    /// The weight of one net's estimate of its coupling to a target. The other net's estimate has the rest.
    ///
    /// At one tolerance, the variance that a net's walks give a coupling is in proportion to that net's total, so these
    /// are inverse-variance weights. They are fixed before the walks that they weigh, and so add no bias. Between
    /// groups, whose pilots come at different times, sizes stand in for totals.
    pub fn of(&self, net: Net, target: Target) -> f64 {
        match (self.0.get(net as usize), self.0.get(target.net() as usize)) {
            (Some(own), Some(other)) if other.size > 0.0 && !target.is_buried() => match own.group == other.group {
                true => other.total / (other.total + own.total),
                false => other.size / (other.size + own.size),
            },
            _ => 1.0,
        }
    }
}
