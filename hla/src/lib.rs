//! HLA federations: object models, value encodings, the link to an RTI, and traffic as steps.
//!
//! This crate is a part of `fedcheck`, whose facade is the stable interface.

pub mod codec;
pub mod compose;
pub mod fom;
pub mod link;
pub mod model;
pub mod traffic;
pub mod trial;
pub mod wrapper;

/// How the tag of every message from a model federate begins.
const MARK_PREFIX: &[u8] = b"fedcheck-step";
