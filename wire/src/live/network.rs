//! The messages that come to some sockets, as one run in the order of their arrival.

use super::endpoint::{Endpoint, SocketMode};
use super::exchange::{self, Exchange};
use super::socket::{InputSocket, PollRound, SendSocket, TimedTraffic, Traffic};
use super::tcp::{Client, Server};
use super::{LiveSource, Stop, WallClock, receive, udp::Udp};
use crate::protocol::{PacketLosses, Protocol, StreamEvent, StreamId, describe_by};
use crate::{CaptureWriter, Flow, LossKind, Losses, ReceivedAt};
use crate::{Item, ReadError, ReadOptions, StepReader};
use fedcheck_base::{Origin, Step, Time};
use mio::{Events, Poll, Registry, Token, Waker};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::io::{self, ErrorKind, Write};
use std::sync::{Arc, Mutex, PoisonError};
use std::{net::SocketAddr, time::Duration};

/// How often the time is given in silence, and so about how late a deadline is found to pass.
const TICK: Duration = Duration::from_millis(5);
/// A pause in which datagrams gather, so that each does not cost a wake-up of two threads.
const BATCH_PAUSE: Duration = Duration::from_micros(500);

/// A capture that the network writes its traffic to, and its owner the rest.
pub type SharedCapture = Arc<Mutex<CaptureWriter<Box<dyn Write + Send>>>>;

/// Sockets that are only read from, unless they come with an [`Outlet`](super::Outlet).
pub struct Network {
    poll: Poll,
    events: Events,
    sockets: Vec<Box<dyn InputSocket>>,
    buffer: Vec<u8>,
    clock: WallClock,
    stop: Stop,
    tell: Box<dyn Fn(&str) + Send>,
    capture: Option<SharedCapture>,
    exchange: Option<Arc<Mutex<Exchange>>>,
    /// In the order of their times.
    arrivals: VecDeque<TimedTraffic>,
    /// The time up to which every socket has been read, and the last that was given as an item.
    horizon: Time,
    announced: Time,
    /// When the request to stop was seen.
    end: Option<Time>,
    is_behind: bool,
    was_busy: bool,
    protocol: Box<dyn Protocol>,
    options: ReadOptions,
    streams: FxHashMap<Flow, (StreamId, ReceivedAt)>,
    packets: u64,
}

impl Network {
    /// Binds the sockets. `tell` is given a line for the user when one is listening, with its
    /// real port, and whenever a connection is made or lost.
    pub fn open(
        endpoints: &[Endpoint],
        options: &ReadOptions,
        clock: WallClock,
        stop: Stop,
        tell: impl Fn(&str) + Send + 'static,
    ) -> Result<Network, ReadError> {
        let poll = Poll::new().map_err(|error| ReadError::new("the network", error))?;
        let now = clock.now();
        let (mut sockets, mut names) = (Vec::new(), Vec::new());
        for endpoint in endpoints {
            let (socket, bound) = open_socket(endpoint, poll.registry(), now)
                .map_err(|error| cannot_listen(endpoint, &error))?;
            sockets.push(socket);
            names.push(Endpoint { addresses: vec![bound], mode: endpoint.mode }.to_string());
        }
        let mut protocol = crate::traffic::protocol(options, names.clone())?;
        protocol.expect_all();
        for (endpoint, name) in endpoints.iter().zip(names) {
            if endpoint.mode != SocketMode::Connect {
                tell(&format!("listening on {name}"));
            }
            if let (SocketMode::Udp(_), SocketAddr::V4(bound)) =
                (endpoint.mode, endpoint.addresses[0])
                && bound.ip().octets()[3] == 255
                && !bound.ip().is_multicast()
            {
                let unheard = match bound.ip().is_broadcast() {
                    true => "the broadcast address of a subnet",
                    false => "255.255.255.255",
                };
                tell(&format!(
                    "note: {name} does not hear what is sent to {unheard}; udp://0.0.0.0 hears both"
                ));
            }
        }

        Ok(Network {
            poll,
            events: Events::with_capacity(64),
            sockets,
            buffer: vec![0; 1 << 16],
            clock,
            stop,
            tell: Box::new(tell),
            capture: None,
            exchange: None,
            arrivals: VecDeque::new(),
            horizon: now,
            announced: now,
            end: None,
            is_behind: true,
            was_busy: false,
            protocol,
            options: options.clone(),
            streams: FxHashMap::default(),
            packets: 0,
        })
    }

