//! Strings from C, and for it.

use crate::error::{FEDCHECK_ERROR_VALUE, Fault};
use crate::thread::kept;
use std::ffi::{CStr, CString, c_char};

/// Enough for all the arguments of one `printf`.
const KEPT: usize = 16;

/// UTF-8, ended by a null byte.
#[repr(transparent)]
pub struct Text(*const c_char);

impl Text {
    pub(crate) const EMPTY: Text = Text(c"".as_ptr());

    /// A copy that the thread keeps for a while. C would end it at a null, so that is replaced.
    pub(crate) fn keep(text: &str) -> Text {
        let text = CString::new(text.replace('\0', "\u{fffd}")).unwrap_or_default();
        kept(|kept| {
            kept.strings.truncate(KEPT);
            kept.strings.push_front(text);
            Text(kept.strings[0].as_ptr())
        })
    }

    /// The argument, which messages call `what`.
    pub(crate) fn read(&self, what: &str) -> Result<&str, Fault> {
        if self.0.is_null() {
            return Err(Fault::new(FEDCHECK_ERROR_VALUE, format!("{what} is a null pointer")));
        }
        // SAFETY: only C makes the value of an argument, and the header asks it for a string that
        // a null byte ends. The borrow does not outlast the call.
        let text = unsafe { CStr::from_ptr(self.0) };
        text.to_str().map_err(|_| Fault::new(FEDCHECK_ERROR_VALUE, format!("{what} is not UTF-8")))
    }

    /// Options, split into words as a shell does it. A null pointer is none.
    pub(crate) fn words(&self) -> Result<Vec<String>, Fault> {
        if self.0.is_null() {
            return Ok(Vec::new());
        }
        let unclosed = || Fault::new(FEDCHECK_ERROR_VALUE, "a quote in the options is not closed");
        shlex::split(self.read("the string of options")?).ok_or_else(unclosed)
    }
}
