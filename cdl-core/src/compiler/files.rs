//! Resolves `use`, by splicing in the tokens of each file where the file is first named.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Component, Path, PathBuf};

use rustc_hash::FxHashSet;

use super::diagnostic::did_you_mean;
use super::protocols::PROTOCOLS;
use super::syntax::lexer::lex;
use super::syntax::{FILE_END, FILE_START, Token};
use super::{Diagnostic, Location, Origin, Span, limits};

/// A contract's tokens, with those of its used files spliced in.
#[derive(Default)]
pub(super) struct Spliced {
    pub tokens: Vec<Token>,
    /// For each token, the index of the input token that it is, or of the `use` that brought it.
    outer: Vec<usize>,
    /// For a token from a file, an index into `names` and a line.
    places: Vec<Option<(usize, u32)>>,
    names: Vec<String>,
    /// The files that were read from disk.
    pub paths: BTreeSet<PathBuf>,
    shipped: FxHashSet<&'static str>,
    /// The files that are being spliced in, outermost first, for finding cycles.
    open: Vec<PathBuf>,
    bytes: u64,
}

/// The file whose tokens are being copied.
#[derive(Clone, Copy)]
struct UsedFile<'w> {
    outer: usize,
    name: usize,
    lines: &'w [u32],
    /// The folder to which its own paths are relative. It is `None` for a shipped file.
    folder: Option<&'w Path>,
}

impl Spliced {
    /// Copies the input tokens and resolves each `use`. `paths` is valid even after an error.
    pub fn take(&mut self, tokens: &[Token], origin: &dyn Origin) -> Result<(), Diagnostic> {
        self.open.extend(origin.path(0).and_then(|path| path.canonicalize().ok()));
        self.copy(tokens, None, origin)
    }

    fn push(&mut self, token: Token, outer: usize, place: Option<(usize, u32)>) {
        self.tokens.push(token);
        self.outer.push(outer);
        self.places.push(place);
    }

