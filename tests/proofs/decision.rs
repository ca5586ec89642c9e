// The shield's decision on one command, from the scan's stamp to the comparison with a point.
//
// What it calls on but is not about distance is replaced here by an answer that never objects.

use std::collections::VecDeque;

source!("shield/src/shield.rs", "const NOISE", "const LONGEST_SCAN", "const FASTEST_MEASURED");
source!("shield/src/shield.rs", "enum Limit", "struct Shield", "struct Situation");
source!("shield/src/shield.rs", "fn lane_objection");

impl Shield {
    source!("shield/src/shield.rs", "fn situation", "fn objection");
}

#[derive(Debug)]
struct Surroundings {
    settings: Settings,
}

impl Surroundings {
    fn seen(&self) -> &Self { self }
    fn nearest(&self) -> Option<Point> { Some(point("")) }
    fn is_dark_ahead(&self) -> bool { false }
    fn has_blind_spot(&self) -> bool { false }
}

#[derive(Debug)]
struct Path;

impl Path {
    fn trace(&self, _: &Settings, _: [(Twist, f64); 2], _: f64) -> bool { true }
    fn stays_within(&self, _: &Settings, _: f64) -> bool { true }
    fn meets(&self, _: &Settings, _: Point) -> bool { false }
    fn obstacle(&self, _: &Settings, _: &Surroundings) -> Option<Point> { None }
}

fn backs_onto_seen_ground(_: &Path, _: &Surroundings) -> bool { true }
fn swings_over_seen_ground(_: &Path, _: &Surroundings) -> bool { true }
fn opposed(_: Twist, _: Twist) -> bool { false }

/// A lane that holds the point. `outline.rs` has the real one.
#[derive(Clone, Copy)]
struct Lane;

impl Lane {
    fn ahead(_: &Footprint, _: ()) -> Self { Self }
    fn reversed(self) -> Self { self }
    fn is_dark(self, _: &Surroundings, _: f64) -> bool { false }
    fn obstacle(self, _: &Settings, seen: &Surroundings, range: f64) -> Option<Point> {
        seen.nearest().filter(|&point| length(point) <= range)
    }
}

impl Settings {
    fn headings(&self, _: [Twist; 3], _: f64) {}
}

impl Twist {
    /// Takes no branch, to keep the paths few. `outline.rs` has the real one.
    fn envelope(self, other: Self) -> Self {
        let greater = |a, b| match a {
            f64::Number(0.0) => b,
            _ => f64::apply("envelope", &[a, b]),
        };
        Self { v: greater(self.v, other.v), omega: greater(self.omega, other.omega) }
    }
}

fn main() {
    for level in ["ahead", "passive", "friendly"] {
        trace(level, || {
            let mut shield = Shield {
                surroundings: Surroundings { settings: settings(level, disc()) },
                scan: Some((input("stamp"), input("duration"), twist("measured_"))),
                passed: [(input("stamp"), twist("last_"))].into(),
                path: Path,
            };
            let (situation, command) = (shield.situation(input("now")).ok()?, twist(""));
            let passes = command != Twist::REST && shield.objection(command, situation).is_none();
            passes.then(Vec::new)
        });
    }
    for level in ["static", "ahead", "passive", "friendly"] {
        for (shape, footprint) in [("disc", disc as fn() -> _), ("polygon", polygon)] {
            trace(&format!("{level} {shape}"), || {
                Some(vec![settings(level, footprint()).full_speed_distance(input("age"))])
            });
        }
    }
}
