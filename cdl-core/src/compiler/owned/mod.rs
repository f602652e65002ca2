//! Compiles contracts from text at run time. Start at [`compile`].
//!
//! This folder does the job that `cdl!` leaves to rustc: lexing, looking names up in the enum and
//! printing errors. The compiler's stages must not depend on it.

mod error;
mod recompile;
mod typed;
mod untyped;

use std::marker::PhantomData;
use std::path::{Path, PathBuf};
use std::{fmt, panic, thread};

pub use error::CompileError;
use error::TextError;
pub use recompile::RuleName;
use recompile::recompile;

use super::syntax::lexer::lex;
use super::{Diagnostic, Interface, Layout, Location, Origin, compile_tokens, limits};
use crate::contract::Contract;
use crate::tables::{Automaton, Binding};
use crate::time::Time;
use crate::values::action::Action;

/// Compiles a contract from a string at run time. The language is the same as in `cdl!`, except that
/// `use` can only include the files that ship with cdl.
///
/// ```
/// # #[derive(cdl_macros::Action, Clone, Copy)]
/// # enum Act { Lift }
/// let owned = cdl_core::compile::<Act>("O_0(lift) |> O_0(lift)")?;
/// let monitor = owned.as_contract().monitor();
///
/// let error = cdl_core::compile::<Act>("top ; O_0(lfit)").unwrap_err();
/// assert_eq!((error.line(), error.column()), (1, 11));
/// # Ok::<(), cdl_core::CompileError>(())
/// ```
///
/// # Errors
///
/// If the text is not a valid contract, names an action that `A` does not have, or exceeds a limit.
pub fn compile<A: Action>(text: &str) -> Result<OwnedContract<A>, CompileError> {
    compile_with_layout(text, Layout::Automatic)
}

/// [`compile`], with a choice of how conjuncts are spread over tables.
pub fn compile_with_layout<A: Action>(
    text: &str,
    layout: Layout,
) -> Result<OwnedContract<A>, CompileError> {
    let (automaton, _) = compile_text(text, None, layout, typed::binding::<A>)?;
    Ok(OwnedContract { automaton, actions: PhantomData })
}

/// The origin of tokens that were lexed from a string.
struct TextOrigin<'t> {
    lines: &'t [u32],
    path: Option<&'t Path>,
}

impl Origin for TextOrigin<'_> {
    fn locate(&self, token: usize) -> Location {
        let file = self.path.map(|path| path.display().to_string()).unwrap_or_default();
        Location { file, line: self.lines[token] }
    }

    fn path(&self, _: usize) -> Option<PathBuf> {
        self.path.map(Path::to_owned)
    }
}

/// Compiles a contract that has no enum, so that its actions and fields are the ones it names. The
/// names are leaked, so this is meant for a short-lived program.
pub fn compile_untyped(text: &str, path: &Path) -> Result<OwnedAutomaton, CompileError> {
    compile_untyped_with_files(text, path).map(|(automaton, _)| automaton)
}

/// [`compile_untyped`], which also returns the files that were read through `use`.
pub fn compile_untyped_with_files(
    text: &str,
    path: &Path,
) -> Result<(OwnedAutomaton, Vec<PathBuf>), CompileError> {
    compile_text(text, Some(path), Layout::Automatic, |interface| {
        (untyped::binding(interface), untyped::errors(interface))
    })
}

