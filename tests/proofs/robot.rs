// The shield's settings and distances, with every number left open.

type Point = [f64; 2];

source!("geometry/src/shape.rs", "fn minus", "fn dot", "fn cross", "fn length", "enum Footprint");
source!("geometry/src/limits.rs", "struct Limits");
source!("geometry/src/pose.rs", "struct Twist");
source!("shield/src/settings.rs");
source!("shield/src/distance.rs");

impl Twist {
    source!("geometry/src/pose.rs", "const REST", "fn scaled");
}

impl Footprint {
    source!("geometry/src/shape.rs", "fn reach");
}

fn point(prefix: &str) -> Point {
    ["x", "y"].map(|part| input(&format!("{prefix}{part}")))
}

fn twist(prefix: &str) -> Twist {
    Twist { v: input(&format!("{prefix}v")), omega: input(&format!("{prefix}omega")) }
}

fn disc() -> Footprint {
    Footprint::Disc(input("radius"))
}

fn polygon() -> Footprint {
    Footprint::Polygon(["a_", "b_", "c_"].map(point).into())
}

fn settings(level: &str, footprint: Footprint) -> Settings {
    let obstacle_speed = input("obstacle_speed");
    Settings {
        level: match level {
            "static" => Level::Static,
            "ahead" => Level::Ahead { obstacle_speed },
            "passive" => Level::Passive { obstacle_speed },
            _ => Level::Friendly {
                obstacle_speed,
                obstacle_reaction: input("obstacle_reaction"),
                obstacle_braking: input("obstacle_braking"),
            },
        },
        footprint,
        top_speed: Twist { v: input("max_speed"), omega: input("max_turn_rate") },
        limits: Limits {
            acceleration: input("acceleration"),
            braking: input("braking"),
            turn_acceleration: input("turn_acceleration"),
        },
        braking_share: input("braking_share"),
        speed_error: input("speed_error"),
        veer: input("veer"),
        position_error: input("position_error"),
        delay: input("delay"),
        ttl: input("ttl"),
        scanner: point("scanner_"),
        min_range: input("min_range"),
        max_range: input("max_range"),
        dark_sector: input("dark_sector"),
        trust_blind_spots: false,
        memory: input("memory"),
    }
}
