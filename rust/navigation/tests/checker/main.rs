//! The model checker, driving an ideal robot among straight walls.

mod behaviours;
mod keep_out;
mod occupied;
mod robot;
mod rules;
mod ways;
