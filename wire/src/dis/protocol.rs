//! DIS as a protocol. It takes PDUs apart, and hands Link 16 their signals and all other traffic.

use super::field::Encoding;
use super::framing::{self, HEADER, LengthFault};
use super::stream::{self, PduStream, Piece, StreamState};
use super::{layout, reading::Reading};
use crate::flow::route;
use crate::flows::{AddressNames, Flows};
use crate::link16::{Link16, SignalOutcome};
use crate::protocol::{PacketLosses, Protocol, StreamContent, StreamEvent, StreamId};
use crate::{Flow, LossKind, LossRecorder, ReadOptions, ReceivedAt, Steps};
use fedcheck_base::{Name, Schema, Step};
use std::{net::IpAddr, ops::Range};

/// The port that DIS has by custom.
const PORT: u16 = 3000;

pub(crate) struct Dis {
    link16: Link16,
    options: ReadOptions,
    /// The event and the fields of each type of PDU; none unless PDUs are steps.
    readings: Vec<(Name, Reading)>,
    addresses: AddressNames,
    /// Those that have carried a PDU that became a step.
    flows: Flows<()>,
    /// By port, whether a datagram to it was surely DIS.
    has_carried: Vec<bool>,
    streams: Vec<PduStream>,
    /// The PDUs that have come, their bytes, and how many of them have been taken.
    queue: Vec<QueuedPdu>,
    bytes: Vec<u8>,
    taken: usize,
}

struct QueuedPdu {
    at: ReceivedAt,
    flow: u32,
    bytes: Range<usize>,
    /// The J-messages that came before it.
    messages: u64,
}

