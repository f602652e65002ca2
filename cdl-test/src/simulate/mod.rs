//! Random runs of agents that cannot be searched.

mod actor;
mod bias;
pub(crate) mod campaign;
mod overtime;
pub(crate) mod partner;
mod played;
pub(crate) mod replay;
pub(crate) mod settings;
mod shrink;
pub(crate) mod stage;
mod values;
