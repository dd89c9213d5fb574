//! From declared data types to layouts.

use super::{
    BasicKind, Codec, CodecError, Codecs, Enumeration, Extent, LayoutKind, Scalar, VariantLayout,
    fault,
};
use crate::fom::{Alternative, DataType, ObjectModel, TypeDef};
use rustc_hash::FxHashMap;

const MAX_DEPTH: usize = 32;
const MAX_BREADTH: usize = 4096;

impl<'a> Codecs<'a> {
    /// As yet with no codec made.
    pub fn new(model: &'a ObjectModel) -> Codecs<'a> {
        Codecs { model, made: FxHashMap::default() }
    }

    /// The codec of a data type, or why there can be none.
    pub fn get(&mut self, name: &str) -> Result<Codec, CodecError> {
        self.nested(name, 0)
    }

    fn nested(&mut self, name: &str, depth: usize) -> Result<Codec, CodecError> {
        if let Some(made) = self.made.get(name) {
            return made.clone();
        }
        let Some(data_type) = self.model.data_type(name) else {
            return fault(format!("no module declares the data type `{name}`"));
        };
        let too_deep = || fault(format!("`{name}` holds itself, or nests over {MAX_DEPTH} deep"));
        if depth > MAX_DEPTH {
            return too_deep();
        }
        let made = match self.make(name, data_type, depth + 1) {
            Ok(codec) if codec.0.depth > MAX_DEPTH => too_deep(),
            Ok(codec) if codec.0.breadth > MAX_BREADTH => {
                fault(format!("`{name}` has more parts than the limit of {MAX_BREADTH}"))
            }
            made => made,
        };
        self.made.insert(name.into(), made.clone());
        made
    }

    fn make(&mut self, name: &str, of: &DataType, depth: usize) -> Result<Codec, CodecError> {
        let unknown = |encoding: &str| {
            let start: String = encoding.chars().take(40).collect();
            fault(format!("`{name}` has an encoding of its own (`{start}`)"))
        };
        let shape = match &of.definition {
            &TypeDef::Basic { bits, is_big_endian } => match reading(name, of, bits) {
                Some(reading) => {
                    LayoutKind::Scalar(Scalar { bytes: bits as usize / 8, is_big_endian, reading })
                }
                None => return unknown(of.detail("encoding")),
            },
            TypeDef::Simple(representation) => {
                let codec = self.nested(representation, depth)?;
                match (name, codec.shape()) {
                    ("HLAASCIIchar" | "HLAunicodeChar", &LayoutKind::Scalar(scalar)) => {
                        LayoutKind::Scalar(Scalar { reading: BasicKind::Character, ..scalar })
                    }
                    _ => return Ok(codec),
                }
            }
            TypeDef::Enumerated { representation, enumerators } => {
                match *self.nested(representation, depth)?.shape() {
                    LayoutKind::Scalar(scalar) if scalar.reading != BasicKind::Float => {
                        enumerated(name, scalar, enumerators)?
                    }
                    _ => return fault(format!("`{name}` is not represented by an integer")),
                }
            }
            TypeDef::Array { element, cardinality, encoding } => {
                // The second names are those of the RPR FOM's draft 18.
                let extent = match encoding.as_str() {
                    "RPRpaddingTo32Array" | "PaddingTo32Array" => {
                        return Ok(Codec::of(LayoutKind::Padding(4)));
                    }
                    "RPRpaddingTo64Array" | "PaddingTo64Array" => {
                        return Ok(Codec::of(LayoutKind::Padding(8)));
                    }
                    "HLAfixedArray" => None,
                    "HLAvariableArray" => Some(Extent::Counted),
                    "RPRlengthlessArray" | "LengthlessVarArray" => Some(Extent::ToTheEnd),
                    "UnpaddedLengthlessVarArray" => Some(Extent::Unpadded),
                    "RPRnullTerminatedArray" | "NullTerminatedArray" => {
                        Some(Extent::NullTerminated)
                    }
                    other => return unknown(other),
                };
                let array = array(name, self.nested(element, depth)?, cardinality, extent)?;
                if !is_marking(name, &array) {
                    return Ok(array);
                }
                LayoutKind::Marking(array)
            }
            TypeDef::Record { encoding, .. } if encoding != "HLAfixedRecord" => {
                return unknown(encoding);
            }
            TypeDef::Record { fields, .. } => {
                let fields = fields.iter().map(|field| self.field(field, depth));
                LayoutKind::Record(fields.collect::<Result<_, _>>()?)
            }
            TypeDef::Variant { discriminant, alternatives, encoding } => {
                let (has_length, least_boundary) = match encoding.as_str() {
                    "HLAvariantRecord" => (false, 1),
                    "RPRextendedVariantRecord" | "ExtHLAvariantRecord" => (true, 4),
                    "HLAextendableVariantRecord" => (true, 8),
                    other => return unknown(other),
                };
                let mut variant = VariantLayout {
                    discriminant: self.field(discriminant, depth)?,
                    alternatives: Vec::new(),
                    choices: FxHashMap::default(),
                    other: None,
                    has_length,
                    alternative_boundary: least_boundary,
                };
                for each in alternatives {
                    let field = each.field.as_ref().map(|field| self.field(field, depth));
                    variant.add(name, each, field.transpose()?)?;
                }
                LayoutKind::Variant(variant)
            }
        };
        Ok(Codec::of(shape))
    }

    fn field(
        &mut self,
        of: &(String, String),
        depth: usize,
    ) -> Result<(String, Codec), CodecError> {
        Ok((of.0.clone(), self.nested(&of.1, depth)?))
    }
}

/// The RPR FOM declares a marking as octets, and says only in words that they are characters.
fn is_marking(name: &str, array: &Codec) -> bool {
    let LayoutKind::Array(element, Extent::Fixed(_)) = array.shape() else { return false };
    let is_octet = element.packed().is_some_and(|scalar| scalar.reading == BasicKind::Unsigned);
    is_octet && (name.starts_with("MarkingArray") || name.starts_with("MarkingDataArray"))
}

/// A basic representation is described only in words, so it is read only where they are plain.
fn reading(name: &str, of: &DataType, bits: u32) -> Option<BasicKind> {
    let words = [name, of.detail("encoding"), of.detail("interpretation")].join(" ").to_lowercase();
    let says = |any: &[&str]| any.iter().any(|word| words.contains(word));
    if !matches!(bits, 8 | 16 | 32 | 64) || says(&["fixed point", "fixed-point", "one's", "bcd"]) {
        None
    } else if says(&["float", "754"]) {
        (bits >= 32).then_some(BasicKind::Float)
    } else if says(&["unsigned", "hlaoctet", "uint", "range [0"]) {
        Some(BasicKind::Unsigned)
    } else {
        says(&["hlainteger", "signed", "two's complement", "range [-"]).then_some(BasicKind::Signed)
    }
}

fn enumerated(
    name: &str,
    scalar: Scalar,
    of: &[(String, String)],
) -> Result<LayoutKind, CodecError> {
    let mut enumerators = Vec::new();
    for (enumerator, text) in of {
        let value = match text.strip_prefix("0x").or_else(|| text.strip_prefix("0X")) {
            Some(digits) => i128::from_str_radix(digits, 16),
            None => text.parse(),
        };
        let value = match text.as_bytes() {
            &[letter] if scalar.reading == BasicKind::Character => value.or(Ok(letter.into())),
            _ => value,
        };
        let Ok(value) = value else {
            return fault(format!("the value `{text}` of `{name}.{enumerator}` is not an integer"));
        };
        enumerators.push((enumerator.clone(), value));
    }
    let has = |word: &str, wanted: i128| {
        enumerators.iter().any(|(name, value)| {
            *value == wanted && name.trim_start_matches("HLA").eq_ignore_ascii_case(word)
        })
    };
    let is_boolean = enumerators.len() == 2 && has("false", 0) && has("true", 1);
    let places = enumerators.iter().enumerate().rev().map(|(at, each)| (each.1, at)).collect();
    let reading =
        if scalar.reading == BasicKind::Signed { BasicKind::Signed } else { BasicKind::Unsigned };
    let enumeration = Enumeration { enumerators, places, is_boolean };
    Ok(LayoutKind::Enumerated(Scalar { reading, ..scalar }, enumeration))
}

/// An array of several dimensions is an array of arrays.
fn array(
    name: &str,
    element: Codec,
    cardinality: &str,
    extent: Option<Extent>,
) -> Result<Codec, CodecError> {
    if cardinality.split(',').count() > MAX_DEPTH {
        return fault(format!("`{name}` has more dimensions than the limit of {MAX_DEPTH}"));
    }
    cardinality.rsplit(',').try_fold(element, |element, size| {
        let extent = match (extent, size.trim().parse()) {
            (None | Some(Extent::ToTheEnd), Ok(size)) => Extent::Fixed(size),
            (None, Err(_)) => return fault(format!("`{name}` is fixed, yet of size `{size}`")),
            (Some(Extent::NullTerminated), _) if element.packed().is_none() => {
                return fault(format!("`{name}` is null-terminated, yet not of characters"));
            }
            (Some(extent), _) => extent,
        };
        Ok(Codec::of(LayoutKind::Array(element, extent)))
    })
}

impl VariantLayout {
    fn add(
        &mut self,
        name: &str,
        declared: &Alternative,
        field: Option<(String, Codec)>,
    ) -> Result<(), CodecError> {
        let LayoutKind::Enumerated(_, enumeration) = self.discriminant.1.shape() else {
            return fault(format!("the discriminant of `{name}` is not an enumeration"));
        };
        let all = &enumeration.enumerators;
        let choice = self.alternatives.len();
        for item in declared.enumerators.split(',').map(|item| item.trim_matches([' ', '[', ']'])) {
            let (first, last) = item.split_once("..").unwrap_or((item, item));
            let first = all.iter().position(|each| each.0 == first.trim());
            match (first, all.iter().rposition(|each| each.0 == last.trim())) {
                (Some(first), Some(last)) if first <= last => {
                    self.choices.extend(all[first..=last].iter().map(|each| (each.1, choice)));
                }
                _ if item == "HLAother" => self.other = Some(choice),
                _ => return fault(format!("the discriminant of `{name}` has no `{item}`")),
            }
        }
        let boundary = field.as_ref().map_or(1, |(_, codec)| codec.0.boundary);
        self.alternative_boundary = self.alternative_boundary.max(boundary);
        self.alternatives.push(field);
        Ok(())
    }
}
