//! A subscribed class: the names of its events, and its values as fields.

use super::catalogue::HAPPENINGS;
use super::needs::Needed;
use super::output::Output;
use super::schema::intern;
use crate::codec::{Codec, FieldNames};
use fedcheck_base::{Diagnostic, Loss, LossKind, Name, Scope, Step, Time, Value};
use std::ops::Range;

/// A recording holds only so many kinds of loss. Past this, one may touch any assertion.
const MAX_SCOPED_LOSSES: usize = 500;

pub(super) type Fields = Vec<(Name, Value)>;

pub(super) struct Class {
    pub needed: Needed,
    /// For each of its events, the name and then the aliases.
    events: Vec<Vec<Name>>,
    members: Vec<(Codec, FieldNames)>,
    /// What touches only its steps, by the events and the member.
    losses: Vec<(Subject, Loss)>,
}

/// Some of a class's events, and perhaps one member.
type Subject = (Range<usize>, Option<usize>);

impl Class {
    pub fn new(needed: Needed) -> Result<Class, Diagnostic> {
        let names = &needed.names;
        let mut events = vec![Vec::new(); if needed.is_object() { HAPPENINGS.len() } else { 1 }];
        for name in &names.names {
            for (aliases, event) in events.iter_mut().zip(names.events_as(name)) {
                aliases.push(intern(&event)?);
            }
        }
        let members = names.members.iter().map(|member| {
            let codec = member.codec.clone().unwrap_or_else(|_| Codec::opaque());
            Ok((codec, FieldNames::new(intern(&member.name)?)))
        });
        let members = members.collect::<Result<_, Diagnostic>>()?;
        Ok(Class { events, members, needed, losses: Vec::new() })
    }

    pub fn member_count(&self) -> usize {
        self.members.len()
    }

    /// Whether `name`, as the RTI spells it, is this class or one of its members.
    pub fn has_name(&self, name: &str) -> bool {
        let declared = &self.needed.names.declaration;
        let is_member = |name| declared.members.iter().any(|member| member == name);
        let rest = name.strip_prefix(&declared.name);
        rest.is_some_and(|rest| rest.is_empty() || rest.strip_prefix('.').is_some_and(is_member))
    }

    /// Appends the fields of a member's value, or counts it as lost.
    pub fn decode(&mut self, member: u32, bytes: &[u8], fields: &mut Fields, out: &mut Output) {
        let member = member as usize;
        let Some((codec, names)) = self.members.get_mut(member) else {
            let class = &self.needed.names.names[0];
            return out.lose(LossKind::UnknownMember, || {
                format!("`{class}` came with a value that the object model lacks")
            });
        };
        let flattened = codec.examine(bytes).and_then(|decoded| {
            codec.flatten(&decoded.datum, names, fields).map(|()| decoded.has_dirty_padding)
        });
        let (kind, cause) = match flattened {
            Ok(false) => return,
            Ok(true) => (
                LossKind::NonzeroPadding,
                "its padding is not zero, so its sender may lay it out otherwise".into(),
            ),
            Err(cause) => (LossKind::UndecodableValue, cause.to_string()),
        };
        let subject = (0..self.events.len(), Some(member));
        self.lose(kind, subject, out, |name| format!("`{name}`: {cause}"));
    }

    pub fn write(
        &self,
        event: usize,
        fields: impl Iterator<Item = (Name, Value)>,
        step: &mut Step,
    ) {
        let names = &self.events[event];
        fields.fold(step.event(&names[0]), |step, (name, value)| step.cell(&name, value));
        names[1..].iter().fold(step, |step, alias| step.alias(alias));
    }

    /// Counts a loss that may touch any of its steps. `words` is given the class's name.
    pub fn lose_any(&mut self, kind: LossKind, out: &Output, words: impl FnOnce(&str) -> String) {
        self.lose(kind, (0..self.events.len(), None), out, words);
    }

    /// Counts a loss that touches only one of its events. `words` is given the event's name.
    pub fn lose_event(
        &mut self,
        kind: LossKind,
        event: usize,
        out: &Output,
        words: impl FnOnce(&str) -> String,
    ) -> &mut Loss {
        self.lose(kind, (event..event + 1, None), out, words)
    }

    fn lose(
        &mut self,
        kind: LossKind,
        subject: Subject,
        out: &Output,
        words: impl FnOnce(&str) -> String,
    ) -> &mut Loss {
        let now = out.now().unwrap_or_default();
        let known = self.losses.iter().position(|it| it.1.kind == kind && it.0 == subject);
        let at = known.unwrap_or_else(|| {
            let loss = self.first_loss(kind, &subject, (&out.name, now), words);
            self.losses.push((subject, loss));
            self.losses.len() - 1
        });
        let loss = &mut self.losses[at].1;
        // A recording repeats a loss whenever it changes, and these would at every step.
        if known.is_some() && !loss.kind.is_of_placement() {
            loss.count += 1;
            loss.during = loss.during.map(|(from, _)| (from, now));
        }
        loss
    }

    fn first_loss(
        &self,
        kind: LossKind,
        (events, member): &Subject,
        (input, now): (&str, Time),
        words: impl FnOnce(&str) -> String,
    ) -> Loss {
        let (names, events) = (&self.needed.names, &self.events[events.clone()]);
        let member = member.map(|at| &names.members[at]);
        let first = match (member, events) {
            (Some(member), _) => words(&format!("{}.{}", names.names[0], member.name)),
            (None, [event]) => words(event[0].as_str()),
            (None, _) => words(&names.names[0]),
        };
        let parts = member.iter().flat_map(|it| &it.fields).map(|field| field.name.clone());
        let mut fields: Vec<_> = member.iter().map(|it| it.name.clone()).chain(parts).collect();
        fields.dedup();
        let mut events: Vec<_> = events.iter().flatten().map(ToString::to_string).collect();
        if self.needed.gives_j_messages && member.is_none() {
            // Its steps have the names of their J-messages too.
            events.clear();
        }
        let (during, scope) =
            (kind.may_hide_evidence().then_some((now, now)), Scope { events, slack: Time::ZERO });
        Loss { input: input.into(), kind, count: 1, first, during, fields, scope }
    }
}

/// The losses of all classes.
pub(super) fn losses(classes: &[Class]) -> impl Iterator<Item = Loss> {
    let all = classes.iter().flat_map(|class| &class.losses).map(|(_, loss)| loss.clone());
    all.enumerate().map(|(at, mut loss)| {
        if at >= MAX_SCOPED_LOSSES {
            (loss.scope.events, loss.fields) = Default::default();
        }
        loss
    })
}
