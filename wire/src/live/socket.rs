//! What a network asks of each of its sockets.

use super::WallClock;
use crate::{Flow, Loss, LossKind};
use fedcheck_base::Time;
use mio::Registry;
use socket2::SockRef;
use std::{collections::VecDeque, io, net::SocketAddr};

/// A socket that can be written to.
pub(super) enum SendSocket<'a> {
    Datagrams(SockRef<'a>),
    /// With the flow that comes in on it.
    Connection(SockRef<'a>, Flow),
}

pub(super) trait InputSocket: Send {
    /// Reads what has come, and gives the time up to which nothing is left unread.
    fn gather(&mut self, round: &mut PollRound<'_>) -> io::Result<Time>;

    /// Counts what is still uncounted.
    fn finish(&mut self, round: &mut PollRound<'_>);

    /// What an outlet can send through.
    fn writers(&self) -> Vec<SendSocket<'_>>;
}

pub(super) enum Traffic {
    Datagram(Flow, Vec<u8>),
    Bytes(Flow, Vec<u8>),
    End(Flow),
}

pub(super) struct TimedTraffic {
    pub time: Time,
    pub input: u32,
    pub what: Traffic,
}

/// What a socket is given on its turn.
pub(super) struct PollRound<'a> {
    /// When the round began.
    pub now: Time,
    pub registry: &'a Registry,
    pub buffer: &'a mut [u8],
    pub tell: &'a dyn Fn(&str),
    /// Whether the socket has left something unread, of which no event will remind it.
    pub is_behind: bool,
    pub input: (u32, &'a str),
    pub clock: WallClock,
    /// The time that the run has reached, before which nothing can be put.
    pub horizon: Time,
    pub arrivals: &'a mut VecDeque<TimedTraffic>,
    pub losses: &'a mut Vec<Loss>,
}

impl PollRound<'_> {
    /// When something arrived that has just been read, and that the system may have stamped.
    pub fn time_of(&self, stamp: Option<Time>) -> Time {
        let now = self.clock.now();
        stamp.map_or(now, |stamp| self.clock.convert(stamp).min(now))
    }

    pub fn arrive(&mut self, time: Time, what: Traffic) {
        self.arrivals.push_back(TimedTraffic {
            time: time.max(self.horizon),
            input: self.input.0,
            what,
        });
    }

    pub fn lose(&mut self, kind: LossKind, count: u64, (a, b): (Time, Time), first: String) {
        let during = Some((a.min(b), a.max(b)));
        self.losses.push(Loss {
            input: self.input.1.into(),
            kind,
            count,
            first,
            during,
            fields: Vec::new(),
            scope: Default::default(),
        });
    }
}

/// A flow with IPv4 addresses as such, though an IPv6 socket saw them.
pub(super) fn flow_between(sender: SocketAddr, receiver: SocketAddr) -> Flow {
    let plain = |end: SocketAddr| SocketAddr::new(end.ip().to_canonical(), end.port());
    Flow { sender: plain(sender), receiver: plain(receiver) }
}
