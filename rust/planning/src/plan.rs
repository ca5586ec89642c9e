//! The planner's answer, with the evidence for it.

use std::fmt;

use arrayvec::ArrayVec;
use sidestep_logic::{Letter, StateId};

use crate::model::{BACK, Side, Task, WAYS, Way};
use crate::partitions::{Area, Partitions};

/// A path of the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sequence {
    pub(crate) tasks: [Task; 4],
    pub(crate) length: u8,
    pub(crate) end: u8,
}

impl From<&Way> for Sequence {
    #[inline]
    fn from(Way { tasks, states }: &Way) -> Self {
        let padded = std::array::from_fn(|step| tasks.get(step).copied().unwrap_or(Task::Default));
        Self { tasks: padded, length: tasks.len() as u8, end: states[states.len() - 1] as u8 }
    }
}

impl Sequence {
    pub(crate) const DEFAULT: Self = Self { tasks: [Task::Default; 4], length: 1, end: 0 };

    /// The tasks, in order.
    pub fn tasks(&self) -> &[Task] {
        &self.tasks[..usize::from(self.length)]
    }

    fn side(&self) -> Side {
        if self.tasks[0] == Task::Left { Side::Left } else { Side::Right }
    }
}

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
    /// Every shortest accepted path. The model has at most six of any one length.
    pub(crate) alternatives: ArrayVec<Sequence, 6>,
    pub(crate) chosen: usize,
    /// Which of the ways round the property could ever accept.
    pub(crate) allowed: [bool; WAYS.len()],
    pub(crate) partitions: Option<Partitions>,
}

impl Plan {
    /// The chosen tasks: `[Default]` if the way is clear, and none if no safe plan exists.
    pub fn tasks(&self) -> &[Task] {
        self.alternatives.get(self.chosen).map_or(&[], Sequence::tasks)
    }

    /// Every accepted sequence of the chosen one's length, that one included.
    pub fn alternatives(&self) -> &[Sequence] {
        &self.alternatives
    }

    /// How far the plan's finite straight goes, if it has one.
    pub fn straight(&self) -> Option<f32> {
        let partitions = self.partitions.as_ref()?;
        let room = partitions.lateral(self.alternatives.get(self.chosen)?.side()).distance;
        self.tasks().contains(&Task::Straight).then(|| room - partitions.settings.stop())
    }

    /// The partitions that the search looked into.
    pub fn areas(&self) -> Vec<Area> {
        self.partitions.as_ref().map_or_else(Vec::new, Partitions::areas)
    }

    /// What holds in `state`, if the search had cause to find out.
    pub fn label(&self, state: StateId) -> Option<Letter> {
        self.partitions.as_ref()?.known_label(state)
    }

    /// The ways round, no longer than the chosen one, that a point of the scan rules out.
    pub fn rejections(&self) -> impl Iterator<Item = Rejection> {
        WAYS.iter().zip(self.allowed).filter_map(|(&Way { tasks, states }, allowed)| {
            let end = *states.last().filter(|&&end| allowed && end != BACK)?;
            let side = if tasks[0] == Task::Left { Side::Left } else { Side::Right };
            let partitions = self.partitions.as_ref()?;
            let longer = !self.tasks().is_empty() && tasks.len() > self.tasks().len();
            if longer || self.alternatives.iter().any(|accepted| accepted.tasks() == tasks) {
                return None;
            }
            // The search does not look beyond a side that is too tight to enter.
            let nearest = partitions.nearest(end).unwrap_or(partitions.lateral(side));
            nearest.distance.is_finite().then_some(Rejection { tasks, point: nearest.point })
        })
    }

    /// How far the robot could drive after `sequence`, or on the side that it turns round through.
    pub(crate) fn room(partitions: &Partitions, sequence: &Sequence) -> f32 {
        let last = partitions.nearest(sequence.end.into());
        last.unwrap_or(partitions.lateral(sequence.side())).distance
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
        for (index, other) in self.alternatives.iter().enumerate() {
            if index != self.chosen {
                write!(f, "; {} is as short", Names(other.tasks()))?;
            }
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
