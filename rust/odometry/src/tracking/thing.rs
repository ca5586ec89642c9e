//! One thing that is followed, from the first hint that it moves until it is lost or settles.

use sidestep_geometry::{Point, Track, apart, dot, length, minus, moved};

use crate::scan::beams::HitClass;
use crate::tracking::clutter::ClutterMap;
use crate::tracking::filter::Filter;
use crate::tracking::journey::{Journey, PATIENCE, ROAM};
use crate::tracking::outline::{between_legs, is_one_leg, within_rim};
use crate::tracking::proof::{FalseAlarms, Proof};
use crate::tracking::snapshot::Snapshot;
use crate::tracking::spots::{Sight, Spot, apparent_radius, runs};

/// A thing is round, and not a pair of legs, if its radius is between these, in metres.
pub(crate) const ROUND: [f64; 2] = [0.19, 0.7];
/// The least and the greatest radius of anything else.
pub(crate) const WALKER: [f64; 2] = [0.22, 0.4];
/// A spot may lie this many metres outside it,
const SLACK: f64 = 0.1;
/// or only this many if the spot's place was hidden until now.
const HIDDEN_SLACK: f64 = 0.05;
/// The error of its place adds to that, up to this many metres.
const VAGUEST: f64 = 0.3;
/// It is worth waiting for once it has covered this many metres.
const WALKED: f64 = 0.3;
/// It may be hidden for this many seconds,
const HIDDEN: f64 = 1.5;
/// and missing from a place that is in view for this many.
const MISSING: f64 = 0.3;
/// Below this speed it is standing.
const STANDING: f64 = 0.15;
/// Two things may be one if their velocities differ by less than this.
const ALIKE: f64 = 0.6;
/// A glint is where it is expected, to within this share of its travel.
const GLINT: f64 = 0.7;

#[derive(Clone, Debug)]
pub(crate) struct Thing {
    /// It gets one when it is known to move.
    pub(crate) id: Option<u32>,
    filter: Filter,
    /// The mean radius of its widest part, and how many times that has been seen whole.
    body_radius: f64,
    whole_views: f64,
    /// How far from its centre its spots have been of late.
    extent: f64,
    proof: Proof,
    born: f64,
    /// Where the scanner was then.
    first_eye: Point,
    last_seen: f64,
    /// The seconds for which its place has been seen empty.
    missing: f64,
    /// Those for which it has seemed to move, with no sign of it. It may be a wall coming into view.
    sliding: f64,
    journey: Journey,
}

impl Thing {
    pub(crate) fn new(spots: &[Spot], sight: &Sight) -> Self {
        let widest = runs(spots).map(apparent_radius).fold(0.0, f64::max).min(ROUND[1]);
        let (centre, error) = if widest > ROUND[0] {
            within_rim(spots, widest, None, sight.eye())
        } else {
            between_legs(spots, sight.eye())
        };
        Self {
            id: None,
            filter: Filter::new(centre, error, mean_age(spots)),
            body_radius: widest,
            whole_views: 0.0,
            extent: WALKER[0].midpoint(WALKER[1]),
            proof: Proof::new(spots),
            born: sight.stamp,
            first_eye: sight.eye(),
            last_seen: sight.stamp,
            missing: 0.0,
            sliding: 0.0,
            journey: Journey::new(centre),
        }
    }

    pub(crate) fn place(&self) -> Point {
        self.filter.place
    }

    /// Whether its radius is known.
    pub(crate) fn is_measured(&self) -> bool {
        self.whole_views >= 3.0
    }

    pub(crate) fn is_round(&self) -> bool {
        self.body_radius > ROUND[0]
    }

    pub(crate) fn radius(&self) -> f64 {
        if self.is_round() {
            self.body_radius + 0.02
        } else {
            self.extent.clamp(WALKER[0], WALKER[1])
        }
    }

    pub(crate) fn is_standing(&self) -> bool {
        length(self.filter.velocity) < STANDING
    }

