//! The curves and points that two different carriers have in common.

use std::f64::consts::FRAC_PI_4;

use super::curve::{Form, Quartic};
use super::{Carrier, Curve, frame};
use crate::geometry::Vec3;

#[derive(Clone, Debug)]
pub enum Branch {
    /// Where the carriers only touch.
    Point(Vec3),
    /// A line. Two planes meet in just one, whose place is better read from the edges of their faces.
    Line {
        through: Option<Vec3>,
        direction: Vec3,
    },
    Loop(Curve),
}

/// Carriers that come within `tolerance` of being tangent, or of being parallel over the length `span` about the point
/// `near`, are taken to be so. No formula serves an element, so that gives none.
pub fn meeting(a: &Carrier, b: &Carrier, near: Vec3, span: f64, tolerance: f64) -> Vec<Branch> {
    use Carrier::{Cylinder, Element, Plane, Sphere};
    let parallel = |sine: f64| sine.abs() * span <= tolerance;
    let foot = |origin: Vec3, axis: Vec3| origin + axis * (near - origin).dot(axis);
    match (a.clone(), b.clone()) {
        (Element(_), _) | (_, Element(_)) => Vec::new(),
        (Plane { normal, .. }, Plane { normal: other, .. }) => {
            let direction = normal.cross(other);
            Vec::from_iter(
                (direction.norm() > 0.0).then(|| Branch::Line { through: None, direction: direction.unit() }),
            )
        }
        (Plane { normal, .. }, Cylinder { origin, axis, radius }) if parallel(normal.dot(axis)) => {
            let centre = foot(origin, axis);
            let half = half_chord(radius, a.height(centre), tolerance);
            generators(a.project(centre), normal, axis, half)
        }
        (Plane { normal, .. }, Cylinder { .. }) => vec![section(a.project(near), normal, b, tolerance)],
        (Plane { normal, .. }, Sphere { centre, radius }) => {
            circle(a.project(centre), normal, half_chord(radius, a.height(centre), tolerance))
        }
        (Sphere { centre, radius }, Sphere { centre: other, radius: other_radius }) => {
            let (along, half) = two_circles(radius, other_radius, (other - centre).norm(), tolerance);
            let normal = (other - centre).unit();
            circle(centre + normal * along, normal, half)
        }
        (Cylinder { origin, axis, radius }, Cylinder { origin: other, axis: other_axis, radius: other_radius })
            if parallel(axis.cross(other_axis).norm()) =>
        {
            let centre = foot(origin, axis);
            let offset = (foot(other, other_axis) - centre).across(axis);
            let (along, half) = two_circles(radius, other_radius, offset.norm(), tolerance);
            generators(centre + offset.unit() * along, offset.unit(), axis, half)
        }
        (Cylinder { radius, .. }, Cylinder { radius: other, .. }) if radius > other => crossing(b, a, tolerance),
        (Cylinder { .. }, Cylinder { .. }) => crossing(a, b, tolerance),
        (Cylinder { .. }, Sphere { .. }) => piercing(a, b, tolerance),
        _ => meeting(b, a, near, span, tolerance),
    }
}

/// Half the chord at this `offset` from the centre of a circle.
fn half_chord(radius: f64, offset: f64, tolerance: f64) -> Option<f64> {
    let depth = radius - offset.abs();
    (depth >= -tolerance).then(|| if depth <= tolerance { 0.0 } else { (depth * (radius + offset.abs())).sqrt() })
}

/// How far the common chord of two circles is from the centre of the first, and half its length.
fn two_circles(radius: f64, other: f64, apart: f64, tolerance: f64) -> (f64, Option<f64>) {
    let along = 0.5 * (apart + (radius - other) * (radius + other) / apart);
    let depths = [radius + other - apart, apart - (radius - other).abs()];
    let depth = depths[0].min(depths[1]);
    if apart <= tolerance || depth < -tolerance {
        (0.0, None)
    } else if depth <= tolerance {
        (radius.copysign(along), Some(0.0))
    } else {
        // Heron's formula.
        let product = depths[0] * depths[1] * (radius + other + apart) * (apart + (radius - other).abs());
        (along, Some(0.5 * product.sqrt() / apart))
    }
}

/// The lines along `axis` through the ends of a chord across `normal`.
fn generators(middle: Vec3, normal: Vec3, axis: Vec3, half: Option<f64>) -> Vec<Branch> {
    let line = |offset: f64| Branch::Line { through: Some(middle + axis.cross(normal) * offset), direction: axis };
    half.map_or_else(Vec::new, |half| if half == 0.0 { vec![line(0.0)] } else { vec![line(half), line(-half)] })
}

fn circle(centre: Vec3, normal: Vec3, radius: Option<f64>) -> Vec<Branch> {
    let branch = |r: f64| if r == 0.0 { Branch::Point(centre) } else { Branch::Loop(Curve::circle(centre, normal, r)) };
    Vec::from_iter(radius.map(branch))
}

fn cylinder_parts(carrier: &Carrier) -> (Vec3, Vec3, f64) {
    match *carrier {
        Carrier::Cylinder { origin, axis, radius } => (origin, axis, radius),
        _ => unreachable!("the caller matched a cylinder"),
    }
}

