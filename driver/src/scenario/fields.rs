//! The fields of a scenario's messages: written in place, taken from a track, or copied.

use super::named_file::open;
use super::trajectory::Trajectory;
use super::{Line, LineKind};
use crate::message::JMessage;
use crate::pattern::{LineField, Tolerance};
use fedcheck_base::xml::{Element, Validator};
use fedcheck_base::{Diagnostic, Files, Name, Number, Severity, Time, Value};
use fedcheck_wire::link16::{Dictionary, Stn};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

const MAX_CHOICES: usize = 64;

/// The attributes that are not fields.
const OF_A_MESSAGE: [&str; 6] = ["message", "name", "track", "after", "tolerance", "within"];
/// These are fields all the same, in a message that has a field of that name.
const OF_AN_INPUT: [&str; 3] = ["stn", "repeat", "every"];
const OF_A_SILENCE: [&str; 2] = ["message", "for"];
const OF_A_TRACK: [&str; 3] = ["name", "tail", "trajectory"];

/// What a scenario's messages draw on.
pub(super) struct FieldSources<'a> {
    dictionary: &'a Dictionary,
    tracks: BTreeMap<&'a str, Track<'a>>,
    tolerances: BTreeMap<&'a str, (Tolerance, &'a Element)>,
    /// The lines that have names.
    names: FxHashMap<&'a str, usize>,
    /// The fields that some message has been given.
    used: FxHashSet<Name>,
    tails: Vec<(Value, String)>,
}

struct Track<'a> {
    element: &'a Element,
    trajectory: Option<Trajectory>,
    /// The fields of the messages that name it.
    usable: Vec<Name>,
}

/// A field as written.
struct Given<'a> {
    name: String,
    text: String,
    /// The other values of a `oneOf`.
    others: Vec<String>,
    tolerance: Option<Tolerance>,
    /// The element and the attribute to blame.
    place: (&'a Element, &'a str),
}

fn tolerance(text: &str) -> Result<Tolerance, String> {
    match Number::parse(text) {
        Some(margin) if margin.to_f64() > 0.0 => Ok(Tolerance::Within(margin)),
        Some(margin) if margin.to_f64() == 0.0 => Ok(Tolerance::Exact),
        _ if text == "any" => Ok(Tolerance::Any),
        _ => Err(format!("`{text}` is neither `any` nor a number from 0 up")),
    }
}

/// The attributes of an element that are fields.
fn written<'a>(element: &'a Element, own: &[&str]) -> impl Iterator<Item = Given<'a>> {
    let fields = element.own_attributes().filter(|(name, _)| !own.contains(name));
    fields.map(|(name, text)| Given {
        name: name.into(),
        text: text.into(),
        others: vec![],
        tolerance: None,
        place: (element, name),
    })
}

/// A `Field` element.
fn given_apart<'a>(xml: &mut Validator, field: &'a Element) -> Option<Given<'a>> {
    xml.allow(field, &["name", "value", "oneOf", "tolerance"], &[]);
    let tolerance = xml.parsed(field, "tolerance", tolerance);
    let key = if field.attribute("oneOf").is_some() { "oneOf" } else { "value" };
    let (name, text) = xml.need(field, "name").zip(xml.need(field, key))?;
    let mut others = vec![text.to_owned()];
    if key == "oneOf" {
        others = text.split('|').map(|value| value.trim().into()).collect();
        let refusal = if field.attribute("value").is_some() {
            Some("give `value` or `oneOf`, not both".into())
        } else if tolerance == Some(Tolerance::Any) {
            Some("with a tolerance of `any`, `oneOf` would rule nothing out".into())
        } else if others.len() < 2 || others.iter().any(String::is_empty) {
            Some("`oneOf` takes two values or more, with `|` between them".into())
        } else {
            (others.len() > MAX_CHOICES)
                .then(|| format!("more values than the limit of {MAX_CHOICES}"))
        };
        if let Some(message) = refusal {
            xml.refuse_at(field, key, message);
            return None;
        }
    }
    Some(Given {
        name: name.into(),
        text: others.remove(0),
        others,
        tolerance,
        place: (field, key),
    })
}

impl<'a> FieldSources<'a> {
    pub fn read(
        xml: &mut Validator,
        root: &'a Element,
        files: &mut Files,
        dictionary: &'a Dictionary,
    ) -> Self {
        let (tracks, tolerances, names, used, tails) = Default::default();
        let mut catalogue = FieldSources { dictionary, tracks, tolerances, names, used, tails };
        for element in root.children_named("Track") {
            xml.allow_children(element, &[]);
            let Some(name) = xml.need(element, "name") else { continue };
            let trajectory = element.attribute("trajectory");
            let trajectory = trajectory
                .and_then(|_| open(xml, files, (element, "trajectory"), Trajectory::read));
            if catalogue
                .tracks
                .insert(name, Track { element, trajectory, usable: vec![] })
                .is_some()
            {
                xml.refuse_at(element, "name", format!("there is already a track `{name}`"));
            }
            xml.parsed(element, "tail", |tail| match tail.chars().all(|c| c.is_ascii_graphic()) {
                true => Ok(()),
                false => Err("a tail number is one word"),
            });
        }
        for element in root.children_named("Tolerance") {
            xml.allow(element, &["field", "value"], &[]);
            let margin =
                xml.need(element, "value").and_then(|_| xml.parsed(element, "value", tolerance));
            let Some((field, margin)) = xml.need(element, "field").zip(margin) else { continue };
            if catalogue.tolerances.insert(field, (margin, element)).is_some() {
                xml.refuse(element.error(format!("`{field}` already has a tolerance")));
            }
        }
        catalogue
    }

