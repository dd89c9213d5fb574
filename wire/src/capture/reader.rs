//! A capture as a run.

use super::file::{CaptureFile, CaptureRecord, CapturedPacket};
use super::packet::{self, Ends, Ip, NotIp};
use super::{DECLARES, fragments::Fragments, tcp::Connections};
use crate::flow::{Flow, FlowFilter, be16};
use crate::logs::{Declared, Declares};
use crate::protocol::{Protocol, describe_by};
use crate::{Item, LossKind, Losses, ReadError, ReadOptions, ReceivedAt, StepReader};
use etherparse::{IpNumber, TcpSlice};
use fedcheck_base::{Step, Time};
use std::{io::Read, net::SocketAddr};

const UDP_HEADER: usize = 8;

pub(crate) struct CaptureReader<R> {
    file: CaptureFile<R>,
    stack: NetworkStack,
    /// The time of the last item, once there has been a step.
    reported: Option<Time>,
    /// How far a recording says that it had come.
    recorded_until: Time,
    recorded: Declared,
    /// Whether the steps will be sorted later, and so may keep times that go back.
    will_be_sorted: bool,
    is_live: bool,
    has_ended: bool,
}

/// The layers between a frame and the protocol.
struct NetworkStack {
    protocol: Box<dyn Protocol>,
    filter: FlowFilter,
    fragments: Fragments,
    connections: Connections,
    /// The last packet, and the time of the first.
    at: ReceivedAt,
    start: Option<Time>,
    /// The flow of the last plain datagram, which the next is likely to share.
    plain: (Ends, Flow),
}

impl<R: Read> CaptureReader<R> {
    pub fn new(protocol: Box<dyn Protocol>, input: R, options: &ReadOptions) -> CaptureReader<R> {
        let (fragments, connections) = Default::default();
        let plain = (Ends::default(), packet::flow_of(&Ends::default()));
        let stack = NetworkStack {
            protocol,
            filter: options.filter.clone(),
            fragments,
            connections,
            at: ReceivedAt::default(),
            start: None,
            plain,
        };
        let file = CaptureFile::new(input);
        CaptureReader {
            file,
            stack,
            reported: None,
            recorded_until: Time::MIN,
            recorded: Declared::default(),
            will_be_sorted: options.reorder.is_some(),
            is_live: options.is_live,
            has_ended: false,
        }
    }

    #[inline(always)]
    fn take_record(&mut self) -> Result<(), String> {
        let stack = &mut self.stack;
        match self.file.next()? {
            CaptureRecord::Packet(packet) => stack.frame(&packet),
            CaptureRecord::Numbered => stack.at.origin.position += 1,
            CaptureRecord::Dropped(count) => stack.dropped(count, stack.start.unwrap_or_default()),
            CaptureRecord::Recording => stack.protocol.expect_all(),
            CaptureRecord::Clock(time, comments) => {
                self.recorded_until = self.recorded_until.max(time);
                comments.iter().try_for_each(|comment| self.comment(comment))?;
            }
            CaptureRecord::Other => {}
            CaptureRecord::Cut(bytes) => {
                stack.at.origin.position += 1;
                stack.protocol.recorder_mut().record(stack.at, LossKind::TruncatedFile, || {
                    format!("the capture ends {bytes} bytes into this packet")
                });
            }
            CaptureRecord::End => {
                stack.fragments.finish(&mut *stack.protocol);
                stack.connections.finish(&mut *stack.protocol);
                self.has_ended = true;
            }
        }
        Ok(())
    }

    fn comment(&mut self, comment: &str) -> Result<(), String> {
        let Some(json) = comment.strip_prefix(DECLARES) else { return Ok(()) };
        let declares: Declares = serde_json::from_str(json).map_err(|error| error.to_string())?;
        self.recorded.take(&declares)
    }

    /// Keeps time from going back, as it does between the interfaces of one capture.
    #[inline]
    fn order(&mut self, step: &mut Step) {
        match self.reported {
            Some(reported) if step.time() < reported && !self.will_be_sorted => {
                let at = ReceivedAt { time: step.time(), origin: step.origin() };
                self.stack.protocol.recorder_mut().record_since(at, LossKind::OutOfOrder, 1, Some(reported), || {
                    let lag = reported - at.time;
 format!("a message is checked {lag} s late; --reorder sorts such messages into place")
                });
                step.set_time(reported);
            }
            _ => self.reported = self.reported.max(Some(step.time())),
        }
    }

    /// The time that other traffic or a recording shows to have passed since the last item.
    fn clock(&mut self) -> Option<Time> {
        let now = self.stack.at.time.max(self.recorded_until);
        let reported = self.reported.as_mut().filter(|reported| **reported < now)?;
        *reported = now;
        Some(now)
    }
}

impl<R: Read> StepReader for CaptureReader<R> {
    fn read(&mut self, step: &mut Step) -> Result<Item, ReadError> {
        while !self.stack.protocol.next(step) {
            if self.has_ended {
                return Ok(self.clock().map_or(Item::End, Item::Clock));
            }
            let may_pause = self.is_live && self.file.is_drained();
            if may_pause && let Some(now) = self.clock() {
                return Ok(Item::Clock(now));
            }
            self.take_record().map_err(|cause| ReadError {
                input: self.stack.protocol.recorder().input(0).into(),
                position: None,
                cause: match self.stack.at.origin.position {
                    0 => cause,
                    packet => format!("after packet {packet}: {cause}"),
                },
            })?;
        }
        self.order(step);
        Ok(Item::Step)
    }

