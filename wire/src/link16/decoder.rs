//! Datagrams and streams to J-messages, with an account of all that does not become one.

use super::dis::{self, Fault, Signal};
use super::flow::{Flow, Flows};
use super::ledger::{At, Harm, Ledger};
use super::queue::{Carrier, Envelope, Headers, Queue};
use super::sequence::{Break, Sequence};
use super::simple::{self, Content, Frame, Packet};
use super::stream::Stream;
use super::word::WORD_BYTES;
use super::{Link16Options, le16};
use crate::{Losses, ReadError, ReadOptions};
use fedcheck_base::{Origin, Step, Time};
use std::net::IpAddr;

/// Turns Link 16 traffic into steps, one for each J-message.
///
/// ```
/// # use fedcheck_base::{Origin, Step, Time};
/// # use fedcheck_wire::link16::{Decoder, Dictionary, Link16Options, Signal};
/// let mut options = Link16Options::default();
/// options.dictionary = Dictionary::demo();
/// let words = options.dictionary.encode("J7.0", &[("tn", "03000".into())])?;
/// let header = Signal::header_of("00500".parse()?);
/// let signal = Signal { npg: 7, net: 0, header, words: &words[0].to_bytes() };
///
/// let (mut decoder, mut step) = (Decoder::new(&options, "example"), Step::default());
/// decoder.signal(Time::ZERO, Origin::default(), &signal);
/// assert!(decoder.next(&mut step));
/// assert_eq!(step.to_string(), "J7.0(stn=00500, tn=03000, action=DROP, npg=7, net=0)");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Decoder {
    pub(crate) options: Link16Options,
    pub(crate) ledger: Ledger,
    /// Whether all the traffic was sent to us as Link 16, so that none of it is someone else's.
    pub(crate) is_dedicated: bool,
    flows: Flows,
    queue: Queue,
    scratch: Vec<u8>,
    latest: At,
}

impl Decoder {
    /// A decoder whose losses are put down to `input`.
    pub fn new(options: &Link16Options, input: &str) -> Decoder {
        let mut queue = Queue::default();
        queue.keeps_filler = options.keeps_filler;
        Decoder {
            options: options.clone(),
            ledger: Ledger::new(vec![input.into()]),
            is_dedicated: false,
            flows: Flows::default(),
            queue,
            scratch: Vec::new(),
            latest: At::default(),
        }
    }

    /// A decoder for files or sockets, which leaves out the fields that are not wanted.
    pub(crate) fn for_inputs(
        options: &ReadOptions,
        inputs: Vec<String>,
    ) -> Result<Decoder, ReadError> {
        if options.untimed {
            let cause = "J-messages keep the times that they come with; leave out --no-time".into();
            return Err(ReadError { input: inputs.join(", "), position: None, cause });
        }
        let mut decoder =
            Decoder { ledger: Ledger::new(inputs), ..Decoder::new(&options.link16, "") };
        decoder.options.dictionary =
            options.link16.dictionary.keeping(|field| options.wants(field));
        decoder.queue.headers = Headers::new(|field| options.wants(field));
        Ok(decoder)
    }

    /// Takes the words of a federation's radio signal.
    pub fn signal(&mut self, time: Time, origin: Origin, signal: &Signal<'_>) {
        let (at, Signal { npg, net, words, .. }) = (At { time, origin }, *signal);
        if words.len() % WORD_BYTES != 0 {
            return self.malformed(at, "a signal", "it ends within a word");
        }
        let envelope = Envelope { at, stn: signal.stn(), npg, net, carrier: Carrier::Federation };
        self.queue.push(envelope, words, &mut self.ledger);
    }

    /// Writes the next message into `step`, or says that there is none until more is taken in.
    #[inline]
    pub fn next(&mut self, step: &mut Step) -> bool {
        let found = self.queue.pop(step, &self.options.dictionary, &mut self.flows);
        if !found && self.flows.trim() {
            self.ledger.add(self.latest, "too_many_flows", Harm::Now, || {
                "there are more than 65,536 flows, so a gap in a sequence may go unseen".into()
            });
        }
        found
    }

    /// What has been lost, skipped or left undecoded so far.
    pub fn losses(&self) -> Losses {
        self.ledger.losses()
    }

    /// Whether the filter lets `flow` through. It counts a packet that it does not.
    #[inline]
    pub(crate) fn admits(&mut self, at: At, flow: &Flow) -> bool {
        let passes = self.options.filter.passes(flow);
        if !passes {
            self.ledger.add(at, "filtered", Harm::None, || format!("traffic {flow} is left out"));
        }
        passes
    }

    /// Whether `flow` is taken to hold nothing but SIMPLE or DIS.
    pub(crate) fn expects(&self, flow: &Flow) -> bool {
        self.is_dedicated || self.options.filter.names_port_of(flow) || self.flows.knows(flow)
    }

