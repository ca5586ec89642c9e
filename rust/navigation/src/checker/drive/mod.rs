//! The timed start of a witness: the next few seconds, in curves, among whatever moves.
//!
//! A way is made of turns and straights, and minds only what is fixed. A drive follows its `line`,
//! and joins it again at the horizon. Its states have a time and a velocity. Each `tick` is a command
//! that a `tactic` asks for, cut to what `foresight` says that the shield will pass. The `model` strings ticks
//! together, and is searched in the logic crate like any other.

mod bunches;
mod foresight;
mod line;
mod model;
mod moment;
mod nearby;
mod tactic;
mod tick;

use sidestep_geometry::{Twist, apart, minus, moved};
use sidestep_logic::{BestFirst, Stages};

use super::labels::{BACK, LEFT, RIGHT};
use super::moves::{Step, Task};
use super::property::safety;
use super::searcher::Searcher;
use super::way::Stop;
use super::world::Age;
use model::{BEAT, Model, Plan, Unfolded};
use nearby::Nearby;
use tick::Tick;

/// A plan's loss is the seconds that it costs more than a drive that nothing hinders. It is not
/// worth a search if that is under this.
const GOOD: f64 = 0.25;
/// It gives way only to one that saves the first of these, in seconds, plus the second as a share of
/// its loss. Otherwise the robot would dither.
const BETTER: [f64; 2] = [0.05, 0.1];
/// If its loss has grown by as much as these since the last scan, the search is made at once.
const ALARM: [f64; 2] = [0.4, 0.25];
/// Two ticks make one step of a witness if that moves the robot by under this many metres.
const ALIKE: f64 = 0.002;

#[derive(Debug, Default)]
pub(super) struct Driver {
    plan: Plan,
    loss: f64,
    /// When the last search was made.
    searched: f64,
    nearby: Nearby,
    unfolded: Unfolded,
    search: BestFirst<usize>,
    /// What a drive must satisfy if there is no way to follow.
    safety: Option<Stages>,
    /// The whole witness.
    pub(super) steps: Vec<Step>,
}

/// What the robot is to do now.
#[derive(Clone, Copy, Debug)]
pub(super) struct Drive {
    pub(super) command: Twist,
    /// The track that it would come too near if it simply followed its way.
    pub(super) yields_to: Option<u32>,
}

