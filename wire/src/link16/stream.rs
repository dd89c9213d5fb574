//! SIMPLE packets in a stream of bytes: finding where they start, and again after damage.

use super::decoder::Decoder;
use super::simple::{self, Framing, MAX_PACKET, SYNC, SimplePacket};
use crate::protocol::{PacketLosses, StreamContent};
use crate::{Flow, ReceivedAt};
use fedcheck_base::{Origin, Time};

/// One direction of a connection, or a file.
pub(crate) struct SimpleStream {
    flow: Option<Flow>,
    pub content: StreamContent,
    /// The start of a packet whose end has not come.
    partial: Vec<u8>,
    /// Bytes passed over since the last packet, and when the first of them came.
    skipped: Option<(usize, Time)>,
    /// Bytes that may yet be passed over as part of a loss that is already counted.
    excused: usize,
    /// When a gap began, in a stream that is not yet known to be SIMPLE.
    missed: Option<Time>,
    /// The last packet in which other bytes than SIMPLE were searched.
    skipped_at: Option<Origin>,
    /// Whether its very first bytes were seen.
    saw_start: bool,
}

impl SimpleStream {
    pub fn new(flow: Option<Flow>, content: StreamContent, saw_start: bool) -> SimpleStream {
        SimpleStream {
            flow,
            content,
            partial: Vec::new(),
            skipped: None,
            excused: 0,
            missed: None,
            skipped_at: None,
            saw_start,
        }
    }

    fn is_foreign(&self) -> bool {
        self.content == StreamContent::Foreign
    }

    fn is_simple(&self) -> bool {
        self.content == StreamContent::Ours
    }

    /// Takes the next bytes. A message has the time of the bytes that complete its packet.
    pub fn push(&mut self, decoder: &mut Decoder, at: ReceivedAt, bytes: &[u8]) {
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
    fn scan(&mut self, decoder: &mut Decoder, at: ReceivedAt, bytes: &[u8]) -> usize {
        let mut used = 0;
        while used < bytes.len() {
            let rest = &bytes[used..];
            if self.is_foreign() {
                decoder.foreign(at, self.flow.as_ref(), rest);
                return bytes.len();
            }
            match simple::frame(rest) {
                Framing::Whole(length) => {
                    if self.content == StreamContent::Unsure && !self.starts_here(&rest[length..]) {
                        self.content = StreamContent::Foreign;
                        continue;
                    }
                    self.settle(decoder, at);
                    decoder.packet(at, self.flow.as_ref(), SimplePacket(&rest[..length]));
                    used += length;
                    continue;
                }
                // A damaged length must not hold up, or swallow, the good packets behind it.
                Framing::Partial if simple::search(&rest[1..]).next().is_none() => break,
                Framing::Corrupt(length) if self.is_at_packet(rest) => {
                    self.settle(decoder, at);
                    decoder.corrupt(at, self.flow.as_ref(), &rest[..length]);
                    self.excused = length;
                }
                _ => {}
            }
            let length = memchr::memchr(SYNC[0], &rest[1..]).map_or(rest.len(), |at| at + 1);
            // A Signal PDU may have a byte like SIMPLE's first within it, so look past the skip.
            if self.content == StreamContent::Unsure && self.skipped_at != Some(at.origin) {
                self.skipped_at = Some(at.origin);
                if super::dis::search(rest) {
                    decoder.embedded(at, self.flow.as_ref());
                }
            }
            self.skip(at, &rest[..length]);
            used += length;
        }
        used
    }

    /// Whether the first good packet, with `after` behind it, shows the stream to be SIMPLE. A
    /// copy of a capture holds good packets too, but with other bytes between them.
    fn starts_here(&self, after: &[u8]) -> bool {
        self.skipped.is_none() || simple::frame(after) != Framing::Other
    }

    fn is_at_packet(&self, rest: &[u8]) -> bool {
        simple::has_sound_header(rest)
            || (self.is_simple() && self.skipped.is_none() && self.excused == 0)
    }

    fn skip(&mut self, at: ReceivedAt, bytes: &[u8]) {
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
        if self.content == StreamContent::Unsure
            && (*count >= MAX_PACKET || memchr::memmem::find(bytes, b"\r\n\r\n").is_some())
        {
            self.content = StreamContent::Foreign;
        }
    }

    /// The stream is SIMPLE, so what was passed over is lost.
    #[inline]
    fn settle(&mut self, decoder: &mut Decoder, at: ReceivedAt) {
        self.content = StreamContent::Ours;
        self.excused = 0;
        if let Some((count, since)) = self.skipped.take() {
            decoder.undecodable(at, self.flow.as_ref(), count, since);
        }
        if let Some(since) = self.missed.take() {
            decoder.recorder.tcp_gap(at, self.flow.as_ref(), since);
        }
    }

    /// Bytes that were sent between `since` and `at` were not seen.
    pub fn gap(&mut self, decoder: &mut Decoder, at: ReceivedAt, since: Time) {
        if self.is_simple() || simple::has_sound_header(&self.partial) {
            self.settle(decoder, at);
            decoder.recorder.tcp_gap(at, self.flow.as_ref(), since);
            self.excused = MAX_PACKET;
        } else if self.saw_start && self.missed.is_none() && self.skipped.is_some() {
            self.content = StreamContent::Foreign;
        } else {
            // Only an unbroken stretch without a packet shows that there are none.
            self.missed.get_or_insert(since);
            self.skipped = None;
        }
        self.partial.clear();
    }

    /// Bytes came from before the first that was seen, too late to be put in their place.
    pub fn late(&mut self, decoder: &mut Decoder, at: ReceivedAt, since: Time) {
        if self.is_simple() {
            decoder.recorder.tcp_gap(at, self.flow.as_ref(), since);
        } else {
            self.missed.get_or_insert(since);
        }
    }

    /// Ends the stream, and says whether it ended within a packet.
    pub fn close(&mut self, decoder: &mut Decoder, at: ReceivedAt) -> bool {
        let may_be_simple = self.is_simple()
            || simple::has_sound_header(&self.partial)
            || (self.content == StreamContent::Unsure && self.missed.is_some());
        let is_cut = may_be_simple && self.partial.len() > self.excused;
        if may_be_simple {
            self.settle(decoder, at);
        } else if self.content == StreamContent::Unsure && self.skipped.is_some() {
            decoder.other_traffic(at, self.flow.as_ref());
        }
        if is_cut {
            decoder.recorder.truncated(at, self.flow.as_ref(), "a SIMPLE packet");
        }
        self.partial.clear();
        is_cut
    }

    /// Counts what a live stream has passed over now, since its next packet may never come.
    pub fn pause(&mut self, decoder: &mut Decoder, at: ReceivedAt) {
        if let Some((count, since)) = self.skipped.take_if(|_| self.content == StreamContent::Ours)
        {
            decoder.undecodable(at, self.flow.as_ref(), count, since);
        }
    }
}
