//! Manoeuvres, and which may follow which.

use crate::{Affine, Drive, Error, Manoeuvre, Model, Tube};

/// A jump is there only if the final set has been shown to lie in the next initial box.
#[derive(Debug)]
pub struct Automaton {
    /// The vehicle.
    pub model: Model,
    /// What each manoeuvre can lead to.
    pub tubes: Vec<Tube>,
    /// For each, those that may follow it.
    pub jumps: Vec<Vec<usize>>,
}

impl Automaton {
    /// Analyses each manoeuvre.
    pub fn new(model: Model, manoeuvres: &[Manoeuvre]) -> Result<Self, Error> {
        let tubes = manoeuvres.iter().map(|each| Tube::new(&model, each));
        let mut tubes = tubes.collect::<Result<Vec<_>, _>>()?;
        tubes.iter_mut().zip(manoeuvres).for_each(|(tube, each)| make_exact(tube, each));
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
        Ok(Self { jumps: jumps.collect(), model, tubes })
    }
}

/// Takes the allowance for rounding off what is known exactly of a car that is held.
///
/// Without this, no car could meet a speed of exactly 0, and no wait could follow another.
fn make_exact(tube: &mut Tube, manoeuvre: &Manoeuvre) {
    let starts_standing = manoeuvre.speed == 0.0 && manoeuvre.initial[0] == 0.0;
    let mut stands = starts_standing;
    for (law, step) in tube.laws.iter().zip(&mut tube.steps[1..]) {
        if stands && law.holds {
            step.speed = [0.0; 2];
        }
        stands = law.holds;
    }
    if stands {
        tube.last[0] = [0.0; 2];
    }
    if starts_standing && tube.laws.iter().all(|law| law.holds) {
        tube.last = manoeuvre.initial.map(|half| [-half, half]);
    }
}
