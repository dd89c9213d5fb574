//! What verdicts mean, on models small enough to work out by hand.

use crate::support::*;
use fedcheck_base::Verdict::{Fail, Pass, Pending};
use fedcheck_explorer::{Fairness, FindingKind, Proviso};

const FLIP: &str = "atomic Flip state x: 0..1 = 0; internal => x := 1 - x; end";
const STOP: &str =
    "atomic Stop state x: 0..2 = 0; internal x == 0 => x := 1; x == 0 => x := 2; end";
const COUNT: &str = "atomic Count inports up, down; state n: 0..2 = 0;
    external on up => n := n + 1; n > 0 on down => n := n - 1; end";

#[test]
fn flipping_for_ever_never_reaches_a_third_value() {
    for fairness in FAIRNESS {
        assert_eq!(verdict_under(&model(FLIP), "eventually x == 2", fairness), Fail);
    }
    let trace = counterexample(&model(FLIP), "eventually x == 2").trace;
    assert_eq!((trace.steps.len(), trace.loop_start), (2, Some(1)));
}

#[test]
fn a_run_that_stops_goes_on_idling() {
    for fairness in FAIRNESS {
        assert_eq!(verdict_under(&model(STOP), "eventually always x == 1", fairness), Fail);
        assert_eq!(
            verdict_under(&model(STOP), "eventually always (x > 0 && deadlock)", fairness),
            Pass
        );
    }
    let trace = counterexample(&model(STOP), "eventually always x == 1").trace;
    assert_eq!((trace.steps[1].cause.as_str(), trace.loop_start), ("nothing happens", Some(2)));
}

#[test]
fn a_deadlock_in_the_initial_state_has_an_empty_trace() {
    let stuck = model("atomic Stuck state x: 0..1 = 0; internal x == 1 => x := 0; end");
    let proof = prove(&stuck, "");
    assert_eq!((proof.verdict(), proof.model.deadlock.unwrap().steps.len()), (Fail, 0));
    // Beside assertions, stopping is no failure by itself.
    assert_eq!(prove(&stuck, "always x == 0").verdict(), Pass);
    assert_eq!(counterexample(&stuck, "always !deadlock").trace.steps.len(), 0);
}

#[test]
fn naming_a_subformula_changes_no_verdict() {
    for (named, plain, expected) in [
        (
            "let p = x == 1 || x == 2; assert a: !p && next p;",
            "!(x == 1 || x == 2) && next (x == 1 || x == 2)",
            Pass,
        ),
        ("let p = always x == 1; assert a: eventually p;", "eventually always x == 1", Fail),
    ] {
        assert_eq!([named, plain].map(|text| verdict(&model(STOP), text)), [expected; 2]);
    }
}

#[test]
fn each_fairness_admits_fewer_runs() {
    let model = model(
        "atomic Blink outports flip; internal => emit flip; end
         atomic Shy inports flip; state open: bool = false; done: bool = false;
           internal open && !done => done := true;
           external on flip => open := !open;
         end
         atomic Bold state done: bool = false; internal !done => done := true; end
         coupled Top components blink: Blink; shy: Shy; bold: Bold; couplings blink.flip -> shy.flip; end",
    );
    let verdicts = |text| FAIRNESS.map(|fairness| verdict_under(&model, text, fairness));
    assert_eq!(verdicts("eventually bold.done"), [Fail, Pass, Pass]);
    assert_eq!(verdicts("eventually shy.done"), [Fail, Fail, Pass]);
}

#[test]
fn the_environment_owes_nothing_unless_it_is_assumed_to() {
    let queue = model(QUEUE);
    assert_eq!(verdict(&queue, "always eventually queue.get"), Fail);
    let text = "assume fed: always eventually threat; assert a: always eventually queue.get;";
    assert_eq!(verdict(&queue, text), Pass);
    assert_eq!(verdict_under(&queue, text, Fairness::None), Fail);
}

#[test]
fn assumptions_that_leave_no_run_are_an_error_that_names_them() {
    let text = "assume quiet: always !threat; assume idle: eventually status == IDLE;
                assume busy: eventually status == BUSY; assert a: false;";
    let error = refusal(&model(QUEUE), text);
    assert!(
        error.contains("no fair run of the model meets the assumptions `quiet` and `busy`"),
        "{error}"
    );
}

#[test]
fn a_violation_counts_only_if_the_run_can_go_on_as_assumed() {
    let model = model(
        "atomic Fork state x: 0..4 = 0;
           internal x == 0 => x := 1; x == 0 => x := 2; x == 2 => x := 3; x == 3 => x := 4;
         end",
    );
    let assumed = |body| format!("assume far: eventually x == 4; assert a: always {body};");
    assert_eq!(verdict(&model, &assumed("x != 1")), Pass);
    let trace = counterexample(&model, &assumed("(x != 1 && x != 3)")).trace;
    assert_eq!((trace.steps.len(), trace.loop_start), (2, None));
}

