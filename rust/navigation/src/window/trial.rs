//! Puts every candidate to the rules, and finds the cheapest that survives.

use pulp::{Arch, Simd, WithSimd};
use sidestep_geometry::{Point, Points, Pose, Twist, cross, dot, length};

use super::fan::{Driving, Turning};
use super::settings::Settings;
use super::trajectory::Trajectory;
use super::{Choice, ROOMY, Window};
use crate::row::LANES;

/// What each thing costs against a metre of progress: a metre off the course, a radian off its aim at
/// the robot's rim, and a metre too little room to turn in.
const OFF_COURSE: f64 = 0.6;
const OFF_AIM: f64 = 1.0;
const CRAMPED: f64 = 5.0;
/// A rule that is waived must still be kept as soon as it can be, whatever else that costs.
const BREACH: f64 = 1000.0;
/// Backing is blind on many robots, so a metre of it costs this much more.
const BACKING: f64 = 1.5;

impl Window {
    /// The velocity that best follows `way`, which has a corner or more in the same frame as `pose`.
    ///
    /// `points` are in the robot's frame.
    pub fn choose(
        &mut self,
        points: Points,
        pose: Pose,
        velocity: Twist,
        way: &[Point],
    ) -> Choice<'_> {
        let Self { settings: Settings { steps, margin, .. }, reach, .. } = *self;
        let travel = self.settings.travel();
        self.fan.open(&self.settings, velocity);
        // The outline is probed only near something, and it lies within `far` of the centre.
        let (corners, range) = self.fan.extent(&self.settings);
        let range = range + self.grid.far();
        let points = points.iter().map(|point| point.map(f64::from));
        let mut nearest = f64::INFINITY;
        let is_in_range = |&point: &Point| {
            nearest = nearest.min(dot(point, point));
            dot(point, point) < range * range
        };
        self.grid.fill(corners, points.filter(is_in_range));
        let open = (nearest.sqrt() - self.grid.far()) as f32;
        let to_robot = pose.inverse().transform();
        let ahead = 1.5 * reach + 0.2 * velocity.v.abs() * self.settings.horizon();
        let way = way.iter().map(|&corner| to_robot(corner));
        self.course.lay(way, travel.max(reach) / 16.0, 1.3 * travel + ahead);
        let ahead = self.course.marks_in(ahead);

        // A robot that is already within the margin may do anything that takes it no nearer.
        let least = margin.min(self.gap([0.0; 2], [1.0, 0.0]) - 1e-9);
        self.chosen = Arch::new().dispatch(Trial { window: self, pose, open, least, ahead });

        let Twist { v, omega } = self.chosen.unwrap_or(Twist::REST);
        let driving = &Driving { target: v, speeds: [velocity.v; _] };
        let turning = &Turning { target: omega, ..Turning::steady(velocity.omega) };
        let (bundle, grid) = (&self.bundle, &self.grid);
        let present = Trajectory { bundle, lane: 0, steps: 1, driving, turning, grid, pose };
        self.rules.iter_mut().for_each(|rule| rule.step(&present, steps));
        Choice { twist: self.chosen, rejected: &self.rejected }
    }
}

/// One step's work, which is compiled for each instruction set.
struct Trial<'a> {
    window: &'a mut Window,
    pose: Pose,
    /// How far it can go before anything is near enough to matter.
    open: f32,
    /// A gap under this is dangerous.
    least: f64,
    /// How many marks along the course a trajectory's end should aim.
    ahead: usize,
}

