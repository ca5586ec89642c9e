//! A person who walks a route on two legs, and may give way to the robot.

use std::f64::consts::PI;

use sidestep_geometry::{Point, apart, length, minus};

use crate::Post;
use crate::movers::{Sight, along, towards};

/// The radius of a leg, and how far it is to the side of the route.
const LEG: f64 = 0.06;
const HIP: f64 = 0.1;
/// The length of a step.
const STEP: f64 = 0.6;
/// A foot swings at twice the person's speed. It may need a little more to get round a corner.
const FASTEST_FOOT: f64 = 2.5;
/// The way is barred if the robot is within `ELBOW_ROOM` of the route at one of these distances ahead.
const AHEAD: [f64; 2] = [0.2, 0.4];
const ELBOW_ROOM: f64 = 0.25;

/// Walks to the end of a route, back to its start, and so on.
#[derive(Clone, Debug)]
pub struct Resident {
    /// `[metres from the start, x, y]`.
    route: Vec<[f64; 3]>,
    speed: f64,
    patience: Option<f64>,
    /// The metres from the start.
    at: f64,
    /// 1 on the way out, and -1 on the way back.
    direction: f64,
    feet: [Point; 2],
    waited: f64,
    held_up: f64,
}

impl Resident {
    /// Someone at the first of `corners`, of which there must be one. If the robot bars their way,
    /// they wait for `patience` seconds and then turn back. With none, they walk through it.
    pub fn new(corners: &[Point], speed: f64, patience: Option<f64>) -> Self {
        let route = corners.iter().scan((0.0, corners[0]), |(metres, last), &[x, y]| {
            (*metres, *last) = (*metres + apart([x, y], *last), [x, y]);
            Some([*metres, x, y])
        });
        let mut resident = Self {
            route: route.collect(),
            speed,
            patience,
            at: 0.0,
            direction: 1.0,
            feet: [corners[0]; 2],
            waited: 0.0,
            held_up: 0.0,
        };
        resident.feet = resident.footholds();
        resident
    }

    pub(crate) fn legs(&self) -> [Post; 2] {
        self.feet.map(|centre| Post { centre, radius: LEG })
    }

    /// The seconds for which they have waited for the robot.
    pub(crate) fn held_up(&self) -> f64 {
        self.held_up
    }

    pub(crate) fn step(&mut self, sight: Sight, seconds: f64) {
        if let Some(patience) = self.patience.filter(|_| self.is_barred(sight)) {
            self.held_up += seconds;
            self.waited += seconds;
            if self.waited > patience {
                (self.direction, self.waited) = (-self.direction, 0.0);
            }
            return;
        }
        let next = self.at + self.direction * self.speed * seconds;
        (self.at, self.waited) = (next.clamp(0.0, self.end()[0]), 0.0);
        if self.at != next {
            self.direction = -self.direction;
        }
        let (holds, most) = (self.footholds(), FASTEST_FOOT * self.speed * seconds);
        self.feet = [0, 1].map(|foot| towards(self.feet[foot], holds[foot], most));
    }

    fn is_barred(&self, sight: Sight) -> bool {
        let gap = |ahead: f64| {
            let centre = self.place(self.at + self.direction * ahead);
            Post { centre, radius: ELBOW_ROOM }.gap(sight.footprint, sight.robot)
        };
        // Someone who is already beside the robot may still walk away from it.
        AHEAD.into_iter().any(|ahead| gap(ahead) < gap(0.0).min(0.0))
    }

    /// Where the feet belong. The swing is such that each in turn comes to a stop.
    fn footholds(&self) -> [Point; 2] {
        let swing = STEP / PI * (PI * self.at / STEP).sin();
        [1.0, -1.0].map(|side| {
            let at = self.at + side * swing;
            let way = minus(self.place(at + HIP), self.place(at - HIP));
            let ([x, y], aside) = (self.place(at), side * HIP / length(way).max(HIP));
            [x - aside * way[1], y + aside * way[0]]
        })
    }

    fn place(&self, at: f64) -> Point {
        let [_, x, y] = self.end();
        along(&self.route, at.max(0.0), false).unwrap_or([x, y])
    }

    fn end(&self) -> [f64; 3] {
        self.route[self.route.len() - 1]
    }
}