    /// Writes all that arrives to `capture`, with the losses that only a socket can show.
    pub fn record(&mut self, capture: SharedCapture) {
        self.capture = Some(capture);
    }

    pub(super) fn writers(&self, socket: usize) -> Vec<SendSocket<'_>> {
        self.sockets[socket].writers()
    }

    /// What an outlet needs.
    pub(super) fn share(&mut self) -> io::Result<(Arc<Mutex<Exchange>>, Waker)> {
        let waker = Waker::new(self.poll.registry(), Token(1))?;
        Ok((self.exchange.get_or_insert_default().clone(), waker))
    }

    /// Puts what the outlet has sent among the arrivals, in place of its echoes after the `known`.
    fn add_sent(&mut self, known: usize) -> io::Result<()> {
        let Some(exchange) = &self.exchange else { return Ok(()) };
        let mut exchange = exchange::lock(exchange);
        let fresh = self.arrivals.split_off(known);
        self.arrivals.extend(exchange.sent.drain(..).map(|(time, what)| TimedTraffic {
            time,
            input: 0,
            what,
        }));
        self.arrivals.extend(fresh.into_iter().filter(|arrival| !exchange.is_echo(&arrival.what)));
        exchange.follow(self.sockets.iter().flat_map(|socket| socket.writers()))
    }

    /// Waits for traffic or a tick, and gives each socket a turn.
    fn gather(&mut self) -> Result<(), ReadError> {
        if !self.is_behind {
            if self.was_busy && receive::IS_INFORMED {
                std::thread::sleep(BATCH_PAUSE);
            }
            match self.poll.poll(&mut self.events, Some(TICK)) {
                Err(error) if error.kind() != ErrorKind::Interrupted => {
                    return Err(ReadError::new("the network", error));
                }
                _ => {}
            }
        }
        self.clock.compare();
        let is_stopped = self.stop.is_set();
        let now = self.clock.now();
        self.end = self.end.or(is_stopped.then_some(now));
        let (mut horizon, waiting) = (now, self.arrivals.len());
        self.is_behind = false;
        self.each_socket(now, |socket, round| {
            let read_until = socket.gather(round)?;
            horizon = horizon.min(read_until);
            round.is_behind |= read_until != now;
            Ok(())
        })?;
        self.was_busy = self.arrivals.len() > waiting;
        self.add_sent(waiting).map_err(|error| ReadError::new("the network", error))?;
        self.arrivals.make_contiguous().sort_by_key(|arrival| arrival.time);
        self.horizon = self.horizon.max(horizon);
        if self.has_ended() {
            // A stream's last bytes were sent before the end, though they are read after it.
            self.horizon =
                self.arrivals.back().map_or(self.horizon, |last| last.time.max(self.horizon));
            self.each_socket(self.horizon, |socket, round| {
                socket.finish(round);
                Ok(())
            })?;
        }
        Ok(())
    }

    fn has_ended(&self) -> bool {
        self.end.is_some_and(|end| self.horizon >= end)
    }

    fn each_socket(
        &mut self,
        now: Time,
        mut visit: impl FnMut(&mut dyn InputSocket, &mut PollRound<'_>) -> io::Result<()>,
    ) -> Result<(), ReadError> {
        let mut losses = Vec::new();
        for (socket, input) in self.sockets.iter_mut().zip(0..) {
            let name = self.protocol.recorder().input(input);
            let mut round = PollRound {
                now,
                clock: self.clock,
                registry: self.poll.registry(),
                buffer: &mut self.buffer,
                tell: &self.tell,
                is_behind: false,
                input: (input, name),
                horizon: self.horizon,
                arrivals: &mut self.arrivals,
                losses: &mut losses,
            };
            visit(socket.as_mut(), &mut round).map_err(|error| ReadError::new(name, error))?;
            self.is_behind |= round.is_behind;
        }
        // One who sends waits for a connection first, so only its end is a loss.
        losses.retain(|loss| self.exchange.is_none() || loss.kind != LossKind::Disconnected);
        for loss in losses {
            self.write(|capture| capture.loss(&loss))?;
            self.protocol.recorder_mut().add(loss);
        }
        Ok(())
    }

    fn decode(
        &mut self,
        TimedTraffic { time, input, what }: TimedTraffic,
    ) -> Result<(), ReadError> {
        self.write(|capture| match &what {
            Traffic::Datagram(flow, bytes) => capture.datagram(time, *flow, bytes),
            Traffic::Bytes(flow, bytes) => capture.stream(time, *flow, bytes),
            Traffic::End(flow) => capture.close(time, *flow),
        })?;
        self.packets += 1;
        let at = ReceivedAt { time, origin: Origin { input, position: self.packets } };
        let protocol = &mut self.protocol;
        match what {
            Traffic::Datagram(flow, _) | Traffic::Bytes(flow, _)
                if !self.options.filter.passes(&flow) =>
            {
                protocol.recorder_mut().filtered(at, &flow);
            }
            Traffic::Datagram(flow, bytes) => protocol.datagram(at, Some(&flow), &bytes, false),
            Traffic::Bytes(flow, bytes) => {
                let fresh = || (protocol.open_stream(Some(flow), false), at);
                let (stream, latest) = self.streams.entry(flow).or_insert_with(fresh);
                *latest = at;
                protocol.stream(*stream, at, StreamEvent::Bytes(&bytes));
                protocol.stream(*stream, at, StreamEvent::Pause);
            }
            Traffic::End(flow) => {
                if self.exchange.is_some() {
                    let at = ReceivedAt { time, origin: Origin { input, position: 0 } };
                    let (kind, words) =
                        (LossKind::ConnectionClosed, || format!("the connection {flow} ended"));
                    protocol.recorder_mut().record_since(at, kind, 1, Some(Time::MAX), words);
                }
                if let Some((stream, latest)) = self.streams.remove(&flow) {
                    protocol.stream(stream, latest, StreamEvent::End);
                }
            }
        }
        Ok(())
    }

    fn write(
        &self,
        write: impl FnOnce(&mut CaptureWriter<Box<dyn Write + Send>>) -> io::Result<()>,
    ) -> Result<(), ReadError> {
        let Some(capture) = &self.capture else { return Ok(()) };
        write(&mut capture.lock().unwrap_or_else(PoisonError::into_inner))
            .map_err(|error| ReadError::new("the recording", error))
    }
}

