//! The online monitor: steps in, verdicts out.
//!
//! This crate is a part of `fedcheck`, whose facade is the stable interface.

mod batch;
mod circuit;
mod dispatch;
mod distinct;
mod episodes;
mod examiner;
mod extremes;
mod gauge;
mod judgement;
mod keys;
mod ltl3;
mod near_miss;
mod options;
mod relational;
mod remark;
mod replay;
mod response_times;
mod series;
mod share;
mod step;
mod suite;
mod surroundings;
mod tally;
mod track;
mod watch;

pub use judgement::{
    Caveat, Computed, Cost, Decision, Episode, Excerpt, Judgement, Judgements, Mistimed,
    NearbyStep, OpenObligation, Plot, Point, ResponseTimes, StepPlace, Witness, Worst,
};
pub use options::ObserverOptions;
pub use remark::{Likeness, Oddity, Remark, Sought};

use circuit::Elapsed;
use distinct::DistinctCount;
use examiner::Examiner;
use fedcheck_base::{Coverage, Diagnostic, Diagnostics, Schema, Step, Time};
use fedcheck_logic::{Extremes, Spec};
use replay::Replay;
use step::{Now, RunScope, Shared, SharedBuilder};
use suite::Suite;
use surroundings::Recent;
use watch::Watch;

/// Checks the assertions and assumptions of a file on one run, step by step.
///
/// ```
/// use fedcheck_base::{Name, Step, Time, Verdict};
/// use fedcheck_logic::Spec;
/// use fedcheck_observer::{Observer, ObserverOptions};
///
/// let spec = Spec::from_formula("always (request -> eventually[0, 5s] reply)")?;
/// let mut observer = Observer::new(&spec, ObserverOptions::default())?;
/// let mut step = Step::default();
/// for (seconds, event) in [(0, "request"), (7, "reply")] {
///     step.reset(Time::from_seconds(seconds));
///     observer.step(step.event(&Name::fixed(event)))?;
/// }
/// let judgement = observer.finish()?.statements.remove(0);
/// assert_eq!(judgement.verdict, Verdict::Fail);
/// assert_eq!(judgement.violations[0].near_miss.as_ref().unwrap().lateness, Time::from_seconds(2));
/// # Ok::<(), fedcheck_base::Diagnostics>(())
/// ```
pub struct Observer {
    spec: Spec,
    options: ObserverOptions,
    /// None once it is full, or if the run has announced all its cells.
    replay: Option<Replay>,
    scope: RunScope,
    examiner: Examiner,
    counts: Vec<DistinctCount>,
    /// For each statement, what is checked in its place.
    extremes: Vec<Extremes>,
    shared: Shared,
    suite: Suite,
    words: step::Words,
    /// None unless context is gathered.
    recent: Option<Recent>,
    elapsed: Elapsed,
    first_time: Time,
    clock: Time,
}

