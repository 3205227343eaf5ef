//! The kernels between eight pairs of points. All lack the factor 1/4π.

use fearless_simd::{f32x8, prelude::*};

use super::Image;
use super::simd::{Point, Vector, dot, inverse_root, narrow, splat, twice_inverse_root, widen};

/// Added to a squared distance, so that the points which pad a rule give a finite value wherever they are.
const SOFTENING: f64 = 1e-32;

pub trait Kernel {
    /// Whether it reads the source's normal.
    const ORIENTED: bool = false;

    /// The value at `x` of a source at `y`.
    fn at<S: Simd>(&self, simd: S, x: &Point<S>, y: &Point<S>, normal: &Point<S>) -> Vector<S>;
}

/// 1/r
pub struct Monopole;

impl Kernel for Monopole {
    #[inline(always)]
    fn at<S: Simd>(&self, simd: S, x: &Point<S>, y: &Point<S>, _: &Point<S>) -> Vector<S> {
        let height = x[2] - y[2];
        inverse_root(simd, height.mul_add(height, horizontal_square(x, y)))
    }
}

/// n·(x − y)/r³
pub struct Dipole;

impl Kernel for Dipole {
    const ORIENTED: bool = true;

    #[inline(always)]
    fn at<S: Simd>(&self, simd: S, x: &Point<S>, y: &Point<S>, normal: &Point<S>) -> Vector<S> {
        let inverse = Monopole.at(simd, x, y, normal);
        (dot(&[x[0] - y[0], x[1] - y[1], x[2] - y[2]], normal) * inverse) * (inverse * inverse)
    }
}

/// The sum of 1/r over some images of the source.
#[derive(Default)]
pub struct Images {
    /// The upright images and the mirrored ones.
    kinds: [Vec<Image>; 2],
    /// Where single precision will do: half the weight of each, and its shift beyond the origin for its kind.
    rounded: [Vec<[f32; 2]>; 2],
    origins: [f64; 2],
}

/// The fewest images of a kind that repay the change of precision.
const FEWEST_ROUNDED: usize = 2;

impl Images {
    /// `rounded` allows single precision, which keeps its digits near these heights of the observer and the source.
    pub fn set(&mut self, images: impl Iterator<Item = Image>, [observer, source]: [f64; 2], rounded: bool) {
        self.origins = [observer - source, observer + source];
        self.kinds.iter_mut().for_each(Vec::clear);
        images.for_each(|image| self.kinds[usize::from(image.mirrored)].push(image));
        for ((kind, short), origin) in self.kinds.iter().zip(&mut self.rounded).zip(self.origins) {
            short.clear();
            if rounded && kind.len() >= FEWEST_ROUNDED {
                short.extend(kind.iter().map(|image| [0.5 * image.weight, image.shift - origin].map(|x| x as f32)));
            }
        }
    }
}

impl Kernel for Images {
    #[inline(always)]
    fn at<S: Simd>(&self, simd: S, x: &Point<S>, y: &Point<S>, _: &Point<S>) -> Vector<S> {
        let (square, mut sum) = (horizontal_square(x, y), splat(simd, 0.0));
        for (kind, height) in [(0, x[2] - y[2]), (1, x[2] + y[2])] {
            if self.rounded[kind].is_empty() {
                for image in &self.kinds[kind] {
                    let height = height - image.shift;
                    sum = inverse_root(simd, height.mul_add(height, square)).mul_add(image.weight, sum);
                }
            } else {
                let (square, height) = (narrow(simd, square), narrow(simd, height - self.origins[kind]));
                let mut part = f32x8::splat(simd, 0.0);
                for &[weight, shift] in &self.rounded[kind] {
                    let height = height - shift;
                    part = twice_inverse_root(simd, height.mul_add(height, square)).mul_add(weight, part);
                }
                sum += widen(part);
            }
        }
        sum
    }
}

#[inline(always)]
fn horizontal_square<S: Simd>(x: &Point<S>, y: &Point<S>) -> Vector<S> {
    let gap = [x[0] - y[0], x[1] - y[1]];
    gap[0].mul_add(gap[0], gap[1].mul_add(gap[1], SOFTENING))
}
