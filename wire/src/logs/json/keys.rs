//! The keys that a log has shown, as a tree, each with what it is for.

use crate::{ReadOptions, logs::roles};
use fedcheck_base::{Name, Names};
use rustc_hash::FxHashMap;

pub(super) type JsonKeyId = usize;

/// The parent of a line's own keys.
pub(super) const LINE: JsonKeyId = 0;
/// The parent of the keys of an object in `events`.
pub(super) const EVENT: JsonKeyId = 1;

/// Whether a cell of this name must be written with a dot in front, lest it be read as no cell.
pub(super) fn is_reserved(name: &str) -> bool {
    matches!(name, "time" | "declares")
        || name.eq_ignore_ascii_case("event")
        || name.starts_with('.')
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum KeyRole {
    Cell,
    Unused,
    Time,
    Event,
}

pub(super) struct JsonKey {
    /// The whole path, with dots.
    pub name: Name,
    pub role: KeyRole,
    /// It was written with a dot in front, so it is a cell whatever its name, even if empty.
    pub is_literal: bool,
    pub parent: JsonKeyId,
    /// It is the line's `date`, which goes with a time that is only a clock time.
    pub is_date: bool,
    in_event: bool,
    children: FxHashMap<Box<str>, JsonKeyId>,
}

pub(super) struct KeyTree {
    pub all: Vec<JsonKey>,
    /// The keys' names, which are limited in number.
    names: Names,
    time: Option<Name>,
    options: ReadOptions,
}

impl JsonKey {
    fn new(name: Name, role: KeyRole, parent: JsonKeyId, in_event: bool) -> JsonKey {
        let is_date = parent == LINE && roles::is_date(name.as_str());
        JsonKey {
            name,
            role,
            is_literal: false,
            parent,
            is_date,
            in_event,
            children: FxHashMap::default(),
        }
    }
}

impl KeyTree {
    pub fn new(time: Option<Name>, options: &ReadOptions) -> KeyTree {
        let root =
            |in_event| JsonKey::new(Name::fixed(""), KeyRole::Unused, JsonKeyId::MAX, in_event);
        KeyTree {
            all: vec![root(false), root(true)],
            names: Names::default(),
            time,
            options: options.clone(),
        }
    }

    /// The names outside `events` that have plain values.
    pub fn leaves(&self) -> Vec<&str> {
        let is_leaf = |key: &&JsonKey| !key.in_event && !key.is_literal && key.children.is_empty();
        self.all[EVENT + 1..].iter().filter(is_leaf).map(|key| key.name.as_str()).collect()
    }

    pub fn child(&mut self, parent: JsonKeyId, text: &str) -> Result<JsonKeyId, String> {
        if let Some(&known) = self.all[parent].children.get(text) {
            return Ok(known);
        }
        let JsonKey { name: ref above, in_event, .. } = self.all[parent];
        let literal = text.strip_prefix('.').filter(|_| parent <= EVENT);
        let name = match literal {
            Some(name) => self.names.intern(name),
            None if parent <= EVENT => self.names.intern(text),
            None => self.names.intern(&format!("{above}.{text}")),
        };
        let name = name.map_err(|error| error.to_string())?.clone();
        let is_event = (in_event && name.as_str() == "event")
            || roles::event_rank(name.as_str(), &self.options).is_some();
        let role = match literal {
            None if !in_event && self.time.as_ref() == Some(&name) => KeyRole::Time,
            None if is_event => KeyRole::Event,
            _ if self.options.wants(name.as_str()) => KeyRole::Cell,
            _ => KeyRole::Unused,
        };
        let id = self.all.len();
        self.all.push(JsonKey {
            is_literal: literal.is_some(),
            ..JsonKey::new(name, role, parent, in_event)
        });
        self.all[parent].children.insert(text.into(), id);
        Ok(id)
    }
}
