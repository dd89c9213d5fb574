//! Putting fragmented IP packets together.

use super::packet::{Fragment, Ip};
use crate::link16::ledger::{At, Harm};
use crate::link16::{Decoder, Flow, be16};
use etherparse::{IpFragOffset, IpNumber, defrag::IpDefragBuf};
use fedcheck_base::Time;
use std::net::{IpAddr, SocketAddr};

/// As long as Linux waits for the rest of a packet.
const PATIENCE: Time = Time::from_seconds(30);
const MAX_UNFINISHED: usize = 1024;

/// The packets of which some fragments have come, the oldest first.
#[derive(Default)]
pub(super) struct Fragments(Vec<Unfinished>);

struct Unfinished {
    key: (IpAddr, IpAddr, IpNumber, u32),
    buffer: IpDefragBuf,
    first: At,
    latest: Time,
    /// What the first fragment showed, if it has come.
    has_link16_start: Option<bool>,
    /// What any other suggested.
    has_link16_piece: bool,
}

impl Fragments {
    /// Takes a fragment, and gives the whole payload if it was the last one needed.
    pub fn add(
        &mut self,
        decoder: &mut Decoder,
        at: At,
        ip: &Ip<'_>,
        fragment: Fragment,
    ) -> Option<Vec<u8>> {
        let is_stale = |oldest: &Unfinished| at.time - oldest.first.time > PATIENCE;
        while self.0.len() >= MAX_UNFINISHED || self.0.first().is_some_and(is_stale) {
            self.0.remove(0).abandon(decoder);
        }
        let key = (ip.sender, ip.receiver, ip.protocol, fragment.id);
        let position = self.0.iter().rposition(|packet| packet.key == key).unwrap_or_else(|| {
            self.0.push(Unfinished {
                key,
                buffer: IpDefragBuf::new(ip.protocol, Vec::new(), Vec::new()),
                first: at,
                latest: at.time,
                has_link16_start: None,
                has_link16_piece: false,
            });
            self.0.len() - 1
        });
        let packet = &mut self.0[position];
        packet.latest = at.time;
        if fragment.offset == IpFragOffset::ZERO && ip.protocol == IpNumber::UDP {
            packet.has_link16_start = Some(may_start_link16(decoder, ip));
        } else if !packet.has_link16_piece {
            packet.has_link16_piece = decoder.may_continue(ip.sender, ip.payload);
        }
        // A fragment that is cut short, or at odds with the others, leaves its packet unfinished.
        if ip.missing > 0
            || packet.buffer.add(fragment.offset, fragment.has_more, ip.payload).is_err()
        {
            return None;
        }
        packet.buffer.is_complete().then(|| self.0.remove(position).buffer.take_bufs().0)
    }

    pub fn finish(&mut self, decoder: &mut Decoder) {
        self.0.drain(..).for_each(|packet| packet.abandon(decoder));
    }
}

fn may_start_link16(decoder: &Decoder, ip: &Ip<'_>) -> bool {
    let Some((header, start)) = ip.payload.split_at_checked(8) else { return true };
    let sender = SocketAddr::new(ip.sender, be16(header, 0));
    let flow = Flow { sender, receiver: SocketAddr::new(ip.receiver, be16(header, 2)) };
    decoder.options.filter.passes(&flow) && decoder.may_carry(&flow, start)
}

impl Unfinished {
    fn abandon(self, decoder: &mut Decoder) {
        let (sender, receiver, ..) = self.key;
        let is_suspect = self.has_link16_piece || decoder.may_continue(sender, &[]);
        let harm = match self.has_link16_start.unwrap_or(is_suspect) {
            true => Harm::Since(self.latest),
            false => Harm::None,
        };
        decoder.ledger.add(self.first, "missing_fragment", harm, || {
            format!("a fragment of an IP packet from {sender} to {receiver} is missing")
        });
    }
}
