//! Putting fragmented IP packets together.

use super::packet::{Fragment, Ip};
use crate::flow::{Flow, FlowFilter, be16};
use crate::{LossKind, ReceivedAt, protocol::Protocol};
use etherparse::{IpFragOffset, IpNumber, defrag::IpDefragBuf};
use fedcheck_base::Time;
use std::net::{IpAddr, SocketAddr};

/// As long as Linux waits for the rest of a packet.
const TIMEOUT: Time = Time::from_seconds(30);
const MAX_UNFINISHED: usize = 1024;

/// The packets of which some fragments have come, the oldest first.
#[derive(Default)]
pub(super) struct Fragments(Vec<Unfinished>);

struct Unfinished {
    key: (IpAddr, IpAddr, IpNumber, u32),
    buffer: IpDefragBuf,
    first: ReceivedAt,
    latest: Time,
    /// Whether the first fragment, if it has come, may be of the protocol's.
    may_start: Option<bool>,
    /// What any other suggested.
    may_continue: bool,
}

impl Fragments {
    /// Takes a fragment, and gives the whole payload if it was the last one needed.
    pub fn add(
        &mut self,
        protocol: &mut dyn Protocol,
        filter: &FlowFilter,
        at: ReceivedAt,
        ip: &Ip<'_>,
        fragment: Fragment,
    ) -> Option<Vec<u8>> {
        let is_stale = |oldest: &Unfinished| at.time - oldest.first.time > TIMEOUT;
        while self.0.len() >= MAX_UNFINISHED || self.0.first().is_some_and(is_stale) {
            self.0.remove(0).abandon(protocol);
        }
        let key = (ip.sender, ip.receiver, ip.protocol, fragment.id);
        let position = self.0.iter().rposition(|packet| packet.key == key).unwrap_or_else(|| {
            self.0.push(Unfinished {
                key,
                buffer: IpDefragBuf::new(ip.protocol, Vec::new(), Vec::new()),
                first: at,
                latest: at.time,
                may_start: None,
                may_continue: false,
            });
            self.0.len() - 1
        });
        let packet = &mut self.0[position];
        packet.latest = at.time;
        if fragment.offset == IpFragOffset::ZERO && ip.protocol == IpNumber::UDP {
            packet.may_start = Some(may_start(protocol, filter, ip));
        } else if !packet.may_continue {
            packet.may_continue = protocol.may_continue(ip.sender, ip.payload);
        }
        // A fragment that is cut short, or at odds with the others, leaves its packet unfinished.
        if ip.missing > 0
            || packet.buffer.add(fragment.offset, fragment.has_more, ip.payload).is_err()
        {
            return None;
        }
        packet.buffer.is_complete().then(|| self.0.remove(position).buffer.take_bufs().0)
    }

    pub fn finish(&mut self, protocol: &mut dyn Protocol) {
        self.0.drain(..).for_each(|packet| packet.abandon(protocol));
    }
}

fn may_start(protocol: &dyn Protocol, filter: &FlowFilter, ip: &Ip<'_>) -> bool {
    let Some((header, start)) = ip.payload.split_at_checked(8) else { return true };
    let sender = SocketAddr::new(ip.sender, be16(header, 0));
    let flow = Flow { sender, receiver: SocketAddr::new(ip.receiver, be16(header, 2)) };
    super::tunnel::in_datagram(flow.receiver.port(), start).is_some()
        || filter.passes(&flow) && protocol.may_start(&flow, start)
}

impl Unfinished {
    fn abandon(self, protocol: &mut dyn Protocol) {
        let (sender, receiver, ..) = self.key;
        let is_suspect = self.may_continue || protocol.may_continue(sender, &[]);
        let since = self.may_start.unwrap_or(is_suspect).then_some(self.latest);
        protocol.recorder_mut().record_since(
            self.first,
            LossKind::MissingFragment,
            1,
            since,
            || format!("a fragment of an IP packet from {sender} to {receiver} is missing"),
        );
    }
}
