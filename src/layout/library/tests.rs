use super::*;
use crate::diagnostic::ErrorKind;
use crate::layout::gds::{self, Gds, Pose};
use crate::layout::stream::parse;

const METAL: gds::Layer = (1, 0);
const LAYERS: [GdsLayer; 2] = [GdsLayer { layer: 1, datatype: 0 }, GdsLayer { layer: 2, datatype: 0 }];
const EVERYWHERE: Window = Window::square(f64::INFINITY);

fn library(gds: &Gds) -> Library {
    parse(&gds.bytes(), "a.gds").unwrap()
}

impl View<'_> {
    /// Every shape in a window as a polygon, with its layer's index.
    pub fn polygons(&self, window: Option<Window>) -> Vec<(usize, Vec<[f64; 2]>)> {
        let mut polygons = Vec::new();
        self.visit(window.unwrap_or(EVERYWHERE), &mut |layer, shape| match shape {
            Shape::Rectangle(rectangle) => polygons.push((layer, rectangle.corners().into())),
            Shape::Polygon(corners) => polygons.push((layer, corners.into())),
        });
        polygons
    }
}

fn flat(gds: &Gds) -> Vec<Vec<[f64; 2]>> {
    let library = library(gds);
    let view = library.view(library.top(None).unwrap(), &LAYERS, &[]).unwrap();
    view.polygons(None).into_iter().map(|(_, corners)| corners).collect()
}

/// By the non-zero rule.
fn covers(polygons: &[Vec<[f64; 2]>], [x, y]: [f64; 2]) -> bool {
    let crossing = |(a, b): (&[f64; 2], &[f64; 2])| {
        let is_right = a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0]) > x;
        i32::from(is_right) * (i32::from(b[1] > y) - i32::from(a[1] > y))
    };
    polygons.iter().any(|corners| corners.iter().zip(corners.iter().cycle().skip(1)).map(crossing).sum::<i32>() != 0)
}

fn assert_refused<T: std::fmt::Debug>(outcome: crate::Result<T>, words: &str) {
    let error = outcome.unwrap_err();
    assert!(error.kind() == ErrorKind::Input && error.to_string().contains(words), "{error}");
}

#[test]
fn a_placement_reflects_then_magnifies_then_turns() {
    let mut gds = Gds::new();
    gds.cell("top").reference("middle", [1000, 0], Pose { reflected: true, magnification: 2.0, degrees: 90.0 });
    gds.cell("middle").reference("leaf", [10, 0], Pose { degrees: -180.0, ..Pose::UPRIGHT });
    gds.cell("leaf").polygon(METAL, &[[0, 0], [3, 0], [0, 1]]);
    assert_eq!(flat(&gds), [[[1000.0, 20.0], [1000.0, 14.0], [998.0, 20.0]]]);

    let slanted = Transform::new(false, 2.0, 30.0, [5.0, 0.0]).apply([1.0, 0.0]);
    assert!((slanted[0] - 5.0 - 3_f64.sqrt()).abs() < 1e-14 && (slanted[1] - 1.0).abs() < 1e-14);
}

#[test]
fn a_window_gives_just_the_shapes_that_touch_it() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut gds = Gds::new();
    let point = |random: &mut fastrand::Rng, reach: i32| [(); 2].map(|()| 10 * random.i32(-reach..=reach));
    for (cell, inner) in [("leaf", None), ("middle", Some("leaf")), ("top", Some("middle"))] {
        gds.cell(cell);
        for _ in 0..10 {
            let low = point(&mut random, 9);
            gds.rectangle(METAL, low, [low[0] + 20, low[1] + 10]).polygon((2, 0), &[low, [low[0] + 9, 5], [3, 95]]);
        }
        for (inner, k) in inner.into_iter().flat_map(|inner| (0..18).map(move |k| (inner, k))) {
            let degrees = if k % 5 == 0 { 33.0 } else { 90.0 * f64::from(k) };
            let pose = Pose { reflected: random.bool(), magnification: if k % 7 == 0 { 0.7 } else { 1.0 }, degrees };
            let steps = [point(&mut random, 20), point(&mut random, k % 3 * 10)];
            gds.array(inner, point(&mut random, 200), pose, [random.u16(1..4), random.u16(1..3)], steps);
        }
    }
    let library = library(&gds);
    let view = library.view(2, &LAYERS, &[]).unwrap();
    let all = view.polygons(None);
    assert_eq!(all.len() as u64, view.shapes());
    assert_eq!(library.layers(2), LAYERS.map(|layer| (layer, view.shapes() / 2)));
    let bounds = |corners: &[[f64; 2]]| Window::round(corners.iter().copied()).unwrap();
    assert!(all.iter().all(|(_, corners)| view.bounds().unwrap().holds(&bounds(corners))));
    let key =
        |(layer, corners): &(usize, Vec<[f64; 2]>)| (*layer, corners.iter().map(|p| p.map(f64::to_bits)).collect());
    for _ in 0..60 {
        // It has a corner in common with some shape, so that shapes which only just touch are tried.
        let corner = all[random.usize(..all.len())].1[0];
        let window = bounds(&[corner, plane::sum(corner, point(&mut random, 30).map(f64::from))]);
        let mut found: Vec<(_, Vec<_>)> = view.polygons(Some(window)).iter().map(key).collect();
        let mut wanted: Vec<_> = all.iter().filter(|(_, corners)| bounds(corners).touches(&window)).map(key).collect();
        found.sort();
        wanted.sort();
        assert!(found == wanted, "{window:?}: {} and {}", found.len(), wanted.len());
    }
}

