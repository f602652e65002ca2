//! How to read a recording: which signal is which attempt, and what a step is.

#[derive(Clone, Debug, Default)]
pub(super) struct Options {
    pub prefix: String,
    /// An attempt, and a name that may begin with `!`.
    pub maps: Vec<[String; 2]>,
    pub whens: Vec<[String; 2]>,
    pub absent: Vec<String>,
    pub clock: Option<String>,
    pub falling: bool,
    pub period: Option<String>,
    pub events: bool,
    pub from: Option<String>,
    pub to: Option<String>,
    pub unfinished_cycle: bool,
}
