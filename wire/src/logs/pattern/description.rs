//! What the lines of a log mean, as options or a saved file describe them.

use crate::{ReadError, ReadOptions};
use fedcheck_base::Source;
use regex::Regex;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::{fmt::Display, path::Path, str::FromStr};

const MAX_RULES: usize = 256;

/// The kinds of line in a log. The first whose pattern is found in a line decides what it is.
#[derive(Clone, Debug, Default)]
pub struct LinePatterns {
    pub(super) name: Option<String>,
    pub(super) rules: Vec<LineRule>,
    /// For some groups, what their text stands for.
    pub(super) values: BTreeMap<String, BTreeMap<String, String>>,
    /// The groups that are text even if they spell a number.
    pub(super) text: Vec<String>,
}

#[derive(Clone, Debug)]
pub(super) struct LineRule {
    pub pattern: Regex,
    pub meaning: LineMeaning,
}

#[derive(Clone, Debug)]
pub(super) enum LineMeaning {
    /// A step, with this event unless a group names one.
    Step(Option<String>),
    Ignored,
    /// A step that cannot be read, for this reason.
    Lost(String),
}

impl LinePatterns {
    /// Adds a kind of line that is a step. The named groups are its columns.
    pub fn add_step(&mut self, pattern: &str) -> Result<(), String> {
        self.add(pattern, LineMeaning::Step(None))
    }

    /// Adds a kind of line that is no step, and no loss.
    pub fn add_ignored(&mut self, pattern: &str) -> Result<(), String> {
        self.add(pattern, LineMeaning::Ignored)
    }

    /// Whether some kind of line is a step.
    pub fn has_steps(&self) -> bool {
        self.rules.iter().any(|rule| matches!(rule.meaning, LineMeaning::Step(_)))
    }

    fn add(&mut self, written: &str, meaning: LineMeaning) -> Result<(), String> {
        if self.rules.len() == MAX_RULES {
            return Err(format!("there are more than the limit of {MAX_RULES} patterns"));
        }
        let pattern = Regex::new(written).map_err(|error| {
            // The lines before the last draw the pattern, which the message has already.
            let error = error.to_string();
            let cause = error.lines().last().unwrap_or_default().trim_start_matches("error: ");
            format!("`{written}` is not a regular expression: {cause}")
        })?;
        let has_group = pattern.capture_names().flatten().next().is_some();
        if matches!(meaning, LineMeaning::Step(None)) && !has_group {
            return Err(format!(
                "`{written}` has no named group; name each part, as in `(?<time>\\S+) (?<event>\\w+)`"
            ));
        }
        self.rules.push(LineRule { pattern, meaning });
        Ok(())
    }

    /// The names of the groups that steps have, each once.
    pub(super) fn groups(&self) -> Vec<&str> {
        let mut all = Vec::new();
        for rule in self.rules.iter().filter(|rule| matches!(rule.meaning, LineMeaning::Step(_))) {
            for name in rule.pattern.capture_names().flatten() {
                if !all.contains(&name) {
                    all.push(name);
                }
            }
        }
        all
    }
}

/// A saved description. Its plain keys are the options of the same names.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Description {
    name: Option<String>,
    columns: Option<Vec<String>>,
    time_column: Option<String>,
    event_column: Option<String>,
    time_format: Option<String>,
    time_unit: Option<String>,
    date_order: Option<String>,
    decimal: Option<String>,
    delimiter: Option<String>,
    encoding: Option<String>,
    sheet: Option<String>,
    #[serde(default)]
    text: Vec<String>,
    #[serde(default)]
    values: BTreeMap<String, BTreeMap<String, String>>,
    #[serde(default)]
    line: Vec<toml::Spanned<SavedRule>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedRule {
    pattern: String,
    event: Option<String>,
    #[serde(default)]
    ignore: bool,
    lost: Option<String>,
}

fn fill<T: FromStr<Err: Display>>(
    option: &mut Option<T>,
    key: &str,
    saved: Option<String>,
) -> Result<(), String> {
    if let Some(text) = saved {
        let value = text.parse().map_err(|cause| format!("`{key}` is `{text}`: {cause}"))?;
        option.get_or_insert(value);
    }
    Ok(())
}

impl ReadOptions {
    /// Takes from a saved description all that the options do not say already.
    pub fn read_description(&mut self, path: &Path) -> Result<(), ReadError> {
        let name = path.display().to_string();
        let source = Source::read(path).map_err(|errors| {
            let cause = errors.into_iter().next().map(|error| error.message);
            ReadError::new("--description", cause.unwrap_or_default())
        })?;
        self.description_file = Some(path.into());
        self.describe(&name, source.text())
    }

    /// As [`ReadOptions::read_description`], for the text of one that messages will call `name`.
    pub fn describe(&mut self, name: &str, text: &str) -> Result<(), ReadError> {
        let error_at = |at: Option<usize>, cause: &str| {
            let line = |at| text.bytes().take(at).filter(|&byte| byte == b'\n').count() as u64 + 1;
            ReadError { position: at.map(line), ..ReadError::new(name, cause) }
        };
        let mut saved: Description = toml::from_str(text)
            .map_err(|error| error_at(error.span().map(|span| span.start), error.message()))?;
        for rule in std::mem::take(&mut saved.line) {
            let at = Some(rule.span().start);
            let SavedRule { pattern, event, ignore, lost } = rule.into_inner();
            let meaning = match (event, ignore, lost) {
                (event, false, None) => LineMeaning::Step(event),
                (None, true, None) => LineMeaning::Ignored,
                (None, false, Some(why)) => LineMeaning::Lost(why),
                _ => return Err(error_at(at, "give at most one of `event`, `ignore` and `lost`")),
            };
            self.patterns.add(&pattern, meaning).map_err(|cause| error_at(at, &cause))?;
        }
        self.take_keys(saved).map_err(|cause| error_at(None, &cause))
    }

    fn take_keys(&mut self, saved: Description) -> Result<(), String> {
        let groups = self.patterns.groups();
        let mut named = saved.text.iter().chain(saved.values.keys());
        if let Some(stray) = named.find(|name| !groups.contains(&name.as_str())) {
            return Err(format!("no pattern has a group named `{stray}`"));
        }
        self.patterns.name = saved.name;
        (self.patterns.text, self.patterns.values) = (saved.text, saved.values);
        for (option, names) in [
            (&mut self.columns, saved.columns.unwrap_or_default()),
            (&mut self.time_columns, Vec::from_iter(saved.time_column)),
            (&mut self.event_columns, Vec::from_iter(saved.event_column)),
        ] {
            if option.is_empty() {
                *option = names;
            }
        }
        fill(&mut self.time_format, "time_format", saved.time_format)?;
        fill(&mut self.time_unit, "time_unit", saved.time_unit)?;
        fill(&mut self.date_order, "date_order", saved.date_order)?;
        fill(&mut self.decimal, "decimal", saved.decimal)?;
        fill(&mut self.delimiter, "delimiter", saved.delimiter)?;
        fill(&mut self.charset, "encoding", saved.encoding)?;
        fill(&mut self.sheet, "sheet", saved.sheet)
    }
}
