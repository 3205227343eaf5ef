//! The corners of trapezoids, from the low corner of their bounds.

/// A TRAPEZOID record's corners. Its parallel sides are level unless `upright`, and `a` and `b` slant the other two.
pub fn general([w, h]: [f64; 2], [a, b]: [f64; 2], upright: bool) -> [[f64; 2]; 4] {
    let up = |delta: f64| delta.max(0.0);
    if upright {
        [[0.0, up(a)], [0.0, h - up(-b)], [w, h - up(b)], [w, up(-a)]]
    } else {
        [[up(-a), 0.0], [up(a), h], [w - up(-b), h], [w - up(b), 0.0]]
    }
}

/// The types of CTRAPEZOID whose width follows from their height, and those whose height follows from their width.
pub fn implied_size(kind: u64, [w, h]: [Option<f64>; 2]) -> [Option<f64>; 2] {
    match kind {
        16..=19 | 25 => [w, w],
        20 | 21 => [h.map(|h| 2.0 * h), h],
        22 | 23 => [w, w.map(|w| 2.0 * w)],
        _ => [w, h],
    }
}

/// A CTRAPEZOID record's corners. Every slanted side is at 45°, and a triangle repeats a corner.
pub fn compact(kind: u64, size: [f64; 2]) -> Option<[[f64; 2]; 4]> {
    let (upright, slants) = match kind {
        0 | 16 => (false, [0, -1]),
        1 | 17 => (false, [0, 1]),
        2 | 18 => (false, [1, 0]),
        3 | 19 => (false, [-1, 0]),
        4 | 20 => (false, [1, -1]),
        5 | 21 => (false, [-1, 1]),
        6 => (false, [1, 1]),
        7 => (false, [-1, -1]),
        8 => (true, [0, 1]),
        9 => (true, [0, -1]),
        10 => (true, [-1, 0]),
        11 => (true, [1, 0]),
        12 | 22 => (true, [-1, 1]),
        13 | 23 => (true, [1, -1]),
        14 => (true, [-1, -1]),
        15 => (true, [1, 1]),
        24 | 25 => (false, [0, 0]),
        _ => return None,
    };
    let across = size[usize::from(!upright)];
    Some(general(size, slants.map(|slant| f64::from(slant) * across), upright))
}
