//! Zstandard, zip and workbooks. A workbook is built around the input, as its checksums would
//! stop any mutation of a whole one.

#![no_main]

use std::io::{Cursor, Write};
use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

const LINKS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
const STYLES: &str = r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/><xf numFmtId="46"/></cellXfs></styleSheet>"#;

fn workbook(rows: &[u8]) -> Vec<u8> {
    let link = |kind: &str, target: &str| {
        format!(
            r#"<Relationships><Relationship Id="a" Type="{LINKS}/{kind}" Target="{target}"/></Relationships>"#
        )
    };
    let book = format!(
        r#"<workbook xmlns:r="{LINKS}"><sheets><sheet name="a" r:id="a"/></sheets></workbook>"#
    );
    let sheet = [&b"<worksheet><sheetData>"[..], rows, b"</sheetData></worksheet>"].concat();
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in [
        ("_rels/.rels", link("officeDocument", "xl/workbook.xml").into_bytes()),
        ("xl/workbook.xml", book.into_bytes()),
        ("xl/_rels/workbook.xml.rels", link("worksheet", "worksheets/a.xml").into_bytes()),
        ("xl/styles.xml", STYLES.into()),
        ("xl/worksheets/a.xml", sheet),
    ] {
        let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
        writer.start_file(name, stored).unwrap();
        writer.write_all(&content).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    fedcheck_fuzz::read(&match bytes {
        [b'<', ..] => workbook(bytes),
        [b'P', b'K', ..] => bytes.into(),
        _ => [b"\x28\xb5\x2f\xfd", bytes].concat(),
    });
});
