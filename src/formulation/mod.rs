//! The Galerkin equations on one mesh: the single layer outside, a Steklov–Poincaré operator inside each region, and the
//! two quadratic forms that they make. Equation numbers are those of Sharma and Triverio's paper.

pub mod form;
pub mod images;
pub mod impressed;
pub mod inside;
pub mod outside;
pub mod problem;
pub mod region;
pub mod storage;
pub mod traces;

/// ε₀ in F/m (CODATA 2022).
pub const VACUUM_PERMITTIVITY: f64 = 8.854_187_818_8e-12;

/// One thing for the single layer of all space, and one for the operators of the regions.
#[derive(Clone, Copy)]
pub struct Sides<T> {
    pub outside: T,
    pub inside: T,
}

/// One thing for each quadratic form: the power of conduction, which gives G, and the field's energy, which gives C.
#[derive(Clone, Copy, Default)]
pub struct Forms<T> {
    pub conduction: T,
    pub energy: T,
}

impl<T> Forms<T> {
    pub fn each(&self) -> [&T; 2] {
        [&self.conduction, &self.energy]
    }

    pub fn map<'a, U>(&'a self, mut of: impl FnMut(&'a T) -> U) -> Forms<U> {
        Forms { conduction: of(&self.conduction), energy: of(&self.energy) }
    }
}
