//! The timed transition system, which is unfolded as the search goes.
//!
//! Each transition holds one tactic for a while. A path may follow the line, then swerve, then wait,
//! and then follows the line again, up to the horizon. There it joins the rest of the way.

use std::f64::consts::PI;

use sidestep_logic::{Label, Stage, Unfolding};

use super::tactic::Tactic;
use super::tick::{Floor, Refusal, Tick};
use crate::checker::rules::History;
use crate::checker::way::{Stop, Way};

/// A tactic is held for a whole number of beats, each of this many ticks.
pub(super) const BEAT: usize = 3;
const fn follow(lead: f64, aside: f64) -> Tactic {
    Tactic::Follow { lead, pace: 1.0, aside }
}
/// The ways of following the line: as usual, rounding corners widely, and keeping close to it;
const FOLLOWING: [Tactic; 3] = [Tactic::USUAL, follow(2.0, 0.0), follow(0.0, 0.0)];
/// a little beside it, to give the lane more room;
const BESIDE: [Tactic; 4] =
    [follow(1.3, 0.15), follow(1.3, -0.15), follow(1.6, 0.4), follow(1.6, -0.4)];
/// and well to one side, to let people by.
const ASIDE: [Tactic; 4] =
    [follow(1.5, -0.8), follow(1.5, 0.8), follow(3.0, -1.3), follow(3.0, 1.3)];
const DAWDLING: Tactic = Tactic::Follow { lead: 1.0, pace: 0.5, aside: 0.0 };
/// The radians to each side of the line by which the robot may swerve: to give its lane more room,
const SWERVES: [f64; 3] = [0.15, 0.35, 0.65];
/// to get out of someone's way,
const DODGES: [f64; 6] = [0.3, 0.65, 1.05, PI / 2.0, 2.2, 2.9];
/// and to do so a little further on.
const LATER_DODGES: [f64; 2] = [0.7, PI / 2.0];
/// The radians by which it may turn as it backs.
const BACKING: [f64; 3] = [0.0, -0.6, 0.6];
/// It follows the line for at most this many beats before it swerves, and swerves for this many.
const LONGEST: [usize; 2] = [3, 6];

/// The effort of finding the nearest obstacle, which is one more for each two people. The rest of a
/// tick takes as long as so many such questions.
const QUESTION: usize = 10;
const TICK: usize = 2;
/// The effort of checking the way to one of its stops.
const STOP: usize = 60;

/// A path that has only just begun is expected to lose this share of what the best so far has lost.
/// So a search that is cut short has followed some swerves to their ends, and not only begun them all.
const PESSIMISM: f64 = 0.5;

/// Tactics, each with the time at which it ends. The last goes on for ever.
pub(super) type Plan = Vec<(Tactic, f64)>;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Phase {
    Before,
    /// It has swerved for this many beats.
    Swerving(usize),
    Waiting,
    /// It has joined the rest of the way.
    Joined,
}

#[derive(Clone, Copy, Debug)]
struct Node {
    tactic: Tactic,
    phase: Phase,
    /// The ticks of the transition that leads here end at this index. They begin at the last node's.
    end: usize,
    /// How many ticks lead here in all, and their cost.
    depth: usize,
    cost: f64,
}

/// The part of the model that has been unfolded. Its memory is used again for each search.
#[derive(Debug, Default)]
pub(super) struct Unfolded {
    nodes: Vec<Node>,
    ticks: Vec<Tick>,
    /// What the rules remember at each node, if there are any.
    histories: Vec<History>,
    scratch: [History; 2],
    word: Vec<Label>,
    joining: Way,
    /// The rest of the way, from the end of the cheapest path so far.
    pub(super) rest: Way,
}

impl Unfolded {
    /// The ticks of a path.
    pub(super) fn ticks(&self, path: &[usize]) -> impl Iterator<Item = &Tick> + Clone {
        path.iter()
            .flat_map(|&at| &self.ticks[self.nodes[at - 1].end..self.nodes[at].end])
            .filter(|tick| tick.cost > 0.0)
    }

    /// Its tactics, for a scan at `stamp`.
    pub(super) fn plan(&self, path: &[usize], stamp: f64) -> impl Iterator<Item = (Tactic, f64)> {
        let nodes = path.iter().map(|&at| self.nodes[at]);
        nodes.map(move |node| (node.tactic, stamp + self.ticks[node.end - 1].end.time))
    }
}

