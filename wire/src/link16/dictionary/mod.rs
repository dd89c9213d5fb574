//! The message dictionary: which bits of which words make the fields of a J-message.

mod field;
mod parse;
mod schema;

use super::EncodeError;
use super::word::{MAX_FOLLOWING_WORDS, MessageId, Word};
use fedcheck_base::{Diagnostics, Name, Source, Step, Value, spelling};
use field::{FieldEncoding, FieldLayout, WordSlot};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The layouts of J-messages. The default has none, and gives no fields. Clones share them.
#[derive(Clone, Debug, Default)]
pub struct Dictionary(Option<Arc<Layouts>>);

#[derive(Clone, Debug)]
struct Layouts {
    /// The file's name.
    name: String,
    file: Option<PathBuf>,
    is_demonstration: bool,
    /// By [`MessageId::index`].
    messages: Vec<Vec<FieldLayout>>,
}

impl Dictionary {
    /// Reads a dictionary from a TOML file.
    pub fn read(path: &Path) -> Result<Dictionary, Diagnostics> {
        Dictionary::parse(&Source::read(path)?)
    }

    /// Reads a dictionary from TOML.
    pub fn parse(source: &Source) -> Result<Dictionary, Diagnostics> {
        parse::layouts(source).map(|layouts| Dictionary(Some(Arc::new(layouts))))
    }

    /// The demonstration dictionary, whose positions are invented.
    pub fn demo() -> Dictionary {
        Dictionary::parse(&Source::new("demo", include_str!("demo.toml")))
            .expect("the demonstration dictionary is valid")
    }

    /// The demonstration dictionary for the word `demo`, and otherwise the file at `path`.
    pub fn named(path: &Path) -> Result<Dictionary, Diagnostics> {
        if path.as_os_str() == "demo" { Ok(Dictionary::demo()) } else { Dictionary::read(path) }
    }

    /// The file that it was read from, if any.
    pub fn files(&self) -> &[PathBuf] {
        self.0.as_ref().map_or(&[], |layouts| layouts.file.as_slice())
    }

    /// What a report must say if its fields come from invented positions.
    pub fn caveat(&self) -> Option<String> {
        let layouts = self.0.as_ref().filter(|layouts| layouts.is_demonstration)?;
        Some(format!(
            "fields come from the demonstration dictionary `{}`, whose bit positions are \
             invented and say nothing of real Link 16 traffic",
            layouts.name
        ))
    }

    /// The names of the fields of a message such as `J3.2`.
    pub fn field_names(&self, message: &str) -> Vec<Name> {
        let fields = MessageId::parse(message).map_or(&[][..], |message| self.fields(message));
        fields.iter().map(|field| field.name.clone()).collect()
    }

    #[inline]
    fn fields(&self, message: MessageId) -> &[FieldLayout] {
        self.0.as_ref().map_or(&[], |layouts| &layouts.messages[message.index()])
    }

    fn all_fields(&self) -> impl Iterator<Item = &FieldLayout> + Clone {
        self.0.iter().flat_map(|layouts| layouts.messages.iter().flatten())
    }

    /// A dictionary that decodes only the `wanted` fields, and the track numbers by which a reader
    /// of a report tells messages apart.
    pub(crate) fn keeping(&self, wanted: impl Fn(&str) -> bool) -> Dictionary {
        let mut copy = self.clone();
        for field in
            copy.0.iter_mut().flat_map(|all| Arc::make_mut(all).messages.iter_mut().flatten())
        {
            field.is_wanted =
                matches!(field.kind, FieldEncoding::TrackNumber(_)) || wanted(field.name.as_str());
        }
        copy
    }

    /// Adds the fields of the message that `words` make up to the last event of `step`.
    ///
    /// A field is left out if its word is absent, or if it has its code for "no statement".
    #[inline]
    pub fn decode(&self, words: &[Word], step: &mut Step) {
        let fields = words.first().map_or(&[][..], |initial| self.fields(initial.message()));
        for field in fields.iter().filter(|field| field.is_wanted && applies(field, fields, words))
        {
            if let Some(value) = field.code(words).and_then(|code| field.value(code)) {
                step.cell(&field.name, value);
            }
        }
    }

