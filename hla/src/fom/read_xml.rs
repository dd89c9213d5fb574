//! The XML formats. IEEE 1516-2000 has attributes where later editions have child elements of the
//! same names, so one reader serves them all.

use super::{
    Alternative, Class, ClassKind, DataType, Delivery, Member, ObjectModel, Order, TypeDef,
};
use fedcheck_base::xml::Element;
use fedcheck_base::{Diagnostic, Diagnostics};

/// The tables that are carried over: the table, its rows (if they share a name) and their columns.
pub(super) const TABLES: [(&str, Option<&str>, &[&str]); 6] = [
    (
        "dimensions",
        Some("dimension"),
        &["name", "dataType", "upperBound", "normalization", "value"],
    ),
    ("time", None, &["dataType", "semantics"]),
    ("tags", None, &["dataType", "semantics"]),
    (
        "synchronizations",
        Some("synchronizationPoint"),
        &["label", "dataType", "capability", "semantics"],
    ),
    ("transportations", Some("transportation"), &["name", "reliable", "semantics"]),
    ("updateRates", Some("updateRate"), &["name", "rate", "semantics"]),
];

pub(super) fn read(root: &Element, found: &mut Diagnostics) -> Result<ObjectModel, Diagnostic> {
    if root.name != "objectModel" {
        let message = format!("an object model starts with `<objectModel>`, not `<{}>`", root.name);
        return Err(root.error(message));
    }
    let identification = root.child("modelIdentification").unwrap_or(root);
    let mut model = ObjectModel::new(identification.property("name").unwrap_or_default());
    for kind in ClassKind::ALL {
        let [table, class_tag, _] = kind.tags();
        for element in root.children_named(table).flat_map(|t| t.children_named(class_tag)) {
            model.merge_top(kind, class(element, kind)?, found);
        }
    }
    let groups = root.children_named("dataTypes").flat_map(|types| &types.children);
    for element in groups.flat_map(|group| &group.children) {
        if is_placeholder(element) {
            continue;
        }
        if let Some(definition) = definition(element)? {
            let mut columns = vec!["units", "resolution", "accuracy", "semantics"];
            if element.name == "basicData" {
                columns.extend(["interpretation", "encoding"]);
            }
            let details = details(element, &columns);
            let data_type = DataType { definition, details, span: element.span.clone() };
            model.merge_type(required(element, "name")?, data_type, found);
        }
    }
    carry_tables(root, &mut model);
    Ok(model)
}

/// An XML editor fills a new table with a row that has the DTD's word in place of a name.
fn is_placeholder(element: &Element) -> bool {
    element.property("name") == Some("nmtoken")
}

fn required(element: &Element, property: &str) -> Result<String, Diagnostic> {
    let missing = || element.error(format!("this `{}` has no `{property}`", element.name));
    element.property(property).map(Into::into).ok_or_else(missing)
}

/// A property, unless it is the standard's word for "not applicable".
fn given(element: &Element, property: &str) -> Option<String> {
    element.property(property).filter(|text| *text != "NA").map(Into::into)
}

