//! From addresses to live sources.

use super::hla::HlaOptions;
use crate::{Failure, Notifier, ReportOptions};
use fedcheck_base::{Diagnostic, Diagnostics};
use fedcheck_logic::Spec;
use fedcheck_wire::{Endpoint, LiveSource, Network, ReadOptions, StepReader, Stop, WallClock};
use std::path::{Path, PathBuf};

/// How to observe a run.
pub struct ObserveOptions {
    /// How to read what arrives.
    pub read: ReadOptions,
    /// What only `hla://` sources need.
    pub hla: HlaOptions,
    /// Where to keep the run: as packets if it ends in `.pcapng` or `.pcap`, else as JSON Lines.
    pub record: Option<PathBuf>,
    /// Ends the run.
    pub stop: Stop,
    /// Hears of connections, notes and losses as they come.
    pub notifier: Notifier,
    /// What is asked of the report.
    pub report: ReportOptions,
}

/// The sources of a run. All the sockets are one, so that their packets keep their order.
pub struct Sources {
    pub network: Option<Network>,
    pub others: Vec<LiveSource>,
    /// The object models, or the model, that were read for them.
    pub files: Vec<PathBuf>,
}

impl Sources {
    pub fn open(
        addresses: &[String],
        spec: &Spec,
        options: &ObserveOptions,
    ) -> Result<Sources, Failure> {
        let (ObserveOptions { read, hla, stop, notifier, .. }, clock) =
            (options, WallClock::start());
        let (mut endpoints, mut others, mut files) = (Vec::<Endpoint>::new(), vec![], vec![]);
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
                    read,
                    stop.clone(),
                )?),
                "hla" => {
                    let (source, read) = hla.open(address, spec, read, stop, *notifier)?;
                    others.push(source);
                    files = read;
                }
                _ => return Err(no_source(address)),
            }
        }
        if endpoints.is_empty() {
            return Ok(Sources { network: None, others, files });
        }
        // Before anything is bound, so that nobody takes a doomed observer for a listening one.
        read.link16.check(spec, others.is_empty())?;
        let network = Network::open(&endpoints, read, clock, stop.clone(), notifier.status)?;
        Ok(Sources { network: Some(network), others, files })
    }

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

fn no_source(address: &str) -> Failure {
    let help = match Path::new(address).exists() {
        true => "use `check` for a file, or pipe it in if it is still being written",
        false => "give udp://ADDRESS:PORT, tcp://HOST:PORT, hla://HOST:PORT/FEDERATION or -",
    };
    Diagnostic::error(format!("`{address}` is not a live source")).help(help).into()
}
