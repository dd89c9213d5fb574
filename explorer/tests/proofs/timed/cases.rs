//! Small models whose timed verdicts can be worked out by hand.

use crate::support::{model, prove, prove_with, verdict, verdict_under};
use fedcheck_base::{Time, Verdict, Verdict::*};
use fedcheck_explorer::{Fairness, Limit, Proof, Proviso};
use std::time::Duration;

fn timed(text: &str, statements: &str) -> Proof {
    prove_with(&model(text), statements, |it| it.timed = true)
}

fn timed_verdict(text: &str, statements: &str) -> Verdict {
    timed(text, statements).assertions[0].verdict
}

/// A sensor that reports at a period, and a logger with a rule of its own.
fn logged(period: &str, logger: &str) -> String {
    format!(
        "atomic Sensor outports report; internal after {period} => emit report; end
         atomic Logger inports report; outports summary; state lit: bool = false; {logger} end
         coupled Top components sensor: Sensor; logger: Logger; couplings sensor.report -> logger.report; end"
    )
}

const RESTARTS: &str = "internal after 2s => emit summary; external on report => restart;";
const HANDS_OVER: &str = "internal lit after 2s => emit summary; !lit after 2s => emit summary;
                          external on report => lit := !lit;";

#[test]
fn fairness_proves_nothing_that_a_timed_run_breaks() {
    let claim = "always eventually logger.summary";
    for logger in [RESTARTS, HANDS_OVER] {
        let starved = model(&logged("1s", logger));
        assert_eq!(verdict(&starved, claim), Fail);
        assert_eq!(prove(&starved, claim).assertions[0].provisos, [Proviso::UnfairInTime]);
        assert_eq!(verdict_under(&starved, claim, Fairness::Strong), Pending);
        assert_eq!(
            verdict(
                &starved,
                "assume fed: always !logger.summary; assert a: always !sensor.report;"
            ),
            Fail
        );
        assert_eq!(verdict(&model(&logged("3s", logger)), claim), Pass);
        assert_eq!(verdict(&model(&logged("0s", &logger.replace("2s", "0s"))), claim), Pass);
    }
}

#[test]
fn a_rule_with_no_greatest_delay_may_wait_for_ever() {
    let text = "atomic A state x: 0..1 = 0; internal x == 0 after 3s..inf => x := 1; end";
    for claim in ["eventually x == 1", "always (x == 0 -> next x == 1)"] {
        assert_eq!((verdict(&model(text), claim), timed_verdict(text, claim)), (Fail, Fail));
    }
    assert_eq!(timed_verdict(text, "always[0, 3s) x == 0"), Pass);
    assert_eq!(timed_verdict(text, "always[0, 3s] x == 0"), Fail);
}

#[test]
fn a_delay_is_worked_out_when_its_clock_starts_and_only_then() {
    let fault = |rules: &str| {
        let text = format!("atomic A state d: -1..5 = 1; {rules} end");
        let proofs = [prove(&model(&text), "true"), timed(&text, "true")];
        let [untimed, timed] =
            proofs.map(|it| it.model.fault.map(|(error, run)| (error.message, run.steps.len())));
        assert_eq!(untimed, timed);
        untimed
    };
    let message = |text: &str, steps| Some((text.to_owned(), steps));
    assert_eq!(
        fault("internal after d => d := -1;"),
        message("the delay `d` would be -1s, which is negative", 1)
    );
    assert_eq!(
        fault("internal after d..2s => d := 5;"),
        message("the delay `d..2s` would be 5s..2s, which is empty", 1)
    );
    assert_eq!(fault("internal after 1 / (d - 1) => skip;").map(|it| it.1), Some(0));
    assert_eq!(
        fault("state go: bool = true; internal go after 4 / d => go := false; after 1 => d := 0;"),
        None
    );
}

#[test]
fn a_hard_assertion_does_not_starve_the_rest() {
    let counters = model(
        "atomic Counter state n: 0..999 = 0; internal => n := (n + 1) % 1000; end
         coupled Top components c[4]: Counter; end",
    );
    let statements = "assert hard: always c[0].n + c[1].n + c[2].n + c[3].n < 4000;
                      assert fails: always c[0].n != 1; assert holds: always c[0].n < 1000;";
    let proof = prove_with(&counters, statements, |it| it.timeout = Some(Duration::from_secs(3)));
    assert_eq!(Vec::from_iter(proof.assertions.iter().map(|it| it.verdict)), [Pending, Fail, Pass]);
}

#[test]
fn only_runs_in_which_time_goes_on_count() {
    let text = "atomic A inports poke; outports spin, done; state busy: bool = true;
                internal after 0s..1s => emit spin; busy after 5s => busy := false, emit done;
                external on poke => skip; end";
    assert_eq!(timed_verdict(text, "eventually done"), Pass);
    assert_eq!(timed_verdict(text, "eventually poke"), Fail);
    let worst = timed(text, "eventually[0, 1min] done").assertions[0].worst_case.unwrap();
    assert_eq!((worst.longest, worst.allowed), (Time::from_seconds(5), Time::from_seconds(60)));
}

