//! Link 16 as a protocol: SIMPLE among other traffic, and the Signal PDUs that DIS hands over.

use super::decoder::{Decoder, holds_words};
use super::dis::{self, PduFault};
use super::simple::{self, Framing, SimplePacket};
use super::stream::SimpleStream;
use crate::flow::route;
use crate::protocol::{PacketLosses, Protocol, StreamContent, StreamEvent, StreamId};
use crate::{Flow, FlowFilter, LossKind, LossRecorder, ReadOptions, ReceivedAt};
use fedcheck_base::{Schema, Step};
use std::net::IpAddr;

/// A step for each J-message, over SIMPLE or DIS.
pub(crate) struct Link16 {
    decoder: Decoder,
    filter: FlowFilter,
    expects_all: bool,
    streams: Vec<SimpleStream>,
    /// The streams that have ended, whose places are free.
    closed: Vec<StreamId>,
}

/// What became of a Signal PDU that says it holds Link 16.
#[derive(Clone, Copy)]
pub(crate) enum SignalOutcome {
    /// Its words show that it takes this many bytes, whatever it states.
    Sized(usize),
    /// It gave no words.
    Unsized,
    /// The datagram ends within it, which has been counted.
    Truncated,
}

impl Link16 {
    pub fn new(options: &ReadOptions, inputs: Vec<String>) -> Link16 {
        Link16 {
            decoder: Decoder::keeping(&options.link16, inputs, |field| options.wants(field)),
            filter: options.filter.clone(),
            expects_all: false,
            streams: Vec::new(),
            closed: Vec::new(),
        }
    }

    /// Whether `flow` is taken to hold nothing but SIMPLE or DIS.
    pub fn expects(&self, flow: Option<&Flow>) -> bool {
        self.expects_all
            || flow.is_none_or(|flow| {
                self.filter.names_port_of(flow) || self.decoder.flows.knows(flow)
            })
    }

    pub fn reads_exercise(&self, exercise: u8) -> bool {
        self.decoder.reads_exercise(exercise)
    }

    /// How many messages have ever been decoded.
    pub fn messages_queued(&self) -> u64 {
        self.decoder.queue.counts().1
    }

    /// How many of those have become steps.
    pub fn messages_taken(&self) -> u64 {
        self.decoder.queue.counts().0
    }

    /// Whether `bytes` may start a Signal PDU of ours, whatever else is wrong with its header.
    #[inline]
    pub fn may_be_signal(bytes: &[u8]) -> bool {
        dis::is_link16(bytes) || dis::is_cut_signal(bytes)
    }

    /// Reads the PDU at the start of `bytes`, if it is a signal of ours. The caller says whether
    /// the PDU `is_step` itself.
    #[inline]
    pub fn signal(
        &mut self,
        at: ReceivedAt,
        flow: Option<&Flow>,
        bytes: &[u8],
        is_step: bool,
    ) -> Option<SignalOutcome> {
        let read = match dis::is_link16(bytes) {
            true => self.decoder.signal_pdu(at, flow, bytes, is_step),
            false if dis::is_cut_signal(bytes) => Err(PduFault::Truncated),
            false => return None,
        };
        match read {
            Ok(Some(size)) => return Some(SignalOutcome::Sized(size)),
            Ok(None) => {}
            Err(PduFault::Malformed(cause)) => {
                self.decoder.malformed(at, &format!("a Signal PDU{}", route(flow)), &cause);
            }
            Err(PduFault::Unknown(form)) => {
                self.decoder.recorder.record(at, LossKind::Undecodable, || {
                    format!("a Signal PDU{} is Link 16 in {form}, which is not read", route(flow))
                });
            }
            Err(PduFault::Truncated) => {
                self.decoder.recorder.truncated(at, flow, "a Signal PDU");
                return Some(SignalOutcome::Truncated);
            }
        }
        Some(SignalOutcome::Unsized)
    }

    /// Counts a loss if bytes that are otherwise accounted for hold J-words.
    #[inline]
    pub fn look_for_words(&mut self, at: ReceivedAt, flow: Option<&Flow>, bytes: &[u8]) {
        if !bytes.is_empty() {
            self.decoder.look_inside(at, flow, bytes);
        }
    }

