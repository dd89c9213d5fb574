//! A socket that receives unicast, broadcast or multicast datagrams.

use super::socket::{InputSocket, PollRound, SendSocket, Traffic, flow_between};
use super::{endpoint::UdpOptions, receive};
use crate::LossKind;
use fedcheck_base::Time;
use mio::{Interest, Registry, Token, net::UdpSocket};
use socket2::{Domain, Type};
use std::io::{self, ErrorKind};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

const DEFAULT_BUFFER: usize = 32 << 20;
/// The most datagrams to read before the other sockets have their turn.
const MAX_BURST: usize = 1024;
const AUDIT_INTERVAL: Time = Time::from_seconds(1);

pub(super) struct Udp {
    socket: UdpSocket,
    address: SocketAddr,
    /// When the last datagram arrived.
    latest: Time,
    /// The drops that have been counted, and when the system was last asked for them.
    dropped: u32,
    audited: Time,
}

impl Udp {
    pub fn bind(
        address: SocketAddr,
        options: UdpOptions,
        registry: &Registry,
        now: Time,
    ) -> io::Result<Udp> {
        let socket = socket2::Socket::new(Domain::for_address(address), Type::DGRAM, None)?;
        let host = address.ip();
        // Sharing a unicast port would take datagrams away from the system under test.
        let is_broadcast = matches!(host, IpAddr::V4(v4) if v4.octets()[3] == 255);
        socket.set_reuse_address(options.is_shared || is_broadcast || host.is_multicast())?;
        receive::prepare(&socket, host.is_ipv6(), options.buffer.unwrap_or(DEFAULT_BUFFER))?;
        // Windows binds no group's address.
        let local = match host {
            IpAddr::V4(_) if cfg!(windows) && host.is_multicast() => Ipv4Addr::UNSPECIFIED.into(),
            IpAddr::V6(_) if cfg!(windows) && host.is_multicast() => Ipv6Addr::UNSPECIFIED.into(),
            _ => host,
        };
        let mut bound = address;
        bound.set_ip(local);
        if let (SocketAddr::V6(bound), Some(interface)) = (&mut bound, options.interface.1) {
            bound.set_scope_id(interface);
        }
        socket.bind(&bound.into())?;
        match host {
            _ if !host.is_multicast() => {}
            IpAddr::V4(group) => {
                socket.join_multicast_v4(
                    &group,
                    &options.interface.0.unwrap_or(Ipv4Addr::UNSPECIFIED),
                )?;
            }
            IpAddr::V6(group) => {
                socket.join_multicast_v6(&group, options.interface.1.unwrap_or(0))?
            }
        }
        socket.set_nonblocking(true)?;
        let mut socket = UdpSocket::from_std(socket.into());
        registry.register(&mut socket, Token(0), Interest::READABLE)?;
        let address = SocketAddr::new(host, socket.local_addr()?.port());
        Ok(Udp { socket, address, latest: now, dropped: 0, audited: now })
    }

    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Counts the drops that bring the socket's total to `total`, all of them before `time`.
    fn count_drops(&mut self, round: &mut PollRound<'_>, total: Option<u32>, time: Time) {
        let fresh = total.map_or(0, |total| total.wrapping_sub(self.dropped));
        if (1..1 << 31).contains(&fresh) {
            self.dropped = self.dropped.wrapping_add(fresh);
            let cause =
                "datagrams came faster than they could be checked, and the system dropped some";
            round.lose(LossKind::SocketOverrun, fresh.into(), (self.latest, time), cause.into());
        }
    }
}

impl InputSocket for Udp {
    fn gather(&mut self, round: &mut PollRound<'_>) -> io::Result<Time> {
        for _ in 0..MAX_BURST {
            let received = match receive::datagram(&self.socket, round.buffer) {
                Ok(received) => received,
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    // A datagram tells of the drops before it, so none tells of the last ones.
                    if self.latest > self.audited && round.now - self.audited > AUDIT_INTERVAL {
                        self.finish(round);
                    }
                    return Ok(round.now);
                }
                Err(error) => return Err(error),
            };
            let time = round.time_of(received.stamp).max(self.latest);
            self.count_drops(round, received.dropped, time);
            self.latest = time;
            let sender =
                received.sender.ok_or_else(|| io::Error::other("a datagram has no sender"))?;
            let receiver = received.receiver.unwrap_or(self.address.ip());
            let flow = flow_between(sender, SocketAddr::new(receiver, self.address.port()));
            let bytes = round.buffer[..received.length].to_vec();
            round.arrive(time, Traffic::Datagram(flow, bytes));
        }
        Ok(self.latest)
    }

    fn writers(&self) -> Vec<SendSocket<'_>> {
        vec![SendSocket::Datagrams((&self.socket).into())]
    }

    fn finish(&mut self, round: &mut PollRound<'_>) {
        self.audited = round.now;
        self.count_drops(round, receive::dropped(&self.socket), round.now);
    }
}
