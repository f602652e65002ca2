//! The work behind the command `cdl`, whose contract is a file and has no Rust enum of actions.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use cdl_core::__private::compiler::{PROTOCOLS, compile_untyped_with_files};
use cdl_core::__private::description::{NormKind, OwnedAutomaton, untyped};
use cdl_core::Contract;

use crate::analysis::require_plain;
use crate::analysis::review::RawAnalysis;
use crate::audit::Audit;
use crate::audit::recording::{Recording, Scan};
use crate::doubts::{Doubt, about_contract, word_findings};
use crate::trace::waivers;
use crate::util::suggest::suggestion;
use crate::util::text::counted;

/// The size limit for a contract's file.
const MAX_BYTES: u64 = 4 << 20;

/// The shipped files, each with the first line of its description.
pub fn protocol_list() -> String {
    let line = |(name, text): &(&str, &str)| {
        format!("{name:20}{}", text.lines().next().unwrap_or_default().trim_start_matches("// "))
    };
    PROTOCOLS.iter().map(line).collect::<Vec<_>>().join("\n")
}

/// The text of a shipped file.
pub fn protocol_text(name: &str) -> Result<&'static str, String> {
    let (names, texts): (Vec<&str>, Vec<&str>) = PROTOCOLS.iter().copied().unzip();
    let found = names.iter().position(|&known| known == name).map(|index| texts[index]);
    found.ok_or_else(|| format!("there is no protocol `{name}`{}", suggestion(name, &names)))
}

fn read_text(path: &Path) -> Result<String, String> {
    const ORDER_HINT: &str = "give the contract first and the recording second";
    let name = path.display();
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes));
    if read.map_err(|error| format!("{name} cannot be read: {error}"))? as u64 > MAX_BYTES {
        return Err(format!(
            "{name} exceeds a contract's size limit of {MAX_BYTES} bytes: {ORDER_HINT}"
        ));
    }
    String::from_utf8(bytes).map_err(|_| format!("{name} is not UTF-8 text: {ORDER_HINT}"))
}

/// A compiled file, or a shipped protocol.
pub struct ContractFile {
    automaton: OwnedAutomaton,
    /// The files that came in through `use`.
    pub used_files: Vec<PathBuf>,
}

impl ContractFile {
    /// Compiles the file at `path`. If there is no such file, `path` may name a shipped protocol.
    pub fn open(path: &Path) -> Result<Self, String> {
        let text = match protocol_text(&path.to_string_lossy()) {
            Ok(text) if !path.is_file() => text.to_owned(),
            Err(unknown) if !path.exists() && path.extension().is_none() => {
                return Err(format!("there is no file `{}`, and {unknown}", path.display()));
            }
            _ => read_text(path)?,
        };
        compile_untyped_with_files(&text, path)
            .map(|(automaton, used_files)| Self { automaton, used_files })
            .map_err(|error| format!("{} does not compile\n{error}", path.display()))
    }

    /// The contract, for drawing.
    pub fn contract(&self) -> Contract<'_, ()> {
        untyped(self.automaton.borrow())
    }

    fn doubts(&self) -> Vec<Doubt> {
        word_findings(self.automaton.borrow(), &about_contract(self.automaton.borrow(), &[])).0
    }

    /// The text of `cdl check`, and whether it found nothing wrong. A review that hits a limit is
    /// an error, since it may have missed a bug.
    pub fn check(&self) -> Result<(String, bool), String> {
        let automaton = self.automaton.borrow();
        let party_count = automaton.parties().len();
        let norms = automaton.norms().filter(|&id| automaton.norm(id).kind != NormKind::Trigger);
        let sizes = [
            if party_count == 1 { "1 party".into() } else { format!("{party_count} parties") },
            counted(automaton.binding.names.len(), "action"),
            counted(norms.count(), "norm"),
        ];
        let (review, is_sound) = match require_plain(automaton, "the review", None) {
            Ok(()) => {
                let analysis = RawAnalysis::new(automaton).map_err(|error| {
                    format!("the contract compiles, but is not reviewed for conflicts: {error}")
                })?;
                (analysis.to_string(), analysis.is_sound())
            }
            Err(error) => {
                let reason = error.to_string();
                (format!("not reviewed: {}", reason.lines().next().unwrap_or_default()), true)
            }
        };
        let doubts = self.doubts();
        let mut paragraphs = vec![format!("the contract compiles: {}", sizes.join(", ")), review];
        paragraphs.extend(doubts.iter().map(ToString::to_string));
        Ok((paragraphs.join("\n\n") + &waivers(automaton), is_sound && doubts.is_empty()))
    }

    /// The error that `--strict` makes of an audit that would otherwise pass.
    pub fn strict_error(audit: &Audit) -> Option<String> {
        audit.strict_objection()
    }

    /// Passes an audit's JSON to `write` in pieces.
    pub fn write_json(audit: &Audit, write: &mut dyn FnMut(&str)) {
        audit.write_json(write)
    }

    /// Passes a scan's JSON to `write` in pieces.
    pub fn write_scan_json(scan: &Scan, write: &mut dyn FnMut(&str)) {
        scan.write_json(write)
    }

    /// The JUnit file for a command that ended in an error.
    pub fn error_junit(name: &str, error: &str) -> String {
        crate::audit::recording::error_junit(name, error)
    }

    /// Audits a recording. Unless the contract is violated, doubts about the contract itself are
    /// added to the notes. It is an error if the recording or an option left nothing to test.
    pub fn audit(&self, recording: &Recording) -> Result<Audit, String> {
        let mut audit = recording.audit(self.contract()).map_err(|error| error.to_string())?;
        if let Some(reason) = audit.review().and_then(|review| review.vacuity.clone()) {
            return Err(reason);
        }
        if !audit.is_violated() {
            audit.notes.extend(self.doubts().into_iter().map(Doubt::without_waiver));
        }
        Ok(audit)
    }
}
