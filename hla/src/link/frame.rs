//! The bytes between fedcheck and its bridge. bridge/frames.h is the other half.
//!
//! After the bridge's greeting, each frame is a 32-bit length, a kind, and fields. Numbers are
//! little-endian, and text and data carry a 32-bit length. A callback's first field is its time.
//!
//! A bridge of the first release still works. It overlooks the last flag of a join, by which we ask
//! for readings in exact order and for the kinds from 14 on, and it ends its answer one flag early.
//! It also overlooks the members that end a request for attributes, and asks for all.

use super::{Callback, Join, Joined, LogicalTime, Readings, Request, RtiMessage};
use crate::fom::ClassKind;
use fedcheck_base::Time;

/// The greeting is this and the version on one line. An RTI may print before it.
pub(super) const GREETING: &str = "fedcheck bridge ";
pub(super) const VERSION: &str = "1";

/// What a bridge sends.
#[derive(Debug, PartialEq)]
pub(super) enum Reply {
    Hello { rti: String },
    Failed(String),
    Absent,
    Joined(Joined),
    Callback(Time, Callback),
}

struct FrameWriter(Vec<u8>);

impl FrameWriter {
    fn new(kind: u8) -> FrameWriter {
        FrameWriter(vec![0, 0, 0, 0, kind])
    }

    fn raw(mut self, bytes: &[u8]) -> FrameWriter {
        self.0.extend(bytes);
        self
    }

    fn flag(self, flag: bool) -> FrameWriter {
        self.raw(&[flag.into()])
    }

    fn count(self, count: usize) -> FrameWriter {
        self.raw(&(count as u32).to_le_bytes())
    }

    fn number(self, number: u64) -> FrameWriter {
        self.raw(&number.to_le_bytes())
    }

    fn data(self, data: impl AsRef<[u8]>) -> FrameWriter {
        self.count(data.as_ref().len()).raw(data.as_ref())
    }

    fn time(self, time: Option<LogicalTime>) -> FrameWriter {
        match time {
            None => self.raw(&[0]),
            Some(LogicalTime::Integer(ticks)) => self.raw(&[1]).number(ticks as u64),
            Some(LogicalTime::Float(time)) => self.raw(&[2]).number(time.to_bits()),
        }
    }

    fn message(self, message: &RtiMessage) -> FrameWriter {
        let RtiMessage { subject, time, tag, values } = message;
        let head = self.number(*subject).time(*time).data(tag).count(values.len());
        values.iter().fold(head, |frame, (member, value)| frame.count(*member as usize).data(value))
    }

    fn finish(mut self) -> Vec<u8> {
        let length = self.0.len() as u32 - 4;
        self.0[..4].copy_from_slice(&length.to_le_bytes());
        self.0
    }
}

/// `module` is the path of the object model to create the federation with, or empty.
pub(super) fn join(join: &Join, designator: &str, federation: &str, module: &str) -> Vec<u8> {
    let is_integer = join.create.as_ref().is_some_and(|create| create.has_integer_time);
    let time_name = if is_integer { "HLAinteger64Time" } else { "HLAfloat64Time" };
    let texts = [designator, federation, &join.federate, module, time_name];
    let mut frame = texts.iter().fold(FrameWriter::new(1), FrameWriter::data);
    frame = frame.flag(join.is_constrained).time(join.lookahead).flag(join.is_watching);
    frame = frame.count(join.classes.len());
    for class in &join.classes {
        frame = frame
            .flag(class.kind == ClassKind::Object)
            .flag(class.publishes)
            .flag(class.subscribes);
        frame = frame.data(&class.name).count(class.members.len());
        frame = class.members.iter().fold(frame, FrameWriter::data);
    }
    frame.flag(true).finish()
}

