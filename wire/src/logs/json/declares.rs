//! What a line's `declares` object says about the run as a whole.

use crate::logs::times::Times;
use crate::{Loss, Losses};
use fedcheck_base::{CellRole, Name, NameError, Names, Time, Vocabulary};

use serde::{Deserialize, Serialize};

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
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    losses: Vec<StoredLoss>,
    /// The time to which the run goes on after its last step: seconds as text.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub end: Option<String>,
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
}

fn seconds(text: &str) -> Result<Time, String> {
    Times::new(&Default::default()).read(text)
}

impl Declares {
    pub fn add_vocabulary(&mut self, vocabulary: &Vocabulary) {
        self.events.extend(vocabulary.events.iter().map(Name::to_string));
        for (name, role) in &vocabulary.cells {
            let list = match role {
                CellRole::Field => &mut self.fields,
                CellRole::Variable => &mut self.variables,
                CellRole::Both => &mut self.columns,
            };
            list.push(name.to_string());
        }
    }

    pub fn vocabulary(&self) -> Result<Vocabulary, NameError> {
        let distinct = |texts: &[String]| {
            let mut names = Names::default();
            texts.iter().try_for_each(|text| names.intern(text).map(drop))?;
            Ok(names.as_slice().to_vec())
        };
        let mut cells = Vec::new();
        for (texts, role) in [
            (&self.fields, CellRole::Field),
            (&self.variables, CellRole::Variable),
            (&self.columns, CellRole::Both),
        ] {
            cells.extend(distinct(texts)?.into_iter().map(|name| (name, role)));
        }
        Ok(Vocabulary { events: distinct(&self.events)?, cells })
    }

    pub fn add_loss(&mut self, loss: &Loss) {
        self.losses.push(StoredLoss {
            input: loss.input.clone(),
            kind: loss.kind.to_string(),
            count: loss.count.try_into().unwrap_or(u32::MAX),
            first: loss.first.clone(),
            during: loss.during.map(|(from, to)| [from.to_string(), to.to_string()]),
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
                kind: loss.kind.as_str().into(),
                count: loss.count.into(),
                first,
                during,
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
        self.take_notes(declares)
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
