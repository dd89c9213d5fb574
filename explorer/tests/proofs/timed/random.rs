//! Random models and formulas, against runs in whole-number time.

use super::generate::{timed_formula, timed_models};
use super::whole_time::{SECOND, TickGraph, replay};
use super::word::Word;
use crate::generate::{ProbeSeed, formula, printer, probe_seeds, probes};
use crate::naive::{self, Probe};
use crate::support::{model, options, spec};
use fedcheck_base::{Time, Verdict};
use fedcheck_devs::{Cause, Model, Stepper};
use fedcheck_explorer::{Fairness, Proof, Trace, verify};
use fedcheck_logic::{AtomId, Bound, Formula};
use fedcheck_testing::{Choices, ModelText, check};
use proptest::{collection::vec, prelude::*};

const TRUE: Formula = Formula::Constant(true);

struct Trial {
    model: Model,
    probes: Vec<Probe>,
    graph: TickGraph,
}

impl Trial {
    fn new(text: &ModelText, seeds: &[ProbeSeed], tick: i64) -> Option<Trial> {
        let model = model(text);
        let probes = probes(&model, seeds);
        Some(Trial { graph: TickGraph::new(&model, &probes, tick, 200)?, model, probes })
    }

    /// None if the assumption leaves no run. Each timed run that it shows is replayed.
    fn prove(
        &self,
        is_timed: bool,
        assumed: &Formula,
        asserted: &[Formula],
    ) -> Option<(Proof, String)> {
        let printer = printer(&self.model, &self.probes);
        let statement = |(at, it)| format!("assert a{at}: {};\n", printer.show(it));
        let mut text: String = asserted.iter().enumerate().map(statement).collect();
        if *assumed != TRUE {
            text += &format!("assume given: {};\n", printer.show(assumed));
        }
        let options = options(|it| (it.timed, it.max_states) = (is_timed, Some(500)));
        let proof = match verify(&self.model, &spec(&text), &options) {
            Ok(proof) => proof,
            Err(error) => {
                assert!(error.to_string().contains("run of the model meets"), "{error}");
                return None;
            }
        };
        let runs = proof.assertions.iter().flat_map(|it| &it.counterexample).map(|it| &it.trace);
        for trace in runs.chain(&proof.model.deadlock).chain(&proof.model.timelock) {
            if is_timed || trace.steps.iter().any(|step| step.time.is_some()) {
                replay(&self.model, trace);
            }
        }
        Some((proof, text))
    }

    /// A finite counterexample, with an end that cannot mend it.
    fn word(&self, trace: &Trace) -> Word {
        let (mut steps, mut now) = (vec![(self.graph.first_letter, Some(0))], 0);
        for step in &trace.steps {
            let time = step.time.unwrap().nanos();
            let delay = (step.taken.cause != Cause::Idle)
                .then_some(time - std::mem::replace(&mut now, time));
            steps.push((naive::letter(&self.model, &self.probes, Some(&step.taken)), delay));
        }
        let last = trace.steps.last().map_or(self.model.initial(), |step| &step.taken.state);
        let idle = Stepper::new(&self.model).idle(last).to_move();
        Word::ending(steps, naive::letter(&self.model, &self.probes, Some(&idle)))
    }
}

/// How often each thing happened, so that a test cannot pass by trying nothing.
#[derive(Debug, Default)]
struct Tally {
    passes: u32,
    failures: u32,
    others: u32,
}

impl Tally {
    fn count(&mut self, verdict: Verdict) {
        self.passes += u32::from(verdict == Verdict::Pass);
        self.failures += u32::from(verdict == Verdict::Fail);
    }
}

fn untimed_questions() -> impl Strategy<Value = (Vec<ProbeSeed>, Formula, Vec<Formula>)> {
    (probe_seeds(false), prop_oneof![3 => Just(TRUE), 1 => formula(true)], vec(formula(true), 1..5))
}

#[test]
fn untimed_assertions_have_the_verdicts_of_whole_number_time() {
    let mut tally = Tally::default();
    check(
        80,
        (timed_models(true, false), untimed_questions()),
        |(text, (seeds, assumed, asserted))| {
            let Some(trial) = Trial::new(&text, &seeds, SECOND) else { return };
            let space = trial.graph.space();
            let Some((proof, context)) = trial.prove(true, &assumed, &asserted) else {
                return assert!(!space.has_run(&assumed, Fairness::Weak));
            };
            if assumed == TRUE {
                assert_eq!(proof.model.timelock.is_some(), trial.graph.has_timelock());
                tally.others += u32::from(proof.model.timelock.is_some());
            }
            for (conclusion, formula) in proof.assertions.iter().zip(&asserted) {
                if proof.model.timelock.is_none() && conclusion.limit.is_none() {
                    let violation = Formula::And(vec![assumed.clone(), formula.clone().negated()]);
                    let expected = if space.has_run(&violation, Fairness::Weak) {
                        Verdict::Fail
                    } else {
                        Verdict::Pass
                    };
                    assert_eq!(conclusion.verdict, expected, "{}\n{context}", conclusion.name);
                    tally.count(expected);
                }
            }
        },
    );
    assert!(tally.passes > 20 && tally.failures > 20 && tally.others > 0, "{tally:?}");
}