impl WithSimd for Trial<'_> {
    type Output = Option<Twist>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Option<Twist> {
        let Self { window, pose, open, least, ahead } = self;
        let Settings { period, steps, margin, .. } = window.settings;
        let [near, roomy] =
            [1.0, ROOMY].map(|share| window.grid.level_of(share * window.reach + margin));
        let (travel, (sin, cos)) = (window.settings.travel(), pose.heading.sin_cos());
        // Of two that cost the same, the faster is taken.
        let (mut best, mut chosen) = ((f64::INFINITY, 0), None);
        window.rejected.fill(0);
        window.survived.clear();
        for turnings in window.fan.turnings.chunks(LANES) {
            window.bundle.aim(turnings, steps);
            window
                .rules
                .iter_mut()
                .for_each(|rule| rule.flag_turnings(pose, travel, turnings, steps));
            for (rank, driving) in window.fan.drivings.iter().enumerate() {
                window.bundle.drive(driving, period, &window.grid, roomy, open);
                let (mut danger, mut waived_breaches) = ([0; LANES], [Some(0); LANES]);
                for (lane, turning) in turnings.iter().enumerate() {
                    // One dangerous step is enough to reject it, so all are marked alike.
                    danger[lane] =
                        u64::MAX * u64::from(window.is_dangerous(lane, turning, near, least));
                }

                let (bundle, grid) = (&window.bundle, &window.grid);
                let future = |lane: usize| Trajectory {
                    bundle,
                    lane,
                    steps,
                    driving,
                    turning: &turnings[lane],
                    grid,
                    pose,
                };
                for (rule, rejected) in window.rules.iter_mut().zip(&mut window.rejected) {
                    rule.flag_bundle(bundle, danger, pose, [cos as f32, sin as f32]);
                    let mut breaches = 0;
                    for (lane, waived) in waived_breaches[..turnings.len()].iter_mut().enumerate() {
                        if lane == 0 || !rule.is_same_for(lane - 1, lane) {
                            breaches = rule.breaches(&future(lane));
                        }
                        let rejects = breaches > 0 && rule.is_binding();
                        *rejected += usize::from(rejects);
                        *waived = waived.filter(|_| !rejects).map(|before| before + breaches);
                    }
                }

                let marks = match waived_breaches[..turnings.len()].iter().any(Option::is_some) {
                    true => window.course.follow(simd, bundle.every_fourth_place()),
                    false => [0; LANES],
                };
                for (lane, &waived) in waived_breaches[..turnings.len()].iter().enumerate() {
                    window.survived.push(waived.is_some());
                    let Some(waived) = waived else { continue };
                    let mark = marks[lane] as usize;
                    let survivor = Survivor { future: future(lane), mark, waived, ahead };
                    if let cost = (window.cost(&survivor, best.0), rank)
                        && cost < best
                    {
                        best = cost;
                        chosen = Some(Twist { v: driving.target, omega: turnings[lane].target });
                    }
                }
            }
        }
        chosen
    }
}

/// A survivor, with its breaches of the rules that are waived.
struct Survivor<'a> {
    future: Trajectory<'a>,
    /// How far along the course it gets.
    mark: usize,
    waived: u32,
    ahead: usize,
}

impl Window {
    /// What a survivor costs. Once that is sure to be over `best`, it is not worked out in full.
    #[inline(always)]
    fn cost(&self, survivor: &Survivor, best: f64) -> f64 {
        let Survivor { future: Trajectory { bundle, lane, steps, driving, turning, .. }, .. } =
            *survivor;
        let cramped =
            self.grid.metres(1) * f64::from(2 * bundle.lack[lane]) / (steps * (steps + 1)) as f64;
        let mut cost = BREACH * f64::from(survivor.waived);
        cost += CRAMPED * self.room_worth * cramped;
        cost += BACKING * (-driving.target * self.settings.horizon()).max(0.0);
        let offset = self.course.offset(survivor.mark, bundle.place(lane, steps), survivor.ahead);
        if cost - offset.progress > best {
            return f64::INFINITY;
        }
        cost += OFF_COURSE * offset.aside_squared.sqrt() - offset.progress;
        if cost <= best {
            let (facing, aim) = (turning.directions[steps - 1].map(f64::from), offset.aim);
            // At the way's end there is nothing left to aim at.
            let (across, distance) = (cross(facing, aim), length(aim));
            let price = OFF_AIM * self.reach.min(distance);
            // An angle is at least its sine, which is much quicker to find.
            if (best - cost) * distance < 0.999 * price * across.abs() {
                return f64::INFINITY;
            }
            cost += price * across.atan2(dot(facing, aim)).abs();
        }
        cost
    }
}
