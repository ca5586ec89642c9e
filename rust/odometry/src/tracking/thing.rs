//! One thing that is followed, from the first hint that it moves until it is lost or settles.

use sidestep_geometry::{Point, Track, length, minus};

use crate::scan::beams::HitClass;
use crate::tracking::filter::Filter;
use crate::tracking::haunts::Haunts;
use crate::tracking::outline::{between_legs, within_rim};
use crate::tracking::snapshot::Snapshot;
use crate::tracking::spots::{Sight, Spot, girth, runs};
use crate::tracking::{apart, moved};

/// A thing is round, and not a pair of legs, if its girth is between these, in metres.
pub(crate) const ROUND: [f64; 2] = [0.19, 0.7];
/// The least and the greatest radius of anything else.
pub(crate) const WALKER: [f64; 2] = [0.22, 0.4];
/// A thing is known to move once it has this much evidence, and has shifted by this many metres.
const PROOF: (usize, f64) = (5, 0.1);
/// It has gone somewhere each time that it has covered this many metres.
const LEASH: f64 = 0.6;
/// It is furniture once it has gone nowhere for this many seconds.
const SETTLED: f64 = 6.5;
/// For so many seconds it may be hidden, or be missing from a place that is in view.
const HIDDEN: f64 = 1.5;
const MISSING: f64 = 0.3;
/// Below this speed it is standing.
const STANDING: f64 = 0.15;

#[derive(Clone, Debug)]
pub(crate) struct Thing {
    /// It gets one when it is known to move.
    pub(crate) id: Option<u32>,
    filter: Filter,
    /// The mean radius of its widest part, and how many sightings that rests on.
    girth: (f64, f64),
    /// How far from its centre its spots have been of late.
    extent: f64,
    /// The count of signs that it moves.
    evidence: usize,
    /// A point of its surface, from a moment ago. It is a sign of movement if that is now empty.
    footprint: Point,
    born: f64,
    last_seen: f64,
    /// The seconds for which its place has been seen empty.
    missing: f64,
    /// Where it last got to, and when.
    anchor: (Point, f64),
    /// The seconds for which it has moved about the place where it appeared, until it leaves that.
    fidgeted: Option<f64>,
}

impl Thing {
    pub(crate) fn new(spots: &[Spot], sight: &Sight) -> Self {
        let widest = runs(spots).map(girth).fold(0.0, f64::max).min(ROUND[1]);
        let (centre, error) = if widest > ROUND[0] {
            within_rim(spots, widest, None, sight.eye())
        } else {
            between_legs(spots, sight.eye())
        };
        Self {
            id: None,
            filter: Filter::new(centre, error, mean_age(spots)),
            girth: (widest, 0.5),
            extent: WALKER[0].midpoint(WALKER[1]),
            evidence: evidence(spots),
            footprint: spots[spots.len() / 2].place,
            born: sight.stamp,
            last_seen: sight.stamp,
            missing: 0.0,
            anchor: (centre, sight.stamp),
            fidgeted: Some(0.0),
        }
    }

    pub(crate) fn place(&self) -> Point {
        self.filter.place
    }

    fn is_round(&self) -> bool {
        self.girth.0 > ROUND[0]
    }

    pub(crate) fn radius(&self) -> f64 {
        if self.is_round() { self.girth.0 + 0.02 } else { self.extent.clamp(WALKER[0], WALKER[1]) }
    }

    pub(crate) fn is_standing(&self) -> bool {
        length(self.filter.velocity) < STANDING
    }

    pub(crate) fn may_move(&self) -> bool {
        self.evidence > 0
    }

    pub(crate) fn predict(&mut self, seconds: f64) {
        self.filter.predict(seconds);
    }

    /// How badly a spot fits, if it can be part of this thing at all.
    #[inline]
    pub(crate) fn misfit(&self, spot: &Spot) -> Option<f64> {
        let distance = apart(spot.place, self.filter.place_before(spot.age));
        let error = self.filter.place_error().min(0.2);
        let (outside, misfit) = if self.is_round() {
            (distance - self.girth.0, (distance - self.girth.0).abs())
        } else {
            (distance - self.radius(), distance / 2.0)
        };
        // What was hidden until now is mostly furniture, so it must fit better.
        let slack = match (spot.is_new, spot.class) {
            (true, _) => 0.1 + 2.0 * error,
            (false, HitClass::Wall) if !self.is_round() => return None,
            (false, _) => 0.05 + error,
        };
        // A thing that is known to move, and well placed, has the better claim.
        (outside < slack)
            .then_some(misfit + error / 2.0 + if self.id.is_some() { 0.0 } else { 0.2 })
    }

