//! A goal as a guided search sees it: how hard it looks to get there, and when it is too late.

use std::f64::consts::PI;

use sidestep_geometry::{Point, Pose, length, minus, wrap_angle};

use crate::field::Field;
use crate::{Range, Region, Shape, Step, Tube, Zonotope};

/// The way to a goal is sought this many metres round it and the start.
const SURROUNDINGS: f64 = 50.0;
/// The parts of a goal that are more than so many metres from the start are left out of that.
const FURTHEST: f64 = 300.0;
/// A goal that is less than so many metres across is aimed at by its middle.
const SMALL: f64 = 15.0;
/// The vehicle faces the right way if the goal is nearer from so many metres ahead.
const AHEAD: f64 = 4.0;
/// An easy acceleration, in metres per second squared.
const EASY: f64 = 1.5;
/// An estimate is a cost in seconds. It counts this much for each second that is left, which is
/// more than a second, so that the search presses on.
pub(crate) const PER_SECOND: f64 = 1.6;
/// And this much for each radian still to turn.
const PER_RADIAN: f64 = 2.0;
/// And for each factor of e by which that turn exceeds the headings that the goal allows.
const PER_MISALIGNMENT: f64 = 15.0;
/// And for each m/s² that it would take to arrive in time.
const PER_EFFORT: f64 = 0.7;
/// And for changing between forwards and reverse.
const PER_GEAR: f64 = 2.0;
/// A vehicle aims to be lined up with this share of its run-up still to go.
const LINED_UP: f64 = 0.6;

/// Where a vehicle's reference is, how fast it goes, and when.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Moment {
    pub(crate) pose: Pose,
    pub(crate) speed: f64,
    pub(crate) time: f64,
}

pub(crate) struct Target<'a> {
    pub(crate) region: &'a Region,
    /// From when its first shape comes until its last goes.
    pub(crate) times: Range,
    bounds: [Point; 2],
    /// The least and the greatest speed that the vehicle can have.
    speeds: Range,
    /// Backwards and forwards, the metres that a manoeuvre takes to be exact enough for it.
    run_ups: [f64; 2],
    field: Field,
}

fn spot(centre: Point, radius: f64) -> Zonotope<2> {
    Zonotope { centre, generators: [[radius, 0.0], [0.0, radius]], doubt: 0.0 }
}

fn outside([least, most]: Range, value: f64) -> f64 {
    (least - value).max(value - most).max(0.0)
}

/// The fewest metres into a manoeuvre in this gear at which a set is narrow enough for the region.
fn run_up(region: &Region, tubes: &[Tube], gear: f64) -> f64 {
    let fits = |step: &&Step| {
        region.heading.is_none_or(|[least, most]| step.heading[1] - step.heading[0] < most - least)
            && region
                .speed
                .is_none_or(|allowed| step.speed.map(|end| outside(allowed, end)) == [0.0; 2])
    };
    let in_gear = tubes.iter().filter(|tube| gear * tube.laws[0].speed >= 0.0);
    let firsts = in_gear.filter_map(|tube| tube.steps[1..].iter().find(fits));
    firsts.map(|step| length(step.point.centre)).reduce(f64::min).unwrap_or(0.0)
}

impl<'a> Target<'a> {
    /// Its distances are worked out from about `cells` points, round `walls`.
    pub(crate) fn new(
        region: &'a Region,
        walls: &[&Shape],
        start: Point,
        tubes: &[Tube],
        cells: usize,
    ) -> Option<Self> {
        let join = |[a, b]: Range, [c, d]: Range| [a.min(c), b.max(d)];
        let shapes = region.shapes.iter();
        let times = shapes.clone().map(Shape::during).reduce(join)?;
        let sides = |i: usize| shapes.clone().map(move |shape| shape.bounds().map(|at| at[i]));
        let [x, y] = [sides(0).reduce(join)?, sides(1).reduce(join)?];
        let bounds = [0, 1].map(|end| [x[end], y[end]]);

        let speeds = tubes.iter().flat_map(|tube| &tube.steps).map(|step| step.speed);
        let speeds = speeds.reduce(join)?;
        // Of a long goal, only the part that the vehicle may get to matters.
        let reach = (speeds[1] * times[1]).clamp(0.0, FURTHEST);
        let within = |by: f64| [0, 1].map(|i| (start[i] + by).clamp(bounds[0][i], bounds[1][i]));
        let room = SURROUNDINGS + length(minus(within(0.0), start)) / 2.0;
        let low = [0, 1].map(|i| within(-reach)[i].min(start[i]) - room);
        let high = [0, 1].map(|i| within(reach)[i].max(start[i]) + room);
        let is_large = length(minus(bounds[1], bounds[0])) >= SMALL;
        let field = |share: f64| {
            let is_goal =
                |at, cell| shapes.clone().any(|shape| shape.meets(&spot(at, share * cell)));
            let is_wall = |at| walls.iter().any(|wall| wall.meets(&spot(at, 0.5)));
            Field::new([low, high], cells, is_goal, is_wall)
        };
        // A small or thin goal can lie between the points of the grid, and a winding one beyond it.
        let tried = is_large.then(|| field(0.01)).filter(|field| field.distance(start).is_finite());
        let run_ups = [-1.0, 1.0].map(|gear| run_up(region, tubes, gear));
        Some(Self {
            region,
            times,
            bounds,
            speeds,
            run_ups,
            field: tried.unwrap_or_else(|| field(0.5)),
        })
    }

