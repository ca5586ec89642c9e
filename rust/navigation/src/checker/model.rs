//! The transition system, which is unfolded as the search goes.
//!
//! A state is the pose at the end of a straight, with what the rules remember there. The straights that
//! lead on from a place are found once, for every state that is at it.

use std::f64::consts::TAU;
use std::ops::Range;

use rustc_hash::FxHashMap;
use sidestep_geometry::{Point, apart, wrap_angle};
use sidestep_logic::{Label, Stage, Unfolding};

use super::areas::Stretch;
use super::behaviours::Behaviours;
use super::estimate::{Estimate, Ground};
use super::headings::Headings;
use super::junction::Junction;
use super::leg::{Leg, TRIM};
use super::moves::{Scene, Step, Straight, THERE};
use super::obstacles::Obstacles;
use super::rules::History;
use super::suggestions::Suggestions;
use super::way::{Rejections, Stop};

/// What finding the straights from a new place takes of a search's budget. A further state at a
/// known place takes 1.
pub(super) const PLACE: usize = 25;
/// The effort of trying a leg, to which each so many obstacles near it add one, and that of a transition.
const LEG: (usize, usize) = (14, 50);
const TRANSITION: usize = 5;
/// The estimate is raised by this share, which keeps the search short.
const EXTRA_WEIGHT: f64 = 0.1;
/// It is raised by this share again for the part of the way that is beyond `NEAR_PART`. That part need
/// not be the best, as it will be searched again before the robot gets there.
const FAR_WEIGHT: f64 = 0.5;
/// In metres along the way.
const NEAR_PART: f64 = 1.5;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct State {
    straight: u32,
    history: u32,
    /// Whether the turn before the straight went the long way round.
    is_long: bool,
}

#[derive(Debug)]
struct Place {
    point: Point,
    headings: Headings,
    /// The straights that lead on, once they are known.
    exits: Option<Range<u32>>,
}

/// The part of the model that has been unfolded. Its memory is used again for each search.
#[derive(Debug, Default)]
pub(super) struct Unfolded {
    places: Vec<Place>,
    /// The index of each place, by its coordinates in millimetres.
    ids: FxHashMap<[i64; 2], u32>,
    /// Each with the place at its end. The first stands for how the robot came to where it is.
    straights: Vec<(Straight, u32)>,
    stretches: Vec<Stretch>,
    histories: Vec<History>,
    scratch: [History; 2],
    near: Obstacles,
    suggestions: Suggestions,
    steps: Vec<Step>,
    word: Vec<Label>,
    /// The least estimate so far of a whole way: a first leg's cost, plus the estimate from its end.
    least_total: f64,
    effort: usize,
}

impl Unfolded {
    /// The places from which the last search went on.
    pub(super) fn explored(&self) -> impl Iterator<Item = Point> {
        self.places.iter().filter(|place| place.exits.is_some()).map(|place| place.point)
    }

    /// The turns and straights of a path.
    pub(super) fn stops(&self, path: &[State]) -> Vec<Stop> {
        let mut heading = self.straights[0].0.leg.heading;
        let stop = |state: &State| {
            let leg = self.straights[state.straight as usize].0.leg;
            let angle =
                turn(std::mem::replace(&mut heading, leg.heading), leg.heading, state.is_long);
            Stop { place: leg.line.1, is_backwards: leg.is_backwards, angle }
        };
        path.iter().map(stop).collect()
    }
}

pub(super) struct Model<'a> {
    pub(super) unfolded: &'a mut Unfolded,
    pub(super) scene: Scene<'a>,
    pub(super) behaviours: &'a Behaviours,
    pub(super) estimate: &'a mut Estimate,
    pub(super) ground: Ground<'a>,
    pub(super) rejections: &'a Rejections,
    /// If there is one, it is the only first leg.
    pub(super) forced: Option<Leg>,
    /// Whether the property or the rules mind which way the robot turns.
    pub(super) minds_turns: bool,
    /// Whether it leaves out the short steps over open floor, so that the budget reaches further.
    pub(super) is_sparse: bool,
}

