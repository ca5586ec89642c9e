//! Encloses all that a manoeuvre can lead to, with its controller in the loop.
//!
//! Over a short time, a quantity changes by that time multiplied by something within the range of
//! its rate. Speed and heading do not depend on position, so their ranges come first, with no
//! iteration. Whatever varies within that time stays in a form's slack, and never gets a symbol.

use sidestep_geometry::Pose;

use crate::affine::{product_up, sum_up};
use crate::model::{Law, State, turned};
use crate::{Affine, Disturbance, Drive, Error, Frame, Gains, Manoeuvre, Model, Range};
use crate::{Zonotope, steering};

const MAX_PERIODS: usize = 400;
/// An enclosure has blown up when the heading may be so many radians off, or the rest so far.
const ASTRAY: [f64; 2] = [1.5, 1e6];
/// A period is worked through in so many slices, and so is the lag at its start.
const SLICES: usize = 10;
/// A command is computed to well within this.
const COMMAND_ERROR: f64 = 1e-9;
const NOTHING: Range = [f64::INFINITY, f64::NEG_INFINITY];

/// Everything that the vehicle can be during one period, in the manoeuvre's frame.
#[derive(Clone, Debug)]
pub struct Step {
    /// Where its reference point can be.
    pub point: Zonotope<2>,
    /// The ground that its body can cover.
    pub body: Zonotope<2>,
    /// Which way it can face.
    pub heading: Range,
    /// How fast it can go.
    pub speed: Range,
}

/// A manoeuvre, analysed.
#[derive(Clone, Debug)]
pub struct Tube {
    /// The controller of each period.
    pub laws: Vec<Law>,
    /// The initial box, and then each period.
    pub steps: Vec<Step>,
    /// Where the reference ends, which is the next manoeuvre's frame.
    pub end: Pose,
    /// The ranges of the speed, the turn rate, the heading, x and y at the end, in that frame.
    pub last: [Range; 5],
    /// The heading, x and y that can be sensed at the start of each period, seen from its reference.
    sensed: Vec<[Range; 3]>,
}

impl Tube {
    pub(crate) fn new(model: &Model, manoeuvre: &Manoeuvre) -> Result<Self, Error> {
        let refuse = |problem: String| Error::Manoeuvre(manoeuvre.name.clone(), problem);
        let periods =
            manoeuvre.phases.iter().fold(0, |sum: usize, phase| sum.saturating_add(phase.periods));
        if !(1..=MAX_PERIODS).contains(&periods) {
            return Err(refuse(format!("must last from 1 to {MAX_PERIODS} periods")));
        }
        let (laws, end) = reference(model, manoeuvre);
        let mut state = State::exactly(manoeuvre.speed, Pose::default()).widened(manoeuvre.initial);
        let mut symbols = 0..;
        let mut name = |form: Affine| form.named(symbols.next().expect("they are endless"));

        let mut opening = Cover::new(0.0);
        opening.include(&state);
        let (mut steps, mut expected) = (vec![opening.step(model, Pose::default())], Vec::new());
        // States are kept in the reference's frame, where errors along and across it stay apart.
        let ends = laws.iter().skip(1).map(|law| law.pose).chain([end]);
        state = state.parts().map(&mut name).into();
        for ((index, law), next) in laws.iter().enumerate().zip(ends) {
            let time = index as f64 * model.period;
            let sensed = state.clone().widened(model.sensing);
            let inputs = law.apply(&sensed).map(|input| name(input.widened(COMMAND_ERROR)));
            let [.., heading, x, y] = sensed.parts().map(|part| part.range());
            expected.push([heading, x, y]);
            check_inputs(model, &state, &inputs)
                .map_err(|what| refuse(format!("may need {what} at {time:.2} s")))?;

            let pace = if let Drive::Steering { .. } = model.drive { law.speed } else { 1.0 };
            let mut cover = Cover::new(pace * law.inputs[1] * model.period / 2.0);
            state = match model.drive {
                Drive::Steering { axle } if law.holds => {
                    if steering::stopping_time(model, &state) > model.period {
                        return Err(refuse(format!("may be too fast to hold at {time:.2} s")));
                    }
                    steering::hold(model, axle, state, |all| cover.include(all))
                }
                _ => advance(model, state, &inputs, |all| cover.include(all)),
            };
            state = State::from(state.parts().map(&mut name)).placed_at(law.pose).seen_from(next);
            let distance = state.x.radius() + state.y.radius() + state.speed.magnitude();
            if !(state.heading.radius() < ASTRAY[0] && distance < ASTRAY[1]) {
                let cure = "change its feedback, or lower the disturbances";
                return Err(refuse(format!(
                    "has an enclosure that blows up at {time:.2} s: {cure}"
                )));
            }
            steps.push(cover.step(model, law.pose));
        }
        let last = state.parts().map(|part| part.range());
        Ok(Self { laws, steps, end, last, sensed: expected })
    }

