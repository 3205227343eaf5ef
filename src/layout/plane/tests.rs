//! The plane's operations against pixels, point tests and closed forms.

use super::*;
use crate::layout::chip::Trapezoid;

const SIDE: i32 = 40;

/// Tells which pixels are set.
type Pixels<'a> = &'a dyn Fn([i32; 2]) -> bool;

fn rectangles(random: &mut fastrand::Rng, count: usize, longest: i32) -> Vec<Trapezoid> {
    let mut rectangle = || {
        let low = [0; 2].map(|_| random.i32(3..SIDE - 3 - longest));
        Bounds { low, high: low.map(|low| low + random.i32(1..=longest)) }.rectangle()
    };
    (0..count).map(|_| rectangle()).collect()
}

/// How many of the rectangles cover the pixel above and to the right of a point.
fn cover(shapes: &[Trapezoid], [x, y]: [i32; 2]) -> usize {
    shapes
        .iter()
        .filter(|shape| (shape.y[0]..shape.y[1]).contains(&y) && (shape.top[0]..shape.top[1]).contains(&x))
        .count()
}

fn pixels() -> impl Iterator<Item = [i32; 2]> {
    (0..SIDE).flat_map(|x| (0..SIDE).map(move |y| [x, y]))
}

/// The number of parts that pixels make through their sides, by flooding.
fn flood(is_set: impl Fn([i32; 2]) -> bool) -> usize {
    let (mut left, mut count) = (pixels().filter(|&at| is_set(at)).collect::<std::collections::BTreeSet<_>>(), 0);
    while let Some(seed) = left.pop_first() {
        let mut front = vec![seed];
        while let Some([x, y]) = front.pop() {
            front.extend([[x + 1, y], [x - 1, y], [x, y + 1], [x, y - 1]].into_iter().filter(|at| left.remove(at)));
        }
        count += 1;
    }
    count
}

#[test]
fn booleans_islands_and_offsets_of_rectangles_agree_with_pixels() {
    let mut random = fastrand::Rng::with_seed(1);
    for (count, longest) in [(5, 20), (40, 8), (200, 3), (300, 25)].repeat(8) {
        let [a, b] = [0; 2].map(|_| rectangles(&mut random, count, longest));
        let [first, second] = [&a, &b].map(|shapes| Region::union(shapes.clone()));
        let (in_a, in_b) = (|at| cover(&a, at) > 0, |at| cover(&b, at) > 0);
        let round = |[x, y]: [i32; 2]| (x - 1..=x + 1).flat_map(move |x| (y - 1..=y + 1).map(move |y| [x, y]));
        let cases: [(Region, Pixels); 5] = [
            (first.combined(Operation::And, &second), &|at| in_a(at) && in_b(at)),
            (first.combined(Operation::Or, &second), &|at| in_a(at) || in_b(at)),
            (first.combined(Operation::Not, &second), &|at| in_a(at) && !in_b(at)),
            (first.grown(1), &|at| round(at).any(in_a)),
            (first.grown(-1), &|at| round(at).all(in_a)),
        ];
        for (region, is_set) in cases {
            let recut = with_short_cuts(region.shapes().to_vec());
            assert!(
                pixels().all(|at| [region.shapes(), &recut].map(|shapes| cover(shapes, at)) == [usize::from(is_set(at)); 2])
            );
            assert_eq!(region.len(), flood(is_set));
        }
    }
}

#[test]
fn slanted_booleans_agree_with_a_test_of_each_point() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..40 {
        let mut point = || [0; 2].map(|_| random.i32(0..1_000_000));
        let [a, b] = [0; 2].map(|_| [0; 5].map(|_| [point(), point(), point()]));
        let is_in = |triangles: &[[[i32; 2]; 3]], at: [i32; 2]| {
            let is_left = |p: [i32; 2], q: [i32; 2]| {
                i64::from(q[0] - p[0]) * i64::from(at[1] - p[1]) > i64::from(q[1] - p[1]) * i64::from(at[0] - p[0])
            };
            triangles.iter().any(|&[p, q, r]| is_left(p, q) == is_left(q, r) && is_left(q, r) == is_left(r, p))
        };
        let [first, second] = [a, b].map(|all| Region::union(all.iter().flat_map(|triangle| fill(triangle)).collect()));
        let [both, rest] = [Operation::And, Operation::Not].map(|operation| first.combined(operation, &second));
        for at in (0..200).map(|_| point()) {
            let count = |region: &Region| region.shapes().iter().filter(|shape| holds(shape, at)).count();
            assert_eq!(count(&both), usize::from(is_in(&a, at) && is_in(&b, at)));
            assert_eq!(count(&rest), usize::from(is_in(&a, at) && !is_in(&b, at)));
        }
        assert!(((area(both.shapes()) + area(rest.shapes())) / area(first.shapes()) - 1.0).abs() < 1e-4);
    }
}

