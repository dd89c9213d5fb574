//! Filling steps from text, beside a bare read of the same bytes by a library that types nothing.
//!
//! `cargo bench -p fedcheck-wire --bench read_logs [-- PART_OF_A_NAME]`

use fedcheck_base::Step;
use fedcheck_wire::{Item, ReadOptions, open_stream};
use std::hint::black_box;
use std::time::Instant;
use std::{io::Cursor, sync::Arc};

const ROWS: usize = 200_000;
const ROUNDS: usize = 30;
/// The fastest block counts, since a busy machine can only add time. A block spans many buffers.
const BLOCK: usize = 10_000;

type Log = Arc<[u8]>;

fn log(header: &str, mut row: impl FnMut(usize, &mut fastrand::Rng) -> String) -> Log {
    let mut random = fastrand::Rng::with_seed(1);
    let rows = (0..ROWS).map(|index| row(index, &mut random) + "\n");
    std::iter::once(header.to_owned()).chain(rows).collect::<String>().into_bytes().into()
}

/// Nanoseconds a row. `next` reads a row, and says whether there was one.
fn pace(mut next: impl FnMut() -> bool) -> f64 {
    let block = |_| {
        let start = Instant::now();
        assert!((0..BLOCK).all(|_| next()));
        start.elapsed()
    };
    (0..ROWS / BLOCK).map(block).min().unwrap().as_secs_f64() * 1e9 / BLOCK as f64
}

fn steps(log: &Log) -> f64 {
    let mut reader = open_stream("log", Cursor::new(log.clone()), &ReadOptions::default()).unwrap();
    let mut step = Step::default();
    pace(|| reader.read(black_box(&mut step)).unwrap() == Item::Step)
}

fn bare_csv(log: &Log) -> f64 {
    let (mut reader, mut record) = (csv::Reader::from_reader(&log[..]), csv::ByteRecord::new());
    pace(|| reader.read_byte_record(black_box(&mut record)).unwrap())
}

fn bare_json(log: &Log) -> f64 {
    let mut values = serde_json::Deserializer::from_slice(log).into_iter::<serde::de::IgnoredAny>();
    pace(|| values.next().transpose().unwrap().is_some())
}

fn compare(name: &str, peer: fn(&Log) -> f64, log: impl FnOnce() -> Log) {
    if !std::env::args().skip(1).all(|arg| arg.starts_with("--") || name.contains(&arg)) {
        return;
    }
    let log = log();
    let (mut ours, mut theirs) = (f64::MAX, f64::MAX);
    for _ in 0..ROUNDS {
        ours = ours.min(steps(&log));
        theirs = theirs.min(peer(&log));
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