impl Observer {
    /// Compiles the assertions. One that cannot be checked in bounded work is refused.
    pub fn new(spec: &Spec, options: ObserverOptions) -> Result<Observer, Diagnostics> {
        let mut builder = SharedBuilder::new();
        let counts = DistinctCount::all(spec, &options, &mut builder.scope)?;
        let extremes: Vec<_> = spec.statements.iter().map(Extremes::of).collect();
        let statements = extremes.iter().map(|it| it.assertion.clone()).collect();
        let suite = Suite::new(&Spec { statements, ..Spec::default() }, &options, &mut builder)?;
        let (scope, shared) = builder.finish();
        Ok(Observer {
            spec: spec.clone(),
            options,
            replay: Some(Replay::default()),
            scope,
            examiner: Examiner::new(
                (spec.statements.iter().zip(&suite.watches))
                    .map(|(it, watch)| (it, &watch.tally.atoms[..it.atoms.len()])),
            ),
            counts,
            extremes,
            shared,
            suite,
            words: Default::default(),
            recent: options.gathers_context.then(Recent::default),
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

    /// Resolves the assertions against what the source knows. Call it before the first step.
    ///
    /// It is an error if they use a name or a value that the source rules out.
    pub fn declare(&mut self, schema: Schema) -> Result<(), Diagnostics> {
        self.replay.take_if(|_| schema.cell_coverage != Coverage::Open);
        self.scope.declare(schema)
    }

    /// Checks the next step.
    ///
    /// It is an error if time goes backwards, a name turns out to be ambiguous, or a limit is passed.
    pub fn step(&mut self, step: &Step) -> Result<(), Diagnostics> {
        if step.time() < self.clock {
            return Err(self.time_goes_back(step));
        }
        self.scope.load(step)?;
        if !self.scope.revisions.is_empty() {
            return self.revise(step);
        }
        if self.replay.as_mut().is_some_and(|replay| !replay.keep(step)) {
            self.replay = None;
        }
        self.scope.derive(step, self.elapsed.steps)?;
        for (position, count) in self.counts.iter_mut().enumerate() {
            count.step(position, step, &mut self.scope, self.elapsed)?;
        }
        let now = Now { step, number: self.elapsed.steps, scope: &self.scope };
        self.shared.step(now);
        self.suite.step(now, &self.shared, self.elapsed)?;
        if self.recent.is_some() || !self.scope.followed.get_mut().is_empty() {
            self.follow(step);
        }
        self.examiner.step(&mut self.scope, step, self.elapsed.steps);
        if self.elapsed.steps == 0 {
            self.first_time = step.time();
        }
        self.clock = step.time();
        self.elapsed = Elapsed::through(self.elapsed.steps, step);
        Ok(())
    }

    /// Shows a step that has been checked to the episodes that wait for their end, and gathers context.
    #[inline(never)]
    fn follow(&mut self, step: &Step) {
        let now = Now { step, number: self.elapsed.steps, scope: &self.scope };
        let watches = &mut self.suite.watches;
        self.scope.followed.borrow_mut().retain(|&at| watches[at].tally.follow(now));
        let Some(recent) = &mut self.recent else { return };
        now.scope.quietly(|| watches.iter_mut().for_each(|watch| watch.tally.sample(now)));
        if recent.keep(step) {
            for Watch { tally, .. } in watches {
                recent.gather(&mut tally.episodes, &tally.atoms, now.scope);
            }
            recent.age();
        }
    }

    /// Takes a step that has changed what some name means.
    #[cold]
    fn revise(&mut self, step: &Step) -> Result<(), Diagnostics> {
        let mut revisions = std::mem::take(&mut self.scope.revisions);
        self.suite.dispatch.revise();
        revisions.retain(|it| !it.was_equated_value || self.examiner.has_seen(&it.name.text));
        if self.elapsed.steps == 0 || revisions.is_empty() {
            return self.step(step);
        }
        if let Some(replay) = self.replay.take() {
            let mut again = Observer::new(&self.spec, self.options)?;
            again.scope.skipped = self.scope.skipped.clone();
            again.scope.declare(self.scope.resolver.schema().clone())?;
            again.replay = None;
            replay.steps.iter().try_for_each(|earlier| again.step(earlier))?;
            again.advance(self.clock);
            for (new, old) in again.suite.watches.iter_mut().zip(&mut self.suite.watches) {
                new.late_name = old.late_name.take();
            }
            *self = Observer { replay: Some(replay), ..again };
            revisions.retain(|it| it.was_name);
        }
        for watch in &mut self.suite.watches {
            let own = revisions.iter().find(|it| watch.tally.atoms.contains(&it.atom));
            let caveat = own.map(|it| Caveat::LateName(it.name.text.clone(), self.elapsed.steps));
            watch.late_name = watch.late_name.take().or(caveat);
        }
        self.step(step)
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
        for watch in &mut self.suite.watches {
            watch.advance(self.clock, self.elapsed);
        }
    }

    /// The earliest time to which it is worth advancing the clock: no deadline passes before it.
    pub fn next_deadline(&self) -> Option<Time> {
        self.suite.watches.iter().filter_map(Watch::next_deadline).min()
    }

    /// Takes the violations decided since the last call, each with the position of its assertion
    /// among the file's statements. There are none unless [`ObserverOptions::live`] is set.
    pub fn fresh_violations(&mut self) -> impl Iterator<Item = (usize, Witness)> {
        let mut all = Vec::new();
        for (position, watch) in self.suite.watches.iter_mut().enumerate() {
            for mut violation in watch.tally.fresh.iter_mut().flat_map(|fresh| fresh.drain(..)) {
                violation.restore(&self.extremes[position]);
                if self.replay.as_mut().is_none_or(|replay| replay.is_new(position, &violation)) {
                    all.push((position, violation));
                }
            }
        }
        all.into_iter()
    }

    /// How many bindings of parameters are being held, because they owe or remember something.
    pub fn live_keys(&self) -> usize {
        self.suite.watches.iter().map(|watch| watch.size(&self.suite.relations)).sum()
    }

    /// How many obligations of the first `statements` are neither met nor broken yet. It visits
    /// every key, so it is not for every step.
    pub fn open_obligations(&self, statements: usize) -> u64 {
        self.suite.watches.iter().take(statements).map(Watch::undecided).sum()
    }

    /// The position of the statement that holds the most, and how many keys or obligations that is.
    pub fn largest(&self) -> Option<(usize, usize)> {
        let sizes = self.suite.watches.iter().map(|watch| watch.size(&self.suite.relations));
        sizes.enumerate().rev().max_by_key(|&(_, size)| size)
    }

    /// The statements whose work may grow faster than the run, by position.
    pub fn costs(&self) -> impl Iterator<Item = (usize, Cost)> {
        self.suite.watches.iter().enumerate().filter_map(|(at, watch)| Some((at, watch.cost()?)))
    }

    /// Ends the run and gives the verdicts. A run with no steps is an error.
    pub fn finish(self) -> Result<Judgements, Diagnostics> {
        if self.elapsed.steps == 0 {
            return Err(Diagnostic::error("the run has no steps, so nothing was checked").into());
        }
        Ok(Judgements {
            statements: self
                .suite
                .watches
                .into_iter()
                .zip(&self.extremes)
                .map(|(watch, extremes)| {
                    watch.finish(self.elapsed, self.recent.as_ref(), &self.scope).restored(extremes)
                })
                .collect(),
            remarks: self.examiner.finish(&self.scope),
            warnings: self.scope.resolver.warnings,
            steps: self.elapsed.steps,
            span: (self.first_time, self.clock),
        })
    }
}
