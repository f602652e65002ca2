//! What users see, feature by feature, through the public API.

mod analysis;
mod assertions;
mod checker;
mod doubts;
mod endless;
mod files;
mod language;
mod large;
mod limits;
mod logs;
mod near_misses;
mod passes;
mod patterns;
mod pictures;
mod simulator;
mod snapshots;
mod stops;
mod support;
mod systems;
mod threads;
mod values;
mod waveforms;
mod wide;