    /// Whether it accounts for its spots. Clutter is seldom wide, and seldom goes anywhere.
    pub(crate) fn is_credible(&self) -> bool {
        self.id.is_some()
            || (self.is_round() && !self.is_standing())
            || (self.journey.has_covered(WALKED) && self.proof.is_ample())
    }

    /// Whether it has shown any sign of moving.
    pub(crate) fn has_shown_motion(&self) -> bool {
        self.proof.signs > 0 || self.is_credible()
    }

    pub(crate) fn holds(&self, place: Point) -> bool {
        apart(self.place(), place) < self.radius() + SLACK
    }

    /// The centre and radius of a disc that should hold it so many seconds from now.
    pub(crate) fn disc_after(&self, seconds: f64) -> (Point, f64) {
        (self.filter.place_before(-seconds), self.radius() + SLACK)
    }

    pub(crate) fn predict(&mut self, seconds: f64) {
        self.filter.predict(seconds);
    }

    /// How badly a spot fits, if it can be part of this thing at all.
    #[inline]
    pub(crate) fn misfit(&self, spot: &Spot) -> Option<f64> {
        let distance = apart(spot.place, self.filter.place_before(spot.age));
        let error = self.filter.place_error().min(VAGUEST);
        let (outside, misfit) = if self.is_round() {
            (distance - self.body_radius, (distance - self.body_radius).abs())
        } else {
            (distance - self.radius(), distance / 2.0)
        };
        // What was hidden until now is mostly furniture, so it must fit better.
        let slack = match (spot.is_new, spot.class) {
            (true, _) => SLACK + 1.5 * error,
            (false, HitClass::Wall) if !self.is_round() => return None,
            (false, _) => HIDDEN_SLACK + 0.5 * error,
        };
        // A thing that is known to move, and well placed, has the better claim.
        let doubt = if self.id.is_some() { error } else { error + VAGUEST };
        (outside < slack).then_some(misfit + doubt / 2.0)
    }

    /// Takes in its spots, of which there is at least one.
    pub(crate) fn see(&mut self, spots: &mut [Spot], sight: &Sight, now: &Snapshot) {
        let (age, seconds) = (mean_age(spots), sight.stamp - self.last_seen);
        // At the sweep's seam, parts of one thing are seen a whole period apart.
        for spot in spots.iter_mut() {
            spot.place = moved(spot.place, self.filter.velocity, spot.age - age);
        }
        self.learn_radius(spots, sight);
        let (centre, error) = if self.is_round() {
            let guess = self.id.map(|_| self.filter.place_before(age));
            within_rim(spots, self.body_radius, guess, sight.eye())
        } else {
            between_legs(spots, sight.eye())
        };
        self.filter.correct(centre, error, age);
        if self.proof.add(spots, now, self.shift()) {
            self.sliding = 0.0;
        } else if !self.is_standing() {
            self.sliding += seconds.min(MISSING);
        }
        let centre = self.filter.place_before(age);
        let extent = spots.iter().map(|spot| apart(spot.place, centre)).fold(0.0, f64::max);
        // It grows at once and shrinks slowly, so that it does not follow each step.
        let rate = if extent > self.extent { 0.5 } else { (seconds / 2.0).min(0.5) };
        self.extent += rate * (extent - self.extent);
        self.journey.note(self.place(), self.is_standing(), seconds);
        (self.last_seen, self.missing) = (sight.stamp, 0.0);
    }

    fn learn_radius(&mut self, spots: &[Spot], sight: &Sight) {
        let Some(run) = runs(spots).max_by_key(|run| run.len()) else { return };
        let (seen, known) = (apparent_radius(run).min(ROUND[1]), self.body_radius);
        let is_whole = 2 * run.len() > spots.len() && sight.shows_whole(run);
        if is_whole || seen > known {
            self.body_radius += (seen - known) / (self.whole_views + 1.0);
        }
        self.whole_views = (self.whole_views + f64::from(is_whole)).min(20.0);
        if self.is_round() {
            // Its near side is where it was, so a new radius moves the centre and is no motion.
            let away = minus(self.place(), sight.eye());
            let growth = (self.body_radius - known) / length(away).max(ROUND[0]);
            self.filter.place = moved(self.place(), away, growth);
            self.journey.start = moved(self.journey.start, away, growth);
        }
    }