pub(super) struct Model<'a> {
    pub(super) unfolded: &'a mut Unfolded,
    pub(super) floor: Floor<'a>,
    pub(super) way: &'a Way,
    /// If there is one, the model has no other path.
    pub(super) script: Option<&'a Plan>,
    /// A path must cost less than this.
    pub(super) bound: f64,
}

impl Model<'_> {
    /// Forgets the last search, and gives the state that the robot is in.
    pub(super) fn start(&mut self, now: Tick, past: &History) -> usize {
        let Unfolded { nodes, ticks, histories, .. } = &mut *self.unfolded;
        let (tactic, phase) = (Tactic::USUAL, Phase::Before);
        nodes.clear();
        nodes.push(Node { tactic, phase, end: 1, depth: 0, cost: 0.0 });
        ticks.clear();
        ticks.push(now);
        histories.resize_with(histories.len().max(1), History::default);
        histories[0].copy(past);
        0
    }

    /// Offers the transition that holds a tactic for up to so many ticks. Gives the work that took.
    fn hold(
        &mut self,
        from: usize,
        (tactic, phase): (Tactic, Phase),
        count: usize,
        offer: &mut impl FnMut(usize, f64, &[Label]),
    ) -> usize {
        let Unfolded { nodes, ticks, histories, scratch: [history, trial], word, .. } =
            &mut *self.unfolded;
        let (parent, first, floor) = (nodes[from], ticks.len(), &self.floor);
        let mut node = Node { tactic, phase, ..parent };
        let mut last = ticks[parent.end - 1];
        let has_rules = !floor.scene.signals.is_empty();
        history.copy(&histories[if has_rules { from } else { 0 }]);
        let mut refusal = None;
        while refusal.is_none() && node.depth < self.floor.horizon.min(parent.depth + count) {
            let scripted = self.script.and_then(|plan| {
                let now =
                    floor.scene.view.stamp + last.end.time + floor.scene.settings.period / 2.0;
                plan.iter().find(|(_, until)| now < *until).or(plan.last())
            });
            match floor.tick(&last, scripted.map_or(tactic, |it| it.0), [history, trial]) {
                Ok(tick) => {
                    (last, node.depth, node.cost) = (tick, node.depth + 1, node.cost + tick.cost);
                    ticks.push(tick);
                    let is_due = node.depth.is_multiple_of(BEAT) && self.bound.is_finite();
                    let is_dear = is_due && node.cost + floor.time_left(&tick.end) > self.bound;
                    refusal = is_dear.then_some(Refusal::Barred);
                }
                Err(why) => refusal = Some(why),
            }
        }
        let weight = (1 + ticks.len() - first) * TICK + floor.foresight.fixed.take_questions();
        let mut work = weight * (QUESTION + floor.foresight.crowd.len() / 2);
        word.clear();
        word.extend(ticks[first..].iter().map(|tick| tick.label));
        if refusal == Some(Refusal::Arrived) || node.depth == self.floor.horizon {
            (node.phase, node.cost) = (Phase::Joined, node.cost + floor.time_left(&last.end));
            if refusal.is_none() {
                node.cost +=
                    floor.courtesy * floor.foresight.crowd.later(last.end.place(), last.end.time);
            }
        }
        let is_open = refusal != Some(Refusal::Barred) && node.depth > 0 && node.cost < self.bound;
        work += usize::from(is_open && node.phase == Phase::Joined) * STOP * self.way.stops.len();
        if !is_open || (node.phase == Phase::Joined && !self.join(&last)) {
            self.unfolded.ticks.truncate(first);
            return work;
        }
        let Unfolded { nodes, ticks, histories, scratch, word, .. } = &mut *self.unfolded;
        // A node's last tick is its state. If it has added none, that is a copy at no cost.
        let ends_as_it_began = ticks.len() == first;
        ticks.extend(ends_as_it_began.then_some(Tick { cost: 0.0, ..last }));
        nodes.push(Node { end: ticks.len(), ..node });
        if has_rules {
            histories.resize_with(histories.len().max(nodes.len()), History::default);
            histories[nodes.len() - 1].copy(&scratch[0]);
        }
        self.bound = if node.phase == Phase::Joined { node.cost } else { self.bound };
        offer(nodes.len() - 1, node.cost - parent.cost, word);
        work
    }

    /// Labels the rest of the way from the end of a tick, unless something is in between.
    fn join(&mut self, last: &Tick) -> bool {
        let (Floor { scene, line, .. }, now) = (self.floor, &last.end);
        let Unfolded { joining, rest, word, scratch: [history, _], .. } = &mut *self.unfolded;
        if line.is_a_place() {
            rest.steps.clear();
            return true;
        }
        let top = scene.settings.top_speed.v;
        // It makes for the next corner if it can, or else for some nearer place on the line.
        let joins = [f64::INFINITY, top, top / 4.0, 0.0].into_iter().any(|ahead| {
            let metres = (now.progress + ahead).min(line.next_corner(now.progress + top / 4.0));
            let (place, passed) = (line.at(metres), line.passed(metres));
            // The way crosses a border in one straight, so there it has no stop.
            let is_on_the_way =
                ahead.is_infinite() && metres == line.length && line.onward.is_some();
            let via = Stop { place, is_backwards: false, angle: 0.0 };
            joining.stops.clear();
            joining.stops.extend((!is_on_the_way).then_some(via));
            joining.stops.extend(&self.way.stops[passed..]);
            joining.label_from(scene, now.pose, history).is_some()
        });
        if joins {
            word.extend(joining.steps.iter().map(|step| step.label));
            std::mem::swap(joining, rest);
        }
        joins
    }
}

