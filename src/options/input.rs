//! The options of every command that reads logs.

use super::link16::Link16Args;
use fedcheck_base::Time;
use fedcheck_engine::Failure;
use fedcheck_wire::{Charset, DateOrder, DecimalMark, Delimiter, ReadOptions, TimeUnit};

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Reading logs")]
pub struct InputArgs {
    /// The column or key that holds the time; repeat it for logs that differ
    #[arg(long, value_name = "NAME")]
    time_column: Vec<String>,
    /// The column or key that names the event; repeat it for logs that differ
    #[arg(long, value_name = "NAME")]
    event_column: Vec<String>,
    /// Number the steps 0, 1, 2, and take no column for the time
    #[arg(long, conflicts_with_all = ["time_column", "time_unit", "reorder"])]
    no_time: bool,
    /// The unit of times that are bare numbers: ns, us, ms, s, min, h or d
    #[arg(long, value_name = "UNIT")]
    time_unit: Option<TimeUnit>,
    /// Whether 01/02/2024 has its day first (dmy) or its month (mdy)
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,
    /// The decimal mark in a table: point or comma
    #[arg(long, value_name = "MARK")]
    decimal: Option<DecimalMark>,
    /// What separates a table's cells: tab, space, or a mark such as ';'
    #[arg(long, value_name = "MARK")]
    delimiter: Option<Delimiter>,
    /// The encoding, if not UTF-8, UTF-16 or Windows-1252, such as windows-1251
    #[arg(long, value_name = "NAME")]
    encoding: Option<Charset>,
    /// Sort into place steps that are up to this late, such as 250ms or 2s
    #[arg(long, value_name = "DURATION")]
    reorder: Option<Time>,
    #[command(flatten)]
    link16: Link16Args,
}

impl InputArgs {
    pub fn options(&self) -> Result<ReadOptions, Failure> {
        let mut options = ReadOptions::default();
        options.time_columns.clone_from(&self.time_column);
        options.event_columns.clone_from(&self.event_column);
        options.untimed = self.no_time;
        options.time_unit = self.time_unit;
        options.date_order = self.date_order;
        options.decimal = self.decimal;
        options.delimiter = self.delimiter;
        options.charset = self.encoding;
        options.reorder = self.reorder;
        self.link16.apply(&mut options)?;
        Ok(options)
    }
}
