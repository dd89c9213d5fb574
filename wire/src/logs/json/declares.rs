//! What a line's `declares` object says about the run as a whole.

use crate::logs::times::Times;
use crate::{Loss, Losses};
use fedcheck_base::{CellRole, CellType, Coverage, EventType, NameError, Names, Schema, Time};
use fedcheck_base::{Leeway, Scope};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// Bounds what a log can make its reader remember.
const MAX_REMARKS: usize = 1_000;

/// Keys that a later release adds are ignored.
#[derive(Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Declares {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    events: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    fields: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    variables: Vec<String>,
    /// Names that are a field and a variable at once, as a table's are. One that is in both lists
    /// above is two things, and resolves differently.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    columns: Vec<String>,
    /// The columns of each further input of a merged run.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    more_columns: Vec<Vec<String>>,
    /// Which fields the events have.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    payloads: Vec<Payload>,
    /// The values of a model's enumerations.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    symbols: Vec<String>,
    /// The steps may have cells that are not listed.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    open: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    losses: Vec<StoredLoss>,
    /// The times are only the numbers of the steps.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub numbered: bool,
    /// What stopped the writer, which a reader reports as its own error.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
    /// The time at which the run began, before its first step: seconds as text.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start: Option<String>,
    /// The time to which the run goes on after its last step: seconds as text.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub end: Option<String>,
    /// True where a recording begins, and false where it is closed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub recording: Option<bool>,
    /// How much earlier and later the step on this line may have happened: seconds as text.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub leeway: Option<[String; 2]>,
}

#[derive(PartialEq, Serialize, Deserialize)]
struct Payload {
    events: Vec<String>,
    fields: Vec<String>,
}

#[derive(PartialEq, Serialize, Deserialize)]
struct StoredLoss {
    input: String,
    kind: String,
    count: u32,
    first: String,
    /// Seconds as text, which keeps them exact.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    during: Option<[String; 2]>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    fields: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    events: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    slack: Option<String>,
}

fn seconds(text: &str) -> Result<Time, String> {
    Times::new(&Default::default()).read(text)
}

impl Declares {
    pub fn start(&self) -> Result<Option<Time>, String> {
        self.start.as_deref().map(seconds).transpose()
    }

    /// Keeps all of a schema that decides what a name means. Its types only refuse.
    pub fn add_schema(&mut self, schema: &Schema) {
        // The fields of all PDUs would fill 140 kB. Without them a name that never comes is unseen.
        if schema.source == crate::dis::SOURCE {
            let events = schema.events.iter().filter(|_| schema.event_coverage != Coverage::Open);
            return self.events.extend(events.map(|event| event.name.to_string()));
        }
        let mut seen = FxHashSet::default();
        for cell in
            schema.cells.iter().filter(|it| seen.insert((&it.name, it.role as u8, it.header)))
        {
            let list = match (cell.role, cell.header as usize) {
                (CellRole::Field, _) => &mut self.fields,
                (CellRole::Variable, _) => &mut self.variables,
                (CellRole::Both, 0) => &mut self.columns,
                (CellRole::Both, header) => {
                    self.more_columns.resize(self.more_columns.len().max(header), Vec::new());
                    &mut self.more_columns[header - 1]
                }
            };
            list.push(cell.name.to_string());
        }
        self.open = schema.cell_coverage == Coverage::Open && !schema.cells.is_empty();
        self.symbols.clone_from(&schema.symbols);
        if schema.event_coverage == Coverage::Open {
            return;
        }
        let mut positions = FxHashMap::default();
        for event in &schema.events {
            self.events.push(event.name.to_string());
            if event.coverage != Coverage::Open {
                let mut fields: Vec<_> =
                    event.fields.iter().map(|it| it.name.to_string()).collect();
                fields.sort_unstable();
                fields.dedup();
                let at = *positions.entry(fields).or_insert_with_key(|fields| {
                    self.payloads.push(Payload { events: Vec::new(), fields: fields.clone() });
                    self.payloads.len() - 1
                });
                self.payloads[at].events.push(event.name.to_string());
            }
        }
    }

