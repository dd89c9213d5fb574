//! The records of a pcap or pcapng file, read as a stream.
//!
//! `pcap-parser` takes the blocks apart. Lengths, byte order and times are handled here, as it
//! has no limit on a block's size, no binary resolutions, and reads all options little-endian.

use super::RECORDING;
use fedcheck_base::Time;
use pcap_parser::{Block, Linktype, OptionCode, PcapNGOption};
use std::io::{ErrorKind, Read};

/// No packet comes near this, so a longer record means a damaged file.
const MAX_RECORD: usize = 16 << 20;
const MAX_INTERFACES: usize = 1 << 16;
const NANOS: i128 = 1_000_000_000;

const SECTION: [u8; 4] = [0x0a, 0x0d, 0x0d, 0x0a];
const MICROSECONDS: u32 = 0xa1b2_c3d4;
const NANOSECONDS: u32 = 0xa1b2_3c4d;
/// The variant of some old Linux tools, with eight more bytes before each packet.
const MODIFIED: u32 = 0xa1b2_cd34;
const OBSOLETE_PACKET: u32 = 2;
const DROP_COUNT: OptionCode = OptionCode(4);

pub(crate) fn recognises(start: &[u8]) -> bool {
    start.first_chunk().is_some_and(|&magic| magic == SECTION || pcap_magic(magic).is_some())
}

fn pcap_magic(bytes: [u8; 4]) -> Option<(u32, ByteOrder)> {
    let read = [ByteOrder::Little, ByteOrder::Big].map(|order| (order.u32(&bytes, 0), order));
    read.into_iter().find(|(magic, _)| [MICROSECONDS, NANOSECONDS, MODIFIED].contains(magic))
}

#[derive(Clone, Copy)]
pub(super) struct CapturedPacket<'a> {
    /// A simple packet block has none.
    pub time: Option<Time>,
    pub interface: u32,
    pub link: Linktype,
    pub data: &'a [u8],
    /// The bytes that were on the wire and are not in `data`.
    pub missing: usize,
    /// The packets that the capturing program dropped since the one before.
    pub dropped: u64,
}

pub(super) enum CaptureRecord<'a> {
    Packet(CapturedPacket<'a>),
    /// No packet, though Wireshark gives it a number.
    Numbered,
    /// The capturing program dropped this many packets at some time before.
    Dropped(u64),
    /// What follows was written by us.
    Recording,
    /// A recording's time, and what it has to say.
    Clock(Time, Vec<String>),
    Other,
    /// The file ends within a record, of which it has this many bytes.
    Cut(usize),
    End,
}

/// What follows the last record that could be read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Remainder {
    /// As a crash leaves them.
    Zeros,
    Damaged,
    /// The input has failed.
    Unreadable,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    #[inline]
    fn u32(self, bytes: &[u8], at: usize) -> u32 {
        let bytes = bytes[at..at + 4].try_into().expect("the range has four bytes");
        if self == ByteOrder::Big { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) }
    }

    fn u16(self, bytes: &[u8], at: usize) -> u16 {
        let bytes = [bytes[at], bytes[at + 1]];
        if self == ByteOrder::Big { u16::from_be_bytes(bytes) } else { u16::from_le_bytes(bytes) }
    }

    fn option(self, options: &[PcapNGOption<'_>], code: OptionCode) -> Option<u64> {
        let bytes = options.iter().find(|option| option.code == code)?.as_bytes().ok()?;
        let bytes = bytes.try_into().ok()?;
        Some(if self == ByteOrder::Big {
            u64::from_be_bytes(bytes)
        } else {
            u64::from_le_bytes(bytes)
        })
    }
}

struct CaptureInterface {
    link: Linktype,
    snap_length: u32,
    ticks_per_second: i128,
    offset_seconds: i64,
    /// The drops that have been passed on.
    dropped: u64,
}

impl CaptureInterface {
    #[inline]
    fn time(&self, high: u32, low: u32) -> Result<Time, String> {
        let ticks = i128::from(high) << 32 | i128::from(low);
        let nanos = match self.ticks_per_second {
            NANOS => ticks,
            1_000_000 => ticks * 1000,
            resolution => ticks * NANOS / resolution,
        };
        let nanos = i64::try_from(nanos + i128::from(self.offset_seconds) * NANOS);
        nanos.map(Time::from_nanos).map_err(|_| "its time is not within 292 years of 1970".into())
    }
}

#[derive(Default)]
struct Section {
    interfaces: Vec<CaptureInterface>,
    is_recording: bool,
}

