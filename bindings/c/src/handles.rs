//! Monitors and federates by number. No number is used twice, so a stale one is an error.

use crate::error::{FEDCHECK_ERROR_HANDLE, FEDCHECK_ERROR_INTERNAL, Fault, status};
use crate::monitor::Watch;
use facade::unstable::Federate;
use std::collections::BTreeMap;
use std::ffi::c_int;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub(crate) enum Object {
    Monitor(Box<Watch>),
    Federate(Box<Federate>),
}

struct Handles {
    last: c_int,
    open: BTreeMap<c_int, Arc<Mutex<Object>>>,
}

static HANDLES: Mutex<Handles> = Mutex::new(Handles { last: 0, open: BTreeMap::new() });

/// Never held while an object is in use, so one federate's wait holds up no other handle.
fn handles() -> MutexGuard<'static, Handles> {
    HANDLES.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) fn misfit(handle: c_int, kind: &str) -> Fault {
    Fault::new(FEDCHECK_ERROR_HANDLE, format!("{handle} is not the handle of an open {kind}"))
}

pub(crate) fn open(object: Object) -> Result<c_int, Fault> {
    let mut handles = handles();
    let used_up = || Fault::new(FEDCHECK_ERROR_HANDLE, "every handle has been used");
    let handle = handles.last.checked_add(1).ok_or_else(used_up)?;
    handles.last = handle;
    handles.open.insert(handle, Arc::new(Mutex::new(object)));
    Ok(handle)
}

pub(crate) fn with<T>(
    handle: c_int,
    kind: &str,
    call: impl FnOnce(&mut Object) -> Result<T, Fault>,
) -> Result<T, Fault> {
    let object = handles().open.get(&handle).cloned().ok_or_else(|| misfit(handle, kind))?;
    let broken = |_| Fault::new(FEDCHECK_ERROR_INTERNAL, "an earlier call met a fault in fedcheck");
    call(&mut *object.lock().map_err(broken)?)
}

/// Frees a monitor, or makes a federate send what is waiting, resign, and be freed.
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_close(handle: c_int) -> c_int {
    status(|| {
        let mut handles = handles();
        let object = handles.open.remove(&handle);
        if handles.open.is_empty() {
            // An emptied map keeps memory, which a leak checker would list.
            handles.open = BTreeMap::new();
        }
        drop(handles);
        let object = object.ok_or_else(|| misfit(handle, "monitor or federate"))?;
        match &mut *object.lock().unwrap_or_else(PoisonError::into_inner) {
            Object::Monitor(_) => Ok(()),
            Object::Federate(federate) => Ok(federate.wrapper.resign()?),
        }
    })
}
