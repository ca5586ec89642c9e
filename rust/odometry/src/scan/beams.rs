//! Sorts a sweep's readings into returns, claims that nothing is there, and failures.

use std::f64::consts::TAU;

use sidestep_geometry::{Footprint, Point, Pose, direction, wrap_angle};

// Beams beyond these are unknown. They are in degrees or millimetres, and must not read as free.
const WIDEST_ANGLE: f32 = 13.0;
const LONGEST_RANGE: f32 = 100.0;
/// If more than one beam in this many is beyond those limits, the whole sweep is in such units.
const STRAYS: usize = 4;
/// A shorter reading would be inside the scanner's own case. Some give their error codes so.
const SHORTEST_RANGE: f32 = 0.02;
/// Some drivers give their greatest range for "nothing", which draws a ring. A sweep's greatest
/// reading is taken that way if it is over this many metres,
const SMALLEST_RING: f32 = 3.25;
/// and at least one beam in this many has exactly that value.
const RING_BEAMS: usize = 20;

/// What is known of the scanner.
#[derive(Clone, Debug)]
pub struct Scanner {
    /// Where it sits on the robot.
    pub mount: Pose,
    /// The least range that it measures well.
    pub min_range: f64,
    /// The greatest.
    pub max_range: f64,
    /// The outline of the robot that it is on.
    pub footprint: Footprint,
    /// Sectors where it sees the robot itself, each from one angle anticlockwise to another.
    pub mask: Vec<[f64; 2]>,
    /// The usual time from one sweep to the next.
    pub period: f64,
    /// Whether its driver says "nothing within range" only of a reading that has failed.
    pub inf_is_failure: bool,
    /// The narrowest dark sector that the shield takes seriously, in radians.
    pub dark_sector: f64,
}

impl Scanner {
    /// The nearest that something "too close" can be along a beam: against the robot's outline.
    fn nearest_possible(&self, angle: f64) -> f64 {
        let (to_robot, (sin, cos)) = (self.mount.transform(), angle.sin_cos());
        let step = |range: f64, _| {
            range - self.footprint.distance(to_robot([range * cos, range * sin])).min(0.0)
        };
        (0..8).fold(0.001, step).min(self.min_range.max(0.001))
    }

    fn masks(&self, angle: f64) -> bool {
        self.mask
            .iter()
            .any(|[from, to]| (angle - from).rem_euclid(TAU) <= (to - from).rem_euclid(TAU))
    }
}

/// Readings in the scanner's frame and in the order measured, with the special values of REP 117.
#[derive(Clone, Copy, Debug)]
pub struct Sweep<'a> {
    /// Each beam's direction.
    pub angles: &'a [f32],
    /// Each beam's reading: `+inf` for nothing in range, `-inf` for too close, 0 or NaN for unknown.
    pub ranges: &'a [f32],
    /// When the last beam was measured.
    pub stamp: f64,
    /// The time over which the beams are evenly spread.
    pub duration: f64,
}

impl Sweep<'_> {
    fn is_in_other_units(&self, longest: f32) -> bool {
        let are_many_beyond = |values: &[f32], limit: f32| {
            let sizes = values.iter().map(|value| value.abs());
            let count =
                |least| sizes.clone().filter(|&size| least < size && size < f32::MAX).count();
            let strays = count(limit);
            strays > 0 && STRAYS * strays > count(0.0)
        };
        are_many_beyond(self.angles, WIDEST_ANGLE) || are_many_beyond(self.ranges, longest)
    }

    /// The least reading that means "nothing within range".
    fn horizon(&self, max_range: f32) -> f32 {
        // Positive floats keep their order as integers, whose maximum the compiler can vectorise.
        let finite = |range: &f32| Some(range.to_bits()).filter(|&bits| bits < f32::MAX.to_bits());
        let top =
            f32::from_bits(self.ranges.iter().map(|r| finite(r).unwrap_or(0)).fold(0, u32::max));
        let count = self.ranges.iter().filter(|&&range| range == top).count();
        let is_ring = top > SMALLEST_RING && count >= (self.ranges.len() / RING_BEAMS).max(8);
        (0.9995 * max_range).min(if is_ring { top } else { f32::INFINITY })
    }
}

