//! `forall` against its definition: the same formula for each value in turn.

use crate::random::{always, observe, random_times, with_formula};
use crate::support::{observer, step};
use fedcheck_base::{Name, Step, Time, Value};
use fedcheck_logic::{Assertion, Atom, AtomId, Condition, Formula, Spec, Term};
use fedcheck_observer::{Judgement, Observer, ObserverOptions};
use fedcheck_testing::{Choices, Recipe, check, drawn, effort, formulas};
use proptest::prelude::{any, prop};
use proptest::strategy::Union;
use std::collections::BTreeSet;

/// The values in the runs are 1 to 3, arithmetic reaches one further, and 9 stands for the rest.
const VALUES: [i64; 6] = [0, 1, 2, 3, 4, 9];

pub fn random_steps(rng: &mut Choices) -> Vec<Step> {
    let (count, calm) = (rng.usize(1..40), rng.u32(3..9));
    let step = |time: Time| {
        let mut step = Step::default();
        step.reset(time);
        for _ in 0..1 + usize::from(rng.one_in(8)) {
            if let Some(&event) = ["a", "b", "tick"].get(rng.usize(..calm as usize)) {
                step.event(&Name::fixed(event));
                for field in ["x", "y"] {
                    if rng.u32(..8) > 0 {
                        step.field(&Name::fixed(field), rng.i64(1..4));
                    }
                }
            }
        }
        if rng.one_in(calm) {
            step.set(&Name::fixed("v"), rng.i64(1..4));
        }
        step
    };
    let times = random_times(&mut Choices::with_seed(count as u64 + u64::from(calm)), count);
    times.into_iter().map(step).collect()
}

/// The assertion with a number in place of each parameter.
fn instance(assertion: &Assertion, values: &[i64]) -> Spec {
    fn term(part: &mut Term, values: &[i64]) {
        match part {
            Term::Parameter(at) => {
                *part = Term::Number(values[*at].into(), values[*at].to_string())
            }
            Term::Arithmetic(left, _, right) => {
                [left, right].into_iter().for_each(|side| term(side, values))
            }
            _ => {}
        }
    }
    fn condition(part: &mut Condition, values: &[i64]) {
        match part {
            Condition::Flag(_) => {}
            Condition::Compare(c) => {
                [&mut c.left, &mut c.right].into_iter().for_each(|side| term(side, values))
            }
            Condition::Not(inner) => condition(inner, values),
            Condition::And(all) | Condition::Or(all) => {
                all.iter_mut().for_each(|part| condition(part, values))
            }
        }
    }
    let mut assertion = Assertion { parameters: Vec::new(), ..assertion.clone() };
    for atom in &mut assertion.atoms {
        match atom {
            Atom::Name(_) => {}
            Atom::Event(_, inner) => condition(inner, values),
            Atom::Compare(c) => {
                [&mut c.left, &mut c.right].into_iter().for_each(|side| term(side, values))
            }
        }
    }
    // A bound that changes nothing keeps the check step by step, as it is with parameters.
    let timed = Spec::from_formula("once[0, 1] true").unwrap().statements.remove(0).formula;
    assertion.formula = match assertion.invariant() {
        Some(body) => always(&Formula::And(vec![body.clone(), timed])),
        None => Formula::And(vec![assertion.formula.clone(), timed]),
    };
    Spec { statements: vec![assertion], ..Spec::default() }
}

type Listed = BTreeSet<(bool, u64, Vec<Option<i64>>)>;

/// Each violation and each open obligation, with its step and its values.
fn listed(judgement: &Judgement, is_invariant: bool) -> Listed {
    let values = |bindings: &[Option<Value>]| {
        bindings.iter().map(|value| value.as_ref()?.number()?.to_i64()).collect()
    };
    let failed =
        judgement.violations.iter().map(|v| (true, v.raised.place.step, values(&v.bindings)));
    let open = judgement
        .pending
        .iter()
        .map(|open| (false, open.raised.place.step, values(&open.bindings)));
    failed
        .chain(open)
        .map(|(fails, step, values)| (fails, if is_invariant { step } else { 0 }, values))
        .collect()
}

