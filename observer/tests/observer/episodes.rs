//! Episodes against the list of all violations, and response times against their definition.

use crate::keys::random_steps;
use crate::random::{always, random_times, with_formula};
use crate::relational::{assertion, observe};
use crate::support::{check as judge, step};
use fedcheck_base::{Name, Step, Time, Value};
use fedcheck_logic::Spec;
use fedcheck_observer::Judgement;
use fedcheck_testing::{Choices, Recipe, check, drawn, formulas};
use proptest::prelude::any;

/// The first step, the key, the last step and the count of each.
type Spans = Vec<(u64, String, u64, u64)>;

fn spans(judgement: &Judgement) -> Spans {
    let span = |it: &fedcheck_observer::Episode| {
        (it.first.raised.place.step, format!("{:?}", it.first.bindings), it.last.step, it.count)
    };
    let mut all: Vec<_> = judgement.episodes.iter().map(span).collect();
    all.sort();
    all
}

/// The violations of each key, joined where their steps are next to each other.
fn joined(judgement: &Judgement) -> Spans {
    let mut all = Spans::new();
    for violation in &judgement.violations {
        let (step, key) = (violation.raised.place.step, format!("{:?}", violation.bindings));
        match all.iter_mut().find(|span| span.1 == key && span.2 + 1 >= step) {
            Some(span) => (span.2, span.3) = (step, span.3 + 1),
            None => all.push((step, key, step, 1)),
        }
    }
    all.sort();
    all
}

/// With a small limit, the episodes are the first of those that there are with none, and whole
/// unless they say otherwise.
fn assert_limit_only_cuts(spec: &Spec, steps: &[Step], uses_relations: bool, all: &Spans) {
    for limit in [1, 3] {
        let mut found = observe(spec, steps, limit, uses_relations).unwrap().remove(0);
        let few = spans(&found);
        let starts =
            |spans: &[(u64, String, u64, u64)]| spans.iter().map(|it| it.0).collect::<Vec<_>>();
        assert_eq!(starts(&few), starts(&all[..all.len().min(limit)]), "{few:?} of {all:?}");
        found.episodes.retain(|episode| !episode.is_cut);
        assert!(spans(&found).iter().all(|span| all.contains(span)), "{few:?} of {all:?}");
    }
}

#[test]
fn episodes_are_the_violations_at_neighbouring_steps_whatever_the_limit() {
    let template = Spec::from_formula("p && q && r").unwrap();
    let recipe = Recipe { atoms: 3, depth: 3, future: true, past: true, timed: true };
    check(250, (formulas(recipe), any::<u64>()), |(body, seed)| {
        let rng = &mut Choices::with_seed(seed);
        let (mut steps, mut values) = (vec![Step::default(); 40], [true, false, false]);
        for (step, time) in steps.iter_mut().zip(random_times(rng, 40)) {
            step.reset(time);
            for (name, value) in ["p", "q", "r"].into_iter().zip(&mut values) {
                *value ^= rng.one_in(6);
                step.cell(&Name::fixed(name), *value);
            }
        }
        let spec = with_formula(&template, always(&body));
        let Some(whole) = observe(&spec, &steps, usize::MAX, true) else { return };
        // A formula that fails only as a whole has no step of its own to start an episode.
        if whole[0].violations.iter().all(|violation| violation.is_triggered) {
            assert_eq!(spans(&whole[0]), joined(&whole[0]));
            assert_limit_only_cuts(&spec, &steps, true, &spans(&whole[0]));
        }
    });
}

#[test]
fn each_violation_of_a_key_is_in_one_episode_of_that_key() {
    check(300, (drawn(assertion), drawn(random_steps), any::<bool>()), |(text, steps, joins)| {
        let spec = Spec::from_formula(&text).unwrap();
        let Some(whole) = observe(&spec, &steps, usize::MAX, joins) else { return };
        let (all, pieces) = (spans(&whole[0]), joined(&whole[0]));
        if spec.statements[0].invariant().unwrap().has_future() {
            assert_eq!(all, pieces, "{text}");
        }
        for (first, key, last, count) in &all {
            let own: Vec<_> = pieces
                .iter()
                .filter(|it| it.1 == *key && (first..=last).contains(&&it.0))
                .collect();
            let found = (own[0].0, own[own.len() - 1].2, own.iter().map(|it| it.3).sum());
            assert_eq!(found, (*first, *last, *count), "{text}");
        }
        assert_eq!(all.iter().map(|it| it.3).sum::<u64>(), whole[0].violation_count, "{text}");
        assert_limit_only_cuts(&spec, &steps, joins, &all);
    });
}

fn told(formula: &str, run: &str) -> Vec<String> {
    let tell = |it: &fedcheck_observer::Episode| {
        let worst = it
            .worst
            .iter()
            .map(|it| format!(" {} against {} at {}", it.value, it.limit, it.place.step));
        format!("{}-{}{}", it.first.raised.place.step, it.last.step, worst.collect::<String>())
    };
    judge(formula, run).episodes.iter().map(tell).collect()
}

