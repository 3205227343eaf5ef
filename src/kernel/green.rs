//! A Green's function as a sum of images of the free-space one.

use crate::geometry::{Bounds, Vec3};

/// A copy of the source at height ±z + `shift`, of strength `weight`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Image {
    pub weight: f64,
    pub mirrored: bool,
    pub shift: f64,
}

impl Image {
    pub const DIRECT: Self = Self { weight: 1.0, mirrored: false, shift: 0.0 };

    /// The sign that z takes.
    #[inline]
    pub fn sign(&self) -> f64 {
        if self.mirrored { -1.0 } else { 1.0 }
    }

    #[inline]
    pub fn of(&self, point: Vec3) -> Vec3 {
        Vec3::new(point[0], point[1], self.sign() * point[2] + self.shift)
    }

    /// The map back from an image to its source.
    pub fn inverse(&self) -> Self {
        Self { shift: -self.sign() * self.shift, ..*self }
    }

    pub fn of_bounds(&self, bounds: &Bounds) -> Bounds {
        Bounds::of([self.of(bounds.min), self.of(bounds.max)])
    }
}

/// For each slab of the observer and of the source, the source's images. None is nearer than the source itself.
#[derive(Clone, Debug)]
pub struct Green {
    slabs: usize,
    images: Vec<Vec<Image>>,
}

impl Green {
    pub fn free_space() -> Self {
        Self::new(1, |_, _| vec![Image::DIRECT])
    }

    /// `images(observer, source)` is asked only for an observer at or above the source; symmetry gives the rest.
    pub fn new(slabs: usize, images: impl Fn(usize, usize) -> Vec<Image>) -> Self {
        let mut all = vec![Vec::new(); slabs * slabs];
        for observer in 0..slabs {
            for source in 0..=observer {
                let images = images(observer, source);
                all[source * slabs + observer] = images.iter().map(Image::inverse).collect();
                all[observer * slabs + source] = images;
            }
        }
        Self { slabs, images: all }
    }

    #[inline]
    pub fn images(&self, observer: usize, source: usize) -> &[Image] {
        &self.images[observer * self.slabs + source]
    }

    /// Whether the function depends on heights only through their difference.
    pub fn is_uniform(&self) -> bool {
        self.slabs == 1 && self.images[0].len() == 1
    }

    /// The factor by which images that cancel can magnify the relative error of each. Deep ones count for less than
    /// their weight, for which the divisor allows.
    pub fn cancellation(&self) -> f64 {
        let ratio = |images: &Vec<Image>| {
            Some(images.iter().map(|image| image.weight.abs()).sum::<f64>() / images.first()?.weight.abs())
        };
        (0..self.slabs)
            .filter_map(|slab| ratio(&self.images[slab * (self.slabs + 1)]))
            .fold(1.0, |most, ratio| most.max(0.25 * ratio))
    }

    /// The greatest distance from an observer to an image, in a model whose diagonal is 1.
    pub fn reach(&self) -> f64 {
        1.0 + self.images.iter().flatten().map(|image| image.shift.abs()).fold(0.0, f64::max)
    }
}
