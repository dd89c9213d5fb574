//! Which classes of a federation a file of assertions needs.
//!
//! A class is left out only if no assertion names it or reads a variable that it sets, and each
//! [ignores other steps](fedcheck_logic::Assertion::ignores_other_steps). The sorter gives a step
//! the same time and order whatever else is subscribed to, so the verdicts are then the same.
//! But once nobody regulates, any timestamp takes the run's time further, and a deadline may pass
//! by it. So a timed assertion needs every class that may have timestamps.

use super::catalogue::{Catalogue, ClassNames};
use super::{Clock, TrafficOptions, signal};
use crate::fom::{ClassKind, ObjectModel};
use fedcheck_base::{Diagnostics, Schema, Unknown, spelling::is_j_message};
use fedcheck_logic::Spec;
use fedcheck_logic::resolve::{Namespace, Resolver};
use std::{collections::BTreeSet, sync::Arc};

pub(super) struct Needs {
    /// Subclasses come first: an instance stays in the class by which it is first discovered.
    pub classes: Vec<Needed>,
    pub schema: Schema,
    pub warnings: Diagnostics,
    /// Whether the object model has timestamp order for anything, subscribed to or not.
    pub expects_timestamps: bool,
}

pub(super) struct Needed {
    pub names: ClassNames,
    /// Whether an assertion names it, so that the federation must have it.
    pub is_named: bool,
    /// Whether its steps can change a verdict.
    pub is_read: bool,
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
        let (classes, mut schema) = (&catalogue.classes, catalogue.schema()?);
        let is_event = |name: &str| is_j_message(name) || schema.is_only_event(name);
        let reads_all = spec.statements.iter().any(|it| !it.ignores_other_steps(&is_event));
        let wants_all = options.subscribes_to_all || reads_all;
        let names_j_messages = spec.references().any(|name| is_j_message(&name.text));
        let wants_link16 =
            (names_j_messages || wants_all) && classes.iter().any(signal::is_carrier);
        let wants_link16 = wants_link16 && options.link16.is_some();
        if let Some(link16) = options.link16.as_ref().filter(|_| wants_link16) {
            let link16 = link16.schema();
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

        let wants_timestamps = spec.is_timed() && options.clock != Clock::Wall;
        let mut needed = Vec::new();
        for (at, class) in classes.iter().enumerate().rev() {
            let is_wanted = wants_all || (wants_timestamps && class.has_timestamp_order);
            let is_below_named = named.iter().any(|&named| class.is_a(&classes[named]));
            let gives_events = (is_wanted && !class.is_management) || is_below_named;
            let gives_j_messages = wants_link16 && signal::is_carrier(class);
            let is_named = named.contains(&at)
                || (names_j_messages && class.names[0].ends_with(signal::MESSAGES));
            if gives_events || gives_j_messages {
                needed.push(Needed {
                    names: class.clone(),
                    is_named,
                    is_read: reads_all || is_below_named || (gives_j_messages && names_j_messages),
                    gives_events,
                    gives_j_messages,
                });
            }
        }
        let expects_timestamps =
            classes.iter().any(|class| class.has_timestamp_order && !class.is_management);
        Ok(Needs { classes: needed, schema, warnings: resolver.warnings, expects_timestamps })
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

impl Needed {
    pub fn is_object(&self) -> bool {
        self.names.declaration.kind == ClassKind::Object
    }
}
