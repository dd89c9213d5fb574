//! The names of events, fields and variables, interned so that a step holds no strings for them.

use rustc_hash::FxHashMap;
use std::sync::{LazyLock, Mutex, PoisonError};
use std::{fmt, hash};

/// Names live as long as the process, so their number and size are limited.
const MAX_NAMES: usize = 1 << 18;
const MAX_NAME_BYTES: usize = 1024;

struct Interned {
    index: u32,
    text: Box<str>,
}

static TABLE: LazyLock<Mutex<FxHashMap<&'static str, Name>>> = LazyLock::new(Mutex::default);

/// The name of an event, field or variable, exactly as its source spells it.
///
/// Copying and comparing are free. Making one takes a lock, so a reader keeps those it has met.
#[derive(Clone, Copy)]
pub struct Name(&'static Interned);

/// A name is past a limit.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NameError {
    /// One name is too long.
    #[error("a name is longer than the limit of {MAX_NAME_BYTES} bytes")]
    TooLong,
    /// There are too many different names.
    #[error("there are more than {MAX_NAMES} different names of events and fields")]
    TooMany,
}

impl Name {
    /// Interns a name that came from input.
    pub fn new(text: &str) -> Result<Name, NameError> {
        if text.len() > MAX_NAME_BYTES {
            return Err(NameError::TooLong);
        }
        Name::intern(text, MAX_NAMES).ok_or(NameError::TooMany)
    }

    /// Interns a name that is written in the program, and so needs no limit.
    pub fn fixed(text: &'static str) -> Name {
        Name::intern(text, usize::MAX).expect("no table holds usize::MAX names")
    }

    fn intern(text: &str, limit: usize) -> Option<Name> {
        let mut table = TABLE.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&name) = table.get(text) {
            return Some(name);
        }
        if table.len() >= limit {
            return None;
        }
        let name =
            Name(Box::leak(Box::new(Interned { index: table.len() as u32, text: text.into() })));
        table.insert(name.as_str(), name);
        Some(name)
    }

    /// The name as written.
    #[inline]
    pub fn as_str(self) -> &'static str {
        &self.0.text
    }

    /// A small number that no other name has, for indexing flat tables.
    #[inline]
    pub fn index(self) -> usize {
        self.0.index as usize
    }
}

impl PartialEq for Name {
    #[inline]
    fn eq(&self, other: &Name) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Name {}

impl hash::Hash for Name {
    fn hash<H: hash::Hasher>(&self, state: &mut H) {
        self.0.index.hash(state);
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self.as_str(), f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_text_gives_one_name() {
        assert_eq!(Name::new("J3.2"), Ok(Name::fixed("J3.2")));
        assert_ne!(Name::fixed("J3.2").index(), Name::fixed("j3.2").index());
    }

    #[test]
    fn a_huge_name_is_refused() {
        assert_eq!(Name::new(&"x".repeat(2000)), Err(NameError::TooLong));
    }
}
