//! Vectors of eight numbers, in whichever instruction set the processor has.

use fearless_simd::{Level, f32x8, f64x8, prelude::*, u64x8};

use crate::geometry::Vec3;

pub const LANES: usize = 8;

/// Eight numbers in registers.
pub type Vector<S> = f64x8<S>;

/// Eight points in registers.
pub type Point<S> = [Vector<S>; 3];

/// Eight numbers in memory.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub struct Lanes(pub [f64; LANES]);

impl Lanes {
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> Vector<S> {
        Vector::load_array(simd, self.0)
    }

    #[inline(always)]
    pub fn of<S: Simd>(vector: Vector<S>) -> Self {
        Self(vector.to_array())
    }

    /// Packs numbers into vectors, filling the last with `padding`.
    pub fn pack(values: impl IntoIterator<Item = f64>, padding: f64) -> Vec<Self> {
        let mut packed = Vec::new();
        for (index, value) in values.into_iter().enumerate() {
            if index % LANES == 0 {
                packed.push(Self([padding; LANES]));
            }
            packed[index / LANES].0[index % LANES] = value;
        }
        packed
    }
}

/// The instruction sets that the kernels are compiled for.
#[derive(Clone, Copy, Debug)]
pub enum InstructionSet {
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
    Portable(fearless_simd::Fallback),
}

impl InstructionSet {
    /// Those that this processor runs, best first.
    pub fn available() -> Vec<Self> {
        let mut sets = Vec::new();
        #[cfg(target_arch = "x86_64")]
        sets.extend(
            Level::new().as_avx512().map(Self::Avx512).into_iter().chain(Level::new().as_avx2().map(Self::Avx2)),
        );
        #[cfg(target_arch = "aarch64")]
        sets.extend(Level::new().as_neon().map(Self::Neon));
        sets.push(Self::Portable(fearless_simd::Fallback::new()));
        sets
    }

    pub fn best() -> Self {
        static BEST: std::sync::LazyLock<InstructionSet> = std::sync::LazyLock::new(|| InstructionSet::available()[0]);
        *BEST
    }
}

/// Evaluates an expression with `$simd` bound to the token of an instruction set, and that set enabled.
/// What the expression calls must be `#[inline(always)]` to benefit.
macro_rules! vectorized {
    ($set:expr, $simd:ident => $body:expr) => {{
        use $crate::kernel::simd::InstructionSet;
        match $set {
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512($simd) => fearless_simd::Simd::vectorize(
                $simd,
                #[inline(always)]
                || $body,
            ),
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2($simd) => fearless_simd::Simd::vectorize(
                $simd,
                #[inline(always)]
                || $body,
            ),
            #[cfg(target_arch = "aarch64")]
            InstructionSet::Neon($simd) => fearless_simd::Simd::vectorize(
                $simd,
                #[inline(always)]
                || $body,
            ),
            InstructionSet::Portable($simd) => fearless_simd::Simd::vectorize(
                $simd,
                #[inline(always)]
                || $body,
            ),
        }
    }};
}
pub(crate) use vectorized;

/// Runs `body` as a function of its own, in the same instruction set. Inlining everything into one function would
/// multiply the time that it takes to compile.
#[inline(never)]
pub fn outlined<S: Simd, R>(simd: S, body: impl FnOnce() -> R) -> R {
    simd.vectorize(body)
}