    fn copy(
        &mut self,
        tokens: &[Token],
        within: Option<UsedFile<'_>>,
        origin: &dyn Origin,
    ) -> Result<(), Diagnostic> {
        let mut depth = 0_isize;
        for (index, token) in tokens.iter().enumerate() {
            let place = within.map(|file| (file.name, file.lines[index]));
            self.push(token.clone(), within.map_or(index, |file| file.outer), place);
            match &tokens[..=index] {
                [.., Token::Symbol('(' | '{' | '[')] => depth += 1,
                [.., Token::Symbol(')' | '}' | ']')] => depth -= 1,
                [
                    ..,
                    Token::Word(keyword),
                    target @ (Token::Word(_) | Token::Literal(_)),
                    Token::Symbol(';'),
                ] if depth == 0 && keyword == "use" => {
                    let at = self.tokens.len() - 2;
                    let own = origin.path(self.outer[at]);
                    let folder =
                        within.map_or(own.as_deref().and_then(Path::parent), |file| file.folder);
                    self.file(target, at, folder, origin)?;
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Splices in the file that the token at index `at` names, unless an earlier `use` did.
    fn file(
        &mut self,
        target: &Token,
        at: usize,
        folder: Option<&Path>,
        origin: &dyn Origin,
    ) -> Result<(), Diagnostic> {
        let span = Span::of(at);
        let (name, text, path) = match target {
            Token::Word(name) => match self.shipped(name, span)? {
                Some(text) => (format!("{name}.cdl"), text.to_owned(), None),
                None => return Ok(()),
            },
            Token::Literal(literal) => {
                let written = written_path(literal, span)?;
                let Some((path, text)) = self.read(written, folder, span)? else {
                    return Ok(());
                };
                (beside(&self.locate(at, origin).file, written), text, Some(path))
            }
            _ => return Ok(()),
        };
        let lexed = lex(text.strip_prefix('\u{feff}').unwrap_or(&text)).map_err(|errors| {
            let message = format!("{name}:{}: {}", errors[0].line, errors[0].message);
            Diagnostic::new(span, message, "fix the error in the file that this `use` names")
        })?;
        let (outer, index) = (self.outer[at], self.names.len());
        self.names.push(name);
        self.open.extend(path.clone());
        self.push(Token::Symbol(FILE_START), outer, Some((index, 1)));
        let folder = path.as_deref().and_then(Path::parent);
        let file = UsedFile { outer, name: index, lines: &lexed.lines, folder };
        self.copy(&lexed.tokens, Some(file), origin)?;
        let last_line = lexed.lines.last().copied().unwrap_or(1);
        self.push(Token::Symbol(FILE_END), outer, Some((index, last_line)));
        self.open.truncate(self.open.len() - usize::from(path.is_some()));
        Ok(())
    }

    /// The text of a shipped file, or `None` if the file was used before.
    fn shipped(&mut self, name: &str, span: Span) -> Result<Option<&'static str>, Diagnostic> {
        let Some(&(name, text)) = PROTOCOLS.iter().find(|protocol| protocol.0 == name) else {
            let names: Vec<&str> = PROTOCOLS.iter().map(|protocol| protocol.0).collect();
            let help = did_you_mean(name, &names).unwrap_or_else(|| {
                format!(
                    "the shipped files are {}. For a file of your own, write `use \"{name}.cdl\";`",
                    names.join(", ")
                )
            });
            return Err(Diagnostic::new(span, format!("no file `{name}` ships with cdl"), help));
        };
        Ok(self.shipped.insert(name).then_some(text))
    }

    /// The canonical path and the text of a file, or `None` if the file was read before.
    fn read(
        &mut self,
        written: &str,
        folder: Option<&Path>,
        span: Span,
    ) -> Result<Option<(PathBuf, String)>, Diagnostic> {
        let refuse = |problem: &str, help| {
            Err(Diagnostic::new(span, format!("`{written}` {problem}"), help))
        };
        let Some(folder) = folder else {
            let help = "`compile` reads no files: put the text of the file before the text of the contract";
            return refuse(
                "cannot be read, because this contract has no source file that the \
                path could be relative to",
                help,
            );
        };
        let wanted = folder.join(written);
        let unreadable = |error| {
            let message = format!("cannot read `{}`: {error}", wanted.display());
            Diagnostic::new(
                span,
                message,
                "the path is relative to the file that contains the `use`",
            )
        };
        let path = wanted.canonicalize().map_err(unreadable)?;
        let metadata = fs::metadata(&path).map_err(unreadable)?;
        if self.open.contains(&path) {
            let help = "move the declarations that the files share into a file of their own";
            return refuse("uses itself, directly or through other files", help);
        } else if self.paths.contains(&path) {
            return Ok(None);
        } else if !metadata.is_file() {
            return refuse(
                "is not a regular file",
                "give the path of a text file that contains declarations",
            );
        }
        self.bytes = self.bytes.saturating_add(metadata.len());
        if self.open.len() > limits::FILE_DEPTH || self.bytes > limits::FILE_BYTES {
            let (depth, mebibytes) = (limits::FILE_DEPTH, limits::FILE_BYTES >> 20);
            let limit =
                format!("{depth} nested files, or of {mebibytes} MiB for all files together");
            return refuse(&format!("exceeds the limit of {limit}"), "use fewer or smaller files");
        }
        let text = fs::read_to_string(&path).map_err(unreadable)?;
        self.paths.insert(path.clone());
        Ok(Some((path, text)))
    }

    pub fn locate(&self, token: usize, origin: &dyn Origin) -> Location {
        match self.places[token] {
            Some((name, line)) => Location { file: self.names[name].clone(), line },
            None => origin.locate(self.outer[token]),
        }
    }

    /// Maps a span of spliced tokens back to the input tokens.
    pub fn outer(&self, span: Span) -> Span {
        let outer = |token: usize| self.outer.get(token).copied().unwrap_or(usize::MAX);
        Span { first: outer(span.first), last: outer(span.last).max(outer(span.first)) }
    }

    /// The `file:line: ` that starts a message about a token from a used file.
    pub fn prefix(&self, span: Span) -> String {
        let place = self.places.get(span.first).copied().flatten();
        place.map(|(name, line)| format!("{}:{line}: ", self.names[name])).unwrap_or_default()
    }
}

fn written_path(literal: &str, span: Span) -> Result<&str, Diagnostic> {
    let inner = literal.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    let help = "write a plain string with `/` between folders, as in `use \"rules/bus.cdl\";`";
    let path = inner.filter(|path| !path.contains('\\'));
    path.ok_or_else(|| Diagnostic::new(span, "this is not a valid path", help))
}

/// The name that reports give to `path`, when the file `from` uses it.
fn beside(from: &str, path: &str) -> String {
    let mut name = PathBuf::new();
    for part in Path::new(from).with_file_name(path).components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if name.file_name().is_some() => drop(name.pop()),
            part => name.push(part),
        }
    }
    name.display().to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_used_file_is_named_relative_to_its_user() {
        let named = |from, path| PathBuf::from(beside(from, path));
        assert_eq!(named("tests/bus.rs", "./../rules/a.cdl"), Path::new("rules/a.cdl"));
        assert_eq!(named("bus.rs", "../../a.cdl"), Path::new("../../a.cdl"));
    }
}
