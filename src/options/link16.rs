//! The options of every command that reads DIS or J-messages.

use fedcheck_engine::Failure;
use fedcheck_wire::{ClockSource, ReadOptions, Steps, Subnet, link16::Dictionary};
use std::path::PathBuf;

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Reading DIS and Link 16")]
pub struct Link16Args {
    /// The TOML file that lays out the fields of J-messages, or `demo` for invented layouts
    #[arg(long, value_name = "FILE")]
    dictionary: Option<PathBuf>,
    /// Read only traffic to or from these ports, and take all of it for SIMPLE or DIS
    #[arg(long, value_name = "PORT", value_delimiter = ',')]
    port: Vec<u16>,
    /// Read only traffic to or from these addresses, such as 192.0.2.7 or 192.0.2.0/24
    #[arg(long, value_name = "ADDRESS", value_delimiter = ',')]
    address: Vec<Subnet>,
    /// Of DIS traffic, read only these exercises
    #[arg(long, value_name = "ID", value_delimiter = ',')]
    exercise: Vec<u8>,
    /// What the steps of traffic are [default: dis if an assertion names a PDU or a file holds no
    /// J-message, else link16]
    #[arg(long = "steps", value_enum, value_name = "KIND")]
    step_kind: Option<StepKind>,
    /// Where the times of traffic come from [default: logical in a federation that regulates time,
    /// else wall]
    #[arg(long, value_enum)]
    clock: Option<ClockName>,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum StepKind {
    /// Each J-message
    Link16,
    /// Each PDU, and each J-message
    Dis,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum ClockName {
    /// When it arrived
    Wall,
    /// The timestamps of DIS PDUs
    Pdu,
    /// The logical time of an HLA federation
    Logical,
}

impl Link16Args {
    pub fn apply(&self, options: &mut ReadOptions) -> Result<(), Failure> {
        if let Some(path) = &self.dictionary {
            options.link16.dictionary = Dictionary::named(path)?;
        }
        options.filter.ports.clone_from(&self.port);
        options.filter.addresses.clone_from(&self.address);
        options.link16.exercises.clone_from(&self.exercise);
        options.protocol.steps = self.step_kind.map(|kind| match kind {
            StepKind::Link16 => Steps::Link16,
            StepKind::Dis => Steps::Dis,
        });
        options.protocol.clock = self.clock.map(|name| match name {
            ClockName::Wall => ClockSource::Wall,
            ClockName::Pdu => ClockSource::Pdu,
            ClockName::Logical => ClockSource::Logical,
        });
        Ok(())
    }
}
