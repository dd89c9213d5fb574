use super::{Run, read, read_with};
use fedcheck_base::{CellRole, CellType, Coverage, EventType, Name, Schema, Step, Time, Value};
use fedcheck_wire::{JsonLinesWriter, Loss, ReadOptions, open_stream};

fn lines(lines: &[&str]) -> Run {
    read(lines.join("\n") + "\n")
}

#[test]
fn a_flat_line_is_a_row() {
    let line =
        r#"{"a": {"b": 1.50, "c": [true, "x"]}, "event": "go", "n": null, "e": "", "time": 0.1}"#;
    let run = lines(&[line, line]);
    assert_eq!(run.shown(), ["0.1 go(a.b=1.50, a.c.0=true, a.c.1=x)"; 2]);
    assert!(run.steps.iter().flat_map(Step::cells).all(|cell| cell.role == CellRole::Both));
    assert_eq!(run.steps[1].text(), line.as_bytes());
}

#[test]
fn listed_events_have_fields_of_their_own() {
    let line = r#"{"x": 1, "time": 2, "events": [{"v": 3, "event": "a", "time": 4}, "b"], "y": 5}"#;
    assert_eq!(lines(&[line, line]).shown(), ["2 a(v=3, time=4) b x=1 y=5"; 2]);
}

#[test]
fn values_keep_their_type_and_every_digit() {
    let run = lines(&[
        r#"{"a": "12", "b": 18446744073709551615, "c": 1E002, "d": NaN, "e": "\u00e9\n", "f": 123456789012345678901234567890123}"#,
    ]);
    assert_eq!(
        run.shown(),
        [
            "0 a=12 b=18446744073709551615 c=100 d=NaN e=\u{e9}\n f=123456789012345678901234567890123"
        ]
    );
    assert!(matches!(run.steps[0].cells()[0].value, Value::Text(_)));
}

#[test]
fn the_time_is_found_as_in_a_table() {
    assert_eq!(lines(&[r#"{"Timestamp": "1970-01-01T00:01:00Z", "Event": 7}"#]).shown(), ["60 7"]);
    assert_eq!(lines(&[r#"{"time_ms": 1500}"#]).shown(), ["1.5"]);
    assert_eq!(lines(&[r#"{"ts": 5}"#]).loss_kinds(), ["no_time_column"]);
    let nested = r#"{"head": {"at": 5, "kind": "go"}}"#;
    let run = read_with(nested, |options| {
        options.time_columns = vec!["head.at".into()];
        options.event_columns = vec!["head.kind".into()];
    });
    assert_eq!(run.shown(), ["5 go"]);
    read_with(nested, |o| o.event_columns = vec!["kind".into()]).failed_with(&["`head.kind`"]);
    lines(&[r#"{"time": 1}"#, r#"{"a": 1}"#]).failed_with(&["log:2:", "no `time`"]);
    lines(&[r#"{"a": 1}"#, r#"{"time": 1}"#]).failed_with(&["log:2:", "has a `time`"]);
}

#[test]
fn only_a_clock_alone_is_no_step() {
    let run = lines(&[r#"{"clock": 1}"#, r#"{"time": 2, "clock": 9}"#, "", r#"{"clock": 12.5}"#]);
    assert_eq!(run.shown(), ["2 clock=9"]);
    assert_eq!(run.clocks, [Time::from_seconds(1), "12.5".parse().unwrap()]);
    lines(&[r#"{"clock": 5}"#, r#"{"time": 2}"#]).failed_with(&["log:2:", "backwards"]);
}

#[test]
fn a_bad_line_is_named_with_its_cause() {
    let deep = format!("{{\"time\": 1, \"a\": {}", "[".repeat(100));
    for (line, cause) in [
        (r#"{"time": 1, "a": tru}"#, "a value at column 18"),
        (r#"{"time": 1,}"#, "a key"),
        (r#"{"time": 1} {"time": 2}"#, "the end of the line"),
        (r#"{"time": 1, "a": "\q"}"#, "escapes"),
        (r#"{"time": 1, "time": 2}"#, "twice"),
        (r#"{"time": null}"#, "missing"),
        (r#"{"time": 1, "events": [{"v": 1}]}"#, "no `event`"),
        (r#"{"time": 1, "event": "a", "events": []}"#, "both"),
        (r#"{"time": 1, "declares": {"events": 5}}"#, "`declares`"),
        (r#"{"time": 1, "a": "#, "ends inside"),
        (&deep, "limit of 32"),
    ] {
        lines(&[r#"{"time": 0}"#, line, r#"{"time": 2}"#]).failed_with(&["log:2:", cause]);
    }
    lines(&["[", r#"{"time": 0}"#, "]"]).failed_with(&["log:1:", "array", "jq"]);
}

#[test]
fn a_last_line_cut_anywhere_is_a_loss() {
    let line = "{\"time\": 12.5, \"events\": [{\"event\": \"\u{e9}\\\"\"}], \"a\": false, \"declares\": {\"notes\": [\"n\"]}}";
    for cut in 1..line.len() {
        let run = read([b"{\"time\": 1}\n", &line.as_bytes()[..cut]].concat());
        assert_eq!((run.shown().len(), run.loss_kinds()), (1, vec!["truncated_line"]), "{cut}");
    }
    assert_eq!(read(line).shown().len(), 1);
}

#[test]
fn names_notes_and_losses_read_back_from_the_lines_of_steps() {
    let cells = [("value", CellRole::Field), ("queue.length", CellRole::Variable)];
    let mut schema = Schema { event_coverage: Coverage::Listed, ..Schema::default() };
    schema.events.push(EventType::open(Name::fixed("queue.get")));
    schema.cells.extend(cells.map(|(name, role)| CellType::new(Name::fixed(name), role)));
    let during = Some((Time::MIN, Time::MAX));
    let loss = Loss {
        input: "udp".into(),
        kind: "gap".into(),
        count: 3,
        first: "at 5".into(),
        during,
        fields: vec!["tn".into()],
        scope: Default::default(),
    };
    let mut out = Vec::new();
    let mut writer = JsonLinesWriter::new(&mut out);
    writer.declare(&schema);
    writer.note("a \u{9b} note");
    writer.step(&Step::default()).unwrap();
    writer.note("a \u{9b} note");
    writer.loss(&loss);
    writer.flush().unwrap();
    assert!(out.is_ascii());
    let reader = open_stream("log", std::io::Cursor::new(out), &ReadOptions::default()).unwrap();
    let read = reader.schema();
    assert_eq!((cells_of(&read), &read.events[0].name), (cells.into(), &schema.events[0].name));
    assert_eq!(reader.notes(), ["a \u{9b} note"]);
    let run = Run::of(reader);
    assert_eq!((run.shown(), run.losses), (vec!["0".into()], vec![loss]));
}

#[test]
fn a_name_that_is_declared_as_a_field_and_as_a_variable_is_no_column() {
    let line = r#"{"declares": {"fields": ["a"], "variables": ["a", "a"], "columns": ["b"]}}"#;
    let reader = open_stream("log", line.as_bytes(), &ReadOptions::default()).unwrap();
    let cells = [("a", CellRole::Field), ("a", CellRole::Variable), ("b", CellRole::Both)];
    assert_eq!(cells_of(&reader.schema()), cells);
}

fn cells_of(schema: &Schema) -> Vec<(&str, CellRole)> {
    schema.cells.iter().map(|cell| (cell.name.as_str(), cell.role)).collect()
}
