use std::io::Write;

use super::super::parse;
use super::super::tests::{assert_refused, assert_seed, gzipped, polygons};
use super::*;

/// Bytes from words: `7` is unsigned, `+7` and `-7` are signed, `x7f` is one byte, `'text` is a string, and `3,-4` is
/// a g-delta. Semicolons part the records for the eye.
fn bytes(words: &str) -> Vec<u8> {
    let unsigned = |value: u64| -> Vec<u8> {
        let last = value.max(1).ilog2() / 7;
        (0..=last).map(|k| (value >> (7 * k)) as u8 & 0x7f | u8::from(k < last) << 7).collect()
    };
    let signed =
        |word: &str| word.parse::<i64>().map(|value| value.unsigned_abs() << 1 | u64::from(value < 0)).unwrap();
    let word = |word: &str| match (word.split_at(1), word.split_once(',')) {
        (("'", text), _) => [unsigned(text.len() as u64), text.into()].concat(),
        (("x", digits), _) => vec![u8::from_str_radix(digits, 16).unwrap()],
        (_, Some((x, y))) => [unsigned(signed(x) << 1 | 1), unsigned(signed(y))].concat(),
        (("+" | "-", _), _) => unsigned(signed(word)),
        _ => unsigned(word.parse().unwrap()),
    };
    words.split([' ', '\n', ';']).filter(|word| !word.is_empty()).flat_map(word).collect()
}

/// With a unit of 1 nm, the table offsets at the end, and no validation.
fn file(records: &[u8]) -> Vec<u8> {
    [MAGIC, &bytes("1 '1.0 0 1000 1"), records, &bytes("2 0 0 0 0 0 0 0 0 0 0 0 0 'padding 0")].concat()
}

fn block(records: &[u8], stated: usize) -> Vec<u8> {
    let mut encoder = flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(records).unwrap();
    let packed = encoder.finish().unwrap();
    [bytes(&format!("34 0 {stated} {}", packed.len())), packed].concat()
}

/// The corners of each shape that the records of one cell give, as text.
fn drawn(records: &str) -> Vec<String> {
    let text = |mut corners: Vec<[f64; 2]>| {
        corners.dedup();
        corners.iter().map(|[x, y]| format!("{},{}", x + 0.0, y + 0.0)).collect::<Vec<_>>().join(" ")
    };
    polygons(&file(&bytes(&format!("14 'top {records}")))).unwrap().into_iter().map(text).collect()
}

#[test]
fn modal_variables_carry_over() {
    let shapes = drawn("20 x7b 1 0 4 2 +10 +20; 16; 20 xd0 3 -5; 33 x08 9 'private +100; 15; 20 x10 +0");
    assert_eq!(shapes, ["10,20 14,20 14,22 10,22", "5,20 8,20 8,23 5,23", "0,120 3,120 3,123 0,123"]);
    assert_refused(&file(&bytes("14 'a 20 x63 1 0 4 2; 14 'b 20 x03 1 0")), "leaves out its width");
}

#[test]
fn every_kind_of_repetition() {
    for (repetition, offsets) in [
        ("1 1 0 10 20", "0,0 10,0 20,0 0,20 10,20 20,20"),
        ("2 0 10", "0,0 10,0"),
        ("3 1 10", "0,0 0,10 0,20"),
        ("4 1 10 5", "0,0 10,0 15,0"),
        ("5 1 3 10 5", "0,0 30,0 45,0"),
        ("6 1 10 5", "0,0 0,10 0,15"),
        ("7 1 3 10 5", "0,0 0,30 0,45"),
        ("8 0 0 10,1 -2,20", "0,0 10,1 -2,20 8,21"),
        ("9 1 170", "0,0 -10,10 -20,20"),
        ("10 1 10,1 -2,20", "0,0 10,1 8,21"),
        ("11 1 2 10,1 -2,20", "0,0 20,2 16,42"),
    ] {
        let shapes = drawn(&format!("20 xc7 1 0 1 {repetition}; 20 x04 0"));
        let found: Vec<_> = shapes.iter().map(|corners| corners.split(' ').next().unwrap()).collect();
        assert_eq!(found.join(" "), format!("{offsets} {offsets}"));
    }
}

