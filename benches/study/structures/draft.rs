//! A deck being written, and the random draws that it is made from.

use std::array::from_fn;
use std::f64::consts::TAU;
use std::fmt::Display;
use std::ops::RangeInclusive;

use super::block::{Block, Point, fields, step};

pub struct Draft {
    pub text: String,
    random: fastrand::Rng,
    /// The block that was placed last, and the hull of all that were.
    placed: Option<(Block, Block)>,
    conductors: u8,
}

impl Draft {
    pub fn new(seed: u64) -> Self {
        Self { text: String::new(), random: fastrand::Rng::with_seed(seed), placed: None, conductors: 0 }
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.random.f64() < probability
    }

    pub fn count(&mut self, range: RangeInclusive<u32>) -> usize {
        self.random.u32(range) as usize
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.count(0..=choices.len() as u32 - 1)]
    }

    pub fn axis(&mut self) -> usize {
        self.count(0..=2)
    }

    /// Uniform, in steps of a twentieth.
    pub fn share(&mut self, least: f64, most: f64) -> f64 {
        ((least + (most - least) * self.random.f64()) * 20.0).round() / 20.0
    }

    /// Uniform in its logarithm, to two significant figures.
    pub fn size(&mut self, least: f64, most: f64) -> f64 {
        let size = least * (most / least).powf(self.random.f64());
        format!("{size:.1e}").parse().expect("a number reads back")
    }

    pub fn block(&mut self, least: f64, most: f64) -> Block {
        Block::sized(from_fn(|_| self.size(least, most)))
    }

    /// A block that is far thinner in z than in x and y.
    pub fn plate(&mut self) -> Block {
        Block::sized([self.size(4.0, 12.0), self.size(3.0, 8.0), self.size(0.2, 1.5)])
    }

    /// Three unit vectors at right angles, of which the first points anywhere.
    pub fn frame(&mut self) -> [Point; 3] {
        let (z, (sin, cos)) = (2.0 * self.random.f64() - 1.0, (TAU * self.random.f64()).sin_cos());
        let across = (1.0 - z * z).sqrt();
        [[across * cos, across * sin, z], [-sin, cos, 0.0], [-z * cos, -z * sin, across]]
    }

    /// A conductivity anywhere from a poor semiconductor's to beyond a metal's.
    pub fn sigma(&mut self) -> String {
        format!("sigma={:e}", self.size(1e-3, 1e8))
    }

    /// The permittivity of a common insulator, or now and then of a ceramic.
    pub fn epsr(&mut self) -> String {
        let epsr = if self.chance(0.3) { self.size(25.0, 1000.0) } else { self.size(2.0, 12.0) };
        format!("epsr={epsr}")
    }

    /// The shift that puts `block` beyond all that was placed before, across a gap along an axis. Along the other
    /// axes it is flush with the last, or overlaps it in part. The first block stays where it is.
    pub fn place(&mut self, block: Block, axis: usize, gap: f64) -> Point {
        let shift = self.placed.map_or([0.0; 3], |(last, hull)| {
            let mut corner: Point = from_fn(|k| last.at(k, if self.chance(0.5) { 0.0 } else { self.share(-0.2, 0.6) }));
            corner[axis] = hull.max[axis] + gap;
            step(corner, block.min, -1.0)
        });
        let block = block.moved(shift);
        self.placed = Some((block, self.placed.map_or(block, |(_, hull)| hull.hull(block))));
        shift
    }

    /// As [`place`](Self::place), on any side and at an ordinary distance.
    pub fn place_near(&mut self, block: Block) -> Point {
        let (axis, gap) = (self.axis(), self.size(0.2, 3.0));
        self.place(block, axis, gap)
    }

    /// Half of the time, puts a perfect box near `block`.
    pub fn neighbour(&mut self, block: Block) {
        if self.chance(0.5) {
            let other = self.block(1.0, 5.0);
            self.place_near(block);
            let shift = self.place_near(other);
            self.conductor([other.moved(shift)], "");
        }
    }

    pub fn card(&mut self, card: impl Display) {
        self.text += card.to_string().trim_end();
        self.text.push('\n');
    }

    /// Writes a new conductor and gives its name. With no material it is perfect.
    pub fn conductor(&mut self, parts: impl IntoIterator<Item = impl Display>, material: &str) -> char {
        let name = char::from(b'a' + self.conductors);
        self.conductors += 1;
        parts.into_iter().for_each(|part| self.card(format!(".conductor {name} {part} {material}")));
        name
    }

    /// Gives a conductor a terminal at each of two faces.
    pub fn ends(&mut self, name: char, faces: [&str; 2]) {
        for (k, face) in faces.iter().enumerate() {
            self.card(format!(".terminal {name}{k} {name} face {face}"));
        }
    }

    /// Writes a conductor that is resistive with this probability, and then has terminals at its two ends in x.
    pub fn wire(&mut self, parts: impl IntoIterator<Item = impl Display>, resistive: f64) {
        let material = if self.chance(resistive) { self.sigma() } else { String::new() };
        let name = self.conductor(parts, &material);
        if !material.is_empty() {
            self.ends(name, ["xmin", "xmax"]);
        }
    }

    pub fn dielectric(&mut self, name: &str, shape: impl Display) {
        let epsr = self.epsr();
        self.card(format!(".dielectric {name} {shape} {epsr}"));
    }

    pub fn layer(&mut self, bottom: f64, top: f64, material: &str) {
        self.card(format!(".layer {} {material}", fields(&[bottom, top])));
    }

    pub fn ground_plane(&mut self, height: f64) {
        self.card(format!(".groundplane {}", fields(&[height])));
    }
}
