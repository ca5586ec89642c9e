//! The model's transitions: whether a turn and a straight can be made, what they cost, and their labels.
//!
//! The search and the check of an old witness both go through here.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use sidestep_geometry::{Point, Pose, Segment, apart, dot, minus, moved, wrap_angle};
use sidestep_logic::{Label, Letter};

use super::areas::{Areas, Stretch};
use super::crowd::Crowd;
use super::keep_out::KeepOut;
use super::labels::{BACK, FRESH, HOPED, LEFT, RIGHT, SAFE, region_bit, rule_bits};
use super::leg::{Leg, TRIM, direction};
use super::obstacles::Obstacles;
use super::rules::{History, Motion, Signal};
use super::settings::{Hull, SLACK, Settings};
use super::shapes::Slab;
use super::terrain::Terrain;
use super::view::View;

/// The seconds that each straight is charged, besides the time that it takes.
const STRAIGHT_PAUSE: f64 = 0.2;
/// The same for each turn.
const TURN_PAUSE: f64 = 0.15;
/// Each metre that is driven awkwardly, such as backwards, costs this many more. So does one that a
/// rule slows, at the most: the estimate knows nothing of rules, and the search would look
/// everywhere for a way round a dearer stretch.
pub(super) const AWKWARD: f64 = 3.0;
/// A robot that is breaking a rule must be able to get out. So a first straight of up to this many
/// metres may break one,
const LONGEST_BREACH: f64 = 1.5;
/// at this extra cost for each metre.
const BREACH_COST: f64 = 20.0;
/// A first step is at most this many metres long.
pub(super) const FIRST_STEP: f64 = 0.5;
/// A place has been reached when the robot is within this many metres of it.
pub(super) const THERE: f64 = 0.01;

/// One closed-loop behaviour of the robot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Task {
    /// Drive straight to a place.
    Straight,
    /// Drive straight on, until something is in the way.
    Onward,
    /// Drive backwards to a place.
    Back,
    /// Turn left on the spot, to a bearing.
    Left,
    /// The same to the right.
    Right,
    /// Drive forwards for a moment, at one speed and turn rate.
    Curve,
    /// Brake, or stand still.
    Wait,
}

impl Task {
    /// Its name. The paper has all but `B`, `C` and `W`.
    pub fn symbol(self) -> u8 {
        b"S0BLRCW"[self as usize]
    }
}

/// A task, and what comes of it.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    /// What the robot does.
    pub task: Task,
    /// Where that leaves it.
    pub pose: Pose,
    /// What holds all along it.
    pub label: Label,
    /// The share of top speed at which the rules hold.
    pub pace: f64,
    /// The seconds from the scan to its end. It is 0 until the witness has been timed.
    pub time: f64,
}

impl Step {
    pub(super) fn place(&self) -> Point {
        self.pose.position()
    }
}

/// A leg that nothing is in the way of.
#[derive(Clone, Debug)]
pub(super) struct Straight {
    pub(super) leg: Leg,
    pub(super) is_first: bool,
    pub(super) cost: f64,
    /// What it is worth to the robot's aim.
    pub(super) worth: f64,
    stretches: Range<usize>,
}

/// How much room is kept for errors. A new witness keeps more than an old one must, so that noise
/// does not overturn it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Margins {
    /// For the first straight, which may start too near something, and for the rest.
    pub(super) hulls: [Hull; 2],
    /// The share of each region's band that counts as doubtful.
    pub(super) band: f64,
    /// The share of each one-way region's spread of headings that counts as going its way.
    pub(super) spread: f64,
    /// The radians by which it keeps off a heading that a behaviour bars.
    pub(super) angle: f64,
}

/// What the robot's behaviours make of a leg that is clear.
pub(super) trait Prices {
    /// What it costs besides the driving, or `None` if the robot must not make it.
    fn extra(&self, scene: &Scene, leg: &Leg, is_first: bool) -> Option<f64>;

