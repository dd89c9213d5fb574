//! Tests of the `fedcheck` binary, as one program so that it is linked once.

mod aadl;
mod agreement;
mod check;
mod compose;
mod corpus;
mod decode;
mod docs;
mod drive;
mod explain;
mod export;
mod files;
mod fom;
mod hla;
mod link16;
mod meaning;
mod observe;
mod released;
mod reports;
mod rti;
mod rules;
mod simulate;
mod suite;
mod support;
mod tmd;
mod usage;
mod verify;
