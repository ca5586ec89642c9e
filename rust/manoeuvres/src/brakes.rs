//! How a steered car comes to a standstill and stays there.
//!
//! Feedback alone only brings the speed near zero. The brakes take off the rest, and then hold the
//! car, so that nothing disturbs it until it sets off again.

use crate::affine::{product_up, sum_up};
use crate::model::State;
use crate::{Affine, Manoeuvre, Model, Tube};

/// The most seconds that the brakes take to stop these states.
pub(crate) fn stopping_time(model: &Model, state: &State) -> f64 {
    (state.speed.magnitude() / model.limits[0]).next_up()
}

/// The states once the brakes have stopped them. `passing` is shown all those on the way.
pub(crate) fn hold(
    model: &Model,
    axle: f64,
    state: State,
    mut passing: impl FnMut(&State),
) -> State {
    let speed = state.speed.magnitude();
    let rolled = product_up(speed, stopping_time(model, &state));
    let turned = product_up(rolled, model.disturbance.curvature);
    let moved = sum_up(rolled, product_up(turned, axle));
    let state = state.widened([0.0, 0.0, turned, moved, moved]);
    passing(&State { speed: Affine::around(0.0, speed), ..state.clone() });
    State { speed: 0.0.into(), ..state }
}

/// Takes the allowance for rounding off what is known exactly of a car that is held.
///
/// Without this, no car could meet a speed of exactly 0, and no wait could follow another.
pub(crate) fn make_exact(tube: &mut Tube, manoeuvre: &Manoeuvre) {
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
