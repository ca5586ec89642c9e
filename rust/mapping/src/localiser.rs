//! Finds the robot in a finished map, follows it there, and notices when that has gone wrong.

use std::collections::VecDeque;

use sidestep_geometry::Pose;

use crate::align::{Covariance, Match, align, covariance, deviation};
use crate::fix::{Fix, FixState};
use crate::floor::Floor;
use crate::reference::Reference;
use crate::search::Window;
use crate::surface::Surface;
use crate::view::{Scan, Spot, View, is_new_view, sample};

/// A place is judged by this many of the latest views, which cover about nine metres of driving.
const VIEWS: usize = 30;
const MATCHED_SPOTS: usize = 200;
const JUDGED_SPOTS: usize = 600;
/// With fewer spots than this, a scan says nothing.
const FEWEST_SPOTS: usize = 20;
/// The robot is taken to be this near to where a hint says that it is.
const HINT_METRES: f64 = 1.5;
const HINT_RADIANS: f64 = 0.8;
/// Agreement is how well the views fit the map, from 0 to 1. With one view, it takes this much to
/// be sure of a place.
const SURE_FROM_ONE: f64 = 0.93;
/// That falls to this much, once there are `MANY_VIEWS` more.
const SURE_FROM_MANY: f64 = 0.8;
const MANY_VIEWS: f64 = 12.0;
/// The agreement that is enough near to a hint.
const SURE_NEAR_HINT: f64 = 0.72;
/// A place with less agreement than this is ruled out.
const POSSIBLE: f64 = 0.6;
/// From this many views on, a place stays worth checking only if it has `SURE_NEAR_HINT`.
const FEW_VIEWS: usize = 4;
/// No place is sure while another comes within this much of its agreement.
const MARGIN: f64 = 0.08;
/// A scan with less agreement than this does not fit.
const FITS: f64 = 0.5;
/// After this many such scans in a row, the robot searches afresh.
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
    /// Roughly where the robot is in the map, if that is known.
    hint: Option<Pose>,
    last: Option<Pose>,
    misfits: usize,
    /// How many scans have come since the last new view.
    idle: usize,
}

impl Localiser {
    /// `start` is roughly where the robot is at the first scan. `hint` is where it may well be.
    pub fn new(floor: Floor, start: Option<Pose>, hint: Option<Pose>) -> Self {
        Self::within(Reference::of_floor(floor), start.or(hint))
    }

    /// Carries on in a newer map that has the same frame.
    pub fn adopt(&mut self, floor: Floor) {
        self.map = Reference::of_floor(floor);
    }

    pub(crate) fn within(map: Reference, hint: Option<Pose>) -> Self {
        let fix = Fix { origin: Pose::ORIGIN, spread: 0.0, state: FixState::Lost };
        let (views, doubt) = (VecDeque::new(), Covariance::zeros());
        Self { map, views, fix, doubt, guessed: 0.0, hint, last: None, misfits: 0, idle: 0 }
    }

    /// Takes in the next scan.
    pub fn update(&mut self, scan: Scan) -> Fix {
        let Scan { view, pose, guessed, was_carried, .. } = scan;
        if was_carried {
            self.lose(None);
        }
        self.guessed = (self.guessed + guessed).max(0.0);
        let step = self.last.replace(pose).map_or(Pose::ORIGIN, |last| last.to(pose));
        self.hint = self.hint.map(|hint| hint.then(step));
        let is_found = matches!(self.fix.state, FixState::Sure | FixState::Mismatch);
        if is_found {
            self.follow(&view, pose, step);
        }
        self.idle += 1;
        if view.spots.len() < FEWEST_SPOTS {
            return self.fix;
        }
        if self.views.back().is_none_or(|(last, _)| is_new_view(last.to(pose))) {
            self.views.drain(..usize::from(self.views.len() == VIEWS));
            self.views.push_back((pose, view));
            self.idle = 0;
            if is_found { self.review(pose) } else { self.search(pose) }
        } else if !is_found && self.idle >= RETRY && self.idle.is_power_of_two() {
            // It may have been in someone's arms, or have had someone beside it, when it last looked.
            self.views.pop_back();
            self.views.push_back((pose, view));
            self.search(pose);
        }
        self.fix
    }

