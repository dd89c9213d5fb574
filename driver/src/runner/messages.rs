//! What a line of the scenario means on this run, given what has been sent and heard.

use super::{Attempt, Heard, Runner};
use crate::message::{JMessage, Pattern, Sender};
use crate::plan::TestRole;
use crate::scenario::{LineField, LineKind, POSITION, Tolerance};
use fedcheck_base::{Name, Operator, Value};
use fedcheck_wire::link16::{Stn, Word};

fn is_position(name: Name) -> bool {
    POSITION.contains(&name.as_str())
}

impl Runner<'_> {
    /// The unit that we send as.
    pub fn own(&self) -> Option<Stn> {
        match self.plan.role {
            TestRole::Driver | TestRole::Reactive => Some(self.driver),
            TestRole::System => Some(self.system),
            TestRole::Passive => None,
        }
    }

    /// The unit at the other end.
    pub fn peer(&self) -> Stn {
        if self.plan.role == TestRole::System { self.driver } else { self.system }
    }

    /// A line's fields, with those that copy an earlier message filled in.
    fn fields(&self, attempt: &Attempt, line: usize) -> Vec<LineField> {
        let copied = |field: &LineField| {
            let (line, name) = field.source.clone()?;
            attempt.records.get(line)?.as_ref()?.message.get(name.as_str()).cloned()
        };
        let fields = self.plan.scenario.lines[line].fields.iter();
        fields
            .map(|field| LineField {
                value: copied(field).unwrap_or(field.value.clone()),
                ..field.clone()
            })
            .collect()
    }

    pub(super) fn pattern_of(&self, attempt: &Attempt, at: usize) -> Pattern {
        let (line, mut fields) = (&self.plan.scenario.lines[at], self.fields(attempt, at));
        if self.plan.role == TestRole::Reactive {
            let places = fields
                .iter_mut()
                .filter(|field| is_position(field.name.clone()) && field.source.is_none());
            places.for_each(|field| field.tolerance = Tolerance::Any);
        }
        let sender = match (line.kind, self.plan.role) {
            (LineKind::Input, TestRole::Passive) => Sender::AnyBut(self.system),
            (LineKind::Input, _) => Sender::Unit(self.driver),
            _ => Sender::Unit(self.system),
        };
        Pattern { name: line.message.clone(), sender, fields }
    }

    /// The message that is to be sent next, and its words.
    pub fn compose(&self) -> Result<(JMessage, Vec<Word>), String> {
        let scenario = self.plan.scenario;
        let at = self.plan.primitives[self.attempt.position()].line;
        let line = &scenario.lines[at];
        let (name, stn) = line.message.clone().zip(self.own()).ok_or("there is nothing to send")?;
        let fields = self.fields(&self.attempt, at).into_iter();
        let mut fields: Vec<_> = fields.map(|field| (field.name, field.value)).collect();
        for (name, value) in self.reactive_position(at, name.clone()) {
            fields.retain(|(known, _)| *known != name);
            fields.push((name, value));
        }
        let fields: Vec<_> =
            fields.iter().map(|(name, value)| (name.as_str(), value.clone())).collect();
        let words = scenario.dictionary.encode(name.as_str(), &fields);
        let words =
            words.map_err(|error| format!("{}:{}: {error}", scenario.file, line.span.line()))?;
        Ok((JMessage::decode(name, stn, &words, &scenario.dictionary), words))
    }

    /// Where the system last reported its track, moved by as much as the scenario has the two
    /// tracks apart.
    fn reactive_position(&self, at: usize, message: Name) -> Vec<(Name, Value)> {
        let Some((anchor, report)) = &self.attempt.anchor else { return Vec::new() };
        let (lines, known) = (
            &self.plan.scenario.lines,
            self.plan.scenario.dictionary.field_names(message.as_str()),
        );
        let is_copied =
            |name: Name| lines[at].field(name.as_str()).is_some_and(|field| field.source.is_some());
        let moved = |name: Name, value: &Value| {
            let [ours, theirs] =
                [at, *anchor].map(|line| lines[line].field(name.as_str())?.value.number());
            let apart = ours?.apply(Operator::Subtract, theirs?)?;
            value.number()?.apply(Operator::Add, apart).map(Value::Number)
        };
        let places = report.fields.iter().filter(|(name, _)| {
            is_position(name.clone()) && known.contains(name) && !is_copied(name.clone())
        });
        places
            .map(|(name, value)| {
                (name.clone(), moved(name.clone(), value).unwrap_or(value.clone()))
            })
            .collect()
    }

    pub(super) fn record(&mut self, line: usize, heard: &Heard) {
        if self.plan.role == TestRole::Reactive
            && heard.message.fields.iter().any(|(name, _)| is_position(name.clone()))
        {
            self.attempt.anchor = Some((line, heard.message.clone()));
        }
        self.attempt.records[line] = Some(heard.clone());
    }

    /// Takes a newer report of the track that we react to.
    pub(super) fn follow_track(&mut self, message: &JMessage) {
        let Some((_, report)) = &mut self.attempt.anchor else { return };
        if (message.name.clone(), message.stn, message.track())
            == (report.name.clone(), report.stn, report.track())
            && message.fields.iter().any(|(name, _)| is_position(name.clone()))
        {
            *report = message.clone();
        }
    }
}
