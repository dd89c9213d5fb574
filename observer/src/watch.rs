//! One assertion, followed through a run.

use crate::ObserverOptions;
use crate::circuit::Elapsed;
use crate::judgement::{Caveat, Judgement};
use crate::keys::{Analysis, KeyTable};
use crate::ltl3::Ltl3Monitor;
use crate::step::{Bit, Now, Shared, SharedBuilder};
use crate::tally::Tally;
use fedcheck_base::{Diagnostic, Time, Verdict};
use fedcheck_logic::Assertion;

enum Evaluation {
    /// It has no parameters and no future, so each step's outcome is in the shared table.
    Immediate {
        outcome: Bit,
        trigger: Option<Bit>,
        is_invariant: bool,
    },
    Tables(Vec<KeyTable>),
    /// It is not `always f`, and has failed as a whole: nothing can be added.
    Decided,
}

pub struct Watch {
    engine: Evaluation,
    ltl3: Option<Ltl3Monitor>,
    is_split: bool,
    pub late_name: Option<Caveat>,
    pub tally: Tally,
}

impl Watch {
    pub fn new(
        assertion: &Assertion,
        options: &ObserverOptions,
        shared: &mut SharedBuilder,
    ) -> Result<Watch, Diagnostic> {
        let analysis = Analysis::new(assertion, &mut shared.scope)?;
        let mut tally = Tally::new(&analysis, options, shared);
        let body = assertion.invariant().unwrap_or(&assertion.formula);
        let engine = if assertion.parameters.is_empty() && !body.has_future() {
            Evaluation::Immediate {
                outcome: shared.add(body, &analysis.atoms),
                trigger: assertion.trigger().map(|trigger| shared.add(&trigger, &analysis.atoms)),
                is_invariant: assertion.invariant().is_some(),
            }
        } else {
            Evaluation::Tables(KeyTable::for_assertion(&analysis, shared, &mut tally)?)
        };
        let ltl3 = Ltl3Monitor::new(&analysis, shared);
        let is_split =
            ltl3.is_err() || matches!(&engine, Evaluation::Tables(tables) if tables[0].is_split);
        Ok(Watch { engine, ltl3: ltl3.ok().flatten(), is_split, late_name: None, tally })
    }

    #[inline]
    pub fn step(&mut self, now: Now, shared: &Shared, elapsed: Elapsed) -> Result<(), Diagnostic> {
        let tally = &mut self.tally;
        match &mut self.engine {
            &mut Evaluation::Immediate { outcome, trigger, is_invariant }
                if is_invariant || now.number == 0 =>
            {
                tally.trigger_count +=
                    u64::from(trigger.is_some_and(|trigger| shared.get(trigger)));
                if !shared.get(outcome) {
                    tally.violate_now(now, &[], shared, None);
                }
            }
            Evaluation::Tables(tables) => {
                for table in tables {
                    if let Err(cause) = table.step(now, shared, elapsed, tally) {
                        let Assertion { name, span, .. } = &tally.assertion;
                        let step = now.number;
                        let message =
                            format!("cannot go on checking `{name}` at step {step}: {cause}");
                        return Err(Diagnostic::error(message).at(span));
                    }
                }
            }
            _ => {}
        }
        if let Some(ltl3) = &mut self.ltl3 {
            if ltl3.step(now, shared, tally).is_err() {
                (self.ltl3, self.is_split) = (None, true);
            } else if ltl3.has_bad_prefix() && tally.assertion.invariant().is_none() {
                self.engine = Evaluation::Decided;
            }
        }
        Ok(())
    }

    pub fn advance(&mut self, time: Time, elapsed: Elapsed) {
        if let Evaluation::Tables(tables) = &mut self.engine {
            tables.iter_mut().for_each(|table| table.advance(time, elapsed, &mut self.tally));
        }
    }

    pub fn tables(&self) -> &[KeyTable] {
        if let Evaluation::Tables(tables) = &self.engine { tables } else { &[] }
    }

    pub fn finish(mut self, elapsed: Elapsed) -> Judgement {
        if let Evaluation::Tables(tables) = &mut self.engine {
            tables.iter_mut().for_each(|table| table.finish(elapsed, &mut self.tally));
        }
        if let Some(ltl3) = self.ltl3 {
            ltl3.finish(&mut self.tally);
        }
        let is_in_parts = self.is_split && self.tally.violation_count == 0;
        let is_unsure = self.late_name.is_some();
        let caveats =
            is_in_parts.then_some(Caveat::CheckedInParts).into_iter().chain(self.late_name);
        let mut judgement = self.tally.into_judgement(caveats.collect());
        if is_unsure {
            judgement.verdict = judgement.verdict.max(Verdict::Pending);
        }
        judgement
    }
}