/// Compiles a text and ties it to its actions with `bind`. Only a text with a `path` may use files.
fn compile_text(
    text: &str,
    path: Option<&Path>,
    layout: Layout,
    bind: impl FnOnce(&Interface) -> (Binding, Vec<Diagnostic>),
) -> Result<(OwnedAutomaton, Vec<PathBuf>), CompileError> {
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    let lexed = lex(text).map_err(|errors| {
        let located = errors.into_iter().map(|e| TextError::new(text, e.bytes, e.message, e.help));
        CompileError::new(located.collect())
    })?;
    let compiled = on_a_large_stack(|| {
        compile_tokens(&lexed.tokens, &TextOrigin { lines: &lexed.lines, path }, layout)
    });
    let (binding, mut errors) = bind(&compiled.interface);
    match compiled.tables {
        Ok((bytes, text)) if errors.is_empty() => {
            return Ok((OwnedAutomaton { bytes, text, binding }, compiled.files));
        }
        Ok(_) => {}
        Err(more) => errors.extend(more),
    }
    errors.sort_by_key(|error| error.span.first);
    errors.truncate(limits::ERRORS);
    let error = |Diagnostic { span, message, help }| {
        let end = lexed.bytes.last().map_or(0, |last| last.end);
        let bytes = |token: usize| lexed.bytes.get(token).cloned().unwrap_or(end..end);
        TextError::new(text, bytes(span.first).start..bytes(span.last).end, message, help)
    };
    Err(CompileError::new(errors.into_iter().map(error).collect()))
}

/// Runs `work` on a new thread. Unoptimised, the deepest nesting overflows a test's own stack.
fn on_a_large_stack<T: Send>(work: impl Fn() -> T + Sync) -> T {
    thread::scope(|scope| {
        match thread::Builder::new().stack_size(16 << 20).spawn_scoped(scope, &work) {
            Ok(worker) => worker.join().unwrap_or_else(|payload| panic::resume_unwind(payload)),
            // Some platforms have no threads.
            Err(_) => work(),
        }
    })
}

/// A contract that was compiled at run time by [`compile`], and so owns its tables.
pub struct OwnedContract<A> {
    automaton: OwnedAutomaton,
    actions: PhantomData<fn() -> A>,
}

impl<A> OwnedContract<A> {
    /// Borrows this as a [`Contract`], which is what monitors and checks take.
    #[must_use]
    pub fn as_contract(&self) -> Contract<'_, A> {
        Contract::new(self.automaton.borrow())
    }
}

impl<A> Clone for OwnedContract<A> {
    fn clone(&self) -> Self {
        Self { automaton: self.automaton.clone(), actions: PhantomData }
    }
}

impl<A> fmt::Debug for OwnedContract<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("OwnedContract").field(&self.as_contract()).finish()
    }
}

impl<A> fmt::Display for OwnedContract<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_contract().fmt(f)
    }
}

/// An [`Automaton`] with no lifetime.
#[derive(Clone)]
pub struct OwnedAutomaton {
    bytes: Vec<u8>,
    text: String,
    binding: Binding,
}

impl OwnedAutomaton {
    /// Copies the tables.
    pub fn new(automaton: Automaton<'_>) -> Self {
        let (bytes, text) = automaton.contents();
        Self { bytes: bytes.into(), text: text.into(), binding: automaton.binding }
    }

    /// Recompiles a contract with the `waived` clauses left out, and with `only` one rule if given.
    /// A rule keeps the parts that it cannot be separated from, such as the rest of its sequence.
    pub fn part_of(
        automaton: Automaton<'_>,
        waived: &[String],
        only: Option<&RuleName>,
    ) -> Result<Self, String> {
        let (bytes, text) = on_a_large_stack(|| recompile(automaton, waived, only))?;
        Ok(Self { bytes, text, binding: automaton.binding })
    }

    /// Sets the time between steps. A contract with no span of time ignores the period.
    #[must_use]
    pub fn with_period(mut self, period: Option<Time>) -> Self {
        if let Some(period) = period.filter(|_| self.borrow().has_spans()) {
            let at = self.borrow().period_offset();
            self.bytes[at..][..16].copy_from_slice(&period.0.to_le_bytes());
        }
        self
    }

    /// Borrows the tables.
    pub fn borrow(&self) -> Automaton<'_> {
        Automaton::new(&self.bytes, &self.text, self.binding)
    }
}
