//! That reductions pay, and the cases in which a careless one would be wrong.

use crate::generate::loose_model;
use crate::support::*;
use fedcheck_base::Verdict::{Fail, Pass};
use fedcheck_explorer::{Fairness, verify};
use fedcheck_testing::{Choices, check, drawn};

/// `watched` takes two steps, and `spin` goes round for ever on its own.
const APART: &str = "
atomic Watched outports last; state x: 0..2 = 0; internal x == 0 => x := 1; x == 1 => x := 2, emit last; end
atomic Spin state y: 0..1 = 0; internal => y := 1 - y; end
coupled Top components watched: Watched; spin: Spin; end";

#[test]
fn a_line_of_stages_is_searched_in_few_orders() {
    let line = pipeline(6);
    assert_eq!(prove(&line, "").effort.states, 31_250);
    for formula in [
        "always (sink.full -> s5.waits)",
        "always (s5.phase == 1 -> eventually sink.full)",
        "always (s5.phase == 1 -> eventually s5.item)",
    ] {
        let proof = prove(&line, formula);
        assert!(proof.verdict() == Pass && proof.effort.partial_order, "{formula}");
        assert!(proof.effort.states < 3125, "{formula}: {:?}", proof.effort);
    }
    let proof = prove(&line, "always (sink.full -> next (s5.waits || s5.credit))");
    assert!(proof.verdict() == Pass && !proof.assertions[0].effort.partial_order);
}

#[test]
fn a_counterexample_to_safety_is_as_short_as_without_reduction() {
    let length = |reduction| {
        let mut proof =
            prove_with(&pipeline(4), "always !sink.full", |it| it.reduction = reduction);
        proof.assertions.remove(0).counterexample.unwrap().trace.steps.len()
    };
    assert_eq!([length(true), length(false)], [13, 13]);
}

#[test]
fn counters_and_listeners_that_influence_nothing_are_left_out() {
    let model = model(
        "atomic Worker outports done; state busy: bool = false; jobs: 0..999999 = 0;
           internal !busy => busy := true; busy => busy := false, jobs := (jobs + 1) % 1000000, emit done;
         end
         atomic Meter inports done; state seen: 0..999 = 0; ticks: 0..999 = 0;
           internal => ticks := (ticks + 1) % 1000;
           external on done => seen := (seen + 1) % 1000;
         end
         coupled Top components worker: Worker; meter: Meter; couplings worker.done -> meter.done; end",
    );
    for formula in
        ["always (busy -> eventually worker.done)", "always (worker.done -> next !worker.done)"]
    {
        let proof = prove_with(&model, formula, |it| it.max_states = Some(100));
        assert!(proof.verdict() == Pass && proof.assertions[0].effort.sliced, "{formula}");
    }
}

#[test]
fn a_range_error_in_what_was_left_out_is_still_found() {
    let model = model(
        "atomic Quiet state x: 0..1 = 0; internal => x := 1 - x; end
         atomic Leak state n: 0..250000 = 0; internal => n := n + 1; end
         coupled Top components quiet: Quiet; leak: Leak; end",
    );
    let proof = prove(&model, "always x < 2");
    let steps = &proof.model.fault.as_ref().unwrap().1.steps;
    assert_eq!((proof.verdict(), steps.len(), steps[9999].number), (Fail, 10_000, 250_001));
}

#[test]
fn steps_that_an_assertion_does_not_name_still_count() {
    let apart = model(APART);
    let verdicts = |text| FAIRNESS.map(|fairness| verdict_under(&apart, text, fairness));
    assert_eq!(verdicts("always x < 2"), [Fail; 3], "a cycle must not put `watched` off for ever");
    assert_eq!(verdicts("always (x == 1 -> next x == 2)"), [Fail; 3]);
    assert_eq!(verdicts("always (last -> previously previously x == 0)"), [Fail; 3]);
    assert_eq!(verdicts("always (x == 2 -> eventually last)"), [Fail; 3]);
    assert_eq!(verdicts("eventually x == 2"), [Fail, Pass, Pass]);
}

#[test]
fn an_order_that_alone_lets_a_component_off_is_kept() {
    // In each lap `job` is enabled for a moment if `open` goes before `shut`, and otherwise not.
    let model = model(
        "atomic Hand inports go; outports done; state due: bool = true;
           internal due => due := false, emit done;
           external on go => due := true;
         end
         atomic Job inports open, shut, reset;
           state left: bool = false; right: bool = true; done: bool = false;
           internal left && right && !done => done := true;
           external on open => left := true; on shut => right := false;
                    on reset => left := false, right := true;
         end
         atomic Lap inports open, shut; outports go; state a: bool = false; b: bool = false;
           internal a && b => a := false, b := false, emit go;
           external on open => a := true; on shut => b := true;
         end
         coupled Top components open: Hand; shut: Hand; job: Job; lap: Lap;
           couplings open.done -> job.open; open.done -> lap.open; lap.go -> open.go;
                     shut.done -> job.shut; shut.done -> lap.shut; lap.go -> shut.go;
                     lap.go -> job.reset;
         end",
    );
    assert_eq!(verdict_under(&model, "eventually job.done", Fairness::Strong), Fail);
}

#[test]
fn a_fair_run_need_not_take_every_rule_of_a_component() {
    let model = model(
        "atomic Idler outports wake; state told: bool = false;
           internal => skip; !told => told := true, emit wake;
         end
         atomic Sleeper inports wake; state x: 0..2 = 0;
           internal x == 1 => x := 2;
           external x == 0 on wake => x := 1;
         end
         coupled Top components idler: Idler; sleeper: Sleeper;
           couplings idler.wake -> sleeper.wake;
         end",
    );
    assert_eq!(verdict(&model, "eventually x == 2"), Fail);
}

