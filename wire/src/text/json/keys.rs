//! The keys that a log has shown, as a tree, each with what it is for.

use crate::{ReadOptions, text::roles};
use fedcheck_base::Name;
use rustc_hash::FxHashMap;

pub(super) type KeyId = usize;

/// The parent of a line's own keys.
pub(super) const LINE: KeyId = 0;
/// The parent of the keys of an object in `events`.
pub(super) const EVENT: KeyId = 1;

/// Whether a cell of this name must be written with a dot in front, lest it be read as no cell.
pub(super) fn is_reserved(name: &str) -> bool {
    name == "time" || name.eq_ignore_ascii_case("event") || name.starts_with('.')
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    Cell,
    Unused,
    Time,
    Event,
}

pub(super) struct Key {
    /// The whole path, with dots.
    pub name: Name,
    pub role: Role,
    /// It was written with a dot in front, so it is a cell whatever its name, even if empty.
    pub is_literal: bool,
    pub parent: KeyId,
    /// It is the line's `date`, which goes with a time that is only a clock time.
    pub is_date: bool,
    in_event: bool,
    children: FxHashMap<Box<str>, KeyId>,
}

pub(super) struct Keys {
    pub all: Vec<Key>,
    time: Option<Name>,
    options: ReadOptions,
}

impl Key {
    fn new(name: Name, role: Role, parent: KeyId, in_event: bool) -> Key {
        let is_date = parent == LINE && roles::is_date(name.as_str());
        Key {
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

impl Keys {
    pub fn new(time: Option<Name>, options: &ReadOptions) -> Keys {
        let root = |in_event| Key::new(Name::fixed(""), Role::Unused, KeyId::MAX, in_event);
        Keys { all: vec![root(false), root(true)], time, options: options.clone() }
    }

    /// The names outside `events` that have plain values.
    pub fn leaves(&self) -> Vec<&str> {
        let is_leaf = |key: &&Key| !key.in_event && !key.is_literal && key.children.is_empty();
        self.all[EVENT + 1..].iter().filter(is_leaf).map(|key| key.name.as_str()).collect()
    }

    pub fn child(&mut self, parent: KeyId, text: &str) -> Result<KeyId, String> {
        if let Some(&known) = self.all[parent].children.get(text) {
            return Ok(known);
        }
        let Key { name: ref above, in_event, .. } = self.all[parent];
        let literal = text.strip_prefix('.').filter(|_| parent <= EVENT);
        let name = match literal {
            Some(name) => Name::new(name),
            None if parent <= EVENT => Name::new(text),
            None => Name::new(&format!("{above}.{text}")),
        };
        let name = name.map_err(|error| error.to_string())?;
        let is_event = (in_event && name.as_str() == "event")
            || roles::event_rank(name.as_str(), &self.options).is_some();
        let role = match literal {
            None if !in_event && self.time == Some(name.clone()) => Role::Time,
            None if is_event => Role::Event,
            _ if self.options.wants(name.as_str()) => Role::Cell,
            _ => Role::Unused,
        };
        let id = self.all.len();
        self.all
            .push(Key { is_literal: literal.is_some(), ..Key::new(name, role, parent, in_event) });
        self.all[parent].children.insert(text.into(), id);
        Ok(id)
    }
}
