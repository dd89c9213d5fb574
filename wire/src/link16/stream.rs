//! SIMPLE packets in a stream of bytes: finding where they start, and again after damage.

use super::decoder::{Decoder, route};
use super::flow::Flow;
use super::ledger::{At, Harm};
use super::simple::{self, Frame, MAX_PACKET, Packet, SYNC};
use fedcheck_base::Time;

/// One direction of a connection, or a file.
pub(crate) struct Stream {
    flow: Option<Flow>,
    kind: Kind,
    /// The start of a packet whose end has not come.
    partial: Vec<u8>,
    /// Bytes passed over since the last packet, and when the first of them came.
    skipped: Option<(usize, Time)>,
    /// Bytes that may yet be passed over as part of a loss that is already counted.
    excused: usize,
    /// When a gap began, in a stream that is not yet known to be SIMPLE.
    missed: Option<Time>,
    /// Whether its very first bytes were seen.
    saw_start: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Unsure,
    Simple,
    Foreign,
}

impl Stream {
    /// A stream that is known to be SIMPLE.
    pub fn of_simple(flow: Option<Flow>) -> Stream {
        let partial = Vec::new();
        Stream {
            flow,
            kind: Kind::Simple,
            partial,
            skipped: None,
            excused: 0,
            missed: None,
            saw_start: false,
        }
    }

    /// A connection, whose first bytes will show what it is unless the decoder knows.
    pub fn new(decoder: &Decoder, flow: Flow, saw_start: bool) -> Stream {
        let kind = if decoder.expects(&flow) { Kind::Simple } else { Kind::Unsure };
        Stream { kind, saw_start, ..Stream::of_simple(Some(flow)) }
    }

    pub fn is_foreign(&self) -> bool {
        self.kind == Kind::Foreign
    }

    pub fn is_simple(&self) -> bool {
        self.kind == Kind::Simple
    }

    /// Takes the next bytes. A message has the time of the bytes that complete its packet.
    pub fn push(&mut self, decoder: &mut Decoder, at: At, bytes: &[u8]) {
        if self.partial.is_empty() {
            let used = self.scan(decoder, at, bytes);
            self.partial.extend_from_slice(&bytes[used..]);
        } else {
            let mut joined = std::mem::take(&mut self.partial);
            joined.extend_from_slice(bytes);
            joined.drain(..self.scan(decoder, at, &joined));
            self.partial = joined;
        }
    }

    /// Reads all that can be decided, and gives its length.
    fn scan(&mut self, decoder: &mut Decoder, at: At, bytes: &[u8]) -> usize {
        let mut used = 0;
        while used < bytes.len() {
            let rest = &bytes[used..];
            if self.is_foreign() {
                decoder.foreign(at, self.flow.as_ref(), rest);
                return bytes.len();
            }
            match simple::frame(rest) {
                Frame::Whole(length) => {
                    if self.kind == Kind::Unsure && !self.starts_here(&rest[length..]) {
                        self.kind = Kind::Foreign;
                        continue;
                    }
                    self.settle(decoder, at);
                    decoder.packet(at, self.flow.as_ref(), Packet(&rest[..length]));
                    used += length;
                    continue;
                }
                // A damaged length must not hold up, or swallow, the good packets behind it.
                Frame::Partial if simple::search(&rest[1..]).next().is_none() => break,
                Frame::Corrupt(length) if self.is_at_packet(rest) => {
                    self.settle(decoder, at);
                    decoder.corrupt(at, self.flow.as_ref(), &rest[..length]);
                    self.excused = length;
                }
                _ => {}
            }
            let length = memchr::memchr(SYNC[0], &rest[1..]).map_or(rest.len(), |at| at + 1);
            self.skip(at, &rest[..length]);
            used += length;
        }
        used
    }

