//! Gives each step of a witness its time, and calls it `safe` only if nobody may be there then.

use sidestep_geometry::{Pose, Segment, apart, minus, moved, wrap_angle};
use sidestep_logic::Letter;

use super::labels::{HOPED, SAFE};
use super::moves::{Step, Task};
use super::world::World;

/// Among people, a first straight is cut after this many seconds, since only it must be `safe`.
const SOON: f64 = 1.0;
/// A way, unlike a drive, has not weighed what people may do. So it keeps this many metres more.
const BLIND: f64 = 0.25;

impl World {
    /// Times the steps of a way, and labels those of a drive. If someone may be in the way of the
    /// first, it gives their track.
    pub(super) fn time(&self, steps: &mut Vec<Step>) -> Option<u32> {
        let Self { settings, view, crowd, .. } = self;
        let (mut from, mut start, mut in_the_way) = (view.pose, 0.0, None);
        if !crowd.is_empty() && steps[0].time == 0.0 {
            let share = SOON / self.seconds(from, &steps[0]);
            if share < 1.0 && !matches!(steps[0].task, Task::Left | Task::Right) {
                let [x, y] = moved(view.place(), minus(steps[0].place(), view.place()), share);
                steps.insert(0, Step { pose: Pose { x, y, ..steps[0].pose }, ..steps[0] });
            }
        }
        let (mut is_seen, spare) = (true, if steps[0].time == 0.0 { BLIND } else { 0.0 });
        for step in steps {
            let line = Segment(from.position(), step.place());
            if step.time == 0.0 {
                step.time = start + self.seconds(from, step);
            } else if start > 0.0 && is_seen {
                is_seen = view.shows(line, settings.inner_radius());
                step.label.letter ^= Letter::from(is_seen) * (SAFE | HOPED);
            }
            let who = crowd.in_the_way(line, [start, step.time], spare);
            if who.is_some() {
                step.label.letter = step.label.letter & !SAFE | HOPED;
                in_the_way = if start == 0.0 { who } else { in_the_way };
            }
            (from, start) = (step.pose, step.time);
        }
        in_the_way
    }

    fn seconds(&self, from: Pose, step: &Step) -> f64 {
        let top = self.settings.top_speed;
        let turning = wrap_angle(step.pose.heading - from.heading).abs() / top.omega;
        let driving = apart(step.place(), from.position()) / (step.pace * top.v);
        turning.max(driving).max(f64::MIN_POSITIVE)
    }
}