fn open_socket(
    endpoint: &Endpoint,
    registry: &Registry,
    now: Time,
) -> io::Result<(Box<dyn InputSocket>, SocketAddr)> {
    let address = endpoint.addresses[0];
    Ok(match endpoint.mode {
        SocketMode::Udp(options) => {
            let udp = Udp::bind(address, options, registry, now)?;
            let address = udp.address();
            (Box::new(udp), address)
        }
        SocketMode::Listen => {
            let server = Server::bind(address, registry, now)?;
            let address = server.address()?;
            (Box::new(server), address)
        }
        SocketMode::Connect => (Box::new(Client::new(endpoint.addresses.clone())), address),
    })
}

fn cannot_listen(endpoint: &Endpoint, error: &io::Error) -> ReadError {
    let cure = match (error.kind(), endpoint.mode) {
        (ErrorKind::AddrInUse, SocketMode::Udp(_)) => {
            "; to share a port that is broadcast to, add ?shared; for unicast, pipe in a capture"
        }
        (ErrorKind::AddrNotAvailable, _) => "; give an address of this machine, not the sender's",
        _ => "",
    };
    let cause = format!("cannot listen: {error}{cure}");
    ReadError { input: endpoint.to_string(), position: None, cause }
}

impl From<Network> for LiveSource {
    fn from(network: Network) -> LiveSource {
        if !network.options.protocol.has_pdu_clock() {
            return LiveSource { reader: Box::new(network), follows_wall_clock: true };
        }
        let options = network.options.clone();
        LiveSource { reader: crate::traffic::timed(network, &options), follows_wall_clock: false }
    }
}

impl StepReader for Network {
    fn read(&mut self, step: &mut Step) -> Result<Item, ReadError> {
        while !self.protocol.next(step) {
            if let Some(arrival) = self.arrivals.pop_front_if(|first| first.time <= self.horizon) {
                self.decode(arrival)?;
            } else if self.announced < self.horizon {
                self.announced = self.horizon;
                return Ok(Item::Clock(self.horizon));
            } else if self.has_ended() {
                for (_, (stream, latest)) in self.streams.drain() {
                    self.protocol.stream(stream, latest, StreamEvent::End);
                }
                return Ok(Item::End);
            } else {
                self.gather()?;
            }
        }
        Ok(Item::Step)
    }

    describe_by!(protocol);

    fn losses(&self) -> Losses {
        self.protocol.recorder().losses()
    }

    fn notes(&self) -> Vec<String> {
        let mut notes = self.protocol.notes();
        if !receive::IS_INFORMED {
            notes.push("this system does not say when it drops datagrams; only gaps in SIMPLE's sequence show it".into());
        }
        notes
    }
}
