//! Runs code that may panic, and keeps the panic for a report.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::fmt::Debug;
use std::io::{Write, stderr};
use std::panic::{self, AssertUnwindSafe, PanicHookInfo};
use std::sync::Once;

thread_local! {
    /// Whether this thread is inside [`catch_panic`].
    static GUARDED: Cell<bool> = const { Cell::new(false) };
    /// The place and the text of a panic that was not printed and is not caught yet.
    static SUPPRESSED: RefCell<Option<(String, String)>> = const { RefCell::new(None) };
    /// What to print first if the process is about to abort. It is empty unless cdl is unwinding users' code.
    pub(crate) static ABORT_CAUSE: Cell<&'static str> = const { Cell::new("") };
}

/// The most bytes of a panic's message that are kept.
const MAX_MESSAGE: usize = 4000;

/// A panic's message, with its middle left out if it is very long.
pub(crate) fn shortened(message: &str) -> String {
    if message.len() <= MAX_MESSAGE {
        return message.into();
    }
    let boundary = |from: usize| (from..).find(|&at| message.is_char_boundary(at)).unwrap_or(from);
    let (head, tail) = (boundary(MAX_MESSAGE / 2), boundary(message.len() - MAX_MESSAGE / 2));
    format!("{} [{} bytes left out] {}", &message[..head], tail - head, &message[tail..])
}

/// Stops users' code by unwinding to [`catch_panic`], without calling the panic hook.
pub(crate) fn unwind(cause: impl Any + Debug + Send) -> ! {
    if cfg!(panic = "abort") {
        let _ = writeln!(
            stderr(),
            "cdl must stop an agent, which aborts under `panic = \"abort\"`: {cause:?}"
        );
    }
    panic::resume_unwind(Box::new(cause))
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
        let _ = writeln!(
            stderr(),
            "{}an agent {earlier}{}",
            ABORT_CAUSE.get(),
            shortened(&info.to_string())
        );
        return false;
    }
    let place = info.location().map(|location| format!(", at {location}")).unwrap_or_default();
    // A `Drop` that panics while another panic unwinds comes second, and the first is the cause.
    let earlier = SUPPRESSED.take().map(|earlier| shortened(&earlier.1) + "\nand then ");
    SUPPRESSED.set(Some((place, earlier.unwrap_or_default() + &shortened(&info.to_string()))));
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
