//! What the latest scan shows of the ground: where it is in view, and where it is dark.

use std::f64::consts::{PI, TAU};

use sidestep_geometry::{
    BEARINGS, Footprint, Point, Points, Pose, Segment, Twist, angle_bin, bearing_bin, cross,
    direction, dot, length, minus, wrap_angle,
};

use super::headings::Headings;
use super::obstacles::Obstacles;
use super::settings::Settings;
use crate::Region;

/// The shield allows no driving with a dark sector within this many radians of straight ahead.
const AHEAD: f64 = PI / 6.0;
/// The ground behind the robot is tested for this many of the memory's cells.
const CELLS_BEHIND: u32 = 25;

/// What the shield knows, in the robot's frame. A plan that it would refuse is no use.
pub struct ShieldView<'a> {
    /// The scan's points, and those remembered in the blind zone.
    pub points: Points<'a>,
    /// The lone returns that earlier scans do not bear out.
    pub doubted: Points<'a>,
    /// For each bin of bearings from the scanner, the distance that is free; 0 in a dark sector.
    pub view: &'a [f32; BEARINGS],
    /// Whether the ground at a point was seen within that many seconds.
    pub is_known: &'a dyn Fn(Point, f64) -> bool,
}

/// A range of directions on the floor in which the scanner gets no readings.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sector {
    pub(super) middle: f64,
    pub(super) half_width: f64,
}

impl Sector {
    /// How far from its middle the robot must face to drive.
    pub(super) fn berth(self) -> f64 {
        self.half_width + AHEAD
    }

    /// Whether a robot with this heading would be too near to facing it.
    pub(super) fn bars(self, heading: f64, spare: f64) -> bool {
        wrap_angle(heading - self.middle).abs() < self.berth() + spare
    }
}

#[derive(Debug)]
pub(super) struct View {
    pub(super) pose: Pose,
    /// The measured velocity, and what the wheels were last told.
    pub(super) velocity: Twist,
    pub(super) told: Twist,
    pub(super) stamp: f64,
    /// Its points, but for those of things that move.
    pub(super) scan: Obstacles,
    /// The returns that earlier scans do not bear out.
    pub(super) doubted: Obstacles,
    /// How far the nearest point is from the robot's centre, and at least how far from its outline.
    pub(super) nearest: f64,
    pub(super) spare: f64,
    /// The headings to which the robot can turn, and how far it can back over known ground.
    pub(super) headings: Headings,
    pub(super) behind: f64,
    /// Where the scanner is, and the unit vector of the robot's heading.
    eye: Point,
    facing: Point,
    free: [f32; BEARINGS],
    pub(super) dark: Vec<Sector>,
}

impl View {
    pub(super) fn new() -> Self {
        Self {
            pose: Pose::ORIGIN,
            velocity: Twist::REST,
            told: Twist::REST,
            stamp: 0.0,
            scan: Obstacles::default(),
            doubted: Obstacles::default(),
            nearest: 0.0,
            spare: 0.0,
            headings: Headings::FREE,
            behind: 0.0,
            eye: [0.0; 2],
            facing: [1.0, 0.0],
            free: [0.0; BEARINGS],
            dark: Vec::new(),
        }
    }

    pub(super) fn observe(
        &mut self,
        settings: &Settings,
        shield: &ShieldView,
        pose: Pose,
        stamp: f64,
    ) {
        let (footprint, here) = (&settings.footprint, pose.position());
        (self.pose, self.stamp, self.eye) =
            (pose, stamp, pose.transform()(settings.shield.scanner));
        self.facing = [pose.heading.cos(), pose.heading.sin()];
        self.free = shield.view.map(|free| free.min(settings.shield.max_range as f32));
        self.scan.show(shield.points, pose);
        self.doubted.show(shield.doubted, pose);
        self.nearest = self.scan.clearance(here);
        self.spare = self.nearest - footprint.reach();
        if matches!(footprint, Footprint::Polygon(_)) && self.spare < settings.margin() {
            self.spare = self.scan.spare(pose, settings);
        }
        let margin = settings.least_margin().min(self.spare - 1e-3);
        self.headings = Headings::among(&self.scan, here, footprint, margin);

        self.find_dark();
        self.behind = f64::INFINITY;
        if !self.dark.is_empty() {
            let is_known = |point| (shield.is_known)(point, f64::INFINITY);
            self.headings = self.headings.over(footprint, pose.heading, is_known);
            let (reach, aside, cell) =
                (footprint.reach(), settings.inner_radius(), settings.room.cell());
            let is_clear = |&step: &u32| {
                let x = -reach - f64::from(step) * cell;
                [-aside, 0.0, aside]
                    .into_iter()
                    .all(|y| (shield.is_known)([x, y], settings.shield.memory))
            };
            self.behind = (1..=CELLS_BEHIND).take_while(is_clear).count() as f64 * cell;
        }
    }

