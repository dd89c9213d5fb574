//! Zip archives, which hold a log or are a workbook.

use super::{choose, workbook};
use crate::{ReadOptions, any_reader::Bytes};
use flate2::{CrcReader, read::DeflateDecoder};
use std::io::{self, Cursor, Read};
use zip::{CompressionMethod, ZipArchive, result::ZipError};

/// The index of an archive is at its end, so all of it is held.
const MAX_ARCHIVE_BYTES: u64 = 1 << 30;

pub(super) fn damaged(error: ZipError) -> String {
    format!("this zip archive or workbook is damaged or cut short: {error}")
}

pub(super) fn open(bytes: Bytes, options: &mut ReadOptions) -> Result<Bytes, String> {
    let mut whole = Vec::new();
    bytes
        .take(MAX_ARCHIVE_BYTES + 1)
        .read_to_end(&mut whole)
        .map_err(|error| format!("cannot read: {error}"))?;
    if whole.len() as u64 > MAX_ARCHIVE_BYTES {
        return Err("this zip archive is larger than the limit of 1 GiB; unpack it, or pipe it through `unzip -p`".into());
    }
    let mut archive = ZipArchive::new(Cursor::new(whole)).map_err(damaged)?;
    let has = |name| archive.index_for_name(name).is_some();
    if has("xl/workbook.xml") {
        return workbook::open(archive, options);
    } else if has("[Content_Types].xml") || has("mimetype") {
        return Err(
            "this is an office document, but no .xlsx workbook: save the sheet as .xlsx or CSV"
                .into(),
        );
    }
    let (mut names, mut indices) = (Vec::new(), Vec::new());
    for (index, name) in archive.file_names().enumerate() {
        let name = name.map_err(damaged)?;
        // Folders, and what macOS adds to every archive.
        if !name.ends_with(['/', '\\'])
            && !name.starts_with("__MACOSX/")
            && !name.ends_with(".DS_Store")
        {
            names.push(name.into_owned());
            indices.push(index);
        }
    }
    let chosen = choose(&names, options.member.take().as_deref(), "file", "--member")?;
    let member = archive.by_index_raw(indices[chosen]).map_err(damaged)?;
    let (method, checksum) = (member.compression(), member.crc32());
    let is_read = matches!(method, CompressionMethod::Stored | CompressionMethod::Deflated);
    let Some(start) = member.data_start().filter(|_| is_read && !member.encrypted()) else {
        return Err(format!(
            "`{}` is encrypted, or compressed by another method than deflate: unpack it",
            names[chosen]
        ));
    };
    let size = member.compressed_size();
    drop(member);
    // The library's own reader borrows the archive, and so could not be handed on.
    let mut whole = archive.into_inner();
    whole.set_position(start);
    let bytes: Bytes = match method {
        CompressionMethod::Stored => Box::new(whole.take(size)),
        _ => Box::new(DeflateDecoder::new(whole.take(size))),
    };
    Ok(Box::new(Checked { bytes: CrcReader::new(bytes), checksum }))
}

struct Checked {
    bytes: CrcReader<Bytes>,
    checksum: u32,
}

impl Read for Checked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.bytes.read(buffer)? {
            0 if !buffer.is_empty() && self.bytes.crc().sum() != self.checksum => {
                Err(io::Error::other("the zip checksum is wrong, so the file is damaged"))
            }
            count => Ok(count),
        }
    }
}
