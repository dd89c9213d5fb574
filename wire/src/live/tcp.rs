//! TCP connections: made to a server again and again, or accepted.

use super::receive::{self, Received};
use super::socket::{InputSocket, PollRound, SendSocket, Traffic, flow_between};
use crate::{Flow, LossKind};
use fedcheck_base::Time;
use mio::net::{TcpListener, TcpStream};
use mio::{Interest, Registry, Token};
use std::io::{self, ErrorKind};
use std::{net::SocketAddr, time::Duration};

const RETRY_INTERVAL: Time = Time::from_nanos(250_000_000);
const CONNECT_TIMEOUT: Time = Time::from_seconds(5);
/// How long a connection may be silent before the system asks whether its peer is still there.
const KEEPALIVE: Duration = Duration::from_secs(10);
/// The bytes of one read have one time, which may be this late for some before it is reported.
const MAX_LAG: Time = Time::from_nanos(100_000_000);
const MAX_CONNECTIONS: usize = 256;

struct TcpConnection {
    stream: TcpStream,
    flow: Flow,
    /// When there was last nothing to read, and when last something.
    drained: Time,
    heard: Time,
}

impl TcpConnection {
    fn new(stream: TcpStream, peer: SocketAddr, now: Time) -> io::Result<TcpConnection> {
        let keepalive = socket2::TcpKeepalive::new().with_time(KEEPALIVE);
        let socket = socket2::SockRef::from(&stream);
        socket.set_tcp_keepalive(&keepalive)?;
        receive::ask_for_stamps(&socket)?;
        let flow = flow_between(peer, stream.local_addr()?);
        Ok(TcpConnection { stream, flow, drained: now, heard: now })
    }

    fn writer(&self) -> SendSocket<'_> {
        SendSocket::Connection((&self.stream).into(), self.flow)
    }

    /// Reads some of what has come, and says whether the connection is still open.
    fn gather(&mut self, round: &mut PollRound<'_>) -> io::Result<bool> {
        // The second read usually finds nothing, and so shows that we have caught up.
        for _ in 0..2 {
            match receive::segment(&self.stream, round.buffer) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    self.drained = round.now;
                    return Ok(true);
                }
                end @ (Ok(Received { length: 0, .. }) | Err(_)) => {
                    round.arrive(round.time_of(None), Traffic::End(self.flow));
                    return end.map(|_| false);
                }
                Ok(Received { length, stamp, .. }) => {
                    self.heard = round.time_of(stamp).max(self.heard);
                    if self.heard - self.drained > MAX_LAG {
                        let cause = "the observer fell behind, so messages may have late times";
                        round.lose(LossKind::ReadLate, 1, (self.drained, self.heard), cause.into());
                    }
                    let bytes = round.buffer[..length].to_vec();
                    round.arrive(self.heard, Traffic::Bytes(self.flow, bytes));
                }
            }
        }
        round.is_behind = true;
        Ok(true)
    }
}

/// Keeps a connection to a server.
pub(super) struct Client {
    addresses: Vec<SocketAddr>,
    state: ClientState,
    /// Since when messages may have been missed.
    outage: Option<Time>,
    failures: usize,
}

enum ClientState {
    Waiting { until: Time },
    Connecting { stream: TcpStream, until: Time },
    Connected(TcpConnection),
}

impl Client {
    pub fn new(addresses: Vec<SocketAddr>) -> Client {
        Client {
            addresses,
            state: ClientState::Waiting { until: Time::MIN },
            outage: None,
            failures: 0,
        }
    }

    /// The state that `state` leads to now.
    fn advance(
        &mut self,
        state: ClientState,
        round: &mut PollRound<'_>,
    ) -> io::Result<ClientState> {
        let address = self.addresses[self.failures % self.addresses.len()];
        Ok(match state {
            ClientState::Waiting { until } if round.now < until => state,
            ClientState::Waiting { .. } => {
                let mut stream = TcpStream::connect(address)?;
                round.registry.register(
                    &mut stream,
                    Token(0),
                    Interest::READABLE | Interest::WRITABLE,
                )?;
                ClientState::Connecting { stream, until: round.now + CONNECT_TIMEOUT }
            }
            ClientState::Connecting { stream, until } => {
                match (stream.take_error()?, stream.peer_addr()) {
                    (Some(error), _) => return Err(error),
                    // With nobody listening, a local socket may be given the port and meet itself.
                    (_, Ok(peer)) if peer == stream.local_addr()? => {
                        return Err(ErrorKind::ConnectionRefused.into());
                    }
                    (_, Ok(peer)) => {
                        let connection = TcpConnection::new(stream, peer, round.now)?;
                        self.finish(round);
                        (round.tell)(&format!("connected to tcp://{peer}"));
                        round.is_behind = true;
                        ClientState::Connected(connection)
                    }
                    _ if round.now > until => return Err(ErrorKind::TimedOut.into()),
                    _ => ClientState::Connecting { stream, until },
                }
            }
            ClientState::Connected(mut connection) => match connection.gather(round) {
                Ok(true) => ClientState::Connected(connection),
                Ok(false) => return Err(io::Error::other("the server closed the connection")),
                Err(error) => {
                    self.begin_outage(round, connection.heard, &error);
                    return Err(error);
                }
            },
        })
    }

