//! SIMPLE or DIS over UDP, and SIMPLE over TCP.

use super::link::{Carrier, node_of, patience, reading};
use super::tape;
use crate::scenario::Scenario;
use fedcheck_base::{Step, Time};
use fedcheck_wire::link16::{DisEncoder, Edition, SimpleEncoder, Stn, Word};
use fedcheck_wire::{
    Endpoint, Item, Losses, Network, Outlet, ReadError, ReadOptions, SharedCapture, StepReader,
    Stop, WallClock,
};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::thread::JoinHandle;

/// The items that may wait. Past that the network waits too, and counts what it loses.
const BACKLOG: usize = 4096;

/// How messages are put into packets.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Framing {
    /// The edition of SISO-STD-002 for DIS; none for SIMPLE.
    pub dis: Option<Edition>,
    /// The DIS exercise to send in, and the only one to hear. By default it sends in 1, and hears all.
    pub exercise: Option<u8>,
    /// The SIMPLE node or the DIS entity to send as. By default it follows from the unit's number.
    pub node: Option<u8>,
}

enum SocketEvent {
    Step(Box<Step>),
    Clock(Time, Losses),
    Failed(String),
}

/// Sockets. A thread reads them, so that sends keep their times.
pub struct Sockets {
    outlet: Outlet,
    news: Receiver<SocketEvent>,
    thread: Option<JoinHandle<()>>,
    stop: Stop,
    clock: WallClock,
    opened_at: Time,
    horizon: Time,
    framing: Framing,
    simple: SimpleEncoder,
    /// The number of each node's next SIMPLE packet. A receiver counts them apart.
    sequences: [u16; 256],
    dis: DisEncoder,
    losses: Losses,
    capture: Option<SharedCapture>,
}

impl Sockets {
    /// Sends to `peers` and to nobody else, and hears them and the `listeners`.
    pub fn open(
        scenario: &Scenario,
        (peers, listeners): (&[Endpoint], &[Endpoint]),
        framing: Framing,
        capture: Option<SharedCapture>,
        tell: impl Fn(&str) + Send + 'static,
    ) -> Result<Sockets, ReadError> {
        let mut options = ReadOptions::default();
        options.link16 = reading(scenario);
        options.link16.exercises.extend(framing.exercise);
        let (clock, stop) = (WallClock::start(), Stop::default());
        let opened_at = clock.now();
        let (mut network, outlet) =
            Network::connect((peers, listeners), &options, clock, stop.clone(), tell)?;
        capture.iter().for_each(|capture| network.record(capture.clone()));
        let (sender, news) = sync_channel(BACKLOG);
        let thread = Some(std::thread::spawn(move || pump(network, &sender)));

        let (mut simple, mut dis) = (SimpleEncoder::default(), DisEncoder::default());
        ((simple.npg, simple.net), (dis.npg, dis.net)) = (scenario.network, scenario.network);
        (dis.edition, dis.exercise) =
            (framing.dis.unwrap_or_default(), framing.exercise.unwrap_or(1));
        let (horizon, losses) = (opened_at, Losses::default());
        Ok(Sockets {
            outlet,
            news,
            thread,
            stop,
            clock,
            opened_at,
            horizon,
            framing,
            simple,
            sequences: [0; 256],
            dis,
            losses,
            capture,
        })
    }
}

fn pump(mut network: Network, to: &SyncSender<SocketEvent>) {
    let mut step = Box::<Step>::default();
    loop {
        let news = match network.read(&mut step) {
            Ok(Item::Step) => SocketEvent::Step(std::mem::take(&mut step)),
            Ok(Item::Clock(time)) => SocketEvent::Clock(time, network.losses()),
            Ok(Item::End) => return,
            Err(error) => return drop(to.send(SocketEvent::Failed(error.to_string()))),
        };
        if to.send(news).is_err() {
            return;
        }
    }
}

impl Carrier for Sockets {
    fn opened_at(&self) -> Time {
        self.opened_at
    }

    fn now(&self) -> Time {
        self.clock.now()
    }

    fn is_ready(&self) -> bool {
        self.outlet.is_ready()
    }

    fn send(&mut self, stn: Stn, words: &[Word]) -> Result<Time, String> {
        let node = self.framing.node.unwrap_or(node_of(stn));
        (self.simple.source_node, self.dis.entity[2]) = (node, node.into());
        let packet = match self.framing.dis {
            Some(_) => self.dis.pdu(stn, words),
            None => {
                self.simple.sequence = self.sequences[usize::from(node)];
                let packet = self.simple.packet(stn, words);
                self.sequences[usize::from(node)] = self.simple.sequence;
                packet
            }
        };
        self.outlet.send(&packet.map_err(|error| error.to_string())?)
    }

    fn hear(&mut self, until: Time, step: &mut Step) -> Result<Option<Item>, String> {
        let now = self.now();
        if until <= now {
            self.outlet.hasten();
        }
        match self.news.recv_timeout(patience(now, until)) {
            Ok(SocketEvent::Step(fresh)) => {
                *step = *fresh;
                Ok(Some(Item::Step))
            }
            Ok(SocketEvent::Clock(time, losses)) => {
                (self.horizon, self.losses) = (time, losses);
                Ok(Some(Item::Clock(time)))
            }
            Ok(SocketEvent::Failed(cause)) => Err(cause),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => Err("the network is no longer read".into()),
        }
    }

    fn losses(&self) -> Losses {
        self.losses.clone()
    }

    fn close(&mut self) -> Result<(), String> {
        self.stop.set();
        for news in self.news.iter() {
            if let SocketEvent::Clock(time, losses) = news {
                (self.horizon, self.losses) = (time, losses);
            }
        }
        if self.thread.take().is_some_and(|thread| thread.join().is_err()) {
            return Err("the network could not be read".into());
        }
        tape::finish(self.capture.as_ref(), self.horizon)
    }
}