#[test]
fn an_unseen_step_may_come_right_after_an_event_or_may_not() {
    let with = |waits: bool| {
        model(&format!(
            "atomic Seen outports ping; state x: 0..2 = 0;
               internal x == 0 => x := 1, emit ping; x == 1 => x := 2;
             end
             atomic Unseen inports go; state due: bool = {}; done: bool = false;
               internal due && !done => done := true;
               external on go => due := true;
             end
             coupled Top components seen: Seen; unseen: Unseen;
               couplings seen.ping -> unseen.go;
             end",
            !waits
        ))
    };
    // `done + 0 == 2` never holds. It keeps `unseen` from being sliced away.
    assert_eq!(
        verdict(&with(false), "always (x == 1 -> eventually ping) || eventually done + 0 == 2"),
        Fail
    );
    assert_eq!(verdict(&with(true), "eventually (x == 1 && !ping || done + 0 == 2)"), Fail);
}

#[test]
fn states_of_several_words_and_automata_that_outgrow_their_bits_are_exact() {
    for bits in [61, 62, 63, 64, 100, 128, 200] {
        let padding: String = (4..bits).map(|at| format!(" p{at}: bool = true;")).collect();
        let model = model(&format!(
            "atomic Wide state{padding} x: 0..15 = 0; internal => x := (x + 1) % 16; end"
        ));
        assert_eq!(prove(&model, "").effort.states, 16);
        let later = |value| format!("always (x == 0 -> {} x == {value})", "next ".repeat(9));
        assert_eq!([9, 8].map(|value| verdict(&model, &later(value))), [Pass, Fail]);
        assert_eq!(
            verdict(&model, &format!("always eventually (x == 0 && {} x == 7)", "next ".repeat(7))),
            Pass
        );
    }
}

#[test]
fn a_step_that_writes_what_the_condition_of_an_event_reads_is_visible() {
    let model = model(
        "atomic Gun outports fire; state loaded: bool = true;
           internal loaded => loaded := false, emit fire;
         end
         atomic Safety state engaged: 0..1 = 1; internal engaged == 1 => engaged := 0; end
         coupled Top components gun: Gun; safety: Safety; end",
    );
    for text in [
        "always !fire(engaged == 1)",
        "eventually fire(engaged == 0)",
        "forall n: always (fire(engaged == n) -> n == 0)",
        "assert a: always !fire; assume early: eventually fire(engaged == 1);",
        "assert a: always !fire; assume early: always !fire(engaged == 0);",
    ] {
        assert_eq!(verdict(&model, text), Fail, "{text}");
    }
}

/// A statement about the components of a loose model. `E` is an event, and `S` a test of the state.
fn statement(random: &mut Choices, count: usize) -> String {
    let form = random.pick(&[
        "always !E",
        "always S",
        "always (E -> S)",
        "eventually E",
        "eventually S",
        "always eventually E",
        "eventually always S",
        "always (E -> eventually E)",
        "always (S -> eventually E)",
        "always (S -> eventually S)",
        "!E unless E",
        "S until E",
        "eventually (S && !E)",
        "always (E -> once S)",
        "always (E -> next S)",
        "forall n: always (C.o(C.x == n) -> n != 1)",
        "forall n: always (C.o(C.y == n) -> eventually C.x == n)",
    ]);
    let mut text = form.to_owned();
    while let Some(at) = text.find(['E', 'S', 'C']) {
        let filling = match &text[at..=at] {
            "E" => random.pick(&["C.o(S)", "C.o(S)", "C.o", "C.a(S)", "C.p(S || S)"]).into(),
            "S" => {
                random.pick(&["C.x == 0", "C.x != 1", "C.x == TOP", "C.x < TOP", "C.y == 0"]).into()
            }
            _ => format!("c{}", random.usize(..count)),
        };
        text.replace_range(at..=at, &filling);
    }
    text
}

#[test]
fn no_reduction_changes_a_verdict() {
    let cases = drawn(|random| {
        let count = random.usize(2..4);
        let mut statements = Vec::new();
        for _ in 0..random.usize(1..8) {
            let mut text = format!("assert a: {};", statement(random, count));
            if random.one_in(3) {
                text += &format!(" assume b: {};", statement(random, count));
            }
            statements.push((text, random.pick(&FAIRNESS)));
        }
        (loose_model(random, count), statements)
    });
    let (mut reordered, mut sliced) = (0, 0);
    check(40, cases, |(text, statements)| {
        let model = model(&text);
        for (text, fairness) in statements {
            let [plain, reduced] = [false, true].map(|reduction| {
                let options = options(|it| (it.fairness, it.reduction) = (fairness, reduction));
                let proof = verify(&model, &spec(&text), &options).map_err(|it| it.to_string());
                proof.map(|mut proof| {
                    let it = proof.assertions.remove(0);
                    reordered += u32::from(it.verdict == Pass && it.effort.partial_order);
                    sliced += u32::from(it.verdict == Pass && it.effort.sliced);
                    (it.verdict, it.vacuous)
                })
            });
            assert_eq!(plain, reduced, "{text}");
            assert!(
                plain.err().is_none_or(|error| error.contains("meets the assumption")),
                "{text}"
            );
        }
    });
    assert!(reordered > 3 && sliced > 3, "{reordered} reordered and {sliced} sliced");
}

#[test]
fn a_rule_that_can_take_an_input_away_is_in_the_slice() {
    let model = model(
        "atomic Relay inports go, arm; state armed: bool = false; done: bool = false;
           external on go => done := true; armed on go => skip;
                    on arm => armed := true;
         end",
    );
    assert_eq!(verdict(&model, "always (go -> done)"), Fail);
}