#[test]
fn every_kind_of_point_list() {
    for (list, corners) in [
        ("0 4 +6 +4 -2 -1", "0,0 6,0 6,4 4,4 4,3 0,3"),
        ("1 4 +6 +4 -2 -1", "0,0 0,6 4,6 4,4 3,4 3,0"),
        ("2 2 20 13", "0,0 5,0 5,3"),
        ("3 3 23 28 37", "0,0 2,-2 5,1 1,5"),
        ("4 2 80 -1,7", "0,0 5,0 4,7"),
        ("5 3 5,0 -2,3 -7,0", "0,0 5,0 8,3 4,6"),
    ] {
        assert_eq!(drawn(&format!("21 x23 1 0 {list}")), [corners]);
    }
}

/// The corners are those that KLayout reads from the same records.
#[test]
fn every_kind_of_trapezoid() {
    let level = [
        "0,0 0,2 7,2 9,0",
        "0,0 0,2 9,2 7,0",
        "0,0 2,2 9,2 9,0",
        "2,0 0,2 9,2 9,0",
        "0,0 2,2 7,2 9,0",
        "2,0 0,2 9,2 7,0",
        "0,0 2,2 9,2 7,0",
        "2,0 0,2 7,2 9,0",
    ];
    let upright = [
        "0,0 0,9 2,7 2,0",
        "0,0 0,7 2,9 2,0",
        "0,0 0,9 2,9 2,2",
        "0,2 0,9 2,9 2,0",
        "0,0 0,9 2,7 2,2",
        "0,2 0,7 2,9 2,0",
        "0,0 0,7 2,9 2,2",
        "0,2 0,9 2,7 2,0",
    ];
    let triangles = [
        "0,0 0,2 2,0",
        "0,0 0,2 2,2",
        "0,0 2,2 2,0",
        "2,0 0,2 2,2",
        "0,0 2,2 4,0",
        "2,0 0,2 4,2",
        "0,0 0,4 2,2",
        "0,2 2,4 2,0",
    ];
    let rectangles = ["0,0 2,0 2,9 0,9", "0,0 2,0 2,2 0,2"];
    for (kind, corners) in [&level[..], &upright, &triangles, &rectangles].concat().into_iter().enumerate() {
        let (info, size) = match kind {
            0..8 => ("xe3", "9 2"),
            8..16 | 24 => ("xe3", "2 9"),
            20 | 21 => ("xa3", "2"),
            _ => ("xc3", "2"),
        };
        assert_eq!(drawn(&format!("26 {info} 1 0 {kind} {size}")), [corners], "{kind}");
    }
    let general = drawn("23 x63 1 0 9 8 +2 +1; 24 x80 -3; 25 x00 -4");
    assert_eq!(general, ["0,0 2,8 9,8 8,0", "0,0 0,8 9,8 9,3", "0,0 0,8 5,8 9,0"]);
}

#[test]
fn paths_and_circles() {
    let paths = drawn("22 xe3 1 0 2 6 0 1 +10; 22 x80 12 -3; 22 x40 1");
    assert_eq!(paths, ["0,-2 12,-2 12,2 0,2", "3,-2 12,-2 12,2 3,2", "3,-1 12,-1 12,1 3,1"]);
    let circle = &polygons(&file(&bytes("14 'top 27 x33 1 0 100 +500"))).unwrap()[0];
    assert!(circle.len() >= 32 && circle.iter().all(|[x, y]| (99.99..100.5).contains(&(x - 500.0).hypot(*y))));
}

#[test]
fn every_kind_of_real() {
    let (single, double) = ("6 x00 x00 x20 x40", "7 x00 x00 x00 x00 x00 x00 x04 xc0");
    for (words, value) in [
        ("0 3", 3.0),
        ("1 3", -3.0),
        ("2 4", 0.25),
        ("3 4", -0.25),
        ("4 3 4", 0.75),
        ("5 3 4", -0.75),
        (single, 2.5),
        (double, -2.5),
    ] {
        assert_eq!(Input(&bytes(words)).real(), Ok(value));
    }
}

