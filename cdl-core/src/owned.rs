//! Contracts compiled at run time.

use std::marker::PhantomData;
use std::{fmt, panic, thread};

use crate::action::Action;
use crate::compiler::{CompileError, Layout, Location, Mistake, Span, compile_tokens, lex};
use crate::contract::Contract;
use crate::names::{find_action, unknown_actions};
use crate::tables::{Automaton, Binding};

/// Compiles a contract from text, with the compiler that `cdl!` uses.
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
/// If the text is not a contract, names an action that `A` lacks, or passes a limit.
pub fn compile<A: Action>(text: &str) -> Result<OwnedContract<A>, CompileError> {
    compile_with_layout(text, Layout::Automatic)
}

/// [`compile`], with a choice of how conjuncts are spread over tables.
pub fn compile_with_layout<A: Action>(
    text: &str,
    layout: Layout,
) -> Result<OwnedContract<A>, CompileError> {
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    let lexed = lex(text).map_err(CompileError::new)?;
    let locate = |token: usize| Location { file: String::new(), line: lexed.lines[token] };
    let compiled = on_a_large_stack(|| compile_tokens(&lexed.tokens, &locate, layout));
    let mistake = |span: Span, message, help| {
        let end = lexed.bytes.last().map_or(0, |last| last.end);
        let bytes = |token: usize| lexed.bytes.get(token).cloned().unwrap_or(end..end);
        Mistake::new(text, bytes(span.first).start..bytes(span.last).end, message, help)
    };
    let mut mistakes = Vec::new();
    let mut binding = Binding::new(compiled.actions.len(), A::__NAMES);
    for (position, action) in binding.positions.iter_mut().zip(&compiled.actions) {
        if let Some(found) = find_action(&action.key, A::__KEYS) {
            *position = found;
        } else {
            let message =
                unknown_actions(&[[&action.spelling, &action.key]], A::__NAMES, A::__KEYS);
            mistakes.push(mistake(action.span, message.as_str().into(), String::new()));
        }
    }
    match compiled.tables {
        Ok((bytes, text)) if mistakes.is_empty() => {
            let automaton = OwnedAutomaton { bytes, text, binding };
            return Ok(OwnedContract { automaton, actions: PhantomData });
        }
        Ok(_) => {}
        Err(errors) => {
            mistakes.extend(errors.into_iter().map(|e| mistake(e.span, e.message, e.help)))
        }
    }
    Err(CompileError::new(mistakes))
}

/// Unoptimised, the deepest nesting takes 3 MB of stack. rustc has that, but a test's thread has not.
fn on_a_large_stack<T: Send>(work: impl Fn() -> T + Sync) -> T {
    thread::scope(|scope| {
        match thread::Builder::new().stack_size(8 << 20).spawn_scoped(scope, &work) {
            Ok(worker) => worker.join().unwrap_or_else(|payload| panic::resume_unwind(payload)),
            // Some platforms have no threads.
            Err(_) => work(),
        }
    })
}

/// A contract that owns its tables. [`compile`] makes one.
pub struct OwnedContract<A> {
    automaton: OwnedAutomaton,
    actions: PhantomData<fn() -> A>,
}

impl<A> OwnedContract<A> {
    /// The contract, for monitors and checks.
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

    /// Borrows the tables.
    pub fn borrow(&self) -> Automaton<'_> {
        Automaton::new(&self.bytes, &self.text, self.binding)
    }
}
