//! The files of DIS recorders, which keep each datagram with its time and without its addresses.

use super::framing::stated_length;
use crate::any_reader::Bytes;
use crate::protocol::{Protocol, describe_by};
use crate::{Item, LossKind, Losses, Position, ReadError, ReceivedAt, StepReader};
use base64::{Engine, prelude::BASE64_STANDARD};
use fedcheck_base::{Step, Time};
use std::io::{self, BufRead, BufReader, Cursor, ErrorKind, Read};

const OPEN_DIS_START: &[u8] = b"# Start, ENCODING_";
const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";
/// Enough for a time and a PDU's header in any of the formats.
const SAMPLE: usize = 128;
/// Room for the largest datagram, at five characters a byte.
const MAX_LINE: u64 = 1 << 20;
/// Disco's 64 bits of milliseconds and 16 of length.
const DISCO_HEADER: usize = 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum RecorderFormat {
    /// A line for each datagram: 8 bytes of nanoseconds and then its own, in decimal or base64.
    OpenDis,
    /// A line of seconds, then a line of bytes in hexadecimal.
    Kdis,
    Disco,
}

/// The format of an input, if it is a recorder's, and the input again. It reads past `magic` only
/// while that may be so, lest a pipe stall.
pub(crate) fn recognise(
    magic: &[u8],
    mut input: Bytes,
) -> io::Result<(Option<RecorderFormat>, Bytes)> {
    let mut start = magic.to_vec();
    if !may_be_recording(&start) {
        return Ok((None, input));
    }
    input.read_exact(&mut start)?;
    while start.len() < SAMPLE && may_be_recording(&start) {
        match input.by_ref().take(1).read_to_end(&mut start) {
            Ok(1) => {}
            // The reader that is chosen meets the error again.
            _ => break,
        }
    }
    Ok((format_of(&start), Box::new(Cursor::new(start).chain(input))))
}

fn may_be_recording(start: &[u8]) -> bool {
    let text = start.strip_prefix(BYTE_ORDER_MARK).unwrap_or(start);
    let is_like = |mark: &[u8]| text.iter().zip(mark).all(|(a, b)| a == b);
    let mut lines = text.split(|&byte| byte == b'\n');
    let is_of = |line: Option<&[u8]>, bytes: &[u8]| {
        line.unwrap_or_default().iter().all(|byte| bytes.contains(byte))
    };
    !text.is_empty()
        && ([OPEN_DIS_START, b"[0,", b"AAA", b"\0\0"].into_iter().any(is_like)
            || is_of(lines.next(), b"0123456789.\r \t")
                && lines
                    .next()
                    .is_none_or(|line| matches!(line, [] | [b'0'] | [b'0', b'1'..=b'7', ..])))
}

fn format_of(start: &[u8]) -> Option<RecorderFormat> {
    let is_pdu = |bytes: &[u8]| stated_length(bytes).is_some();
    if let [0, 0, _, _, _, _, _, _, high, low, ref pdu @ ..] = *start {
        let length = usize::from(u16::from_be_bytes([high, low]));
        return stated_length(pdu)
            .filter(|&stated| stated <= length)
            .map(|_| RecorderFormat::Disco);
    }
    let text = String::from_utf8_lossy(start.strip_prefix(BYTE_ORDER_MARK).unwrap_or(start));
    let mut lines = text.lines().map(str::trim);
    let first = lines.next()?;
    // The sample ends anywhere, so only the header of the first PDU is looked at.
    let is_open_dis = match first.split_once("],[") {
        Some((_, pdu)) => decimal(pdu.split([',', ']']).take(12)).is_some_and(|pdu| is_pdu(&pdu)),
        None => [28, 29]
            .into_iter()
            .filter_map(|end| open_dis(first.get(..end)?))
            .any(|(_, pdu)| is_pdu(&pdu)),
    };
    if is_open_dis || first.as_bytes().starts_with(OPEN_DIS_START) {
        return Some(RecorderFormat::OpenDis);
    }
    let header = hexadecimal(lines.next()?.split_whitespace().take(12))?;
    (first.parse::<Time>().is_ok() && is_pdu(&header)).then_some(RecorderFormat::Kdis)
}

fn decimal<'a>(words: impl Iterator<Item = &'a str>) -> Option<Vec<u8>> {
    let byte = |word: &str| word.trim().parse::<i16>().ok().filter(|n| (-128..256).contains(n));
    words.map(|word| Some(byte(word)? as u8)).collect()
}

fn hexadecimal<'a>(words: impl Iterator<Item = &'a str>) -> Option<Vec<u8>> {
    words.map(|word| u8::from_str_radix(word, 16).ok()).collect()
}

fn open_dis(line: &str) -> Option<(Time, Vec<u8>)> {
    let line = line.split('#').next()?.trim_end();
    let mut bytes = Vec::new();
    if let Some(lists) = line.strip_prefix('[') {
        for list in lists.strip_suffix(']')?.split("],[") {
            bytes.extend(decimal(list.split(','))?);
        }
    } else {
        line.split(',').try_for_each(|part| BASE64_STANDARD.decode_vec(part, &mut bytes).ok())?;
    }
    let (nanos, datagram) = bytes.split_first_chunk()?;
    Some((Time::from_nanos(i64::from_be_bytes(*nanos)), datagram.into()))
}