    describe_by!(stack.protocol);

    fn losses(&self) -> Losses {
        let mut losses = self.recorded.losses.clone();
        self.stack.protocol.recorder().losses().iter().for_each(|loss| losses.add(loss.clone()));
        losses
    }

    fn notes(&self) -> Vec<String> {
        let present = self.stack.protocol.notes();
        let past = self.recorded.notes.iter().filter(|note| !present.contains(note));
        let past = past.map(|note| format!("when this was recorded, {note}"));
        present.iter().cloned().chain(past).collect()
    }
}

impl NetworkStack {
    #[inline(always)]
    fn frame(&mut self, packet: &CapturedPacket<'_>) {
        let previous = self.at.time;
        self.at.origin.position += 1;
        self.at.time = packet.time.unwrap_or(previous);
        let (at, start) = (self.at, *self.start.get_or_insert(self.at.time));
        if packet.dropped > 0 {
            self.dropped(packet.dropped, previous.max(start));
        }
        if packet.time.is_none() {
            self.protocol.recorder_mut().record(at, LossKind::NoPacketTime, || {
                "it has no time, and takes that of the packet before".into()
            });
        }
        self.connections.review(&mut *self.protocol, at.time);
        let Some((ends, payload)) = packet::plain_datagram(packet.link, packet.data) else {
            return self.any_frame(*packet);
        };
        if *ends != self.plain.0 {
            self.plain = (*ends, packet::flow_of(ends));
        }
        let flow = &self.plain.1;
        if !self.filter.passes(flow) {
            return self.protocol.recorder_mut().filtered(at, flow);
        }
        self.protocol.datagram(at, Some(flow), payload, false);
    }

    #[inline(never)]
    fn any_frame(&mut self, packet: CapturedPacket<'_>) {
        let at = self.at;
        match packet::ip(packet.link, packet.data, packet.missing) {
            Ok(ip) => self.ip(&ip),
            Err(NotIp::Short) if packet.missing > 0 => {
                self.protocol.recorder_mut().truncated(at, None, "a header")
            }
            Err(NotIp::Short | NotIp::Other) => self.protocol.foreign(at, None, packet.data),
            Err(NotIp::UnknownLink) => {
                self.protocol.look_inside(at, packet.data);
                self.protocol.recorder_mut().record(at, LossKind::UnknownLinkType, || {
                    format!("frames of link type {} are not read", packet.link.0)
                });
            }
        }
    }

    fn dropped(&mut self, count: u64, since: Time) {
        self.protocol.recorder_mut().record_since(
            self.at,
            LossKind::CaptureDrop,
            count,
            Some(since),
            || "the program that made the capture had dropped packets by then".into(),
        );
    }

    #[inline]
    fn ip(&mut self, ip: &Ip<'_>) {
        let (at, protocol) = (self.at, &mut *self.protocol);
        if !self.filter.passes_hosts(ip.sender, ip.receiver) {
            return protocol.recorder_mut().record(at, LossKind::Filtered, || {
                format!("traffic from {} to {} is left out", ip.sender, ip.receiver)
            });
        }
        match (ip.protocol, ip.fragment) {
            // An error quotes the datagram that caused it, which has been read already.
            (IpNumber::ICMP | IpNumber::IPV6_ICMP, _) => protocol.foreign(at, None, &[]),
            (_, None) => self.transport(ip),
            (_, Some(fragment)) => {
                if let Some(payload) = self.fragments.add(protocol, &self.filter, at, ip, fragment)
                {
                    self.transport(&Ip { payload: &payload, ..*ip });
                }
            }
        }
    }

    #[inline]
    fn transport(&mut self, ip: &Ip<'_>) {
        let (at, protocol, bytes) = (self.at, &mut *self.protocol, ip.payload);
        if !matches!(ip.protocol, IpNumber::UDP | IpNumber::TCP) {
            return protocol.foreign(at, None, bytes);
        }
        if bytes.len() < UDP_HEADER {
            return protocol.recorder_mut().truncated(at, None, "a header");
        }
        let sender = SocketAddr::new(ip.sender, be16(bytes, 0));
        let flow = Flow { sender, receiver: SocketAddr::new(ip.receiver, be16(bytes, 2)) };
        if !self.filter.passes(&flow) {
            return protocol.recorder_mut().filtered(at, &flow);
        }
        if ip.protocol == IpNumber::UDP {
            // Offload and jumbograms leave the length 0.
            let stated = Some(usize::from(be16(bytes, 4))).filter(|&length| length >= UDP_HEADER);
            let length = stated.unwrap_or(bytes.len().saturating_add(ip.missing));
            let payload = &bytes[UDP_HEADER..length.min(bytes.len())];
            return protocol.datagram(at, Some(&flow), payload, length > bytes.len());
        }
        match TcpSlice::from_slice(bytes) {
            Ok(tcp) => self.connections.segment(protocol, at, flow, &tcp, ip.missing),
            Err(_) if ip.missing > 0 => {
                protocol.recorder_mut().truncated(at, Some(&flow), "a TCP header")
            }
            Err(_) => protocol.foreign(at, Some(&flow), bytes),
        }
    }
}