    /// The words of a message such as `J3.2`, with as few words as hold the given fields.
    ///
    /// A field that is not given has its code for "no statement", or else 0. A scaled field takes
    /// the nearest value that it can hold.
    pub fn encode(&self, message: &str, given: &[(&str, Value)]) -> Result<Vec<Word>, EncodeError> {
        let id = MessageId::parse(message)
            .ok_or_else(|| EncodeError(format!("`{message}` is not a message such as J3.2")))?;
        let fields = self.fields(id);
        let mut codes: Vec<(&FieldLayout, u64)> = Vec::new();
        for (name, value) in given {
            let field = fields.iter().find(|field| field.name.as_str() == *name);
            let field = field.ok_or_else(|| self.no_such_field(id, name))?;
            codes.push((field, field.code_of(value).map_err(EncodeError)?));
        }
        let implied = codes.iter().flat_map(|(field, _)| &field.when);
        let implied: Vec<_> = implied.map(|&(at, code)| (&fields[at], code)).collect();
        let written = || implied.iter().chain(&codes);
        let mut words = blank_words(id, written().flat_map(|(field, _)| &field.pieces))?;
        written().for_each(|(field, code)| field.put(&mut words, *code));
        for field in fields.iter().filter(|field| !field.is_overlay) {
            if let Some(code) = field.no_statement.filter(|_| applies(field, fields, &words)) {
                field.put(&mut words, code);
                written().for_each(|(field, code)| field.put(&mut words, *code));
            }
        }
        let holds = |(field, code): &&(&FieldLayout, u64)| {
            applies(field, fields, &words) && field.code(&words) == Some(*code)
        };
        match codes.iter().find(|given| !holds(given)) {
            None => Ok(words),
            Some((field, _)) => Err(EncodeError(format!(
                "`{}` conflicts with another field given for this {id}",
                field.name
            ))),
        }
    }

    fn no_such_field(&self, message: MessageId, name: &str) -> EncodeError {
        let known = self.fields(message).iter().map(|field| field.name.as_str());
        let near = spelling::nearest(name, known).map(|near| format!(" (did you mean `{near}`?)"));
        EncodeError(self.lack(Some(message), name) + &near.unwrap_or_default())
    }

    /// Says that a field is not to be had.
    fn lack(&self, message: Option<MessageId>, field: &str) -> String {
        let message = message.map_or("a J-message".into(), |message| message.to_string());
        match &self.0 {
            None => format!("the field `{field}` of {message} needs a message dictionary"),
            Some(layouts) => {
                format!("the dictionary `{}` has no field `{field}` for {message}", layouts.name)
            }
        }
    }
}

#[inline]
fn applies(field: &FieldLayout, fields: &[FieldLayout], words: &[Word]) -> bool {
    field.when.iter().all(|&(at, code)| fields[at].code(words) == Some(code))
}

/// The words that hold `pieces`, with nothing in them but their headers.
fn blank_words<'a>(
    message: MessageId,
    pieces: impl Iterator<Item = &'a field::BitRange>,
) -> Result<Vec<Word>, EncodeError> {
    let mut slots = std::collections::BTreeSet::new();
    for piece in pieces {
        match piece.slot {
            WordSlot::Initial => {}
            // An extension word is known by its position alone, so those before it are needed.
            WordSlot::Extension(last) => slots.extend((0..=last).map(WordSlot::Extension)),
            slot => slots.extend([slot]),
        }
    }
    if slots.len() > MAX_FOLLOWING_WORDS {
        return Err(EncodeError(format!("this {message} would be longer than 8 words")));
    }
    let following = slots.iter().map(|slot| match *slot {
        WordSlot::Continuation(label) => Word::continuation(label),
        _ => Word::extension(),
    });
    Ok(std::iter::once(Word::initial(message, slots.len())).chain(following).collect())
}
