use super::{Run, read, read_with};
use fedcheck_base::Step;
use fedcheck_testing::config;
use fedcheck_wire::{Item, ReadOptions, open_merged, open_stream};
use proptest::prelude::*;
use std::io::{self, Read, Write};

fn gzip(text: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_ref()).unwrap();
    encoder.finish().unwrap()
}

fn counting(rows: u32) -> String {
    (0..rows).fold("time,n\n".into(), |log, row| log + &format!("{row},{}\n", 100_000 + row * 7))
}

#[test]
fn gzip_is_read_and_progress_counts_the_file() {
    let log = [gzip("time,a\n1,2\n"), gzip("3,4\n")].concat();
    let options = ReadOptions::default();
    assert_eq!(
        Run::from_stream(io::Cursor::new(log.clone()), &options).shown(),
        ["1 a=2", "3 a=4"]
    );
    assert_eq!(options.progress.bytes(), log.len() as u64);
}

#[test]
fn gzip_cut_short_gives_its_whole_rows_and_a_loss() {
    let (packed, whole) = (gzip(counting(20_000)), read(counting(20_000)).shown());
    let run = read(&packed[..packed.len() * 2 / 3]);
    assert!(run.steps.len() > 5_000);
    assert_eq!(run.shown(), whole[..run.steps.len()]);
    assert!(run.loss_kinds().contains(&"truncated_file"));
    let mut damaged = packed;
    let checksum = damaged.len() - 6;
    damaged[checksum] ^= 1;
    read(damaged).failed_with(&["log: cannot read"]);
}

#[test]
fn other_formats_are_named() {
    read(b"PK\x03\x04....").failed_with(&["workbook"]);
    read(b"\x7fELF\x02\x01\x01\0\0\0\0x\n").failed_with(&["log:1:", "not a table"]);
    read(gzip(gzip(gzip("time\n1\n")))).failed_with(&["compressed more than"]);
    assert_eq!(read("").shown(), [""; 0]);
}

/// A test double of a pipe whose writer has paused: to ask it for more is to wait for ever.
struct Paused;

impl Read for Paused {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        panic!("the reader waits, though it has a whole line")
    }
}

#[test]
fn a_pipe_gives_each_step_when_its_line_ends() {
    for (log, steps) in [
        ("time,a\n1,2\n", 1),
        ("Title\n\ntime,a\r\n1,2\r\n2,3\r", 2),
        ("p\n1\n", 1),
        ("event\ngo\n", 1),
        ("a,b\nx,y\n", 1),
        ("{\"time\": 1}\n{\"time\": 2}\n", 2),
        ("Banner\n00:00:01.000 R 00700 12345 Corr Req\n", 1),
    ] {
        let mut reader =
            open_stream("log", log.as_bytes().chain(Paused), &ReadOptions::default()).unwrap();
        for _ in 0..steps {
            assert_eq!(reader.read(&mut Step::default()), Ok(Item::Step), "{log}");
        }
    }
}

#[test]
fn time_goes_backwards_only_as_far_as_allowed() {
    let log = "time,n\n1,a\n3,b\n2,c\n3,d\n1.5,e\n9,f\n";
    read(log).failed_with(&["log:4:", "from 3 to 2", "--reorder 1s"]);
    read_with(log, |o| o.reorder = "1s".parse().ok()).failed_with(&["log:6:", "--reorder 1.5s"]);
    let run = read_with(log, |options| options.reorder = "1.5s".parse().ok());
    assert_eq!(run.shown(), ["1 n=a", "1.5 n=e", "2 n=c", "3 n=b", "3 n=d", "9 n=f"]);
    assert_eq!(run.lines(), [2, 6, 4, 3, 5, 7]);
}

proptest! {
    #![proptest_config(config(50))]

    #[test]
    fn reordering_is_a_stable_sort(lags in prop::collection::vec(0..=5usize, 1..300)) {
        let mut rows: Vec<_> = lags.iter().enumerate().map(|(n, lag)| (n / 3 + lag, n)).collect();
        let lines: Vec<_> = rows.iter().map(|(time, n)| format!("{time},{n}\n")).collect();
        rows.sort_by_key(|&(time, _)| time);
        let sorted: Vec<_> = rows.iter().map(|(time, n)| format!("{time} n={n}")).collect();
        let run = read_with(format!("time,n\n{}", lines.concat()), |o| o.reorder = "5s".parse().ok());
        prop_assert_eq!(run.shown(), sorted);
    }
}

fn merged(logs: &[&str]) -> Result<Run, String> {
    let folder = tempfile::tempdir().unwrap();
    let paths: Vec<_> =
        (0..logs.len()).map(|index| folder.path().join(index.to_string())).collect();
    paths.iter().zip(logs).for_each(|(path, log)| std::fs::write(path, log).unwrap());
    open_merged(&paths, &ReadOptions::default()).map(Run::of).map_err(|error| error.to_string())
}

#[test]
fn logs_merge_by_time_and_then_by_their_order() {
    let run =
        merged(&["time,a\n1,1\n3,2\n4", "{\"time\": 2, \"b\": 1}\n{\"time\": 3, \"b\": 2}\n"])
            .unwrap();
    assert_eq!(run.shown(), ["1 a=1", "2 b=1", "3 a=2", "3 b=2"]);
    assert_eq!(run.steps.iter().map(|step| step.origin().input).collect::<Vec<_>>(), [0, 1, 0, 1]);
    assert_eq!(run.loss_kinds(), ["truncated_line"]);
}

#[test]
fn merged_clocks_agree_on_the_day() {
    let run = merged(&["time,a\n23:59:59,1\n00:00:02,3\n", "time,a\n00:00:01,2\n"]).unwrap();
    assert_eq!(run.shown(), ["86399 a=1", "86401 a=2", "86402 a=3"]);
}

#[test]
fn logs_that_share_no_clock_are_not_merged() {
    assert!(merged(&["time,a\n1,1\n", "b\n1\n"]).unwrap_err().contains("needs a `time`"));
    merged(&["time,a\n1,1\n", "time,a\n2024-01-31,1\n"]).unwrap().failed_with(&["share a clock"]);
}
