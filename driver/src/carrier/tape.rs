//! Words as steps and as a capture, for a link that has no packets of its own.

use super::link::{node_of, reading};
use crate::scenario::Scenario;
use fedcheck_base::{Origin, Time};
use fedcheck_wire::Flow;
use fedcheck_wire::SharedCapture;
use fedcheck_wire::link16::{Decoder, Signal, SimpleEncoder, Stn, Word};
use rustc_hash::FxHashMap;
use std::io::{self, Write};
use std::net::SocketAddr;
use std::sync::PoisonError;

const NOTE: &str =
    "the link had no packets of its own, so these SIMPLE packets and their addresses are made up";
const PORT: u16 = 10_000;

/// A message on its way.
pub(super) struct Transmission {
    pub time: Time,
    pub stn: Stn,
    /// The network participation group and the net.
    pub network: (u16, u8),
    pub words: Vec<Word>,
}

pub(super) struct Transcriber {
    pub decoder: Decoder,
    capture: Option<SharedCapture>,
    encoders: FxHashMap<Stn, SimpleEncoder>,
}

pub(super) fn write(
    capture: Option<&SharedCapture>,
    write: impl FnOnce(&mut fedcheck_wire::CaptureWriter<Box<dyn Write + Send>>) -> io::Result<()>,
) -> Result<(), String> {
    let written =
        capture.map(|capture| write(&mut capture.lock().unwrap_or_else(PoisonError::into_inner)));
    written.unwrap_or(Ok(())).map_err(|error| format!("cannot write the capture: {error}"))
}

/// Records how long the run went on, so that `check` lets the same deadlines pass.
pub(super) fn finish(capture: Option<&SharedCapture>, time: Time) -> Result<(), String> {
    write(capture, |capture| {
        capture.clock(time)?;
        capture.set_open(false)?;
        capture.flush()
    })
}

impl Transmission {
    pub fn bytes(&self) -> Vec<u8> {
        self.words.iter().flat_map(|word| word.to_bytes()).collect()
    }
}

impl Transcriber {
    pub fn new(scenario: &Scenario, name: &str, capture: Option<SharedCapture>) -> Transcriber {
        Transcriber {
            decoder: Decoder::new(&reading(scenario), name),
            capture,
            encoders: FxHashMap::default(),
        }
    }

    /// Puts words into the decoder and the capture.
    pub fn play(&mut self, sent: &Transmission) -> Result<(), String> {
        let (npg, net) = sent.network;
        let signal = Signal { npg, net, header: Signal::header_of(sent.stn), words: &sent.bytes() };
        self.decoder.signal(sent.time, Origin::default(), &signal);
        write(self.capture.as_ref(), |capture| {
            if self.encoders.is_empty() {
                capture.note(NOTE)?;
            }
            let encoder = self.encoders.entry(sent.stn).or_default();
            (encoder.source_node, encoder.npg, encoder.net) = (node_of(sent.stn), npg, net);
            let packet = encoder.packet(sent.stn, &sent.words).map_err(io::Error::other)?;
            // Addresses that are set aside for documents, and a port for each unit.
            let sender =
                SocketAddr::from(([192, 0, 2, encoder.source_node], PORT + sent.stn.bits()));
            capture.datagram(
                sent.time,
                Flow { sender, receiver: ([192, 0, 2, 255], PORT).into() },
                &packet,
            )
        })
    }

    pub fn finish(&self, time: Time) -> Result<(), String> {
        finish(self.capture.as_ref(), time)
    }
}
