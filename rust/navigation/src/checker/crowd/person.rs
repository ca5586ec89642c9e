//! Where one person is expected to be, and how nearly a robot would touch or hinder them.

use sidestep_geometry::{Point, Segment, Track, apart, dot, length, minus, moved};

use crate::checker::leg::direction;
use crate::checker::obstacles::Obstacles;
use crate::checker::settings::Hull;

/// Under the first of these speeds, in m/s, someone is standing. Over the second they are in their
/// stride, so that their course can be told.
pub(super) const WALKING: [f64; 2] = [0.3, 0.5];
/// Swinging legs make a track's velocity wobble. It is steadied over this many seconds,
const STEADYING: f64 = 1.2;
/// unless it changes by this many m/s.
const SUDDEN: f64 = 0.55;
/// A thing with a radius of over this many metres is no person, and will not stop for the robot.
const BULKY: f64 = 0.42;
/// The metres of doubt about where someone's feet are, however well they are tracked.
const FEET: f64 = 0.03;
/// How much that doubt grows for each metre that a person goes, and that something bulky does.
const WAYWARD: [f64; 2] = [0.07, 0.12];
/// The robot is in someone's way for this many metres ahead of them. It is further for someone who
/// has halted: they would only follow a robot that backed off, so that it must move aside.
const AHEAD: [f64; 2] = [0.5, 2.0];
/// They would like this many metres between them and the robot as they pass,
const ELBOW_ROOM: f64 = 0.25;
/// and may bear right by this share of the doubt. So the robot keeps to its own right.
const KEEP_RIGHT: f64 = 0.9;
/// The radians by which they may turn from something in their way, and the metres that must then be clear.
const TURNS: ([f64; 5], f64) = ([0.25, 0.5, 0.8, 1.2, 1.6], 1.5);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Gait {
    Walking,
    /// They were walking, and may be waiting for the robot.
    Halted,
    Bulky,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Person {
    pub(super) track: Track,
    pub(super) gait: Gait,
    /// Their steadied velocity, and the greatest speed that it has had.
    velocity: Point,
    fastest: f64,
    /// The way that they last walked, as a unit vector.
    course: Option<Point>,
    /// When they would walk into something fixed, and their velocity once they have turned from it.
    turn: (f64, Point),
    /// By how many metres a second the doubt about their place grows.
    vagueness: f64,
    /// Where they last left a footprint.
    pub(super) footprint: Point,
}

impl Person {
    /// From a track, and what was made of it `seconds` ago.
    pub(super) fn new(track: Track, old: Option<&Self>, seconds: f64) -> Self {
        let strides = |velocity| length(velocity) > WALKING[1];
        let steadied =
            old.filter(|old| strides(old.velocity) && strides(track.velocity)).map(|old| {
                let change = minus(track.velocity, old.velocity);
                let share = seconds / STEADYING + (length(change) / SUDDEN).powi(4);
                moved(old.velocity, change, share.min(1.0))
            });
        let velocity = steadied.unwrap_or(track.velocity);
        let (speed, known) = (length(velocity), old.and_then(|old| old.course));
        let fastest = speed.max(old.map_or(0.0, |old| old.fastest));
        let gait = match track.radius > BULKY {
            true => Gait::Bulky,
            false if speed > (fastest / 2.0).clamp(WALKING[0], WALKING[1]) => Gait::Walking,
            false => Gait::Halted,
        };
        let shows_course = speed > WALKING[usize::from(known.is_some())];
        Self {
            track,
            gait,
            velocity,
            fastest,
            course: shows_course.then(|| velocity.map(|part| part / speed)).or(known),
            turn: (f64::INFINITY, [0.0; 2]),
            vagueness: WAYWARD[usize::from(gait == Gait::Bulky)] * speed
                + WAYWARD[0] * track.velocity_error,
            footprint: old.map_or(track.place, |old| old.footprint),
        }
    }

    #[inline]
    pub(super) fn place(&self, time: f64) -> Point {
        let (when, after) = self.turn;
        let corner = moved(self.track.place, self.velocity, time.min(when));
        moved(corner, after, (time - when).max(0.0))
    }

    /// Further than this many metres from their centre, the robot's outline is nothing to them.
    pub(super) fn range(&self, time: f64) -> f64 {
        self.track.radius + f64::max(2.0 * self.doubt(time), self.ahead() + ELBOW_ROOM)
    }

    /// Has them turn as little as they must from what they would walk into by `time`. At a dead
    /// end, they stop.
    pub(super) fn steer(&mut self, fixed: &Obstacles, time: f64) {
        let (Track { place, radius, .. }, speed) = (self.track, length(self.velocity));
        let Some([x, y]) = self.course.filter(|_| self.gait == Gait::Walking) else { return };
        let [hips, feet] = [0.7, 0.4].map(|share| Hull { half_width: share * radius, nose: 0.0 });
        let metres = (fixed.free_distance(place, [x, y], hips) - radius).max(0.0);
        if metres < speed * time {
            let corner = moved(place, [x, y], metres);
            let turns = TURNS.0.into_iter().flat_map(|angle| [angle, -angle]).map(direction);
            let mut ways = turns.map(|[cos, sin]| [cos * x - sin * y, sin * x + cos * y]);
            let way = ways.find(|&way| fixed.is_clear(corner, way, TURNS.1, feet));
            self.turn = (metres / speed, way.unwrap_or_default().map(|part| part * speed));
        }
    }

    /// How nearly they touch a disc of radius `reach` at a place and a time.
    #[inline]
    pub(super) fn nearness(&self, place: Point, reach: f64, time: f64) -> f64 {
        self.closeness(apart(place, self.place(time)), reach, time)
    }

    /// The same for a disc that stays there for `seconds` more, if they are yet to come by.
    pub(super) fn nearness_later(
        &self,
        place: Point,
        reach: f64,
        [time, seconds]: [f64; 2],
    ) -> f64 {
        let walk = Segment(self.place(time), self.place(time + seconds));
        let is_coming = dot(minus(walk.1, walk.0), minus(place, walk.0)) > 0.0;
        f64::from(is_coming) * self.closeness(self.apart(walk, place, time), reach, time)
    }

    /// How surely such a disc bars their way. It is 1 if it just does.
    #[inline]
    pub(super) fn hindrance(&self, place: Point, reach: f64, time: f64) -> f64 {
        let offset = minus(place, self.place(time));
        let course = self.course.filter(|&way| self.gait != Gait::Bulky && dot(offset, way) > 0.0);
        course.map_or(0.0, |way| {
            let path = Segment([0.0; 2], moved([0.0; 2], way, self.ahead()));
            let gap = self.apart(path, offset, time) - self.body() - reach;
            // It goes on growing once they are barred, so that it still shows which way is out.
            let depth = (1.0 - gap / ELBOW_ROOM).max(0.0);
            f64::min(depth * depth, 0.6 + 0.4 * depth) * (ELBOW_ROOM / self.doubt(time)).min(1.0)
        })
    }

    /// It is 1 if they are expected just to touch, and 0 with a gap of twice the doubt.
    #[inline]
    fn closeness(&self, apart: f64, reach: f64, time: f64) -> f64 {
        (1.0 - (apart - self.body() - reach) / (2.0 * self.doubt(time))).clamp(0.0, 1.5).powi(2)
    }

    /// A person is narrower than the disc that holds their whole stride.
    fn body(&self) -> f64 {
        self.track.radius * if self.gait == Gait::Bulky { 1.0 } else { 0.9 }
    }

    fn doubt(&self, time: f64) -> f64 {
        FEET + self.track.place_error / 2.0 + self.vagueness * time
    }

    fn ahead(&self) -> f64 {
        AHEAD[usize::from(self.gait == Gait::Halted)]
    }

    /// How far a place is from their path, or from where they would be if they bore right.
    fn apart(&self, path: Segment, place: Point, time: f64) -> f64 {
        let left = self.course.map_or([0.0; 2], |[x, y]| [-y, x]);
        path.distance(place).min(path.distance(moved(place, left, KEEP_RIGHT * self.doubt(time))))
    }
}
