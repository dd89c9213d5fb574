use super::{read, read_with, trickle};
use fedcheck_base::Time;
use fedcheck_wire::{DecimalMark, ReadOptions, open_stream};
use std::sync::Arc;

const CLEAN: &str = "time,event,tn,speed,site\n0.5,J3.2,03000,2.5,G\u{e5}rd\n2,J7.0,1E001,,x\n";
const STEPS: [&str; 2] =
    ["0.5 J3.2(tn=03000, speed=2.5, site=G\u{e5}rd)", "2 J7.0(tn=1E001, site=x)"];

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn every_encoding_and_line_end_gives_the_same_steps_and_lines() {
    let windows = CLEAN.replace('\n', "\r\n");
    for log in [
        CLEAN.into(),
        CLEAN.trim_end().into(),
        format!("\u{feff}{CLEAN}\u{1a}").into(),
        format!("{CLEAN}\0\0\0\0").into(),
        windows.clone().into(),
        CLEAN.replace('\n', "\r").into(),
        CLEAN.replace('\n', "\r\r\n").into(),
        encoding_rs::WINDOWS_1252.encode(CLEAN).0.into_owned(),
        utf16(&format!("\u{feff}{windows}"), u16::to_le_bytes),
        utf16(&format!("\u{feff}{windows}"), u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
    ] {
        for run in [read(&log), trickle(&log, &ReadOptions::default())] {
            assert_eq!(run.shown(), STEPS, "{log:?}");
            assert_eq!((run.lines(), run.loss_kinds()), (vec![2, 3], vec![]), "{log:?}");
        }
    }
}

#[test]
fn every_layout_gives_the_same_steps() {
    let (header, rows) = CLEAN.split_once('\n').unwrap();
    let german = CLEAN.replace(',', ";").replace(".5", ",5");
    let below = |row: &str| format!("{header}\n{row}\n{rows}");
    for (log, remarks) in [
        (CLEAN.replace(',', "\t"), vec![]),
        (CLEAN.replace(',', "|"), vec![]),
        (CLEAN.replace(',', " , "), vec![]),
        (CLEAN.replace('\n', ",\n"), vec![]),
        (format!("{header}\n{}", rows.replace('\n', ",\n")), vec![]),
        (format!("\"{}\"", CLEAN.trim_end().replace(',', "\",\"").replace('\n', "\"\n\"")), vec![]),
        (CLEAN.replace('\n', "\n\n,,,,\n  \n"), vec![]),
        (CLEAN.replace("time,event", "TIME ,Event"), vec![]),
        (CLEAN.replace("time,", "\"Time\n(s)\","), vec![]),
        (format!("# {CLEAN}"), vec![]),
        (format!("sep=~\n{}", CLEAN.replace(',', "~")), vec![]),
        (german.replace(';', "\t"), vec![]),
        (german, vec![]),
        (format!("Exercise 4,,,,\n\nTime,12:00\nRun,5\nEvent,Red\n{CLEAN}"), vec!["title_row"]),
        (format!("Time,UTC\n{CLEAN}"), vec!["title_row"]),
        (format!("12\" radar, \"north\n{CLEAN}"), vec!["title_row"]),
        (format!("```csv\n{CLEAN}```\n"), vec!["title_row", "comment_line"]),
        (below("s,,,m/s,"), vec!["title_row"]),
        (below("---,---,---,---,---"), vec!["title_row"]),
        (below("# it's \"quiet"), vec!["comment_line"]),
        (below("#0.1,J3.2,03000,2.5,x"), vec!["comment_line"]),
        (CLEAN.replace("\n2,", &format!("\n\u{feff}{header}\n2,")), vec!["repeated_header"]),
    ] {
        let run = read(&log);
        assert_eq!(run.shown(), STEPS, "{log}");
        assert_eq!(run.loss_kinds(), remarks, "{log}");
    }
}

#[test]
fn the_event_owns_the_cells_on_both_sides_of_it() {
    assert_eq!(read("a,event,b,time\n1,go,2,7\n3,,4,8\n").shown(), ["7 go(a=1, b=2)", "8 a=3 b=4"]);
}

#[test]
fn a_second_header_may_have_another_order() {
    assert_eq!(read("time,a,b\n1,2,3\nb,time,a\n4,5,6\n").shown(), ["1 a=2 b=3", "5 b=4 a=6"]);
}

#[test]
fn columns_may_be_aligned_with_spaces() {
    let log = "time   event  tn\n  1.5  J3.2   03000\n 12.0  J7.0   00500 \n";
    assert_eq!(read(log).shown(), ["1.5 J3.2(tn=03000)", "12 J7.0(tn=00500)"]);
    read(format!("{log}13 00500\n")).failed_with(&["log:4:", "2 cells"]);
}

#[test]
fn without_a_time_the_steps_are_numbered() {
    assert_eq!(read("p,q\n1,0\n\n0,TRUE\n").shown(), ["0 p=1 q=0", "1 p=0 q=true"]);
    assert_eq!(read("event\nstart\nstop\n").shown(), ["0 start", "1 stop"]);
    assert_eq!(read("Report\n\na;b\n1,5;2,5\n").shown(), ["0 a=1.5 b=2.5"]);
    assert_eq!(read(",a,b\n7,x,y\n").shown(), ["0 column_1=7 a=x b=y"]);
    assert_eq!(read("n\n1\n#N/A\n").shown(), ["0 n=1", "1 n=#N/A"]);
    assert_eq!(read("event,n\na,1\nTotal,1\n").loss_kinds(), ["total_row"]);
    assert_eq!(read_with("time,p\n9,1\n", |o| o.untimed = true).shown(), ["0 time=9 p=1"]);
    read("1,2\n3,4\n").failed_with(&["log:1:", "no header"]);
}

#[test]
fn a_time_under_another_name_is_used_or_pointed_out() {
    for header in ["timestamp", "Time Stamp", "@timestamp", "sim_time", "DateTime", "Time (UTC)"] {
        assert_eq!(read(format!("{header},p\n5,1\n")).shown(), ["5 p=1"], "{header}");
    }
    for header in ["t", "ts", "rx_time", "Time (ticks)", "Zeit"] {
        let run = read(format!("{header},p\n5,1\n"));
        assert_eq!(run.shown(), [format!("0 {header}=5 p=1")]);
        assert!(run.losses[0].first.contains("--time-column"), "{header}");
    }
    assert_eq!(read("timestamp,time\n1,2\n").shown(), ["2 timestamp=1"]);
    read("time_ms,time_s\n1000,1\n").failed_with(&["`time_ms` and `time_s`", "--time-column"]);
}

#[test]
fn options_name_the_time_and_the_event() {
    let log = "time,Rx Time (ms),kind,event\n1,250,go,x\n";
    let run = read_with(log, |options| {
        options.time_columns = vec!["absent".into(), "rx_time".into()];
        options.event_columns = vec!["kind".into()];
    });
    assert_eq!(run.shown(), ["0.25 go(time=1, event=x)"]);
    read_with(log, |o| o.event_columns = vec!["knid".into()]).failed_with(&["did you mean `kind`"]);
    read_with(log, |o| o.time_columns = vec!["when".into()])
        .failed_with(&["--time-column", "`when`"]);
}

#[test]
fn columns_of_one_name_must_agree() {
    assert_eq!(read("time,a,a,time\n1,5,5,1\n2,,6,2\n").shown(), ["1 a=5", "2 a=6"]);
    read("time,a,a\n1,5,6\n").failed_with(&["log:2:", "columns 2 and 3"]);
}

#[test]
fn ragged_rows_are_remarked_on_or_refused() {
    let run = read("time,a,b\n1,x,y\n2,x\n3,x,y,\n4,x");
    assert_eq!(run.shown(), ["1 a=x b=y", "2 a=x", "3 a=x b=y", "4 a=x"]);
    assert_eq!(run.loss_kinds(), ["short_row", "long_row"]);
    read("time,a\n1,2\n2,3,5\n").failed_with(&["log:3:", "3 cells", "quotes"]);
}

#[test]
fn a_quoted_cell_may_have_line_breaks() {
    let run = read("time,note\n1,\"a,\"\"b\"\"\r\n\nc\"\n2,5\" gun\n");
    assert_eq!(run.shown(), ["1 note=a,\"b\"\n\nc", "2 note=5\" gun"]);
    assert_eq!(run.lines(), [2, 5]);
}

#[test]
fn a_stray_quote_swallows_no_rows() {
    for log in ["time,a\n1,\"x\n2,y\n", "time,a\n1,\"x\n2,y", "time,a\n1,\"x\n2,y\n3,\"z\n"] {
        read(log).failed_with(&["log:2:", "quote"]);
    }
}

#[test]
fn no_row_is_skipped_for_a_bad_time() {
    for time in ["", "#DIV/0!", "#N/A", "########", "Total", "NaN"] {
        read(format!("time,a\n1,2\n{time},3\n")).failed_with(&["log:3:", "time"]);
    }
    assert_eq!(
        read("1,2\ntime,a\n3,4\n").losses[0].during,
        Some((Time::MIN, Time::from_seconds(3)))
    );
}

#[test]
fn a_last_line_cut_short_is_a_loss() {
    for (whole, cut) in [
        ("time,a,b\n1,2,true\n", "2,3"),
        ("time,a,b\n1,2,true\n", "2,3,fal"),
        ("time,a,b\n1,2,true\n", "2,3,\"tr"),
        ("time,tn\n1,03000\n", "2,030"),
        ("a,time\n1,00:00:01\n", "2,00:"),
    ] {
        let run = read(format!("{whole}{cut}"));
        assert_eq!(run.shown(), read(whole).shown(), "{cut}");
        assert_eq!(run.loss_kinds(), ["truncated_line"], "{cut}");
        assert!(run.losses[0].first.starts_with("line 3: "));
        assert_eq!(run.losses[0].during, Some((Time::from_seconds(1), Time::MAX)));
    }
    let run = read("time,a\n1,x\n2,");
    assert_eq!((run.shown().len(), run.loss_kinds()), (2, vec!["doubtful_last_line"]));
    assert_eq!(read("a,time\n1,10\n2,1").loss_kinds(), ["truncated_line"]);
    read("a,time\n1,5\n2,4").failed_with(&["backwards"]);
}

#[test]
fn numbers_are_read_as_each_country_writes_them() {
    for (log, value) in [
        ("time;x\n1;1,234\n", "1.234"),
        ("time;x\n1;-1.234,5\n", "-1234.5"),
        ("time;x\n1;1\u{a0}234,5\n", "1234.5"),
        ("time;x\n1;1,5E+03\n", "1500"),
        ("time;x\n1;1'234.5\n", "1234.5"),
        ("time;x\n1,5;1.234.567\n", "1234567"),
        ("time;x\n1,5;192.168.100.200\n", "192.168.100.200"),
        ("time;x\n1.5;1.234\n", "1.234"),
        ("time,x\n1,\"1,234.5\"\n", "1234.5"),
        ("time,x\n1,\u{2212}\u{ff15}\n", "-5"),
        ("time,x\n1,1.2.3\n", "1.2.3"),
        ("time,x\n1,\"a,b\"\n", "a,b"),
    ] {
        let run = read(log);
        assert_eq!(run.steps[0].cells()[0].value, fedcheck_base::Value::parse(value), "{log}");
        assert_eq!(run.losses, [], "{log}");
    }
    assert_eq!(read("time;x\n1;1.234\n").loss_kinds(), ["doubtful_number"]);
    assert_eq!(read("time,x\n1,(3.25)\n").loss_kinds(), ["doubtful_number"]);
}

#[test]
fn a_row_that_the_fast_path_gives_up_leaves_no_trace() {
    let table = |rows: &str| read(format!("a;time;b\n{}{rows}", "1;1;1\n".repeat(300)));
    assert_eq!(table("(5);2;\u{e9}\n").losses[0].count, 1);
    assert_eq!(table("#;x;1.5\n1;2;2,5\n").error, None);
}

#[test]
fn an_ambiguous_number_needs_an_option() {
    for (log, with_point, with_comma) in [
        ("time\tx\n1\t1,234\n", "1234", "1.234"),
        ("time,x\n1,\"1,234\"\n", "1234", "1.234"),
        ("time,x\n1,\"1,2\"\n", "1,2", "1.2"),
        ("time;x;y\n1;1.234;0,5\n", "1.234", "1234"),
    ] {
        read(log).failed_with(&["log:2:", "--decimal"]);
        for (mark, value) in [(DecimalMark::Point, with_point), (DecimalMark::Comma, with_comma)] {
            let run = read_with(log, |options| options.decimal = Some(mark));
            assert_eq!(run.steps[0].cells()[0].value.to_string(), value, "{log}");
        }
    }
    let late = format!("time;x\n{}2;0,5\n", "1;1.234\n".repeat(300));
    read(late).failed_with(&["log:302:", "line 2", "--decimal"]);
}

#[test]
fn another_code_page_is_pointed_out() {
    let log = encoding_rs::WINDOWS_1251.encode("time,site\n1,\u{41e}\u{43c}\u{441}\u{43a}\n").0;
    assert_eq!(read(&log).loss_kinds(), ["doubtful_encoding"]);
    let run = read_with(&log, |options| options.charset = "windows-1251".parse().ok());
    assert_eq!(run.shown(), ["1 site=\u{41e}\u{43c}\u{441}\u{43a}"]);
    assert_eq!(read(b"time,a,b\n1,\xc3\xa5,\xe9\n").shown(), ["1 a=\u{e5} b=\u{e9}"]);
}

#[test]
fn unwanted_columns_are_only_in_the_schema() {
    let mut options = ReadOptions::default();
    options.wanted = Some(Arc::new(|name| name == "b"));
    let reader =
        open_stream("log", "time,event, A a ,b\n1,go,\"1,234\",3\n".as_bytes(), &options).unwrap();
    let schema = reader.schema();
    let names: Vec<_> = schema.cells.iter().map(|cell| cell.name.as_str()).collect();
    assert_eq!(names, ["A a", "b"]);
    assert_eq!(super::Run::of(reader).shown(), ["1 go(b=3)"]);
}

#[test]
fn a_table_past_a_limit_is_refused() {
    read(format!("time{}\n", ",a".repeat(20_000))).failed_with(&["log:1:", "16384 columns"]);
    read(format!("time,a\n1,{}\n", "x".repeat(5 << 20))).failed_with(&["log:2:", "4 MiB"]);
    read(format!("time,event\n1,{}\n", "x".repeat(2000))).failed_with(&["log:2:", "1024 bytes"]);
}