    /// Whether a datagram of which only `start` was seen may have held J-messages.
    pub(crate) fn may_carry(&self, flow: &Flow, start: &[u8]) -> bool {
        self.expects(flow)
            || simple::frame(start) != Frame::Other
            || dis::stated_length(start).is_some()
            || (start.len() < 12 && matches!(start, [1..=7, ..]))
    }

    /// Whether a piece from the middle of a datagram may have belonged with J-messages.
    pub(crate) fn may_continue(&self, sender: IpAddr, piece: &[u8]) -> bool {
        self.flows.knows_sender(sender) || holds_words(piece)
    }

    /// Takes a UDP payload that the filter admits, or only the start of it if it `is_cut`.
    #[inline]
    pub(crate) fn datagram(&mut self, at: At, flow: &Flow, bytes: &[u8], is_cut: bool) {
        let frame = simple::frame(bytes);
        if frame == Frame::Whole(bytes.len()) && !is_cut {
            return self.packet(at, Some(flow), Packet(bytes));
        }
        self.any_datagram(at, flow, bytes, frame, is_cut);
    }

    #[inline(never)]
    fn any_datagram(&mut self, at: At, flow: &Flow, bytes: &[u8], frame: Frame, is_cut: bool) {
        let is_simple = match frame {
            Frame::Whole(_) => true,
            Frame::Corrupt(length) if length == bytes.len() => true,
            _ => simple::has_sound_header(bytes),
        };
        let mut is_accounted = false;
        if dis::stated_length(bytes).is_some() || dis::is_link16(bytes) || dis::is_cut_signal(bytes)
        {
            is_accounted = self.pdus(at, flow, bytes);
        } else if is_simple || self.expects(flow) {
            let mut stream = Stream::of_simple(Some(*flow));
            stream.push(self, at, bytes);
            is_accounted = stream.close(self, at);
        } else {
            self.foreign(at, Some(flow), bytes);
        }
        if is_cut && !is_accounted && self.may_carry(flow, bytes) {
            self.truncated(at, Some(flow), "a datagram");
        }
    }

    /// Reads the PDUs of a datagram, and says whether the last was counted as truncated.
    fn pdus(&mut self, at: At, flow: &Flow, mut bytes: &[u8]) -> bool {
        while !bytes.is_empty() {
            let stated = dis::stated_length(bytes).filter(|&length| length <= bytes.len());
            let size = if dis::is_link16(bytes) {
                match self.signal_pdu(at, flow, bytes) {
                    Ok(size) => size.or(stated),
                    Err(Fault::Malformed(cause)) => {
                        self.malformed(at, &format!("a Signal PDU {flow}"), &cause);
                        stated
                    }
                    Err(Fault::Truncated) => {
                        self.truncated(at, Some(flow), "a Signal PDU");
                        return true;
                    }
                }
            } else if dis::is_cut_signal(bytes) {
                self.truncated(at, Some(flow), "a Signal PDU");
                return true;
            } else if let Some(length) = stated {
                self.foreign(at, Some(flow), &bytes[..length]);
                stated
            } else if self.expects(flow) {
                self.undecodable(at, Some(flow), bytes.len(), at.time);
                return false;
            } else {
                self.foreign(at, Some(flow), bytes);
                return false;
            };
            let Some(size) = size else {
                self.look_inside(at, Some(flow), &bytes[1..]);
                return false;
            };
            // DIS 7 pads each PDU of a bundle to 8 bytes, and none starts with a zero.
            bytes = &bytes[size..];
            bytes = &bytes[bytes.iter().take_while(|&&byte| byte == 0).count()..];
        }
        false
    }

    /// Reads a Link 16 Signal PDU, and gives its true size if it has words.
    fn signal_pdu(&mut self, at: At, flow: &Flow, pdu: &[u8]) -> Result<Option<usize>, Fault> {
        let (exercise, read) = (pdu[1], dis::read(pdu, &mut self.scratch));
        if !self.options.filter.passes_exercise(exercise) {
            self.ledger
                .add(at, "filtered", Harm::None, || format!("exercise {exercise} is left out"));
            return Ok(read.ok().flatten().map(|words| words.size));
        }
        let Some(dis::Words { radio, stn, npg, net, words, size, slip }) = read? else {
            self.other_traffic(at, Some(flow));
            return Ok(None);
        };
        if let Some(slip) = slip {
            self.ledger
                .add(at, "wrong_length", Harm::None, || format!("{slip}; it was read whole"));
        }
        self.latest = at;
        let carrier = Carrier::Dis { flow: self.flows.number(Some(flow)), radio };
        self.queue.push(Envelope { at, stn, npg, net, carrier }, words, &mut self.ledger);
        Ok(Some(size))
    }

