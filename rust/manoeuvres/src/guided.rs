//! A best-first search for any plan, for automata with too many sequences to try in order.
//!
//! Guesses decide only the order. A sequence is dropped only if it breaks the formula or is surely
//! too late for every goal, so a search that runs out of sequences has shown that none will do.

use std::collections::HashMap;
use std::ops::ControlFlow;

use sidestep_geometry::{Pose, length, wrap_angle};
use sidestep_logic::{self as logic, BestFirst, Label, Letter, Stage, Stages, Unfolding};

use crate::labels::{DONE, Names, REST, judge, negated, required, signs};
use crate::target::{Moment, PER_SECOND, Target};
use crate::{Automaton, Error, Frame, Outcome, Query, Range, Shape, Tube};

/// The points of all the goals' grids together.
const CELLS: usize = 120_000;
/// With more propositions than this, it is not worked out whether a formula can do without a goal.
const MOST_PROPOSITIONS: u32 = 10;
/// Legs that end within a cell of these sides (metres, radians, m/s and seconds) are alike.
const ALIKE: [f64; 4] = [1.5, 0.15, 1.0, 1.0];
/// A leg is put off by so many seconds for each like it that has been tried. That gets the search
/// out of a dead end, without ruling anything out.
const PER_REPEAT: f64 = 5.0;
/// A plan's cost is its seconds, plus so many for each m/s by which its velocity changes.
const PER_CHANGE: f64 = 0.1;
/// And so many for each second in reverse.
const PER_REVERSING: f64 = 0.3;
/// While a goal is open but obstacles are still to go, this share of the time is not counted.
/// Otherwise a long wait would come after every way of failing sooner.
const PATIENCE: f64 = 0.9;
/// In metres per second.
const TOWN_SPEED: f64 = 8.0;
/// Work is counted in about the time that it takes to test a set against one shape's bounding box.
const TO_PROPOSE: usize = 400;
const TO_LABEL: usize = 450;
/// Progress is reported so many times at most.
const REPORTS: usize = 10;

/// A sequence is first only guessed at. Its last manoeuvre is labelled when its turn comes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum State {
    Start,
    Proposed { after: u32, manoeuvre: u32 },
    Driven(u32),
}

/// The end of a sequence that has not broken the formula. The first is the empty sequence.
#[derive(Clone, Copy)]
struct Leg {
    frame: Frame,
    speed: f64,
    periods: usize,
    depth: usize,
    cost: f64,
    manoeuvre: Option<usize>,
}

struct Guide<'a, Report> {
    automaton: &'a Automaton,
    query: Query<'a>,
    /// The propositions that the formula looks at, and those that it can never do without.
    wanted: Letter,
    required: Letter,
    targets: Vec<Target<'a>>,
    /// For each stage, whether the formula can still be satisfied without entering a target.
    can_do_without: Vec<bool>,
    /// The furthest that a set reaches from the start of a manoeuvre, and the most metres per second.
    spread: f64,
    pace: f64,
    /// What each manoeuvre adds to a plan's cost, and its last speed.
    costs: Vec<(f64, f64)>,
    /// When the last goal opens, and when the last obstacle goes.
    opened: f64,
    cleared: f64,
    legs: Vec<Leg>,
    /// The leg that was last labelled. It is kept if the search asks about it.
    latest: Leg,
    tries: HashMap<[i32; 5], u32>,
    /// For each period and each region, the shapes that are there, and the work of testing them.
    present: Vec<(Vec<Vec<&'a Shape>>, usize)>,
    word: Vec<Label>,
    labelled: usize,
    /// The periods of the longest sequence that has not broken the formula.
    longest: usize,
    /// The work done, and how much of it the search has been told of.
    work: usize,
    charged: usize,
    budget: usize,
    report: Report,
}

