//! The structures that are timed.

use std::fs;
use std::path::{Path, PathBuf};

use crate::Outcome;

pub struct Structure {
    pub name: String,
    pub text: String,
}

impl Structure {
    pub fn new(name: String, title: &str, cards: impl IntoIterator<Item = String>) -> Self {
        let lines = [title.to_owned()].into_iter().chain(cards);
        Self { name, text: lines.map(|line| line + "\n").collect() }
    }

    pub fn write(&self, folder: &Path) -> Outcome<PathBuf> {
        let path = folder.join(format!("{}.sp", self.name));
        fs::write(&path, &self.text).map_err(|error| format!("{}: {error}", path.display()))?;
        Ok(path)
    }
}

/// Wires along x under as many along y. Widths, heights and gaps are all 1 m. Each is two opposite corners.
pub fn bus_wires(count: usize) -> Vec<[usize; 6]> {
    let (length, sides) = (2 * count + 1, (0..count).map(|k| 2 * k + 1));
    let lower = sides.clone().map(|y| [0, y, 0, length, y + 1, 1]);
    lower.chain(sides.map(|x| [x, 0, 2, x + 1, length, 3])).collect()
}

pub fn bus(count: usize) -> Structure {
    let card = |(k, corners): (usize, &[usize; 6])| {
        format!(".conductor w{} box {}", k + 1, corners.map(|corner| corner.to_string()).join(" "))
    };
    let title = format!("{count} wires over {count}\n.units m");
    Structure::new(format!("bus{count}"), &title, bus_wires(count).iter().enumerate().map(card))
}

/// Fingers of a chip's lowest metal, on two nodes by turns, over a ground plane.
pub fn comb(fingers: usize) -> Structure {
    let card = |k: usize| format!(".conductor {} box 0 {} 400 3000 {} 760", ["a", "b"][k % 2], 280 * k, 280 * k + 140);
    let title = format!("a comb of {fingers} fingers\n.units nm\n.groundplane 0");
    Structure::new(format!("comb{fingers}"), &title, (0..fingers).map(card))
}

/// Copper straps that cross in one plane, with a terminal at both ends of every fifth.
pub fn grid(count: usize) -> Structure {
    let (length, mut cards) = (5 * count, Vec::new());
    for k in 0..count {
        let (from, to) = (5 * k + 2, 5 * k + 3);
        cards.push(format!(".conductor grid box 0 {from} 0 {length} {to} 0.5 material=copper"));
        cards.push(format!(".conductor grid box {from} 0 0 {to} {length} 0.5 material=copper"));
        for end in [0, length].into_iter().filter(|_| k % 5 == 2) {
            cards.push(format!(".terminal x{end}_{k} grid within {end} {from} 0 {end} {to} 0.5"));
            cards.push(format!(".terminal y{end}_{k} grid within {from} {end} 0 {to} {end} 0.5"));
        }
    }
    Structure::new(format!("grid{count}"), &format!("{count} by {count} crossing straps\n.units um"), cards)
}

/// Separate cubes, `side` along each axis and their own width apart.
pub fn many(side: usize) -> Structure {
    let card = |k: usize| {
        let [x, y, z] = [k % side, k / side % side, k / side / side].map(|place| 2 * place);
        format!(".conductor c{k} box {x} {y} {z} {} {} {}", x + 1, y + 1, z + 1)
    };
    let count = side.pow(3);
    Structure::new(format!("many{count}"), &format!("{count} cubes\n.units um"), (0..count).map(card))
}

/// Two straps joined by a round via, for resistance and curved faces.
pub fn via() -> Structure {
    let cards = [
        ".conductor net box -5 -1 0 1 1 0.5 material=copper",
        ".conductor net box -1 -1 1.5 5 1 2 material=copper",
        ".conductor net cylinder 0 0 0.5 0 0 1.5 0.5 material=tungsten",
        ".terminal a net face xmin",
        ".terminal b net face xmax",
    ];
    Structure::new("via".into(), "a via\n.units um", cards.map(String::from))
}

/// Two plates round a thin film, for dielectrics.
pub fn film() -> Structure {
    let cards = [
        ".conductor bottom box 0 0 0 6 6 0.5",
        ".dielectric film box 0 0 0.5 6 6 0.55 epsr=7",
        ".conductor top box 0.5 0.5 0.55 5.5 5.5 0.8",
    ];
    Structure::new("film".into(), "a film capacitor\n.units um", cards.map(String::from))
}

pub fn large() -> [Structure; 3] {
    [bus(32), grid(20), many(10)]
}
