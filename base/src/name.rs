//! The names of events, fields and variables.

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use std::hash::{BuildHasher, Hash, Hasher};
use std::{fmt, sync::Arc};

const MAX_NAMES: usize = 1 << 18;
const MAX_NAME_BYTES: usize = 1024;

/// The name of an event, field or variable, exactly as its source spells it.
///
/// Clones share the text and carry its hash, so comparing two rarely reads the text. Making one
/// allocates, so a reader keeps those that it has met in [`Names`].
#[derive(Clone)]
pub struct Name {
    hash: u64,
    text: Arc<Box<str>>,
}

/// A name is past a limit.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NameError {
    /// One name is too long.
    #[error("a name is longer than the limit of {MAX_NAME_BYTES} bytes")]
    TooLong,
    /// One run has too many different names.
    #[error("there are more than {MAX_NAMES} different names of events and fields")]
    TooMany,
}

impl Name {
    /// A name that came from input.
    pub fn new(text: &str) -> Result<Name, NameError> {
        if text.len() > MAX_NAME_BYTES { Err(NameError::TooLong) } else { Ok(Name::fixed(text)) }
    }

    /// A name that the program itself spells, and so needs no limit.
    pub fn fixed(text: &str) -> Name {
        Name { hash: FxBuildHasher.hash_one(text), text: Arc::new(text.into()) }
    }

    /// The name as written.
    #[inline]
    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// Becomes `other`. A row usually repeats the names of the last, and then this costs nothing.
    #[inline]
    pub fn assign(&mut self, other: &Name) {
        if !Arc::ptr_eq(&self.text, &other.text) {
            *self = other.clone();
        }
    }
}

/// The different names of one run, numbered in the order met.
#[derive(Clone, Debug, Default)]
pub struct Names {
    all: Vec<Name>,
    positions: HashTable<u32>,
}

impl Names {
    /// The name with this text, made if it is new.
    pub fn intern(&mut self, text: &str) -> Result<&Name, NameError> {
        let at = match self.find(text) {
            Some(at) => at,
            None => self.add(&Name::new(text)?)?,
        };
        Ok(&self.all[at])
    }

    /// The name with this text, if it has been met.
    #[inline]
    pub fn get(&self, text: &str) -> Option<&Name> {
        Some(&self.all[self.find(text)?])
    }

    #[inline]
    fn find(&self, text: &str) -> Option<usize> {
        let is_it = |&at: &u32| self.all[at as usize].as_str() == text;
        Some(*self.positions.find(FxBuildHasher.hash_one(text), is_it)? as usize)
    }

    /// The number of a name, if it has been met.
    #[inline]
    pub fn position(&self, name: &Name) -> Option<usize> {
        let at = self.positions.find(name.hash, |&at| self.all[at as usize] == *name)?;
        Some(*at as usize)
    }

    /// The number of a name, which is the next if the name is new.
    pub fn add(&mut self, name: &Name) -> Result<usize, NameError> {
        if let Some(at) = self.position(name) {
            return Ok(at);
        }
        let at = self.all.len();
        if at == MAX_NAMES {
            return Err(NameError::TooMany);
        }
        self.all.push(name.clone());
        self.positions.insert_unique(name.hash, at as u32, |&at| self.all[at as usize].hash);
        Ok(at)
    }

    /// Every name, by number.
    pub fn as_slice(&self) -> &[Name] {
        &self.all
    }
}

impl PartialEq for Name {
    #[inline]
    fn eq(&self, other: &Name) -> bool {
        self.hash == other.hash && (Arc::ptr_eq(&self.text, &other.text) || self.text == other.text)
    }
}

impl Eq for Name {}

impl Hash for Name {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.hash.hash(state);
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
        let mut names = Names::default();
        assert_eq!(names.intern("J3.2"), Ok(&Name::fixed("J3.2")));
        assert_eq!(names.add(&Name::fixed("j3.2")), Ok(1));
        assert_eq!(names.position(&Name::fixed("J3.2")), Some(0));
    }

    #[test]
    fn a_huge_name_is_refused() {
        assert_eq!(Name::new(&"x".repeat(2000)), Err(NameError::TooLong));
    }

    #[test]
    fn the_limit_is_for_one_run_and_not_for_the_process() {
        let mut full = Names::default();
        (0..MAX_NAMES).for_each(|n| assert!(full.intern(&n.to_string()).is_ok()));
        assert_eq!(full.intern("more"), Err(NameError::TooMany));
        assert!(Names::default().intern("more").is_ok());
    }
}
