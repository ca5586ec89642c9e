//! Checks the way that the robot is on, and searches for another.

use sidestep_geometry::Point;
use sidestep_logic::{BestFirst, Stages};

use super::model::{Model, PLACE, State, Unfolded, end_cost};
use super::moves::Leg;
use super::property::Property;
use super::rules::History;
use super::terrain::Toll;
use super::way::{Rejections, Way};
use super::world::{Age, Failure, World};
use crate::memory::Belief;

/// The budget of a search for a new witness.
const NEW_BUDGET: usize = 600 * PLACE;
/// That of a search for fresh ground.
const ROAM_BUDGET: usize = 20 * PLACE;
/// That of a search for a better witness, plus two places for each straight of the old one.
const BETTER_BUDGET: usize = 8 * PLACE;
/// A unit of the budget takes about as long as visiting this many grid nodes.
const NODES: usize = 30;
/// A witness gives way only to one that is cheaper by this share,
const BETTER_SHARE: f64 = 0.02;
/// and by this many metres more. Otherwise the robot would dither between the two.
const BETTER_METRES: f64 = 0.1;
/// No better witness is looked for while its cost is within this share of the estimate,
const GOOD_SHARE: f64 = 0.04;
/// plus this many metres.
const GOOD_METRES: f64 = 0.35;
/// The shares of the regions' doubtful bands that a way keeps clear of, in the order that they are
/// tried.
const BANDS: [f64; 2] = [1.0, 0.35];

/// The options of one search.
#[derive(Clone, Copy, Debug)]
pub(super) struct Options {
    /// If there is one, it is the only first leg.
    pub(super) forced: Option<Leg>,
    pub(super) band: f64,
    pub(super) is_sparse: bool,
}

#[derive(Debug)]
pub(super) struct Searcher {
    pub(super) world: World,
    pub(super) property: Property,
    /// What the rules remember of what the robot has really done.
    pub(super) past: History,
    pub(super) way: Way,
    /// The share of the bands that the way keeps to, and how much of the memory it goes by.
    pub(super) band: f64,
    belief: Belief,
    pub(super) rejections: Rejections,
    pub(super) unfolded: Unfolded,
    search: BestFirst<State>,
    pub(super) failure: Failure,
    /// The work since this was last reset, in grid nodes.
    pub(super) effort: usize,
}

impl Searcher {
    pub(super) fn new(world: World, property: Property, past: History) -> Self {
        let (way, rejections, unfolded, search, failure) = Default::default();
        let (band, belief) = (BANDS[0], Belief::All);
        Self {
            world,
            property,
            past,
            way,
            band,
            belief,
            rejections,
            unfolded,
            search,
            failure,
            effort: 0,
        }
    }

    /// Whether the way still satisfies the property, after any `forced` leg and without its first
    /// `skipped` stops.
    pub(super) fn holds(&mut self, forced: Option<Leg>, skipped: usize) -> bool {
        let mut scene =
            self.world.scene(&self.property.zones, self.property.roams(), self.band, Age::Old);
        scene.terrain = None;
        self.way.check(&scene, &mut self.property.stages, &self.past, forced, skipped).is_some()
    }

    /// Checks the way against all that is remembered. Gives `None` if it fails, or else whether a
    /// cheaper one may exist.
    pub(super) fn review(&mut self, forced: Option<Leg>) -> Option<bool> {
        self.refresh(self.belief, self.band);
        let cost = self.cost(forced)?;
        let (Property { stages, zones, estimate }, world) = (&mut self.property, &self.world);
        let stage = stages.step(Stages::START, self.way.steps[0].label.letter)?;
        let least = estimate.at(world.ground(zones), world.view.place(), stage);
        self.effort += estimate.effort();
        Some(world.wall.is_some() || cost > (1.0 + GOOD_SHARE) * least + GOOD_METRES)
    }

    /// Searches for a better way, among the obstacles of the last refresh. Says whether there is
    /// still a way.
    pub(super) fn improve(&mut self, forced: Option<Leg>) -> bool {
        self.attempt(Options { forced, band: BANDS[0], is_sparse: false })
    }

    /// Searches with less and less caution, until there is a way.
    pub(super) fn find(&mut self, forced: Option<Leg>) -> bool {
        let has_keep_out = !self.world.keep_out.regions.is_empty();
        let has_bands = has_keep_out || self.property.zones.banded().next().is_some();
        let bands = &BANDS[..1 + usize::from(has_bands)];
        let holds = self.world.knowledge.memory.beliefs().iter().any(|&belief| {
            self.refresh(belief, BANDS[0]);
            let holds = bands.iter().any(|&band| {
                if has_keep_out && band != BANDS[0] && !self.property.roams() {
                    self.effort += self.property.estimate.effort();
                    self.world.estimate(&mut self.property, band, Toll::Shut);
                }
                self.attempt(Options { forced, band, is_sparse: false })
            });
            self.effort += self.property.estimate.effort();
            holds
        });
        if holds || forced.is_some() {
            return holds;
        }
        // Ground that is not quite fresh is better than none, and so is a way that was to be avoided.
        if self.property.roams() {
            self.world.trail.fade();
        } else if self.world.avoid_black() && self.try_again() {
            return true;
        }
        let has_avoided = !std::mem::take(&mut self.world.knowledge.avoided).is_empty();
        (has_avoided || self.property.roams()) && self.try_again()
    }