impl Driver {
    /// Checks the plan again, and looks for a better one each beat. If the scan `is_busy` with other
    /// work it looks now, so that most scans stay quick. The way must hold.
    pub(super) fn drive(&mut self, searcher: &mut Searcher, is_busy: bool) -> Option<Drive> {
        let Searcher { world, property, past, way, band, effort, .. } = searcher;
        let mut scene = world.scene(&property.areas, *band, Age::Old).for_curves();
        (scene.terrain, scene.minds_view) = (None, false);
        let (stamp, top) = (scene.view.stamp, scene.settings.top_speed.v);
        let (floor, now) = self.nearby.floor(&scene, way);
        if floor.has_arrived(&now.end) {
            return None;
        }
        let stages = match way.stops.is_empty() {
            true => self.safety.get_or_insert_with(safety),
            false => &mut property.stages,
        };
        // Gives the first command and the loss of the best path that loses less than `most`.
        let ideal = floor.time_left(&now.end);
        let mut search = |script: Option<&Plan>, most: f64| {
            let mut model =
                Model { unfolded: &mut self.unfolded, floor, way, script, bound: ideal + most };
            let start = model.start(now, past);
            let found = self.search.search(&mut model, start, stages, effort.allowance());
            effort.spend(found.work);
            // The rest of the way is kept only for the cheapest path, which the property may refuse.
            let cost = found.cost.filter(|&cost| cost <= model.bound + 1e-9)?;
            let ticks = self.unfolded.ticks(&found.path);
            self.steps.clear();
            ticks.clone().for_each(|tick| add(&mut self.steps, tick, top));
            self.steps.extend(&self.unfolded.rest.steps);
            let plan = script.is_none().then(|| self.unfolded.plan(&found.path, stamp).collect());
            Some((ticks.clone().next()?.end.told, cost - ideal, plan))
        };

        let old = search(Some(&self.plan), f64::INFINITY);
        let loss = old.as_ref().map_or(f64::INFINITY, |old| old.1);
        // A slow robot has come to nothing new within a beat.
        let rest =
            ((BEAT as f64 - 0.5) * floor.seconds).max(scene.settings.footprint.reach() / top);
        let has_rested = !(0.0..rest).contains(&(stamp - self.searched));
        let is_due = (is_busy || has_rested) && (loss > GOOD || self.plan.len() > 1);
        let is_due = is_due || loss > ALARM[0] + (1.0 + ALARM[1]) * self.loss;
        let new = is_due.then(|| search(None, (1.0 - BETTER[1]) * loss - BETTER[0])).flatten();
        self.searched = if is_due { stamp } else { self.searched };
        let Some((command, loss, plan)) = new.or(old) else {
            self.plan.clear();
            self.loss = 0.0;
            return None;
        };
        self.loss = loss;
        if let Some(plan) = plan {
            self.plan = plan;
        }
        self.plan.retain(|&(_, until)| until >= stamp);

        let times = (1..=floor.horizon).map(|tick| tick as f64 * floor.seconds);
        let unhindered = times.map(|time| (floor.line.at(time * top), time));
        let yields_to = floor.foresight.crowd.most_concerned(unhindered);
        // Where no curve leads on, the way's own turns and straights may.
        let is_stuck = command == Twist::REST && now.end.told == Twist::REST && yields_to.is_none();
        (!is_stuck).then_some(Drive { command, yields_to })
    }

    /// Has the way begin beside a robot that follows it in curves.
    pub(super) fn keep_up(&mut self, searcher: &mut Searcher) {
        let (Searcher { world, way, .. }, line) = (&mut *searcher, &mut self.nearby.line);
        let (settings, here) = (&world.settings, world.view.place());
        let ahead = 2.0 * settings.room.ample;
        line.lay(way);
        let metres =
            line.foot(here, [0.0, ahead / 2.0 + 3.0 * settings.top_speed.v * settings.period]);
        let (passed, place) = (line.passed(metres), line.at(metres + ahead));
        way.from = line.at(metres);
        way.stops.drain(..passed.min(way.stops.len() - 1));
        // From beside the line, a far stop may be hidden behind something.
        if line.passed(metres + ahead) == passed && !searcher.holds(None, 0) {
            searcher.way.stops.insert(0, Stop { place, is_backwards: false, angle: 0.0 });
        }
    }

    pub(super) fn forget(&mut self) {
        self.plan.clear();
        self.loss = 0.0;
    }
}

/// Adds a tick to a witness. After the first, those that are much alike make one step.
fn add(steps: &mut Vec<Step>, &Tick { end, label, .. }: &Tick, top: f64) {
    let task = match label.letter {
        letter if letter & BACK != 0 => Task::Back,
        letter if letter & LEFT != 0 => Task::Left,
        letter if letter & RIGHT != 0 => Task::Right,
        _ if end.told.v == 0.0 => Task::Wait,
        _ => Task::Curve,
    };
    let pace = if end.told.v == 0.0 { 1.0 } else { end.told.v.abs() / top };
    let step = Step { task, pose: end.pose, label, pace, time: end.time };
    if let [.., ref before, ref mut last] = steps[..]
        && (last.task, last.label) == (task, label)
        && (last.pace - pace).abs() < 0.01
    {
        // The one step must put the robot where the two did, at the time when they met.
        let share = (last.time - before.time) / (step.time - before.time);
        let halfway = moved(before.place(), minus(step.place(), before.place()), share);
        if apart(halfway, last.place()) < ALIKE {
            *last = step;
            return;
        }
    }
    steps.push(step);
}
