// The shield's tests of one point: against the swept outline, the lane and the quick screen.

source!("geometry/src/cloud.rs", "struct Points");
source!("geometry/src/shape.rs", "struct Segment");
source!("shield/src/bounds.rs", "struct Bounds", "struct Screen", "impl Screen");
source!("shield/src/lane.rs", "struct Lane");
source!("shield/src/path.rs", "struct Step", "impl Step", "struct Path");

impl<'a> Points<'a> {
    source!("geometry/src/cloud.rs", "fn nearest", "fn iter");
}

impl Twist {
    source!("geometry/src/pose.rs", "fn envelope");
}

impl Segment {
    source!("geometry/src/shape.rs", "fn offset");
}

impl Footprint {
    source!("geometry/src/shape.rs", "fn sides", "fn distance(&self");
}

impl Bounds {
    source!("shield/src/bounds.rs", "const EMPTY", "fn cover");

    /// The real one does the same in batches.
    fn find(self, points: Points, test: impl Fn(Point) -> bool) -> Option<Point> {
        let inside = points.iter().filter(|&[x, y]| Screen::around(self).holds(x, y));
        inside.map(|point| point.map(f64::from)).find(|&point| test(point))
    }
}

impl Lane {
    source!("shield/src/lane.rs", "fn distance", "fn obstacle");
}

impl Path {
    source!("shield/src/path.rs", "fn meets", "fn stays_within", "fn bounds");
}

fn path(steps: &[&str]) -> Path {
    let step = |prefix: &&str| {
        let [cos, sin, error, progress] =
            ["cos", "sin", "error", "progress"].map(|part| input(&format!("{prefix}{part}")));
        Step { position: point(prefix), cos, sin, error, progress }
    };
    Path { steps: steps.iter().map(step).collect() }
}

fn main() {
    let robot = |footprint| settings("static", footprint);
    trace("envelope", || {
        let Twist { v, omega } = twist("").envelope(twist("last_"));
        Some(vec![v, omega])
    });
    trace("nearest", || {
        let (x, y) = (["x", "other_x"].map(input), ["y", "other_y"].map(input));
        Points { x: &x, y: &y }.nearest().map(Vec::from)
    });
    trace("screen", || {
        let mut bounds = Bounds::EMPTY;
        bounds.cover(point("a_"), input("radius"));
        let Screen { low, high } = Screen::around(bounds);
        Some([low, high].concat().into_iter().map(f64::from).collect())
    });
    trace("lane", || {
        let (middle, edge) = (point("middle_"), point("edge_"));
        let lane = Lane { middle, edge, half_width: input("half_width") };
        let points = Points { x: &[input("x")], y: &[input("y")] };
        lane.obstacle(&robot(disc()), points, input("range")).is_none().then(Vec::new)
    });
    trace("meets", || {
        (!path(&["first_", "second_"]).meets(&robot(disc()), point(""))).then(Vec::new)
    });
    trace("side", || Some(Segment(point("a_"), point("b_")).offset(point("")).into()));
    trace("stays within", || {
        path(&["first_"]).stays_within(&robot(disc()), input("range")).then(Vec::new)
    });
    for (shape, footprint) in [("disc", disc as fn() -> _), ("polygon", polygon)] {
        trace(&format!("{shape} bounds"), || {
            let Bounds { low, high } = path(&["first_"]).bounds(&robot(footprint()));
            Some([low, high].concat())
        });
    }
}