    fn try_again(&mut self) -> bool {
        self.refresh(Belief::All, BANDS[0]);
        self.improve(None)
    }

    /// The nearest way out of the keep-out regions that the robot is in.
    pub(super) fn way_out(&mut self, is_due: bool) -> Option<Leg> {
        let World { knowledge, settings, view, .. } = &mut self.world;
        if is_due {
            knowledge.recall(self.belief, settings, view);
        }
        let scene =
            self.world.scene(&self.property.zones, self.property.roams(), BANDS[1], Age::New);
        scene.way_out(|leg, angle| self.rejections.rule_out(leg, angle))
    }

    /// Notes which keep-out region is to blame for the search that has just failed.
    pub(super) fn blame(&mut self) {
        if !self.world.keep_out.regions.is_empty() {
            self.failure.barrier =
                self.world.barrier(&mut self.property, self.failure.cut_off, BANDS[1]);
        }
    }

    /// If a goal is occupied, the place at which to stop beside it.
    pub(super) fn beside(&mut self, point: Point, radius: f64) -> Option<Point> {
        let World { knowledge, settings, view, .. } = &mut self.world;
        knowledge.recall(self.belief, settings, view);
        self.world.lay(&self.property.zones);
        let place = self.world.beside(point, radius, BANDS[1]);
        self.world.estimate(&mut self.property, self.band, Toll::Shut);
        place
    }

    pub(super) fn refresh(&mut self, belief: Belief, band: f64) {
        self.belief = belief;
        self.world.refresh(&mut self.property, belief, band);
    }

    /// The cost of the way, if it still satisfies the property.
    fn cost(&mut self, forced: Option<Leg>) -> Option<f64> {
        let (roams, Property { stages, zones, estimate }) =
            (self.property.roams(), &mut self.property);
        let scene = self.world.scene(zones, roams, self.band, Age::Old);
        let cost = self.way.check(&scene, stages, &self.past, forced, 0)?;
        self.way.ends.as_ref().map(|[_, last]| cost + end_cost(&scene, estimate, last))
    }

    /// The model from the robot's pose, with its first state, and what it is searched with.
    pub(super) fn model(
        &mut self,
        options: Options,
    ) -> (Model<'_>, State, &mut Stages, &mut BestFirst<State>) {
        let Self { world, property, unfolded, rejections, past, search, .. } = self;
        let (roams, minds_turns) =
            (property.roams(), property.minds_turns() || !world.signals.is_empty());
        let Property { stages, zones, estimate } = property;
        let mut scene = world.scene(zones, roams, options.band, Age::New);
        scene.minds_view = estimate.minds_view;
        let (Options { forced, is_sparse, .. }, ground, least_total) =
            (options, world.ground(zones), f64::INFINITY);
        let mut model = Model {
            unfolded,
            scene,
            estimate,
            ground,
            rejections,
            forced,
            minds_turns,
            is_sparse,
            least_total,
        };
        let start = model.start(past);
        (model, start, stages, search)
    }

    /// One search. If it finds nothing better, the old way stands as long as it holds.
    fn attempt(&mut self, options: Options) -> bool {
        let (forced, roams) = (options.forced, self.property.roams());
        let old = self.cost(forced);
        let budget = match old {
            _ if roams => ROAM_BUDGET,
            Some(_) => BETTER_BUDGET + 2 * PLACE * self.way.stops.len(),
            None => NEW_BUDGET,
        };
        let (mut model, start, stages, search) = self.model(options);
        let found = search.search(&mut model, start, stages, budget);
        let mut stops = self.unfolded.stops(&found.path);
        self.effort += NODES * found.work;

        let is_better =
            |new| old.is_none_or(|old| new < (1.0 - BETTER_SHARE) * old - BETTER_METRES);
        if found.cost.is_some_and(is_better) {
            stops.drain(..usize::from(forced.is_some()));
            (self.way.stops, self.band) = (stops, options.band);
        } else if old.is_none() {
            let place = stops.last().map_or(self.world.view.place(), |stop| stop.place);
            self.failure = self.world.failure(&mut self.property, place);
            if roams || stops.is_empty() || options.is_sparse {
                return false;
            }
            self.world.shut_gap(&mut self.property, place);
            return found.work >= budget && self.attempt(Options { is_sparse: true, ..options });
        }
        self.holds(forced, 0)
    }
}

#[cfg(test)]
mod tests;
