//! One transition of the timed model: a command that is held for a moment.

use sidestep_geometry::{Point, Pose, Segment, Twist, apart, length, minus, moved, wrap_angle};
use sidestep_logic::{Label, Letter};

use super::foresight::{CRAWL, Foresight};
use super::line::Line;
use super::moment::Moment;
use super::tactic::Tactic;
use crate::checker::areas::Area;
use crate::checker::crowd::Barred;
use crate::checker::keep_out::KeepOut;
use crate::checker::labels::{BACK, HOPED, LEFT, RIGHT, SAFE, region_bit, rule_bits};
use crate::checker::leg::direction;
use crate::checker::moves::Scene;
use crate::checker::obstacles::Obstacles;
use crate::checker::rules::{History, Motion};

/// What it costs to come to a stop and set off again, in seconds.
const STOPPING: f64 = 0.8;
/// What each second costs more: with no room to spare, backwards, and at the top turn rate or
/// a change of that much;
const CRAMPED: f64 = 1.0;
const BACKWARDS: f64 = 0.5;
const TURNING: f64 = 0.25;
/// and on people's footprints, while it moves and while it waits.
const TREADING: [f64; 2] = [0.8, 1.2];
/// With this many metres between its outline and those, they would have had room to pass.
const OFF_THE_PATH: f64 = 0.38;
/// The radians by which a scan may be askew, which matters more the further off a tick is.
const SKEW: f64 = 0.015;

/// A command, and what comes of it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tick {
    pub(super) end: Moment,
    /// The least gap between the robot's outline and anything fixed.
    pub(super) spare: f64,
    pub(super) label: Label,
    pub(super) barred: Barred,
    /// In seconds.
    pub(super) cost: f64,
}

/// Why there is no such tick.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Refusal {
    /// The robot has come to the end of the line.
    Arrived,
    Barred,
}

/// Everything that decides whether a tick can be made, its labels and its cost.
#[derive(Clone, Copy)]
pub(super) struct Floor<'a> {
    pub(super) scene: &'a Scene<'a>,
    pub(super) foresight: Foresight<'a>,
    pub(super) line: &'a Line,
    /// Where people have walked lately.
    pub(super) footprints: &'a Obstacles,
    /// Those that the robot could come near.
    pub(super) keep_out: &'a KeepOut,
    /// The least gap that a tick keeps from anything fixed, and from a keep-out region.
    pub(super) margins: [f64; 2],
    /// How long a tick is, in seconds.
    pub(super) seconds: f64,
    /// How many ticks a drive looks ahead.
    pub(super) horizon: usize,
    /// How much people's comfort counts, from 0 to 1.
    pub(super) courtesy: f64,
}

