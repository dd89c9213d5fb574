//! Random formulas and runs, against evaluators that follow the definitions.

use fedcheck_base::{Name, Step, Time, Verdict};
use fedcheck_logic::{Assertion, AtomId, Bound, Formula, Spec};
use fedcheck_observer::{Judgement, Observer, ObserverOptions};
use fedcheck_testing::{Choices, Recipe, check, drawn, effort, formulas, reference};
use proptest::prelude::{Strategy, any};
use proptest::strategy::Union;

pub type Letters<'a> = &'a dyn Fn(usize, AtomId) -> bool;

/// What each step's truth is sure to be however the run goes on, by Kleene's three-valued tables.
/// The observer must know at least this much.
pub fn kleene(formula: &Formula, times: &[Time], atom: Letters) -> Vec<Option<bool>> {
    use Formula::*;
    type Truth = Option<bool>;
    fn and(a: Truth, b: Truth) -> Truth {
        if a == Some(false) || b == Some(false) { Some(false) } else { a.and(b) }
    }
    let not = |a: Truth| a.map(|a| !a);
    let or = |a, b| not(and(not(a), not(b)));
    let of: Vec<_> = formula.operands().into_iter().map(|f| kleene(f, times, atom)).collect();
    let (bound, end) = (formula.bound(), times.len());
    let at = |now: usize| {
        let (f, g, yes) = (|i: usize| of[0][i], |i: usize| of[1][i], |_| Some(true));
        let (not_f, not_g) = (|i| not(f(i)), |i| not(g(i)));
        let neither = |i| and(not_f(i), not_g(i));
        let reach = |forward: bool, way: &dyn Fn(usize) -> Truth, goal: &dyn Fn(usize) -> Truth| {
            let is_open =
                forward && bound.upper.is_none_or(|upper| times[end - 1] <= times[now] + upper);
            let farthest_first: Vec<_> =
                if forward { (now..end).rev().collect() } else { (0..=now).collect() };
            farthest_first.into_iter().fold(if is_open { None } else { Some(false) }, |rest, i| {
                let is_within = bound.contains(times[i.max(now)] - times[i.min(now)]);
                or(and(Some(is_within), goal(i)), and(way(i), rest))
            })
        };
        match formula {
            Constant(truth) => Some(*truth),
            Atom(id) => Some(atom(now, *id)),
            Not(_) => not_f(now),
            And(_) => of.iter().map(|operand| operand[now]).reduce(and)?,
            Or(_) => of.iter().map(|operand| operand[now]).reduce(or)?,
            Implies(..) => or(not_f(now), g(now)),
            Iff(..) => Some(f(now)? == g(now)?),
            Next(_) => *of[0].get(now + 1)?,
            Previously(_) => now.checked_sub(1).map_or(Some(false), f),
            Later(..) | Earlier(..) => {
                let elsewhere = |i| and(Some(i != now), f(i));
                reach(formula.is_future_operator(), &yes, &elsewhere)
            }
            Eventually(..) | Once(..) => reach(formula.is_future_operator(), &yes, &f),
            Always(..) | Historically(..) => not(reach(formula.is_future_operator(), &yes, &not_f)),
            Until(..) | Since(..) => reach(formula.is_future_operator(), &f, &g),
            Unless(..) | BackTo(..) => not(reach(formula.is_future_operator(), &not_g, &neither)),
            Release(..) => not(reach(true, &not_f, &not_g)),
        }
    };
    (0..end).map(at).collect()
}

/// Times that start anywhere, repeat, and jump.
pub fn random_times(rng: &mut Choices, count: usize) -> Vec<Time> {
    let mut time = rng.i64(-20..20) * 500;
    let mut next = || {
        time += [0, 500, 1000, 1000, 1000, 1000, 2000, 7000][rng.usize(..8)];
        Time::from_nanos(time * 1_000_000)
    };
    (0..count).map(|_| next()).collect()
}