impl Unfolding for Model<'_> {
    type State = usize;

    fn unfold(&mut self, from: usize, mut offer: impl FnMut(usize, f64, &[Label])) -> usize {
        let (node, floor) = (self.unfolded.nodes[from], self.floor);
        let (now, is_alone) =
            (self.unfolded.ticks[node.end - 1].end, floor.foresight.crowd.is_empty());
        if node.phase == Phase::Joined {
            return 0;
        } else if self.script.is_some() {
            return self.hold(from, (Tactic::USUAL, Phase::Joined), floor.horizon, &mut offer);
        }
        let mut work = 0;
        let mut each = |tactics: &[Tactic], phase, beats| {
            for &tactic in tactics {
                work += self.hold(from, (tactic, phase), beats * BEAT, &mut offer);
            }
        };
        let (is_first, to_the_end, swerving) = (from == 0, floor.horizon, Phase::Swerving(1));
        each(&FOLLOWING[..if is_first || is_alone { 3 } else { 1 }], Phase::Joined, to_the_end);
        if is_first {
            each(&BESIDE, Phase::Joined, to_the_end);
            each(&[Tactic::Head(now.pose.heading)], swerving, 1);
        }
        if is_first && !(is_alone && floor.footprints.is_empty()) {
            each(&ASIDE, Phase::Joined, to_the_end);
            each(&ASIDE, swerving, 1);
        }
        if !is_alone || (is_first && now.told.v != 0.0) {
            each(&[Tactic::Wait], Phase::Waiting, 1 + usize::from(node.phase == Phase::Waiting));
        }
        if is_first && !is_alone {
            each(&BACKING.map(|angle| Tactic::Back(now.pose.heading + angle)), swerving, 1);
            each(&[DAWDLING], swerving, 1);
        }
        match node.phase {
            Phase::Swerving(beats) if beats < LONGEST[1] => {
                each(&[node.tactic], Phase::Swerving(beats + 1), 1)
            }
            Phase::Before => {
                let aim = floor.line.at(now.progress + floor.scene.settings.top_speed.v);
                let ahead = now.pose.heading + now.bearing(aim);
                let angles: &[f64] = match (is_alone, is_first) {
                    (true, _) => &SWERVES,
                    (false, true) => &DODGES,
                    (false, false) => &LATER_DODGES,
                };
                for angle in angles {
                    each(&[ahead - angle, ahead + angle].map(Tactic::Head), swerving, 1);
                }
                if !is_alone && node.depth < LONGEST[0] * BEAT {
                    each(&[Tactic::USUAL], Phase::Before, 1);
                }
            }
            _ => {}
        }
        work
    }

    fn estimate(&mut self, state: usize, _: Stage) -> f64 {
        let Node { phase, end, cost, depth, .. } = self.unfolded.nodes[state];
        if phase == Phase::Joined {
            return 0.0;
        }
        let left = self.floor.time_left(&self.unfolded.ticks[end - 1].end);
        let slack = if self.bound.is_finite() { (self.bound - cost - left).max(0.0) } else { 0.0 };
        left + PESSIMISM * slack * (1.0 - depth as f64 / self.floor.horizon as f64)
    }

    fn terminal_cost(&mut self, state: usize) -> f64 {
        if self.unfolded.nodes[state].phase == Phase::Joined { 0.0 } else { f64::INFINITY }
    }
}
