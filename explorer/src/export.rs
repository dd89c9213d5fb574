//! From a model and a file of assertions to the timed automaton that TChecker takes.

use crate::budget::SearchBudget;
use crate::claim::{self, Claim};
use crate::search::Automata;
use crate::strategy::Strategy;
use crate::timed::{self, ReachedStates, TimedAutomaton};
use crate::untimed::Slicer;
use crate::{Fairness, SearchOptions, waiting};
use fedcheck_base::{Diagnostic, Diagnostics};
use fedcheck_devs::claim::{Fidelity, Provable};
use fedcheck_devs::{ClockRules, Model};
use fedcheck_logic::Spec;

/// The model as a timed automaton for TChecker, with a label for each safety assertion of `spec`.
pub fn export_tchecker(model: &Model, spec: &Spec) -> Result<TimedAutomaton, Diagnostics> {
    model.check_explorable()?;
    if let Some(rule) = model.unfollowed_elapsed() {
        return Err(rule
            .span
            .error("a timed automaton can only compare `elapsed` with constants")
            .into());
    } else if let Some(fault) = ClockRules::new(model).first_fault() {
        return Err(model.explain(&fault).into());
    }
    let Provable { spec, fidelities, .. } = Provable::of(model, spec)?;
    let is_read = claim::bind(model, &spec)?.iter().any(waiting::reads_deadlock);
    let waited = model.after_long_waits().filter(|_| !is_read);
    let model = waited.as_ref().unwrap_or(model);
    let strategy = Strategy {
        slicer: &Slicer::new(model),
        automata: &Automata::default(),
        budget: &SearchBudget::new(&SearchOptions::default()),
        is_timed: true,
        reached: &ReachedStates::new(),
        fairness: Fairness::None,
        assumptions: &[],
        reduces: false,
        tries_shortcuts: false,
        threads: 1,
    };
    let mut claims = claim::bind(model, &spec)?;
    let (mut fidelities, mut warnings) = (fidelities.into_iter(), Vec::new());
    claims.retain(|Claim { assertion, .. }| match fidelities.next() {
        Some(Fidelity::PassOnly(reason) | Fidelity::Undecided(reason)) => {
            let message = format!("`{}` is left out: {reason}", assertion.name);
            warnings.push(Diagnostic::warning(message).at(&assertion.span));
            false
        }
        _ => true,
    });
    let mut automaton = timed::tchecker(strategy, &claims)?;
    automaton.warnings.extend(warnings);
    Ok(automaton)
}
