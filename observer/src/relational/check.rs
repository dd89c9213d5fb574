//! An assertion `always f` as a query for the bindings at which `f` fails, or comes to owe something.

use super::plan::{Planner, conjuncts};
use super::query::{Filter, Query, QueryContext};
use super::relation::{Lookup, Relations};
use super::response::{Operator, Response, Start};
use super::waiting::{Waiting, pattern_of};
use crate::keys::{Analysis, Binding};
use crate::step::{AtomRef, SharedBuilder};
use crate::tally::Tally;
use fedcheck_logic::typed::Parameters;
use fedcheck_logic::{Assertion, AtomId, Bound, Formula};
use std::collections::BTreeSet;

/// How the trigger is counted.
enum Counter {
    /// There is none, or something else counts it.
    None,
    /// The check's query is the trigger, and this is the rest of what a violation needs.
    Before(Filter),
    Apart(Query),
}

pub struct RelationalCheck {
    query: Query,
    counter: Counter,
    /// The past operator that a violation may have nearly met.
    hint: Option<Lookup>,
    pub response: Option<Response>,
    pub relations: BTreeSet<usize>,
    width: usize,
    solutions: Vec<Binding>,
}

impl RelationalCheck {
    /// The check for the assertion at `position`, if it has a shape that can be checked so.
    pub fn new(
        analysis: &Analysis,
        position: usize,
        shared: &mut SharedBuilder,
        (relations, waiting): (&mut Relations, &mut Waiting),
        tally: &Tally,
    ) -> Option<RelationalCheck> {
        let assertion = analysis.assertion;
        let failure = conjuncts(&assertion.invariant()?.clone().negated());
        let (future, present): (Vec<_>, Vec<_>) =
            failure.into_iter().partition(Formula::has_future);
        let covers =
            |formula: &Formula| analysis.parameters.in_formula(formula) == analysis.parameters.all;
        let whole =
            Some(Formula::And(present.clone())).filter(|it| covers(it) && future.len() <= 1)?;

        let mut planner = Planner { analysis, shared, relations, used: BTreeSet::new() };
        let trigger = assertion.trigger().filter(|trigger| !trigger.has_future());
        let counting = trigger.as_ref().and_then(|trigger| planner.query(trigger));
        let (query, counter) = match trigger.zip(counting) {
            // A violation implies the trigger, so it is among the trigger's solutions.
            Some((trigger, counting)) if covers(&trigger) => {
                let known = conjuncts(&trigger);
                let rest = present.into_iter().filter(|part| !known.contains(part)).collect();
                (counting, Counter::Before(planner.filter(&Formula::And(rest))?))
            }
            Some((_, counting)) => (planner.query(&whole)?, Counter::Apart(counting)),
            None => (planner.query(&whole)?, Counter::None),
        };
        let hint = tally.keyed_past_deadline().and_then(|formula| planner.lookup(formula));
        let response = match future.into_iter().next() {
            Some(failing) => {
                Some(Response::new(operator(failing.negated(), &mut planner, waiting)?, position))
            }
            None => None,
        };
        let (relations, width) = (planner.used, assertion.parameters.len());
        Some(RelationalCheck {
            query,
            counter,
            hint,
            response,
            relations,
            width,
            solutions: Vec::new(),
        })
    }

    pub fn counts_trigger(&self) -> bool {
        !matches!(self.counter, Counter::None)
    }

    /// The atoms whose events can raise or count something.
    pub fn events(&self) -> Vec<AtomRef> {
        let counting =
            if let Counter::Apart(query) = &self.counter { query.events() } else { None };
        self.query.events().into_iter().chain(counting).flatten().collect()
    }

    /// Takes a step. Unless it `has_events` of its own, it has only been woken.
    #[inline]
    pub fn step(
        &mut self,
        context: &QueryContext,
        has_events: bool,
        waiting: &mut Waiting,
        tally: &mut Tally,
    ) {
        let solutions = &mut self.solutions;
        solutions.clear();
        if has_events {
            if let Counter::Apart(query) = &self.counter {
                query.solve(context, self.width, solutions);
                tally.trigger_count += solutions.len() as u64;
            }
            self.query.solve(context, self.width, solutions);
            if let Counter::Before(rest) = &self.counter {
                tally.trigger_count += solutions.len() as u64;
                solutions.retain(|binding| rest.holds(context, binding));
            }
            if solutions.len() > 1 {
                // A scan's order turns on what other assertions keep in the relation.
                solutions.sort_by_cached_key(|it| {
                    it.iter().flatten().map(ToString::to_string).collect::<Vec<_>>()
                });
            }
        }
        if let Some(response) = &mut self.response {
            return response.step(context, solutions, waiting, tally);
        }
        for binding in solutions.iter() {
            let goal = self.hint.and_then(|lookup| lookup.near_miss(context, binding));
            tally.violate_now(context.now, binding, context.shared, goal);
        }
    }
}

