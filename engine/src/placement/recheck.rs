//! Checking a run again, to see whether a verdict stands within the leeway of its steps.
//!
//! A timed assertion is checked with its bounds narrowed by the slack, and widened by it. A verdict
//! that stands in both stands for any times within the slack, while the order stays. For the order,
//! the run is checked with each step as early as it can be, and as late. Those ends are the best and
//! the worst for "some before", "some after" and "none". For any other assertion they are not enough
//! where a leeway spans two steps that it reads, and so has a place between them: it is *crowded*.
//! If it spans one, the places before that step have the early order, so that run gets margins too.

use super::{Open, shifted::Shifted};
use crate::{Checker, ReportOptions, scope::reads_steps_of};
use fedcheck_base::{Diagnostics, Item, Leeway, LossKind, Losses, Schema, Step, StepReader};
use fedcheck_base::{Time, Verdict};
use fedcheck_logic::{Assertion, Formula, Role, Spec, Term};
use std::collections::{HashMap, VecDeque};

/// The verdicts that an assertion has within some slack.
pub struct Rechecked {
    pub assertion: String,
    pub slack: Time,
    pub is_crowded: bool,
    early: Verdict,
    late: Verdict,
    /// With its bounds harder to meet, and easier.
    margins: Vec<[Verdict; 2]>,
}

fn differ(one: Verdict, other: Verdict) -> bool {
    (one == Verdict::Fail) != (other == Verdict::Fail)
}

impl Rechecked {
    /// Whether `verdict` turns on how much earlier a step may have happened.
    pub fn changes_earlier(&self, verdict: Verdict) -> bool {
        let has_failed = verdict == Verdict::Fail;
        let margin =
            self.margins.iter().map(|&[harder, easier]| if has_failed { easier } else { harder });
        margin.chain([self.early]).any(|it| differ(it, verdict))
    }

    /// Whether it turns on how much later.
    pub fn changes_later(&self, verdict: Verdict) -> bool {
        differ(self.late, verdict)
    }
}

/// An assertion that is checked again.
struct Subject {
    assertion: Assertion,
    slack: Time,
    crowd: Crowd,
}

/// Looks for a leeway that spans two steps of those that an assertion reads.
#[derive(Default)]
struct Crowd {
    is_found: bool,
    /// Whether a step may belong before one that came earlier.
    may_overtake: bool,
    /// By the name of a step's event.
    is_read: HashMap<String, bool>,
    /// The times of the last two steps that have no leeway.
    last_two: [Option<Time>; 2],
    /// The ends of the leeways that reach ahead, each with whether it has spanned a step.
    ahead: VecDeque<(Time, bool)>,
}

impl Crowd {
    fn step(&mut self, step: &Step, assertion: &Assertion, schema: &Schema) {
        let name = step.events().next().map_or("", |(name, _)| name.as_str());
        if !self.is_read.contains_key(name) {
            let names: Vec<_> = step.events().map(|(name, _)| name.to_string()).collect();
            self.is_read.insert(name.into(), reads_steps_of(&names, assertion, schema));
        }
        if !self.is_read[name] {
            return;
        }
        let (now, Leeway { before, after }) = (step.time(), step.leeway());
        if step.leeway() == Leeway::default() {
            self.last_two = [self.last_two[1], Some(now)];
            self.ahead.retain(|&(end, _)| now <= end);
            for (_, has_spanned) in &mut self.ahead {
                self.is_found |= std::mem::replace(has_spanned, true);
            }
        } else {
            let [spans_two, spans_one] =
                self.last_two.map(|it| it.is_some_and(|time| now - before < time));
            self.is_found |= spans_two;
            self.may_overtake |= spans_one;
            if !self.is_found
                && after > Time::ZERO
                && self.ahead.back() != Some(&(now + after, false))
            {
                self.ahead.push_back((now + after, false));
            }
        }
    }
}

/// Whether it only asks whether some event comes before or after a trigger.
fn is_simple(assertion: &Assertion) -> bool {
    use Formula::*;
    let is_temporal = |it: &Formula| it.is_future_operator() || it.is_past_operator();
    let is_complex = |it: &Formula| match it {
        Always(_, f) | Eventually(_, f) | Historically(_, f) | Once(_, f) => f.any(&is_temporal),
        Later(_, f) | Earlier(_, f) => f.any(&is_temporal),
        other => is_temporal(other),
    };
    let body = assertion.invariant().unwrap_or(&assertion.formula);
    let has_several =
        |it: &Formula| it.operands().into_iter().filter(|it| it.any(&is_temporal)).count() > 1;
    !body.any(&is_complex)
        && !body.any(&has_several)
        && !assertion.atoms.iter().any(|atom| matches!(atom, fedcheck_logic::Atom::Compare(_)))
        && !assertion.atoms.iter().flat_map(|atom| atom.terms()).any(Term::is_derived)
}