#[test]
fn a_mitred_offset_of_a_regular_polygon_is_a_similar_one() {
    for (sides, turn) in [(3, 0.3), (4, 0.5), (8, 0.0), (64, 0.1)] {
        let angle = std::f64::consts::TAU / f64::from(sides);
        let corner = |k| [turn + angle * f64::from(k); 2];
        let corners: Vec<_> =
            (0..sides).map(corner).map(|[a, b]| [a.cos(), b.sin()].map(|x| (1e5 * x).round() as i32)).collect();
        let (shapes, apothem) = (fill(&corners), 1e5 * (angle / 2.0).cos());
        for steps in [-20_000, -300, 300, 20_000] {
            let (moved, ratio) = (offset(&shapes, steps), 1.0 + f64::from(steps) / apothem);
            assert!((area(&moved) / area(&shapes) / ratio.powi(2) - 1.0).abs() < 1e-4, "{sides} {steps}");
            assert!((perimeter(&moved) / perimeter(&shapes) / ratio - 1.0).abs() < 1e-3, "{sides} {steps}");
        }
    }
}

#[test]
fn a_straight_wire_is_one_piece_whatever_branches_from_it() {
    for flip in [false, true] {
        let rectangle = |mut low: [i32; 2], mut high: [i32; 2]| {
            if flip {
                low.reverse();
                high.reverse();
            }
            Bounds { low, high }.rectangle()
        };
        let wire = rectangle([0, 0], [10, 1000]);
        let stubs = (0..9).map(|k| rectangle([5, 100 * k + 20], [30 + k, 100 * k + 30]));
        let pieces = Region::union(stubs.chain([wire]).collect())
            .islands()
            .flat_map(|island| with_short_cuts(island.to_vec()))
            .collect::<Vec<_>>();
        assert!(pieces.contains(&wire) && pieces.len() == 10, "{pieces:?}");
    }
}

#[test]
fn the_index_finds_each_box_once() {
    let mut random = fastrand::Rng::with_seed(3);
    for longest in [2, 10, 30] {
        let boxes: Vec<_> = rectangles(&mut random, 2000, longest).iter().map(Bounds::of).collect();
        let index = Index::new(boxes.iter().copied());
        for window in rectangles(&mut random, 50, 10).iter().map(Bounds::of) {
            let mut found = Vec::new();
            index.query(&window, &mut |position| found.push(position));
            found.sort_unstable();
            assert_eq!(found, (0..boxes.len()).filter(|&k| boxes[k].meets(&window)).collect::<Vec<_>>());
        }
    }
}

/// So many edges cross the line that it is redone in stretches.
#[test]
fn a_long_scanline_agrees_with_each_shape_taken_alone() {
    let mut random = fastrand::Rng::with_seed(4);
    for is_slanted in [false, true] {
        let mut shape = || {
            let (x, y) = (random.i32(0..4_000_000), random.i32(0..200_000));
            let [bottom, top] = [0; 2].map(|_| [x - random.i32(1..20_000), x + random.i32(1..20_000)]);
            Trapezoid { y: [y, y + random.i32(1..100_000)], bottom, top: if is_slanted { top } else { bottom } }
        };
        let [a, b] = [0; 2].map(|_| (0..400).map(|_| shape()).collect::<Vec<_>>());
        let [both, rest] = [Operation::And, Operation::Not].map(|operation| combine(&a, operation, &b));
        for at in (0..3000).map(|_| [random.i32(0..4_000_000), random.i32(0..300_000)]) {
            let count = |shapes: &[Trapezoid]| shapes.iter().filter(|shape| holds(shape, at)).count();
            let is_on_edge = a.iter().chain(&b).any(|shape| shape.y.contains(&at[1]));
            let (in_a, in_b) = (count(&a) > 0, count(&b) > 0);
            assert!(is_on_edge || [count(&both), count(&rest)] == [in_a && in_b, in_a && !in_b].map(usize::from));
        }
        let by_islands = Region::union(a).combined(Operation::Not, &Region::union(b));
        assert!((area(&rest) / area(by_islands.shapes()) - 1.0).abs() < 1e-5);
    }
}

#[test]
fn stubs_stay_joined_to_a_wire_that_is_almost_level() {
    for rise in [1, 7, 10, -30, 1000] {
        let mut shapes = fill(&[[0, 0], [1_000_000, rise], [1_000_000, 5000 + rise], [0, 5000]]);
        shapes.extend((1..300).map(|k| Bounds { low: [3301 * k, -3000], high: [3301 * k + 100, 9000] }.rectangle()));
        assert_eq!(Region::union(shapes).len(), 1, "{rise}");
    }
}
