//! Writes GDSII for tests. Coordinates are database units, and a layer is its number and its type.
//!
//! `Gds::new().cell("top").rectangle((68, 20), [0, 0], [900, 140]).label((68, 5), "a", [70, 70]).bytes()`

pub type Layer = (u16, u16);
pub type Point = [i32; 2];

/// How a cell is placed: reflected in the x axis, magnified, then turned anticlockwise.
#[derive(Clone, Copy)]
pub struct Pose {
    pub reflected: bool,
    pub magnification: f64,
    pub degrees: f64,
}

impl Pose {
    pub const UPRIGHT: Self = Self { reflected: false, magnification: 1.0, degrees: 0.0 };
}

/// The ends of a path.
#[derive(Clone, Copy)]
pub enum Ends {
    Flush,
    Round,
    /// By half the width.
    Extended,
    Custom(i32, i32),
}

/// A file so far. Elements go to the cell that was begun last.
#[derive(Clone)]
pub struct Gds {
    bytes: Vec<u8>,
    in_cell: bool,
}

impl Gds {
    /// With a database unit of 1 nm.
    pub fn new() -> Self {
        Self::with_unit(1e-9)
    }

    pub fn with_unit(metres: f64) -> Self {
        let mut gds = Self { bytes: Vec::new(), in_cell: false };
        gds.shorts(0x00, &[600]).dates(0x01).string(0x02, "LIB").reals(0x03, &[metres / 1e-6, metres]);
        gds
    }

    pub fn cell(&mut self, name: &str) -> &mut Self {
        self.end_cell();
        self.in_cell = true;
        self.dates(0x05).string(0x06, name)
    }

    pub fn rectangle(&mut self, layer: Layer, low: Point, high: Point) -> &mut Self {
        self.polygon(layer, &[low, [high[0], low[1]], high, [low[0], high[1]]])
    }

    pub fn polygon(&mut self, layer: Layer, corners: &[Point]) -> &mut Self {
        self.mark(0x08).shorts(0x0d, &[layer.0]).shorts(0x0e, &[layer.1]).end(&[corners, &corners[..1]].concat())
    }

    pub fn path(&mut self, layer: Layer, width: i32, ends: Ends, points: &[Point]) -> &mut Self {
        let kind = match ends {
            Ends::Flush => 0,
            Ends::Round => 1,
            Ends::Extended => 2,
            Ends::Custom(..) => 4,
        };
        self.mark(0x09).shorts(0x0d, &[layer.0]).shorts(0x0e, &[layer.1]).shorts(0x21, &[kind]).longs(0x0f, &[width]);
        if let Ends::Custom(before, after) = ends {
            self.longs(0x30, &[before]).longs(0x31, &[after]);
        }
        self.end(points)
    }

    pub fn label(&mut self, layer: Layer, text: &str, at: Point) -> &mut Self {
        self.mark(0x0c).shorts(0x0d, &[layer.0]).shorts(0x16, &[layer.1]).longs(0x10, &at).string(0x19, text).mark(0x11)
    }

    pub fn reference(&mut self, cell: &str, at: Point, pose: Pose) -> &mut Self {
        self.mark(0x0a).string(0x12, cell).pose(pose).end(&[at])
    }

    /// `counts[0]` by `counts[1]` copies, `steps` apart in the outer cell's frame.
    pub fn array(&mut self, cell: &str, at: Point, pose: Pose, counts: [u16; 2], steps: [Point; 2]) -> &mut Self {
        let [columns, rows] = [0, 1].map(|n| [0, 1].map(|k| at[k] + i32::from(counts[n]) * steps[n][k]));
        self.mark(0x0b).string(0x12, cell).pose(pose).shorts(0x13, &counts).end(&[at, columns, rows])
    }

    /// The whole file.
    pub fn bytes(&self) -> Vec<u8> {
        let mut gds = self.clone();
        gds.end_cell();
        gds.mark(0x04);
        gds.bytes
    }

    /// Any record, by its type and the type of its data.
    pub fn record(&mut self, kind: u8, data_type: u8, data: &[u8]) -> &mut Self {
        self.bytes.extend(u16::try_from(data.len() + 4).unwrap().to_be_bytes());
        self.bytes.extend([kind, data_type]);
        self.bytes.extend(data);
        self
    }

    fn end_cell(&mut self) {
        if self.in_cell {
            self.mark(0x07);
        }
    }

    fn end(&mut self, points: &[Point]) -> &mut Self {
        self.longs(0x10, points.as_flattened()).mark(0x11)
    }

    fn pose(&mut self, Pose { reflected, magnification, degrees }: Pose) -> &mut Self {
        self.record(0x1a, 1, &[u8::from(reflected) << 7, 0]).reals(0x1b, &[magnification]).reals(0x1c, &[degrees])
    }

    fn dates(&mut self, kind: u8) -> &mut Self {
        self.shorts(kind, &[2000, 1, 1, 0, 0, 0].repeat(2))
    }

    fn mark(&mut self, kind: u8) -> &mut Self {
        self.record(kind, 0, &[])
    }

    fn shorts(&mut self, kind: u8, values: &[u16]) -> &mut Self {
        self.record(kind, 2, &values.iter().flat_map(|value| value.to_be_bytes()).collect::<Vec<_>>())
    }

    fn longs(&mut self, kind: u8, values: &[i32]) -> &mut Self {
        self.record(kind, 3, &values.iter().flat_map(|value| value.to_be_bytes()).collect::<Vec<_>>())
    }

    fn reals(&mut self, kind: u8, values: &[f64]) -> &mut Self {
        let excess_64 = |&value: &f64| {
            let power = (-64..64).find(|&power| value.abs() < 16_f64.powi(power)).unwrap();
            let fraction = (value.abs() / 16_f64.powi(power - 14)) as u64;
            (u64::from(value < 0.0) << 63 | ((power + 64) as u64) << 56 | fraction).to_be_bytes()
        };
        self.record(kind, 5, &values.iter().flat_map(excess_64).collect::<Vec<_>>())
    }

    fn string(&mut self, kind: u8, text: &str) -> &mut Self {
        self.record(kind, 6, &[text.as_bytes(), &[0][..text.len() % 2]].concat())
    }
}

/// Asserts that a file of the repository holds what a test has drawn. With `OHMCAP_REDRAW` set, it is written first.
pub fn assert_saved(path: &str, bytes: &[u8]) {
    let path = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(path);
    if std::env::var_os("OHMCAP_REDRAW").is_some() {
        std::fs::write(&path, bytes).unwrap();
    }
    assert!(std::fs::read(&path).unwrap() == bytes, "{path:?} is out of date: run this test with OHMCAP_REDRAW=1");
}
