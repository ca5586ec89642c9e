//! The headings at which a robot fits where it stands. A round robot fits at every heading.

use std::f64::consts::TAU;

use sidestep_geometry::{Footprint, Point, length, rotation};

use super::obstacles::Obstacles;

const HEADINGS: u32 = u64::BITS;
const STEP: f64 = TAU / HEADINGS as f64;

/// A bit for each heading on the floor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Headings(u64);

impl Headings {
    pub(super) const FREE: Self = Self(u64::MAX);

    pub(super) fn among(
        obstacles: &Obstacles,
        place: Point,
        footprint: &Footprint,
        margin: f64,
    ) -> Self {
        let (mut headings, reach) = (Self::FREE, footprint.reach() + margin);
        if matches!(footprint, Footprint::Disc(_)) || obstacles.clearance(place) >= reach {
            return headings;
        }
        let turns: [_; HEADINGS as usize] = std::array::from_fn(|at| rotation(-(at as f64) * STEP));
        let offsets = obstacles.offsets(place).map(|offset| offset.map(f64::from));
        for offset in offsets.filter(|&offset| length(offset) < reach) {
            headings = headings.only(|at| footprint.distance(turns[at as usize](offset)) >= margin);
        }
        headings
    }

    /// These headings, less those that would put a corner on unknown ground. `is_known` takes
    /// points in the frame of a robot with that `heading`.
    pub(super) fn over(
        self,
        footprint: &Footprint,
        heading: f64,
        is_known: impl Fn(Point) -> bool,
    ) -> Self {
        self.only(|at| {
            let swung = rotation(f64::from(at) * STEP - heading);
            footprint.sides().all(|side| is_known(swung(side.0)))
        })
    }

    /// Whether the robot can turn by `angle` from `heading`.
    #[inline]
    pub(super) fn allows(self, heading: f64, angle: f64) -> bool {
        if self == Self::FREE {
            return true;
        }
        let [first, last] = [heading.min(heading + angle), heading.max(heading + angle)];
        let passed = (first / STEP).ceil() as i64..=(last / STEP).floor() as i64;
        passed.into_iter().all(|at| self.0 >> at.rem_euclid(HEADINGS.into()) & 1 == 1)
    }

    fn only(self, fits: impl Fn(u32) -> bool) -> Self {
        let kept = (0..HEADINGS).filter(|&at| self.0 >> at & 1 == 1 && fits(at));
        Self(kept.fold(0, |bits, at| bits | 1 << at))
    }
}
