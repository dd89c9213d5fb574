//! What one step did.

use crate::compile::Machine;
use crate::{ComponentId, Model, PortId, RuleId};
use std::ops::{Bound, Range};

/// What set a step off.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cause {
    /// An internal rule fired; under parallel semantics, the first of those that did.
    Internal(RuleId),
    /// A message came from outside on this port.
    Input(PortId),
    /// No internal rule is enabled, and nothing happened.
    Idle,
}

/// A value outside its range, an index outside its list, or a division by zero.
/// [`Model::explain`](crate::Model::explain) puts it in words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fault {
    pub(crate) check: u32,
    pub(crate) value: i64,
    pub(crate) limit: i64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct PortMessage {
    pub port: PortId,
    /// Its payload, in `Record::codes`.
    pub codes: Range<u32>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Record {
    pub rules: Vec<RuleId>,
    pub fired: Vec<ComponentId>,
    pub messages: Vec<PortMessage>,
    pub codes: Vec<u64>,
    pub receipts: Vec<(PortId, Option<RuleId>)>,
    /// The components whose rules said `restart`.
    pub restarted: Vec<ComponentId>,
    /// What a search took `elapsed` to be.
    pub elapsed: Vec<ElapsedClass>,
    pub fault: Option<Fault>,
}

impl Record {
    pub fn involves(&self, machine: &Machine, component: ComponentId) -> bool {
        let mut answers = self.receipts.iter().filter_map(|(_, rule)| *rule);
        self.fired.contains(&component)
            || answers.any(|rule| machine.rules[rule.index()].component == component)
    }
}

/// The values of `elapsed` that a step of a search stands for, in nanoseconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ElapsedClass {
    /// The component that read it.
    pub component: ComponentId,
    /// Where the values start and end.
    pub range: (Bound<i64>, Bound<i64>),
    /// Whether the component had fired a rule earlier in the step, so that in time it is 0.
    pub is_zero: bool,
}

/// One step, borrowed from whatever took it.
#[derive(Clone, Copy, Debug)]
pub struct Transition<'a> {
    /// The state after the step. Nothing goes on from a step that has a fault.
    pub state: &'a [u64],
    /// What set it off.
    pub cause: Cause,
    pub(crate) record: &'a Record,
}

impl<'a> Transition<'a> {
    /// The internal rules that fired.
    #[inline]
    pub fn rules(self) -> &'a [RuleId] {
        &self.record.rules
    }

    /// The components of those rules.
    #[inline]
    pub fn fired(self) -> &'a [ComponentId] {
        &self.record.fired
    }

    /// Every port that carried a message, in order, with a code for each of its fields.
    #[inline]
    pub fn messages(self) -> impl ExactSizeIterator<Item = (PortId, &'a [u64])> + Clone {
        let Record { messages, codes, .. } = self.record;
        messages.iter().map(|m| (m.port, &codes[m.codes.start as usize..m.codes.end as usize]))
    }

    /// Each arrival at an atomic component, with the rule that answered; none if it was ignored.
    #[inline]
    pub fn receipts(self) -> &'a [(PortId, Option<RuleId>)] {
        &self.record.receipts
    }

    /// What must be true of `elapsed` for a step of a search to go this way.
    pub fn elapsed(self) -> &'a [ElapsedClass] {
        &self.record.elapsed
    }

    /// Whether a component fired a rule of either kind.
    pub fn involves(self, model: &Model, component: ComponentId) -> bool {
        self.record.involves(&model.machine, component)
    }

    /// Whether a step of an input shows that the state before it is no deadlock.
    pub fn averts_deadlock(self, model: &Model) -> bool {
        let is_late = |class: &ElapsedClass| class.is_zero || class.range.1 == Bound::Unbounded;
        self.receipts().iter().any(|(_, rule)| rule.is_some())
            && (!model.machine.waits_long || self.elapsed().iter().all(is_late))
    }

    /// What went wrong, if anything did. The messages are then those sent up to that point.
    #[inline]
    pub fn fault(self) -> Option<&'a Fault> {
        self.record.fault.as_ref()
    }

    /// A copy that borrows nothing.
    pub fn to_move(self) -> Move {
        Move { state: self.state.to_vec(), cause: self.cause, record: self.record.clone() }
    }
}

/// A [`Transition`] that owns its data.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Move {
    /// The state after the step.
    pub state: Vec<u64>,
    /// What set it off.
    pub cause: Cause,
    record: Record,
}

impl Move {
    /// The rest of what happened.
    pub fn transition(&self) -> Transition<'_> {
        Transition { state: &self.state, cause: self.cause, record: &self.record }
    }
}
