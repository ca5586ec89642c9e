//! The things that move, which are all called people here, and what it costs to be near them.
//!
//! Times are in seconds from the latest scan, and so are costs.

mod person;
mod sieve;

use std::collections::VecDeque;

use sidestep_geometry::{Point, Pose, Segment, Track, apart, dot, length, minus, moved};

use super::obstacles::Obstacles;
use person::{Gait, Person, WALKING};
pub(super) use sieve::Sieve;

/// What a second of touching someone costs a robot that moves, and one at rest. That is if it is
/// about to happen. There will be time to stop for what is more than `URGENT` seconds off,
const TOUCHING: [f64; 2] = [35.0, 4.0];
const URGENT: f64 = 2.2;
/// and that costs only this.
const TOUCHING_LATER: f64 = 0.8;
/// It costs this to move past someone who stands, or to be met later on by something bulky.
const BRUSHING: f64 = 4.0;
/// The robot wants to be at rest this many seconds before anyone gets to it.
const EARLY: f64 = 0.5;
/// What it costs to bar someone's way: once, and for each second.
const BARRING: [f64; 2] = [2.2, 0.6];
/// What it costs to end a plan where someone will come by within so many seconds.
const LATER: (f64, f64) = (2.5, 4.0);
/// People leave a footprint at each so many metres. So many are kept, for so many seconds.
const FOOTPRINTS: (f64, usize, f64) = (0.15, 600, 40.0);
/// So many at once were not made by false tracks.
const TRAIL: usize = 8;

/// How surely the robot has barred the way of each of the nearest few. The rest share their entries.
pub(super) type Barred = [f32; 4];

#[derive(Debug, Default)]
pub(super) struct Crowd {
    people: Vec<Person>,
    /// The same at the scan before, which was at `stamp`.
    before: Vec<Person>,
    stamp: f64,
    /// When and where, the oldest first.
    footprints: VecDeque<(f64, Point)>,
    pub(super) has_met_anyone: bool,
    /// The radius of the circle that holds the robot.
    reach: f64,
}

impl Crowd {
    pub(super) fn new(reach: f64) -> Self {
        Self { reach, ..Self::default() }
    }

    /// Takes in the tracks of a robot at `pose`.
    pub(super) fn observe(&mut self, tracks: &[Track], pose: Pose, stamp: f64) {
        let (spacing, most, lifetime) = FOOTPRINTS;
        let is_gone = |(when, _): &&(f64, Point)| !(0.0..lifetime).contains(&(stamp - when));
        let gone = self.footprints.iter().take_while(is_gone).count();
        self.footprints.drain(..gone.max(self.footprints.len().saturating_sub(most)));

        let seconds = (stamp - std::mem::replace(&mut self.stamp, stamp)).abs();
        std::mem::swap(&mut self.people, &mut self.before);
        self.people.clear();
        for track in tracks.iter().map(|track| track.seen_from(pose)) {
            let old = self.before.iter().find(|old| old.track.id == track.id);
            let mut person = Person::new(track, old, seconds);
            // Someone who stands is still here, long after the footprints that led here have gone.
            let is_unmarked = || self.footprints().all(|at| apart(at, track.place) > spacing);
            let leaves_one = match person.gait {
                Gait::Walking => apart(track.place, person.footprint) > spacing,
                Gait::Halted => self.has_met_anyone && is_unmarked(),
                Gait::Bulky => false,
            };
            if leaves_one {
                person.footprint = track.place;
                self.footprints.push_back((stamp, track.place));
            }
            self.people.push(person);
        }
        self.has_met_anyone |= self.footprints.len() >= TRAIL;
    }

    pub(super) fn len(&self) -> usize {
        self.people.len()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.people.is_empty()
    }

    /// Where people have walked lately, and so may well walk again.
    pub(super) fn footprints(&self) -> impl Iterator<Item = Point> {
        self.footprints.iter().map(|&(_, place)| place)
    }

    /// Replaces them with those of `all` who could matter within `range` of a place by `time`.
    pub(super) fn gather(&mut self, all: &Self, place: Point, range: f64, time: f64) {
        let could = |person: &&Person| {
            let walk = Segment(person.track.place, person.place(time));
            walk.distance(place) < range + all.reach + person.range(0.0)
        };
        self.reach = all.reach;
        self.people.clear();
        self.people.extend(all.people.iter().filter(could));
    }

    /// Expects each to turn aside from the `fixed` things that they would walk into by `time`.
    pub(super) fn steer(&mut self, fixed: &Obstacles, time: f64) {
        self.people.iter_mut().for_each(|person| person.steer(fixed, time));
    }