impl Floor<'_> {
    /// The tick that a tactic makes after `last`. `history` is advanced, and `trial` is scratch space.
    pub(super) fn tick(
        &self,
        last: &Tick,
        tactic: Tactic,
        [history, trial]: [&mut History; 2],
    ) -> Result<Tick, Refusal> {
        let (Self { scene, line, .. }, now) = (self, &last.end);
        let top = scene.settings.top_speed;
        let is_following = matches!(tactic, Tactic::Follow { .. });
        let tactic = if is_following && line.is_a_place() { Tactic::Wait } else { tactic };
        let wish = tactic.wish(now, line, self.foresight);
        if matches!(tactic, Tactic::Follow { .. }) && self.has_arrived(now) {
            return Err(Refusal::Arrived);
        }
        let allowed = self.foresight.allowed(now, wish, last.spare);
        // Wheels cannot turn it so gently. It would overshoot, and wag for as long as it waited.
        let is_twitch = allowed.v == 0.0 && allowed.omega.abs() < CRAWL * top.omega;
        let allowed =
            if is_twitch && !self.foresight.crowd.is_empty() { Twist::REST } else { allowed };
        if scene.signals.is_empty() {
            return self.hold(last, allowed).ok_or(Refusal::Barred);
        }
        // The fastest pace at which the rules hold.
        let paces = scene.paces.iter().map(|pace| pace * top.v).filter(|&v| v < allowed.v.abs());
        let speeds = [allowed.v].into_iter().chain(paces.map(|v| v.copysign(allowed.v)));
        let mut ticks = speeds.filter_map(|v| self.hold(last, Twist { v, ..allowed }));
        let mut tick = ticks
            .find(|tick| self.keeps_rules(now, tick, history, trial))
            .ok_or(Refusal::Barred)?;
        std::mem::swap(history, trial);
        tick.label.letter |= rule_bits(scene.areas.list.len(), scene.signals.len());
        Ok(tick)
    }

    /// The seconds that it would take from here to the end of the line, if nothing hindered.
    pub(super) fn time_left(&self, now: &Moment) -> f64 {
        let (top, limits) = (self.scene.settings.top_speed, self.scene.settings.shield.limits);
        if self.line.is_a_place() {
            return apart(self.line.at(0.0), now.place()) / top.v / 4.0;
        }
        let rejoins = (now.progress + top.v).min(self.line.length);
        let aim = self.line.at(rejoins);
        let metres = apart(aim, now.place()) + self.line.length - rejoins;
        let turning = (now.bearing(aim).abs() - 0.3).max(0.0) / top.omega;
        let starting = (top.v - now.velocity.v).powi(2) / (2.0 * limits.acceleration * top.v);
        metres / top.v + 0.7 * turning + starting.min(metres / top.v)
    }

    /// Whether it is so near the end of the line that the way's own straight must take over. That
    /// stops on the spot, and crosses the band of a border in one go.
    pub(super) fn has_arrived(&self, now: &Moment) -> bool {
        let Self { scene, line, foresight, .. } = self;
        let left = apart(line.at(line.length), now.place()).max(line.length - now.progress);
        let widest = || scene.areas.banded().map(|area| area.band).fold(0.0, f64::max);
        let band = line.onward.map_or(0.0, |_| 2.0 * widest());
        !line.is_a_place()
            && left < foresight.body.reach().max(1.5 * now.velocity.v * self.seconds) + band
    }

    /// What comes of a command, unless something fixed is in its way.
    fn hold(&self, last: &Tick, command: Twist) -> Option<Tick> {
        let Self { scene, foresight: Foresight { fixed, crowd, body, settings, .. }, .. } = *self;
        let (now, end) = (&last.end, self.after(&last.end, command));
        let [from, to] = [now.place(), end.place()];
        let (metres, turn) = (apart(to, from), wrap_angle(end.pose.heading - now.pose.heading));
        let spare = if metres + body.arm() * turn.abs() > 0.0 {
            let (middle, facing) =
                (moved(from, minus(to, from), 0.5), between(now.facing, end.facing));
            let bend = (body.arm() / 2.0 + metres / 8.0) * turn.abs();
            fixed.gap(middle, facing, body.stretched(metres / 2.0)) - bend
        } else {
            last.spare
        };
        let is_seen = command.v >= 0.0 || apart(to, scene.view.place()) <= scene.view.behind;
        let off = self.keep_out.clearance(to);
        let margin = self.margins[0] + SKEW * apart(from, scene.view.place());
        // A robot that brakes can do no better, so it needs only to stay clear.
        let margin =
            if command == Twist::REST { margin.min(settings.least_margin() / 4.0) } else { margin };
        if spare < margin.min(settings.margin()) || off < self.margins[1] || !is_seen {
            return None;
        }

        let (mut label, band) = (scene.areas.label(to, scene.margins.band), scene.margins.band);
        let regions = label.letter & last.label.letter & !(region_bit(0) - 1);
        let is_on_border = |area: &Area| {
            let near = band * area.band + metres / 2.0;
            area.region.depth_within(2.0 * near, to).abs() < near
        };
        if scene.areas.banded().any(is_on_border) {
            return None;
        }
        // Later ticks are held against the view only once they are part of the witness.
        let is_safe = now.time == 0.0
            && (command.v <= 0.0 || scene.view.holds(to, end.facing, body.reach()))
            && (command == Twist::REST
                || crowd.in_the_way(Segment(from, to), [0.0, end.time], 0.0).is_none());
        label.letter = regions | motion_label(command) | if is_safe { SAFE } else { HOPED };

        Some(self.priced(last, Tick { end, spare, label, ..*last }))
    }

    /// The same tick, with its cost.
    fn priced(&self, last: &Tick, mut tick: Tick) -> Tick {
        let (Foresight { crowd, body, settings, .. }, top) =
            (self.foresight, self.scene.settings.top_speed);
        let (now, Moment { time, told, .. }, place) = (&last.end, tick.end, tick.end.place());
        let tightness =
            (1.0 - tick.spare / (settings.room.easy - settings.inner_radius())).max(0.0);
        let treading = (1.0 - (self.footprints.clearance(place) - body.reach()) / OFF_THE_PATH)
            .clamp(0.0, 1.25);
        let is_moving =
            now.velocity.v.abs() > 0.01 || told.v != 0.0 || body.arm() * told.omega != 0.0;
        let price = 1.0
            + CRAMPED * tightness * tightness
            + BACKWARDS * f64::from(told.v < 0.0)
            + TURNING * (told.omega.abs() + (told.omega - now.told.omega).abs()) / top.omega
            + TREADING[usize::from(told.v == 0.0)] * treading * self.courtesy
            + crowd.danger(place, time, is_moving);
        let stops = now.told.v.abs() > CRAWL * top.v / 2.0 && told.v * now.told.v <= 0.0;
        let rudeness = crowd.rudeness(place, [time, self.seconds], &mut tick.barred);
        Tick {
            cost: price * self.seconds + self.courtesy * rudeness + STOPPING * f64::from(stops),
            ..tick
        }
    }

    /// Where a command leads. The one before it goes on for a moment.
    fn after(&self, now: &Moment, command: Twist) -> Moment {
        let (settings, seconds) = (self.scene.settings, self.seconds);
        let (limits, lag) =
            (settings.shield.limits, (settings.shield.delay / 2.0).min(seconds / 2.0));
        let late = limits.approach(now.velocity, now.told, lag);
        let halfway = limits.approach(late, command, (seconds - lag) / 2.0);
        let velocity = limits.approach(halfway, command, (seconds - lag) / 2.0);
        let [before, after] =
            [now.velocity.midpoint(late), halfway.midpoint(late.midpoint(velocity))];
        let metres = before.v * lag + after.v * (seconds - lag);
        let heading = now.pose.heading + before.omega * lag + after.omega * (seconds - lag);
        let facing = direction(heading);
        let [x, y] = moved(now.place(), between(now.facing, facing), metres);
        let window = [now.progress, now.progress + 3.0 * metres.abs()];
        Moment {
            time: now.time + seconds,
            pose: Pose { x, y, heading },
            facing,
            velocity,
            told: command,
            progress: self.line.foot([x, y], window),
        }
    }

    fn keeps_rules(
        &self,
        now: &Moment,
        tick: &Tick,
        history: &History,
        after: &mut History,
    ) -> bool {
        let (Self { scene, foresight, .. }, end) = (self, &tick.end);
        let [before, after_it] = [now, end].map(|at| foresight.crowd.distance(at.place(), at.time));
        let person = before.min(after_it);
        let motion = Motion {
            ends: [now.pose, end.pose],
            speed: end.told.v,
            scans: (self.seconds / scene.settings.period).round() as usize,
            spread: scene.margins.spread,
            nearest: [now, end]
                .map(|at| foresight.fixed.clearance(at.place()))
                .into_iter()
                .fold(person, f64::min),
            person,
        };
        history.predict(scene.signals, motion, tick.label, after) == 0
    }
}

fn motion_label(Twist { v, omega }: Twist) -> Letter {
    match v {
        ..0.0 => BACK,
        0.0 if omega > 0.0 => LEFT,
        0.0 if omega < 0.0 => RIGHT,
        _ => 0,
    }
}

/// The unit vector halfway between two.
fn between(one: Point, other: Point) -> Point {
    let sum = [one[0] + other[0], one[1] + other[1]];
    sum.map(|part| part / length(sum).max(f64::MIN_POSITIVE))
}
