//! What the latest scan shows of the ground: where it is in view, and where it is dark.

use std::f64::consts::{PI, TAU};

use sidestep_geometry::{
    BEARINGS, Footprint, Point, Points, Pose, bearing_bin, length, minus, wrap_angle,
};

use super::obstacles::Obstacles;
use super::settings::Settings;
use super::swing::Swing;

/// The shield allows no driving with a dark sector within this many radians of straight ahead.
const AHEAD: f64 = PI / 6.0;
/// A sector that stayed dark as the robot faced it is known for so many seconds not to be its own
/// blind side. It is heeded for so many after it has narrowed, or the robot would dither.
const FACED: f64 = 15.0;
const LINGER: f64 = 1.0;
/// A heading that is further off than so many radians gains nothing on it.
const FURTHEST: f64 = 1.5;
/// The ground behind is tried in steps of so many metres, and so many of them.
const BEHIND: (f64, u32) = (0.04, 25);

/// What the shield knows, in the robot's frame. A plan that it would refuse is no use.
pub struct Prospect<'a> {
    /// The scan's points, and those remembered in the blind zone.
    pub points: Points<'a>,
    /// The lone returns that earlier scans do not bear out.
    pub doubted: Points<'a>,
    /// For each bin of bearings from the scanner, the distance that is free; 0 in a dark sector.
    pub view: &'a [f32; BEARINGS],
    /// Whether the ground at a point was seen within so many seconds.
    pub is_known: &'a dyn Fn(Point, f64) -> bool,
}

/// The direction of its middle on the floor, and half its width.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sector(pub(super) f64, pub(super) f64);

impl Sector {
    /// Whether a robot with this heading would be too near to facing it.
    fn bars(self, heading: f64, spare: f64) -> bool {
        wrap_angle(heading - self.0).abs() < self.1 + AHEAD + spare
    }

    /// The two headings that are just clear of it, if they lead nearer to it.
    pub(super) fn flanks(self, spare: f64) -> impl Iterator<Item = f64> {
        let off = self.1 + AHEAD + spare;
        [self.0 - off, self.0 + off].into_iter().filter(move |_| off < FURTHEST)
    }
}

#[derive(Debug)]
pub(super) struct Outlook {
    pub(super) pose: Pose,
    pub(super) stamp: f64,
    pub(super) scan: Obstacles,
    pub(super) doubted: Obstacles,
    /// How far the nearest point is from the robot's centre, and at least how far from its outline.
    pub(super) nearest: f64,
    pub(super) spare: f64,
    /// The headings to which the robot can turn, and how far it can back over known ground.
    pub(super) swing: Swing,
    pub(super) behind: f64,
    eye: Point,
    facing: Point,
    view: [f32; BEARINGS],
    dark: Vec<Sector>,
    /// The one that is truly dark, when it was last faced, and when it was last there.
    black: Option<(Sector, f64, f64)>,
}

impl Outlook {
    pub(super) fn new() -> Self {
        Self {
            pose: Pose::ORIGIN,
            stamp: 0.0,
            scan: Obstacles::default(),
            doubted: Obstacles::default(),
            nearest: 0.0,
            spare: 0.0,
            swing: Swing::FREE,
            behind: 0.0,
            eye: [0.0; 2],
            facing: [1.0, 0.0],
            view: [0.0; BEARINGS],
            dark: Vec::new(),
            black: None,
        }
    }

    pub(super) fn observe(
        &mut self,
        settings: &Settings,
        prospect: &Prospect,
        pose: Pose,
        stamp: f64,
    ) {
        let (footprint, here) = (&settings.footprint, [pose.x, pose.y]);
        (self.pose, self.stamp, self.eye) = (pose, stamp, pose.transform()(settings.scanner));
        self.facing = [pose.heading.cos(), pose.heading.sin()];
        self.view = prospect.view.map(|free| free.min(settings.range as f32));
        self.scan.show(prospect.points, pose);
        self.doubted.show(prospect.doubted, pose);
        self.nearest = self.scan.clearance(here);
        self.spare = self.nearest - footprint.reach();
        if matches!(footprint, Footprint::Polygon(_)) && self.spare < settings.margin() {
            let points = prospect.points.iter().map(|point| point.map(f64::from));
            let near =
                points.filter(|&point| length(point) < footprint.reach() + settings.margin());
            self.spare =
                near.map(|point| footprint.distance(point)).fold(settings.margin(), f64::min);
        }
        let margin = settings.least_margin().min(self.spare - 1e-3);
        self.swing = Swing::among(&self.scan, here, footprint, margin);

        self.find_dark();
        self.behind = f64::INFINITY;
        if !self.dark.is_empty() {
            let is_known = |point| (prospect.is_known)(point, f64::INFINITY);
            self.swing = self.swing.over(footprint, pose.heading, is_known);
            let (reach, aside) = (footprint.reach(), settings.inner_radius());
            let is_clear = |&step: &u32| {
                let x = -reach - f64::from(step) * BEHIND.0;
                [-aside, 0.0, aside]
                    .into_iter()
                    .all(|y| (prospect.is_known)([x, y], settings.memory))
            };
            self.behind = (1..=BEHIND.1).take_while(is_clear).count() as f64 * BEHIND.0;
        }
    }

    pub(super) fn place(&self) -> Point {
        [self.pose.x, self.pose.y]
    }

    /// How far beyond a place the scanner sees. That is negative if the place is out of view.
    #[inline]
    pub(super) fn view_past(&self, place: Point) -> f64 {
        let ([x, y], [cos, sin]) = (minus(place, self.eye), self.facing);
        f64::from(self.view[bearing_bin([cos * x + sin * y, cos * y - sin * x])]) - length([x, y])
    }

    /// Whether there is no view ahead of a heading. There may be once the robot has turned to it.
    pub(super) fn is_blind(&self, heading: f64) -> bool {
        self.dark.iter().any(|sector| sector.bars(heading, 0.0))
    }

    /// The sector that will stay dark, however the robot turns.
    pub(super) fn black(&self) -> Option<Sector> {
        self.black.map(|(sector, ..)| sector)
    }

    pub(super) fn is_black(&self, heading: f64, spare: f64) -> bool {
        self.black().is_some_and(|sector| sector.bars(heading, spare))
    }

    fn find_dark(&mut self) {
        let Self { view, stamp, pose, .. } = *self;
        self.dark.clear();
        if view.contains(&0.0) {
            let first = view.iter().position(|&free| free > 0.0).unwrap_or(0);
            let mut start = first;
            for bin in first..=first + BEARINGS {
                if view[bin % BEARINGS] > 0.0 || bin == first + BEARINGS {
                    let [from, to] = [start, bin].map(|at| at as f64 * TAU / BEARINGS as f64 - PI);
                    let sector = Sector(pose.heading + from.midpoint(to), (to - from) / 2.0);
                    self.dark.extend((bin > start).then_some(sector));
                    start = bin + 1;
                }
            }
        }
        let faced = self.dark.iter().find(|sector| sector.bars(pose.heading, 0.0));
        let followed = self.black.map(|(old, faced, seen)| {
            let now = self.dark.iter().find(|new| wrap_angle(new.0 - old.0).abs() < new.1);
            now.map_or((old, faced, seen), |&new| (new, faced, stamp))
        });
        self.black = faced
            .map(|&sector| (sector, stamp, stamp))
            .or(followed)
            .filter(|black| (0.0..FACED).contains(&(stamp - black.1)) && stamp - black.2 < LINGER);
    }
}
