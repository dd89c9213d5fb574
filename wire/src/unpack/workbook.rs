//! One sheet of an `.xlsx` workbook as CSV, a line a row, so that it is read as any table is.

use super::{archive::damaged, choose};
use crate::{DecimalMark, Delimiter, ReadOptions, any_reader::Bytes};
use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx, XlsxError};
use std::io::{self, Cursor, Read};
use zip::ZipArchive;

/// Bounds the workbook's XML, and the sheet as text.
const MAX_UNPACKED_BYTES: usize = 512 << 20;
/// A date before this day is a time of day, or a duration, in a format meant for dates.
const FIRST_DATE: f64 = 1_000.0;

type Workbook = Xlsx<Cursor<Vec<u8>>>;

fn too_large() -> String {
    format!(
        "unpacked, this workbook is past the limit of {} MiB; save the sheet as CSV",
        MAX_UNPACKED_BYTES >> 20
    )
}

fn unreadable(error: XlsxError) -> String {
    format!("this workbook cannot be read: {error}")
}

pub(super) fn open(
    mut archive: ZipArchive<Cursor<Vec<u8>>>,
    options: &mut ReadOptions,
) -> Result<Bytes, String> {
    // The library holds whole parts, and the sizes in an archive's index can lie.
    let mut room = MAX_UNPACKED_BYTES as u64;
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).map_err(damaged)?.take(room + 1);
        let size = io::copy(&mut part, &mut io::sink()).map_err(|error| damaged(error.into()))?;
        room = room.checked_sub(size).ok_or_else(too_large)?;
    }
    let mut workbook = Workbook::new(archive.into_inner()).map_err(unreadable)?;
    let sheet = sheet(&mut workbook, options)?;
    let merged = workbook.merge_cells_by_sheet_name(&sheet).map_err(unreadable)?;
    if let Some(cells) = merged.iter().find(|it| it.start.1 == it.end.1 && it.start.0 < it.end.0)
        && !options.is_prose
    {
        let (first, last) = (u64::from(cells.start.0) + 1, u64::from(cells.end.0) + 1);
        return Err(format!(
            "rows {first} to {last} share a merged cell; unmerge it, and give each row its value"
        ));
    }
    let text = as_csv(&mut workbook, &sheet, options.decimal)?;
    (options.delimiter, options.charset) = (Some(Delimiter(b',')), None);
    options.sheet_read = Some(sheet);
    // The mark keeps the first cells from being taken for the start of another format.
    Ok(Box::new("\u{feff}".as_bytes().chain(Cursor::new(text))))
}

/// The sheet to read. Any other that has cells, hidden or not, makes that the user's choice;
/// but of prose the first is read, and the others are told of.
fn sheet(workbook: &mut Workbook, options: &mut ReadOptions) -> Result<String, String> {
    let (mut names, mut hidden) = (Vec::new(), Vec::new());
    for sheet in workbook.sheets_metadata().to_vec() {
        if sheet.typ == SheetType::WorkSheet
            && has_cells(workbook, &sheet.name).map_err(unreadable)?
        {
            hidden.extend(
                (sheet.visible != SheetVisible::Visible).then(|| format!("`{}`", sheet.name)),
            );
            names.push(sheet.name);
        }
    }
    if options.is_prose && options.sheet.is_none() && names.len() > 1 {
        options.sheets = names;
        return Ok(options.sheets[0].clone());
    }
    match choose(&names, options.sheet.as_deref(), "sheet", "--sheet") {
        Ok(position) => Ok(names.swap_remove(position)),
        Err(cause) if hidden.is_empty() => Err(cause),
        Err(cause) => Err(format!("{cause} (hidden: {})", hidden.join(", "))),
    }
}

fn has_cells(workbook: &mut Workbook, sheet: &str) -> Result<bool, XlsxError> {
    let mut cells = workbook.worksheet_cells_reader(sheet)?;
    while let Some(cell) = cells.next_cell_with_formula()? {
        if cell.value != DataRef::Empty || cell.formula.is_some() {
            return Ok(true);
        }
    }
    Ok(false)
}