impl Model<'_> {
    /// Forgets the last search, and gives the state that the robot is in.
    pub(super) fn start(&mut self, history: &History) -> State {
        let (view, Self { unfolded, scene, .. }) = (self.scene.view, self);
        unfolded.least_total = f64::INFINITY;
        unfolded.places.clear();
        unfolded.ids.clear();
        unfolded.straights.clear();
        unfolded.stretches.clear();
        unfolded.histories.clear();
        unfolded.histories.push(history.clone());
        unfolded.places.push(Place { point: view.place(), headings: view.headings, exits: None });
        let rest = Leg::turn(view.place(), view.pose.heading);
        let rest = scene.straight(rest, scene.known, false, &mut unfolded.stretches);
        unfolded.straights.extend(rest.map(|rest| (rest, 0)));
        State { straight: 0, history: 0, is_long: false }
    }

    /// The effort since this was last asked.
    pub(super) fn take_effort(&mut self) -> usize {
        std::mem::take(&mut self.unfolded.effort) + self.estimate.take_effort()
    }

    fn point(&self, state: State) -> Point {
        self.unfolded.straights[state.straight as usize].0.leg.line.1
    }

    /// Finds the straights that lead on from a place.
    fn find_exits(&mut self, number: u32) -> Range<u32> {
        let Self { scene, forced, .. } = *self;
        let (from, is_first) = (self.unfolded.places[number as usize].point, number == 0);
        let (settings, first) = (scene.settings, self.unfolded.straights.len() as u32);
        let range =
            settings.horizon() + scene.margins.hulls[1].half_width + scene.margins.hulls[1].nose;
        self.unfolded.near.gather(scene.known, from, range);
        // To gather and to trace them takes as long as to try a dozen legs.
        self.unfolded.effort += 12 * (LEG.0 + self.unfolded.near.len() / LEG.1);
        if let Some(forced) = forced.filter(|_| is_first) {
            self.add(forced, true);
        } else {
            self.suggest(from, is_first);
            for at in 0..self.unfolded.suggestions.places.len() {
                let (to, lattice) = self.unfolded.suggestions.places[at];
                let to = lattice.snap(to, settings.room);
                let is_same = |(other, _): &(Straight, u32)| other.leg.line.1 == to;
                let is_new = !self.unfolded.straights[first as usize..].iter().any(is_same);
                if is_new && apart(to, from) > THERE {
                    self.add(Leg::new(from, to, false), is_first);
                }
            }
            for at in 0..self.unfolded.suggestions.behind.len() {
                self.add(Leg::new(from, self.unfolded.suggestions.behind[at], true), is_first);
            }
        }
        let Unfolded { places, near, straights, .. } = &mut *self.unfolded;
        let place = &mut places[number as usize];
        if !is_first {
            place.headings = Headings::among(near, from, &settings.footprint, settings.margin());
        }
        place.exits.insert(first..straights.len() as u32).clone()
    }

    /// Asks each behaviour where to drive from a place.
    fn suggest(&mut self, place: Point, is_first: bool) {
        let Self { ref scene, ground, is_sparse, ref mut estimate, ref mut unfolded, .. } = *self;
        let Unfolded { near, suggestions, .. } = unfolded;
        suggestions.places.clear();
        suggestions.behind.clear();
        let mut junction =
            Junction { place, is_first, is_sparse, scene, near, ground, estimate, suggestions };
        self.behaviours.all().iter().for_each(|behaviour| behaviour.propose(&mut junction));
    }

    fn add(&mut self, leg: Leg, is_first: bool) {
        let Unfolded { places, ids, straights, stretches, near, effort, .. } = &mut *self.unfolded;
        let is_near = leg.length <= self.scene.settings.horizon() + 1e-6;
        let obstacles = if is_near { &*near } else { self.scene.known };
        *effort += LEG.0 + obstacles.len() / LEG.1;
        if let Some(straight) = self.scene.straight(leg, obstacles, is_first, stretches) {
            let point = leg.line.1;
            let end =
                *ids.entry(point.map(|at| (1000.0 * at).round() as i64)).or_insert_with(|| {
                    places.push(Place { point, headings: Headings::FREE, exits: None });
                    places.len() as u32 - 1
                });
            straights.push((straight, end));
        }
    }
}

