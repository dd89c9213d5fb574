//! The assertion language, from text to meaning.

mod language;