    fn follow(&mut self, view: &View, pose: Pose, step: Pose) {
        let (way, turn) = (step.distance(), step.heading.abs());
        self.doubt += covariance(0.001 + 0.012 * way.sqrt(), 0.001 + 0.02 * (way + turn).sqrt());
        let (spots, guess) = (view.sample(MATCHED_SPOTS), self.fix.origin.then(pose));
        let loose = self.doubt + covariance(self.guessed / 2.0, 0.0);
        let mut found = align(&self.map.surface, &spots, guess, &loose);
        if deviation(&found.covariance) < self.guessed / 4.0 {
            self.guessed = 0.0;
        } else if self.guessed > 0.0 {
            found = align(&self.map.surface, &spots, guess, &self.doubt);
        }
        if spots.len() < FEWEST_SPOTS {
            // Such a scan confirms nothing, so it does not end a mismatch.
            let (state, misfits) = (self.fix.state, self.misfits);
            self.settle(Match { pose: guess, covariance: self.doubt, ..found }, pose);
            (self.fix.state, self.misfits) = (state, misfits);
        } else if self.map.judge(&spots, found.pose).agreement() >= FITS {
            self.settle(found, pose);
        } else {
            (self.fix.state, self.misfits) = (FixState::Mismatch, self.misfits + 1);
            if self.misfits > MISFITS {
                self.lose(Some(guess));
            }
        }
    }

    /// Checks the recent views together. Each can fit by itself, in a place that the whole rules
    /// out.
    fn review(&mut self, pose: Pose) {
        let (spots, here) = (self.recent_spots(pose), self.fix.origin.then(pose));
        let found = align(&self.map.surface, &spots, here, &covariance(0.1, 0.02));
        if self.map.judge(&spots, found.pose).agreement() < POSSIBLE {
            self.lose(Some(here));
        }
    }

    fn search(&mut self, pose: Pose) {
        self.guessed = 0.0;
        let (spots, metres, radians) = (self.recent_spots(pose), HINT_METRES, HINT_RADIANS);
        let find = |window| {
            let found = self.map.find(&spots, window, 0.55).into_iter();
            found.map(|(each, evidence)| (each, evidence.agreement())).collect::<Vec<_>>()
        };
        let clear_best = |found: &[(Match, f64)], least: f64, margin: fn(f64) -> f64| match *found {
            [(_, best), (_, rival), ..] if rival > best - margin(best) => None,
            _ => found.first().copied().filter(|&(_, best)| best >= least),
        };
        let near = self.hint.map(|centre| find(Some(Window { centre, metres, radians })));
        // Along a corridor, only a few spots tell one place from the next. If the rest fit, they count.
        let margin = |best| MARGIN.min(0.015 + (1.0 - best) / 2.0);
        let hinted = near.as_deref().and_then(|near| clear_best(near, SURE_NEAR_HINT, margin));
        if let Some((found, _)) = hinted.filter(|&(_, agreement)| agreement >= SURE_FROM_ONE) {
            return self.settle(found, pose);
        }
        let anywhere = find(None);
        let best = anywhere.first().map_or(0.0, |&(_, agreement)| agreement);
        let share = ((self.views.len() - 1) as f64 / MANY_VIEWS).min(1.0);
        let convincing = SURE_FROM_ONE + share * (SURE_FROM_MANY - SURE_FROM_ONE);
        // A hint decides between equals, but does not outweigh the scans.
        let hinted = hinted.filter(|&(_, agreement)| agreement > best - MARGIN / 2.0);
        let possible = if self.views.len() < FEW_VIEWS { POSSIBLE } else { SURE_NEAR_HINT };
        match hinted.or_else(|| clear_best(&anywhere, convincing, |_| MARGIN)) {
            Some((found, _)) => self.settle(found, pose),
            None if best >= possible => self.fix.state = FixState::Ambiguous,
            None => self.fix.state = FixState::Lost,
        }
    }

    fn settle(&mut self, found: Match, pose: Pose) {
        (self.doubt, self.hint, self.misfits) = (found.covariance, None, 0);
        // The 0.05 m stands for the map's own cells. `guessed` measures the same error, so it is
        // not added.
        let spread = (0.05 + 3.0 * deviation(&self.doubt)).max(self.guessed);
        self.fix = Fix { origin: found.pose.then(pose.inverse()), spread, state: FixState::Sure };
    }

    fn lose(&mut self, hint: Option<Pose>) {
        self.views.clear();
        (self.fix.state, self.hint) = (FixState::Ambiguous, hint);
    }

    /// The spots of the recent views, as seen from `pose`.
    fn recent_spots(&self, pose: Pose) -> Vec<Spot> {
        let views = self.views.iter().map(|(at, view)| (pose.to(*at), view));
        sample(&Surface::of(views).spots, JUDGED_SPOTS)
    }
}