impl Automaton {
    /// Looks for a plan, with the regions that the formula wants to enter as a guide.
    ///
    /// It gives up after `budget` units of work, or when `report` breaks. That is told the share of
    /// the budget that is spent, and the seconds of the longest sound sequence so far.
    /// The query's `script` and `past` are not used.
    pub fn search_guided(
        &self,
        query: Query,
        budget: usize,
        report: impl FnMut(f64, f64) -> ControlFlow<()>,
    ) -> Result<Outcome, Error> {
        let names = Names::new(query.regions);
        let formula = names.parse(query.formula)?;
        let property = logic::Automaton::compile(&formula)?;
        let mut stages = Stages::new(formula)?;
        let mut guide = Guide::new(self, query, &mut stages, required(&property), budget, report)?;
        let found = BestFirst::default().search(&mut guide, State::Start, &mut stages, budget);
        let manoeuvres = found.path.iter().filter_map(|state| match state {
            State::Proposed { manoeuvre, .. } => Some(*manoeuvre as usize),
            _ => None,
        });
        Ok(Outcome {
            plan: found.cost.map(|_| manoeuvres.collect()),
            gave_up: found.cost.is_none() && found.work >= budget,
            labelled: guide.labelled,
            furthest: (guide.longest as f64 * self.model.period, Vec::new()),
            negated: names.of(negated(&property)),
        })
    }
}

/// Every letter whose propositions are among `mask`.
fn letters(mask: Letter) -> Vec<Letter> {
    std::iter::successors(Some(mask), |&letter| (letter != 0).then(|| (letter - 1) & mask))
        .collect()
}

/// What a manoeuvre adds to a plan's cost, and its last speed.
fn cost(tube: &Tube, period: f64) -> (f64, f64) {
    let last = tube.last[0][0].midpoint(tube.last[0][1]);
    let ends = tube.laws.iter().skip(1).map(|law| (law.speed, law.pose.heading));
    let each = tube.laws.iter().zip(ends.chain([(last, tube.end.heading)]));
    let costs = each.map(|(law, (speed, heading))| {
        // A crawling car should not wander either, so its turns count as those at a town speed.
        let sideways = law.speed.abs().max(TOWN_SPEED) * (heading - law.pose.heading);
        let change = length([speed - law.speed, sideways]);
        period * (1.0 + PER_REVERSING * f64::from(law.speed < 0.0)) + PER_CHANGE * change
    });
    (costs.sum(), last)
}

/// No less than the distance from a manoeuvre's start to any of its reference points.
fn extent(tube: &Tube) -> f64 {
    let sets = tube.steps.iter().map(|step| step.point);
    let corners = sets.flat_map(|set| set.corners().map(|corner| length(corner) + set.doubt));
    corners.fold(0.0, f64::max) + 0.01
}

impl<'a, Report> Guide<'a, Report> {
    fn new(
        automaton: &'a Automaton,
        query: Query<'a>,
        stages: &mut Stages,
        required: Letter,
        budget: usize,
        report: Report,
    ) -> Result<Self, Error> {
        let (Automaton { tubes, model, .. }, wanted) = (automaton, stages.mask());
        let with_sign = |sign: usize| {
            let regions = query.regions.iter().enumerate();
            regions.filter(move |&(number, _)| wanted & signs(number)[sign] != 0)
        };
        let avoided = with_sign(1).flat_map(|(_, (_, region))| &region.shapes);
        let goings = avoided.clone().map(|shape| shape.during()[1]).filter(|time| time.is_finite());
        let cleared = goings.fold(0.0, f64::max);
        let walls = Vec::from_iter(avoided.filter(|shape| shape.during()[1].is_infinite()));
        let (start, cells) = ([query.start.x, query.start.y], CELLS / with_sign(0).count().max(1));
        let targets = with_sign(0)
            .filter_map(|(_, (_, region))| Target::new(region, &walls, start, tubes, cells));
        let targets = Vec::from_iter(targets);

        let entering = with_sign(0).fold(0, |all, (number, _)| all | signs(number)[0]);
        let can_do_without = if (wanted & !entering).count_ones() <= MOST_PROPOSITIONS {
            stages.live_stages(&letters(wanted & !entering))?
        } else {
            Vec::new()
        };
        // A sequence's sets are its manoeuvres' sets, laid end to end. So they get no further than
        // the fastest manoeuvre's reference would, plus the most that one reaches.
        let seconds = |tube: &Tube| tube.laws.len() as f64 * model.period;
        let paces = tubes.iter().map(|tube| tube.end.distance() / seconds(tube));
        let frame = Frame::new(query.start);
        let root = Leg { frame, speed: 0.0, periods: 0, depth: 0, cost: 0.0, manoeuvre: None };
        Ok(Self {
            automaton,
            query,
            wanted,
            required,
            can_do_without,
            spread: tubes.iter().map(extent).fold(0.0, f64::max),
            pace: paces.fold(0.0, f64::max),
            costs: tubes.iter().map(|tube| cost(tube, model.period)).collect(),
            opened: targets.iter().map(|target| target.times[0]).fold(0.0, f64::max),
            cleared,
            targets,
            legs: Vec::new(),
            latest: root,
            tries: HashMap::new(),
            present: Vec::new(),
            word: Vec::new(),
            labelled: 0,
            longest: 0,
            work: 0,
            charged: 0,
            budget,
            report,
        })
    }

