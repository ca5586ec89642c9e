//! Checks the way that the robot is on, and searches for another.

use sidestep_geometry::Point;
use sidestep_logic::{BestFirst, Outcome, Stages};

use super::effort::Effort;
use super::failure::Failure;
use super::knowledge::Expiry;
use super::leg::Leg;
use super::model::{Model, PLACE, State, Unfolded};
use super::property::Property;
use super::rules::History;
use super::terrain::Toll;
use super::way::{Rejections, Way};
use super::world::{Age, World};
use crate::memory::Belief;

/// A search counts its effort each time that it has used this much of its budget.
const SLICE: usize = 8 * PLACE;
/// A witness gives way only to one that is cheaper by this share,
const BETTER_SHARE: f64 = 0.02;
/// and by this many metres more. Otherwise the robot would dither between the two.
const BETTER_METRES: f64 = 0.1;
/// No better witness is looked for while its cost is within twice that share of the estimate, plus
/// this many metres.
const GOOD_METRES: f64 = 0.35;
/// The share of the regions' bands that a way keeps clear of, where the whole leaves no way.
pub(super) const NARROW: f64 = 0.35;

/// A caution that a search does without, once the more cautious ones have failed.
#[derive(Clone, Copy, Debug)]
enum Relaxation {
    /// It goes by this much of the memory, and keeps clear of the whole bands.
    Believe(Belief),
    NarrowBands,
    /// If the last search ran out of budget, it is made again without the short steps.
    Sparse,
    /// The behaviours make do with less.
    GiveWay,
    /// It drops the obstacles that were only supposed.
    StopSupposing,
}

/// In the order in which they are tried, each with `Sparse` after it.
const RELAXATIONS: [Relaxation; 8] = [
    Relaxation::Believe(Belief::All),
    Relaxation::NarrowBands,
    Relaxation::Believe(Belief::Unreflected),
    Relaxation::NarrowBands,
    Relaxation::Believe(Belief::Sure),
    Relaxation::NarrowBands,
    Relaxation::GiveWay,
    Relaxation::StopSupposing,
];

/// The options of one search.
#[derive(Clone, Copy, Debug)]
pub(super) struct Options {
    /// If there is one, it is the only first leg.
    pub(super) forced: Option<Leg>,
    pub(super) band: f64,
    pub(super) is_sparse: bool,
}

/// The searches for a way, each less cautious than the last. They may take several scans.
#[derive(Clone, Copy, Debug)]
pub(super) struct Hunt {
    pub(super) options: Options,
    /// How many of the relaxations have been tried in vain.
    tried: usize,
    /// How much of its budget the present search has used.
    used: usize,
}

#[derive(Debug)]
pub(super) struct Searcher {
    pub(super) world: World,
    pub(super) property: Property,
    /// What the rules remember of what the robot has really done.
    pub(super) past: History,
    pub(super) way: Way,
    /// The share of the bands that the way keeps to.
    pub(super) band: f64,
    pub(super) rejections: Rejections,
    pub(super) unfolded: Unfolded,
    search: BestFirst<State>,
    pub(super) failure: Failure,
    /// Whether the last search failed for want of budget.
    has_run_out: bool,
    /// The one that is to go on at the next scan.
    pub(super) hunt: Option<Hunt>,
    pub(super) effort: Effort,
}

impl Searcher {
    pub(super) fn new(mut world: World, property: Property, past: History) -> Self {
        world.behaviours.roams = property.roams();
        let (way, rejections, unfolded, search, failure, has_run_out) = Default::default();
        Self {
            world,
            property,
            past,
            way,
            band: 1.0,
            rejections,
            unfolded,
            search,
            failure,
            has_run_out,
            hunt: None,
            effort: Effort::default(),
        }
    }

    /// Whether the way still satisfies the property, after any `forced` leg and without its first
    /// `skipped` stops.
    pub(super) fn holds(&mut self, forced: Option<Leg>, skipped: usize) -> bool {
        let mut scene = self.world.scene(&self.property.areas, self.band, Age::Old);
        scene.terrain = None;
        let scene = if self.way.is_curved { scene.for_curves() } else { scene };
        self.way.check(&scene, &mut self.property.stages, &self.past, forced, skipped).is_some()
    }