    pub fn undecodable(&mut self, at: ReceivedAt, flow: Option<&Flow>, bytes: usize) {
        self.decoder.undecodable(at, flow, bytes, at.time);
    }

    /// Takes a datagram that is not DIS, on a flow that the caller may know to be expected.
    #[inline]
    pub fn datagram_on(
        &mut self,
        at: ReceivedAt,
        flow: Option<&Flow>,
        bytes: &[u8],
        (is_cut, is_expected): (bool, bool),
    ) {
        let is_simple = match simple::frame(bytes) {
            Framing::Whole(length) if length == bytes.len() && !is_cut => {
                return self.decoder.packet(at, flow, SimplePacket(bytes));
            }
            Framing::Whole(_) => true,
            Framing::Corrupt(length) if length == bytes.len() => true,
            _ => simple::has_sound_header(bytes),
        };
        let mut is_counted = false;
        if is_simple || is_expected || self.expects(flow) {
            let mut stream = SimpleStream::new(flow.copied(), StreamContent::Ours, false);
            stream.push(&mut self.decoder, at, bytes);
            is_counted = stream.close(&mut self.decoder, at);
        } else {
            self.decoder.foreign(at, flow, bytes);
        }
        let may_hide = || is_expected || flow.is_none_or(|flow| self.may_start(flow, bytes));
        if is_cut && !is_counted && may_hide() {
            self.decoder.recorder.truncated(at, flow, "a datagram");
        }
    }
}

impl Protocol for Link16 {
    fn next(&mut self, step: &mut Step) -> bool {
        self.decoder.next(step)
    }

    fn datagram(&mut self, at: ReceivedAt, flow: Option<&Flow>, bytes: &[u8], is_cut: bool) {
        self.datagram_on(at, flow, bytes, (is_cut, false));
    }

    fn open_stream(&mut self, flow: Option<Flow>, saw_start: bool) -> StreamId {
        let content =
            if self.expects(flow.as_ref()) { StreamContent::Ours } else { StreamContent::Unsure };
        let stream = SimpleStream::new(flow, content, saw_start);
        if let Some(id) = self.closed.pop() {
            self.streams[id.0] = stream;
            return id;
        }
        self.streams.push(stream);
        StreamId(self.streams.len() - 1)
    }

    fn stream(&mut self, id: StreamId, at: ReceivedAt, event: StreamEvent<'_>) {
        let (stream, decoder) = (&mut self.streams[id.0], &mut self.decoder);
        match event {
            StreamEvent::Bytes(bytes) => stream.push(decoder, at, bytes),
            StreamEvent::Gap(since) => stream.gap(decoder, at, since),
            StreamEvent::Late(since) => stream.late(decoder, at, since),
            StreamEvent::Pause => stream.pause(decoder, at),
            StreamEvent::End => {
                stream.close(decoder, at);
                self.closed.push(id);
            }
        }
    }

    fn stream_content(&self, id: StreamId) -> StreamContent {
        self.streams[id.0].content
    }

    fn foreign(&mut self, at: ReceivedAt, flow: Option<&Flow>, bytes: &[u8]) {
        self.decoder.foreign(at, flow, bytes);
    }

    fn look_inside(&mut self, at: ReceivedAt, frame: &[u8]) {
        self.decoder.look_inside(at, None, frame);
    }

    fn may_start(&self, flow: &Flow, start: &[u8]) -> bool {
        self.expects(Some(flow))
            || simple::frame(start) != Framing::Other
            || (start.len() < 12 && matches!(start, [1..=7, ..]))
    }

    fn may_continue(&self, sender: IpAddr, piece: &[u8]) -> bool {
        self.decoder.flows.knows_sender(sender) || holds_words(piece)
    }

    fn expect_all(&mut self) {
        self.expects_all = true;
    }

    fn recorder(&self) -> &LossRecorder {
        &self.decoder.recorder
    }

    fn recorder_mut(&mut self) -> &mut LossRecorder {
        &mut self.decoder.recorder
    }

    fn schema(&self) -> Schema {
        self.decoder.options.dictionary.schema()
    }

    fn notes(&self) -> Vec<String> {
        self.decoder.options.notes()
    }
}
