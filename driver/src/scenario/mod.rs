//! Scenarios: minimal testable input/output pairs, from the point of view of the system under test.

mod fields;
mod named_file;
mod pairs;
mod read;
mod trajectory;

use crate::pattern::LineField;
use crate::rules::RuleSet;
use fedcheck_base::{Diagnostics, Files, Name, Span, Time, Value};
use fedcheck_logic::Spec;
use fedcheck_wire::link16::{Dictionary, Stn};
use std::path::PathBuf;

/// The most systems, and the most units that the driver sends as.
const MAX_UNITS: usize = 64;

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
    /// The units that the driver sends as: the first, unless an input names another. Never empty.
    pub drivers: Vec<Stn>,
    /// The units under test. Each is sent the inputs, and owes the outputs. Never empty.
    pub systems: Vec<Stn>,
    /// The network participation group and the net that messages are sent on.
    pub network: (u16, u8),
    /// The layouts of the messages.
    pub dictionary: Dictionary,
    /// The assertions that it names, to be checked on all the traffic of a run.
    pub assertions: Spec,
    /// The rules that its pairs may name, if it says where they are.
    pub rules: Option<RuleSet>,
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

/// Some inputs and what they call for. The inputs that close a scenario are one too, with no output.
#[derive(Clone, Debug)]
pub(crate) struct Pair {
    pub name: String,
    pub description: Option<String>,
    pub mismatch: Mismatch,
    /// The rule that it tests.
    pub rule: Option<String>,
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
    /// Which of the driver's units sends it, if it is an input.
    pub unit: usize,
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

impl Scenario {
    /// Its own file, its dictionary, its rule sets, its assertions with their imports, and its
    /// trajectories.
    pub fn files(&self) -> &[PathBuf] {
        self.files.paths()
    }

    /// Tests other systems than those that it names.
    pub fn set_systems(&mut self, systems: &[Stn]) -> Result<(), String> {
        if !(1..=MAX_UNITS).contains(&systems.len()) {
            return Err(format!(
                "there must be a system, and no more than the limit of {MAX_UNITS}"
            ));
        }
        let is_taken =
            |&(at, stn): &(usize, &Stn)| self.drivers.contains(stn) || systems[..at].contains(stn);
        if let Some((_, stn)) = systems.iter().enumerate().find(is_taken) {
            return Err(format!("there is already a unit {stn}"));
        }
        self.systems = systems.into();
        Ok(())
    }

    /// Whether nothing that the system owes comes after its last silence, to show that it is there.
    pub(crate) fn ends_in_silence(&self) -> bool {
        let last = self.lines.iter().rfind(|line| line.kind != LineKind::Input);
        last.is_some_and(|line| line.kind == LineKind::NoOutput)
    }

    /// The units that its stand-in takes its inputs from, when the driver plays `other`. Where each
    /// has one there is no mistaking it, whatever its number.
    pub(crate) fn drivers_against<'a>(&'a self, other: &'a Scenario) -> &'a [Stn] {
        match (&self.drivers[..], &other.drivers[..]) {
            ([_], [_]) => &other.drivers,
            _ => &self.drivers,
        }
    }
}

impl Line {
    /// Whether both come from one element, as the turns of a repeated input do.
    pub fn is_written_with(&self, other: &Line) -> bool {
        self.span.range() == other.span.range()
    }

    pub fn field(&self, name: &str) -> Option<&LineField> {
        self.fields.iter().find(|field| field.name.as_str() == name)
    }
}
