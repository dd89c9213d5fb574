//! Seeded random logs, against the `csv` crate, `serde_json`, the general paths and the writer.

use super::{Run, read, read_with, trickle};
use crate::{DecimalMark, JsonLinesWriter, ReadOptions};
use fastrand::Rng;
use fedcheck_base::{CellRole, Name, Step, Time, Value};
use std::sync::Arc;

#[rustfmt::skip]
const CELLS: [&str; 40] = [
    "true", "false", "TRUE", "False", "truer", "fals", "", "", "0", "-0", "7", "-12", "-", "007", "-05",
    "03000", "1E001", "1e3", "0.50", "-0.0", "-12.25", "00.5", "5.", ".5", "1234567890123456",
    "12345678901234560", "1234567890123456.05", "0.123456789012345678", "99999999999999999999",
    "J3.2", "a long name of an event", " x ", "caf\u{e9}", "a,b", "a;b", "a\tb", "say \"hi\"",
    "two\nlines", "back\\slash", "#5",
];

fn pick<T: Copy>(random: &mut Rng, items: &[T]) -> T {
    items[random.usize(..items.len())]
}

/// A step with nothing left out that equality of values would overlook.
fn exactly(step: &Step) -> String {
    let events: Vec<_> = step
        .events()
        .map(|(name, fields)| {
            (name, fields.map(|field| (field.name.clone(), &field.value)).collect::<Vec<_>>())
        })
        .collect();
    let variables = step.cells().iter().filter(|cell| cell.role != CellRole::Field);
    let variables: Vec<_> = variables.map(|cell| (cell.name.clone(), &cell.value)).collect();
    let all = format!("{} {events:?} {variables:?}", step.time());
    // A whole number is the same in either form.
    all.replace("Decimal", "Integer")
}

#[test]
fn tables_agree_with_the_csv_crate() {
    for seed in 0..24 {
        let random = &mut Rng::with_seed(seed);
        let mut header = vec!["time", "event", "a", "b", "c"];
        header.truncate(random.usize(2..=5));
        random.shuffle(&mut header);
        let delimiter = pick(random, b",;\t");
        let mut writer = csv::WriterBuilder::new()
            .delimiter(delimiter)
            .terminator(pick(random, &[csv::Terminator::CRLF, csv::Terminator::Any(b'\n')]))
            .quote_style(pick(random, &[csv::QuoteStyle::Necessary, csv::QuoteStyle::Always]))
            .from_writer(Vec::new());
        writer.write_record(&header).unwrap();
        // The longest logs cross the end of the buffer.
        for row in 0..if seed < 2 { 5000 } else { 400 } {
            let time = format!("{row}{}", pick(random, &["", ".5", ".000000001"]));
            let cells = header
                .iter()
                .map(|&name| if name == "time" { &time } else { pick(random, &CELLS) });
            writer.write_record(cells).unwrap();
        }
        let log = writer.into_inner().unwrap();

        let mut expected = Vec::new();
        for record in csv::ReaderBuilder::new().delimiter(delimiter).from_reader(&log[..]).records()
        {
            let (record, mut step) = (record.unwrap(), Step::default());
            let cells = || {
                header.iter().zip(record.iter().map(str::trim)).filter(|(_, text)| !text.is_empty())
            };
            for (_, text) in cells().filter(|(name, _)| **name == "event") {
                step.event(&Name::new(text).unwrap());
            }
            for (&name, text) in cells() {
                match name {
                    "time" => step.set_time(text.parse().unwrap()),
                    "event" => {}
                    _ => _ = step.cell(&Name::fixed(name), Value::parse(text)),
                }
            }
            expected.push(exactly(&step));
        }
        let run = read_with(&log, |options| {
            options.decimal = (seed % 2 == 0).then_some(DecimalMark::Point)
        });
        assert_eq!(
            (&run.error, &run.losses, run.steps.len()),
            (&None, &vec![], expected.len()),
            "seed {seed}"
        );
        run.steps
            .iter()
            .zip(expected)
            .for_each(|(step, expected)| assert_eq!(exactly(step), expected, "seed {seed}"));
    }
}

