//! The tracker's input: one sweep, thinned to the nearest hit in each bin of bearings.

use std::f64::consts::PI;
use std::ops::Range;

use sidestep_geometry::{BEARINGS, Point, Pose, apart, dot, minus};

use crate::scan::beams::{Hit, HitClass};
use crate::scan::polar::{BIN, Echo, PolarScan};

/// Hits on one surface are no further apart than this many metres, plus this share of their range.
const JOINED: [f64; 2] = [0.09, 0.035];
/// They have at most this many bins between them, where readings failed.
const DROPOUTS: usize = 3;
/// A step of one bin that way.
const CLOCKWISE: usize = BEARINGS - 1;

/// A de-skewed sweep.
#[derive(Clone, Copy)]
pub(crate) struct Sight<'a> {
    pub(crate) stamp: f64,
    pub(crate) duration: f64,
    /// The robot's, at `stamp`.
    pub(crate) pose: Pose,
    pub(crate) scan: &'a PolarScan,
    /// The free distance in each bin, or 0.
    pub(crate) view: &'a [f32],
    pub(crate) hits: &'a [Hit],
    /// The index of the nearest hit in each bin that has one.
    pub(crate) nearest: &'a [u32; BEARINGS],
}

impl Sight<'_> {
    pub(crate) fn eye(&self) -> Point {
        self.scan.eye.position()
    }

    #[inline]
    pub(crate) fn hit(&self, bin: usize) -> Option<&Hit> {
        self.hits.get(self.nearest[bin] as usize)
    }

    /// Each bin that has a hit, with that hit. The bins may run on into further turns.
    #[inline]
    pub(crate) fn hits_in(&self, bins: Range<usize>) -> impl Iterator<Item = (usize, &Hit)> {
        bins.map(|bin| bin % BEARINGS).filter_map(|bin| Some((bin, self.hit(bin)?)))
    }

    /// The bins of the surface that has a hit in this one.
    pub(crate) fn surface(&self, bin: usize) -> Range<usize> {
        let reach = |way: usize, most: usize| {
            let mut last = (0, self.hit(bin));
            for step in 1..=most {
                if let (Some(hit), Some(before)) = (self.hit((bin + step * way) % BEARINGS), last.1)
                {
                    if !are_joined(step - last.0, [before.point, hit.point], hit.range) {
                        break;
                    }
                    last = (step, Some(hit));
                }
            }
            last.0
        };
        let back = reach(CLOCKWISE, BEARINGS - 1);
        BEARINGS + bin - back..BEARINGS + bin + 1 + reach(1, BEARINGS - 1 - back)
    }

    /// Whether both ends of a run are its own, and not where something hides the rest.
    pub(crate) fn shows_whole(&self, run: &[Spot]) -> bool {
        let is_open = |end: &Spot, way: usize| {
            let answered = end.beside(way).find(|&bin| self.scan.echoes[bin] > Echo::Failed);
            match answered {
                Some(bin) => f64::from(self.scan.ranges[bin]) > end.range + JOINED[0],
                None => end.beside(way).any(|bin| self.scan.echoes[bin] == Echo::Failed),
            }
        };
        is_open(&run[0], CLOCKWISE) && is_open(&run[run.len() - 1], 1)
    }
}

/// A hit that is not known to be on something fixed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spot {
    pub(crate) bin: usize,
    pub(crate) place: Point,
    pub(crate) range: f64,
    /// The seconds from its beam to the sweep's end.
    pub(crate) age: f64,
    pub(crate) class: HitClass,
    /// Whether its place was lately seen empty. If not, it was hidden.
    pub(crate) is_new: bool,
    /// Whether much of its surface is fixed, or that is too wide for one moving thing.
    pub(crate) is_attached: bool,
    /// The index of the thing that it is part of.
    pub(crate) owner: Option<usize>,
}

impl Spot {
    fn beside(&self, way: usize) -> impl Iterator<Item = usize> {
        (1..=DROPOUTS).map(move |step| (self.bin + step * way) % BEARINGS)
    }

    fn bins_to(&self, next: &Self) -> usize {
        (next.bin + BEARINGS - self.bin) % BEARINGS
    }

    pub(crate) fn is_joined_to(&self, next: &Self) -> bool {
        are_joined(self.bins_to(next), [self.place, next.place], self.range)
    }
}

/// Whether two hits at about that range, so many bins apart, are on one surface.
#[inline]
fn are_joined(bins: usize, [one, other]: [Point; 2], range: f64) -> bool {
    let (step, most) = (minus(one, other), JOINED[0] + JOINED[1] * range);
    (bins <= DROPOUTS + 1) & (dot(step, step) < most * most)
}

/// Puts the widest gap between the last spot and the first, so that no surface is cut in two.
pub(crate) fn start_at_a_gap(spots: &mut [Spot]) {
    let count = spots.len();
    let gap_before = |&at: &usize| spots[(at + count - 1) % count].bins_to(&spots[at]);
    spots.rotate_left((0..count).max_by_key(gap_before).unwrap_or(0));
}

/// The stretches of spots that are each on one surface.
pub(crate) fn runs(spots: &[Spot]) -> impl Iterator<Item = &[Spot]> + Clone {
    spots.chunk_by(Spot::is_joined_to)
}

/// The radius of the disc that would fill the same bearings as a run, at the same distance.
pub(crate) fn apparent_radius(run: &[Spot]) -> f64 {
    let (first, last) = (&run[0], &run[run.len() - 1]);
    let nearest = run.iter().map(|spot| spot.range).fold(f64::INFINITY, f64::min);
    let sine = ((first.bins_to(last) as f64 + 0.5) * BIN / 2.0).min(PI / 3.0).sin();
    (nearest * sine / (1.0 - sine)).min(apart(first.place, last.place) + nearest * BIN)
}
