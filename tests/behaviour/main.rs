//! What users see, feature by feature, through the public API.

mod analysis;
mod assertions;
mod checker;
mod language;
mod limits;
mod logs;
mod patterns;
mod pictures;
mod simulator;
mod snapshots;
mod support;
mod waveforms;
mod wide;
