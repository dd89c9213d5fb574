//! The options that say where the other side is.

use crate::commands::federation::{BridgeArgs, HEADING};
use fedcheck_driver::carrier::Framing;
use fedcheck_engine::LinkOptions;
use fedcheck_hla::link::Address;
use fedcheck_wire::{Endpoint, link16::Edition};
use std::path::PathBuf;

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
    rti: BridgeArgs,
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

impl LinkArgs {
    pub fn is_federated(&self) -> bool {
        self.addresses.iter().any(|address| address.starts_with("hla://"))
    }

    pub fn options(&self) -> LinkOptions {
        let mut framing = Framing::default();
        (framing.exercise, framing.node) = (self.exercise, self.node);
        framing.dis = match self.protocol {
            None | Some(Protocol::Simple) => None,
            Some(Protocol::Dis) => Some(Edition::Of2006),
            Some(Protocol::Dis2021) => Some(Edition::Of2021),
        };
        let is_given = self.protocol.is_some() || self.exercise.is_some() || self.node.is_some();
        LinkOptions {
            addresses: self.addresses.clone(),
            listen: self.listen.clone(),
            framing: is_given.then_some(framing),
            control: self.control.clone(),
            create: self.create.clone(),
            bridge: self.rti.options(),
        }
    }
}