/// Something that a beam met.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Hit {
    /// In the robot's frame at the moment of the beam.
    pub(crate) point: Point,
    /// How long before the sweep's end that was, as a share of its duration.
    pub(crate) age: f64,
    pub(crate) range: f64,
    /// The beam's direction, against the robot's heading at that moment.
    pub(crate) angle: f32,
    /// Whether it is too close for its range to be trusted, so that it takes no part in matching.
    pub(crate) is_close: bool,
    pub(crate) class: HitClass,
}

/// What the beams beside a hit make of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum HitClass {
    /// They met something else, or nothing. It may be dust, or a thin leg.
    Lone,
    /// It is part of something that could walk away.
    Thing,
    /// It is part of something that could not.
    Wall,
}

impl Hit {
    /// The expected error of the point, across a surface.
    #[inline]
    pub(crate) fn noise(&self) -> f64 {
        noise_at(self.range)
    }

    /// How much the point counts. Beams crowd on near things, so a person could outvote the room.
    #[inline]
    pub(crate) fn vote(&self) -> f64 {
        (self.range * self.range).min(1.0)
    }
}

#[inline]
pub(crate) fn noise_at(range: f64) -> f64 {
    0.006 + 0.005 * range
}

/// A beam that met nothing.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Miss {
    pub(crate) angle: f32,
    pub(crate) age: f64,
    /// How far it claims that the way is free. 0 for a reading that failed.
    pub(crate) free: f32,
}

/// One sweep's beams, each kind in the order measured.
#[derive(Debug, Default)]
pub(crate) struct Beams {
    pub(crate) hits: Vec<Hit>,
    pub(crate) misses: Vec<Miss>,
    /// Each beam's cosine, and its sine.
    directions: [Vec<f32>; 2],
}

impl Beams {
    pub(crate) fn read(&mut self, scanner: &Scanner, sweep: &Sweep) {
        self.hits.clear();
        self.misses.clear();
        let (to_robot, yaw) = (scanner.mount.transform(), wrap_angle(scanner.mount.heading) as f32);
        let (min_range, max_range) = (scanner.min_range as f32, scanner.max_range as f32);
        let absurd = LONGEST_RANGE.max(2.0 * max_range);
        if sweep.is_in_other_units(absurd) {
            return;
        }
        let (count, horizon) = (sweep.ranges.len(), sweep.horizon(max_range));
        let (share, shortest) = (1.0 / count as f64, SHORTEST_RANGE.min(max_range / 100.0));
        self.directions.iter_mut().for_each(|parts| parts.resize(count, 0.0));
        let [cosines, sines] = &mut self.directions;
        for ((cos, sin), &angle) in cosines.iter_mut().zip(sines.iter_mut()).zip(sweep.angles) {
            [*cos, *sin] = direction(angle);
        }
        let beams = sweep.angles.iter().zip(sweep.ranges).zip(cosines.iter().zip(sines.iter()));
        for (index, ((&bearing, &reading), (cos, sin))) in beams.enumerate() {
            if bearing.is_nan() || bearing.abs() > WIDEST_ANGLE || scanner.masks(bearing.into()) {
                continue;
            }
            let (angle, age) = (yaw + bearing, f64::from((count - 1 - index) as u32) * share);
            let range = match reading {
                _ if (shortest..horizon).contains(&reading) => reading,
                f32::NEG_INFINITY => scanner.nearest_possible(bearing.into()) as f32,
                _ => {
                    let is_nothing =
                        reading == f32::INFINITY || (horizon..=absurd).contains(&reading);
                    let is_free = is_nothing && !scanner.inf_is_failure;
                    let free = if is_free { reading.min(max_range) } else { 0.0 };
                    self.misses.push(Miss { angle, age, free });
                    continue;
                }
            };
            let point = to_robot([range * cos, range * sin].map(f64::from));
            let (is_close, class) = (reading < min_range, HitClass::Thing);
            self.hits.push(Hit { point, age, range: range.into(), angle, is_close, class });
        }
    }
}
