//! Taking off compression and archives, down to the bytes of one log.

mod archive;
mod workbook;
mod zstd;

use crate::{ReadOptions, any_reader::Bytes};
use flate2::read::MultiGzDecoder;

/// Gives what is inside `bytes`. A workbook also sets how its sheet is to be read.
type Unpacker = fn(Bytes, &mut ReadOptions) -> Result<Bytes, String>;

/// What takes one layer off a file that starts with `magic`, if it has a layer.
///
/// A stream that is cut short gives all that it can, and then `UnexpectedEof`.
pub(crate) fn unpacker(magic: &[u8]) -> Option<Unpacker> {
    match magic {
        [0x1f, 0x8b, ..] => Some(|bytes, _| Ok(Box::new(MultiGzDecoder::new(bytes)))),
        b"\x28\xb5\x2f\xfd" | [0x50..=0x5f, 0x2a, 0x4d, 0x18] => {
            Some(|bytes, _| Ok(Box::new(zstd::ZstdDecoder::new(bytes))))
        }
        b"PK\x03\x04" | b"PK\x05\x06" => Some(archive::open),
        _ => None,
    }
}

/// The position of the one that is `chosen` with `option`, or else of the only one.
fn choose(
    names: &[String],
    chosen: Option<&str>,
    noun: &str,
    option: &str,
) -> Result<usize, String> {
    const MAX_LISTED: usize = 12;
    let listed: Vec<_> = names.iter().take(MAX_LISTED).map(|name| format!("`{name}`")).collect();
    let listed = listed.join(", ") + if names.len() > MAX_LISTED { " and more" } else { "" };
    match (chosen, names.len()) {
        (_, 0) => Err(format!("it has no {noun} with anything in it")),
        (None, 1) => Ok(0),
        (None, count) => Err(format!("it has {count} {noun}s, {listed}; choose one with {option}")),
        (Some(chosen), _) => (names.iter().position(|name| name == chosen))
            .ok_or_else(|| format!("{option} names `{chosen}`, but it has only {listed}")),
    }
}
