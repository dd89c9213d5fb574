//! An observer on one run, and what it finds as a report.

use crate::batches::{Batch, read_ahead, read_in_batches};
use crate::memory::MemoryLimit;
use crate::observed::InputNames;
use crate::placement::{self, Rechecked};
use crate::remarks::{flags, weigh_remarks};
use crate::start::Start;
use crate::uncertain::weigh_losses;
use crate::unfinished::{besides_recurrences, waive_unfinished, with_rests};
use crate::{Failure, ReportOptions, interrupted, scope};
use fedcheck_base::{Diagnostic, Diagnostics, Origin, Schema, Step, Time};
use fedcheck_logic::{Assertion, Role, Spec};
use fedcheck_observer::{Cost, Observer, ObserverOptions};
use fedcheck_report::english::English;
use fedcheck_report::{LiveViolation, Loss, Outcome, Report, RunSummary, Seconds, cost_words};
use fedcheck_wire::{LossKind, NameFilter, StepReader, Stop};
use std::{borrow::Cow, ops::ControlFlow, sync::Arc};

/// Checks assertions on one run.
pub struct Checker {
    spec: Spec,
    /// What takes the steps.
    pub observer: Observer,
    options: ObserverOptions,
    schema: Schema,
    start: Start,
    is_kept: bool,
    pub(crate) memory: MemoryLimit,
    /// Why the run was not checked to its end.
    out_of_memory: Option<String>,
    /// Ends the reading early, and whether it did.
    pub(crate) stop: Stop,
    pub(crate) is_interrupted: bool,
    /// What the run gives within the slack of its times, if it has any.
    pub(crate) rechecked: Vec<Rechecked>,
}

/// The step that the observer refused, and why; none if the run was stopped, or the memory ran out.
type Refusal = Option<(Origin, Diagnostics)>;

fn located(stop: ControlFlow<Refusal, bool>, reader: &dyn StepReader) -> Result<(), Failure> {
    let ControlFlow::Break(Some((origin, errors))) = stop else { return Ok(()) };
    let input = reader.inputs().into_iter().nth(origin.input as usize);
    let place = input.map(|(name, _)| format!("{name}:{}", origin.position));
    Err(prefixed(errors, &place.unwrap_or_default()).into())
}

impl Checker {
    /// A checker that is `live` keeps each violation for [`Checker::fresh_violations`].
    pub fn new(spec: &Spec, report: ReportOptions, live: bool) -> Result<Checker, Diagnostics> {
        let mut options = ObserverOptions::default();
        (options.max_violations, options.live) = (report.max_violations, live);
        options.gathers_context = report.has_context;
        let observer = Observer::new(&with_rests(spec), options)?;
        let (memory, is_kept) = (MemoryLimit::new(None), report.is_kept);
        let (spec, (schema, start, out_of_memory, stop)) = (spec.clone(), Default::default());
        Ok(Checker {
            spec,
            observer,
            options,
            schema,
            start,
            is_kept,
            memory,
            out_of_memory,
            stop,
            is_interrupted: false,
            rechecked: Vec::new(),
        })
    }

    /// The columns that a reader need parse. A report that is kept may be drawn as a chart.
    pub(crate) fn wanted(&self) -> NameFilter {
        Arc::new(self.observer.column_filter(self.is_kept))
    }

    /// The warnings about assertions whose work may grow faster than the run.
    pub fn cost_warnings(&self) -> Diagnostics {
        let mut warnings = Diagnostics::default();
        for (position, cost) in self.observer.costs() {
            let Some(Assertion { name, span, .. }) = self.spec.statements.get(position) else {
                continue;
            };
            let (what, cure) = match cost {
                Cost::PairsValues => cost_words::PAIRS_VALUES,
                Cost::VisitsAllKeys => cost_words::VISITS_ALL_KEYS,
            };
            warnings.push(Diagnostic::warning(format!("`{name}` {what}")).at(span).help(cure));
        }
        warnings
    }

