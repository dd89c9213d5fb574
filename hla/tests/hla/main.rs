//! Object models, encodings, composition and federations, with test doubles for the RTI.

mod codec;
mod compose;
mod fom;
mod model;
mod sorter;
mod traffic;