    fn begin_outage(&mut self, round: &mut PollRound<'_>, since: Time, error: &io::Error) {
        if self.outage.is_none() {
            self.outage = Some(since);
            let cause = format!("no connection to tcp://{}: {error}", self.addresses[0]);
            (round.tell)(&format!("{cause}; trying again"));
            round.lose(LossKind::Disconnected, 1, (since, round.now), cause);
        }
    }
}

impl InputSocket for Client {
    fn gather(&mut self, round: &mut PollRound<'_>) -> io::Result<Time> {
        let retry = ClientState::Waiting { until: round.now + RETRY_INTERVAL };
        let state = std::mem::replace(&mut self.state, retry);
        let since = match state {
            ClientState::Connecting { until, .. } => until - CONNECT_TIMEOUT,
            _ => round.now,
        };
        match self.advance(state, round) {
            Ok(state) => self.state = state,
            Err(error) => {
                self.failures += 1;
                self.begin_outage(round, since, &error);
            }
        }
        Ok(round.now)
    }

    fn writers(&self) -> Vec<SendSocket<'_>> {
        match &self.state {
            ClientState::Connected(connection) => vec![connection.writer()],
            _ => Vec::new(),
        }
    }

    /// Stretches the loss that was counted when the outage began.
    fn finish(&mut self, round: &mut PollRound<'_>) {
        if let ClientState::Connecting { until, .. } = self.state {
            self.begin_outage(round, until - CONNECT_TIMEOUT, &ErrorKind::TimedOut.into());
        }
        if let Some(since) = self.outage.take() {
            round.lose(LossKind::Disconnected, 0, (since, round.now), String::new());
        }
    }
}

/// Accepts connections.
pub(super) struct Server {
    listener: TcpListener,
    connections: Vec<TcpConnection>,
    /// When nobody was last waiting to be accepted.
    drained: Time,
}

impl Server {
    pub fn bind(address: SocketAddr, registry: &Registry, now: Time) -> io::Result<Server> {
        let mut listener = TcpListener::bind(address)?;
        receive::ask_for_stamps(&socket2::SockRef::from(&listener))?;
        registry.register(&mut listener, Token(0), Interest::READABLE)?;
        Ok(Server { listener, connections: Vec::new(), drained: now })
    }

    pub fn address(&self) -> io::Result<SocketAddr> {
        self.listener.local_addr()
    }

    fn accept(&mut self, round: &mut PollRound<'_>) -> io::Result<()> {
        let (mut stream, peer) = self.listener.accept()?;
        if self.connections.len() >= MAX_CONNECTIONS {
            return Err(io::Error::other(format!("{MAX_CONNECTIONS} are open already")));
        }
        round.registry.register(&mut stream, Token(0), Interest::READABLE)?;
        self.connections.push(TcpConnection::new(stream, peer, self.drained)?);
        (round.tell)(&format!("accepted a connection from {peer}"));
        Ok(())
    }
}

impl InputSocket for Server {
    fn gather(&mut self, round: &mut PollRound<'_>) -> io::Result<Time> {
        for _ in 0..MAX_CONNECTIONS {
            match self.accept(round) {
                Ok(()) => {}
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    self.drained = round.now;
                    break;
                }
                Err(error) => {
                    let cause = format!("a connection could not be accepted: {error}");
                    round.lose(LossKind::Disconnected, 1, (round.now, round.now), cause);
                    break;
                }
            }
        }
        self.connections.retain_mut(|connection| {
            connection.gather(round).unwrap_or_else(|error| {
                let cause = format!("the connection {} broke: {error}", connection.flow);
                round.lose(LossKind::Disconnected, 1, (connection.heard, round.now), cause);
                false
            })
        });
        Ok(round.now)
    }

    fn finish(&mut self, _: &mut PollRound<'_>) {}

    fn writers(&self) -> Vec<SendSocket<'_>> {
        self.connections.iter().map(TcpConnection::writer).collect()
    }
}
