//! Finding why a run breaks an assertion.
//!
//! The formula is evaluated on the run itself, without the automata, and followed down to a part
//! that a person can check by eye. Past the end of a finite run, truth is unknown.

use super::ModelRun;
use crate::claim::{Instance, Property, decided_by};
use crate::strategy::Strategy;
use crate::system::{Alphabet, Letter, Spelling};
use crate::timed::Reduced;
use crate::{Counterexample, Reason, RunStep};
use fedcheck_base::Time;
use fedcheck_devs::Model;
use fedcheck_logic::{Assertion, Bound, Formula};
use indexmap::IndexSet;

type Truths = Vec<Option<bool>>;

/// The evidence that `run` violates `property`, which is an instance or its untimed form.
pub fn counterexample(
    strategy: Strategy,
    assertion: &Assertion,
    instance: &Instance,
    property: &Property,
    run: &ModelRun,
) -> Counterexample {
    let model = &*strategy.slicer.whole.model;
    let mut evaluator = RunEvaluator::new(model, assertion, instance, property, run);
    let formula = &property.formula;
    let mut run = run.clone();
    if run.loop_start.is_some() && property.is_safety() {
        // Only a beginning of the run is to blame: the shortest that the evaluation refutes.
        let steps = run.timing.as_ref().map(|timing| timing.moves.len() + 1);
        let lengths: Vec<_> =
            (0..steps.unwrap_or(evaluator.length + evaluator.lap * depth(formula))).collect();
        let finite =
            |end| RunEvaluator::new(model, assertion, instance, property, &run.unrolled(end));
        let end = lengths.partition_point(|&end| finite(end).truths(formula)[0] != Some(false));
        if end < lengths.len() {
            evaluator = finite(end);
            run = run.unrolled(end);
        }
    }
    // A loop does not repeat its times, so only the order of its steps can be blamed.
    let formula = &if evaluator.lap > 0 { formula.untimed() } else { formula.clone() };
    let (step, reason) = match (evaluator.truths(formula)[0], formula) {
        (Some(false), Formula::Always(_, body)) => {
            let step = evaluator.first(body, false, 0).unwrap_or(0);
            (evaluator.original(step), evaluator.why(body, step, false))
        }
        (Some(false), _) => (0, evaluator.why(formula, 0, false)),
        _ if property.formula.is_timed() && evaluator.lap > 0 => (0, Reason::Endless),
        (truth, _) => {
            assert!(
                truth.is_none() || formula.is_timed(),
                "the run that was found satisfies `{}`",
                assertion.name
            );
            let last = run.choices.len();
            (last, Reason::BadPrefix(last))
        }
    };
    let names = assertion.parameters.iter().map(|parameter| parameter.text.clone());
    let bindings = names.zip(instance.values.iter().cloned()).collect();
    Counterexample { bindings, step, reason, trace: strategy.trace(&run) }
}

fn depth(formula: &Formula) -> usize {
    1 + formula.operands().into_iter().map(depth).max().unwrap_or(0)
}

fn past_depth(formula: &Formula) -> usize {
    let inside = formula.operands().into_iter().map(past_depth).max().unwrap_or(0);
    inside + usize::from(formula.is_past_operator())
}

struct RunEvaluator<'a> {
    model: &'a Model,
    assertion: &'a Assertion,
    instance: &'a Instance,
    spelling: Spelling,
    letters: Vec<Letter>,
    /// The time of each step; empty if the run is untimed.
    times: Vec<Time>,
    /// The state at each step, end to end.
    states: Vec<u64>,
    /// The number of steps, with the loop written out until the past repeats too.
    length: usize,
    /// The number of steps that repeat; 0 for a finite run.
    lap: usize,
}

