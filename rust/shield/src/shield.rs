//! The decision: how much of a command may pass, and what limits it.

use std::collections::VecDeque;

use sidestep_geometry::{Point, Twist, length};

use crate::ground::{backs_onto_seen_ground, swings_over_seen_ground};
use crate::lane::Lane;
use crate::path::Path;
use crate::{Level, Scan, Settings, Surroundings};

/// How often the search for a safe share of a command halves its step. Four gives sixteenths.
const HALVINGS: usize = 4;
/// A measured velocity under this share of top speed is noise, unless the wheels were commanded.
const NOISE: f64 = 0.15;
/// At the ahead level, a robot that is slowed to under this share of top speed stops driving.
const CRAWL: f64 = 0.15;
/// The proofs of rounding cover scans that take up to this many seconds, so no other is used.
const LONGEST_SCAN: f64 = 10.0;
/// They cover measured speeds and turn rates up to this, which is ten times any top speed.
const FASTEST_MEASURED: f64 = 10_000.0;

/// What kept a command from passing whole.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Limit {
    /// The command is beyond the robot's top speed, or it or the measured velocity cannot be
    /// checked.
    Speed,
    /// There is no scan, or it is too old, or its times make no sense.
    Stale,
    /// The scanner sees next to nothing.
    Covered,
    /// A wide sector gives no readings, and could hide something in the way.
    Dark,
    /// The ground that the robot would back onto, or swing over, has not been seen.
    Unseen,
    /// The robot needs more room than the scanner can see.
    Range,
    /// This point is too near.
    Obstacle(Point),
}

/// The shield's answer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Verdict {
    /// What may be sent to the wheels.
    pub twist: Twist,
    /// Why that is not what was asked for, if it is not.
    pub limit: Option<Limit>,
}

/// Stands between any planner and the wheels.
#[derive(Debug)]
pub struct Shield {
    surroundings: Surroundings,
    /// The latest scan's stamp, duration and measured velocity.
    scan: Option<(f64, f64, Twist)>,
    /// The commands that may still be driving the wheels, each with the time it was passed.
    passed: VecDeque<(f64, Twist)>,
    path: Path,
}

/// What every version of one command is tried against.
#[derive(Clone, Copy)]
struct Situation {
    /// The fastest that the robot may go until a new command takes effect.
    present: Twist,
    /// How it was going when the scan ended, which may be the other way.
    measured: Twist,
    /// The time since the scan's last sample, and since its first.
    age: f64,
    oldest: f64,
    /// How far from the robot's centre anything would surely have shown in the scan.
    sight: f64,
    /// The point to try first. At the passive and friendly levels it is the nearest. At the others
    /// it is the one that stopped a faster version of the command.
    suspect: Option<Point>,
}

impl Shield {
    /// Passes nothing until it has observed a scan.
    pub fn new(settings: Settings) -> Self {
        Self {
            surroundings: Surroundings::new(settings),
            scan: None,
            passed: VecDeque::new(),
            path: Path::default(),
        }
    }

    /// Takes in the next scan.
    pub fn observe(&mut self, scan: &Scan) {
        self.surroundings.observe(scan);
        self.scan = Some((scan.stamp, scan.duration, scan.velocity));
    }

    /// What the shield knows.
    pub fn surroundings(&self) -> &Surroundings {
        &self.surroundings
    }

    /// The fastest safe version of `command`, which the caller must send. `now` is on the scan's
    /// clock.
    ///
    /// Speed and turn rate are cut together, to keep the curve. If no share of the curve is safe,
    /// the turn is tried alone, after the straight alone if unseen ground is the trouble. If
    /// nothing is safe, the answer is to brake.
    pub fn check(&mut self, command: Twist, now: f64) -> Verdict {
        let verdict = self.decide(command, now);
        self.record(verdict.twist, now);
        verdict
    }

    /// Is told what was sent at `now`, if that was not its own verdict.
    pub fn record(&mut self, command: Twist, now: f64) {
        self.passed.retain(|&(time, _)| time < now);
        self.passed.push_back((now, command));
        // Older commands have expired. Any motion that they left shows in the measured velocity.
        let settled = now - self.surroundings.settings.ttl - self.surroundings.settings.delay;
        self.passed.retain(|&(time, _)| time > settled);
    }