pub(super) fn request(request: &Request) -> Vec<u8> {
    let frame = match *request {
        Request::Send(ref message) => FrameWriter::new(2).message(message),
        Request::Register { instance, class } => {
            FrameWriter::new(3).number(instance.into()).number(class)
        }
        Request::Update(ref message) => FrameWriter::new(4).message(message),
        Request::Delete(ref message) => FrameWriter::new(5).message(message),
        Request::Refresh(instance) => FrameWriter::new(6).number(instance),
        Request::RefreshOnly(instance, ref members) => {
            let head = FrameWriter::new(6).number(instance);
            members.iter().fold(head, |frame, &member| frame.count(member as usize))
        }
        Request::NextMessage(time) => FrameWriter::new(7).time(Some(time)),
        Request::Resign { deletes_objects } => FrameWriter::new(8).flag(deletes_objects),
        Request::Advance(time) => FrameWriter::new(9).time(Some(time)),
    };
    frame.finish()
}

struct FrameReader<'a>(&'a [u8]);

impl FrameReader<'_> {
    fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.0.split_off(..N)?.try_into().ok()
    }

    fn flag(&mut self) -> Option<bool> {
        self.array().map(|[byte]| byte != 0)
    }

    fn count(&mut self) -> Option<u32> {
        self.array().map(u32::from_le_bytes)
    }

    fn number(&mut self) -> Option<u64> {
        self.array().map(u64::from_le_bytes)
    }

    fn data(&mut self) -> Option<Vec<u8>> {
        let length = self.count()? as usize;
        self.0.split_off(..length).map(Into::into)
    }

    fn text(&mut self) -> Option<String> {
        Some(String::from_utf8_lossy(&self.data()?).into())
    }

    fn list<T>(&mut self, item: impl Fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.count()?).map(|_| item(self)).collect()
    }

    fn time(&mut self) -> Option<Option<LogicalTime>> {
        match self.array()? {
            [0] => Some(None),
            [1] => Some(Some(LogicalTime::Integer(self.number()? as i64))),
            [2] => Some(Some(LogicalTime::Float(f64::from_bits(self.number()?)))),
            _ => None,
        }
    }

    fn message(&mut self) -> Option<RtiMessage> {
        Some(RtiMessage {
            subject: self.number()?,
            time: self.time()?,
            tag: self.data()?,
            values: self.list(|fields| Some((fields.count()?, fields.data()?)))?,
        })
    }
}

/// Reads a frame that has lost its length; none if it is malformed.
pub(super) fn reply(frame: &[u8]) -> Option<Reply> {
    let f = &mut FrameReader(frame);
    let [kind] = f.array()?;
    let at = Time::from_nanos(f.number()? as i64);
    let callback = match kind {
        1 => return Some(Reply::Hello { rti: format!("{} {}", f.text()?, f.text()?) }),
        2 => return Some(Reply::Failed(f.text()?)),
        3 => return Some(Reply::Absent),
        4 => {
            let (has_created, time, unknown) = (f.flag()?, f.time()?, f.list(FrameReader::text)?);
            let is_exact = f.flag();
            let readings = if is_exact == Some(true) { Readings::Exact } else { Readings::Sampled };
            let follows_modules = is_exact.is_some();
            let joined = Joined { has_created, time, unknown, ..Joined::default() };
            return Some(Reply::Joined(Joined { readings, follows_modules, ..joined }));
        }
        5 => Callback::Interaction(f.message()?),
        6 => Callback::Discovered { instance: f.number()?, class: f.number()?, name: f.text()? },
        7 => Callback::Reflected(f.message()?),
        8 => Callback::Removed(f.message()?),
        9 => Callback::Provide(f.number()?),
        10 => Callback::Granted(f.time()??),
        11 => Callback::Idle { available: f.time()? },
        12 => Callback::Disturbed(f.text()?),
        13 => Callback::Resigned { had_backlog: f.flag()? },
        14 => Callback::Declared(f.list(FrameReader::text)?),
        15 => Callback::Available(f.time()??),
        _ => return None,
    };
    f.0.is_empty().then_some(Reply::Callback(at, callback))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_reads_only_when_whole() {
        let time = Some(LogicalTime::Float(1.5));
        let message = RtiMessage { subject: 3, time, tag: vec![9], values: vec![(1, vec![7, 7])] };
        let frame = FrameWriter::new(5).number(20).message(&message).finish();
        let expected = Reply::Callback(Time::from_nanos(20), Callback::Interaction(message));
        assert_eq!(reply(&frame[4..]), Some(expected));
        assert!((4..frame.len()).all(|end| reply(&frame[4..end]).is_none()));
    }
}
