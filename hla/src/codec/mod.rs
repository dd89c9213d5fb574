//! Values to bytes and back, by the data types of an object model (IEEE 1516.2 and the RPR FOM).

mod assemble;
mod compile;
mod decode;
mod encode;
mod fields;

pub use decode::Decoded;
pub(crate) use fields::MARKING_TEXT;
pub use fields::{CodecField, FieldKind, FieldNames};

use crate::fom::ObjectModel;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A value of any data type.
#[derive(Clone, Debug, PartialEq)]
pub enum Datum {
    /// An integer, or the value of an enumerator.
    Integer(i128),
    /// A floating-point number.
    Float(f64),
    /// A character, or an array of them. For encoding, also the name of an enumerator.
    Text(String),
    /// An array of octets.
    Bytes(Vec<u8>),
    /// An array's elements; a record's fields, without RPR padding; or a variant's discriminant
    /// and then its alternative, if it has one.
    List(Vec<Datum>),
}

/// A type cannot be used, or a value does not fit its type.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct CodecError(String);

fn fault<T>(cause: impl Into<String>) -> Result<T, CodecError> {
    Err(CodecError(cause.into()))
}

/// The encoder and decoder of one data type. Clones are cheap.
///
/// ```
/// # use fedcheck_hla::{codec::{Codecs, Datum}, fom::ObjectModel};
/// let codec = Codecs::new(&ObjectModel::default()).get("HLAASCIIstring")?;
/// assert_eq!(codec.encode(&Datum::Text("F18".into()))?, b"\0\0\0\x03F18");
/// # Ok::<(), fedcheck_hla::codec::CodecError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Codec(Arc<Layout>);

/// Makes the codecs of a model's data types, each once.
pub struct Codecs<'a> {
    model: &'a ObjectModel,
    made: FxHashMap<String, Result<Codec, CodecError>>,
}

#[derive(Debug)]
struct Layout {
    shape: LayoutKind,
    /// The octet boundary: a value starts at a multiple of it.
    boundary: usize,
    /// How many scalars a value can have, counting one element for each array.
    breadth: usize,
    depth: usize,
}

#[derive(Debug)]
enum LayoutKind {
    Scalar(Scalar),
    Enumerated(Scalar, Enumeration),
    Array(Codec, Extent),
    /// An array of octets that holds text, as a rule. It has a field for each reading.
    Marking(Codec),
    /// Meaningless octets up to a multiple of this many.
    Padding(usize),
    Record(Vec<(String, Codec)>),
    Variant(VariantLayout),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Scalar {
    bytes: usize,
    is_big_endian: bool,
    reading: BasicKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum BasicKind {
    Signed,
    Unsigned,
    Float,
    Character,
}

#[derive(Debug)]
struct Enumeration {
    /// In the order declared, which ranges of enumerators refer to.
    enumerators: Vec<(String, i128)>,
    places: FxHashMap<i128, usize>,
    is_boolean: bool,
}

/// How an array's length is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Extent {
    Fixed(usize),
    Counted,
    ToTheEnd,
    /// To the end, with no padding between the elements.
    Unpadded,
    NullTerminated,
}

#[derive(Debug)]
struct VariantLayout {
    discriminant: (String, Codec),
    alternatives: Vec<Option<(String, Codec)>>,
    choices: FxHashMap<i128, usize>,
    other: Option<usize>,
    /// Whether the alternative's length precedes it, so that an unknown one can be skipped.
    has_length: bool,
    alternative_boundary: usize,
}

impl Codec {
    /// The codec of a value whose type is unknown: its bytes.
    pub fn opaque() -> Codec {
        let octet = Scalar { bytes: 1, is_big_endian: true, reading: BasicKind::Unsigned };
        Codec::of(LayoutKind::Array(Codec::of(LayoutKind::Scalar(octet)), Extent::ToTheEnd))
    }

    fn of(shape: LayoutKind) -> Codec {
        let parts: Vec<&Codec> = match &shape {
            LayoutKind::Array(element, _) | LayoutKind::Marking(element) => vec![element],
            LayoutKind::Record(fields) => fields.iter().map(|(_, codec)| codec).collect(),
            LayoutKind::Variant(variant) => variant.fields().map(|(_, codec)| codec).collect(),
            _ => Vec::new(),
        };
        let least = match &shape {
            LayoutKind::Scalar(scalar) | LayoutKind::Enumerated(scalar, _) => scalar.bytes,
            LayoutKind::Array(_, Extent::Counted) => 4,
            LayoutKind::Variant(variant) => variant.alternative_boundary,
            _ => 1,
        };
        let boundary = parts.iter().map(|part| part.0.boundary).fold(least, usize::max);
        let breadth = parts.iter().map(|part| part.0.breadth).fold(1, usize::saturating_add);
        let depth = parts.iter().map(|part| part.0.depth + 1).max().unwrap_or(0);
        Codec(Arc::new(Layout { shape, boundary, breadth, depth }))
    }

    fn shape(&self) -> &LayoutKind {
        &self.0.shape
    }

    /// How an array of this type reads as a whole, if it is text or bytes.
    fn packed(&self) -> Option<Scalar> {
        match *self.shape() {
            LayoutKind::Scalar(scalar @ Scalar { reading: BasicKind::Character, .. })
            | LayoutKind::Scalar(scalar @ Scalar { reading: BasicKind::Unsigned, bytes: 1, .. }) => {
                Some(scalar)
            }
            _ => None,
        }
    }

    fn is_padding(&self) -> bool {
        matches!(self.shape(), LayoutKind::Padding(_))
    }
}

impl Enumeration {
    fn name(&self, value: i128) -> Option<&str> {
        self.places.get(&value).map(|&place| self.enumerators[place].0.as_str())
    }

    fn value(&self, name: &str) -> Option<i128> {
        self.enumerators.iter().find(|(known, _)| known == name).map(|&(_, value)| value)
    }
}

impl VariantLayout {
    /// The discriminant, then each alternative that holds something.
    fn fields(&self) -> impl Iterator<Item = &(String, Codec)> {
        std::iter::once(&self.discriminant).chain(self.alternatives.iter().flatten())
    }

    fn choice(&self, discriminant: i128) -> Option<usize> {
        self.choices.get(&discriminant).copied().or(self.other)
    }

    fn alternative(&self, discriminant: i128) -> Option<&(String, Codec)> {
        self.alternatives[self.choice(discriminant)?].as_ref()
    }
}
