//! Random models and formulas, against a naive checker and the definitions.

use crate::generate::{ProbeSeed, formula, loose_models, printer, probe_seeds, probes};
use crate::naive::{self, Probe, Space};
use crate::support::{FAIRNESS, model, options, spec};
use fedcheck_automata::Buchi;
use fedcheck_base::Verdict;
use fedcheck_devs::Model;
use fedcheck_explorer::{Fairness, FindingKind, Proof, Proviso, Trace, verify};
use fedcheck_logic::{Assertion, AtomId, Bound, Formula};
use fedcheck_testing::{ModelText, check, models, reference};
use proptest::{collection::vec, prelude::*, sample::select};
use std::collections::BTreeSet;

struct Trial<'a> {
    model: &'a Model,
    probes: Vec<Probe>,
    space: Space,
    fairness: Fairness,
    assumed: Formula,
    context: String,
}

impl Trial<'_> {
    /// The most fairness that every run which counts has. A timed run may have none.
    fn may_be_unfair(&self) -> Fairness {
        if self.model.is_timed() { Fairness::None } else { self.fairness }
    }

    /// Checks that a trace is a run of the model, and gives the state before each step and the last.
    fn replay(&self, trace: &Trace) -> Vec<Vec<u64>> {
        let mut states = vec![self.model.initial().to_vec()];
        for step in &trace.steps {
            assert_eq!(step.number, states.len());
            assert!(
                self.model.moves(&states[step.number - 1]).contains(&step.taken),
                "{}",
                self.context
            );
            states.push(step.taken.state.clone());
        }
        states
    }

    fn check_counterexample(&self, formula: &Formula, trace: &Trace, context: &str) {
        let states = self.replay(trace);
        assert!(trace.steps.iter().all(|step| step.taken.transition().fault().is_none()));
        let steps = [None].into_iter().chain(trace.steps.iter().map(|step| Some(&step.taken)));
        let letters: Vec<_> =
            steps.map(|step| naive::letter(self.model, &self.probes, step)).collect();
        let last = &states[states.len() - 1];
        let Some(start) = trace.loop_start else {
            assert!(naive::after(&Buchi::new(formula).unwrap(), &letters).is_empty(), "{context}");
            let state = self.space.states.get_index_of(last).unwrap();
            let goes_on = self.space.has_run_after(&self.assumed, self.fairness, &letters, state);
            assert!(goes_on || self.space.fault.is_some(), "a dead end: {context}");
            if self.assumed == Formula::Constant(true) {
                assert_eq!(
                    Some(trace.steps.len()),
                    self.space.shortest_bad_prefix(formula),
                    "{context}"
                );
            }
            return;
        };
        assert_eq!(&states[start - 1], last, "the loop is not closed: {context}");
        let enabled: Vec<_> =
            states[start..].iter().map(|it| naive::enabled(self.model, it)).collect();
        let fired =
            trace.steps[start - 1..].iter().flat_map(|it| it.taken.transition().fired().to_vec());
        let starved = naive::starved(self.fairness, enabled.iter(), &fired.collect());
        assert!(starved.is_empty(), "the loop is unfair: {context}");
        let atom = |step: usize, id: AtomId| letters[step] >> id.0 & 1 != 0;
        assert!(!reference::lasso(formula, letters.len(), start, &atom), "{context}");
        assert!(reference::lasso(&self.assumed, letters.len(), start, &atom), "{context}");
    }

    fn check(
        &self,
        proof: &Proof,
        asserted: &[Assertion],
        formulas: &[Formula],
        violable: &[bool],
    ) {
        for (at, (conclusion, formula)) in proof.assertions.iter().zip(formulas).enumerate() {
            let context = format!("a{at}: {:?} {}", conclusion.effort, self.context);
            // The tests of timed runs replay such a counterexample.
            if conclusion.provisos.contains(&Proviso::UnfairInTime) {
                assert!(!violable[at], "{context}");
                continue;
            }
            if let Some(found) = &conclusion.counterexample {
                self.check_counterexample(formula, &found.trace, &context);
            }
            let expected = match (violable[at], &proof.model.fault) {
                (true, _) => Verdict::Fail,
                (false, None) => Verdict::Pass,
                // A violation of safety counts even if every run on from it ends in the fault.
                _ if conclusion.counterexample.is_some() => Verdict::Fail,
                _ => Verdict::Pending,
            };
            assert_eq!(conclusion.verdict, expected, "{context}");
            assert_eq!(conclusion.counterexample.is_some(), expected == Verdict::Fail);
            let own = Assertion { formula: formula.clone(), ..asserted[at].clone() };
            let trigger =
                own.trigger().filter(|_| expected == Verdict::Pass && self.space.fault.is_none());
            if let Some(mut trigger) = trigger {
                if own.invariant().is_some() {
                    trigger = Formula::Eventually(Bound::NONE, trigger.into());
                }
                let occurs = Formula::And(vec![self.assumed.clone(), trigger]);
                let is_possible = self.space.has_run(&occurs, self.may_be_unfair());
                let is_fair = self.space.has_run(&occurs, self.fairness);
                assert!(if conclusion.vacuous { !is_fair } else { is_possible }, "{context}");
            }
        }
    }
}

/// How often each thing happened, so that the test cannot pass by trying nothing.
#[derive(Debug, Default)]
struct Tally {
    passes: u32,
    failures: u32,
    reordered_passes: u32,
    sliced_passes: u32,
    refused_assumptions: u32,
}

/// Probes, an assumption, assertions and a fairness.
type Question = (Vec<ProbeSeed>, Formula, Vec<Formula>, Fairness);

