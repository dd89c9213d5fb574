//! Checking a run again, to see whether a verdict stands whatever its slack hides.
//!
//! A timed assertion is checked with its bounds narrowed by the slack, and widened by it. A verdict
//! that stands in both stands for any times within the slack, while the order stays. For the order,
//! the run is checked once more with its untimestamped events as early as they can be; the run
//! itself has them as late as they can be.

use super::widest;
use crate::{Checker, ReportOptions};
use fedcheck_base::{Diagnostics, Item, LossKind, Losses, Schema, Step, StepReader, Time, Verdict};
use fedcheck_logic::{Assertion, Role, Spec};
use std::collections::{BTreeMap, HashSet};

/// So many values of a live run are kept, and then checked again with the slack found so far.
const MAX_KEPT: usize = 500_000;
/// A step takes the room of this many values, besides its own.
const STEP_SIZE: usize = 4;

/// The verdicts that an assertion has within some slack.
pub struct Rechecked {
    pub assertion: String,
    pub slack: Time,
    early: Verdict,
    /// With its bounds harder to meet, and easier.
    margins: Option<[Verdict; 2]>,
}

impl Rechecked {
    /// Whether they all agree with `verdict` on whether it is violated.
    pub fn upholds(&self, verdict: Verdict) -> bool {
        let has_failed = verdict == Verdict::Fail;
        let margin = self.margins.map(|[harder, easier]| if has_failed { easier } else { harder });
        margin.into_iter().chain([self.early]).all(|it| (it == Verdict::Fail) == has_failed)
    }
}

/// Checks again the assertions that slack touches.
pub struct Recheck {
    /// Each one's name and slack, and whether it is timed.
    assertions: Vec<(String, Time, bool)>,
    margins: Checker,
    early: Checker,
    /// The events that are moved, and by how much. All move alike, so that they keep their order.
    untimed: HashSet<String>,
    shift: Time,
    /// The early run's steps that another may yet precede, by time and number.
    queue: BTreeMap<(Time, u64), Step>,
    steps: u64,
    now: Option<Time>,
}

fn checker(spec: &Spec, statements: Vec<Assertion>, schema: &Schema) -> Option<Checker> {
    let options =
        ReportOptions { max_violations: 0, is_kept: false, has_context: false, is_strict: false };
    let mut checker = Checker::new(&Spec { statements, ..spec.clone() }, options, false).ok()?;
    checker.declare(schema.clone()).ok().map(|()| checker)
}

fn verdicts(checker: Checker) -> Option<Vec<Verdict>> {
    let report = checker.report("check", None, Diagnostics::default()).ok()?;
    Some(report.assertions.iter().map(|outcome| outcome.verdict).collect())
}

impl Recheck {
    /// None if there is no such assertion. One that cannot be checked again is left out.
    pub fn new(spec: &Spec, schema: &Schema, losses: &Losses) -> Option<Recheck> {
        let (mut assertions, mut plain, mut moved) = (Vec::new(), Vec::new(), Vec::new());
        for assertion in spec.with_role(Role::Assert) {
            let Some(loss) = widest(assertion, (schema, losses)) else { continue };
            if assertion.is_timed() {
                let both = [false, true].map(|it| assertion.with_margin(loss.scope.slack, it));
                let Some(both) = both.into_iter().collect::<Option<Vec<_>>>() else { continue };
                // A window that has closed may take with it the only use of a parameter.
                if checker(spec, both.clone(), schema).is_none() {
                    continue;
                }
                moved.extend(both);
            }
            plain.push(assertion.clone());
            assertions.push((assertion.name.clone(), loss.scope.slack, assertion.is_timed()));
        }
        let untimed = losses.iter().filter(|loss| loss.kind == LossKind::UncertainTime);
        let untimed = untimed.filter_map(|loss| loss.scope.events.first().cloned());
        Some(Recheck {
            shift: assertions.iter().map(|it| it.1).max()?,
            assertions,
            margins: checker(spec, moved, schema)?,
            early: checker(spec, plain, schema)?,
            // An object is removed after its updates, however early that was asked for.
            untimed: untimed.filter(|event| !event.ends_with(".remove")).collect(),
            queue: BTreeMap::new(),
            steps: 0,
            now: None,
        })
    }

