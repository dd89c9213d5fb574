//! Zstandard. The library decodes one frame; a file may have many, and may be cut short.

use crate::any_reader::Bytes;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};
use std::io::{self, BufRead, BufReader, Read};

/// An empty last block and a checksum. It makes the decoder give up the window that it holds.
const END_OF_FRAME: &[u8] = &[1, 0, 0, 0, 0, 0, 0];

pub(super) struct ZstdDecoder {
    source: Source,
    frame: FrameDecoder,
}

struct Source {
    bytes: BufReader<Bytes>,
    /// The decoder asked for more than there is.
    ran_out: bool,
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(buffer)?;
        self.ran_out |= count == 0 && !buffer.is_empty();
        Ok(count)
    }
}

impl ZstdDecoder {
    pub fn new(bytes: Bytes) -> ZstdDecoder {
        ZstdDecoder {
            source: Source { bytes: BufReader::new(bytes), ran_out: false },
            frame: FrameDecoder::new(),
        }
    }

    /// Starts the next frame; false at the end of the file.
    fn next_frame(&mut self) -> io::Result<bool> {
        let stored = self.frame.get_checksum_from_data();
        if stored.is_some() && stored != self.frame.get_calculated_checksum() {
            return Err(io::Error::other("the zstd checksum is wrong, so the file is damaged"));
        }
        if self.source.bytes.fill_buf()?.is_empty() {
            return Ok(false);
        }
        match self.frame.reset(&mut self.source) {
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length,
                ..
            })) => {
                io::copy(&mut self.source.by_ref().take(length.into()), &mut io::sink())?;
            }
            Err(error) if !self.source.ran_out => return Err(damaged(&error)),
            _ => {}
        }
        Ok(true)
    }
}

fn damaged(error: &FrameDecoderError) -> io::Error {
    match error {
        FrameDecoderError::WindowSizeTooBig { max, .. } => io::Error::other(format!(
            "its zstd window is past the limit of {} MiB; pipe it through `zstd -dc --long=31`",
            max >> 20
        )),
        _ => io::Error::other(format!("the zstd stream is damaged: {error}")),
    }
}

impl Read for ZstdDecoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let one_block = || BlockDecodingStrategy::UptoBlocks(1);
        while self.frame.can_collect() == 0 {
            if self.source.ran_out {
                return Err(io::ErrorKind::UnexpectedEof.into());
            } else if self.frame.is_finished() {
                if !self.next_frame()? {
                    return Ok(0);
                }
            } else if let Err(error) = self.frame.decode_blocks(&mut self.source, one_block()) {
                if !self.source.ran_out {
                    return Err(damaged(&error));
                }
                self.frame.decode_blocks(END_OF_FRAME, one_block()).map_err(|it| damaged(&it))?;
            }
        }
        self.frame.read(buffer)
    }
}