#[test]
fn an_episode_goes_on_past_other_tracks_until_its_own_is_in_order() {
    let run = "0 r id=1 v=9, 1 r id=2 v=1, 2 r id=1 v=12, 3 other, 4 r id=1 v=7, 5 r id=1 v=2, 6 r id=1 v=8";
    let expected = ["0-4 12 against 5 at 2", "6-6 8 against 5 at 6"];
    assert_eq!(told("forall k: always !r(id == k, v > 5)", run), expected);
    assert_eq!(told("forall k: always (r(id == k) -> r(id == k, 5 >= v))", run), expected);
    // With no key, the other track's report is one that is in order.
    assert_eq!(
        told("always !r(v > 5)", run)[..2],
        ["0-0 9 against 5 at 0", "2-4 12 against 5 at 2"]
    );
    assert_eq!(
        told("always (a -> v < 5)", "0 a v=6, 1 b, 2 a v=7, 3 b v=1, 4 a v=8"),
        ["0-2 7 against 5 at 2", "4-4 8 against 5 at 4"]
    );
    assert_eq!(told("always !alarm", "0 alarm, 1 other, 2 alarm"), ["0-0", "2-2"]);
    assert_eq!(
        told("always (v < 5 || reset)", "0 v=6, 1 v=1, 2 v=7"),
        ["0-0 6 against 5 at 0", "2-2 7 against 5 at 2"]
    );
}

#[test]
fn the_worst_value_is_the_furthest_beyond_a_limit_that_applies() {
    assert_eq!(
        told("always (v >= 2 && v <= 5)", "0 v=3, 1 v=6, 2 v=-1, 3 v=7"),
        ["1-3 -1 against 2 at 2"]
    );
    let limits = "always !r(v > 5, kind == 1 || v > 50)";
    assert_eq!(told(limits, "0 r kind=2 v=52, 1 r kind=1 v=6"), ["0-1 52 against 50 at 0"]);
    assert_eq!(told("always (v < 5 || v > 10)", "0 v=6, 1 v=7, 2 v=9"), ["0-2 7 against 5 at 1"]);
    // The value is beyond a limit that is not in force.
    assert_eq!(told("always (ok && (armed -> v < 5))", "0 ok=false armed=false v=9"), ["0-0"]);
    // Either of two quantities may be only a condition for the other.
    assert_eq!(told("always !r(height < 10, v > 5)", "0 r height=1 v=9"), ["0-0"]);
}

#[test]
fn the_worst_of_a_long_episode_is_the_first_of_its_furthest_values() {
    // Every run of five values beyond the limits, of which two are equally far.
    const VALUES: [(i32, i32, i32); 4] = [(6, 5, 1), (8, 5, 3), (-1, 2, 3), (-2, 2, 4)];
    for code in 0..4usize.pow(5) {
        let run: Vec<_> = (0..5).map(|at| (at, VALUES[code >> (2 * at) & 3])).collect();
        let (at, (value, limit, _)) = run.iter().min_by_key(|(_, (.., excess))| -excess).unwrap();
        let expected = [format!("0-4 {value} against {limit} at {at}")];
        let steps: Vec<_> = run.iter().map(|(at, it)| format!("{at} r id=1 v={}", it.0)).collect();
        let formula = match code % 3 {
            0 => "always (v >= 2 && v <= 5)",
            _ => "forall k: always !r(id == k, v < 2 || 5 < v)",
        };
        assert_eq!(told(formula, &steps.join(", ")), expected, "{formula}: {steps:?}");
    }
}

#[test]
fn response_times_are_those_from_each_trigger_to_its_first_answer_in_time() {
    let shape =
        drawn(|rng| (rng.pick(&["eventually", "later"]), rng.i64(0..2), rng.i64(2..9), rng.bool()));
    check(
        300,
        (shape, drawn(random_steps), any::<bool>()),
        |((word, lower, upper, has_key), steps, joins)| {
            let (forall, key) = if has_key { ("forall s: ", "(x == s)") } else { ("", "") };
            let text = format!("{forall}always (a{key} -> {word}[{lower}, {upper}] b{key})");
            let keys = |step: &Step, event: &'static str| {
                let event = Name::fixed(event);
                let x = |cells: &[fedcheck_base::Cell]| match has_key {
                    true => cells
                        .iter()
                        .find(|it| it.name.as_str() == "x")
                        .map(|it| it.value.to_string()),
                    false => Some(String::new()),
                };
                step.occurrences(&event).filter_map(x).collect::<std::collections::BTreeSet<_>>()
            };
            let window = Time::from_seconds(lower)..=Time::from_seconds(upper);
            let mut taken = Vec::new();
            for (at, trigger) in steps.iter().enumerate() {
                for key in keys(trigger, "a") {
                    let answers = steps[at + usize::from(word == "later")..]
                        .iter()
                        .filter(|it| keys(it, "b").contains(&key));
                    taken.extend(
                        answers.map(|it| it.time() - trigger.time()).find(|it| window.contains(it)),
                    );
                }
            }
            let found =
                observe(&Spec::from_formula(&text).unwrap(), &steps, 1, joins).unwrap().remove(0);
            let times = found.response_times.unwrap();
            let slowest = taken.iter().copied().max().unwrap_or_default();
            assert_eq!((times.count, times.slowest), (taken.len() as u64, slowest), "{text}");
        },
    );
}

#[test]
fn an_episode_beyond_the_listed_violations_has_its_near_miss() {
    for (formula, key) in [
        ("always (a -> eventually[0, 1] b)", None),
        ("forall s: always (a(x == s) -> eventually[0, 1] b(x == s))", Some(Value::from(1))),
    ] {
        let run = ["0 a x=1", "0 a x=1", "0 a x=1", "5 b x=1", "10 a x=1", "13 b x=1"].map(step);
        let found =
            observe(&Spec::from_formula(formula).unwrap(), &run, 2, true).unwrap().remove(0);
        let second = &found.episodes[1].first;
        assert_eq!((found.violations.len(), second.bindings.first().cloned().flatten()), (2, key));
        assert_eq!(second.near_miss.as_ref().unwrap().lateness, Time::from_seconds(2));
    }
}
