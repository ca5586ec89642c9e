//! Weighs the signs that a thing really moves.

use sidestep_geometry::Point;

use crate::scan::polar::BIN;
use crate::tracking::snapshot::Snapshot;
use crate::tracking::spots::{Spot, runs};

/// A thing moves once it has shown this many signs, and this many more for each false alarm.
const SIGNS: [f64; 2] = [4.0, 3.0];
/// It must also have shifted by this many metres for each false alarm.
const SHIFT: f64 = 0.08;
/// One sweep gives at most this many signs of a kind, since a glint can last for one.
const MOST_AT_ONCE: usize = 3;
/// An empty footprint is a sign only if the thing has shifted by this many metres.
const STEP: f64 = 0.1;
/// For this many seconds, a thing that has arrived need not shift at all.
const MOMENT: f64 = 0.25;
/// A surface that is narrower than this many metres is no leg, and gives no signs.
const THINNEST: f64 = 0.09;
/// More false alarms than this ask for no more proof, or nobody in a crowd could give enough.
const MOST_FALSE_ALARMS: f64 = 5.0;
/// They are remembered for about this many seconds.
const LATELY: f64 = 1.5;

/// How many surfaces have lately appeared for no known reason. Long grass, glass and a wrong pose
/// all make many at once, and then no single one means much.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FalseAlarms {
    now: f64,
    lately: f64,
}

impl FalseAlarms {
    pub(crate) fn note(&mut self, surfaces: usize, seconds: f64) {
        // Two of them may be the legs of someone who has just come into view.
        self.now = surfaces.saturating_sub(2) as f64;
        self.lately += (self.now - self.lately) * seconds / (seconds + LATELY);
    }
}

/// A sign is a spot in a place that was empty, or an empty place where a spot was.
#[derive(Clone, Debug)]
pub(crate) struct Proof {
    pub(crate) signs: usize,
    /// Points of its surface from a moment ago, one for each leg.
    footprints: [Point; 2],
}

impl Proof {
    pub(crate) fn new(spots: &[Spot]) -> Self {
        Self { signs: arrivals(spots), footprints: footprints(spots) }
    }

    /// Takes in the thing's spots, and says whether they gave a sign. It has shifted by `shift` metres.
    pub(crate) fn add(&mut self, spots: &[Spot], now: &Snapshot, shift: f64) -> bool {
        let before = self.signs;
        self.signs += arrivals(spots);
        if shift > STEP && self.footprints.iter().any(|&place| now.sees_past(now.ray(place))) {
            self.signs += signs_among(spots, |spot| !spot.is_attached);
            self.footprints = footprints(spots);
        }
        self.signs > before
    }

    /// Whether the signs are many more than a calm scene would need.
    pub(crate) fn is_ample(&self) -> bool {
        self.signs as f64 >= 4.0 * SIGNS[0]
    }

    /// Whether a thing moves, given how far it has shifted in how many seconds.
    pub(crate) fn is_enough(&self, shift: f64, seconds: f64, false_alarms: FalseAlarms) -> bool {
        let false_alarms = false_alarms.now.max(false_alarms.lately).min(MOST_FALSE_ALARMS);
        // A foot may rest for a moment, but what only flickers never gets anywhere.
        let least = (seconds - MOMENT).clamp(0.0, STEP * 1.5);
        self.signs as f64 >= SIGNS[0] + SIGNS[1] * false_alarms
            && shift >= least + SHIFT * false_alarms
    }
}

fn signs_among(spots: &[Spot], counts: impl Fn(&Spot) -> bool) -> usize {
    let wide = runs(spots).filter(|run| (run.len() + 1) as f64 * BIN * run[0].range > THINNEST);
    wide.flatten().filter(|spot| counts(spot)).count().min(MOST_AT_ONCE)
}

fn arrivals(spots: &[Spot]) -> usize {
    signs_among(spots, |spot| spot.is_new && !spot.is_attached)
}

fn footprints(spots: &[Spot]) -> [Point; 2] {
    let middles = runs(spots).map(|run| run[run.len() / 2].place);
    [middles.clone().next(), middles.last()].map(Option::unwrap_or_default)
}
