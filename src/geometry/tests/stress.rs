//! Random unions, terminals and dielectrics, each checked by [`audit`].
//!
//! `OHMCAP_STRESS=7,100..200` runs other seeds than the usual few.

use fastrand::Rng;

use super::audit::audit;
use super::*;
use crate::diagnostic::ErrorKind;

struct Dice {
    random: Rng,
    /// Lengths are multiples of this, which provokes every kind of coincidence; zero for general position.
    pitch: f64,
    curved: bool,
}

impl Dice {
    fn length(&mut self, low: f64, high: f64) -> f64 {
        let length = low + (high - low) * self.random.f64();
        if self.pitch > 0.0 { (length / self.pitch).round() * self.pitch } else { length }
    }

    fn point(&mut self) -> Vec3 {
        Vec3::from_fn(|_| self.length(0.0, 2.0))
    }

    fn bounds(&mut self) -> Bounds {
        let (centre, low, high) =
            (self.point(), Vec3::from_fn(|_| self.length(0.0, 1.2)), Vec3::from_fn(|_| self.length(0.3, 1.2)));
        Bounds { min: centre - low, max: centre + high }
    }

    fn shape(&mut self) -> Shape {
        let (centre, radius) = (self.point(), self.length(0.3, 1.3));
        match self.random.u8(..if self.curved { 9 } else { 4 }) {
            0..=2 => Shape::Box(self.bounds()),
            3 => {
                // Corners in order of bearing, with no gap of half a turn, make a simple polygon.
                let bearings = [
                    [1.0, 0.0],
                    [1.0, 1.0],
                    [0.0, 1.0],
                    [-1.0, 1.0],
                    [-1.0, 0.0],
                    [-1.0, -1.0],
                    [0.0, -1.0],
                    [1.0, -1.0],
                ];
                let mut outline = Vec::new();
                for (k, [x, y]) in bearings.into_iter().enumerate() {
                    let reach = self.length(0.3, 1.3);
                    outline.extend(
                        (k % 3 == 0 || self.random.bool()).then_some([centre[0] + reach * x, centre[1] + reach * y]),
                    );
                }
                prism([centre[2] - radius, centre[2] + self.length(0.0, 1.0)], &outline)
            }
            4 | 5 => Shape::Sphere { centre, radius, inner: (self.random.u8(..5) == 0).then_some(0.5 * radius) },
            kind => {
                let mut step = Vec3::axis(self.random.usize(..3)) * self.length(0.3, 1.5);
                if kind == 8 {
                    step = step + Vec3::from_fn(|_| self.length(0.0, 1.0)).cross(step.unit());
                }
                Shape::Cylinder { start: centre - step * f64::from(self.random.u8(..2)), end: centre + step, radius }
            }
        }
    }

    fn part(&mut self) -> (Shape, f64) {
        if self.random.u8(..12) == 0 {
            let (mut sheet, axis) = (self.bounds(), self.random.usize(..3));
            sheet.max[axis] = sheet.min[axis];
            return (Shape::Box(sheet), PERFECT);
        }
        (self.shape(), [1.0, 1.0, 1.0, 2.0, 3.0, PERFECT][self.random.usize(..6)])
    }

    fn selection(&mut self) -> Selection {
        match self.random.u8(..if self.curved { 3 } else { 2 }) {
            0 | 1 => Selection::Within(self.bounds()),
            _ => near((self.point() * 2.0 - Vec3([1.0; 3])).0, self.length(0.3, 0.8)),
        }
    }

    fn scene(&mut self) -> Scene {
        let parts: Vec<_> = (0..self.random.u8(1..=5)).map(|_| self.part()).collect();
        let selections: Vec<_> = (0..[0, 1, 1, 1, 2][self.random.usize(..5)]).map(|_| self.selection()).collect();
        let mut scene = scene(&parts, &selections);
        for _ in 0..[0, 0, 1, 2][self.random.usize(..4)] {
            let bottom = self.length(-0.5, 2.0);
            let layer = Extent::Layer([bottom, bottom + self.length(0.3, 2.0)]);
            let extent = if self.random.u8(..3) == 0 { layer } else { Extent::Body(self.shape()) };
            scene = scene.filled(extent, f64::from(self.random.u8(1..4)));
        }
        if self.random.u8(..8) == 0 { scene.grounded(-1.0) } else { scene }
    }
}

fn stress(pitch: f64, curved: bool, usual: u64) {
    let stated = std::env::var("OHMCAP_STRESS").ok();
    let range = |text: &str| {
        let (first, end) = text.split_once("..").map_or((text, None), |(first, end)| (first, Some(end)));
        let first: u64 = first.parse().unwrap();
        first..end.map_or(first + 1, |end| end.parse().unwrap())
    };
    let seeds: Vec<u64> = stated.map_or((0..usual).collect(), |list| list.split(',').flat_map(range).collect());
    let (mut faults, mut built) = (Vec::new(), 0);
    for &seed in &seeds {
        let scene = Dice { random: Rng::with_seed(seed), pitch, curved }.scene();
        let fault = match scene.built() {
            Ok(surface) => audit(&scene, &surface).map(|()| built += 1).err(),
            Err(error) => (error.kind != ErrorKind::Input).then(|| error.faults[0].message.clone()),
        };
        faults.extend(fault.map(|fault| format!("seed {seed}: {fault}")));
    }
    assert!(faults.is_empty(), "{} faults\n{}", faults.len(), faults.join("\n"));
    assert!(2 * built >= seeds.len() - 1, "only {built} were not refused");
}

#[test]
fn flat_faces_on_a_grid() {
    stress(0.5, false, 300);
}

#[test]
fn flat_faces_in_general_position() {
    stress(0.0, false, 200);
}

#[test]
fn curved_faces_on_a_grid() {
    stress(0.5, true, 100);
}

#[test]
fn curved_faces_in_general_position() {
    stress(0.0, true, 60);
}