    /// The centre and the radius of each, where they are expected at a time.
    pub(super) fn discs(&self, time: f64) -> impl Iterator<Item = (Point, f64)> {
        self.people.iter().map(move |person| (person.place(time), person.track.radius))
    }

    /// How far the nearest is from a place at a time.
    pub(super) fn distance(&self, place: Point, time: f64) -> f64 {
        let gaps = self.discs(time).map(|(centre, radius)| apart(centre, place) - radius);
        gaps.fold(f64::INFINITY, f64::min).max(0.0)
    }

    /// Who may come within `spare` metres of a robot that moves steadily along a line between two
    /// times, if anyone may.
    ///
    /// This decides what is `safe`, so it goes by the tracks alone: each keeps its velocity.
    pub(super) fn in_the_way(
        &self,
        line: Segment,
        [start, end]: [f64; 2],
        spare: f64,
    ) -> Option<u32> {
        let may_touch = |track: &Track| {
            let [from, to] = [(line.0, start), (line.1, end)]
                .map(|(robot, time)| minus(robot, moved(track.place, track.velocity, time)));
            let touching = self.reach + track.radius;
            // A robot that is near someone already may draw away, unless they are brushing past it.
            let is_leaving = start == 0.0
                && (length(from) > touching || length(track.velocity) < WALKING[0])
                && dot(from, minus(to, from)).min(dot(from, minus(line.1, line.0))) >= 0.0;
            let error = (track.place_error + track.velocity_error * end) / 2.0;
            !is_leaving && Segment(from, to).distance([0.0; 2]) <= touching + error + spare
        };
        self.people.iter().map(|person| person.track).find(may_touch).map(|track| track.id)
    }

    /// What a second at a place and a time costs for the risk of touching someone.
    #[inline]
    pub(super) fn danger(&self, place: Point, time: f64, is_moving: bool) -> f64 {
        let urgency = (1.0 - time / URGENT).max(0.0).powi(2);
        let price = |person: &Person| {
            let near = |later| person.nearness(place, self.reach, time + later);
            match (person.gait, is_moving) {
                // If this were cheaper later on, the robot would put off passing them for ever.
                (Gait::Halted, _) => BRUSHING * f64::from(is_moving) * near(0.0),
                (Gait::Bulky, _) => (BRUSHING + urgency * TOUCHING[0]) * near(0.0),
                (_, true) => (TOUCHING_LATER + urgency * TOUCHING[0]) * near(0.0).max(near(EARLY)),
                (_, false) => (TOUCHING_LATER + urgency * TOUCHING[1]) * near(0.0),
            }
        };
        self.near(place, time).map(|(_, person)| price(person)).sum()
    }

    /// What it costs to be in people's way for a tick of so many `seconds`.
    ///
    /// Most of that is paid once, however long it lasts, and `barred` keeps the score. Otherwise the
    /// robot would flee before them down a hall, with nothing to gain.
    #[inline]
    pub(super) fn rudeness(
        &self,
        place: Point,
        [time, seconds]: [f64; 2],
        barred: &mut Barred,
    ) -> f64 {
        let price = |(number, person): (usize, &Person)| {
            let (hindrance, worst) =
                (person.hindrance(place, self.reach, time), &mut barred[number % 4]);
            let more = (hindrance as f32 - *worst).max(0.0);
            *worst += more;
            BARRING[0] * f64::from(more) + BARRING[1] * hindrance * seconds
        };
        self.near(place, time).map(price).sum()
    }

    /// What it costs to end a plan at a place and a time, for those who are yet to come by.
    pub(super) fn later(&self, place: Point, time: f64) -> f64 {
        let near = |person: &Person| person.nearness_later(place, self.reach, [time, LATER.1]);
        LATER.0 * self.people.iter().map(near).sum::<f64>()
    }

    /// Who would be most put out by a robot that was at these places and times, if anyone.
    pub(super) fn most_concerned(&self, trail: impl Iterator<Item = (Point, f64)>) -> Option<u32> {
        let concerns = trail.flat_map(|(place, time)| {
            self.near(place, time).map(move |(_, person)| {
                let near = person.nearness(place, self.reach, time);
                (person.track.id, near.max(person.hindrance(place, self.reach, time)))
            })
        });
        concerns.filter(|each| each.1 > 0.02).max_by(|a, b| a.1.total_cmp(&b.1)).map(|each| each.0)
    }

    /// Those to whom a robot at a place and a time could matter, each with their number.
    #[inline]
    fn near(&self, place: Point, time: f64) -> impl Iterator<Item = (usize, &Person)> {
        self.people.iter().enumerate().filter(move |(_, person)| {
            let offset = minus(place, person.place(time));
            dot(offset, offset) < (self.reach + person.range(time)).powi(2)
        })
    }
}
