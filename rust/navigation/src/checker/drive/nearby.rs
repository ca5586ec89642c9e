//! The part of the world that a drive could come to, gathered afresh at each scan.

use sidestep_geometry::{Point, Twist, apart};
use sidestep_shield::Level;

use super::bunches::Bunches;
use super::foresight::Foresight;
use super::line::Line;
use super::model::BEAT;
use super::moment::Moment;
use super::tick::{Floor, Tick};
use crate::checker::crowd::Crowd;
use crate::checker::keep_out::KeepOut;
use crate::checker::leg::direction;
use crate::checker::moves::Scene;
use crate::checker::obstacles::Obstacles;
use crate::checker::shapes::Slab;
use crate::checker::way::Way;

/// A tick lasts about this many seconds, unless the robot would drive past its own reach in that time.
const TICK: f64 = 0.2;
/// How many beats a drive looks ahead: alone, and among people.
const HORIZON: [usize; 2] = [5, 7];
/// After this many seconds of getting nowhere among people, their comfort counts for half. So
/// nothing holds the robot for good. The risk of touching them never counts for less.
const PATIENCE: f64 = 4.0;

#[derive(Debug, Default)]
pub(super) struct Nearby {
    pub(super) line: Line,
    obstacles: Obstacles,
    fixed: Bunches,
    crowd: Crowd,
    footprints: Obstacles,
    keep_out: KeepOut,
    /// Where the robot has been held up, and since when.
    held: Option<(Point, f64)>,
}

impl Nearby {
    /// The floor over which to drive along a way, and the robot on it.
    pub(super) fn floor<'a>(&'a mut self, scene: &'a Scene<'a>, way: &Way) -> (Floor<'a>, Tick) {
        let (
            Self { line, obstacles, fixed, crowd, footprints, keep_out, held },
            Scene { settings, view, .. },
        ) = (self, *scene);
        let (here, top, period) = (view.place(), settings.top_speed.v, settings.period);
        let seconds =
            period * (TICK.min(settings.footprint.reach() / top) / period).round().max(1.0);

        let longest = (BEAT * HORIZON[1]) as f64 * seconds;
        crowd.gather(scene.crowd, here, longest * top, longest);
        let horizon = BEAT * HORIZON[usize::from(!crowd.is_empty())];
        let (range, lane) =
            (horizon as f64 * seconds * top, settings.shield.full_speed_distance(period));
        obstacles.gather(scene.known, here, range + lane);
        obstacles.add_thinned(
            &view.scan,
            lane.max(range + settings.room.ample),
            settings.room.cell() / 2.0,
        );
        fixed.fill(obstacles, here, range + lane);
        crowd.steer(obstacles, longest);
        footprints.clear(here);
        let is_near = |&place: &Point| apart(place, here) < range + settings.room.ample;
        scene.crowd.footprints().filter(is_near).for_each(|place| footprints.push(place));
        keep_out.gather(scene.keep_out, here, range + scene.keep_out.band);
        line.lay(way);
        line.end_at_border(&way.steps, scene.areas.borders());

        let is_held = |&(place, _): &(Point, f64)| apart(place, here) < top && !crowd.is_empty();
        let (_, since) = *held.insert(held.filter(is_held).unwrap_or((here, view.stamp)));
        let (body, facing) = (Slab::round(&settings.footprint), direction(view.pose.heading));
        let spare = fixed.gap(here, facing, body);
        // At the ahead level, a way keeps more room than that for the sake of its lane.
        let margin = match settings.shield.level {
            Level::Ahead { .. } => {
                settings.least_margin().min(1.25 * settings.shield.position_error)
            }
            _ => settings.least_margin(),
        };
        let floor = Floor {
            scene,
            // A robot that is too near something already may drive on, if it gets no nearer.
            margins: [
                margin.min(spare - 1e-3),
                keep_out.rim(scene.margins.band).min(keep_out.clearance(here)),
            ],
            foresight: Foresight {
                settings,
                obstacles,
                fixed,
                crowd,
                body,
                tick: seconds,
                lane: 1.5 * lane,
            },
            line,
            footprints,
            keep_out,
            seconds,
            horizon,
            courtesy: (1.0 + ((view.stamp - since) / PATIENCE).powi(2)).recip(),
        };
        // A measured velocity is noisy, most of all in a crowd.
        let (pose, told, most) = (view.pose, view.told, top * (1.0 + settings.shield.speed_error));
        let velocity = Twist { v: view.velocity.v.clamp(-most, most), ..view.velocity };
        let end = Moment { time: 0.0, pose, facing, velocity, told, progress: 0.0 };
        (floor, Tick { end, spare, label: scene.areas.label(here, 0.0), ..Tick::default() })
    }
}
