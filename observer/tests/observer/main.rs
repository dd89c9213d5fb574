//! The observer against the definitions, and on the cases that others have got wrong.

mod cases;
mod context;
mod episodes;
mod explanations;
mod keys;
mod names;
mod random;
mod relational;
mod support;
mod values;
mod words;
