//! Writing traffic as pcapng, with the headers that it would have had on the wire.

use super::{DECLARES, RECORDING};
use crate::{Flow, Loss, logs::Declares};
use etherparse::{IpHeaders, PacketBuilder, PacketBuilderStep};
use fedcheck_base::Time;
use pcap_parser::{BOM_MAGIC, EPB_MAGIC, IDB_MAGIC, ISB_MAGIC, Linktype, OptionCode, SHB_MAGIC};
use rustc_hash::FxHashMap;
use std::io::{self, Write};
use std::net::IpAddr;

const MAX_SEGMENT: usize = 60_000;
const HOPS: u8 = 64;
const WINDOW: u16 = u16::MAX;

/// Writes a capture that both Wireshark and [`open`](crate::open) read.
///
/// Times count from 1970. Each call is one `write_all` a packet, so give it a `BufWriter`.
///
/// ```
/// # use fedcheck_base::Time;
/// # use fedcheck_wire::{CaptureWriter, Flow};
/// let flow = Flow { sender: "192.0.2.1:4000".parse()?, receiver: "192.0.2.2:4000".parse()? };
/// let mut bytes = Vec::new();
/// CaptureWriter::new(&mut bytes)?.datagram(Time::from_seconds(1), flow, b"payload")?;
/// assert!(bytes.starts_with(b"\n\r\r\n"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct CaptureWriter<W> {
    out: W,
    block: Vec<u8>,
    packet: Vec<u8>,
    /// The next sequence number of each open connection.
    connections: FxHashMap<Flow, u32>,
    opened: u32,
}

#[derive(Clone, Copy)]
enum Segment<'a> {
    Open,
    Data(&'a [u8]),
    Close,
}

impl<W: Write> CaptureWriter<W> {
    /// Begins a capture.
    pub fn new(out: W) -> io::Result<CaptureWriter<W>> {
        const VERSION_1_0: u32 = 1;
        const UNKNOWN_LENGTH: u32 = u32::MAX;
        const NANOSECONDS: [u8; 1] = [9];
        let (block, packet, connections) = Default::default();
        let mut writer = CaptureWriter { out, block, packet, connections, opened: 0 };
        writer.begin(SHB_MAGIC, &[BOM_MAGIC, VERSION_1_0, UNKNOWN_LENGTH, UNKNOWN_LENGTH]);
        writer.option(OptionCode::ShbUserAppl, RECORDING.as_bytes());
        writer.end()?;
        writer.begin(IDB_MAGIC, &[Linktype::RAW.0 as u32, 0]);
        writer.option(OptionCode::IfTsresol, &NANOSECONDS);
        writer.end()?;
        Ok(writer)
    }

    /// Writes a UDP datagram.
    pub fn datagram(&mut self, time: Time, flow: Flow, payload: &[u8]) -> io::Result<()> {
        self.packet.clear();
        let udp = ip(flow).udp(flow.sender.port(), flow.receiver.port());
        udp.write(&mut self.packet, payload).map_err(io::Error::other)?;
        self.write_packet(time)
    }

    /// Writes the next bytes of one direction of a TCP connection, and its opening if they are
    /// the first.
    pub fn stream(&mut self, time: Time, flow: Flow, bytes: &[u8]) -> io::Result<()> {
        if !self.connections.contains_key(&flow) {
            // Each starts elsewhere, so that a second connection is not taken for the first.
            self.opened += 1;
            self.connections.insert(flow, self.opened.wrapping_mul(0x9e37_79b9));
            self.segment(time, flow, Segment::Open)?;
        }
        bytes.chunks(MAX_SEGMENT).try_for_each(|part| self.segment(time, flow, Segment::Data(part)))
    }

    /// Writes the end of one direction of a TCP connection.
    pub fn close(&mut self, time: Time, flow: Flow) -> io::Result<()> {
        self.segment(time, flow, Segment::Close)?;
        self.connections.remove(&flow);
        Ok(())
    }

    /// Records that the run has reached `time`, so that earlier deadlines have passed.
    pub fn clock(&mut self, time: Time) -> io::Result<()> {
        self.begin(ISB_MAGIC, &stamp(time)?);
        self.end()
    }