    fn is_field(&self, message: &str, name: &str) -> bool {
        self.dictionary.field_names(message).iter().any(|field| field.as_str() == name)
    }

    /// Whether an element has an attribute that is no field of its message.
    pub fn has_setting(&self, element: &Element, name: &str) -> bool {
        let message = element.filled("message").unwrap_or_default().to_uppercase();
        element.attribute(name).is_some() && !self.is_field(&message, name)
    }

    /// Gives a line its fields. It comes after `earlier`, at `time`.
    pub fn fill(
        &mut self,
        xml: &mut Validator,
        element: &'a Element,
        line: &mut Line,
        earlier: &[Line],
        time: Time,
    ) {
        let is_silence = line.kind == LineKind::NoOutput;
        let mut own = Vec::from(if is_silence { &OF_A_SILENCE[..] } else { &OF_A_MESSAGE });
        if let (LineKind::Input, Some(message)) = (line.kind, &line.message) {
            own.extend(OF_AN_INPUT.iter().filter(|word| !self.is_field(message.as_str(), word)));
        }
        let mut given: Vec<_> = written(element, &own).collect();
        for child in element.children_named("Field") {
            match given_apart(xml, child) {
                Some(field) if given.iter().any(|known| known.name == field.name) => {
                    xml.refuse(child.error(format!("`{}` is given twice", field.name)));
                }
                field => given.extend(field),
            }
        }
        let Some(message) = line.message.clone() else {
            let refusal = |field: &Given<'_>| {
                let error = field
                    .place
                    .0
                    .error_at(field.place.1, format!("`{}` needs a `message`", field.name));
                error.suggest(&field.name, OF_A_SILENCE)
            };
            return xml.found.extend(given.iter().map(refusal));
        };
        let track = element.property("track").filter(|_| !is_silence);
        match track.map(|track| self.of_track(element, track, message.clone(), time)).transpose() {
            Ok(drawn) => {
                // What is written in place wins over the trajectory, and that over the track.
                for field in drawn.into_iter().flatten().rev() {
                    if given.iter().all(|known| known.name != field.name) {
                        given.insert(0, field);
                    }
                }
            }
            Err(error) => xml.refuse(error),
        }
        for field in given {
            match self.field(&field, message.clone(), earlier, &own) {
                Ok(field) => line.fields.push(field),
                Err(error) => {
                    xml.refuse(Diagnostic { span: field.place.0.place_of(field.place.1), ..error })
                }
            }
        }
        let values: Vec<_> =
            line.fields.iter().map(|field| (field.name.as_str(), field.value.clone())).collect();
        if let Err(error) = self.dictionary.encode(message.as_str(), &values) {
            xml.refuse(element.error(error.to_string()));
        }
        self.used.extend(line.fields.iter().map(|field| field.name.clone()));
        let tail = track.and_then(|track| self.tracks.get(track)?.element.property("tail"));
        let tail =
            line.field("tn").zip(tail).map(|(number, tail)| (number.value.clone(), tail.into()));
        self.tails.extend(tail.filter(|tail| !self.tails.contains(tail)));
        // The name of a repeated input stands for its latest turn.
        if let Some(name) = element.property("name").filter(|_| !is_silence)
            && let Some(namesake) = self.names.insert(name, earlier.len())
            && !earlier[namesake].is_written_with(line)
        {
            xml.refuse_at(element, "name", format!("there is already a message `{name}`"));
        }
    }

    /// Those of a track's fields that `message` has.
    fn of_track(
        &mut self,
        user: &'a Element,
        name: &str,
        message: Name,
        time: Time,
    ) -> Result<Vec<Given<'a>>, Diagnostic> {
        let Some(track) = self.tracks.get_mut(name) else {
            let error = user.error_at("track", format!("there is no track `{name}`"));
            return Err(error.suggest(name, self.tracks.keys().copied()));
        };
        let known = self.dictionary.field_names(message.as_str());
        let is_known = |field: &str| known.iter().any(|name| name.as_str() == field);
        let mut fields: Vec<_> =
            written(track.element, &OF_A_TRACK).filter(|field| is_known(&field.name)).collect();
        track.usable.extend(
            known.iter().filter(|name| !track.usable.contains(name)).cloned().collect::<Vec<_>>(),
        );
        if let Some(trajectory) = &track.trajectory {
            let values =
                trajectory.at(time, &known).map_err(|cause| user.error_at("track", cause))?;
            let drawn = |(name, value): (Name, Value)| Given {
                name: name.to_string(),
                text: value.to_string(),
                others: vec![],
                tolerance: None,
                place: (user, "track"),
            };
            fields.extend(values.into_iter().map(drawn));
        }
        match fields.is_empty() {
            true => {
                Err(user
                    .error_at("track", format!("the track `{name}` has no field of a {message}")))
            }
            false => Ok(fields),
        }
    }

    fn field(
        &self,
        given: &Given<'_>,
        message: Name,
        earlier: &[Line],
        own: &[&str],
    ) -> Result<LineField, Diagnostic> {
        let choice = |text: &String| self.choice(given, text, message.clone(), earlier, own);
        let others = given.others.iter().map(choice).collect::<Result<_, _>>()?;
        Ok(LineField { others, ..choice(&given.text)? })
    }

    /// A field with one of its values.
    fn choice(
        &self,
        given: &Given<'_>,
        text: &str,
        message: Name,
        earlier: &[Line],
        own: &[&str],
    ) -> Result<LineField, Diagnostic> {
        let (value, source) = match text.strip_prefix('@') {
            None => (Value::parse(text), None),
            Some(reference) => {
                let (line, field) = self.source(reference, earlier)?;
                (field.value.clone(), Some((line, field.name.clone())))
            }
        };
        let is_field = self.is_field(message.as_str(), &given.name);
        let words =
            self.dictionary.encode(message.as_str(), &[(&given.name, value)]).map_err(|error| {
                let error = Diagnostic::error(error.to_string());
                if is_field { error } else { error.suggest(&given.name, own.iter().copied()) }
            })?;
        let read = JMessage::decode(message, Stn::default(), &words, self.dictionary);
        let found = read.fields.into_iter().find(|(name, _)| name.as_str() == given.name);
        let (name, value) = found
            .ok_or_else(|| Diagnostic::error(format!("`{}` has no such value", given.name)))?;
        let usual = self.tolerances.get(&*given.name).map(|(margin, _)| *margin);
        // A list of values says more than the scenario's `any` does.
        let usual = usual.filter(|&margin| margin != Tolerance::Any || given.others.is_empty());
        let tolerance = given.tolerance.or(usual).unwrap_or(Tolerance::Exact);
        if matches!(tolerance, Tolerance::Within(_)) && !matches!(value, Value::Number(_)) {
            return Err(Diagnostic::error(format!(
                "`{name}` is no quantity, so its tolerance can only be `any`"
            )));
        }
        Ok(LineField { name, value, source, tolerance, others: vec![] })
    }

    /// What `first.tn` stands for.
    fn source<'l>(
        &self,
        reference: &str,
        earlier: &'l [Line],
    ) -> Result<(usize, &'l LineField), Diagnostic> {
        let (name, field) = reference.rsplit_once('.').ok_or_else(|| {
            Diagnostic::error(format!("`@{reference}` names no field"))
                .help("write it as in @first.tn")
        })?;
        let &line = self.names.get(name).ok_or_else(|| {
            Diagnostic::error(format!("no earlier message is named `{name}`"))
                .suggest(name, self.names.keys().copied())
        })?;
        let field = earlier[line].field(field).ok_or_else(|| {
            Diagnostic::error(format!("the message `{name}` does not give `{field}`"))
                .help("give it there, with tolerance=\"any\" if any value will do")
        })?;
        Ok((line, field))
    }

    /// Refuses what was declared and went into no message, and gives the tail numbers.
    pub fn finish(self, xml: &mut Validator) -> Vec<(Value, String)> {
        if xml.found.has_errors() {
            return self.tails;
        }
        for (name, track) in &self.tracks {
            let (element, usable) =
                (track.element, || track.usable.iter().map(|name| name.as_str()));
            if track.usable.is_empty() {
                let doubt = Diagnostic::warning(format!("no message uses the track `{name}`"));
                xml.found.push(Diagnostic { span: element.span.clone(), ..doubt });
                continue;
            }
            let fields =
                written(element, &OF_A_TRACK).map(|field| (field.name.clone(), field.name));
            let fields = fields.filter(|(field, _)| usable().all(|known| known != *field));
            let columns =
                track.trajectory.iter().flat_map(|trajectory| trajectory.unused(&track.usable));
            for (field, attribute) in
                fields.chain(columns.map(|column| (column.into(), "trajectory".into())))
            {
                let message =
                    format!("`{field}` is a field of no message that uses the track `{name}`");
                let error = element
                    .error_at(&attribute, message)
                    .suggest(&field, usable().chain(OF_A_TRACK));
                // A table may have columns for other uses, but a misspelt one would lose a field.
                let is_spare = attribute == "trajectory" && error.help.is_none();
                let severity = if is_spare { Severity::Warning } else { Severity::Error };
                xml.found.push(Diagnostic { severity, ..error });
            }
        }
        let used = || self.used.iter().map(|name| name.as_str());
        for (field, (_, element)) in
            self.tolerances.iter().filter(|(field, _)| used().all(|name| name != **field))
        {
            xml.refuse(
                element
                    .error_at("field", format!("no message gives `{field}`"))
                    .suggest(field, used()),
            );
        }
        self.tails
    }
}