/// Runs the observer, now and then moving its clock between steps, which must change nothing.
pub fn observe(spec: &Spec, steps: &[Step], max_violations: usize, rng: &mut Choices) -> Judgement {
    let mut options = ObserverOptions::default();
    options.max_violations = max_violations;
    let mut observer = Observer::new(spec, options).unwrap_or_else(|errors| panic!("{errors}"));
    for step in steps {
        if rng.one_in(4) {
            observer.advance(step.time() - Time::from_nanos(rng.i64(0..2) * 500_000_000));
        }
        observer.step(step).unwrap();
    }
    observer.finish().unwrap().statements.remove(0)
}

pub fn with_formula(template: &Spec, formula: Formula) -> Spec {
    let assertion = Assertion { formula, ..template.statements[0].clone() };
    Spec { statements: vec![assertion], ..Spec::default() }
}

pub fn always(body: &Formula) -> Formula {
    Formula::Always(Bound::NONE, body.clone().into())
}

/// A run over the flags `p`, `q` and `r`, in stretches, so that the observer gets to skip steps.
#[derive(Debug)]
struct Run {
    times: Vec<Time>,
    letters: Vec<u8>,
}

impl Run {
    fn random(rng: &mut Choices, longest: usize) -> Run {
        let (count, calm, mut letter) = (rng.usize(1..=longest), rng.u32(1..6), rng.u8(..));
        let letters = (0..count).map(|_| {
            letter ^= if rng.one_in(calm) { rng.u8(..) } else { 0 };
            letter
        });
        Run { letters: letters.collect(), times: random_times(rng, count) }
    }

    fn atom(&self) -> impl Fn(usize, AtomId) -> bool {
        |step, id| self.letters[step] >> id.0 & 1 == 1
    }

    /// Whether one of a few random continuations makes `step` sure to have the value `truth`.
    fn can_go_on_to(&self, truth: bool, formula: &Formula, step: usize, rng: &mut Choices) -> bool {
        (0..4).any(|_| {
            let more = Run::random(rng, 12);
            let gap = Time::from_seconds(rng.i64(0..2));
            let shift = self.times[self.times.len() - 1] - more.times[0] + gap;
            let times =
                self.times.iter().copied().chain(more.times.iter().map(|&time| time + shift));
            let longer = Run {
                times: times.collect(),
                letters: [&self.letters[..], &more.letters].concat(),
            };
            kleene(formula, &longer.times, &longer.atom())[step] == Some(truth)
        })
    }

    fn steps(&self) -> Vec<Step> {
        let step = |(&time, letter): (&Time, &u8)| {
            let mut step = Step::default();
            step.reset(time);
            for (bit, name) in ["p", "q", "r"].into_iter().enumerate() {
                step.cell(&Name::fixed(name), letter >> bit & 1 == 1);
            }
            step
        };
        self.times.iter().zip(&self.letters).map(step).collect()
    }
}

/// A run, and a seed for what the test draws as it goes.
fn runs(longest: usize) -> impl Strategy<Value = (Run, u64)> {
    (drawn(move |rng| Run::random(rng, longest)), any::<u64>())
}

fn flags() -> Spec {
    Spec::from_formula("p && q && r").unwrap()
}

fn steps_of(judgement: &Judgement) -> Vec<usize> {
    judgement.violations.iter().map(|violation| violation.raised.place.step as usize).collect()
}

#[test]
fn past_formulas_fail_at_exactly_the_steps_where_they_are_false() {
    let recipe = Recipe { atoms: 3, depth: 4, future: false, past: true, timed: true };
    check(1500, (formulas(recipe), runs(30)), |(body, (run, seed))| {
        let (rng, spec) = (&mut Choices::with_seed(seed), with_formula(&flags(), always(&body)));
        let truth = reference::finite(&body, &run.times, &run.atom());
        let expected: Vec<_> = (0..truth.len()).filter(|&step| !truth[step]).collect();
        if body.is_timed() || !expected.is_empty() {
            assert_eq!(steps_of(&observe(&spec, &run.steps(), 100, rng)), expected);
        }
    });
}