impl Dis {
    pub fn new(options: &ReadOptions, inputs: Vec<String>) -> Dis {
        let reading = |pdu: &'static layout::PduLayout| {
            let mut identifier = None::<String>;
            let mut wanted = |name: &str, encoding: &Encoding| {
                let is_part = identifier.as_ref().is_some_and(|whole| name.starts_with(whole));
                // A report that quotes a PDU should say whose it is.
                let is_first = matches!(encoding, Encoding::Identifier(_))
                    && identifier.replace(format!("{name}.")).is_none();
                let named = options.protocol.named.as_ref().filter(|_| is_part);
                is_first
                    || options.wants(name) && named.is_none_or(|named| named(name))
                    || name == "timestamp" && options.protocol.has_pdu_clock()
            };
            (Name::fixed(pdu.event), Reading::new(&pdu.record, "", &mut wanted))
        };
        Dis {
            link16: Link16::new(options, inputs),
            options: options.clone(),
            readings: match options.protocol.steps() {
                Steps::Dis => layout::pdus().iter().map(reading).collect(),
                Steps::Link16 => Vec::new(),
            },
            addresses: AddressNames::new(|name| options.wants(name)),
            flows: Flows::default(),
            has_carried: vec![false; 1 << u16::BITS],
            streams: Vec::new(),
            queue: Vec::new(),
            bytes: Vec::new(),
            taken: 0,
        }
    }

    fn makes_steps(&self) -> bool {
        !self.readings.is_empty()
    }

    /// Whether all that `flow` carries is taken to be meant for us.
    fn expects(&self, flow: Option<&Flow>) -> bool {
        let is_known = |flow: &Flow| {
            self.has_carried[usize::from(flow.receiver.port())] || self.flows.knows(flow)
        };
        self.link16.expects(flow) || flow.is_some_and(is_known)
    }

    /// Reads the PDUs of a datagram. Unless it is `trusted` to be DIS, only its signals count.
    fn pdus(
        &mut self,
        at: ReceivedAt,
        flow: Option<&Flow>,
        mut bytes: &[u8],
        (trusted, is_cut): (bool, bool),
    ) {
        let (makes_steps, mut is_truncated) = (self.makes_steps(), false);
        while !bytes.is_empty() && !is_truncated {
            let messages = self.link16.messages_queued();
            let signal = self.link16.signal(at, flow, bytes, makes_steps);
            let stated = framing::stated_length(bytes);
            let is_step = makes_steps && stated.is_some() && (trusted || signal.is_some());
            let size = match (signal, stated) {
                (Some(SignalOutcome::Sized(size)), _) => size,
                (Some(SignalOutcome::Truncated), _) => {
                    is_truncated = true;
                    bytes.len()
                }
                (Some(SignalOutcome::Unsized), None) => bytes.len(),
                (_, Some(stated)) => {
                    let extent = framing::extent(bytes, stated);
                    if is_step {
                        // A PDU that the capture has cut is counted below.
                        let is_short = matches!(extent.fault, Some(LengthFault::Truncated));
                        let fault = extent.fault.filter(|_| !(is_short && is_cut));
                        self.count_fault(at, flow, &bytes[..extent.size], fault);
                    }
                    let (pdu, is_whole) = (&bytes[..extent.size], stated <= bytes.len());
                    if is_step || signal.is_some() {
                        self.link16.look_for_words(at, flow, &pdu[extent.described..]);
                    } else if is_whole || !self.expects(flow) || extent.described == pdu.len() {
                        self.link16.foreign(at, flow, pdu);
                    } else {
                        self.link16.undecodable(at, flow, pdu.len());
                    }
                    extent.size
                }
                (None, None) if trusted && makes_steps || self.expects(flow) => {
                    self.link16.undecodable(at, flow, bytes.len());
                    break;
                }
                (None, None) => {
                    self.link16.foreign(at, flow, bytes);
                    break;
                }
            };
            if is_step {
                self.enqueue(at, flow, &bytes[..size], messages);
            }
            bytes = framing::after(bytes, size);
        }
        if is_cut && !is_truncated {
            self.recorder_mut().truncated(at, flow, "a datagram");
        }
    }

    #[inline]
    fn count_fault(
        &mut self,
        at: ReceivedAt,
        flow: Option<&Flow>,
        pdu: &[u8],
        fault: Option<LengthFault>,
    ) {
        let Some(fault) = fault.filter(|_| self.link16.reads_exercise(pdu[1])) else { return };
        let (kind, what) = match fault {
            LengthFault::Misstated => (LossKind::WrongLength, "was read whole"),
            LengthFault::Truncated => (LossKind::MalformedPacket, "lacks its end"),
            LengthFault::Malformed => (LossKind::MalformedPacket, "is too short for its fields"),
        };
        self.recorder_mut().record(at, kind, || {
            let event = layout::pdus()[layout::index_of(pdu[2])].event;
            let (size, stated) = (pdu.len(), crate::flow::be16(pdu, 8));
            format!("{event}{} has {size} bytes, states {stated}, and {what}", route(flow))
        });
    }

    #[inline]
    fn enqueue(&mut self, at: ReceivedAt, flow: Option<&Flow>, pdu: &[u8], messages: u64) {
        let (version, exercise) = (pdu[0], pdu[1]);
        if !self.link16.reads_exercise(exercise) {
            let words = || format!("exercise {exercise} is left out");
            return self.recorder_mut().record(at, LossKind::Filtered, words);
        } else if version < 4 {
            let words = || format!("a PDU{} is of version {version}, before DIS 4", route(flow));
            return self.recorder_mut().record(at, LossKind::Undecodable, words);
        }
        let bytes = self.bytes.len()..self.bytes.len() + pdu.len();
        self.bytes.extend_from_slice(pdu);
        self.queue.push(QueuedPdu { at, flow: self.flows.number(flow), bytes, messages });
    }

    fn stream_bytes(&mut self, id: StreamId, at: ReceivedAt, bytes: &[u8]) {
        let stream = &mut self.streams[id.0];
        let flow = stream.flow;
        if stream.state == StreamState::Other {
            if flow.is_none() || !stream::is_whole_pdus(bytes) {
                return self.link16.stream(id, at, StreamEvent::Bytes(bytes));
            }
            stream.state = StreamState::Pdus;
            self.recorder_mut().record(at, LossKind::TcpGap, || {
                format!("the connection{} is read as DIS only from here", route(flow.as_ref()))
            });
        }
        let stream = &mut self.streams[id.0];
        let mut joined = std::mem::take(&mut stream.partial);
        joined.extend_from_slice(bytes);
        if stream.state == StreamState::Starting {
            if matches!(stream::next_piece(&joined), Piece::Stray) {
                stream.state = StreamState::Other;
                return self.link16.stream(id, at, StreamEvent::Bytes(&joined));
            } else if joined.len() >= HEADER {
                stream.state = StreamState::Pdus;
            }
        }
        let (mut used, mut strays) = (0, 0);
        loop {
            used += match stream::next_piece(&joined[used..]) {
                Piece::Incomplete => break,
                Piece::Stray => {
                    strays += usize::from(joined[used] != 0);
                    1
                }
                Piece::Pdu(length) => {
                    self.pdus(at, flow.as_ref(), &joined[used..][..length], (true, false));
                    length
                }
            };
        }
        if strays > 0 {
            self.link16.undecodable(at, flow.as_ref(), strays);
        }
        joined.drain(..used);
        self.streams[id.0].partial = joined;
    }
}

impl Protocol for Dis {
    #[inline]
    fn next(&mut self, step: &mut Step) -> bool {
        let Some(pdu) = self.queue.get(self.taken) else {
            if self.taken > 0 {
                self.queue.clear();
                self.bytes.clear();
                self.flows.trim();
                self.taken = 0;
            }
            return self.link16.next(step);
        };
        if self.link16.messages_taken() < pdu.messages {
            return self.link16.next(step);
        }
        self.taken += 1;
        let bytes = &self.bytes[pdu.bytes.clone()];
        let (event, reading) = &self.readings[layout::index_of(bytes[2])];
        step.reset(pdu.at.time);
        step.set_origin(pdu.at.origin);
        reading.write(bytes, 0, step.event(event));
        self.addresses.write(self.flows.state(pdu.flow), step);
        true
    }