fn as_csv(
    workbook: &mut Workbook,
    sheet: &str,
    mark: Option<DecimalMark>,
) -> Result<String, String> {
    let mut cells = workbook.worksheet_cells_reader(sheet).map_err(unreadable)?;
    let (mut rows, mut size) = (Vec::<(u32, u32, String)>::new(), 0);
    let mut width = 0;
    while let Some(cell) = cells.next_cell_with_formula().map_err(unreadable)? {
        let text = match cell.value {
            // A program that writes formulas need not work them out.
            DataRef::Empty if cell.formula.is_some() => "#N/A".into(),
            DataRef::Empty => continue,
            value => cell_text(value, mark),
        };
        let (row, column) = cell.pos;
        if rows.last().is_some_and(|last| (last.0, last.1) >= (row, column)) {
            return Err(format!(
                "the cells of row {} are out of order; save the sheet again",
                u64::from(row) + 1
            ));
        }
        width = width.max(column as usize + 1);
        size += text.len() + 4;
        if size.saturating_add(width.saturating_mul(row as usize + 1)) > MAX_UNPACKED_BYTES {
            return Err(too_large());
        }
        if rows.last().is_none_or(|last| last.0 != row) {
            rows.push((row, 0, String::new()));
        }
        let (_, last_column, line) = rows.last_mut().expect("the row has just been added");
        line.extend(std::iter::repeat_n(',', (column - *last_column) as usize));
        line.push_str(&text);
        *last_column = column;
    }
    let (mut csv, mut next_row) = (String::new(), 0);
    for (row, last_column, line) in rows {
        csv.extend(std::iter::repeat_n('\n', row as usize - next_row));
        csv.push_str(&line);
        csv.extend(std::iter::repeat_n(',', width - 1 - last_column as usize));
        csv.push('\n');
        next_row = row as usize + 1;
    }
    Ok(csv)
}

/// A spreadsheet shows 15 digits, so its 0.1 + 0.2 is 0.3. A number that needs its digits keeps them.
fn as_shown(float: f64) -> f64 {
    let rounded = |places: usize| format!("{float:.places$e}").parse().unwrap_or(float);
    if float.abs() < 1e9 && rounded(14) == rounded(11) { rounded(14) } else { float }
}

fn cell_text(value: DataRef, mark: Option<DecimalMark>) -> String {
    let text = match value {
        DataRef::Int(integer) => integer.to_string(),
        DataRef::Float(float) => {
            let float = as_shown(float);
            let digits =
                if float.abs() < 1e21 { float.to_string() } else { format!("{float:+.16e}") };
            if mark == Some(DecimalMark::Comma) { digits.replace('.', ",") } else { digits }
        }
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::DateTime(time) => time_text(time),
        DataRef::Error(error) => error.to_string(),
        DataRef::SharedString(text) => text.into(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text,
        DataRef::Empty => String::new(),
    };
    let text = text.replace("\r\n", " ").replace(['\r', '\n'], " ");
    if text.contains([',', '"']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

/// A date or a clock time, to the millisecond, which is all that a spreadsheet's dates hold.
fn time_text(time: ExcelDateTime) -> String {
    let clock = |hours: u64, minutes: u64, seconds: u64, millis: u64| match millis {
        0 => format!("{hours:02}:{minutes:02}:{seconds:02}"),
        _ => format!("{hours:02}:{minutes:02}:{seconds:02}.{millis:03}"),
    };
    let days = time.as_f64();
    if time.is_duration() || days < FIRST_DATE {
        let millis = (days.abs() * 86_400_000.0).round() as u64;
        let sign = if days < 0.0 { "-" } else { "" };
        return sign.to_owned()
            + &clock(millis / 3_600_000, millis / 60_000 % 60, millis / 1000 % 60, millis % 1000);
    }
    match time.to_ymd_hms_milli() {
        (year, month, day, 0, 0, 0, 0) => format!("{year:04}-{month:02}-{day:02}"),
        (year, month, day, hours, minutes, seconds, millis) => {
            let clock = clock(hours.into(), minutes.into(), seconds.into(), millis.into());
            format!("{year:04}-{month:02}-{day:02} {clock}")
        }
    }
}
