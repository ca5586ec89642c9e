//! Remembers where things move without going anywhere, as a curtain or a fan does.

use sidestep_geometry::{Point, apart};

use crate::tracking::journey::{PATIENCE, ROAM};

/// A place forgets this many seconds of movement each second.
const FADING: f64 = 0.05;
const MOST: usize = 32;

/// Places, each with the seconds of movement there that led nowhere.
#[derive(Debug)]
pub(crate) struct ClutterMap(Vec<(Point, f64)>);

impl ClutterMap {
    pub(crate) fn new() -> Self {
        Self(Vec::with_capacity(MOST))
    }

    pub(crate) fn forget(&mut self) {
        self.0.clear();
    }

    pub(crate) fn fade(&mut self, seconds: f64) {
        self.0.retain_mut(|(_, seconds_moved)| {
            *seconds_moved -= FADING * seconds;
            *seconds_moved > 0.0
        });
    }

    pub(crate) fn add(&mut self, place: Point, seconds: f64) {
        if let Some((_, seconds_moved)) = self.0.iter_mut().find(|(at, _)| apart(*at, place) < ROAM)
        {
            *seconds_moved = (*seconds_moved + seconds).min(2.0 * PATIENCE);
        } else if self.0.len() < MOST {
            self.0.push((place, seconds));
        }
    }

    pub(crate) fn is_cluttered(&self, place: Point) -> bool {
        self.0
            .iter()
            .any(|&(at, seconds_moved)| seconds_moved > PATIENCE && apart(at, place) < ROAM)
    }
}
