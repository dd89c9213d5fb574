//! SIMPLE packets and Signal PDUs to J-messages, with an account of all that does not become one.

use super::dis::{self, PduFault, Signal};
use super::queue::{Encapsulation, Envelope, Headers, MessageQueue};
use super::sequence::{Sequence, SequenceBreak, Sequences};
use super::simple::{self, SimpleContent, SimplePacket};
use super::{Link16Options, le16, word::WORD_BYTES};
use crate::flow::{Flow, route};
use crate::flows::Flows;
use crate::{LossKind, LossRecorder, Losses, Position, ReceivedAt};
use fedcheck_base::{Origin, Step, Time};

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
    pub(super) options: Link16Options,
    pub(super) recorder: LossRecorder,
    pub(super) flows: Flows<Sequences>,
    pub(super) queue: MessageQueue,
    scratch: Vec<u8>,
    latest: ReceivedAt,
}

impl Decoder {
    /// A decoder whose losses are put down to `input`.
    pub fn new(options: &Link16Options, input: &str) -> Decoder {
        Decoder::keeping(options, vec![input.into()], |_| true)
    }

    /// A decoder that leaves out the fields that are not `wanted`.
    pub(super) fn keeping(
        options: &Link16Options,
        inputs: Vec<String>,
        wanted: impl Fn(&str) -> bool,
    ) -> Decoder {
        Decoder {
            options: Link16Options {
                dictionary: options.dictionary.keeping(&wanted),
                ..options.clone()
            },
            recorder: LossRecorder::new(inputs, Position::Packet),
            flows: Flows::default(),
            queue: MessageQueue::new(Headers::new(wanted), options.keeps_filler),
            scratch: Vec::new(),
            latest: ReceivedAt::default(),
        }
    }

    /// Takes the words of a federation's radio signal.
    pub fn signal(&mut self, time: Time, origin: Origin, signal: &Signal<'_>) {
        let (at, Signal { npg, net, words, .. }) = (ReceivedAt { time, origin }, *signal);
        if words.len() % WORD_BYTES != 0 {
            return self.malformed(at, "a signal", "it ends within a word");
        }
        let envelope =
            Envelope { at, stn: signal.stn(), npg, net, encapsulation: Encapsulation::Federation };
        self.queue.push(envelope, words, &mut self.recorder);
    }

    /// Writes the next message into `step`, or says that there is none until more is taken in.
    #[inline]
    pub fn next(&mut self, step: &mut Step) -> bool {
        let found = self.queue.pop(step, &self.options.dictionary, &mut self.flows);
        if !found && self.flows.trim() {
            self.recorder.record(self.latest, LossKind::TooManyFlows, || {
                "there are more than 65,536 flows, so a gap in a sequence may go unseen".into()
            });
        }
        found
    }

    /// What has been lost, skipped or left undecoded so far.
    pub fn losses(&self) -> Losses {
        self.recorder.losses()
    }

    pub(super) fn reads_exercise(&self, exercise: u8) -> bool {
        self.options.exercises.is_empty() || self.options.exercises.contains(&exercise)
    }

    /// Reads a Link 16 Signal PDU, and gives its true size if it has words. If the PDU `is_step`
    /// itself, it is not counted here for giving no message.
    pub(super) fn signal_pdu(
        &mut self,
        at: ReceivedAt,
        flow: Option<&Flow>,
        pdu: &[u8],
        is_step: bool,
    ) -> Result<Option<usize>, PduFault> {
        let (exercise, is_read) = (pdu[1], self.reads_exercise(pdu[1]));
        let read = dis::read(pdu, &mut self.scratch);
        if !is_read {
            if !is_step {
                let words = || format!("exercise {exercise} is left out");
                self.recorder.record(at, LossKind::Filtered, words);
            }
            return Ok(read.ok().flatten().map(|words| words.size));
        }
        let Some(dis::SignalWords { radio, stn, npg, net, words, size, slip }) = read? else {
            if !is_step {
                self.other_traffic(at, flow);
            }
            return Ok(None);
        };
        if let Some(slip) = slip {
            self.recorder
                .record(at, LossKind::WrongLength, || format!("{slip}; it was read whole"));
        }
        self.latest = at;
        let encapsulation = Encapsulation::Dis { flow: self.flows.number(flow), radio };
        self.queue.push(Envelope { at, stn, npg, net, encapsulation }, words, &mut self.recorder);
        Ok(Some(size))
    }

