//! Gathering the messages and states of one round of a simulator into a step.

use super::{LineFault, payload};
use crate::ReadOptions;
use crate::logs::calendar::SECOND;
use fedcheck_base::{Name, Names, Origin, Step, Time, Value};
use rustc_hash::{FxHashMap, FxHashSet};
use std::mem;

/// Bounds the memory of one step.
const MAX_PARTS: usize = 1 << 20;

pub(in crate::logs) struct Rounds {
    /// The line that is being read.
    pub line: u64,
    /// The nanoseconds in one unit of the simulator's time.
    pub unit: i64,
    names: Names,
    open: Step,
    is_open: bool,
    /// The variables that the open round sets, each once, and where each is in the list.
    states: Vec<(Name, Value)>,
    positions: FxHashMap<Name, usize>,
    /// The parts of each state when it was last printed.
    parts: FxHashMap<Name, FxHashSet<Name>>,
    finished: Step,
    is_finished: bool,
}

impl Rounds {
    pub fn new(options: &ReadOptions) -> Rounds {
        Rounds {
            line: 0,
            unit: options.time_unit.map_or(SECOND, |unit| unit.0),
            names: Names::default(),
            open: Step::default(),
            is_open: false,
            states: Vec::new(),
            positions: FxHashMap::default(),
            parts: FxHashMap::default(),
            finished: Step::default(),
            is_finished: false,
        }
    }

    /// The time of the open round.
    pub fn time(&self) -> Option<Time> {
        self.is_open.then(|| self.open.time())
    }

    /// Whether some round has yet to be taken.
    pub fn is_started(&self) -> bool {
        self.is_open || self.is_finished
    }

    /// Ends any open round and begins another. One line of a log ends at most one round.
    pub fn begin(&mut self, time: Time) {
        self.end();
        self.open.reset(time);
        self.open.set_origin(Origin { input: 0, position: self.line });
        self.is_open = true;
    }

    pub fn end(&mut self) {
        if mem::take(&mut self.is_open) {
            debug_assert!(!self.is_finished);
            self.positions.clear();
            self.states.drain(..).for_each(|(name, value)| _ = self.open.set(&name, value));
            mem::swap(&mut self.open, &mut self.finished);
            self.is_finished = true;
        }
    }

    /// Gives the round that has ended, if there is one.
    pub fn take(&mut self, step: &mut Step) -> bool {
        if self.is_finished {
            mem::swap(step, &mut self.finished);
        }
        mem::take(&mut self.is_finished)
    }

    /// The name with these parts, for something that is to go into the open round.
    fn name(&mut self, parts: &[&str]) -> Result<Name, LineFault> {
        if !self.is_open {
            return Err(LineFault::Unreadable);
        } else if self.open.cells().len() + self.open.events().len() > MAX_PARTS {
            return Err(LineFault::Fatal(format!(
                "one step has more than the limit of {MAX_PARTS} events and fields"
            )));
        }
        let parts: Vec<_> =
            parts.iter().map(|part| part.trim()).filter(|part| !part.is_empty()).collect();
        if parts.is_empty() {
            return Err(LineFault::Unreadable);
        }
        self.names
            .intern(&parts.join("."))
            .cloned()
            .map_err(|error| LineFault::Fatal(error.to_string()))
    }

    /// Adds a message as the model printed it.
    pub fn message(&mut self, model: &str, port: &str, text: &str) -> Result<(), LineFault> {
        let event = self.name(&[model, port])?;
        self.open.event(&event);
        for (key, value) in payload::parts(text, "value") {
            let field = self.name(&[&key])?;
            self.open.field(&field, value);
        }
        Ok(())
    }

    /// Adds a cell as a table has it. An empty one gives nothing.
    pub fn cell(&mut self, column: &str, text: &str) -> Result<(), LineFault> {
        let name = self.name(&[column])?;
        if !text.is_empty() {
            self.open.cell(&name, Value::parse(text));
        }
        Ok(())
    }

    /// Gives the last message another name.
    pub fn alias(&mut self, name: &str) -> Result<(), LineFault> {
        let name = self.name(&[name])?;
        self.open.alias(&name);
        Ok(())
    }

    /// Sets a model's variables from its state as it printed it. `whole` names all of the text.
    pub fn state(&mut self, model: &str, whole: &str, text: &str) -> Result<(), LineFault> {
        let mut values = Vec::new();
        for (key, value) in payload::parts(text, whole) {
            values.push((self.name(&[model, &key])?, value));
        }
        // A part that is no longer printed must not keep its value.
        let (state, parts) =
            (self.name(&[model, whole])?, values.iter().map(|it| it.0.clone()).collect());
        let before = self.parts.insert(state.clone(), parts).unwrap_or_default();
        values.extend(before.difference(&self.parts[&state]).map(|name| (name.clone(), "".into())));
        for (name, value) in values {
            match self.positions.get(&name) {
                Some(&known) => self.states[known].1 = value,
                None => {
                    self.positions.insert(name.clone(), self.states.len());
                    self.states.push((name, value));
                }
            }
        }
        Ok(())
    }
}
