//! Files that people type: assertions, models, scenarios and dictionaries.

use crate::{Diagnostic, Diagnostics};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs::File, hash, io::Read, ops::Range};

const MAX_SOURCE_BYTES: u64 = 16 << 20;

/// The decoded text of a file, and its name. Clones share the text.
#[derive(Clone, Debug)]
pub struct Source(Arc<Text>);

#[derive(Debug)]
struct Text {
    name: String,
    path: Option<PathBuf>,
    text: String,
    line_starts: Vec<usize>,
}

/// A stretch of a source.
#[derive(Clone, Debug)]
pub struct Span {
    source: Source,
    range: Range<usize>,
}

/// A name as a file writes it. Two are equal if their text is, wherever they stand.
#[derive(Clone, Debug)]
pub struct Reference {
    /// The name, without quotes or backticks.
    pub text: String,
    /// Where it is written.
    pub span: Span,
}

impl PartialEq for Reference {
    fn eq(&self, other: &Reference) -> bool {
        self.text == other.text
    }
}

impl Eq for Reference {}

impl hash::Hash for Reference {
    fn hash<H: hash::Hasher>(&self, state: &mut H) {
        self.text.hash(state);
    }
}

impl Source {
    /// Text that is already in memory. Every kind of line ending becomes `\n`.
    pub fn new(name: impl Into<String>, text: &str) -> Source {
        Source::with_path(name.into(), None, text)
    }

    fn with_path(name: String, path: Option<PathBuf>, text: &str) -> Source {
        let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
        let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
        let breaks = text.match_indices('\n').map(|(at, _)| at + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        Source(Arc::new(Text { name, path, text, line_starts }))
    }

    /// Reads a file of at most 16 MiB in UTF-8, UTF-16 or Windows-1252.
    pub fn read(path: &Path) -> Result<Source, Diagnostics> {
        let name = path.display().to_string();
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MAX_SOURCE_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|error| Diagnostic::error(format!("cannot read {name}: {error}")))?;
        if bytes.len() as u64 > MAX_SOURCE_BYTES {
            return Err(
                Diagnostic::error(format!("{name} is larger than the limit of 16 MiB")).into()
            );
        }
        Source::decode_file(name, Some(path.into()), &bytes)
    }

    /// Decodes UTF-8, UTF-16 with or without a byte-order mark, what an XML declaration names, or
    /// else Windows-1252.
    pub fn decode(name: String, bytes: &[u8]) -> Result<Source, Diagnostics> {
        Source::decode_file(name, None, bytes)
    }

    fn decode_file(
        name: String,
        path: Option<PathBuf>,
        bytes: &[u8],
    ) -> Result<Source, Diagnostics> {
        let encoding =
            Source::marked_encoding(bytes).unwrap_or_else(|| match str::from_utf8(bytes) {
                Ok(_) => UTF_8,
                Err(_) => declared_encoding(bytes).unwrap_or(WINDOWS_1252),
            });
        let (text, malformed) = encoding.decode_with_bom_removal(bytes);
        if malformed || text.contains('\0') {
            let message = format!("{name} is not text in UTF-8, UTF-16 or Windows-1252");
            return Err(Diagnostic::error(message).into());
        }
        Ok(Source::with_path(name, path, &text))
    }

    /// The encoding that the start of a file shows, by a byte-order mark or by UTF-16's zero bytes.
    pub fn marked_encoding(start: &[u8]) -> Option<&'static Encoding> {
        match (Encoding::for_bom(start), start) {
            (Some((encoding, _)), _) => Some(encoding),
            (None, [1..=255, 0, 1..=255, 0, ..]) => Some(UTF_16LE),
            (None, [0, 1..=255, 0, 1..=255, ..]) => Some(UTF_16BE),
            _ => None,
        }
    }

    /// The file's name, as the user gave it.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The file that it was read from; none for text in memory.
    pub fn path(&self) -> Option<&Path> {
        self.0.path.as_deref()
    }

    /// Its file, or the one that its name suggests.
    pub fn location(&self) -> &Path {
        self.path().unwrap_or(Path::new(self.name()))
    }

    /// The file that a path written in this source means. Windows' separators work everywhere.
    pub fn beside(&self, written: &str) -> PathBuf {
        let folder = self.location().parent().unwrap_or(Path::new(""));
        let (portable, literal) = (folder.join(written.replace('\\', "/")), folder.join(written));
        if !portable.exists() && literal.exists() { literal } else { portable }
    }

    /// The whole text.
    pub fn text(&self) -> &str {
        &self.0.text
    }

    /// The stretch between two byte offsets, moved inside the text and onto whole characters.
    pub fn span(&self, range: Range<usize>) -> Span {
        let start = self.text().floor_char_boundary(range.start);
        let end = self.text().ceil_char_boundary(range.end.clamp(start, self.text().len()));
        Span { source: self.clone(), range: start..end }
    }
}

/// What `<?xml version="1.0" encoding="..."?>` names. An editor that has saved the file in its own
/// code page leaves a declaration of Unicode standing, so that is not believed.
fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let label =
        str::from_utf8(declaration).ok()?.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    Encoding::for_label_no_replacement(label.as_bytes())
        .filter(|known| known.output_encoding() != UTF_8)
}

impl Span {
    /// The source that the span is in.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// The byte offsets in the source.
    pub fn range(&self) -> Range<usize> {
        self.range.clone()
    }

    /// The text that the span covers.
    pub fn text(&self) -> &str {
        &self.source.text()[self.range()]
    }

    /// The line on which the span starts, from 1.
    pub fn line(&self) -> usize {
        self.source.0.line_starts.partition_point(|&start| start <= self.range.start)
    }

    /// The character in that line at which the span starts, from 1.
    pub fn column(&self) -> usize {
        self.source.text()[self.line_start()..self.range.start].chars().count() + 1
    }

    pub(crate) fn line_start(&self) -> usize {
        self.source.0.line_starts[self.line() - 1]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let text = "# caf\u{e9}\r\nassert a: p;\r\n";
        let utf16 = |bom: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
            format!("{bom}{text}").encode_utf16().flat_map(bytes).collect()
        };
        for bytes in [
            format!("\u{feff}{text}").into_bytes(),
            text.replace("\r\n", "\r").into_bytes(),
            WINDOWS_1252.encode(text).0.into_owned(),
            utf16("\u{feff}", u16::to_le_bytes),
            utf16("\u{feff}", u16::to_be_bytes),
            utf16("", u16::to_le_bytes),
            utf16("", u16::to_be_bytes),
        ] {
            let source = Source::decode("a.tl".into(), &bytes).unwrap();
            assert_eq!(source.text(), "# caf\u{e9}\nassert a: p;\n");
        }
    }

    #[test]
    fn an_xml_file_is_read_in_the_code_page_that_it_declares() {
        for (label, letter) in [("windows-1251", '\u{439}'), ("UTF-8", '\u{e9}')] {
            let start = format!("<?xml version='1.0' encoding='{label}'?><a>");
            let source =
                Source::decode("a.xml".into(), &[start.as_bytes(), b"\xe9"].concat()).unwrap();
            assert!(source.text().ends_with(letter), "{label}");
        }
    }

    #[test]
    fn a_binary_file_is_refused() {
        assert!(Source::decode("a.tl".into(), b"\x7fELF\0\0\0").is_err());
    }

    #[test]
    fn columns_count_characters() {
        let span = Source::new("a.tl", "x\n\u{25a1} p").span(6..7);
        assert_eq!((span.line(), span.column(), span.text()), (2, 3, "p"));
    }
}