fn questions(states_only: bool) -> impl Strategy<Value = Question> {
    let assumed = prop_oneof![2 => Just(Formula::Constant(true)), 1 => formula(true)];
    (probe_seeds(states_only), assumed, vec(formula(!states_only), 1..9), select(&FAIRNESS[..]))
}

fn try_proofs(text: &ModelText, (seeds, assumed, formulas, fairness): Question, tally: &mut Tally) {
    let model = &model(text);
    let probes = probes(model, &seeds);
    let Some(space) = Space::new(model, &probes, 200) else { return };
    let printer = printer(model, &probes);
    let mut statements: String = formulas
        .iter()
        .enumerate()
        .map(|(at, it)| format!("assert a{at}: {};\n", printer.show(it)))
        .collect();
    if assumed != Formula::Constant(true) {
        statements += &format!("assume given: {};\n", printer.show(&assumed));
    }
    let context = statements.clone();
    let violable = |formula: &Formula| {
        space.has_run(&Formula::And(vec![assumed.clone(), formula.clone().negated()]), fairness)
    };
    let violable: Vec<_> = formulas.iter().map(violable).collect();
    let has_run = space.has_run(&assumed, fairness);
    let trial = Trial { model, probes, space, fairness, assumed, context };
    let spec = spec(&statements);
    let mut first = None;
    for (reduction, threads) in [(false, 1), (true, 1), (formulas.len() % 2 == 0, 2)] {
        let options =
            options(|it| (it.fairness, it.reduction, it.threads) = (fairness, reduction, threads));
        let proof = verify(model, &spec, &options);
        let verdicts = proof.as_ref().ok().map(|proof| {
            (proof.model.verdict, Vec::from_iter(proof.assertions.iter().map(|it| it.verdict)))
        });
        assert_eq!(first.get_or_insert(verdicts.clone()), &verdicts, "{}", trial.context);
        let Ok(proof) = proof else {
            assert!(!has_run, "{}\n{}", proof.unwrap_err(), trial.context);
            tally.refused_assumptions += 1;
            continue;
        };
        let may_have_run = trial.space.has_run(&trial.assumed, trial.may_be_unfair());
        assert!(may_have_run || proof.model.fault.is_some(), "{}", trial.context);
        trial.check(&proof, &spec.statements, &formulas, &violable);
        for conclusion in &proof.assertions {
            let passes = conclusion.verdict == Verdict::Pass;
            tally.passes += u32::from(passes);
            tally.failures += u32::from(conclusion.verdict == Verdict::Fail);
            tally.reordered_passes += u32::from(passes && conclusion.effort.partial_order);
            tally.sliced_passes += u32::from(passes && conclusion.effort.sliced);
        }
    }
}

#[test]
fn verdicts_on_models_of_the_whole_language_agree_with_a_naive_checker() {
    let mut tally = Tally::default();
    check(36, (models(), questions(false)), |(text, it)| try_proofs(&text, it, &mut tally));
    assert!(tally.passes > 40 && tally.failures > 40 && tally.sliced_passes > 5, "{tally:?}");
    assert!(tally.refused_assumptions > 0, "{tally:?}");
}

#[test]
fn verdicts_on_loosely_coupled_models_agree_with_a_naive_checker() {
    let mut tally = Tally::default();
    let cases = (loose_models(), prop_oneof![questions(true), questions(false)]);
    check(50, cases, |(text, it)| try_proofs(&text, it, &mut tally));
    assert!(tally.failures > 40 && tally.reordered_passes > 3, "{tally:?}");
}

#[test]
fn surveys_agree_with_a_naive_search() {
    let (mut deadlocks, mut faults) = (0, 0);
    check(70, prop_oneof![1 => loose_models(), 2 => models()], |text| {
        let model = &model(&text);
        let Some(space) = Space::new(model, &[], 600) else { return };
        let (assumed, context) = (Formula::Constant(true), String::new());
        let trial =
            Trial { model, probes: Vec::new(), space, fairness: Fairness::None, assumed, context };
        let Trial { space, context, .. } = &trial;
        deadlocks += u32::from(space.deadlock.is_some());
        faults += u32::from(space.fault.is_some());
        // With an assertion, the survey is a reduced one.
        for (statements, threads) in [("", 1), ("", 3), ("true", 1)] {
            let survey = verify(model, &spec(statements), &options(|it| it.threads = threads))
                .unwrap()
                .model;
            let length = |trace: &Trace| trial.replay(trace).len() - 1;
            assert_eq!(survey.fault.as_ref().map(|it| length(&it.1)), space.fault, "{context}");
            if statements.is_empty() {
                assert_eq!(survey.effort.states, space.states.len() as u64, "{context}");
            } else if space.fault.is_some() {
                continue;
            }
            assert_eq!(survey.deadlock.as_ref().map(length), space.deadlock, "{context}");
            let subjects = |kind| {
                survey
                    .findings
                    .iter()
                    .filter(move |it| it.kind == kind)
                    .flat_map(|it| it.subjects.clone())
            };
            assert_eq!(
                BTreeSet::from_iter(subjects(FindingKind::InputIgnored)),
                space.ignored_ports,
                "{context}"
            );
            let unfired = if space.fault.is_some() {
                0
            } else {
                model.rules().len() - space.fired_rules.len()
            };
            assert_eq!(subjects(FindingKind::RuleNeverFires).count(), unfired, "{context}");
        }
    });
    assert!(deadlocks > 2 && faults > 2, "{deadlocks} deadlocks and {faults} faults");
}
