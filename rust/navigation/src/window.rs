//! The dynamic window approach, with every candidate put to the rules.

use sidestep_geometry::{
    Footprint, Limits, Point, Points, Pose, Segment, Twist, cross, dot, length, minus,
};
use sidestep_logic::{Monitor, Sets};

use crate::clearance::Clearance;
use crate::course::Course;
use crate::fan::{Driving, Fan, Turning};
use crate::rules::Rule;
use crate::trajectory::{Signal, Trajectory};

const COLLISION_AVOIDANCE: &str = "historically !dangerously_close";
/// What each thing costs against a metre of progress: a metre off the course, a radian off its aim at
/// the robot's rim, and a metre too little room to turn in.
const ASTRAY: f64 = 0.6;
const ASKEW: f64 = 1.0;
const CRAMPED: f64 = 5.0;
/// A rule that is waived must still be kept as soon as it can be, whatever else that costs.
const REGRET: f64 = 1000.0;
/// Backing is blind on many robots, so a metre of it costs this much more.
const BACKING: f64 = 1.5;
/// A robot that has stalled values room this many times as highly.
const STIFLED: f64 = 4.0;

/// The robot, and how it looks ahead.
#[derive(Clone, Debug)]
pub struct Settings {
    /// Its outline.
    pub footprint: Footprint,
    /// No candidate is faster.
    pub top_speed: Twist,
    /// Its accelerations.
    pub limits: Limits,
    /// The time from one step of a trajectory to the next.
    pub period: f64,
    /// How many steps a trajectory has, at most 64.
    pub steps: usize,
    /// How many speeds and how many turn rates are tried.
    pub samples: [usize; 2],
    /// An outline that is nearer than this to anything is dangerously close.
    pub margin: f64,
    /// Distances from the centre are known up to here.
    pub sight: f64,
}

impl Settings {
    pub(crate) fn horizon(&self) -> f64 {
        self.period * self.steps as f64
    }

    /// The furthest that a trajectory goes.
    fn travel(&self) -> f64 {
        self.top_speed.v * self.horizon()
    }
}

/// The outcome of one step.
#[derive(Clone, Copy, Debug)]
pub struct Choice<'a> {
    /// The best survivor, if there is one.
    pub twist: Option<Twist>,
    /// How many candidates collision avoidance rejected, and then each of the other rules.
    pub rejected: &'a [usize],
}

/// A trajectory that was tried.
#[derive(Clone, Debug)]
pub struct Candidate {
    /// In the robot's frame.
    pub places: Vec<Point>,
    /// Whether no rule rejected it.
    pub survived: bool,
    /// Whether it was the best.
    pub chosen: bool,
}

/// Chooses a velocity for each scan, without allocating.
#[derive(Debug)]
pub struct Window {
    settings: Settings,
    reach: f64,
    /// Places along a polygon's outline.
    probes: Vec<Point>,
    rules: Vec<Rule>,
    rejected: Vec<usize>,
    /// What became of each candidate of the last step.
    survived: Vec<bool>,
    chosen: Option<Twist>,
    grid: Clearance,
    course: Course,
    fan: Fan,
}

impl Window {
    /// Collision avoidance is added to `rules`.
    pub fn new(settings: Settings, mut rules: Vec<Rule>) -> Self {
        let avoidance = Monitor::new(COLLISION_AVOIDANCE, None, &Sets::new()).expect("it is valid");
        rules.insert(0, Rule::new(avoidance, vec![Signal::DangerouslyClose]));
        let Settings { ref footprint, margin, sight, .. } = settings;
        let reach = footprint.reach();
        let (travel, far) = (settings.travel(), sight.max(1.5 * reach + margin));
        let cell = (reach / 16.0).max(travel / 250.0).max(far / 40.0);
        // Nothing can reach the outline between two probes without coming within the margin of one.
        let along = |Segment(a, b): Segment| {
            let count = (length(minus(b, a)) / (1.5 * margin).max(2.0 * cell)).ceil();
            (0..count as usize)
                .map(move |at| [0, 1].map(|i| a[i] + (b[i] - a[i]) * at as f64 / count))
        };
        Self {
            probes: footprint.sides().flat_map(along).collect(),
            rejected: vec![0; rules.len()],
            survived: Vec::new(),
            chosen: None,
            grid: Clearance::new(cell, far),
            course: Course::default(),
            fan: Fan::default(),
            settings,
            reach,
            rules,
        }
    }

    /// The velocity that best follows `way`, which has a corner or more in the same frame as `pose`.
    ///
    /// `points` are in the robot's frame. If it has `stalled`, it looks for room, and may as well back.
    pub fn choose(
        &mut self,
        points: Points,
        pose: Pose,
        velocity: Twist,
        way: &[Point],
        stalled: bool,
    ) -> Choice<'_> {
        let Self { settings: Settings { steps, margin, .. }, reach, .. } = *self;
        let (travel, to_floor) = (self.settings.travel(), pose.transform());
        let corners = [[-travel - reach; 2], [travel + reach; 2]];
        self.grid.fill(corners, points.iter().map(|point| point.map(f64::from)));
        let (to_robot, horizon) = (pose.inverse().transform(), self.settings.horizon());
        let ahead = 1.5 * reach + 0.2 * velocity.v.abs() * horizon;
        let way = way.iter().map(|&corner| to_robot(corner));
        self.course.lay(way, travel.max(reach) / 16.0, 1.3 * travel + ahead);
        self.fan.open(&self.settings, velocity);

