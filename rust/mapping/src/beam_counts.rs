//! A map in the making: how often beams ended in each cell, and how often they passed through.

use sidestep_geometry::{Point, Pose, dot, length, minus, moved};

use crate::floor::{Cell, Floor};
use crate::lattice::Lattice;
use crate::view::{Spot, View};

/// A cell in which beams have ended is a wall, unless this many times as many have passed through
/// it.
const PASSES_A_HIT: u32 = 4;
/// Two spots of one flat surface are joined up if they are within this many metres.
const JOINED: f64 = 0.4;

#[derive(Debug)]
pub(crate) struct BeamCounts {
    pub(crate) lattice: Lattice,
    /// A beam counts for only this many metres.
    reach: f64,
    /// Hits, and passes.
    counts: Vec<[u16; 2]>,
}

impl BeamCounts {
    /// In cells of side `cell`, with `border` metres to spare all round.
    pub(crate) fn new<'a>(
        views: impl Iterator<Item = (Pose, &'a View)> + Clone,
        cell: f64,
        border: f64,
        reach: f64,
    ) -> Self {
        let points = views.clone().flat_map(|(pose, view)| view.extent(pose));
        let lattice = Lattice::over(points, border, cell);
        let mut drawn = Self { lattice, reach, counts: vec![[0; 2]; lattice.len()] };
        views.for_each(|(pose, view)| drawn.draw(pose, view));
        drawn
    }

    /// With one more view, unless that reaches beyond its cells.
    pub(crate) fn with(mut self, pose: Pose, view: &View) -> Option<Self> {
        view.extent(pose).all(|point| self.lattice.index_of(point).is_some()).then(|| {
            self.draw(pose, view);
            self
        })
    }

    fn draw(&mut self, pose: Pose, view: &View) {
        let (eye, cell) = (pose.transform()(view.eye), self.lattice.cell);
        let mut last: Option<Spot> = None;
        for spot in view.spots.iter().map(Spot::placer(pose)) {
            let gap = last.map_or([0.0; 2], |last| minus(last.point, spot.point));
            let is_joined = last.is_some_and(|last| dot(last.normal, spot.normal) > 0.9)
                && length(gap) < JOINED
                && dot(gap, spot.normal).abs() < cell;
            let beams = if is_joined { (length(gap) / cell).round().max(1.0) } else { 1.0 };
            for beam in 0..beams as usize {
                let point = [0, 1].map(|at| spot.point[at] + gap[at] * beam as f64 / beams);
                self.draw_beam(eye, Spot { point, ..spot });
            }
            last = Some(spot);
        }
    }

    fn draw_beam(&mut self, eye: Point, end: Spot) {
        let (along, cell) = (minus(end.point, eye), self.lattice.cell);
        let range = length(along);
        // A beam that grazes a wall would clear the cells beside its end.
        let squareness = if end.is_flat() { dot(along, end.normal).abs() / range } else { 1.0 };
        let free = self.reach.min(range - cell / squareness.max(0.15));
        let pitch = cell * range / along[0].abs().max(along[1].abs());
        let step = along.map(|part| part * pitch / range);
        for count in 0..(free / pitch + 1.0) as i32 {
            self.count(moved(eye, step, count.into()), 1);
        }
        if range < self.reach {
            self.count(end.point, 0);
        }
    }

    #[inline]
    fn count(&mut self, point: Point, kind: usize) {
        if let Some(index) = self.lattice.index_of(point) {
            let counts = &mut self.counts[index];
            counts[kind] += 1;
            if counts[kind] == u16::MAX {
                *counts = counts.map(|count| count / 2);
            }
        }
    }

    /// The hits and the passes of a cell.
    pub(crate) fn at(&self, index: usize) -> [u32; 2] {
        self.counts[index].map(u32::from)
    }

    pub(crate) fn floor(&self) -> Floor {
        let cells = self.counts.iter().map(|counts| match counts.map(u32::from) {
            [0, 0] => Cell::Unknown,
            [hits, passes] if passes < PASSES_A_HIT * hits => Cell::Wall,
            _ => Cell::Free,
        });
        Floor { lattice: self.lattice, cells: cells.collect() }
    }
}
