//! Finds the robot in a finished map, follows it there, and notices when that has gone wrong.

use std::collections::VecDeque;

use sidestep_geometry::Pose;

use crate::align::{Match, align};
use crate::doubt::{Covariance, carried, covariance, deviation};
use crate::evidence::{Beam, Evidence, MATCHED_SPOTS};
use crate::fix::{Fix, FixState};
use crate::floor::Floor;
use crate::reference::Reference;
use crate::view::{Scan, View, is_new_view};
use crate::whereabouts::{Place, Whereabouts};

/// A place is judged by this many of the latest views, which cover about nine metres of driving.
const VIEWS: usize = 30;
const JUDGED_SPOTS: usize = 600;
/// With fewer spots than this, a scan says nothing.
const FEWEST_SPOTS: usize = 20;
/// A scan does not fit if more than this share of what it shows has changed,
const MOST_CHANGE: f64 = 0.7;
/// or this much more than in the last scan that did. Moved furniture comes into view bit by bit.
const SUDDEN_CHANGE: f64 = 0.25;
/// The recent views together rule the place out if they have more dissent than this.
const MOST_DISSENT: f64 = 0.7;
/// The agreement that proves a place, if little wall fits and if much does. It falls less than a
/// search's does, since every new view is another chance for a wrong building.
const PROOF: [f64; 2] = [0.9, 0.82];
/// The same once the building is known. Otherwise a map that had fallen far behind the furniture
/// could never catch up.
const PROOF_AGAIN: [f64; 2] = [0.9, 0.62];
/// After this many scans in a row that do not fit, the robot searches afresh.
const MISFITS: usize = 15;
/// While the robot stands still, it searches again after this many scans, and then ever more
/// rarely.
const RETRY: usize = 8;

/// Follows a robot through one map.
#[derive(Debug)]
pub struct Localiser {
    map: Reference,
    /// In the odometry's frame.
    views: VecDeque<(Pose, View)>,
    fix: Fix,
    doubt: Covariance,
    /// The metres of progress that the odometry has guessed since the map last showed it.
    guessed: f64,
    /// What the next search has to go by.
    whereabouts: Whereabouts,
    /// The origins that the runners-up of the last search would give, while they still fit.
    rivals: Vec<Pose>,
    is_proven: bool,
    /// Whether any place has ever been.
    knows_building: bool,
    /// The share of the last fitting scan that was not as the map has it.
    change: f64,
    last: Option<Pose>,
    misfits: usize,
    /// How many scans have come since the last new view.
    idle: usize,
}

impl Localiser {
    /// `start` is roughly where the robot is at the first scan: it is looked for nowhere else.
    /// Without one, `hint` is where it may well be, which counts only if the scans fit exactly there.
    pub fn new(floor: Floor, start: Option<Pose>, hint: Option<Pose>) -> Self {
        let whereabouts =
            start.map(Whereabouts::near).unwrap_or_default().with_hint(start.or(hint));
        Self { whereabouts, ..Self::within(Reference::of_floor(floor)) }
    }

    /// Carries on in a newer map that has the same frame.
    pub fn adopt(&mut self, floor: Floor) {
        self.map = Reference::of_floor(floor);
    }

    pub(crate) fn within(map: Reference) -> Self {
        Self {
            map,
            views: VecDeque::new(),
            fix: Fix { origin: Pose::ORIGIN, spread: 0.0, state: FixState::Lost },
            doubt: Covariance::zeros(),
            guessed: 0.0,
            whereabouts: Whereabouts::default(),
            rivals: Vec::new(),
            is_proven: false,
            knows_building: false,
            change: 0.0,
            last: None,
            misfits: 0,
            idle: 0,
        }
    }

    /// Whether the fix is sure, and the views have by themselves shown that this is the building.
    ///
    /// A start or a hint is believed on less, which one hallway can have in common with another.
    pub fn is_proven(&self) -> bool {
        self.is_proven && self.fix.state == FixState::Sure
    }

    /// Takes in the next scan.
    pub fn update(&mut self, scan: Scan) -> Fix {
        let pose = scan.pose;
        let step = self.last.replace(pose).map_or(Pose::ORIGIN, |last| last.to(pose));
        self.guessed = (self.guessed + scan.guessed).max(0.0);
        self.whereabouts = self.whereabouts.after(step, scan.guessed);
        if scan.was_carried {
            // A crowd or a cloth can pass for a carry, and then the robot is just where it was.
            let hint = self.is_found().then(|| self.fix.origin.then(pose));
            self.lose(Whereabouts::default().with_hint(hint));
        } else if self.is_found() {
            self.follow(&scan, step);
        }
        self.idle += 1;
        if scan.view.spots.len() < FEWEST_SPOTS {
            return self.fix;
        }
        if self.views.back().is_none_or(|(last, _)| is_new_view(last.to(pose))) {
            if self.views.len() == VIEWS {
                self.views.pop_front();
            }
            self.views.push_back((pose, scan.view));
            self.idle = 0;
            if self.is_found() { self.review(pose) } else { self.search(pose) }
        } else if !self.is_found() && self.idle >= RETRY && self.idle.is_power_of_two() {
            // It may have been in someone's arms, or have had someone beside it, when it last looked.
            self.views.pop_back();
            self.views.push_back((pose, scan.view));
            self.search(pose);
        }
        self.fix
    }

    fn is_found(&self) -> bool {
        matches!(self.fix.state, FixState::Sure | FixState::Mismatch)
    }

