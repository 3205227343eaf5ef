//! Random scenes of several kinds.

use fastrand::Rng;

use super::*;
use crate::geometry::Isometry;
use crate::geometry::scene::GROUND;
use crate::geometry::shape::Outline;

pub struct Generator {
    pub random: Rng,
    /// Lengths are multiples of this, which provokes every kind of coincidence; zero for general position.
    pitch: f64,
    curved: bool,
    /// Whether lengths miss the grid slightly, as numbers typed with few digits do.
    sloppy: bool,
}

impl Generator {
    pub fn new(seed: u64, pitch: f64, curved: bool) -> Self {
        Self { random: Rng::with_seed(seed), pitch, curved, sloppy: false }
    }

    fn length(&mut self, low: f64, high: f64) -> f64 {
        let length = low + (high - low) * self.random.f64();
        let slip = if self.sloppy { self.pick(&[0.0, 0.0, 0.0, 0.0, 1e-3, -1e-4, 1e-5, -3e-6]) } else { 0.0 };
        if self.pitch > 0.0 { (length / self.pitch).round() * self.pitch + slip } else { length }
    }

    fn point(&mut self) -> Vec3 {
        Vec3::from_fn(|_| self.length(0.0, 2.0))
    }

    pub fn bounds(&mut self) -> Bounds {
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

    pub fn scene(&mut self) -> Scene {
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

    /// A rounded or holed prism, a path or a cone, perhaps turned or mirrored; or else one of the plain shapes.
    fn any_shape(&mut self) -> Shape {
        let (Bounds { min, max }, round) = (self.bounds(), self.pick(&[0.0, 0.25, 0.5]));
        let (z, Vec3([width, depth, _])) = ([min[2], max[2]], max - min);
        let [a, b] = [-0.5, 0.5].map(|share| [share * width, share * depth]);
        let corners = [a, [b[0], a[1]], b, [a[0], b[1]]];
        let outline = match self.random.u8(..8) {
            0 | 1 => Outline::polygon(&corners, &[], round * width.min(depth)),
            2 => Outline::polygon(
                &corners.map(|p| p.map(|x| 2.0 * x)),
                &[corners[..3].into()],
                0.2 * round * width.min(depth),
            ),
            3 => {
                Outline::path(&[[-1.5, 0.0], [0.0, 0.0], self.pick(&[[0.0, 1.5], [1.0, 1.0], [-1.0, 1.5]])], 0.5, round)
            }
            4 if self.curved => {
                let ends = [self.point(), Vec3::ZERO];
                let ends = [ends[0], ends[0] + Vec3::axis(self.random.usize(..3)) * self.length(0.5, 1.5)];
                return Shape::Cone { ends, radii: self.pick(&[[1.0, 0.5], [0.25, 0.5], [1.0, 1e-3]]) };
            }
            _ => return self.shape(),
        };
        let pose = match self.random.u8(..4) {
            0 => Isometry::rotation(self.random.usize(..3), self.pick(&[30.0, 45.0, 90.0])),
            1 => Isometry::reflection(self.random.usize(..3)),
            _ => Isometry::IDENTITY,
        };
        Shape::extruded(outline.unwrap(), z).placed(&pose.then(&Isometry::translation(Vec3::new(min[0], max[1], 0.0))))
    }

    fn carved(&mut self, shape: Shape) -> Shape {
        let operations = [Operation::Subtract, Operation::Subtract, Operation::Intersect];
        let cuts = Vec::from_iter((0..self.random.u8(..3)).map(|_| (self.pick(&operations), self.any_shape())));
        trimmed(shape, &cuts)
    }

    /// Parts and a dielectric of every shape, with subtractions and intersections, perhaps on the ground plane.
    pub fn carving(&mut self) -> Scene {
        let part = |_| {
            let (shape, sigma) = if self.random.bool() { self.part() } else { (self.any_shape(), 1.0) };
            (self.carved(shape), sigma)
        };
        let parts = [(); 2].map(part);
        let selections = [self.selection()];
        let mut scene = scene(&parts[..self.random.usize(1..=2)], &selections[..self.pick(&[0, 1, 1])]);
        if self.random.bool() {
            let body = self.any_shape();
            scene = scene.filled(Extent::Body(self.carved(body)), 2.0);
        }
        match self.random.u8(..6) {
            0 => scene.filled(Extent::Layer([-5.0, self.length(0.0, 2.0)]), 3.0),
            1 => {
                scene.conductors[0].terminals[0].node = GROUND;
                scene.grounded(self.length(0.0, 1.0))
            }
            _ => scene,
        }
    }

    pub fn sloppy_scene(&mut self) -> Scene {
        self.sloppy = true;
        self.scene()
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    /// Thin pads and traces on the levels of a stack, and vias that end on them, in them or beyond them.
    pub fn board(&mut self) -> Scene {
        let (thickness, drill) = (self.pick(&[0.002, 0.035, 0.1]), self.pick(&[0.05, 0.1, 0.15]));
        let levels = [0.0, 0.2, 1.0, 1.2].map(|z| [z, z + thickness]);
        let mut parts = Vec::new();
        for _ in 0..self.random.u8(1..=2) {
            let [x, y] = [(); 2].map(|()| self.pick(&[0.0, 0.0, 0.1, 0.2, 0.3, 1.0]));
            let [low, high] = [levels[self.random.usize(..2)], levels[self.random.usize(2..4)]];
            let ends = [self.pick(&[low[0], low[1], low[0] - 0.1]), self.pick(&[high[0], high[1], high[1] + 0.1])];
            parts.push((cylinder([x, y, ends[0]], [x, y, ends[1]], drill), self.pick(&[1.0, 2.0])));
            for [bottom, top] in [low, high] {
                let (pad, half) = (self.pick(&[drill, 0.2, 0.3]), self.pick(&[0.05, 0.1, 0.2, 0.3]));
                let [dx, dy] = self.pick(&[[3.0, 0.0], [0.0, -3.0], [2.0, 2.0], [-3.0, 1.0]]);
                let [nx, ny] = [-dy, dx].map(|c| c * half / f64::hypot(dx, dy));
                let outline =
                    [[x - nx, y - ny], [x + dx - nx, y + dy - ny], [x + dx + nx, y + dy + ny], [x + nx, y + ny]];
                parts.push((prism([bottom, top], &outline), 1.0));
                parts.push(match self.random.u8(..3) {
                    0 => (cuboid([x - pad, y - pad, bottom], [x + pad, y + pad, top]), 1.0),
                    _ => (cylinder([x, y, bottom], [x, y, top], pad), 1.0),
                });
            }
        }
        let mut scene = scene(&parts, &[near([0.0, 0.0, 2.0], self.pick(&[0.02, 0.1, 0.25]))]);
        for (k, pair) in levels.windows(2).enumerate().take(self.random.usize(..4)) {
            scene = scene.filled(Extent::Layer([self.pick(&pair[0]), pair[1][0]]), 2.0 + k as f64);
        }
        scene
    }

    /// A bond wire of straight pieces, from a ball on one pad to a wedge on another, perhaps in a moulding.
    pub fn bond(&mut self) -> Scene {
        let (radius, ball) = (self.pick(&[0.0125, 0.05]), self.pick(&[0.05, 0.1]));
        let centre = [0.0, 0.0, self.pick(&[0.0, 0.5, 0.8, 1.0]) * ball];
        let (top, aside) = (self.pick(&[0.3, 0.5]), self.pick(&[0.0, 0.0, 0.3]));
        let landing = [2.0, aside, self.pick(&[0.0, radius, -0.01])];
        let path = [centre, [0.0, 0.0, top], [self.pick(&[0.3, 1.0]), aside, top], landing];
        let mut parts = vec![cuboid([-0.1, -0.1, -0.02], [0.1, 0.1, 0.0]), sphere(centre, ball)];
        parts.push(cuboid([1.5, -0.5, -0.1], [2.5, 0.5, 0.0]));
        parts.extend(path.windows(2).map(|ends| cylinder(ends[0], ends[1], radius)));
        let joint = self.pick(&[0.0, 1.0, 1.0, 1.2]) * radius;
        parts.extend(path[1..].iter().filter(|_| joint > 0.0).map(|&bend| sphere(bend, joint)));
        let parts: Vec<_> = parts.into_iter().map(|shape| (shape, self.pick(&[1.0, 1.0, 1.0, 2.0]))).collect();
        let scene = scene(&parts, &[face(0, true)]);
        match self.random.u8(..3) {
            0 => scene.filled(Extent::Layer([-1.0, self.pick(&[0.0, ball, top, top + radius])]), 4.0),
            1 => scene.filled(Extent::Body(cuboid([-1.0; 3], [1.0, 1.0, self.pick(&[0.0, top, 1.0])])), 4.0),
            _ => scene,
        }
    }

    /// Balls, wires and vias that rest on a strap, on each other or against layers, often exactly as wide as the strap.
    pub fn resting(&mut self) -> Scene {
        let r = self.pick(&[0.1, 0.25, 0.5]);
        let (half, end) = (r * self.pick(&[1.0, 1.0, 3.0, 5.0]), r * self.pick(&[1.0, 2.0, 4.0]));
        let strap = cuboid([-end, -half, -0.3], [3.0, half, 0.0]);
        let mut rounds = Vec::new();
        for _ in 0..self.random.u8(1..=3) {
            // On the strap, beside what is there, on top of it, or in the groove between two.
            let [y, z] =
                self.pick(&[[0.0, 1.0], [0.0, 1.0], [2.0, 1.0], [0.0, 3.0], [1.0, 1.0 + 3_f64.sqrt()], [0.0, 0.0]]);
            let [x, y, z] = [self.pick(&[0.0, 0.0, 2.0]), y, z].map(|steps| steps * r);
            rounds.push(match self.random.u8(..5) {
                0 => sphere([x, y, z], r),
                1 | 2 => cylinder([self.pick(&[x, -end, -3.0]), y, z], [self.pick(&[2.0, 3.0]), y, z], r),
                3 => cylinder([x, -self.pick(&[half, 3.0]), z], [x, half, z], r),
                _ => cylinder([x, y, self.pick(&[0.0, -0.3, -1.0])], [x, y, z + self.pick(&[r, 1.0])], r),
            });
        }
        let mut bodies = Vec::new();
        if self.random.u8(..3) == 0 {
            bodies.push(strap)
        } else {
            rounds.insert(0, strap)
        }
        if rounds.len() > 1 && self.random.u8(..4) == 0 {
            bodies.extend(rounds.pop());
        }
        let parts: Vec<_> = rounds.into_iter().map(|shape| (shape, self.pick(&[1.0, 1.0, 2.0]))).collect();
        let terminals = [within([-4.0, -4.0, self.pick(&[0.5, 1.0]) * r], [4.0; 3])];
        let mut scene = scene(&parts, &terminals[..self.random.usize(..2)]);
        if self.random.bool() {
            scene = scene.filled(Extent::Layer([self.pick(&[-2.0, 0.0]), self.pick(&[1.0, 2.0, 2.0, 4.0]) * r]), 2.0);
        }
        bodies.into_iter().fold(scene, |scene, body| scene.filled(Extent::Body(body), 4.0))
    }
}
