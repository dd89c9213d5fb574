//! Which classes of a federation a file of assertions needs.

use super::catalogue::{Catalogue, ClassNames};
use super::{TrafficOptions, signal};
use crate::fom::{ClassKind, ObjectModel};
use fedcheck_base::{Diagnostics, Schema, Unknown};
use fedcheck_logic::resolve::{Namespace, Resolver};
use fedcheck_logic::{Atom, Formula, Spec, Term};
use std::{collections::BTreeSet, sync::Arc};

pub(super) struct Needs {
    /// Subclasses come first: an instance stays in the class by which it is first discovered.
    pub classes: Vec<Needed>,
    pub schema: Schema,
    pub warnings: Diagnostics,
}

pub(super) struct Needed {
    pub names: ClassNames,
    /// Whether an assertion names it, so that the federation must have it.
    pub is_named: bool,
    /// Whether its own events are wanted, beside any J-messages in it.
    pub gives_events: bool,
    pub gives_j_messages: bool,
}

impl Needs {
    pub fn of(
        spec: &Spec,
        model: &ObjectModel,
        options: &TrafficOptions,
    ) -> Result<Needs, Diagnostics> {
        let catalogue = Catalogue::new(model, &indices(spec));
        let classes = &catalogue.classes;
        // What the next step is depends on all the traffic.
        let wants_all = options.subscribes_to_all
            || spec.statements.iter().any(|statement| statement.formula.any(&counts_steps))
            || spec
                .statements
                .iter()
                .flat_map(|it| &it.atoms)
                .flat_map(Atom::terms)
                .any(takes_every_step);
        let names_j_messages = spec.references().any(|name| signal::is_j_message(&name.text));
        let wants_link16 =
            (names_j_messages || wants_all) && classes.iter().any(signal::is_carrier);
        let mut schema = catalogue.schema()?;
        if wants_link16 {
            let link16 = options.link16.dictionary.schema();
            schema.events.extend(link16.events);
            schema.cells.extend(link16.cells);
            let is_j_field = |unknown: Unknown| matches!(unknown, Unknown::Field(..));
            for adviser in link16.advisers {
                schema.advisers.push(Arc::new(move |it| adviser(it).filter(|_| is_j_field(it))));
            }
        }
        let mut resolver = Resolver::new(schema.clone());
        resolver.spec(spec)?;
        let named = named_classes(&resolver, classes);

        let mut needed = Vec::new();
        for (at, class) in classes.iter().enumerate().rev() {
            let gives_events = (wants_all && !class.is_management)
                || named.iter().any(|&named| class.is_a(&classes[named]));
            let gives_j_messages = wants_link16 && signal::is_carrier(class);
            let is_named = named.contains(&at)
                || (names_j_messages && class.names[0].ends_with(signal::MESSAGES));
            if gives_events || gives_j_messages {
                needed.push(Needed {
                    names: class.clone(),
                    is_named,
                    gives_events,
                    gives_j_messages,
                });
            }
        }
        Ok(Needs { classes: needed, schema, warnings: resolver.warnings })
    }
}

/// The classes whose events the assertions name, and those that set a variable which they read.
fn named_classes(resolver: &Resolver, classes: &[ClassNames]) -> BTreeSet<usize> {
    let mut named = BTreeSet::new();
    for (_, symbol) in resolver.symbols() {
        let is_it = |name: &str| symbol.names.iter().any(|own| own.as_str() == name);
        let has_it = |class: &ClassNames| match symbol.namespace {
            Namespace::Event => class.events().iter().any(|event| is_it(event)),
            Namespace::Variable => class.fields().any(|field| is_it(field.0)),
            Namespace::Field | Namespace::Time | Namespace::Derived => false,
        };
        let owners: Vec<_> = (0..classes.len()).filter(|&at| has_it(&classes[at])).collect();
        // A subclass comes with its superclass.
        let is_topmost =
            |&&a: &&usize| !owners.iter().any(|&b| a != b && classes[a].is_a(&classes[b]));
        named.extend(owners.iter().filter(is_topmost));
    }
    named
}

/// 0, and every array index that the assertions write.
fn indices(spec: &Spec) -> Vec<usize> {
    let inside = spec.references().flat_map(|name| name.text.split('[').skip(1));
    let written = inside.filter_map(|rest| rest.split_once(']')?.0.parse().ok());
    written.chain([0]).collect::<BTreeSet<_>>().into_iter().collect()
}

fn counts_steps(formula: &Formula) -> bool {
    matches!(formula, Formula::Next(..) | Formula::Previously(..))
}

fn takes_every_step(term: &Term) -> bool {
    match term {
        Term::Aggregate(of) => matches!(of.source, None | Some(Atom::Compare(_))),
        Term::Distinct(of) => of.formula.any(&counts_steps),
        _ => false,
    }
}

impl Needed {
    pub fn is_object(&self) -> bool {
        self.names.declaration.kind == ClassKind::Object
    }
}
