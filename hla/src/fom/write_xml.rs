//! Writing IEEE 1516-2010 XML, with elements in the order that its schema requires.

use super::types::STANDARD;
use super::{Class, ClassKind, DataType, Delivery, Member, ObjectModel, Order, TypeDef};
use fedcheck_base::xml::Element;

const SWITCHES: [&str; 10] = [
    "autoProvide",
    "conveyRegionDesignatorSets",
    "conveyProducingFederate",
    "attributeScopeAdvisory",
    "attributeRelevanceAdvisory",
    "objectClassRelevanceAdvisory",
    "interactionRelevanceAdvisory",
    "serviceReporting",
    "exceptionReporting",
    "delaySubscriptionEvaluation",
];

const TAGS: [&str; 7] = [
    "updateReflectTag",
    "sendReceiveTag",
    "deleteRemoveTag",
    "divestitureRequestTag",
    "divestitureCompletionTag",
    "acquisitionRequestTag",
    "requestUpdateTag",
];

/// Each table of data types, and the element for one of its rows.
const TYPE_TABLES: [(&str, &str); 6] = [
    ("basicDataRepresentations", "basicData"),
    ("simpleDataTypes", "simpleData"),
    ("enumeratedDataTypes", "enumeratedData"),
    ("arrayDataTypes", "arrayData"),
    ("fixedRecordDataTypes", "fixedRecordData"),
    ("variantRecordDataTypes", "variantRecordData"),
];

pub(super) fn write(model: &ObjectModel) -> String {
    let identification =
        Element::new("modelIdentification").with_leaf("name", &model.name).with_leaf("type", "FOM");
    let hierarchies = ClassKind::ALL.map(|kind| {
        let [table, class_tag, _] = kind.tags();
        let below = model.root(kind).into_iter().flat_map(|root| &root.subclasses);
        let below = below.filter(|each| !each.is_management()).map(|each| class(each, kind));
        let members = model
            .root(kind)
            .into_iter()
            .flat_map(|root| &root.members)
            .map(|each| member(each, kind));
        let root = Element::new(class_tag)
            .with_leaf("name", kind.root())
            .with_children(members.chain(below));
        Element::new(table).with_children([root])
    });
    let row = |table, key: &str| model.tables.get(&(table, key.to_owned())).cloned();
    let ordered = |table, keys: &[&str]| {
        Element::new(table).with_children(keys.iter().filter_map(|key| row(table, key)))
    };
    let own = |table| {
        let rows = model.tables.iter().filter(|((of, key), _)| *of == table && !is_predefined(key));
        Element::new(table).with_children(rows.map(|(_, row)| row.clone()))
    };
    let switch = |name, attribute, usual| {
        row("switches", name).unwrap_or_else(|| Element::new(name).with_attribute(attribute, usual))
    };
    let switches = Element::new("switches")
        .with_children(SWITCHES.map(|name| switch(name, "isEnabled", "false")))
        .with_children([switch(
            "automaticResignAction",
            "resignAction",
            "CancelThenDeleteThenDivest",
        )]);
    let types: Vec<_> = (model.types.iter())
        .filter(|(name, _)| !STANDARD.contains_key(*name) || name.starts_with("HLAunsigned"))
        .map(|(name, each)| data_type(name, each))
        .collect();
    let types = Element::new("dataTypes").with_children(TYPE_TABLES.map(|(table, tag)| {
        Element::new(table).with_children(types.iter().filter(|each| each.name == tag).cloned())
    }));
    let tables = [
        own("dimensions"),
        ordered("time", &["timeStamp", "lookahead"]),
        ordered("tags", &TAGS),
        own("synchronizations"),
        own("transportations"),
        switches,
        own("updateRates"),
        types,
    ];
    Element::new("objectModel")
        .with_attribute("xmlns", "http://standards.ieee.org/IEEE1516-2010")
        .with_children([identification])
        .with_children(hierarchies)
        .with_children(tables.into_iter().filter(|table| !table.children.is_empty()))
        .to_document()
}

/// Whether a row is one of the management object model's dimensions or transportations.
fn is_predefined(key: &str) -> bool {
    matches!(
        key,
        "HLAreliable"
            | "HLAbestEffort"
            | "HLAfederate"
            | "HLAserviceGroup"
            | "Federate"
            | "ServiceGroup"
    )
}

