//! An assertion for one binding of its parameters.

mod clock;
mod ending;

use super::gates::{BindingCause, Compactor, Decided, Gates, Truth};
use super::memory::Memory;
use super::obligations::{Obligations, Purpose};
use super::pass::{Leaves, Memo, Pass, PassInputs};
use super::program::{Circuit, Operation, Wire};
use crate::episodes::Stretch;
use crate::judgement::StepPlace;
use crate::keys::Binding;
use crate::step::Now;
use crate::tally::{Grounds, Tally};
use fedcheck_automata::Monitor;
use fedcheck_base::{Origin, Step, Time};
use smallvec::SmallVec;

/// Gates are compacted when they reach this many, and then whenever they have doubled.
const FIRST_COMPACTION: usize = if cfg!(debug_assertions) { 8 } else { 256 };
const MAX_GATES: usize = 1 << 24;

/// What the keys of one table take turns to use.
#[derive(Default)]
pub struct Scratch {
    pub monitors: Vec<Monitor>,
    memo: Memo,
    decided: Decided,
    compactor: Compactor,
}

impl Scratch {
    pub fn new(monitors: Vec<Monitor>) -> Scratch {
        Scratch { monitors, ..Scratch::default() }
    }
}

/// The steps that are over.
#[derive(Clone, Copy, Debug, Default)]
pub struct Elapsed {
    pub steps: u64,
    pub last_time: Time,
    last_origin: Origin,
}

impl Elapsed {
    /// The steps up to one that has the given number.
    #[inline]
    pub fn through(number: u64, step: &Step) -> Elapsed {
        Elapsed { steps: number + 1, last_time: step.time(), last_origin: step.origin() }
    }

    /// The last of them, if there are any.
    #[inline]
    pub fn last(self) -> StepPlace {
        StepPlace { step: self.steps - 1, time: self.last_time, origin: self.last_origin }
    }
}

pub struct KeyContext<'a> {
    pub circuit: &'a Circuit,
    pub scratch: &'a mut Scratch,
    pub tally: &'a mut Tally,
    pub elapsed: Elapsed,
}

/// How a step left a key.
pub struct Quiescence {
    /// More steps with the same inputs may be skipped.
    pub may_sleep: bool,
    /// A bit for each input that it read.
    pub reads: u64,
}

/// What each skipped step adds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Accrual {
    #[default]
    Nothing,
    /// A violation, or a trigger.
    Count,
    /// A step to the latest obligation.
    Obligation,
}

#[derive(Clone, Debug)]
pub struct KeyInstance {
    pub binding: Binding,
    /// The last value of the subformula, in a table that recalls one.
    pub value: bool,
    accruals: [Accrual; 2],
    /// How many steps it has had or skipped.
    steps: u64,
    compact_at: usize,
    memory: SmallVec<[Memory; 1]>,
    gates: Gates,
    obligations: Obligations,
}

impl KeyInstance {
    pub fn blank(circuit: &Circuit, binding: Binding) -> KeyInstance {
        KeyInstance {
            binding,
            value: false,
            accruals: Default::default(),
            steps: 0,
            compact_at: FIRST_COMPACTION,
            memory: circuit.blank.iter().cloned().collect(),
            gates: Gates::default(),
            obligations: Obligations::default(),
        }
    }

    /// The same history, under another binding.
    #[inline]
    pub fn copy_for(&self, binding: Binding) -> KeyInstance {
        let KeyInstance { value, accruals, steps, compact_at, .. } = *self;
        let (memory, gates, obligations) =
            (self.memory.clone(), self.gates.clone(), self.obligations.clone());
        KeyInstance { binding, value, accruals, steps, compact_at, memory, gates, obligations }
    }

