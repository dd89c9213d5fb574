//! The wrapper that makes a federate of a program, from files and options.

use crate::commands::federation::{BridgeArgs, ObjectModelArgs};
use crate::facade::{Error, options::parse};
use fedcheck_base::Time;
use fedcheck_engine::{Failure, Notifier};
use fedcheck_hla::link::Address;
use fedcheck_hla::wrapper::{Wrapper, WrapperError, WrapperOptions};
use std::{path::PathBuf, time::Duration};

#[derive(clap::Args)]
struct FederateFlags {
    #[arg(long, value_parser = above_zero)]
    tick: Option<Time>,
    #[arg(long, value_parser = above_zero)]
    lookahead: Option<Time>,
    #[arg(long, value_parser = ["float", "integer"])]
    create: Option<String>,
    #[arg(long, value_parser = above_zero)]
    timeout: Option<Time>,
    #[command(flatten)]
    object_model: ObjectModelArgs,
    #[command(flatten)]
    bridge: BridgeArgs,
}

fn above_zero(text: &str) -> Result<Time, String> {
    Some(text.parse()?).filter(|&time| time > Time::ZERO).ok_or("it must be above 0".into())
}

/// A wrapper, and how it is to reach an RTI.
pub struct Federate {
    /// Everything but joining.
    pub wrapper: Wrapper,
    bridge: BridgeArgs,
}

impl Federate {
    /// A federate called `name` with the modules of an object model, or the component `name` of a
    /// model.
    pub fn new(files: &[PathBuf], name: &str, options: &[String]) -> Result<Federate, Error> {
        let flags: FederateFlags = parse(options)?;
        let wrapper = flags.wrapper(files, name).map_err(Error::of)?;
        Ok(Federate { wrapper, bridge: flags.bridge })
    }

    /// Starts the bridge, and joins the federation at `hla://HOST:PORT/FEDERATION`.
    pub fn join(&mut self, address: &str) -> Result<Time, WrapperError> {
        self.wrapper.may_join()?;
        let address: Address = address.parse().map_err(WrapperError::Value)?;
        let link = self.bridge.options().open(&address);
        let link = link.map_err(|it| WrapperError::Federation(Error::of(it).to_string()))?;
        self.wrapper.join(Box::new(link))
    }
}

impl FederateFlags {
    fn wrapper(&self, files: &[PathBuf], name: &str) -> Result<Wrapper, Failure> {
        // A library prints nothing; `fedcheck fom` shows these warnings.
        let (reading, silent) =
            (self.object_model.options(), Notifier { show: |_| {}, status: |_| {} });
        let tick = self.tick.unwrap_or(Time::from_seconds(1));
        let has_integer_time = self.create.as_deref() == Some("integer");
        let usual = if has_integer_time { tick } else { Time::from_nanos(1_000_000) };
        let options = WrapperOptions {
            tick,
            lookahead: self.lookahead.unwrap_or(usual),
            has_integer_time,
            timeout: self.timeout.map(|it| Duration::from_nanos(it.nanos().unsigned_abs())),
        };
        match reading.model_among(files, silent)? {
            None => Ok(Wrapper::new(reading.read(files, silent)?.0, name, options)),
            Some(_) if self.tick.or(self.lookahead).is_some() || self.create.is_some() => Err(
                Failure::new("a model decides its federation's --tick, --lookahead and --create"),
            ),
            Some(model) => Wrapper::of_component(model, name, options).map_err(Failure::new),
        }
    }
}
