//! Round things that move, such as people. They pass through walls, each other and the robot.

use rand::{Rng, RngExt};
use sidestep_geometry::{Footprint, Point, Pose, apart, length, minus};

use crate::Post;

/// How a mover moves.
#[derive(Clone, Debug)]
pub enum Gait {
    /// Along timed places `[time, x, y]`, in order. It is there only from the first to the last.
    Track {
        /// The places.
        places: Vec<[f64; 3]>,
        /// Whether to start again on reaching the end.
        repeat: bool,
        /// It does not appear while it would be nearer the robot's centre than this.
        appear_beyond: f64,
    },
    /// From one random place in a rectangle to the next.
    Wander {
        /// Where it starts.
        start: Point,
        /// Two opposite corners.
        area: [Point; 2],
        /// Its speed.
        speed: f64,
    },
    /// Straight at the robot.
    Chase {
        /// Where it starts.
        start: Point,
        /// Its speed.
        speed: f64,
        /// If given, its reaction time and braking: it stops when the robot does, until that moves on.
        yields: Option<[f64; 2]>,
    },
}

/// A moving obstacle.
#[derive(Clone, Debug)]
pub struct Mover {
    radius: f64,
    gait: Gait,
    place: Option<Point>,
    /// Where a wanderer is going.
    goal: Option<Point>,
    /// When a chaser last saw the robot move.
    saw_motion: f64,
}

/// What a mover can see.
#[derive(Clone, Copy)]
pub(crate) struct Sight<'a> {
    pub(crate) time: f64,
    pub(crate) robot: Pose,
    pub(crate) footprint: &'a Footprint,
    pub(crate) robot_moves: bool,
}

impl Mover {
    /// A disc of `radius` that moves by `gait`.
    pub fn new(radius: f64, gait: Gait) -> Self {
        let place = match gait {
            Gait::Track { .. } => None,
            Gait::Wander { start, .. } | Gait::Chase { start, .. } => Some(start),
        };
        Self { radius, gait, place, goal: None, saw_motion: f64::NEG_INFINITY }
    }

    pub(crate) fn body(&self) -> Option<Post> {
        self.place.map(|centre| Post { centre, radius: self.radius })
    }

    /// Moves on by `seconds`, to `sight.time`.
    pub(crate) fn step(&mut self, sight: Sight, seconds: f64, random: &mut impl Rng) {
        let (here, robot) = (self.place, sight.robot.position());
        self.place = match self.gait {
            Gait::Track { ref places, repeat, appear_beyond } => along(places, sight.time, repeat)
                .filter(|&place| {
                    here.is_some() || apart(place, robot) - self.radius >= appear_beyond
                }),
            Gait::Wander { area: [a, b], speed, .. } => {
                if self.goal.is_none() || self.goal == here {
                    self.goal = Some(
                        [0, 1].map(|axis| a[axis] + random.random::<f64>() * (b[axis] - a[axis])),
                    );
                }
                here.zip(self.goal).map(|(here, goal)| towards(here, goal, speed * seconds))
            }
            Gait::Chase { speed, yields, .. } => {
                if sight.robot_moves {
                    self.saw_motion = sight.time;
                }
                let slowed = yields.map_or(0.0, |[reaction, braking]| {
                    braking * (sight.time - self.saw_motion - reaction).max(0.0)
                });
                here.map(|here| towards(here, robot, (speed - slowed).max(0.0) * seconds))
            }
        };
    }
}

pub(crate) fn towards(from: Point, to: Point, most: f64) -> Point {
    let way = minus(to, from);
    if length(way) <= most {
        to
    } else {
        [0, 1].map(|axis| from[axis] + way[axis] * most / length(way))
    }
}

pub(crate) fn along(places: &[[f64; 3]], time: f64, repeat: bool) -> Option<Point> {
    let (first, last) = (places.first()?[0], places.last()?[0]);
    let time = if repeat && time > last { first + (time - first) % (last - first) } else { time };
    if !(first..last).contains(&time) {
        return None;
    }
    let next = places.partition_point(|place| place[0] <= time);
    let (a, b) = (places[next - 1], places[next]);
    Some([1, 2].map(|axis| a[axis] + (b[axis] - a[axis]) * (time - a[0]) / (b[0] - a[0])))
}
