//! A stream as numbered lines of UTF-8, whatever its encoding and line ends.

use crate::{ReadError, ReadOptions, any_reader::Bytes};
use encoding_rs::{Decoder, UTF_8, WINDOWS_1252};
use fedcheck_base::Source;
use std::borrow::Cow;
use std::collections::VecDeque;
use std::io::{self, Read};

/// The longest line, or row with line breaks in it.
pub(super) const MAX_LINE_BYTES: usize = 4 << 20;
/// Small enough to stay in the second-level cache.
const CHUNK_BYTES: usize = 64 << 10;
/// Zeros after the data, at which every scan stops, so that scans can load whole words.
const PADDING: usize = 64;

/// One line, without its line end.
#[derive(Clone, Debug, Default)]
pub(super) struct TextLine {
    pub text: String,
    /// From 1.
    pub number: u64,
    /// False if the input ends inside the line.
    pub terminated: bool,
}

pub(super) struct Lines {
    pub name: String,
    source: Bytes,
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    /// The number of the last line taken from the buffer.
    number: u64,
    /// The last line ended in a carriage return, so a line feed may still belong to it.
    after_return: bool,
    /// The last line that was searched for ended in a carriage return.
    ends_in_return: bool,
    ended: bool,
    /// The compressed stream stopped before its end mark.
    pub cut_short: bool,
    /// The first line whose bytes make little sense in the encoding that was taken for them.
    pub garbled: Option<u64>,
    /// Lines that were read to recognise the format, and are to be read again.
    returned: VecDeque<TextLine>,
}

impl Lines {
    pub fn new(name: &str, magic: &[u8], bytes: Bytes, options: &ReadOptions) -> Lines {
        let encoding = Source::marked_encoding(magic).or(options.charset.map(|charset| charset.0));
        let source = match encoding {
            Some(encoding) if encoding != UTF_8 => {
                let decoder = encoding.new_decoder_with_bom_removal();
                Box::new(Transcoded { bytes, decoder: Some(decoder), ready: VecDeque::new() })
            }
            _ => bytes,
        };
        Lines {
            name: name.into(),
            source,
            buffer: vec![0; CHUNK_BYTES + PADDING],
            start: 0,
            end: 0,
            number: 0,
            after_return: false,
            ends_in_return: false,
            ended: false,
            cut_short: false,
            garbled: None,
            returned: VecDeque::new(),
        }
    }

    pub fn error(&self, line: u64, cause: impl Into<String>) -> ReadError {
        let mut cause = cause.into();
        if self.garbled == Some(line) {
            cause += "; the line is not UTF-8, so it may need --encoding";
        }
        ReadError { input: self.name.clone(), position: Some(line), cause }
    }

    /// The bytes from the start of the next line, followed by zeros, for a fast path to scan.
    /// It is empty while lines that were put back are waiting.
    #[inline]
    pub fn window(&self) -> &[u8] {
        if self.returned.is_empty() { &self.buffer[self.start..self.end + PADDING] } else { &[] }
    }

    /// Takes some `lines` of `length` bytes in all, the last line feed included.
    #[inline]
    pub fn consume(&mut self, length: usize, lines: u64) {
        self.start += length;
        self.after_return = false;
        self.number += lines;
    }

    /// The number of the last line that was taken from the input.
    pub fn number(&self) -> u64 {
        self.number
    }

    pub fn ends_in_return(&self) -> bool {
        self.ends_in_return
    }

    /// Whether the next line may be a while in coming.
    pub fn would_wait(&self) -> bool {
        let waiting = self.buffer[self.start..self.end].trim_ascii_start();
        !self.ended && memchr::memchr2(b'\n', b'\r', waiting).is_none()
    }

    pub fn put_back(&mut self, lines: impl IntoIterator<Item = TextLine>) {
        let mut lines: VecDeque<_> = lines.into_iter().collect();
        lines.append(&mut self.returned);
        self.returned = lines;
    }

