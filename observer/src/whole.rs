//! An untimed assertion as one automaton.
//!
//! Obligations are followed one by one so that each violation can be shown. Yet several may be
//! possible one by one and impossible together, and only the whole formula's automaton sees that.

use crate::finding::{Decision, Mark, Violation};
use crate::ledger::Ledger;
use crate::step::{Bit, Now, Shared, SharedBuilder};
use fedcheck_automata::{Monitor, MonitorState, TooLarge};
use fedcheck_logic::{Assertion, AtomId, Formula};

pub struct Whole {
    monitor: Monitor,
    state: MonitorState,
    atoms: Vec<Bit>,
    /// Step 0, which raises what the formula as a whole owes.
    first_mark: Option<Mark>,
    doom: Option<Violation>,
}

impl Whole {
    /// None where following the obligations is exact already, or the best that can be done.
    pub fn new(
        assertion: &Assertion,
        shared: &mut SharedBuilder,
    ) -> Result<Option<Whole>, TooLarge> {
        let formula = &assertion.formula;
        let is_divided =
            formula.has_past() || assertion.invariant().is_some_and(Formula::has_future);
        if !is_divided || formula.is_timed() || !assertion.parameters.is_empty() {
            return Ok(None);
        }
        let monitor = Monitor::new(formula)?;
        let atom = |id| shared.add(&Formula::Atom(AtomId(id)), &assertion.atoms);
        let atoms = (0..assertion.atoms.len() as u32).map(atom).collect();
        Ok(Some(Whole { state: monitor.start(), monitor, atoms, first_mark: None, doom: None }))
    }

    /// Follows the step, after the obligations have.
    #[inline]
    pub fn step(&mut self, now: Now, shared: &Shared, ledger: &mut Ledger) -> Result<(), TooLarge> {
        if self.doom.is_some() || ledger.violation_count > 0 {
            return Ok(());
        }
        if now.number == 0 {
            self.first_mark = Some(now.mark());
        }
        self.state = self.monitor.step(self.state, |atom| shared.get(self.atoms[atom.index()]))?;
        if self.monitor.certain(self.state) == Some(false) {
            let mark = now.mark();
            let violation = Violation {
                trigger: None,
                owed: ledger.assertion.show(&ledger.assertion.formula),
                decided: Decision::Step(mark.clone()),
                ..ledger.describe(&mark, &[], Some(now))
            };
            ledger.fresh.iter_mut().for_each(|fresh| fresh.push(violation.clone()));
            self.doom = Some(violation);
        }
        Ok(())
    }

    /// Whether the assertion has failed as a whole.
    pub fn is_doomed(&self) -> bool {
        self.doom.is_some()
    }

    /// Corrects the verdict, unless some step has failed by itself.
    pub fn finish(self, ledger: &mut Ledger) {
        if ledger.violation_count > 0 {
            return;
        }
        if let Some(violation) = self.doom {
            ledger.add_announced(violation);
        } else if self.monitor.certain(self.state) == Some(true)
            || self.monitor.holds_so_far(self.state)
        {
            ledger.clear_pending();
        } else if !ledger.has_pending() {
            ledger.leave_pending(
                self.first_mark.as_slice(),
                1,
                &[],
                || Some(self.monitor.owed(self.state)),
                None,
            );
        }
    }
}