/// The circle or ellipse in which the plane through `point` cuts a cylinder.
fn section(point: Vec3, normal: Vec3, cylinder: &Carrier, tolerance: f64) -> Branch {
    let (origin, axis, radius) = cylinder_parts(cylinder);
    let onto_plane = |vector: Vec3| vector - axis * (vector.dot(normal) / axis.dot(normal));
    let centre = Carrier::plane(point, normal).project(point + onto_plane(origin - point));
    if normal.cross(axis).norm() * radius <= tolerance {
        return Branch::Loop(Curve::circle(centre, axis, radius));
    }
    let [x, y, _] = frame(axis);
    Branch::Loop(Curve::ellipse(centre, [onto_plane(x * radius), onto_plane(y * radius)], cylinder.clone()))
}

/// Where a cylinder meets one that is no thinner and not parallel.
fn crossing(thin: &Carrier, thick: &Carrier, tolerance: f64) -> Vec<Branch> {
    let ((origin, axis, radius), (other, other_axis, other_radius)) = (cylinder_parts(thin), cylinder_parts(thick));
    let common = axis.cross(other_axis).unit();
    let apart = (origin - other).dot(common);
    let common = if apart < 0.0 { -common } else { common };
    // The thick cylinder is (x·common)² + (x·sideways)² = R², with x measured from its axis.
    let sideways = other_axis.cross(common);
    let lift = axis / axis.dot(sideways);
    let foot = origin - lift * (origin - other).dot(sideways);
    if apart.abs() + (other_radius - radius) <= 2.0 * tolerance {
        return [axis + other_axis, axis - other_axis].map(|normal| section(foot, normal.unit(), thin, 0.0)).into();
    }
    let second = axis.cross(common) * radius;
    let axes = [common * radius, second - lift * second.dot(sideways)];
    let factors = [other_radius - apart.abs(), radius, other_radius + apart.abs(), radius];
    let carriers = [thin.clone(), thick.clone()];
    branches(Quartic { origin: foot, axes, lift, factors, form: Form::Oval, carriers }, tolerance)
}

/// Where a cylinder meets a sphere.
fn piercing(cylinder: &Carrier, sphere: &Carrier, tolerance: f64) -> Vec<Branch> {
    let (origin, axis, radius) = cylinder_parts(cylinder);
    let Carrier::Sphere { centre, radius: ball } = *sphere else { unreachable!("the caller matched a sphere") };
    let offset = (origin - centre).across(axis);
    let (apart, foot) = (offset.norm(), centre + offset);
    if apart <= tolerance {
        let heights = half_chord(ball, radius, tolerance).map(|h| if h == 0.0 { vec![0.0] } else { vec![h, -h] });
        let ring = |height: f64| Branch::Loop(Curve::circle(foot + axis * height, axis, radius));
        return heights.into_iter().flatten().map(ring).collect();
    }
    // h² = R² − |offset + r·(cos ψ, sin ψ)|², with a factor 2R taken out so that p and q are lengths.
    let axes = [offset * (radius / apart), axis.cross(offset) * (radius / apart)];
    let p = ((ball - radius) * (ball + radius) - apart * apart) / (2.0 * ball);
    let factors = [p, apart * radius / ball, 2.0 * ball, 0.0];
    let carriers = [cylinder.clone(), sphere.clone()];
    branches(Quartic { origin: foot, axes, lift: axis, factors, form: Form::Oval, carriers }, tolerance)
}

fn branches(oval: Quartic, tolerance: f64) -> Vec<Branch> {
    let [p, q, ..] = oval.factors;
    let branch = |form: Form, sign: f64| {
        Branch::Loop(Curve::Quartic(Box::new(Quartic { form, lift: oval.lift * sign, ..oval.clone() })))
    };
    let [x, y, _] = frame(oval.lift);
    let ring = Form::Ring(FRAC_PI_4 - oval.axes[0].dot(y).atan2(oval.axes[0].dot(x)));
    if p + q < -tolerance {
        Vec::new()
    } else if p + q <= tolerance {
        vec![Branch::Point(oval.origin - oval.axes[0])]
    } else if p - q < -tolerance {
        vec![branch(Form::Oval, 1.0)]
    } else {
        let form = if p - q <= tolerance { Form::Pinched } else { ring };
        vec![branch(form, 1.0), branch(form, -1.0)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn branches_lie_on_both_carriers_and_have_the_right_tangents() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut loops = 0;
        for _ in 0..3000 {
            let [a, b] = [(); 2].map(|()| {
                let [origin, axis] = [(); 2].map(|()| Vec3::from_fn(|_| f64::from(random.i8(-2..=2))));
                let (axis, radius) =
                    (if axis == Vec3::ZERO { Vec3::axis(2) } else { axis }, f64::from(random.u8(1..4)));
                let sphere = Carrier::Sphere { centre: origin, radius };
                [Carrier::plane(origin, axis), Carrier::cylinder(origin, axis, radius), sphere][random.usize(..3)]
                    .clone()
            });
            for branch in meeting(&a, &b, Vec3::ZERO, 10.0, 1e-10) {
                let point = match branch {
                    Branch::Point(point) => point,
                    Branch::Line { through: None, .. } => continue,
                    Branch::Line { through: Some(point), direction } => point + direction,
                    Branch::Loop(curve) => {
                        loops += 1;
                        let t = 6.0 * random.f64();
                        let difference = (curve.at(t + 1e-6)[0] - curve.at(t - 1e-6)[0]) / 2e-6;
                        assert!((difference - curve.at(t)[1]).norm() < 1e-6, "{curve:?}");
                        curve.at(t)[0]
                    }
                };
                assert!(a.height(point).abs() + b.height(point).abs() < 1e-12, "{a:?} {b:?}");
            }
        }
        assert!(loops > 1000);
    }
}
