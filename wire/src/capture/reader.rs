//! A capture as a run of J-messages.

use super::DECLARES;
use super::file::{CaptureFile, Packet, Record};
use super::fragments::Fragments;
use super::packet::{self, Ends, Ip, NotIp};
use super::tcp::Connections;
use crate::link16::ledger::{At, Harm};
use crate::link16::{Decoder, Flow, be16};
use crate::{Item, Losses, Position, ReadError, StepReader, text::Declares, text::Remarks};
use etherparse::{IpNumber, TcpSlice};
use fedcheck_base::{Diagnostics, Step, Time, Vocabulary};
use fedcheck_logic::Spec;
use std::{io::Read, net::SocketAddr};

const UDP_HEADER: usize = 8;

pub(crate) struct CaptureReader<R> {
    file: CaptureFile<R>,
    stack: Stack,
    /// The time of the last item, once there has been a step.
    reported: Option<Time>,
    /// How far a recording says that it had come.
    marked: Time,
    recorded: Remarks,
    /// Whether the steps will be sorted later, and so may keep times that go back.
    will_be_sorted: bool,
    has_ended: bool,
}

/// The protocols between a frame and the decoder.
struct Stack {
    decoder: Decoder,
    fragments: Fragments,
    connections: Connections,
    /// The last packet, and the time of the first.
    at: At,
    start: Option<Time>,
    /// The flow of the last plain datagram, which the next is likely to share.
    plain: (Ends, Flow),
}

impl<R: Read> CaptureReader<R> {
    pub fn new(decoder: Decoder, input: R, will_be_sorted: bool) -> CaptureReader<R> {
        let (fragments, connections) = Default::default();
        let plain = (Ends::default(), packet::flow_of(&Ends::default()));
        let stack =
            Stack { decoder, fragments, connections, at: At::default(), start: None, plain };
        let file = CaptureFile::new(input);
        CaptureReader {
            file,
            stack,
            reported: None,
            marked: Time::MIN,
            recorded: Remarks::default(),
            will_be_sorted,
            has_ended: false,
        }
    }

