//! Properties of random models.

use super::{model, reachable};
use fedcheck_base::{Source, Step, Time};
use fedcheck_devs::{Action, Cause, Program, Recorder, Simulator, Stepper, VariableId};
use fedcheck_testing::{Shape, check, models, models_with};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use std::collections::BTreeSet;

#[test]
fn a_rule_stays_inside_its_footprint() {
    let shaped =
        |faults| (Just(faults), models_with(Shape { faults, parallel: false, inputs: true }));
    check(200, prop_oneof![shaped(false), shaped(true)], |(has_faults, text)| {
        let model = model(&text);
        let mut stepper = Stepper::new(&model);
        for state in reachable(&model, 25) {
            for step in model.moves(&state) {
                let step = step.transition();
                let rules = step.rules().iter().chain(step.receipts().iter().flat_map(|r| &r.1));
                let prints: Vec<_> = rules.map(|&rule| model.footprint(rule)).collect();
                for variable in (0..model.variables().len() as u32).map(VariableId) {
                    let is_same =
                        model.field(variable).get(&state) == model.field(variable).get(step.state);
                    assert!(is_same || prints.iter().any(|print| print.writes.contains(&variable)));
                }
                let is_foreseen = prints.iter().any(|print| print.may_fault)
                    || matches!(step.cause, Cause::Input(port) if model.route_may_fault(port));
                assert!(step.fault().is_none() || (has_faults && is_foreseen));
                if let Cause::Internal(rule) = step.cause {
                    let mut is_found = false;
                    stepper.fire(Action::Rule(rule), &state, |t| {
                        is_found |= t.to_move() == step.to_move()
                    });
                    assert!(is_found && stepper.is_enabled(Action::Rule(rule), &state));
                }
            }
        }
    });
}

#[test]
fn every_timed_run_is_an_untimed_run() {
    let mut steps = 0;
    check(200, (models(), any::<u64>()), |(text, seed)| {
        let model = model(&text);
        let (mut simulator, mut recorder) = (Simulator::new(&model, seed), Recorder::new(&model));
        let (mut random, mut step) = (fastrand::Rng::with_seed(seed), Step::default());
        for _ in 0..40 {
            let (before, now) = (simulator.state().to_vec(), simulator.now());
            let untimed = model.moves(&before);
            let due = simulator.next_time();
            assert_eq!(due.is_none(), untimed.iter().any(|step| step.cause == Cause::Idle));
            let sends = (due.is_none() || random.u8(..4) == 0)
                && simulator
                    .stimulate(due.unwrap_or(Time::MAX).min(now + Time::from_seconds(1)))
                    .is_some();
            if !sends && simulator.fire().is_none() {
                break;
            }
            let (time, taken) = (simulator.now(), simulator.last().to_move());
            if let Some(fault) = taken.transition().fault() {
                assert!(untimed.iter().any(|step| step.transition().fault() == Some(fault)));
                break;
            }
            assert!(time >= now && untimed.contains(&taken));
            simulator.record(&mut recorder, &mut step);
            let words = |step: &Step| {
                step.to_string().split(' ').map(String::from).collect::<BTreeSet<_>>()
            };
            assert_eq!(words(&step), words(&model.step(&before, taken.transition(), time)));
            steps += 1;
        }
    });
    assert!(steps > 4000, "{steps}");
}

#[test]
fn a_printed_model_reads_back_the_same() {
    check(150, models(), |text| {
        let printed = Program::parse(&Source::new("m.devs", &text.0)).to_string();
        assert_eq!(Program::parse(&Source::new("m.devs", &printed)).to_string(), printed);
        let (original, copy) = (model(&text), model(&printed));
        assert_eq!(original.initial_step(), copy.initial_step());
        for state in reachable(&original, 10) {
            assert_eq!(original.moves(&state), copy.moves(&state));
        }
    });
}

#[test]
fn a_mangled_model_is_built_or_refused_with_a_reason() {
    check(600, (models(), vec(any::<(Index, Index, Index)>(), 1..4)), |(text, edits)| {
        let mut pieces: Vec<_> = text.split_inclusive(|c: char| !c.is_alphanumeric()).collect();
        for (here, there, how) in edits {
            let (here, there) = (here.index(pieces.len()), *there.get(&pieces));
            pieces[here] = *how.get(&["", there, there, "9999999999 "]);
        }
        match fedcheck_devs::Model::parse(&Source::new("m.devs", &pieces.concat())) {
            Ok(model) if model.check_explorable().is_ok() => {
                assert!(!reachable(&model, 5).is_empty())
            }
            Ok(_) => {}
            Err(errors) => assert!(errors.has_errors()),
        }
    });
}
