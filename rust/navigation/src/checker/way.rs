//! The path that the robot is following, which is checked again at every scan.

use std::f64::consts::TAU;

use sidestep_geometry::{Point, Pose, apart, dot, length, minus, wrap_angle};
use sidestep_logic::Stages;

use super::areas::Stretch;
use super::leg::{Leg, TRIM};
use super::moves::{Scene, Step, Straight};
use super::rules::History;

/// A rejected first task is not tried again for this many seconds,
const REJECTED_SECONDS: f64 = 6.0;
/// or until the robot has moved this many metres.
const REJECTED_METRES: f64 = 0.12;
/// Nor is a straight that is within this many radians of a rejected one.
const ALIKE: f64 = 0.3;

/// A turn, and then a straight to a place.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stop {
    pub(super) place: Point,
    pub(super) is_backwards: bool,
    /// The turn as it last was, which says which way round it goes.
    pub(super) angle: f64,
}

#[derive(Debug, Default)]
pub(super) struct Way {
    /// Where its first straight begins. A robot that follows it in curves may be beside that.
    pub(super) from: Point,
    pub(super) stops: Vec<Stop>,
    pub(super) is_curved: bool,
    /// The steps of the last check, and its first and last straights.
    pub(super) steps: Vec<Step>,
    pub(super) ends: Option<[Straight; 2]>,
    /// The turn before the first.
    pub(super) turn: f64,
    stretches: Vec<Stretch>,
    histories: [History; 2],
}

impl Way {
    /// Makes it a way that stays at a place.
    pub(super) fn clear(&mut self, place: Point) {
        self.stops.clear();
        self.steps.clear();
        self.from = place;
    }

    /// Whether the robot is within `distance` of its next stop, or has passed it.
    pub(super) fn has_reached(&self, pose: Pose, distance: f64) -> bool {
        self.stops.first().is_some_and(|stop| {
            let left = minus(stop.place, pose.position());
            let came = self
                .ends
                .as_ref()
                .map(|[first, _]| first.leg)
                .filter(|leg| leg.line.1 == stop.place);
            length(left) <= distance || came.is_some_and(|leg| dot(leg.direction(), left) <= 0.0)
        })
    }

    /// Labels the way from where the robot is, after any `forced` leg and without its first
    /// `skipped` stops. Gives its cost, if it satisfies the property.
    pub(super) fn check(
        &mut self,
        scene: &Scene,
        stages: &mut Stages,
        past: &History,
        forced: Option<Leg>,
        skipped: usize,
    ) -> Option<f64> {
        let cost = self.label(scene, None, past, forced, skipped)?;
        let stage = stages.read(Stages::START, self.steps.iter().map(|step| step.label))?;
        stages.accepts(stage).then_some(cost)
    }

    /// Labels it from a pose that the robot will have later. Gives its cost, if it is clear.
    pub(super) fn label_from(&mut self, scene: &Scene, pose: Pose, past: &History) -> Option<f64> {
        self.label(scene, Some(pose), past, None, 0)
    }

    fn label(
        &mut self,
        scene: &Scene,
        later: Option<Pose>,
        past: &History,
        forced: Option<Leg>,
        skipped: usize,
    ) -> Option<f64> {
        let Self { stops, steps, ends, turn, stretches, histories: [history, trial], .. } = self;
        steps.clear();
        stretches.clear();
        history.copy(past);
        *ends = None;
        let start = later.unwrap_or(scene.view.pose);
        let (mut place, mut heading, mut cost) = (start.position(), start.heading, 0.0);
        let stops = stops.iter_mut().skip(skipped).map(Some);
        for stop in forced.map(|_| None).into_iter().chain(stops) {
            let leg = stop
                .as_ref()
                .map_or(forced, |stop| Some(Leg::new(place, stop.place, stop.is_backwards)))?;
            if leg.length < 1e-3 && stop.is_some() {
                continue;
            }
            let (short, is_first) =
                (wrap_angle(leg.heading - heading), ends.is_none() && later.is_none());
            let is_long = match &stop {
                Some(stop) => (stop.angle - short).abs() > 0.75 * TAU,
                // A forced straight is turned to whichever way there is room. A forced turn is not.
                None => leg.length > 0.0 && !scene.view.headings.allows(heading, short),
            };
            let angle =
                if is_long && short.abs() > TRIM { short - TAU.copysign(short) } else { short };
            if is_first && angle.abs() > TRIM && !scene.view.headings.allows(heading, angle) {
                return None;
            }
            let straight = scene.straight(leg, scene.known, is_first, stretches)?;
            cost += scene.steps(angle, &straight, stretches, [history, trial], steps)?;
            stop.into_iter().for_each(|stop| stop.angle = angle);
            *turn = if is_first { angle } else { *turn };
            let first = ends.take().map_or_else(|| straight.clone(), |[first, _]| first);
            (*ends, place, heading) = (Some([first, straight]), leg.line.1, leg.heading);
        }
        Some(cost)
    }
}

/// First tasks that the robot has tried in vain, for a cause that the model does not know.
#[derive(Debug, Default)]
pub(super) struct Rejections(Vec<Rejection>);

#[derive(Clone, Copy, Debug)]
struct Rejection {
    leg: Leg,
    angle: f64,
    stamp: f64,
}

impl Rejections {
    pub(super) fn add(&mut self, leg: Leg, angle: f64, stamp: f64) {
        self.0.push(Rejection { leg, angle, stamp });
    }

    pub(super) fn expire(&mut self, place: Point, stamp: f64) {
        self.0.retain(|rejection| {
            (0.0..REJECTED_SECONDS).contains(&(stamp - rejection.stamp))
                && apart(rejection.leg.line.0, place) < REJECTED_METRES
        });
    }

    /// Whether a first leg, after a turn by `angle`, is like one that came to nothing.
    pub(super) fn rule_out(&self, leg: &Leg, angle: f64) -> bool {
        self.0.iter().any(|rejection| match rejection.angle.abs() > TRIM {
            true => angle * rejection.angle.signum() > TRIM,
            false => dot(leg.direction(), rejection.leg.direction()) > ALIKE.cos(),
        })
    }
}
