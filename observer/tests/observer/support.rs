//! Runs written as text, and formulas as the observer sees them.

use fedcheck_base::{Name, Step, Value, Verdict};
use fedcheck_logic::{Formula, Spec};
use fedcheck_observer::{Judgement, Judgements, Observer, ObserverOptions};

/// One step from `3.5 req id=7`: a time, then events, each followed by its cells.
pub fn step(text: &str) -> Step {
    let mut words = text.split_whitespace();
    let mut step = Step::default();
    step.reset(words.next().unwrap().parse().unwrap());
    for word in words {
        match word.split_once('=') {
            Some((name, value)) => step.cell(&Name::new(name).unwrap(), Value::parse(value)),
            None => step.event(&Name::new(word).unwrap()),
        };
    }
    step
}

pub fn observer(formula: &str) -> Observer {
    let spec = Spec::from_formula(formula).unwrap_or_else(|errors| panic!("{errors}"));
    Observer::new(&spec, ObserverOptions::default()).unwrap_or_else(|errors| panic!("{errors}"))
}

/// Checks steps that are separated by commas.
pub fn judgements(formula: &str, run: &str) -> Judgements {
    let mut observer = observer(formula);
    run.split(',').for_each(|text| observer.step(&step(text)).unwrap());
    observer.finish().unwrap()
}

pub fn check(formula: &str, run: &str) -> Judgement {
    judgements(formula, run).statements.remove(0)
}

pub fn verdict(formula: &str, run: &str) -> Verdict {
    check(formula, run).verdict
}

/// A part of `formula` as a report would show it.
pub fn shown(formula: &str, part: &Formula, bindings: &[Option<Value>]) -> String {
    Spec::from_formula(formula).unwrap().statements[0].show_with(part, bindings)
}

/// The step of each violation, with its bindings.
pub fn violations(formula: &str, run: &str) -> Vec<String> {
    let listed = check(formula, run).violations.into_iter().map(|violation| {
        let values = violation
            .bindings
            .iter()
            .map(|value| value.as_ref().map_or(" *".into(), |v| format!(" {v}")));
        format!("{}{}", violation.raised.place.step, values.collect::<String>())
    });
    listed.collect()
}
