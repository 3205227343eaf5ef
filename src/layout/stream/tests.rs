use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

use super::*;
use crate::layout::gds::{Ends, Gds, Pose};

pub fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// The polygons of the top cell, on all its layers.
pub fn polygons(bytes: &[u8]) -> Result<Vec<Vec<[f64; 2]>>> {
    let library = parse(bytes, "input")?;
    let top = library.top(None)?;
    let layers: Vec<_> = library.layers(top).into_iter().map(|(layer, _)| layer).collect();
    let view = library.view(top, &layers, &[])?;
    // A damaged count can make an array too large to list.
    let polygons = if view.shapes() < 10_000 { view.polygons(None) } else { Vec::new() };
    Ok(polygons.into_iter().map(|(_, corners)| corners).collect())
}

pub fn assert_refused(bytes: &[u8], words: &str) {
    let error = parse(bytes, "input").unwrap_err().to_string();
    assert!(error.contains(words), "{error}");
}

/// The fuzzer's seed is these bytes, and no truncation or seeded mutation of them does worse than to be refused.
pub fn assert_seed(name: &str, seed: &[u8]) {
    crate::layout::gds::assert_saved(&format!("tests/seeds/layout/{name}"), seed);
    assert!(!polygons(seed).unwrap().is_empty());
    (2..seed.len()).for_each(|length| assert_refused(&seed[..length], "cut short (at byte"));
    assert_mutants_are_read_or_refused(seed, |bytes| polygons(bytes).map(drop));
}

/// `read` calls its file `input`.
pub fn assert_mutants_are_read_or_refused(seed: &[u8], read: impl Fn(&[u8]) -> Result<()>) {
    let (mut random, mut refusals) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..5000 {
        let mut bytes = seed.to_vec();
        for _ in 0..random.u8(1..4) {
            let (at, any) = (random.usize(..bytes.len()), random.u8(..));
            match random.u8(..8) {
                0 => drop(bytes.remove(at)),
                1 => drop(bytes.splice(at..at, [0xff; 8])),
                choice => bytes[at] = [0, 0x7f, 0xff, bytes[at] ^ 1 << (any % 8), any, any][usize::from(choice - 2)],
            }
        }
        if let Err(error) = read(&bytes) {
            assert!(error.kind() == crate::ErrorKind::Input && error.to_string().contains("input"), "{error}");
            refusals += 1;
        }
    }
    assert!((1000..4990).contains(&refusals), "{refusals} mutants were refused");
}

fn sample() -> Gds {
    let mut gds = Gds::with_unit(2.5e-10);
    gds.cell("leaf").rectangle((1, 0), [0, 0], [40, 20]).polygon((40_000, 7), &[[0, 0], [9, 0], [9, 0], [0, 7]]);
    gds.path((1, 0), 10, Ends::Round, &[[0, 0], [50, 0], [90, 40]]).path(
        (1, 0),
        4,
        Ends::Custom(1, 2),
        &[[0, 0], [0, 9]],
    );
    gds.cell("top").label((1, 5), "µ[0]", [3, -4]);
    gds.reference("leaf", [0, 0], Pose { reflected: true, magnification: 1.5, degrees: 30.0 });
    gds.array("leaf", [100, 0], Pose::UPRIGHT, [3, 2], [[100, 10], [0, 100]]);
    gds
}

#[test]
fn gdsii_reads_alike_when_padded_or_gzipped() {
    let bytes = sample().bytes();
    let library = parse(&bytes, "input").unwrap();
    assert_eq!(library.unit, 2.5e-10);
    let layers: Vec<_> = library.layers(1).iter().map(|(layer, shapes)| format!("{layer} {shapes}")).collect();
    assert_eq!(layers, ["1/0 21", "40000/7 7"]);
    let [label] = &library.labels(1)[..] else { panic!() };
    assert_eq!((&*label.text, &*label.layer.to_string(), label.at), ("µ[0]", "1/5", [3.0, -4.0]));
    let padded = [&bytes[..], &[0; 2048]].concat();
    let members = [gzipped(&bytes[..3]), gzipped(&bytes[3..])].concat();
    for same in [gzipped(&padded), [gzipped(&bytes), vec![0; 512]].concat(), members, padded] {
        assert_eq!(polygons(&same), polygons(&bytes));
    }
}

#[test]
fn boxes_and_split_coordinates_are_read_and_properties_and_nodes_are_not() {
    let points = |points: &[i32]| points.iter().flat_map(|x| x.to_be_bytes()).collect::<Vec<_>>();
    let mut gds = Gds::new();
    gds.cell("top");
    for kind in [0x2d, 0x15] {
        gds.record(kind, 0, &[]).record(0x26, 1, &[0, 0]).record(0x0d, 2, &[0, 1]).record(0x2e, 2, &[0, 0]);
        gds.record(0x10, 3, &points(&[0, 0, 5, 0])).record(0x10, 3, &points(&[5, 3, 0, 3, 0, 0]));
        gds.record(0x2b, 2, &[0, 61]).record(0x2c, 6, b"name").record(0x11, 0, &[]);
    }
    assert_eq!(polygons(&gds.bytes()).unwrap(), [[[0.0, 0.0], [5.0, 0.0], [5.0, 3.0], [0.0, 3.0]]]);
}

#[test]
fn a_fault_in_gdsii_has_its_byte_and_cell() {
    let offset = sample().bytes().len() - 8;
    assert_refused(&sample().record(0x77, 0, &[]).bytes(), &format!("type 119 (at byte {offset}, in cell `top`)"));
    assert_refused(&sample().record(0x08, 0, &[]).bytes(), "out of place");
    assert_refused(&sample().record(0x08, 0, &[]).record(0x11, 0, &[]).bytes(), "no coordinates");
    assert_refused(&sample().array("leaf", [0, 0], Pose::UPRIGHT, [0, 2], [[1, 0], [0, 1]]).bytes(), "0 columns");
    assert_refused(&Gds::with_unit(0.0).bytes(), "database unit is 0");
    assert!(parse(&sample().bytes().repeat(2), "input").unwrap().warnings[0].message().contains("are ignored"));
}

#[test]
fn bad_gzip_is_refused() {
    let good = gzipped(&sample().bytes());
    (2..good.len()).for_each(|length| assert_refused(&good[..length], "cut short"));
    let mut wrong_checksum = good.clone();
    wrong_checksum[good.len() - 6] ^= 1;
    assert_refused(&wrong_checksum, "damaged");
    assert_refused(&gzipped(b"a deck"), "what the gzip file holds is neither GDSII nor OASIS");
    assert_refused(&[good, gzipped(&vec![0; 1 << 20]).repeat(1000)].concat(), "unpack to more than the limit");
}

#[test]
fn a_layout_is_known_by_its_content() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("input.sp");
    assert!(!is_layout(&path) && !is_layout(folder.path()));
    let bytes = sample().bytes();
    for (content, is) in
        [(&b""[..], false), (b"% title", false), (b"%SEMI-OA", true), (&bytes[..5], true), (&bytes, true)]
    {
        std::fs::write(&path, content).unwrap();
        assert_eq!(is_layout(&path), is);
    }
    assert_eq!(read(&path).unwrap().cells.len(), 2);
}

#[test]
fn damaged_gdsii_is_read_or_refused() {
    assert_seed("sample.gds", &sample().bytes());
}
