// The arithmetic under the reachable sets.

use std::ops::{Add, Mul, Sub};

type Point = [f64; 2];
type Range = [f64; 2];

source!("geometry/src/shape.rs", "fn dot", "fn minus", "fn length");
source!("geometry/src/pose.rs", "struct Pose");
source!("manoeuvres/src/affine.rs", "struct Affine", "impl Affine", "struct Ledger", "impl Ledger");
source!("manoeuvres/src/affine.rs", "impl Add<&Affine> for", "impl Sub<&Affine> for");
source!("manoeuvres/src/affine.rs", "impl Mul<&Affine> for");
source!("manoeuvres/src/zonotope.rs");
source!("manoeuvres/src/frame.rs", "const ROUNDING", "fn size", "struct Frame");

impl Frame {
    source!("manoeuvres/src/frame.rs", "fn place");
}

mod real {
    use super::*;

    source!("manoeuvres/src/affine.rs", "fn sum_up", "fn product_up");
}

// These two take no branch, to keep the paths few. The real ones have a proof of their own.
fn sum_up(one: f64, other: f64) -> f64 {
    f64::apply("sum_up", &[one, other])
}

fn product_up(one: f64, other: f64) -> f64 {
    f64::apply("product_up", &[one, other])
}

fn point(prefix: &str) -> Point {
    ["x", "y"].map(|part| input(&format!("{prefix}{part}")))
}

fn form(name: &str, terms: usize) -> Affine {
    let part = |part: &str| input(&format!("{name}_{part}"));
    let terms = (0..terms).map(|at| part(&at.to_string())).collect();
    Affine { centre: part("centre"), terms, slack: part("slack") }
}

fn zonotope<const N: usize>(name: &str) -> Zonotope<N> {
    Zonotope {
        centre: point(&format!("{name}_")),
        generators: std::array::from_fn(|at| point(&format!("{name}_{at}_"))),
        doubt: input(&format!("{name}_doubt")),
    }
}

fn main() {
    let parts = |form: Affine| Some([vec![form.centre, form.slack], form.terms].concat());
    trace("sum_up", || Some(vec![real::sum_up(input("a"), input("b"))]));
    trace("product_up", || Some(vec![real::product_up(input("a"), input("b"))]));
    trace("between", || parts(Affine::between([input("a"), input("b")])));
    trace("range", || {
        let a = form("a", 2);
        Some([&a.range()[..], &[a.radius(), a.magnitude()]].concat())
    });
    trace("add", || parts(&form("a", 2) + &form("b", 1)));
    trace("sub", || parts(&form("a", 1) - &form("b", 2)));
    trace("mul", || {
        let (a, b) = (form("a", 2), form("b", 1));
        Some([vec![a.radius(), b.radius()], parts(&a * &b)?].concat())
    });
    trace("ledger", || {
        let mut ledger = Ledger { sizes: input("sizes"), count: 0 };
        Some(vec![ledger.dot(point("a_"), point("b_")), ledger.sizes])
    });
    trace("place", || {
        let [x, y] = point("origin_");
        let frame = Frame {
            pose: Pose { x, y, heading: input("heading") },
            direction: [input("cos"), input("sin")],
            doubt: [input("shifted"), input("turned")],
        };
        let Zonotope { centre, generators: [one, two], doubt } = frame.place(&zonotope("a"));
        Some([&[doubt][..], &centre, &one, &two].concat())
    });
    trace("apart", || {
        zonotope::<2>("a").is_apart_along(point("axis_"), &zonotope::<2>("b")).then(Vec::new)
    });
    trace("inside", || zonotope::<2>("a").is_inside(&zonotope::<2>("b")).then(Vec::new));
}
