//! One assertion, followed through a run.

use crate::Options;
use crate::circuit::Elapsed;
use crate::finding::Finding;
use crate::keys::{Analysis, Table};
use crate::ledger::Ledger;
use crate::step::{Bit, Now, Shared, SharedBuilder};
use crate::whole::Whole;
use fedcheck_base::{Diagnostic, Time};
use fedcheck_logic::Assertion;

const SPLIT: &str = "too large for one automaton, so checked in parts: \
    a contradiction between the parts shows only once one of them fails";

enum Engine {
    /// It has no parameters and no future, so each step's outcome is in the shared table.
    Immediate {
        outcome: Bit,
        trigger: Option<Bit>,
        is_invariant: bool,
    },
    Table(Box<Table>),
    /// It is not `always f`, and has failed as a whole: nothing can be added.
    Decided,
}

pub struct Watch {
    engine: Engine,
    whole: Option<Whole>,
    is_split: bool,
    pub ledger: Ledger,
}

impl Watch {
    pub fn new(
        assertion: &Assertion,
        options: &Options,
        shared: &mut SharedBuilder,
    ) -> Result<Watch, Diagnostic> {
        let analysis = Analysis::new(assertion);
        let mut ledger = Ledger::new(&analysis, options, shared);
        let body = assertion.invariant().unwrap_or(&assertion.formula);
        let engine = if assertion.parameters.is_empty() && !body.has_future() {
            Engine::Immediate {
                outcome: shared.add(body, &assertion.atoms),
                trigger: assertion.trigger().map(|trigger| shared.add(&trigger, &assertion.atoms)),
                is_invariant: assertion.invariant().is_some(),
            }
        } else {
            Engine::Table(Table::new(&analysis, shared, &mut ledger)?.into())
        };
        let whole = Whole::new(assertion, shared);
        let is_split = whole.is_err() || matches!(&engine, Engine::Table(table) if table.is_split);
        Ok(Watch { engine, whole: whole.ok().flatten(), is_split, ledger })
    }

    #[inline]
    pub fn step(&mut self, now: Now, shared: &Shared, elapsed: Elapsed) -> Result<(), Diagnostic> {
        let ledger = &mut self.ledger;
        match &mut self.engine {
            &mut Engine::Immediate { outcome, trigger, is_invariant }
                if is_invariant || now.number == 0 =>
            {
                ledger.trigger_count +=
                    u64::from(trigger.is_some_and(|trigger| shared.get(trigger)));
                if !shared.get(outcome) {
                    ledger.violate_now(now, &[], shared, None);
                }
            }
            Engine::Table(table) => table.step(now, shared, elapsed, ledger).map_err(|cause| {
                let Assertion { name, span, .. } = &ledger.assertion;
                Diagnostic::error(format!(
                    "cannot go on checking `{name}` at step {}: {cause}",
                    now.number
                ))
                .at(span)
            })?,
            _ => {}
        }
        if let Some(whole) = &mut self.whole {
            if whole.step(now, shared, ledger).is_err() {
                (self.whole, self.is_split) = (None, true);
            } else if whole.is_doomed() && ledger.assertion.invariant().is_none() {
                self.engine = Engine::Decided;
            }
        }
        Ok(())
    }

    pub fn advance(&mut self, time: Time, elapsed: Elapsed) {
        if let Engine::Table(table) = &mut self.engine {
            table.advance(time, elapsed, &mut self.ledger);
        }
    }

    pub fn table(&self) -> Option<&Table> {
        match &self.engine {
            Engine::Table(table) => Some(table),
            _ => None,
        }
    }

    pub fn finish(mut self, elapsed: Elapsed) -> Finding {
        if let Engine::Table(table) = &mut self.engine {
            table.finish(elapsed, &mut self.ledger);
        }
        if let Some(whole) = self.whole {
            whole.finish(&mut self.ledger);
        }
        let is_doubtful = self.is_split && self.ledger.violation_count == 0;
        self.ledger.into_finding(is_doubtful.then(|| SPLIT.into()).into_iter().collect())
    }
}