    /// Checks the way against all that is remembered. Gives `None` if it fails, or else whether a
    /// cheaper one may exist.
    pub(super) fn review(&mut self, forced: Option<Leg>) -> Option<bool> {
        self.refresh(self.world.knowledge.belief, self.band);
        let cost = self.cost(forced)?;
        let (Property { stages, areas, estimate }, world) = (&mut self.property, &self.world);
        let stage = stages.step(Stages::START, self.way.steps[0].label.letter)?;
        let least = estimate.at(world.ground(areas), world.view.place(), stage);
        self.effort.spend_on_way(estimate.take_effort());
        Some(
            world.behaviours.is_restless()
                || cost > (1.0 + 2.0 * BETTER_SHARE) * least + GOOD_METRES,
        )
    }

    /// Searches for a better way, among the obstacles of the last refresh. Says whether there is
    /// still a way.
    pub(super) fn improve(&mut self, forced: Option<Leg>) -> bool {
        self.attempt(Options { forced, band: 1.0, is_sparse: false }, &mut 0)
    }

    /// Searches with less and less caution, until there is a way or this scan's effort is spent. In
    /// that case it leaves a `hunt`, which the next call takes up.
    pub(super) fn find(&mut self, forced: Option<Leg>) -> bool {
        let is_same = |hunt: &Hunt| hunt.options.forced.is_some() == forced.is_some();
        let options = Options { forced, band: 1.0, is_sparse: false };
        let mut hunt =
            self.hunt.take().filter(is_same).unwrap_or(Hunt { options, tried: 0, used: 0 });
        hunt.options.forced = forced;
        let relaxations = RELAXATIONS.into_iter().flat_map(|each| [each, Relaxation::Sparse]);
        for (number, relaxation) in relaxations.skip(hunt.tried).enumerate() {
            if number > 0 && self.effort.is_spent() {
                self.hunt = Some(hunt);
                return false;
            }
            let is_ready = hunt.used > 0 || self.relax(relaxation, &mut hunt.options);
            if is_ready && self.attempt(hunt.options, &mut hunt.used) {
                return true;
            } else if hunt.used > 0 {
                self.hunt = Some(hunt);
                return false;
            }
            hunt.tried += 1;
        }
        false
    }

    /// Makes ready for a less cautious search. Says whether that could end differently.
    fn relax(&mut self, relaxation: Relaxation, options: &mut Options) -> bool {
        let World { settings, view, knowledge, behaviours, keep_out, .. } = &mut self.world;
        let has_run_out = std::mem::take(&mut self.has_run_out);
        options.is_sparse = matches!(relaxation, Relaxation::Sparse);
        let belief = match relaxation {
            Relaxation::Sparse => return has_run_out,
            Relaxation::NarrowBands => {
                let has_keep_out = !keep_out.regions.is_empty();
                let has_bands = has_keep_out || self.property.areas.banded().next().is_some();
                let was_wide = std::mem::replace(&mut options.band, NARROW) != NARROW;
                if was_wide && has_keep_out && behaviours.aim().is_guided() {
                    self.world.estimate(&mut self.property, NARROW, Toll::Shut);
                }
                return was_wide && has_bands;
            }
            Relaxation::Believe(belief) if knowledge.memory.is_worth_trying(belief) => belief,
            // A forced move is not worth what these two give up.
            _ if options.forced.is_some() => return false,
            Relaxation::GiveWay if behaviours.give_way(settings, view, knowledge) => Belief::All,
            Relaxation::StopSupposing if knowledge.expire(Expiry::NoWay) => Belief::All,
            _ => return false,
        };
        options.band = 1.0;
        self.refresh(belief, options.band);
        true
    }

    /// The nearest way out of the keep-out regions that the robot is in.
    pub(super) fn way_out(&mut self, is_due: bool) -> Option<Leg> {
        let World { knowledge, settings, view, .. } = &mut self.world;
        if is_due {
            knowledge.recall(knowledge.belief, settings, view);
        }
        let scene = self.world.scene(&self.property.areas, NARROW, Age::New);
        scene.way_out(|leg, angle| self.rejections.rule_out(leg, angle))
    }

    /// Notes which keep-out region is to blame for the search that has just failed.
    pub(super) fn blame(&mut self) {
        if !self.world.keep_out.regions.is_empty() {
            self.failure.barrier =
                self.world.barrier(&mut self.property, self.failure.cut_off, NARROW);
        }
    }

