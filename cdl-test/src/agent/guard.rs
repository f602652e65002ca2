//! Runs users' code under the panic guard, and turns a panic into an [`AgentError`].

use std::cell::RefCell;

use super::AgentError;
use crate::util::guard::{Panic, catch_panic, shortened};

thread_local! {
    /// An error in a `Drop`, which could not unwind to report it.
    static IN_DROP: RefCell<Option<AgentError>> = const { RefCell::new(None) };
}

impl From<Panic> for AgentError {
    #[cold]
    fn from(Panic { payload, location }: Panic) -> Self {
        if let Some(raised) = payload.downcast_ref::<Self>() {
            return raised.clone();
        }
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let message = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("(no message)");
        Self::Panic { message: shortened(message).into(), location: location.into() }
    }
}

/// Runs code that may panic, or may [raise](AgentError::raise) an error.
#[inline(always)]
pub(crate) fn guarded<T>(code: impl FnOnce() -> T) -> Result<T, AgentError> {
    catch_panic(code).map_err(AgentError::from)
}

/// Drops an agent whose run has ended.
pub(crate) fn drop_agent<T>(agent: T) -> Result<(), AgentError> {
    // Only a blocking script can fail in this way.
    let take_error = || if cfg!(feature = "blocking") { IN_DROP.take() } else { None };
    take_error();
    let result = guarded(|| drop(agent));
    take_error().map_or(result, Err).map_err(|error| match error {
        AgentError::Panic { message, location } => {
            AgentError::PanicInDrop(format!("{location}: {message}").into())
        }
        other => other,
    })
}

/// Runs code in a `Drop`, which may itself be part of a panic. [`drop_agent`] reports what goes wrong.
#[cfg(feature = "blocking")]
pub(super) fn in_drop(code: impl FnOnce()) {
    if let Err(error) = guarded(code) {
        IN_DROP.set(Some(error));
    }
}
