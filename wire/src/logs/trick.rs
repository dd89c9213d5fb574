//! The binary recordings of NASA's Trick (`.trk`): the variables, then a record for each time.

use super::times::Times;
use crate::any_reader::Bytes;
use crate::{Format, Item, LossKind, LossRecorder, Losses, Position, ReadError, ReadOptions};
use crate::{ReceivedAt, StepReader};
use fedcheck_base::{Name, Origin, Schema, Step, Time, Value};
use std::io::{self, BufReader, Read};

pub(super) const MARK_BYTES: usize = 10;
const MAX_VARIABLES: u64 = 16_384;
const MAX_NAME_BYTES: u64 = 1_000;

#[derive(Clone, Copy, PartialEq)]
enum Encoding {
    Signed,
    Unsigned,
    Float,
    Truth,
}

struct Variable {
    name: Name,
    encoding: Encoding,
    size: usize,
    is_wanted: bool,
}

pub(super) struct TrickReader {
    bytes: BufReader<Bytes>,
    is_big_endian: bool,
    /// The first is the time.
    variables: Vec<Variable>,
    record: Vec<u8>,
    at: ReceivedAt,
    times: Times,
    is_timed: bool,
    recorder: LossRecorder,
}

/// Whether a file starts as `Trick-10-L` does.
pub(super) fn is_mark(start: &[u8]) -> bool {
    matches!(start.strip_prefix(b"Trick-"), Some([b'0'..=b'9', b'0'..=b'9', b'-', b'L' | b'B']))
}

/// Trick 10 renumbered the types.
fn encoding(code: u64, is_version_7: bool) -> Option<Encoding> {
    Some(match if is_version_7 && code <= 14 { code + 1 } else { code } {
        1 | 4 | 6 | 8 | 12 | 14 | 21 => Encoding::Signed,
        2 | 5 | 7 | 9 | 13 | 15 => Encoding::Unsigned,
        10 | 11 => Encoding::Float,
        17 => Encoding::Truth,
        _ => return None,
    })
}

fn unsigned(bytes: &[u8], is_big_endian: bool) -> u64 {
    let push = |sum: u64, byte: &u8| sum << 8 | u64::from(*byte);
    if is_big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) }
}

impl Variable {
    fn value(&self, bits: u64) -> Value {
        let spare = 64 - 8 * self.size as u32;
        match self.encoding {
            Encoding::Signed => ((bits << spare).cast_signed() >> spare).into(),
            Encoding::Unsigned => Value::Number(bits.into()),
            Encoding::Truth => (bits != 0).into(),
            Encoding::Float if self.size == 8 => f64::from_bits(bits).into(),
            // Through its shortest digits, so that 0.1 is not 0.100000001.
            Encoding::Float => {
                f32::from_bits(bits as u32).to_string().parse().unwrap_or(f64::NAN).into()
            }
        }
    }
}

impl TrickReader {
    /// `bytes` is what follows the `mark`.
    pub fn new(
        name: &str,
        mark: &[u8],
        bytes: Bytes,
        options: &ReadOptions,
    ) -> Result<TrickReader, ReadError> {
        let mut reader = TrickReader {
            bytes: BufReader::new(bytes),
            is_big_endian: mark.ends_with(b"B"),
            variables: Vec::new(),
            record: Vec::new(),
            at: ReceivedAt { time: Time::MIN, origin: Origin::default() },
            times: Times::new(&ReadOptions::default()),
            is_timed: !options.untimed,
            recorder: LossRecorder::new(vec![name.into()], Position::Packet),
        };
        reader.read_variables(mark.starts_with(b"Trick-07"), options).map_err(|error| {
            ReadError::new(
                name,
                format!("the header of this Trick recording cannot be read: {error}"),
            )
        })?;
        Ok(reader)
    }

    fn integer(&mut self) -> io::Result<u64> {
        let mut bytes = [0; 4];
        self.bytes.read_exact(&mut bytes)?;
        Ok(unsigned(&bytes, self.is_big_endian))
    }

