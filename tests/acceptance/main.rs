//! Whole programs, as users write them. They must compile and pass with no change to their meaning.

mod agents;
mod analysis;
mod endless;
mod messages;
mod near_misses;
mod paper;
mod released;
mod stream;
mod systems;
mod trust;
mod values;