    /// Whether the process has grown past its limit. The run then ends where it is.
    pub(crate) fn is_out_of_memory(&mut self) -> bool {
        if self.memory.is_passed() {
            let largest = self.observer.largest().filter(|&(_, size)| size > 0);
            let largest = largest
                .and_then(|(at, size)| Some((self.spec.statements.get(at)?.name.as_str(), size)));
            self.out_of_memory = Some(cost_words::out_of_memory(self.memory.bytes, largest));
        }
        self.out_of_memory.is_some()
    }

    /// Checks all that `reader` has.
    pub(crate) fn read_all(&mut self, reader: &mut dyn StepReader) -> Result<(), Failure> {
        self.declare(reader.schema())?;
        let stop = read_in_batches(reader, usize::MAX, |batch| self.take(batch))?;
        located(stop, reader)
    }

    /// The same, with the reader on a thread of its own.
    pub(crate) fn read_ahead(
        &mut self,
        reader: &mut (dyn StepReader + Send),
    ) -> Result<(), Failure> {
        self.declare(reader.schema())?;
        let stop = read_ahead(reader, |batch| self.take(batch))?;
        located(stop, reader)
    }

    fn take(&mut self, batch: &Batch) -> ControlFlow<Refusal> {
        // First, since the batch may hold what a reader made of its input's being cut off.
        if self.stop.is_set() {
            return ControlFlow::Break(None);
        }
        for (steps, clock) in batch.stretches() {
            if let Err((at, errors)) = self.steps(steps) {
                return ControlFlow::Break(Some((steps[at].origin(), errors)));
            }
            clock.into_iter().for_each(|time| self.clock(time));
        }
        if self.is_out_of_memory() { ControlFlow::Break(None) } else { ControlFlow::Continue(()) }
    }

    pub(crate) fn has_steps(&self) -> bool {
        self.start.first_step.is_some()
    }

    /// Takes a reader's word that the time has come to `time`.
    pub(crate) fn clock(&mut self, time: Time) {
        if self.start.first_step.is_none() {
            self.start.clock.get_or_insert(time);
        }
        self.observer.advance(time);
    }

    /// Takes steps. An error comes with the position of the step that it is about.
    pub(crate) fn steps(&mut self, steps: &[Step]) -> Result<(), (usize, Diagnostics)> {
        if let (None, Some(first)) = (self.start.first_step, steps.first()) {
            self.begin(first.time()).map_err(|errors| (0, errors))?;
        }
        self.observer.steps(steps)
    }

    #[cold]
    fn begin(&mut self, first_step: Time) -> Result<(), Diagnostics> {
        self.start.first_step = Some(first_step);
        let Some(left) = self.start.remainder(&with_rests(&self.spec)) else { return Ok(()) };
        self.observer = Observer::new(&left, self.options)?;
        self.observer.declare(self.schema.clone())
    }

    /// Resolves the assertions against what the source knows.
    pub(crate) fn declare(&mut self, schema: Schema) -> Result<(), Diagnostics> {
        self.schema = schema.clone();
        self.observer.declare(schema)
    }

