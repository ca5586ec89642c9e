//! Checks the way that the robot is on, and searches for another.

use sidestep_logic::{BestFirst, Stages};

use super::keeping::History;
use super::model::{Model, PLACE, State, Unfolded, parting};
use super::moves::Leg;
use super::property::Property;
use super::way::{Balks, Way};
use super::world::{Age, Shortfall, World};
use crate::memory::Belief;

/// The budget of a search, of one for fresh ground, and of one for a better witness. That last has two
/// more places for each straight of the old one.
const BUDGET: [usize; 3] = [600 * PLACE, 20 * PLACE, 8 * PLACE];
/// A unit of the budget takes about as long as so many of a field's nodes.
const NODES: usize = 30;
/// A witness gives way only to one that costs less by such a share, and by so many metres more.
const LOYALTY: [f64; 2] = [0.02, 0.1];
/// None is looked for while it is within such a share of the estimate, and so many metres.
const CONTENT: [f64; 2] = [0.04, 0.35];
/// The shares of the regions' bands that are kept to: if possible, and at least.
const BANDS: [f64; 2] = [1.0, 0.35];

/// How one search goes about it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Approach {
    /// If there is one, it is the only first leg.
    pub(super) lead: Option<Leg>,
    pub(super) band: f64,
    pub(super) is_sparse: bool,
}

#[derive(Debug)]
pub(super) struct Prover {
    pub(super) world: World,
    pub(super) property: Property,
    /// What the rules remember of what the robot has really done.
    pub(super) past: History,
    pub(super) way: Way,
    /// The share of the bands that the way keeps to, and how much of the memory it goes by.
    pub(super) band: f64,
    belief: Belief,
    pub(super) balks: Balks,
    pub(super) unfolded: Unfolded,
    search: BestFirst<State>,
    pub(super) shortfall: Shortfall,
    /// The work since this was last taken, in a field's nodes.
    pub(super) effort: usize,
}

impl Prover {
    pub(super) fn new(world: World, property: Property, past: History) -> Self {
        let (way, balks, unfolded, search, shortfall) = Default::default();
        let (band, belief) = (BANDS[0], Belief::All);
        Self {
            world,
            property,
            past,
            way,
            band,
            belief,
            balks,
            unfolded,
            search,
            shortfall,
            effort: 0,
        }
    }

    /// Whether the way still satisfies the property, by a `lead` and without so many of its stops.
    pub(super) fn holds(&mut self, lead: Option<Leg>, skipped: usize) -> bool {
        let mut scene =
            self.world.scene(&self.property.zones, self.property.roams(), self.band, Age::Old);
        scene.terrain = None;
        self.way.check(&scene, &mut self.property.stages, &self.past, lead, skipped).is_some()
    }

    /// Takes stock of all that is remembered. If the way still holds, says whether it may be bettered.
    pub(super) fn review(&mut self, lead: Option<Leg>) -> Option<bool> {
        self.take_stock(self.belief);
        let cost = self.cost(lead)?;
        let (Property { stages, zones, estimate }, world) = (&mut self.property, &self.world);
        let stage = stages.step(Stages::START, self.way.steps[0].label.letter)?;
        let least = estimate.at(world.ground(zones), world.outlook.place(), stage);
        self.effort += estimate.effort();
        Some(world.wall.is_some() || cost > (1.0 + CONTENT[0]) * least + CONTENT[1])
    }

    /// Searches for a better way, on the stock that was last taken. Says whether there is still a way.
    pub(super) fn improve(&mut self, lead: Option<Leg>) -> bool {
        self.attempt(Approach { lead, band: BANDS[0], is_sparse: false })
    }

    /// Searches with less and less caution, until there is a way.
    pub(super) fn look_for(&mut self, lead: Option<Leg>) -> bool {
        let bands = &BANDS[..1 + usize::from(self.property.zones.banded().next().is_some())];
        let holds = self.world.knowledge.memory.beliefs().iter().any(|&belief| {
            self.take_stock(belief);
            let holds =
                bands.iter().any(|&band| self.attempt(Approach { lead, band, is_sparse: false }));
            self.effort += self.property.estimate.effort();
            holds
        });
        if holds || lead.is_some() {
            return holds;
        }
        // Ground that is not quite fresh is better than none, and so is a way that was to be avoided.
        if self.property.roams() {
            self.world.trail.fade();
        } else if self.world.shun_the_dark() && self.try_again() {
            return true;
        }
        let has_avoided = !std::mem::take(&mut self.world.knowledge.avoided).is_empty();
        (has_avoided || self.property.roams()) && self.try_again()
    }

    fn try_again(&mut self) -> bool {
        self.take_stock(Belief::All);
        self.improve(None)
    }

    pub(super) fn take_stock(&mut self, belief: Belief) {
        self.belief = belief;
        self.world.take_stock(&mut self.property, belief);
    }

    /// That of the way, if it still satisfies the property.
    fn cost(&mut self, lead: Option<Leg>) -> Option<f64> {
        let (roams, Property { stages, zones, estimate }) =
            (self.property.roams(), &mut self.property);
        let scene = self.world.scene(zones, roams, self.band, Age::Old);
        let cost = self.way.check(&scene, stages, &self.past, lead, 0)?;
        self.way.ends.as_ref().map(|[_, last]| cost + parting(&scene, estimate, last))
    }

    /// The model from the robot's pose, with its first state, and what it is searched with.
    pub(super) fn model(
        &mut self,
        approach: Approach,
    ) -> (Model<'_>, State, &mut Stages, &mut BestFirst<State>) {
        let Self { world, property, unfolded, balks, past, search, .. } = self;
        let (roams, minds_turns) =
            (property.roams(), property.minds_turns() || !world.readings.is_empty());
        let Property { stages, zones, estimate } = property;
        let mut scene = world.scene(zones, roams, approach.band, Age::New);
        scene.minds_view = estimate.minds_view;
        let (Approach { lead, is_sparse, .. }, ground, outset) =
            (approach, world.ground(zones), f64::INFINITY);
        let mut model = Model {
            unfolded,
            scene,
            estimate,
            ground,
            balks,
            lead,
            minds_turns,
            is_sparse,
            outset,
        };
        let start = model.start(past);
        (model, start, stages, search)
    }

    /// One search. If it finds nothing better, the old way stands as long as it holds.
    fn attempt(&mut self, approach: Approach) -> bool {
        let (lead, roams) = (approach.lead, self.property.roams());
        let old = self.cost(lead);
        let budget = match old {
            _ if roams => BUDGET[1],
            Some(_) => BUDGET[2] + 2 * PLACE * self.way.stops.len(),
            None => BUDGET[0],
        };
        let (mut model, start, stages, search) = self.model(approach);
        let found = search.search(&mut model, start, stages, budget);
        let mut stops = self.unfolded.stops(&found.path);
        self.effort += NODES * found.work;

        let is_better = |new| old.is_none_or(|old| new < (1.0 - LOYALTY[0]) * old - LOYALTY[1]);
        if found.cost.is_some_and(is_better) {
            stops.drain(..usize::from(lead.is_some()));
            (self.way.stops, self.band) = (stops, approach.band);
        } else if old.is_none() {
            let place = stops.last().map_or(self.world.outlook.place(), |stop| stop.place);
            self.shortfall = self.world.shortfall(&mut self.property, place);
            if roams || stops.is_empty() || approach.is_sparse {
                return false;
            }
            self.world.plug(&mut self.property, place);
            return found.work >= budget && self.attempt(Approach { is_sparse: true, ..approach });
        }
        self.holds(lead, 0)
    }
}

#[cfg(test)]
mod tests;
