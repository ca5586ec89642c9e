//! The front end: weighs a de-skewed sweep against those before it, and says what it shows.

use std::collections::VecDeque;
use std::hint::select_unpredictable;

use sidestep_geometry::{BEARINGS, Cloud, Point, Pose, Track, angle_bin};

use crate::scan::beams::{Beams, HitClass, Scanner};
use crate::scan::gaps::Gaps;
use crate::scan::polar::{Echo, PolarScan};

/// A lone return is believed once this many of the [`PAST`] sweeps before have shown it too.
const CONFIRMED: usize = 2;
const PAST: usize = 4;
/// The heading is looked up at this many moments of a sweep.
const MOMENTS: usize = 64;
pub(crate) const NO_HIT: u32 = u32::MAX;

/// What a sweep shows, from where it ended.
#[derive(Clone, Debug, Default)]
pub struct Scene {
    /// Obstacles, those too close to measure included.
    pub cloud: Cloud,
    /// How many of them, at the end, are lone returns that earlier sweeps do not confirm.
    pub unconfirmed: usize,
    /// For each of the `BEARINGS` from the scanner, the distance that is free; 0 if that is unknown.
    pub view: Vec<f32>,
    /// The things that are on the move, the nearest first.
    pub tracks: Vec<Track>,
    /// The nearest point of something close by that is on the move.
    pub mover: Option<Point>,
}

#[derive(Debug)]
pub(crate) struct FrontEnd {
    /// The newest first.
    past: VecDeque<PolarScan>,
    gaps: Gaps,
    doubted: Vec<[f32; 2]>,
    nearest: [u32; BEARINGS],
}

impl FrontEnd {
    pub(crate) fn new() -> Self {
        Self {
            past: VecDeque::with_capacity(PAST),
            gaps: Gaps::default(),
            doubted: Vec::with_capacity(BEARINGS),
            nearest: [NO_HIT; BEARINGS],
        }
    }

    /// The hits must be de-skewed. `heading` is the robot's at each age, against that at `pose`.
    pub(crate) fn weigh(
        &mut self,
        scanner: &Scanner,
        beams: &Beams,
        pose: Pose,
        heading: impl Fn(f64) -> f64,
        scene: &mut Scene,
    ) {
        let mut scan = PolarScan {
            eye: pose.then(Pose { heading: 0.0, ..scanner.mount }),
            ..PolarScan::default()
        };
        let Scene { cloud, unconfirmed, view, .. } = scene;
        cloud.clear();
        self.doubted.clear();
        self.nearest.fill(NO_HIT);

        let frames: [_; PAST] = std::array::from_fn(|age| {
            self.past.get(age).map(|old| (old, old.eye.to(pose).transform()))
        });
        // With no past to go by, everything is believed.
        let is_confirmed = |point: Point| {
            let mut sightings =
                frames.iter().flatten().filter(|(old, to_old)| old.shows(to_old(point)));
            self.past.len() < CONFIRMED || sightings.nth(CONFIRMED - 1).is_some()
        };
        let turns: [f64; MOMENTS] =
            std::array::from_fn(|at| heading((at as f64 + 0.5) / MOMENTS as f64));
        let bin_of = |angle: f32, age: f64| {
            angle_bin(f64::from(angle) + turns[(age * MOMENTS as f64) as i32 as usize % MOMENTS])
        };
        for (index, hit) in (0..).zip(&beams.hits) {
            let (bin, range) = (bin_of(hit.angle, hit.age), hit.range as f32);
            let (echo, is_believed) = match hit.class {
                HitClass::Wall => (Echo::Wall, true),
                HitClass::Thing => (Echo::Thing, true),
                HitClass::Lone => (Echo::Lone, is_confirmed(hit.point)),
            };
            // With several noisy beams in a bin, a branch here would be mispredicted half the time.
            let is_nearer = range < scan.ranges[bin];
            scan.echoes[bin] = select_unpredictable(is_nearer, echo, scan.echoes[bin]);
            self.nearest[bin] = select_unpredictable(is_nearer, index, self.nearest[bin]);
            scan.ranges[bin] = select_unpredictable(is_nearer, range, scan.ranges[bin]);
            let point = hit.point.map(|coordinate| coordinate as f32);
            if is_believed { cloud.push(point) } else { self.doubted.push(point) }
        }
        view.clear();
        view.extend(scan.ranges);
        for miss in &beams.misses {
            let bin = bin_of(miss.angle, miss.age);
            let echo = if miss.free > 0.0 { Echo::Nothing } else { Echo::Failed };
            scan.echoes[bin] = scan.echoes[bin].max(echo);
            view[bin] = if miss.free > 0.0 { view[bin].min(miss.free) } else { view[bin] };
        }
        view.iter_mut().for_each(|free| *free = if free.is_finite() { *free } else { 0.0 });
        self.doubted.iter().for_each(|&point| cloud.push(point));
        *unconfirmed = self.doubted.len();

        self.gaps.judge(scanner, &scan, self.past.front(), view);
        self.past.truncate(PAST - 1);
        self.past.push_front(scan);
    }

    pub(crate) fn latest(&self) -> &PolarScan {
        &self.past[0]
    }

    /// The index of the nearest hit in each bin of the latest sweep, or [`NO_HIT`].
    pub(crate) fn nearest(&self) -> &[u32; BEARINGS] {
        &self.nearest
    }
}
