//! Logs that a program holds, and that are read as files are.

use crate::any_reader::AnyReader;
use crate::logs::FrameReader;
use crate::{Frame, ReadError, ReadOptions, open_stream, order::ordered};
use std::{io::Cursor, sync::Arc};

/// A log in memory. Clones share it.
#[derive(Clone)]
pub enum MemoryLog {
    /// What a file would hold, in any format.
    Bytes(Arc<[u8]>),
    /// A table of typed columns.
    Frame(Arc<Frame>),
}

impl MemoryLog {
    pub(crate) fn open(&self, name: &str, options: &ReadOptions) -> Result<AnyReader, ReadError> {
        match self {
            MemoryLog::Bytes(bytes) => open_stream(name, Cursor::new(bytes.clone()), options),
            MemoryLog::Frame(frame) => {
                let reader = FrameReader::new(name, frame.clone(), options);
                Ok(ordered(reader.map_err(|cause| ReadError::new(name, cause))?, options))
            }
        }
    }
}
