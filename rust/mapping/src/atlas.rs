//! The map as submaps. Each is a few metres of the robot's way, which are taken to be rigid.

use sidestep_geometry::{Pose, apart, bounding_box};

use crate::graph::Graph;
use crate::view::View;

/// The submaps, each with its pose in the graph.
#[derive(Debug, Default)]
pub(crate) struct Atlas {
    /// Each one's views, in the frame of its first. They are dropped if older submaps show it all.
    pub(crate) submaps: Vec<Vec<(Pose, View)>>,
    pub(crate) graph: Graph,
    /// The finished ones that still have their views.
    pub(crate) kept: Vec<usize>,
}

impl Atlas {
    /// Begins another submap at this pose.
    pub(crate) fn push(&mut self, pose: Pose) {
        self.graph.push(pose);
        self.submaps.push(Vec::new());
    }

    /// The number of the submap that is being made.
    pub(crate) fn newest(&self) -> usize {
        self.submaps.len() - 1
    }

    /// The views of these submaps, in the map's frame.
    pub(crate) fn views(
        &self,
        numbers: impl Iterator<Item = usize> + Clone,
    ) -> impl Iterator<Item = (Pose, &View)> + Clone {
        numbers.flat_map(|number| {
            let frame = self.graph.poses[number];
            self.submaps[number].iter().map(move |(pose, view)| (frame.then(*pose), view))
        })
    }

    /// The metres between two submaps.
    pub(crate) fn apart(&self, one: usize, other: usize) -> f64 {
        apart(self.graph.poses[one].position(), self.graph.poses[other].position())
    }

    /// The longer side of the box round the submaps that have views, and one more pose.
    pub(crate) fn span_with(&self, pose: Pose) -> f64 {
        let poses = self.kept.iter().map(|&number| self.graph.poses[number]).chain([pose]);
        let [low, high] = bounding_box(poses.map(Pose::position));
        (high[0] - low[0]).max(high[1] - low[1])
    }

    pub(crate) fn all_views(&self) -> impl Iterator<Item = (Pose, &View)> + Clone {
        self.views(0..self.submaps.len())
    }
}
