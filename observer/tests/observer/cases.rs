//! Verdicts on runs that are short enough to judge by eye.

use crate::support::{check, judgements, observer, shown, step, verdict, violations};
use fedcheck_base::Verdict::{Fail, Pass, Pending};
use fedcheck_base::{EventType, Name, Schema, Step, Time};
use fedcheck_logic::Spec;
use fedcheck_observer::{Likeness, Observer, ObserverOptions, Oddity, Sought};

const REPLY: &str = "always (req -> eventually[0, 0.3] ack)";

#[test]
fn a_reply_exactly_at_its_deadline_passes() {
    assert_eq!(verdict("always (req -> eventually[0, 0.2] ack)", "0.1 req, 0.3 ack"), Pass);
    assert_eq!(verdict(REPLY, "0 req, 0.3 other, 0.3 ack"), Pass);
    assert_eq!(verdict(REPLY, "0 req, 0.3 other"), Pending);
    assert_eq!(verdict(REPLY, "0 req, 0.300000001 ack"), Fail);
}

#[test]
fn since_anchors_on_the_latest_trigger() {
    let formula = "always (r -> p since[0, 3] q)";
    assert_eq!(verdict(formula, "0 q, 1 p, 5 q, 6 p, 8 r p"), Pass);
    assert_eq!(verdict(formula, "0 q, 1 idle, 2 q, 3 r p"), Pass);
    assert_eq!(verdict(formula, "0 q, 1 p, 4 r p"), Fail);
    // With a lower bound the latest may be too recent, and an earlier one still serves.
    assert_eq!(verdict("always (r -> p since[2, 3] q)", "0 q, 1 q p, 2 r p"), Pass);
}

#[test]
fn where_a_run_starts_changes_nothing() {
    for formula in [
        REPLY,
        "always (ack -> once[1, 2] req)",
        "always historically[0, 5] !nak",
        "eventually[0, 2] ack",
    ] {
        let at = |start: i64| {
            let run =
                format!("{start} req, {} ack, {} req, {} ack", start + 1, start + 3, start + 9);
            (verdict(formula, &run), violations(formula, &run))
        };
        assert_eq!(at(0), at(1_700_000_000), "{formula}");
    }
}

#[test]
fn an_exact_bound_is_reported_at_the_step_that_raised_it() {
    let formula = "always (p -> eventually[2, 2] q)";
    assert_eq!(violations(formula, "0 idle, 1 p, 2 p q, 3 idle, 4 q, 5 idle"), ["1"]);
}

#[test]
fn a_row_matches_only_its_own_tracks_obligation() {
    let formula = "forall t: always (corr(tn == t) -> eventually[0, 5] drop(tn == t))";
    let run = "0 corr tn=1E001, 1 corr tn=00010, 2 corr tn=10, 3 drop tn=00010, 4 drop, 9 idle";
    assert_eq!(violations(formula, run), ["0 1E001", "2 10"]);
}

#[test]
fn checking_goes_on_after_a_violation() {
    assert_eq!(violations("always (p -> next q)", "0 p, 1 p, 2 q, 3 p, 4 idle"), ["0", "3"]);
}

#[test]
fn obligations_that_cannot_all_be_met_fail_at_once() {
    assert_eq!(violations("always ((p -> eventually q) && !q)", "0 idle, 1 p, 2 idle"), ["1"]);
    assert_eq!(violations("always !previously p", "0 idle, 1 p"), ["1"]);
    assert_eq!(violations("always (p -> eventually (q && !q))", "0 p, 1 p"), ["0", "1"]);
}

#[test]
fn the_finite_reading_needs_a_next_step() {
    assert_eq!(verdict("always (p -> next q)", "0 p"), Pending);
    assert_eq!(verdict("always (p -> !next q)", "0 p"), Pass);
    assert_eq!(verdict("next true", "0 p"), Pass);
    assert_eq!(verdict("always eventually p", "0 idle, 1 p"), Pass);
    assert_eq!(verdict("always (p -> always[0, 5] !q)", "0 p, 1 idle"), Pass);
}

#[test]
fn what_is_missing_compares_as_false() {
    assert_eq!(verdict("x != 1", "0 idle, 1 x=2"), Fail);
    assert_eq!(verdict("!(x == 1)", "0 idle, 1 x=1"), Pass);
    assert_eq!(verdict("next x == 1", "0 x=1, 1 idle"), Pass);
    // A variable keeps its value, but a field does not.
    assert_eq!(verdict("next e(x == 1)", "0 e x=1, 1 e"), Fail);
    assert_eq!(verdict("next e(x == 1)", "0 x=1, 1 e"), Fail);
    assert_eq!(verdict("x != y", "0 x=1, 1 y=2"), Fail);
    assert_eq!(verdict("x / y < 1 || x / y >= 1", "0 x=1 y=0"), Fail);
}

#[test]
fn values_compare_as_people_expect() {
    for (formula, cells) in [
        ("stn == 00500 && stn == 500 && stn == \"00500\" && stn != \"500\"", "stn=00500"),
        ("tn == 1E001 && tn != 00010 && tn != 10", "tn=1E001"),
        ("x + y == 0.3 && 7 / 2 == 3.5", "x=0.1 y=0.2"),
        ("up && up == true && on && !off && one == true", "up=TRUE on=yes off=0 one=1"),
        ("status == ACTIVE && ACTIVE == status && status != idle", "status=ACTIVE active=false"),
        ("a == b && track_no == 7", "a=north b=north Track-No=7"),
    ] {
        assert_eq!(verdict(formula, &format!("0 {cells}")), Pass, "{formula}");
    }
}