    /// The violations decided since the last call. Steps that no `reader` gave have no place.
    pub fn fresh_violations(&mut self, reader: Option<&dyn StepReader>) -> Vec<LiveViolation<'_>> {
        let (mut inputs, mut fresh) = (None, Vec::new());
        for (position, found) in self.observer.fresh_violations() {
            let Some(statement) = self.spec.statements.get(position) else { continue };
            let worded = worded(statement, reader);
            let violation = inputs.get_or_insert_with(|| InputNames::of(reader)).violation(
                &worded,
                English::of(&worded),
                found,
            );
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
        let names: Vec<_> = inputs.names.iter().map(|(name, _)| name.clone()).collect();
        let mut report =
            reader.map_or_else(|| Report::new(command), |it| reading_report(command, it));
        let mut findings = self.observer.finish().map_err(|errors| {
            let mut errors = prefixed(errors, &names.join(", "));
            errors.extend(report.losses.iter().map(|loss| Diagnostic::warning(loss.in_words())));
            errors
        })?;
        let losses = reader.map(StepReader::losses).unwrap_or_default();
        let is_numbered = inputs.is_numbered;
        let mut rests = findings.statements.split_off(self.spec.statements.len()).into_iter();
        let found = findings.statements.into_iter().zip(&findings.remarks);
        for (assertion, (finding, remarks)) in self.spec.statements.iter().zip(found) {
            let rest =
                besides_recurrences(assertion).and_then(|_| rests.next()).map(|it| it.verdict);
            let mut outcome = inputs.outcome(&worded(assertion, reader), finding, flags(remarks));
            // Without times, a bound counts steps.
            outcome.response_times.take_if(|_| is_numbered);
            outcome.notes.extend(self.start.note(&assertion.formula));
            waive_unfinished(&mut outcome, assertion, rest, findings.steps);
            if self.out_of_memory.is_some() {
                interrupted::withhold(&mut outcome, assertion, cost_words::NOT_TO_THE_END);
            } else if self.is_interrupted {
                interrupted::withhold(&mut outcome, assertion, cost_words::INTERRUPTED);
            }
            weigh_remarks(&mut outcome, assertion, (remarks, &inputs), &mut findings.warnings);
            weigh_losses(
                &mut outcome,
                assertion,
                &scope::touching(&losses, assertion, &self.schema),
            );
            let run = (&self.schema, &losses);
            placement::weigh(&mut outcome, assertion, run, &self.rechecked);
            match assertion.role {
                Role::Assert => report.assertions.push(outcome),
                Role::Assume => report.assumptions.push(Outcome { doubts: Vec::new(), ..outcome }),
            }
        }
        report.notes.extend(self.out_of_memory);
        report.stats.insert("steps".into(), findings.steps.into());
        warnings.extend(prefixed(findings.warnings, &names.join(", ")));
        report.warn(&warnings);
        report.runs.push(RunSummary {
            inputs: names,
            steps: findings.steps,
            start: Seconds(self.start.clock.unwrap_or(findings.span.0)),
            end: Seconds(findings.span.1),
            is_numbered,
            time_style: inputs.style.at(findings.span.0),
            verdicts: report.assertions.iter().map(|outcome| outcome.verdict).collect(),
            ..RunSummary::default()
        });
        report.losses.extend(self.is_interrupted.then(|| interrupted::loss(&report.runs[0])));
        Ok(report)
    }
}

/// An assertion as a report of this run is to word it.
fn worded<'a>(assertion: &'a Assertion, reader: Option<&dyn StepReader>) -> Cow<'a, Assertion> {
    match reader.is_some_and(|reader| !reader.format().is_timed) {
        true => Cow::Owned(fedcheck_report::english::counting_steps(assertion)),
        false => Cow::Borrowed(assertion),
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
        losses: losses.iter().filter(|it| !it.kind.is_of_placement()).map(reported_loss).collect(),
        is_cut_short: losses
            .iter()
            .any(|loss| matches!(loss.kind, LossKind::SourceFailed | LossKind::DamagedFile)),
        ..Report::new(command)
    }
}

pub fn reported_loss(loss: &fedcheck_wire::Loss) -> Loss {
    Loss {
        file: loss.input.clone(),
        kind: loss.kind.stored().into(),
        cause: (loss.kind.stored() != loss.kind.as_str()).then(|| loss.kind.to_string()),
        count: loss.count,
        first: loss.first.clone(),
        during: loss.during.map(|(from, to)| (Seconds(from), Seconds(to))),
        // A member of a federation's class comes before its parts, which need no listing.
        fields: match loss.scope.events.is_empty() {
            true => loss.fields.clone(),
            false => loss.fields.iter().take(1).cloned().collect(),
        },
    }
}
