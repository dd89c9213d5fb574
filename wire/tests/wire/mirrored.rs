//! Traffic as a mirror port gives it: twice over, and in tunnels.

use crate::capture::{IP, SYN, fragments, pcap, read, tcp, udp};
use crate::link16::{Run, dis, simple, simples, with};
use fedcheck_wire::{ReadOptions, link16::Edition};

fn message(id: u16) -> Vec<u8> {
    with(udp(&dis(1, Edition::Of2006, 1)), IP + 4, &id.to_be_bytes())
}

/// Frames at these microseconds.
fn timed(frames: &[(u32, Vec<u8>)]) -> Run {
    let mut file = pcap(&[]);
    for (micros, frame) in frames {
        let length = frame.len() as u32;
        file.extend([9, *micros, length, length].map(u32::to_le_bytes).concat());
        file.extend(frame);
    }
    Run::of(&file)
}

#[test]
fn a_packet_that_was_captured_twice_is_one_message() {
    let routed = |id| with(with(message(id), 0, &[7]), IP + 8, &[8]);
    for (first, copy) in
        [(message(7), message(7)), (message(7), routed(7)), (message(0), routed(0))]
    {
        let run = timed(&[(0, first), (10, udp(&simple(2))), (20_000, copy)]);
        run.is(&[1, 2], &[]);
        assert_eq!(run.remarks, ["captured_twice 1"]);
    }
    let twice =
        fragments(&simples(1..4), false).into_iter().flat_map(|it| [(0, it.clone()), (5, it)]);
    timed(&twice.collect::<Vec<_>>()).is(&[1, 2, 3], &[]);
}

#[test]
fn a_message_that_was_sent_twice_is_two() {
    timed(&[(0, message(7)), (5, message(8))]).is(&[1, 1], &[]);
    timed(&[(0, message(7)), (200_000, message(7))]).is(&[1, 1], &[]);
    timed(&[(0, message(0)), (2_000, message(0))]).is(&[1, 1], &[]);
}

#[test]
fn a_copy_that_may_be_a_repeat_is_reported() {
    timed(&[(0, message(0)), (5, message(0))]).is(&[1], &["repeated_packet 1"]);
    let mirrored = [9, 9, 0, 0].map(|id| (0, message(id)));
    timed(&mirrored).is(&[1, 1], &[]);
}

/// An IP packet of this protocol between other hosts.
fn outer(protocol: u8, payload: &[u8]) -> Vec<u8> {
    let header =
        with(udp(&[])[..IP + 20].to_vec(), IP + 2, &(20 + payload.len() as u16).to_be_bytes());
    [&with(with(header, IP + 9, &[protocol]), IP + 12, &[10, 0, 0, 1, 10, 0, 0, 2]), payload]
        .concat()
}

fn tunnels(frame: &[u8]) -> Vec<Vec<u8>> {
    let gre = |header: &[u8], inner: &[u8]| outer(47, &[header, inner].concat());
    let over_udp = |port: u16, header: &[u8]| {
        let length = (8 + header.len() + frame.len()) as u16;
        outer(17, &[&[9, port, length, 0].map(u16::to_be_bytes).concat(), header, frame].concat())
    };
    let erspan_3 = [&[0x10, 0, 0x22, 0xeb][..], &[0; 4], &[0x20], &[0; 10], &[1], &[0; 8]].concat();
    vec![
        over_udp(4789, &[8, 0, 0, 0, 0, 0, 1, 0]),
        over_udp(6081, &[1, 0, 0x65, 0x58, 0, 0, 1, 0, 9, 9, 9, 0]),
        outer(4, &frame[IP..]),
        gre(&[0, 0, 8, 0], &frame[IP..]),
        gre(&[0xa0, 0, 0x65, 0x58, 0, 0, 0, 0, 0, 0, 0, 5], frame),
        gre(&[0, 0, 0x88, 0xbe], frame),
        gre(&[0x10, 0, 0x88, 0xbe, 0, 0, 0, 1, 0x10, 0, 0, 0, 0, 0, 0, 0], frame),
        gre(&erspan_3, frame),
    ]
}

#[test]
fn tunnels_are_unwrapped_and_filtered_by_what_they_carry() {
    let mut options = ReadOptions::default();
    (options.filter.ports, options.filter.addresses) =
        (vec![5000], vec!["192.0.2.1".parse().unwrap()]);
    for frame in tunnels(&message(7)).iter().flat_map(|it| [tunnels(it), vec![it.clone()]].concat())
    {
        Run::with(&pcap(&[frame]), &options).unwrap().is(&[1], &[]);
    }
    let deep = (0..5).fold(message(7), |frame, _| tunnels(&frame).remove(0));
    read(&[deep]).is(&[], &["embedded 1"]);
}

#[test]
fn pdus_over_tcp_are_read_however_they_are_split() {
    let stream = [1, 2, 3].map(|number| dis(number, Edition::Of2006, 2)).concat();
    for size in [1, 7, 80, 500] {
        let parts = stream.chunks(size).zip((1..).step_by(size)).map(|(part, at)| tcp(at, 0, part));
        read(&[vec![tcp(0, SYN, &[])], parts.collect()].concat()).is(&[1, 2, 3], &[]);
    }
    read(&[tcp(0, 0, &stream[..200])]).is(&[1, 2], &["truncated_packet 1"]);
    read(&[tcp(0, 0, &stream[9..80]), tcp(71, 0, &stream[80..])]).is(&[2, 3], &["tcp_gap 1"]);
    read(&[tcp(0, 0, &stream[9..])]).is(&[], &["embedded 1"]);
}
