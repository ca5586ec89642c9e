//! What the robot is about, and the hazards that it minds on the way.
//!
//! Each behaviour proposes moves and prices them, and the search knows none of them by name. A
//! behaviour cannot make a move safe: all that it proposes is checked like anything else.

mod edging;
mod roaming;
mod seeking;
mod trail;
mod weaving;

use sidestep_logic::Letter;

use super::estimate::Estimate;
use super::junction::Junction;
use super::knowledge::Knowledge;
use super::moves::{Leg, Scene, Straight};
use super::obstacles::Hull;
use super::settings::Settings;
use super::view::View;
use edging::Edging;
use roaming::Roaming;
use seeking::Seeking;
use weaving::Weaving;

pub(super) trait Behaviour {
    /// Suggests where to drive from a place that the search has come to.
    fn propose(&self, junction: &mut Junction);

    /// What a clear leg costs besides the driving, or `None` if the robot must not make it.
    fn price(&self, _scene: &Scene, _leg: &Leg, _is_first: bool) -> Option<f64> {
        Some(0.0)
    }

    /// By how much a first straight must lower the estimate, if it must.
    fn least_progress(&self, _scene: &Scene, _first: &Straight) -> Option<f64> {
        None
    }

    /// Whether the robot must face just the way that its straight leads.
    fn minds_heading(&self) -> bool {
        false
    }

    /// Whether its prices change as the robot moves, so that no way stays the best for long.
    fn is_restless(&self) -> bool {
        false
    }
}

/// The behaviour that says what a way is for. The robot has one at a time.
pub(super) trait Aim: Behaviour {
    /// The ground that a straight needs clear.
    fn hull(&self, settings: &Settings) -> Hull;

    /// The budget of a search, in places. `old` counts the straights of a way that still holds.
    fn budget(&self, old: Option<usize>) -> usize;

    /// What it costs for a way to end with this straight.
    fn end_cost(&self, scene: &Scene, estimate: &Estimate, last: &Straight) -> f64;

    /// The labels that it gives a leg, and what the leg is worth to it.
    fn appraise(&self, _scene: &Scene, _leg: &Leg, _is_first: bool) -> (Letter, f64) {
        (0, 0.0)
    }

    /// If it makes for nowhere in particular, the cost that is taken to be left from anywhere.
    fn flat_estimate(&self) -> Option<f64> {
        None
    }

    /// Whether it makes for somewhere, and so needs the terrain and the estimate.
    fn is_guided(&self) -> bool {
        self.flat_estimate().is_none()
    }
}

#[derive(Debug)]
pub(super) struct Behaviours {
    /// Whether the aim is fresh ground, and not the property's regions.
    pub(super) roams: bool,
    roaming: Roaming,
    pub(super) weaving: Weaving,
    pub(super) edging: Edging,
}

impl Behaviours {
    pub(super) fn new(settings: &Settings) -> Self {
        let (weaving, edging) = Default::default();
        Self { roams: false, roaming: Roaming::new(settings), weaving, edging }
    }

    pub(super) fn aim(&self) -> &dyn Aim {
        if self.roams { &self.roaming } else { &Seeking }
    }

    pub(super) fn all(&self) -> [&dyn Behaviour; 3] {
        [self.aim(), &self.weaving, &self.edging]
    }

    pub(super) fn is_restless(&self) -> bool {
        self.all().iter().any(|each| each.is_restless())
    }

    pub(super) fn observe(&mut self, view: &View) {
        self.edging.observe(view);
        if self.roams {
            self.roaming.trail.visit(view.place());
        }
    }

    /// Is called when no way has been found. Says whether another search might now find one.
    pub(super) fn give_way(
        &mut self,
        settings: &Settings,
        view: &View,
        known: &mut Knowledge,
    ) -> bool {
        if self.roams {
            // Ground that is not quite fresh is better than none.
            self.roaming.trail.fade();
        }
        self.roams || self.edging.go_round(settings, view, known)
    }
}
