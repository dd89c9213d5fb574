//! PDUs as steps: sound, bundled, damaged, and in the files of recorders.

use crate::capture::{pcap, udp};
use crate::link16::{Run, dis, simple, with};
use base64::{Engine, prelude::BASE64_STANDARD};
use fedcheck_base::Time;
use fedcheck_wire::{ClockSource, ReadOptions, Steps, link16::Edition};
use proptest::prelude::*;
use std::sync::Arc;

fn pdu(pdu_type: u8, family: u8, size: u16) -> Vec<u8> {
    with(with(vec![0; size.into()], 0, &[7, 1, pdu_type, family]), 8, &size.to_be_bytes())
}

/// With two articulated parts.
fn entity_state() -> Vec<u8> {
    let pdu = with(pdu(1, 1, 176), 12, &[0, 1, 0x0b, 0xb9, 0, 5, 2, 2]);
    let pdu =
        with(with(pdu, 36, &[3f32, 0.0, 4.0].map(f32::to_be_bytes).concat()), 129, b"TANK 1 ");
    let pdu = with(with(pdu, 48, &6_378_147.5f64.to_be_bytes()), 84, &[0, 0x80, 0, 0x18]);
    with(pdu, 168, &0.1f32.to_be_bytes())
}

fn options(wanted: &'static str) -> ReadOptions {
    let mut options = ReadOptions::default();
    options.protocol.steps = Some(Steps::Dis);
    options.wanted = Some(Arc::new(move |name| wanted.split(' ').any(|it| it == name)));
    options
}

fn read(datagrams: &[&[u8]], options: &ReadOptions) -> Run {
    Run::with(&pcap(&datagrams.iter().map(|it| udp(it)).collect::<Vec<_>>()), options).unwrap()
}

/// The events, and then the losses that may hide evidence.
fn summary(run: &Run) -> String {
    let events = run.steps.iter().map(|step| step.events().next().unwrap().0.to_string());
    events.chain(run.lost.iter().cloned()).collect::<Vec<_>>().join(", ")
}

fn events(datagrams: &[&[u8]]) -> String {
    summary(&read(datagrams, &options("")))
}

#[test]
fn a_step_has_the_wanted_fields_and_says_whose_it_is() {
    let wanted = "force_id speed altitude damage deactivated frozen marking sender \
                  variable_parameters[1].parameter_value variable_parameters[2].parameter_value";
    assert_eq!(
        read(&[&entity_state()], &options(wanted)).steps[0].to_string(),
        "EntityState(entity_id=1:3001:5, force_id=Opposing, speed=5, altitude=10.5, \
         damage=Destroyed, frozen=false, deactivated=true, marking=TANK 1, \
         variable_parameters[1].parameter_value=0.1, sender=192.0.2.1)"
    );
}

#[test]
fn pdus_and_messages_keep_their_order() {
    let signal = dis(1, Edition::Of2006, 1);
    let bundle =
        [&signal[..], &[0; 4], &entity_state(), &signal, &pdu(41, 9, 40), &pdu(200, 130, 16)];
    assert_eq!(
        events(&[&simple(1), &bundle.concat()]),
        "J3.2, Signal, J3.2, EntityState, Signal, J3.2, EnvironmentalProcess, Other"
    );
    let mut other = options("");
    other.link16.exercises = vec![2];
    assert_eq!(summary(&read(&[&bundle.concat(), &with(pdu(2, 2, 96), 1, &[2])], &other)), "Fire");
}

#[test]
fn a_wrong_length_is_outvoted_by_the_layout() {
    for length in [0u16, 144, 272, 999] {
        let wrong = with(entity_state(), 8, &length.to_be_bytes());
        assert_eq!(events(&[&wrong]), "EntityState", "{length}");
        assert_eq!(events(&[&[wrong, pdu(2, 2, 96)].concat()]), "EntityState, Fire", "{length}");
    }
    let unknown = with(pdu(41, 9, 40), 8, &[0, 0]);
    assert_eq!(events(&[&[unknown, pdu(2, 2, 96)].concat()]), "EnvironmentalProcess, Fire");
}

#[test]
fn a_damaged_pdu_is_counted_and_is_a_step_with_what_it_has() {
    let fire = pdu(2, 2, 96);
    let overcounted = with(entity_state(), 19, &[200]);
    assert_eq!(events(&[&overcounted]), "EntityState, malformed_packet 1");
    assert_eq!(events(&[&fire, &fire[..50]]), "Fire, Fire, malformed_packet 1");
    assert_eq!(events(&[&fire, &[0xee; 50]]), "Fire, undecodable 1");
    assert_eq!(events(&[&fire, &with(fire.clone(), 0, &[3])]), "Fire, undecodable 1");
}

