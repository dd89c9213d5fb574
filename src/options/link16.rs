//! The options of every command that reads J-messages.

use fedcheck_engine::Failure;
use fedcheck_wire::{ReadOptions, Subnet, link16::Dictionary};
use std::path::PathBuf;

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Reading Link 16")]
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
}

impl Link16Args {
    pub fn apply(&self, options: &mut ReadOptions) -> Result<(), Failure> {
        if let Some(path) = &self.dictionary {
            options.link16.dictionary = Dictionary::named(path)?;
        }
        options.filter.ports.clone_from(&self.port);
        options.filter.addresses.clone_from(&self.address);
        options.link16.exercises.clone_from(&self.exercise);
        Ok(())
    }
}
