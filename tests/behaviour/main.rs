//! Tests of the public API, with one module for each topic.
//!
//! They are one binary so that they are linked once. `support` holds the shared actions and agents.

mod analysis;
mod assertions;
mod checker;
mod compatibility;
mod data;
mod doubts;
mod false_passes;
mod files;
mod finding;
mod language;
mod liveness;
mod messages;
mod one_party;
mod paper;
mod patterns;
mod pictures;
mod real_code;
mod recordings;
mod scale;
mod simulator;
mod snapshots;
mod support;
mod systems;
mod values;