impl Unfolding for Model<'_> {
    type State = State;

    fn unfold(&mut self, from: State, mut offer: impl FnMut(State, f64, &[Label])) -> usize {
        let (came, number) = &self.unfolded.straights[from.straight as usize];
        let (heading, number) = (came.leg.heading, *number);
        let known = self.unfolded.places[number as usize].exits.clone();
        let work = if known.is_some() { 1 } else { PLACE + self.scene.keep_out.regions.len() / 8 };
        let exits = known.unwrap_or_else(|| self.find_exits(number));

        let Unfolded {
            places, straights, stretches, histories, scratch, steps, word, effort, ..
        } = &mut *self.unfolded;
        let headings = places[number as usize].headings;
        let ways: &[bool] =
            if self.minds_turns || headings != Headings::FREE { &[false, true] } else { &[false] };
        *effort += exits.len() * ways.len() * TRANSITION * (1 + self.scene.signals.len());
        for (exit, &is_long) in exits.flat_map(|exit| ways.iter().map(move |way| (exit, way))) {
            let straight = &straights[exit as usize].0;
            let angle = turn(heading, straight.leg.heading, is_long);
            let is_rejected = straight.is_first && self.rejections.rule_out(&straight.leg, angle);
            if is_rejected || !(angle.abs() <= TRIM || headings.allows(heading, angle)) {
                continue;
            }
            let [history, trial] = scratch;
            history.copy(&histories[from.history as usize]);
            steps.clear();
            let Some(cost) = self.scene.steps(angle, straight, stretches, [history, trial], steps)
            else {
                continue;
            };
            let number = histories.iter().position(|known| known == history).unwrap_or_else(|| {
                histories.push(history.clone());
                histories.len() - 1
            });
            word.clear();
            word.extend(steps.iter().map(|step| step.label));
            offer(State { straight: exit, history: number as u32, is_long }, cost, word);
        }
        // Rules that count steps give each state its own history, and those are slow to compare.
        work + histories.len() / 50
    }

    fn estimate(&mut self, state: State, stage: Stage) -> f64 {
        if let Some(flat) = self.behaviours.aim().flat_estimate() {
            return flat;
        }
        let left = self.estimate.at(self.ground, self.point(state), stage);
        let straight = &self.unfolded.straights[state.straight as usize].0;
        if straight.is_first {
            let demands =
                self.behaviours.all().map(|each| each.least_progress(&self.scene, straight));
            if let Some(least) = demands.into_iter().flatten().reduce(f64::max)
                && self.forced.is_none()
                && left > 0.0
                && self.estimate.at(self.ground, straight.leg.line.0, stage) - left < least
            {
                return f64::INFINITY;
            }
            self.unfolded.least_total = self.unfolded.least_total.min(straight.cost + left);
        }
        let extra = EXTRA_WEIGHT * left
            + FAR_WEIGHT * left.min(self.unfolded.least_total - NEAR_PART).max(0.0);
        if left > 0.0 { left + extra } else { self.terminal_cost(state) / 2.0 }
    }

    fn terminal_cost(&mut self, state: State) -> f64 {
        let straight = &self.unfolded.straights[state.straight as usize].0;
        self.behaviours.aim().end_cost(&self.scene, self.estimate, straight)
    }
}

/// The angle from one heading to another, the short or the long way round.
fn turn(from: f64, to: f64, is_long: bool) -> f64 {
    let angle = wrap_angle(to - from);
    if is_long { angle - TAU.copysign(angle) } else { angle }
}
