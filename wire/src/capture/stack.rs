//! The layers between a captured frame and the protocol.

use super::copies::{Copies, Sighting};
use super::packet::{self, Ends, Ip, NotIp};
use super::{file::CapturedPacket, fragments::Fragments, tcp::Connections, tunnel};
use crate::flow::{Flow, FlowFilter, be16};
use crate::protocol::{PacketLosses, Protocol};
use crate::{LossKind, ReceivedAt};
use etherparse::{IpNumber, TcpSlice};
use fedcheck_base::Time;
use std::net::SocketAddr;

const UDP_HEADER: usize = 8;
const MAX_TUNNELS: u8 = 4;

pub(super) struct NetworkStack {
    pub protocol: Box<dyn Protocol>,
    /// The last packet.
    pub at: ReceivedAt,
    /// The times of the first packet and of the latest.
    pub span: Option<(Time, Time)>,
    /// None in a recording, which has each packet as a socket gave it.
    pub copies: Option<Copies>,
    filter: FlowFilter,
    fragments: Fragments,
    connections: Connections,
    /// The interface of the frame in hand, and how many tunnels deep it is.
    place: (u32, u8),
    /// The flow of the last plain datagram, which the next is likely to share.
    plain: (Ends, Flow),
}

impl NetworkStack {
    pub fn new(protocol: Box<dyn Protocol>, filter: FlowFilter) -> NetworkStack {
        let (at, span, fragments, connections, place) = Default::default();
        let plain = (Ends::default(), packet::flow_of(&Ends::default()));
        let copies = Some(Copies::default());
        NetworkStack { protocol, at, span, copies, filter, fragments, connections, place, plain }
    }

    pub fn finish(&mut self) {
        self.fragments.finish(&mut *self.protocol);
        self.connections.finish(&mut *self.protocol);
    }

    #[inline(always)]
    pub fn frame(&mut self, packet: &CapturedPacket<'_>) {
        let previous = self.span.map(|_| self.at.time);
        self.at.origin.position += 1;
        self.place = (packet.interface, 0);
        if let Some(time) = packet.time {
            self.at.time = time;
            self.span =
                Some(self.span.map_or((time, time), |(first, last)| (first, last.max(time))));
        } else {
            self.protocol.recorder_mut().record(self.at, LossKind::NoPacketTime, || {
                "it has no time, and takes that of the packet before".into()
            });
        }
        let at = self.at;
        if packet.dropped > 0 {
            self.dropped(packet.dropped, previous.unwrap_or(at.time));
        }
        self.connections.review(&mut *self.protocol, at.time);
        let Some(datagram) = packet::plain_datagram(packet.link, packet.data) else {
            return self.any_frame(*packet);
        };
        if *datagram.ends != self.plain.0 {
            self.plain = (*datagram.ends, packet::flow_of(datagram.ends));
        }
        let (flow, payload) = (self.plain.1, datagram.payload);
        if tunnel::in_datagram(flow.receiver.port(), payload).is_some() {
            return self.any_frame(*packet);
        }
        self.datagram(
            &flow,
            payload,
            false,
            datagram.id,
            (datagram.link_header, datagram.hop_limit),
        );
    }

    #[inline(always)]
    fn datagram(&mut self, flow: &Flow, payload: &[u8], is_cut: bool, id: u32, seen: (&[u8], u8)) {
        if !self.filter.passes(flow) {
            return self.protocol.recorder_mut().filtered(self.at, flow);
        }
        let (time, place) = (self.at.time, (self.place, seen));
        match self.copies.as_mut().map(|copies| copies.note(time, id, (flow, payload), place)) {
            None | Some(Sighting::First) => {
                self.protocol.datagram(self.at, Some(flow), payload, is_cut)
            }
            Some(sighting) => {
                let may_repeat = sighting == Sighting::LikelyCopy;
                self.copy(may_repeat && self.protocol.may_start(flow, payload));
            }
        }
    }

    fn copy(&mut self, may_be_message: bool) {
        let (at, recorder) = (self.at, self.protocol.recorder_mut());
        if may_be_message {
            return recorder.record(at, LossKind::RepeatedPacket, || {
                "the same bytes came twice within 1 ms, and were taken for one packet".into()
            });
        }
        recorder.record_since(at, LossKind::CapturedTwice, 1, None, || {
            "this is a copy of an earlier packet, and is read once".into()
        });
    }

