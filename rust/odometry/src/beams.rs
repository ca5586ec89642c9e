//! Sorts a sweep's readings into returns, things too close to measure, and free space.

use std::f64::consts::TAU;

use sidestep_geometry::{Footprint, Point, Pose};

// Beams beyond these are unknown. They are in degrees or millimetres, and must not read as free.
const WIDEST_ANGLE: f32 = 13.0;
const LONGEST_RANGE: f32 = 100.0;
/// If over one reading in so many is such a beam, the rest are in those units too.
const STRAYS: usize = 4;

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
            STRAYS * count(limit) > count(0.0)
        };
        are_many_beyond(self.angles, WIDEST_ANGLE) || are_many_beyond(self.ranges, longest)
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
}

impl Hit {
    /// The expected error of the point, across a surface.
    #[inline]
    pub(crate) fn noise(&self) -> f64 {
        0.006 + 0.005 * self.range
    }

    /// How much the point counts. Beams crowd on near things, so a person could outvote the room.
    #[inline]
    pub(crate) fn vote(&self) -> f64 {
        (self.range * self.range).min(1.0)
    }
}

/// A beam that gave a reading, whether or not it met anything.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ray {
    /// Against the robot's heading at the moment of the beam.
    pub(crate) angle: f64,
    pub(crate) age: f64,
    pub(crate) free: f32,
}

#[derive(Debug, Default)]
pub(crate) struct Hits {
    pub(crate) returns: Vec<Hit>,
    /// Obstacles whose range cannot be trusted, so they take no part in matching.
    pub(crate) too_close: Vec<Hit>,
    pub(crate) rays: Vec<Ray>,
}

impl Hits {
    pub(crate) fn read(&mut self, scanner: &Scanner, sweep: &Sweep) {
        self.returns.clear();
        self.too_close.clear();
        self.rays.clear();
        let to_robot = scanner.mount.transform();
        let (min_range, max_range) = (scanner.min_range as f32, scanner.max_range as f32);
        let absurd = LONGEST_RANGE.max(2.0 * max_range);
        if sweep.is_in_other_units(absurd) {
            return;
        }
        let count = sweep.ranges.len();
        for (index, (&angle, &reading)) in sweep.angles.iter().zip(sweep.ranges).enumerate() {
            let known = reading.is_infinite() || (reading > 0.0 && reading <= absurd);
            if !(known && angle.abs() <= WIDEST_ANGLE) || scanner.masks(angle.into()) {
                continue;
            }
            let range =
                if reading > 0.0 { reading } else { scanner.nearest_possible(angle.into()) as f32 };
            let age = (count - 1 - index) as f64 / count as f64;
            self.rays.push(Ray {
                angle: scanner.mount.heading + f64::from(angle),
                age,
                free: range.min(max_range),
            });
            if range <= max_range {
                let (sin, cos) = angle.sin_cos();
                let point = to_robot([range * cos, range * sin].map(f64::from));
                let list =
                    if reading < min_range { &mut self.too_close } else { &mut self.returns };
                list.push(Hit { point, age, range: range.into() });
            }
        }
    }
}
