//! An observer on one run, and what it finds as a report.

use crate::observed::InputNames;
use crate::uncertain::weigh_losses;
use crate::unfinished::waive_unfinished;
use crate::{Failure, ReportOptions};
use fedcheck_base::{Diagnostic, Diagnostics, Step};
use fedcheck_logic::{Role, Spec};
use fedcheck_observer::Observer;
use fedcheck_report::{LiveViolation, Loss, Outcome, Report, RunSummary, Seconds};
use fedcheck_wire::{Item, LossKind, NameFilter, StepReader};
use std::sync::Arc;

/// Checks assertions on one run.
pub struct Checker {
    spec: Spec,
    /// What takes the steps.
    pub observer: Observer,
    is_kept: bool,
}

impl Checker {
    /// A checker that is `live` keeps each violation for [`Checker::fresh_violations`].
    pub fn new(spec: &Spec, report: ReportOptions, live: bool) -> Result<Checker, Diagnostics> {
        let mut options = fedcheck_observer::ObserverOptions::default();
        (options.max_violations, options.live) = (report.max_violations, live);
        let observer = Observer::new(spec, options)?;
        Ok(Checker { spec: spec.clone(), observer, is_kept: report.is_kept })
    }

    /// The columns that a reader need parse. A report that is kept may be drawn as a chart.
    pub(crate) fn wanted(&self) -> NameFilter {
        Arc::new(self.observer.column_filter(self.is_kept))
    }

    /// Checks all that `reader` has.
    pub(crate) fn read_all(&mut self, reader: &mut dyn StepReader) -> Result<(), Failure> {
        self.observer.declare(reader.schema())?;
        let mut step = Step::default();
        loop {
            match reader.read(&mut step)? {
                Item::Step => self.observer.step(&step).map_err(|errors| {
                    let Some((name, _)) =
                        reader.inputs().into_iter().nth(step.origin().input as usize)
                    else {
                        return errors;
                    };
                    prefixed(errors, &format!("{name}:{}", step.origin().position))
                })?,
                Item::Clock(time) => self.observer.advance(time),
                Item::End => return Ok(()),
            }
        }
    }

    /// The violations decided since the last call. Steps that no `reader` gave have no place.
    pub fn fresh_violations(&mut self, reader: Option<&dyn StepReader>) -> Vec<LiveViolation<'_>> {
        let (mut inputs, mut fresh) = (None, Vec::new());
        for (position, found) in self.observer.fresh_violations() {
            let statement = &self.spec.statements[position];
            let violation =
                inputs.get_or_insert_with(|| InputNames::of(reader)).violation(statement, found);
            let assumption = statement.role == Role::Assume;
            fresh.push(LiveViolation { assertion: &statement.name, assumption, violation });
        }
        fresh
    }

    /// Ends the run, and gives its report for [`ReportOptions::finish`]. `warnings` come before the
    /// run's own.
    pub fn report(
        self,
        command: &str,
        reader: Option<&dyn StepReader>,
        mut warnings: Diagnostics,
    ) -> Result<Report, Diagnostics> {
        let inputs = InputNames::of(reader);
        let names: Vec<_> = inputs.0.iter().map(|(name, _)| name.clone()).collect();
        let mut report =
            reader.map_or_else(|| Report::new(command), |it| reading_report(command, it));
        let findings = self.observer.finish().map_err(|errors| {
            let mut errors = prefixed(errors, &names.join(", "));
            errors.extend(report.losses.iter().map(|loss| Diagnostic::warning(loss.in_words())));
            errors
        })?;
        for (assertion, finding) in self.spec.statements.iter().zip(findings.statements) {
            let mut outcome = inputs.outcome(assertion, finding);
            waive_unfinished(&mut outcome, assertion, findings.steps);
            weigh_losses(&mut outcome, assertion, &report.losses);
            match assertion.role {
                Role::Assert => report.assertions.push(outcome),
                Role::Assume => report.assumptions.push(Outcome { doubts: Vec::new(), ..outcome }),
            }
        }
        report.stats.insert("steps".into(), findings.steps.into());
        warnings.extend(prefixed(findings.warnings, &names.join(", ")));
        report.warn(&warnings);
        report.runs.push(RunSummary {
            inputs: names,
            steps: findings.steps,
            start: Seconds(findings.span.0),
            end: Seconds(findings.span.1),
            verdicts: report.assertions.iter().map(|outcome| outcome.verdict).collect(),
        });
        Ok(report)
    }
}

fn prefixed(diagnostics: Diagnostics, place: &str) -> Diagnostics {
    if place.is_empty() {
        return diagnostics;
    }
    let mut all = Diagnostics::default();
    all.extend(
        diagnostics
            .into_iter()
            .map(|d| Diagnostic { message: format!("{place}: {}", d.message), ..d }),
    );
    all
}

/// A report with, as yet, only what the reader has to say.
pub fn reading_report(command: &str, reader: &dyn StepReader) -> Report {
    let losses = reader.losses();
    Report {
        notes: reader.notes(),
        losses: losses.iter().map(reported_loss).collect(),
        is_cut_short: losses.iter().any(|loss| loss.kind == LossKind::SourceFailed),
        ..Report::new(command)
    }
}

pub fn reported_loss(loss: &fedcheck_wire::Loss) -> Loss {
    Loss {
        file: loss.input.clone(),
        kind: loss.kind.to_string(),
        count: loss.count,
        first: loss.first.clone(),
        during: loss.during.map(|(from, to)| (Seconds(from), Seconds(to))),
        fields: loss.fields.clone(),
    }
}