#[derive(Clone, Copy)]
enum CaptureFormat {
    Unknown,
    Pcap { link: Linktype, nanos_per_tick: i64, header: usize },
    Pcapng,
}

pub(super) struct CaptureFile<R> {
    input: R,
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    /// Whether the input broke off, perhaps between records, and whether its end has been given.
    is_cut: bool,
    is_over: bool,
    /// Whether the input itself has failed, rather than what it holds.
    has_failed: bool,
    format: CaptureFormat,
    order: ByteOrder,
    section: Section,
}

impl<R: Read> CaptureFile<R> {
    pub fn new(input: R) -> CaptureFile<R> {
        let (buffer, section) = (vec![0; 1 << 17], Section::default());
        let (format, order) = (CaptureFormat::Unknown, ByteOrder::Little);
        CaptureFile {
            input,
            buffer,
            start: 0,
            end: 0,
            is_cut: false,
            is_over: false,
            has_failed: false,
            format,
            order,
            section,
        }
    }

    /// Whether all that has arrived has been read, so that the next record may be long in coming.
    pub fn is_drained(&self) -> bool {
        self.start == self.end
    }

    /// Ends the file after an error, and says what is left of it.
    pub fn abandon(&mut self) -> Remainder {
        self.is_over = true;
        if self.has_failed {
            return Remainder::Unreadable;
        }
        while self.buffer[self.start..self.end].iter().all(|&byte| byte == 0) {
            self.start = self.end;
            match self.refill(1) {
                Ok(true) => {}
                Ok(false) => return Remainder::Zeros,
                Err(_) => break,
            }
        }
        Remainder::Damaged
    }

    /// The next record, or what is wrong with it.
    #[inline(always)]
    pub fn next(&mut self) -> Result<CaptureRecord<'_>, String> {
        match self.format {
            _ if self.is_over => Ok(CaptureRecord::End),
            CaptureFormat::Pcap { link, nanos_per_tick, header } => {
                self.packet(link, nanos_per_tick, header)
            }
            CaptureFormat::Pcapng => self.block(),
            CaptureFormat::Unknown => self.file_header(),
        }
    }

    /// Reads until `length` bytes are in hand, and says whether the input had that many.
    #[inline]
    fn has(&mut self, length: usize) -> Result<bool, String> {
        if self.end - self.start >= length { Ok(true) } else { self.refill(length) }
    }

    fn refill(&mut self, length: usize) -> Result<bool, String> {
        if length > MAX_RECORD {
            return Err(format!("the capture is damaged: a record claims to have {length} bytes"));
        }
        self.buffer.copy_within(self.start..self.end, 0);
        (self.start, self.end) = (0, self.end - self.start);
        self.buffer.resize(self.buffer.len().max(length), 0);
        while self.end < length {
            match self.input.read(&mut self.buffer[self.end..]) {
                Ok(0) => return Ok(false),
                Ok(count) => self.end += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                // A compressed capture whose writer was killed.
                Err(error) if error.kind() == ErrorKind::UnexpectedEof => {
                    self.is_cut = true;
                    return Ok(false);
                }
                Err(error) => {
                    let is_damage =
                        matches!(error.kind(), ErrorKind::InvalidData | ErrorKind::InvalidInput);
                    self.has_failed = !is_damage;
                    return Err(error.to_string());
                }
            }
        }
        Ok(true)
    }

    fn ending(&mut self) -> CaptureRecord<'static> {
        self.is_over = true;
        match self.end - self.start {
            0 if !self.is_cut => CaptureRecord::End,
            left => CaptureRecord::Cut(left),
        }
    }

    fn file_header(&mut self) -> Result<CaptureRecord<'_>, String> {
        const HEADER: usize = 24;
        if !self.has(HEADER)? {
            return Err("the capture ends within its own header".into());
        }
        let header = &self.buffer[self.start..][..HEADER];
        self.format = match header.first_chunk().copied().and_then(pcap_magic) {
            None => CaptureFormat::Pcapng,
            Some((magic, order)) => {
                self.order = order;
                self.start += HEADER;
                CaptureFormat::Pcap {
                    // The upper half tells of frame check sequences, which IP's length cuts off.
                    link: Linktype((order.u32(header, 20) & 0xffff) as i32),
                    nanos_per_tick: if magic == NANOSECONDS { 1 } else { 1000 },
                    header: if magic == MODIFIED { 24 } else { 16 },
                }
            }
        };
        Ok(CaptureRecord::Other)
    }

    /// A pcap packet. The file's snap length is not held against it, as writers get that wrong.
    #[inline(always)]
    fn packet(
        &mut self,
        link: Linktype,
        tick: i64,
        header: usize,
    ) -> Result<CaptureRecord<'_>, String> {
        if !self.has(header)? {
            return Ok(self.ending());
        }
        let field = |at| self.order.u32(&self.buffer[self.start..][..16], at);
        let (seconds, ticks, kept, sent) = (field(0), field(4), field(8), field(12));
        if [seconds, ticks, kept, sent] == [0; 4] {
            return Err("the capture is damaged: a record is all zeros".into());
        }
        if !self.has(header.saturating_add(kept as usize))? {
            return Ok(self.ending());
        }
        let data = &self.buffer[self.start + header..][..kept as usize];
        self.start += header + data.len();
        let time = Time::from_seconds(seconds.into()) + Time::from_nanos(i64::from(ticks) * tick);
        let missing = sent.saturating_sub(kept) as usize;
        Ok(CaptureRecord::Packet(CapturedPacket {
            time: Some(time),
            interface: 0,
            link,
            data,
            missing,
            dropped: 0,
        }))
    }

    #[inline]
    fn block(&mut self) -> Result<CaptureRecord<'_>, String> {
        const EMPTY_BLOCK: usize = 12;
        if !self.has(EMPTY_BLOCK)? {
            return Ok(self.ending());
        }
        if self.buffer[self.start..].starts_with(&SECTION) {
            self.order = if self.buffer[self.start + 8] == 0x1a {
                ByteOrder::Big
            } else {
                ByteOrder::Little
            };
        }
        let length = self.order.u32(&self.buffer, self.start + 4) as usize;
        if !self.has(length)? {
            return Ok(self.ending());
        }
        let bytes = &self.buffer[self.start..][..length];
        let is_framed = length >= EMPTY_BLOCK && bytes[4..8] == bytes[length - 4..];
        let parsed = match self.order {
            ByteOrder::Little => pcap_parser::parse_block_le(bytes),
            ByteOrder::Big => pcap_parser::parse_block_be(bytes),
        };
        match parsed {
            Ok((_, block)) if is_framed => {
                let record = self.section.record(block, self.order, bytes)?;
                self.start += length;
                Ok(record)
            }
            _ => Err("the capture is damaged: a block does not fit its stated length".into()),
        }
    }
}

