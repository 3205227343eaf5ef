//! A scanline from edges to trapezoids. The result is cut only at the heights where its own outline turns.
//!
//! The line stops where an edge starts, ends or crosses its neighbour, and redoes only the stretches round those edges.

use std::ops::Range;

use super::edge::Edge;
use crate::layout::chip::Trapezoid;

/// Up to this many edges, the whole line is redone: a stretch with its guards would be much of it.
const SHORT_LINE: usize = 32;

/// The most stretches redone at one height. Each moves the rest of the line in memory.
const MOST_STRETCHES: usize = 64;

/// The unchanged edges on either side of a change that its stretch takes in.
const GUARD: usize = 2;

/// A trapezoid that reaches the line.
#[derive(Clone, Copy)]
struct Open {
    /// The height at which it starts, and its left and right there.
    start: (i32, [i32; 2]),
    /// Its left and right at the line.
    reach: [i32; 2],
    /// The edges on the line that are now its sides.
    bounds: [u32; 2],
    /// The winding numbers to its left.
    winding: [i32; 2],
}

/// A part of the line, from the left side of a trapezoid up to that of another.
struct Stretch {
    places: Range<usize>,
    /// The edges that start in it.
    starting: Range<u32>,
    /// Where its edges are in [`Scanline::sorted`], once they are.
    sorted: Range<usize>,
}

#[derive(Default)]
struct Scanline {
    y: i32,
    /// By the height at which they start, then from left to right.
    edges: Vec<Edge>,
    /// For each edge, the trapezoid whose left side it now is.
    open: Vec<Option<Open>>,
    /// The edges on the line from left to right, and the height at which each ends or crosses the next.
    active: Vec<u32>,
    due: Vec<i32>,
    done: Vec<Trapezoid>,
    /// Room for the work at one height.
    sorted: Vec<u32>,
    below: Vec<Open>,
    above: Vec<Open>,
}

/// The part of the plane whose winding numbers are `inside`. No two of its trapezoids share a side.
pub fn sweep(mut edges: Vec<Edge>, inside: impl Fn([i32; 2]) -> bool) -> Vec<Trapezoid> {
    edges.sort_unstable_by_key(|edge| (edge.y[0], edge.x[0]));
    let (mut line, mut next) = (Scanline { open: vec![None; edges.len()], edges, ..Scanline::default() }, 0);
    loop {
        let waiting = &line.edges[next as usize..];
        line.y = line.due.iter().fold(waiting.first().map_or(i32::MAX, |edge| edge.y[0]), |y, &due| y.min(due));
        if line.y == i32::MAX {
            return line.done;
        }
        let starting = next..next + waiting.iter().take_while(|edge| edge.y[0] == line.y).count() as u32;
        next = starting.end;
        line.sorted.clear();
        let mut stretches = if line.active.len() > SHORT_LINE { line.stretches(starting.clone()) } else { Vec::new() };
        if !stretches.is_empty() && stretches.iter_mut().all(|stretch| line.sort(stretch)) {
            stretches.iter().rev().for_each(|stretch| line.redo(stretch, &inside));
        } else {
            let mut whole = Stretch { places: 0..line.active.len(), starting, sorted: 0..0 };
            line.sort(&mut whole);
            line.redo(&whole, &inside);
        }
    }
}

fn sum(a: [i32; 2], b: [i32; 2]) -> [i32; 2] {
    [a[0] + b[0], a[1] + b[1]]
}

impl Scanline {
    /// The stretches that change at this height. The winding numbers between them stay as they are.
    fn stretches(&self, starting: Range<u32>) -> Vec<Stretch> {
        // Each change has a place, what it adds to the winding numbers to its right, and whether an edge starts.
        let (mut changes, mut place) = (Vec::new(), 0);
        for new in starting.clone().map(|edge| &self.edges[edge as usize]) {
            place += self.active[place..].partition_point(|&edge| self.edges[edge as usize].rounded(self.y) < new.x[0]);
            changes.push((place, new.winding, true));
        }
        // A whole chunk is tested in vector lanes.
        let chunks = self.due.chunks(SHORT_LINE).zip((0..).step_by(SHORT_LINE));
        for (chunk, first) in chunks.filter(|(chunk, _)| chunk.iter().fold(false, |any, &due| any | (due == self.y))) {
            for place in (first..first + chunk.len()).filter(|&place| self.due[place] == self.y) {
                let edge = &self.edges[self.active[place] as usize];
                changes.push((place, edge.winding.map(|turns| if edge.y[1] == self.y { -turns } else { 0 }), false));
            }
        }
        changes.sort_by_key(|&(place, ..)| place);

        let (count, is_side) = (self.active.len(), |place: &usize| self.open[self.active[*place] as usize].is_some());
        let (mut stretches, mut balance, mut next) = (Vec::<Stretch>::new(), [0, 0], starting.start);
        for (place, winding, starts) in changes {
            let reached = stretches.last().map_or(0, |last| last.places.end);
            let is_apart = stretches.is_empty() || balance == [0, 0] && place > reached + count / MOST_STRETCHES;
            let side = (reached..place.saturating_sub(GUARD - 1)).rev().take_while(|_| is_apart).find(is_side);
            let fresh = Stretch { places: side.unwrap_or(0)..0, starting: next..next, sorted: 0..0 };
            let mut stretch = stretches.pop_if(|_| side.is_none()).unwrap_or(fresh);
            (balance, next) = (sum(balance, winding), next + u32::from(starts));
            stretch.places.end = (reached.max(place + 2 + GUARD)..count).find(is_side).unwrap_or(count);
            stretch.starting.end = next;
            stretches.push(stretch);
        }
        stretches
    }

