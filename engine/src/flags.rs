//! Which bare names are variables and not events. Only a source of steps can say.

use crate::{Checker, Failure, ReportOptions};
use fedcheck_devs::Model;
use fedcheck_logic::resolve::{Resolver, Subject};
use fedcheck_logic::{Assertion, Atom, Spec};
use fedcheck_report::english::counting_steps;
use fedcheck_wire::ReadOptions;
use std::path::Path;

/// The names in an assertion that, standing alone, are variables of the schema in `resolver`.
pub(crate) fn resolved(resolver: &mut Resolver, assertion: &Assertion) -> Vec<String> {
    let mut flags = Vec::new();
    for name in assertion.atoms.iter().flat_map(Atom::references) {
        let typed = resolver.atom(&Atom::Name(name.clone()), 0, &assertion.span);
        if typed.is_ok_and(|it| it.subject == Subject::State) {
            flags.push(name.text.clone());
        }
    }
    flags
}

/// The bare names of a file that are variables of a model. A name that it lacks is an error.
pub fn of_model(spec: &Spec, model: &Model) -> Result<Vec<String>, Failure> {
    let mut resolver = Resolver::new(model.schema());
    resolver.spec(spec)?;
    Ok(spec.statements.iter().flat_map(|it| resolved(&mut resolver, it)).collect())
}

/// The same for a log, which is read to its end, since a name may come late. If it has no times,
/// the bounds of `spec` are worded in steps from now on.
pub fn of_log(spec: &mut Spec, log: &Path, mut read: ReadOptions) -> Result<Vec<String>, Failure> {
    let mut checker = Checker::new(spec, ReportOptions::default(), false)?;
    crate::steps::choose_steps(spec, &mut read);
    let mut reader = fedcheck_wire::open(log, &read)?;
    checker.read_all(&mut *reader)?;
    let report = checker.report("check", Some(&*reader), Default::default())?;
    if !reader.format().is_timed {
        spec.statements = spec.statements.iter().map(counting_steps).collect();
    }
    Ok(report.assertions.into_iter().chain(report.assumptions).flat_map(|it| it.flags).collect())
}
