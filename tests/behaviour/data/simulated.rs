//! Handlers, maps and text in the simulator.
