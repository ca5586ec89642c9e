//! The shield's exception for the dock. `docs/method/shield.md` states it.
//!
//! It is made of two ordinary shields, each of which is shown a scan with some points left out. So
//! all that is proved of a shield holds for the points that are left in.

use std::f64::consts::{PI, TAU};

use sidestep_geometry::{BEARINGS, Cloud, Point, Pose, Twist, length, moved};
use sidestep_shield::{Level, Scan, Settings, Shield};

use crate::{Finder, Sighting};

/// No faster command gets the exception.
pub const CRAWL: Twist = Twist { v: 0.06, omega: 0.6 };
/// It applies in a wedge that reaches this many metres out from the dock, and this far past it.
const WEDGE: [f64; 2] = [0.8, 0.015];
/// The wedge is this wide to each side at the dock, and this much wider for each metre out.
const WIDTH: [f64; 2] = [0.04, 0.6];
/// Within this of its place on the dock, the robot may be as blind as it was when it was taught.
const BLIND: f64 = 0.15;

/// Lets a robot crawl onto its dock, or off it.
#[derive(Debug)]
pub struct Approach {
    finder: Finder,
    settings: Settings,
    /// One of the static level that is shown all but the dock, and one of the robot's own level
    /// that is shown only what the robot did not see from the dock.
    shields: [Shield; 2],
    /// The robot in the dock's frame, if the latest scan shows that.
    place: Option<Pose>,
    cloud: Cloud,
}

impl Approach {
    /// It trusts no planner, so it has a finder of its own.
    pub fn new(finder: Finder, settings: Settings) -> Self {
        let shields = [Level::Static, settings.level]
            .map(|level| Shield::new(Settings { level, ..settings.clone() }));
        Self { finder, settings, shields, place: None, cloud: Cloud::default() }
    }

    /// Takes in the next scan. `guess` is roughly where the robot is in the dock's frame.
    pub fn observe(&mut self, scan: &Scan, guess: Pose) {
        let Self { finder, settings, shields, cloud, .. } = self;
        let sighting = finder.observe(scan.points, scan.pose, guess);
        self.place = sighting.and_then(|it| it.at_dock);
        let Some(Sighting { in_room, at_dock: Some(place) }) = sighting else { return };
        let (taught, to_dock, to_room) = (&finder.taught, place.transform(), in_room.transform());
        let is_hidden =
            |point| taught.was_blind_to(point) && settings.footprint.distance(point) > 0.0;
        let is_dock = |point| taught.is_dock(to_dock(point)) || is_hidden(to_dock(point));
        let is_known = |point| taught.is_known(to_dock(point)) || taught.is_known(to_room(point));

        let mut view = *scan.view;
        for (bin, free) in view.iter_mut().enumerate().filter(|_| place.distance() < BLIND) {
            let (sin, cos) = ((bin as f64 + 0.5) * TAU / BEARINGS as f64 - PI).sin_cos();
            let edge = moved(settings.scanner, [cos, sin], settings.min_range);
            if *free == 0.0 && taught.was_blind_to(to_dock(edge)) {
                *free = (settings.min_range + settings.position_error) as f32;
            }
        }
        for (shield, minds_known) in shields.iter_mut().zip([true, false]) {
            let is_kept = |point: Point| !is_dock(point) && (minds_known || !is_known(point));
            let (confirmed, mut unconfirmed) =
                (scan.points.x().len().saturating_sub(scan.unconfirmed), 0);
            cloud.clear();
            for (at, point) in scan.points.iter().enumerate() {
                // Things that are further off than the wedge is long are no part of the exception.
                let exact = point.map(f64::from);
                if length(exact) > 2.0 * WEDGE[0] || is_kept(exact) {
                    cloud.push(point);
                    unconfirmed += usize::from(at >= confirmed);
                }
            }
            shield.observe(&Scan { points: cloud.points(), unconfirmed, view: &view, ..*scan });
        }
    }

    /// Whether the exception lets this command pass whole. If so, the caller must send it.
    ///
    /// Only the robot's `own` shield knows what the wheels have been told, which may be no crawl.
    pub fn allows(&mut self, command: Twist, now: f64, own: &Shield) -> bool {
        let Some(Pose { x, y, heading }) = self.place else { return false };
        let way = self.finder.taught.way;
        let (out, is_closing) = (-way * x, way * command.v * heading.cos() > 0.0);
        let is_in_wedge = out <= WEDGE[0]
            && (out >= -WEDGE[1] || !is_closing)
            && y.abs() <= WIDTH[0] + WIDTH[1] * out.max(0.0);
        let is_crawl = command.v.abs() <= CRAWL.v && command.omega.abs() <= CRAWL.omega;
        let passes = |shield: &mut Shield| {
            shield.follow(own);
            shield.check(command, now).limit.is_none()
        };
        is_in_wedge && is_crawl && self.shields.iter_mut().all(passes)
    }
}
