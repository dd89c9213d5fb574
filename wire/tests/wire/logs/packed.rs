use super::{read, read_with};
use ruzstd::encoding::{CompressionLevel, compress_to_vec};
use std::io::{Cursor, Write};
use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

const LOG: &str = "time,a\n1,2\n";

fn zstd(text: &str) -> Vec<u8> {
    compress_to_vec(text.as_bytes(), CompressionLevel::Uncompressed)
}

fn zip(files: &[(&str, &[u8])], method: CompressionMethod) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in files {
        writer.start_file(*name, SimpleFileOptions::default().compression_method(method)).unwrap();
        writer.write_all(content).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

fn damaged(mut file: Vec<u8>) -> Vec<u8> {
    let at = file.windows(3).position(|part| part == b"1,2").unwrap();
    file[at] = b'0';
    file
}

#[test]
fn zstd_may_have_many_frames() {
    let skipped = b"\x50\x2a\x4d\x18\x02\0\0\0ab".to_vec();
    let packed = compress_to_vec(LOG.as_bytes(), CompressionLevel::Fastest);
    assert_eq!(read([skipped, packed, zstd("3,4\n")].concat()).shown(), ["1 a=2", "3 a=4"]);
    read(damaged(zstd(LOG))).failed_with(&["checksum"]);
}

#[test]
fn zstd_cut_anywhere_is_never_taken_as_whole() {
    let (first, whole) = (zstd(LOG).len(), [zstd(LOG), zstd("3,4\n")].concat());
    for cut in (4..whole.len()).filter(|&cut| cut != first) {
        let run = read(&whole[..cut]);
        assert!(run.error.is_some() || run.loss_kinds().contains(&"truncated_file"), "{cut}");
    }
    let long = zstd(&format!("time,a\n{}", format!("1,{}\n", "x".repeat(97)).repeat(2_000)));
    let run = read(&long[..long.len() * 3 / 4]);
    assert!(run.shown().len() > 1_000 && run.loss_kinds().contains(&"truncated_file"));
}

#[test]
fn a_zip_archive_is_its_one_file_or_the_one_named() {
    let (log, other) = (("run/a.csv", LOG.as_bytes()), ("b.csv", &b"time,b\n3,4\n"[..]));
    for method in [CompressionMethod::Stored, CompressionMethod::Deflated] {
        assert_eq!(read(zip(&[("__MACOSX/._a.csv", b"x"), log], method)).shown(), ["1 a=2"]);
        let two = zip(&[log, other], method);
        read(&two).failed_with(&["2 files", "`run/a.csv`, `b.csv`", "--member"]);
        assert_eq!(read_with(&two, |o| o.member = Some("b.csv".into())).shown(), ["3 b=4"]);
        read(&two[..two.len() / 2]).failed_with(&["cut short"]);
    }
    read(damaged(zip(&[log], CompressionMethod::Stored))).failed_with(&["checksum"]);
}

/// Each sheet is its name, its state and its rows. Style 1 is a date, and 2 a time of day.
fn workbook(sheets: &[(&str, &str, &str)]) -> Vec<u8> {
    const LINKS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let link = |id: &str, kind: &str, target: &str| {
        format!(r#"<Relationship Id="{id}" Type="{LINKS}/{kind}" Target="{target}"/>"#)
    };
    let (mut list, mut links, mut parts) = (String::new(), String::new(), Vec::new());
    for (name, state, rows) in sheets {
        list += &format!(r#"<sheet name="{name}" state="{state}" r:id="{name}"/>"#);
        links += &link(name, "worksheet", &format!("worksheets/{name}.xml"));
        parts.push((
            format!("xl/worksheets/{name}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        ));
    }
    let styles = r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/><xf numFmtId="21"/></cellXfs></styleSheet>"#;
    for (name, xml) in [
        (
            "_rels/.rels",
            format!(
                "<Relationships>{}</Relationships>",
                link("a", "officeDocument", "xl/workbook.xml")
            ),
        ),
        (
            "xl/workbook.xml",
            format!(r#"<workbook xmlns:r="{LINKS}"><sheets>{list}</sheets></workbook>"#),
        ),
        ("xl/_rels/workbook.xml.rels", format!("<Relationships>{links}</Relationships>")),
        ("xl/styles.xml", styles.into()),
    ] {
        parts.push((name.into(), xml));
    }
    let parts: Vec<_> = parts.iter().map(|(name, xml)| (name.as_str(), xml.as_bytes())).collect();
    zip(&parts, CompressionMethod::Deflated)
}

const HEADER: &str =
    r#"<row r="2"><c r="B2" t="str"><v>time</v></c><c r="C2" t="str"><v>a</v></c></row>"#;

fn row(number: u32, style: u32, time: &str, cell: &str) -> String {
    format!(
        r#"<row r="{number}"><c r="B{number}" s="{style}"><v>{time}</v></c><c r="C{number}"{cell}</c></row>"#
    )
}

#[test]
fn a_sheet_has_real_dates_and_keeps_its_row_numbers() {
    let rows = [
        HEADER.into(),
        row(3, 1, "25570", "><v>1.234</v>"),
        row(5, 1, "25570.000694444443", r#" t="str"><v>x, "y"</v>"#),
        row(6, 1, "25570.500005787", r#" t="e"><v>#DIV/0!</v>"#),
        row(7, 1, "25570.9999999999", "><f>1+1</f>"),
    ];
    let file = workbook(&[("Empty", "visible", ""), ("Run", "visible", &rows.concat())]);
    for run in [read(&file), read_with(&file, |o| o.decimal = "comma".parse().ok())] {
        assert_eq!(
            run.shown(),
            ["86400 a=1.234", "86460 a=x, \"y\"", "129600.5 a=#DIV/0!", "172800 a=#N/A"]
        );
        assert_eq!((run.lines(), run.loss_kinds()), (vec![3, 5, 6, 7], vec![]));
    }
    let clocks = [HEADER.into(), row(3, 2, "0.75", ">"), row(4, 2, "1.25", ">")].concat();
    assert_eq!(read(workbook(&[("Run", "visible", &clocks)])).shown(), ["64800", "108000"]);
}

#[test]
fn no_sheet_is_passed_over_unless_another_is_named() {
    let [one, two] = ["1", "2"].map(|time| HEADER.to_owned() + &row(3, 0, time, ">"));
    let file = workbook(&[("A", "visible", &one), ("B", "hidden", &two)]);
    read(&file).failed_with(&["2 sheets", "--sheet", "hidden: `B`"]);
    assert_eq!(read_with(&file, |o| o.sheet = Some("B".into())).shown(), ["2"]);
    read_with(&file, |o| o.sheet = Some("C".into())).failed_with(&["`C`", "`A`, `B`"]);
    let far = HEADER.to_owned() + r#"<row r="1000000"><c r="XFD1000000"><v>1</v></c></row>"#;
    read(workbook(&[("A", "visible", &far)])).failed_with(&["limit of 512 MiB"]);
}
