//! What turns traffic into steps. Captures and sockets know a protocol only by this trait.

use crate::flow::{Flow, route};
use crate::{LossKind, LossRecorder, NameFilter, ReadOptions, ReceivedAt};
use fedcheck_base::{Coverage, Schema, Step, Time};
use std::{net::IpAddr, path::PathBuf};

/// What the steps of traffic are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Steps {
    /// J-messages.
    Link16,
    /// DIS PDUs, and J-messages too.
    Dis,
}

/// Where the times of steps come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClockSource {
    /// Arrival.
    Wall,
    /// The timestamps of DIS PDUs.
    Pdu,
    /// The logical time of a federation.
    Logical,
}

/// What a user can say about how traffic becomes steps.
#[derive(Clone, Default)]
pub struct ProtocolOptions {
    /// By default J-messages; but PDUs for a file that holds no J-message.
    pub steps: Option<Steps>,
    /// By default, arrival.
    pub clock: Option<ClockSource>,
    /// Says whether a field is named itself, and not only as a part of a record. An identifier is
    /// text, so its parts need be read only then.
    pub named: Option<NameFilter>,
    /// The input, if it is a file and so can be read twice.
    pub(crate) file: Option<PathBuf>,
    /// Whether PDUs are the steps only for want of J-messages.
    pub(crate) is_fallback: bool,
}

impl ProtocolOptions {
    pub(crate) fn steps(&self) -> Steps {
        self.steps.unwrap_or(if self.has_pdu_clock() { Steps::Dis } else { Steps::Link16 })
    }

    pub(crate) fn has_pdu_clock(&self) -> bool {
        self.clock == Some(ClockSource::Pdu)
    }
}

impl ReadOptions {
    /// The names that traffic has when it is read in this way.
    pub fn traffic_schema(&self) -> Schema {
        let dictionary = &self.link16.dictionary;
        match self.protocol.steps() {
            Steps::Link16 => dictionary.schema(),
            // Assertions that name no PDU are about J-messages, whose absence must be reported.
            Steps::Dis if self.protocol.is_fallback && self.wanted.is_some() => {
                crate::dis::schema(dictionary, Coverage::Open)
            }
            Steps::Dis => crate::dis::schema(dictionary, Coverage::Defined),
        }
    }
}

/// A stream that a protocol has opened and not yet closed.
#[derive(Clone, Copy)]
pub(crate) struct StreamId(pub usize);

/// What happens to a stream.
pub(crate) enum StreamEvent<'a> {
    /// The next bytes, in order and each once.
    Bytes(&'a [u8]),
    /// Bytes that were sent since this time were not seen.
    Gap(Time),
    /// Bytes came from before the first that was seen, too late to be put in their place.
    Late(Time),
    /// More may never come, so what has been passed over is to be counted now.
    Pause,
    /// The end, after which the stream's id may be given out again.
    End,
}

/// Whose a stream's bytes are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum StreamContent {
    Unsure,
    Ours,
    Foreign,
}

/// A decoder of traffic. All that it takes in becomes a step or is counted as a loss.
///
/// Traffic has no flow where its file keeps no addresses. One protocol may hold another, and hand
/// it the traffic that they share.
pub(crate) trait Protocol: Send {
    /// Writes the next step, or says that there is none until more is taken in.
    fn next(&mut self, step: &mut Step) -> bool;

    /// Takes a UDP payload, or only the start of it if it `is_cut`.
    fn datagram(&mut self, at: ReceivedAt, flow: Option<&Flow>, bytes: &[u8], is_cut: bool);

    /// Begins one direction of a connection, at its first byte if the caller `saw_start`.
    fn open_stream(&mut self, flow: Option<Flow>, saw_start: bool) -> StreamId;

    fn stream(&mut self, id: StreamId, at: ReceivedAt, event: StreamEvent<'_>);

    fn stream_content(&self, id: StreamId) -> StreamContent;

    /// Counts bytes that came by some other transport, and makes no step of them.
    fn foreign(&mut self, at: ReceivedAt, flow: Option<&Flow>, bytes: &[u8]);

    /// Counts a loss only if messages lie somewhere in a frame that cannot be taken apart.
    fn look_inside(&mut self, at: ReceivedAt, frame: &[u8]);

    /// Whether a datagram of which only `start` was seen may have held messages.
    fn may_start(&self, flow: &Flow, start: &[u8]) -> bool;

    /// Whether a piece from the middle of a datagram may have belonged with messages.
    fn may_continue(&self, sender: IpAddr, piece: &[u8]) -> bool;

    /// Takes all traffic from now on to be meant for it, so that what it cannot decode is lost.
    fn expect_all(&mut self);

    /// The losses, to which the transports add their own.
    fn recorder(&self) -> &LossRecorder;

    fn recorder_mut(&mut self) -> &mut LossRecorder;

    /// This and the next are those of [`StepReader`](crate::StepReader).
    fn schema(&self) -> Schema;

    fn notes(&self) -> Vec<String>;
}

/// The losses that transports and protocols both meet.
pub(crate) trait PacketLosses {
    fn filtered(&mut self, at: ReceivedAt, flow: &Flow);
    fn tcp_gap(&mut self, at: ReceivedAt, flow: Option<&Flow>, since: Time);
    fn truncated(&mut self, at: ReceivedAt, flow: Option<&Flow>, what: &str);
}

impl PacketLosses for LossRecorder {
    #[inline(never)]
    fn filtered(&mut self, at: ReceivedAt, flow: &Flow) {
        self.record(at, LossKind::Filtered, || format!("traffic {flow} is left out"));
    }

    fn tcp_gap(&mut self, at: ReceivedAt, flow: Option<&Flow>, since: Time) {
        self.record_since(at, LossKind::TcpGap, 1, Some(since), || {
            format!("part of the connection{} is missing from the capture", route(flow))
        });
    }

    fn truncated(&mut self, at: ReceivedAt, flow: Option<&Flow>, what: &str) {
        self.record(at, LossKind::TruncatedPacket, || {
            format!("{what}{} is cut short", route(flow))
        });
    }
}

/// The methods of `StepReader` that the protocol in `$field` answers alone.
macro_rules! describe_by {
    ($($field:ident).+) => {
        fn schema(&self) -> fedcheck_base::Schema {
            self.$($field).+.schema()
        }

        fn inputs(&self) -> Vec<(String, $crate::Position)> {
            self.$($field).+.recorder().inputs()
        }
    };
}
pub(crate) use describe_by;
