//! What `compose` and a federate manager say to each other, on the manager's standard streams.
//!
//! A launcher may hand its command line to a shell, as `ssh` does. So that line is always the same,
//! and all that a user wrote travels here. A message is a mark and then JSON, on one line. What a
//! launcher or a login script prints has no mark.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use std::io::{self, Read, Write};
use std::path::Path;
use std::time::Duration;

const MARK: &str = "fedcheck-manager/";
const VERSION: &str = "1 ";
/// Encoded, this fits in one of the lines that are relayed whole.
pub const CHUNK_BYTES: usize = 48 << 10;
/// How often `compose` says that it is there, and how long a manager on another host goes on
/// without hearing so. A cut network closes no stream.
pub const HEARTBEAT: Duration = Duration::from_secs(5);
pub const MAX_SILENCE: Duration = Duration::from_secs(60);
/// Stands in an [`Order`] for the manager's own folder. No real argument can hold it.
pub const FOLDER: &str = "\0";
/// Where, in that folder, a process runs on another host.
pub const WORK: &str = "work";

/// To a manager.
#[derive(Serialize, Deserialize)]
pub enum Instruction {
    /// For the manager's folder.
    File(Chunk),
    /// The next argument of the process.
    Argument(String),
    Start(Order),
    Alive,
    Stop,
}

#[derive(Serialize, Deserialize)]
pub struct Order {
    /// None for the manager's own `fedcheck`.
    pub program: Option<String>,
    /// Whether `compose` is on another host. A `program` then runs in [`WORK`].
    pub is_remote: bool,
    /// The files in [`WORK`] to send back at the end.
    pub fetched: Vec<String>,
}

/// From a manager.
#[derive(Serialize, Deserialize)]
pub enum Notice {
    Started,
    Output(Bytes),
    Error(Bytes),
    File(Chunk),
    /// The process has ended, and so has its group. It is the last notice.
    Ended {
        code: Option<i32>,
        status: String,
    },
}

/// The next part of a file.
#[derive(Serialize, Deserialize)]
pub struct Chunk {
    pub name: String,
    pub is_first: bool,
    pub is_executable: bool,
    pub bytes: Bytes,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Bytes(pub Vec<u8>);

impl From<Bytes> for String {
    fn from(bytes: Bytes) -> String {
        BASE64_STANDARD.encode(bytes.0)
    }
}

impl TryFrom<String> for Bytes {
    type Error = base64::DecodeError;

    fn try_from(text: String) -> Result<Bytes, Self::Error> {
        BASE64_STANDARD.decode(text).map(Bytes)
    }
}

pub fn write(out: &mut impl Write, message: &impl Serialize) -> io::Result<()> {
    out.write_all(format!("{MARK}{VERSION}{}\n", serde_json::to_string(message)?).as_bytes())?;
    out.flush()
}

/// The message in a line, if it has one.
pub fn read<T: DeserializeOwned>(line: &[u8]) -> Option<Result<T, String>> {
    let line = String::from_utf8_lossy(line);
    Some(match line.split_once(MARK)?.1.strip_prefix(VERSION) {
        Some(json) => {
            serde_json::from_str(json).map_err(|it| format!("a message is garbled: {it}"))
        }
        None => Err("the two hosts have releases of fedcheck that do not work together".into()),
    })
}

impl Chunk {
    /// Hands on all of `content` as the file `name`.
    pub fn split(
        name: &str,
        is_executable: bool,
        mut content: impl Read,
        mut take: impl FnMut(Chunk) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut is_first = true;
        loop {
            let mut bytes = Vec::new();
            let count = content.by_ref().take(CHUNK_BYTES as u64).read_to_end(&mut bytes)?;
            take(Chunk { name: name.into(), is_first, is_executable, bytes: Bytes(bytes) })?;
            if count < CHUNK_BYTES {
                return Ok(());
            }
            is_first = false;
        }
    }

    /// As [`split`](Self::split), for the file at `path`.
    pub fn split_file(
        name: &str,
        path: &Path,
        take: impl FnMut(Chunk) -> io::Result<()>,
    ) -> io::Result<()> {
        let about = path.metadata()?;
        if !about.is_file() {
            return Err(io::Error::other("it is not a plain file"));
        }
        #[cfg(unix)]
        let is_executable = std::os::unix::fs::MetadataExt::mode(&about) & 0o111 != 0;
        #[cfg(not(unix))]
        let is_executable = true;
        Chunk::split(name, is_executable, std::fs::File::open(path)?, take)
    }

    /// Adds it to the file at `path`.
    pub fn store(&self, path: &Path) -> Result<(), String> {
        let mut options = std::fs::File::options();
        options.create(true).write(true).truncate(self.is_first).append(!self.is_first);
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(
            &mut options,
            if self.is_executable { 0o777 } else { 0o666 },
        );
        path.parent()
            .map_or(Ok(()), std::fs::create_dir_all)
            .and_then(|()| options.open(path)?.write_all(&self.bytes.0))
            .map_err(|error| format!("cannot write {}: {error}", path.display()))
    }
}
