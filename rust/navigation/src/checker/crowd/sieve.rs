//! Parts the points of a scan that belong to moving things from the rest.

use sidestep_geometry::{Cloud, Points, Track, length, moved};

/// A point within this many metres of a track's disc belongs to it.
const FRINGE: f64 = 0.08;

#[derive(Debug, Default)]
pub(in crate::checker) struct Sieve {
    /// For each point, a number that is positive if it is outside every track.
    outside: Vec<f32>,
    fixed: Cloud,
}

impl Sieve {
    /// The points that belong to none of the `tracks`, in a scan that took `seconds`.
    pub(in crate::checker) fn fixed<'a>(
        &'a mut self,
        points: Points<'a>,
        tracks: &[Track],
        seconds: f64,
    ) -> Points<'a> {
        if tracks.is_empty() {
            return points;
        }
        self.outside.clear();
        self.outside.resize(points.x().len(), 1.0);
        for track in tracks {
            // The first beams met it where it was when the scan began.
            let centre = moved(track.place, track.velocity, -seconds / 2.0);
            let radius = track.radius + FRINGE + length(track.velocity) * seconds / 2.0;
            let ([x0, y0], square) = (centre.map(|at| at as f32), (radius * radius) as f32);
            for ((least, x), y) in self.outside.iter_mut().zip(points.x()).zip(points.y()) {
                let outside = (x - x0) * (x - x0) + (y - y0) * (y - y0) - square;
                *least = if outside < *least { outside } else { *least };
            }
        }
        let mut outside = self.outside.iter();
        self.fixed.clear();
        self.fixed.extend_where(points.iter(), |_| outside.next().is_some_and(|&by| by > 0.0));
        self.fixed.points()
    }
}
