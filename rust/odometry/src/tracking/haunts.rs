//! Remembers where things move without going anywhere, as a curtain or a fan does.

use sidestep_geometry::Point;

use crate::tracking::apart;

/// A haunt's radius, in metres.
const RADIUS: f64 = 0.7;
/// What starts to move in a haunt is ignored after this many seconds of such movement there.
const PATIENCE: f64 = 3.0;
/// A haunt is forgotten after this many seconds of calm.
const MEMORY: f64 = 10.0;
const MOST: usize = 32;

#[derive(Clone, Copy, Debug)]
struct Haunt {
    place: Point,
    seconds: f64,
    last_stirred: f64,
}

#[derive(Debug)]
pub(crate) struct Haunts(Vec<Haunt>);

impl Haunts {
    pub(crate) fn new() -> Self {
        Self(Vec::with_capacity(MOST))
    }

    pub(crate) fn forget(&mut self) {
        self.0.clear();
    }

    /// Adds to the seconds of movement at a place, or takes back some that led somewhere after all.
    pub(crate) fn stir(&mut self, place: Point, seconds: f64, now: f64) {
        self.0.retain(|haunt| now - haunt.last_stirred < MEMORY);
        if let Some(haunt) = self.0.iter_mut().find(|haunt| apart(haunt.place, place) < RADIUS) {
            (haunt.seconds, haunt.last_stirred) = ((haunt.seconds + seconds).max(0.0), now);
        } else if self.0.len() < MOST && seconds > 0.0 {
            self.0.push(Haunt { place, seconds, last_stirred: now });
        }
    }

    pub(crate) fn is_restless(&self, place: Point, now: f64) -> bool {
        self.0.iter().any(|haunt| {
            haunt.seconds > PATIENCE
                && now - haunt.last_stirred < MEMORY
                && apart(haunt.place, place) < RADIUS
        })
    }
}
