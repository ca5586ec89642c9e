//! What one sweep showed, in a form that is quick to ask about any place.

use sidestep_geometry::{BEARINGS, Point, bearing_bin, length, minus};

use crate::scan::front::NO_HIT;
use crate::scan::polar::{BIN, around};
use crate::tracking::spots::Sight;

/// A hit is at a place if their ranges differ by less than this many metres, plus this share.
const SAME: [f32; 2] = [0.04, 0.015];
/// A beam has passed a place if it went this much further, in the same terms.
const PAST: [f32; 2] = [0.08, 0.03];
/// Beams that come within this many metres of a place have a say about it.
const BESIDE: f64 = 0.04;
/// Fewer bins than this with no return may be something dark, so they do not count as free.
const OPENING: usize = 12;

/// Unlike a `PolarScan`, it is corrected for the scanner's travel, and does not turn with the robot.
#[derive(Clone, Debug)]
pub(crate) struct Snapshot {
    pub(crate) stamp: f64,
    eye: Point,
    /// How far the beams in each bin went, or 0 if that is unknown.
    free: [f32; BEARINGS],
    /// The same where they ended on something that is not known to move, and 0 elsewhere.
    solid: [f32; BEARINGS],
}

/// A place as a snapshot's scanner would have it.
#[derive(Clone, Copy)]
pub(crate) struct Ray {
    bin: usize,
    range: f32,
    /// How many bins to each side have a say.
    reach: usize,
}

impl Snapshot {
    pub(crate) const BLANK: Self =
        Self { stamp: 0.0, eye: [0.0; 2], free: [0.0; BEARINGS], solid: [0.0; BEARINGS] };

    pub(crate) fn take(&mut self, sight: &Sight) {
        *self = Self { stamp: sight.stamp, eye: sight.eye(), ..Self::BLANK };
        let to_world = sight.pose.transform();
        let turn = (sight.pose.heading / BIN + BEARINGS as f64).round() as usize;
        let mut start = 0;
        for stretch in sight.nearest.chunk_by(|&one, &next| (one == NO_HIT) == (next == NO_HIT)) {
            let bins = start..start + stretch.len();
            start = bins.end;
            if stretch[0] != NO_HIT {
                for (_, hit) in sight.hits_in(bins) {
                    let Ray { bin, range, .. } = self.ray(to_world(hit.point));
                    self.put(bin, range, range);
                }
            } else if stretch.len() >= OPENING {
                bins.for_each(|bin| self.put((bin + turn) % BEARINGS, sight.view[bin], 0.0));
            }
        }
    }

    #[inline]
    fn put(&mut self, bin: usize, free: f32, solid: f32) {
        if self.free[bin] == 0.0 || (0.0 < free && free < self.free[bin]) {
            (self.free[bin], self.solid[bin]) = (free, solid);
        }
    }

    /// Notes that the hit at a place is on something that moves.
    pub(crate) fn mark_moving(&mut self, place: Point) {
        self.solid[self.ray(place).bin] = 0.0;
    }

    #[inline]
    pub(crate) fn ray(&self, place: Point) -> Ray {
        self.wide_ray(place, BESIDE)
    }

    /// A ray for all within `radius` to either side of a place.
    #[inline]
    pub(crate) fn wide_ray(&self, place: Point, radius: f64) -> Ray {
        let offset = minus(place, self.eye);
        let range = length(offset);
        let reach = (radius / BIN / range + 1.5).min(BEARINGS as f64 / 8.0) as i32 as usize;
        Ray { bin: bearing_bin(offset), range: range as f32, reach }
    }

    /// Whether it had a hit there, on something not known to move.
    #[inline]
    pub(crate) fn shows(&self, Ray { bin, range, reach }: Ray) -> bool {
        let slack = SAME[0] + SAME[1] * range;
        let is_there = |at: usize| (self.solid[at] - range).abs() < slack;
        is_there(bin) || around(bin, reach).any(is_there)
    }

    /// Whether beams went past on both sides, and none ended there or before.
    pub(crate) fn sees_past(&self, Ray { bin, range, reach }: Ray) -> bool {
        let beyond = range + PAST[0] + PAST[1] * range;
        let beams = || around(bin, reach).map(|at| self.free[at]);
        beams().all(|free| free == 0.0 || free > beyond)
            && beams().take(reach + 1).any(|free| free > 0.0)
            && beams().skip(reach).any(|free| free > 0.0)
    }
}