    /// Looks for a place, over a terrain that is laid afresh and that `find` may mark as it likes.
    pub(super) fn survey(
        &mut self,
        find: impl FnOnce(&mut World, &Property) -> Option<Point>,
    ) -> Option<Point> {
        let World { knowledge, settings, view, .. } = &mut self.world;
        knowledge.recall(knowledge.belief, settings, view);
        self.world.lay(&self.property.areas);
        let place = find(&mut self.world, &self.property);
        self.world.estimate(&mut self.property, self.band, Toll::Shut);
        self.effort.spend(2 * self.world.terrain.effort());
        place
    }

    pub(super) fn refresh(&mut self, belief: Belief, band: f64) {
        self.world.refresh(&mut self.property, belief, band);
        self.effort.spend(self.world.terrain.effort());
    }

    /// The cost of the way, if it still satisfies the property.
    fn cost(&mut self, forced: Option<Leg>) -> Option<f64> {
        let Property { stages, areas, estimate } = &mut self.property;
        let scene = self.world.scene(areas, self.band, Age::Old);
        let scene = if self.way.is_curved { scene.for_curves() } else { scene };
        let cost = self.way.check(&scene, stages, &self.past, forced, 0)?;
        self.way
            .ends
            .as_ref()
            .map(|[_, last]| cost + self.world.behaviours.aim().end_cost(&scene, estimate, last))
    }

    /// The model, as far as it has been unfolded, and what it is searched with.
    pub(super) fn model(
        &mut self,
        options: Options,
    ) -> (Model<'_>, &History, &mut Stages, &mut BestFirst<State>) {
        let Self { world, property, unfolded, rejections, past, search, .. } = self;
        let minds_turns = property.minds_turns() || !world.signals.is_empty();
        let Property { stages, areas, estimate } = property;
        let mut scene = world.scene(areas, options.band, Age::New);
        scene.minds_view = estimate.minds_view;
        let (Options { forced, is_sparse, .. }, ground) = (options, world.ground(areas));
        let model = Model {
            unfolded,
            scene,
            behaviours: &world.behaviours,
            estimate,
            ground,
            rejections,
            forced,
            minds_turns,
            is_sparse,
        };
        (model, past, stages, search)
    }

    /// One search, or the next part of one that has `used` some of its budget. That is 0 again once
    /// it is over. If it finds nothing better, the old way stands as long as it holds.
    fn attempt(&mut self, options: Options, used: &mut usize) -> bool {
        let (forced, old) = (options.forced, self.cost(options.forced));
        let (aim, before) = (self.world.behaviours.aim(), std::mem::take(used));
        let (is_guided, budget) =
            (aim.is_guided(), PLACE * aim.budget(old.map(|_| self.way.stops.len())));
        let (found, is_over) = self.go_on(options, before, budget);
        let mut stops = self.unfolded.stops(&found.path);
        let is_better =
            |new| old.is_none_or(|old| new < (1.0 - BETTER_SHARE) * old - BETTER_METRES);
        if found.cost.is_some_and(is_better) {
            stops.drain(..usize::from(forced.is_some()));
            (self.way.stops, self.band) = (stops, options.band);
            self.way.from = self.world.view.place();
        } else if old.is_none() {
            if !is_over {
                *used = found.work;
                return false;
            }
            let place = stops.last().map_or(self.world.view.place(), |stop| stop.place);
            self.failure = self.world.failure(&mut self.property, place);
            if is_guided && !stops.is_empty() && !options.is_sparse {
                self.world.shut_gap(&mut self.property, place);
                self.has_run_out = found.work >= budget;
            }
            self.effort.spend_on_way(self.property.estimate.take_effort());
            return false;
        }
        self.holds(forced, 0)
    }

    /// Takes a search on from where it had `used` so much of its budget, for as long as this scan
    /// allows. Gives what it has come to in all, and whether it is over.
    fn go_on(
        &mut self,
        options: Options,
        mut used: usize,
        budget: usize,
    ) -> (Outcome<State>, bool) {
        let (allowance, mut effort) = (self.effort.allowance(), 0);
        let (mut model, past, stages, search) = self.model(options);
        loop {
            let slice = SLICE.min(budget.saturating_sub(used));
            let found = if used == 0 {
                let start = model.start(past);
                search.search(&mut model, start, stages, slice)
            } else {
                search.resume(&mut model, stages, slice)
            };
            used += found.work;
            effort += model.take_effort();
            let is_over = found.work < slice || used >= budget;
            if is_over || effort >= allowance {
                self.effort.spend_on_way(effort);
                return (Outcome { work: used, ..found }, is_over);
            }
        }
    }
}

#[cfg(test)]
mod tests;
