//! A search that is cut short is pending, never a pass.

use crate::support::*;
use fedcheck_base::Verdict::{Fail, Pass, Pending};
use fedcheck_explorer::{Limit, SearchOptions};
use std::sync::atomic::Ordering;
use std::time::Duration;

#[test]
fn each_limit_ends_each_kind_of_search_as_pending() {
    let limits: [(_, fn(&mut SearchOptions)); 4] = [
        (Limit::States, |it| it.max_states = Some(500)),
        (Limit::Memory, |it| it.max_memory = Some(30_000)),
        (Limit::Time, |it| it.timeout = Some(Duration::ZERO)),
        (Limit::Interrupt, |it| it.progress.stop_flag().store(true, Ordering::Relaxed)),
    ];
    for (limit, set) in limits {
        for formula in ["", "always (sink.full -> s4.waits)", "always eventually sink.full"] {
            let proof = prove_with(&pipeline(5), formula, |options| {
                options.reduction = false;
                set(options);
            });
            let reached = proof.assertions.first().map_or(proof.model.limit, |it| it.limit);
            assert_eq!((proof.verdict(), reached), (Pending, Some(limit)), "{formula}");
            assert!(proof.effort.states < 6250 && !proof.model.is_complete);
        }
    }
}

#[test]
fn the_limit_on_states_is_exact_and_the_same_for_any_number_of_threads() {
    for threads in 1..4 {
        let verdict = |formula, most| {
            prove_with(&pipeline(4), formula, |it| {
                (it.reduction, it.threads, it.max_states) = (false, threads, Some(most))
            })
            .verdict()
        };
        assert_eq!([verdict("", 1250), verdict("", 1249)], [Pass, Pending]);
        let needed = prove_with(&pipeline(4), "always !sink.full", |it| it.reduction = false);
        let needed = needed.assertions[0].effort.states;
        assert_eq!(
            [needed - 1, 10].map(|most| verdict("always !sink.full", most)),
            [Fail, Pending]
        );
    }
}

#[test]
fn threads_find_the_same_states_and_the_same_run() {
    let line = pipeline(6);
    let found = [1, 2, 5].map(|threads| {
        let formula = "always !(s0.phase == 3 && s2.phase == 3 && s4.phase == 3 && sink.full)";
        let mut proof =
            prove_with(&line, formula, |it| (it.reduction, it.threads) = (false, threads));
        let steps = proof.assertions.remove(0).counterexample.unwrap().trace.steps;
        (proof.model.effort, Vec::from_iter(steps.into_iter().map(|step| step.taken)))
    });
    assert!(found.iter().all(|it| *it == found[0] && it.0.states == 31_250));
}

#[test]
fn too_many_atoms_are_refused_but_many_assertions_share_searches() {
    let count = model("atomic Count state n: 0..199 = 0; internal n < 150 => n := n + 1; end");
    let atoms: Vec<_> = (0..200).map(|n| format!("n != {n}")).collect();
    assert!(
        refusal(&count, &format!("always ({})", atoms.join(" && "))).contains("limit of 128 atoms")
    );
    let each = atoms.iter().enumerate().map(|(at, atom)| format!("assert a{at}: always {atom};"));
    for (n, conclusion) in prove(&count, &each.collect::<String>()).assertions.iter().enumerate() {
        let length = conclusion.counterexample.as_ref().map(|it| it.trace.steps.len());
        assert_eq!(length, (n <= 150).then_some(n));
    }
}

#[test]
fn a_formula_that_blows_up_is_refused() {
    let count = model("atomic Count state n: 0..199 = 0; end");
    let either = |n| format!("(eventually n == {n} <-> eventually n == {})", n + 50);
    let formula = (0..30).map(either).collect::<Vec<_>>().join(" || ");
    assert!(refusal(&count, &formula).contains("too large"));
}

#[test]
fn dozens_of_assumptions_do_not_multiply() {
    let count =
        model("atomic Count state n: 0..39 = 0; internal => n := (n + 1) % 40; => n := n; end");
    let mut text: String = (0..39)
        .map(|n| format!("assume a{n}: always (n == {n} -> eventually n == {});", n + 1))
        .collect();
    text += "assert a: eventually n == 39;";
    assert_eq!(verdict(&count, &text), Pass);
}

#[test]
fn fairness_holds_for_more_components_than_a_word_has_bits() {
    let mut text = String::from(
        "atomic Node inports take; outports give; state has: bool = false;
           internal has => has := false, emit give;
           external on take => has := true;
         end
         atomic Start outports give; state due: bool = true;
           internal due => due := false, emit give; !due => skip;
         end
         coupled Ring components start: Start;",
    );
    text.extend((0..70).map(|at| format!(" n{at}: Node;")));
    text += " couplings start.give -> n0.take;";
    text.extend((0..70).map(|at| format!(" n{at}.give -> n{}.take;", (at + 1) % 70)));
    let ring = model(&(text + " end"));
    let verdicts = FAIRNESS.map(|it| verdict_under(&ring, "always eventually n69.has", it));
    assert_eq!(verdicts, [Fail, Pass, Pass]);
    let trace = counterexample(&ring, "eventually always !n69.has").trace;
    assert_eq!(trace.steps.len() + 1 - trace.loop_start.unwrap(), 71);
}
