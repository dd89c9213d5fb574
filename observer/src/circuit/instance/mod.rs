//! An assertion for one binding of its parameters.

mod clock;
mod ending;

use super::gates::{Cause, Compactor, Gates, News, Truth};
use super::memory::Memory;
use super::obligations::{Obligations, Purpose};
use super::pass::{Inputs, Memo, Pass, Reader};
use super::program::{Operation, Program, Wire};
use crate::finding::Place;
use crate::ledger::{Evidence, Ledger};
use crate::step::{Binding, Now};
use fedcheck_automata::Monitor;
use fedcheck_base::Time;
use smallvec::SmallVec;

/// Gates are compacted when they reach this many, and then whenever they have doubled.
const FIRST_COMPACTION: usize = if cfg!(debug_assertions) { 8 } else { 256 };
const MAX_GATES: usize = 1 << 24;

/// What the keys of one table take turns to use.
#[derive(Default)]
pub struct Scratch {
    pub monitors: Vec<Monitor>,
    memo: Memo,
    news: News,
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
}

pub struct Context<'a> {
    pub program: &'a Program,
    pub scratch: &'a mut Scratch,
    pub ledger: &'a mut Ledger,
    pub elapsed: Elapsed,
}

/// How a step left a key.
pub struct Rest {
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
pub struct Instance {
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

impl Instance {
    pub fn blank(program: &Program, binding: Binding) -> Instance {
        Instance {
            binding,
            value: false,
            accruals: Default::default(),
            steps: 0,
            compact_at: FIRST_COMPACTION,
            memory: program.blank.iter().cloned().collect(),
            gates: Gates::default(),
            obligations: Obligations::default(),
        }
    }

    /// The same history, under another binding.
    #[inline]
    pub fn copy_for(&self, binding: Binding) -> Instance {
        let Instance { value, accruals, steps, compact_at, .. } = *self;
        let (memory, gates, obligations) =
            (self.memory.clone(), self.gates.clone(), self.obligations.clone());
        Instance { binding, value, accruals, steps, compact_at, memory, gates, obligations }
    }

