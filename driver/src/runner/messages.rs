//! What a line of the scenario means on this run, given what has been sent and heard.

use super::{Attempt, Heard, Runner};
use crate::message::JMessage;
use crate::pattern::{LineField, Pattern, Sender, Tolerance};
use crate::primitive::TestRole;
use crate::scenario::{LineKind, POSITION};
use fedcheck_base::{Name, Operator, Value};
use fedcheck_wire::link16::{Stn, Word};

fn is_position(name: Name) -> bool {
    POSITION.contains(&name.as_str())
}

impl Runner<'_> {
    /// The units that we send as.
    pub fn own(&self) -> &[Stn] {
        match self.plan.role {
            TestRole::Driver | TestRole::Reactive => self.drivers,
            TestRole::System => std::slice::from_ref(&self.system),
            TestRole::Passive => &[],
        }
    }

    /// The other end. A driver goes by its first unit.
    pub fn peer(&self) -> Stn {
        if self.plan.role == TestRole::System { self.drivers[0] } else { self.system }
    }

    /// Whether a unit is at the other end.
    pub fn is_peer(&self, stn: Stn) -> bool {
        stn == self.peer() || self.plan.role == TestRole::System && self.drivers.contains(&stn)
    }

    /// A line's fields, with those that copy an earlier message filled in.
    fn fields(&self, attempt: &Attempt, line: usize) -> Vec<LineField> {
        let copied = |field: &LineField| {
            let (line, name) = field.source.clone()?;
            attempt.records.get(line)?.as_ref()?.message.get(name.as_str()).cloned()
        };
        let fill = |field: &mut LineField| {
            if let Some(value) = copied(field) {
                field.value = value;
            }
        };
        let mut fields = self.plan.scenario.lines[line].fields.clone();
        for field in &mut fields {
            fill(field);
            field.others.iter_mut().for_each(fill);
        }
        fields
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
            (LineKind::Input, TestRole::Passive) => self.other_sender(attempt, line.unit),
            (LineKind::Input, _) => Sender::Unit(self.drivers[line.unit]),
            _ => Sender::Unit(self.system),
        };
        Pattern { name: line.message.clone(), sender, fields }
    }

    /// Who may play one of the driver's units in a passive run. Where the scenario has several,
    /// each keeps the first unit that played it, and no unit plays two.
    fn other_sender(&self, attempt: &Attempt, unit: usize) -> Sender {
        let mut taken = vec![self.system];
        let lines = self.plan.scenario.lines.iter().zip(&attempt.records);
        for (line, record) in lines.filter(|_| self.drivers.len() > 1) {
            match record.as_ref().filter(|_| line.kind == LineKind::Input) {
                Some(heard) if line.unit == unit => return Sender::Unit(heard.message.stn),
                Some(heard) if !taken.contains(&heard.message.stn) => taken.push(heard.message.stn),
                _ => {}
            }
        }
        Sender::AnyBut(taken)
    }

    /// The message that is to be sent next, and its words.
    pub fn compose(&self) -> Result<(JMessage, Vec<Word>), String> {
        let scenario = self.plan.scenario;
        let at = self.plan.primitives[self.attempt.position()].line;
        let line = &scenario.lines[at];
        let stn = self.own().get(line.unit).copied();
        let (name, stn) = line.message.clone().zip(stn).ok_or("there is nothing to send")?;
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
