//! The tally of one assertion: everything is counted, and the first few are kept in full.

mod context;

use crate::ObserverOptions;
use crate::circuit::{Circuit, Wire};
use crate::episodes::{Episodes, Overflow, Stretch};
use crate::judgement::{
    Caveat, Decision, Excerpt, Judgement, Mistimed, OpenObligation, ResponseTimes, StepPlace,
    Witness,
};
use crate::keys::{Analysis, Binding, mask_of, project};
use crate::near_miss::{MissedGoals, PastDeadline, add_late_goal};
use crate::step::{AtomRef, Now, Shared, SharedBuilder, computed};
use context::Context;
use fedcheck_base::{Time, Value, Verdict};
use fedcheck_logic::{Assertion, Bound, Formula};
use std::sync::Arc;

/// What is known about why an obligation failed.
#[derive(Clone, Copy, Default)]
pub struct Grounds<'a> {
    /// The step that decided it.
    pub now: Option<Now<'a>>,
    pub deadline: Option<Time>,
    /// The operator whose deadline passed, as it should have come out.
    pub owed: Option<Wire>,
    /// The goal that did not come within its bound, and where it last came too early.
    pub missed: Option<(Wire, Bound, Option<StepPlace>)>,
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

pub struct Tally {
    pub assertion: Assertion,
    /// The right side of the outermost implication.
    outcome: Arc<Formula>,
    pub atoms: Vec<AtomRef>,
    hint: Option<PastDeadline>,
    missed_goals: MissedGoals,
    pub trigger_count: u64,
    pub violation_count: u64,
    pending_count: u64,
    violations: Earliest<Witness>,
    pending: Earliest<OpenObligation>,
    pub episodes: Episodes,
    pub context: Context,
    response_times: Option<ResponseTimes>,
    /// The violations that have not been announced; none unless the run is live.
    pub fresh: Option<Vec<Witness>>,
}

