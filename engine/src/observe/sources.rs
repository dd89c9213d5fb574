//! From addresses to live sources.

use super::hla::HlaOptions;
use crate::{Failure, Notifier, ReportOptions};
use fedcheck_base::{Diagnostic, Schema};
use fedcheck_logic::{Spec, resolve::Resolver};
use fedcheck_wire::{Endpoint, LiveSource, Network, ReadOptions, Stop, WallClock};
use std::path::{Path, PathBuf};

/// How to observe a run.
pub struct ObserveOptions {
    /// How to read what arrives.
    pub read: ReadOptions,
    /// What only `hla://` sources need.
    pub hla: HlaOptions,
    /// Where to keep the run: as packets if it ends in `.pcapng` or `.pcap`, else as JSON Lines.
    pub record: Option<PathBuf>,
    /// Whether the recording may take the place of a file that holds something.
    pub overwrites: bool,
    /// The most memory that the process may take; by default, most of what is free.
    pub max_memory: Option<u64>,
    /// Ends the run.
    pub stop: Stop,
    /// Is kept up to date, if anyone watches.
    pub progress: Option<super::Progress>,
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
        let schemas = others.iter().map(|source| source.reader.schema());
        let schema = Schema::merged(schemas.chain([read.traffic_schema()]));
        (notifier.show)(&Resolver::check(schema, spec)?);
        let network = Network::open(&endpoints, read, clock, stop.clone(), notifier.status)?;
        Ok(Sources { network: Some(network), others, files })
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