        let grid = &self.grid;
        self.rules.iter_mut().for_each(|rule| rule.look_round([pose.x, pose.y], travel));
        // A robot that is already within the margin may do anything that takes it no nearer.
        // One that has stalled is also forgiven the grid's own error.
        let slack = if stalled { grid.cell() } else { 1e-9 };
        let least = margin.min(self.gap([0.0; 2], [1.0, 0.0]) - slack);

        let (mut best, mut places) = ((f64::INFINITY, None), [[0.0; 2]; Monitor::BLOCK + 1]);
        self.rejected.fill(0);
        self.survived.clear();
        for driving @ &Driving { target: v, .. } in &self.fan.drivings {
            for turning in &self.fan.turnings {
                let (danger, cramped) = self.drive(driving, turning, least, &mut places[1..=steps]);
                let future = Trajectory {
                    places: &places[..steps],
                    driving,
                    turning,
                    danger,
                    grid,
                    pose,
                    to_floor,
                };
                let verdict = judge(&mut self.rules, &mut self.rejected, &future);
                self.survived.push(verdict.is_some());
                let Some(regrets) = verdict else { continue };

                let every_fourth =
                    places[1..=steps].rchunks(4).rev().map(|chunk| chunk[chunk.len() - 1]);
                let standing = self.course.standing(every_fourth, ahead);
                let mut cost = REGRET * f64::from(regrets) - standing.progress;
                cost += ASTRAY * standing.astray
                    + CRAMPED * cramped * if stalled { STIFLED } else { 1.0 };
                if cost < best.0 && !stalled {
                    let (facing, aim) = (turning.directions[steps - 1], standing.aim);
                    // At the way's end there is nothing left to aim at.
                    cost += ASKEW
                        * reach.min(length(aim))
                        * cross(facing, aim).atan2(dot(facing, aim)).abs();
                    cost += BACKING * (-v * horizon).max(0.0);
                }
                if cost < best.0 {
                    best = (cost, Some(Twist { v, omega: turning.target }));
                }
            }
        }

        let Twist { v, omega } = best.1.unwrap_or(Twist::REST);
        let driving = &Driving { target: v, speeds: [velocity.v; _] };
        let turning = &Turning { target: omega, ..Turning::steady(velocity.omega) };
        let present =
            Trajectory { places: &places[..1], driving, turning, danger: 0, grid, pose, to_floor };
        self.rules.iter_mut().for_each(|rule| rule.live(&present, steps));
        self.chosen = best.1;
        Choice { twist: best.1, rejected: &self.rejected }
    }

    /// The trajectories that the last step tried.
    pub fn candidates(&self) -> impl Iterator<Item = Candidate> {
        let Fan { drivings, turnings } = &self.fan;
        let pairs =
            drivings.iter().flat_map(move |one| turnings.iter().map(move |other| (one, other)));
        pairs.zip(&self.survived).map(|((driving, turning), &survived)| {
            let mut places = vec![[0.0; 2]; self.settings.steps + 1];
            self.drive(driving, turning, 0.0, &mut places[1..]);
            let chosen = self.chosen == Some(Twist { v: driving.target, omega: turning.target });
            Candidate { places, survived, chosen }
        })
    }

    /// Fills in a trajectory's places. Gives its steps from the first with a gap under `least`, and
    /// how short it is of room to turn in.
    #[inline]
    fn drive(
        &self,
        driving: &Driving,
        turning: &Turning,
        least: f64,
        places: &mut [Point],
    ) -> (u64, f64) {
        let Settings { period, steps, margin, .. } = self.settings;
        let [near, roomy] = [1.0, 1.3].map(|share| self.grid.level_of(share * self.reach + margin));
        let (mut place, mut danger, mut lack) = ([0.0; 2], 0, 0);
        let moves = driving.speeds.iter().zip(&turning.directions);
        for (step, (slot, (v, &direction))) in places.iter_mut().zip(moves).enumerate() {
            place = [0, 1].map(|axis| place[axis] + v * period * direction[axis]);
            *slot = place;
            let level = self.grid.level(place);
            if level < roomy {
                // The later a step, the more it counts: it is the end that must leave room to go on.
                lack += usize::from(roomy - level) * (step + 1);
                if level < near && danger == 0 && self.gap(place, direction) < least {
                    danger = u64::MAX << step;
                }
            }
        }
        (danger, self.grid.metres(1) * (2 * lack) as f64 / (steps * (steps + 1)) as f64)
    }

    /// From the outline to the nearest obstacle.
    fn gap(&self, place @ [x, y]: Point, [cos, sin]: [f64; 2]) -> f64 {
        let level =
            |&[a, b]: &Point| self.grid.level([x + cos * a - sin * b, y + sin * a + cos * b]);
        let nearest = self.probes.iter().map(level).min();
        nearest.map_or(self.grid.at(place) - self.reach, |level| self.grid.metres(level))
    }
}

/// Counts the rules that reject a future. If none does, gives its breaches of those that are waived.
#[inline]
fn judge(
    rules: &mut [Rule],
    rejected: &mut [usize],
    future: &Trajectory<impl Fn(Point) -> Point>,
) -> Option<u32> {
    let (mut survives, mut regrets) = (true, 0);
    for (rule, rejected) in rules.iter_mut().zip(rejected) {
        let breaches = rule.breaches(future);
        let rejects = breaches > 0 && rule.is_binding();
        *rejected += usize::from(rejects);
        (survives, regrets) = (survives && !rejects, regrets + breaches);
    }
    survives.then_some(regrets)
}
