//! The style of a log's times, from the first of them.
//!
//! A layout is taken only if it writes that time back as the log has it. Otherwise it is ISO 8601.

use super::TimeFormat;
use super::calendar::{Moment, SECOND};
use crate::DateOrder;
use fedcheck_base::{Time, TimeStyle};

const NAMED_DATES: [&str; 8] = [
    "%d %b %Y",
    "%-d %b %Y",
    "%d-%b-%Y",
    "%d-%b-%y",
    "%b %d %Y",
    "%b %-d %Y",
    "%b %d, %Y",
    "%b %-d, %Y",
];
const CLOCKS: [&str; 4] = ["%H:%M", "%-H:%M", "%I:%M", "%-I:%M"];

/// The style of a clock time or a date that was written as `text` and read as `moment`.
pub(super) fn style_of(
    text: &str,
    moment: &Moment,
    format: Option<&TimeFormat>,
    order: Option<DateOrder>,
) -> TimeStyle {
    let offset = (moment.offset.unwrap_or(0) / SECOND) as i32;
    let digits = fraction_digits(text);
    if moment.elapsed {
        let rest = text.trim_start_matches(|c: char| c.is_ascii_digit());
        let mark = &rest[..rest.find(|c: char| c.is_ascii_digit()).unwrap_or(0)];
        let has_days = mark.contains("day") || rest.contains(mark) && is_day_of_year(text);
        return TimeStyle::Elapsed { after_days: has_days.then(|| mark.into()), digits };
    }
    let show = |layout: &str| {
        let style = TimeStyle::Date { layout: layout.into(), offset, digits };
        style.show(Time::from_nanos(moment.nanos))
    };
    let found = match format {
        Some(format) => given_layout(format),
        None => layout_of(text, moment, order, &show),
    };
    let layout = found.unwrap_or_else(|| {
        let zone = if moment.offset.is_some() { " %:z" } else { "" };
        format!("{}{zone}", if moment.dated { TimeStyle::ISO } else { TimeStyle::CLOCK })
    });
    match moment.dated {
        true => TimeStyle::Date { layout, offset, digits },
        false => TimeStyle::Clock { layout, offset, digits },
    }
}

/// Whether it is as a test range writes it: `123:04:53:01`.
fn is_day_of_year(text: &str) -> bool {
    matches!(text.as_bytes(), [_, _, _, b':' | b' ', ..]) && text[4..].matches(':').count() == 2
}

/// How many digits follow the point after the seconds.
fn fraction_digits(text: &str) -> u8 {
    let clock = text.split_once(':').map_or(text, |(_, rest)| rest);
    let fraction = clock.split_once(['.', ',']).map_or("", |(_, rest)| rest);
    fraction.bytes().take_while(u8::is_ascii_digit).take(9).count() as u8
}

/// The user's layout, with room for a fraction; none if it has not even minutes.
fn given_layout(format: &TimeFormat) -> Option<String> {
    let layout = format.to_string().replace("%T", "%H:%M:%S").replace("%R", "%H:%M");
    let has_fraction = layout.split('%').skip(1).any(|field| {
        field.trim_start_matches(|c: char| c == '.' || c.is_ascii_digit()).starts_with(['f', 'N'])
    });
    let Some(seconds) = ["%S", "%s"].into_iter().find(|field| layout.contains(field)) else {
        return layout.contains("%M").then_some(layout);
    };
    Some(if has_fraction { layout } else { layout.replace(seconds, &format!("{seconds}%.f")) })
}

fn layout_of(
    text: &str,
    moment: &Moment,
    order: Option<DateOrder>,
    show: &impl Fn(&str) -> String,
) -> Option<String> {
    let mut layout = String::new();
    let mut rest = text;
    if moment.dated {
        let mut fitting = dates(order).filter_map(|it| Some((rest.strip_prefix(&show(&it))?, it)));
        let (after, date) = fitting.find(|(after, _)| after.starts_with([' ', 'T', '_', ',']))?;
        rest = after.trim_start_matches([' ', 'T', '_', ',']);
        layout = date + &after[..after.len() - rest.len()];
    }
    let noon = ["AM", "PM"].iter().any(|word| rest.to_uppercase().contains(word));
    let clocks = &CLOCKS[if noon { 2..4 } else { 0..2 }];
    let endings = [":%S,%f", ":%S%.f", ""];
    let mut clocks =
        clocks.iter().flat_map(|clock| endings.map(|ending| format!("{clock}{ending}")));
    let (ending, clock) = clocks.find_map(|it| Some((rest.strip_prefix(&show(&it))?, it)))?;
    let zone = match ["%p", "%P"].into_iter().find(|it| ending.contains(&show(it))) {
        Some(field) => ending.replace('%', "%%").replacen(&show(field), field, 1),
        // Were anything but a zone to follow, it would differ from one time to the next.
        None if ending.is_empty() || (moment.offset.is_some() && !ending.starts_with(':')) => {
            ending.replace('%', "%%")
        }
        None => return None,
    };
    Some(format!("{layout}{clock}{zone}"))
}

/// The layouts that a date may have. On the 4th of April only `order` tells two of them apart.
fn dates(order: Option<DateOrder>) -> impl Iterator<Item = String> {
    let fields: &[&str] = match order {
        Some(DateOrder::DayFirst) => &["%d/%m/%Y", "%-d/%-m/%Y", "%d/%m/%y", "%-d/%-m/%y"],
        Some(DateOrder::MonthFirst) => &["%m/%d/%Y", "%-m/%-d/%Y", "%m/%d/%y", "%-m/%-d/%y"],
        Some(DateOrder::YearFirst) => &["%y/%m/%d"],
        None => &[],
    };
    let numeric = ["%Y/%m/%d", "%Y/%-m/%-d"].iter().chain(fields);
    let marked = numeric.flat_map(|layout| ["-", "/", "."].map(|mark| layout.replace('/', mark)));
    marked.chain(NAMED_DATES.map(String::from))
}
