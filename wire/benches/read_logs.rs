//! Filling steps from text, beside a bare read of the same bytes by a library that types nothing.
//!
//! `cargo bench -p fedcheck-wire --bench read_logs [-- PART_OF_A_NAME]`

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use fedcheck_base::Step;
use fedcheck_wire::{Item, ReadOptions, open_stream};
use std::{hint::black_box, io::Cursor, sync::Arc};

const ROWS: usize = 200_000;

type Log = Arc<[u8]>;

fn log(header: &str, mut row: impl FnMut(usize, &mut fastrand::Rng) -> String) -> Log {
    let mut random = fastrand::Rng::with_seed(1);
    let rows = (0..ROWS).map(|index| row(index, &mut random) + "\n");
    std::iter::once(header.to_owned()).chain(rows).collect::<String>().into_bytes().into()
}

fn steps(log: &Log) -> usize {
    let mut reader = open_stream("log", Cursor::new(log.clone()), &ReadOptions::default()).unwrap();
    let mut step = Step::default();
    (0..).take_while(|_| reader.read(black_box(&mut step)).unwrap() == Item::Step).count()
}

fn bare_csv(log: &Log) -> usize {
    let (mut reader, mut record) = (csv::Reader::from_reader(&log[..]), csv::ByteRecord::new());
    (0..).take_while(|_| reader.read_byte_record(black_box(&mut record)).unwrap()).count()
}

fn bare_json(log: &Log) -> usize {
    let values = serde_json::Deserializer::from_slice(log).into_iter::<serde::de::IgnoredAny>();
    values.map_while(Result::ok).count()
}

fn read_logs(criterion: &mut Criterion) {
    let mut compare = |name: &str, peer: fn(&Log) -> usize, log: Log| {
        let mut group = criterion.benchmark_group(name);
        group.throughput(Throughput::Elements(ROWS as u64)).sample_size(30);
        group.bench_function("fedcheck", |b| b.iter(|| assert_eq!(steps(&log), ROWS)));
        group.bench_function("bare read", |b| b.iter(|| assert_eq!(peer(&log), ROWS)));
        group.finish();
    };
    let flags = |random: &mut fastrand::Rng| [(); 4].map(|()| random.u8(..8) == 0);
    let track = |random: &mut fastrand::Rng| {
        (["J3.2", "J7.2", "J7.0"][random.usize(..3)], random.u16(..0o10000), random.u16(..))
    };
    compare(
        "CSV, four flags",
        bare_csv,
        log("time,q,p,s,r\n", |time, random| {
            let [q, p, s, r] = flags(random);
            format!("{time},{q},{p},{s},{r}")
        }),
    );
    compare(
        "CSV, tracks",
        bare_csv,
        log("time,event,tn,altitude,speed\n", |ms, random| {
            let (event, tn, feet) = track(random);
            format!("{}.{:03},{event},{tn:05o},{feet},{}.5", ms / 1000, ms % 1000, feet / 100)
        }),
    );
    compare(
        "CSV, tracks with dates",
        bare_csv,
        log("time,event,tn,altitude\n", |ms, random| {
            let (event, tn, feet) = track(random);
            let (minute, second, ms) = (ms / 60_000, ms / 1000 % 60, ms % 1000);
            format!("2024-01-31T04:{minute:02}:{second:02}.{ms:03}Z,{event},{tn:05o},{feet}")
        }),
    );
    compare(
        "JSON Lines, four flags",
        bare_json,
        log("", |time, random| {
            let [q, p, s, r] = flags(random);
            format!(r#"{{"time": {time}, "q": {q}, "p": {p}, "s": {s}, "r": {r}}}"#)
        }),
    );
    compare(
        "JSON Lines, tracks",
        bare_json,
        log("", |ms, random| {
            let (event, tn, feet) = track(random);
            let time = format!("{}.{:03}", ms / 1000, ms % 1000);
            format!(
                r#"{{"time": {time}, "event": "{event}", "tn": "{tn:05o}", "altitude": {feet}}}"#
            )
        }),
    );
}

criterion_group!(benches, read_logs);
criterion_main!(benches);
