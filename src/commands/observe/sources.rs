//! From the addresses on the command line to live sources.

use crate::failure::Failure;
use crate::terminal;
use fedcheck_base::{Diagnostic, Diagnostics};
use fedcheck_logic::Spec;
use fedcheck_wire::{Endpoint, LiveSource, Network, ReadOptions, StepReader, Stop, WallClock};
use std::path::Path;

/// The options that only one kind of source has.
#[derive(clap::Args)]
pub struct SourceArgs {
    #[command(flatten)]
    hla: super::hla::HlaArgs,
}

/// What every source is opened with.
pub struct Context<'a> {
    pub spec: &'a Spec,
    pub stop: Stop,
    pub clock: WallClock,
    /// Its `wanted` is none if the run is recorded, since everything is wanted then.
    pub options: ReadOptions,
}

/// The sources of a run. All the sockets are one, so that their packets keep their order.
pub struct Opened {
    pub network: Option<Network>,
    pub others: Vec<LiveSource>,
}

impl SourceArgs {
    pub fn open(&self, addresses: &[String], context: &Context<'_>) -> Result<Opened, Failure> {
        let Context { spec, stop, clock, options } = context;
        let (mut endpoints, mut others) = (Vec::<Endpoint>::new(), Vec::new());
        for address in addresses {
            match address.split_once("://").map_or(address.as_str(), |(scheme, _)| scheme) {
                "udp" | "tcp" => {
                    let endpoint = address.parse();
                    endpoints.push(
                        endpoint.map_err(|cause| Failure::new(format!("{address}: {cause}")))?,
                    );
                }
                "-" if addresses.len() > 1 => {
                    return Err(Failure::new(
                        "standard input has its own times, so it must be the only source",
                    ));
                }
                "-" => others.push(LiveSource::piped(
                    "standard input",
                    std::io::stdin(),
                    options,
                    stop.clone(),
                )?),
                "hla" => others.push(self.hla.open(address, context)?),
                _ => return Err(no_source(address)),
            }
        }
        if endpoints.is_empty() {
            return Ok(Opened { network: None, others });
        }
        // Before anything is bound, so that nobody takes a doomed observer for a listening one.
        options.link16.check(spec, others.is_empty())?;
        let network = Network::open(&endpoints, options, *clock, stop.clone(), terminal::status)?;
        Ok(Opened { network: Some(network), others })
    }
}

fn no_source(address: &str) -> Failure {
    let help = match Path::new(address).exists() {
        true => "use `check` for a file, or pipe it in if it is still being written",
        false => "give udp://ADDRESS:PORT, tcp://HOST:PORT, hla://HOST:PORT/FEDERATION or -",
    };
    Diagnostic::error(format!("`{address}` is not a live source")).help(help).into()
}

impl Opened {
    /// The warnings about assertions that need what the sources cannot give, or the errors.
    pub fn vet(&self, spec: &Spec) -> Result<Diagnostics, Diagnostics> {
        let mut readers: Vec<&dyn StepReader> =
            self.others.iter().map(|s| &*s.reader as _).collect();
        readers.extend(self.network.as_ref().map(|network| network as &dyn StepReader));
        let mut warnings = Diagnostics::default();
        for reader in &readers {
            warnings.extend(reader.vet(spec, readers.len() == 1)?);
        }
        Ok(warnings)
    }

    pub fn into_sources(self) -> Vec<LiveSource> {
        self.network.map(LiveSource::from).into_iter().chain(self.others).collect()
    }
}