    #[inline(never)]
    fn any_frame(&mut self, packet: CapturedPacket<'_>) {
        let at = self.at;
        match packet::ip(packet.link, packet.data, packet.missing) {
            Ok(ip) => self.ip(&packet, &ip),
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

    pub fn dropped(&mut self, count: u64, since: Time) {
        let words = || "the program that made the capture had dropped packets by then".into();
        let recorder = self.protocol.recorder_mut();
        recorder.record_since(self.at, LossKind::CaptureDrop, count, Some(since), words);
    }

    fn ip(&mut self, frame: &CapturedPacket<'_>, ip: &Ip<'_>) {
        // An error quotes the datagram that caused it, which has been read already.
        if matches!(ip.protocol, IpNumber::ICMP | IpNumber::IPV6_ICMP) {
            return self.protocol.foreign(self.at, None, &[]);
        }
        let Some(fragment) = ip.fragment else { return self.transport(frame, ip) };
        let content = (ip.sender, ip.receiver, fragment.offset.value(), ip.payload);
        let (time, place) = (self.at.time, (self.place, ip.link_header, ip.hop_limit));
        // Fragments must have an identification, so any value is one.
        let sighting =
            self.copies.as_mut().map(|it| it.note(time, ip.id | 1 << 31, content, place));
        if sighting.is_some_and(|sighting| sighting != Sighting::First) {
            return self.copy(false);
        }
        let (at, protocol) = (self.at, &mut *self.protocol);
        if let Some(payload) = self.fragments.add(protocol, &self.filter, at, ip, fragment) {
            self.transport(frame, &Ip { payload: &payload, ..*ip });
        }
    }

    /// The filter is for what a tunnel carries, unless it names the tunnel's own port.
    fn transport(&mut self, frame: &CapturedPacket<'_>, ip: &Ip<'_>) {
        let (at, bytes) = (self.at, ip.payload);
        let end = |host, at| SocketAddr::new(host, be16(bytes, at));
        let flow = (matches!(ip.protocol, IpNumber::UDP | IpNumber::TCP)
            && bytes.len() >= UDP_HEADER)
            .then(|| Flow { sender: end(ip.sender, 0), receiver: end(ip.receiver, 2) });
        let inner = match flow.filter(|_| ip.protocol == IpNumber::UDP) {
            Some(flow) if self.filter.names_port_of(&flow) => None,
            Some(flow) => tunnel::in_datagram(flow.receiver.port(), &bytes[UDP_HEADER..]),
            None => tunnel::in_packet(ip.protocol, bytes),
        };
        if let Some((link, data)) = inner.filter(|_| self.place.1 < MAX_TUNNELS) {
            self.place.1 += 1;
            return self.any_frame(CapturedPacket { link, data, missing: ip.missing, ..*frame });
        }
        let protocol = &mut *self.protocol;
        let Some(flow) = flow else {
            let may_hide = matches!(ip.protocol, IpNumber::UDP | IpNumber::TCP)
                || ip.protocol == IpNumber::GRE && ip.missing > 0;
            return match self.filter.passes_hosts(ip.sender, ip.receiver) {
                true if may_hide => protocol.recorder_mut().truncated(at, None, "a header"),
                true => protocol.foreign(at, None, bytes),
                false => protocol.recorder_mut().record(at, LossKind::Filtered, || {
                    format!("traffic from {} to {} is left out", ip.sender, ip.receiver)
                }),
            };
        };
        if ip.protocol == IpNumber::UDP {
            // Offload and jumbograms leave the length 0.
            let stated = Some(usize::from(be16(bytes, 4))).filter(|&length| length >= UDP_HEADER);
            let length = stated.unwrap_or(bytes.len().saturating_add(ip.missing));
            let (payload, is_cut) =
                (&bytes[UDP_HEADER..length.min(bytes.len())], length > bytes.len());
            return self.datagram(&flow, payload, is_cut, ip.id, (ip.link_header, ip.hop_limit));
        }
        match TcpSlice::from_slice(bytes) {
            _ if !self.filter.passes(&flow) => protocol.recorder_mut().filtered(at, &flow),
            Ok(tcp) => self.connections.segment(protocol, at, flow, &tcp, ip.missing),
            Err(_) if ip.missing > 0 => {
                protocol.recorder_mut().truncated(at, Some(&flow), "a TCP header")
            }
            Err(_) => protocol.foreign(at, Some(&flow), bytes),
        }
    }
}
