//! The kernels against each other, and the paper's claims about the model.

use std::f32::consts::{PI, TAU};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use sidestep_geometry::Cloud;
use sidestep_logic::{Automaton, Formula, Letter, Search};
use sidestep_planning::corridor::{Corridor, Kernel};
use sidestep_planning::model::{self, HORIZON, PROPOSITIONS, STATES, Task};
use sidestep_planning::{PROPERTY, Planner, Settings, Ties, clear_heading};

const SETTINGS: Settings =
    Settings { d_safe: 0.22, margin: 0.06, d_min: 0.35, d_max: 0.8, beta: 2.0, look: 0.6 };

/// What a scanner sees inside a rectangle with walls at these distances.
fn room(ahead: f32, left: f32, behind: f32, right: f32) -> Cloud {
    let hit = |beam: u16| {
        let (sin, cos) = ((f32::from(beam) + 0.5) * TAU / 720.0).sin_cos();
        let range = (ahead / cos).max(-behind / cos).min((left / sin).max(-right / sin));
        [range * cos, range * sin]
    };
    (0..720).map(hit).collect()
}

fn planner(property: &str) -> Planner {
    Planner::new(SETTINGS, property, Ties::Room, Kernel::fastest()).unwrap()
}

/// Mostly on a coarse grid, so that points tie with each other and land exactly on the bounds.
fn coordinate() -> impl Strategy<Value = f32> {
    prop_oneof![
        8 => (-16..=16i8).prop_map(|step| f32::from(step) / 8.0),
        8 => -2.0f32..2.0,
        1 => prop::sample::select(&[f32::NAN, -f32::NAN, f32::INFINITY, f32::NEG_INFINITY, -0.0, f32::MAX][..]),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn every_kernel_finds_the_nearest_point_each_way(
        points in prop::collection::vec([coordinate(), coordinate()], 0..400),
        steps in [-12..4i8, 0..6i8, -12..4i8, 0..8i8],
    ) {
        let [right, width, back, length] = steps.map(|step| f32::from(step) / 8.0);
        let corridor = Corridor { sides: [right, right + width], gap: [back, back + length] };
        let inside = points.iter().filter(|[x, y]| x.is_finite() && (right..=right + width).contains(y));
        let ahead = inside.clone().map(|[x, _]| x - (back + length));
        let behind = inside.clone().map(|[x, _]| back - x);
        let nearest = |distances: Vec<f32>| distances.into_iter().filter(|d| *d > 0.0).fold(f32::INFINITY, f32::min);
        let expected = [nearest(ahead.collect()), nearest(behind.collect())];

        let cloud: Cloud = points.iter().copied().collect();
        let reference = Kernel::available().pop().unwrap().ends(cloud.points(), corridor);
        for kernel in Kernel::available() {
            let ends = kernel.ends(cloud.points(), corridor);
            prop_assert_eq!(kernel.ahead(cloud.points(), corridor).distance, ends[0].distance);
            for (way, end) in ends.into_iter().enumerate() {
                prop_assert_eq!(end.distance, reference[way].distance);
                prop_assert!(end.distance == expected[way] || (end.distance - expected[way]).abs() < 1e-6);
                if end.distance.is_finite() {
                    prop_assert_eq!(end.point, reference[way].point);
                    prop_assert!(inside.clone().any(|point| *point == end.point));
                    let own = [end.point[0] - (back + length), back - end.point[0]][way];
                    prop_assert!((own - end.distance).abs() < 1e-6);
                }
            }
        }
    }
}

#[test]
#[cfg(target_arch = "aarch64")]
fn neon_is_used_on_arm() {
    assert_eq!(Kernel::fastest().name(), "neon");
}

/// Theorem 5.1. Labellings that differ only in states that the search never asks about are one case.
#[test]
fn no_plan_alternates_turns_under_any_labelling() {
    let automaton =
        Automaton::compile(&Formula::parse(PROPERTY, Some(&PROPOSITIONS)).unwrap()).unwrap();
    let mut search = Search::new(model::graph(), automaton).unwrap();
    let mut cases: Vec<[Option<Letter>; STATES]> = vec![[None; STATES]];
    let mut covered = 0;
    while let Some(labels) = cases.pop() {
        let (mut undecided, mut paths) = (None, Vec::new());
        search.shortest(
            |state| {
                labels[state as usize].unwrap_or_else(|| {
                    undecided.get_or_insert(state as usize);
                    0
                })
            },
            |path| paths.push(path.to_vec()),
        );
        if let Some(state) = undecided {
            cases.extend((0..4).map(|label| {
                std::array::from_fn(|s| if s == state { Some(label) } else { labels[s] })
            }));
            continue;
        }
        covered += 4u64.pow(labels.iter().filter(|label| label.is_none()).count() as u32);

        // The partitions give `horizon` only to states at the end of a straight.
        let possible =
            [0, 1, 2, 5, 6, 9, 10, 13].iter().all(|&s| labels[s].unwrap_or(0) & HORIZON == 0);
        for path in paths {
            for pair in path.windows(2).map(|pair| [pair[0].action, pair[1].action]) {
                assert!(pair != [Task::Left, Task::Right] && pair != [Task::Right, Task::Left]);
            }
            // So the last task of one plan and the first of the next are not two turns either.
            assert!(!possible || path.last().unwrap().action == Task::Straight);
        }
    }
    assert_eq!(covered, 4u64.pow(STATES as u32));
}

#[test]
fn another_property_gives_another_plan() {
    use Task::{Default, Left, Right, Straight};
    let open_left = room(0.5, 3.0, 3.0, 0.7);
    assert_eq!(planner(PROPERTY).plan(open_left.points()).tasks(), [Left, Default]);
    let four_steps = "safe & X (safe & X (safe & X X horizon))";
    assert_eq!(
        planner(four_steps).plan(open_left.points()).tasks(),
        [Right, Straight, Right, Default]
    );
    assert_eq!(planner("F (horizon & !safe)").plan(open_left.points()).tasks(), []);
}

#[test]
fn planning_does_not_allocate() {
    let planner = planner(PROPERTY);
    let rooms = [(3.0, 3.0), (0.5, 3.0), (0.5, 0.3), (0.5, 0.7)]
        .map(|(ahead, side)| room(ahead, side, 3.0, side));
    let mut lengths = [0; 4];
    let allocations = allocation_counter::measure(|| {
        lengths = rooms.each_ref().map(|room| planner.plan(room.points()).tasks().len());
    });
    assert_eq!((lengths, allocations.count_total), ([1, 2, 3, 4], 0));
}

#[test]
fn with_no_plan_the_way_back_comes_first_and_then_any_corridor() {
    let heading = |cloud: Cloud| clear_heading(cloud.points(), &SETTINGS);
    assert_eq!(heading(room(0.3, 3.0, 3.0, 0.3)), Some(PI));
    assert!((heading(room(0.3, 0.3, 0.3, 3.0)).unwrap() + PI / 2.0).abs() < 0.06);
    assert_eq!(heading(room(0.3, 0.3, 0.3, 0.3)), None);
}
