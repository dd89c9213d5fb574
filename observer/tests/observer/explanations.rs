//! What a judgement says besides its verdict.

use crate::support::{check, shown};
use fedcheck_base::Time;
use fedcheck_observer::Decision;

fn seconds(text: &str) -> Time {
    text.strip_prefix('-').map_or_else(|| text.parse().unwrap(), |rest| Time::ZERO - seconds(rest))
}

#[test]
fn a_violation_tells_trigger_debt_deadline_and_the_late_reply() {
    let formula = "forall t: always (corr(tn == t) -> eventually[0, 5s] drop(tn == t))";
    let violation = check(formula, "1 corr tn=03000, 6.5 drop tn=00500, 7.4 drop tn=03000")
        .violations
        .remove(0);
    assert_eq!(violation.raised.text(), "corr(tn=03000)");
    assert!(violation.is_triggered);
    let show = |part| shown(formula, part, &violation.bindings);
    assert_eq!(show(&violation.owed), "eventually[0, 5] drop(tn == 03000)");
    assert_eq!(violation.decided, Decision::Deadline(seconds("6")));
    let miss = violation.near_miss.as_ref().unwrap();
    assert_eq!(
        (show(&miss.what).as_str(), miss.excerpt.place.step, miss.lateness),
        ("drop(tn == 03000)", 2, seconds("1.4"))
    );
}

#[test]
fn the_nearest_miss_may_be_early_or_in_the_past() {
    for (formula, run, step, lateness) in [
        ("always (p -> eventually[2, 3] q)", "0 p, 1.5 q, 9 q", 1, "-0.5"),
        ("always (p -> eventually[2, 3] q)", "0 p, 0.5 q, 3.1 q", 2, "0.1"),
        ("always (p -> once[0, 3] q)", "0 q, 1 q, 6 p", 1, "-2"),
        (
            "forall t: always (p(k == t) -> once[2, 3] q(k == t))",
            "0 q k=1, 1 q k=2, 1.5 p k=1",
            0,
            "0.5",
        ),
        (
            "forall t: always (p(k == t) -> once[0, 3] q(k == t))",
            "0 q k=1, 1 idle, 4 p k=1",
            0,
            "-1",
        ),
    ] {
        let miss = check(formula, run).violations.remove(0).near_miss.expect(formula);
        assert_eq!(
            (miss.excerpt.place.step, miss.lateness),
            (step, seconds(lateness)),
            "{formula}"
        );
    }
}

#[test]
fn a_violation_inside_a_window_is_decided_when_it_happens() {
    for (formula, run, step) in [
        ("always (p -> always[0, 100] !q)", "0 p, 1 idle, 2 q, 3 idle", 2),
        ("always (p -> q until[5, 100] r)", "0 p q, 1 q, 2 idle, 3 idle", 2),
        ("always (p -> always[0, 100] (q -> next r))", "0 p, 1 q, 2 idle, 3 idle", 2),
    ] {
        let decided = check(formula, run).violations.remove(0).decided;
        assert!(
            matches!(decided, Decision::Step(excerpt) if excerpt.place.step == step),
            "{formula}"
        );
    }
}

#[test]
fn an_inner_deadline_does_not_wait_for_the_outer_one() {
    let formula = "always (start -> always[0, 1h] (p -> eventually[0, 5] q))";
    let violation = check(formula, "0 start, 1 p, 7 q").violations.remove(0);
    assert_eq!(violation.decided, Decision::Deadline(seconds("6")));
    assert_eq!(violation.near_miss.unwrap().lateness, seconds("1"));
}

#[test]
fn what_is_pending_is_listed() {
    let formula = "always (p -> eventually[0, 5] q && eventually r)";
    let judgement = check(formula, "0 p, 1 q, 2 p");
    let steps: Vec<_> = judgement.pending.iter().map(|open| open.raised.place.step).collect();
    assert_eq!(
        (steps, shown(formula, &judgement.pending[0].owed, &[]).as_str()),
        (vec![0, 2], "eventually r")
    );
    assert_eq!(
        check("always (p -> eventually[0, 5] q)", "2 p").pending[0].deadline,
        Some(seconds("7"))
    );
}

#[test]
fn triggers_are_counted_even_while_keys_sleep() {
    let idle = ", 5 idle".repeat(50);
    let judgement = check(
        "forall t: always (once drop(k == t) -> !seen(k == t))",
        &format!("0 drop k=1, 1 drop k=2{idle}"),
    );
    assert_eq!((judgement.trigger_count, judgement.is_vacuous()), (Some(52 + 51), false));
    assert!(check("always (p && next q -> r)", "0 p, 1 idle").is_vacuous());
    assert!(!check("always (p && next q -> r)", "0 p r, 1 q").is_vacuous());
    assert!(!check("always !p", "0 idle").is_vacuous());
}

#[test]
fn the_list_is_limited_but_the_count_is_not() {
    let judgement = check("always (p -> q until r)", &format!("{}1 idle", "0 p q,".repeat(1000)));
    assert_eq!((judgement.violation_count, judgement.violations.len()), (1000, 100));
    assert_eq!(judgement.violations[99].raised.place.step, 99);
}
