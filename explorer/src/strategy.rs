//! Answering one question about a model: which searches to try, and in which order.
//!
//! Every reduction is tried first and abandoned where it cannot give the answer, so none of them
//! ever decides a verdict that the plain search would not.

use crate::budget::{Budget, Meter, Stop};
use crate::claim::Property;
use crate::evidence::Run;
use crate::reduce::{Stubborn, View, Views};
use crate::search::breadth::{self, Goal, Sweep};
use crate::search::depth::{self, Demand};
use crate::search::{Automata, Plan, Product, Watchers, lasso};
use crate::system::{Alphabet, Layout};
use crate::{Effort, Fairness, Limit};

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
    Yes(Run),
    Unknown(Limit),
}

/// What all the questions about one model share.
#[derive(Clone, Copy)]
pub struct Tactics<'a> {
    pub views: &'a Views,
    pub automata: &'a Automata,
    pub budget: &'a Budget,
    pub fairness: Fairness,
    /// Only the runs that satisfy these count.
    pub assumptions: &'a [Property<'a>],
    pub reduces: bool,
    pub threads: usize,
}

/// A search, before it is settled whether to reorder steps and how wide a key is.
#[derive(Clone, Copy)]
struct Attempt<'a> {
    view: &'a View,
    alphabet: &'a Alphabet<'a>,
    reorders: bool,
    /// See [`Plan::blurs`].
    blurs: bool,
    keeps_fairness: bool,
    allowance: u64,
}

/// The limit behind a stop that no other search can get round.
pub fn limit_of(stop: Stop) -> Limit {
    match stop {
        Stop::Limit(limit) => limit,
        Stop::NarrowTag => Limit::Automaton,
        Stop::Allowance | Stop::Futile | Stop::FaultInSlice => Limit::States,
    }
}