    fn follow(&mut self, scan: &Scan, step: Pose) {
        let guess = self.fix.origin.then(scan.pose);
        let before = carried(&self.doubt, guess.then(step.inverse()), guess);
        self.doubt = before + scan.covariance_at(guess.heading);
        if scan.view.spots.len() < FEWEST_SPOTS {
            // Such a scan confirms nothing, so it does not end a mismatch.
            self.fix.spread = self.spread();
            return;
        }
        let found = self.fit(&scan.view, guess);
        let beams = beams_of(&scan.view);
        let evidence = Evidence::new(&self.map, &beams, found.pose);
        let displaced = || Whereabouts::if_displaced(&self.map, &beams, found.pose, &evidence);
        if let Some(whereabouts) = evidence.is_contradicted().then(displaced).flatten() {
            self.lose(whereabouts);
        } else if evidence.change() <= MOST_CHANGE.min(self.change + SUDDEN_CHANGE) {
            self.change = evidence.change();
            self.settle(found, scan.pose);
        } else if self.misfits < MISFITS {
            (self.fix.state, self.misfits) = (FixState::Mismatch, self.misfits + 1);
        } else {
            self.lose(Whereabouts::near(guess).widened(self.guessed).with_hint(Some(guess)));
        }
    }

    /// Fits a view to the map, and lets it overrule the odometry's guesses if it can tell.
    fn fit(&mut self, view: &View, guess: Pose) -> Match {
        let spots = view.sample(MATCHED_SPOTS);
        let loose = self.doubt + covariance(self.guessed / 2.0, 0.0);
        let found = align(&self.map.surface, &spots, guess, &loose);
        if deviation(&found.covariance) < self.guessed / 4.0 {
            self.guessed = 0.0;
        }
        if self.guessed > 0.0 {
            align(&self.map.surface, &spots, guess, &self.doubt)
        } else {
            found
        }
    }

    /// Checks the recent views together. Each can fit by itself, in a place that the whole rules
    /// out.
    fn review(&mut self, pose: Pose) {
        let (beams, here) = (self.recent_beams(pose), self.fix.origin.then(pose));
        let place = Place::about(&self.map, &beams, here);
        let is_at_home = self.knows_building && self.views.len() == VIEWS;
        self.is_proven |= place.evidence.meets(if is_at_home { PROOF_AGAIN } else { PROOF });
        self.knows_building |= self.is_proven;
        if self.is_overtaken(&place, &beams, pose) {
            self.lose(Whereabouts::default());
        } else if place.evidence.dissent() > MOST_DISSENT {
            self.lose(Whereabouts::near(here).widened(self.guessed));
        }
    }

    /// Follows the rivals too. Moved furniture can make the wrong one of two alike rooms win a
    /// search, and that place may go on fitting well enough. Only the comparison shows it up.
    fn is_overtaken(&mut self, place: &Place, beams: &[Beam], pose: Pose) -> bool {
        let rivals: Vec<_> = (self.rivals.iter())
            .map(|origin| Place::about(&self.map, beams, origin.then(pose)))
            .filter(Place::is_possible)
            .collect();
        self.rivals = rivals.iter().map(|rival| rival.found.pose.then(pose.inverse())).collect();
        rivals.iter().any(|rival| rival.leads(place.agreement))
    }

    fn search(&mut self, pose: Pose) {
        self.guessed = 0.0;
        let beams = self.recent_beams(pose);
        match self.whereabouts.search(&self.map, &beams) {
            Ok((found, rivals)) => {
                self.rivals = rivals.iter().map(|rival| rival.then(pose.inverse())).collect();
                self.is_proven = Evidence::new(&self.map, &beams, found.pose).meets(PROOF);
                let newest = beams_of(&self.views[self.views.len() - 1].1);
                self.change = Evidence::new(&self.map, &newest, found.pose).change();
                self.settle(found, pose);
            }
            // What it cannot place in its own home has been rearranged, and is worth a longer look.
            Err(_) if self.knows_building => self.fix.state = FixState::Ambiguous,
            Err(state) => self.fix.state = state,
        }
    }

    fn settle(&mut self, found: Match, pose: Pose) {
        (self.doubt, self.misfits) = (found.covariance, 0);
        let origin = found.pose.then(pose.inverse());
        self.fix = Fix { origin, spread: self.spread(), state: FixState::Sure };
    }

    fn lose(&mut self, whereabouts: Whereabouts) {
        self.views.clear();
        (self.fix.state, self.whereabouts) = (FixState::Ambiguous, whereabouts);
    }

    /// Along a bare wall, `guessed` is the worst case of an error that is in the doubt too. So only
    /// the rest of the doubt is taken at three deviations. The 0.05 m is for the map's own cells.
    fn spread(&self) -> f64 {
        let whole = deviation(&self.doubt);
        let rest = (whole * whole - self.guessed * self.guessed).max(0.0).sqrt();
        (0.05 + whole.max(3.0 * rest)).max(self.guessed)
    }

    /// The beams of the recent views, as seen from `pose`. Each view has the same say, so someone
    /// who walks past counts for little.
    fn recent_beams(&self, pose: Pose) -> Vec<Beam> {
        let each = JUDGED_SPOTS / self.views.len();
        self.views.iter().flat_map(|(at, view)| Beam::of(view, pose.to(*at), each)).collect()
    }
}

fn beams_of(view: &View) -> Vec<Beam> {
    Beam::of(view, Pose::ORIGIN, MATCHED_SPOTS).collect()
}