    fn after(&self, leg: &Leg, manoeuvre: usize) -> Leg {
        let (tube, (cost, speed)) = (&self.automaton.tubes[manoeuvre], self.costs[manoeuvre]);
        Leg {
            frame: leg.frame.then(tube.end),
            speed,
            periods: leg.periods + tube.laws.len(),
            depth: leg.depth + 1,
            cost: leg.cost + cost,
            manoeuvre: Some(manoeuvre),
        }
    }

    fn moment(&self, leg: &Leg) -> Moment {
        Moment { pose: leg.frame.pose(), speed: leg.speed, time: self.times(leg.periods)[0] }
    }

    /// When the period starts and ends that has so many before it.
    fn times(&self, period: usize) -> Range {
        [period, period + 1].map(|count| count as f64 * self.automaton.model.period)
    }

    /// The labels of each period of a manoeuvre, after those of its initial box if it is the first.
    /// They end early at one that must break the formula.
    fn label(&mut self, leg: &Leg, tube: &Tube) {
        let regions = self.query.regions.iter().map(|(_, region)| *region);
        if leg.depth == 0 {
            let whole = regions.clone().map(|region| (region, region.shapes.iter()));
            let letter = judge(whole, self.wanted, &leg.frame, &tube.steps[0], [0.0; 2]);
            self.word.push(Label { letter, doubt: 0 });
        }
        while self.present.len() < leg.periods + tube.laws.len() {
            let times = self.times(self.present.len());
            let shapes = Vec::from_iter(regions.clone().map(|region| {
                self.work += region.shapes.len();
                Vec::from_iter(region.shapes.iter().filter(|shape| shape.is_there(times)))
            }));
            let work = shapes.iter().flatten().map(|shape| shape.work()).sum();
            self.present.push((shapes, work));
        }
        for (period, step) in (leg.periods..).zip(&tube.steps[1..]) {
            let (shapes, work) = &self.present[period];
            let regions = regions.clone().zip(shapes.iter().map(|shapes| shapes.iter().copied()));
            let letter = judge(regions, self.wanted, &leg.frame, step, self.times(period));
            self.word.push(Label { letter, doubt: 0 });
            self.work += TO_LABEL + work;
            if letter & self.required != self.required {
                return;
            }
        }
        let last = self.word.last_mut().expect("a manoeuvre has a period");
        last.letter |= DONE | (REST * Letter::from(tube.ends_at_rest()));
    }

    /// Whether a manoeuvre passes through a target, wherever it may end.
    fn arrives(&mut self, leg: &Leg, tube: &Tube) -> bool {
        let near = |target: &&Target| target.gap(leg.frame.pose()) <= tube.end.distance() + 1.0;
        let mut tests = 0;
        let arrives =
            self.targets.iter().filter(near).any(|Target { region, times: open, .. }| {
                let steps = (leg.periods..).map(|period| self.times(period)).zip(&tube.steps[1..]);
                steps.filter(|(times, _)| open[0] < times[1] && times[0] < open[1]).any(
                    |(times, step)| {
                        let (point, heading) =
                            (leg.frame.place(&step.point), || leg.frame.headings(step.heading));
                        tests +=
                            region.shapes.iter().map(Shape::work).sum::<usize>() + TO_LABEL / 10;
                        region.contains(region.shapes.iter(), &point, times, step.speed, heading)
                    },
                )
            });
        self.work += tests;
        arrives
    }

