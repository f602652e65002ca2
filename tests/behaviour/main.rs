//! What users see, feature by feature, through the public API.

mod analysis;
mod assertions;
mod checker;
mod doubts;
mod endless;
mod files;
mod language;
mod messages;
mod near_misses;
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
