//! An untimed assertion as one LTL3 monitor (Bauer, Leucker and Schallhart, 2011).
//!
//! Obligations are followed one by one so that each violation can be shown. Yet several may be
//! possible one by one and impossible together, and only the whole formula's monitor sees that bad prefix.

use crate::judgement::{Decision, Excerpt, Witness};
use crate::keys::Analysis;
use crate::step::{Bit, Now, Shared, SharedBuilder};
use crate::tally::Tally;
use fedcheck_automata::{Monitor, MonitorState, TooLarge};
use fedcheck_logic::{AtomId, Formula};

pub struct Ltl3Monitor {
    monitor: Monitor,
    state: MonitorState,
    atoms: Vec<Bit>,
    /// Step 0, which raises what the formula as a whole owes.
    first_step: Option<Excerpt>,
    bad_prefix: Option<Witness>,
}

impl Ltl3Monitor {
    /// None where following the obligations is exact already, or the best that can be done.
    pub fn new(
        analysis: &Analysis,
        shared: &mut SharedBuilder,
    ) -> Result<Option<Ltl3Monitor>, TooLarge> {
        let assertion = analysis.assertion;
        let formula = &assertion.formula;
        let is_divided =
            formula.has_past() || assertion.invariant().is_some_and(Formula::has_future);
        // Under a share, no one failure is the whole formula's.
        let is_divided = is_divided && assertion.clauses.share.is_none();
        if !is_divided || formula.is_timed() || !assertion.parameters.is_empty() {
            return Ok(None);
        }
        let monitor = Monitor::new(formula)?;
        let atom = |id| shared.add(&Formula::Atom(AtomId(id)), &analysis.atoms);
        let atoms = (0..assertion.atoms.len() as u32).map(atom).collect();
        Ok(Some(Ltl3Monitor {
            state: monitor.start(),
            monitor,
            atoms,
            first_step: None,
            bad_prefix: None,
        }))
    }

    /// Follows the step, after the obligations have.
    #[inline]
    pub fn step(&mut self, now: Now, shared: &Shared, tally: &mut Tally) -> Result<(), TooLarge> {
        if self.bad_prefix.is_some() || tally.violation_count > 0 {
            return Ok(());
        }
        if now.number == 0 {
            self.first_step = Some(now.excerpt());
        }
        self.state = self.monitor.step(self.state, |atom| shared.get(self.atoms[atom.index()]))?;
        if self.monitor.certain(self.state) == Some(false) {
            let excerpt = now.excerpt();
            let violation = Witness {
                is_triggered: false,
                owed: tally.assertion.formula.clone().into(),
                decided: Decision::Step(excerpt.clone()),
                ..tally.describe(&excerpt, &[], Some(now))
            };
            tally.fresh.iter_mut().for_each(|fresh| fresh.push(violation.clone()));
            self.bad_prefix = Some(violation);
        }
        Ok(())
    }

    /// Whether the assertion has failed as a whole.
    pub fn has_bad_prefix(&self) -> bool {
        self.bad_prefix.is_some()
    }

    /// Corrects the verdict, unless some step has failed by itself.
    pub fn finish(self, tally: &mut Tally) {
        if tally.violation_count > 0 {
            return;
        }
        if let Some(violation) = self.bad_prefix {
            tally.add_announced(violation);
        } else if self.monitor.certain(self.state) == Some(true)
            || self.monitor.holds_so_far(self.state)
        {
            tally.clear_pending();
        } else if !tally.has_pending() {
            tally.leave_pending(
                self.first_step.as_slice(),
                1,
                &[],
                || Some(self.monitor.owed(self.state)),
                None,
            );
        }
    }
}
