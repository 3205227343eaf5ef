//! How the cells of the potential mesh meet: their sides, grouped by the line that they lie on.

use rustc_hash::FxHashMap;

use super::{Cell, Face};

/// Coordinates along a line that differ by less than this are one point.
const SAME_POINT: f64 = 2e-10;

/// Cuts that make sides nest can call for more on the far side. This many rounds settle all but contrived layouts,
/// and what is left is still continuous, only stiffer.
const MOST_ROUNDS: usize = 12;

/// A side of a cell, on its line.
#[derive(Clone, Copy, Debug)]
pub struct Segment {
    pub cell: usize,
    /// At u = −1, u = 1, v = −1 or v = 1.
    pub side: usize,
    /// The line's points where the side's parameter is −1 and 1.
    pub ends: [usize; 2],
}

impl Segment {
    pub fn low(&self) -> usize {
        self.ends[0].min(self.ends[1])
    }

    pub fn high(&self) -> usize {
        self.ends[0].max(self.ends[1])
    }

    /// The direction of the cell that runs along the side.
    pub fn direction(&self) -> usize {
        usize::from(self.side < 2)
    }
}

/// A seam, a cut within a face, or a collapsed side, which has one point.
pub struct Line {
    /// Ascending coordinates.
    pub points: Vec<f64>,
    /// By their lower end, and then longest first.
    pub segments: Vec<Segment>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Name {
    Seam(usize),
    Within { face: usize, direction: usize, at: u64 },
}

pub fn lines(faces: &[Face], cells: &[Cell]) -> Vec<Line> {
    let mut index: FxHashMap<Name, usize> = FxHashMap::default();
    let mut found: Vec<Vec<(usize, usize, [f64; 2])>> = Vec::new();
    for (number, cell) in cells.iter().enumerate() {
        for side in 0..4 {
            let (at, along) = (cell.range[side / 2][side % 2], cell.range[1 - side / 2]);
            let within = Name::Within { face: cell.face, direction: side / 2, at: (at + 0.0).to_bits() };
            let (name, ends) = match faces[cell.face].seams[side] {
                _ if at.abs() < 1.0 => (within, along),
                Some(span) => {
                    (Name::Seam(span.seam), along.map(|t| 0.5 * (span.ends[0] * (1.0 - t) + span.ends[1] * (1.0 + t))))
                }
                None => (within, [0.0; 2]),
            };
            let line = *index.entry(name).or_insert(found.len());
            found.resize_with(found.len().max(line + 1), Vec::new);
            found[line].push((number, side, ends));
        }
    }
    found.into_iter().map(Line::new).collect()
}

impl Line {
    fn new(sides: Vec<(usize, usize, [f64; 2])>) -> Self {
        let mut points: Vec<f64> = sides.iter().flat_map(|side| side.2).collect();
        points.sort_by(f64::total_cmp);
        points.dedup_by(|later, earlier| *later - *earlier < SAME_POINT);
        let point = |coordinate: f64| points.partition_point(|&point| point <= coordinate) - 1;
        let segment = |&(cell, side, ends): &(usize, usize, [f64; 2])| Segment { cell, side, ends: ends.map(point) };
        let mut segments: Vec<Segment> = sides.iter().map(segment).collect();
        segments.sort_by_key(|segment| (segment.low(), std::cmp::Reverse(segment.high())));
        Self { points, segments }
    }

    /// Runs of segments that overlap. A continuous function is one polynomial along each.
    pub fn chains(&self) -> impl Iterator<Item = &[Segment]> {
        let mut reach = 0;
        self.segments.chunk_by(move |last, next| {
            reach = last.high().max(reach);
            next.low() < reach
        })
    }
}

/// Cuts cells until, of any sides that overlap, one holds all the others.
pub fn nest(faces: &[Face], cells: &mut Vec<Cell>) {
    for _ in 0..MOST_ROUNDS {
        let mut cuts: FxHashMap<usize, (usize, f64)> = FxHashMap::default();
        for line in lines(faces, cells) {
            for chain in line.chains() {
                let mut holder = chain[0];
                for &segment in chain {
                    if segment.low() >= holder.high() {
                        holder = segment;
                    } else if segment.high() > holder.high() {
                        let length = |s: &Segment| line.points[s.high()] - line.points[s.low()];
                        let longer = length(&holder) > length(&segment);
                        let (cut, point) = if longer { (holder, segment.low()) } else { (segment, holder.high()) };
                        let [start, end] = cut.ends.map(|k| line.points[k]);
                        let t = 2.0 * (line.points[point] - start) / (end - start) - 1.0;
                        cuts.insert(cut.cell, (cut.direction(), cells[cut.cell].parameter(cut.direction(), t)));
                        holder = segment;
                    }
                }
            }
        }
        if cuts.is_empty() {
            return;
        }
        let pieces = |(index, cell): (usize, &Cell)| match cuts.get(&index) {
            Some(&(direction, at)) => cell.cut_exactly(direction, &[at]),
            None => vec![*cell],
        };
        *cells = cells.iter().enumerate().flat_map(pieces).collect();
    }
}
