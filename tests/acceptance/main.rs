//! Whole programs, as users write them. They must compile and pass with no change to their meaning.

mod agents;
mod endless;
mod messages;
mod near_misses;
mod released;
mod systems;
mod trust;
mod values;