#[test]
fn a_large_array_is_searched_by_arithmetic_and_a_larger_is_refused() {
    let array = |side: u16| {
        let mut gds = Gds::new();
        gds.cell("dot").rectangle(METAL, [0, 0], [1, 1]);
        library(gds.cell("top").array("dot", [0, 0], Pose::UPRIGHT, [side; 2], [[10, 1], [0, 10]]))
    };
    let found = array(14_000).view(1, &LAYERS, &[]).unwrap().polygons(Some(Window::at([70_000.0, 17_000.0])));
    assert_eq!(found, [(0, Window { low: [70_000.0, 17_000.0], high: [70_001.0, 17_001.0] }.corners().into())]);
    let larger = array(32_000);
    assert_eq!(larger.placements_by_cell(1), [(0, 1_024_000_000)]);
    assert_refused(larger.view(1, &LAYERS, &[]), "cell `top` holds 1024000000 shapes");
    assert_refused(larger.view(1, &LAYERS, &[0]), "1024000000 black boxes");
    assert_eq!(larger.view(1, &LAYERS[1..], &[]).unwrap().polygons(None), []);
}

#[test]
fn an_opaque_cell_is_listed_and_not_entered() {
    let mut gds = Gds::new();
    gds.cell("box").rectangle(METAL, [0, 0], [4, 2]);
    gds.cell("pair").rectangle(METAL, [0, 0], [1, 1]).array("box", [0, 0], Pose::UPRIGHT, [2, 1], [[10, 0], [0, 0]]);
    gds.cell("top").reference("pair", [100, 0], Pose { degrees: 90.0, ..Pose::UPRIGHT });
    let library = library(&gds);
    let view = library.view(2, &LAYERS, &[0]).unwrap();
    assert_eq!(view.shapes(), 1);
    let boxes: Vec<_> = view.instances().iter().map(|copy| (copy.cell, copy.bounds.low, copy.bounds.high)).collect();
    assert_eq!(boxes, [(0, [98.0, 0.0], [100.0, 4.0]), (0, [98.0, 10.0], [100.0, 14.0])]);
}

