//! Timed proofs, against an explorer in whole-number time, the definitions, and TChecker.

mod cases;
mod generate;
mod random;
mod tchecker;
mod whole_time;
mod word;