    /// Whether a vehicle that is within `spread` metres of this moment could yet be here in time.
    ///
    /// `pace` is the fastest that its reference point can move. A no is sure.
    pub(crate) fn is_in_reach(&self, from: Moment, spread: f64, pace: f64) -> bool {
        let left = self.times[1] - from.time;
        left > 0.0 && self.gap(from.pose) <= spread + pace * left
    }

    /// The metres to the box round it.
    pub(crate) fn gap(&self, pose: Pose) -> f64 {
        let [low, high] = self.bounds;
        length([outside([low[0], high[0]], pose.x), outside([low[1], high[1]], pose.y)])
    }

    /// A guess at what is left to do, in the better gear.
    pub(crate) fn estimate(&self, from: Moment) -> f64 {
        let forwards = self.in_gear(from, 1.0);
        if self.speeds[0] < -1.0 { forwards.min(self.in_gear(from, -1.0)) } else { forwards }
    }

    fn in_gear(&self, Moment { pose, speed, time }: Moment, gear: f64) -> f64 {
        let (distance, turn) = self.way(pose, gear);
        let top = if gear > 0.0 { self.speeds[1] } else { -self.speeds[0] };
        let along = (gear * speed).max(0.0);
        let soonest = ((along * along + 2.0 * EASY * distance).sqrt() - along) / EASY;
        let seconds = soonest.max(distance / top).min(self.times[1] - time);
        let seconds = seconds.max(self.times[0] - time).max(0.3);

        // The accelerations that it would take not to fall short, not to overshoot, to arrive at
        // the right speed, and to make the turn.
        let room = distance + length(minus(self.bounds[1], self.bounds[0])) / 2.0 + 0.1;
        let short = 2.0 * (distance - along * seconds) / (seconds * seconds);
        let over = if along * seconds > 2.0 * room {
            along * along / (2.0 * room)
        } else {
            2.0 * (along * seconds - room) / (seconds * seconds)
        };
        let pace = self.region.speed.map_or(0.0, |allowed| outside(allowed, speed) / seconds);
        let effort = short.max(over).max(pace) + along * turn / seconds / 2.0;
        let change = if gear * speed < 0.0 { PER_GEAR + speed.abs() / EASY } else { 0.0 };
        let misalignment = self
            .region
            .heading
            .map_or(0.0, |[least, most]| libm::log1p(turn / (most - least + 1e-3)));
        PER_SECOND * seconds
            + PER_RADIAN * turn
            + PER_MISALIGNMENT * misalignment
            + PER_EFFORT * effort
            + change
    }

    /// The metres to go, and the radians to turn on the way.
    fn way(&self, pose: Pose, gear: f64) -> (f64, f64) {
        let (here, [low, high]) = ([pose.x, pose.y], self.bounds);
        // It aims for the middle half of the headings that are allowed.
        let aim = |[least, most]: Range| (least.midpoint(most), (most - least) / 4.0);
        let (facing, leeway) = self.region.heading.map_or((0.0, PI), aim);
        let beyond_leeway =
            |angle: f64| wrap_angle(angle) - wrap_angle(angle).clamp(-leeway, leeway);
        let askew = beyond_leeway(facing - pose.heading).abs();
        let short = LINED_UP * gear * self.run_ups[usize::from(gear > 0.0)];
        let axis = [libm::cos(facing), libm::sin(facing)];
        let to_middle = minus([0, 1].map(|i| low[i].midpoint(high[i]) - short * axis[i]), here);
        let by_road = self.field.distance(here);
        let is_small = length(minus(high, low)) < SMALL;
        if is_small
            && short.abs() < 1.0
            && self.region.shapes.iter().any(|shape| shape.meets(&spot(here, 0.01)))
        {
            return (0.0, askew);
        }
        if !by_road.is_finite() || (is_small && by_road < 4.0 * SMALL) {
            // A smooth curve between two poses turns by about this much, given the angles that its
            // ends make with the straight line between them.
            let back = if gear < 0.0 { PI } else { 0.0 };
            let line = libm::atan2(to_middle[1], to_middle[0]) + back;
            let first = wrap_angle(pose.heading - line);
            let last = beyond_leeway(facing - line);
            let turn = 2.0 * (first * first + first * last + last * last).sqrt();
            let at_least = if by_road.is_finite() { by_road } else { 0.0 };
            return ((length(to_middle) + short.abs()).max(at_least), turn);
        }
        let (sin, cos) = libm::sincos(pose.heading);
        let ahead =
            self.field.distance([here[0] + gear * AHEAD * cos, here[1] + gear * AHEAD * sin]);
        let lost = (ahead - (by_road - AHEAD).max(0.0)).clamp(0.0, 2.0 * AHEAD) / AHEAD;
        (by_road, lost + askew / (1.0 + by_road / SMALL))
    }
}