#[test]
fn a_range_error_is_a_failure_and_withholds_every_pass() {
    let proof = prove(&model(COUNT), "assert holds: always n >= 0; assert fails: always n < 2;");
    let (error, trace) = proof.model.fault.as_ref().unwrap();
    assert!(error.to_string().contains("0..2") && error.span.is_some(), "{error}");
    assert_eq!((trace.steps.len(), proof.verdict()), (3, Fail));
    assert_eq!([proof.assertions[0].verdict, proof.assertions[1].verdict], [Pending, Fail]);
}

#[test]
fn a_range_error_counts_unless_an_assumption_rules_out_the_step() {
    let proof =
        |assumed| prove(&model(COUNT), &format!("assume it: {assumed}; assert a: true;")).verdict();
    assert_eq!(proof("always (n == 2 -> next !up)"), Pass);
    assert_eq!(proof("always (up -> next down)"), Pass);
    assert_eq!(proof("always n <= 2"), Fail);
    assert_eq!(proof("always (up -> n > 0)"), Fail);
    assert_eq!(proof("always eventually down"), Fail);
}

#[test]
fn time_bounds_are_refuted_but_never_proved() {
    let queue = model(QUEUE);
    let proof = prove(&queue, "always (job -> eventually[0, 5s] server.done)");
    assert_eq!(proof.verdict(), Pending);
    assert_eq!(proof.assertions[0].provisos, [Proviso::BoundsUnchecked]);
    assert_eq!(verdict(&queue, "always (server.done -> eventually[0, 5s] job)"), Fail);
    assert_eq!(verdict(&queue, "!eventually[1s, 2s] job"), Pending);
}

#[test]
fn a_counterexample_that_a_timed_assumption_may_exclude_is_not_certain() {
    let with = |asserted| {
        let text = format!("assume calm: always[0, 1h] !threat; assert a: {asserted};");
        prove(&model(QUEUE), &text).assertions.remove(0)
    };
    let doubtful = with("always !job");
    assert!(doubtful.verdict == Pending && doubtful.counterexample.is_some());
    assert_eq!(with("eventually job").verdict, Fail);
    assert_eq!(with("always length <= 3").verdict, Pass);
}

#[test]
fn past_operators_look_back() {
    let queue = model(QUEUE);
    assert_eq!(
        verdict(&queue, "always (server.done -> previously (!server.done since job))"),
        Pass
    );
    assert_eq!(
        verdict(&queue, "always (job(value == AIRCRAFT) -> once threat(value == AIRCRAFT))"),
        Pass
    );
    assert_eq!(verdict(&queue, "always (job -> previously threat)"), Fail);
}

#[test]
fn a_proof_whose_trigger_never_occurs_is_vacuous() {
    let vacuous = |text| prove(&model(QUEUE), text).assertions[0].vacuous;
    assert!(vacuous("always (ready && status == BUSY -> eventually threat)"));
    assert!(!vacuous("always (status == BUSY -> eventually server.done)"));
    assert!(vacuous("assume quiet: always !threat; assert a: always (job -> false);"));
}

#[test]
fn a_trace_tells_who_fired_what_moved_and_what_changed() {
    let trace = counterexample(&model(QUEUE), "always !job(value == AIRCRAFT)").trace;
    let step = &trace.steps[1];
    let message = &step.messages[0];
    assert_eq!(
        (trace.steps[0].cause.as_str(), &step.components[..]),
        ("the environment", &["queue".into()][..])
    );
    assert_eq!(
        format!("{:?}", (message.from.clone(), &message.to)),
        r#"("queue.get", [("server.job", false)])"#
    );
    assert_eq!(message.payload[0].1.to_string(), "AIRCRAFT");
    let changed: Vec<_> =
        step.changes.iter().map(|(name, from, to)| format!("{name} {from} {to}")).collect();
    assert_eq!(changed, ["queue.length 1 0", "queue.ready true false", "server.status IDLE BUSY"]);
}

#[test]
fn findings_come_unasked_and_once_for_each_place() {
    let model = model(
        "atomic Part inports poke; outports out; state x: 0..2 = 0;
           internal x == 0 => x := 1, emit out; x == 2 => x := 0;
           external x == 0 on poke => x := 1;
         end
         coupled Top components a: Part; b: Part; couplings a.out -> b.poke; end",
    );
    let findings = prove(&model, "true").model.findings;
    let found: Vec<_> = findings.iter().map(|it| (it.kind, it.subjects.join(" "))).collect();
    let expected = [
        (FindingKind::RuleNeverFires, "a b"),
        (FindingKind::RuleNeverFires, "a"),
        (FindingKind::InputIgnored, "b.poke"),
        (FindingKind::PortUncoupled, "a.poke"),
        (FindingKind::PortUncoupled, "b.out"),
    ];
    assert_eq!(found, expected.map(|(kind, subjects)| (kind, subjects.to_owned())));
}
