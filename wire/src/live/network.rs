//! The J-messages that come to some sockets, as one run in the order of their arrival.

use super::endpoint::{Endpoint, Mode};
use super::outlet::{self, CONNECTION_CLOSED, Exchange, Writer};
use super::tcp::{Client, Server};
use super::udp::Udp;
use super::{LiveSource, Stop, WallClock, receive};
use crate::link16::ledger::At;
use crate::link16::stream::Stream;
use crate::link16::{Decoder, Flow};
use crate::{CaptureWriter, Item, Loss, Losses, Position, ReadError, ReadOptions, StepReader};
use fedcheck_base::{Diagnostics, Origin, Step, Time, Vocabulary};
use fedcheck_logic::Spec;
use mio::{Events, Poll, Registry, Token, Waker};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::io::{self, ErrorKind, Write};
use std::sync::{Arc, Mutex, PoisonError};
use std::{net::SocketAddr, time::Duration};

/// How often the time is given in silence, and so about how late a deadline is found to pass.
const TICK: Duration = Duration::from_millis(5);
/// A pause in which datagrams gather, so that each does not cost a wake-up of two threads.
const BREATH: Duration = Duration::from_micros(500);

/// A capture that the network writes its traffic to, and its owner the rest.
pub type SharedCapture = Arc<Mutex<CaptureWriter<Box<dyn Write + Send>>>>;

pub(super) trait Socket: Send {
    /// Reads what has come, and gives the time up to which nothing is left unread.
    fn gather(&mut self, round: &mut Round<'_>) -> io::Result<Time>;

    /// Counts what is still uncounted.
    fn finish(&mut self, round: &mut Round<'_>);

    /// What an outlet can send through.
    fn writers(&self) -> Vec<Writer<'_>>;
}

pub(super) enum Arrived {
    Datagram(Flow, Vec<u8>),
    Bytes(Flow, Vec<u8>),
    End(Flow),
}

struct Arrival {
    time: Time,
    input: u32,
    what: Arrived,
}

/// What a socket is given on its turn.
pub(super) struct Round<'a> {
    /// When the round began.
    pub now: Time,
    pub registry: &'a Registry,
    pub buffer: &'a mut [u8],
    pub tell: &'a dyn Fn(&str),
    /// Whether the socket has left something unread, of which no event will remind it.
    pub is_behind: bool,
    input: (u32, &'a str),
    clock: WallClock,
    /// The time that the run has reached, before which nothing can be put.
    horizon: Time,
    arrivals: &'a mut VecDeque<Arrival>,
    losses: &'a mut Vec<Loss>,
}

impl Round<'_> {
    /// When something arrived that has just been read, and that the system may have stamped.
    pub fn time_of(&self, stamp: Option<Time>) -> Time {
        let now = self.clock.now();
        stamp.map_or(now, |stamp| self.clock.convert(stamp).min(now))
    }

    pub fn arrive(&mut self, time: Time, what: Arrived) {
        self.arrivals.push_back(Arrival {
            time: time.max(self.horizon),
            input: self.input.0,
            what,
        });
    }

    pub fn lose(&mut self, kind: &'static str, count: u64, (a, b): (Time, Time), first: String) {
        let during = Some((a.min(b), a.max(b)));
        self.losses.push(Loss {
            input: self.input.1.into(),
            kind: kind.into(),
            count,
            first,
            during,
        });
    }
}

/// A flow with IPv4 addresses as such, though an IPv6 socket saw them.
pub(super) fn flow_between(sender: SocketAddr, receiver: SocketAddr) -> Flow {
    let plain = |end: SocketAddr| SocketAddr::new(end.ip().to_canonical(), end.port());
    Flow { sender: plain(sender), receiver: plain(receiver) }
}

/// Sockets that are only read from, unless they come with an [`Outlet`](super::Outlet).
pub struct Network {
    poll: Poll,
    events: Events,
    sockets: Vec<Box<dyn Socket>>,
    buffer: Vec<u8>,
    clock: WallClock,
    stop: Stop,
    tell: Box<dyn Fn(&str) + Send>,
    capture: Option<SharedCapture>,
    exchange: Option<Arc<Mutex<Exchange>>>,
    /// In the order of their times.
    arrivals: VecDeque<Arrival>,
    /// The time up to which every socket has been read, and the last that was given as an item.
    horizon: Time,
    announced: Time,
    /// When the request to stop was seen.
    end: Option<Time>,
    is_behind: bool,
    was_busy: bool,
    decoder: Decoder,
    streams: FxHashMap<Flow, (Stream, At)>,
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
        let poll = Poll::new().map_err(|error| failure("the network", &error))?;
        let now = clock.now();
        let (mut sockets, mut names) = (Vec::new(), Vec::new());
        for endpoint in endpoints {
            let (socket, bound) = open_socket(endpoint, poll.registry(), now)
                .map_err(|error| cannot_listen(endpoint, &error))?;
            sockets.push(socket);
            names.push(Endpoint { addresses: vec![bound], mode: endpoint.mode }.to_string());
        }
        let mut decoder = Decoder::for_inputs(options, names)?;
        decoder.is_dedicated = true;
        for (endpoint, name) in endpoints.iter().zip(decoder.ledger.inputs()) {
            if endpoint.mode != Mode::Connect {
                tell(&format!("listening on {name}"));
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
            decoder,
            streams: FxHashMap::default(),
            packets: 0,
        })
    }

