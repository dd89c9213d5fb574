//! Joins and the index of obligations against the general tables, which `keys.rs` holds to the
//! definitions; and each assertion of a suite against itself alone.

use crate::keys::random_steps;
use fedcheck_base::{Source, Step, Time};
use fedcheck_logic::Spec;
use fedcheck_observer::{Judgement, Observer, ObserverOptions};
use fedcheck_testing::{Choices, check, drawn};

fn bound(rng: &mut Choices) -> &'static str {
    rng.pick(&["", "", "[0, 0]", "[0, 1]", "[0, 3]", "[0, 8]", "[1, 3]", "[2, inf]"])
}

fn event(rng: &mut Choices, both: bool) -> String {
    let conditions: &[&str] = match both {
        true => &[
            "x == s, y == t",
            "y == s, x == t",
            "x == s, y > t",
            "t >= y",
            "x == s",
            "y == t",
            "x == s, y != t",
            "x == s + 1",
            "x > 1",
        ],
        false => &[
            "x == s",
            "y == s",
            "x == s, y > 1",
            "x == s, y == s",
            "x == s + 1",
            "x != s",
            "x > 2",
        ],
    };
    format!("{}({})", rng.pick(&["a", "b"]), rng.pick(conditions))
}

fn past(rng: &mut Choices, both: bool, depth: u32) -> String {
    let (goal, other, within) = (event(rng, both), event(rng, both), bound(rng));
    match rng.u32(..if depth > 0 { 9 } else { 6 }) {
        0 => format!("once{within} {goal}"),
        1 => format!("earlier{} {goal}", rng.pick(&["[0, 0]", "[0, 2]", "[0, 5)", "(0, 4]"])),
        2 => format!("(!{other} since{within} {goal})"),
        3 => format!("historically{within} !{goal}"),
        4 => format!("previously {goal}"),
        5 => format!("once{within} ({goal} || {other})"),
        6 => format!("previously {}", past(rng, both, depth - 1)),
        _ => format!("once{within} ({goal} && {})", past(rng, both, depth - 1)),
    }
}

fn future(rng: &mut Choices, both: bool) -> String {
    let (goal, other, within) = (event(rng, both), event(rng, both), bound(rng));
    let operator = match rng.u32(..8) {
        7 => format!("later{} {goal}", rng.pick(&["[0, 0]", "[0, 2]", "[0, 5)", "(0, 4]"])),
        0 => format!("eventually{within} {goal}"),
        1 => format!("always{within} !{goal}"),
        2 => format!("(!{other} until{within} {goal})"),
        3 => format!("(!{other} unless {goal})"),
        4 => format!("eventually{within} ({goal} || {other})"),
        5 => format!("eventually{within} ({goal} && v > 1)"),
        _ => format!("({goal} release !{other})"),
    };
    format!("{}{operator}", rng.pick(&["", "", "", "!", "next ", "!next ", "next !"]))
}

pub fn assertion(rng: &mut Choices) -> String {
    let both = rng.one_in(3);
    let mut trigger = match both {
        true => rng.pick(&[
            "a(x == s, y == t)",
            "a(x == s) && once b(y == t)",
            "b(x == s) && a(y == t)",
        ]),
        false => rng.pick(&[
            "a(x == s)",
            "b(y == s, x < 3)",
            "(a(x == s) || b(x == s))",
            "once a(x == s)",
            "a(x == s) && tick",
        ]),
    }
    .to_string();
    if rng.one_in(4) {
        trigger += &format!(" && {}{}", rng.pick(&["", "!"]), past(rng, both, 1));
    }
    let outcome = match rng.u32(..8) {
        0..3 => format!("{}{}", rng.pick(&["", "!"]), past(rng, both, 2)),
        3 => format!("{} || {}", event(rng, both), future(rng, both)),
        4 => format!("!{}", event(rng, both)),
        _ => future(rng, both),
    };
    format!("forall {}: always ({trigger} -> {outcome})", if both { "s, t" } else { "s" })
}

fn spec(all: &[String]) -> Spec {
    let text: String =
        all.iter().enumerate().map(|(at, it)| format!("assert a{at}: {it};\n")).collect();
    Spec::parse(&Source::new("a.tl", &text)).unwrap_or_else(|errors| panic!("{errors}"))
}

pub fn observe(
    spec: &Spec,
    steps: &[Step],
    limit: usize,
    uses_relations: bool,
) -> Option<Vec<Judgement>> {
    let mut options = ObserverOptions::default();
    (options.max_violations, options.uses_relations) = (limit, uses_relations);
    let mut observer = Observer::new(spec, options).ok()?;
    for (at, step) in steps.iter().enumerate() {
        if at % 3 == 0 {
            observer.advance(step.time());
        }
        observer.step(step).unwrap();
    }
    observer.advance(steps.last()?.time() + Time::from_seconds(steps.len() as i64 % 3));
    Some(observer.finish().unwrap().statements)
}

fn counts(judgement: &Judgement) -> String {
    let Judgement { verdict, violation_count, pending_count, trigger_count, .. } = judgement;
    format!("{verdict} {violation_count} {pending_count} {trigger_count:?}")
}

/// What is listed, but for the order within a step, and the near misses that only joins keep.
fn listed(judgement: &Judgement) -> Vec<String> {
    let failed = judgement
        .violations
        .iter()
        .map(|it| format!("{:?} {:?} {:?}", it.raised, it.bindings, it.decided));
    let open = judgement
        .pending
        .iter()
        .map(|it| format!("{:?} {:?} {:?}", it.raised, it.bindings, it.deadline));
    let mut all: Vec<_> = failed.chain(open).collect();
    all.sort();
    all
}

#[test]
fn joins_find_what_the_general_tables_find() {
    check(700, (drawn(assertion), drawn(random_steps)), |(text, steps)| {
        let spec = spec(std::slice::from_ref(&text));
        let Some(general) = observe(&spec, &steps, usize::MAX, false) else { return };
        let joined = observe(&spec, &steps, usize::MAX, true).unwrap();
        assert_eq!(counts(&joined[0]), counts(&general[0]), "{text}");
        assert_eq!(listed(&joined[0]), listed(&general[0]), "{text}");
        assert_eq!(
            counts(&observe(&spec, &steps, 1, true).unwrap()[0]),
            counts(&general[0]),
            "{text}"
        );
    });
}

#[test]
fn an_assertion_is_judged_in_a_suite_as_it_is_alone() {
    let others = [
        "always (a -> eventually[0, 3] b)",
        "always (a(x > 1) -> b until[1, 4] tick)",
        "forall s: always (v == s -> next v >= s)",
        "forall s: eventually a(x == s) -> eventually b(x == s)",
    ];
    let suites = drawn(|rng| {
        (0..8)
            .map(|_| if rng.one_in(4) { rng.pick(&others).into() } else { assertion(rng) })
            .collect::<Vec<_>>()
    });
    check(
        60,
        (suites, drawn(random_steps), proptest::bool::ANY),
        |(mut all, steps, uses_relations)| {
            let alone = |text: &String| {
                observe(&spec(std::slice::from_ref(text)), &steps, 3, uses_relations)
            };
            all.retain(|text| alone(text).is_some());
            all.push(others[0].into());
            for (text, together) in
                all.iter().zip(observe(&spec(&all), &steps, 3, uses_relations).unwrap())
            {
                assert_eq!(
                    format!("{together:?}"),
                    format!("{:?}", alone(text).unwrap()[0]),
                    "{text}"
                );
            }
        },
    );
}
