//! TCP segments to streams of bytes, in order and each byte once.

use crate::protocol::{Protocol, StreamContent, StreamEvent, StreamId};
use crate::{Flow, ReceivedAt};
use etherparse::TcpSlice;
use fedcheck_base::Time;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// How long to wait for missing bytes to be sent again.
const TIMEOUT: Time = Time::from_seconds(10);
/// How long to wait for bytes that the receiver has acknowledged, and so will not be sent again.
const SHORT_TIMEOUT: Time = Time::from_nanos(100_000_000);
/// The most bytes that wait behind gaps, in all connections together.
const MAX_HELD: usize = 64 << 20;
/// What a held segment costs beside its bytes.
const HOLDING_COST: usize = 128;
const MAX_HALVES: usize = 1 << 16;
/// A sequence number this far from all that was seen of a connection is not of that connection.
const MAX_STRAY: i64 = 16 << 20;

/// The connections of a capture.
#[derive(Default)]
pub(super) struct Connections {
    halves: FxHashMap<Flow, HalfConnection>,
    /// The flows that hold segments, or did at the last review.
    waiting: Vec<Flow>,
    next_review: Time,
    held: usize,
}

/// One direction of a connection. Offsets count from its first byte that was seen.
struct HalfConnection {
    stream: StreamId,
    /// The sequence number of offset 0.
    base: u32,
    saw_start: bool,
    is_closed: bool,
    /// The offset of the next byte in order, and when the one before it was passed on.
    next: i64,
    latest: ReceivedAt,
    /// How far the sender is known to have got, and the receiver.
    sent: i64,
    acknowledged: i64,
    held: BTreeMap<i64, Held>,
    held_bytes: usize,
    /// When the gap at `next` showed.
    stuck: Option<ReceivedAt>,
    is_waiting: bool,
}

struct Held {
    at: ReceivedAt,
    bytes: Vec<u8>,
    missing: usize,
}

impl Connections {
    /// Takes a segment, of which `missing` more bytes were on the wire.
    pub fn segment(
        &mut self,
        protocol: &mut dyn Protocol,
        at: ReceivedAt,
        flow: Flow,
        tcp: &TcpSlice<'_>,
        missing: usize,
    ) {
        if self.halves.len() >= MAX_HALVES {
            self.make_room(protocol);
        }
        if let Some(peer) = self.halves.get_mut(&flow.reversed()).filter(|_| tcp.ack()) {
            let offset = peer.offset(tcp.acknowledgment_number());
            if offset < peer.sent + MAX_STRAY {
                peer.acknowledged = peer.acknowledged.max(offset);
                peer.reach(at, offset);
            }
        }
        let number = tcp.sequence_number().wrapping_add(tcp.syn().into());
        let length = tcp.payload().len() + missing;
        let fresh = |protocol: &mut dyn Protocol| {
            HalfConnection::new(protocol.open_stream(Some(flow), tcp.syn()), number, at, tcp.syn())
        };
        // A lone byte may be a keep-alive, from before the stream's position.
        if (tcp.rst() || (!tcp.syn() && length <= 1)) && !self.halves.contains_key(&flow) {
            return;
        }
        let half = self.halves.entry(flow).or_insert_with(|| fresh(protocol));
        self.held -= half.held_bytes;
        if half.is_succeeded_by(tcp.syn(), number, length) {
            half.finish(protocol);
            *half = fresh(protocol);
        }
        half.is_closed |= tcp.fin() || tcp.rst();
        if !tcp.rst() {
            half.take(protocol, at, half.offset(number), tcp.payload(), missing);
        }
        if self.held + half.held_bytes > MAX_HELD {
            half.skip_gaps(protocol);
        }
        self.held += half.held_bytes;
        if !half.held.is_empty() && !std::mem::replace(&mut half.is_waiting, true) {
            self.waiting.push(flow);
        }
    }

    /// Gives up on the gaps that will not be filled now.
    #[inline]
    pub fn review(&mut self, protocol: &mut dyn Protocol, now: Time) {
        if self.waiting.is_empty() || now < self.next_review {
            return;
        }
        self.next_review = now + SHORT_TIMEOUT;
        self.waiting.retain(|flow| {
            let Some(half) = self.halves.get_mut(flow) else { return false };
            self.held -= half.held_bytes;
            while half.is_overdue(now) {
                half.skip_gap(protocol);
            }
            self.held += half.held_bytes;
            half.is_waiting = !half.held.is_empty();
            half.is_waiting
        });
    }

    /// Forgets the half of the connections that matter least: others' first, then the idlest.
    fn make_room(&mut self, protocol: &mut dyn Protocol) {
        let mut halves: Vec<_> = self.halves.drain().collect();
        halves.sort_by_key(|(_, h)| {
            (
                protocol.stream_content(h.stream) == StreamContent::Ours && !h.is_closed,
                h.latest.origin.position,
            )
        });
        self.halves.extend(halves.drain(MAX_HALVES / 2..));
        for (_, mut half) in halves {
            self.held -= half.held_bytes;
            half.finish(protocol);
        }
    }

    pub fn finish(&mut self, protocol: &mut dyn Protocol) {
        let mut halves: Vec<_> = std::mem::take(self).halves.into_values().collect();
        halves.sort_by_key(|half| half.latest.origin.position);
        halves.iter_mut().for_each(|half| half.finish(protocol));
    }
}

