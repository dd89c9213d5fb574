//! The tally of one assertion: everything is counted, and the first few are put into words.

use crate::Options;
use crate::circuit::{Program, Wire};
use crate::finding::{Bindings, Debt, Decision, Finding, Mark, NearMiss, Place, Violation};
use crate::keys::{Analysis, mask_of, project};
use crate::near_miss::{Hint, Latecomers};
use crate::step::{AtomTest, Binding, Now, Shared, SharedBuilder, Slot};
use fedcheck_base::{Time, Value, Verdict};
use fedcheck_logic::{Assertion, Bound, Formula};

/// What is known about why an obligation failed.
#[derive(Clone, Copy, Default)]
pub struct Evidence<'a> {
    /// The step that decided it.
    pub now: Option<Now<'a>>,
    pub deadline: Option<Time>,
    /// The operator whose deadline passed, as it should have come out.
    pub owed: Option<Wire>,
    /// The goal that did not come within its bound, and where it last came too early.
    pub missed: Option<(Wire, Bound, Option<Place>)>,
}

/// The `limit` earliest of some items, by the step that raised them.
struct Earliest<T> {
    items: Vec<(u64, T)>,
    limit: usize,
}

impl<T> Earliest<T> {
    #[inline]
    fn admits(&self, step: u64) -> bool {
        self.items.len() < self.limit || self.items.last().is_some_and(|last| step < last.0)
    }

    fn insert(&mut self, step: u64, item: T) {
        self.items.insert(self.items.partition_point(|other| other.0 <= step), (step, item));
        self.items.truncate(self.limit);
    }

    fn into_items(self) -> Vec<T> {
        self.items.into_iter().map(|(_, item)| item).collect()
    }
}

pub struct Ledger {
    pub assertion: Assertion,
    /// The two sides of the outermost implication.
    condition: Option<Formula>,
    outcome: Formula,
    variables: Vec<Slot>,
    hint: Option<Hint>,
    latecomers: Latecomers,
    pub trigger_count: u64,
    pub violation_count: u64,
    pending_count: u64,
    violations: Earliest<Violation>,
    pending: Earliest<Debt>,
    /// The violations that have not been announced; none unless the run is live.
    pub fresh: Option<Vec<Violation>>,
}

fn split_implication(formula: &Formula) -> (Option<Formula>, &Formula) {
    let Formula::Implies(condition, rest) = formula else { return (None, formula) };
    let (further, outcome) = split_implication(rest);
    (Some(Formula::And([(**condition).clone()].into_iter().chain(further).collect())), outcome)
}

impl Ledger {
    pub fn new(analysis: &Analysis, options: &Options, shared: &mut SharedBuilder) -> Ledger {
        let assertion = analysis.assertion;
        let (condition, outcome) =
            split_implication(assertion.invariant().unwrap_or(&assertion.formula));
        let mut variables = Vec::new();
        for atom in &assertion.atoms {
            let slots = AtomTest::compile(atom, analysis.numeric, &mut shared.scope).variables();
            slots
                .into_iter()
                .for_each(|slot| variables.extend((!variables.contains(&slot)).then_some(slot)));
        }
        Ledger {
            assertion: assertion.clone(),
            condition,
            outcome: outcome.clone(),
            variables,
            hint: Hint::find(outcome, analysis, shared),
            latecomers: Latecomers::default(),
            trigger_count: 0,
            violation_count: 0,
            pending_count: 0,
            violations: Earliest { items: Vec::new(), limit: options.max_violations },
            pending: Earliest { items: Vec::new(), limit: options.max_violations },
            fresh: options.live.then(Vec::new),
        }
    }

    pub fn locate_keyed_hint(&mut self, compile: impl FnOnce(&Formula) -> Wire) {
        if let Some(hint) = &mut self.hint {
            hint.locate(compile);
        }
    }

    /// The past operator whose memory of a near miss each key keeps for itself.
    pub fn keyed_hint(&self) -> Option<Wire> {
        self.hint.as_ref()?.wire
    }

    /// How many steps of one obligation could be listed or announced.
    #[inline]
    pub fn max_marks(&self) -> usize {
        self.violations.limit.max(1)
    }

    /// Whether violations from `step` on would be neither listed nor announced.
    #[inline]
    pub fn only_counts_from(&self, step: u64) -> bool {
        self.fresh.is_none() && !self.violations.admits(step)
    }

    /// Records a violation that the step itself decides. `recalled` is what the key's hint holds.
    #[inline]
    pub fn violate_now(
        &mut self,
        now: Now,
        binding: &[Option<Value>],
        shared: &Shared,
        recalled: Option<Place>,
    ) {
        self.violation_count += 1;
        if !self.only_counts_from(now.number) {
            let mut violation = self.describe(&now.mark(), binding, Some(now));
            let miss = self.hint.as_ref().and_then(|hint| hint.near_miss(now, shared, recalled));
            violation.near_miss = miss.map(|(goal, mark, lateness)| NearMiss {
                what: self.assertion.show_with(goal, binding),
                mark,
                lateness,
            });
            self.record(violation);
        }
    }