/// Calls an `#[inline(always)]` function through [`outlined`].
macro_rules! call {
    ($simd:ident, $body:expr) => {
        $crate::kernel::simd::outlined(
            $simd,
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use call;

#[inline(always)]
pub fn splat<S: Simd>(simd: S, value: f64) -> Vector<S> {
    Vector::splat(simd, value)
}

/// 2⁵²: adding it leaves a small whole number in the low bits of the sum.
const SHIFTER: f64 = 4_503_599_627_370_496.0;

/// eˣ to 1e-14, for x up to 700. Below −70 it is zero, which keeps products of several clear of subnormal numbers.
#[inline(always)]
pub fn exp<S: Simd>(simd: S, x: Vector<S>) -> Vector<S> {
    const INVERSE_FACTORIALS: [f64; 12] = {
        let mut terms = [1.0; 12];
        let mut k = 1;
        while k < 12 {
            terms[k] = terms[k - 1] / k as f64;
            k += 1;
        }
        terms
    };
    let bounded = x.max(-71.0);
    let shifted = bounded.mul_add(std::f64::consts::LOG2_E, SHIFTER + 1023.0);
    let rest = (shifted - (SHIFTER + 1023.0)).mul_add(-std::f64::consts::LN_2, bounded);
    let mut sum = splat(simd, INVERSE_FACTORIALS[11]);
    for k in (0..11).rev() {
        sum = sum.mul_add(rest, INVERSE_FACTORIALS[k]);
    }
    let power: Vector<S> = (shifted.bitcast::<u64x8<S>>() << 52).bitcast();
    x.simd_lt(-70.0).select(splat(simd, 0.0), sum * power)
}

/// ln x to 1e-15, for normal positive x: with x = 2ᵉ·m and m near 1, ln m = 2 artanh((m − 1)/(m + 1)).
#[inline(always)]
pub fn ln<S: Simd>(simd: S, x: Vector<S>) -> Vector<S> {
    let one = 1.0_f64.to_bits();
    let bits = x.bitcast::<u64x8<S>>();
    let biased = (bits + (one - std::f64::consts::FRAC_1_SQRT_2.to_bits())) >> 52;
    let mantissa: Vector<S> = (bits + one - (biased << 52)).bitcast();
    let exponent = (biased + SHIFTER.to_bits()).bitcast::<Vector<S>>() - (SHIFTER + 1023.0);
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let square = s * s;
    let mut sum = splat(simd, 2.0 / 19.0);
    for k in (0..9).rev() {
        sum = sum.mul_add(square, 2.0 / (2 * k + 1) as f64);
    }
    exponent.mul_add(std::f64::consts::LN_2, sum * s)
}

#[inline(always)]
pub fn narrow<S: Simd>(simd: S, x: Vector<S>) -> f32x8<S> {
    let (low, high) = x.split();
    simd.narrow_f64x4(low, high)
}

#[inline(always)]
pub fn widen<S: Simd>(x: f32x8<S>) -> Vector<S> {
    let (low, high) = x.widen();
    low.combine(high)
}

#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline(always)]
    fn estimate_inverse_root(avx2: Avx2, x: std::arch::x86_64::__m256) -> std::arch::x86_64::__m256 {
        std::arch::x86_64::_mm256_rsqrt_ps(x)
    }
);

/// 2/√x in single precision: the processor's estimate and a step of Newton's method, where it has such an estimate.
#[inline(always)]
pub fn twice_inverse_root<S: Simd>(simd: S, x: f32x8<S>) -> f32x8<S> {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = simd.level().as_avx2() {
        let y: f32x8<S> = estimate_inverse_root(avx2, x.into()).simd_into(simd);
        return y * (-(x * y)).mul_add(y, 3.0);
    }
    f32x8::splat(simd, 2.0) / x.sqrt()
}

/// 1/√x to 1e-13, for x between 1e-37 and 1e38. One more step of Newton's method is far quicker than a root and a
/// division in double precision.
#[inline(always)]
pub fn inverse_root<S: Simd>(simd: S, x: Vector<S>) -> Vector<S> {
    let y = widen(twice_inverse_root(simd, narrow(simd, x)) * 0.25);
    y * (-(x * y)).mul_add(y * 4.0, 3.0)
}

#[inline(always)]
pub fn splat_point<S: Simd>(simd: S, point: Vec3) -> Point<S> {
    [splat(simd, point[0]), splat(simd, point[1]), splat(simd, point[2])]
}

/// A polynomial with points for coefficients, the constant first.
#[inline(always)]
pub fn horner<S: Simd>(coefficients: &[Point<S>], t: Vector<S>) -> Point<S> {
    let mut sum = coefficients[coefficients.len() - 1];
    for coefficient in coefficients[..coefficients.len() - 1].iter().rev() {
        sum = along(&sum, t, coefficient);
    }
    sum
}

#[inline(always)]
pub fn dot<S: Simd>(a: &[Vector<S>; 3], b: &[Vector<S>; 3]) -> Vector<S> {
    a[0].mul_add(b[0], a[1].mul_add(b[1], a[2] * b[2]))
}

#[inline(always)]
pub fn cross<S: Simd>(a: &[Vector<S>; 3], b: &[Vector<S>; 3]) -> [Vector<S>; 3] {
    [a[1].mul_sub(b[2], a[2] * b[1]), a[2].mul_sub(b[0], a[0] * b[2]), a[0].mul_sub(b[1], a[1] * b[0])]
}

/// a·t + b
#[inline(always)]
pub fn along<S: Simd>(a: &[Vector<S>; 3], t: Vector<S>, b: &[Vector<S>; 3]) -> [Vector<S>; 3] {
    [a[0].mul_add(t, b[0]), a[1].mul_add(t, b[1]), a[2].mul_add(t, b[2])]
}

impl crate::polynomials::Recurrence {
    /// Fills `out` with factor·pₖ(t).
    #[inline(always)]
    pub fn fill<S: Simd>(&self, simd: S, t: Vector<S>, factor: Vector<S>, out: &mut [Vector<S>]) {
        let (mut before, mut now) = (splat(simd, 0.0), factor);
        for (k, value) in out.iter_mut().enumerate() {
            *value = now;
            (before, now) = (now, (t - self.a[k]).mul_sub(now, before * self.b[k]) * self.inverse_b[k + 1]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_elementary_functions_match_the_standard_library_in_every_instruction_set() {
        let values = Lanes([1e-200, 1e-9, 0.3, 0.705, 1.0, 1.42, 7.5, 60.0]);
        for set in InstructionSet::available() {
            let [logs, powers, roots] = vectorized!(set, simd => {
                let x = values.load(simd);
                [Lanes::of(ln(simd, x)), Lanes::of(exp(simd, -x)), Lanes::of(inverse_root(simd, x + 1e-30))]
            });
            for (k, x) in values.0.iter().enumerate() {
                assert!((logs.0[k] - x.ln()).abs() <= 2e-15 * x.ln().abs(), "{set:?} ln {x}");
                assert!((powers.0[k] / (-x).exp() - 1.0).abs() < 5e-14, "{set:?} exp {x}");
                assert!((roots.0[k] * (x + 1e-30).sqrt() - 1.0).abs() < 2e-13, "{set:?} root {x}");
            }
        }
    }
}
