//! Manoeuvres, and which may follow which.

use crate::{Affine, Drive, Error, Manoeuvre, Model, Tube};

/// A jump is there only if the final set has been shown to lie in the next initial box.
#[derive(Debug)]
pub struct Automaton {
    /// The vehicle.
    pub model: Model,
    /// As they were given.
    pub manoeuvres: Vec<Manoeuvre>,
    /// What each can lead to.
    pub tubes: Vec<Tube>,
    /// For each, those that may follow it.
    pub jumps: Vec<Vec<usize>>,
}

impl Automaton {
    /// Analyses each manoeuvre.
    pub fn new(model: Model, manoeuvres: Vec<Manoeuvre>) -> Result<Self, Error> {
        let tubes = manoeuvres.iter().map(|each| Tube::new(&model, each));
        let tubes = tubes.collect::<Result<Vec<_>, _>>()?;
        let fits = |tube: &Tube, next: &Manoeuvre| {
            let centres = [next.speed, 0.0, 0.0, 0.0, 0.0];
            let is_state = |&part: &usize| part != 1 || matches!(model.drive, Drive::Speed { .. });
            (0..5).filter(is_state).all(|part| {
                let ([least, most], half) = (tube.last[part], next.initial[part]);
                if centres[part] == 0.0 {
                    // This needs no rounding, so a car that has not moved still fits its own box.
                    return -half <= least && most <= half;
                }
                (Affine::between([least, most]) - centres[part]).magnitude() <= half
            })
        };
        let jumps = tubes
            .iter()
            .map(|tube| (0..manoeuvres.len()).filter(|&to| fits(tube, &manoeuvres[to])).collect());
        Ok(Self { jumps: jumps.collect(), model, manoeuvres, tubes })
    }
}