/// Each step is a violation if it is sure to be false, and else pending if it is false so far.
/// The observer may see more than Kleene does, so whatever else it claims is tried on longer runs.
#[test]
fn timed_formulas_agree_with_the_definitions() {
    let (mut insights, mut exceptions) = (0, 0);
    let recipe =
        |n: u32| Recipe { atoms: 3, depth: 1 + n / 2, future: true, past: n % 2 == 1, timed: true };
    let bodies =
        Union::new((0..8).map(|n| formulas(recipe(n)).prop_filter("untimed", Formula::is_timed)));
    check(1500, (bodies, runs(30)), |(body, (run, seed))| {
        let rng = &mut Choices::with_seed(seed);
        let spec = with_formula(&flags(), always(&body));
        let context = spec.statements[0].show(&body);
        let judgement = observe(&spec, &run.steps(), 100, rng);
        let (failed, sure) = (steps_of(&judgement), kleene(&body, &run.times, &run.atom()));
        let so_far = reference::finite(&body, &run.times, &run.atom());
        for step in 0..sure.len() {
            let is_pending =
                judgement.pending.iter().any(|open| open.raised.place.step == step as u64);
            let (has_failed, context) = (failed.contains(&step), format!("{context} at {step}"));
            match sure[step] {
                Some(truth) => assert_eq!((has_failed, is_pending), (!truth, false), "{context}"),
                None if !has_failed && is_pending != so_far[step] => {}
                None if !is_pending && !run.can_go_on_to(has_failed, &body, step, rng) => {
                    insights += 1
                }
                // A part such as `next true` is settled for every endless run, yet reads otherwise
                // on a run that ends here. The observer takes the settled value.
                None => {
                    assert!(
                        !has_failed && body.any(&|f| matches!(f, Formula::Next(_))),
                        "{context}"
                    );
                    exceptions += 1;
                }
            }
        }
        assert_eq!(judgement.violation_count as usize, failed.len(), "{context}");
        assert_eq!(judgement.pending_count as usize, judgement.pending.len(), "{context}");
        let terse = observe(&spec, &run.steps(), 1, rng);
        assert_eq!(steps_of(&terse), failed[..failed.len().min(1)], "{context}");
        let counts = |judgement: &Judgement| {
            (judgement.violation_count, judgement.pending_count, judgement.trigger_count)
        };
        assert_eq!(counts(&terse), counts(&judgement), "{context}");
    });
    assert!(insights > 0 && exceptions <= 2 * effort(), "{insights} {exceptions}");
}

/// With two atoms and small formulas, short lassos stand for all continuations.
#[test]
fn untimed_formulas_get_the_verdict_of_the_definition_as_soon_as_it_is_certain() {
    let mut seen = Vec::new();
    let bodies = Union::new(
        [false, true]
            .map(|past| formulas(Recipe { atoms: 2, depth: 3, future: true, past, timed: false })),
    );
    check(120, (bodies, any::<bool>(), runs(5)), |(body, is_invariant, (run, seed))| {
        let rng = &mut Choices::with_seed(seed);
        let formula = if is_invariant { always(&body) } else { body };
        let some_continuation = |wanted: bool| {
            let mut tails =
                (1..=4).flat_map(|extra| (0..1usize << (2 * extra)).map(move |bits| (extra, bits)));
            tails.any(|(extra, bits)| {
                let (known, atom) = (run.letters.len(), run.atom());
                let atom = |step: usize, id: AtomId| match step.checked_sub(known) {
                    Some(later) => bits >> (2 * later + id.index()) & 1 == 1,
                    None => atom(step, id),
                };
                (known..known + extra)
                    .any(|start| reference::lasso(&formula, known + extra, start, &atom) == wanted)
            })
        };
        let expected = if !some_continuation(true) {
            Verdict::Fail
        } else if reference::finite(&formula, &run.times, &run.atom())[0]
            || !some_continuation(false)
        {
            Verdict::Pass
        } else {
            Verdict::Pending
        };
        let spec = with_formula(&flags(), formula.clone());
        let verdict = observe(&spec, &run.steps(), 100, rng).verdict;
        assert_eq!(verdict, expected, "{} on {:?}", spec.statements[0].show(&formula), run.letters);
        seen.push(verdict);
    });
    assert!(
        [Verdict::Pass, Verdict::Pending, Verdict::Fail]
            .iter()
            .all(|verdict| seen.contains(verdict))
    );
}
