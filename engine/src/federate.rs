//! Components of a model as a time-managed HLA federate.

use crate::{BridgeOptions, Failure, Notifier};
use fedcheck_base::{Step, Time, Verdict};
use fedcheck_devs::Model;
use fedcheck_hla::link::Address;
use fedcheck_hla::model::{Federate, FederateError, TimedInput};
use fedcheck_wire::{Item, ReadOptions, Stop};
use std::path::Path;

/// Runs a federate to its end. The verdict is `fail` if a value leaves its range.
pub fn federate(
    federate: Federate<'_>,
    address: &Address,
    bridge: &BridgeOptions,
    stop: &Stop,
    notifier: Notifier,
) -> Result<Verdict, Failure> {
    let (mut link, Notifier { show, status }) = (bridge.open(address)?, notifier);
    let on_waiting = |missing: &[&str]| match missing {
        [] => status(&format!("running in {address}")),
        _ => status(&format!("waiting for {}", missing.join(", "))),
    };
    match federate.run(&mut link, stop, on_waiting) {
        Ok(ending) => {
            status(&format!(
                "resigned after {} steps, the last at time {}",
                ending.steps, ending.time
            ));
            Ok(Verdict::Pass)
        }
        Err(FederateError::Fault(fault)) => {
            show(&(*fault).into());
            Ok(Verdict::Fail)
        }
        Err(FederateError::Federation(cause)) => Err(Failure::new(format!("{address}: {cause}"))),
    }
}

/// The events of a log, for a federate to send to the model's input ports.
pub fn read_inputs(
    path: &Path,
    options: &ReadOptions,
    model: &Model,
    notifier: Notifier,
) -> Result<Vec<TimedInput>, Failure> {
    let (mut reader, mut step, mut inputs) =
        (fedcheck_wire::open(path, options)?, Step::default(), Vec::new());
    loop {
        match reader.read(&mut step)? {
            Item::Step => {}
            Item::Clock(_) => continue,
            Item::End => break,
        }
        let time = step.time();
        let is_usable = time >= Time::ZERO && time.nanos() % 1_000_000 == 0;
        let sent = model.input_from(&step).and_then(|sent| match is_usable || sent.is_empty() {
            true => Ok(sent),
            false => Err(format!("the time {time} is not whole milliseconds from 0")),
        });
        let place = |cause| format!("{}:{}: {cause}", path.display(), step.origin().position);
        let sent = sent.map_err(place).map_err(Failure::new)?;
        inputs.extend(sent.into_iter().map(|(port, payload)| (time, port, payload)));
    }
    for loss in reader.losses().iter() {
        notifier.warn(format!("{}: {}", loss.input, loss.first));
    }
    Ok(inputs)
}