impl<'a> Tactics<'a> {
    /// Runs `search` until it ends for a reason that another plan would not cure.
    fn attempt<T>(
        &self,
        attempt: Attempt,
        effort: &mut Effort,
        stop_of: impl Fn(&T) -> Option<Stop>,
        search: impl for<'p> Fn(Plan<'p>, &mut Meter<'p>) -> T,
    ) -> T {
        let Attempt { view, alphabet, blurs, .. } = attempt;
        let stubborn =
            attempt.reorders.then(|| Stubborn::new(view, alphabet, attempt.keeps_fairness));
        let stubborn = stubborn.flatten();
        let mut tag_bits = if alphabet.predicates.is_empty() { 0 } else { TAG_BITS[0] };
        let (mut reorders, mut may_give_up) = (true, true);
        loop {
            let layout = Layout::new(&view.model, tag_bits);
            let stubborn = stubborn.as_ref().filter(|_| reorders);
            let mut meter = self.budget.meter(attempt.allowance);
            let found =
                search(Plan { view, alphabet, layout, stubborn, may_give_up, blurs }, &mut meter);
            match stop_of(&found) {
                Some(Stop::NarrowTag) if tag_bits < TAG_BITS[1] => tag_bits = TAG_BITS[1],
                Some(Stop::Futile) if !blurs => (reorders, may_give_up) = (false, false),
                // A poor reduction is slow, but it may still fit where the plain search did not.
                Some(Stop::Limit(Limit::States | Limit::Memory)) if !reorders => reorders = true,
                _ => {
                    *effort = (*effort).max(Effort { sliced: view.is_slice, ..meter.effort });
                    return found;
                }
            }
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
    pub fn sweep(
        &self,
        view: &View,
        watched: &[&Property],
        goal: Goal,
        allowance: u64,
        effort: &mut Effort,
    ) -> Sweep {
        let (assumed, alphabet) = (self.safety_assumptions(), self.watching(watched));
        let mut all = assumed.iter().chain(watched.iter().copied());
        let reorders = self.reduces && all.all(Property::is_stutter_invariant);
        let attempt = Attempt {
            view,
            alphabet: &alphabet,
            reorders,
            blurs: false,
            keeps_fairness: false,
            allowance,
        };
        self.attempt(
            attempt,
            effort,
            |sweep: &Sweep| sweep.stop,
            |plan, meter| match Watchers::new(plan.alphabet, &assumed, watched) {
                Ok(watchers) => breadth::sweep(plan, watchers, goal, self.threads, meter),
                Err(limit) => Sweep { stop: Some(limit.into()), ..Sweep::default() },
            },
        )
    }

    /// As [`sweep`](Self::sweep) of the whole model, to find shorter runs than a reduced one did.
    pub fn shortening_sweep(&self, watched: &[&Property], goal: Goal) -> Sweep {
        let plain = Tactics { reduces: false, ..*self };
        plain.sweep(&self.views.whole, watched, goal, SHORTENING_STATES, &mut Effort::default())
    }

    /// For each safety property, a finite run that violates it and can go on as the assumptions ask.
    pub fn violate_safety(&self, properties: &[&Property]) -> Vec<(Answer, Effort)> {
        let mut answers = vec![(Answer::No, Effort::default()); properties.len()];
        let mut open: Vec<_> = (0..properties.len()).collect();
        let slice = self.reduces.then(|| self.views.slice(&self.watching(properties))).flatten();
        let watched =
            |open: &[usize]| -> Vec<_> { open.iter().map(|&at| properties[at]).collect() };
        for view in slice.iter().chain([&self.views.whole]) {
            if open.is_empty() {
                break;
            }
            let mut effort = Effort::default();
            let sweep = self.sweep(view, &watched(&open), Goal::Violations, UNLIMITED, &mut effort);
            let mut runs = sweep.violations.into_iter();
            open.retain(|&at| {
                let answer = match (runs.next().flatten(), sweep.stop) {
                    (Some(run), _) => Answer::Yes(run),
                    (None, Some(Stop::FaultInSlice)) => return true,
                    (None, Some(stop)) => Answer::Unknown(limit_of(stop)),
                    (None, None) => Answer::No,
                };
                answers[at] = (answer, answers[at].1.max(effort));
                matches!(answers[at].0, Answer::Yes(_))
            });
            if !view.is_slice && effort.partial_order && !open.is_empty() {
                let shorter = self.shortening_sweep(&watched(&open), Goal::Violations).violations;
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

    /// Whether a finite run is known to be the start of a fair one that meets the assumptions.
    fn can_continue(&self, run: &Run) -> bool {
        let properties: Vec<_> = self.assumptions.iter().collect();
        let attempt = Attempt {
            view: &self.views.whole,
            alphabet: &Alphabet::of(self.assumptions),
            reorders: false,
            blurs: false,
            keeps_fairness: true,
            allowance: SHORTENING_STATES,
        };
        let found = self.attempt(attempt, &mut Effort::default(), stop_of, |plan, meter| {
            let mut product = Product::new(plan, &properties, self.automata, self.fairness, meter)?;
            let starts = product.keys_after(run)?;
            depth::search(&mut product, &starts, Demand::Cycle, meter)
        });
        matches!(found, Ok(Some(_)))
    }

    /// A fair endless run that meets the assumptions, and satisfies `wanted` too.
    pub fn satisfy(
        &self,
        wanted: Option<&Property>,
        demand: Demand,
        effort: &mut Effort,
    ) -> Answer {
        let properties: Vec<_> = self.assumptions.iter().chain(wanted).collect();
        let alphabet = &Alphabet::of(properties.iter().copied());
        let attempt = Attempt {
            view: &self.views.whole,
            alphabet,
            reorders: self.reduces && properties.iter().all(|it| it.is_stutter_invariant()),
            blurs: false,
            keeps_fairness: self.fairness != Fairness::None,
            allowance: UNLIMITED,
        };
        let cycle = |plan: Plan, meter: &mut Meter| -> Result<Option<Run>, Stop> {
            let mut product = Product::new(plan, &properties, self.automata, self.fairness, meter)?;
            let starts = product.keys_after(&Run::default())?;
            if plan.blurs && plan.stubborn.is_none() {
                return Err(Stop::Futile);
            }
            let demand = if plan.view.is_slice || plan.blurs { Demand::Existence } else { demand };
            match depth::search(&mut product, &starts, demand, meter)? {
                Some(keys) if demand == Demand::Cycle => {
                    let run = lasso::shortest(&mut product, &keys, meter.budget)?;
                    Ok(Some(run.tidied(&plan.view.model)))
                }
                found => Ok(found.map(|_| Run::default())),
            }
        };
        let slice = self.reduces.then(|| self.views.slice(alphabet)).flatten();
        // Blurring can only prove that there is no such run, so it is tried where none is expected.
        let may_blur = self.reduces && !attempt.reorders && demand == Demand::Cycle;
        if may_blur && properties.iter().all(|it| it.suits_stutter_closure()) {
            let view = slice.as_deref().unwrap_or(attempt.view);
            let mut spent = Effort::default();
            let blurred = Attempt { view, reorders: true, blurs: true, ..attempt };
            if let Ok(None) = self.attempt(blurred, &mut spent, stop_of, cycle) {
                *effort = spent.max(*effort);
                return Answer::No;
            }
        }
        if let Some(slice) = slice {
            match self.attempt(Attempt { view: &slice, ..attempt }, effort, stop_of, cycle) {
                Ok(None) => return Answer::No,
                Ok(Some(_)) | Err(Stop::FaultInSlice) => {}
                Err(stop) => return Answer::Unknown(limit_of(stop)),
            }
        }
        match self.attempt(attempt, effort, stop_of, cycle) {
            Ok(found) => found.map_or(Answer::No, Answer::Yes),
            Err(stop) => Answer::Unknown(limit_of(stop)),
        }
    }
}

fn stop_of<T>(result: &Result<T, Stop>) -> Option<Stop> {
    result.as_ref().err().copied()
}
