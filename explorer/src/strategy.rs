//! Answering one question about a model: which searches to try, and in which order.
//!
//! Every reduction is tried first and abandoned where it cannot give the answer, so none of them
//! ever decides a verdict that the plain search would not.

use crate::budget::{SearchBudget, SearchMeter, SearchStop};
use crate::claim::Property;
use crate::evidence::ModelRun;
use crate::search::breadth::{self, Goal, Reachability};
use crate::search::depth::{self, Demand};
use crate::search::{Automata, BuchiProduct, MonitorSet, lasso};
use crate::store::ExactStore;
use crate::system::{Alphabet, KeyLayout};
use crate::timed::{ReachedStates, TimedStrategy};
use crate::untimed::{SearchPlan, Slice, Slicer, StubbornSets, UntimedSystem};
use crate::{Effort, Fairness, Limit, Trace};

pub const UNLIMITED: u64 = u64::MAX;
/// The states that a plain search may use to shorten a run that a reduced one has found.
const SHORTENING_STATES: u64 = 5_000_000;
/// The bits that are first kept for an automaton's state, and those that are kept if they run out.
const TAG_BITS: [u32; 2] = [2, 32];

/// Whether there is a run of some kind.
#[derive(Clone)]
pub enum Answer {
    No,
    /// The run is empty if none was asked for.
    Yes(ModelRun),
    Unknown(Limit),
}

/// What all the questions about one model share.
#[derive(Clone, Copy)]
pub struct Strategy<'a> {
    pub slicer: &'a Slicer,
    pub automata: &'a Automata,
    pub budget: &'a SearchBudget,
    /// Whether only timed runs count. The properties may then have time bounds.
    pub is_timed: bool,
    pub reached: &'a ReachedStates,
    pub fairness: Fairness,
    /// Only the runs that satisfy these count.
    pub assumptions: &'a [Property<'a>],
    pub reduces: bool,
    /// Whether a timed search for a loop may be spared by one of a coarser graph.
    pub tries_shortcuts: bool,
    pub threads: usize,
}

/// A search, before it is settled whether to reorder steps and how wide a key is.
#[derive(Clone, Copy)]
struct SearchAttempt<'a> {
    slice: &'a Slice,
    alphabet: &'a Alphabet<'a>,
    reorders: bool,
    /// Whether it takes the stutter closure, and so is of no use without reordering.
    stutter_closure: bool,
    keeps_fairness: bool,
    allows_putting_off: bool,
    allowance: u64,
}

/// The limit behind a stop that no other search can get round.
pub fn limit_of(stop: SearchStop) -> Limit {
    match stop {
        SearchStop::Limit(limit) => limit,
        SearchStop::NarrowTag => Limit::Automaton,
        SearchStop::Allowance | SearchStop::Futile | SearchStop::FaultInSlice => Limit::States,
    }
}

impl<'a> Strategy<'a> {
    /// Runs `search` until it ends for a reason that another plan would not cure.
    fn attempt<T>(
        &self,
        attempt: SearchAttempt,
        effort: &mut Effort,
        stop_of: impl Fn(&T) -> Option<SearchStop>,
        search: impl for<'p> Fn(SearchPlan<'p>, &mut SearchMeter<'p>) -> T,
    ) -> T {
        let SearchAttempt { slice, alphabet, stutter_closure, allows_putting_off, .. } = attempt;
        let stubborn = attempt.reorders.then(|| {
            StubbornSets::new(slice, alphabet, attempt.keeps_fairness, allows_putting_off)
        });
        let stubborn = stubborn.flatten();
        let mut tag_bits = if alphabet.predicates.is_empty() { 0 } else { TAG_BITS[0] };
        let (mut reorders, mut may_give_up) = (true, true);
        loop {
            let layout = KeyLayout::new(slice.model.words(), slice.model.bits(), tag_bits);
            let stubborn = stubborn.as_ref().filter(|_| reorders);
            let mut meter = self.budget.meter(attempt.allowance);
            let found = search(
                SearchPlan { slice, alphabet, layout, stubborn, may_give_up, allows_putting_off },
                &mut meter,
            );
            match stop_of(&found) {
                Some(SearchStop::NarrowTag) if tag_bits < TAG_BITS[1] => tag_bits = TAG_BITS[1],
                Some(SearchStop::Futile) if !stutter_closure => {
                    (reorders, may_give_up) = (false, false)
                }
                // A poor reduction is slow, but it may still fit where the plain search did not.
                Some(SearchStop::Limit(Limit::States | Limit::Memory)) if !reorders => {
                    reorders = true
                }
                _ => {
                    *effort = (*effort).max(Effort { sliced: slice.is_partial, ..meter.effort });
                    return found;
                }
            }
        }
    }