    /// Overwrites `line` with the next one; false at the end of the input.
    pub fn next(&mut self, line: &mut TextLine) -> Result<bool, ReadError> {
        if let Some(returned) = self.returned.pop_front() {
            *line = returned;
            return Ok(true);
        }
        let mut searched = 0;
        loop {
            if self.after_return {
                self.finish_line_end();
            }
            let data = &self.buffer[self.start..self.end];
            let found = memchr::memchr2(b'\n', b'\r', &data[searched..]).map(|at| searched + at);
            let length = found.unwrap_or(data.len());
            if length > MAX_LINE_BYTES {
                return Err(self.too_long(self.number + 1));
            }
            if found.is_none() && !self.ended {
                searched = length;
                self.fill()?;
                continue;
            }
            if data.is_empty() {
                return Ok(false);
            }
            self.number += 1;
            (line.number, line.terminated) = (self.number, found.is_some());
            if !decode(&data[..length], &mut line.text) {
                self.garbled.get_or_insert(self.number);
            }
            self.after_return = data.get(length) == Some(&b'\r');
            self.ends_in_return = self.after_return;
            self.start += length + usize::from(line.terminated);
            if self.after_return {
                self.finish_line_end();
            }
            return Ok(true);
        }
    }

    pub fn too_long(&self, line: u64) -> ReadError {
        self.error(
            line,
            format!("the line is longer than the limit of {} MiB", MAX_LINE_BYTES >> 20),
        )
    }

    /// Takes the rest of CR LF, or of the CR CR LF that a doubly translated file has.
    fn finish_line_end(&mut self) {
        self.start += match self.buffer[self.start..self.end] {
            [] => return,
            [b'\r'] => 1,
            [b'\n', ..] => {
                self.after_return = false;
                1
            }
            [b'\r', b'\n', ..] => {
                self.after_return = false;
                2
            }
            _ => {
                self.after_return = false;
                0
            }
        };
    }

    /// Reads once, so that a pipe is never asked for more than it has.
    fn fill(&mut self) -> Result<(), ReadError> {
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        if self.end + CHUNK_BYTES / 2 + PADDING > self.buffer.len() {
            self.buffer.resize(self.buffer.len() * 2, 0);
        }
        let room = self.end..self.buffer.len() - PADDING;
        match self.source.read(&mut self.buffer[room]) {
            Ok(0) => self.ended = true,
            Ok(count) => self.end += count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                (self.ended, self.cut_short) = (true, true);
            }
            Err(error) => return Err(ReadError::unreadable(&self.name, &error)),
        }
        self.buffer[self.end..][..PADDING].fill(0);
        Ok(())
    }
}

/// A line without the colour codes that a captured terminal leaves in it.
pub(super) fn uncoloured(text: &str) -> Cow<'_, str> {
    let Some((first, rest)) = text.split_once("\x1b[") else { return text.into() };
    let after_code = |part| {
        str::split_once(part, |c: char| c.is_ascii_alphabetic()).map_or("", |(_, after)| after)
    };
    std::iter::once(first).chain(rest.split("\x1b[").map(after_code)).collect::<String>().into()
}

/// Reads UTF-8, and what is not as Windows-1252; false if the text looks like neither.
fn decode(bytes: &[u8], text: &mut String) -> bool {
    // Joined files have byte-order marks inside; DOS ends a file with ^Z, and a crash with zeros.
    let mut bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
    while let [rest @ .., 0 | 0x1a] = bytes {
        bytes = rest;
    }
    text.clear();
    if let Ok(valid) = str::from_utf8(bytes) {
        text.push_str(valid.trim_start_matches('\u{feff}'));
        return true;
    }
    for chunk in bytes.utf8_chunks() {
        text.extend([chunk.valid(), &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0]);
    }
    // Western words seldom have three accents in a row; words in other scripts nearly always.
    !bytes.windows(3).any(|run| run.iter().all(|byte| !byte.is_ascii()))
}

/// Another encoding as UTF-8.
struct Transcoded {
    bytes: Bytes,
    /// None after the end.
    decoder: Option<Decoder>,
    ready: VecDeque<u8>,
}

impl Read for Transcoded {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let (true, Some(decoder)) = (self.ready.is_empty(), &mut self.decoder) {
            let mut raw = [0; CHUNK_BYTES / 2];
            let count = self.bytes.read(&mut raw)?;
            let room = decoder.max_utf8_buffer_length(count).expect("a chunk is small");
            let mut text = String::with_capacity(room);
            // With room for the worst case, all of the chunk is taken.
            let _ = decoder.decode_to_string(&raw[..count], &mut text, count == 0);
            self.ready = text.into_bytes().into();
            if count == 0 {
                self.decoder = None;
            }
        }
        self.ready.read(buffer)
    }
}