    /// Puts in order the edges that a stretch has above the line. Tells whether those at its two ends stay there.
    fn sort(&mut self, stretch: &mut Stretch) -> bool {
        let (before, first, edges) = (&self.active[stretch.places.clone()], self.sorted.len(), &self.edges);
        self.sorted.extend(before.iter().filter(|&&edge| edges[edge as usize].y[1] > self.y));
        self.sorted.extend(stretch.starting.clone());
        stretch.sorted = first..self.sorted.len();
        let after = &mut self.sorted[first..];
        after.sort_by(|&a, &b| edges[a as usize].compare(&edges[b as usize], self.y));
        (stretch.places.start == 0 || after.first() == before.first())
            && (stretch.places.end == self.active.len() || after.last() == before.last())
    }

    fn redo(&mut self, stretch: &Stretch, inside: impl Fn([i32; 2]) -> bool) {
        let (places, y) = (stretch.places.clone(), self.y);
        let before = &self.active[places.clone()];
        for (left, &edge) in before.iter().enumerate() {
            let Some(open) = self.open[edge as usize].take() else { continue };
            let right = left + before[left..].iter().position(|&edge| edge == open.bounds[1]).unwrap_or(0);
            self.below.push(Open { reach: [left, right].map(|place| snapped(&self.edges, before, place, y)), ..open });
        }
        let winding = self.below.first().filter(|_| places.start > 0).map_or([0, 0], |first| first.winding);
        self.find_spans(stretch.sorted.clone(), winding, inside);
        self.advance();

        let (sorted, beyond) = (&self.sorted[stretch.sorted.clone()], self.active.get(places.end));
        let due = sorted.iter().enumerate().map(|(place, &edge)| {
            let (edge, right) = (&self.edges[edge as usize], sorted.get(place + 1).or(beyond));
            let crossing = right.and_then(|&right| edge.crossing(&self.edges[right as usize], y));
            crossing.map_or(edge.y[1], |crossing| crossing.min(edge.y[1]))
        });
        self.due.splice(places.clone(), due);
        self.active.splice(places, sorted.iter().copied());
    }

    /// Fills `above` with what is inside among some sorted edges.
    fn find_spans(&mut self, sorted: Range<usize>, mut winding: [i32; 2], inside: impl Fn([i32; 2]) -> bool) {
        let coincide = |left: u32, right: u32| self.edges[left as usize].coincides(&self.edges[right as usize], self.y);
        let sorted = &self.sorted[sorted];
        for (place, &edge) in sorted.iter().enumerate() {
            let (after, x) =
                (sum(winding, self.edges[edge as usize].winding), || snapped(&self.edges, sorted, place, self.y));
            match (inside(winding), inside(after), self.above.last_mut()) {
                (true, false, Some(last)) => (last.bounds[1], last.reach[1]) = (edge, x()),
                (false, true, Some(last)) if coincide(last.bounds[1], edge) => {}
                (false, true, _) => {
                    self.above.push(Open { start: (self.y, [0; 2]), reach: [x(); 2], bounds: [edge; 2], winding })
                }
                _ => {}
            }
            winding = after;
        }
        self.above.retain(|span| !coincide(span.bounds[0], span.bounds[1]));
    }

    /// Carries on the trapezoids whose sides go straight on above the line, ends the others, and starts new ones.
    fn advance(&mut self) {
        let (y, side) = (self.y, |open: &Open, side: usize| &self.edges[open.bounds[side] as usize]);
        let mut end = |open: Open| {
            let [bottom, top] = [open.start.1, open.reach].map(|[left, right]| [left.min(right), right]);
            if bottom[0] < bottom[1] || top[0] < top[1] {
                self.done.push(Trapezoid { y: [open.start.0, y], bottom, top });
            }
        };
        let mut below = self.below.drain(..).peekable();
        for span in self.above.drain(..) {
            while let Some(ended) = below.next_if(|open| open.reach[0] < span.reach[0]) {
                end(ended);
            }
            let is_straight = |open: &Open| (0..2).all(|k| side(open, k).is_in_line_with(side(&span, k)));
            let same = below.next_if(|open| open.reach == span.reach && is_straight(open));
            let start = same.map_or((y, span.reach), |same| same.start);
            self.open[span.bounds[0] as usize] = Some(Open { start, ..span });
        }
        below.for_each(end);
    }
}

/// Where one of some edges in order meets the line. A crossing is rounded to a whole height, at which a shallow edge
/// may be far on the wrong side of a steeper one. It is held at that one, so that what they bound stays connected.
fn snapped(edges: &[Edge], order: &[u32], place: usize, y: i32) -> i32 {
    let own = &edges[order[place] as usize];
    let x = own.rounded(y);
    if own.is_upright() {
        return x;
    }
    let edge = |&edge: &u32| &edges[edge as usize];
    let steeper = |other: &Edge| (other.slope().abs() < own.slope().abs()).then(|| other.rounded(y));
    let left = order[..place].iter().rev().map(edge).take_while(|other| other.rounded(y) > x);
    let right = order[place + 1..].iter().map(edge).take_while(|other| other.rounded(y) < x);
    right.filter_map(steeper).fold(left.filter_map(steeper).fold(x, i32::max), i32::min)
}
