//! Scenarios: minimal testable input/output pairs, from the point of view of the system under test.

mod fields;
mod read;
mod trajectory;

use fedcheck_base::{Diagnostics, Files, Name, Number, Source, Span, Time, Value};
use fedcheck_logic::Spec;
use fedcheck_wire::link16::{Dictionary, Stn};
use std::path::{Path, PathBuf};

const MAX_SYSTEMS: usize = 64;

/// The fields that say where a track is.
pub(crate) const POSITION: [&str; 3] = ["latitude", "longitude", "altitude"];

/// A scenario whose every message is known to fit its dictionary.
///
/// ```
/// # use fedcheck_driver::Scenario;
/// # use fedcheck_base::Source;
/// let text = r#"<Scenario format="1" dictionary="demo">
///   <Driver stn="00200"/> <System stn="00100"/>
///   <Pair name="echo">
///     <Input message="J3.2" tn="00500"/> <Output message="J7.0" tn="00500" within="5s"/>
///   </Pair>
/// </Scenario>"#;
/// let scenario = Scenario::parse(&Source::new("echo.xml", text), None)?;
/// assert_eq!(scenario.systems[0].to_string(), "00100");
/// # Ok::<(), fedcheck_base::Diagnostics>(())
/// ```
#[derive(Clone, Debug)]
pub struct Scenario {
    /// The name of its file.
    pub file: String,
    /// The unit that the driver sends as.
    pub driver: Stn,
    /// The units under test. Each is sent the inputs, and owes the outputs. Never empty.
    pub systems: Vec<Stn>,
    /// The network participation group and the net that messages are sent on.
    pub network: (u16, u8),
    /// The layouts of the messages.
    pub dictionary: Dictionary,
    /// The assertions that it names, to be checked on all the traffic of a run.
    pub assertions: Spec,
    files: Files,
    /// What is doubtful in it, though not wrong.
    pub warnings: Diagnostics,
    /// How long to wait for the opening message, and how late a stand-in lets its inputs be.
    pub(crate) patience: Time,
    pub(crate) pairs: Vec<Pair>,
    pub(crate) lines: Vec<Line>,
    /// Track numbers with their tail numbers.
    pub(crate) tails: Vec<(Value, String)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Pair {
    pub name: String,
    pub description: Option<String>,
    pub mismatch: Mismatch,
}

/// What a message of the awaited type from the system does to a pair, if its fields are wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mismatch {
    Doubt,
    Fail,
    Ignore,
}

/// One input, output or silence.
#[derive(Clone, Debug)]
pub(crate) struct Line {
    pub kind: LineKind,
    pub pair: usize,
    /// None only for a silence that forbids every message.
    pub message: Option<Name>,
    pub fields: Vec<LineField>,
    /// The time from the line before to the message, or to the end of the silence.
    pub after: Time,
    /// The earliest and the latest that the message may be. The earliest may be negative.
    pub window: (Time, Time),
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LineKind {
    Input,
    Output,
    NoOutput,
}

#[derive(Clone, Debug)]
pub(crate) struct LineField {
    pub name: Name,
    /// As a receiver would read it.
    pub value: Value,
    /// The earlier line and field whose value on the run takes the place of `value`.
    pub source: Option<(usize, Name)>,
    pub tolerance: Tolerance,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Tolerance {
    Exact,
    Within(Number),
    Any,
}

impl Scenario {
    /// Reads a scenario and the files that it names. A `dictionary` takes the place of its own.
    pub fn read(path: &Path, dictionary: Option<Dictionary>) -> Result<Scenario, Diagnostics> {
        Scenario::parse(&Source::read(path)?, dictionary)
    }

    /// As [`read`](Self::read). Files are looked for beside the source's name.
    pub fn parse(source: &Source, dictionary: Option<Dictionary>) -> Result<Scenario, Diagnostics> {
        read::scenario(source, dictionary)
    }

    /// Its own file, its dictionary, its assertions with their imports, and its trajectories.
    pub fn files(&self) -> &[PathBuf] {
        self.files.paths()
    }

    /// Tests other systems than those that it names.
    pub fn set_systems(&mut self, systems: &[Stn]) -> Result<(), String> {
        if !(1..=MAX_SYSTEMS).contains(&systems.len()) {
            return Err(format!(
                "there must be a system, and no more than the limit of {MAX_SYSTEMS}"
            ));
        }
        let is_taken =
            |&(at, stn): &(usize, &Stn)| *stn == self.driver || systems[..at].contains(stn);
        if let Some((_, stn)) = systems.iter().enumerate().find(is_taken) {
            return Err(format!("there is already a unit {stn}"));
        }
        self.systems = systems.into();
        Ok(())
    }

    /// Whether nothing that the system owes comes after its last silence, to show that it is there.
    pub(crate) fn ends_in_silence(&self) -> bool {
        self.lines.last().is_some_and(|line| line.kind == LineKind::NoOutput)
    }
}

impl Line {
    pub fn field(&self, name: &str) -> Option<&LineField> {
        self.fields.iter().find(|field| field.name.as_str() == name)
    }
}