    /// Records a loss that the packets themselves do not show.
    pub fn loss(&mut self, loss: &Loss) -> io::Result<()> {
        self.declare(|declares| declares.add_loss(loss))
    }

    /// Records a sentence for every report of the capture.
    pub fn note(&mut self, note: &str) -> io::Result<()> {
        self.declare(|declares| declares.notes.push(note.into()))
    }

    /// Says that a recording is under way, or has come to its end. One that is left open was
    /// cut short.
    pub fn set_open(&mut self, is_open: bool) -> io::Result<()> {
        self.declare(|declares| declares.recording = Some(is_open))
    }

    /// Flushes the underlying writer.
    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    fn segment(&mut self, time: Time, flow: Flow, segment: Segment<'_>) -> io::Result<()> {
        let acknowledged = self.connections.get(&flow.reversed()).copied();
        let Some(number) = self.connections.get_mut(&flow) else { return Ok(()) };
        let mut tcp = ip(flow).tcp(flow.sender.port(), flow.receiver.port(), *number, WINDOW);
        if let Some(acknowledged) = acknowledged {
            tcp = tcp.ack(acknowledged);
        }
        let (tcp, payload) = match segment {
            Segment::Open => (tcp.syn(), &[][..]),
            Segment::Data(bytes) => (tcp.psh(), bytes),
            Segment::Close => (tcp.fin(), &[][..]),
        };
        *number = number.wrapping_add(payload.len().max(1) as u32);
        self.packet.clear();
        tcp.write(&mut self.packet, payload).map_err(io::Error::other)?;
        self.write_packet(time)
    }

    fn write_packet(&mut self, time: Time) -> io::Result<()> {
        let ([interface, high, low], length) = (stamp(time)?, self.packet.len() as u32);
        self.begin(EPB_MAGIC, &[interface, high, low, length, length]);
        self.block.extend(&self.packet);
        self.end()
    }

    fn declare(&mut self, fill: impl FnOnce(&mut Declares)) -> io::Result<()> {
        let mut declares = Declares::default();
        fill(&mut declares);
        let text = format!("{DECLARES}{}", serde_json::to_string(&declares)?);
        if u16::try_from(text.len()).is_err() {
            return Err(io::Error::other("a comment is longer than pcapng allows"));
        }
        self.begin(ISB_MAGIC, &stamp(Time::ZERO)?);
        self.option(OptionCode::Comment, text.as_bytes());
        self.end()
    }

    fn begin(&mut self, kind: u32, fields: &[u32]) {
        self.block.clear();
        self.block.extend([kind, 0].iter().chain(fields).flat_map(|field| field.to_le_bytes()));
    }

    /// Adds a block's only option.
    fn option(&mut self, code: OptionCode, value: &[u8]) {
        const END_OF_OPTIONS: usize = 4;
        self.block.extend([code.0, value.len() as u16].into_iter().flat_map(u16::to_le_bytes));
        self.block.extend(value);
        self.block.resize(self.block.len().next_multiple_of(4) + END_OF_OPTIONS, 0);
    }

    fn end(&mut self) -> io::Result<()> {
        self.block.resize(self.block.len().next_multiple_of(4), 0);
        let length = (self.block.len() as u32 + 4).to_le_bytes();
        self.block[4..8].copy_from_slice(&length);
        self.block.extend(length);
        self.out.write_all(&self.block)
    }
}

/// The interface and the two halves of a time, as a block begins.
fn stamp(time: Time) -> io::Result<[u32; 3]> {
    let nanos =
        u64::try_from(time.nanos()).map_err(|_| io::Error::other("a time is before 1970"))?;
    Ok([0, (nanos >> 32) as u32, nanos as u32])
}

fn ip(flow: Flow) -> PacketBuilderStep<IpHeaders> {
    let wide = |address| match address {
        IpAddr::V4(address) => address.to_ipv6_mapped().octets(),
        IpAddr::V6(address) => address.octets(),
    };
    match (flow.sender.ip(), flow.receiver.ip()) {
        (IpAddr::V4(from), IpAddr::V4(to)) => PacketBuilder::ipv4(from.octets(), to.octets(), HOPS),
        (from, to) => PacketBuilder::ipv6(wide(from), wide(to), HOPS),
    }
}
