//! Looks for wins that come from broken assumptions, and not from doing what was asked.

use oxidd::BooleanFunction;

use super::Error;
use super::game::Game;
use super::space::Bdd;

/// A reason to distrust "realisable". A state is given as the value of each variable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// No first input keeps the assumptions, so any controller wins.
    NoStart,
    /// Play can reach this state, from which no run meets both sides' conditions.
    OnlyByBreach(Vec<i64>),
    /// Play can reach this state, from which the system can force the environment into a breach.
    CanForceBreach(Vec<i64>),
    /// The audit ran into a limit.
    Unaudited,
}

impl Game {
    pub(super) fn audit(&self, winning: &Bdd) -> Result<Vec<Doubt>, Error> {
        let Self { space, environment, system, .. } = self;
        if !environment.start.satisfiable() {
            return Ok(vec![Doubt::NoStart]);
        }
        let steps = space.all(&[
            environment.steps.clone(),
            system.steps.clone(),
            space.entering(winning)?,
        ])?;
        let starts = space.and(&environment.start, &self.openings(winning)?)?;
        let reachable = fixed_point(starts, |known| space.or(known, &space.after(known, &steps)?))?;
        let fair = self.fair(&reachable, &steps)?;
        let forced = self.attract(&space.constant(false), &reachable, |_| Ok(()))?;
        let only = space.example(&space.without(&reachable, &fair)?).map(Doubt::OnlyByBreach);
        let also = space.example(&space.and(&forced, &fair)?).map(Doubt::CanForceBreach);
        Ok(only.into_iter().chain(also).collect())
    }

    /// The states from which an endless run of `steps` meets every goal of both sides.
    fn fair(&self, states: &Bdd, steps: &Bdd) -> Result<Bdd, Error> {
        let space = &self.space;
        let next = space.and(&space.inputs[1], &space.outputs[1])?;
        fixed_point(states.clone(), |kept| {
            let mut kept = kept.clone();
            for goal in self.environment.goals.iter().chain(&self.system.goals) {
                let met = space.and(goal, &space.entering(&kept)?)?;
                kept = fixed_point(space.constant(false), |near| {
                    space.and(
                        &kept,
                        &space.some(&next, steps, &space.or(&met, &space.entering(near)?)?)?,
                    )
                })?;
            }
            Ok(kept)
        })
    }
}

/// Applies `change` until the set stays the same.
fn fixed_point(mut set: Bdd, change: impl Fn(&Bdd) -> Result<Bdd, Error>) -> Result<Bdd, Error> {
    loop {
        let changed = change(&set)?;
        if changed == set {
            return Ok(set);
        }
        set = changed;
    }
}