fn class(of: &Class, kind: ClassKind) -> Element {
    let element = Element::new(kind.tags()[1]).with_leaf("name", &of.name);
    let element = match kind {
        ClassKind::Object => element.with_leaf("sharing", sharing(&of.delivery)),
        ClassKind::Interaction => with_delivery(element, &of.delivery),
    };
    element
        .with_leaf("semantics", &of.semantics)
        .with_children(of.members.iter().map(|each| member(each, kind)))
        .with_children(of.subclasses.iter().map(|each| class(each, kind)))
}

fn member(of: &Member, kind: ClassKind) -> Element {
    let mut element = Element::new(kind.tags()[2])
        .with_leaf("name", &of.name)
        .with_leaf("dataType", of.data_type.as_deref().unwrap_or("NA"));
    if kind == ClassKind::Object {
        let details = of.details.iter();
        element = details.fold(element, |element, (name, text)| element.with_leaf(name, text));
        element = with_delivery(element, &of.delivery);
    }
    element.with_leaf("semantics", &of.semantics)
}

fn sharing(delivery: &Delivery) -> &str {
    delivery.sharing.as_deref().unwrap_or("PublishSubscribe")
}

fn with_delivery(element: Element, delivery: &Delivery) -> Element {
    let names = delivery.dimensions.iter();
    let list = names.fold(Element::new("dimensions"), |list, n| list.with_leaf("dimension", n));
    let order = if delivery.order == Some(Order::TimeStamp) { "TimeStamp" } else { "Receive" };
    element
        .with_leaf("sharing", sharing(delivery))
        .with_children((!list.children.is_empty()).then_some(list))
        .with_leaf("transportation", delivery.transportation.as_deref().unwrap_or("HLAreliable"))
        .with_leaf("order", order)
}

fn data_type(name: &str, of: &DataType) -> Element {
    let named = |tag: &str, name: &str| Element::new(tag).with_leaf("name", name);
    let semantics = of.detail("semantics");
    match &of.definition {
        TypeDef::Basic { bits, is_big_endian } => named("basicData", name)
            .with_leaf("size", &bits.to_string())
            .with_leaf("interpretation", of.detail("interpretation"))
            .with_leaf("endian", if *is_big_endian { "Big" } else { "Little" })
            .with_leaf("encoding", of.detail("encoding")),
        TypeDef::Simple(representation) => named("simpleData", name)
            .with_leaf("representation", representation)
            .with_leaf("units", of.detail("units"))
            .with_leaf("resolution", of.detail("resolution"))
            .with_leaf("accuracy", of.detail("accuracy"))
            .with_leaf("semantics", semantics),
        TypeDef::Enumerated { representation, enumerators } => named("enumeratedData", name)
            .with_leaf("representation", representation)
            .with_leaf("semantics", semantics)
            .with_children(enumerators.chunk_by(|a, b| a.0 == b.0).map(|values| {
                let enumerator = named("enumerator", &values[0].0);
                values.iter().fold(enumerator, |each, (_, value)| each.with_leaf("value", value))
            })),
        TypeDef::Array { element, cardinality, encoding } => named("arrayData", name)
            .with_leaf("dataType", element)
            .with_leaf("cardinality", cardinality)
            .with_leaf("encoding", encoding)
            .with_leaf("semantics", semantics),
        TypeDef::Record { fields, encoding } => named("fixedRecordData", name)
            .with_leaf("encoding", encoding)
            .with_leaf("semantics", semantics)
            .with_children(fields.iter().map(|(n, t)| named("field", n).with_leaf("dataType", t))),
        TypeDef::Variant { discriminant, alternatives, encoding } => {
            named("variantRecordData", name)
                .with_leaf("discriminant", &discriminant.0)
                .with_leaf("dataType", &discriminant.1)
                .with_children(alternatives.iter().map(|each| {
                    let (name, of) = each.field.as_ref().map_or(("NA", "NA"), |(n, t)| (n, t));
                    Element::new("alternative")
                        .with_leaf("enumerator", &each.enumerators)
                        .with_leaf("name", name)
                        .with_leaf("dataType", of)
                }))
                .with_leaf("encoding", encoding)
                .with_leaf("semantics", semantics)
        }
    }
}
