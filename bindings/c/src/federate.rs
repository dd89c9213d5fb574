//! The wrapper: an HLA federate behind calls that each give one number or string.

use crate::error::{FEDCHECK_ERROR_VALUE, Fault, guarded, number, status, text};
use crate::handles::{self, Object};
use crate::{text::Text, thread::on_large_stack};
use facade::unstable::{self, CellValue, Federate, Wrapper};
use std::ffi::{c_double, c_int};
use std::path::PathBuf;

fn with_federate<T>(
    handle: c_int,
    call: impl FnOnce(&mut Federate) -> Result<T, Fault>,
) -> Result<T, Fault> {
    handles::with(handle, "federate", |object| match object {
        Object::Federate(federate) => call(federate),
        Object::Monitor(_) => Err(handles::misfit(handle, "federate")),
    })
}

fn with<T>(handle: c_int, call: impl FnOnce(&mut Wrapper) -> Result<T, Fault>) -> Result<T, Fault> {
    with_federate(handle, |federate| call(&mut federate.wrapper))
}

/// Runs `start` with SIGPIPE blocked, as it then stays in the threads that that starts. A write to
/// a bridge that has died would otherwise end the whole simulator.
#[cfg(unix)]
fn without_sigpipe<T>(start: impl FnOnce() -> T) -> T {
    struct Mask(libc::sigset_t);
    impl Drop for Mask {
        fn drop(&mut self) {
            // SAFETY: the set is one that the system filled in.
            unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &self.0, std::ptr::null_mut()) };
        }
    }
    // SAFETY: a set is plain data, and each call is given pointers to whole ones.
    let _restored = unsafe {
        let (mut blocked, mut before) = std::mem::zeroed();
        libc::sigemptyset(&mut blocked);
        libc::sigaddset(&mut blocked, libc::SIGPIPE);
        libc::pthread_sigmask(libc::SIG_BLOCK, &blocked, &mut before);
        Mask(before)
    };
    start()
}

#[cfg(not(unix))]
fn without_sigpipe<T>(start: impl FnOnce() -> T) -> T {
    start()
}

/// A call that changes what the other federates are told.
fn act(federate: c_int, call: impl FnOnce(&mut Wrapper) -> Result<(), Fault>) -> c_int {
    status(|| {
        with(federate, |wrapper| {
            call(wrapper).inspect_err(|fault| wrapper.note_refusal(&fault.text))
        })
    })
}

fn set(federate: c_int, class: &Text, field: &Text, value: Result<CellValue, Fault>) -> c_int {
    act(federate, |wrapper| {
        let class = class.read("the interaction")?;
        match field.read("the field").and_then(|field| Ok((field, value?))) {
            Ok((field, value)) => Ok(wrapper.set(class, field, value)?),
            Err(fault) => {
                wrapper.spoil(class)?;
                Err(fault)
            }
        }
    })
}

fn advance(federate: c_int, time: c_double, ends_at_message: bool) -> c_double {
    number(|| {
        with(federate, |wrapper| {
            let to = unstable::time(time).map_err(|it| Fault::new(FEDCHECK_ERROR_VALUE, it))?;
            let (before, granted) = (wrapper.now(), wrapper.advance(to, ends_at_message)?);
            // The caller's own float, lest a loop that waits for it fall short by a rounding. One
            // that has drifted off the ticks is put right, unless it is asked for again.
            let is_as_asked =
                granted == to || (granted == before && granted == wrapper.rounded(to)?);
            Ok(if is_as_asked { time.max(0.0) } else { unstable::seconds(granted) })
        })
    })
}

/// Makes a federate that has yet to join, and gives its handle, which is above 0.
/// `object_model` is one file, or several with ';' between them, and `name` is the federate's type.
/// With a .devs or .aadl model for the object model, the federate takes the place of the component
/// `name`. docs/c.md lists the options.
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_federate_open(object_model: Text, name: Text, options: Text) -> c_int {
    number(|| {
        let files = object_model.read("the object model")?.split(';').map(str::trim);
        let files: Vec<_> = files.map(PathBuf::from).collect();
        let (name, options) = (name.read("the name")?.to_owned(), options.words()?);
        let federate = on_large_stack(move || Federate::new(&files, &name, &options))?;
        handles::open(Object::Federate(Box::new(federate)))
    })
}

/// Before joining, says that the federate will send an interaction class.
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_federate_publish(federate: c_int, interaction: Text) -> c_int {
    status(|| with(federate, |wrapper| Ok(wrapper.publish(interaction.read("the interaction")?)?)))
}

