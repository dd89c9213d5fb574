//! Whether J-messages can give what a file of assertions asks of them.
//!
//! A comparison with a missing field is false, so without this check an assertion about a field
//! that is never decoded would pass in silence.

use super::Dictionary;
use super::field::{FieldEncoding, FieldLayout};
use crate::link16::header::header_fields;
use crate::link16::word::MessageId;
use fedcheck_base::spelling::fit_header;
use fedcheck_base::{Diagnostic, Diagnostics, Value};
use fedcheck_logic::{Assertion, Atom, Comparison, Condition, Reference, Spec, Term};

impl Dictionary {
    /// The warnings about `spec`, or its errors.
    pub(crate) fn check(&self, spec: &Spec, only_link16: bool) -> Result<Diagnostics, Diagnostics> {
        let mut found = Diagnostics::default();
        for Assertion { atoms, .. } in &spec.statements {
            for atom in atoms {
                FieldCheck { dictionary: self, message: None, found: &mut found }
                    .atom(atom, only_link16);
            }
        }
        if found.has_errors() { Err(found) } else { Ok(found) }
    }
}

/// The fields of one message; or of any, where an assertion uses them as variables.
struct FieldCheck<'a> {
    dictionary: &'a Dictionary,
    message: Option<MessageId>,
    found: &'a mut Diagnostics,
}

impl<'a> FieldCheck<'a> {
    fn atom(&mut self, atom: &Atom, only_link16: bool) {
        if let Atom::Name(name) | Atom::Event(name, _) = atom {
            self.message = MessageId::parse(&name.text);
            if only_link16 && self.message == Some(MessageId::FILLER) {
                let message = "J31.7 only fills time slots, and is never a step";
                self.found.push(Diagnostic::error(message).at(&name.span));
            }
        }
        match atom {
            Atom::Event(_, condition) if self.message.is_some() => {
                condition.walk(&mut |part| match part {
                    Condition::Flag(name) => self.need(name),
                    Condition::Compare(comparison) => self.comparison(comparison),
                    _ => {}
                });
            }
            // A misspelt message is an event that the run never shows, and is reported as one.
            Atom::Name(name) if only_link16 && !resembles_a_message(&name.text) => self.need(name),
            Atom::Compare(comparison) if only_link16 => self.comparison(comparison),
            _ => {}
        }
    }

    fn fields(&self) -> Vec<&'a FieldLayout> {
        match self.message {
            Some(message) => self.dictionary.fields(message).iter().collect(),
            None => self.dictionary.all_fields().collect(),
        }
    }

    fn names(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        header_fields()
            .map(|name| -> &str { name })
            .chain(self.fields().into_iter().map(|field| field.name.as_str()))
    }

    fn has(&self, name: &Reference) -> bool {
        self.names().any(|known| fit_header(&name.text, known).is_some())
    }

    fn need(&mut self, name: &Reference) {
        if self.has(name) {
            return;
        }
        let help = match self.dictionary.0 {
            None => "give one with --dictionary FILE; without one there are only header fields, \
                     such as `stn`"
                .into(),
            Some(_) => format!("there are: {}", self.names().collect::<Vec<_>>().join(", ")),
        };
        let error = Diagnostic::error(self.dictionary.lack(self.message, &name.text)).help(help);
        let error = error.at(&name.span);
        // With no dictionary, a short name is near some header field by chance.
        let is_slip = self.dictionary.0.is_some() || name.text.len() > 3;
        self.found.push(if is_slip { error.suggest(&name.text, self.names()) } else { error });
    }

    fn comparison(&mut self, comparison: &Comparison) {
        let Comparison { left, relation, right } = comparison;
        for (side, other) in [(left, right), (right, left)] {
            side.walk(&mut |term| {
                if let Term::Name(name) = term {
                    self.need(name);
                }
            });
            let (Term::Name(name) | Term::Word(name)) = side else { continue };
            if self.has(name) {
                self.values(name, other, relation.is_equality());
            } else if matches!(side, Term::Word(_)) && !self.is_value(side, other, left) {
                self.need(name);
            }
        }
    }

    /// Whether a word that is no field stands where a value may: facing a field, or right of
    /// another unknown word, which is then the one to complain of.
    fn is_value(&self, word: &Term, other: &Term, left: &Term) -> bool {
        match other {
            Term::Word(name) => self.has(name) || !std::ptr::eq(word, left),
            Term::Name(_) => true,
            _ => false,
        }
    }

    /// Checks that the field `name` can have the value that it is compared with.
    fn values(&mut self, name: &Reference, other: &Term, is_equality: bool) {
        let stn = FieldLayout::stn();
        let mut fields = self.fields();
        fields.push(&stn);
        fields.retain(|field| fit_header(&name.text, field.name.as_str()).is_some());
        let text = &name.text;
        if !is_equality {
            match fields.first().map(|field| &field.kind) {
                Some(FieldEncoding::Enumeration(_)) => self.found.push(
                    Diagnostic::error(format!("the values of `{text}` have no order"))
                        .at(&name.span)
                        .help(format!("it is {}", fields[0].range())),
                ),
                Some(FieldEncoding::TrackNumber(_)) => self.found.push(
                    Diagnostic::warning(format!(
                        "this comparison is false whenever `{text}` has a letter in it"
                    ))
                    .at(&name.span)
                    .help("to order all track numbers, give their bits an `overlay` field"),
                ),
                _ => {}
            }
            return;
        }
        let (written, span) = match other {
            Term::Word(word) if self.has(word) => return,
            Term::Word(word) if !fields.iter().any(|field| may_spell(field, word)) => {
                return self.need(word);
            }
            Term::Word(word) => (&word.text, &word.span),
            Term::Text(written) | Term::Number(_, written) => (written, &name.span),
            _ => return,
        };
        let value = Value::from(written.as_str());
        let reads_back = |field: &FieldLayout| {
            field.code_of(&value).is_ok_and(|code| field.value(code).as_ref() == Some(&value))
        };
        // A bare number equals an identifier with zeros in front; text must be spelt in full.
        let can_be = |field: &&FieldLayout| match (&field.kind, other) {
            (FieldEncoding::Number { .. } | FieldEncoding::Flag, _) => value.number().is_some(),
            (FieldEncoding::Octal | FieldEncoding::TrackNumber(_), Term::Number(..)) => {
                field.code_of(&value).is_ok()
            }
            _ => reads_back(field),
        };
        if let Some(field) = fields.first().filter(|_| !fields.iter().any(can_be)) {
            let error = Diagnostic::error(format!("`{text}` is never `{written}`")).at(span);
            self.found.push(error.help(format!("it is {}", field.range())));
        }
    }
}

fn resembles_a_message(name: &str) -> bool {
    matches!(name.as_bytes(), [b'J' | b'j', b'0'..=b'9', ..])
}

/// Whether a bare word could be meant as a value of the field, and not as another field.
fn may_spell(field: &FieldLayout, word: &Reference) -> bool {
    match field.kind {
        FieldEncoding::Enumeration(_) => true,
        FieldEncoding::TrackNumber(_) => word.text.ends_with(|c: char| c.is_ascii_digit()),
        _ => false,
    }
}