fn random_step(random: &mut Rng, time: Time) -> Step {
    const NAMES: [&str; 14] = [
        "a",
        "b",
        "a.b",
        "time",
        "Time",
        "event",
        "EVENT",
        "events",
        "clock",
        "declares",
        ".time",
        "date",
        "caf\u{e9} \"x\"",
        "timestamp",
    ];
    // Few names make shapes recur, for the fast path; many make them clash with reserved keys.
    let names = &NAMES[..pick(random, &[2, 2, NAMES.len()])];
    let is_row = random.bool();
    let mut step = Step::default();
    step.reset(time);
    for _ in 0..random.u8(..5) {
        let name = Name::fixed(pick(random, names));
        let value = match random.u8(..4) {
            0 => pick(random, &CELLS).into(),
            1 => (random.f64() * 10f64.powi(random.i32(-40..40))).into(),
            2 => pick(random, &["\u{1b}[0m\u{202e}\0", "x"]).into(),
            _ => Value::parse(pick(random, &CELLS)),
        };
        match random.u8(..if is_row { 2 } else { 5 }) {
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

fn written(steps: &[Step]) -> Vec<u8> {
    let mut log = Vec::new();
    let mut writer = JsonLinesWriter::new(&mut log);
    steps.iter().for_each(|step| writer.step(step).unwrap());
    log
}

#[test]
fn what_is_written_is_json_and_reads_back_as_the_same_steps() {
    for seed in 0..15 {
        let random = &mut Rng::with_seed(seed);
        let mut times: Vec<_> = (0..300).map(|_| random.i64(..) >> random.u32(..60)).collect();
        times.sort_unstable();
        let steps: Vec<_> =
            times.iter().map(|&nanos| random_step(random, Time::from_nanos(nanos))).collect();
        let log = written(&steps);
        for line in str::from_utf8(&log).unwrap().lines() {
            serde_json::from_str::<serde_json::Value>(line).unwrap();
            assert_eq!(fedcheck_base::printable(line), line);
        }
        let run = read(&log);
        assert_eq!((&run.error, run.steps.len()), (&None, steps.len()), "seed {seed}");
        run.steps
            .iter()
            .zip(&steps)
            .for_each(|(ours, given)| assert_eq!(exactly(ours), exactly(given), "seed {seed}"));
    }
}

/// Changes a few bytes, mostly into ones that mean something to a reader.
fn damage(random: &mut Rng, log: &mut Vec<u8>, from: usize) {
    for _ in 0..random.u8(1..4) {
        let at = random.usize(from..log.len());
        let byte = pick(random, b",;\t\"\r\n \0.-0159eE:{}[]\\#tT\xff\xc3");
        match random.u8(..3) {
            0 => log[at] = byte,
            1 => log.insert(at, byte),
            _ => _ = log.remove(at),
        }
    }
}

#[test]
fn the_fast_paths_agree_with_the_general_ones_on_damaged_logs() {
    let logs: [(&str, &str, usize); 8] = [
        ("time,event,p,n,tn,x\n", "5.5,go,true,-12,03000,2.50\n", 200),
        ("x;p;time\r\n", "2,5;False;5,5\r\n", 200),
        ("event\tp\tq\t\n", "go\t1\t\"a\"\t\n", 200),
        ("time,p\n", "2024-01-31T04:53:01.464Z,true\n", 200),
        ("", "{\"time\": 5.5, \"event\": \"go\", \"p\": true, \"n\": -1.5, \"x\": null}\n", 1),
        (
            "",
            "{\"p\":1,\"events\":[{\"n\":2,\"event\":\"a\"},\"b\"],\"x\":{\"y\":[\"s\"]},\"time\":5}\r\n",
            1,
        ),
        ("", "{\"time\":\"04:53:01.5\",\"x\":\"\"}\n", 1),
        ("Time T/R STN RefTN\n", "00:00:01.000 R 00700 12345 Corr Req\n", 1),
    ];
    for seed in 0..500 {
        let random = &mut Rng::with_seed(seed);
        // A table's damage comes after the rows that are previewed, which take no fast path.
        let (header, row, previewed) = pick(random, &logs);
        let mut log = format!("{header}{}", row.repeat(previewed)).into_bytes();
        let from = log.len();
        log.extend(row.repeat(3).bytes());
        damage(random, &mut log, from);
        log.extend(b"\n\n");
        let mut options = ReadOptions {
            reorder: "100h".parse().ok().filter(|_| random.bool()),
            ..Default::default()
        };
        if random.bool() {
            options.wanted = Some(Arc::new(|name| name != "x" && name != "n"));
        }
        let fast = Run::from_stream(std::io::Cursor::new(log.clone()), &options);
        let general = trickle(&log, &options);
        let tail = |run: &Run| {
            format!(
                "{:?}",
                (&run.steps[run.steps.len().saturating_sub(6)..], &run.losses, &run.error)
            )
        };
        assert_eq!(tail(&fast), tail(&general), "seed {seed}: {}", log[from..].escape_ascii());
    }
}

#[test]
fn a_damaged_start_gives_steps_or_an_error_that_names_the_log() {
    let logs = [
        "sep=;\nTitle\nDate;\"Time\n(ms)\";event;x\n31/01/2024;4:53:01,5 PM +01:00;go;1.234,5\n",
        "a b time\n1 2 Wed, 31 Jan 2024\n",
        "time,a\n2 days 00:00:01,1e5\n123:04:53:01,x\n",
        "{\"declares\": {\"events\": [\"a\"]}, \"time\": 1e2, \"a\": \"\\u00e9\"}\n",
    ];
    for seed in 0..1500 {
        let random = &mut Rng::with_seed(seed);
        let mut log = pick(random, &logs).as_bytes().to_vec();
        damage(random, &mut log, 0);
        log.truncate(random.usize(1..2 * log.len()));
        let run = read(&log);
        assert!(run.error.is_none_or(|error| error.starts_with("log:")), "seed {seed}");
        assert!(run.steps.is_sorted_by_key(Step::time), "seed {seed}");
    }
}
