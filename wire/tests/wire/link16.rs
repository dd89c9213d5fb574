//! SIMPLE and DIS, sound and damaged, and what the capture tests share with these.

use fedcheck_base::{Step, Time};
use fedcheck_testing::config;
use fedcheck_wire::link16::{Dictionary, DisEncoder, Edition, SimpleEncoder, Stn, Word};
use fedcheck_wire::{CaptureWriter, Flow, Item, ReadError, ReadOptions};
use proptest::prelude::*;
use std::io::Cursor;

/// All that a reader gave.
#[derive(Debug, Default)]
pub(crate) struct Run {
    pub steps: Vec<Step>,
    /// The time that was given before the first step, and the last that was given after it.
    pub start: Option<Time>,
    pub clock: Option<Time>,
    /// The losses that may have cost a message, and those that have not, as `kind count`.
    pub lost: Vec<String>,
    pub remarks: Vec<String>,
}

impl Run {
    pub fn of(bytes: &[u8]) -> Run {
        Run::with(bytes, &ReadOptions::default()).unwrap()
    }

    pub fn with(bytes: &[u8], options: &ReadOptions) -> Result<Run, ReadError> {
        let mut reader = fedcheck_wire::open_stream("test", Cursor::new(bytes.to_vec()), options)?;
        let (mut run, mut step) = (Run::default(), Step::default());
        loop {
            match reader.read(&mut step)? {
                Item::Step => run.steps.push(step.clone()),
                Item::Clock(time) if run.steps.is_empty() => run.start = Some(time),
                Item::Clock(time) => run.clock = Some(time),
                Item::End => break,
            }
        }
        for loss in reader.losses().iter() {
            let list = if loss.during.is_some() { &mut run.lost } else { &mut run.remarks };
            list.push(format!("{} {}", loss.kind, loss.count));
        }
        Ok(run)
    }

    /// The sender of each message, which the tests use to number them.
    pub fn numbers(&self) -> Vec<u16> {
        let stn = |step: &Step| step.cells()[0].value.to_string().parse::<Stn>().unwrap().bits();
        self.steps.iter().map(stn).collect()
    }

    #[track_caller]
    pub fn is(&self, numbers: &[u16], lost: &[&str]) {
        assert_eq!(self.numbers(), numbers, "{:?}", self.lost);
        assert_eq!(self.lost, lost);
    }
}

pub(crate) fn flow() -> Flow {
    Flow { sender: "192.0.2.1:4000".parse().unwrap(), receiver: "192.0.2.2:5000".parse().unwrap() }
}

/// A J3.2 of `count` words.
fn track(count: usize) -> Vec<Word> {
    let given = [("tn", "AB123".into()), ("latitude", 51.5.into()), ("speed", 300.into())];
    Dictionary::demo().encode("J3.2", &given[..count]).unwrap()
}

/// SIMPLE packet `number`, from the unit of that number.
pub(crate) fn simple(number: u16) -> Vec<u8> {
    let mut encoder = SimpleEncoder::default();
    encoder.sequence = number;
    encoder.packet(Stn::from_bits(number), &track(1 + usize::from(number % 3))).unwrap()
}

pub(crate) fn simples(numbers: impl IntoIterator<Item = u16>) -> Vec<u8> {
    numbers.into_iter().flat_map(simple).collect()
}

fn encoder(edition: Edition) -> DisEncoder {
    let mut encoder = DisEncoder::default();
    encoder.edition = edition;
    encoder
}

pub(crate) fn dis(number: u16, edition: Edition, words: usize) -> Vec<u8> {
    encoder(edition).pdu(Stn::from_bits(number), &track(words)).unwrap()
}

/// Datagrams, a second apart, in a capture that is not known to hold only Link 16.
fn datagrams(payloads: &[&[u8]]) -> Run {
    let frames = payloads.iter().map(|payload| crate::capture::udp(payload));
    Run::of(&crate::capture::pcap(&frames.collect::<Vec<_>>()))
}

fn hex(text: &str) -> Vec<u8> {
    text.split_whitespace().map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
}

pub(crate) fn with(mut bytes: Vec<u8>, at: usize, patch: &[u8]) -> Vec<u8> {
    bytes[at..at + patch.len()].copy_from_slice(patch);
    bytes
}

