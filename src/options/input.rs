//! The options of every command that reads logs.

use super::link16::Link16Args;
use fedcheck_base::Time;
use fedcheck_engine::Failure;
use fedcheck_wire::{
    Charset, DateOrder, DecimalMark, Delimiter, ReadOptions, TimeFormat, TimeUnit,
};
use std::path::PathBuf;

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
    #[arg(long, conflicts_with_all = ["time_column", "time_unit", "time_format", "reorder", "sort"])]
    no_time: bool,
    /// The unit of times that are bare numbers: ns, us, ms, s, min, h or d
    #[arg(long, value_name = "UNIT")]
    time_unit: Option<TimeUnit>,
    /// The layout of the times, as for strftime, such as '%H%M%S' or '%b %d %H:%M:%S%.f'
    #[arg(long, value_name = "LAYOUT")]
    time_format: Option<TimeFormat>,
    /// Whether 01/02/03 has its day first (dmy), its month (mdy) or its year (ymd)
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
    /// Sort each log by time, as one that is grouped by track needs
    #[arg(long, conflicts_with = "reorder")]
    sort: bool,
    /// The names of the columns of a table that has no header, such as time,event,id
    #[arg(long, value_name = "NAMES", value_delimiter = ',', conflicts_with = "pattern")]
    columns: Vec<String>,
    /// Read lines by a regular expression whose named groups are the columns; repeat it for each kind of line
    #[arg(long, value_name = "REGEX", allow_hyphen_values = true)]
    pattern: Vec<String>,
    /// Lines that no pattern matches, and that this does, are no steps and no loss
    #[arg(long, value_name = "REGEX", allow_hyphen_values = true)]
    ignore: Vec<String>,
    /// A TOML file that keeps patterns and other options for one kind of log
    #[arg(long, value_name = "FILE")]
    description: Option<PathBuf>,
    /// The sheet to read, of a workbook that has several
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The file to read, of a zip archive that has several
    #[arg(long, value_name = "NAME")]
    member: Option<String>,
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
        options.reorder = if self.sort { Some(Time::MAX) } else { self.reorder };
        options.time_format.clone_from(&self.time_format);
        options.columns.clone_from(&self.columns);
        options.sheet.clone_from(&self.sheet);
        options.member.clone_from(&self.member);
        for pattern in &self.pattern {
            options
                .patterns
                .add_step(pattern)
                .map_err(|cause| Failure::new(format!("--pattern: {cause}")))?;
        }
        if let Some(file) = &self.description {
            options.read_description(file)?;
        }
        if !self.ignore.is_empty() && !options.patterns.has_steps() {
            return Err(Failure::new(
                "--ignore is for the lines that --pattern leaves; give that too",
            ));
        }
        for pattern in &self.ignore {
            options
                .patterns
                .add_ignored(pattern)
                .map_err(|cause| Failure::new(format!("--ignore: {cause}")))?;
        }
        self.link16.apply(&mut options)?;
        Ok(options)
    }
}