/// Checks again the assertions that leeway touches.
pub struct Recheck {
    subjects: Vec<Subject>,
    schema: Schema,
    margins: Checker,
    early_margins: Shifted,
    early: Shifted,
    late: Shifted,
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
        let (mut subjects, mut moved) = (Vec::new(), Vec::new());
        for assertion in spec.with_role(Role::Assert) {
            let Some(open) = Open::of(assertion, (schema, losses)) else { continue };
            let slack = open.widest.scope.slack;
            if assertion.is_timed() {
                let both = [false, true].map(|weaken| assertion.with_margin(slack, weaken));
                let Some(both) = both.into_iter().collect::<Option<Vec<_>>>() else { continue };
                // A window that has closed may take with it the only use of a parameter.
                if checker(spec, both.clone(), schema).is_none() {
                    continue;
                }
                moved.extend(both);
            }
            let crowd = Crowd::default();
            subjects.push(Subject { assertion: assertion.clone(), slack, crowd });
        }
        if subjects.is_empty() {
            return None;
        }
        let untimed = losses.iter().filter(|loss| loss.kind == LossKind::UncertainTime);
        let reach = untimed.map(|loss| loss.scope.slack).max()?;
        let plain =
            || checker(spec, subjects.iter().map(|it| it.assertion.clone()).collect(), schema);
        Some(Recheck {
            early_margins: Shifted::early(checker(spec, moved.clone(), schema)?, reach),
            margins: checker(spec, moved, schema)?,
            early: Shifted::early(plain()?, reach),
            late: Shifted::late(plain()?),
            schema: schema.clone(),
            subjects,
            now: None,
        })
    }

    /// Takes a whole run.
    pub fn read_all(mut self, reader: &mut dyn StepReader) -> Option<Vec<Rechecked>> {
        let mut step = Step::default();
        loop {
            match reader.read(&mut step).ok()? {
                Item::Step => self.step(&step)?,
                Item::Clock(time) => self.clock(time)?,
                Item::End => return self.finish(),
            }
        }
    }

    pub(super) fn step(&mut self, step: &Step) -> Option<()> {
        for Subject { assertion, crowd, .. } in &mut self.subjects {
            crowd.step(step, assertion, &self.schema);
        }
        self.now = Some(step.time());
        self.margins.steps(std::slice::from_ref(step)).ok()?;
        self.early.step(step).and(self.early_margins.step(step)).and(self.late.step(step))
    }

    pub(super) fn clock(&mut self, time: Time) -> Option<()> {
        self.now = Some(time);
        self.margins.clock(time);
        self.early.reach(time).and(self.early_margins.reach(time)).and(self.late.reach(time))
    }

    pub(super) fn finish(self) -> Option<Vec<Rechecked>> {
        let early = verdicts(self.early.finish(self.now?)?)?;
        let late = verdicts(self.late.finish(self.now?)?)?;
        let is_any_timed = self.subjects.iter().any(|it| it.assertion.is_timed());
        let (mut placed, mut earlier) = (Vec::new(), Vec::new());
        if is_any_timed {
            placed = verdicts(self.margins)?;
            earlier = verdicts(self.early_margins.finish(self.now?)?)?;
        }
        let mut pairs = placed.as_chunks().0.iter().zip(earlier.as_chunks().0);
        let all =
            self.subjects.into_iter().zip(early).zip(late).map(|((it, early), late)| Rechecked {
                margins: match it.assertion.is_timed().then(|| pairs.next()).flatten() {
                    Some((&placed, &earlier)) if it.crowd.may_overtake => vec![placed, earlier],
                    Some((&placed, _)) => vec![placed],
                    None => Vec::new(),
                },
                is_crowded: it.crowd.is_found && !is_simple(&it.assertion),
                assertion: it.assertion.name,
                slack: it.slack,
                early,
                late,
            });
        Some(all.collect())
    }
}
