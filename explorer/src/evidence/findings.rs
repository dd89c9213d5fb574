//! What a modeller wants to hear unasked.

use crate::system::Coverage;
use crate::{FindingKind, ModelFinding};
use fedcheck_base::Span;
use fedcheck_devs::Model;
use indexmap::IndexMap;

/// That a rule never fires is known only if the search `is_complete`, and then only of the runs
/// that it followed: all of them, unless it `assumes` something.
pub fn findings(
    model: &Model,
    coverage: &Coverage,
    is_complete: bool,
    assumes: bool,
) -> Vec<ModelFinding> {
    let ports = || model.ports().iter().enumerate();
    let uncoupled = ports().filter(|(_, port)| !port.is_coupled);
    let ignored = ports().filter(|(at, _)| coverage.ignored.contains(*at));
    let rules = model.rules().iter().enumerate();
    let unfired = rules.filter(|(at, _)| is_complete && !coverage.fired.contains(*at));
    let port =
        |(_, port): (usize, &fedcheck_devs::Port)| (port.span.clone(), port.name.to_string());
    let owner = |(_, rule): (usize, &fedcheck_devs::Rule)| {
        (rule.span.clone(), model.components()[rule.component.index()].name.clone())
    };
    [
        by_place(FindingKind::RuleNeverFires, unfired.map(owner), assumes),
        by_place(FindingKind::InputIgnored, ignored.map(port), false),
        by_place(FindingKind::PortUncoupled, uncoupled.map(port), false),
    ]
    .concat()
}

/// One finding for all the components that are made from one piece of text.
fn by_place(
    kind: FindingKind,
    subjects: impl Iterator<Item = (Span, String)>,
    is_under_assumptions: bool,
) -> Vec<ModelFinding> {
    let mut places = IndexMap::<_, (Span, Vec<String>)>::new();
    for (span, subject) in subjects {
        let place = (span.source().name().to_owned(), span.range());
        places.entry(place).or_insert((span, Vec::new())).1.push(subject);
    }
    let finding = |(span, subjects)| ModelFinding { kind, subjects, span, is_under_assumptions };
    places.into_values().map(finding).collect()
}