    /// Writes all that arrives to `capture`, with the losses that only a socket can show.
    pub fn record(&mut self, capture: SharedCapture) {
        self.capture = Some(capture);
    }

    pub(super) fn writers(&self, socket: usize) -> Vec<Writer<'_>> {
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
        let mut exchange = outlet::lock(exchange);
        let fresh = self.arrivals.split_off(known);
        self.arrivals.extend(exchange.sent.drain(..).map(|(time, what)| Arrival {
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
                std::thread::sleep(BREATH);
            }
            match self.poll.poll(&mut self.events, Some(TICK)) {
                Err(error) if error.kind() != ErrorKind::Interrupted => {
                    return Err(failure("the network", &error));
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
        self.add_sent(waiting).map_err(|error| failure("the network", &error))?;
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
        mut visit: impl FnMut(&mut dyn Socket, &mut Round<'_>) -> io::Result<()>,
    ) -> Result<(), ReadError> {
        let mut losses = Vec::new();
        for ((socket, name), input) in
            self.sockets.iter_mut().zip(self.decoder.ledger.inputs()).zip(0..)
        {
            let mut round = Round {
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
            visit(socket.as_mut(), &mut round).map_err(|error| failure(name, &error))?;
            self.is_behind |= round.is_behind;
        }
        // One who sends waits for a connection first, so only its end is a loss.
        losses.retain(|loss| self.exchange.is_none() || loss.kind != "disconnected");
        for loss in losses {
            self.write(|capture| capture.loss(&loss))?;
            self.decoder.ledger.inherit(loss);
        }
        Ok(())
    }

    fn decode(&mut self, Arrival { time, input, what }: Arrival) -> Result<(), ReadError> {
        self.write(|capture| match &what {
            Arrived::Datagram(flow, bytes) => capture.datagram(time, *flow, bytes),
            Arrived::Bytes(flow, bytes) => capture.stream(time, *flow, bytes),
            Arrived::End(flow) => capture.close(time, *flow),
        })?;
        self.packets += 1;
        let at = At { time, origin: Origin { input, position: self.packets } };
        let decoder = &mut self.decoder;
        match what {
            Arrived::Datagram(flow, bytes) if decoder.admits(at, &flow) => {
                decoder.datagram(at, &flow, &bytes, false);
            }
            Arrived::Bytes(flow, bytes) if decoder.admits(at, &flow) => {
                let fresh = || (Stream::of_simple(Some(flow)), at);
                let (stream, latest) = self.streams.entry(flow).or_insert_with(fresh);
                *latest = at;
                stream.push(decoder, at, &bytes);
                stream.account(decoder, at);
            }
            Arrived::End(flow) => {
                if self.exchange.is_some() {
                    let input = decoder.ledger.inputs()[input as usize].clone();
                    let (first, during) =
                        (format!("the connection {flow} ended"), Some((time, Time::MAX)));
                    decoder.ledger.inherit(Loss {
                        input,
                        kind: CONNECTION_CLOSED.into(),
                        count: 1,
                        first,
                        during,
                    });
                }
                if let Some((mut stream, latest)) = self.streams.remove(&flow) {
                    stream.close(decoder, latest);
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn write(
        &self,
        write: impl FnOnce(&mut CaptureWriter<Box<dyn Write + Send>>) -> io::Result<()>,
    ) -> Result<(), ReadError> {
        let Some(capture) = &self.capture else { return Ok(()) };
        write(&mut capture.lock().unwrap_or_else(PoisonError::into_inner))
            .map_err(|error| failure("the recording", &error))
    }
}

fn open_socket(
    endpoint: &Endpoint,
    registry: &Registry,
    now: Time,
) -> io::Result<(Box<dyn Socket>, SocketAddr)> {
    let address = endpoint.addresses[0];
    Ok(match endpoint.mode {
        Mode::Udp(options) => {
            let udp = Udp::bind(address, options, registry, now)?;
            let address = udp.address();
            (Box::new(udp), address)
        }
        Mode::Listen => {
            let server = Server::bind(address, registry, now)?;
            let address = server.address()?;
            (Box::new(server), address)
        }
        Mode::Connect => (Box::new(Client::new(endpoint.addresses.clone())), address),
    })
}

pub(super) fn failure(input: &str, error: &io::Error) -> ReadError {
    ReadError { input: input.into(), position: None, cause: error.to_string() }
}

fn cannot_listen(endpoint: &Endpoint, error: &io::Error) -> ReadError {
    let cure = match (error.kind(), endpoint.mode) {
        (ErrorKind::AddrInUse, Mode::Udp(_)) => {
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
        LiveSource { reader: Box::new(network), follows_wall_clock: true }
    }
}

impl StepReader for Network {
    fn read(&mut self, step: &mut Step) -> Result<Item, ReadError> {
        while !self.decoder.next(step) {
            if let Some(arrival) = self.arrivals.pop_front_if(|first| first.time <= self.horizon) {
                self.decode(arrival)?;
            } else if self.announced < self.horizon {
                self.announced = self.horizon;
                return Ok(Item::Clock(self.horizon));
            } else if self.has_ended() {
                for (_, (mut stream, latest)) in self.streams.drain() {
                    stream.close(&mut self.decoder, latest);
                }
                return Ok(Item::End);
            } else {
                self.gather()?;
            }
        }
        Ok(Item::Step)
    }

    fn vocabulary(&self) -> Vocabulary {
        self.decoder.options.vocabulary()
    }

    fn inputs(&self) -> Vec<(String, Position)> {
        self.decoder.ledger.inputs().iter().map(|name| (name.clone(), Position::Packet)).collect()
    }

    fn vet(&self, spec: &Spec, is_alone: bool) -> Result<Diagnostics, Diagnostics> {
        self.decoder.options.check(spec, is_alone)
    }

    fn losses(&self) -> Losses {
        self.decoder.losses()
    }

    fn notes(&self) -> Vec<String> {
        let mut notes = self.decoder.options.notes();
        if !receive::IS_INFORMED {
            notes.push("this system does not say when it drops datagrams; only gaps in SIMPLE's sequence show it".into());
        }
        notes
    }
}
