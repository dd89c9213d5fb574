//! From addresses to a carrier.

use crate::{BridgeOptions, Failure, Notifier};
use fedcheck_base::Diagnostic;
use fedcheck_driver::carrier::{self, Carrier, Framing, HlaCarrier, Replay, Sockets};
use fedcheck_driver::{Control, Scenario, TestRole};
use fedcheck_hla::fom::ObjectModel;
use fedcheck_hla::link::Address;
use fedcheck_wire::{Endpoint, SharedCapture, Stop};
use std::path::{Path, PathBuf};

/// How to reach the other side.
pub struct LinkOptions {
    /// Where it is: sockets, one federation, or one capture.
    pub addresses: Vec<String>,
    /// Where to hear datagrams, and send them from.
    pub listen: Vec<Endpoint>,
    /// What to send over sockets, if not the default.
    pub framing: Option<Framing>,
    /// The federation whose test-control federate starts and ends the run.
    pub control: Option<Address>,
    /// The modules to create a federation from; if empty, the built-in object model.
    pub create: Option<Vec<PathBuf>>,
    /// How to reach the RTI.
    pub bridge: BridgeOptions,
}

/// Addresses that have been checked, and not yet opened.
pub enum Target {
    Sockets { peers: Vec<Endpoint>, listeners: Vec<Endpoint>, framing: Framing },
    Federation(Address),
    Recording(PathBuf),
}

impl LinkOptions {
    /// The files that the link reads.
    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        self.addresses.iter().map(PathBuf::from).chain(self.create.iter().flatten().cloned())
    }

    pub(super) fn target(&self, role: TestRole) -> Result<Target, Failure> {
        let is_socket =
            |address: &&String| address.starts_with("udp://") || address.starts_with("tcp://");
        let has_socket_options = !self.listen.is_empty() || self.framing.is_some();
        let target = match self.addresses.iter().find(|address| !is_socket(address)) {
            None => self.sockets(role)?,
            Some(address)
                if !address.starts_with("hla://")
                    && (role != TestRole::Passive || address.contains("://")) =>
            {
                let help = match Path::new(address).exists() {
                    true => {
                        "give another scenario with --against, or a capture with --mode passive"
                    }
                    false => "give udp://HOST:PORT, tcp://HOST:PORT or hla://HOST:PORT/FEDERATION",
                };
                return Err(Diagnostic::error(format!("`{address}` is not an address"))
                    .help(help)
                    .into());
            }
            Some(address) if self.addresses.len() > 1 || has_socket_options => {
                return Err(Failure::new(format!(
                    "{address} cannot go with other addresses, or with the options of sockets"
                )));
            }
            Some(address) if address.starts_with("hla://") => {
                Target::Federation(address.parse().map_err(Failure::new)?)
            }
            Some(file) => Target::Recording(file.into()),
        };
        if self.create.is_some()
            && self.control.is_none()
            && !matches!(target, Target::Federation(_))
        {
            return Err(Failure::new("--create is for an hla:// address"));
        }
        Ok(target)
    }

    fn sockets(&self, role: TestRole) -> Result<Target, Failure> {
        let parse = |address: &String| {
            address.parse().map_err(|cause| Failure::new(format!("{address}: {cause}")))
        };
        let mut peers: Vec<Endpoint> =
            self.addresses.iter().map(parse).collect::<Result<_, _>>()?;
        let mut listeners = self.listen.clone();
        if role == TestRole::Passive {
            listeners.extend(peers.extract_if(.., |peer| !peer.is_stream()));
        }
        if peers.is_empty() && (role != TestRole::Passive || listeners.is_empty()) {
            let help = "give its address, such as tcp://gateway:10000; or --against, to run with a stand-in";
            return Err(Diagnostic::error("the other side is not given").help(help).into());
        }
        if let Some(twice) = peers.iter().enumerate().find(|(at, peer)| peers[..*at].contains(peer))
        {
            return Err(Failure::new(format!("{} is given twice", twice.1)));
        }
        let framing = self.framing.unwrap_or_default();
        if framing.dis.is_some() && peers.iter().any(Endpoint::is_stream) {
            return Err(Failure::new("DIS goes over udp://, not tcp://"));
        }
        Ok(Target::Sockets { peers, listeners, framing })
    }

    pub(super) fn open(
        &self,
        target: Target,
        scenario: &Scenario,
        capture: Option<SharedCapture>,
        stop: &Stop,
        notifier: Notifier,
    ) -> Result<Box<dyn Carrier>, Failure> {
        Ok(match target {
            Target::Sockets { peers, listeners, framing } => Box::new(Sockets::open(
                scenario,
                (&peers, &listeners),
                framing,
                capture,
                notifier.status,
            )?),
            Target::Federation(address) => {
                let (model, link) =
                    (self.object_model(notifier)?, Box::new(self.bridge.open(&address)?));
                let name = address.to_string();
                let joined = HlaCarrier::join(
                    scenario,
                    (link, &name),
                    model.as_ref(),
                    capture,
                    (stop, notifier.status),
                );
                Box::new(joined.map_err(Failure::new)?)
            }
            Target::Recording(_) if capture.is_some() => {
                return Err(Failure::new("--capture is for a live link"));
            }
            Target::Recording(file) => Box::new(Replay::open(&file, scenario)?),
        })
    }

    pub(super) fn control(
        &self,
        stop: &Stop,
        notifier: Notifier,
    ) -> Result<Option<Control>, Failure> {
        let Some(address) = &self.control else { return Ok(None) };
        let (model, link) = (self.object_model(notifier)?, Box::new(self.bridge.open(address)?));
        let joined =
            Control::join((link, &address.to_string()), model.as_ref(), (stop, notifier.status));
        joined.map(Some).map_err(Failure::new)
    }

    /// What to create a federation with, if one is to be.
    fn object_model(&self, notifier: Notifier) -> Result<Option<ObjectModel>, Failure> {
        Ok(match self.create.as_deref() {
            None => None,
            Some([]) => Some(carrier::object_model()),
            Some(modules) => {
                let (model, warnings) = ObjectModel::read(modules)?;
                (notifier.show)(&warnings);
                Some(model)
            }
        })
    }
}
