//! The tracker: shares out each sweep's spots among the things that it follows.

use sidestep_geometry::{BEARINGS, Point, Pose, Track, apart, length};

use crate::scan::beams::HitClass;
use crate::tracking::background::Background;
use crate::tracking::clutter::ClutterMap;
use crate::tracking::proof::FalseAlarms;
use crate::tracking::snapshot::Snapshot;
use crate::tracking::spots::{Sight, Spot, apparent_radius, runs};
use crate::tracking::thing::{ROUND, Thing, WALKER};

/// So many tracks are published, and so many things are followed. The nearest are kept.
const MOST_TRACKS: usize = 32;
pub(crate) const MOST_THINGS: usize = 48;
/// After this many seconds without a sweep, nothing can be matched with what went before.
const LONGEST_GAP: f64 = 1.5;
/// A moving thing is close by within this many metres of the scanner.
const CLOSE: f64 = 1.3;

#[derive(Debug)]
pub(crate) struct Tracker {
    stamp: f64,
    last_id: u32,
    background: Background,
    clutter: ClutterMap,
    false_alarms: FalseAlarms,
    /// The oldest first.
    things: Vec<Thing>,
    now: Snapshot,
    spots: Vec<Spot>,
    /// The spots of one thing.
    own: Vec<Spot>,
    closest: Option<Point>,
}

impl Tracker {
    pub(crate) fn new() -> Self {
        Self {
            stamp: f64::NEG_INFINITY,
            last_id: 0,
            background: Background::new(),
            clutter: ClutterMap::new(),
            false_alarms: FalseAlarms::default(),
            things: Vec::with_capacity(MOST_THINGS + BEARINGS),
            now: Snapshot::BLANK,
            spots: Vec::with_capacity(BEARINGS),
            own: Vec::with_capacity(BEARINGS),
            closest: None,
        }
    }

    /// Starts afresh, because the next sweep may be in another frame.
    pub(crate) fn forget(&mut self) {
        self.background.forget();
        self.clutter.forget();
        self.false_alarms = FalseAlarms::default();
        self.things.clear();
        self.closest = None;
    }

    /// Moves on to a time with no news, and gives the seconds that have passed.
    pub(crate) fn coast(&mut self, stamp: f64) -> f64 {
        let seconds = stamp - std::mem::replace(&mut self.stamp, stamp);
        if !(0.0..LONGEST_GAP).contains(&seconds) {
            self.forget();
            return 0.0;
        }
        self.clutter.fade(seconds);
        for thing in self.things.extract_if(.., |thing| thing.is_over(stamp)) {
            thing.end(&mut self.clutter);
        }
        self.things.iter_mut().for_each(|thing| thing.predict(seconds));
        self.closest = self.closest.filter(|_| !self.things.is_empty());
        seconds
    }

    pub(crate) fn see(&mut self, sight: &Sight) {
        let seconds = self.coast(sight.stamp);
        self.background.sift(sight, &mut self.spots);
        let is_due = self.background.is_due(sight.stamp);
        if is_due || !self.things.is_empty() {
            self.now.take(sight);
        }
        self.share_out();
        self.false_alarms.note(self.count_surprises(), seconds);
        self.follow(sight, seconds);
        self.note_moving_spots();
        self.start_things(sight);
        self.prune(sight);
        if is_due {
            self.background.keep(&self.now);
        }
    }

    /// Lists the tracks as a robot at `pose` has them, and gives the nearest point that moves close by.
    pub(crate) fn publish(&self, pose: Pose, tracks: &mut Vec<Track>) -> Option<Point> {
        tracks.clear();
        tracks.reserve(MOST_THINGS);
        let known = self.things.iter().filter_map(|thing| thing.track(&self.clutter));
        tracks.extend(known.map(|track| track.seen_from(pose.inverse())));
        tracks.sort_unstable_by(|one, other| length(one.place).total_cmp(&length(other.place)));
        tracks.truncate(MOST_TRACKS);
        self.closest.map(|place| pose.inverse().transform()(place))
    }

    /// Whether it has watched for long enough to tell what is fixed.
    pub(crate) fn is_ready(&self) -> bool {
        self.background.is_ready(self.stamp)
    }

    /// Whether it has watched for that long, and nothing bulky seems to move.
    pub(crate) fn is_calm(&self) -> bool {
        self.is_ready() && !self.things.iter().any(|thing| thing.is_round() && thing.is_credible())
    }

    /// Whether a place is on something that has shown a sign of moving.
    pub(crate) fn may_move(&self, place: Point) -> bool {
        self.things.iter().any(|thing| thing.has_shown_motion() && thing.holds(place))
    }

    /// Whether what is at a place has been seen to stay there.
    pub(crate) fn has_stayed(&self, place: Point) -> bool {
        self.background.vouches_for(place, self.stamp)
            && !self.things.iter().any(|thing| thing.holds(place))
    }

