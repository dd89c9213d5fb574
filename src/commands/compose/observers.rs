//! The observers of a launch: which one judges each assertion, and their reports as one.
//!
//! The models' run has only the models' steps, so that `next` means there what it does in a proof.
//! What executables send each other is in a second run, that of the federation's traffic.

use fedcheck_base::{Diagnostic, Diagnostics, DoubtKind, Verdict, spelling::fit};
use fedcheck_devs::Model;
use fedcheck_hla::compose::{Federation, Implementation};
use fedcheck_hla::fom::{ClassKind, ObjectModel};
use fedcheck_hla::model::object_model;
use fedcheck_hla::traffic::{Observation, TrafficOptions};
use fedcheck_logic::resolve::{Meaning, Namespace, Resolver};
use fedcheck_logic::{Assertion, Role, Spec};
use fedcheck_report::{Outcome, Report};

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum TrafficClock {
    /// The federation's logical time, for executables that manage it
    Logical,
    /// The wall clock, in the order of arrival
    Wall,
}

pub fn has_executables(federation: &Federation) -> bool {
    let mut implementations = federation.federates.iter().flat_map(|it| &it.implementation);
    implementations.any(|it| matches!(it, Implementation::Executable(_)))
}

/// The statements that the models' run lacks the names for, in a federation that has executables too.
pub fn on_traffic(spec: &Spec, federation: &Federation) -> Result<Vec<String>, Diagnostics> {
    let (Some((_, model)), Some(classes)) = (&federation.model, &federation.object_model) else {
        return Ok(Vec::new());
    };
    if !has_executables(federation) {
        return Ok(Vec::new());
    }
    let (mut resolver, mut names) = (Resolver::new(model.schema()), Vec::new());
    for statement in &spec.statements {
        let Err(mut errors) = resolver.assertion(statement) else { continue };
        let alone = Spec { statements: vec![statement.clone()], ..Spec::default() };
        if let Err(more) = Observation::of_traffic(classes, &alone, &TrafficOptions::default()) {
            let message = format!("`{}` fits neither the models nor the traffic", statement.name);
            errors.extend(more);
            errors.push(Diagnostic::error(message).help(
                "to relate a model to an executable, name its output as the class COMPONENT_PORT",
            ));
            return Err(errors);
        }
        names.push(statement.name.clone());
    }
    Ok(names)
}

/// The names that the executables' classes give to assertions: those of events, and of members.
fn names_of_executables(classes: &ObjectModel, model: &Model) -> [Vec<String>; 2] {
    let (of_model, mut events, mut members) = (object_model(model), Vec::new(), Vec::new());
    for kind in ClassKind::ALL {
        let own: Vec<_> = of_model.classes(kind).iter().map(|class| class.name()).collect();
        for class in classes.classes(kind).iter().filter(|it| !it.is_management()) {
            let name = class.name();
            if !own.contains(&name) {
                members.extend(class.members().map(|member| format!("{name}.{}", member.name)));
                events.push(name);
            }
        }
    }
    [events, members]
}

/// Doubts what was judged on the models' run by a name that the executables have too.
pub fn doubt_namesakes(report: &mut Report, spec: &Spec, federation: &Federation) {
    let (Some((_, model)), Some(classes)) = (&federation.model, &federation.object_model) else {
        return;
    };
    let [events, members] = names_of_executables(classes, model);
    let mut resolver = Resolver::new(model.schema());
    for outcome in &mut report.assertions {
        let statement = spec.statements.iter().find(|it| it.name == outcome.name);
        let Some(Ok(typed)) = statement.map(|it| resolver.assertion(it)) else { continue };
        for (written, meaning) in typed.atoms.iter().flat_map(|atom| &atom.mentions) {
            let Meaning::Symbol(id) = meaning else { continue };
            let (symbol, written) = (resolver.symbol(*id), &written.text);
            // A field is one of its event, and so is as plain as that.
            let is_bare = matches!(symbol.namespace, Namespace::Event | Namespace::Variable);
            let mut theirs = events.iter().chain(&members).filter(|_| is_bare);
            if let Some(other) = theirs.find(|name| fit(written, name).is_some()) {
                let words = format!(
                    "`{written}` was taken for the models' `{}`, and not for the executables' \
                     `{other}`; write the one that is meant in full",
                    symbol.names[0]
                );
                outcome.doubt(DoubtKind::Misspelt, words);
            }
        }
    }
}

/// Stands for a report on the traffic that never came, so that the one on the `models` is not lost.
pub fn unjudged(spec: &Spec, models: &Report) -> Report {
    let is_left = |it: &&Assertion| {
        models.assertions.iter().chain(&models.assumptions).all(|outcome| outcome.name != it.name)
    };
    let pending = |it| Outcome {
        notes: vec!["the traffic's observer saw nothing, or failed".into()],
        ..Outcome::new(it, Verdict::Pending)
    };
    let [assertions, assumptions] = [Role::Assert, Role::Assume]
        .map(|role| spec.with_role(role).filter(is_left).map(pending).collect());
    Report { assertions, assumptions, ..Report::default() }
}

/// Adds the report on the traffic to that on the models' run, in the order of `spec`.
pub fn join(whole: &mut Report, mut traffic: Report, spec: &Spec, clock: Option<TrafficClock>) {
    let position =
        |outcome: &Outcome| spec.statements.iter().position(|it| it.name == outcome.name);
    let how = match clock {
        Some(TrafficClock::Logical) => "in logical time",
        _ => "in the order of its arrival, by the wall clock",
    };
    let span = traffic.span().map(|span| format!(", {span}")).unwrap_or_default();
    for outcome in whole.assertions.iter_mut().chain(&mut whole.assumptions) {
        outcome.notes.push("judged on the models' steps".into());
    }
    for outcome in traffic.assertions.iter_mut().chain(&mut traffic.assumptions) {
        outcome.notes.push(format!("judged on the federation's traffic, {how}{span}"));
    }
    let is_timed = |at: usize| Assertion::is_timed(&spec.statements[at]);
    for outcome in &mut traffic.assertions {
        if clock.is_none() && position(outcome).is_some_and(is_timed) {
            let words = "the executables may keep another time than the wall clock's; give \
                         --clock wall or --clock logical";
            outcome.doubt(DoubtKind::Time, words);
        }
    }
    whole.assertions.extend(traffic.assertions);
    whole.assumptions.extend(traffic.assumptions);
    whole.assertions.sort_by_key(position);
    whole.assumptions.sort_by_key(position);
    for run in &mut whole.runs {
        run.verdicts = whole.assertions.iter().map(|outcome| outcome.verdict).collect();
    }
    whole.strict |= traffic.strict;
    whole.losses.extend(traffic.losses);
    whole.notes.extend(traffic.notes);
    traffic.warnings.retain(|warning| !whole.warnings.contains(warning));
    whole.warnings.extend(traffic.warnings);
    whole.stats.extend(traffic.stats.remove("steps").map(|steps| ("traffic_steps".into(), steps)));
}
