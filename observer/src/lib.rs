//! The online monitor: steps in, verdicts out.
//!
//! This crate is a part of `fedcheck`, whose facade is the stable interface.

mod circuit;
mod finding;
mod keys;
mod ledger;
mod near_miss;
mod step;
mod watch;
mod whole;

pub use finding::{Bindings, Debt, Decision, Finding, Findings, Mark, NearMiss, Place, Violation};

use circuit::Elapsed;
use fedcheck_base::{Diagnostic, Diagnostics, Step, Time, Vocabulary};
use fedcheck_logic::Spec;
use step::{Now, Scope, Shared, SharedBuilder};
use watch::Watch;

/// How much an observer keeps.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Options {
    /// How many violations, and how many open obligations, to list for each assertion.
    pub max_violations: usize,
    /// Whether to keep each violation until [`Observer::fresh_violations`] takes it.
    pub live: bool,
}

impl Default for Options {
    fn default() -> Options {
        Options { max_violations: 100, live: false }
    }
}

/// Checks the assertions and assumptions of a file on one run, step by step.
///
/// ```
/// use fedcheck_base::{Name, Step, Time, Verdict};
/// use fedcheck_logic::Spec;
/// use fedcheck_observer::{Observer, Options};
///
/// let spec = Spec::from_formula("always (request -> eventually[0, 5s] reply)")?;
/// let mut observer = Observer::new(&spec, Options::default())?;
/// let mut step = Step::default();
/// for (seconds, event) in [(0, "request"), (7, "reply")] {
///     step.reset(Time::from_seconds(seconds));
///     observer.step(step.event(Name::fixed(event)))?;
/// }
/// let finding = observer.finish()?.statements.remove(0);
/// assert_eq!(finding.verdict, Verdict::Fail);
/// assert_eq!(finding.violations[0].near_miss.as_ref().unwrap().lateness, Time::from_seconds(2));
/// # Ok::<(), fedcheck_base::Diagnostics>(())
/// ```
pub struct Observer {
    scope: Scope,
    shared: Shared,
    watches: Vec<Watch>,
    elapsed: Elapsed,
    first_time: Time,
    clock: Time,
}

impl Observer {
    /// Compiles the assertions. One that cannot be checked in bounded work is refused.
    pub fn new(spec: &Spec, options: Options) -> Result<Observer, Diagnostics> {
        let mut builder = SharedBuilder::new();
        let (mut watches, mut refusals) = (Vec::new(), Diagnostics::default());
        for assertion in &spec.statements {
            match Watch::new(assertion, &options, &mut builder) {
                Ok(watch) => watches.push(watch),
                Err(refusal) => refusals.push(refusal),
            }
        }
        if refusals.has_errors() {
            return Err(refusals);
        }
        let (scope, shared) = builder.finish();
        Ok(Observer {
            scope,
            shared,
            watches,
            elapsed: Elapsed::default(),
            first_time: Time::ZERO,
            clock: Time::MIN,
        })
    }

    /// A test of whether a field or variable could matter, so that a reader can skip the others.
    /// `with_parties` also asks for those that name a sender or a receiver.
    pub fn column_filter(&self, with_parties: bool) -> impl Fn(&str) -> bool + Send + Sync + use<> {
        self.scope.column_filter(with_parties)
    }

    /// Announces the run's names ahead of its steps, so that a shortened name is bound at once.
    pub fn declare(&mut self, vocabulary: &Vocabulary) -> Result<(), Diagnostics> {
        Ok(self.scope.declare(vocabulary)?)
    }

    /// Checks the next step.
    ///
    /// It is an error if time goes backwards, a name turns out to be ambiguous, or a limit is passed.
    pub fn step(&mut self, step: &Step) -> Result<(), Diagnostics> {
        if step.time() < self.clock {
            return Err(self.time_goes_back(step));
        }
        self.scope.load(step)?;
        let now = Now { step, number: self.elapsed.steps, scope: &self.scope };
        self.shared.step(now);
        for watch in &mut self.watches {
            watch.step(now, &self.shared, self.elapsed)?;
        }
        if self.elapsed.steps == 0 {
            self.first_time = step.time();
        }
        self.clock = step.time();
        self.elapsed = Elapsed { steps: self.elapsed.steps + 1, last_time: step.time() };
        Ok(())
    }

    #[cold]
    fn time_goes_back(&self, step: &Step) -> Diagnostics {
        let (number, from, to) = (self.elapsed.steps, self.clock, step.time());
        Diagnostic::error(format!("time goes backwards at step {number}, from {from} to {to}"))
            .into()
    }

    /// Moves the clock forward with no step, so that deadlines before `time` pass.
    pub fn advance(&mut self, time: Time) {
        self.clock = self.clock.max(time);
        for watch in &mut self.watches {
            watch.advance(self.clock, self.elapsed);
        }
    }

    /// The earliest time to which it is worth advancing the clock: no deadline passes before it.
    pub fn next_deadline(&self) -> Option<Time> {
        self.watches.iter().filter_map(|watch| watch.table()?.next_timer()).min()
    }

    /// Takes the violations decided since the last call, each with the position of its assertion
    /// among the file's statements. There are none unless [`Options::live`] is set.
    pub fn fresh_violations(&mut self) -> impl Iterator<Item = (usize, Violation)> {
        self.watches.iter_mut().enumerate().flat_map(|(position, watch)| {
            watch
                .ledger
                .fresh
                .iter_mut()
                .flat_map(move |fresh| fresh.drain(..).map(move |violation| (position, violation)))
        })
    }

    /// How many bindings of parameters are being held, because they owe or remember something.
    pub fn live_keys(&self) -> usize {
        self.watches.iter().filter_map(|watch| Some(watch.table()?.live_keys())).sum()
    }

    /// Ends the run and gives the verdicts. A run with no steps is an error.
    pub fn finish(self) -> Result<Findings, Diagnostics> {
        if self.elapsed.steps == 0 {
            return Err(Diagnostic::error("the run has no steps, so nothing was checked").into());
        }
        Ok(Findings {
            statements: self.watches.into_iter().map(|watch| watch.finish(self.elapsed)).collect(),
            warnings: self.scope.warnings(),
            steps: self.elapsed.steps,
            span: (self.first_time, self.clock),
        })
    }
}