#[test]
fn the_clock_of_timestamps_goes_on_across_the_hour() {
    let at = |seconds: f64| {
        let units = (seconds / 3600.0 * 2f64.powi(31)).round() as u32;
        with(pdu(2, 2, 96), 4, &(units << 1).to_be_bytes())
    };
    let mut options = options("");
    options.protocol.clock = Some(ClockSource::Pdu);
    let times = |options: &ReadOptions| {
        let run = read(&[&at(3598.0), &at(2.0), &at(3599.0), &at(7.0)], options);
        let seconds = run.steps.iter().map(|step| (step.time().nanos() + 5000) / 1_000_000_000);
        (seconds.collect::<Vec<_>>(), run.lost)
    };
    assert_eq!(times(&options), (vec![3598, 3602, 3602, 3607], vec!["out_of_order 1".into()]));
    options.reorder = Some(Time::from_seconds(5));
    assert_eq!(times(&options), (vec![3598, 3599, 3602, 3607], vec![]));
}

/// Two datagrams, 2 s apart, as each recorder writes them.
fn recordings() -> Vec<Vec<u8>> {
    let records = [(0u64, entity_state()), (2, pdu(2, 2, 96))];
    let lines = |line: &dyn Fn(u64, &[u8]) -> String| -> String {
        records.iter().map(|(seconds, bytes)| line(*seconds, bytes)).collect()
    };
    let nanos = |seconds: u64| (seconds * 1_000_000_000).to_be_bytes();
    let list = |bytes: &[u8]| {
        format!("{:?}", Vec::from_iter(bytes.iter().map(|&it| it as i8))).replace(' ', "")
    };
    let plain = lines(&|time, bytes| format!("{},{} # a PDU\n", list(&nanos(time)), list(bytes)));
    let base64 = |bytes: &[u8]| BASE64_STANDARD.encode(bytes);
    let texts = [
        format!(
            "\u{feff}# Start, ENCODING_PLAINTEXT, 1\r\n{}# Finish",
            plain.replace('\n', "\r\n")
        ),
        plain,
        lines(&|time, bytes| format!("{},{}\n", base64(&nanos(time)), base64(bytes))),
        lines(&|time, bytes| format!("{}\n", base64(&[&nanos(time), bytes].concat()))),
        lines(&|time, bytes| {
            format!("{time}\n{}\n", format!("{bytes:02x?}").replace(['[', ',', ']'], ""))
        }),
    ];
    let disco = records.iter().flat_map(|(seconds, bytes)| {
        [&(1000 * seconds).to_be_bytes()[..], &(bytes.len() as u16).to_be_bytes(), bytes].concat()
    });
    texts.map(String::into_bytes).into_iter().chain([disco.collect()]).collect()
}

#[test]
fn the_files_of_recorders_are_known_by_their_content() {
    for file in recordings() {
        let (run, shown) = (Run::of(&file), String::from_utf8_lossy(&file));
        assert_eq!(summary(&run), "EntityState, Fire", "{shown}");
        assert_eq!(run.steps[1].time(), Time::from_seconds(2));
        assert!(!Run::of(&file[..file.len() - 41]).lost.is_empty(), "{shown}");
    }
}

proptest! {
    #![proptest_config(fedcheck_testing::config(30))]

    #[test]
    fn any_body_gives_one_step(
        pdus in prop::collection::vec(
            (1..=72u8, prop::collection::vec(prop_oneof![Just(0), 0..3u8, any::<u8>()], 0..300)),
            30,
        ),
    ) {
        let mut options = options("");
        (options.wanted, options.filter.ports) = (None, vec![5000]);
        let whole = |(pdu_type, body): &(u8, Vec<u8>)| with(pdu(*pdu_type, 0, 12 + body.len() as u16), 12, body);
        let pdus: Vec<_> = pdus.iter().map(whole).collect();
        let run = read(&pdus.iter().map(Vec::as_slice).collect::<Vec<_>>(), &options);
        prop_assert_eq!(run.steps.len(), pdus.len());
    }

    #[test]
    fn other_traffic_gives_no_step(
        datagrams in prop::collection::vec((4..8u8, prop::collection::vec(any::<u8>(), 0..99)), 100),
    ) {
        let datagrams: Vec<_> = datagrams.iter().map(|(first, rest)| [&[*first], &rest[..]].concat()).collect();
        prop_assert_eq!(events(&datagrams.iter().map(Vec::as_slice).collect::<Vec<_>>()), "");
    }
}
