//! A dictionary's TOML, checked and turned into layouts.

use super::Layouts;
use super::field::{
    BitRange, FieldEncoding, FieldLayout, Scale, TRACK_NUMBER_BITS, TrackAlphabet, WordSlot,
};
use crate::link16::header::header_fields;
use crate::link16::word::{DATA_BITS, MAX_FOLLOWING_WORDS, MessageId};
use fedcheck_base::{Diagnostic, Diagnostics, Name, Number, Source, Value};
use serde::Deserialize;
use std::collections::BTreeMap;
use toml::Spanned;

const FORMAT: i64 = 1;
const MAX_FIELDS: usize = 1024;
const ALPHABET: &TrackAlphabet = b"01234567ABCDEFGHJKLMNPQRSTUVWXYZ";
const RESERVED: [&str; 2] = ["time", "event"];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct FileText {
    format: Spanned<i64>,
    #[serde(default)]
    demonstration: bool,
    track_alphabet: Option<Spanned<String>>,
    #[serde(default)]
    message: Vec<MessageText>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct MessageText {
    name: Spanned<String>,
    #[serde(rename = "description")]
    _description: Option<String>,
    #[serde(default)]
    fields: BTreeMap<Spanned<String>, FieldText>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct FieldText {
    bits: Spanned<String>,
    #[serde(rename = "type")]
    kind: Option<KindText>,
    values: Option<BTreeMap<String, u64>>,
    scale: Option<Spanned<toml::Value>>,
    offset: Option<Spanned<toml::Value>>,
    no_statement: Option<Spanned<i64>>,
    #[serde(default)]
    when: BTreeMap<Spanned<String>, toml::Value>,
    #[serde(default)]
    overlay: bool,
    #[serde(rename = "unit")]
    _unit: Option<String>,
    #[serde(rename = "description")]
    _description: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum KindText {
    Unsigned,
    Signed,
    Flag,
    Enumeration,
    TrackNumber,
    Octal,
}

pub(super) fn layouts(source: &Source) -> Result<Layouts, Diagnostics> {
    let text: FileText = toml::from_str(source.text()).map_err(|error| {
        Diagnostic::error(error.message()).at(&source.span(error.span().unwrap_or_default()))
    })?;
    let mut parser =
        DictionaryParser { source, alphabet: *ALPHABET, errors: Diagnostics::default() };
    if *text.format.get_ref() != FORMAT {
        let message = format!("this version of fedcheck reads dictionaries of format {FORMAT}");
        return Err(parser.error(&text.format, message).into());
    }
    if let Some(alphabet) = &text.track_alphabet {
        parser.alphabet = parser.alphabet(alphabet)?;
    }
    let mut messages = vec![None; 256];
    for message in &text.message {
        let name = message.name.get_ref();
        let wrong = match MessageId::parse(name) {
            None => format!("`{name}` is not a message from J0.0 to J31.7"),
            Some(id) if messages[id.index()].is_some() => format!("{id} is described twice"),
            Some(_) if message.fields.len() > MAX_FIELDS => {
                format!("{name} has more than the limit of {MAX_FIELDS} fields")
            }
            Some(id) => {
                messages[id.index()] = Some(parser.fields(message));
                continue;
            }
        };
        parser.errors.push(parser.error(&message.name, wrong));
    }
    if parser.errors.has_errors() {
        return Err(parser.errors);
    }
    Ok(Layouts {
        name: source.name().into(),
        file: source.path().map(Into::into),
        is_demonstration: text.demonstration,
        messages: messages.into_iter().map(Option::unwrap_or_default).collect(),
    })
}

struct DictionaryParser<'a> {
    source: &'a Source,
    alphabet: TrackAlphabet,
    errors: Diagnostics,
}

impl DictionaryParser<'_> {
    fn error<T>(&self, at: &Spanned<T>, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(&self.source.span(at.span()))
    }

    fn alphabet(&self, text: &Spanned<String>) -> Result<TrackAlphabet, Diagnostic> {
        let is_sound = |all: &TrackAlphabet| {
            all.iter()
                .enumerate()
                .all(|(at, c)| c.is_ascii_alphanumeric() && !all[..at].contains(c))
        };
        let alphabet = TrackAlphabet::try_from(text.get_ref().as_bytes()).ok().filter(is_sound);
        alphabet
            .ok_or_else(|| self.error(text, "the alphabet needs 32 different letters and digits"))
    }

    fn fields(&mut self, message: &MessageText) -> Vec<FieldLayout> {
        let mut texts: Vec<_> = message.fields.iter().collect();
        texts.sort_by_key(|(name, _)| name.span().start);
        let mut fields: Vec<FieldLayout> = Vec::new();
        for (name, text) in texts {
            match self.field(name, text, &fields) {
                Ok(field) => fields.push(field),
                Err(error) => self.errors.push(error),
            }
        }
        fields
    }

    fn field(
        &self,
        name: &Spanned<String>,
        text: &FieldText,
        earlier: &[FieldLayout],
    ) -> Result<FieldLayout, Diagnostic> {
        let written = name.get_ref();
        if written.is_empty() || header_fields().chain(RESERVED).any(|taken| taken == written) {
            let error = self.error(name, format!("`{written}` cannot name a field of a message"));
            return Err(error.help("header fields, `time` and `event` keep their names"));
        }
        let pieces = text.bits.get_ref().split(',').map(piece).collect::<Result<Vec<_>, _>>();
        let pieces = pieces.map_err(|cause| self.error(&text.bits, cause))?;
        let width = pieces.iter().fold(0u32, |width, piece| width.saturating_add(piece.width));
        if width > 64 {
            return Err(self.error(&text.bits, "a field has at most 64 bits"));
        }
        if (1..pieces.len()).any(|at| pieces[..at].iter().any(|p| p.overlaps(pieces[at]))) {
            return Err(self.error(&text.bits, "a bit is listed twice"));
        }
        let mut field = FieldLayout {
            name: Name::new(written).map_err(|error| self.error(name, error.to_string()))?,
            pieces,
            width,
            kind: self.kind(name, text, width)?,
            no_statement: None,
            when: self.conditions(text, earlier)?,
            is_overlay: text.overlay,
            is_wanted: true,
        };
        if let Some(code) = &text.no_statement {
            let too_big = || self.error(code, format!("this code does not fit in {width} bits"));
            field.no_statement = Some(field.fit((*code.get_ref()).into()).ok_or_else(too_big)?);
        }
        match earlier.iter().find(|other| collide(&field, other)) {
            None => Ok(field),
            Some(other) => Err(self
                .error(&text.bits, format!("`{written}` shares bits with `{}`", other.name))
                .help("if that is meant, say `overlay = true`, or tell them apart with `when`")),
        }
    }

    fn kind(
        &self,
        at: &Spanned<String>,
        text: &FieldText,
        width: u32,
    ) -> Result<FieldEncoding, Diagnostic> {
        let implied = text.values.as_ref().map_or(KindText::Unsigned, |_| KindText::Enumeration);
        let kind = text.kind.unwrap_or(implied);
        let is_number = matches!(kind, KindText::Unsigned | KindText::Signed);
        if let Some(scale) = text.scale.as_ref().or(text.offset.as_ref()).filter(|_| !is_number) {
            return Err(self.error(scale, "only a number has a scale or an offset"));
        }
        match (kind, &text.values) {
            (KindText::Enumeration, Some(values)) => {
                enumeration(values, width).map_err(|cause| self.error(at, cause))
            }
            (KindText::Enumeration, None) => Err(self.error(at, "an enumeration needs `values`")),
            (_, Some(_)) => Err(self.error(at, "only an enumeration has `values`")),
            (KindText::Flag, _) if width == 1 => Ok(FieldEncoding::Flag),
            (KindText::Flag, _) => Err(self.error(&text.bits, "a flag has one bit")),
            (KindText::TrackNumber, _) if width == TRACK_NUMBER_BITS => {
                Ok(FieldEncoding::TrackNumber(self.alphabet))
            }
            (KindText::TrackNumber, _) => {
                Err(self.error(&text.bits, format!("a track number has 19 bits, not {width}")))
            }
            (KindText::Octal, _) => Ok(FieldEncoding::Octal),
            (KindText::Unsigned | KindText::Signed, _) => Ok(FieldEncoding::Number {
                is_signed: kind == KindText::Signed,
                scale: self.scale(text)?,
            }),
        }
    }

    fn scale(&self, text: &FieldText) -> Result<Scale, Diagnostic> {
        // Within these, no code of 64 bits has a value that overflows.
        let is_sane = |number: &Number| number.to_f64().abs() < 1e30;
        let is_factor = |number: &Number| is_sane(number) && number.to_f64().abs() > 1e-30;
        let mut scale = Scale::default();
        if let Some(written) = &text.scale {
            let wrong = || {
                self.error(
                    written,
                    "a scale is a number other than 0, or a fraction such as \"90/4096\"",
                )
            };
            let spelt = scalar(written.get_ref()).to_string();
            let part = |text: &str| Number::parse(text.trim()).filter(is_factor).ok_or_else(wrong);
            let mut parts = spelt.splitn(2, '/');
            scale.factor = parts.next().map(part).transpose()?;
            scale.divisor = parts.next().map(part).transpose()?;
        }
        if let Some(written) = &text.offset {
            let offset = scalar(written.get_ref()).number().filter(is_sane);
            scale.offset =
                Some(offset.ok_or_else(|| self.error(written, "an offset is a number"))?);
        }
        Ok(scale)
    }

    fn conditions(
        &self,
        text: &FieldText,
        earlier: &[FieldLayout],
    ) -> Result<Vec<(usize, u64)>, Diagnostic> {
        let mut conditions = Vec::new();
        for (name, value) in &text.when {
            let (written, names) = (name.get_ref(), earlier.iter().map(|f| f.name.as_str()));
            let Some(at) = names.clone().position(|known| known == written) else {
                let message = format!("`{written}` is not a field listed before this one");
                return Err(self.error(name, message).suggest(written, names));
            };
            let code = earlier[at].code_of(&scalar(value)).map_err(|e| self.error(name, e))?;
            conditions.extend(earlier[at].when.iter().copied().chain([(at, code)]));
        }
        conditions.sort_unstable();
        conditions.dedup();
        match (text.when.keys().next(), conditions.windows(2).any(|c| c[0].0 == c[1].0)) {
            (Some(name), true) => Err(self.error(name, "these conditions never hold together")),
            _ => Ok(conditions),
        }
    }
}

fn scalar(value: &toml::Value) -> Value {
    match value {
        toml::Value::String(text) => text.as_str().into(),
        toml::Value::Integer(integer) => (*integer).into(),
        toml::Value::Float(float) => (*float).into(),
        toml::Value::Boolean(truth) => (*truth).into(),
        other => other.type_str().into(),
    }
}

/// Reads `I:13-31`, `E0:2-26` or `C1:7`.
fn piece(text: &str) -> Result<BitRange, String> {
    let text = text.trim();
    let wrong = || format!("`{text}` is not a word and its bits, such as I:13-31, E0:2-9 or C1:7");
    let (word, bits) = text.split_once(':').ok_or_else(wrong)?;
    let number = |digits: &str| digits.trim().parse::<u8>().map_err(|_| wrong());
    let slot = match word.trim().split_at_checked(1).ok_or_else(wrong)? {
        ("I", "") => WordSlot::Initial,
        ("E", position) if usize::from(number(position)?) < MAX_FOLLOWING_WORDS => {
            WordSlot::Extension(number(position)?)
        }
        ("C", label) if number(label)? < 32 => WordSlot::Continuation(number(label)?),
        _ => return Err(format!("`{word}` is not one of the words I, E0 to E6 and C0 to C31")),
    };
    let (low, high) = bits.split_once('-').unwrap_or((bits, bits));
    let (low, high) = (u32::from(number(low)?), u32::from(number(high)?));
    let (first, last) = (slot.first_free_bit(), DATA_BITS - 1);
    if low > high {
        return Err(format!("write the lower bit first, as in {slot}:{high}-{low}"));
    }
    if low < first || high > last {
        return Err(format!("the fields of word {slot} lie in bits {first} to {last}"));
    }
    Ok(BitRange { slot, low, width: high - low + 1 })
}

fn enumeration(values: &BTreeMap<String, u64>, width: u32) -> Result<FieldEncoding, String> {
    let mut names = BTreeMap::new();
    for (name, &code) in values {
        if code.checked_shr(width).is_some_and(|excess| excess != 0) {
            return Err(format!("the code {code} of `{name}` does not fit in {width} bits"));
        }
        if name.is_empty() || !matches!(Value::parse(name), Value::Text(_)) {
            return Err(format!("`{name}` cannot name a value, as it would be taken for a code"));
        }
        if let Some(other) = names.insert(code, Value::from(name.as_str())) {
            return Err(format!("`{other}` and `{name}` have the same code"));
        }
    }
    Ok(FieldEncoding::Enumeration(names.into_iter().collect()))
}

/// Whether two fields claim one bit of one message.
fn collide(a: &FieldLayout, b: &FieldLayout) -> bool {
    let excludes = |&(field, code): &(usize, u64)| {
        let at = b.when.binary_search_by_key(&field, |&(field, _)| field);
        at.is_ok_and(|at| b.when[at].1 != code)
    };
    !(a.is_overlay || b.is_overlay)
        && a.pieces.iter().any(|&p| b.pieces.iter().any(|&q| p.overlaps(q)))
        && !a.when.iter().any(excludes)
}
