//! Random logs, against the `csv` crate, `serde_json`, the general paths and the writer.

use super::{CELLS, NAMES, Run, exactly, read, read_with, trickle};
use fedcheck_base::{Name, Step, Time, Value};
use fedcheck_testing::{Choices, config, drawn};
use fedcheck_wire::{DecimalMark, JsonLinesWriter, ReadOptions};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use std::sync::Arc;

/// A table's first lines are previewed, and take no fast path.
const PREVIEWED: usize = 200;

fn cell() -> impl Strategy<Value = String> {
    let digits = || {
        (any::<u64>(), 1..20usize)
            .prop_map(|(n, length)| format!("{n:020}")[20 - length..].to_owned())
    };
    let numeric = (select(&["", "", "-"]), digits(), select(&[".", ".", "E", "e-", ""]), digits());
    prop_oneof![
        3 => select(CELLS).prop_map(String::from),
        1 => numeric.prop_map(|(sign, whole, mark, rest)| format!("{sign}{whole}{mark}{rest}")),
    ]
}

/// The steps of a table by the `csv` crate and `Value::parse`.
fn by_the_csv_crate(log: &[u8], delimiter: u8) -> Vec<String> {
    let mut reader = csv::ReaderBuilder::new().delimiter(delimiter).from_reader(log);
    let header = reader.headers().unwrap().clone();
    let step = |record: csv::Result<csv::StringRecord>| {
        let mut step = Step::default();
        for (name, text) in header.iter().zip(record.unwrap().iter().map(str::trim)) {
            match name {
                _ if text.is_empty() => {}
                "time" => step.set_time(text.parse().unwrap()),
                "event" => _ = step.row_event(&Name::fixed(text)),
                _ => _ = step.cell(&Name::fixed(name), Value::parse(text)),
            }
        }
        exactly(&step)
    };
    reader.records().map(step).collect()
}

fn random_step(c: &mut Choices) -> Step {
    // Few names make shapes recur, for the fast path; many make them clash with reserved keys.
    let names = &NAMES[..c.pick(&[2, 2, NAMES.len()])];
    let is_row = c.bool();
    let mut step = Step::default();
    step.reset(Time::from_nanos(c.i64(..) >> c.u32(..60)));
    for _ in 0..c.u8(..5) {
        let name = Name::fixed(c.pick(names));
        let value = match c.u8(..4) {
            0 => c.pick(CELLS).into(),
            1 => (c.u64(..) as f64 * 10f64.powi(c.i64(-60..20) as i32)).into(),
            2 => c.pick(&["x", "\u{1b}[0m\u{202e}\0"]).into(),
            _ => Value::parse(c.pick(CELLS)),
        };
        match c.u8(..if is_row { 2 } else { 5 }) {
            0 if !is_row || (step.cells().is_empty() && step.events().len() == 0) => {
                step.event(&name)
            }
            2 if step.events().len() > 0 => step.field(&name, value),
            3 => step.set(&name, value),
            4 if step.events().len() > 0 => step.alias(&name),
            _ => step.cell(&name, value),
        };
    }
    step
}

/// A header, a row, and how many rows come before a fast path is taken.
const SOUND_LOGS: &[(&str, &str, usize)] = &[
    ("time,event,p,n,tn,x\n", "5.5,go,true,-12,03000,2.50\n", PREVIEWED),
    ("x;p;time\r\n", "2,5;False;5,5\r\n", PREVIEWED),
    ("event\tp\tq\t\n", "go\t1\t\"a\"\t\n", PREVIEWED),
    ("time,n,x,p\n", "5,caf\u{e9},\"a \"\"b\"\"\nc\",\u{e9}t\u{e9}\u{a0}\n", PREVIEWED),
    ("time\tp\tx\tn\r\n", "5\t\"\u{e9}\"\t\"a,b\"\tz\r\n", PREVIEWED),
    ("", "{\"time\":5,\"x\":\"\u{e9}\\n\\u00e9\\\"\",\"p\":\"a\u{e9}\"}\n", 1),
    ("time,p\n", "2024-01-31T04:53:01.464Z,true\n", PREVIEWED),
    ("", "{\"time\": 5.5, \"event\": \"go\", \"p\": true, \"n\": -1.5, \"x\": null}\n", 1),
    (
        "",
        "{\"p\":1,\"events\":[{\"n\":2,\"event\":\"a\"},\"b\"],\"x\":{\"y\":[\"s\"]},\"time\":5}\r\n",
        1,
    ),
    ("", "{\"time\":\"04:53:01.5\",\"x\":\"\"}\n", 1),
    ("Time T/R STN RefTN\n", "00:00:01.000 R 00700 12345 Corr Req\n", 1),
];

const ODD_STARTS: &[&str] = &[
    "sep=;\nTitle\nDate;\"Time\n(ms)\";event;x\n31/01/2024;4:53:01,5 PM +01:00;go;1.234,5\n",
    "a b time\n1 2 Wed, 31 Jan 2024\n",
    "time,a\n2 days 00:00:01,1e5\n123:04:53:01,x\n",
    "{\"declares\": {\"events\": [\"a\"]}, \"time\": 1e2, \"a\": \"\\u00e9\"}\n",
];

/// Where to replace, insert or remove a byte, which is one that means something to a reader.
type Damage = Vec<(prop::sample::Index, u8, u8)>;

fn damage() -> impl Strategy<Value = Damage> {
    vec(
        (any::<prop::sample::Index>(), 0..3u8, select(b",;\t\"\r\n \0.-0159eE:{}[]\\#tT\xff\xc3")),
        1..4,
    )
}