    /// Takes in its spots, of which there is at least one.
    pub(crate) fn see(&mut self, spots: &mut [Spot], sight: &Sight, now: &Snapshot) {
        let (age, seconds) = (mean_age(spots), sight.stamp - self.last_seen);
        if now.sees_past(now.ray(self.footprint)) {
            self.evidence += spots.len().min(2);
            self.footprint = spots[spots.len() / 2].place;
        }
        self.evidence += evidence(spots);
        // At the sweep's seam, parts of one thing are seen a whole period apart.
        for spot in spots.iter_mut() {
            spot.place = moved(spot.place, self.filter.velocity, spot.age - age);
        }
        self.learn_girth(spots, sight);
        let (centre, error) = if self.is_round() {
            let guess = self.id.map(|_| self.filter.place_before(age));
            within_rim(spots, self.girth.0, guess, sight.eye())
        } else {
            between_legs(spots, sight.eye())
        };
        self.filter.correct(centre, error, age);
        let centre = self.filter.place_before(age);
        let extent = spots.iter().map(|spot| apart(spot.place, centre)).fold(0.0, f64::max);
        // It grows at once and shrinks slowly, so that it does not follow each step.
        let rate = if extent > self.extent { 0.5 } else { (seconds / 2.0).min(0.5) };
        self.extent += rate * (extent - self.extent);
        (self.last_seen, self.missing) = (sight.stamp, 0.0);
    }

    fn learn_girth(&mut self, spots: &[Spot], sight: &Sight) {
        let Some(run) = runs(spots).max_by_key(|run| run.len()) else { return };
        let (seen, (known, count)) = (girth(run).min(ROUND[1]), self.girth);
        if seen > known || (2 * run.len() > spots.len() && sight.shows_whole(run)) {
            self.girth = (known + (seen - known) / (count + 1.0), (count + 1.0).min(20.0));
        }
        if self.is_round() {
            // Its near side is where it was, so a new girth moves the centre and is no motion.
            let away = minus(self.place(), sight.eye());
            let growth = (self.girth.0 - known) / length(away).max(ROUND[0]);
            self.filter.place = moved(self.place(), away, growth);
            self.anchor.0 = moved(self.anchor.0, away, growth);
        }
    }

    /// Notes that a sweep, `seconds` after the last, had no spot of it.
    pub(crate) fn miss(&mut self, seconds: f64, now: &Snapshot) {
        if now.sees_past(now.wide_ray(self.place(), self.radius() / 2.0)) {
            self.missing += seconds;
        }
    }

    pub(crate) fn is_proven(&self) -> bool {
        self.evidence >= PROOF.0 && apart(self.place(), self.anchor.0) > PROOF.1
    }

    /// Notes whether it has gone anywhere in the last `seconds`.
    pub(crate) fn review(&mut self, haunts: &mut Haunts, seconds: f64, now: f64) {
        if self.id.is_none() || self.last_seen < now {
            return;
        }
        if apart(self.place(), self.anchor.0) > LEASH {
            if let Some(fidgeted) = self.fidgeted.take() {
                haunts.stir(self.anchor.0, -fidgeted, now);
            }
            self.anchor = (self.place(), now);
        } else if let Some(fidgeted) = self.fidgeted.filter(|_| !self.is_standing()) {
            self.fidgeted = Some(fidgeted + seconds);
            haunts.stir(self.anchor.0, seconds, now);
        }
    }

    pub(crate) fn is_over(&self, now: f64) -> bool {
        let (unseen, stayed) = (now - self.last_seen, now - self.anchor.1);
        match self.id {
            Some(_) => unseen > HIDDEN || self.missing > MISSING || stayed > SETTLED,
            None => unseen > MISSING || stayed > HIDDEN,
        }
    }

    /// Whether it is only a part of an older thing, such as its other leg.
    pub(crate) fn is_part_of(&self, older: &Self, now: f64) -> bool {
        let is_alike =
            now - self.born < MISSING || apart(self.filter.velocity, older.filter.velocity) < 0.6;
        let near = if older.is_round() { older.girth.0.max(WALKER[1]) } else { WALKER[1] };
        is_alike && apart(self.place(), older.place()) < near
    }

    /// What is published of it, if anything.
    pub(crate) fn track(&self, haunts: &Haunts, now: f64) -> Option<Track> {
        let is_fidgeting = self.fidgeted.is_some() && haunts.is_restless(self.anchor.0, now);
        self.id.filter(|_| !is_fidgeting).map(|id| Track {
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

/// No one sweep is proof enough, since a glint can last for one.
fn evidence(spots: &[Spot]) -> usize {
    spots.iter().filter(|spot| spot.is_new).count().min(PROOF.0 - 2)
}
