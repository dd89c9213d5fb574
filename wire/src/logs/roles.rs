//! Which of a log's columns or keys holds the time, and which the event.

use super::tally::{LineTally, excerpt};
use crate::LossKind;
use crate::{ReadOptions, TimeUnit};
use fedcheck_base::spelling::{nearest, without_unit};

/// Names that mean the time of the row, best first, as `folded` writes them.
const TIME_NAMES: [&str; 8] = [
    "time",
    "timestamp",
    "datetime",
    "simtime",
    "simulationtime",
    "logicaltime",
    "elapsedtime",
    "eventtime",
];
/// The same for the names that Trick and tshark give it. All but a date are in seconds.
const TOOL_TIME_NAMES: [&str; 6] = [
    "sys.exec.out.time",
    "frame.time_epoch",
    "frame.time_relative",
    "frame.time_utc",
    "frame.time",
    "_ws.col.Time",
];
/// Words that may mean the time, but may as well name an ordinary variable.
const DOUBTFUL_WORDS: [&str; 16] = [
    "t", "ts", "date", "clock", "elapsed", "epoch", "utc", "seconds", "secs", "millis", "when",
    "zeit", "temps", "heure", "tiempo", "tid",
];
/// Words after a time's name that say nothing of its unit.
const QUALIFIERS: [&str; 9] = ["utc", "gmt", "z", "zulu", "local", "iso", "unix", "epoch", "in"];

/// The column that holds the time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct TimeColumn {
    pub index: usize,
    pub unit: Option<TimeUnit>,
}

/// The words of `Time (ms)`, `time_ms` or `timeMs`, in lower case.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut previous = ' ';
    for c in name.chars() {
        if c.is_uppercase() && previous.is_lowercase() {
            spaced.push(' ');
        }
        spaced.extend(c.to_lowercase());
        previous = c;
    }
    spaced
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(Into::into)
        .collect()
}

fn folded(name: &str) -> String {
    words(name).concat()
}

/// A name without what it says of unit, zone and layout, and that unit.
fn stem(name: &str) -> (String, Option<TimeUnit>) {
    let lower = name.to_lowercase();
    if let Some((stem, layout)) = lower.split_once(['(', '[', '\u{ff08}'])
        && (layout.contains("mm:ss") || layout.contains("hh:mm"))
    {
        let unit = match layout.trim_end_matches([')', ']', '\u{ff09}']) {
            "hh:mm" => "min",
            layout if layout.starts_with("mm:ss") => "s",
            _ => "",
        };
        return (folded(stem), TimeUnit::named(unit));
    }
    let mut words = words(name);
    let mut unit = None;
    while let [_, .., last] = &words[..] {
        match TimeUnit::named(last) {
            Some(named) if unit.is_none() => unit = Some(named),
            _ if QUALIFIERS.contains(&last.as_str()) => {}
            _ => break,
        }
        words.pop();
    }
    (words.concat(), unit)
}

fn tool_time(name: &str) -> Option<usize> {
    TOOL_TIME_NAMES.iter().position(|known| *known == without_unit(name).unwrap_or(name))
}

/// How well a name fits the time, the best being least; none if it does not.
pub(super) fn time_rank(name: &str, options: &ReadOptions) -> Option<(usize, u8)> {
    if options.untimed {
        return None;
    }
    let (whole, (stem, _)) = (folded(name), stem(name));
    let rank = |(index, wanted): (usize, &str)| match folded(wanted) {
        _ if name == wanted => Some((index, 0)),
        wanted if wanted.is_empty() => None,
        wanted if whole == wanted => Some((index, 1)),
        wanted => (stem == wanted).then_some((index, 2)),
    };
    match &options.time_columns[..] {
        [] if let Some(index) = tool_time(name) => Some((TIME_NAMES.len() + index, 0)),
        // In `queue.time` and `time.s`, the dot is a path.
        [] if name.contains('.') && !name.contains(['(', '[']) => None,
        [] => TIME_NAMES.into_iter().enumerate().find_map(rank),
        given => given.iter().map(String::as_str).enumerate().find_map(rank),
    }
}

