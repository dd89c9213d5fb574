//! Data types as an object model declares them, and those that the standards predefine.

use fedcheck_base::Span;
use std::collections::BTreeMap;
use std::sync::LazyLock;

/// A named data type.
#[derive(Clone, Debug)]
pub struct DataType {
    /// What decides its encoding.
    pub definition: TypeDef,
    /// Columns that do not, such as `units` and `semantics`, kept to be written again.
    pub details: Vec<(&'static str, String)>,
    /// Where it is declared.
    pub span: Option<Span>,
}

/// The structure of a data type. Other types are given by name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TypeDef {
    /// A basic representation.
    Basic {
        /// Its size in bits.
        bits: u32,
        /// Whether the most significant byte comes first.
        is_big_endian: bool,
    },
    /// Another name for a representation.
    Simple(String),
    /// Named values.
    Enumerated {
        /// The representation.
        representation: String,
        /// Each name with a value. A name with several values is listed once for each.
        enumerators: Vec<(String, String)>,
    },
    /// Elements of one type.
    Array {
        /// Their type.
        element: String,
        /// A number, `Dynamic` or a range such as `[1..8]`; one for each dimension, with commas.
        cardinality: String,
        /// Such as `HLAvariableArray`.
        encoding: String,
    },
    /// Fields in a fixed order.
    Record {
        /// Each field's name and type.
        fields: Vec<(String, String)>,
        /// Such as `HLAfixedRecord`.
        encoding: String,
    },
    /// One of several alternatives, chosen by a discriminant.
    Variant {
        /// The discriminant's name and type.
        discriminant: (String, String),
        /// The alternatives.
        alternatives: Vec<Alternative>,
        /// Such as `HLAvariantRecord`.
        encoding: String,
    },
}

/// One alternative of a variant record.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Alternative {
    /// The enumerators that choose it: names, ranges such as `[A .. C]`, or `HLAother`.
    pub enumerators: String,
    /// Its name and type, unless the discriminant stands alone.
    pub field: Option<(String, String)>,
}

impl From<TypeDef> for DataType {
    fn from(definition: TypeDef) -> DataType {
        DataType { definition, details: Vec::new(), span: None }
    }
}

impl DataType {
    pub(crate) fn detail(&self, name: &str) -> &str {
        self.details.iter().find(|(key, _)| *key == name).map_or("", |(_, text)| text)
    }
}

/// The types that a module may use without declaring them.
pub(super) static STANDARD: LazyLock<BTreeMap<String, DataType>> = LazyLock::new(|| {
    let mut all = BTreeMap::new();
    let mut add = |name: &str, definition: TypeDef| all.insert(name.into(), definition.into());
    for (suffix, is_big_endian) in [("BE", true), ("LE", false)] {
        for (family, sizes) in [
            ("HLAinteger", &[16, 32, 64][..]),
            ("HLAunsignedInteger", &[16, 32, 64]),
            ("HLAfloat", &[32, 64]),
        ] {
            for &bits in sizes {
                add(&format!("{family}{bits}{suffix}"), TypeDef::Basic { bits, is_big_endian });
            }
        }
        add(&format!("HLAoctetPair{suffix}"), TypeDef::Basic { bits: 16, is_big_endian });
    }
    add("HLAoctet", TypeDef::Basic { bits: 8, is_big_endian: true });
    for (name, representation) in [
        ("HLAASCIIchar", "HLAoctet"),
        ("HLAunicodeChar", "HLAoctetPairBE"),
        ("HLAbyte", "HLAoctet"),
        ("HLAcount", "HLAinteger32BE"),
        ("HLAseconds", "HLAinteger32BE"),
        ("HLAmsec", "HLAinteger32BE"),
        ("HLAindex", "HLAinteger32BE"),
        ("HLAinteger64Time", "HLAinteger64BE"),
        ("HLAfloat64Time", "HLAfloat64BE"),
    ] {
        add(name, TypeDef::Simple(representation.into()));
    }
    let mut array = |name: &str, element: &str, cardinality: &str, encoding: &str| {
        let [element, cardinality, encoding] = [element, cardinality, encoding].map(String::from);
        add(name, TypeDef::Array { element, cardinality, encoding })
    };
    array("HLAtoken", "HLAbyte", "0", "HLAfixedArray");
    for (name, element) in [
        ("HLAASCIIstring", "HLAASCIIchar"),
        ("HLAunicodeString", "HLAunicodeChar"),
        ("HLAopaqueData", "HLAbyte"),
        ("HLAhandle", "HLAbyte"),
        ("HLAlogicalTime", "HLAbyte"),
        ("HLAtimeInterval", "HLAbyte"),
    ] {
        array(name, element, "Dynamic", "HLAvariableArray");
    }
    let enumerators = vec![("HLAfalse".into(), "0".into()), ("HLAtrue".into(), "1".into())];
    add("HLAboolean", TypeDef::Enumerated { representation: "HLAinteger32BE".into(), enumerators });
    all
});