    /// Whether the analysis allows for sensing this pose at the start of a period.
    pub fn expects(&self, period: usize, pose: Pose) -> bool {
        let State { heading, x, y, .. } =
            State::exactly(0.0, pose).seen_from(self.laws[period].pose);
        let errors =
            [libm::remainder(heading.centre(), std::f64::consts::TAU), x.centre(), y.centre()];
        errors
            .iter()
            .zip(self.sensed[period])
            .all(|(error, [least, most])| (least..=most).contains(error))
    }

    /// Whether it surely ends standing still.
    pub fn ends_at_rest(&self) -> bool {
        self.last[..2].as_flattened().iter().all(|rate| rate.abs() < 10.0 * COMMAND_ERROR)
    }
}

/// The law of each period, and where the vehicle ends if nothing disturbs it.
fn reference(model: &Model, manoeuvre: &Manoeuvre) -> (Vec<Law>, Pose) {
    let calm = Model { disturbance: Disturbance::default(), ..model.clone() };
    let (mut laws, mut state) = (Vec::new(), State::exactly(manoeuvre.speed, Pose::default()));
    let (is_steered, mut before) = (matches!(model.drive, Drive::Steering { .. }), manoeuvre.speed);
    for phase in &manoeuvre.phases {
        let holds = is_steered && before == 0.0 && phase.speed == 0.0;
        before = phase.speed;
        if holds {
            state.speed = 0.0.into();
            let (pose, gains) = (state.pose(), Gains::default());
            laws.extend(vec![
                Law { pose, speed: 0.0, inputs: [0.0; 2], gains, holds };
                phase.periods
            ]);
            continue;
        }
        let (seconds, given) = (phase.periods as f64 * model.period, manoeuvre.gains);
        let (first, gains) = match model.drive {
            Drive::Acceleration | Drive::Steering { .. } => {
                ((phase.speed - state.speed.centre()) / seconds, given)
            }
            // A robot that is told to stand, or to turn on the spot, does just that.
            Drive::Speed { .. } if phase.speed == 0.0 => {
                let heading = if phase.turn == 0.0 { 0.0 } else { given.heading };
                (0.0, Gains { heading, ..Gains::default() })
            }
            Drive::Speed { .. } => (phase.speed, Gains { speed: 0.0, ..given }),
        };
        let inputs = [first, if is_steered { phase.curvature } else { phase.turn / seconds }];
        for _ in 0..phase.periods {
            let speed =
                if let Drive::Speed { .. } = model.drive { first } else { state.speed.centre() };
            let gains =
                Gains { across: gains.across * if is_steered { 1.0 } else { speed }, ..gains };
            laws.push(Law { pose: state.pose(), speed, inputs, gains, holds });
            state = advance(&calm, state, &inputs.map(Affine::from), |_| {});
            state = state.parts().map(|part| part.centre().into()).into();
        }
    }
    (laws, state.pose())
}

fn check_inputs(model: &Model, state: &State, inputs: &[Affine; 2]) -> Result<(), String> {
    let [first, second] = match model.drive {
        Drive::Acceleration => ["an acceleration", "a turn rate"],
        Drive::Steering { .. } => ["an acceleration", "a curvature"],
        Drive::Speed { .. } => ["a speed", "a turn rate"],
    };
    let within = |form: &Affine, limit: f64, what: &str| match form.magnitude() {
        most if most <= limit => Ok(()),
        most => Err(format!("{what} of {most:.3}, over the limit of {limit:.3},")),
    };
    within(&inputs[0], model.limits[0], first)?;
    within(&inputs[1], model.limits[1], second)?;
    within(&lag(model, state, inputs).into(), model.period, "a time to take up a command")
}

