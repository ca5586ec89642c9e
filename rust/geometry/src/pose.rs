//! Rigid motions of the plane.

use std::f64::consts::{PI, TAU};

use crate::Point;

/// The same direction as `angle`, between -π and π.
#[inline]
pub fn wrap_angle(angle: f64) -> f64 {
    if angle.abs() <= PI { angle } else { (angle + PI).rem_euclid(TAU) - PI }
}

/// A function that turns vectors by `angle`.
#[inline]
pub fn rotation(angle: f64) -> impl Fn(Point) -> Point + Copy {
    Pose { heading: angle, ..Pose::ORIGIN }.transform()
}

/// The velocity of a two-wheeled robot.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Twist {
    /// Forward speed.
    pub v: f64,
    /// Turn rate.
    pub omega: f64,
}

impl Twist {
    /// Standing still.
    pub const REST: Self = Self { v: 0.0, omega: 0.0 };

    /// The same curve at another speed.
    #[inline]
    pub fn scaled(self, factor: f64) -> Self {
        Self { v: self.v * factor, omega: self.omega * factor }
    }

    /// The greater speed and the greater turn rate of the two, each with its own sign.
    #[inline]
    pub fn envelope(self, other: Self) -> Self {
        let greater = |a: f64, b: f64| if b.abs() > a.abs() { b } else { a };
        Self { v: greater(self.v, other.v), omega: greater(self.omega, other.omega) }
    }

    /// The mean of two velocities.
    #[inline]
    pub fn midpoint(self, other: Self) -> Self {
        Self { v: (self.v + other.v) / 2.0, omega: (self.omega + other.omega) / 2.0 }
    }

    /// Where this velocity leads in `seconds`, seen from the start.
    #[inline]
    pub fn arc(self, seconds: f64) -> Pose {
        let half_turn = self.omega * seconds / 2.0;
        let (sin, cos) = half_turn.sin_cos();
        let chord = self.v * seconds * if half_turn == 0.0 { 1.0 } else { sin / half_turn };
        Pose { x: chord * cos, y: chord * sin, heading: 2.0 * half_turn }
    }
}

/// Where one frame lies in another.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pose {
    /// The origin's x.
    pub x: f64,
    /// The origin's y.
    pub y: f64,
    /// The direction of the x axis.
    pub heading: f64,
}

impl Pose {
    /// The pose that changes nothing.
    pub const ORIGIN: Self = Self { x: 0.0, y: 0.0, heading: 0.0 };

    /// Its x and y.
    #[inline]
    pub fn position(self) -> Point {
        [self.x, self.y]
    }

    /// A function that takes points from this frame to the outer one.
    #[inline]
    pub fn transform(self) -> impl Fn(Point) -> Point + Copy {
        let (sin, cos) = self.heading.sin_cos();
        move |[x, y]| [self.x + cos * x - sin * y, self.y + sin * x + cos * y]
    }

    /// The pose reached by making the move `step` from here.
    #[inline]
    pub fn then(self, step: Self) -> Self {
        let [x, y] = self.transform()(step.position());
        Self { x, y, heading: wrap_angle(self.heading + step.heading) }
    }

    /// The outer frame, seen from this one.
    #[inline]
    pub fn inverse(self) -> Self {
        let [x, y] = rotation(-self.heading)(self.position());
        Self { x: -x, y: -y, heading: -self.heading }
    }

    /// The move that leads from here to `other`.
    #[inline]
    pub fn to(self, other: Self) -> Self {
        self.inverse().then(other)
    }

    /// The distance from the outer frame's origin.
    #[inline]
    pub fn distance(self) -> f64 {
        (self.x * self.x + self.y * self.y).sqrt()
    }
}

impl From<[f64; 3]> for Pose {
    fn from([x, y, heading]: [f64; 3]) -> Self {
        Self { x, y, heading }
    }
}

impl From<Pose> for (f64, f64, f64) {
    fn from(Pose { x, y, heading }: Pose) -> Self {
        (x, y, heading)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_near(a: Pose, b: [f64; 3]) {
        let error = a.to(b.into());
        assert!(error.distance() < 1e-12 && error.heading.abs() < 1e-12, "{a:?} is not {b:?}");
    }

    #[test]
    fn a_quarter_circle_to_the_left() {
        assert_near(Twist { v: 1.0, omega: 0.5 }.arc(PI), [2.0, 2.0, PI / 2.0]);
        assert_near(Twist { v: -1.0, omega: 0.0 }.arc(2.0), [-2.0, 0.0, 0.0]);
    }

    #[test]
    fn moves_compose_and_undo() {
        let (a, b) = (Pose::from([1.0, 2.0, PI / 2.0]), Pose::from([3.0, 1.0, PI]));
        assert_eq!(a.then(b).heading, -PI / 2.0);
        assert_near(a.then(b), [0.0, 5.0, -PI / 2.0]);
        assert_near(a.to(a.then(b)), [3.0, 1.0, PI]);
    }
}
