//! Encloses one period of a steered car, as it rolls or as its brakes hold it.
//!
//! With the wheel held still, the rear axle follows an arc, whatever the speed does. So the motion
//! is written in terms of the distance rolled, and nothing is divided by the speed.
//!
//! Feedback alone only brings the speed near zero. The brakes take off the rest, and then hold the
//! car, so that nothing disturbs it until it sets off again.

use crate::affine::{product_up, sum_up};
use crate::model::{State, turned};
use crate::{Affine, Model};

/// The states one period on. `passing` is shown sets that cover all those on the way.
pub(crate) fn roll(
    model: &Model,
    axle: f64,
    state: &State,
    [acceleration, curvature]: &[Affine; 2],
    mut passing: impl FnMut(&State),
) -> State {
    let gained = acceleration.clone().widened(model.disturbance.acceleration) * model.period;
    let mean = &state.speed + &gained * 0.5;
    let speeds = mean.clone().widened(product_up(gained.magnitude(), 0.5));
    // The disturbance turns the car by at most `astray`, which shifts the axle and swings the body.
    let path = product_up(speeds.magnitude(), model.period);
    let astray = product_up(path, model.disturbance.curvature);
    let aside = product_up(astray, sum_up(path, axle));
    let after = |state: &State, curvature: &Affine, distance: Affine, speed: Affine| {
        let turn = &distance * curvature;
        // A chord is sin(turn / 2) / (turn / 2) of its arc. This is that series, and its remainder.
        let square = product_up(turn.magnitude(), turn.magnitude());
        let chord = (&turn * &turn * Affine::around(-1.0 / 24.0, f64::EPSILON) + 1.0)
            .widened(product_up(product_up(square, square), 1.0 / 1900.0));
        let halfway = &state.heading + &turn * 0.5;
        let [dx, dy] = turned(&(distance * &chord), &(&turn * axle * &chord), &halfway);
        let (heading, x, y) = (&state.heading + turn, &state.x + dx, &state.y + dy);
        let moved = State { speed, turn_rate: state.turn_rate.clone(), heading, x, y };
        moved.widened([0.0, 0.0, astray, aside, aside])
    };

    // On the way, the distance is within an eighth of `gained * period` of rising steadily.
    let distance = mean * model.period;
    let sag = product_up(product_up(gained.magnitude(), model.period), 0.125);
    let reach = sum_up(product_up(distance.magnitude(), 0.125), sag);
    // These sets go no further, so ranges will do for them, which are far quicker than symbols.
    let plain = |form: &Affine| Affine::between(form.range());
    let start = State::from(state.clone().parts().each_ref().map(plain));
    let [bend, whole, speeds] = [curvature, &distance, &speeds].map(plain);
    for middle in [0.125, 0.375, 0.625, 0.875] {
        passing(&after(&start, &bend, (&whole * middle).widened(reach), speeds.clone()));
    }
    after(state, curvature, distance, &state.speed + gained)
}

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
