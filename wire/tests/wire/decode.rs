//! A run's JSON Lines give a checker all that the run itself gives, and so the same verdicts.

use crate::capture::{pcap, udp};
use crate::link16::simple;
use crate::logs::{CELLS, NAMES, Run, exactly};
use fedcheck_testing::{Choices, config, drawn};
use fedcheck_wire::link16::Dictionary;
use fedcheck_wire::{JsonLinesWriter, ReadError, ReadOptions, StepReader, merge, open_stream};
use proptest::prelude::*;
use std::{collections::BTreeSet, io::Cursor};

type Reader = Box<dyn StepReader + Send>;

fn names(c: &mut Choices) -> BTreeSet<&'static str> {
    (0..c.u8(1..5)).map(|_| c.pick(NAMES)).filter(|&name| name != "time").collect()
}

/// Its cells are often empty, so that a column has its first value late or never.
fn table(c: &mut Choices) -> Vec<u8> {
    let (names, mut writer) = (names(c), csv::Writer::from_writer(Vec::new()));
    writer.write_record(["time", "x"].iter().chain(&names)).unwrap();
    for time in 0..c.u8(1..6) {
        writer.write_field(time.to_string()).unwrap();
        let cells = (0..=names.len()).map(|_| if c.bool() { c.pick(CELLS) } else { "" });
        writer.write_record(cells).unwrap();
    }
    [writer.into_inner().unwrap(), c.pick(&["", "9"]).into()].concat()
}

/// As `simulate` and `observe --record` write them, or as anyone might.
fn json_lines(c: &mut Choices) -> Vec<u8> {
    let mut log = String::new();
    if c.bool() {
        let [events, fields, variables] = [(); 3].map(|()| names(c));
        let declares = serde_json::json!({"events": events, "fields": fields, "variables": variables, "end": "9", "notes": ["n"]});
        log += &format!("{{\"declares\": {declares}}}\n");
    }
    for time in 0..c.u8(1..6) {
        let text = serde_json::json!(c.pick(CELLS)).to_string();
        let value =
            c.pick(&[&text, &text, "1.10", "4008E2", "1e40", "true", "null", "[1, \"007\"]"]);
        let events = c.pick(&[
            "",
            r#""event": "go", "#,
            r#""events": [], "#,
            r#""events": ["a", {"event": "b", "a": 0.50}], "#,
        ]);
        let name = serde_json::json!(format!("{}{}", c.pick(&[".", "_"]), c.pick(NAMES)));
        log += &format!("{{\"time\": {time}, {events}{name}: {value}, \"x\": {value}}}\n");
    }
    log.into()
}

fn driver_log(c: &mut Choices) -> Vec<u8> {
    let line = |time| {
        let (tn, what) = (
            c.pick(&["12345", "03000", "408E2"]),
            c.pick(&["Air Track", "Air Track 1.10", "Carr Req"]),
        );
        format!("00:00:0{time}.000 R 00700 {tn} {what}\n")
    };
    format!("Time T/R STN RefTN\n{}", (0..3).map(line).collect::<String>()).into()
}

fn capture(c: &mut Choices) -> Vec<u8> {
    let mut frames: Vec<_> = (0..c.u8(1..4)).map(|_| udp(&simple(c.u8(1..6).into()))).collect();
    frames.push(udp(b"other traffic, which moves the clock"));
    pcap(&frames)
}

fn open(logs: &[Vec<u8>]) -> Result<Reader, ReadError> {
    let mut options = ReadOptions::default();
    options.link16.dictionary = Dictionary::demo();
    let readers = logs.iter().map(|log| open_stream("log", Cursor::new(log.clone()), &options));
    Ok(merge(readers.collect::<Result<_, _>>()?))
}

/// All that a checker is given. The order of the names that are declared together means nothing.
fn given(reader: Reader) -> (BTreeSet<String>, Vec<String>) {
    let schema = reader.schema();
    // A list of events that is open says only which fields they would have.
    let events = schema
        .events
        .iter()
        .filter(|_| schema.event_coverage != fedcheck_base::Coverage::Open)
        .map(|event| format!("event {}", event.name));
    let names = events
        .chain(schema.cells.iter().map(|cell| {
            format!("{} {:?} {:?}", cell.name, cell.role, cell.is_column.then_some(cell.header))
        }))
        .collect();
    let run = Run::of(reader);
    let gaps: Vec<_> = run.losses.iter().filter(|loss| loss.during.is_some()).collect();
    let rest = format!("{:?} {gaps:?} {:?}", run.clocks, run.error);
    (names, run.steps.iter().map(exactly).chain([rest]).collect())
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn decoding_keeps_all_that_a_verdict_depends_on(
        logs in prop::collection::vec(
            drawn(|c| c.pick(&[table, table, json_lines, driver_log, capture])(c)),
            1..4,
        ),
        is_live: bool,
    ) {
        let mut lines = Vec::new();
        let mut writer = JsonLinesWriter::new(&mut lines);
        let steps = open(&logs).ok().and_then(|mut run| writer.copy(&mut *run, is_live).ok());
        prop_assume!(steps.is_some_and(|steps| steps > 0));
        writer.flush().unwrap();
        prop_assert_eq!(given(open(&[lines]).unwrap()), given(open(&logs).unwrap()));
    }
}
