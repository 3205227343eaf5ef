//! A point in a domain, and how long a hop it can take there.
//!
//! Along each axis a domain is either free, so that the room in it falls as the point leaves its middle, or anchored,
//! so that the room is fixed and the point is off centre. A hop's mean time goes as room² − offset².

use super::domain::{Domain, Kind};
use super::edges::{self, EdgeExits};
use super::exits::{LayeredHop, upward};
use super::path::turned;
use super::solid::lesser;
use super::structure::NO_SOLID;
use crate::geometry::Vec3;

/// The offset may be this share of the room.
const ECCENTRICITY: f32 = 0.5;
/// A hop through the strata starts on their level: its offset counts this many times.
const ON_LEVEL: f32 = 1e4;

/// What is done in a domain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(u8)]
pub enum Action {
    /// Where no domain has any room, as at a corner.
    #[default]
    Nudge,
    End,
    Uniform,
    Slab,
    Tube,
    Layered,
}

impl Action {
    pub const COUNT: usize = Self::Layered as usize + 1;
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Label {
    pub action: Action,
    /// Across a slab, or along a tube.
    pub axis: u8,
    /// The solid that ends a walk, the odds of a slab's upper side, a tube's tables, or a level of the strata.
    pub detail: u32,
}

/// A domain in the frame of its cell. Here and in a [`Stance`], the label's axis comes first.
#[derive(Clone, Copy, Default)]
pub struct Berth {
    pub label: Label,
    middle: [f32; 3],
    room: [f32; 3],
}

impl Berth {
    pub fn new(Domain { kind, bounds }: &Domain, origin: Vec3, skin: f64, edges: &EdgeExits) -> Self {
        let (mut room, label) = (bounds.size() * 0.5, |action, axis, detail| Label { action, axis, detail });
        let label = match *kind {
            Kind::Conductor(solid) => {
                room += Vec3::new(skin, skin, skin);
                label(Action::End, 0, solid)
            }
            Kind::Uniform => label(Action::Uniform, 0, 0),
            Kind::Slab(axis, epsr) => label(Action::Slab, axis, upward(epsr)),
            Kind::Tube(axis, epsr) => {
                room[usize::from(axis)] /= f64::from(edges::LENGTH);
                label(Action::Tube, axis, edges.register(epsr))
            }
            Kind::Layered(level) => {
                room = room * f64::from(LayeredHop::DISCOUNT);
                label(Action::Layered, 2, level)
            }
        };
        let [middle, room] = [bounds.centre() - origin, room].map(|own| turned(label.axis).map(|a| own[a] as f32));
        Self { label, middle, room }
    }

    #[inline(always)]
    pub fn stance(&self, point: &[f32; 4]) -> Stance {
        let ([a, b, c], [x, y, z]) = (turned(self.label.axis), self.middle);
        Stance { label: self.label, offset: [point[a] - x, point[b] - y, point[c] - z], room: self.room }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Stance {
    pub label: Label,
    /// From the domain's middle.
    pub offset: [f32; 3],
    /// The room at that middle.
    pub room: [f32; 3],
}

impl Stance {
    pub fn new(action: Action, detail: u32, offset: [f32; 3], room: [f32; 3]) -> Self {
        Self { label: Label { action, axis: 0, detail }, offset, room }
    }

    /// In proportion to the hop's mean time, and greater still in a conductor. Zero if the domain does not serve.
    #[inline(always)]
    pub fn score(&self) -> f32 {
        let Self { label, offset: [u, v, w], room: [a, b, c] } = *self;
        let aside = |slope: f32| lesser(b - slope * v.abs(), c - slope * w.abs());
        let (room, square) = match label.action {
            Action::Nudge => return 0.0,
            Action::End | Action::Uniform => (lesser(a - u.abs(), aside(1.0)), 0.0),
            Action::Slab => (lesser(a, aside(1.0)), u * u),
            Action::Tube => (lesser(a - u.abs() / edges::LENGTH, b), v * v + w * w),
            Action::Layered => (lesser(a, aside(LayeredHop::DISCOUNT)), (ON_LEVEL * u).powi(2)),
        };
        match label.action {
            // A well lies in the ground plane, and wins over it.
            Action::End if room > 0.0 => [f32::MAX, f32::INFINITY][usize::from(label.detail != NO_SOLID)],
            _ if square < room * room.abs() * (ECCENTRICITY * ECCENTRICITY) => room * room - square,
            _ => 0.0,
        }
    }

    /// In the domain that serves a point best, if any does. A hop well below the `skin` would be lost in rounding.
    #[inline(never)]
    pub fn best(berths: &[Berth], point: &[f32; 4], skin: f32) -> Self {
        let least = 0.25 * skin * skin;
        // A hop in a tube is at most a few times the distance from its edge.
        let moves =
            |Self { label, offset: [_, v, w], .. }: &Self| label.action != Action::Tube || v * v + w * w > least;
        let scored =
            berths.iter().map(|berth| berth.stance(point)).filter(moves).map(|stance| (stance.score(), stance));
        scored.fold((least, Self::default()), |best, next| if next.0 > best.0 { next } else { best }).1
    }
}
