//! Pairs of panels of any shape: which method takes which of the source's images.

use std::f64::consts::PI;

use super::congruence::Canonical;
use super::paired::Paired;
use super::panel::Shape;
use super::pointwise::{Dipole, Images, Monopole};
use super::simd::Lanes;
use super::{Family, Image, Integrals, Layer, Panel, far, near};
use crate::geometry::Vec3;

/// The floating-point operations in 1/r, with the root and the division as one each.
const KERNEL_OPERATIONS: usize = 10;

/// The pairs of Gauss points that take as long as planning and summing a paired rule, by timing.
const MOST_GAUSS_POINTS: usize = 20_000;

/// The swept rule takes as long as this many pairs of points times the cube of the digits, by timing.
const BREAK_EVEN: f64 = 150.0;

/// One thread's space for such pairs.
#[derive(Default)]
pub struct General {
    scratch: Vec<Lanes>,
    paired: Option<Box<Paired>>,
    kernel: Images,
    /// The images that are apart with the classes of their rules, and those that are close with their distances.
    apart: Vec<([usize; 2], Image)>,
    close: Vec<(f64, Image)>,
}

impl General {
    /// Adds the block of a pair. Gives the floating-point operations in the images that are apart.
    pub fn add(&mut self, shared: &Integrals, layer: Layer, panels: [&Panel; 2], out: &mut [f64]) -> usize {
        self.sort_images(shared, panels);
        if !self.close.is_empty() {
            self.add_close(shared, layer, panels, out);
        }
        self.add_apart(shared, layer, panels, out)
    }

    fn sort_images(&mut self, shared: &Integrals, panels @ [test, source]: [&Panel; 2]) {
        let images = shared.green.images(test.slab, source.slab);
        self.apart.clear();
        self.close.clear();
        let across = if images.len() > 2 { test.hull.horizontal_distance(&source.hull) } else { 0.0 };
        for image in images {
            let [low, high] = [source.bounds.min, source.bounds.max].map(|corner| image.of(corner)[2]);
            let above = (low.min(high) - test.bounds.max[2]).max(test.bounds.min[2] - low.max(high)).max(0.0);
            let mut distance = (across * across + above * above).sqrt();
            if images.len() <= 2 || distance < test.radius().max(source.radius()) {
                distance = distance.max(test.hull.distance(&source.hull.image(image)));
            }
            match classes(shared, panels, distance).filter(|&(_, points)| points <= MOST_GAUSS_POINTS) {
                Some((classes, _)) => self.apart.push((classes, *image)),
                None => self.close.push((distance, *image)),
            }
        }
    }

    /// Images whose rules are about the same size share the largest.
    fn add_apart(&mut self, shared: &Integrals, layer: Layer, panels: [&Panel; 2], out: &mut [f64]) -> usize {
        self.apart.sort_unstable_by_key(|&(classes, _)| classes);
        let (mut rest, mut operations) = (&self.apart[..], 0);
        while let [(classes, first), ..] = *rest {
            let size = |classes| points(shared, panels, classes);
            let alike = rest[1..].iter().take_while(|next| next.0 == classes || 2 * size(next.0) >= size(classes));
            let (group, scratch);
            ((group, rest), scratch) = (rest.split_at(1 + alike.count()), &mut self.scratch);
            let classes = [0, 1].map(|k| group.iter().map(|image| image.0[k]).fold(classes[k], usize::min));
            let scale = first.weight / (4.0 * PI);
            let [points, sums] = if layer == Layer::Double {
                far::add(shared, scratch, (&Dipole, scale), panels, classes, out)
            } else if group.len() == 1 && !first.mirrored && first.shift == 0.0 {
                far::add(shared, scratch, (&Monopole, scale), panels, classes, out)
            } else {
                self.kernel.set(
                    group.iter().map(|image| image.1),
                    panels.map(|panel| panel.hull.centre[2]),
                    shared.single_precision,
                );
                far::add(shared, scratch, (&self.kernel, 0.25 / PI), panels, classes, out)
            };
            operations += KERNEL_OPERATIONS * group.len() * points + sums;
        }
        operations
    }