    /// Takes a SIMPLE packet whose checksum is right.
    #[inline]
    pub(super) fn packet(&mut self, at: ReceivedAt, flow: Option<&Flow>, packet: SimplePacket<'_>) {
        self.latest = at;
        let number = self.flows.number(flow);
        let (sequence, source_node) = (packet.sequence(), packet.source_node());
        let sequences = &mut self.flows.state(number).own;
        match sequences.iter_mut().find(|(node, _)| *node == source_node) {
            None => sequences.push((source_node, Sequence::new(sequence, at.time))),
            Some((_, known)) => {
                if let Some(found) = known.note(sequence, at.time) {
                    self.sequence_break(at, flow, packet, found);
                }
            }
        }
        match packet.content() {
            SimpleContent::Words { stn, npg, net, words } => {
                let destination_node = packet.destination_node();
                let encapsulation =
                    Encapsulation::Simple { flow: number, sequence, source_node, destination_node };
                self.queue.push(
                    Envelope { at, stn, npg, net, encapsulation },
                    words,
                    &mut self.recorder,
                );
            }
            SimpleContent::Other(payload) => self.foreign(at, flow, payload),
            SimpleContent::Malformed(cause) => {
                self.malformed(at, &format!("a SIMPLE packet{}", route(flow)), &cause);
            }
        }
    }

    #[cold]
    fn sequence_break(
        &mut self,
        at: ReceivedAt,
        flow: Option<&Flow>,
        packet: SimplePacket<'_>,
        found: SequenceBreak,
    ) {
        let (kind, count, since, what) = match found {
            SequenceBreak::Gap { missing, since } => {
                (LossKind::SequenceGap, missing.into(), Some(since), "follows a gap")
            }
            SequenceBreak::Late => {
                (LossKind::OutOfOrder, 1, Some(at.time), "comes after a later one")
            }
            SequenceBreak::Repeat => {
                (LossKind::RepeatedPacket, 1, Some(at.time), "comes again, and counts again")
            }
            SequenceBreak::Restart { since } => {
                (LossKind::SequenceRestart, 1, since, "starts the numbers afresh")
            }
        };
        self.recorder.record_since(at, kind, count, since, || {
            let (sequence, node) = (packet.sequence(), packet.source_node());
            format!("SIMPLE packet {sequence} of node {node}{} {what}", route(flow))
        });
    }

    /// Counts a SIMPLE packet whose checksum is wrong; once, and not again as a gap.
    pub(super) fn corrupt(&mut self, at: ReceivedAt, flow: Option<&Flow>, packet: &[u8]) {
        let number = self.flows.number(flow);
        let (sequence, source_node) = (le16(packet, 4), SimplePacket(packet).source_node());
        for (node, known) in &mut self.flows.state(number).own {
            if *node == source_node && known.expects(sequence) {
                known.note(sequence, at.time);
            }
        }
        self.recorder.record(at, LossKind::BadChecksum, || {
            format!("a SIMPLE packet{} has a wrong checksum", route(flow))
        });
    }

    pub(super) fn undecodable(
        &mut self,
        at: ReceivedAt,
        flow: Option<&Flow>,
        bytes: usize,
        since: Time,
    ) {
        self.recorder.record_since(at, LossKind::Undecodable, 1, Some(since), || {
            format!("{bytes} bytes{} belong to no SIMPLE packet or DIS PDU", route(flow))
        });
    }

    pub(super) fn malformed(&mut self, at: ReceivedAt, what: &str, cause: &str) {
        self.recorder
            .record(at, LossKind::MalformedPacket, || format!("{what} cannot be read: {cause}"));
    }

    /// Counts bytes that are something else, and takes no message from them.
    pub(super) fn foreign(&mut self, at: ReceivedAt, flow: Option<&Flow>, bytes: &[u8]) {
        if !self.look_inside(at, flow, bytes) {
            self.other_traffic(at, flow);
        }
    }

    pub(super) fn other_traffic(&mut self, at: ReceivedAt, flow: Option<&Flow>) {
        self.recorder
            .record(at, LossKind::OtherTraffic, || format!("traffic{} gives no step", route(flow)));
    }

    /// J-words inside something else may be a tunnel's traffic or a file being copied. Only the
    /// user knows, so they are reported and not read.
    pub(super) fn look_inside(
        &mut self,
        at: ReceivedAt,
        flow: Option<&Flow>,
        bytes: &[u8],
    ) -> bool {
        let found = holds_words(bytes);
        if found {
            self.embedded(at, flow);
        }
        found
    }

    pub(super) fn embedded(&mut self, at: ReceivedAt, flow: Option<&Flow>) {
        self.recorder.record(at, LossKind::Embedded, || {
            let cure = if flow.is_some() { "; for SIMPLE, name the port to read them" } else { "" };
            format!("J-words lie inside other traffic{}{cure}", route(flow))
        });
    }
}

pub(super) fn holds_words(bytes: &[u8]) -> bool {
    simple::search(bytes).any(|packet| matches!(packet.content(), SimpleContent::Words { .. }))
        || dis::search(bytes)
}