fn resummed(packet: Vec<u8>) -> Vec<u8> {
    let end = packet.len() - 2;
    let sum: u16 = packet[..end].iter().map(|&byte| u16::from(byte)).sum();
    with(packet, end, &sum.to_le_bytes())
}

const EDITIONS: [Edition; 2] = [Edition::Of2006, Edition::Of2021];

#[test]
fn a_simple_packet_gives_its_header_fields() {
    let packet =
        hex("49 36 28 00 01 00 01 ce 81 ce 10 01 00 00 02 00 03 04 07 00 05 00 9c 02 05 00
                      06 00 1c 01 00 00 00 00 00 00 00 00 b2 03");
    assert_eq!(
        datagrams(&[&packet]).steps[0].to_string(),
        "J7.2(stn=01234, npg=7, net=3, sequence=1, source_node=1, destination_node=129, \
         sender=192.0.2.1, sender_port=4000, receiver=192.0.2.2, receiver_port=5000)"
    );
}

#[test]
fn both_editions_of_dis_give_one_message() {
    for (edition, data) in [
        (Edition::Of2021, "cd 29 78 f7  05 00 1c 01  00 00 00 00  00 00 00 00"),
        (Edition::Of2006, "f7 78 29 cd  01 1c 00 05  00 00 00 00  00 00 00 00"),
    ] {
        let step = datagrams(&[&with(dis(0, edition, 1), 52, &hex(data))]).steps[0].to_string();
        let header = "J7.2(stn=01234, npg=7, net=0, exercise=1, site=1, application=1, entity=1,";
        assert!(step.starts_with(header), "{step}");
    }
}

#[test]
fn enhanced_throughput_has_its_sender_elsewhere() {
    let header = (0o1234u64 << 9 | 0xbeef << 24).to_le_bytes();
    let pdu = with(with(dis(0, Edition::Of2021, 1), 37, &[6]), 52, &header[..6]);
    datagrams(&[&pdu]).is(&[0o1234], &[]);
}

#[test]
fn a_datagram_may_hold_several_packets_or_pdus() {
    datagrams(&[&simples(1..5)]).is(&[1, 2, 3, 4], &[]);
    let entity_state = with(vec![0; 144], 0, &[7, 1, 1, 1, 0, 0, 0, 0, 0, 144]);
    for edition in EDITIONS {
        let [one, two, three] = [1, 2, 3].map(|n| dis(n, edition, n.into()));
        datagrams(&[&[&one[..], &entity_state, &two, &three].concat()]).is(&[1, 2, 3], &[]);
        datagrams(&[&[&one[..], &[0; 4], &two].concat()]).is(&[1, 2], &[]);
    }
}

#[test]
fn a_packet_may_hold_several_messages_and_filler() {
    let filler = Dictionary::default().encode("J31.7", &[]).unwrap();
    let words = [track(3), filler.clone(), track(1), filler].concat();
    let packet = SimpleEncoder::default().packet(Stn::from_bits(9), &words).unwrap();
    datagrams(&[&packet]).is(&[9, 9], &[]);
}

#[test]
fn words_that_make_no_whole_message_are_reported() {
    let packet =
        |words: &[Word]| SimpleEncoder::default().packet(Stn::from_bits(9), words).unwrap();
    datagrams(&[&packet(&track(3)[1..])]).is(&[], &["stray_word 2"]);
    datagrams(&[&packet(&track(3)[..2])]).is(&[9], &["incomplete_message 1"]);
}

#[test]
fn a_bad_checksum_costs_one_packet_and_is_counted_once() {
    let bad = with(simple(2), 30, &[0xff]);
    datagrams(&[&simple(1), &bad, &simple(3)]).is(&[1, 3], &["bad_checksum 1"]);
    datagrams(&[&[simple(1), bad.clone(), simple(3)].concat()]).is(&[1, 3], &["bad_checksum 1"]);
    datagrams(&[&bad]).is(&[], &["bad_checksum 1"]);
}

#[test]
fn a_gap_is_counted_by_its_packets_and_placed_in_time() {
    let frames = [1, 2, 6, 7].map(|number| crate::capture::udp(&simple(number)));
    let capture = Cursor::new(crate::capture::pcap(&frames));
    let mut reader = fedcheck_wire::open_stream("test", capture, &ReadOptions::default()).unwrap();
    while reader.read(&mut Step::default()).unwrap() != Item::End {}
    let loss = reader.losses().iter().next().unwrap().clone();
    let during = Some((Time::from_seconds(1), Time::from_seconds(2)));
    assert_eq!((loss.kind.as_str(), loss.count, loss.during), ("sequence_gap", 3, during));
}

#[test]
fn status_packets_take_their_turn_in_the_sequence() {
    let status = resummed(with(simple(2), 11, &[61]));
    let free_text = resummed(with(simple(3), 14, &[0]));
    datagrams(&[&simple(1), &status, &free_text, &simple(4)]).is(&[1, 4], &[]);
}

#[test]
fn a_wrong_word_count_is_reported() {
    for count in [0, 4, 50] {
        datagrams(&[&resummed(with(simple(3), 24, &[count]))]).is(&[], &["malformed_packet 1"]);
    }
}

#[test]
fn one_wrong_length_in_a_pdu_is_outvoted() {
    for (edition, words) in EDITIONS.into_iter().flat_map(|e| [1, 2, 3].map(|words| (e, words))) {
        let pdu = || dis(5, edition, words);
        let in_bytes = (26 + 10 * words as u16).to_be_bytes();
        let longer_than_its_datagram = with(pdu(), 8, &[5, 0]);
        for wrong in [longer_than_its_datagram, with(pdu(), 28, &in_bytes), with(pdu(), 21, &[0])] {
            let run = datagrams(&[&[wrong, dis(6, edition, 1)].concat()]);
            run.is(&[5, 6], &[]);
            assert_eq!(run.remarks, ["wrong_length 1"]);
        }
    }
}

#[test]
fn where_a_pdu_ends_decides_between_its_lengths() {
    for (edition, words) in EDITIONS.into_iter().flat_map(|e| [1, 2, 3].map(|words| (e, words))) {
        let pdu = || dis(5, edition, words);
        let less_header = |length: usize| (length as u16).to_be_bytes();
        let short = with(pdu(), 8, &less_header(pdu().len() - 20));
        let short = with(short, 28, &less_header(48 + 80 * words));
        let counts_messages = with(with(pdu(), 8, &[0, 0]), 21, &[1]);
        for wrong in [short, counts_messages] {
            datagrams(&[&wrong]).is(&[5], &[]);
            datagrams(&[&[wrong, dis(6, edition, 1)].concat()]).is(&[5, 6], &[]);
        }
    }
}

#[test]
fn the_slips_of_real_senders_hide_no_message() {
    let pdu = || dis(5, Edition::Of2006, 1);
    datagrams(&[&with(pdu(), 3, &[1]), &with(pdu(), 3, &[77]), &with(pdu(), 38, &[0xcd])])
        .is(&[5; 3], &[]);
    let no_length = with(vec![0; 144], 0, &[7, 1, 1, 1]);
    datagrams(&[&[no_length, pdu()].concat()]).is(&[5], &[]);
    let unpadded = &with(dis(4, Edition::Of2021, 2), 9, &[78])[..78];
    datagrams(&[&[unpadded, &pdu()].concat()]).is(&[4, 5], &[]);
}

#[test]
fn link_16_in_a_form_that_is_not_read_is_lost() {
    for (at, byte) in [(23, 6), (23, 7), (23, 101), (0, 8), (0, 0)] {
        let pdu = with(dis(5, Edition::Of2006, 1), at, &[byte]);
        datagrams(&[&pdu]).is(&[], &["undecodable 1"]);
    }
    datagrams(&[&with(dis(5, Edition::Of2021, 1), 38, &[2])]).is(&[], &["undecodable 1"]);
}

#[test]
fn a_pdu_that_cannot_be_trusted_is_reported_and_not_guessed_at() {
    for (edition, other) in [(Edition::Of2006, 1), (Edition::Of2021, 0)] {
        let pdu = || dis(5, edition, 2);
        datagrams(&[&with(pdu(), 38, &[other])]).is(&[], &["malformed_packet 1"]);
        let all_wrong = with(with(with(pdu(), 21, &[9]), 28, &[0, 1]), 8, &[0, 0]);
        datagrams(&[&all_wrong]).is(&[], &["malformed_packet 1"]);
        for length in 4..78 {
            datagrams(&[&pdu()[..length]]).is(&[], &["truncated_packet 1"]);
        }
    }
}

#[test]
fn a_signal_may_have_no_words() {
    for edition in EDITIONS {
        let empty = encoder(edition).pdu(Stn::default(), &[]).unwrap();
        datagrams(&[&[empty, dis(1, edition, 1)].concat()]).is(&[1], &[]);
    }
}

#[test]
fn voice_and_other_links_are_no_messages() {
    let pdu = || dis(5, Edition::Of2006, 1);
    datagrams(&[&with(pdu(), 37, &[3]), &with(pdu(), 22, &[0, 0])]).is(&[], &[]);
    datagrams(&[&with(pdu(), 22, &[0, 113])]).is(&[5], &[]);
}

#[test]
fn words_inside_other_traffic_are_reported_and_not_read() {
    for inner in [simple(1), dis(1, Edition::Of2006, 1)] {
        datagrams(&[&[&[8; 50][..], &inner].concat()]).is(&[], &["embedded 1"]);
    }
}

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn random_datagrams_give_no_message(
        parts in prop::collection::vec((0..4usize, prop::collection::vec(any::<u8>(), 0..200)), 1..30),
    ) {
        let starts: [&[u8]; 4] = [&[], b"I6", b"I6\x28\0", &[7, 1, 26, 4]];
        let payloads: Vec<_> = parts.iter().map(|(at, rest)| [starts[*at], rest].concat()).collect();
        let payloads: Vec<_> = payloads.iter().map(Vec::as_slice).collect();
        prop_assert_eq!(datagrams(&payloads).steps, []);
    }
}