    /// Accounts for the steps that it has skipped.
    #[inline]
    pub fn catch_up(&mut self, context: &mut KeyContext) {
        let skipped = context.elapsed.steps - self.steps;
        if skipped == 0 {
            return;
        }
        self.steps += skipped;
        let stretch = Stretch { last: context.elapsed.last(), count: skipped };
        for purpose in [Purpose::Outcome, Purpose::Trigger] {
            match (self.accruals[purpose as usize], purpose) {
                (Accrual::Nothing, _) => {}
                (Accrual::Count, Purpose::Outcome) => context.tally.repeat(stretch, &self.binding),
                (Accrual::Count, Purpose::Trigger) => context.tally.trigger_count += skipped,
                (Accrual::Obligation, _) => self.obligations.repeat(purpose, stretch),
            }
        }
        for node in context.circuit.past.iter().map(|&node| context.circuit.node(node)) {
            if let (Operation::Recall(operands), Memory::Recall(recall)) =
                (&node.operation, &mut self.memory[node.memory])
            {
                recall.catch_up(operands.bound, context.elapsed.last_time);
            }
        }
    }

    /// Takes a step, and evaluates `roots` at it: the outcome, and then the trigger.
    fn evaluate(
        &mut self,
        roots: [Option<Wire>; 2],
        inputs: &PassInputs,
        context: &mut KeyContext,
    ) -> Result<([Truth; 2], Quiescence), String> {
        self.catch_up(context);
        self.steps += 1;
        let Scratch { monitors, memo, decided, .. } = context.scratch;
        memo.begin(context.circuit);
        let reader = Leaves {
            circuit: context.circuit,
            inputs,
            binding: &self.binding,
            memo,
            reads: 0,
            may_change: false,
        };
        let mut pass = Pass {
            reader,
            memory: &mut self.memory,
            gates: &mut self.gates,
            decided,
            monitors,
            overflow: None,
        };
        pass.step_past();
        let outcome = roots[0].map_or(Truth::TRUE, |wire| pass.value(wire));
        let trigger = roots[1].map_or(Truth::FALSE, |wire| pass.value(wire));
        pass.step_future();
        let (Leaves { may_change, reads, .. }, overflow) = (pass.reader, pass.overflow);
        if context.circuit.nests_deadlines {
            self.review(BindingCause::default(), context);
        }
        let rest = Quiescence { may_sleep: !may_change, reads };
        match overflow {
            Some(limit) => Err(limit.to_string()),
            None => Ok(([self.gates.current(outcome), self.gates.current(trigger)], rest)),
        }
    }

    /// Takes a step in a table that recalls the past subformula `root`.
    pub fn recall(
        &mut self,
        root: Wire,
        inputs: &PassInputs,
        context: &mut KeyContext,
    ) -> Result<Quiescence, String> {
        let ([value, _], rest) = self.evaluate([Some(root), None], inputs, context)?;
        self.value = value == Truth::TRUE;
        Ok(rest)
    }

    /// Takes a step, at which `roots` are the outcome that must hold and the trigger to count.
    pub fn check(
        &mut self,
        roots: [Option<Wire>; 2],
        inputs: &PassInputs,
        context: &mut KeyContext,
    ) -> Result<Quiescence, String> {
        let ([outcome, trigger], mut rest) = self.evaluate(roots, inputs, context)?;
        self.close_decided(Some(inputs.now), context);
        let tally = &mut *context.tally;
        self.accruals[Purpose::Outcome as usize] = match outcome.known() {
            Some(true) => Accrual::Nothing,
            Some(false) => {
                let recalled =
                    tally.keyed_hint().and_then(|wire| self.last_goal(wire, context.circuit));
                tally.violate_now(inputs.now, &self.binding, inputs.shared, recalled);
                rest.may_sleep &= tally.may_skip_after(inputs.now.number, &self.binding);
                Accrual::Count
            }
            None => {
                let open = self.obligations.raise(outcome, Purpose::Outcome, &mut self.gates);
                if open.excerpts.len() < tally.max_excerpts() {
                    open.excerpts.push(inputs.now.excerpt());
                    rest.may_sleep = false;
                } else {
                    open.overflow.add(inputs.now, tally.max_excerpts());
                }
                Accrual::Obligation
            }
        };
        self.accruals[Purpose::Trigger as usize] = match trigger.known() {
            Some(false) => Accrual::Nothing,
            Some(true) => {
                tally.trigger_count += 1;
                Accrual::Count
            }
            None => {
                self.obligations.raise(trigger, Purpose::Trigger, &mut self.gates);
                Accrual::Obligation
            }
        };
        self.tidy(context);
        if self.gates.len() >= self.compact_at {
            self.compact(inputs.now, context)?;
            rest.may_sleep = false;
        }
        Ok(rest)
    }

