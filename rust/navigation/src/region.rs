//! Named parts of the floor.

use std::f64::consts::TAU;

use sidestep_geometry::{Point, cross, dot, length, minus};

/// A region's outline.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    /// Of this radius.
    Disc(f64),
    /// Of this size along x and y.
    Rectangle(Point),
}

/// A part of the floor, which may have a direction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Region {
    /// Its middle.
    pub centre: Point,
    /// Its outline.
    pub shape: Shape,
    /// The heading that goes its way.
    pub heading: f64,
    /// How far off that a heading may be.
    pub spread: f64,
}

impl Region {
    /// Whether `point` is in it.
    #[inline]
    pub fn contains(&self, point: Point) -> bool {
        self.is_within(0.0, point)
    }

    /// Whether `point` is in it once it has grown by `rim` on every side.
    #[inline]
    pub(crate) fn is_within(&self, rim: f64, point: Point) -> bool {
        let offset = minus(point, self.centre);
        match self.shape {
            Shape::Disc(radius) => dot(offset, offset) <= (radius + rim).powi(2),
            Shape::Rectangle(size) => {
                (0..2).all(|axis| offset[axis].abs() <= size[axis] / 2.0 + rim)
            }
        }
    }

    /// Half its size along x and y.
    pub(crate) fn extent(&self) -> Point {
        match self.shape {
            Shape::Disc(radius) => [radius; 2],
            Shape::Rectangle(size) => size.map(|side| side / 2.0),
        }
    }

    /// How far it could shrink and still hold `point`. That is negative outside.
    #[inline]
    pub fn depth(&self, point: Point) -> f64 {
        let ([x, y], [ahead, aside]) = (minus(point, self.centre), self.extent());
        match self.shape {
            Shape::Disc(radius) => radius - length([x, y]),
            Shape::Rectangle(_) => (ahead - x.abs()).min(aside - y.abs()),
        }
    }

    /// Between which distances a line from `start`, along a unit vector, is within `rim` of it.
    pub(crate) fn chord(&self, rim: f64, start: Point, direction: Point) -> Option<[f64; 2]> {
        let offset = minus(self.centre, start);
        let [near, far] = match self.shape {
            Shape::Disc(radius) => {
                let half = ((radius + rim).powi(2) - cross(direction, offset).powi(2)).sqrt();
                [-half, half].map(|end| dot(direction, offset) + end)
            }
            Shape::Rectangle(size) => {
                let [x, y] = [0, 1].map(|axis| {
                    let half = (size[axis] / 2.0 + rim).copysign(direction[axis]);
                    [-half, half].map(|side| (offset[axis] + side) / direction[axis])
                });
                [x[0].max(y[0]), x[1].min(y[1])]
            }
        };
        (near < far).then_some([near, far])
    }

    /// Whether `heading` goes its way.
    #[inline]
    pub fn is_along(&self, heading: f64) -> bool {
        // This is asked at every step of every turn, and a true remainder is slow.
        let turns = (heading - self.heading).abs() * TAU.recip();
        let part = turns - f64::from(turns as i32);
        part.min(1.0 - part) * TAU < self.spread
    }
}