    /// Takes the commands that `other` has passed for those that may still be driving the wheels.
    pub fn follow(&mut self, other: &Self) {
        self.passed.clone_from(&other.passed);
    }

    fn decide(&mut self, command: Twist, now: f64) -> Verdict {
        let stop = |limit| Verdict { twist: Twist::REST, limit: Some(limit) };
        let situation = match self.situation(now) {
            Ok(situation) => situation,
            Err(limit) => return stop(limit),
        };
        if self.surroundings.is_covered() {
            return stop(Limit::Covered);
        }
        if !(command.v.is_finite() && command.omega.is_finite()) {
            return stop(Limit::Speed);
        }
        let top = self.surroundings.settings.top_speed;
        let excess = (command.v / top.v).abs().max((command.omega / top.omega).abs());
        let allowed = command.scaled(excess.max(1.0).recip());

        let Verdict { mut twist, limit } = self.fastest(allowed, situation);
        // Wheels stall at a crawl. And a robot keeps its lane while it moves, so one that crawled
        // towards a wall would never be free to turn.
        let has_lane = matches!(self.surroundings.settings.level, Level::Ahead { .. });
        if has_lane && limit.is_some() && twist.v.abs() < CRAWL * top.v {
            twist = Twist::REST;
        }
        if twist == Twist::REST && limit == Some(Limit::Unseen) {
            twist = self.fastest(Twist { omega: 0.0, ..allowed }, situation).twist;
        }
        if twist == Twist::REST {
            twist = self.fastest(Twist { v: 0.0, ..allowed }, situation).twist;
        }
        Verdict { twist, limit: limit.or((excess > 1.0).then_some(Limit::Speed)) }
    }

    /// Fails if there is no fresh scan with a duration and a velocity that make sense.
    fn situation(&self, now: f64) -> Result<Situation, Limit> {
        let settings = &self.surroundings.settings;
        let (stamp, duration, measured) = self.scan.ok_or(Limit::Stale)?;
        let age = now - stamp;
        if !((0.0..=settings.ttl).contains(&age) && (0.0..=LONGEST_SCAN).contains(&duration)) {
            return Err(Limit::Stale);
        }
        if !(measured.v.abs() <= FASTEST_MEASURED && measured.omega.abs() <= FASTEST_MEASURED) {
            return Err(Limit::Speed);
        }

        // The commands since the one that was surely in force when the scan ended.
        let in_force = self.passed.iter().rposition(|&(time, _)| time <= stamp - settings.delay);
        let recent = self.passed.iter().skip(in_force.unwrap_or(0));
        let commanded = recent.fold(Twist::REST, |bound, &(_, twist)| bound.envelope(twist));
        let real = |measured: f64, commanded: f64, top: f64| {
            if commanded == 0.0 && measured.abs() < NOISE * top { 0.0 } else { measured }
        };
        let measured = Twist {
            v: real(measured.v, commanded.v, settings.top_speed.v),
            omega: real(measured.omega, commanded.omega, settings.top_speed.omega),
        };
        let suspect = match settings.level {
            Level::Static | Level::Ahead { .. } => None,
            _ => self.surroundings.seen().nearest(),
        };
        let present = settings.fastest(commanded).envelope(measured);
        // The scan's first beams were measured from further back, so they saw less far ahead.
        let sight = settings.max_range - length(settings.scanner) - present.v.abs() * duration;
        Ok(Situation { present, measured, age, oldest: age + duration, sight, suspect })
    }

    /// The largest safe share of a command, by bisection, and what stops the next larger one.
    fn fastest(&mut self, command: Twist, mut situation: Situation) -> Verdict {
        let mut verdict = Verdict { twist: Twist::REST, limit: None };
        let (mut safe, mut step) = (0.0, 1.0);
        for _ in 0..=HALVINGS {
            let twist = command.scaled(safe + step);
            match self.objection(twist, situation) {
                None => (safe, verdict.twist) = (safe + step, twist),
                limit => verdict.limit = limit,
            }
            match verdict.limit {
                None => break,
                Some(Limit::Obstacle(point)) => situation.suspect = Some(point),
                Some(_) => {}
            }
            step /= 2.0;
        }
        verdict
    }