    fn datagram(&mut self, at: ReceivedAt, flow: Option<&Flow>, bytes: &[u8], is_cut: bool) {
        if framing::stated_length(bytes).is_none() && !Link16::may_be_signal(bytes) {
            let is_expected = self.makes_steps() && self.expects(flow);
            return self.link16.datagram_on(at, flow, bytes, (is_cut, is_expected));
        }
        let is_sure = self.makes_steps() && framing::is_surely_dis(bytes, is_cut);
        if let Some(flow) = flow.filter(|_| is_sure) {
            self.has_carried[usize::from(flow.receiver.port())] = true;
        }
        let trusted = self.makes_steps()
            && (is_sure
                || self.expects(flow)
                || flow.is_some_and(|flow| flow.receiver.port() == PORT && bytes[0] >= 4));
        // Many protocols have zeros where DIS has its length.
        let may_hide = trusted || flow.is_none_or(|flow| self.may_start(flow, bytes));
        self.pdus(at, flow, bytes, (trusted, is_cut && may_hide));
    }

    fn open_stream(&mut self, flow: Option<Flow>, saw_start: bool) -> StreamId {
        let id = self.link16.open_stream(flow, saw_start);
        let stream = PduStream { flow, state: StreamState::Starting, partial: Vec::new() };
        match self.streams.get_mut(id.0) {
            Some(old) => *old = stream,
            None => self.streams.push(stream),
        }
        id
    }

    fn stream(&mut self, id: StreamId, at: ReceivedAt, event: StreamEvent<'_>) {
        let stream = &mut self.streams[id.0];
        match (stream.state, event) {
            (_, StreamEvent::Bytes(bytes)) => self.stream_bytes(id, at, bytes),
            (StreamState::Starting | StreamState::Pdus, StreamEvent::Pause) => {}
            (StreamState::Pdus, event @ (StreamEvent::Gap(since) | StreamEvent::Late(since))) => {
                if matches!(event, StreamEvent::Gap(_)) {
                    stream.partial.clear();
                }
                let flow = stream.flow;
                self.recorder_mut().tcp_gap(at, flow.as_ref(), since);
            }
            (StreamState::Pdus, StreamEvent::End) => {
                let (flow, partial) = (stream.flow, std::mem::take(&mut stream.partial));
                if !partial.is_empty() {
                    self.recorder_mut().truncated(at, flow.as_ref(), "a PDU");
                }
                self.link16.stream(id, at, StreamEvent::End);
            }
            (_, event) => {
                stream.state = StreamState::Other;
                let partial = std::mem::take(&mut stream.partial);
                if !partial.is_empty() {
                    self.link16.stream(id, at, StreamEvent::Bytes(&partial));
                }
                self.link16.stream(id, at, event);
            }
        }
    }

    fn stream_content(&self, id: StreamId) -> StreamContent {
        match self.streams[id.0].state {
            StreamState::Pdus => StreamContent::Ours,
            _ => self.link16.stream_content(id),
        }
    }

    fn foreign(&mut self, at: ReceivedAt, flow: Option<&Flow>, bytes: &[u8]) {
        self.link16.foreign(at, flow, bytes);
    }

    fn look_inside(&mut self, at: ReceivedAt, frame: &[u8]) {
        self.link16.look_inside(at, frame);
    }

    fn may_start(&self, flow: &Flow, start: &[u8]) -> bool {
        self.link16.may_start(flow, start)
            || self.flows.knows(flow)
            || framing::stated_length(start).is_some_and(|length| length > 0 && start[2] > 0)
            || framing::has_sound_header(start)
            || Link16::may_be_signal(start)
            || (start.len() < HEADER && matches!(start, [1..=7, ..]))
    }

    fn may_continue(&self, sender: IpAddr, piece: &[u8]) -> bool {
        self.flows.knows_sender(sender) || self.link16.may_continue(sender, piece)
    }

    fn expect_all(&mut self) {
        self.link16.expect_all();
    }

    fn recorder(&self) -> &LossRecorder {
        self.link16.recorder()
    }

    fn recorder_mut(&mut self) -> &mut LossRecorder {
        self.link16.recorder_mut()
    }

    fn schema(&self) -> Schema {
        self.options.traffic_schema()
    }

    fn notes(&self) -> Vec<String> {
        let is_fallback = self.options.protocol.is_fallback && self.options.wanted.is_some();
        let note = is_fallback.then(|| "there is no J-message, so the steps are DIS PDUs".into());
        self.link16.notes().into_iter().chain(note).collect()
    }
}