fn details(element: &Element, columns: &[&'static str]) -> Vec<(&'static str, String)> {
    columns.iter().filter_map(|&name| Some((name, element.property(name)?.into()))).collect()
}

fn class(element: &Element, kind: ClassKind) -> Result<Class, Diagnostic> {
    let [_, class_tag, member_tag] = kind.tags();
    let subclasses = element.children_named(class_tag).map(|child| class(child, kind));
    Ok(Class {
        name: required(element, "name")?,
        members: element.children_named(member_tag).map(member).collect::<Result<_, _>>()?,
        subclasses: subclasses.collect::<Result<_, _>>()?,
        delivery: delivery(element)?,
        semantics: given(element, "semantics").unwrap_or_default(),
        span: element.span.clone(),
    })
}

fn member(element: &Element) -> Result<Member, Diagnostic> {
    Ok(Member {
        name: required(element, "name")?,
        data_type: given(element, "dataType"),
        delivery: delivery(element)?,
        semantics: given(element, "semantics").unwrap_or_default(),
        span: element.span.clone(),
        details: details(element, &["updateType", "updateCondition", "ownership"]),
    })
}

fn delivery(element: &Element) -> Result<Delivery, Diagnostic> {
    let order = given(element, "order").map(|word| {
        Order::parse(&word).ok_or_else(|| {
            element.error(format!("the order `{word}` is neither `Receive` nor `TimeStamp`"))
        })
    });
    let listed = given(element, "dimensions").unwrap_or_default();
    let nested = element.children_named("dimensions").flat_map(|list| &list.children);
    let dimensions = listed.split([',', ' ']).chain(nested.map(|each| each.text.as_str()));
    Ok(Delivery {
        sharing: given(element, "sharing"),
        transportation: given(element, "transportation"),
        order: order.transpose()?,
        dimensions: dimensions.filter(|name| !matches!(*name, "" | "NA")).map(Into::into).collect(),
    })
}

impl Order {
    pub(super) fn parse(word: &str) -> Option<Order> {
        match word.to_ascii_lowercase().as_str() {
            "receive" => Some(Order::Receive),
            "timestamp" => Some(Order::TimeStamp),
            _ => None,
        }
    }
}

fn definition(element: &Element) -> Result<Option<TypeDef>, Diagnostic> {
    let text = |property| required(element, property);
    let encoding = |usual: &str| given(element, "encoding").unwrap_or_else(|| usual.into());
    let typed = |field: &Element| Ok((required(field, "name")?, required(field, "dataType")?));
    Ok(Some(match element.name.as_str() {
        "basicData" => TypeDef::Basic {
            bits: text("size")?.parse().map_err(|_| element.error("`size` is not a number"))?,
            is_big_endian: !given(element, "endian")
                .is_some_and(|endian| endian.eq_ignore_ascii_case("little")),
        },
        "simpleData" | "referenceDataType" => TypeDef::Simple(text("representation")?),
        "enumeratedData" => {
            let mut enumerators = Vec::new();
            for each in element.children_named("enumerator") {
                let name = required(each, "name")?;
                let values = each.children_named("value").map(|value| value.text.as_str());
                let values = values.chain(each.attribute("values")).flat_map(|v| v.split(','));
                enumerators.extend(values.map(|value| (name.clone(), value.trim().into())));
            }
            // An HLA 4 module that only adds enumerators need not repeat the representation.
            let representation = given(element, "representation").unwrap_or_default();
            TypeDef::Enumerated { representation, enumerators }
        }
        "arrayData" => TypeDef::Array {
            element: text("dataType")?,
            cardinality: text("cardinality")?,
            encoding: text("encoding")?,
        },
        "fixedRecordData" => TypeDef::Record {
            fields: element.children_named("field").map(typed).collect::<Result<_, _>>()?,
            encoding: encoding("HLAfixedRecord"),
        },
        "variantRecordData" => {
            let alternatives = element.children_named("alternative").map(|each| {
                let field = given(each, "dataType").map(|_| typed(each)).transpose()?;
                Ok(Alternative { enumerators: required(each, "enumerator")?, field })
            });
            TypeDef::Variant {
                discriminant: (text("discriminant")?, text("dataType")?),
                alternatives: alternatives.collect::<Result<_, Diagnostic>>()?,
                encoding: encoding("HLAvariantRecord"),
            }
        }
        _ => return Ok(None),
    }))
}

fn carry_tables(root: &Element, model: &mut ObjectModel) {
    for (table, row_tag, columns) in TABLES {
        for row in root.children_named(table).flat_map(|table| &table.children) {
            let tag = row_tag.unwrap_or(match row.name.as_str() {
                "logicalTime" => "timeStamp",
                "logicalTimeInterval" => "lookahead",
                other => other,
            });
            let key = row_tag.and(row.property(columns[0])).unwrap_or(tag);
            let copy = columns.iter().fold(Element::new(tag), |copy, column| {
                copy.with_leaf(column, row.property(column).unwrap_or_default())
            });
            model.tables.insert((table, key.into()), Element { span: row.span.clone(), ..copy });
        }
    }
    for switches in root.children_named("switches") {
        let old_style = switches.attributes.iter().map(|(name, state)| {
            Element::new(name).with_attribute("isEnabled", &(state == "Enabled").to_string())
        });
        for switch in old_style.chain(switches.children.iter().cloned()) {
            model.tables.insert(("switches", switch.name.clone()), switch);
        }
    }
}