    fn objection(&mut self, command: Twist, situation: Situation) -> Option<Limit> {
        let Self { surroundings, path, .. } = self;
        let settings = &surroundings.settings;
        let Situation { present, measured, age, oldest, sight, suspect } = situation;
        let target = settings.fastest(command);
        if command == Twist::REST {
            return None;
        }
        if command.v > 0.0 && surroundings.is_dark_ahead() {
            return Some(Limit::Dark);
        }
        if matches!(settings.level, Level::Ahead { .. })
            && let Some(limit) = lane_objection(surroundings, target, situation)
        {
            return Some(limit);
        }
        let sweeps = matches!(settings.level, Level::Static | Level::Ahead { .. });
        if !sweeps {
            if surroundings.has_blind_spot() {
                return Some(Limit::Dark);
            }
            let distance = settings.safe_distance(present.envelope(target), oldest);
            if distance >= sight {
                return Some(Limit::Range);
            }
            let too_near = suspect.filter(|&point| length(point) <= distance);
            if too_near.is_some() || command.v >= 0.0 {
                return too_near.map(Limit::Obstacle);
            }
        }

        // The command may take effect at once, or only after the whole delay; and the next one may
        // cut it short. Those two starts are swept, and other timings count as an error in the
        // heading.
        let lag = age + settings.delay;
        let change =
            (target.omega - present.omega).abs().max((target.omega - measured.omega).abs());
        let jitter = change * lag + target.omega.abs() * settings.ttl / 2.0;
        for start in
            [present, target].into_iter().chain(opposed(present, measured).then_some(measured))
        {
            if !path.trace(settings, [(start, lag), (target, settings.ttl)], jitter) {
                return Some(Limit::Speed);
            }
            if sweeps && !path.stays_within(settings, sight) {
                return Some(Limit::Range);
            }
            if (command.v < 0.0 && !backs_onto_seen_ground(path, surroundings))
                || (command.omega != 0.0 && !swings_over_seen_ground(path, surroundings))
            {
                return Some(Limit::Unseen);
            }
            let again = || suspect.filter(|&point| path.meets(settings, point));
            if sweeps
                && let Some(point) =
                    again().or_else(|| path.obstacle(settings, surroundings.seen()))
            {
                return Some(Limit::Obstacle(point));
            }
        }
        None
    }
}

/// What the ahead level adds to the static one. `target` is the fastest that the command may drive.
fn lane_objection(
    surroundings: &Surroundings,
    target: Twist,
    situation: Situation,
) -> Option<Limit> {
    let settings = &surroundings.settings;
    let Situation { present, measured, age, oldest, sight, .. } = situation;
    let distance = settings.safe_distance(present.envelope(target), oldest);
    // A robot that is still rolling keeps its lane, so it cannot turn or reverse in place of
    // stopping.
    let velocities = [target, present, measured];
    let ahead = Lane::ahead(&settings.footprint, settings.headings(velocities, age));
    let goes = |way: f64| velocities.iter().any(|twist| way * twist.v > 0.0);
    let lanes = [goes(1.0).then_some(ahead), goes(-1.0).then_some(ahead.reversed())];
    lanes.into_iter().flatten().find_map(|lane| {
        if distance >= sight {
            Some(Limit::Range)
        } else if lane.is_dark(surroundings, distance) {
            Some(Limit::Dark)
        } else {
            lane.obstacle(settings, surroundings.seen(), distance).map(Limit::Obstacle)
        }
    })
}

/// Whether the two go opposite ways, in speed or in turn rate.
fn opposed(a: Twist, b: Twist) -> bool {
    a.v * b.v < 0.0 || a.omega * b.omega < 0.0
}

#[cfg(test)]
mod tests;
