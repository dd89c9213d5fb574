//! Opening a log or capture, whose format is recognised by its content and never by its name.

use crate::any_reader::{AnyReader, Bytes};
use crate::live::Pipe;
use crate::unpack::unpacker;
use crate::{ByteCount, ReadError, ReadOptions, StepReader, Stop, logs, merge, traffic};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::{fs::File, ops::ControlFlow, sync::Arc};

/// Enough for every magic number, and no longer than a header and one row, lest a pipe stall.
const MAGIC_BYTES: usize = 4;
const MAX_LAYERS: usize = 2;

/// Formats that are mistaken for logs, and what to do about each.
const FOREIGN: [(&[u8], &str); 10] = [
    (b"\xd0\xcf\x11\xe0", "an old or encrypted Excel workbook: save it as .xlsx or CSV"),
    (b"7z\xbc\xaf", "a 7-Zip archive: unpack it"),
    (b"\x04\x22\x4d\x18", "compressed with LZ4: pipe it through `lz4 -dc`"),
    (b"\x89HDF", "an HDF5 file: export it as CSV"),
    (b"\x89MCA", "an MCAP recording: export it as CSV or JSON Lines"),
    (b"\xfd7zX", "compressed with xz: pipe it through `xz -dc`"),
    (b"BZh9", "compressed with bzip2: pipe it through `bzip2 -dc`"),
    (b"%PDF", "a PDF document, not a log"),
    (b"\xff\xfe\0\0", "in UTF-32: save it as UTF-8"),
    (b"\0\0\xfe\xff", "in UTF-32: save it as UTF-8"),
];

/// Opens a file, or standard input for `-`. Its steps come in the order of their times.
pub fn open(path: &Path, options: &ReadOptions) -> Result<Box<dyn StepReader + Send>, ReadError> {
    let is_stdin = path == Path::new("-");
    let name = if is_stdin { "standard input".into() } else { path.display().to_string() };
    if let Some((_, log)) = options.in_memory.iter().find(|(own, _)| own == path) {
        return log.open(&name, options);
    }
    let mut stream: Bytes = match is_stdin {
        true => Box::new(io::stdin()),
        false => Box::new(File::open(path).map_err(|error| ReadError::unreadable(&name, &error))?),
    };
    let mut options = options.clone();
    options.protocol.file = (!is_stdin && path.is_file()).then(|| path.into());
    let is_file = if is_stdin { Path::new("/dev/stdin") } else { path }.is_file();
    if let Some(stop) = options.stop.as_ref().filter(|_| !is_file) {
        stream = Box::new(Pipe::new(stream, stop.clone()));
    }
    open_stream(&name, stream, &options)
}

/// Opens several files as one run, merged by time.
pub fn open_merged(
    paths: &[PathBuf],
    options: &ReadOptions,
) -> Result<Box<dyn StepReader + Send>, ReadError> {
    if let [path] = paths {
        return open(path, options);
    }
    if paths.iter().filter(|path| *path == Path::new("-")).count() > 1 {
        return Err(ReadError::new("standard input", "it can be read only once"));
    }
    let options = ReadOptions { first_clock: Some(Arc::default()), ..options.clone() };
    Ok(merge(paths.iter().map(|path| open(path, &options)).collect::<Result<_, _>>()?))
}

/// Opens a stream, which messages will call `name`. A step is ready as soon as its line is.
///
/// ```
/// # use fedcheck_base::Step;
/// # use fedcheck_wire::{Item, ReadOptions, open_stream};
/// let log = "Time (ms);Event;TN\n1500;J7.0;03000\n".as_bytes();
/// let mut reader = open_stream("a.csv", log, &ReadOptions::default())?;
/// let mut step = Step::default();
/// assert_eq!(reader.read(&mut step)?, Item::Step);
/// assert_eq!(format!("{} {step}", step.time()), "1.5 J7.0(TN=03000)");
/// # Ok::<(), fedcheck_wire::ReadError>(())
/// ```
pub fn open_stream(
    name: &str,
    stream: impl Read + Send + 'static,
    options: &ReadOptions,
) -> Result<Box<dyn StepReader + Send>, ReadError> {
    if options.is_live && options.reorder == Some(fedcheck_base::Time::MAX) {
        return Err(ReadError::new(
            name,
            "--sort must wait for the end; give --reorder, or use `check`",
        ));
    }
    let (progress, stop) = (options.progress.clone(), options.stop.clone().unwrap_or_default());
    let options = &mut options.clone();
    let (magic, bytes) = unpacked(name, Box::new(Counted { stream, progress, stop }), options)?;
    recognise(name, &magic, bytes, options)
}

/// What is inside any compression or archive, and a copy of its start.
pub(crate) fn unpacked(
    name: &str,
    mut bytes: Bytes,
    options: &mut ReadOptions,
) -> Result<(Vec<u8>, Bytes), ReadError> {
    for _ in 0..=MAX_LAYERS {
        let mut magic = Vec::new();
        let peeked = bytes.by_ref().take(MAGIC_BYTES as u64).read_to_end(&mut magic);
        peeked.map_err(|error| ReadError::unreadable(name, &error))?;
        bytes = Box::new(io::Cursor::new(magic.clone()).chain(bytes));
        if let Some((_, what)) = FOREIGN.iter().find(|(mark, _)| magic.starts_with(mark)) {
            return Err(ReadError::new(name, format!("this is {what}")));
        }
        let Some(unpack) = unpacker(&magic) else { return Ok((magic, bytes)) };
        bytes = unpack(bytes, options).map_err(|cause| ReadError::new(name, cause))?;
    }
    Err(ReadError::new(name, format!("it is compressed more than {MAX_LAYERS} times over")))
}

/// Chooses the reader. `bytes` is the whole input, and `magic` a copy of its start.
fn recognise(
    name: &str,
    magic: &[u8],
    bytes: Bytes,
    options: &ReadOptions,
) -> Result<AnyReader, ReadError> {
    match traffic::open(name, magic, bytes, options)? {
        ControlFlow::Break(reader) => Ok(reader),
        ControlFlow::Continue(bytes) => logs::open(name, magic, bytes, options),
    }
}

struct Counted<R> {
    stream: R,
    progress: ByteCount,
    stop: Stop,
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // An error and not the end, at which half a line would be taken for a whole one.
        if self.stop.is_set() {
            return Err(io::Error::other("the reading was stopped"));
        }
        self.stream.read(buffer).inspect(|&count| self.progress.add(count))
    }
}
