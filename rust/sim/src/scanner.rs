//! A spinning range finder.

use std::f64::consts::TAU;

use rand::{Rng, RngExt};
use rand_distr::StandardNormal;
use sidestep_geometry::Pose;

/// The scanner and its faults.
#[derive(Clone, Copy, Debug)]
pub struct Scanner {
    /// Where it sits on the robot.
    pub mount: Pose,
    /// Sweeps a second.
    pub rate: f64,
    /// Beams in a sweep.
    pub beams: usize,
    /// The angle that the beams cover, centred on the scanner's x axis.
    pub field_of_view: f64,
    /// Anything nearer reads 0.
    pub min_range: f64,
    /// Anything further reads `far_reading`.
    pub max_range: f64,
    /// Infinity by convention, but 0 on an RPLIDAR.
    pub far_reading: f32,
    /// The standard deviation of a range, as a share of it.
    pub noise: f64,
    /// The share of beams that read 0 for no reason.
    pub dropouts: f64,
}

/// One turn of the scanner, clockwise, in its own frame.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Sweep {
    /// Each beam's direction.
    pub angles: Vec<f32>,
    /// Each beam's reading.
    pub ranges: Vec<f32>,
    /// When the last beam was measured.
    pub stamp: f64,
    /// How long before that the sweep began.
    pub duration: f64,
}

impl Scanner {
    /// The share of each period that the beams take; the head points outside the view for the rest.
    pub(crate) fn busy_share(&self) -> f64 {
        self.field_of_view / TAU
    }

    /// The direction of a beam. `phase`, below 1, is how far this sweep's beams are offset.
    pub(crate) fn angle(&self, beam: usize, phase: f64) -> f64 {
        self.field_of_view * (0.5 - (beam as f64 + phase) / self.beams as f64)
    }

    pub(crate) fn reading(&self, range: f64, random: &mut impl Rng) -> f32 {
        let measured = range * (1.0 + self.noise * random.sample::<f64, _>(StandardNormal));
        if random.random_bool(self.dropouts) || measured < self.min_range {
            0.0
        } else if measured > self.max_range {
            self.far_reading
        } else {
            measured as f32
        }
    }
}
