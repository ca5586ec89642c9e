//! What one sweep showed, in a form that is quick to ask about any place.

use std::hint::select_unpredictable;

use sidestep_geometry::{BEARINGS, Point, minus};

use crate::scan::front::NO_HIT;
use crate::scan::polar::{BIN, Echo};
use crate::tracking::spots::Sight;

/// A hit is at a place if their ranges differ by less than this many metres, plus this share.
const SAME: [f32; 2] = [0.04, 0.015];
/// A beam has passed a place if it went this much further, in the same terms.
const PAST: [f32; 2] = [0.08, 0.03];
/// Beams that come within this many metres of a place have a say about it.
const BESIDE: f32 = 0.04;
/// They are at most this many bins to its side.
const WIDEST: usize = 30;
/// Fewer bins than this with no return may be something dark, so they do not count as free.
const OPENING: usize = 12;

/// Unlike a `PolarScan`, it is corrected for the scanner's travel, and does not turn with the robot.
#[derive(Clone, Debug)]
pub(crate) struct Snapshot {
    pub(crate) stamp: f64,
    eye: Point,
    /// How far the beams in each bin went, or 0 if that is unknown.
    free: Ring,
    /// The same where they ended on something that is not known to move, and 0 elsewhere.
    solid: Ring,
}

/// A value for each bin. Each end is repeated beyond the other, so any bin's neighbours are a slice.
type Ring = [f32; BEARINGS + 2 * WIDEST];

/// A place as a snapshot's scanner would have it.
#[derive(Clone, Copy)]
pub(crate) struct Ray {
    /// Its index in a [`Ring`].
    bin: usize,
    range: f32,
    /// How many bins to each side have a say.
    reach: usize,
}

impl Snapshot {
    pub(crate) const BLANK: Self =
        Self { stamp: 0.0, eye: [0.0; 2], free: [0.0; _], solid: [0.0; _] };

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
                // A surface may go on beyond its last return, too slanted to show.
                let [before, after] = [bins.start + BEARINGS - 1, bins.end].map(|bin| {
                    usize::from(sight.scan.echoes[bin % BEARINGS] >= Echo::Thing) * OPENING / 2
                });
                let bins = bins.start + before..bins.end - after;
                bins.for_each(|bin| {
                    self.put(WIDEST + (bin + turn) % BEARINGS, sight.view[bin], 0.0)
                });
            }
        }
        repeat_ends(&mut self.free);
        repeat_ends(&mut self.solid);
    }

    #[inline]
    fn put(&mut self, bin: usize, free: f32, solid: f32) {
        let is_nearer = (self.free[bin] == 0.0) | ((0.0 < free) & (free < self.free[bin]));
        self.free[bin] = select_unpredictable(is_nearer, free, self.free[bin]);
        self.solid[bin] = select_unpredictable(is_nearer, solid, self.solid[bin]);
    }

    /// Notes that the hits at these places are on things that move.
    pub(crate) fn mark_moving(&mut self, places: impl Iterator<Item = Point>) {
        for place in places {
            self.solid[self.ray(place).bin] = 0.0;
        }
        repeat_ends(&mut self.solid);
    }

    #[inline]
    pub(crate) fn ray(&self, place: Point) -> Ray {
        self.wide_ray(place, BESIDE)
    }

    /// A ray for all within `radius` to either side of a place.
    #[inline]
    pub(crate) fn wide_ray(&self, place: Point, radius: f32) -> Ray {
        let [x, y] = minus(place, self.eye).map(|part| part as f32);
        let range = (x * x + y * y).sqrt();
        let reach = ((radius / BIN as f32 / range + 1.5) as u8).min(WIDEST as u8).into();
        Ray { bin: WIDEST + rough_bin(x, y), range, reach }
    }

    /// Whether it had a hit there, on something not known to move.
    #[inline]
    pub(crate) fn shows(&self, ray: Ray) -> bool {
        let slack = SAME[0] + SAME[1] * ray.range;
        let is_there = |solid: &f32| (solid - ray.range).abs() < slack;
        // The three in the middle nearly always settle it, and take no branches.
        let middle = &self.solid[ray.bin - 1..ray.bin + 2];
        middle.iter().fold(false, |any, solid| any | is_there(solid))
            || (ray.reach > 1 && ray.beams(&self.solid).iter().any(is_there))
    }

    /// Whether beams went past on both sides, and none ended there or before.
    #[inline]
    pub(crate) fn sees_past(&self, ray: Ray) -> bool {
        let (beyond, beams) = (ray.range + PAST[0] + PAST[1] * ray.range, ray.beams(&self.free));
        let is_known = |side: &[f32]| side.iter().any(|&free| free > 0.0);
        beams.iter().all(|&free| (free == 0.0) | (free > beyond))
            && is_known(&beams[..=ray.reach])
            && is_known(&beams[ray.reach..])
    }
}

impl Ray {
    #[inline]
    fn beams(self, ring: &Ring) -> &[f32] {
        &ring[self.bin - self.reach..self.bin + self.reach + 1]
    }
}

fn repeat_ends(ring: &mut Ring) {
    ring.copy_within(BEARINGS..BEARINGS + WIDEST, 0);
    ring.copy_within(WIDEST..2 * WIDEST, BEARINGS + WIDEST);
}

/// As `bearing_bin`, to within a quarter of a bin, and in a fraction of the time.
#[inline]
fn rough_bin(x: f32, y: f32) -> usize {
    const EIGHTH: f32 = BEARINGS as f32 / 8.0;
    // The tangent of the angle from the diagonal of its quadrant, which is then between -1 and 1.
    let tangent = (y.abs() - x.abs()) / (y.abs() + x.abs());
    let from_diagonal = EIGHTH * tangent * (1.348 - 0.348 * tangent.abs());
    let from_ahead = 2.0 * EIGHTH - (EIGHTH - from_diagonal).copysign(x);
    usize::from((4.0 * EIGHTH + from_ahead.copysign(y)) as u16).min(BEARINGS - 1)
}

#[cfg(test)]
mod tests {
    use sidestep_geometry::angle_bin;

    use super::*;

    #[test]
    fn a_rough_bin_is_right_away_from_its_edges() {
        for bin in 0..BEARINGS {
            for share in [0.25, 0.75] {
                let angle = (bin as f64 + share) * BIN;
                assert_eq!(rough_bin(angle.cos() as f32, angle.sin() as f32), angle_bin(angle));
            }
        }
    }
}