    pub fn schema(&self) -> Result<Schema, NameError> {
        let distinct = |texts: &[String]| {
            let mut names = Names::default();
            texts.iter().try_for_each(|text| names.intern(text).map(drop))?;
            Ok(names.as_slice().to_vec())
        };
        let mut schema = Schema { symbols: self.symbols.clone(), ..Schema::default() };
        let lists = [(&self.fields, CellRole::Field, 0), (&self.variables, CellRole::Variable, 0)];
        let headers = std::iter::once(&self.columns).chain(&self.more_columns).zip(0..);
        for (texts, role, header) in
            lists.into_iter().chain(headers.map(|it| (it.0, CellRole::Both, it.1)))
        {
            let cell = |name| CellType { header, ..CellType::new(name, role) };
            schema.cells.extend(distinct(texts)?.into_iter().map(cell));
        }
        let fields = schema.cells.iter().filter(|cell| cell.role != CellRole::Variable);
        let fields: FxHashMap<_, _> = fields.rev().map(|cell| (cell.name.as_str(), cell)).collect();
        let mut payloads = FxHashMap::default();
        for payload in &self.payloads {
            let own = payload.fields.iter().filter_map(|name| fields.get(name.as_str()));
            let own: Arc<[_]> = own.map(|&cell| cell.clone()).collect();
            payloads.extend(payload.events.iter().map(|event| (event.as_str(), own.clone())));
        }
        for name in distinct(&self.events)? {
            schema.events.push(match payloads.get(name.as_str()) {
                Some(fields) => {
                    EventType { fields: fields.clone(), coverage: Coverage::Listed, name }
                }
                None => EventType::open(name),
            });
        }
        let listed = |is_so| if is_so { Coverage::Listed } else { Coverage::Open };
        schema.event_coverage = listed(!schema.events.is_empty());
        schema.cell_coverage = listed(!schema.cells.is_empty() && !self.open);
        Ok(schema)
    }

    pub fn leeway(&self) -> Result<Leeway, String> {
        let Some([before, after]) = &self.leeway else { return Ok(Leeway::default()) };
        Ok(Leeway { before: seconds(before)?, after: seconds(after)? })
    }

    pub fn add_loss(&mut self, loss: &Loss) {
        self.losses.push(StoredLoss {
            input: loss.input.clone(),
            kind: loss.kind.stored().into(),
            count: loss.count.try_into().unwrap_or(u32::MAX),
            first: loss.first.clone(),
            during: loss.during.map(|(from, to)| [from.to_string(), to.to_string()]),
            fields: loss.fields.clone(),
            events: loss.scope.events.clone(),
            slack: (loss.scope.slack != Time::ZERO).then(|| loss.scope.slack.to_string()),
        });
    }

    fn losses(&self) -> impl Iterator<Item = Result<Loss, String>> {
        self.losses.iter().map(|loss| {
            let during = match &loss.during {
                Some([from, to]) => Some((seconds(from)?, seconds(to)?)),
                None => None,
            };
            let (input, first) = (loss.input.clone(), loss.first.clone());
            Ok(Loss {
                input,
                kind: crate::LossKind::from_stored(&loss.kind, during.is_some()),
                count: loss.count.into(),
                first,
                during,
                fields: loss.fields.clone(),
                scope: Scope {
                    events: loss.events.clone(),
                    slack: loss.slack.as_deref().map_or(Ok(Time::ZERO), seconds)?,
                },
            })
        })
    }
}

/// The notes and losses that a log has declared so far.
#[derive(Default)]
pub(crate) struct Declared {
    pub notes: Vec<String>,
    pub losses: Losses,
    pub end: Option<Time>,
    is_recording: bool,
}

impl Declared {
    pub fn take_notes(&mut self, declares: &Declares) -> Result<(), String> {
        for note in &declares.notes {
            if !self.notes.contains(note) {
                self.notes.push(note.clone());
                self.check_size()?;
            }
        }
        Ok(())
    }

    pub fn take(&mut self, declares: &Declares) -> Result<(), String> {
        for loss in declares.losses() {
            self.losses.add(loss?);
            self.check_size()?;
        }
        self.end = declares.end.as_deref().map(seconds).transpose()?.or(self.end);
        self.is_recording = declares.recording.unwrap_or(self.is_recording);
        self.take_notes(declares)
    }

    /// Takes the end of `input`, whose time has come to `time`.
    pub fn finish(&mut self, input: &str, time: Time) {
        if std::mem::take(&mut self.is_recording) {
            let mut recorder = crate::LossRecorder::new(vec![input.into()], crate::Position::Line);
            let at = crate::ReceivedAt { time, ..Default::default() };
            recorder.record(at, crate::LossKind::UnclosedRecording, || {
                "the recording was not closed: its writer was killed, or is still at work".into()
            });
            recorder.losses().iter().for_each(|loss| self.losses.add(loss.clone()));
        }
    }

    fn check_size(&self) -> Result<(), String> {
        if self.notes.len() + self.losses.iter().len() > MAX_REMARKS {
            return Err(format!(
                "more than the limit of {MAX_REMARKS} notes and losses are declared"
            ));
        }
        Ok(())
    }
}
