//! Expands `@FILE` into the arguments that the file holds.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::CommandFactory;

use crate::arguments::Arguments;

/// A command line with its files expanded.
#[derive(Default)]
pub struct CommandLine {
    pub words: Vec<OsString>,
    /// The files that were expanded.
    pub files: Vec<PathBuf>,
}

impl CommandLine {
    /// Adds one argument, or for `@FILE` each line of the file except blank lines and comments. The lines
    /// are not expanded again. An option's value is never expanded, nor is the name of an existing file.
    pub fn push(&mut self, word: OsString) -> Result<(), String> {
        let file = word.to_str().and_then(|word| word.strip_prefix('@'));
        let Some(file) = file.filter(|_| !self.awaits_value() && !Path::new(&word).exists()) else {
            self.words.push(word);
            return Ok(());
        };
        let text = std::fs::read_to_string(file)
            .map_err(|error| format!("the arguments in {file} cannot be read: {error}"))?;
        let lines = text.trim_start_matches('\u{feff}').lines();
        let arguments = lines.filter(|line| !line.trim().is_empty() && !line.starts_with('#'));
        self.words.extend(arguments.map(OsString::from));
        self.files.push(file.into());
        Ok(())
    }

    /// Whether the next word is the value of an option.
    fn awaits_value(&self) -> bool {
        let option = self.words.last().and_then(|last| last.to_str()?.strip_prefix("--"));
        let command = Arguments::command();
        let mut known = command.get_subcommands().flat_map(|command| command.get_arguments());
        option.is_some()
            && known.any(|it| it.get_long() == option && it.get_action().takes_values())
    }

    /// The value of `--junit`. It is found without clap, so that a usage error can be reported there too.
    pub fn junit(&self) -> Option<&Path> {
        self.words.iter().enumerate().find_map(|(index, word)| match word.to_str()? {
            "--junit" => self.words.get(index + 1).map(Path::new),
            word => word.strip_prefix("--junit=").map(Path::new),
        })
    }
}