    fn last_goal(&self, wire: Wire, circuit: &Circuit) -> Option<StepPlace> {
        let node = circuit.node(wire.node);
        match (&node.operation, self.memory.get(node.memory)) {
            (Operation::Recall(_), Some(Memory::Recall(recall))) => recall.last_goal,
            _ => None,
        }
    }

    /// Closes the obligations that have been decided, by the step `now` or by time.
    #[inline]
    fn close_decided(&mut self, now: Option<Now>, context: &mut KeyContext) {
        while let Some((watcher, holds, cause)) = context.scratch.decided.all.pop() {
            self.obligations.close(watcher, |obligation| match (obligation.purpose, holds) {
                (Purpose::Outcome, false) => {
                    let mut evidence = Grounds { now, ..Grounds::default() };
                    if let Some(deadline) = cause.deadline {
                        let node = context.circuit.node(cause.node);
                        evidence.deadline = Some(deadline);
                        evidence.owed =
                            Some(Wire { node: cause.node, negated: cause.value == Some(true) });
                        if let (Operation::Until(operands), Memory::Until(until), Some(false)) =
                            (&node.operation, &self.memory[node.memory], cause.value)
                        {
                            evidence.missed = Some((
                                operands.goal,
                                operands.bound,
                                until.early_goal.as_deref().copied(),
                            ));
                        }
                    }
                    context.tally.violate(
                        (&obligation.excerpts, &obligation.overflow),
                        obligation.count,
                        &self.binding,
                        evidence,
                        context.circuit,
                    );
                }
                (Purpose::Outcome, true) => {
                    // Steps that share a deadline share a time.
                    if let Some((first, now)) = obligation.excerpts.first().zip(now) {
                        context.tally.meet(first.place, obligation.count, now, &self.binding);
                    }
                }
                (Purpose::Trigger, true) => context.tally.trigger_count += obligation.count,
                (Purpose::Trigger, false) => {}
            });
        }
    }

    /// Drops every gate once nothing depends on any.
    #[inline]
    fn tidy(&mut self, context: &KeyContext) {
        if self.gates.len() > 0 && self.obligations.is_empty() && !context.circuit.remembers_future
        {
            self.memory.iter_mut().for_each(Memory::abandon);
            self.obligations.clear();
            self.gates.clear();
        }
    }

    fn compact(&mut self, now: Now, context: &mut KeyContext) -> Result<(), String> {
        let Scratch { compactor, decided, .. } = context.scratch;
        compactor.begin(&mut self.gates);
        self.memory.iter_mut().for_each(|memory| memory.keep(compactor));
        let decide = |watcher, holds| decided.all.push((watcher, holds, BindingCause::default()));
        self.obligations.keep(compactor, context.tally.max_excerpts(), decide);
        compactor.end(&mut self.gates);
        self.close_decided(Some(now), context);
        self.compact_at = FIRST_COMPACTION.max(2 * self.gates.len());
        if self.gates.len() > MAX_GATES {
            return Err(format!("it has more than the limit of {MAX_GATES} open obligations"));
        }
        Ok(())
    }

    /// Whether each step that it skips is a violation.
    pub fn is_failing(&self) -> bool {
        self.accruals[Purpose::Outcome as usize] == Accrual::Count
    }

    pub fn owes_nothing(&self) -> bool {
        self.obligations.is_empty()
    }

    /// Whether the two are sure to behave alike from now on.
    pub fn is_like(&self, other: &KeyInstance) -> bool {
        let mut pairs = self.memory.iter().zip(&other.memory);
        self.owes_nothing()
            && other.owes_nothing()
            && self.value == other.value
            && pairs.all(|(mine, theirs)| mine.is_like(&self.gates, theirs, &other.gates))
    }
}
