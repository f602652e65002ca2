//! Compiled tables read back as conditions, for `Display`, reports and analyses.

mod formula;
mod logic;
mod outline;
mod reader;
mod spelling;

pub use logic::Logic;
pub use outline::{Arrow, Outline};
pub use reader::{Reader, States};
