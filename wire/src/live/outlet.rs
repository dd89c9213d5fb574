//! Sending through the sockets of a [`Network`], for a test driver.
//!
//! What is sent joins what arrives, so the run and its capture hold both in the order of time.

use super::endpoint::{Endpoint, SocketMode, UdpOptions};
use super::exchange::{Exchange, lock};
use super::socket::{SendSocket, Traffic};
use super::{Network, Stop, WallClock};
use crate::{Flow, ReadError, ReadOptions};
use fedcheck_base::Time;
use mio::Waker;
use socket2::Socket;

use std::io::{self, Write};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::sync::{Arc, Mutex};

/// How many of our own datagrams may be on their way back from a group.
const MAX_ECHOES: usize = 1024;

/// Sends to the peers that it was given, and to no other address.
pub struct Outlet {
    exchange: Arc<Mutex<Exchange>>,
    datagrams: Vec<(UdpSocket, Flow)>,
    has_streams: bool,
    waker: Waker,
    clock: WallClock,
}

/// Whether an address is heard by several, and so by us too.
fn is_group(host: IpAddr) -> bool {
    host.is_multicast() || matches!(host, IpAddr::V4(v4) if v4.octets()[3] == 255)
}

/// The address of this machine by which `peer` is reached. Nothing is sent to find it.
fn facing(peer: SocketAddr) -> IpAddr {
    let any: IpAddr =
        if peer.is_ipv4() { Ipv4Addr::UNSPECIFIED.into() } else { Ipv6Addr::UNSPECIFIED.into() };
    let routed = UdpSocket::bind((any, 0)).and_then(|probe| {
        probe.set_broadcast(true)?;
        probe.connect(peer)?;
        probe.local_addr()
    });
    routed.map_or(any, |address| address.ip())
}

impl Endpoint {
    /// Whether it is a `tcp://` address.
    pub fn is_stream(&self) -> bool {
        !matches!(self.mode, SocketMode::Udp(_))
    }
}

impl Network {
    /// As [`open`](Self::open), with a way to send to `peers`.
    ///
    /// It hears the `listeners`, which are UDP, each connection, and each group among the peers.
    /// Datagrams leave from the first socket that can send them, which is on a free port if there
    /// is no other.
    pub fn connect(
        (peers, listeners): (&[Endpoint], &[Endpoint]),
        options: &ReadOptions,
        clock: WallClock,
        stop: Stop,
        tell: impl Fn(&str) + Send + 'static,
    ) -> Result<(Network, Outlet), ReadError> {
        let refusal =
            |endpoint: &Endpoint, cause: &str| ReadError::new(&endpoint.to_string(), cause);
        if let Some(stream) = listeners.iter().find(|listener| listener.is_stream()) {
            return Err(refusal(stream, "a connection goes both ways, so give it as a peer"));
        }
        let mut endpoints = listeners.to_vec();
        // Each datagram peer, with the position of the socket that sends to it.
        let mut targets = Vec::new();
        for peer in peers {
            let address = peer.addresses[0];
            let SocketMode::Udp(udp) = peer.mode else {
                endpoints.push(peer.clone());
                continue;
            };
            if address.port() == 0 || address.ip().is_unspecified() {
                return Err(refusal(
                    peer,
                    "nothing can be sent there; give the address of the other side",
                ));
            }
            let can_send = |own: &Endpoint| match own.addresses[0] {
                local if is_group(address.ip()) => !own.is_stream() && local == address,
                local => {
                    !own.is_stream()
                        && local.is_ipv4() == address.is_ipv4()
                        && !is_group(local.ip())
                }
            };
            let at = endpoints.iter().position(can_send).unwrap_or_else(|| {
                let free =
                    || Endpoint { addresses: vec![(facing(address), 0).into()], mode: peer.mode };
                endpoints.push(if is_group(address.ip()) { peer.clone() } else { free() });
                endpoints.len() - 1
            });
            if !is_group(address.ip()) && endpoints[at].addresses[0] == address {
                return Err(refusal(peer, "it is also the address to listen at"));
            }
            targets.push((peer, udp, at));
        }

        let mut network = Network::open(&endpoints, options, clock, stop, tell)?;
        let mut datagrams = Vec::new();
        for (peer, udp, at) in targets {
            if let Some(SendSocket::Datagrams(socket)) = network.writers(at).pop() {
                let sender =
                    socket.try_clone().and_then(|socket| aim(socket, peer.addresses[0], udp));
                datagrams.push(sender.map_err(|error| ReadError::new(&peer.to_string(), error))?);
            }
        }
        let (exchange, waker) =
            network.share().map_err(|error| ReadError::new("the network", error))?;
        let has_streams = peers.iter().any(Endpoint::is_stream);
        Ok((network, Outlet { exchange, datagrams, has_streams, waker, clock }))
    }
}

fn aim(socket: Socket, receiver: SocketAddr, options: UdpOptions) -> io::Result<(UdpSocket, Flow)> {
    match options.interface {
        (Some(interface), _) => socket.set_multicast_if_v4(&interface)?,
        (_, Some(interface)) => socket.set_multicast_if_v6(interface)?,
        _ if is_group(receiver.ip()) && !receiver.ip().is_multicast() => {
            socket.set_broadcast(true)?
        }
        _ => {}
    }
    let socket = UdpSocket::from(socket);
    let mut sender = socket.local_addr()?;
    if sender.ip().is_unspecified() || is_group(sender.ip()) {
        sender.set_ip(options.interface.0.map_or_else(|| facing(receiver), IpAddr::V4));
    }
    Ok((socket, Flow { sender, receiver }))
}

impl Outlet {
    /// Whether there is a connection, if any peer needs one.
    pub fn is_ready(&self) -> bool {
        !self.has_streams || !lock(&self.exchange).connections.is_empty()
    }

    /// Sends a packet to every peer, and says when. The run has it once, as it went to the first.
    ///
    /// A connection that cannot take it is closed. That is an error only if no other could.
    pub fn send(&self, packet: &[u8]) -> Result<Time, String> {
        // The time is taken under the lock, so that the network never moves its clock past it.
        let mut exchange = lock(&self.exchange);
        let (time, mut first) = (self.clock.now(), None);
        for (socket, flow) in &self.datagrams {
            let failure = |error| format!("cannot send to udp://{}: {error}", flow.receiver);
            socket.send_to(packet, flow.receiver).map_err(failure)?;
            first.get_or_insert_with(|| Traffic::Datagram(*flow, packet.into()));
            if is_group(flow.receiver.ip()) {
                if exchange.echoes.len() == MAX_ECHOES {
                    exchange.echoes.pop_front();
                }
                exchange.echoes.push_back(packet.into());
            }
        }
        let mut refusal = self.has_streams.then(|| "there is no connection".to_string());
        for (stream, flow) in &mut exchange.connections {
            match stream.write_all(packet) {
                Ok(()) => {
                    refusal = None;
                    first.get_or_insert_with(|| Traffic::Bytes(flow.reversed(), packet.into()));
                }
                Err(error) => {
                    let _ = stream.shutdown(std::net::Shutdown::Both);
                    refusal = refusal.map(|_| format!("tcp://{}: {error}", flow.sender));
                }
            }
        }
        exchange.sent.extend(first.map(|what| (time, what)));
        refusal.map_or(Ok(time), |cause| Err(format!("cannot send: {cause}")))
    }

    /// Makes the network give its time at once, and not at its next tick.
    pub fn hasten(&self) {
        // The tick comes anyway.
        let _ = self.waker.wake();
    }
}
