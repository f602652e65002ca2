//! Runs code that may panic, and keeps the panic for a report.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::io::{Write, stderr};
use std::panic::{self, AssertUnwindSafe, PanicHookInfo};
use std::sync::Once;

thread_local! {
    /// Whether this thread is inside [`catch_panic`].
    static GUARDED: Cell<bool> = const { Cell::new(false) };
    /// The place and the text of a panic that was not printed and is not caught yet.
    static SUPPRESSED: RefCell<Option<(String, String)>> = const { RefCell::new(None) };
}

/// The panic hook. Returns true if the panic is kept for [`catch_panic`], and must not be printed.
fn suppress(info: &PanicHookInfo<'_>) -> bool {
    if !GUARDED.get() {
        return false;
    }
    // `can_unwind` has no stable getter.
    if cfg!(panic = "abort") || format!("{info:?}").contains("can_unwind: false") {
        // The test harness loses what it has captured when the process aborts.
        let earlier = SUPPRESSED.take().map(|earlier| earlier.1 + "\n").unwrap_or_default();
        let _ = writeln!(stderr(), "an agent {earlier}{info}");
        return false;
    }
    let place = info.location().map(|location| format!(", at {location}")).unwrap_or_default();
    // A `Drop` that panics while another panic unwinds comes second, and the first is the cause.
    let earlier = SUPPRESSED
        .take()
        .map(|earlier| earlier.1.chars().take(2000).collect::<String>() + "\nand then ");
    SUPPRESSED.set(Some((place, format!("{}{info}", earlier.unwrap_or_default()))));
    true
}

#[cold]
fn install_hook(hook: &Once) {
    if !std::thread::panicking() {
        hook.call_once(|| {
            let previous = panic::take_hook();
            panic::set_hook(Box::new(move |info| {
                if !suppress(info) {
                    previous(info)
                }
            }));
        });
    }
}

/// A panic that was caught.
pub(crate) struct Panic {
    pub payload: Box<dyn Any + Send>,
    /// As in `, at src/lib.rs:3:5`. It is empty if the panic was resumed, and so has no place.
    pub location: String,
}

/// Runs `code`, and returns its panic without printing it. The panic may lie on a branch of a search that
/// does not matter, and is reported with its steps if it does. Panics elsewhere print as usual.
#[inline(always)]
pub(crate) fn catch_panic<T>(code: impl FnOnce() -> T) -> Result<T, Panic> {
    static HOOK: Once = Once::new();
    if !HOOK.is_completed() {
        install_hook(&HOOK);
    }
    let outer = GUARDED.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(code));
    GUARDED.set(outer);
    result.map_err(|payload| Panic { payload, location: SUPPRESSED.take().unwrap_or_default().0 })
}