/// `formula` without the negations in front of it, and whether their number is odd.
fn unwrapped(formula: &Formula) -> (&Formula, bool) {
    let Formula::Not(inner) = formula else { return (formula, false) };
    let (inner, is_negated) = unwrapped(inner);
    (inner, !is_negated)
}

/// The operator that `owed` is, if only its events can move it.
fn operator(owed: Formula, planner: &mut Planner, waiting: &mut Waiting) -> Option<Operator> {
    use Formula::*;
    let (mut formula, mut is_negated) = unwrapped(&owed);
    let mut start = Start::Now;
    if let Next(inner) = formula {
        let (inner, again) = unwrapped(inner);
        start = Start::Next { may_end: is_negated };
        (formula, is_negated) = (inner, is_negated != again);
    }
    let owed = if is_negated { formula.clone().negated() } else { formula.clone() };
    let not = |part: &Formula| part.clone().negated();
    let (way, goal, is_dual) = match formula {
        Eventually(_, goal) => (Constant(true), (**goal).clone(), false),
        Later(_, goal) if start == Start::Now => {
            start = Start::Later;
            (Constant(true), (**goal).clone(), false)
        }
        Until(_, way, goal) => ((**way).clone(), (**goal).clone(), false),
        Always(_, kept) => (Constant(true), not(kept), true),
        Release(end, kept) => (not(end), not(kept), true),
        Unless(kept, end) => (not(end), And(vec![not(kept), not(end)]), true),
        _ => return None,
    };
    let (bound, is_negated) = (formula.bound(), is_negated != is_dual);
    if bound == Bound::NONE && start == (Start::Next { may_end: is_negated }) {
        start = Start::Later;
    }
    let mut events = BTreeSet::new();
    let rest = [&way, &goal].map(|part| at_rest(part, planner, &mut events));
    // An automaton would see at once that a goal such as `p && !p` cannot come.
    let is_satisfiable =
        !goal.any(&|part| matches!(part, Constant(_))) && occurrences(&goal) == goal.atoms().len();
    // Without a deadline, obligations must be able to merge, or they would only pile up.
    let is_bounded =
        bound.upper.is_some() || (bound == Bound::NONE && !matches!(start, Start::Next { .. }));
    if rest != [Some(true), Some(false)] || !is_satisfiable || !is_bounded {
        return None;
    }
    let (way, goal_filter) = (planner.filter(&way)?, planner.filter(&goal)?);
    let patterns = patterns(&events, planner, waiting)?;
    Some(Operator {
        way,
        goal: goal_filter,
        bound,
        is_negated,
        start,
        owed: owed.into(),
        what: goal,
        patterns,
    })
}

fn occurrences(formula: &Formula) -> usize {
    usize::from(matches!(formula, Formula::Atom(_)))
        + formula.operands().into_iter().map(occurrences).sum::<usize>()
}

/// The truth of `formula` when the atoms about events are false, which are added to `events`.
fn at_rest(formula: &Formula, planner: &Planner, events: &mut BTreeSet<AtomId>) -> Option<bool> {
    let mut any = |all: Vec<Formula>, truth: bool| {
        let of: Vec<_> = all.iter().map(|part| at_rest(part, planner, events)).collect();
        if of.contains(&Some(truth)) {
            Some(truth)
        } else {
            (!of.contains(&None)).then_some(!truth)
        }
    };
    match formula {
        Formula::Constant(truth) => Some(*truth),
        Formula::Not(inner) => any(vec![(**inner).clone()], true).map(|truth| !truth),
        Formula::And(all) => any(all.clone(), false),
        Formula::Or(all) => any(all.clone(), true),
        Formula::Implies(a, b) => any(vec![(**a).clone().negated(), (**b).clone()], true),
        Formula::Atom(id) if planner.is_event(*id) => {
            events.insert(*id);
            Some(false)
        }
        _ => None,
    }
}

fn patterns(
    events: &BTreeSet<AtomId>,
    planner: &mut Planner,
    waiting: &mut Waiting,
) -> Option<Vec<usize>> {
    let assertion = planner.analysis.assertion;
    let found = events.iter().map(|id| pattern_of(&assertion.atoms[id.index()]));
    let (atoms, shapes): (Vec<_>, Vec<_>) = found.collect::<Option<Vec<_>>>()?.into_iter().unzip();
    // Beside the assertion's own atoms, the patterns have the same numeric parameters.
    let extended =
        Assertion { atoms: [&assertion.atoms[..], &atoms].concat(), ..assertion.clone() };
    let refs = planner.shared.scope.atoms.add(&extended, &Parameters::of(&extended)).ok()?;
    let own = refs[assertion.atoms.len()..].iter().zip(shapes);
    let ids: BTreeSet<_> = own.map(|(&atom, shape)| waiting.pattern(atom, shape)).collect();
    Some(ids.into_iter().collect())
}