#[test]
fn a_raw_stream_finds_its_feet_again() {
    Run::of(&simples(1..4)).is(&[1, 2, 3], &[]);
    Run::of(&simples(1..4)[7..]).is(&[2, 3], &["undecodable 1"]);
    let stream = simples(1..4);
    Run::of(&stream[..stream.len() - 1]).is(&[1, 2], &["truncated_packet 1"]);
    let false_start = [simple(1), b"I6\0\x02junk".to_vec(), simples(2..4)].concat();
    Run::of(&false_start).is(&[1, 2, 3], &["undecodable 1"]);
}

/// Whatever one byte becomes, the other packets are read, and the one that it spoils is reported.
#[test]
fn no_damage_to_a_stream_is_silent_or_spreads() {
    let (stream, start, length) = (simples(1..6), simples(1..3).len(), simple(3).len());
    for at in start..start + length {
        for change in [1, 0x10, 0xff] {
            let run = Run::of(&with(stream.clone(), at, &[stream[at] ^ change]));
            assert_eq!(run.numbers(), [1, 2, 4, 5], "byte {at}");
            assert!(!run.lost.is_empty(), "byte {at}");
        }
    }
}

#[test]
fn filters_choose_by_port_address_and_exercise() {
    let mut capture = Vec::new();
    let mut writer = CaptureWriter::new(&mut capture).unwrap();
    let other = Flow {
        sender: "[2001:db8::1]:1".parse().unwrap(),
        receiver: "[ff02::1]:2".parse().unwrap(),
    };
    writer.datagram(Time::ZERO, flow(), &simple(1)).unwrap();
    writer.datagram(Time::ZERO, other, &dis(2, Edition::Of2006, 1)).unwrap();
    writer.datagram(Time::ZERO, other, &with(dis(3, Edition::Of2006, 1), 1, &[9])).unwrap();
    let kept = |choose: fn(&mut ReadOptions)| {
        let mut options = ReadOptions::default();
        choose(&mut options);
        Run::with(&capture, &options).unwrap().numbers()
    };
    assert_eq!(kept(|_| {}), [1, 2, 3]);
    assert_eq!(kept(|options| options.filter.ports = vec![5000]), [1]);
    assert_eq!(
        kept(|options| options.filter.addresses = vec!["2001:db8::/32".parse().unwrap()]),
        [2, 3]
    );
    assert_eq!(kept(|options| options.link16.exercises = vec![9]), [1, 3]);
}

#[test]
fn too_many_words_are_refused() {
    let words = vec![track(1)[0]; 817];
    assert_eq!(SimpleEncoder::default().packet(Stn::default(), &words[..48]).unwrap().len(), 510);
    assert!(SimpleEncoder::default().packet(Stn::default(), &words[..49]).is_err());
    let longest = DisEncoder::default().pdu(Stn::default(), &words[..816]).unwrap();
    datagrams(&[&longest]).is(&[0; 816], &[]);
    assert!(DisEncoder::default().pdu(Stn::default(), &words).is_err());
}
