//! Runs code that may panic, and keeps the panic for a report.

use std::cell::{Cell, RefCell};
use std::io::{Write, stderr};
use std::panic::{self, AssertUnwindSafe, PanicHookInfo};
use std::sync::Once;

use crate::agent::AgentError;

thread_local! {
    static GUARDED: Cell<bool> = const { Cell::new(false) };
    /// The place and the text of a panic that was not printed and is not caught yet.
    static HELD: RefCell<Option<(String, String)>> = const { RefCell::new(None) };
    /// What went wrong in a `Drop` that could not unwind to say so.
    static IN_DROP: RefCell<Option<AgentError>> = const { RefCell::new(None) };
}

/// Returns whether the panic was held back.
fn hold(info: &PanicHookInfo<'_>) -> bool {
    if !GUARDED.get() {
        return false;
    }
    // `can_unwind` has no stable getter.
    if cfg!(panic = "abort") || format!("{info:?}").contains("can_unwind: false") {
        // The test harness loses what it has captured when the process aborts.
        let earlier = HELD.take().map(|held| held.1 + "\n").unwrap_or_default();
        let _ = writeln!(stderr(), "an agent {earlier}{info}");
        return false;
    }
    let place = info.location().map(|location| format!(", at {location}")).unwrap_or_default();
    // A `Drop` that panics while another panic unwinds comes second, and the first is the cause.
    let earlier =
        HELD.take().map(|held| held.1.chars().take(2000).collect::<String>() + "\nand then ");
    HELD.set(Some((place, format!("{}{info}", earlier.unwrap_or_default()))));
    true
}

#[cold]
fn install(hook: &Once) {
    if !std::thread::panicking() {
        hook.call_once(|| {
            let previous = panic::take_hook();
            panic::set_hook(Box::new(move |info| {
                if !hold(info) {
                    previous(info)
                }
            }));
        });
    }
}

/// The panic is not printed, since it may lie on a branch that does not matter, and is reported
/// with its steps if it does. Other panics print as before.
#[inline(always)]
pub(crate) fn guarded<T>(code: impl FnOnce() -> T) -> Result<T, AgentError> {
    static HOOK: Once = Once::new();
    if !HOOK.is_completed() {
        install(&HOOK);
    }
    let outer = GUARDED.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(code));
    GUARDED.set(outer);
    result.map_err(|payload| {
        if let Some(trouble) = payload.downcast_ref::<AgentError>() {
            return trouble.clone();
        }
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let message = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("(no message)");
        AgentError::Panic {
            message: message.into(),
            location: HELD.take().unwrap_or_default().0.into(),
        }
    })
}

/// Drops an agent whose run has ended.
pub(crate) fn drop_agent<T>(agent: T) -> Result<(), AgentError> {
    IN_DROP.take();
    let result = guarded(|| drop(agent));
    IN_DROP.take().map_or(result, Err).map_err(|trouble| match trouble {
        AgentError::Panic { message, location } => {
            AgentError::PanicInDrop(format!("{location}: {message}").into())
        }
        other => other,
    })
}

/// Runs code in a `Drop`, which may itself be part of a panic. [`drop_agent`] reports what goes wrong.
#[cfg(feature = "blocking")]
pub(crate) fn in_drop(code: impl FnOnce()) {
    if let Err(trouble) = guarded(code) {
        IN_DROP.set(Some(trouble));
    }
}
