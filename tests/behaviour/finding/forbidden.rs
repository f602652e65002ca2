//! What the searches do about forbidden calls, covers and drops.