    /// Whether the first good packet, with `after` behind it, shows the stream to be SIMPLE. A
    /// copy of a capture holds good packets too, but with other bytes between them.
    fn starts_here(&self, after: &[u8]) -> bool {
        self.skipped.is_none() || simple::frame(after) != Frame::Other
    }

    fn is_at_packet(&self, rest: &[u8]) -> bool {
        simple::has_sound_header(rest)
            || (self.is_simple() && self.skipped.is_none() && self.excused == 0)
    }

    fn skip(&mut self, at: At, bytes: &[u8]) {
        let excused = self.excused.min(bytes.len());
        self.excused -= excused;
        let bytes = &bytes[excused..];
        let is_padding = self.is_simple() && bytes.iter().all(|&byte| byte == 0);
        if bytes.is_empty() || (is_padding && self.skipped.is_none()) {
            return;
        }
        let (count, _) = self.skipped.get_or_insert((0, at.time));
        *count += bytes.len();
        // A capture that starts within a packet is at the next one by now, and has met no header
        // of a text protocol, behind which packets would be a file in transit.
        if self.kind == Kind::Unsure
            && (*count >= MAX_PACKET || memchr::memmem::find(bytes, b"\r\n\r\n").is_some())
        {
            self.kind = Kind::Foreign;
        }
    }

    /// The stream is SIMPLE, so what was passed over is lost.
    #[inline]
    fn settle(&mut self, decoder: &mut Decoder, at: At) {
        self.kind = Kind::Simple;
        self.excused = 0;
        if let Some((count, since)) = self.skipped.take() {
            decoder.undecodable(at, self.flow.as_ref(), count, since);
        }
        if let Some(since) = self.missed.take() {
            self.count_gap(decoder, at, since);
        }
    }

    /// Bytes that were sent between `since` and `at` were not seen.
    pub fn gap(&mut self, decoder: &mut Decoder, at: At, since: Time) {
        if self.is_simple() || simple::has_sound_header(&self.partial) {
            self.settle(decoder, at);
            self.count_gap(decoder, at, since);
            self.excused = MAX_PACKET;
        } else if self.saw_start && self.missed.is_none() && self.skipped.is_some() {
            self.kind = Kind::Foreign;
        } else {
            // Only an unbroken stretch without a packet shows that there are none.
            self.missed.get_or_insert(since);
            self.skipped = None;
        }
        self.partial.clear();
    }

    /// Bytes came from before the first that was seen, too late to be put in their place.
    pub fn late(&mut self, decoder: &mut Decoder, at: At, since: Time) {
        if self.is_simple() {
            self.count_gap(decoder, at, since);
        } else {
            self.missed.get_or_insert(since);
        }
    }

    fn count_gap(&self, decoder: &mut Decoder, at: At, since: Time) {
        decoder.ledger.add(at, "tcp_gap", Harm::Since(since), || {
            format!(
                "part of the connection{} is missing from the capture",
                route(self.flow.as_ref())
            )
        });
    }

    /// Ends the stream, and says whether it ended within a packet.
    pub fn close(&mut self, decoder: &mut Decoder, at: At) -> bool {
        let may_be_simple = self.is_simple()
            || simple::has_sound_header(&self.partial)
            || (self.kind == Kind::Unsure && self.missed.is_some());
        let is_cut = may_be_simple && self.partial.len() > self.excused;
        if may_be_simple {
            self.settle(decoder, at);
        } else if self.kind == Kind::Unsure && self.skipped.is_some() {
            decoder.other_traffic(at, self.flow.as_ref());
        }
        if is_cut {
            decoder.truncated(at, self.flow.as_ref(), "a SIMPLE packet");
        }
        self.partial.clear();
        is_cut
    }

    /// Counts what a live stream has passed over now, since its next packet may never come.
    pub fn account(&mut self, decoder: &mut Decoder, at: At) {
        if let Some((count, since)) = self.skipped.take_if(|_| self.kind == Kind::Simple) {
            decoder.undecodable(at, self.flow.as_ref(), count, since);
        }
    }
}