/// A recorder's file as a run.
pub(crate) struct RecorderFile {
    input: BufReader<Bytes>,
    format: RecorderFormat,
    protocol: Box<dyn Protocol>,
    /// The last record's time, and the last line or record.
    at: ReceivedAt,
    has_ended: bool,
}

impl RecorderFormat {
    pub fn position(self) -> Position {
        if self == RecorderFormat::Disco { Position::Packet } else { Position::Line }
    }
}

impl RecorderFile {
    pub fn new(format: RecorderFormat, mut protocol: Box<dyn Protocol>, input: Bytes) -> Self {
        let recorder = protocol.recorder_mut();
        *recorder = crate::LossRecorder::new(vec![recorder.input(0).into()], format.position());
        let (input, at) = (BufReader::with_capacity(1 << 16, input), ReceivedAt::default());
        RecorderFile { input, format, protocol, at, has_ended: false }
    }

    /// The next line that is neither blank nor a comment.
    fn line(&mut self) -> io::Result<Option<String>> {
        loop {
            let mut line = Vec::new();
            match self.input.by_ref().take(MAX_LINE).read_until(b'\n', &mut line)? as u64 {
                0 => return Ok(None),
                MAX_LINE => {
                    return Err(io::Error::other("a line is longer than the limit of 1 MiB"));
                }
                _ => self.at.origin.position += 1,
            }
            let line = String::from_utf8_lossy(line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&line));
            match line.trim() {
                text if text.starts_with("# Start, ENCODING_") => {
                    let is_read =
                        ["PLAINTEXT", "BASE64"].iter().any(|it| text[18..].starts_with(it));
                    if !is_read {
                        let cause = "only the plain-text and base64 encodings of open-dis are read";
                        return Err(io::Error::other(cause));
                    }
                }
                text if text.is_empty() || text.starts_with('#') => {}
                text => return Ok(Some(text.into())),
            }
        }
    }

    /// Hands the next datagram to the protocol, and says whether there was a record.
    fn take_record(&mut self) -> io::Result<bool> {
        let record = if self.format == RecorderFormat::Disco {
            if self.input.fill_buf()?.is_empty() {
                return Ok(false);
            }
            self.at.origin.position += 1;
            let mut header = [0; DISCO_HEADER];
            self.input.read_exact(&mut header)?;
            let [millis @ .., high, low] = header;
            let mut datagram = vec![0; u16::from_be_bytes([high, low]).into()];
            self.input.read_exact(&mut datagram)?;
            Some((Time::from_nanos(i64::from_be_bytes(millis).saturating_mul(1_000_000)), datagram))
        } else {
            let Some(line) = self.line()? else { return Ok(false) };
            match (self.format, line.parse::<Time>()) {
                (RecorderFormat::OpenDis, _) => open_dis(&line),
                (_, Ok(time)) => {
                    let line = self.line()?.ok_or(ErrorKind::UnexpectedEof)?;
                    hexadecimal(line.split_whitespace()).map(|datagram| (time, datagram))
                }
                (_, Err(_)) => None,
            }
        };
        match record {
            Some((time, datagram)) => {
                self.at.time = time;
                self.protocol.datagram(self.at, None, &datagram, false);
            }
            None => self.lose(LossKind::UnreadableLine, "this is no record of a datagram"),
        }
        Ok(true)
    }

    fn lose(&mut self, kind: LossKind, words: &str) {
        self.protocol.recorder_mut().record(self.at, kind, || words.into());
    }
}

impl StepReader for RecorderFile {
    fn read(&mut self, step: &mut Step) -> Result<Item, ReadError> {
        while !self.protocol.next(step) {
            if self.has_ended {
                return Ok(Item::End);
            }
            self.has_ended = match self.take_record() {
                Ok(has_more) => !has_more,
                Err(error) if error.kind() == ErrorKind::UnexpectedEof => {
                    self.lose(LossKind::TruncatedFile, "the file ends within this record");
                    true
                }
                Err(error) => {
                    let error = ReadError::new(self.protocol.recorder().input(0), error);
                    return Err(ReadError {
                        position: Some(self.at.origin.position.max(1)),
                        ..error
                    });
                }
            };
        }
        Ok(Item::Step)
    }

    describe_by!(protocol);

    fn losses(&self) -> Losses {
        self.protocol.recorder().losses()
    }

    fn format(&self) -> crate::Format {
        let recorder = match self.format {
            RecorderFormat::OpenDis => "open-dis",
            RecorderFormat::Kdis => "KDIS",
            RecorderFormat::Disco => "Disco",
        };
        let name = format!("a DIS recording of {recorder}");
        crate::Format::new(name, true, fedcheck_base::TimeStyle::Unix)
    }

    fn notes(&self) -> Vec<String> {
        self.protocol.notes()
    }
}
