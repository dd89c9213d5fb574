//! Filling steps from text, beside a bare read of the same bytes by a library that types nothing.
//!
//! `cargo bench -p fedcheck-wire --bench read_logs [-- PART_OF_A_NAME]`

use fedcheck_logic::Step;
use fedcheck_wire::{Item, ReadOptions, open_stream};
use std::hint::black_box;
use std::time::Instant;
use std::{io::Cursor, sync::Arc};

const ROWS: usize = 100_000;
/// The fastest round counts, since a busy machine can only add time.
const ROUNDS: usize = 100;

type Log = Arc<[u8]>;

fn log(header: &str, mut row: impl FnMut(usize, &mut fastrand::Rng) -> String) -> Log {
    let mut random = fastrand::Rng::with_seed(1);
    let rows = (0..ROWS).map(|index| row(index, &mut random) + "\n");
    std::iter::once(header.to_owned()).chain(rows).collect::<String>().into_bytes().into()
}

fn steps(log: &Log) -> usize {
    let mut reader = open_stream("log", Cursor::new(log.clone()), &ReadOptions::default()).unwrap();
    let (mut step, mut count) = (Step::default(), 0);
    while reader.read(&mut step).unwrap() == Item::Step {
        black_box(&step);
        count += 1;
    }
    count
}

fn bare_csv(log: &Log) -> usize {
    let mut reader = csv::Reader::from_reader(&log[..]);
    let (mut record, mut count) = (csv::ByteRecord::new(), 0);
    while reader.read_byte_record(&mut record).unwrap() {
        black_box(&record);
        count += 1;
    }
    count
}

fn bare_json(log: &Log) -> usize {
    let values = serde_json::Deserializer::from_slice(log).into_iter::<serde::de::IgnoredAny>();
    values.map(Result::unwrap).count()
}

fn nanos_a_row(read: fn(&Log) -> usize, log: &Log) -> f64 {
    let start = Instant::now();
    assert_eq!(read(log), ROWS);
    start.elapsed().as_secs_f64() * 1e9 / ROWS as f64
}

fn compare(name: &str, peer: fn(&Log) -> usize, log: impl FnOnce() -> Log) {
    if !std::env::args().skip(1).all(|arg| arg.starts_with("--") || name.contains(&arg)) {
        return;
    }
    let log = log();
    let (mut ours, mut theirs) = (f64::MAX, f64::MAX);
    for _ in 0..ROUNDS {
        ours = ours.min(nanos_a_row(steps, &log));
        theirs = theirs.min(nanos_a_row(peer, &log));
    }
    println!("| {name} | {ours:.0} | {theirs:.0} | {:.2} |", ours / theirs);
}

fn main() {
    let flags = |random: &mut fastrand::Rng| [(); 4].map(|()| random.u8(..8) == 0);
    let track = |random: &mut fastrand::Rng| {
        (["J3.2", "J7.2", "J7.0"][random.usize(..3)], random.u16(..0o10000), random.u16(..))
    };
    println!("| Log | fedcheck, ns a row | Bare read, ns a row | Ratio |\n|---|---|---|---|");
    compare("CSV, four flags", bare_csv, || {
        log("time,q,p,s,r\n", |time, random| {
            let [q, p, s, r] = flags(random);
            format!("{time},{q},{p},{s},{r}")
        })
    });
    compare("CSV, tracks", bare_csv, || {
        log("time,event,tn,altitude,speed\n", |ms, random| {
            let (event, tn, feet) = track(random);
            format!("{}.{:03},{event},{tn:05o},{feet},{}.5", ms / 1000, ms % 1000, feet / 100)
        })
    });
    compare("CSV, tracks with dates", bare_csv, || {
        log("time,event,tn,altitude\n", |ms, random| {
            let (event, tn, feet) = track(random);
            let (minute, second, ms) = (ms / 60_000, ms / 1000 % 60, ms % 1000);
            format!("2024-01-31T04:{minute:02}:{second:02}.{ms:03}Z,{event},{tn:05o},{feet}")
        })
    });
    compare("JSON Lines, four flags", bare_json, || {
        log("", |time, random| {
            let [q, p, s, r] = flags(random);
            format!(r#"{{"time": {time}, "q": {q}, "p": {p}, "s": {s}, "r": {r}}}"#)
        })
    });
    compare("JSON Lines, tracks", bare_json, || {
        log("", |ms, random| {
            let (event, tn, feet) = track(random);
            let time = format!("{}.{:03}", ms / 1000, ms % 1000);
            format!(
                r#"{{"time": {time}, "event": "{event}", "tn": "{tn:05o}", "altitude": {feet}}}"#
            )
        })
    });
}
