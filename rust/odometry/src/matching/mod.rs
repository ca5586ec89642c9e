//! Predicts the motion since the last sweep, and corrects it by matching against a keyframe.

pub(crate) mod align;
pub(crate) mod keyframe;
pub(crate) mod matcher;
pub(crate) mod motion;
pub(crate) mod support;
pub(crate) mod surface;
