//! Opening traffic, in a file or live: the choice of its steps and of its clock.

use crate::any_reader::{AnyReader, Bytes};
use crate::capture::{self, CaptureReader};
use crate::dis::{self, Dis, PduClock, RecorderFile};
use crate::link16::{self, RawReader};
use crate::{ClockSource, Item, ReadError, ReadOptions, StepReader, Steps};
use crate::{clamp::Clamped, order::ordered, protocol::Protocol};
use fedcheck_base::Step;
use std::ops::ControlFlow;

/// The reader of a file of traffic, or else the input again. `magic` is a copy of its start.
pub(crate) fn open(
    name: &str,
    magic: &[u8],
    bytes: Bytes,
    options: &ReadOptions,
) -> Result<ControlFlow<AnyReader, Bytes>, ReadError> {
    let unreadable = |error| ReadError::unreadable(name, &error);
    let protocol = |options: &ReadOptions| protocol(options, vec![name.into()]);
    if capture::recognises(magic) {
        let options = &with_steps(options, Steps::Link16);
        let reader = CaptureReader::new(protocol(options)?, bytes, options);
        return Ok(ControlFlow::Break(timed(reader, options)));
    }
    let (format, bytes) = dis::recognise(magic, bytes).map_err(unreadable)?;
    if let Some(format) = format {
        let options = &with_steps(options, Steps::Dis);
        let reader = RecorderFile::new(format, protocol(options)?, bytes);
        return Ok(ControlFlow::Break(timed(reader, options)));
    }
    Ok(match link16::is_raw_stream(magic, bytes).map_err(unreadable)? {
        (true, bytes) => ControlFlow::Break(Box::new(RawReader::new(protocol(options)?, bytes))),
        (false, bytes) => ControlFlow::Continue(bytes),
    })
}

/// Chooses the steps, if the user has not: a file is read as far as its first J-message to see
/// whether it has one. A pipe cannot be, and gets the steps that are `usual` for its format.
fn with_steps(options: &ReadOptions, usual: Steps) -> ReadOptions {
    let mut options = options.clone();
    if options.protocol.steps.is_some() || options.protocol.has_pdu_clock() {
        return options;
    }
    let mut trial = ReadOptions { progress: Default::default(), reorder: None, ..options.clone() };
    trial.protocol.steps = Some(Steps::Link16);
    let has_message = options.protocol.file.as_ref().map(|file| {
        let Ok(mut reader) = crate::open(file, &trial) else { return true };
        loop {
            match reader.read(&mut Step::default()) {
                Ok(Item::Clock(_)) => {}
                item => return item == Ok(Item::Step),
            }
        }
    });
    let is_dis = has_message.map_or(usual == Steps::Dis, |has_message| !has_message);
    options.protocol.steps = Some(if is_dis { Steps::Dis } else { Steps::Link16 });
    options.protocol.is_fallback = is_dis;
    options
}

/// The steps of traffic by the clock that is asked for, in the order of their times.
pub(crate) fn timed(reader: impl StepReader + Send + 'static, options: &ReadOptions) -> AnyReader {
    fn in_order(reader: impl StepReader + Send + 'static, options: &ReadOptions) -> AnyReader {
        match options.reorder {
            Some(_) => ordered(reader, options),
            None => Box::new(Clamped::new(reader)),
        }
    }
    match options.protocol.has_pdu_clock() {
        true => in_order(PduClock::new(reader), options),
        false => in_order(reader, options),
    }
}

/// The protocol that makes steps of the traffic of these files or sockets.
pub(crate) fn protocol(
    options: &ReadOptions,
    inputs: Vec<String>,
) -> Result<Box<dyn Protocol>, ReadError> {
    let cause = match (options.protocol.clock, options.protocol.steps()) {
        _ if options.untimed => "messages keep the times that they come with; leave out --no-time",
        (Some(ClockSource::Logical), _) => "only a federation has logical time",
        (Some(ClockSource::Pdu), Steps::Link16) => "--clock pdu needs --steps dis",
        _ => return Ok(Box::new(Dis::new(options, inputs))),
    };
    Err(ReadError::new(&inputs.join(", "), cause))
}