impl<'a> RunEvaluator<'a> {
    fn new(
        model: &'a Model,
        assertion: &'a Assertion,
        instance: &'a Instance,
        property: &Property,
        run: &ModelRun,
    ) -> RunEvaluator<'a> {
        let alphabet = Alphabet::of([property]);
        let mut letters = vec![alphabet.letter(model, model.initial(), None)];
        let mut states = model.initial().to_vec();
        run.replay(model, |_, transition| {
            letters.push(alphabet.letter(model, transition.state, Some(transition)));
            states.extend(transition.state);
        });
        let lap = run.loop_start.map_or(0, |start| letters.len() - start);
        let length = letters.len() + lap * past_depth(&property.formula);
        let spelling = alphabet.spelling(property);
        let times = run.times().to_vec();
        RunEvaluator { model, assertion, instance, spelling, letters, times, states, length, lap }
    }

    /// The step of the trace that a step of the endless run is.
    fn original(&self, step: usize) -> usize {
        match step.checked_sub(self.letters.len()) {
            Some(beyond) => self.letters.len() - self.lap + beyond % self.lap,
            None => step,
        }
    }

    /// The position in a list of truths that stands for a step.
    fn position(&self, step: usize) -> usize {
        step.checked_sub(self.length).map_or(step, |it| self.length - self.lap + it % self.lap)
    }

    fn truths(&self, formula: &Formula) -> Truths {
        use Formula::*;
        if formula.bound() != Bound::NONE {
            return self.bounded(formula);
        }
        let of: Vec<_> = formula.operands().into_iter().map(|it| self.truths(it)).collect();
        let each = |truth: &dyn Fn(usize) -> Option<bool>| (0..self.length).map(truth).collect();
        let constant = |truth| vec![Some(truth); self.length];
        let not = |truths: &Truths| -> Truths { each(&|at| truths[at].map(|truth| !truth)) };
        match formula {
            Constant(truth) => constant(*truth),
            Atom(id) => each(&|at| Some(self.spelling.holds(self.letters[self.original(at)], *id))),
            Not(_) => not(&of[0]),
            And(_) => each(&|at| decided_by(false, of.iter().map(|it| it[at]))),
            Or(_) => each(&|at| decided_by(true, of.iter().map(|it| it[at]))),
            Implies(..) => each(&|at| decided_by(true, [of[0][at].map(|it| !it), of[1][at]])),
            Iff(..) => each(&|at| Some(of[0][at]? == of[1][at]?)),
            Next(_) => each(&|at| match at + 1 == self.length && self.lap == 0 {
                true => None,
                false => of[0][self.position(at + 1)],
            }),
            Always(..) => self.until(&of[0], &constant(false), true),
            Eventually(..) => self.until(&constant(true), &of[0], false),
            Until(..) => self.until(&of[0], &of[1], false),
            Unless(..) => self.until(&of[0], &of[1], true),
            Release(..) => not(&self.until(&not(&of[0]), &not(&of[1]), false)),
            Previously(_) => each(&|at| at.checked_sub(1).map_or(Some(false), |at| of[0][at])),
            Historically(..) => since(&of[0], &constant(false), true),
            Once(..) => since(&constant(true), &of[0], false),
            Since(..) => since(&of[0], &of[1], false),
            BackTo(..) => since(&of[0], &of[1], true),
            Later(..) | Earlier(..) => self.bounded(formula),
        }
    }

    /// The truths of an operator with a time bound, which are known only on a finite timed run.
    fn bounded(&self, formula: &Formula) -> Truths {
        if self.lap > 0 || self.times.is_empty() {
            return vec![None; self.length];
        }
        let (reduced, bound) = (Reduced::of(formula), formula.bound());
        let (way, goal) = (self.truths(&reduced.way), self.truths(&reduced.goal));
        let truth = |now: usize| {
            let (mut truth, mut is_unbroken) = (Some(false), Some(true));
            for (step, distance) in self.seen_from(formula, now) {
                if bound.upper.is_some_and(|upper| distance > upper) {
                    return truth;
                } else if bound.contains(distance) {
                    truth = decided_by(true, [truth, decided_by(false, [is_unbroken, goal[step]])]);
                }
                is_unbroken = decided_by(false, [is_unbroken, way[step]]);
                if truth == Some(true) || is_unbroken == Some(false) {
                    return truth;
                }
            }
            truth.filter(|_| formula.is_past_operator())
        };
        (0..self.length).map(|now| truth(now).map(|truth| truth != reduced.is_negated)).collect()
    }

    /// The steps that a bounded operator looks at from a step, the nearest first, and how far each is.
    fn seen_from(&self, formula: &Formula, now: usize) -> impl Iterator<Item = (usize, Time)> {
        let (later, earlier) = if formula.is_future_operator() {
            (now..self.length, 0..0)
        } else {
            (0..0, 0..now + 1)
        };
        let steps = later.chain(earlier.rev()).skip(Reduced::of(formula).is_strict.into());
        steps.map(move |step| (step, self.times[step.max(now)] - self.times[step.min(now)]))
    }

    /// Why an operator with a time bound has this `truth` at a step.
    fn why_bounded(&self, formula: &Formula, now: usize, truth: bool) -> Option<Reason> {
        let (Reduced { is_negated, way, goal, .. }, bound) =
            (Reduced::of(formula), formula.bound());
        let (ways, goals) = (self.truths(&way), self.truths(&goal));
        let mut steps = self
            .seen_from(formula, now)
            .take_while(|it| bound.upper.is_none_or(|upper| it.1 <= upper));
        if truth != is_negated {
            let (step, _) =
                steps.find(|&(step, far)| goals[step] == Some(true) && bound.contains(far))?;
            return Some(self.why(&goal, step, true));
        }
        let ((lower, _), upper) = bound.ends();
        let (time, goal) = (self.times[now], self.shown(&goal));
        Some(match (steps.find(|it| ways[it.0] == Some(false)), formula.is_future_operator()) {
            (Some((step, _)), true) => Reason::BeforeGoal(self.why(&way, step, false).into(), goal),
            (Some(_), false) => return None,
            (None, true) => Reason::Missed(goal, time + lower, time + upper?.0),
            (None, false) if lower > time => return None,
            (None, false) => {
                let from = upper.map_or(Time::ZERO, |upper| (time - upper.0).max(Time::ZERO));
                Reason::Missed(goal, from, time - lower)
            }
        })
    }

    /// `way until goal`, which is `endless` if the way never ends.
    fn until(&self, way: &Truths, goal: &Truths, endless: bool) -> Truths {
        let mut truths = vec![None; self.length];
        let mut later = (self.lap > 0).then_some(endless);
        for at in (0..self.length).chain(self.length - self.lap..self.length).rev() {
            later = decided_by(true, [goal[at], decided_by(false, [way[at], later])]);
            truths[at] = later;
        }
        truths
    }

    /// The first step from `start` on at which a formula has this truth.
    fn first(&self, formula: &Formula, truth: bool, start: usize) -> Option<usize> {
        let truths = self.truths(formula);
        let end = start.max(self.length) + self.lap;
        (start..end).find(|&step| truths[self.position(step)] == Some(truth))
    }

    /// The last step up to `end` at which a formula has this truth.
    fn last(&self, formula: &Formula, truth: bool, end: usize) -> Option<usize> {
        let truths = self.truths(formula);
        (0..=end).rfind(|&step| truths[self.position(step)] == Some(truth))
    }

    /// Why a formula has this `truth` at a step.
    fn why(&self, formula: &Formula, step: usize, truth: bool) -> Reason {
        self.why_from_parts(formula, step, truth).unwrap_or_else(|| self.fact(formula, step, truth))
    }

    fn why_from_parts(&self, formula: &Formula, step: usize, truth: bool) -> Option<Reason> {
        use Formula::*;
        if formula.bound() != Bound::NONE {
            return self.why_bounded(formula, step, truth);
        }
        let at = self.step(step);
        let has = |part: &Formula, truth| self.truths(part)[self.position(step)] == Some(truth);
        let cause = |part, step, truth| Box::new(self.why(part, step, truth));
        Some(match (formula, truth) {
            (Not(f), _) => self.why(f, step, !truth),
            (And(all), false) | (Or(all), true) => {
                self.why(all.iter().find(|part| has(part, truth))?, step, truth)
            }
            (And(all) | Or(all), _) if all.len() <= 3 && formula.has_future() => {
                Reason::All(all.iter().map(|part| self.why(part, step, truth)).collect())
            }
            (Implies(f, g), false) => Reason::Triggered(self.shown(f), at, cause(g, step, false)),
            (Iff(f, g), false) => {
                let first = has(f, true);
                Reason::But(cause(f, step, first), cause(g, step, !first))
            }
            (Next(f), _) => self.why(f, step + 1, truth),
            (Previously(f), _) if step == 0 => Reason::NoStepBefore(self.shown(f)),
            (Previously(f), _) => self.why(f, step - 1, truth),
            (Always(_, f), false) | (Eventually(_, f), true) => {
                self.why(f, self.first(f, truth, step)?, truth)
            }
            (Always(_, f), true) => Reason::Forever(self.shown(f), at),
            (Eventually(_, f), false) => match &**f {
                Always(_, inner) if self.lap > 0 => {
                    let step = self.first(inner, false, step.max(self.letters.len() - self.lap))?;
                    Reason::EachLap(cause(inner, step, false))
                }
                _ => Reason::Never(self.shown(f), at),
            },
            (Until(_, f, g) | Unless(f, g), false) => match self.first(f, false, step) {
                Some(end) => Reason::BeforeGoal(cause(f, end, false), self.shown(g)),
                None => Reason::Never(self.shown(g), at),
            },
            (Release(f, g), false) => {
                Reason::BeforeRelease(cause(g, self.first(g, false, step)?, false), self.shown(f))
            }
            (Historically(_, f), false) | (Once(_, f), true) => {
                self.why(f, self.last(f, truth, step)?, truth)
            }
            (Since(_, f, g) | BackTo(f, g), false) if self.last(f, false, step).is_some() => {
                Reason::NotSince(cause(f, self.last(f, false, step)?, false), self.shown(g), at)
            }
            (Once(_, f) | Since(_, _, f), false) => Reason::NotYet(self.shown(f), at),
            _ => return None,
        })
    }

    /// That a formula has this truth at a step, with the values that it reads there.
    fn fact(&self, formula: &Formula, step: usize, truth: bool) -> Reason {
        let (predicates, shown) = (&self.instance.predicates[..], self.shown(formula));
        let is_event =
            matches!(formula, Formula::Atom(id) if predicates[id.index()].port.is_some());
        let atoms = Property { formula: formula.clone(), predicates }.atoms();
        let variables: IndexSet<_> = atoms.flat_map(|(_, it)| it.variables()).collect();
        let state = &self.states[self.original(step) * self.model.words()..][..self.model.words()];
        let values = variables.iter().map(|&variable| {
            (
                self.model.variables()[variable.index()].name.clone(),
                self.model.value(variable, state),
            )
        });
        let is_flag = variables.len() == 1 && !shown.contains(' ');
        let is_telling = !(is_flag || formula.has_future() || formula.has_past());
        let values = values.filter(|_| is_telling).collect();
        Reason::Fact { formula: shown, is_event, at: self.step(step), truth, values }
    }

    fn shown(&self, formula: &Formula) -> String {
        self.assertion.show_with(formula, &self.instance.values)
    }

    fn step(&self, step: usize) -> RunStep {
        let time = self.times.get(step).copied();
        RunStep { number: self.original(step), is_later_lap: self.original(step) != step, time }
    }
}

/// `way since goal`, which is `endless` if the way has held from step 0.
fn since(way: &Truths, goal: &Truths, endless: bool) -> Truths {
    let truth = |earlier: &mut Option<bool>, (&way, &goal)| {
        *earlier = decided_by(true, [goal, decided_by(false, [way, *earlier])]);
        Some(*earlier)
    };
    way.iter().zip(goal).scan(Some(endless), truth).collect()
}