    /// Accounts for the steps that it has skipped.
    #[inline]
    pub fn catch_up(&mut self, context: &mut Context) {
        let skipped = context.elapsed.steps - self.steps;
        if skipped == 0 {
            return;
        }
        self.steps += skipped;
        for purpose in [Purpose::Outcome, Purpose::Trigger] {
            match (self.accruals[purpose as usize], purpose) {
                (Accrual::Nothing, _) => {}
                (Accrual::Count, Purpose::Outcome) => context.ledger.violation_count += skipped,
                (Accrual::Count, Purpose::Trigger) => context.ledger.trigger_count += skipped,
                (Accrual::Obligation, _) => self.obligations.repeat(purpose, skipped),
            }
        }
        for node in context.program.past.iter().map(|&node| context.program.node(node)) {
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
        inputs: &Inputs,
        context: &mut Context,
    ) -> Result<([Truth; 2], Rest), String> {
        self.catch_up(context);
        self.steps += 1;
        let Scratch { monitors, memo, news, .. } = context.scratch;
        memo.begin(context.program);
        let reader = Reader {
            program: context.program,
            inputs,
            binding: &self.binding,
            memo,
            reads: 0,
            is_restless: false,
        };
        let mut pass = Pass {
            reader,
            memory: &mut self.memory,
            gates: &mut self.gates,
            news,
            monitors,
            overflow: None,
        };
        pass.step_past();
        let outcome = roots[0].map_or(Truth::TRUE, |wire| pass.value(wire));
        let trigger = roots[1].map_or(Truth::FALSE, |wire| pass.value(wire));
        pass.step_future();
        let (Reader { is_restless, reads, .. }, overflow) = (pass.reader, pass.overflow);
        let is_clear = !context.program.nests_deadlines || self.review(Cause::default(), context);
        let rest = Rest { may_sleep: is_clear && !is_restless, reads };
        match overflow {
            Some(limit) => Err(limit.to_string()),
            None => Ok(([self.gates.current(outcome), self.gates.current(trigger)], rest)),
        }
    }

    /// Takes a step in a table that recalls the past subformula `root`.
    pub fn recall(
        &mut self,
        root: Wire,
        inputs: &Inputs,
        context: &mut Context,
    ) -> Result<Rest, String> {
        let ([value, _], rest) = self.evaluate([Some(root), None], inputs, context)?;
        self.value = value == Truth::TRUE;
        Ok(rest)
    }

    /// Takes a step, at which `roots` are the outcome that must hold and the trigger to count.
    pub fn check(
        &mut self,
        roots: [Option<Wire>; 2],
        inputs: &Inputs,
        context: &mut Context,
    ) -> Result<Rest, String> {
        let ([outcome, trigger], mut rest) = self.evaluate(roots, inputs, context)?;
        self.hear_news(Some(inputs.now), context);
        let ledger = &mut *context.ledger;
        self.accruals[Purpose::Outcome as usize] = match outcome.known() {
            Some(true) => Accrual::Nothing,
            Some(false) => {
                let recalled =
                    ledger.keyed_hint().and_then(|wire| self.last_goal(wire, context.program));
                ledger.violate_now(inputs.now, &self.binding, inputs.shared, recalled);
                rest.may_sleep &= ledger.only_counts_from(inputs.now.number + 1);
                Accrual::Count
            }
            None => {
                let marks =
                    &mut self.obligations.raise(outcome, Purpose::Outcome, &mut self.gates).marks;
                if marks.len() < ledger.max_marks() {
                    marks.push(inputs.now.mark());
                    rest.may_sleep = false;
                }
                Accrual::Obligation
            }
        };
        self.accruals[Purpose::Trigger as usize] = match trigger.known() {
            Some(false) => Accrual::Nothing,
            Some(true) => {
                ledger.trigger_count += 1;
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

    fn last_goal(&self, wire: Wire, program: &Program) -> Option<Place> {
        let node = program.node(wire.node);
        match (&node.operation, self.memory.get(node.memory)) {
            (Operation::Recall(_), Some(Memory::Recall(recall))) => recall.last_goal,
            _ => None,
        }
    }

    /// Closes the obligations that have been decided, by the step `now` or by time.
    #[inline]
    fn hear_news(&mut self, now: Option<Now>, context: &mut Context) {
        while let Some((watcher, holds, cause)) = context.scratch.news.decided.pop() {
            self.obligations.close(watcher, |obligation| match (obligation.purpose, holds) {
                (Purpose::Outcome, false) => {
                    let mut evidence = Evidence { now, ..Evidence::default() };
                    if let Some(deadline) = cause.deadline {
                        let node = context.program.node(cause.node);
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
                    context.ledger.violate(
                        &obligation.marks,
                        obligation.count,
                        &self.binding,
                        evidence,
                        context.program,
                    );
                }
                (Purpose::Trigger, true) => context.ledger.trigger_count += obligation.count,
                _ => {}
            });
        }
    }

    /// Drops every gate once nothing depends on any.
    #[inline]
    fn tidy(&mut self, context: &Context) {
        if self.gates.len() > 0 && self.obligations.is_empty() && !context.program.remembers_future
        {
            self.memory.iter_mut().for_each(Memory::abandon);
            self.obligations.clear();
            self.gates.clear();
        }
    }

    fn compact(&mut self, now: Now, context: &mut Context) -> Result<(), String> {
        let Scratch { compactor, news, .. } = context.scratch;
        compactor.begin(&mut self.gates);
        self.memory.iter_mut().for_each(|memory| memory.keep(compactor));
        let decide = |watcher, holds| news.decided.push((watcher, holds, Cause::default()));
        self.obligations.keep(compactor, context.ledger.max_marks(), decide);
        compactor.end(&mut self.gates);
        self.hear_news(Some(now), context);
        self.compact_at = FIRST_COMPACTION.max(2 * self.gates.len());
        if self.gates.len() > MAX_GATES {
            return Err(format!("it has more than the limit of {MAX_GATES} open obligations"));
        }
        Ok(())
    }

    pub fn owes_nothing(&self) -> bool {
        self.obligations.is_empty()
    }

    /// Whether the two are sure to behave alike from now on.
    pub fn is_like(&self, other: &Instance) -> bool {
        let mut pairs = self.memory.iter().zip(&other.memory);
        self.owes_nothing()
            && other.owes_nothing()
            && self.value == other.value
            && pairs.all(|(mine, theirs)| mine.is_like(&self.gates, theirs, &other.gates))
    }
}
