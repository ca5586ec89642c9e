//! A Kalman filter for a point that keeps its velocity, with the same errors in every direction.

use sidestep_geometry::{Point, minus, moved};

/// The variance that a velocity gains in a second.
const AGILITY: f64 = 0.5;
/// The standard deviation of a velocity that has not been measured.
const ANY_SPEED: f64 = 1.2;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Filter {
    pub(crate) place: Point,
    pub(crate) velocity: Point,
    /// Along either axis: the place's variance, the covariance, and the velocity's variance.
    spread: [f64; 3],
}

impl Filter {
    /// Starts from a place that was measured `age` seconds ago.
    pub(crate) fn new(place: Point, error: f64, age: f64) -> Self {
        let spread = [error * error, 0.0, ANY_SPEED * ANY_SPEED];
        let mut filter = Self { place, velocity: [0.0; 2], spread };
        filter.predict(age);
        filter
    }

    pub(crate) fn place_error(&self) -> f64 {
        self.spread[0].sqrt()
    }

    pub(crate) fn velocity_error(&self) -> f64 {
        self.spread[2].sqrt()
    }

    /// Where the point was `age` seconds ago.
    #[inline]
    pub(crate) fn place_before(&self, age: f64) -> Point {
        moved(self.place, self.velocity, -age)
    }

    pub(crate) fn predict(&mut self, seconds: f64) {
        let ([place, both, velocity], gained) = (self.spread, AGILITY * seconds);
        self.place = moved(self.place, self.velocity, seconds);
        self.spread = [
            place + seconds * (2.0 * both + seconds * (velocity + gained / 3.0)),
            both + seconds * (velocity + gained / 2.0),
            velocity + gained,
        ];
    }

    /// Takes in a place that was measured `age` seconds ago.
    pub(crate) fn correct(&mut self, measured: Point, error: f64, age: f64) {
        let [place, both, velocity] = self.spread;
        let shared = [place - age * both, both - age * velocity];
        let variance = shared[0] - age * shared[1] + error * error;
        let gains = shared.map(|part| part / variance);
        let surprise = minus(measured, self.place_before(age));
        self.place = moved(self.place, surprise, gains[0]);
        self.velocity = moved(self.velocity, surprise, gains[1]);
        self.spread = [
            place - gains[0] * shared[0],
            both - gains[0] * shared[1],
            velocity - gains[1] * shared[1],
        ];
    }
}