impl Section {
    #[inline]
    fn interface(&mut self, number: u32) -> Result<&mut CaptureInterface, String> {
        let unknown = || format!("the capture is damaged: it describes no interface {number}");
        self.interfaces.get_mut(number as usize).ok_or_else(unknown)
    }

    #[inline]
    fn record<'a>(
        &mut self,
        block: Block<'a>,
        order: ByteOrder,
        bytes: &'a [u8],
    ) -> Result<CaptureRecord<'a>, String> {
        Ok(match block {
            Block::EnhancedPacket(block) => {
                let dropped = order.option(&block.options, DROP_COUNT).unwrap_or(0);
                let fields = [block.ts_high, block.ts_low, block.caplen, block.origlen];
                self.packet(block.if_id, fields, block.data, dropped)?
            }
            Block::Unknown(block)
                if order.u32(bytes, 0) == OBSOLETE_PACKET && block.data.len() >= 20 =>
            {
                let fields = [4, 8, 12, 16].map(|at| order.u32(block.data, at));
                let dropped = Some(order.u16(block.data, 2)).filter(|&count| count != u16::MAX);
                let interface = order.u16(block.data, 0).into();
                self.packet(interface, fields, &block.data[20..], dropped.unwrap_or(0).into())?
            }
            Block::SimplePacket(block) => {
                let &mut CaptureInterface { link, snap_length, .. } = self.interface(0)?;
                let kept = block.origlen.min(snap_length.wrapping_sub(1).saturating_add(1));
                let data = &bytes[12..bytes.len() - 4];
                let data = &data[..data.len().min(kept as usize)];
                let missing = block.origlen as usize - data.len();
                CaptureRecord::Packet(CapturedPacket {
                    time: None,
                    interface: 0,
                    link,
                    data,
                    missing,
                    dropped: 0,
                })
            }
            Block::SectionHeader(block) => {
                let application = block.shb_userappl().and_then(Result::ok).unwrap_or_default();
                if application != RECORDING && application.starts_with("fedcheck recording ") {
                    return Err("this recording needs a later version of fedcheck".into());
                }
                *self = Section { interfaces: Vec::new(), is_recording: application == RECORDING };
                if self.is_recording { CaptureRecord::Recording } else { CaptureRecord::Other }
            }
            Block::InterfaceDescription(block) if self.interfaces.len() < MAX_INTERFACES => {
                let base: i128 = if block.if_tsresol < 0x80 { 10 } else { 2 };
                let exponent = u32::from(block.if_tsresol & 0x7f);
                let offset = order.option(&block.options, OptionCode::IfTsoffset);
                self.interfaces.push(CaptureInterface {
                    link: block.linktype,
                    snap_length: block.snaplen,
                    ticks_per_second: base.saturating_pow(exponent),
                    offset_seconds: offset.unwrap_or(0) as i64,
                    dropped: 0,
                });
                CaptureRecord::Other
            }
            Block::InterfaceDescription(_) => {
                return Err(format!("there are more than {MAX_INTERFACES} interfaces"));
            }
            Block::InterfaceStatistics(block) if self.is_recording => {
                let comments = block.options.iter().filter(|o| o.code == OptionCode::Comment);
                let comments = comments.filter_map(|o| o.as_str().ok()).map(String::from);
                let time = self.interface(block.if_id)?.time(block.ts_high, block.ts_low)?;
                CaptureRecord::Clock(time, comments.collect())
            }
            Block::InterfaceStatistics(block) => {
                let count = |code| order.option(&block.options, code).filter(|&n| n != u64::MAX);
                let counts = [OptionCode::IsbIfDrop, OptionCode::IsbOsDrop].map(count);
                let total = counts.into_iter().flatten().fold(0, u64::saturating_add);
                let interface = self.interface(block.if_id)?;
                let fresh = total.saturating_sub(interface.dropped);
                interface.dropped += fresh;
                if fresh > 0 { CaptureRecord::Dropped(fresh) } else { CaptureRecord::Other }
            }
            Block::Custom(_) | Block::SystemdJournalExport(_) => CaptureRecord::Numbered,
            _ => CaptureRecord::Other,
        })
    }

    #[inline]
    fn packet<'a>(
        &mut self,
        number: u32,
        [high, low, kept, sent]: [u32; 4],
        padded: &'a [u8],
        dropped: u64,
    ) -> Result<CaptureRecord<'a>, String> {
        let interface = self.interface(number)?;
        interface.dropped = interface.dropped.saturating_add(dropped);
        let data = &padded[..padded.len().min(kept as usize)];
        let (time, missing) =
            (interface.time(high, low)?, (sent as usize).saturating_sub(data.len()));
        Ok(CaptureRecord::Packet(CapturedPacket {
            time: Some(time),
            interface: number,
            link: interface.link,
            data,
            missing,
            dropped,
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Item;
    use std::{path::Path, process::Command};

    /// Each record's time; none where it has none.
    fn times(file: &[u8]) -> Vec<Option<Time>> {
        let (mut file, mut times) = (CaptureFile::new(file), Vec::new());
        loop {
            match file.next().unwrap() {
                CaptureRecord::Packet(packet) => times.push(packet.time),
                CaptureRecord::Numbered => times.push(None),
                CaptureRecord::End => return times,
                _ => {}
            }
        }
    }

    #[test]
    #[ignore = "needs ../shared and tshark"]
    fn other_captures_have_tsharks_packets_and_no_message() {
        let folders = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data/captures");
        let list = |folder: &Path| folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
        let mut paths: Vec<_> = list(&folders).flat_map(|folder| list(&folder)).collect();
        paths.retain(|path| {
            path.extension().is_some_and(|ending| ending == "pcap" || ending == "pcapng")
        });
        assert!(paths.len() > 60);
        for path in paths {
            let output = Command::new("tshark")
                .args([
                    "-n",
                    "--disable-protocol",
                    "eth",
                    "-T",
                    "fields",
                    "-e",
                    "frame.time_epoch",
                    "-r",
                ])
                .arg(&path)
                .output()
                .unwrap();
            let lines = String::from_utf8(output.stdout).unwrap();
            let expected: Vec<Option<Time>> = lines.lines().map(|line| line.parse().ok()).collect();
            let bytes = std::fs::read(&path).unwrap();
            assert_eq!(times(&bytes), expected, "{}", path.display());
            let is_example = path.ends_with("siso_std_002_annex_b_example.pcap");
            let mut options = crate::ReadOptions::default();
            options.protocol.steps = Some(crate::Steps::Dis);
            let mut reader = crate::open(&path, &options).unwrap();
            let items = std::iter::repeat_with(|| reader.read(&mut Default::default()).unwrap());
            let steps =
                items.take_while(|&item| item != Item::End).filter(|&item| item == Item::Step);
            assert_eq!(steps.count(), 2 * usize::from(is_example), "{}", path.display());
        }
    }
}