    /// The places that a terrain must cover for these regions and the robot.
    pub(super) fn covering<'a>(
        &self,
        regions: impl Iterator<Item = &'a Region>,
    ) -> impl Iterator<Item = Point> {
        /// In metres from the robot. A vast region would make the cells coarse.
        const COVERED: f64 = 30.0;
        let (here, corners) = (self.place(), regions.flat_map(|each| each.bounds(0.0)));
        let near = move |at: Point| {
            [0, 1].map(|axis| at[axis].clamp(here[axis] - COVERED, here[axis] + COVERED))
        };
        corners.map(near).chain([here])
    }

    pub(super) fn place(&self) -> Point {
        self.pose.position()
    }

    /// How far beyond a place the scanner sees. That is negative if the place is out of view.
    #[inline]
    pub(super) fn free_beyond(&self, place: Point) -> f64 {
        let ([x, y], [cos, sin]) = (minus(place, self.eye), self.facing);
        f64::from(self.free[bearing_bin([cos * x + sin * y, cos * y - sin * x])]) - length([x, y])
    }

    /// Whether all the ground within `room` metres of a line is in view. No shadow is too thin.
    pub(super) fn shows(&self, line: Segment, room: f64) -> bool {
        let (bin_width, [cos, sin]) = (TAU / BEARINGS as f64, self.facing);
        let [from, to] = [line.0, line.1].map(|end| {
            let [x, y] = minus(end, self.eye);
            [cos * x + sin * y, cos * y - sin * x]
        });
        let (line, furthest) = (Segment(from, to), length(from).max(length(to)) + room);
        let nearest = line.distance([0.0; 2]);
        let beside = if nearest > room { (room / nearest).asin() } else { PI };
        let swept = cross(from, to).atan2(dot(from, to));
        let first = angle_bin(from[1].atan2(from[0]) + swept.min(0.0) - beside);
        let count = ((swept.abs() + 2.0 * beside) / bin_width) as usize + 2;
        (first..first + count.min(BEARINGS)).map(|bin| bin % BEARINGS).all(|bin| {
            let free = f64::from(self.free[bin]);
            free >= furthest || {
                let way = direction(((bin as f64 + 0.5) * bin_width - PI) as f32).map(f64::from);
                let shadow = Segment(way.map(|part| part * free), way.map(|part| part * furthest));
                let gap =
                    line.distance(shadow.0).min(shadow.distance(from)).min(shadow.distance(to));
                gap > room && !shadow.crosses(line)
            }
        })
    }

    /// Whether the front and both sides of a robot with this `reach` would be in view at a place.
    pub(super) fn holds(&self, place: Point, facing: Point, reach: f64) -> bool {
        let [x, y] = facing.map(|part| part * reach);
        let rim = [[x, y], [-y, x], [y, -x]].map(|[x, y]| [place[0] + x, place[1] + y]);
        rim.into_iter().all(|point| self.free_beyond(point) > 0.0)
    }

    /// Whether there is no view ahead of a heading. There may be once the robot has turned to it.
    pub(super) fn is_blind(&self, heading: f64) -> bool {
        self.dark.iter().any(|sector| sector.bars(heading, 0.0))
    }

    fn find_dark(&mut self) {
        let Self { free: view, pose, .. } = *self;
        self.dark.clear();
        if view.contains(&0.0) {
            let first = view.iter().position(|&free| free > 0.0).unwrap_or(0);
            let mut start = first;
            for bin in first..=first + BEARINGS {
                if view[bin % BEARINGS] > 0.0 || bin == first + BEARINGS {
                    let [from, to] = [start, bin].map(|at| at as f64 * TAU / BEARINGS as f64 - PI);
                    let middle = pose.heading + from.midpoint(to);
                    let sector = Sector { middle, half_width: (to - from) / 2.0 };
                    self.dark.extend((bin > start).then_some(sector));
                    start = bin + 1;
                }
            }
        }
    }
}