/// Names come after their use, and part of a cell is in a block.
fn sample() -> Vec<u8> {
    let start = "7 'note; 10 'value 5; 11 'metal 3 1 4 0 9; 30 1 'private; 28 x2c 'flag; 0
        13 7; 17 xf3 0 +100 +0; 18 x0e 4 1 2 0 180 2 0 50; 19 x7f 0 1 5 +1 +2 3 0 10; 19 x40 'b
        28 xf6 0 3 0 1 10 'text 14 5; 29; 32 1 'private; 13 0";
    let packed = bytes("20 x63 1 0 4 2");
    let end = "21 x24 4 2 80 -1,7 10 0 9,9; 22 xe0 2 6 0 1 +10; 26 xc0 16 5; 27 x20 3; 4 'leaf 0; 4 'top 7; 5 'a";
    file(&[bytes(start), block(&packed, packed.len()), bytes(end)].concat())
}

#[test]
fn names_may_come_last() {
    let library = parse(&sample(), "input").unwrap();
    assert_eq!((library.unit, &*library.cells[library.top(None).unwrap()].name), (1e-9, "top"));
    let labels: Vec<_> = library.labels(0).into_iter().map(|label| format!("{} {:?}", label.text, label.at)).collect();
    assert_eq!(labels, ["a [1.0, 2.0]", "a [1.0, 12.0]", "b [1.0, 2.0]"]);
    let corners: Vec<_> =
        library.view(0, &[], &[1]).unwrap().instances().iter().map(|copy| copy.transform.apply([4.0, 2.0])).collect();
    assert_eq!(corners, [[102.0, 4.0], [98.0, -1.0], [148.0, -1.0]]);
    assert_eq!(polygons(&gzipped(&sample())).unwrap().len(), 18);
}

#[test]
fn a_checksum_is_checked() {
    let unsigned = sample();
    for (scheme, start) in [(1, 0), (1, MAGIC.len()), (2, MAGIC.len())] {
        let mut signed = [&unsigned[..unsigned.len() - 1], &[scheme]].concat();
        // A gzip file ends with the same CRC, and then the length.
        let packed = gzipped(&signed[start..]);
        let sum = signed[start..].iter().map(|&byte| u32::from(byte)).sum::<u32>().to_le_bytes();
        signed.extend(if scheme == 1 { &packed[packed.len() - 8..][..4] } else { &sum });
        assert_eq!(polygons(&signed), polygons(&unsigned));
        signed[unsigned.len() - 2] ^= 1;
        assert_refused(&signed, "checksum");
    }
}

#[test]
fn nonsense_and_bombs_are_refused() {
    for (records, words) in [
        ("20 x63 1 0 4 2", "outside every cell (at byte 22)"),
        ("14 'a 99", "no record type 99 (at byte 25, in cell `a`)"),
        ("13 4", "cell number 4 has no name"),
        ("14 'a 19 x63 4 1 0", "text number 4"),
        ("4 'a 0 4 'b 0", "two names"),
        ("14 'a 18 x84 'b 4 0 0", "magnification NaN"),
        ("14 'a 18 x82 'b 2 0", "angle inf"),
        ("14 'a 20 x63 1 0 4 4294967296", "beyond 32-bit"),
        ("14 'a 20 x43 1 0 xff xff xff xff xff xff xff xff xff x7f", "more than 64 bits"),
        ("14 'a 20 xc7 1 0 1 2 18446744073709551615 1", "`a` reaches beyond"),
        ("14 'a 21 x23 1 0 4 1000000000", "1000000000 points"),
        ("14 'a 19 x47 'b 1 0 1 40000 40000 1 1", "more than the limit of 1 GiB"),
        ("34 0 4000000000 'abc", "unpack to more than the limit"),
        ("2 0 0 0 0 0 0 0 0 0 0 0 0 0 0", "after the END"),
    ] {
        assert_refused(&file(&bytes(records)), words);
    }
    assert_refused(&file(&block(&[0; 100_000], 10)), "does not unpack to the 10 bytes");
    assert_refused(&file(&block(&[0, 34], 2)), "out of place (at byte 1 of the block at byte 22)");
}

#[test]
fn damaged_oasis_is_read_or_refused() {
    assert_seed("sample.oas", &sample());
}