/// For how many seconds after a command the motion is anywhere between it and the last.
fn lag(model: &Model, state: &State, inputs: &[Affine; 2]) -> f64 {
    let Drive::Speed { delay, rates } = model.drive else { return 0.0 };
    let changes = [&inputs[0] - &state.speed, &inputs[1] - &state.turn_rate];
    let [one, other] = [0, 1].map(|input| (changes[input].magnitude() / rates[input]).next_up());
    sum_up(delay, product_up(one.max(other), sum_up(1.0, model.disturbance.gain)))
}

/// The states one period on. `passing` is shown sets that cover all those on the way.
fn advance(
    model: &Model,
    mut state: State,
    inputs: &[Affine; 2],
    mut passing: impl FnMut(&State),
) -> State {
    if let Drive::Steering { axle } = model.drive {
        return steering::roll(model, axle, &state, inputs, passing);
    }
    let Disturbance { acceleration, turn_rate, slip, gain, .. } = model.disturbance;
    let (gain, slip) = (Affine::around(1.0, gain), Affine::around(0.0, slip));
    let mut hold = |state: &mut State, seconds: Affine, [first, second]: &[Affine; 2]| {
        let time = seconds * Affine::around(1.0 / SLICES as f64, f64::EPSILON);
        // Its values over a slice, given its rate.
        let over = |form: &Affine, rate: &Affine| {
            let half = rate * &time * 0.5;
            (form + &half).widened(half.magnitude())
        };
        let turn_rate = (second * &gain).widened(turn_rate);
        for _ in 0..SLICES {
            let mut speed = first.clone();
            if let Drive::Acceleration = model.drive {
                let rate = speed.widened(acceleration);
                (speed, state.speed) = (over(&state.speed, &rate), &state.speed + rate * &time);
            }
            let (speed, heading) = (speed * &gain, over(&state.heading, &turn_rate));
            let [dx, dy] = turned(&speed, &slip, &heading);
            let (x, y) = (over(&state.x, &dx), over(&state.y, &dy));
            passing(&State { speed, turn_rate: turn_rate.clone(), heading, x, y });
            state.heading = &state.heading + &turn_rate * &time;
            (state.x, state.y) = (&state.x + dx * &time, &state.y + dy * &time);
        }
    };
    if let Drive::Acceleration = model.drive {
        hold(&mut state, model.period.into(), inputs);
        return state;
    }
    let lag = lag(model, &state, inputs).min(model.period);
    let between =
        |old: &Affine, new: &Affine| ((old + new) * 0.5).widened(((new - old) * 0.5).magnitude());
    let changing = [between(&state.speed, &inputs[0]), between(&state.turn_rate, &inputs[1])];
    hold(&mut state, lag.into(), &changing);
    hold(&mut state, Affine::from(model.period) - lag, inputs);
    [state.speed, state.turn_rate] = inputs.clone();
    state
}

/// A growing box round sets of states, which is turned to lie along their way.
struct Cover {
    pose: Pose,
    ranges: [Range; 5],
}

impl Cover {
    fn new(heading: f64) -> Self {
        Self { pose: Pose { heading, ..Pose::default() }, ranges: [NOTHING; 5] }
    }

    fn include(&mut self, states: &State) {
        for (range, part) in self.ranges.iter_mut().zip(states.seen_from(self.pose).parts()) {
            let [least, most] = part.range();
            *range = [range[0].min(least), range[1].max(most)];
        }
    }

    fn step(&self, model: &Model, within: Pose) -> Step {
        let ([speed, _, heading, along, across], frame) =
            (self.ranges, Frame::new(within).then(self.pose));
        // A body that is turned by an angle reaches further by at most its sine times the other side.
        let sine = Affine::between(heading).magnitude().min(1.0);
        let [length, width] = model.size;
        let grown = |range, own: f64, other: f64| {
            Affine::between(range)
                .widened(product_up(sum_up(own, product_up(other, sine)), 0.5))
                .range()
        };
        let mut body = frame.rectangle(grown(along, length, width), grown(across, width, length));
        body.doubt = sum_up(body.doubt, model.radius);
        Step {
            point: frame.rectangle(along, across),
            body,
            heading: frame.headings(heading).range(),
            speed,
        }
    }
}
