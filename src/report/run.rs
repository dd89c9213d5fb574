//! An observer on one run, and its findings as a report.

use super::{Debt, Loss, NearMiss, Outcome, OutputArgs, Report, Run, Seconds, Site, Violation};
use crate::failure::Failure;
use fedcheck_base::{Diagnostic, Diagnostics, Origin, Step, Time, Verdict};
use fedcheck_logic::{Assertion, Role, Spec};
use fedcheck_observer::{self as observer, Bindings, Decision, Finding, Mark, Observer};
use fedcheck_wire::{Item, NameFilter, Position, StepReader};
use serde_json::{Map, Value};
use std::sync::Arc;

/// A line can be far longer than anyone will read.
const MAX_QUOTED_CHARS: usize = 400;

pub struct Checker<'a> {
    spec: &'a Spec,
    pub observer: Observer,
}

impl<'a> Checker<'a> {
    /// `live` keeps each violation for `fresh_violations`.
    pub fn new(spec: &'a Spec, max_violations: usize, live: bool) -> Result<Checker<'a>, Failure> {
        let mut options = observer::Options::default();
        (options.max_violations, options.live) = (max_violations, live);
        Ok(Checker { spec, observer: Observer::new(spec, options)? })
    }

    /// The columns that a reader need parse. A report that is kept may be drawn as a chart.
    pub fn wanted(&self, output: &OutputArgs) -> NameFilter {
        Arc::new(self.observer.column_filter(output.is_kept()))
    }

    /// Checks all that `reader` has.
    pub fn read_all(&mut self, reader: &mut dyn StepReader) -> Result<(), Failure> {
        self.observer.declare(&reader.vocabulary())?;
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

    /// Ends the run. The warnings are for the caller to show, with `Report::warn`.
    pub fn report(
        self,
        command: &str,
        reader: &dyn StepReader,
    ) -> Result<(Report, Diagnostics), Failure> {
        let inputs = Inputs(reader.inputs());
        let names: Vec<_> = inputs.0.iter().map(|(name, _)| name.clone()).collect();
        let mut report = Report::new(command);
        report.notes = reader.notes();
        report.losses = reader.losses().iter().map(Loss::from).collect();
        let findings = self.observer.finish().map_err(|errors| {
            let mut errors = prefixed(errors, &names.join(", "));
            errors.extend(report.losses.iter().map(|loss| Diagnostic::warning(loss.in_words())));
            errors
        })?;
        for (assertion, finding) in self.spec.statements.iter().zip(findings.statements) {
            let mut outcome = inputs.outcome(assertion, finding);
            mark_doubts(&mut outcome, assertion, &report.losses);
            match assertion.role {
                Role::Assert => report.assertions.push(outcome),
                Role::Assume => report.assumptions.push(outcome),
            }
        }
        report.stats.insert("steps".into(), findings.steps.into());
        let warnings = prefixed(findings.warnings, &names.join(", "));
        report.runs.push(Run {
            inputs: names,
            steps: findings.steps,
            start: Seconds(findings.span.0),
            end: Seconds(findings.span.1),
            verdicts: report.assertions.iter().map(|outcome| outcome.verdict).collect(),
        });
        Ok((report, warnings))
    }
}

fn prefixed(diagnostics: Diagnostics, place: &str) -> Diagnostics {
    let mut all = Diagnostics::default();
    all.extend(
        diagnostics
            .into_iter()
            .map(|d| Diagnostic { message: format!("{place}: {}", d.message), ..d }),
    );
    all
}

/// Marks what lost input may have changed. A lost step could have been a violation, so only a
/// violation that no loss comes near is sure.
fn mark_doubts(outcome: &mut Outcome, assertion: &Assertion, losses: &[Loss]) {
    let gaps = || losses.iter().filter_map(|loss| loss.during);
    let remembers = assertion.formula.has_past() || assertion.invariant().is_none();
    for violation in &mut outcome.violations {
        let looks_back = remembers
            || !violation.values.is_empty()
            || violation.deadline.is_some() && reads_state(assertion);
        let end = violation.deadline.or(violation.decided.as_ref().map(|site| site.time));
        violation.uncertain = gaps().any(|(from, to)| {
            end.is_none_or(|end| from <= end) && (looks_back || violation.time <= to)
        });
    }
    let is_sure =
        outcome.verdict == Verdict::Fail && outcome.violations.iter().any(|v| !v.uncertain);
    outcome.uncertain = gaps().next().is_some() && !is_sure;
}

/// Whether the assertion may read a variable, which a lost step could have set long before.
fn reads_state(assertion: &Assertion) -> bool {
    assertion.atoms.iter().any(|atom| !matches!(atom, fedcheck_logic::Atom::Event(..)))
}

impl From<&fedcheck_wire::Loss> for Loss {
    fn from(loss: &fedcheck_wire::Loss) -> Loss {
        Loss {
            file: loss.input.clone(),
            kind: loss.kind.to_string(),
            count: loss.count,
            first: loss.first.clone(),
            during: loss.during.map(|(from, to)| (Seconds(from), Seconds(to))),
        }
    }
}

/// The name of each input of a run, and what its positions count.
pub struct Inputs(pub Vec<(String, Position)>);

impl Inputs {
    fn outcome(&self, assertion: &Assertion, finding: Finding) -> Outcome {
        Outcome {
            vacuous: finding.is_vacuous(),
            trigger_count: finding.trigger_count,
            violation_count: finding.violation_count,
            violations: finding.violations.into_iter().map(|found| self.violation(found)).collect(),
            pending_count: finding.pending_count,
            pending: finding.pending.into_iter().map(|debt| self.debt(debt)).collect(),
            notes: finding.notes,
            ..Outcome::new(assertion, finding.verdict)
        }
    }

    pub fn violation(&self, found: observer::Violation) -> Violation {
        let raised = self.site(&found.raised);
        let mut violation = Violation {
            step: raised.step,
            time: raised.time,
            raised: Some(raised),
            bindings: as_text(found.bindings),
            trigger: found.trigger,
            owed: Some(found.owed),
            values: as_text(found.values),
            near_miss: found.near_miss.map(|miss| NearMiss {
                at: self.site(&miss.mark),
                what: miss.what,
                lateness: Seconds(miss.lateness),
            }),
            ..Violation::default()
        };
        match found.decided {
            Decision::Step(mark) => violation.decided = Some(self.site(&mark)),
            Decision::Deadline(time) => violation.deadline = Some(Seconds(time)),
            _ => {}
        }
        violation.reason = violation.sentence();
        violation
    }

    fn debt(&self, debt: observer::Debt) -> Debt {
        let raised = self.site(&debt.raised);
        let (step, time, deadline) = (raised.step, raised.time, debt.deadline.map(Seconds));
        Debt { step, time, raised, bindings: as_text(debt.bindings), owed: debt.owed, deadline }
    }

    fn site(&self, mark: &Mark) -> Site {
        Site {
            event: mark.event.clone().map(|name| name.to_string()),
            sender: mark.sender.as_ref().map(ToString::to_string),
            receiver: mark.receiver.as_ref().map(ToString::to_string),
            ..self.site_at((mark.place.step, mark.place.time, mark.place.origin), &mark.text())
        }
    }

    pub fn site_at(&self, (step, time, origin): (u64, Time, Origin), text: &str) -> Site {
        let input = self.0.get(origin.input as usize);
        let position = |kind| {
            input.filter(|input| input.1 == kind && origin.position > 0).map(|_| origin.position)
        };
        let mut text = text.trim_end().to_string();
        if let Some((cut, _)) = text.char_indices().nth(MAX_QUOTED_CHARS) {
            text.replace_range(cut.., "...");
        }
        Site {
            step,
            time: Seconds(time),
            file: input.map(|(name, _)| name.clone()).unwrap_or_default(),
            line: position(Position::Line),
            packet: position(Position::Packet),
            text,
            ..Site::default()
        }
    }
}

fn as_text(values: Bindings) -> Map<String, Value> {
    values
        .into_iter()
        .map(|(name, value)| (name, value.map(|value| value.to_string()).into()))
        .collect()
}
