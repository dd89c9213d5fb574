//! The one result that every job fills in, the words for it, and its formats.
//!
//! The result holds sentences, and a saved one is read back whole, so its types live here beside
//! the words, below the jobs. Its JSON is a contract: keys may be added, never changed or removed.
//!
//! This crate is a part of `fedcheck`, whose facade is the stable interface.

pub mod computed_words;
pub mod cost_words;
pub mod counterexample_words;
pub mod doubt_words;
pub mod english;
mod episode_words;
pub mod explanation;
mod html;
mod json;
mod junit;
mod markup;
mod matrix;
mod overview;
pub mod proof_words;
#[expect(missing_docs, reason = "docs/reports.md and docs/proving.md describe each key")]
mod result;
mod spreadsheet;
mod text;
mod variants;
mod words;

pub use html::write as write_html;
pub use json::{write_json, write_json_line};
pub use junit::write as write_junit;
pub use matrix::write as write_matrix;
pub use result::*;
pub use spreadsheet::write as write_csv;
pub use text::{write as write_text, write_live_violation};
pub use words::{
    CHECKED_IN_PARTS, MAX_READABLE_CHARS, ONLY_DEADLINES_ARE_WAIVED, counted, duration_in_words,
};
