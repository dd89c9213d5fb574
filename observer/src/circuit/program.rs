//! The compiled form of an assertion, shared by all its keys.

use super::gates::BindingCause;
use super::memory::Memory;
use crate::step::{AtomRef, Bit, Now, Shared};
use fedcheck_automata::Monitor;
use fedcheck_base::Value;
use fedcheck_logic::typed::Mask;
use fedcheck_logic::{Bound, Formula};
use std::ops::Not;

/// A node, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Wire {
    pub node: u32,
    pub negated: bool,
}

impl Not for Wire {
    type Output = Wire;
    fn not(self) -> Wire {
        Wire { negated: !self.negated, ..self }
    }
}

/// The operands of `until` or `since`.
#[derive(Clone, Copy, Debug)]
pub struct Operands {
    pub bound: Bound,
    pub way: Wire,
    pub goal: Wire,
    /// Whether the present step is left out, as for `later` and `earlier`. The bound then runs from
    /// zero to a finite end, and the way is always open.
    pub is_strict: bool,
}

#[derive(Clone, Debug)]
pub enum Operation {
    Shared(Bit),
    Atom(usize),
    /// A past subformula that another table keeps, for fewer parameters.
    Recalled(usize),
    /// Its operands are tried in order, so a trigger that is false spares the rest.
    And(Box<[Wire]>),
    Previously(Wire),
    /// `since`, with operands that are known at once.
    Recall(Operands),
    Since(Operands),
    Next(Wire),
    /// `until` with no bound, around something that an automaton cannot take.
    Chain(Operands),
    Until(Operands),
    /// A monitor, and what its atoms stand for.
    Automaton(usize, Box<[Wire]>),
}

#[derive(Clone, Debug)]
pub struct Node {
    pub operation: Operation,
    /// Its place in each key's memory, if it keeps anything.
    pub memory: usize,
    /// The bit of the input that it reads, if any.
    pub input: u64,
    /// Whether its value is known at the step itself.
    pub is_immediate: bool,
    pub parameters: Mask,
    /// A formula for it, and whether the node is that formula's negation.
    pub meaning: Option<(Formula, bool)>,
}

/// Something that can change for every key at once, and so wakes the keys that read it.
#[derive(Clone, Copy, Debug)]
pub enum Input {
    Shared(Bit),
    /// An atom such as `id != t`, which has one value for all the keys that a step does not name.
    Elsewhere(AtomRef),
    /// An atom such as `level > n`, which may differ for every key.
    Volatile(AtomRef),
}

/// Nodes come after their operands.
#[derive(Clone, Debug, Default)]
pub struct Circuit {
    pub nodes: Vec<Node>,
    pub atoms: Vec<AtomRef>,
    pub inputs: Vec<Input>,
    /// The memory of a key that has seen nothing.
    pub blank: Vec<Memory>,
    /// The past operators, operands first.
    pub past: Vec<u32>,
    /// The future operators, operands last.
    pub future: Vec<u32>,
    /// Those of them that have a bound.
    pub deadlines: Vec<(u32, Bound)>,
    /// Whether one of those has an operand that is not known at once.
    pub nests_deadlines: bool,
    /// Whether a past operator has a future one inside, so that gates outlive obligations.
    pub remembers_future: bool,
    /// Whether an obligation can stay open for more than a fixed number of steps.
    pub waits_long: bool,
}

impl Circuit {
    #[inline]
    pub fn node(&self, node: u32) -> &Node {
        &self.nodes[node as usize]
    }

    /// The formula that a wire stands for.
    pub fn formula(&self, wire: Wire) -> Option<Formula> {
        let (formula, negated) = self.node(wire.node).meaning.clone()?;
        Some(if negated == wire.negated { formula } else { formula.negated() })
    }

    /// What would have had to hold for an operator to come out the other way.
    pub fn owed(&self, cause: BindingCause, monitors: &[Monitor]) -> Option<Formula> {
        let wanted = Wire { node: cause.node, negated: cause.value? };
        let (Operation::Automaton(monitor, leaves), Some(state)) =
            (&self.node(cause.node).operation, cause.state)
        else {
            return self.formula(wanted);
        };
        let owed = self.substitute(&monitors[*monitor].owed(state), leaves);
        let owed = if owed.has_future() { owed } else { Formula::Next(owed.into()) };
        Some(if wanted.negated { owed.negated() } else { owed })
    }

    fn substitute(&self, formula: &Formula, leaves: &[Wire]) -> Formula {
        match formula {
            Formula::Atom(leaf) => {
                self.formula(leaves[leaf.index()]).expect("a leaf is a subformula")
            }
            _ => formula.map(|operand| self.substitute(operand, leaves)),
        }
    }

    /// The value of a wire at this step; none if that depends on what a key remembers.
    pub fn glance(
        &self,
        wire: Wire,
        now: Now,
        shared: &Shared,
        binding: &[Option<Value>],
    ) -> Option<bool> {
        let value = match &self.node(wire.node).operation {
            Operation::Shared(bit) => shared.get(*bit),
            Operation::Atom(atom) => now.atom(self.atoms[*atom]).holds(now, binding),
            Operation::And(all) => all.iter().try_fold(true, |so_far, &part| {
                Some(so_far && self.glance(part, now, shared, binding)?)
            })?,
            _ => return None,
        };
        Some(value != wire.negated)
    }
}
