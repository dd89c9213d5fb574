//! The fast path: a whole row of plain ASCII, typed where it lies in the buffer, in one pass.
//!
//! It gives up at anything unusual, having consumed nothing, and the general path decides.

use super::{Reader, layout::Column};
use crate::text::swar;
use fedcheck_logic::{Step, Time};

/// The content of the cell at `at`, and where the cell ends.
#[inline(always)]
fn content(bytes: &[u8], at: usize, delimiter: u8) -> Option<(&[u8], usize)> {
    let mut end = swar::plain_until(bytes, at, delimiter)?;
    let mut text = bytes.get(at..end)?;
    if text.is_empty() && *bytes.get(end)? == b'"' {
        let close = swar::plain_until(bytes, at + 1, b'"').filter(|&close| bytes[close] == b'"')?;
        (text, end) = (bytes.get(at + 1..close)?, close + 1);
    }
    ends_cell(*bytes.get(end)?, delimiter).then_some((text, end))
}

#[inline(always)]
fn ends_cell(byte: u8, delimiter: u8) -> bool {
    byte == delimiter || byte == b'\n' || byte == b'\r'
}

impl Reader {
    #[inline(always)]
    pub(super) fn fast_row(&mut self, step: &mut Step) -> Option<()> {
        let (bytes, delimiter) = (self.lines.window(), self.delimiter);
        let mut time_text = None;
        let (mut at, mut end) = (0, 0);
        let mut after = delimiter;
        step.reset(self.ledger.step_number());
        for (index, &column) in self.layout.columns.iter().enumerate() {
            if after != delimiter {
                return None;
            }
            end = match column {
                Column::Cell(name) => {
                    let word = swar::word(bytes, at)?;
                    if let Some((truth, length)) = swar::truth(word)
                        && ends_cell((word >> (8 * length)) as u8, delimiter)
                    {
                        step.cell(name, truth);
                        at + length
                    } else if let Some((integer, end)) = swar::integer(bytes, at)
                        && ends_cell(bytes[end], delimiter)
                    {
                        step.cell(name, integer);
                        end
                    } else {
                        let (text, end) = content(bytes, at, delimiter)?;
                        let text = str::from_utf8(text.trim_ascii()).ok()?;
                        if !text.is_empty() {
                            let line = self.lines.number() + 1;
                            step.cell(
                                name,
                                self.numbers.value(text, index, line, &mut self.ledger).ok()?,
                            );
                        }
                        end
                    }
                }
                Column::Time => {
                    if let Some(unit) = self.times.numeric_unit()
                        && let Some((nanos, end)) = swar::scaled(bytes, at, unit, self.time_mark)
                        && ends_cell(bytes[end], delimiter)
                    {
                        step.set_time(Time::from_nanos(nanos));
                        end
                    } else {
                        let (text, end) = content(bytes, at, delimiter)?;
                        time_text = Some(text);
                        end
                    }
                }
                Column::Event => {
                    let (text, end) = content(bytes, at, delimiter)?;
                    if !text.is_empty() {
                        step.row_event(self.events.known(text.trim_ascii())?);
                    }
                    end
                }
                Column::Unused => content(bytes, at, delimiter)?.1,
            };
            after = *bytes.get(end)?;
            at = end + 1;
        }
        let mut last = end;
        while *bytes.get(last)? == delimiter {
            last += 1;
        }
        let length = match bytes.get(last..last + 2)? {
            [b'\n', _] => last + 1,
            b"\r\n" => last + 2,
            _ => return None,
        };
        let text = &bytes[..last];
        if let Some(time) = time_text {
            let time = str::from_utf8(time.trim_ascii()).ok().filter(|time| time.contains(':'))?;
            step.set_time(self.times.read(time).ok()?);
        } else if self.layout.time.is_none() && !self.is_plainly_data(text) {
            return None;
        }
        self.ledger.give(step, self.lines.number() + 1, text);
        self.lines.consume(length);
        Some(())
    }

    /// With no time to show it: whether a row is neither blank, nor an aside, nor a header.
    fn is_plainly_data(&self, row: &[u8]) -> bool {
        let first =
            row.split(|&byte| byte == self.delimiter).next().unwrap_or_default().trim_ascii();
        first.first().is_some_and(u8::is_ascii_alphanumeric)
            && !self.layout.names.iter().any(|name| name.as_bytes().eq_ignore_ascii_case(first))
    }
}
