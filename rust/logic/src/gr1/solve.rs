//! The three nested fixed points of GR(1), over steps, and the strategy that they yield.

use oxidd::BooleanFunction;

use super::game::Game;
use super::space::Bdd;
use super::{Controller, Diagram, Doubt, Error, Machine};

/// The verdict on a specification.
#[derive(Debug)]
pub struct Solution {
    /// The variables, and the states from which the system wins.
    pub diagram: Diagram,
    /// The root of those states.
    pub winning: u32,
    /// There is one if the specification is realisable.
    pub controller: Option<Controller>,
    /// If it is not, a first value of each input from which the environment wins. For a Moore
    /// machine that may depend on the first outputs, and then their values follow.
    pub losing_start: Option<Vec<i64>>,
    /// What the audit found.
    pub doubts: Vec<Doubt>,
}

impl Game {
    /// The states from which the system wins.
    pub(super) fn winning(&self) -> Result<Bdd, Error> {
        let goals = &self.system.goals;
        let (mut winning, mut unchanged) = (self.space.constant(true), 0);
        for goal in goals.iter().cycle() {
            let reached = self.space.and(goal, &self.space.entering(&winning)?)?;
            let kept = self.attract(&reached, &winning, |_| Ok(()))?;
            unchanged = if kept == winning { unchanged + 1 } else { 0 };
            winning = kept;
            if unchanged == goals.len() {
                break;
            }
        }
        Ok(winning)
    }

    /// The states of `within` from which the system can force one of the `wanted` steps, or else
    /// keep the environment from a goal for ever. `found` is called with the steps that do so, the
    /// best first.
    pub(super) fn attract(
        &self,
        wanted: &Bdd,
        within: &Bdd,
        mut found: impl FnMut(&Bdd) -> Result<(), Error>,
    ) -> Result<Bdd, Error> {
        let space = &self.space;
        let mut attracted = space.constant(false);
        loop {
            let nearer = space.or(wanted, &space.entering(&attracted)?)?;
            found(&nearer)?;
            let mut grown = space.and(within, &self.can_force(&nearer)?)?;
            for assumption in self.environment.goals.iter().filter(|goal| !goal.valid()) {
                let mut waiting = within.clone();
                loop {
                    let waits = space.without(&space.entering(&waiting)?, assumption)?;
                    let steps = space.or(&nearer, &waits)?;
                    let kept = space.and(within, &self.can_force(&steps)?)?;
                    if kept == waiting {
                        break found(&steps)?;
                    }
                    waiting = kept;
                }
                grown = space.or(&grown, &waiting)?;
            }
            if grown == attracted {
                return Ok(attracted);
            }
            attracted = grown;
        }
    }

    /// The states from which the system can force one of `steps`, whatever the environment does.
    fn can_force(&self, steps: &Bdd) -> Result<Bdd, Error> {
        let Self { space, environment, system, .. } = self;
        if self.moore {
            return self.answerable(&self.moves(steps)?);
        }
        let answered = space.some(&space.outputs[1], &system.steps, steps)?;
        space.every(&space.inputs[1], &environment.steps, &answered)
    }

    /// The system's allowed ways to make one of `steps`. A Moore machine's must do for any next
    /// input.
    fn moves(&self, steps: &Bdd) -> Result<Bdd, Error> {
        let Self { space, environment, system, .. } = self;
        let allowed = space.and(&system.steps, steps)?;
        if !self.moore {
            return Ok(allowed);
        }
        let blind = space.every(&space.inputs[1], &environment.steps, &allowed)?;
        space.and(
            &blind,
            &space.entering(&space.some(&space.inputs[0], &self.in_range, &self.in_range)?)?,
        )
    }

    /// The states from which one of these moves can be made.
    fn answerable(&self, moves: &Bdd) -> Result<Bdd, Error> {
        self.space.some(&self.space.outputs[1], moves, moves)
    }

    /// The first states that the controller may choose.
    pub(super) fn openings(&self, winning: &Bdd) -> Result<Bdd, Error> {
        let Self { space, environment, system, .. } = self;
        let good = space.and(&system.start, winning)?;
        if self.moore { space.every(&space.inputs[0], &environment.start, &good) } else { Ok(good) }
    }

    pub(super) fn solution(&self, winning: &Bdd) -> Result<Solution, Error> {
        let (space, openings) = (&self.space, self.openings(winning)?);
        let losing_start = self.losing_start(winning, &openings)?;
        let controller = losing_start.is_none().then(|| self.controller(winning, &openings));
        let (diagram, roots) = space.export(&[&space.and(winning, &self.in_range)?]);
        let (controller, doubts) = (controller.transpose()?, Vec::new());
        Ok(Solution { diagram, winning: roots[0], controller, losing_start, doubts })
    }

    fn losing_start(&self, winning: &Bdd, openings: &Bdd) -> Result<Option<Vec<i64>>, Error> {
        let Self { space, environment, system, .. } = self;
        let answered = space.some(&space.outputs[0], &system.start, winning)?;
        let hopeless = space.example(&space.without(&environment.start, &answered)?);
        let of_side = |state: &[i64], is_input| {
            let values = state.iter().zip(&space.variables);
            Vec::from_iter(
                values.filter(|(_, each)| each.is_input == is_input).map(|(&value, _)| value),
            )
        };
        if hopeless.is_some() || openings.satisfiable() {
            return Ok(hopeless.map(|state| of_side(&state, true)));
        }
        // No one output suits every input, though each input is suited by some.
        let unsuited = space.without(&environment.start, &space.and(&system.start, winning)?)?;
        let state = space.example(&space.and(&unsuited, &self.in_range)?);
        Ok(state.map(|state| [of_side(&state, true), of_side(&state, false)].concat()))
    }

    fn controller(&self, winning: &Bdd, openings: &Bdd) -> Result<Controller, Error> {
        let space = &self.space;
        let mut strategies = Vec::new();
        for goal in &self.system.goals {
            // Each case takes the first steps that answer it, which are the nearest to the goal.
            let (mut strategy, mut answered) = (space.constant(false), space.constant(false));
            self.attract(&space.and(goal, &space.entering(winning)?)?, winning, |steps| {
                let moves = self.moves(steps)?;
                strategy = space.choose(&answered, &strategy, &moves)?;
                answered = space.or(&answered, &self.answerable(&moves)?)?;
                Ok(())
            })?;
            strategies.push(strategy);
        }

        let assumed = self.assumptions.iter().flatten().map(|(_, set)| set);
        let pairs = self.system.goals.iter().zip(&strategies).flat_map(<[_; 2]>::from);
        let (diagram, roots) =
            space.export(&Vec::from_iter([openings].into_iter().chain(assumed).chain(pairs)));
        let (opening, mut roots) = (roots[0], roots.into_iter().skip(1));
        let assumptions = self
            .assumptions
            .each_ref()
            .map(|lines| lines.iter().map(|&(line, _)| line).zip(roots.by_ref()).collect());
        let goals = std::iter::from_fn(|| Some([roots.next()?, roots.next()?])).collect();
        Ok(Controller::new(Machine { diagram, assumptions, opening, goals }).expect("it is sound"))
    }
}
