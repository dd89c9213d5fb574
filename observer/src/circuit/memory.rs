//! What one temporal operator keeps for one key.

use super::gates::{Compactor, Gates, Truth};
use super::program::Operation;
use super::since::Since;
use super::until::Until;
use super::window::Segment;
use crate::step::PastWindow;
use fedcheck_automata::MonitorState;
use smallvec::SmallVec;

/// The open end of an unbounded `until`.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    /// Its value from the next step on.
    pub rest: Truth,
    /// Its operands and its value at the last step. Equal operands give an equal value.
    pub segment: Segment,
    pub value: Truth,
}

/// For each state of a monitor, the gate of all the steps whose obligations are in that state.
pub type Groups = SmallVec<[(MonitorState, Truth); 2]>;

#[derive(Clone, Debug)]
pub enum Memory {
    Previously(Truth),
    Recall(PastWindow),
    Since(Box<Since>),
    Next(Option<Truth>),
    Chain(Option<Link>),
    Until(Until),
    Automaton(Groups),
}

impl Memory {
    /// The memory before any step; none for an operation that keeps nothing.
    pub fn blank(operation: &Operation) -> Option<Memory> {
        Some(match operation {
            Operation::Previously(_) => Memory::Previously(Truth::FALSE),
            Operation::Recall(_) => Memory::Recall(PastWindow::new()),
            Operation::Since(_) => Memory::Since(Box::new(Since::new())),
            Operation::Next(_) => Memory::Next(None),
            Operation::Chain(_) => Memory::Chain(None),
            Operation::Until(_) => Memory::Until(Until::default()),
            Operation::Automaton(..) => Memory::Automaton(Groups::new()),
            _ => return None,
        })
    }

    pub fn is_past(&self) -> bool {
        matches!(self, Memory::Previously(_) | Memory::Recall(_) | Memory::Since(_))
    }

    /// Whether it has a gate to bind at a later step.
    #[inline]
    pub fn is_waiting(&self) -> bool {
        match self {
            Memory::Next(gate) => gate.is_some(),
            Memory::Chain(link) => link.is_some(),
            Memory::Until(until) => !until.is_idle(),
            Memory::Automaton(groups) => !groups.is_empty(),
            _ => false,
        }
    }

    /// Drops the gates of a future operator, when nothing depends on them.
    #[inline]
    pub fn abandon(&mut self) {
        match self {
            Memory::Next(gate) => *gate = None,
            Memory::Chain(link) => *link = None,
            Memory::Until(until) => until.clear(),
            Memory::Automaton(groups) => groups.clear(),
            _ => {}
        }
    }

    /// Whether two keys are sure to behave alike from now on, as far as this operator goes.
    pub fn is_like(&self, gates: &Gates, other: &Memory, other_gates: &Gates) -> bool {
        let both = |a: Option<bool>, b| a.is_some() && a == b;
        match (self, other) {
            (Memory::Previously(a), Memory::Previously(b)) => {
                both(gates.current(*a).known(), other_gates.current(*b).known())
            }
            (Memory::Recall(a), Memory::Recall(b)) => a.remembers_the_same(b),
            (Memory::Since(a), Memory::Since(b)) => both(a.memory(gates), b.memory(other_gates)),
            _ => !self.is_waiting() && !other.is_waiting(),
        }
    }

    pub fn keep(&mut self, compactor: &mut Compactor) {
        match self {
            Memory::Previously(truth) | Memory::Next(Some(truth)) => compactor.keep(truth),
            Memory::Since(since) => since.keep(compactor),
            Memory::Chain(Some(link)) => {
                compactor.keep(&mut link.rest);
                compactor.keep(&mut link.value);
                link.segment.keep(compactor);
            }
            Memory::Until(until) => until.keep(compactor),
            Memory::Automaton(groups) => {
                groups.iter_mut().for_each(|(_, gate)| compactor.keep(gate))
            }
            Memory::Recall(_) | Memory::Next(None) | Memory::Chain(None) => {}
        }
    }
}