    /// The labels that they give it, and what it is worth to them.
    fn appraise(&self, scene: &Scene, leg: &Leg, is_first: bool) -> (Letter, f64);
}

/// Everything that decides whether a transition can be made, its labels and its cost.
#[derive(Clone, Copy)]
pub(super) struct Scene<'a> {
    pub(super) settings: &'a Settings,
    pub(super) view: &'a View,
    /// All that is remembered to be fixed.
    pub(super) known: &'a Obstacles,
    pub(super) crowd: &'a Crowd,
    pub(super) areas: &'a Areas,
    pub(super) keep_out: &'a KeepOut,
    pub(super) signals: &'a [Vec<Signal>],
    /// A straight is tried at these shares of top speed, until the rules hold.
    pub(super) paces: &'a [f64],
    /// Without one, a metre costs the same everywhere.
    pub(super) terrain: Option<&'a Terrain>,
    pub(super) prices: &'a dyn Prices,
    /// Whether the property tells `safe` from `hoped`. If not, later straights are all labelled
    /// `hoped`, which is quicker.
    pub(super) minds_view: bool,
    /// Whether the first straight must be clear in the latest scan too.
    pub(super) minds_scan: bool,
    pub(super) margins: Margins,
}

impl Scene<'_> {
    /// The same for a way that curves lead along. They see to the shield's lane, and to the
    /// latest scan, themselves.
    pub(super) fn for_curves(mut self) -> Self {
        self.margins.hulls = self.margins.hulls.map(|hull| self.settings.without_lane(hull));
        Self { minds_scan: false, ..self }
    }

    /// Labels a leg, adding to `stretches`, unless something is in its way.
    pub(super) fn straight(
        &self,
        leg: Leg,
        near: &Obstacles,
        is_first: bool,
        stretches: &mut Vec<Stretch>,
    ) -> Option<Straight> {
        let first = stretches.len();
        if leg.length == 0.0 {
            return Some(Straight {
                leg,
                is_first,
                cost: 0.0,
                worth: 0.0,
                stretches: first..first,
            });
        }
        if !self.is_allowed(&leg, near, is_first) {
            return None;
        }
        let extra = self.prices.extra(self, &leg, is_first)?;

        self.areas.cut(leg.line, self.margins.band, is_first, stretches);
        let seen = match (is_first, self.minds_scan) {
            (true, true) => self.first_in_view(&leg),
            (true, false) => leg.length,
            (false, _) => self.later_in_view(&leg),
        };
        // The step that the robot is about to take ends before a thin leg could go unseen.
        for cut in [seen, FIRST_STEP].into_iter().take(2 * usize::from(is_first)) {
            let is_cut = |each: &Stretch| each.span[0] < cut && cut < each.span[1];
            if let Some(at) = stretches[first..].iter().position(is_cut).map(|at| first + at) {
                stretches.insert(at, stretches[at]);
                (stretches[at].span[1], stretches[at + 1].span[0]) = (cut, cut);
            }
        }
        let (letter, worth) = self.prices.appraise(self, &leg, is_first);
        let motion_label = if leg.is_backwards { BACK } else { letter };
        for stretch in &mut stretches[first..] {
            stretch.label.letter |=
                motion_label | if stretch.span[1] <= seen { SAFE } else { HOPED };
        }
        let driving = self.terrain.map_or(leg.length, |terrain| terrain.cost(leg.line));
        let cost = extra + driving * if leg.is_backwards { 1.0 + AWKWARD } else { 1.0 };
        Some(Straight { leg, is_first, cost, worth, stretches: first..stretches.len() })
    }

    /// Whether a leg meets no obstacle and no keep-out region, and backs over no unknown ground.
    fn is_allowed(&self, leg: &Leg, near: &Obstacles, is_first: bool) -> bool {
        let hull = self.margins.hulls[usize::from(!is_first)];
        let fits_scan = || {
            (!leg.is_backwards || leg.length <= self.view.behind)
                && leg.is_clear(&self.view.scan, 0.0, hull)
        };
        leg.is_clear(near, 0.0, hull)
            && (!(is_first && self.minds_scan) || fits_scan())
            && self.keep_out.allows(leg, self.margins.band, is_first)
    }

    /// The shortest clear straight out of the keep-out regions that the robot is in.
    pub(super) fn way_out(&self, is_rejected: impl Fn(&Leg, f64) -> bool) -> Option<Leg> {
        let Self { view, keep_out, settings, .. } = *self;
        let (here, facing) = (view.place(), view.pose.heading);
        // Of ways that are much alike it takes the one that it faces, or noise would swing it about.
        // It keeps to the one that it has chosen, since a shorter one may be clear only now and then.
        let price = |&(heading, metres): &(f64, f64)| {
            let is_chosen =
                keep_out.leaving.is_some_and(|way| dot(way, direction(heading)) > 1.0 - 1e-6);
            let turn = SLACK * wrap_angle(heading - facing).abs() / PI;
            metres + turn + if is_chosen { 0.0 } else { keep_out.band }
        };
        let mut ways: Vec<_> = keep_out.ways_out(here).collect();
        ways.sort_by_key(|way| price(way).to_bits());
        let rims = [keep_out.rim(1.0) + settings.stop_short, keep_out.rim(0.0)];
        let legs = ways.into_iter().flat_map(|(heading, _)| {
            let way = direction(heading);
            let ends = rims.map(|rim| moved(here, way, keep_out.run_out(here, way, rim)));
            [false, true].map(|is_backwards| ends.map(|end| Leg::new(here, end, is_backwards)))
        });
        legs.flatten().find(|leg| {
            let short = wrap_angle(leg.heading - facing);
            let may_turn = |angle: f64| {
                (angle.abs() <= TRIM || view.headings.allows(facing, angle))
                    && !is_rejected(leg, angle)
            };
            (may_turn(short) || may_turn(short - TAU.copysign(short)))
                && self.straight(*leg, self.known, true, &mut Vec::new()).is_some()
        })
    }

    /// Adds the steps of a turn by `angle` and then a straight, and gives their cost.
    ///
    /// `history` is advanced over those steps. `trial` is scratch space.
    pub(super) fn steps(
        &self,
        angle: f64,
        straight: &Straight,
        stretches: &[Stretch],
        [history, trial]: [&mut History; 2],
        steps: &mut Vec<Step>,
    ) -> Option<f64> {
        let (Straight { leg, is_first, .. }, top) = (straight, self.settings.top_speed);
        let pose = |distance| {
            let [x, y] = moved(leg.line.0, leg.direction(), distance);
            Pose { x, y, heading: leg.heading }
        };
        // Finds the fastest of `speeds` at which a step keeps the rules, and adds their labels.
        let mut keep_rules = |ends: [Pose; 2], speeds: &[f64], seconds: f64, label: Label| {
            let (nearest, person) = self.distances(ends, *is_first);
            let (mut label, mut pace, mut broken) = (label, 1.0, 0);
            for &share in speeds.iter().take_while(|_| !self.signals.is_empty()) {
                let speed = share * top.v * if leg.is_backwards { -1.0 } else { 1.0 };
                pace = if share > 0.0 { share } else { 1.0 };
                let scans = (seconds / pace / self.settings.period).ceil() as usize;
                let motion =
                    Motion { ends, speed, scans, spread: self.margins.spread, nearest, person };
                broken = history.predict(self.signals, motion, label, trial);
                if broken == 0 {
                    break;
                }
            }
            pace = if broken == 0 { pace } else { 1.0 };
            if !self.signals.is_empty() {
                std::mem::swap(history, trial);
                let [regions, rules] = [self.areas.list.len(), self.signals.len()];
                label.letter |= rule_bits(regions, rules) & !(broken * region_bit(regions));
            }
            let may_break = *is_first && leg.length <= LONGEST_BREACH;
            (broken == 0 || may_break).then_some((label, pace, broken != 0))
        };

        let mut cost = (STRAIGHT_PAUSE + angle.abs() / top.omega) * top.v;
        if angle.abs() > TRIM {
            let (task, side) = if angle > 0.0 { (Task::Left, LEFT) } else { (Task::Right, RIGHT) };
            let mut label =
                self.areas.label(leg.line.0, if *is_first { 0.0 } else { self.margins.band });
            let (spot, reach) = (Segment(leg.line.0, leg.line.0), self.settings.footprint.reach());
            let is_seen = *is_first || (self.minds_view && self.view.shows(spot, reach));
            label.letter |= side | if is_seen { SAFE } else { HOPED };
            let ends = [Pose { heading: leg.heading - angle, ..pose(0.0) }, pose(0.0)];
            let (label, pace, _) = keep_rules(ends, &[0.0], angle.abs() / top.omega, label)?;
            steps.push(Step { task, pose: pose(0.0), label, pace, time: 0.0 });
            cost += TURN_PAUSE * top.v;
        }
        for &Stretch { span, label } in &stretches[straight.stretches.clone()] {
            let task = match (leg.is_backwards, label.letter & FRESH) {
                (true, _) => Task::Back,
                (false, 0) => Task::Straight,
                (false, _) => Task::Onward,
            };
            let metres = span[1] - span[0];
            let (label, pace, is_breach) =
                keep_rules(span.map(pose), self.paces, metres / top.v, label)?;
            steps.push(Step { task, pose: pose(span[1]), label, pace, time: 0.0 });
            cost += metres * if is_breach { BREACH_COST } else { AWKWARD.min(pace.recip() - 1.0) };
        }
        Some(cost + straight.cost)
    }

    /// How near a step comes to anything, and to anyone, if a rule asks. A way knows where people
    /// are only at its start.
    fn distances(&self, [from, to]: [Pose; 2], is_first: bool) -> (f64, f64) {
        let asks = |signal: &Signal| matches!(signal, Signal::Nearest | Signal::Person);
        if !self.signals.iter().flatten().any(asks) {
            return (f64::INFINITY, f64::INFINITY);
        }
        let line = Segment(from.position(), to.position());
        let is_now = is_first && line.0 == self.view.place();
        let person = if is_now { self.crowd.distance(line.0, 0.0) } else { f64::INFINITY };
        let slab = Slab::default().stretched(apart(line.1, line.0) / 2.0);
        let middle = moved(line.0, minus(line.1, line.0), 0.5);
        (self.known.gap(middle, direction(to.heading), slab).min(person), person)
    }

    /// How much of the first straight is in view. The robot may have to turn before any is.
    fn first_in_view(&self, leg: &Leg) -> f64 {
        if leg.is_backwards {
            return leg.length;
        }
        let probe = leg.length.max(2.0 * self.settings.footprint.reach());
        let seen = probe + self.view.free_beyond(moved(leg.line.0, leg.direction(), probe));
        let dust =
            self.view.doubted.free_distance(leg.line.0, leg.direction(), self.margins.hulls[0]);
        // An unconfirmed return, which may be dust, ends the view, but leaves a step to take.
        let seen = (seen - self.settings.footprint.reach()).min(dust.max(2.0 * THERE));
        if self.view.is_blind(leg.heading) { 0.0 } else { seen }
    }

    /// How much of a later straight counts as in view: all of it, or none.
    fn later_in_view(&self, leg: &Leg) -> f64 {
        let hull = self.margins.hulls[1];
        let is_seen = self.minds_view
            && self.view.shows(leg.line, hull.half_width)
            && self.view.scan.is_clear(leg.line.0, leg.direction(), leg.length, hull);
        if is_seen { leg.length } else { 0.0 }
    }
}