/// Before joining, says that it is to receive one.
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_federate_subscribe(federate: c_int, interaction: Text) -> c_int {
    status(|| {
        with(federate, |wrapper| Ok(wrapper.subscribe(interaction.read("the interaction")?)?))
    })
}

/// Creates the federation at hla://HOST:PORT/FEDERATION if there is none, and joins it as a federate
/// that regulates time and is constrained by it. Gives its time in seconds, or a negative code.
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_federate_join(federate: c_int, address: Text) -> c_double {
    number(|| {
        with_federate(federate, |federate| {
            let address = address.read("the address")?;
            Ok(unstable::seconds(without_sigpipe(|| federate.join(address))?))
        })
    })
}

/// Sets a parameter of the next interaction of a class, or a part of one, such as "Location.X".
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_federate_set_number(
    federate: c_int,
    interaction: Text,
    field: Text,
    value: c_double,
) -> c_int {
    set(federate, &interaction, &field, Ok(value.into()))
}

/// The same with text, an enumerator's name, octets as "0x01ff", or the digits of a number.
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_federate_set_text(
    federate: c_int,
    interaction: Text,
    field: Text,
    value: Text,
) -> c_int {
    set(federate, &interaction, &field, value.read("the value").map(CellValue::from))
}

/// Sends the interaction with what has been set, and forgets that. It leaves with the next advance.
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_federate_send(federate: c_int, interaction: Text) -> c_int {
    act(federate, |wrapper| Ok(wrapper.send(interaction.read("the interaction")?)?))
}

/// Sets a variable of the component whose place the federate takes, for the observer to see.
/// If this or a message of a component is refused, its next advance abandons the run.
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_federate_state_number(
    federate: c_int,
    variable: Text,
    value: c_double,
) -> c_int {
    act(federate, |wrapper| Ok(wrapper.set_state(variable.read("the variable")?, &value.into())?))
}

/// The same with the name of a value.
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_federate_state_text(
    federate: c_int,
    variable: Text,
    value: Text,
) -> c_int {
    act(federate, |wrapper| {
        Ok(wrapper.set_state(variable.read("the variable")?, &value.read("the value")?.into())?)
    })
}

/// Asks for a time in seconds, and waits until it is granted. Gives that time, or a negative code.
/// Interactions that come meanwhile are queued.
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_federate_advance(federate: c_int, time: c_double) -> c_double {
    advance(federate, time, false)
}

/// The same, but it ends early at the time of an interaction.
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_federate_advance_to_message(
    federate: c_int,
    time: c_double,
) -> c_double {
    advance(federate, time, true)
}

/// Takes the oldest interaction out of the queue, for the calls below to read. Gives 1, or 0 if the
/// queue is empty.
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_federate_next(federate: c_int) -> c_int {
    number(|| with(federate, |wrapper| Ok(wrapper.take_next().into())))
}

/// Its class, as that was written in the subscription.
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_federate_interaction(federate: c_int) -> Text {
    text(|| with(federate, |wrapper| Ok(wrapper.current()?.name.clone())))
}

/// Gives 1 if it is of this class, and otherwise 0: for a caller that can take only numbers back.
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_federate_is(federate: c_int, interaction: Text) -> c_int {
    number(|| {
        with(federate, |wrapper| Ok(wrapper.is(interaction.read("the interaction")?)?.into()))
    })
}

/// Its time in seconds, or a negative code.
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_federate_time(federate: c_int) -> c_double {
    number(|| with(federate, |wrapper| Ok(unstable::seconds(wrapper.current()?.time))))
}

/// Gives 1 if its sender gave it a field, and otherwise 0.
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_federate_has(federate: c_int, field: Text) -> c_int {
    number(|| with(federate, |wrapper| Ok(wrapper.has(field.read("the field")?)?.into())))
}

/// A field as a number; for an enumerator, its value. Any number could be one, so a failure gives
/// NaN, and fedcheck_error_code() has the code.
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_federate_number(federate: c_int, field: Text) -> c_double {
    guarded(|| with(federate, |wrapper| Ok(wrapper.number(field.read("the field")?)?)))
        .unwrap_or(c_double::NAN)
}

/// A field as text.
#[unsafe(no_mangle)]
pub extern "C" fn fedcheck_federate_text(federate: c_int, field: Text) -> Text {
    text(|| with(federate, |wrapper| Ok(wrapper.value(field.read("the field")?)?.to_string())))
}
