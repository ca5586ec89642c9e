//! Decides where on a map the robot is, from what it sees and what is known of it beforehand.

use sidestep_geometry::Pose;

use crate::align::{Match, align};
use crate::doubt::covariance;
use crate::evidence::{Beam, Evidence};
use crate::fix::FixState;
use crate::reference::Reference;
use crate::search::Window;

/// A robot that is known to be near to a pose is within this much of it.
const NEAR_METRES: f64 = 1.5;
const NEAR_RADIANS: f64 = 0.8;
/// A hint is borne out if the beams fit within this much of it.
const EXACT_METRES: f64 = 0.06;
const EXACT_RADIANS: f64 = 0.06;
/// A robot that has been moved without its knowing is looked for this far along its room.
const ALONG_METRES: f64 = 8.0;
const ALONG_RADIANS: f64 = 0.25;
/// The agreement that it takes to be sure, if little wall fits and if much does. The
/// more places are tried, the better one of them may fit by chance.
const SURE_ANYWHERE: [f64; 2] = [0.94, 0.74];
const SURE_NEARBY: [f64; 2] = [0.85, 0.62];
const SURE_AT_HINT: [f64; 2] = [0.6, 0.5];
/// With less agreement than this, a place is not worth a closer look.
const POSSIBLE_ANYWHERE: f64 = 0.55;
const POSSIBLE_NEARBY: f64 = 0.3;
/// A difference in agreement that is under this may be chance.
const MARGIN: f64 = 0.08;

/// What is known of the robot's pose in the map, apart from what it sees.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Whereabouts {
    /// It is certainly in here.
    bounds: Option<Window>,
    /// It is either exactly here, or there is no telling.
    hint: Option<Pose>,
}

/// A pose at which the beams may have been seen.
#[derive(Debug)]
pub(crate) struct Place {
    pub(crate) found: Match,
    pub(crate) evidence: Evidence,
    pub(crate) agreement: f64,
}

impl Whereabouts {
    pub(crate) fn near(centre: Pose) -> Self {
        let bounds = Window { centre, metres: NEAR_METRES, radians: NEAR_RADIANS };
        Self { bounds: Some(bounds), hint: None }
    }

    pub(crate) fn with_hint(self, hint: Option<Pose>) -> Self {
        Self { hint, ..self }
    }

    /// Bounds that hold both `here` and a better place within sight of it, if there is one that no
    /// wall contradicts. `evidence` is that for `here`.
    pub(crate) fn if_displaced(
        map: &Reference,
        beams: &[Beam],
        here: Pose,
        evidence: &Evidence,
    ) -> Option<Self> {
        let window = Window { centre: here, metres: ALONG_METRES, radians: ALONG_RADIANS };
        let agreement = evidence.agreement();
        // If some walls hold the robot here, those that do not fit may be furniture that has gone.
        let is_better = |place: &Place| {
            if evidence.is_pinned() { place.rules_out(agreement) } else { place.leads(agreement) }
        };
        let rival = places(map, beams, Some(window)).into_iter().find(|place| {
            is_better(place)
                && !place.evidence.is_contradicted()
                && map.is_open_between(here.position(), place.found.pose.position())
        })?;
        Some(Self::near(here).widened(here.to(rival.found.pose).distance()))
    }

    pub(crate) fn widened(self, metres: f64) -> Self {
        self.after(Pose::ORIGIN, metres)
    }

    /// The same after a step, which may be off by `guessed` metres.
    pub(crate) fn after(self, step: Pose, guessed: f64) -> Self {
        let moved = |Window { centre, metres, radians }| Window {
            centre: centre.then(step),
            metres: NEAR_METRES.max(metres + guessed),
            radians,
        };
        Self { bounds: self.bounds.map(moved), hint: self.hint.map(|hint| hint.then(step)) }
    }

