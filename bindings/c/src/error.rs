//! What a call gives when it fails. No panic gets past these functions.

use crate::{text::Text, thread::kept};
use facade::unstable::WrapperError;
use std::ffi::c_int;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// The call succeeded.
pub const FEDCHECK_OK: c_int = 0;
/// The handle is not open, or is of the other kind.
pub const FEDCHECK_ERROR_HANDLE: c_int = -1;
/// An argument, or a value that was received, cannot be used.
pub const FEDCHECK_ERROR_VALUE: c_int = -2;
/// A file, an option or a step is wrong.
pub const FEDCHECK_ERROR_INPUT: c_int = -3;
/// There is no such assertion, class, field or variable.
pub const FEDCHECK_ERROR_NAME: c_int = -4;
/// The call is not one that can be made now.
pub const FEDCHECK_ERROR_ORDER: c_int = -5;
/// The RTI, the bridge or another federate has failed.
pub const FEDCHECK_ERROR_FEDERATION: c_int = -6;
/// The wait was longer than --timeout, and the federate has left.
pub const FEDCHECK_ERROR_TIMEOUT: c_int = -7;
/// Another federate has ended the model's run, and this one has left in good order.
pub const FEDCHECK_ERROR_ENDED: c_int = -8;
/// A fault in fedcheck itself. The handle can only be closed.
pub const FEDCHECK_ERROR_INTERNAL: c_int = -9;

#[derive(Clone)]
pub(crate) struct Fault {
    pub code: c_int,
    pub text: String,
}

impl Fault {
    pub fn new(code: c_int, text: impl ToString) -> Fault {
        let text = text.to_string();
        Fault { code, text: text.strip_prefix("error: ").unwrap_or(&text).into() }
    }
}

impl From<facade::Error> for Fault {
    fn from(error: facade::Error) -> Fault {
        Fault::new(FEDCHECK_ERROR_INPUT, error)
    }
}

impl From<WrapperError> for Fault {
    fn from(error: WrapperError) -> Fault {
        let code = match error {
            WrapperError::Name(_) => FEDCHECK_ERROR_NAME,
            WrapperError::Value(_) => FEDCHECK_ERROR_VALUE,
            WrapperError::Order(_) => FEDCHECK_ERROR_ORDER,
            WrapperError::Federation(_) => FEDCHECK_ERROR_FEDERATION,
            WrapperError::Timeout(_) => FEDCHECK_ERROR_TIMEOUT,
            WrapperError::Ended => FEDCHECK_ERROR_ENDED,
        };
        Fault::new(code, error)
    }
}

fn last() -> Option<Fault> {
    kept(|kept| kept.fault.clone())
}

/// Runs the body of a call, and records how it ended.
pub(crate) fn guarded<T>(body: impl FnOnce() -> Result<T, Fault>) -> Result<T, c_int> {
    let result = catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|panic| {
        let words = panic.downcast_ref::<String>().map(String::as_str);
        let words = words.or(panic.downcast_ref::<&str>().copied()).unwrap_or_default();
        Err(Fault::new(FEDCHECK_ERROR_INTERNAL, format!("a fault in fedcheck: {words}")))
    });
    kept(|kept| kept.fault = result.as_ref().err().cloned());
    result.map_err(|fault| fault.code)
}

pub(crate) fn number<T: From<c_int>>(body: impl FnOnce() -> Result<T, Fault>) -> T {
    guarded(body).unwrap_or_else(T::from)
}

pub(crate) fn status(body: impl FnOnce() -> Result<(), Fault>) -> c_int {
    number(|| body().map(|()| FEDCHECK_OK))
}

pub(crate) fn text(body: impl FnOnce() -> Result<String, Fault>) -> Text {
    guarded(|| Ok(Text::keep(&body()?))).unwrap_or(Text::EMPTY)
}

/// How this thread's last call ended: FEDCHECK_OK, or a FEDCHECK_ERROR_ code.
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_error_code() -> c_int {
    last().map_or(FEDCHECK_OK, |fault| fault.code)
}

/// Why it failed, with the file and line where there is one; "" if it did not.
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_error_text() -> Text {
    last().map_or(Text::EMPTY, |fault| Text::keep(&fault.text))
}
