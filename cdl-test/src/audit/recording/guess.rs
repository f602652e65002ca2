//! What an audit has guessed about a file. Reports, JSON and errors all show guesses through this type.

use std::fmt;

/// One decision that the audit made without being told.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Guess {
    /// What the guess is about, such as `times` or `reset`.
    pub topic: &'static str,
    /// What was decided.
    pub text: String,
    /// The option that overrides the guess, such as `--time`. Empty if there is none.
    pub option: &'static str,
}

impl Guess {
    /// The line that follows an error which a wrong guess may have caused.
    pub fn advice(&self) -> String {
        match self.option {
            "" => format!("cdl guessed the {self}."),
            option => format!("cdl guessed the {self}. If that is wrong, use `{option}`."),
        }
    }

    #[cfg(feature = "logs")]
    pub fn json(&self) -> serde_json::Value {
        serde_json::json!({ "topic": self.topic, "text": self.text, "option": self.option })
    }
}

impl fmt::Display for Guess {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.topic, self.text)
    }
}