/// How well a name fits the event, the best being least; none if it does not.
pub(super) fn event_rank(name: &str, options: &ReadOptions) -> Option<(usize, u8)> {
    let rank = |(index, wanted): (usize, &str)| {
        let fits = name == wanted || (!folded(name).is_empty() && folded(name) == folded(wanted));
        fits.then_some((index, u8::from(name != wanted)))
    };
    match &options.event_columns[..] {
        [] => name.eq_ignore_ascii_case("event").then_some((0, u8::from(name != "event"))),
        given => given.iter().map(String::as_str).enumerate().find_map(rank),
    }
}

/// The unit of time that a name such as `latency_ms` gives.
pub(super) fn unit_in(name: &str) -> Option<TimeUnit> {
    stem(name).1
}

pub(super) fn is_date(name: &str) -> bool {
    stem(name).0 == "date"
}

/// The best of the names by `rank`. It is an error if `option` gave names and none is there.
fn best(
    names: &[&str],
    rank: impl Fn(&str) -> Option<(usize, u8)>,
    given: &[String],
    option: &str,
) -> Result<Option<usize>, String> {
    let ranked = || names.iter().enumerate().filter_map(|(index, name)| Some((rank(name)?, index)));
    let Some((top, index)) = ranked().min() else {
        return given.first().map_or(Ok(None), |given| Err(absent(given, names, option)));
    };
    match ranked().find(|&(rank, other)| rank == top && names[other] != names[index]) {
        Some((_, other)) => {
            let (one, other) = (excerpt(names[index]), excerpt(names[other]));
            Err(format!("both `{one}` and `{other}` could be meant; choose one with {option}"))
        }
        None => Ok(Some(index)),
    }
}

pub(super) fn absent(given: &str, names: &[&str], option: &str) -> String {
    let cure = match nearest(given, names.iter().copied()) {
        Some(near) => format!("did you mean `{near}`?"),
        None => format!("it has {}", excerpt(&names.join(", "))),
    };
    format!("{option} names `{given}`, which this log does not have; {cure}")
}

pub(super) fn event_column(names: &[&str], options: &ReadOptions) -> Result<Option<usize>, String> {
    best(names, |name| event_rank(name, options), &options.event_columns, "--event-column")
}

/// The error for a bound such as `5s` on a log whose steps are only numbered.
pub(super) fn lacks_time(cure: &str) -> String {
    format!(
        "a bound has a unit of time, but this log has no `time`; {cure}, or count steps with a bound that has no unit"
    )
}

/// Finds the time among the names on `line`. Where it only might be there, that is remarked on.
pub(super) fn time_column(
    names: &[&str],
    options: &ReadOptions,
    line: u64,
    tally: &mut LineTally,
) -> Result<Option<TimeColumn>, String> {
    if options.untimed {
        return Ok(None);
    }
    let found =
        best(names, |name| time_rank(name, options), &options.time_columns, "--time-column")?;
    if let Some(index) = found {
        let name = names[index];
        let of_tool = tool_time(name).and(TimeUnit::named("s"));
        return Ok(Some(TimeColumn {
            index,
            unit: stem(name).1.or(TimeUnit::named(name)).or(of_tool),
        }));
    }
    let doubtful = names.iter().find(|name| {
        let is_time = |word: &String| TIME_NAMES.contains(&word.as_str());
        DOUBTFUL_WORDS.contains(&stem(name).0.as_str()) || words(name).iter().any(is_time)
    });
    let cure = match doubtful {
        Some(name) => format!("if `{}` is the time, name it with --time-column", excerpt(name)),
        None => "name it with --time-column".into(),
    };
    if options.first_clock.is_some() {
        return Err(format!("a log that is merged needs a `time`; {cure}"));
    }
    if options.shortest_duration.is_some() {
        return Err(lacks_time(&cure));
    } else if options.time_format.is_some() {
        return Err(format!("--time-format is given, but the log has no `time`; {cure}"));
    }
    if doubtful.is_some() || options.expects_time {
        let what = format!(
            "there is no `time`, so the steps are numbered 0, 1, 2; {cure}, and if not, give --no-time"
        );
        tally.record(LossKind::NoTimeColumn, line, what);
    }
    Ok(None)
}