impl Tally {
    pub fn new(
        analysis: &Analysis,
        options: &ObserverOptions,
        shared: &mut SharedBuilder,
    ) -> Tally {
        let assertion = analysis.assertion;
        let (_, outcome) = assertion.implication();
        Tally {
            assertion: assertion.clone(),
            outcome: outcome.clone().into(),
            atoms: analysis.atoms.clone(),
            hint: PastDeadline::find(outcome, analysis, shared),
            missed_goals: MissedGoals::default(),
            trigger_count: 0,
            violation_count: 0,
            pending_count: 0,
            violations: Earliest { items: Vec::new(), limit: options.max_violations },
            pending: Earliest { items: Vec::new(), limit: options.max_violations },
            // Anything but `always f` fails only once for a key.
            episodes: Episodes::new(assertion.invariant().map_or(0, |_| options.max_violations)),
            context: Context::new(assertion),
            response_times: ResponseTimes::of(assertion, options.gathers_context),
            // A miss under a share is no failure yet, so it is not announced as one.
            fresh: (options.live && assertion.clauses.share.is_none()).then(Vec::new),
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

    /// That operator's formula.
    pub fn keyed_past_deadline(&self) -> Option<&Formula> {
        self.hint.as_ref().filter(|hint| hint.bit.is_none()).map(|hint| &hint.formula)
    }

    pub fn lists_violation(&self, step: u64) -> bool {
        self.violations.admits(step)
    }

    pub fn lists_pending(&self, step: u64) -> bool {
        self.pending.admits(step)
    }

    pub fn add_late_goal(
        &mut self,
        step: u64,
        binding: &[Option<Value>],
        what: &Formula,
        now: Now,
    ) {
        add_late_goal(&mut self.violations.items, step, binding, what, now);
        add_late_goal(&mut self.episodes.openers, step, binding, what, now);
    }

    /// How many steps of one obligation could be listed or announced.
    #[inline]
    pub fn max_excerpts(&self) -> usize {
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
        recalled: Option<StepPlace>,
    ) {
        self.violation_count += 1;
        let starts_episode = self.note_now(now, binding);
        if starts_episode || !self.only_counts_from(now.number) {
            let mut violation = self.describe(&now.excerpt(), binding, Some(now));
            let miss = self.hint.as_ref().and_then(|hint| hint.near_miss(now, shared, recalled));
            violation.near_miss = miss.map(|(goal, excerpt, lateness)| Mistimed {
                what: goal.clone(),
                excerpt,
                lateness,
            });
            self.record(violation, starts_episode);
        }
    }

    /// Records that `count` earlier steps, the first of which are `excerpts`, have failed.
    pub fn violate(
        &mut self,
        (excerpts, overflow): (&[Excerpt], &Overflow),
        count: u64,
        binding: &[Option<Value>],
        evidence: Grounds,
        circuit: &Circuit,
    ) {
        self.violation_count += count;
        for excerpt in excerpts {
            let starts_episode = self.note(Stretch::at(excerpt.place), binding);
            if !starts_episode && self.only_counts_from(excerpt.place.step) {
                continue;
            }
            let mut violation = self.describe(excerpt, binding, evidence.now);
            if let Some(deadline) = evidence.deadline {
                violation.decided = Decision::Deadline(deadline);
                if let Some(owed) = evidence.owed.and_then(|wire| circuit.formula(wire)) {
                    violation.owed = owed.into();
                }
                if let Some((goal, bound, early)) = evidence.missed {
                    self.note_missed(
                        &mut violation,
                        binding,
                        (goal, circuit),
                        (bound, deadline),
                        early,
                    );
                }
            }
            self.record(violation, starts_episode);
        }
        self.note_overflow(overflow, binding, evidence.now);
    }

    /// Adds violations that have been counted to their episode, and says whether they start it.
    #[inline]
    pub fn note(&mut self, stretch: Stretch, binding: &[Option<Value>]) -> bool {
        self.episodes.add(stretch, binding).is_some_and(|(_, starts)| starts)
    }

    /// The same for the steps of a failed obligation that cannot be listed one by one.
    pub fn note_overflow(&mut self, steps: &Overflow, binding: &[Option<Value>], now: Option<Now>) {
        self.episodes.note_end_of(steps);
        for (first, stretch) in &steps.0 {
            if self.note(*stretch, binding) {
                self.episodes.open(self.describe(first, binding, now));
            }
        }
    }

    /// Records that `count` obligations, raised at the time of `raised`, have been met.
    #[inline]
    pub fn meet(&mut self, raised: StepPlace, count: u64, now: Now, binding: &[Option<Value>]) {
        if let Some(times) = &mut self.response_times {
            times.add(raised, count, now.time(), binding);
        }
    }

    fn note_missed(
        &mut self,
        violation: &mut Witness,
        binding: &[Option<Value>],
        (goal, circuit): (Wire, &Circuit),
        (bound, deadline): (Bound, Time),
        early: Option<StepPlace>,
    ) {
        let (Some(what), Some(upper)) = (circuit.formula(goal), bound.upper) else { return };
        let (raised, opening) = (violation.raised.place.step, deadline - upper + bound.lower);
        if let Some(place) = early.filter(|place| place.step >= raised && place.time < opening) {
            let excerpt = Excerpt::bare(place);
            violation.near_miss =
                Some(Mistimed { what: what.clone(), excerpt, lateness: place.time - opening });
        }
        let key = project(binding, circuit.node(goal.node).parameters);
        let is_listed = self.violations.admits(raised) || self.episodes.starts_at(raised, binding);
        if is_listed && mask_of(&key) == circuit.node(goal.node).parameters {
            self.missed_goals.expect(goal, key, what, violation);
        }
    }

    #[inline]
    pub fn has_missed_goals(&self) -> bool {
        !self.missed_goals.is_empty()
    }

    /// Adds a near miss to the listed violations whose goal this step, at last, is.
    #[inline]
    pub fn look_for_missed_goals(
        &mut self,
        now: Now,
        shared: &Shared,
        named: &[Binding],
        circuit: &Circuit,
    ) {
        if self.has_missed_goals() {
            let listed = [&mut self.violations.items[..], &mut self.episodes.openers];
            self.missed_goals.look(now, shared, named, circuit, listed);
        }
    }

    /// A violation of the obligation raised at `excerpt`, decided by the step `now` or by the end.
    pub fn describe(
        &self,
        excerpt: &Excerpt,
        binding: &[Option<Value>],
        now: Option<Now>,
    ) -> Witness {
        let decider = now.map(|now| now.excerpt());
        let mut values: Vec<(String, _)> = Vec::new();
        for now in now.iter() {
            for (name, id) in
                self.atoms.iter().flat_map(|&atom| now.atom(atom).variables(now.scope))
            {
                if values.iter().all(|(known, _)| known != name) {
                    values.push((name.into(), now.scope.variable(id).cloned()));
                }
            }
        }
        Witness {
            raised: decider
                .as_ref()
                .filter(|_| self.assertion.invariant().is_none())
                .unwrap_or(excerpt)
                .clone(),
            bindings: binding.into(),
            is_triggered: true,
            owed: self.outcome.clone(),
            decided: decider.map_or(Decision::End, Decision::Step),
            values,
            computed: now.map_or_else(Vec::new, |now| {
                now.scope.quietly(|| computed(&self.assertion, &self.atoms, now, binding))
            }),
            near_miss: None,
        }
    }

    pub fn record(&mut self, violation: Witness, starts_episode: bool) {
        if starts_episode {
            self.episodes.open(violation.clone());
        }
        if let Some(fresh) = &mut self.fresh {
            fresh.push(violation.clone());
        }
        self.violations.insert(violation.raised.place.step, violation);
    }

    /// Counts and lists a violation that has been announced already.
    pub fn add_announced(&mut self, violation: Witness) {
        self.violation_count += 1;
        self.violations.insert(violation.raised.place.step, violation);
    }

    /// Records that `count` steps are still owed something at the end of the run.
    pub fn leave_pending(
        &mut self,
        excerpts: &[Excerpt],
        count: u64,
        binding: &[Option<Value>],
        owed: impl Fn() -> Option<Formula>,
        deadline: Option<Time>,
    ) {
        self.pending_count += count;
        for excerpt in excerpts {
            if self.pending.admits(excerpt.place.step) {
                let owed = owed().map_or_else(|| self.outcome.clone(), Arc::new);
                let open = OpenObligation {
                    raised: excerpt.clone(),
                    bindings: binding.into(),
                    owed,
                    deadline,
                };
                self.pending.insert(excerpt.place.step, open);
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

    pub fn into_judgement(self, caveats: Vec<Caveat>) -> Judgement {
        let met = self.trigger_count.saturating_sub(self.violation_count + self.pending_count);
        let mut judgement = Judgement {
            verdict: match (self.violation_count, self.pending_count) {
                (0, 0) => Verdict::Pass,
                (0, _) => Verdict::Pending,
                _ => Verdict::Fail,
            },
            trigger_count: self.assertion.trigger().map(|_| self.trigger_count),
            violation_count: self.violation_count,
            violations: self.violations.into_items(),
            episodes: self.episodes.finish(),
            response_times: self.response_times.map(|times| times.finish(met)),
            plots: self.context.into_plots(),
            pending_count: self.pending_count,
            pending: self.pending.into_items(),
            caveats,
        };
        if let Some(percent) = self.assertion.clauses.share {
            judgement.judge_by_share(percent);
        }
        judgement
    }
}
