//! The room that the shield will ask for, so that a drive asks for no more than it will get.
//!
//! This only foresees. The shield itself decides, from its own copy of each scan.

use std::f64::consts::PI;

use sidestep_geometry::{Point, Pose, Twist, length, minus, moved};
use sidestep_shield::{Level, MISALIGNMENT};

use super::bunches::Bunches;
use super::moment::Moment;
use crate::checker::crowd::Crowd;
use crate::checker::leg::direction;
use crate::checker::obstacles::Obstacles;
use crate::checker::settings::Settings;
use crate::checker::shapes::{Lane, Slab};

/// The least share of top speed that is worth asking for. The shield stops a slower robot that it
/// has to slow, and wheels stall.
pub(super) const CRAWL: f64 = 0.16;
/// The radians by which the heading may be off the planned one at the next scan, at top speed.
const WOBBLE: f64 = 0.05;
/// The metres by which a point may seem nearer at the next scan.
const NOISE: f64 = 0.012;
/// Later ticks keep this many more at a crawl. A plan that only just fits would be put off at each scan.
const CAUTION: f64 = 0.018;
/// The shield sees someone's legs, which fill about this share of their track's radius.
const LEGS: f64 = 0.75;
/// The shares of a command that are tried, if the robot could not stop in time from the whole.
const SHARES: [f64; 5] = [1.0, 0.75, 0.55, 0.35, 0.2];

#[derive(Clone, Copy)]
pub(super) struct Foresight<'a> {
    pub(super) settings: &'a Settings,
    /// The same points, for questions of length and for those of distance.
    pub(super) obstacles: &'a Obstacles,
    pub(super) fixed: &'a Bunches,
    pub(super) crowd: &'a Crowd,
    pub(super) body: Slab,
    /// The seconds for which a command is held.
    pub(super) tick: f64,
    /// No lane need be clear for more metres than this.
    pub(super) lane: f64,
}