    /// The one place where the beams were seen, or else why there is none. If nothing but the beams
    /// spoke for that place, the runners-up come with it.
    pub(crate) fn search(
        &self,
        map: &Reference,
        beams: &[Beam],
    ) -> Result<(Match, Vec<Pose>), FixState> {
        let hinted = self.hint.and_then(|hint| borne_out(map, beams, hint));
        if let Some(place) = hinted.as_ref().filter(|place| place.evidence.meets(SURE_ANYWHERE)) {
            return Ok((place.found, Vec::new()));
        }
        let found = places(map, beams, self.bounds);
        let best = found.first();
        let is_open = |hinted: &Place| !best.is_some_and(|best| best.rules_out(hinted.agreement));
        let (bar, possible, beats): (_, _, fn(&Place, f64) -> bool) = match self.bounds {
            Some(_) => (SURE_NEARBY, POSSIBLE_NEARBY, Place::leads),
            None => (SURE_ANYWHERE, POSSIBLE_ANYWHERE, Place::rules_out),
        };
        let is_clear = |best: &&Place| {
            best.evidence.meets(bar) && found[1..].iter().all(|rival| beats(best, rival.agreement))
        };
        if let Some(place) = hinted.filter(is_open) {
            return Ok((place.found, Vec::new()));
        }
        if let Some(place) = best.filter(is_clear) {
            let rivals = found[1..].iter().filter(|_| self.bounds.is_none());
            return Ok((place.found, rivals.map(|rival| rival.found.pose).collect()));
        }
        let may_be_it = best.is_some_and(|best| best.agreement >= possible);
        let is_off_the_map = |near: Window| Evidence::new(map, beams, near.centre).unmapped() > 0.5;
        let is_worth_a_look = may_be_it || self.bounds.is_some_and(is_off_the_map);
        Err(if is_worth_a_look { FixState::Ambiguous } else { FixState::Lost })
    }
}

impl Place {
    /// The place at which beams fit best, of those close to `guess`.
    pub(crate) fn about(map: &Reference, beams: &[Beam], guess: Pose) -> Self {
        Self::at(map, beams, align(&map.surface, &Beam::ends(beams), guess, &covariance(0.1, 0.02)))
    }

    fn at(map: &Reference, beams: &[Beam], found: Match) -> Self {
        let evidence = Evidence::new(map, beams, found.pose);
        Self { found, agreement: evidence.agreement(), evidence }
    }

    /// Whether it is worth another look.
    pub(crate) fn is_possible(&self) -> bool {
        self.agreement >= POSSIBLE_NEARBY
    }

    /// Whether it fits so much better that moved furniture cannot be the reason. The more has
    /// changed even here, the less a difference means.
    fn rules_out(&self, agreement: f64) -> bool {
        self.agreement - agreement > (1.0 - self.agreement).max(MARGIN)
    }

    /// Whether it fits better than a place that has this agreement. Along a corridor only a few
    /// spots tell one place from the next, so they count if all the rest fit.
    pub(crate) fn leads(&self, agreement: f64) -> bool {
        self.agreement - agreement > MARGIN.min(0.015 + (1.0 - self.agreement) / 2.0)
    }
}

/// The places in a window, or else anywhere, with the best first.
fn places(map: &Reference, beams: &[Beam], window: Option<Window>) -> Vec<Place> {
    let spots = Beam::ends(beams);
    let least = if window.is_some() { 0.4 } else { 0.55 };
    let found = map.find(&spots, window, least).into_iter();
    let mut places: Vec<_> = found.map(|(found, _)| Place::at(map, beams, found)).collect();
    places.sort_by(|a, b| b.agreement.total_cmp(&a.agreement));
    places
}

/// The place of a hint, if the beams by themselves lead to that very pose.
fn borne_out(map: &Reference, beams: &[Beam], hint: Pose) -> Option<Place> {
    let window = Window { centre: hint, metres: 2.0 * EXACT_METRES, radians: EXACT_RADIANS };
    places(map, beams, Some(window)).into_iter().find(|place| {
        let miss = hint.to(place.found.pose);
        let is_exact = miss.distance() < EXACT_METRES && miss.heading.abs() < EXACT_RADIANS;
        is_exact && place.evidence.is_pinned() && place.evidence.meets(SURE_AT_HINT)
    })
}