#[test]
fn no_timed_run_breaks_what_either_proof_passes() {
    let mut tally = Tally::default();
    check(
        80,
        (timed_models(false, false), untimed_questions()),
        |(text, (seeds, assumed, asserted))| {
            let Some(trial) = Trial::new(&text, &seeds, SECOND) else { return };
            let space = trial.graph.space();
            let proofs = [false, true].map(|is_timed| trial.prove(is_timed, &assumed, &asserted));
            if let (Some((proof, _)), true) =
                (&proofs[1], assumed == TRUE && trial.graph.has_timelock())
            {
                assert!(proof.model.timelock.is_some() || proof.model.limit.is_some());
            }
            for (at, formula) in asserted.iter().enumerate() {
                let violation = Formula::And(vec![assumed.clone(), formula.clone().negated()]);
                let is_broken = space.has_run(&violation, Fairness::Weak);
                for proof in &proofs {
                    let Some((proof, context)) = proof else {
                        assert!(!is_broken, "the assumption has a run");
                        continue;
                    };
                    let conclusion = &proof.assertions[at];
                    assert!(!is_broken || conclusion.verdict != Verdict::Pass, "a{at}\n{context}");
                    let is_ruled_out =
                        conclusion.counterexample.iter().any(|it| it.trace.is_ruled_out);
                    tally.others += u32::from(is_ruled_out);
                    tally.count(conclusion.verdict);
                }
                // Where time rules out every violation, it rules out the untimed counterexample.
                if let [Some((untimed, context)), Some((timed, _))] = &proofs
                    && let Some(found) = &untimed.assertions[at].counterexample
                    && timed.assertions[at].verdict == Verdict::Pass
                    && assumed == TRUE
                    && found.trace.steps.iter().all(|step| step.taken.cause != Cause::Idle)
                {
                    assert!(found.trace.is_ruled_out, "a{at}\n{context}");
                }
            }
        },
    );
    assert!(tally.passes > 30 && tally.failures > 30 && tally.others > 3, "{tally:?}");
}

#[test]
fn the_worst_case_of_a_response_is_that_of_whole_number_time() {
    let mut tally = Tally::default();
    check(
        150,
        (timed_models(true, false), probe_seeds(false), 0..12i64),
        |(text, seeds, limit)| {
            let Some(trial) =
                Trial::new(&text, &seeds, SECOND).filter(|it| !it.graph.has_timelock())
            else {
                return;
            };
            // The graph has no wait of over four seconds, which a rule with no greatest delay may take.
            if text.contains("inf") {
                return;
            }
            let bound = Bound { upper: Some(Time::from_seconds(limit)), ..Bound::NONE };
            let [cause, effect] = [0, 1].map(|it| Box::new(Formula::Atom(AtomId(it))));
            let response = Formula::Implies(cause, Formula::Eventually(bound, effect).into());
            let (proof, context) =
                trial.prove(true, &TRUE, &[Formula::Always(Bound::NONE, response.into())]).unwrap();
            let (conclusion, longest) =
                (&proof.assertions[0], trial.graph.longest_response(limit * SECOND));
            assert_eq!(conclusion.verdict == Verdict::Pass, longest.is_some(), "{context}");
            if !conclusion.vacuous {
                assert_eq!(
                    conclusion.worst_case.map(|it| it.longest.nanos()),
                    longest,
                    "{context}"
                );
            }
            tally.others += u32::from(longest.is_some_and(|it| it > 0));
            tally.count(conclusion.verdict);
        },
    );
    assert!(tally.failures > 10 && tally.others > 3, "{tally:?}");
}

fn try_bounds(cases: u32, is_fixed: bool) -> Tally {
    let mut tally = Tally::default();
    let models = if is_fixed {
        timed_models(true, true).boxed()
    } else {
        timed_models(false, false).boxed()
    };
    let assumed = prop_oneof![3 => Just(TRUE), 1 => timed_formula()];
    check(
        cases,
        (models, probe_seeds(false), assumed, vec(timed_formula(), 1..4)),
        |(text, seeds, assumed, asserted)| {
            let tick = if is_fixed { SECOND } else { SECOND / 2 };
            let Some(trial) = Trial::new(&text, &seeds, tick).filter(|it| !it.graph.has_timelock())
            else {
                return;
            };
            let random = &mut Choices::with_seed(1);
            let is_only = trial.graph.edges.iter().all(|edges| edges.len() == 1);
            let words = (0..if is_only { 1 } else { 12 })
                .filter_map(|_| Word::random(&trial.graph, random));
            let mut words: Vec<_> = words.collect();
            let is_only = is_only && words.len() == 1;
            words.retain(|word| word.satisfies(&assumed));
            let Some((proof, context)) = trial.prove(true, &assumed, &asserted) else {
                return assert!(words.is_empty(), "the assumption has a run");
            };
            for (conclusion, formula) in proof.assertions.iter().zip(&asserted) {
                let context = format!("{}\n{context}", conclusion.name);
                let is_broken = words.iter().any(|word| !word.satisfies(formula));
                assert!(!is_broken || conclusion.verdict != Verdict::Pass, "{context}");
                if let Some(found) = &conclusion.counterexample {
                    assert!(is_broken || !is_only, "{context}");
                    assert!(
                        found.trace.loop_start.is_some()
                            || !trial.word(&found.trace).satisfies(formula),
                        "{context}"
                    );
                }
                tally.others += u32::from(is_only);
                tally.count(conclusion.verdict);
            }
        },
    );
    tally
}

#[test]
fn time_bounds_mean_on_fixed_delays_what_the_definitions_say() {
    let tally = try_bounds(120, true);
    assert!(tally.passes > 40 && tally.failures > 40 && tally.others > 10, "{tally:?}");
}

#[test]
fn time_bounds_mean_on_any_model_what_the_definitions_say() {
    let tally = try_bounds(30, false);
    assert!(tally.passes > 3 && tally.failures > 3, "{tally:?}");
}