    fn text(&mut self) -> io::Result<String> {
        let length = self.integer()?;
        if length > MAX_NAME_BYTES {
            return Err(io::Error::other(format!(
                "a name is longer than the limit of {MAX_NAME_BYTES} bytes"
            )));
        }
        let mut bytes = vec![0; length as usize];
        self.bytes.read_exact(&mut bytes)?;
        Ok(String::from_utf8_lossy(&bytes).into())
    }

    fn read_variables(&mut self, is_version_7: bool, options: &ReadOptions) -> io::Result<()> {
        let count = self.integer()?;
        if !(1..=MAX_VARIABLES).contains(&count) {
            return Err(io::Error::other(format!(
                "it has {count} variables, and not 1 to {MAX_VARIABLES}"
            )));
        }
        let mut seen = rustc_hash::FxHashSet::default();
        for _ in 0..count {
            // As the heading of Trick's CSV, so that one assertion reads both.
            let name = Name::new(&format!("{} {{{}}}", self.text()?, self.text()?))
                .map_err(io::Error::other)?;
            let (code, size) = (self.integer()?, self.integer()? as usize);
            let least = |encoding| if encoding == Encoding::Float { 4 } else { 1 };
            let fits = |&encoding: &Encoding| {
                size.is_power_of_two() && (least(encoding)..=8).contains(&size)
            };
            let encoding = encoding(code, is_version_7).filter(fits).ok_or_else(|| {
                io::Error::other(format!(
                    "`{name}` has type {code} and {size} bytes, which is no number"
                ))
            })?;
            // A variable that is recorded twice has the same value twice.
            let is_wanted = seen.insert(name.clone()) && options.wants(name.as_str());
            self.variables.push(Variable { name, encoding, size, is_wanted });
        }
        Ok(())
    }
}

impl StepReader for TrickReader {
    fn read(&mut self, step: &mut Step) -> Result<Item, ReadError> {
        let size: usize = self.variables.iter().map(|variable| variable.size).sum();
        self.record.clear();
        let is_cut = match self.bytes.by_ref().take(size as u64).read_to_end(&mut self.record) {
            Ok(0) => return Ok(Item::End),
            Ok(count) => count < size,
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => true,
            Err(error) => return Err(ReadError::unreadable(self.recorder.input(0), &error)),
        };
        step.reset(Time::from_seconds(self.at.origin.position as i64));
        self.at.origin.position += 1;
        if is_cut {
            let (at, since) = (ReceivedAt { time: Time::MAX, ..self.at }, Some(self.at.time));
            let words = || "the recording ends inside this record".into();
            self.recorder.record_since(at, LossKind::TruncatedFile, 1, since, words);
            return Ok(Item::End);
        }
        let mut rest = &self.record[..];
        for (index, variable) in self.variables.iter().enumerate() {
            let (bytes, after) = rest.split_at(variable.size);
            let value = || variable.value(unsigned(bytes, self.is_big_endian));
            if index == 0 && self.is_timed {
                step.set_time(self.times.read(&value().to_string()).map_err(|cause| {
                    ReadError {
                        position: Some(self.at.origin.position),
                        ..ReadError::new(self.recorder.input(0), cause)
                    }
                })?);
            } else if variable.is_wanted {
                step.cell(&variable.name, value());
            }
            rest = after;
        }
        step.set_origin(self.at.origin);
        self.at.time = step.time();
        Ok(Item::Step)
    }

    fn schema(&self) -> Schema {
        let variables = &self.variables[usize::from(self.is_timed)..];
        Schema::of_columns(variables.iter().map(|variable| variable.name.clone()))
    }

    fn inputs(&self) -> Vec<(String, Position)> {
        self.recorder.inputs()
    }

    fn losses(&self) -> Losses {
        self.recorder.losses()
    }

    fn format(&self) -> Format {
        Format::new("a binary recording of Trick", self.is_timed, self.times.style())
    }
}
