//! The readers and writers, tested as their callers see them.

mod capture;
mod decode;
mod dictionary;
mod dis;
mod link16;
mod logs;
mod mirrored;
