//! The planner's answer, with the evidence for it.

use std::fmt;

use sidestep_logic::{Letter, StateId};

use crate::model::{BACK, Task, Way, Ways};
use crate::partitions::{Area, Partitions};

/// A way round that was not open.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rejection {
    /// What the robot would have done.
    pub tasks: &'static [Task],
    /// The point that is in its way.
    pub point: [f32; 2],
}

/// The outcome of planning on one scan.
#[derive(Clone, Debug)]
pub struct Plan {
    /// D+, the nearest point straight ahead, if it is near enough to call for a plan.
    pub disturbance: Option<[f32; 2]>,
    /// Every shortest accepted path.
    pub(crate) accepted: Ways,
    pub(crate) chosen: Option<&'static Way>,
    /// The ways round that the property could ever accept.
    pub(crate) allowed: Ways,
    pub(crate) partitions: Option<Partitions>,
}

impl Plan {
    /// The chosen tasks: `[Default]` if the way is clear, and none if no safe plan exists.
    pub fn tasks(&self) -> &'static [Task] {
        match self.chosen {
            Some(way) => way.tasks,
            None if self.disturbance.is_none() => &[Task::Default],
            None => &[],
        }
    }

    /// Every accepted sequence of the chosen one's length, that one included.
    pub fn alternatives(&self) -> impl Iterator<Item = &'static [Task]> {
        let clear = self.disturbance.is_none().then(|| self.tasks());
        self.accepted.iter().map(|way| way.tasks).chain(clear)
    }

    /// How far the plan's finite straight goes, if it has one.
    pub fn straight(&self) -> Option<f32> {
        let partitions = self.partitions.as_ref()?;
        let room = partitions.lateral(self.chosen?.side()).distance;
        self.tasks().contains(&Task::Straight).then(|| room - partitions.settings.stop())
    }

    /// The partitions that the search looked into.
    pub fn areas(&self) -> Vec<Area> {
        self.partitions.as_ref().map_or_else(Vec::new, Partitions::areas)
    }

    /// What holds in `state`, if the search had cause to find out.
    pub fn label(&self, state: StateId) -> Option<Letter> {
        self.partitions.as_ref()?.labels.of(state)
    }

    /// The ways round, no longer than the chosen one, that a point of the scan rules out.
    pub fn rejections(&self) -> impl Iterator<Item = Rejection> {
        self.allowed.iter().filter_map(|way| {
            let (partitions, tasks) = (self.partitions.as_ref()?, way.tasks);
            let longer = !self.tasks().is_empty() && tasks.len() > self.tasks().len();
            if way.end() == BACK || longer || self.accepted.iter().any(|other| other == way) {
                return None;
            }
            // The search does not look beyond a side that is too tight to enter.
            let nearest = partitions.nearest(way.end()).unwrap_or(partitions.lateral(way.side()));
            nearest.distance.is_finite().then_some(Rejection { tasks, point: nearest.point })
        })
    }
}

/// The reason for the plan, in a sentence.
impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some([distance, _]) = self.disturbance else {
            return f.write_str("the way ahead is clear");
        };
        write!(f, "obstacle {distance:.2} m ahead")?;
        for Rejection { tasks, point: [x, y] } in self.rejections() {
            write!(f, "; {} blocked at ({x:.2}, {y:.2})", Names(tasks))?;
        }
        for other in self.alternatives().filter(|&other| other != self.tasks()) {
            write!(f, "; {} is as short", Names(other))?;
        }
        Ok(())
    }
}

struct Names<'a>(&'a [Task]);

impl fmt::Display for Names<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|task| f.write_str(task.symbol()))
    }
}