    #[inline(always)]
    fn take_record(&mut self) -> Result<(), String> {
        let stack = &mut self.stack;
        match self.file.next()? {
            Record::Packet(packet) => stack.frame(&packet),
            Record::Numbered => stack.at.origin.position += 1,
            Record::Dropped(count) => stack.dropped(count, stack.start.unwrap_or_default()),
            Record::Recording => stack.decoder.is_dedicated = true,
            Record::Mark(time, comments) => {
                self.marked = self.marked.max(time);
                comments.iter().try_for_each(|comment| self.comment(comment))?;
            }
            Record::Other => {}
            Record::Cut(bytes) => {
                stack.at.origin.position += 1;
                stack.decoder.ledger.add(stack.at, "truncated_file", Harm::Now, || {
                    format!("the capture ends {bytes} bytes into this packet")
                });
            }
            Record::End => {
                stack.fragments.finish(&mut stack.decoder);
                stack.connections.finish(&mut stack.decoder);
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
                let at = At { time: step.time(), origin: step.origin() };
                self.stack.decoder.ledger.add(at, "out_of_order", Harm::Since(reported), || {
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
        let now = self.stack.at.time.max(self.marked);
        let reported = self.reported.as_mut().filter(|reported| **reported < now)?;
        *reported = now;
        Some(now)
    }
}

impl<R: Read> StepReader for CaptureReader<R> {
    fn read(&mut self, step: &mut Step) -> Result<Item, ReadError> {
        while !self.stack.decoder.next(step) {
            if self.has_ended {
                return Ok(self.clock().map_or(Item::End, Item::Clock));
            }
            let may_pause = self.stack.decoder.options.is_live && self.file.is_drained();
            if may_pause && let Some(now) = self.clock() {
                return Ok(Item::Clock(now));
            }
            self.take_record().map_err(|cause| ReadError {
                input: self.stack.decoder.ledger.inputs()[0].clone(),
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

    fn vocabulary(&self) -> Vocabulary {
        self.stack.decoder.options.vocabulary()
    }

    fn inputs(&self) -> Vec<(String, Position)> {
        vec![(self.stack.decoder.ledger.inputs()[0].clone(), Position::Packet)]
    }

    fn vet(&self, spec: &Spec, is_alone: bool) -> Result<Diagnostics, Diagnostics> {
        self.stack.decoder.options.check(spec, is_alone)
    }

    fn losses(&self) -> Losses {
        let mut losses = self.recorded.losses.clone();
        self.stack.decoder.losses().iter().for_each(|loss| losses.add(loss.clone()));
        losses
    }

    fn notes(&self) -> Vec<String> {
        let present = self.stack.decoder.options.notes();
        let past = self.recorded.notes.iter().filter(|note| !present.contains(note));
        let past = past.map(|note| format!("when this was recorded, {note}"));
        present.iter().cloned().chain(past).collect()
    }
}

impl Stack {
    #[inline(always)]
    fn frame(&mut self, packet: &Packet<'_>) {
        let previous = self.at.time;
        self.at.origin.position += 1;
        self.at.time = packet.time.unwrap_or(previous);
        let (at, start) = (self.at, *self.start.get_or_insert(self.at.time));
        if packet.dropped > 0 {
            self.dropped(packet.dropped, previous.max(start));
        }
        if packet.time.is_none() {
            self.decoder.ledger.add(at, "no_time", Harm::Now, || {
                "it has no time, and takes that of the packet before".into()
            });
        }
        self.connections.review(&mut self.decoder, at.time);
        let Some((ends, payload)) = packet::plain_datagram(packet.link, packet.data) else {
            return self.any_frame(*packet);
        };
        if *ends != self.plain.0 {
            self.plain = (*ends, packet::flow_of(ends));
        }
        if self.decoder.admits(at, &self.plain.1) {
            self.decoder.datagram(at, &self.plain.1, payload, false);
        }
    }

    #[inline(never)]
    fn any_frame(&mut self, packet: Packet<'_>) {
        let at = self.at;
        match packet::ip(packet.link, packet.data, packet.missing) {
            Ok(ip) => self.ip(&ip),
            Err(NotIp::Short) if packet.missing > 0 => self.decoder.truncated(at, None, "a header"),
            Err(NotIp::Short | NotIp::Other) => self.decoder.foreign(at, None, packet.data),
            Err(NotIp::UnknownLink) => {
                self.decoder.look_inside(at, None, packet.data);
                self.decoder.ledger.add(at, "unknown_link_type", Harm::None, || {
                    format!("frames of link type {} are not read", packet.link.0)
                });
            }
        }
    }

    fn dropped(&mut self, count: u64, since: Time) {
        self.decoder.ledger.add_many(self.at, "capture_drop", count, Harm::Since(since), || {
            "the program that made the capture had dropped packets by then".into()
        });
    }

    #[inline]
    fn ip(&mut self, ip: &Ip<'_>) {
        let (at, decoder) = (self.at, &mut self.decoder);
        if !decoder.options.filter.passes_hosts(ip.sender, ip.receiver) {
            return decoder.ledger.add(at, "filtered", Harm::None, || {
                format!("traffic from {} to {} is left out", ip.sender, ip.receiver)
            });
        }
        match (ip.protocol, ip.fragment) {
            // An error quotes the datagram that caused it, which has been read already.
            (IpNumber::ICMP | IpNumber::IPV6_ICMP, _) => decoder.other_traffic(at, None),
            (_, None) => self.transport(ip),
            (_, Some(fragment)) => {
                if let Some(payload) = self.fragments.add(decoder, at, ip, fragment) {
                    self.transport(&Ip { payload: &payload, ..*ip });
                }
            }
        }
    }

    #[inline]
    fn transport(&mut self, ip: &Ip<'_>) {
        let (at, decoder, bytes) = (self.at, &mut self.decoder, ip.payload);
        if !matches!(ip.protocol, IpNumber::UDP | IpNumber::TCP) {
            return decoder.foreign(at, None, bytes);
        }
        if bytes.len() < UDP_HEADER {
            return decoder.truncated(at, None, "a header");
        }
        let sender = SocketAddr::new(ip.sender, be16(bytes, 0));
        let flow = Flow { sender, receiver: SocketAddr::new(ip.receiver, be16(bytes, 2)) };
        if !decoder.admits(at, &flow) {
            return;
        }
        if ip.protocol == IpNumber::UDP {
            // Offload and jumbograms leave the length 0.
            let stated = Some(usize::from(be16(bytes, 4))).filter(|&length| length >= UDP_HEADER);
            let length = stated.unwrap_or(bytes.len().saturating_add(ip.missing));
            let payload = &bytes[UDP_HEADER..length.min(bytes.len())];
            return decoder.datagram(at, &flow, payload, length > bytes.len());
        }
        match TcpSlice::from_slice(bytes) {
            Ok(tcp) => self.connections.segment(decoder, at, flow, &tcp, ip.missing),
            Err(_) if ip.missing > 0 => decoder.truncated(at, Some(&flow), "a TCP header"),
            Err(_) => decoder.foreign(at, Some(&flow), bytes),
        }
    }
}