    /// The trace of a run, which says if the delays rule it out.
    pub fn trace(&self, run: &ModelRun) -> Trace {
        Trace {
            is_ruled_out: TimedStrategy(*self).rules_out(run),
            ..run.trace(&self.slicer.whole.model)
        }
    }

    /// The assumptions that a finite run can break.
    fn safety_assumptions(&self) -> Vec<Property<'a>> {
        self.assumptions.iter().filter(|it| !it.is_liveness()).cloned().collect()
    }

    /// The alphabet of a breadth-first search.
    pub fn watching<'p>(&self, watched: &[&Property<'p>]) -> Alphabet<'p>
    where
        'a: 'p,
    {
        Alphabet::of(self.safety_assumptions().iter().chain(watched.iter().copied()))
    }

    /// A breadth-first search of a view, which reorders steps if the properties allow it.
    pub fn explore(
        &self,
        slice: &Slice,
        watched: &[&Property],
        goal: Goal,
        allowance: u64,
        effort: &mut Effort,
    ) -> Reachability {
        let (assumed, alphabet) = (self.safety_assumptions(), self.watching(watched));
        let mut all = assumed.iter().chain(watched.iter().copied());
        let reorders = self.reduces && all.all(Property::is_stutter_invariant);
        let attempt = SearchAttempt {
            slice,
            alphabet: &alphabet,
            reorders,
            stutter_closure: false,
            keeps_fairness: false,
            allows_putting_off: false,
            allowance,
        };
        self.attempt(
            attempt,
            effort,
            |reached: &Reachability| reached.stop,
            |plan, meter| match MonitorSet::new(plan.alphabet, &assumed, watched) {
                Ok(monitors) => {
                    // The decisions of partial-order reduction depend on each other, so one thread makes them.
                    let threads = if plan.stubborn.is_some() { 1 } else { self.threads };
                    let store = || ExactStore::share(plan.layout.words, threads, meter.budget);
                    let shares = (0..threads).map(|_| (UntimedSystem::new(plan, meter), store()));
                    // The runs of a slice would not replay on the model.
                    breadth::explore(shares.collect(), monitors, goal, !slice.is_partial, meter)
                }
                Err(limit) => Reachability::stopped(limit),
            },
        )
    }

    /// As [`reached`](Self::sweep) of the whole model, to find shorter runs than a reduced one did.
    pub fn shorten(&self, watched: &[&Property], goal: Goal) -> Reachability {
        let plain = Strategy { reduces: false, ..*self };
        plain.explore(&self.slicer.whole, watched, goal, SHORTENING_STATES, &mut Effort::default())
    }

    /// For each safety property, a finite run that violates it and can go on as the assumptions ask.
    pub fn violate_safety(&self, properties: &[&Property]) -> Vec<(Answer, Effort)> {
        if self.is_timed {
            return TimedStrategy(*self).violate_safety(properties);
        }
        let mut answers = vec![(Answer::No, Effort::default()); properties.len()];
        let mut open: Vec<_> = (0..properties.len()).collect();
        let slice = self.reduces.then(|| self.slicer.slice(&self.watching(properties))).flatten();
        let watched =
            |open: &[usize]| -> Vec<_> { open.iter().map(|&at| properties[at]).collect() };
        for slice in slice.iter().chain([&self.slicer.whole]) {
            if open.is_empty() {
                break;
            }
            let mut effort = Effort::default();
            let reached =
                self.explore(slice, &watched(&open), Goal::Violations, UNLIMITED, &mut effort);
            let mut runs = reached.violations.into_iter();
            open.retain(|&at| {
                let answer = match (runs.next().flatten(), reached.stop) {
                    (Some(run), _) => Answer::Yes(run),
                    (None, Some(SearchStop::FaultInSlice)) => return true,
                    (None, Some(stop)) => Answer::Unknown(limit_of(stop)),
                    (None, None) => Answer::No,
                };
                answers[at] = (answer, answers[at].1.max(effort));
                matches!(answers[at].0, Answer::Yes(_))
            });
            if !slice.is_partial && effort.partial_order && !open.is_empty() {
                let shorter = self.shorten(&watched(&open), Goal::Violations).violations;
                for (&at, run) in open.iter().zip(shorter) {
                    run.into_iter().for_each(|run| answers[at].0 = Answer::Yes(run));
                }
            }
        }
        for (property, (answer, effort)) in properties.iter().zip(&mut answers) {
            let is_doubtful = match answer {
                Answer::Yes(run) => !self.assumptions.is_empty() && !self.can_continue(run),
                Answer::Unknown(limit) => *limit == Limit::Automaton,
                Answer::No => false,
            };
            if is_doubtful {
                *answer = self.satisfy(Some(&property.negated()), Demand::Cycle, effort);
            }
        }
        answers
    }

    fn product<'p>(
        &self,
        plan: SearchPlan<'p>,
        properties: &[&Property],
        meter: &SearchMeter<'p>,
    ) -> Result<BuchiProduct<'p, UntimedSystem<'p>>, Limit> {
        let system = UntimedSystem::new(plan, meter);
        BuchiProduct::new(system, plan.alphabet, properties, self.automata, self.fairness, meter)
    }

    /// Whether a finite run is known to be the start of a fair one that meets the assumptions.
    fn can_continue(&self, run: &ModelRun) -> bool {
        let properties: Vec<_> = self.assumptions.iter().collect();
        let attempt = SearchAttempt {
            slice: &self.slicer.whole,
            alphabet: &Alphabet::of(self.assumptions),
            reorders: false,
            stutter_closure: false,
            keeps_fairness: true,
            allows_putting_off: false,
            allowance: SHORTENING_STATES,
        };
        let found = self.attempt(attempt, &mut Effort::default(), stop_of, |plan, meter| {
            let mut product = self.product(plan, &properties, meter)?;
            let starts = product.keys_after(&run.choices)?;
            depth::search(&mut product, &starts, Demand::Cycle, meter)
        });
        matches!(found, Ok(Some(_)))
    }

    /// A run that violates one property.
    pub fn violate(&self, property: &Property) -> (Answer, Effort) {
        if property.is_safety() {
            return self.violate_safety(&[property]).swap_remove(0);
        }
        let mut effort = Effort::default();
        (self.satisfy(Some(&property.negated()), Demand::Cycle, &mut effort), effort)
    }

    /// An endless run that meets the assumptions and satisfies `wanted` too: a fair one, or else a
    /// timed one.
    ///
    /// A timed run need not be fair, as inputs can restart a clock for ever. So where delays are
    /// concerned, fairness alone never shows that there is no such run. What a timed run does keep
    /// to is weak fairness in which to be put off counts as a turn. That is tried first, as it
    /// usually decides, and zones are searched only if the two kinds of fairness disagree.
    pub fn satisfy(
        &self,
        wanted: Option<&Property>,
        demand: Demand,
        effort: &mut Effort,
    ) -> Answer {
        let whole = &self.slicer.whole;
        let may_be_unfair = match self.fairness {
            _ if self.is_timed => return TimedStrategy(*self).satisfy(wanted, demand, effort),
            Fairness::None => false,
            Fairness::Weak => whole.can_be_put_off.contains(&true),
            Fairness::Strong => whole.model.is_timed(),
        };
        let weak = Strategy { fairness: Fairness::Weak, ..*self };
        if may_be_unfair && matches!(weak.satisfy_fairly(wanted, demand, true, effort), Answer::No)
        {
            return Answer::No;
        }
        match self.satisfy_fairly(wanted, demand, false, effort) {
            Answer::No if may_be_unfair => TimedStrategy(*self).satisfy(wanted, demand, effort),
            answer => answer,
        }
    }

    /// If it `allows_putting_off`, the run that it gives is empty.
    pub fn satisfy_fairly(
        &self,
        wanted: Option<&Property>,
        demand: Demand,
        allows_putting_off: bool,
        effort: &mut Effort,
    ) -> Answer {
        let properties: Vec<_> = self.assumptions.iter().chain(wanted).collect();
        let alphabet = &Alphabet::of(properties.iter().copied());
        let attempt = SearchAttempt {
            slice: &self.slicer.whole,
            alphabet,
            reorders: self.reduces && properties.iter().all(|it| it.is_stutter_invariant()),
            stutter_closure: false,
            keeps_fairness: self.fairness != Fairness::None,
            allows_putting_off,
            allowance: UNLIMITED,
        };
        let search = |attempt: SearchAttempt, effort: &mut Effort| {
            self.attempt(attempt, effort, stop_of, |plan, meter| {
                if attempt.stutter_closure && plan.stubborn.is_none() {
                    return Err(SearchStop::Futile);
                }
                let mut product = self.product(plan, &properties, meter)?;
                product.stutter_closure = attempt.stutter_closure;
                let starts = product.keys_after(&[])?;
                let demand =
                    if plan.slice.is_partial || attempt.stutter_closure || allows_putting_off {
                        Demand::Existence
                    } else {
                        demand
                    };
                match depth::search(&mut product, &starts, demand, meter)? {
                    Some(keys) if demand == Demand::Cycle => {
                        let run = lasso::shortest(&mut product, &keys, meter.budget)?;
                        Ok(Some(run.tidied(&plan.slice.model)))
                    }
                    found => Ok(found.map(|_| ModelRun::default())),
                }
            })
        };
        let slice = self.reduces.then(|| self.slicer.slice(alphabet)).flatten();
        // The stutter closure can only prove that there is no such run, so it is tried where none is
        // expected.
        let may_close = self.reduces && !attempt.reorders && demand == Demand::Cycle;
        if may_close && properties.iter().all(|it| it.suits_stutter_closure()) {
            let slice = slice.as_deref().unwrap_or(attempt.slice);
            let mut spent = Effort::default();
            let closed = SearchAttempt { slice, reorders: true, stutter_closure: true, ..attempt };
            if let Ok(None) = search(closed, &mut spent) {
                *effort = spent.max(*effort);
                return Answer::No;
            }
        }
        if let Some(slice) = slice {
            match search(SearchAttempt { slice: &slice, ..attempt }, effort) {
                Ok(None) => return Answer::No,
                Ok(Some(_)) | Err(SearchStop::FaultInSlice) => {}
                Err(stop) => return Answer::Unknown(limit_of(stop)),
            }
        }
        match search(attempt, effort) {
            Ok(found) => found.map_or(Answer::No, Answer::Yes),
            Err(stop) => Answer::Unknown(limit_of(stop)),
        }
    }
}

fn stop_of<T>(result: &Result<T, SearchStop>) -> Option<SearchStop> {
    result.as_ref().err().copied()
}
