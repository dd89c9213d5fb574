//! What the library keeps for each calling thread, and a thread of its own for deep recursion.

use crate::error::{FEDCHECK_ERROR_INTERNAL, Fault};
use std::cell::RefCell;
use std::collections::VecDeque;
use std::ffi::CString;
use std::sync::{Mutex, PoisonError};

/// As much as the command has on Linux, for which the limits on nesting are set.
const STACK_BYTES: usize = 8 << 20;

pub(crate) struct Kept {
    /// How the last call failed.
    pub fault: Option<Fault>,
    /// The strings that C has lately been given, the newest first.
    pub strings: VecDeque<CString>,
}

const NOTHING: Kept = Kept { fault: None, strings: VecDeque::new() };

thread_local! {
    static OWN: RefCell<Kept> = const { RefCell::new(NOTHING) };
}

/// For calls from `atexit` functions, which come after the thread's own storage has gone.
static LATE: Mutex<Kept> = Mutex::new(NOTHING);

pub(crate) fn kept<T>(call: impl FnOnce(&mut Kept) -> T) -> T {
    match OWN.try_with(|_| ()) {
        Ok(()) => OWN.with_borrow_mut(call),
        Err(_) => call(&mut LATE.lock().unwrap_or_else(PoisonError::into_inner)),
    }
}

/// Runs a parser on a stack that is sure to hold it, as the caller's may be small.
pub(crate) fn on_large_stack<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, facade::Error> + Send + 'static,
) -> Result<T, Fault> {
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(work);
    let ended = thread.map_err(|error| Fault::new(FEDCHECK_ERROR_INTERNAL, error))?.join();
    Ok(ended.unwrap_or_else(|panic| std::panic::resume_unwind(panic))?)
}
