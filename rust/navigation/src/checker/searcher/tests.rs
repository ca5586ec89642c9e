//! The search in small worlds, against an enumeration of every path of the same model.

use std::collections::{HashMap, VecDeque};

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use sidestep_geometry::{BEARINGS, Cloud, Footprint, Limits, Point, Pose, Twist};
use sidestep_logic::{Formula, Label, Stage, Unfolding};

use super::*;
use crate::checker::{Area, Hull, PROPOSITIONS, Room, Settings, ShieldView};
use crate::{Region, Sight};

const FORMULAS: [&str; 5] = ["F a", "F a & F b", "G !b & F a", "F (b & F a)", "G !left & F a"];
const HALF: Point = [0.9, 0.6];
const WHOLE: Options = Options { forced: None, band: 1.0, is_sparse: false };

/// A robot in a closed box with some posts, all of which it remembers.
fn searcher(posts: &[Point], regions: [Point; 2], formula: &str, heading: f64) -> Searcher {
    let hull = Hull { half_width: 0.175, nose: 0.0 };
    let settings = Settings {
        footprint: Footprint::Disc(0.14),
        top_speed: Twist { v: 0.15, omega: 1.5 },
        period: 0.2,
        shield: sidestep_shield::Settings {
            level: sidestep_shield::Level::Static,
            footprint: Footprint::Disc(0.14),
            top_speed: Twist { v: 0.15, omega: 1.5 },
            limits: Limits { acceleration: 0.8, braking: 0.8, turn_acceleration: 6.0 },
            braking_share: 1.0,
            speed_error: 0.1,
            veer: 0.2,
            position_error: 0.02,
            delay: 0.1,
            ttl: 0.33,
            scanner: [0.0; 2],
            min_range: 0.15,
            max_range: 12.0,
            dark_sector: 1.0,
            trust_blind_spots: false,
            memory: 5.0,
        },
        hull,
        roaming_hull: hull,
        // No straight up to a stop line is then worth making, which keeps the enumeration small.
        stop_short: 10.0,
        room: Room { least: 0.175, easy: 0.22, ample: 0.36 },
    };
    let names = [&PROPOSITIONS[..], &["a", "b"]].concat();
    let formula = Formula::parse(&format!("safe & G (safe | hoped) & {formula}"), Some(&names));
    let areas = regions.map(|centre| Area::new(Region::disc(centre, 0.2), 0.04));
    let property = Property::new(formula.unwrap(), areas.into()).unwrap();
    let mut searcher = Searcher::new(World::new(settings, &[]), property, History::default());

    let shares = (-40..=40).map(|at| f64::from(at) / 40.0);
    let walls = shares.flat_map(|at| [[at, 1.0], [at, -1.0], [1.0, at], [-1.0, at]]);
    let points = walls.map(|[x, y]| [x * HALF[0], y * HALF[1]]).chain(posts.iter().copied());
    let pose = Pose { x: -0.6, y: 0.0, heading };
    let cloud: Cloud =
        points.map(pose.inverse().transform()).map(|at| at.map(|x| x as f32)).collect();
    let (points, free) = (cloud.points(), &[12.0; BEARINGS]);
    let shield =
        ShieldView { points, doubted: points.first(0), view: free, is_known: &|_, _| true };
    let World { settings, view, knowledge, .. } = &mut searcher.world;
    view.observe(settings, &shield, pose, 0.0);
    let sight = Sight { points, tracks: &[], view: free, scanner: [0.0; 2], pose, stamp: 0.0 };
    knowledge.observe(&sight, settings, view);
    searcher.refresh(Belief::All, 1.0);
    searcher
}

/// Follows every transition, in no order of cost, until no state can be reached more cheaply.
fn cheapest_of_all(searcher: &mut Searcher) -> Option<f64> {
    let (mut model, past, stages, _) = searcher.model(WHOLE);
    let start = model.start(past);
    let (mut costs, mut cheapest) = (HashMap::from([((start, Stages::START), 0.0)]), f64::INFINITY);
    let mut waiting = VecDeque::from([(start, Stages::START)]);
    while let Some(from) = waiting.pop_front() {
        let mut offers = Vec::new();
        model.unfold(from.0, |to, cost, word| offers.push((to, cost, word.to_vec())));
        for (to, cost, word) in offers {
            let Some(stage) = stages.read(from.1, word) else { continue };
            let cost = costs[&from] + cost;
            if costs.get(&(to, stage)).is_none_or(|&known| cost < known) {
                costs.insert((to, stage), cost);
                waiting.push_back((to, stage));
                if stages.accepts(stage) {
                    cheapest = cheapest.min(cost + model.terminal_cost(to));
                }
            }
        }
    }
    cheapest.is_finite().then_some(cheapest)
}

/// The same model, with an estimate that is never too high.
struct Unhurried<'a>(Model<'a>);

impl Unfolding for Unhurried<'_> {
    type State = State;

    fn unfold(&mut self, from: State, offer: impl FnMut(State, f64, &[Label])) -> usize {
        self.0.unfold(from, offer)
    }

    fn estimate(&mut self, _: State, _: Stage) -> f64 {
        0.0
    }

    fn terminal_cost(&mut self, state: State) -> f64 {
        self.0.terminal_cost(state)
    }
}

#[test]
fn the_search_agrees_with_an_enumeration_of_every_path() {
    let mut runner = prop::test_runner::TestRunner::deterministic();
    let place = || [-0.3..HALF[0], -HALF[1]..HALF[1]];
    let worlds =
        (prop::collection::vec(place(), 0..5), [place(), place()], 0..FORMULAS.len(), -3.0..3.0);
    let (cases, mut ratios) = (120, Vec::new());
    for _ in 0..cases {
        let world @ (posts, regions, formula, heading) =
            &worlds.new_tree(&mut runner).unwrap().current();
        let mut searcher = searcher(posts, *regions, FORMULAS[*formula], *heading);
        let cheapest = cheapest_of_all(&mut searcher);

        let (mut model, past, stages, search) = searcher.model(WHOLE);
        let start = model.start(past);
        let exact = search.search(&mut Unhurried(model), start, stages, usize::MAX).cost;
        assert_eq!(exact.is_some(), cheapest.is_some(), "{world:?}");
        assert!(exact.zip(cheapest).is_none_or(|(a, b)| (a - b).abs() < 1e-9), "{world:?}");

        let (mut model, past, stages, search) = searcher.model(WHOLE);
        let start = model.start(past);
        let budget = PLACE * model.behaviours.aim().budget(None);
        let hurried = search.search(&mut model, start, stages, budget).cost;
        assert_eq!(hurried.is_some(), cheapest.is_some(), "{world:?}");

        // A search that is broken off after each place comes to the same.
        let start = model.start(past);
        let mut part = search.search(&mut model, start, stages, 1);
        while part.work > 0 {
            part = search.resume(&mut model, stages, 1);
        }
        assert_eq!(part.cost, hurried, "{world:?}");
        ratios.extend(hurried.zip(cheapest).map(|(hurried, cheapest)| hurried / cheapest));
    }
    ratios.sort_by(f64::total_cmp);
    let (found, median, worst) = (ratios.len(), ratios[ratios.len() / 2], ratios[ratios.len() - 1]);
    println!(
        "{found} of {cases} have a witness, which costs {median} times the least, {worst} at worst"
    );
    assert!((cases / 4..cases - 5).contains(&found), "both answers must come up");
    assert!(ratios[0] > 1.0 - 1e-9 && median < 1.02 && worst < 1.2);
}
