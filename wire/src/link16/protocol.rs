//! Link 16 as a protocol: telling SIMPLE and Signal PDUs from each other and from other traffic.

use super::decoder::{Decoder, holds_words};
use super::dis::{self, PduFault};
use super::simple::{self, Framing, SimplePacket};
use super::stream::SimpleStream;
use crate::flow::route;
use crate::protocol::{Protocol, StreamContent, StreamEvent, StreamId};
use crate::{Flow, FlowFilter, LossRecorder, ReadOptions, ReceivedAt};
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
    fn expects(&self, flow: Option<&Flow>) -> bool {
        self.expects_all
            || flow.is_none_or(|flow| {
                self.filter.names_port_of(flow) || self.decoder.flows.knows(flow)
            })
    }

    #[inline(never)]
    fn any_datagram(
        &mut self,
        at: ReceivedAt,
        flow: Option<&Flow>,
        bytes: &[u8],
        frame: Framing,
        is_cut: bool,
    ) {
        let is_simple = match frame {
            Framing::Whole(_) => true,
            Framing::Corrupt(length) if length == bytes.len() => true,
            _ => simple::has_sound_header(bytes),
        };
        let mut is_counted = false;
        if dis::stated_length(bytes).is_some() || dis::is_link16(bytes) || dis::is_cut_signal(bytes)
        {
            is_counted = self.pdus(at, flow, bytes);
        } else if is_simple || self.expects(flow) {
            let mut stream = SimpleStream::new(flow.copied(), StreamContent::Ours, false);
            stream.push(&mut self.decoder, at, bytes);
            is_counted = stream.close(&mut self.decoder, at);
        } else {
            self.decoder.foreign(at, flow, bytes);
        }
        if is_cut && !is_counted && flow.is_none_or(|flow| self.may_start(flow, bytes)) {
            self.decoder.recorder.truncated(at, flow, "a datagram");
        }
    }

    /// Reads the PDUs of a datagram, and says whether the last was counted as truncated.
    fn pdus(&mut self, at: ReceivedAt, flow: Option<&Flow>, mut bytes: &[u8]) -> bool {
        while !bytes.is_empty() {
            let stated = dis::stated_length(bytes).filter(|&length| length <= bytes.len());
            let size = if dis::is_link16(bytes) {
                match self.decoder.signal_pdu(at, flow, bytes) {
                    Ok(size) => size.or(stated),
                    Err(PduFault::Malformed(cause)) => {
                        self.decoder.malformed(at, &format!("a Signal PDU{}", route(flow)), &cause);
                        stated
                    }
                    Err(PduFault::Truncated) => {
                        self.decoder.recorder.truncated(at, flow, "a Signal PDU");
                        return true;
                    }
                }
            } else if dis::is_cut_signal(bytes) {
                self.decoder.recorder.truncated(at, flow, "a Signal PDU");
                return true;
            } else if let Some(length) = stated {
                self.decoder.foreign(at, flow, &bytes[..length]);
                stated
            } else if self.expects(flow) {
                self.decoder.undecodable(at, flow, bytes.len(), at.time);
                return false;
            } else {
                self.decoder.foreign(at, flow, bytes);
                return false;
            };
            let Some(size) = size else {
                self.decoder.look_inside(at, flow, &bytes[1..]);
                return false;
            };
            // DIS 7 pads each PDU of a bundle to 8 bytes, and none starts with a zero.
            bytes = &bytes[size..];
            bytes = &bytes[bytes.iter().take_while(|&&byte| byte == 0).count()..];
        }
        false
    }
}

impl Protocol for Link16 {
    fn next(&mut self, step: &mut Step) -> bool {
        self.decoder.next(step)
    }

    fn datagram(&mut self, at: ReceivedAt, flow: Option<&Flow>, bytes: &[u8], is_cut: bool) {
        let frame = simple::frame(bytes);
        if frame == Framing::Whole(bytes.len()) && !is_cut {
            return self.decoder.packet(at, flow, SimplePacket(bytes));
        }
        self.any_datagram(at, flow, bytes, frame, is_cut);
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
            || dis::stated_length(start).is_some()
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
