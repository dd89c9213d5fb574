//! From the addresses on the command line to a carrier.

use crate::commands::federation::{self, HEADING};
use crate::failure::Failure;
use crate::terminal;
use fedcheck_base::Diagnostic;
use fedcheck_driver::carrier::{self, Carrier, Federation, Framing, Replay, Sockets};
use fedcheck_driver::{Control, Role, Scenario};
use fedcheck_hla::fom::ObjectModel;
use fedcheck_hla::link::Address;
use fedcheck_wire::link16::Edition;
use fedcheck_wire::{Endpoint, SharedCapture, Stop};
use std::path::{Path, PathBuf};

/// The options that make no sense in virtual time.
pub const NOT_VIRTUAL: [&str; 9] =
    ["addresses", "listen", "protocol", "exercise", "node", "control", "create", "speed", "wait"];

#[derive(clap::Args)]
#[group(id = "link")]
#[command(next_help_heading = "Link")]
pub struct LinkArgs {
    /// Where the other side is. Each message goes to all of these, and nowhere else
    #[arg(value_name = "ADDRESS", help_heading = None)]
    addresses: Vec<String>,
    /// Hear datagrams at this udp:// address of the machine, and send from it [default: a free port]
    #[arg(long, value_name = "ADDRESS")]
    listen: Vec<Endpoint>,
    /// What to send over udp:// or tcp://; both are heard [default: simple]
    #[arg(long, value_enum)]
    protocol: Option<Protocol>,
    /// The DIS exercise to send in, and the only one to hear [default: send in 1, hear all]
    #[arg(long, value_name = "ID")]
    exercise: Option<u8>,
    /// The SIMPLE node or DIS entity to send as [default: made from the STN]
    #[arg(long, value_name = "N")]
    node: Option<u8>,
    /// Start at StartResume in this hla:// federation, and end at StopFreeze
    #[arg(long, value_name = "ADDRESS", help_heading = HEADING)]
    control: Option<Address>,
    /// Create a federation that does not exist yet, from these modules or the built-in object model
    #[arg(long, value_name = "FOM", num_args = 0.., help_heading = HEADING)]
    create: Option<Vec<PathBuf>>,
    #[command(flatten)]
    rti: federation::LinkArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Protocol {
    Simple,
    /// Signal PDUs in the byte order of SISO-STD-002-2006
    Dis,
    /// The same, in that of 2021
    #[value(name = "dis-2021")]
    Dis2021,
}

/// Addresses that have been checked, and not yet opened.
pub enum Target {
    Sockets { peers: Vec<Endpoint>, listeners: Vec<Endpoint>, framing: Framing },
    Federation(Address),
    Recording(PathBuf),
}

impl LinkArgs {
    /// The files that the link reads.
    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        self.addresses.iter().map(PathBuf::from).chain(self.create.iter().flatten().cloned())
    }

    pub fn is_federated(&self) -> bool {
        self.addresses.iter().any(|address| address.starts_with("hla://"))
    }

    pub fn target(&self, role: Role) -> Result<Target, Failure> {
        let is_socket =
            |address: &&String| address.starts_with("udp://") || address.starts_with("tcp://");
        let has_socket_options = !self.listen.is_empty()
            || self.protocol.is_some()
            || self.exercise.is_some()
            || self.node.is_some();
        let target = match self.addresses.iter().find(|address| !is_socket(address)) {
            None => self.sockets(role)?,
            Some(address)
                if !address.starts_with("hla://")
                    && (role != Role::Passive || address.contains("://")) =>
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

    fn sockets(&self, role: Role) -> Result<Target, Failure> {
        let parse = |address: &String| {
            address.parse().map_err(|cause| Failure::new(format!("{address}: {cause}")))
        };
        let mut peers: Vec<Endpoint> =
            self.addresses.iter().map(parse).collect::<Result<_, _>>()?;
        let mut listeners = self.listen.clone();
        if role == Role::Passive {
            listeners.extend(peers.extract_if(.., |peer| !peer.is_stream()));
        }
        if peers.is_empty() && (role != Role::Passive || listeners.is_empty()) {
            let help = "give its address, such as tcp://gateway:10000; or --against, to run with a stand-in";
            return Err(Diagnostic::error("the other side is not given").help(help).into());
        }
        if let Some(twice) = peers.iter().enumerate().find(|(at, peer)| peers[..*at].contains(peer))
        {
            return Err(Failure::new(format!("{} is given twice", twice.1)));
        }
        let mut framing = Framing::default();
        (framing.exercise, framing.node) = (self.exercise, self.node);
        framing.dis = match self.protocol {
            None | Some(Protocol::Simple) => None,
            _ if peers.iter().any(Endpoint::is_stream) => {
                return Err(Failure::new("DIS goes over udp://, not tcp://"));
            }
            Some(Protocol::Dis) => Some(Edition::Of2006),
            Some(Protocol::Dis2021) => Some(Edition::Of2021),
        };
        Ok(Target::Sockets { peers, listeners, framing })
    }

    pub fn open(
        &self,
        target: Target,
        scenario: &Scenario,
        capture: Option<SharedCapture>,
        stop: &Stop,
    ) -> Result<Box<dyn Carrier>, Failure> {
        Ok(match target {
            Target::Sockets { peers, listeners, framing } => Box::new(Sockets::open(
                scenario,
                (&peers, &listeners),
                framing,
                capture,
                terminal::status,
            )?),
            Target::Federation(address) => {
                let (model, link) = (self.object_model()?, Box::new(self.rti.open(&address)?));
                let name = address.to_string();
                let joined = Federation::join(
                    scenario,
                    (link, &name),
                    model.as_ref(),
                    capture,
                    (stop, terminal::status),
                );
                Box::new(joined.map_err(Failure::new)?)
            }
            Target::Recording(_) if capture.is_some() => {
                return Err(Failure::new("--capture is for a live link"));
            }
            Target::Recording(file) => Box::new(Replay::open(&file, scenario)?),
        })
    }

    pub fn control(&self, stop: &Stop) -> Result<Option<Control>, Failure> {
        let Some(address) = &self.control else { return Ok(None) };
        let (model, link) = (self.object_model()?, Box::new(self.rti.open(address)?));
        let joined =
            Control::join((link, &address.to_string()), model.as_ref(), (stop, terminal::status));
        joined.map(Some).map_err(Failure::new)
    }

    /// What to create a federation with, if one is to be.
    fn object_model(&self) -> Result<Option<ObjectModel>, Failure> {
        Ok(match self.create.as_deref() {
            None => None,
            Some([]) => Some(carrier::object_model()),
            Some(modules) => {
                let (model, warnings) = ObjectModel::read(modules)?;
                terminal::show(&warnings);
                Some(model)
            }
        })
    }
}
