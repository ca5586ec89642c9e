//! Tells whether a thing is going somewhere, has settled, or only moves to and fro.

use sidestep_geometry::{Point, apart};

/// A thing has got somewhere each time that it is this many metres from where it last did.
pub(crate) const ROAM: f64 = 1.2;
/// It may move for this many seconds without getting further, or twice that if it came from elsewhere.
pub(crate) const PATIENCE: f64 = 2.5;
/// It is furniture once it has stood for this many seconds.
const SETTLED: f64 = 6.0;
/// Progress at this speed, in m/s, is not clutter, however briefly it is seen.
const STROLL: f64 = 0.5;
/// Nor are this many seconds without progress, for which a walker's foot may rest.
const GLIMPSE: f64 = 0.2;
/// Each second of moving takes this many off the time spent standing.
const STANDING_UNDONE: f64 = 2.0;

#[derive(Clone, Debug)]
pub(crate) struct Journey {
    /// Where it appeared, or last got to.
    pub(crate) start: Point,
    /// Whether that is where it appeared.
    is_local: bool,
    furthest: f64,
    /// The seconds since then, those in which it moved but got no further, and those spent standing.
    seconds: f64,
    wasted: f64,
    stood: f64,
}

impl Journey {
    pub(crate) fn new(start: Point) -> Self {
        Self { start, is_local: true, furthest: 0.0, seconds: 0.0, wasted: 0.0, stood: 0.0 }
    }

    pub(crate) fn note(&mut self, place: Point, is_standing: bool, seconds: f64) {
        let distance = apart(place, self.start);
        self.seconds += seconds;
        if distance > ROAM {
            *self = Self { is_local: false, ..Self::new(place) };
        } else if is_standing {
            self.stood += seconds;
        } else {
            self.wasted += if distance > self.furthest { 0.0 } else { seconds };
            self.stood = (self.stood - STANDING_UNDONE * seconds).max(0.0);
            self.furthest = self.furthest.max(distance);
        }
    }

    pub(crate) fn has_covered(&self, metres: f64) -> bool {
        !self.is_local || self.furthest > metres
    }

    fn is_futile(&self) -> bool {
        self.wasted > if self.is_local { PATIENCE } else { 2.0 * PATIENCE }
    }

    pub(crate) fn is_over(&self) -> bool {
        self.stood > SETTLED || self.is_futile()
    }

    /// The seconds near its start that progress does not explain, unless it has travelled or settled.
    pub(crate) fn seconds_in_place(&self) -> Option<f64> {
        let seconds = self.seconds - self.furthest / STROLL;
        let counts = (self.is_local && self.stood <= SETTLED) || self.is_futile();
        (counts && seconds > GLIMPSE).then_some(seconds)
    }
}
