//! The console log, in the style of Mak's test driver. `check` and `decode` read it back.

use crate::message::JMessage;
use crate::pattern::{Pattern, Tolerance};
use fedcheck_base::{Time, Value, printable};
use std::io::{self, Write};

const HEADER: &str = "Time          T/R  STN    RefTN  Description  Tail #";
const MILLIS_PER_DAY: i64 = 86_400_000;

/// The lines of a run's log, and where they go.
#[derive(Default)]
pub struct Log {
    console: Option<fn(&str)>,
    file: Option<(String, Box<dyn Write>)>,
    lines: u64,
}

impl Log {
    /// Shows each line.
    pub fn show(&mut self, console: fn(&str)) {
        self.console = Some(console);
    }

    /// Writes each line to a file, into which findings then point.
    pub fn keep(&mut self, name: &str, file: impl Write + 'static) {
        self.file = Some((name.into(), Box::new(file)));
    }

    pub(crate) fn file_name(&self) -> Option<&str> {
        self.file.as_ref().map(|(name, _)| name.as_str())
    }

    /// Writes a line, and gives its number.
    pub(crate) fn line(&mut self, text: &str) -> io::Result<u64> {
        for text in (self.lines == 0).then_some(HEADER).into_iter().chain([&*printable(text)]) {
            self.lines += 1;
            self.console.iter().for_each(|show| show(text));
            if let Some((_, file)) = &mut self.file {
                file.write_all(format!("{text}\n").as_bytes())?;
            }
        }
        Ok(self.lines)
    }
}

/// The time of day, in UTC.
fn clock(time: Time) -> String {
    let millis = time.nanos().div_euclid(1_000_000).rem_euclid(MILLIS_PER_DAY);
    let seconds = millis / 1000;
    format!(
        "{:02}:{:02}:{:02}.{:03}",
        seconds / 3600,
        seconds / 60 % 60,
        seconds % 60,
        millis % 1000
    )
}

pub(crate) fn message_line(
    time: Time,
    message: &JMessage,
    is_sent: bool,
    tails: &[(Value, String)],
) -> String {
    let description = match message.name.as_str() {
        "J3.2" => "Air Track",
        "J7.2" => "Corr Req",
        "J7.0" if message.get("action").is_none_or(is_drop) => "Drop Track",
        name => name,
    };
    let track = message.track();
    let tail = tails.iter().find(|(number, _)| is_sent && Some(number) == message.get("tn"));
    let line = format!(
        "{}  {}    {}  {:0>5}  {description:<12} {}",
        clock(time),
        if is_sent { 'T' } else { 'R' },
        message.stn,
        track.map(Value::to_string).unwrap_or_default(),
        tail.map_or("", |(_, tail)| tail)
    );
    line.trim_end().into()
}

fn is_drop(action: &Value) -> bool {
    *action == Value::from(0) || action.to_string().to_uppercase().contains("DROP")
}

/// `for_whom` is empty unless there are several systems.
pub(crate) fn result_line(
    time: Time,
    pattern: &Pattern,
    is_silence: bool,
    has_passed: bool,
    for_whom: &str,
) -> String {
    let tracks = pattern
        .fields
        .iter()
        .filter(|f| f.name.as_str().ends_with("tn") && f.tolerance == Tolerance::Exact);
    let tracks: Vec<_> =
        tracks.map(|field| format!("{}: {}", field.name, field.wanted())).collect();
    format!(
        "{} :Test Result: In wait{for_whom}: {}[{}]{}{} test {}satisfied",
        clock(time),
        if is_silence { "no " } else { "" },
        pattern.name.as_ref().map_or("any", |name| name.as_str()),
        if tracks.is_empty() { "" } else { " where " },
        tracks.join("; "),
        if has_passed { "" } else { "not " },
    )
}