impl Foresight<'_> {
    /// The most of `wish` that the shield will pass at this scan, and not regret at the next.
    /// Nothing is nearer to the robot's outline than `spare`.
    pub(super) fn allowed(&self, now: &Moment, wish: Twist, spare: f64) -> Twist {
        match self.settings.shield.level {
            Level::Static => self.stoppable(now, wish, spare),
            Level::Ahead { .. } => self.stoppable(now, self.in_lane(now, wish), spare),
            _ => {
                let people = self.crowd.distance(now.place(), now.time + self.settings.period);
                self.within(self.fixed.clearance(now.place()).min(people), wish)
            }
        }
    }

    /// The place that is `offset` from another, or as far that way as the robot has room to be.
    pub(super) fn as_far_as(&self, place: Point, offset: Point) -> Point {
        let metres = length(offset);
        if metres == 0.0 {
            return place;
        }
        let (way, hull) =
            (offset.map(|part| part / metres), self.settings.without_lane(self.settings.hull));
        let room = self.obstacles.free_distance(place, way, hull) - self.settings.room.cell();
        moved(place, way, room.clamp(0.0, metres))
    }

    /// The shield judges a lane by the speed that the robot already has, and brakes hard if it is
    /// too short for that. So the robot slows before it swings its lane towards something.
    fn in_lane(&self, now: &Moment, wish: Twist) -> Twist {
        let present = self.settings.shield.fastest(now.told).envelope(now.velocity);
        let crawl = CRAWL * self.settings.top_speed.v;
        let is_rolling = now.told.v != 0.0 || now.velocity.v.abs() > crawl;
        if wish.v * present.v <= 0.0 && is_rolling && wish.v != 0.0 {
            return Twist::REST;
        }
        let (mut speed, way) = (wish.v.abs(), if is_rolling { present.v } else { wish.v }.signum());
        for share in [1.0, 0.5, 0.2, 0.0] {
            let omega = share * wish.omega;
            // A slower robot needs less room for error, so its lane may be clear for further.
            let (mut free, mut allowed, mut tried) = (0.0, 0.0, f64::INFINITY);
            for most in [1.0, 0.6, 0.0].map(|share| f64::max(share * speed, crawl.min(speed))) {
                if allowed < most && most < tried {
                    (free, tried) = (self.lane(now, way, omega, most), most);
                    allowed = self.within(free, Twist { v: most, omega }).v.max(allowed);
                }
            }
            let is_clear = free > self.distance(present.envelope(Twist { v: 0.0, omega }));
            if allowed >= crawl.min(speed) && (is_clear || !is_rolling) {
                return Twist { v: way * allowed, omega };
            }
            // It makes the turn at the next scan, more slowly.
            speed = if share == 1.0 { allowed.max(crawl).min(speed) } else { speed };
        }
        Twist { v: 0.0, omega: if is_rolling { 0.0 } else { wish.omega } }
    }

    /// How far the lane is clear, from now until the next scan, if the robot turns at `omega`.
    fn lane(&self, now: &Moment, way: f64, omega: f64, speed: f64) -> f64 {
        let Settings { shield, period, top_speed, .. } = self.settings;
        let (target, next) = (shield.fastest(Twist { v: 0.0, omega }), 0.6 * omega * period);
        let [right, left] = shield.headings([target, now.told, now.velocity], 0.0);
        let [right, left] = [right + next.min(0.0), left + next.max(0.0)];
        let haste = speed / top_speed.v;
        let middle = now.pose.heading + right.midpoint(left) + if way < 0.0 { PI } else { 0.0 };
        let swing = (left - right) / 2.0 + MISALIGNMENT + WOBBLE * haste;
        let [middle, edge] =
            [middle, swing].map(|angle| sidestep_geometry::direction(angle as f32));
        let doubt = NOISE * haste.sqrt() + CAUTION * f64::from(now.time > 0.0) * (1.0 - haste);
        let half_width = self.settings.inner_radius() + shield.position_error + doubt;
        let lane = Lane { middle, edge, half_width: half_width as f32 };
        let person = |(centre, radius): (Point, f64)| {
            let (offset, radius) = (minus(centre, now.place()), radius * LEGS);
            lane.meets(offset.map(|part| part as f32), radius as f32)
                .then(|| length(offset) - radius)
        };
        let discs = self.crowd.discs(now.time).chain(self.crowd.discs(now.time + period));
        discs.filter_map(person).fold(self.fixed.nearest_in(now.place(), lane, self.lane), f64::min)
    }

    /// The most of a command at which something `free` metres off is still far enough a tick later.
    fn within(&self, free: f64, wish: Twist) -> Twist {
        let needed = |share: f64| {
            let twist = self.settings.shield.fastest(Twist { v: share * wish.v, ..wish });
            self.distance(twist) + twist.v.abs() * self.tick + NOISE
        };
        let (least, most) = (needed(0.0), needed(1.0));
        if most < free || least >= free {
            return Twist { v: if most < free { wish.v } else { 0.0 }, ..wish };
        }
        // The need is convex in the speed, so a chord between two speeds never allows too much.
        let on_chord =
            |share: f64, need: f64| share + (1.0 - share) * (free - need) / (most - need);
        let rough = on_chord(0.0, least);
        Twist { v: on_chord(rough, needed(rough)).min(1.0) * wish.v, ..wish }
    }

    #[inline]
    fn distance(&self, twist: Twist) -> f64 {
        self.settings.shield.safe_distance(twist, self.settings.period)
    }

    /// The most of a command from which the robot could brake, with the drift that the shield fears.
    fn stoppable(&self, now: &Moment, wish: Twist, spare: f64) -> Twist {
        let shield = &self.settings.shield;
        let spare = spare.min(self.crowd.distance(now.place(), now.time) - self.body.reach());
        let can_stop = |twist: &Twist| {
            let fastest = shield.fastest(*twist);
            let braking = fastest.v.abs() / (2.0 * shield.weakest().braking);
            let seconds = shield.delay + shield.ttl + braking;
            let (metres, turn) = (fastest.v.abs() * seconds, fastest.omega.abs() * seconds);
            let jitter = (twist.omega - now.velocity.omega).abs() * shield.delay
                + twist.omega.abs() * shield.ttl / 2.0;
            let swing = jitter + shield.speed_error * turn + shield.veer * metres / 2.0;
            let needed = shield.position_error.min(spare) + metres * (MISALIGNMENT + swing);
            spare > needed + metres + self.body.arm() * turn || {
                // The drift is greatest at the end, so that is the part that is checked.
                let Pose { x, y, heading } = fastest.arc(0.85 * seconds);
                let aside = [-now.facing[1], now.facing[0]];
                let place = moved(moved(now.place(), now.facing, x), aside, y);
                let (facing, slab) =
                    (direction(now.pose.heading + heading), self.body.stretched(0.15 * metres));
                let people = self.crowd.distance(place, now.time) - slab.reach();
                self.fixed.gap(place, facing, slab).min(people) >= needed
            }
        };
        let mut shares = SHARES.into_iter().map(|share| wish.scaled(share));
        if wish.v == 0.0 { wish } else { shares.find(can_stop).unwrap_or(Twist { v: 0.0, ..wish }) }
    }
}