impl HalfConnection {
    fn new(stream: StreamId, base: u32, at: ReceivedAt, saw_start: bool) -> HalfConnection {
        HalfConnection {
            stream,
            base,
            saw_start,
            is_closed: false,
            next: 0,
            latest: at,
            sent: 0,
            acknowledged: 0,
            held: BTreeMap::new(),
            held_bytes: 0,
            stuck: None,
            is_waiting: false,
        }
    }

    /// The offset nearest to `next` that has this sequence number.
    fn offset(&self, number: u32) -> i64 {
        let expected = self.base.wrapping_add(self.next as u32);
        self.next + i64::from(number.wrapping_sub(expected) as i32)
    }

    /// Whether a segment belongs to a later connection between the same sockets.
    fn is_succeeded_by(&self, is_syn: bool, number: u32, length: usize) -> bool {
        if is_syn {
            return number != self.base;
        }
        let offset = self.offset(number);
        let is_outside = offset < -MAX_STRAY
            || (self.saw_start && offset < 0)
            || (self.is_closed && offset > self.sent + MAX_STRAY);
        length > 1 && is_outside
    }

    fn take(
        &mut self,
        protocol: &mut dyn Protocol,
        at: ReceivedAt,
        offset: i64,
        bytes: &[u8],
        missing: usize,
    ) {
        let length = (bytes.len() + missing) as i64;
        if protocol.stream_content(self.stream) == StreamContent::Foreign && self.held.is_empty() {
            // Nothing is read from it, so its order does not matter.
            (self.next, self.stuck) = (offset + length, None);
            (self.sent, self.latest) = (self.next, at);
            return protocol.stream(self.stream, at, StreamEvent::Bytes(bytes));
        }
        if offset < 0 && length > 1 {
            protocol.stream(self.stream, at, StreamEvent::Late(self.latest.time));
        }
        if offset <= self.next {
            self.deliver(protocol, at, offset, bytes, missing);
            self.release(protocol);
        } else if length > 0 && self.held.get(&offset).is_none_or(|h| h.bytes.len() < bytes.len()) {
            self.held_bytes += bytes.len() + HOLDING_COST;
            let replaced = self.held.insert(offset, Held { at, bytes: bytes.to_vec(), missing });
            self.held_bytes -= replaced.map_or(0, |held| held.bytes.len() + HOLDING_COST);
        }
        self.reach(at, offset + length);
    }

    /// Notes that the bytes before `offset` were sent. The end of a stream takes a number too, so
    /// a lone byte is no gap unless something waits behind it.
    fn reach(&mut self, at: ReceivedAt, offset: i64) {
        self.sent = self.sent.max(offset);
        let has_gap = self.sent > self.next + 1 || !self.held.is_empty();
        self.stuck = self.stuck.or(Some(at)).filter(|_| has_gap);
    }

    /// Passes on what is new in a segment that starts at or before `next`.
    fn deliver(
        &mut self,
        protocol: &mut dyn Protocol,
        at: ReceivedAt,
        offset: i64,
        bytes: &[u8],
        missing: usize,
    ) {
        let end = offset + (bytes.len() + missing) as i64;
        if end <= self.next {
            return;
        }
        let fresh = bytes.get((self.next - offset) as usize..).unwrap_or_default();
        protocol.stream(self.stream, at, StreamEvent::Bytes(fresh));
        if missing > 0 {
            protocol.stream(self.stream, at, StreamEvent::Gap(at.time));
        }
        (self.next, self.latest, self.stuck) = (end, at, None);
    }

    /// Passes on the held segments that are now in order. The receiver could read none of them
    /// before the bytes in front, so none is earlier than those.
    fn release(&mut self, protocol: &mut dyn Protocol) {
        while let Some(entry) = self.held.first_entry().filter(|entry| *entry.key() <= self.next) {
            let (offset, Held { at, bytes, missing }) = entry.remove_entry();
            self.held_bytes -= bytes.len() + HOLDING_COST;
            let at = if at.time < self.latest.time { self.latest } else { at };
            self.deliver(protocol, at, offset, &bytes, missing);
        }
        if let Some(held) = self.held.values().next() {
            self.stuck.get_or_insert(held.at);
        }
    }

    /// Whether the held segments have waited long enough. With none, a gap can wait for ever.
    fn is_overdue(&self, now: Time) -> bool {
        let timeout = if self.acknowledged > self.next { SHORT_TIMEOUT } else { TIMEOUT };
        !self.held.is_empty() && self.stuck.is_some_and(|stuck| now - stuck.time >= timeout)
    }

    fn skip_gap(&mut self, protocol: &mut dyn Protocol) {
        let Some(stuck) = self.stuck.take() else { return };
        let first = self.held.first_key_value();
        let (offset, at) = first.map_or((self.sent, stuck), |(&offset, held)| (offset, held.at));
        protocol.stream(self.stream, at, StreamEvent::Gap(self.latest.time));
        self.next = offset;
        self.release(protocol);
        self.reach(stuck, self.sent);
    }

    fn skip_gaps(&mut self, protocol: &mut dyn Protocol) {
        while self.stuck.is_some() {
            self.skip_gap(protocol);
        }
    }

    fn finish(&mut self, protocol: &mut dyn Protocol) {
        self.skip_gaps(protocol);
        protocol.stream(self.stream, self.latest, StreamEvent::End);
    }
}
