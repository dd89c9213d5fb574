//! What each federate publishes and subscribes to, and in which shape.

use super::structure::{Declared, is_plain};
use crate::fom::{Class, ClassKind, Lineage, Member, ObjectModel};
use fedcheck_base::{Diagnostic, Span};
use fedcheck_devs::{Domain, Model, Port};
use std::collections::BTreeMap;

/// Each attribute or parameter, with its type where that is known.
pub(super) type MemberTypes = BTreeMap<String, Option<String>>;

/// Who calls data by a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Namespace {
    /// Models, among themselves.
    Ports,
    /// The RTI, and so every executable.
    Classes,
}

/// One federate's use of one class or port.
#[derive(Clone, Debug)]
pub(super) struct DataUse {
    pub federate: usize,
    pub side: Namespace,
    pub is_published: bool,
    pub kind: ClassKind,
    pub name: String,
    /// None where it takes whatever shape the others give.
    pub shape: Option<MemberTypes>,
    /// A model's own name for it.
    pub port: Option<String>,
    pub span: Span,
}

pub(super) fn are_compatible(one: &MemberTypes, other: &MemberTypes) -> bool {
    let agree = |(a, b): (&Option<String>, &Option<String>)| a.is_none() || b.is_none() || a == b;
    one.keys().eq(other.keys()) && one.values().zip(other.values()).all(agree)
}

pub(super) fn described(shape: &MemberTypes) -> String {
    let member = |(name, of): (&String, &Option<String>)| match of {
        Some(of) => format!("{name}: {of}"),
        None => name.clone(),
    };
    format!("({})", shape.iter().map(member).collect::<Vec<_>>().join(", "))
}

/// Files number their enumeration values in their own ways, so those are put in order.
fn type_of(domain: &Domain) -> String {
    if !domain.is_enumeration() {
        return domain.to_string();
    }
    let mut names: Vec<_> = (0..domain.size()).map(|code| domain.value(code).to_string()).collect();
    names.sort();
    format!("{{{}}}", names.join(", "))
}

fn refusal(declared: &Declared, message: String) -> Diagnostic {
    declared.span.error(message)
}

impl DataUse {
    /// Whether what this publishes reaches a subscription. One to a class takes its subclasses.
    pub fn reaches(&self, subscription: &DataUse) -> bool {
        let rest = self.name.strip_prefix(&subscription.name);
        (self.is_published && !subscription.is_published && self.federate != subscription.federate)
            && (self.side, self.kind) == (subscription.side, subscription.kind)
            && rest.is_some_and(|it| {
                it.is_empty() || (it.starts_with('.') && self.side == Namespace::Classes)
            })
    }

    /// As an object model declares it. `span` stands in for a class that no file has.
    pub fn of_class(federate: usize, class: &Lineage, is_published: bool, span: &Span) -> DataUse {
        let members = class.members().map(|member| (member.name.clone(), member.data_type.clone()));
        DataUse {
            federate,
            side: Namespace::Classes,
            is_published,
            kind: class.kind,
            name: class.name(),
            shape: Some(members.collect()),
            port: None,
            span: class.class().span.as_ref().unwrap_or(span).clone(),
        }
    }

    /// As the structure declares it.
    pub fn declared(federate: usize, side: Namespace, declared: &Declared) -> DataUse {
        DataUse {
            federate,
            side,
            is_published: declared.is_published,
            kind: declared.kind,
            name: declared.name.clone(),
            shape: Some(declared.members.iter().cloned().collect())
                .filter(|it: &MemberTypes| !it.is_empty()),
            port: None,
            span: declared.span.clone(),
        }
    }
}

/// The declared ports of a model, or else all of them.
pub(super) fn of_model(
    federate: usize,
    model: &Model,
    data: &[Declared],
) -> Result<Vec<DataUse>, Diagnostic> {
    let own = || model.ports().iter().filter(|port| port.owner.is_empty());
    let flow = |port: &Port, name: &str| DataUse {
        federate,
        side: Namespace::Ports,
        is_published: !port.is_input,
        kind: ClassKind::Interaction,
        name: name.into(),
        // An input that takes no value only notes that a message has come.
        shape: (!port.is_input || !port.fields.is_empty()).then(|| {
            port.fields.iter().map(|(name, of)| (name.to_string(), Some(type_of(of)))).collect()
        }),
        port: Some(port.name.to_string()),
        span: port.span.clone(),
    };
    if data.is_empty() {
        return Ok(own().map(|port| flow(port, port.name.as_str())).collect());
    }
    let bound = |declared: &Declared| {
        if declared.kind == ClassKind::Object {
            return Err(refusal(
                declared,
                "a model's ports carry interactions, not objects".into(),
            ));
        }
        let name = declared.port.as_ref().unwrap_or(&declared.name);
        let fitting = || own().filter(|port| port.is_input != declared.is_published);
        let port = fitting().find(|port| port.name.as_str() == name).ok_or_else(|| {
            let direction = if declared.is_published { "output" } else { "input" };
            refusal(declared, format!("`{}` has no {direction} `{name}`", model.name()))
                .suggest(name, fitting().map(|port| port.name.as_str()))
        })?;
        Ok(flow(port, &declared.name))
    };
    data.iter().map(bound).collect()
}

/// The declared classes of an executable, or else those that its object model says it shares.
/// Classes that only the structure declares are added to `own`.
pub(super) fn of_classes(
    federate: usize,
    own: &mut ObjectModel,
    data: &[Declared],
    span: &Span,
) -> Result<Vec<DataUse>, Diagnostic> {
    let flow =
        |class: &Lineage, is_published| DataUse::of_class(federate, class, is_published, span);
    let mut flows = Vec::new();
    let mut classes: Vec<_> =
        ClassKind::ALL.into_iter().flat_map(|kind| own.classes(kind)).collect();
    classes.retain(|class| class.classes.len() > 1 && !class.is_management());
    for class in classes.iter().filter(|_| data.is_empty()) {
        let members = class.class().members.iter().map(|member| &member.delivery);
        let sharing =
            members.chain([&class.class().delivery]).filter_map(|it| it.sharing.as_deref());
        for (word, is_published) in [("Publish", true), ("Subscribe", false)] {
            flows.extend(
                sharing.clone().any(|it| it.contains(word)).then(|| flow(class, is_published)),
            );
        }
    }
    let mut new = Vec::new();
    for declared in data {
        let Declared { name, kind, .. } = declared;
        match classes.iter().find(|class| class.kind == *kind && class.name() == *name) {
            _ if declared.port.is_some() => {
                return Err(refusal(declared, "only a model has ports".into()));
            }
            Some(class) => flows.push(flow(class, declared.is_published)),
            None if classes.is_empty() && is_plain(name) => new.push(declared),
            None => {
                let known: Vec<_> = classes.iter().map(Lineage::name).collect();
                return Err(refusal(declared, format!("its object model has no class `{name}`"))
                    .suggest(name, known.iter().map(String::as_str)));
            }
        }
    }
    for declared in new {
        let span = Some(declared.span.clone());
        let member = |(name, data_type): (String, Option<String>)| Member {
            name,
            data_type,
            span: span.clone(),
            ..Member::default()
        };
        let members = declared.members.iter().cloned().map(member).collect();
        own.add(declared.kind, Class { members, span, ..Class::new(&declared.name) });
        flows.push(DataUse::declared(federate, Namespace::Classes, declared));
    }
    Ok(flows)
}
