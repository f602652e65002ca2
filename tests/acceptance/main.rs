//! Whole programs, as users write them. They must compile and pass with no change to their meaning.

mod released;
