//! The readers and writers, tested as their callers see them.

mod capture;
mod decode;
mod dictionary;
mod link16;
mod logs;