    /// The cost so far.
    fn spent(&self, leg: &Leg) -> f64 {
        let waited = self.times(leg.periods)[0].min(self.cleared) - self.opened;
        leg.cost - PATIENCE * waited.max(0.0)
    }

    /// The cost so far, and a guess at the rest. It is finite, since infinity would rule a leg out.
    fn promise(&mut self, leg: &Leg, needs_target: bool) -> f64 {
        let moment = self.moment(leg);
        self.work += TO_PROPOSE * self.targets.len().max(1);
        let repeats = PER_REPEAT * f64::from(*self.tries(leg));
        let left = self.targets.iter().map(|target| target.estimate(moment));
        self.spent(leg) + repeats + if needs_target { left.fold(1e9, f64::min) } else { 0.0 }
    }

    /// How many legs like this one have been tried.
    fn tries(&mut self, leg: &Leg) -> &mut u32 {
        let Moment { pose: Pose { x, y, heading }, speed, time } = self.moment(leg);
        // Once nothing more changes, to come later to the same place is nothing new.
        let time = time.min(self.opened.max(self.cleared));
        let [side, angle, pace, seconds] = ALIKE;
        let cell = [x / side, y / side, wrap_angle(heading) / angle, speed / pace, time / seconds];
        self.tries.entry(cell.map(|at| at.round() as i32)).or_default()
    }
}

/// Any plan will do, so moves cost nothing and the estimates alone set the order.
impl<Report: FnMut(f64, f64) -> ControlFlow<()>> Unfolding for Guide<'_, Report> {
    type State = State;

    fn unfold(&mut self, from: State, mut offer: impl FnMut(State, f64, &[Label])) -> usize {
        let (automaton, before) = (self.automaton, self.charged);
        self.word.clear();
        match from {
            State::Start => offer(State::Driven(0), 0.0, &[]),
            State::Proposed { after, manoeuvre } => {
                let leg = self.legs[after as usize];
                self.label(&leg, &automaton.tubes[manoeuvre as usize]);
                let next = self.after(&leg, manoeuvre as usize);
                *self.tries(&next) += 1;
                self.latest = next;
                self.labelled += self.word.len();
                offer(State::Driven(self.legs.len() as u32), 0.0, &self.word);
            }
            State::Driven(after) => {
                let last = self.legs[after as usize].manoeuvre;
                for &next in last.map_or(self.query.first, |last| &automaton.jumps[last]) {
                    offer(State::Proposed { after, manoeuvre: next as u32 }, 0.0, &[]);
                }
            }
        }
        self.charged = self.work;
        let share = |work: usize| work / self.budget.div_ceil(REPORTS).max(1);
        if share(before) < share(self.work) && self.work < self.budget {
            let spent = self.work as f64 / self.budget as f64;
            let seconds = self.times(self.longest)[0];
            if (self.report)(spent, seconds).is_break() {
                return self.budget;
            }
        }
        self.work - before
    }

    fn estimate(&mut self, state: State, stage: Stage) -> f64 {
        // A stage that only a target leads to is not listed, and may well need no other.
        let needs_target = self.can_do_without.get(stage as usize) == Some(&false);
        if let State::Proposed { after, manoeuvre } = state {
            let (leg, manoeuvre) = (self.legs[after as usize], manoeuvre as usize);
            let next = self.after(&leg, manoeuvre);
            // Without this, a long manoeuvre would come first just for getting further.
            let handicap = (PER_SECOND - 1.0) * self.times(next.periods - leg.periods)[0];
            if needs_target && self.arrives(&leg, &self.automaton.tubes[manoeuvre]) {
                return self.spent(&next) + handicap;
            }
            return self.promise(&next, needs_target) + handicap;
        }
        let leg = self.latest;
        self.legs.push(leg);
        self.longest = self.longest.max(leg.periods);
        let in_reach =
            |target: &Target| target.is_in_reach(self.moment(&leg), self.spread, self.pace);
        if leg.depth >= self.query.depth || (needs_target && !self.targets.iter().any(in_reach)) {
            return f64::INFINITY;
        }
        // The leg itself was counted as tried when it was labelled.
        self.promise(&leg, needs_target) - PER_REPEAT * f64::from(leg.depth > 0)
    }

    fn terminal_cost(&mut self, _: State) -> f64 {
        0.0
    }
}