    /// The rule for one image serves all those that lie beyond it, as seen from the test panel.
    fn add_close(&mut self, shared: &Integrals, layer: Layer, panels @ [test, source]: [&Panel; 2], out: &mut [f64]) {
        // A mirror leaves a horizontal panel as it is, and then images in one place are one image.
        if source.bounds.size()[2] < FLAT {
            for (_, image) in self.close.iter_mut().filter(|image| image.1.mirrored) {
                *image = Image { mirrored: false, shift: image.shift - 2.0 * source.bounds.min[2], ..*image };
            }
        }
        let rise = |image: &Image| image.of_bounds(&source.bounds).centre()[2] - test.bounds.centre()[2];
        let heights = 0.5 * (source.bounds.size()[2] + test.bounds.size()[2]);
        self.close.sort_unstable_by(|a, b| rise(&b.1).abs().total_cmp(&rise(&a.1).abs()));
        while let Some((distance, leader)) = self.close.pop() {
            let is_clear = rise(&leader).abs() >= heights - FLAT;
            let beyond = |image: &Image| {
                let same_side = is_clear && (heights < FLAT || rise(&leader) * rise(image) > 0.0);
                image.mirrored == leader.mirrored && (same_side || (image.shift - leader.shift).abs() < FLAT)
            };
            let others = self.close.extract_if(.., |(_, image)| beyond(image));
            let (distances, images): (Vec<f64>, Vec<Image>) = [(distance, leader)].into_iter().chain(others).unzip();
            if self.add_group(shared, layer, panels, (&images, Method::Paired), out) {
                continue;
            }
            for (distance, image) in distances.into_iter().zip(images) {
                match classes(shared, panels, distance) {
                    Some((classes, _)) => self.apart.push((classes, image)),
                    None => {
                        self.add_group(shared, layer, panels, (&[image], Method::Swept), out);
                    }
                }
            }
        }
    }

    /// Adds the block of images that differ only in height, if the method can serve.
    fn add_group(
        &mut self,
        shared: &Integrals,
        layer: Layer,
        panels: [&Panel; 2],
        (images, method): (&[Image], Method),
        out: &mut [f64],
    ) -> bool {
        let mirror = Image { shift: 0.0, ..images[0] };
        let map = panels[1].map.transformed(|c| mirror.of(c), images[0].of(Vec3::ZERO));
        let mut pair = Canonical::new(layer, shared.accuracy, panels, &map, images);
        let block = shared.blocks.get(&mut pair, method as i64, |pair| {
            let shapes = &pair.shapes();
            if method == Method::Swept {
                return Some(near::integrate(shared, layer, shapes));
            }
            let (paired, scratch) = (self.paired.get_or_insert_default(), &mut self.scratch);
            paired
                .plan(shared, layer, shapes)
                .filter(|&points| points as f64 <= BREAK_EVEN * shared.digits.powi(3) * sweeps(shapes))?;
            self.kernel.set(pair.images(), [0.0; 2], shared.single_precision);
            Some(match (layer, images) {
                (Layer::Double, _) => paired.integrate(shared, scratch, &Dipole, shapes),
                (Layer::Single, [_]) => paired.integrate(shared, scratch, &Monopole, shapes),
                (Layer::Single, _) => paired.integrate(shared, scratch, &self.kernel, shapes),
            })
        });
        block.map(|block| pair.add(&block, out)).is_some()
    }
}

/// The swept rule's cost beside its least. It has no closed form where both panels have weights in both directions.
fn sweeps(shapes: &[Shape; 2]) -> f64 {
    if shapes.iter().any(|shape| shape.families.contains(&Family::LEGENDRE)) { 1.0 } else { 100.0 }
}

/// The methods for close pairs.
#[derive(Clone, Copy, PartialEq)]
enum Method {
    Paired,
    Swept,
}

/// Heights that differ by less than this are equal, in a model whose diagonal is 1.
const FLAT: f64 = 1e-14;

/// The classes of the Gauss rules for panels this far apart, and their pairs of points.
#[inline]
fn classes(shared: &Integrals, panels: [&Panel; 2], distance: f64) -> Option<([usize; 2], usize)> {
    let classes = [panels[0].class(distance)?, panels[1].class(distance)?];
    Some((classes, points(shared, panels, classes)))
}

#[inline]
fn points(shared: &Integrals, panels: [&Panel; 2], classes: [usize; 2]) -> usize {
    (0..2).map(|k| panels[k].orders(classes[k], shared.digits)).map(|[u, v]| u * v).product()
}