    /// The centre and radius of a disc round each thing that evidently moves, at a later time.
    pub(crate) fn expected(&self, stamp: f64) -> impl Iterator<Item = (Point, f64)> {
        let seconds = stamp - self.stamp;
        let known = move |thing: &&Thing| seconds < LONGEST_GAP && thing.is_credible();
        self.things.iter().filter(known).map(move |thing| thing.disc_after(seconds))
    }

    fn share_out(&mut self) {
        for spot in &mut self.spots {
            let things = self.things.iter().enumerate();
            let claims = things.filter_map(|(index, thing)| Some((index, thing.misfit(spot)?)));
            spot.owner = claims.min_by(|one, other| one.1.total_cmp(&other.1)).map(|best| best.0);
        }
        // A thing that is coming out from behind another is as wide as its surface proves to be.
        for run in self.spots.chunk_by_mut(Spot::is_joined_to) {
            let owner = run.iter().filter_map(|spot| spot.owner).min();
            if owner.is_some_and(|index| !self.things[index].is_measured())
                && apparent_radius(run) < ROUND[1]
            {
                run.iter_mut().for_each(|spot| spot.owner = owner);
            }
        }
    }

    /// How many surfaces are in places that were empty, and on nothing that is known to move.
    fn count_surprises(&self) -> usize {
        let is_known = |index: usize| self.things[index].is_credible();
        let is_surprise = |spot: &Spot| spot.is_new && !spot.owner.is_some_and(is_known);
        runs(&self.spots).filter(|run| run.iter().any(is_surprise)).count()
    }

    fn follow(&mut self, sight: &Sight, seconds: f64) {
        for (index, thing) in self.things.iter_mut().enumerate() {
            self.own.clear();
            self.own.extend(self.spots.iter().filter(|spot| spot.owner == Some(index)));
            if self.own.is_empty() {
                let is_taken = self.background.vouches_for(thing.place(), sight.stamp);
                thing.miss(seconds, &self.now, is_taken);
                continue;
            }
            thing.see(&mut self.own, sight, &self.now);
            if thing.id.is_none() && thing.is_proven(&self.own, sight.eye(), self.false_alarms) {
                self.last_id = self.last_id.wrapping_add(1);
                thing.id = Some(self.last_id);
            }
        }
    }

    /// Keeps the spots of moving things out of the background, and finds the closest that moves.
    fn note_moving_spots(&mut self) {
        let owned = self.spots.iter().filter_map(|spot| Some((spot, &self.things[spot.owner?])));
        let known = owned.clone().filter(|(_, thing)| thing.id.is_some());
        self.now.mark_moving(known.map(|(spot, _)| spot.place));
        let close = owned.filter(|(spot, thing)| {
            spot.range < CLOSE && !thing.is_standing() && thing.is_published(&self.clutter)
        });
        let closest = close.min_by(|one, other| one.0.range.total_cmp(&other.0.range));
        self.closest = closest.map(|(spot, _)| spot.place);
    }

    /// Makes a thing of each likely run that nothing has claimed, with any other leg beside it.
    fn start_things(&mut self, sight: &Sight) {
        self.spots.retain(|spot| spot.owner.is_none());
        let is_likely = |run: &&[Spot]| {
            let stands_out = || run.len() > 1 && sight.shows_whole(run);
            let new = run.iter().filter(|spot| spot.is_new).count();
            let is_wall = run[0].class == HitClass::Wall && 2 * new < run.len();
            (new > 0 || stands_out())
                && (!is_wall || stands_out())
                && apparent_radius(run) < 2.0 * ROUND[1]
        };
        let mut likely = runs(&self.spots).filter(is_likely).peekable();
        while let Some(run) = likely.next() {
            self.own.clear();
            self.own.extend(run);
            let is_near = |next: &&[Spot]| {
                next.iter().all(|spot| apart(spot.place, run[0].place) < 2.0 * WALKER[1])
            };
            self.own.extend(likely.next_if(is_near).unwrap_or_default());
            self.things.push(Thing::new(&self.own, sight));
        }
    }

    /// Drops the furthest things if there are too many, and any that is part of another.
    fn prune(&mut self, sight: &Sight) {
        let distance = |thing: &Thing| apart(thing.place(), sight.eye());
        while self.things.len() > MOST_THINGS {
            let distances = self.things.iter().map(distance).enumerate();
            let furthest = distances.max_by(|one, other| one.1.total_cmp(&other.1));
            self.things.remove(furthest.map_or(0, |(index, _)| index));
        }
        for index in (1..self.things.len()).rev() {
            let thing = &self.things[index];
            let is_whole = |older: &Thing| {
                (older.id.is_some() || thing.id.is_none()) && thing.is_part_of(older, sight.stamp)
            };
            if self.things[..index].iter().any(is_whole) {
                self.things.remove(index);
            }
        }
    }
}