fn damaged(text: &str, damage: Damage) -> Vec<u8> {
    let mut log = text.as_bytes().to_vec();
    for (place, how, byte) in damage {
        let at = place.index(log.len());
        match how {
            0 => log[at] = byte,
            1 => log.insert(at, byte),
            _ => _ = log.remove(at),
        }
    }
    log
}

proptest! {
    #![proptest_config(config(40))]

    #[test]
    fn tables_agree_with_the_csv_crate(
        header in (2..=5usize).prop_flat_map(|width| {
            Just(["time", "event", "a", "b", "c"][..width].to_vec()).prop_shuffle()
        }),
        (delimiter, has_return, is_quoted, has_mark) in
            (select(b",;\t"), any::<bool>(), any::<bool>(), any::<bool>()),
        // The longest logs cross the end of the buffer.
        plain_rows in prop_oneof![4 => Just(0), 12 => Just(PREVIEWED), 1 => Just(6000)],
        rows in vec((select(&["", ".5", ".000000001"]), vec(cell(), 5)), 1..120),
    ) {
        use csv::{QuoteStyle, Terminator};
        let mut writer = csv::WriterBuilder::new()
            .delimiter(delimiter)
            .terminator(if has_return { Terminator::CRLF } else { Terminator::Any(b'\n') })
            .quote_style(if is_quoted { QuoteStyle::Always } else { QuoteStyle::Necessary })
            .from_writer(Vec::new());
        writer.write_record(&header).unwrap();
        let plain = (".5", vec!["2.5".to_owned(); 5]);
        let all = std::iter::repeat_n(&plain, plain_rows + 1).chain(&rows);
        for (row, (fraction, cells)) in all.enumerate() {
            let time = format!("{row}{fraction}");
            let columns = header.iter().zip(cells);
            let cells = columns.map(|(&name, cell)| if name == "time" { &time } else { cell });
            writer.write_record(cells).unwrap();
        }
        let log = writer.into_inner().unwrap();
        let run = read_with(&log, |o| o.decimal = has_mark.then_some(DecimalMark::Point));
        let expected = by_the_csv_crate(&log, delimiter);
        prop_assert_eq!((run.error, run.losses, run.steps.len()), (None, vec![], expected.len()));
        for (step, expected) in run.steps.iter().zip(expected) {
            prop_assert_eq!(exactly(step), expected);
        }
    }

    /// The second line of a shape takes the fast path.
    #[test]
    fn json_strings_stay_text_and_numbers_keep_their_places(
        lines in vec((cell(), any::<i32>(), 0..1000u32, 3..18usize), 2..40),
    ) {
        let (mut log, mut expected) = (String::new(), Vec::new());
        for (text, whole, fraction, width) in lines.iter().filter(|line| !line.0.is_empty()) {
            let number = format!("{whole}.{fraction:0<width$}");
            log += &format!("{{\"t\": {}, \"n\": {number}}}\n", serde_json::json!(text));
            expected.push((Some(text.clone()), None, number));
        }
        let text = |value: &Value| matches!(value, Value::Text(_)).then(|| value.to_string());
        let values = |step: &Step| {
            let [t, n] = [0, 1].map(|index| &step.cells()[index].value);
            (text(t), text(n), n.to_string())
        };
        prop_assert_eq!(read(log).steps.iter().map(values).collect::<Vec<_>>(), expected);
    }

    #[test]
    fn what_is_written_is_json_and_reads_back_as_the_same_steps(
        mut steps in vec(drawn(random_step), 1..200),
    ) {
        steps.sort_by_key(Step::time);
        let mut log = Vec::new();
        let mut writer = JsonLinesWriter::new(&mut log);
        // Only in a run with declarations may a step set a name twice.
        writer.note("written");
        steps.iter().for_each(|step| writer.step(step).unwrap());
        for line in str::from_utf8(&log).unwrap().lines() {
            serde_json::from_str::<serde_json::Value>(line).unwrap();
            prop_assert_eq!(fedcheck_base::printable(line), line);
        }
        let run = read(&log);
        prop_assert_eq!((run.error, run.steps.len()), (None, steps.len()));
        for (ours, given) in run.steps.iter().zip(&steps) {
            prop_assert_eq!(exactly(ours), exactly(given));
        }
    }
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn the_fast_paths_agree_with_the_general_ones_on_damaged_logs(
        (header, row, previewed) in select(SOUND_LOGS),
        damage in damage(),
        (is_sorted, is_choosy) in any::<(bool, bool)>(),
    ) {
        let start = format!("{header}{}", row.repeat(previewed));
        let log = [start.as_bytes(), &damaged(&row.repeat(3), damage), b"\n\n"].concat();
        let mut options = ReadOptions::default();
        options.reorder = "100h".parse().ok().filter(|_| is_sorted);
        if is_choosy {
            options.wanted = Some(Arc::new(|name| name != "x" && name != "n"));
        }
        let tail = |run: Run| {
            let steps = &run.steps[run.steps.len().saturating_sub(6)..];
            format!("{:?}", (steps, &run.losses, &run.error))
        };
        let fast = Run::from_stream(std::io::Cursor::new(log.clone()), &options);
        prop_assert_eq!(tail(fast), tail(trickle(&log, &options)));
    }
}

proptest! {
    #![proptest_config(config(500))]

    #[test]
    fn a_damaged_start_gives_steps_or_an_error_that_names_the_log(
        start in select(ODD_STARTS),
        damage in damage(),
        length in any::<prop::sample::Index>(),
    ) {
        let mut log = damaged(start, damage);
        log.truncate(1 + length.index(2 * log.len()));
        let run = read(&log);
        prop_assert!(run.error.is_none_or(|error| error.starts_with("log:")));
        prop_assert!(run.steps.is_sorted_by_key(Step::time));
    }
}
