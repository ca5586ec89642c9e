//! What the robot is about, and the hazards that it minds on the way.
//!
//! Each behaviour proposes moves and prices them, and the search knows none of them by name. A
//! behaviour cannot make a move safe: all that it proposes is checked like anything else.

mod behaviour;
mod edging;
mod roaming;
mod seeking;
mod trail;
mod weaving;

use sidestep_logic::Letter;

use super::knowledge::Knowledge;
use super::leg::Leg;
use super::moves::{Prices, Scene};
use super::settings::Settings;
use super::view::View;
pub(super) use behaviour::{Aim, Behaviour};
use edging::Edging;
use roaming::Roaming;
use seeking::Seeking;
use weaving::Weaving;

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

impl Prices for Behaviours {
    fn extra(&self, scene: &Scene, leg: &Leg, is_first: bool) -> Option<f64> {
        self.all().iter().map(|each| each.price(scene, leg, is_first)).sum()
    }

    fn appraise(&self, scene: &Scene, leg: &Leg, is_first: bool) -> (Letter, f64) {
        self.aim().appraise(scene, leg, is_first)
    }
}
