//! The propositions that the model's steps are labelled with.

use sidestep_logic::Letter;

/// Their names, in the order of their bits. One for each region follows, and then one for each rule.
pub const PROPOSITIONS: [&str; 6] = ["safe", "hoped", "left", "right", "back", "fresh"];

/// Nothing that is known is in the way, and the ground is in view.
pub const SAFE: Letter = 1;
/// Nothing that is known is in the way, but the ground is not all in view.
pub(super) const HOPED: Letter = 1 << 1;
pub(super) const LEFT: Letter = 1 << 2;
pub(super) const RIGHT: Letter = 1 << 3;
/// The robot drives backwards.
pub(super) const BACK: Letter = 1 << 4;
/// The labels that say how the robot moves.
pub const MANNERS: Letter = LEFT | RIGHT | BACK;
/// The straight leads over ground that the robot has not been on lately.
pub(super) const FRESH: Letter = 1 << 5;

pub(super) const fn region_bit(region: usize) -> Letter {
    1 << (PROPOSITIONS.len() + region)
}

/// Every combination of labels that a step can have, apart from those of regions and rules.
pub(super) const MOTION_LABELS: [Letter; 9] = [
    SAFE,
    HOPED,
    SAFE | LEFT,
    HOPED | LEFT,
    SAFE | RIGHT,
    HOPED | RIGHT,
    SAFE | BACK,
    SAFE | FRESH,
    HOPED | FRESH,
];

/// The labels that say that every rule holds, in a property with this many regions and rules.
pub(super) fn rule_bits(regions: usize, rules: usize) -> Letter {
    (regions..regions + rules).map(region_bit).sum()
}
