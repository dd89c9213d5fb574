//! The names that an object model gives to assertions.

use crate::codec::{Codec, CodecError, CodecField, Codecs, FieldKind};
use crate::fom::{ClassKind, Lineage, Member, ObjectModel, Order};
use crate::link::Declaration;
use fedcheck_base::{Diagnostic, Diagnostics, Span};

/// What can happen to an object, as the last part of the event's name.
pub(super) const HAPPENINGS: [&str; 3] = ["discover", "update", "remove"];
/// The field that holds an object's name.
pub(super) const INSTANCE: &str = "instance";

/// The events and fields of every class but the roots, each class before its subclasses.
#[derive(Clone, Debug)]
pub struct Catalogue {
    /// Object classes, then interaction classes.
    pub classes: Vec<ClassNames>,
}

/// The names of one class.
#[derive(Clone, Debug)]
pub struct ClassNames {
    /// Its name without the root, then those of its superclasses, nearest first.
    pub names: Vec<String>,
    /// Its attributes or parameters, inherited ones first.
    pub members: Vec<MemberNames>,
    /// How many of them are inherited.
    pub inherited: usize,
    /// The subscription to it.
    pub declaration: Declaration,
    pub(super) is_management: bool,
    pub(super) has_timestamp_order: bool,
}

/// The fields of one attribute or parameter.
#[derive(Clone, Debug)]
pub struct MemberNames {
    /// Its name.
    pub name: String,
    /// Its fields.
    pub fields: Vec<CodecField>,
    /// Its codec, or why it has none and is shown as bytes: no type, or one that cannot be read.
    pub codec: Result<Codec, Option<CodecError>>,
    span: Option<Span>,
}

impl Catalogue {
    /// The names of a model. Of each array, the elements at `indices` are listed.
    pub fn new(model: &ObjectModel, indices: &[usize]) -> Catalogue {
        let mut codecs = Codecs::new(model);
        let all =
            ClassKind::ALL.into_iter().flat_map(|kind| model.classes(kind).into_iter().skip(1));
        Catalogue {
            classes: all.map(|class| ClassNames::new(&class, &mut codecs, indices)).collect(),
        }
    }

    /// A warning for each reason that keeps a declared data type from being read.
    pub fn warnings(&self) -> Diagnostics {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut warnings = Diagnostics::default();
        for member in self.classes.iter().flat_map(|class| &class.members) {
            if let Err(Some(cause)) = &member.codec
                && seen.insert(cause.to_string())
            {
                let warning = Diagnostic::warning(format!("{cause}, so its values stay bytes"));
                warnings.push(Diagnostic { span: member.span.clone(), ..warning });
            }
        }
        warnings
    }
}

impl ClassNames {
    fn new(class: &Lineage, codecs: &mut Codecs, indices: &[usize]) -> ClassNames {
        let members: Vec<_> =
            class.members().map(|member| MemberNames::new(member, codecs, indices)).collect();
        let mut deliveries = class.members().map(|m| &m.delivery).chain([&class.class().delivery]);
        ClassNames {
            names: class.names().collect(),
            inherited: members.len() - class.class().members.len(),
            members,
            declaration: Declaration::subscription(class),
            is_management: class.is_management(),
            has_timestamp_order: deliveries.any(|each| each.order == Some(Order::TimeStamp)),
        }
    }

    /// The class's own events: one for an interaction, and three for an object.
    pub fn events(&self) -> Vec<String> {
        self.events_as(&self.names[0])
    }

    /// The events by the name of the class or of a superclass.
    pub(super) fn events_as(&self, name: &str) -> Vec<String> {
        match self.declaration.kind {
            ClassKind::Object => HAPPENINGS.map(|happening| format!("{name}.{happening}")).into(),
            ClassKind::Interaction => vec![name.into()],
        }
    }

    /// Whether this is `other` or a class below it.
    pub(super) fn is_a(&self, other: &ClassNames) -> bool {
        self.declaration.kind == other.declaration.kind && self.names.contains(&other.names[0])
    }

    /// Each field's name and kind, and the member that it is a part of.
    pub(super) fn fields(&self) -> impl Iterator<Item = (&str, &FieldKind, Option<&MemberNames>)> {
        let is_object = self.declaration.kind == ClassKind::Object;
        let parts = self.members.iter().flat_map(|member| {
            member.fields.iter().map(move |field| (field.name.as_str(), &field.kind, Some(member)))
        });
        is_object.then_some((INSTANCE, &FieldKind::Text, None)).into_iter().chain(parts)
    }
}

impl MemberNames {
    fn new(member: &Member, codecs: &mut Codecs, indices: &[usize]) -> MemberNames {
        let codec =
            member.data_type.as_ref().ok_or(None).and_then(|of| codecs.get(of).map_err(Some));
        let fields = codec.as_ref().unwrap_or(&Codec::opaque()).fields(&member.name, indices);
        MemberNames { name: member.name.clone(), fields, codec, span: member.span.clone() }
    }
}