    /// Takes a SIMPLE packet whose checksum is right.
    #[inline]
    pub(crate) fn packet(&mut self, at: At, flow: Option<&Flow>, packet: Packet<'_>) {
        self.latest = at;
        let number = self.flows.number(flow);
        let (sequence, source_node) = (packet.sequence(), packet.source_node());
        let sequences = &mut self.flows.state(number).sequences;
        match sequences.iter_mut().find(|(node, _)| *node == source_node) {
            None => sequences.push((source_node, Sequence::new(sequence, at.time))),
            Some((_, known)) => {
                if let Some(found) = known.note(sequence, at.time) {
                    self.sequence_break(at, flow, packet, found);
                }
            }
        }
        match packet.content() {
            Content::Words { stn, npg, net, words } => {
                let destination_node = packet.destination_node();
                let carrier =
                    Carrier::Simple { flow: number, sequence, source_node, destination_node };
                self.queue.push(Envelope { at, stn, npg, net, carrier }, words, &mut self.ledger);
            }
            Content::Other(payload) => self.foreign(at, flow, payload),
            Content::Malformed(cause) => {
                self.malformed(at, &format!("a SIMPLE packet{}", route(flow)), &cause);
            }
        }
    }

    #[cold]
    fn sequence_break(&mut self, at: At, flow: Option<&Flow>, packet: Packet<'_>, found: Break) {
        let (kind, count, harm, what) = match found {
            Break::Gap { missing, since } => {
                ("sequence_gap", missing.into(), Harm::Since(since), "follows a gap")
            }
            Break::Late => ("out_of_order", 1, Harm::Now, "comes after a later one"),
            Break::Repeat => ("repeated_packet", 1, Harm::Now, "comes again, and counts again"),
            Break::Restart { since } => {
                let harm = since.map_or(Harm::None, Harm::Since);
                ("sequence_restart", 1, harm, "starts the numbers afresh")
            }
        };
        self.ledger.add_many(at, kind, count, harm, || {
            let (sequence, node) = (packet.sequence(), packet.source_node());
            format!("SIMPLE packet {sequence} of node {node}{} {what}", route(flow))
        });
    }

    /// Counts a SIMPLE packet whose checksum is wrong; once, and not again as a gap.
    pub(crate) fn corrupt(&mut self, at: At, flow: Option<&Flow>, packet: &[u8]) {
        let number = self.flows.number(flow);
        let (sequence, source_node) = (le16(packet, 4), Packet(packet).source_node());
        for (node, known) in &mut self.flows.state(number).sequences {
            if *node == source_node && known.expects(sequence) {
                known.note(sequence, at.time);
            }
        }
        self.ledger.add(at, "bad_checksum", Harm::Now, || {
            format!("a SIMPLE packet{} has a wrong checksum", route(flow))
        });
    }

    pub(crate) fn truncated(&mut self, at: At, flow: Option<&Flow>, what: &str) {
        self.ledger.add(at, "truncated_packet", Harm::Now, || {
            format!("{what}{} is cut short", route(flow))
        });
    }

    pub(crate) fn undecodable(&mut self, at: At, flow: Option<&Flow>, bytes: usize, since: Time) {
        self.ledger.add(at, "undecodable", Harm::Since(since), || {
            format!("{bytes} bytes{} belong to no SIMPLE packet or DIS PDU", route(flow))
        });
    }

    fn malformed(&mut self, at: At, what: &str, cause: &str) {
        self.ledger
            .add(at, "malformed_packet", Harm::Now, || format!("{what} cannot be read: {cause}"));
    }

    /// Counts bytes that are something else, and takes no message from them.
    pub(crate) fn foreign(&mut self, at: At, flow: Option<&Flow>, bytes: &[u8]) {
        if !self.look_inside(at, flow, bytes) {
            self.other_traffic(at, flow);
        }
    }

    pub(crate) fn other_traffic(&mut self, at: At, flow: Option<&Flow>) {
        self.ledger.add(at, "other_traffic", Harm::None, || {
            format!("traffic{} holds no J-message", route(flow))
        });
    }

    /// J-words inside something else may be a tunnel's traffic or a file being copied. Only the
    /// user knows, so they are reported and not read.
    pub(crate) fn look_inside(&mut self, at: At, flow: Option<&Flow>, bytes: &[u8]) -> bool {
        let found = holds_words(bytes);
        if found {
            self.embedded(at, flow);
        }
        found
    }

    pub(crate) fn embedded(&mut self, at: At, flow: Option<&Flow>) {
        self.ledger.add(at, "embedded", Harm::Now, || {
            let cure = if flow.is_some() { "; for SIMPLE, name the port to read them" } else { "" };
            format!("J-words lie inside other traffic{}{cure}", route(flow))
        });
    }
}

fn holds_words(bytes: &[u8]) -> bool {
    simple::search(bytes).any(|packet| matches!(packet.content(), Content::Words { .. }))
        || dis::search(bytes)
}

/// " from A to B", or nothing for a raw stream.
pub(crate) fn route(flow: Option<&Flow>) -> String {
    flow.map(|flow| format!(" {flow}")).unwrap_or_default()
}