#[test]
fn a_state_in_which_time_can_never_pass_fails_the_model() {
    let spins = |way_out: &str| {
        timed(
            &format!(
                "atomic A state x: 0..2 = 0;
                 internal x == 0 after 1s..3s => x := 1; x == 1 => skip; x < 2 after {way_out} => x := 2; end"
            ),
            "true",
        )
    };
    assert!(spins("1s..9s").model.timelock.is_none());
    let locked = spins("2s..9s");
    assert_eq!(
        (locked.model.verdict, &locked.assertions[0].provisos[..]),
        (Fail, &[Proviso::Timelock][..])
    );
    assert!(locked.model.timelock.unwrap().steps[0].time < Some(Time::from_seconds(2)));
}

#[test]
fn an_input_comes_after_what_is_due() {
    let text = "atomic A inports poke; state is_open: bool = true;
                internal is_open after 2s => is_open := false; external on poke => skip; end";
    assert_eq!(timed_verdict(text, "always[2s, inf] (poke -> !is_open)"), Pass);
    assert_eq!(timed_verdict(text, "always(1s, 2s] (poke -> !is_open)"), Fail);
}

#[test]
fn ties_follow_the_semantics_and_select() {
    let pair = |before: &str, after: &str| {
        format!(
            "{before} atomic T outports tick; internal after 1s => emit tick; end
             coupled Top components a, b: T; {after} end"
        )
    };
    let in_turn = "always (b.tick -> previously a.tick)";
    assert_eq!(timed_verdict(&pair("", ""), in_turn), Fail);
    assert_eq!(timed_verdict(&pair("", "select a, b;"), in_turn), Pass);
    assert_eq!(timed_verdict(&pair("semantics parallel;", ""), "always (a.tick <-> b.tick)"), Pass);
}

#[test]
fn elapsed_is_followed_through_comparisons_with_constants() {
    let logger = |test: &str| {
        logged("2s..3s", &format!("state n: 0..9 = 1; external on report => lit := {test};"))
    };
    assert_eq!(timed_verdict(&logger("elapsed < 2s || elapsed > 3s"), "always !lit"), Pass);
    assert_eq!(timed_verdict(&logger("elapsed >= 3s"), "always !lit"), Fail);
    assert_eq!(verdict(&model(&logger("elapsed > 3s")), "always !lit"), Fail);
    let unfollowed = timed(&logger("elapsed < n"), "always !lit");
    assert_eq!(
        (unfollowed.verdict(), unfollowed.assertions[0].limit),
        (Pending, Some(Limit::Elapsed))
    );
}

#[test]
fn a_final_state_is_no_deadlock() {
    let stops = |end| {
        format!(
            "atomic A state x: 0..2 = 0; internal x == 0 after 1s => x := 1; final x == {end}; end"
        )
    };
    for (end, expected) in [(1, Pass), (2, Fail)] {
        assert_eq!(
            (prove(&model(&stops(end)), "").verdict(), timed(&stops(end), "").verdict()),
            (expected, expected)
        );
        assert_eq!(
            (
                verdict(&model(&stops(end)), "always !deadlock"),
                timed_verdict(&stops(end), "always !deadlock")
            ),
            (expected, expected)
        );
    }
}

#[test]
fn a_bound_that_needs_too_many_clocks_is_pending() {
    let text = "atomic A outports tick; internal after 1s => emit tick; end";
    assert_eq!(timed_verdict(text, "always[5s, inf] once[4s, 4s] tick"), Pass);
    let conclusion = timed(text, "always[21s, inf] once[20s, 20s] tick").assertions.remove(0);
    assert_eq!((conclusion.verdict, conclusion.limit), (Pending, Some(Limit::Clocks)));
}

#[test]
fn a_timed_assumption_bounds_the_environment() {
    let text = "atomic Server inports job, cancel; outports done; state jobs: 0..1 = 0;
                internal jobs > 0 after 2s => jobs := 0, emit done; external on job => jobs := jobs + 1; end";
    let spaced =
        |gap| format!("assume spaced: always (job -> !earlier[0, {gap}) job); assert a: true;");
    assert!(timed(text, &spaced("2s")).model.fault.is_none());
    assert!(timed(text, &spaced("1s")).model.fault.is_some());
    let fed = "assume fed: always eventually[0, 3s] job; assume spaced: always (job -> !earlier[0, 2s) job);
               assert a: always (done -> later[0, 9s] done);";
    assert_eq!(
        timed(text, fed).assertions[0].worst_case.map(|it| it.longest),
        Some(Time::from_seconds(5))
    );
}