/// Checks random formulas over the given atoms, and gives how many of `count` the observer accepts.
fn agree(atoms: &str, count: u32, shape: fn(Formula) -> Formula) -> u32 {
    let template = Spec::from_formula(atoms).unwrap();
    let width = template.statements[0].parameters.len();
    let mut accepted = 0;
    let atoms = template.statements[0].atoms.len() as u32;
    // Each depth, with and without the past and bounds, and a quarter with no future.
    let recipe = |n: u32| Recipe {
        atoms,
        depth: 1 + n / 16,
        future: n & 3 > 0,
        past: n & 4 > 0,
        timed: n & 8 > 0,
    };
    let bodies = Union::new((0..48).map(|n| formulas(recipe(n))));
    let cases = (bodies, prop::bool::weighted(0.85), drawn(random_steps), any::<u64>());
    check(count, cases, |(body, is_invariant, steps, seed)| {
        let (rng, body) = (&mut Choices::with_seed(seed), shape(body));
        let spec = with_formula(&template, if is_invariant { always(&body) } else { body });
        if Observer::new(&spec, ObserverOptions::default()).is_err() {
            return;
        }
        accepted += 1;
        let assertion = &spec.statements[0];
        let context = assertion.show(&assertion.formula);
        let judgement = observe(&spec, &steps, usize::MAX, rng);
        let claimed = listed(&judgement, assertion.invariant().is_some());
        let mut actual = Listed::new();
        for index in 0..VALUES.len().pow(width as u32) {
            let values: Vec<_> = (0..width as u32)
                .map(|at| VALUES[index / VALUES.len().pow(at) % VALUES.len()])
                .collect();
            let alone = observe(&instance(assertion, &values), &steps, usize::MAX, rng);
            for (fails, step, _) in listed(&alone, assertion.invariant().is_some()) {
                let covers = |key: &[Option<i64>]| {
                    key.iter().zip(&values).all(|(key, &value)| key.is_none_or(|key| key == value))
                };
                let is_claimed = claimed
                    .iter()
                    .any(|claim| (claim.0, claim.1) == (fails, step) && covers(&claim.2));
                assert!(is_claimed, "{context}: missed {values:?} at {step}");
                actual.insert((fails, step, values.iter().copied().map(Some).collect()));
            }
        }
        for (fails, step, key) in claimed {
            let example = key.iter().map(|value| value.or(Some(9))).collect();
            assert!(
                actual.contains(&(fails, step, example)),
                "{context}: invented {key:?} at {step}"
            );
        }
        let terse = observe(&spec, &steps, 1, rng);
        let counts =
            |it: &Judgement| (it.verdict, it.violation_count, it.pending_count, it.trigger_count);
        assert_eq!(counts(&terse), counts(&judgement), "{context}");
    });
    accepted / effort()
}

fn triggered(outcome: Formula) -> Formula {
    Formula::Implies(Formula::Atom(AtomId(0)).into(), outcome.into())
}

#[test]
fn one_parameter() {
    let atoms = "forall t: a(x == t) && b(y == t, x > 1) && v == t + 1 && tick && b(x != t) && a(x == t || y == t)";
    assert!(agree(atoms, 500, |formula| formula) > 250);
    assert!(agree(atoms, 300, triggered) > 250);
}

#[test]
fn two_parameters_named_apart_and_together() {
    let atoms = "forall s, t: a(x == s, y == t) && b(x == s) && b(y == t) && v == s && tick && a(x == t, y != s)";
    assert!(agree(atoms, 150, |formula| formula) > 50);
    assert!(agree(atoms, 100, triggered) > 80);
}

#[test]
fn order_after_a_trigger() {
    let atoms = "forall s, t: a(x == s, y == t) && b(x == s, y > t) && v >= t && tick && b(x == s + t) && s < t && b(y == s)";
    assert!(agree(atoms, 150, triggered) > 80);
}

#[test]
fn a_trigger_counts_once_for_each_binding_of_its_own_parameters() {
    let triggers =
        [("a(x == s, y == t)", "s, t"), ("a(x == s) && b(y == t)", "s, t"), ("a(x == s)", "s")];
    let outcomes = ["!b(x == s, y == t)", "!b(y == t, x != s) || tick", "once b(x == t) || v == s"];
    let pairs = (prop::sample::select(triggers.to_vec()), prop::sample::select(outcomes.to_vec()));
    check(150, (pairs, drawn(random_steps)), |(((trigger, own), outcome), steps)| {
        let run = |text: String| {
            observe(&Spec::from_formula(&text).unwrap(), &steps, 5, &mut Choices::with_seed(0))
        };
        let counted = run(format!("forall s, t: always ({trigger} -> {outcome})")).trigger_count;
        assert_eq!(
            counted,
            Some(run(format!("forall {own}: always !({trigger})")).violation_count)
        );
    });
}

#[test]
fn a_solved_parameter_meets_its_equation() {
    check(200, (-999..999i64, 0..4u32, 1..400i64), |(digits, places, factor)| {
        let x = fedcheck_base::Number::decimal(digits, places);
        let formula = format!(
            "forall n: always (x == {factor} * n -> x <= n * {factor} && x / {factor} >= n)"
        );
        let judgement = crate::support::check(&formula, &format!("0 x={x}"));
        assert_eq!((judgement.violation_count, judgement.trigger_count), (0, Some(1)));
    });
}

#[test]
fn a_key_that_owes_and_remembers_nothing_is_forgotten() {
    for formula in [
        "forall t: always (req(id == t) -> eventually[0, 5] ack(id == t))",
        "forall t: always (req(id == t) -> eventually ack(id == t))",
        "forall t: always (ack(id == t) -> once[0, 5] req(id == t))",
        "forall t: always (req(id == t) -> !previously (!ack(id == t) since req(id == t)))",
        "forall t, k: always (req(id == t, n == k) -> eventually ack(id == t, n >= k))",
    ] {
        let mut observer = observer(formula);
        for id in 0..500 {
            observer.step(&step(&format!("{id} req id={id} n=1"))).unwrap();
            observer.step(&step(&format!("{id}.5 ack id={id} n=1"))).unwrap();
            assert!(observer.live_keys() < 25, "{formula}");
        }
        assert_eq!(observer.finish().unwrap().statements[0].violation_count, 0, "{formula}");
    }
}
