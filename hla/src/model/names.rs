//! Whether a model has the names that a file of assertions uses.

use fedcheck_base::spelling::fit;
use fedcheck_base::{Diagnostic, Diagnostics};
use fedcheck_devs::Model;
use fedcheck_logic::{Atom, Condition, Reference, Spec, Term};

pub(super) fn check(model: &Model, spec: &Spec) -> Result<(), Diagnostics> {
    let vocabulary = model.vocabulary();
    let events: Vec<_> = vocabulary.events.iter().map(|name| name.as_str()).collect();
    let cells: Vec<_> = vocabulary.cells.iter().map(|(name, _)| name.as_str()).collect();
    let symbols: Vec<_> = model.symbols().iter().map(String::as_str).collect();
    let mut errors = Diagnostics::default();
    let mut need = |name: &Reference, among: &[&[&str]]| {
        let known = || among.iter().copied().flatten().copied();
        if !known().any(|real| fit(&name.text, real).is_some()) {
            let error = Diagnostic::error(format!("`{}` has no `{}`", model.name(), name.text));
            errors.push(error.at(&name.span).suggest(&name.text, known()));
        }
    };
    for atom in spec.statements.iter().flat_map(|statement| &statement.atoms) {
        match atom {
            Atom::Name(name) => need(name, &[&events, &cells]),
            Atom::Event(name, condition) => {
                need(name, &[&events]);
                condition.walk(&mut |part| {
                    if let Condition::Flag(name) = part {
                        need(name, &[&cells]);
                    }
                });
            }
            Atom::Compare(_) => {}
        }
        for side in atom.comparisons().into_iter().flat_map(|each| [&each.left, &each.right]) {
            side.walk(&mut |term| match term {
                Term::Name(name) => need(name, &[&cells]),
                Term::Word(name) => need(name, &[&cells, &symbols]),
                _ => {}
            });
        }
    }
    if errors.has_errors() { Err(errors) } else { Ok(()) }
}