    /// Notes that a sweep, `seconds` after the last, had no spot of it. Its place `is_taken` if
    /// something fixed is there.
    pub(crate) fn miss(&mut self, seconds: f64, now: &Snapshot, is_taken: bool) {
        // Behind a wall it would count as hidden, but it cannot have gone through. Someone who
        // brushes past a wall is soon seen again.
        if is_taken && now.stamp - self.last_seen > MISSING {
            self.missing = f64::INFINITY;
        } else if now.sees_past(now.wide_ray(self.place(), self.radius() as f32 / 2.0)) {
            self.missing += seconds;
        }
    }

    fn shift(&self) -> f64 {
        if self.journey.has_covered(ROAM) { ROAM } else { apart(self.place(), self.journey.start) }
    }

    /// Whether it is known to move, now that it has shown as these spots.
    pub(crate) fn is_proven(&self, spots: &[Spot], eye: Point, false_alarms: FalseAlarms) -> bool {
        self.proof.is_enough(self.shift(), self.last_seen - self.born, false_alarms)
            && !(is_one_leg(spots) && self.keeps_abreast(eye))
    }

    /// Glass shows only where a beam meets it squarely, and that glint slides along with the robot.
    fn keeps_abreast(&self, eye: Point) -> bool {
        let (travel, [x, y]) = (minus(eye, self.first_eye), minus(self.place(), eye));
        let abreast = moved([0.0; 2], [-y, x], dot(travel, [-y, x]) / (x * x + y * y));
        apart(minus(self.place(), self.journey.start), abreast) < GLINT * length(abreast)
    }

    pub(crate) fn is_over(&self, now: f64) -> bool {
        let unseen = now - self.last_seen;
        if self.id.is_some() && self.journey.has_covered(WALKED) {
            let is_gone = unseen > HIDDEN || self.missing > MISSING || self.sliding > HIDDEN;
            is_gone || self.journey.is_over()
        } else {
            unseen > MISSING || now - self.born > HIDDEN
        }
    }

    /// Leaves a note of any movement that led nowhere.
    pub(crate) fn end(&self, clutter: &mut ClutterMap) {
        if let Some(seconds) = self.journey.seconds_in_place().filter(|_| self.proof.signs > 0) {
            // However brief they are, two false alarms are enough.
            let alarm = if self.id.is_some() { 0.8 * PATIENCE } else { 0.0 };
            clutter.add(self.journey.start, seconds + alarm);
        }
    }

    /// Whether it is only a part of an older thing, such as its other leg.
    pub(crate) fn is_part_of(&self, older: &Self, now: f64) -> bool {
        let is_alike =
            now - self.born < MISSING || apart(self.filter.velocity, older.filter.velocity) < ALIKE;
        let near = if older.is_round() { older.body_radius.max(WALKER[1]) } else { WALKER[1] };
        is_alike && apart(self.place(), older.place()) < near
    }

    pub(crate) fn is_published(&self, clutter: &ClutterMap) -> bool {
        self.id.is_some()
            && (self.journey.has_covered(ROAM) || !clutter.is_cluttered(self.journey.start))
    }

    /// What is published of it, if anything.
    pub(crate) fn track(&self, clutter: &ClutterMap) -> Option<Track> {
        self.id.filter(|_| self.is_published(clutter)).map(|id| Track {
            id,
            place: self.place(),
            velocity: self.filter.velocity,
            radius: self.radius(),
            place_error: self.filter.place_error(),
            velocity_error: self.filter.velocity_error(),
        })
    }
}

fn mean_age(spots: &[Spot]) -> f64 {
    spots.iter().map(|spot| spot.age).sum::<f64>() / spots.len() as f64
}