    /// Records that `count` earlier steps, the first of which are `marks`, have failed.
    pub fn violate(
        &mut self,
        marks: &[Mark],
        count: u64,
        binding: &[Option<Value>],
        evidence: Evidence,
        program: &Program,
    ) {
        self.violation_count += count;
        for mark in marks {
            if self.only_counts_from(mark.place.step) {
                return;
            }
            let mut violation = self.describe(mark, binding, evidence.now);
            if let Some(deadline) = evidence.deadline {
                violation.decided = Decision::Deadline(deadline);
                if let Some(owed) = evidence.owed.and_then(|wire| program.formula(wire)) {
                    violation.owed = self.assertion.show_with(&owed, binding);
                }
                if let Some((goal, bound, early)) = evidence.missed {
                    self.note_missed(
                        &mut violation,
                        binding,
                        (goal, program),
                        (bound, deadline),
                        early,
                    );
                }
            }
            self.record(violation);
        }
    }

    fn note_missed(
        &mut self,
        violation: &mut Violation,
        binding: &[Option<Value>],
        (goal, program): (Wire, &Program),
        (bound, deadline): (Bound, Time),
        early: Option<Place>,
    ) {
        let (Some(formula), Some(upper)) = (program.formula(goal), bound.upper) else { return };
        let what = self.assertion.show_with(&formula, binding);
        let (raised, opening) = (violation.raised.place.step, deadline - upper + bound.lower);
        if let Some(place) = early.filter(|place| place.step >= raised && place.time < opening) {
            let mark = Mark::bare(place);
            violation.near_miss =
                Some(NearMiss { what: what.clone(), mark, lateness: place.time - opening });
        }
        let key = project(binding, program.node(goal.node).parameters);
        if self.violations.admits(raised) && mask_of(&key) == program.node(goal.node).parameters {
            self.latecomers.expect(goal, key, what, violation);
        }
    }

    #[inline]
    pub fn expects_latecomers(&self) -> bool {
        !self.latecomers.is_empty()
    }

    /// Adds a near miss to the listed violations whose goal this step, at last, is.
    #[inline]
    pub fn look_for_latecomers(
        &mut self,
        now: Now,
        shared: &Shared,
        named: &[Binding],
        program: &Program,
    ) {
        if self.expects_latecomers() {
            self.latecomers.look(now, shared, named, program, &mut self.violations.items);
        }
    }

    /// A violation of the obligation raised at `mark`, decided by the step `now` or by the end.
    pub fn describe(&self, mark: &Mark, binding: &[Option<Value>], now: Option<Now>) -> Violation {
        let decider = now.map(|now| now.mark());
        let value = |now: Now, &slot: &Slot| {
            let entry = now.scope.names.entry(slot);
            entry
                .bound
                .clone()
                .map(|_| (entry.written.text.clone(), now.scope.variable(slot).cloned()))
        };
        Violation {
            raised: decider
                .as_ref()
                .filter(|_| self.assertion.invariant().is_none())
                .unwrap_or(mark)
                .clone(),
            bindings: self.bindings(binding),
            trigger: self
                .condition
                .as_ref()
                .map(|condition| self.assertion.show_with(condition, binding)),
            owed: self.assertion.show_with(&self.outcome, binding),
            decided: decider.map_or(Decision::End, Decision::Step),
            values: now
                .iter()
                .flat_map(|&now| self.variables.iter().filter_map(move |slot| value(now, slot)))
                .collect(),
            near_miss: None,
        }
    }

    fn record(&mut self, violation: Violation) {
        if let Some(fresh) = &mut self.fresh {
            fresh.push(violation.clone());
        }
        self.violations.insert(violation.raised.place.step, violation);
    }

    /// Counts and lists a violation that has been announced already.
    pub fn add_announced(&mut self, violation: Violation) {
        self.violation_count += 1;
        self.violations.insert(violation.raised.place.step, violation);
    }

    fn bindings(&self, binding: &[Option<Value>]) -> Bindings {
        self.assertion
            .parameters
            .iter()
            .map(|parameter| parameter.text.clone())
            .zip(binding.iter().cloned())
            .collect()
    }

    /// Records that `count` steps are still owed something at the end of the run.
    pub fn leave_pending(
        &mut self,
        marks: &[Mark],
        count: u64,
        binding: &[Option<Value>],
        owed: impl Fn() -> Option<Formula>,
        deadline: Option<Time>,
    ) {
        self.pending_count += count;
        for mark in marks {
            if self.pending.admits(mark.place.step) {
                let owed = self
                    .assertion
                    .show_with(&owed().unwrap_or_else(|| self.outcome.clone()), binding);
                let debt =
                    Debt { raised: mark.clone(), bindings: self.bindings(binding), owed, deadline };
                self.pending.insert(mark.place.step, debt);
            }
        }
    }

    pub fn has_pending(&self) -> bool {
        self.pending_count > 0
    }

    pub fn clear_pending(&mut self) {
        self.pending_count = 0;
        self.pending.items.clear();
    }

    pub fn into_finding(self, notes: Vec<String>) -> Finding {
        Finding {
            verdict: match (self.violation_count, self.pending_count) {
                (0, 0) => Verdict::Pass,
                (0, _) => Verdict::Pending,
                _ => Verdict::Fail,
            },
            trigger_count: self.assertion.trigger().map(|_| self.trigger_count),
            name: self.assertion.name,
            role: self.assertion.role,
            violation_count: self.violation_count,
            violations: self.violations.into_items(),
            pending_count: self.pending_count,
            pending: self.pending.into_items(),
            notes,
        }
    }
}