#[test]
fn paths_have_their_ends_and_joins() {
    use gds::Ends::*;
    let check = |ends, points: &[gds::Point], inside: &[[f64; 2]], outside: &[[f64; 2]]| {
        let polygons = flat(Gds::new().cell("top").path(METAL, -20, ends, points));
        inside.iter().for_each(|&point| assert!(covers(&polygons, point), "{point:?} {polygons:?}"));
        outside.iter().for_each(|&point| assert!(!covers(&polygons, point), "{point:?} {polygons:?}"));
    };
    let line = [[0, 0], [40, 0], [40, 0], [100, 0]];
    check(Flush, &line, &[[0.1, 9.9], [99.9, -9.9]], &[[-0.1, 0.0], [100.1, 0.0], [50.0, 10.1]]);
    check(Extended, &line, &[[-9.9, 9.9], [109.9, -9.9]], &[[-10.1, 0.0], [110.1, 0.0]]);
    check(Custom(-50, 3), &line, &[[50.1, 0.0], [102.9, 0.0]], &[[49.9, 0.0], [103.1, 0.0]]);
    check(Round, &line, &[[-9.9, 0.0], [107.0, 7.0]], &[[-10.1, 0.0], [107.2, 7.2]]);
    check(Extended, &[[0, 0]], &[[-9.9, 9.9], [9.9, -9.9]], &[[10.1, 0.0]]);
    // A right angle, a mitre that reaches 10·tan 22.5°, a sharp turn that is cut off, and a jog shorter than the width.
    check(Flush, &[[0, 0], [100, 0], [100, 50]], &[[109.9, -9.9]], &[[89.9, 10.1], [110.1, 0.0]]);
    check(Flush, &[[0, 0], [100, 0], [200, 100]], &[[104.1, -9.9], [95.8, 9.9]], &[[104.4, -9.9], [95.8, 10.1]]);
    check(Flush, &[[0, 0], [100, 0], [0, 10]], &[[109.9, -9.9]], &[[111.0, 0.0]]);
    check(Flush, &[[0, 0], [100, 0], [100, 4]], &[[109.9, -9.9], [109.9, 3.9], [99.0, 9.9]], &[[105.0, 4.1]]);

    assert_eq!(flat(Gds::new().cell("top").path(METAL, 0, Round, &line)).len(), 0);
    let odd = flat(Gds::new().cell("top").path(METAL, 3, Flush, &line));
    assert_eq!(odd, [[[0.0, -1.5], [100.0, -1.5], [100.0, 1.5], [0.0, 1.5]]]);
}

#[test]
fn an_absolute_width_is_reported_only_where_it_matters() {
    for (magnification, warnings) in [(1.0, 0), (2.0, 1)] {
        let mut gds = Gds::new();
        gds.cell("wire").path(METAL, -20, gds::Ends::Flush, &[[0, 0], [100, 0]]);
        gds.cell("top").reference("wire", [0, 0], Pose { magnification, degrees: 30.0, reflected: true });
        assert_eq!(
            library(&gds).warnings.iter().filter(|warning| warning.message().contains("`wire`")).count(),
            warnings
        );
    }
}

#[test]
fn the_top_cell_is_found_or_asked_for() {
    let mut gds = Gds::new();
    assert_refused(library(&gds).top(None), "no cells");
    gds.cell("empty").cell("adder").rectangle(METAL, [0, 0], [1, 1]);
    gds.cell("$$$CONTEXT_INFO$$$").reference("adder", [0, 0], Pose::UPRIGHT);
    assert_eq!(library(&gds).top(None), Ok(1));
    let two = library(gds.cell("latch").rectangle(METAL, [0, 0], [1, 1]));
    assert_refused(two.top(None), "2 top cells: `adder`, `latch`");
    assert_refused(two.top(Some("LATCH")), "did you mean `latch`");
    assert_eq!(two.top(Some("latch")), Ok(3));
}

#[test]
fn a_broken_hierarchy_is_refused_by_name() {
    let refused = |gds: &Gds, words| assert_refused(parse(&gds.bytes(), "a.gds"), words);
    let place =
        |gds: &mut Gds, outer: &str, inner: &str| gds.cell(outer).reference(inner, [0, 0], Pose::UPRIGHT).clone();
    refused(&place(&mut Gds::new(), "a", "a"), "cell `a` holds itself");
    refused(&place(&mut Gds::new(), "a", "b"), "cell `a` places `b`, which");
    refused(&place(&mut place(&mut place(&mut Gds::new(), "top", "a"), "a", "b"), "b", "a"), "itself, through");
    refused(Gds::new().cell("a").cell("a"), "`a` is defined twice");
    let mut far = Gds::new();
    far.cell("a").rectangle(METAL, [0, 0], [1 << 20, 1]).cell("top");
    refused(
        far.clone().reference("a", [0, 0], Pose { magnification: 4096.0, ..Pose::UPRIGHT }),
        "`top` reaches beyond",
    );
    refused(far.reference("a", [0, 0], Pose { magnification: 0.0, ..Pose::UPRIGHT }), "magnification 0");
}

#[test]
fn the_deepest_nesting_fits_a_threads_stack() {
    let chain = |levels: i32| {
        let mut gds = Gds::new();
        gds.cell("1").rectangle(METAL, [0, 0], [1, 1]);
        for level in 2..=levels {
            gds.cell(&level.to_string()).reference(&(level - 1).to_string(), [1, 0], Pose::UPRIGHT);
        }
        gds
    };
    assert_eq!(flat(&chain(1024))[0][0], [1023.0, 0.0]);
    assert_refused(parse(&chain(50_000).bytes(), "a.gds"), "cell `1025` nests more than 1024 levels");
}
