//! Sorts a sweep's readings into returns, and things that are too close to measure.

use sidestep_geometry::{Point, Pose};

/// What is known of the scanner.
#[derive(Clone, Copy, Debug)]
pub struct Scanner {
    /// Where it sits on the robot.
    pub mount: Pose,
    /// The least range that it measures well.
    pub min_range: f64,
    /// The greatest.
    pub max_range: f64,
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
}

#[derive(Debug, Default)]
pub(crate) struct Hits {
    pub(crate) returns: Vec<Hit>,
    /// Obstacles whose range cannot be trusted, so they take no part in matching.
    pub(crate) too_close: Vec<Hit>,
}

impl Hits {
    pub(crate) fn read(&mut self, scanner: &Scanner, sweep: &Sweep) {
        self.returns.clear();
        self.too_close.clear();
        let to_robot = scanner.mount.transform();
        let (min_range, max_range) = (scanner.min_range as f32, scanner.max_range as f32);
        let count = sweep.ranges.len();
        for (index, (&angle, &reading)) in sweep.angles.iter().zip(sweep.ranges).enumerate() {
            let (list, range) = match reading {
                _ if !angle.is_finite() => continue,
                f32::NEG_INFINITY => (&mut self.too_close, min_range),
                range if range > 0.0 && range < min_range => (&mut self.too_close, range),
                range if range > 0.0 && range <= max_range => (&mut self.returns, range),
                _ => continue,
            };
            let (sin, cos) = angle.sin_cos();
            list.push(Hit {
                point: to_robot([range * cos, range * sin].map(f64::from)),
                age: (count - 1 - index) as f64 / count as f64,
                range: range.into(),
            });
        }
    }
}