    /// Takes a whole run.
    pub fn read_all(mut self, reader: &mut dyn StepReader) -> Option<Vec<Rechecked>> {
        let mut step = Step::default();
        loop {
            match reader.read(&mut step).ok()? {
                Item::Step => self.step(step.clone())?,
                Item::Clock(time) => self.clock(time)?,
                Item::End => return self.finish(),
            }
        }
    }

    fn step(&mut self, mut step: Step) -> Option<()> {
        self.margins.steps(std::slice::from_ref(&step)).ok()?;
        let time = step.time();
        if step.events().any(|(name, _)| self.untimed.contains(name.as_str())) {
            step.set_time(time - self.shift);
        }
        self.steps += 1;
        self.queue.insert((step.time(), self.steps), step);
        self.now = Some(time);
        self.let_go(time - self.shift)
    }

    fn clock(&mut self, time: Time) -> Option<()> {
        self.margins.clock(time);
        self.now = Some(time);
        self.let_go(time - self.shift)
    }

    fn let_go(&mut self, through: Time) -> Option<()> {
        while let Some(first) = self.queue.first_entry().filter(|it| it.key().0 <= through) {
            self.early.steps(&[first.remove()]).ok()?;
        }
        Some(())
    }

    fn finish(mut self) -> Option<Vec<Rechecked>> {
        self.let_go(Time::MAX)?;
        self.early.clock(self.now?);
        let early = verdicts(self.early)?;
        let is_any_timed = self.assertions.iter().any(|it| it.2);
        let margins = if is_any_timed { verdicts(self.margins)? } else { Vec::new() };
        let mut margins = margins.as_chunks().0.iter().copied();
        let all =
            self.assertions.into_iter().zip(early).map(|((assertion, slack, is_timed), early)| {
                let margins = if is_timed { margins.next() } else { None };
                Rechecked { assertion, slack, early, margins }
            });
        Some(all.collect())
    }
}

/// A step, or a time that was reached without one.
pub enum Kept {
    Step(Step),
    Clock(Time),
}

/// The same for a live run, which cannot be read twice.
#[derive(Default)]
pub enum LiveRecheck {
    /// The run so far, and its size.
    Keeping(Vec<Kept>, usize),
    Checking(Box<Recheck>),
    #[default]
    Off,
}

impl LiveRecheck {
    pub fn step(&mut self, step: &Step) {
        if !matches!(self, LiveRecheck::Off) {
            self.take(Kept::Step(step.clone()));
        }
    }

    pub fn clock(&mut self, time: Time) {
        self.take(Kept::Clock(time));
    }

    fn take(&mut self, item: Kept) {
        let taken = match (&mut *self, item) {
            (LiveRecheck::Off, _) => return,
            (LiveRecheck::Keeping(kept, size), item) => {
                if let Kept::Step(step) = &item {
                    *size += STEP_SIZE + step.cells().len();
                }
                // Of times in a row only the last matters, and the first if the run starts there.
                if matches!((&kept[..], &item), ([_, .., Kept::Clock(_)], Kept::Clock(_))) {
                    kept.pop();
                }
                return kept.push(item);
            }
            (LiveRecheck::Checking(recheck), Kept::Step(step)) => recheck.step(step),
            (LiveRecheck::Checking(recheck), Kept::Clock(time)) => recheck.clock(time),
        };
        if taken.is_none() {
            *self = LiveRecheck::Off;
        }
    }

    pub fn is_full(&self) -> bool {
        matches!(self, LiveRecheck::Keeping(_, size) if *size >= MAX_KEPT)
    }

    /// Checks what has been kept, and from now on each step as it comes.
    pub fn start(&mut self, spec: &Spec, reader: &dyn StepReader) {
        let LiveRecheck::Keeping(kept, _) = self else { return };
        let kept = std::mem::take(kept);
        let recheck = Recheck::new(spec, &reader.schema(), &reader.losses());
        *self = recheck.map_or(LiveRecheck::Off, |it| LiveRecheck::Checking(it.into()));
        kept.into_iter().for_each(|item| self.take(item));
    }

    pub fn finish(mut self, spec: &Spec, reader: &dyn StepReader) -> Vec<Rechecked> {
        self.start(spec, reader);
        match self {
            LiveRecheck::Checking(recheck) => recheck.finish().unwrap_or_default(),
            _ => Vec::new(),
        }
    }
}