#[test]
fn parameters_take_arithmetic_and_order() {
    let grows = "forall n: always (length == n && next put -> next length == n + 1)";
    assert_eq!(
        violations(grows, "0 length=0, 1 put length=1, 2 put length=3, 3 length=0"),
        ["1 1"]
    );
    let rises = "forall n: always (x == n -> next x >= n)";
    assert_eq!(violations(rises, "0 x=1, 1 x=1.5, 2 x=1.2, 3 x=2"), ["1 1.5"]);
    let follows = "forall k: always (seq(n == 2 * k + 1) -> once seq(n == 2 * k))";
    assert_eq!(violations(follows, "0 seq n=2, 1 seq n=3, 2 seq n=7"), ["0 0.5", "2 3"]);
}

#[test]
fn a_value_that_never_appears_can_fail_too() {
    assert_eq!(violations("forall t: always seen(id == t)", "0 seen id=1"), ["0 *"]);
}

#[test]
fn what_needs_unbounded_work_is_refused() {
    for (formula, reason) in [
        ("forall t: always (x > t)", "no equality binds it"),
        ("forall t: always (x != t)", "no equality binds it"),
        ("forall t: always (x == t % 2 -> p)", "no equality binds it"),
        ("forall t: always (x == t -> once (a && y < t))", "together with the past"),
        ("forall t: always (next x == t -> y < t)", "not bound by the trigger"),
    ] {
        let errors =
            Observer::new(&Spec::from_formula(formula).unwrap(), ObserverOptions::default()).err();
        assert!(errors.expect(formula).to_string().contains(reason), "{formula}");
    }
}

#[test]
fn nothing_doubtful_passes_in_silence() {
    let near = |sought, text: &str, likeness| Oddity::Unseen(sought, Some((text.into(), likeness)));
    for (formula, run, oddity) in [
        (
            "always (reqest -> ack)",
            "0 request, 1 ack",
            near(Sought::Event, "request", Likeness::Slip),
        ),
        ("always mode != Active", "0 mode=ACTIVE", near(Sought::Value, "ACTIVE", Likeness::Twin)),
        ("always !drop(tm == 1)", "0 drop tn=1", near(Sought::Cell, "tn", Likeness::Near)),
        ("always !(speed > 9)", "0 speed=N/A", Oddity::Unusable("N/A".into(), "a number")),
        ("always !alarm", "0 alarm=high", Oddity::Unusable("high".into(), "true or false")),
        ("always !(fire == 1)", "0 fire", Oddity::OtherKind),
    ] {
        let judgements = judgements(formula, run);
        assert_eq!(judgements.statements[0].verdict, Pass);
        let mut oddities: Vec<_> =
            judgements.remarks[0].iter().map(|it| it.oddity.clone()).collect();
        oddities.retain(|it| *it != Oddity::Flag);
        assert_eq!(oddities, [oddity], "{formula}");
    }
    assert!(observer("always p").finish().is_err());
}

#[test]
fn a_suffix_must_be_unambiguous() {
    assert_eq!(
        verdict("get(value == 1) && length == 2", "0 queue.get value=1 queue.length=2"),
        Pass
    );
    let mut undeclared = observer("always !done");
    undeclared.step(&step("0 a.done")).unwrap();
    assert!(
        undeclared
            .step(&step("1 b.done"))
            .unwrap_err()
            .to_string()
            .contains("`a.done` or `b.done`")
    );

    let mut declared = observer("always !done");
    let events = ["a.done", "done"].map(Name::fixed).map(EventType::open).into();
    declared.declare(Schema { events, ..Schema::default() }).unwrap();
    declared.step(&step("0 a.done")).unwrap();
    assert_eq!(declared.finish().unwrap().statements[0].verdict, Pass);
}

#[test]
fn suffixes_that_do_not_count_are_no_ambiguity() {
    let name = Name::fixed;
    let mut step = Step::default();
    step.event(&name("read")).field(&name("t"), 1).set(&name("low.t"), 2).set(&name("high.t"), 3);
    step.event(&name("a.up")).event(&name("b.up")).set(&name("up"), false);
    let mut sure = observer("read(t == 1) && !up");
    sure.step(&step).unwrap();
    assert_eq!(sure.finish().unwrap().statements[0].verdict, Pass);
    assert!(observer("t == 2").step(&step).is_err());
}

#[test]
fn a_condition_may_read_the_state_of_a_model() {
    let mut observer = observer("get(value == last)");
    let mut step = Step::default();
    step.event(&Name::fixed("get"))
        .field(&Name::fixed("value"), 3)
        .set(&Name::fixed("queue.last"), 3);
    observer.step(&step).unwrap();
    assert_eq!(observer.finish().unwrap().statements[0].verdict, Pass);
}

#[test]
fn a_deadline_passes_in_silence() {
    let mut options = ObserverOptions::default();
    options.live = true;
    let mut observer = Observer::new(&Spec::from_formula(REPLY).unwrap(), options).unwrap();
    observer.step(&step("1 req")).unwrap();
    let due = observer.next_deadline().unwrap();
    observer.advance(due - Time::from_nanos(1));
    assert_eq!(observer.fresh_violations().count(), 0);
    observer.advance(due);
    assert_eq!((observer.fresh_violations().count(), observer.next_deadline()), (1, None));
    assert!(observer.step(&step("1.2 ack")).is_err());
}

#[test]
fn a_formula_too_large_for_one_automaton_is_checked_in_parts_and_says_so() {
    let parts: Vec<_> = (0..24).map(|n| format!("(p{n} -> eventually q{n})")).collect();
    let formula = format!("always ({})", parts.join(" && "));
    let judgement = check(&formula, "0 p3 p7, 1 q3");
    assert_eq!(
        (judgement.verdict, shown(&formula, &judgement.pending[0].owed, &[]).as_str()),
        (Pending, "eventually q7")
    );
}
