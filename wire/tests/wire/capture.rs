//! Captures made byte by byte, and other people's captures.

use crate::link16::{Run, dis, flow, simple, simples};
use etherparse::PacketBuilder;
use fedcheck_base::Time;
use fedcheck_testing::{Choices, config, drawn};
use fedcheck_wire::link16::Edition;
use fedcheck_wire::{CaptureWriter, Loss, ReadOptions};
use proptest::prelude::*;
use std::path::Path;

pub(crate) const IP: usize = 14;
pub(crate) const SYN: u8 = 2;
const FIN: u8 = 1;

fn frame(
    write: impl FnOnce(etherparse::PacketBuilderStep<etherparse::IpHeaders>, &mut Vec<u8>),
) -> Vec<u8> {
    let mut frame = Vec::new();
    write(
        PacketBuilder::ethernet2([2; 6], [4; 6]).ipv4([192, 0, 2, 1], [192, 0, 2, 2], 9),
        &mut frame,
    );
    frame
}

pub(crate) fn udp(payload: &[u8]) -> Vec<u8> {
    frame(|ip, out| ip.udp(4000, 5000).write(out, payload).unwrap())
}

pub(crate) fn tcp(number: u32, flags: u8, payload: &[u8]) -> Vec<u8> {
    let mut frame = frame(|ip, out| ip.tcp(4000, 5000, number, 99).write(out, payload).unwrap());
    frame[IP + 20 + 13] = flags;
    frame
}

/// The receiver's acknowledgement.
fn ack(number: u32) -> Vec<u8> {
    let mut frame = Vec::new();
    let ip = PacketBuilder::ethernet2([4; 6], [2; 6]).ipv4([192, 0, 2, 2], [192, 0, 2, 1], 9);
    ip.tcp(5000, 4000, 0, 99).ack(number).write(&mut frame, &[]).unwrap();
    frame
}

/// Ethernet frames, a second apart from time 0.
pub(crate) fn pcap(frames: &[Vec<u8>]) -> Vec<u8> {
    pcap_of(1, usize::MAX, frames)
}

pub(crate) fn pcap_of(link: u32, snap: usize, frames: &[Vec<u8>]) -> Vec<u8> {
    let mut file = [0xa1b2_c3d4, 0x0004_0002, 0, 0, 65535, link].map(u32::to_le_bytes).concat();
    for (frame, second) in frames.iter().zip(0..) {
        let kept = &frame[..frame.len().min(snap)];
        file.extend(
            [second, 0, kept.len() as u32, frame.len() as u32].map(u32::to_le_bytes).concat(),
        );
        file.extend(kept);
    }
    file
}

pub(crate) fn read(frames: &[Vec<u8>]) -> Run {
    Run::of(&pcap(frames))
}

fn seconds(run: &Run) -> Vec<String> {
    run.steps.iter().map(|step| step.time().to_string()).collect()
}

/// A big-endian pcapng block.
fn block(kind: u32, fields: &[u32], rest: &[u8]) -> Vec<u8> {
    let mut body: Vec<u8> = fields.iter().flat_map(|field| field.to_be_bytes()).collect();
    body.extend(rest);
    body.resize(body.len().next_multiple_of(4), 0);
    let length = (body.len() as u32 + 12).to_be_bytes();
    [&kind.to_be_bytes()[..], &length, &body, &length].concat()
}

fn section() -> Vec<u8> {
    block(0x0a0d_0d0a, &[0x1a2b_3c4d, 1 << 16, u32::MAX, u32::MAX], &[])
}

fn interface(resolution: u8, offset: u32) -> Vec<u8> {
    block(
        1,
        &[1 << 16, 0, 9 << 16 | 1, u32::from(resolution) << 24, 14 << 16 | 8, 0, offset, 0],
        &[],
    )
}

fn packet(kind: u32, interface: u32, ticks: u32, frame: &[u8]) -> Vec<u8> {
    block(kind, &[interface, 0, ticks, frame.len() as u32, frame.len() as u32], frame)
}

#[test]
fn every_link_layer_leads_to_the_message() {
    let ip = &udp(&simple(1))[IP..];
    let tagged = [&[0; 12][..], &[0x88, 0xa8, 0, 1, 0x81, 0, 0, 2, 8, 0]].concat();
    let cooked = [&[0; 14][..], &[8, 0]].concat();
    let cooked_2 = [&[8, 0][..], &[0; 18]].concat();
    let headers: [(u32, &[u8]); 7] = [
        (1, &tagged),
        (113, &cooked),
        (276, &cooked_2),
        (0, &[2, 0, 0, 0]),
        (108, &[0, 0, 0, 2]),
        (101, &[]),
        (228, &[]),
    ];
    for (link, header) in headers {
        Run::of(&pcap_of(link, usize::MAX, &[[header, ip].concat()])).is(&[1], &[]);
    }
    Run::of(&pcap_of(147, usize::MAX, &[ip.to_vec()])).is(&[], &["embedded 1"]);
}

#[test]
fn each_interface_has_its_own_resolution_and_offset() {
    let frames = [1, 2, 3, 4].map(|number| udp(&simple(number)));
    let file = [
        section(),
        interface(0x80 | 10, 0),
        interface(3, 100),
        interface(12, 200),
        packet(6, 0, 1536, &frames[0]),
        packet(6, 1, 250, &frames[1]),
        packet(2, 1 << 16, 500, &frames[2]),
        packet(6, 2, 7000, &frames[3]),
    ];
    assert_eq!(seconds(&Run::of(&file.concat())), ["1.5", "100.25", "100.5", "200.000000007"]);
}

#[test]
fn a_packet_with_no_time_is_read_and_reported() {
    let frame = udp(&simple(1));
    let file = [section(), interface(6, 0), block(3, &[frame.len() as u32], &frame)];
    Run::of(&file.concat()).is(&[1], &["no_packet_time 1"]);
}

#[test]
fn time_that_goes_back_is_reported_or_sorted() {
    let at = |ticks, number| packet(6, 0, ticks, &udp(&dis(number, Edition::Of2006, 1)));
    let file = [section(), interface(0, 0), at(5, 1), at(4, 2), at(6, 3)].concat();
    let run = Run::of(&file);
    run.is(&[1, 2, 3], &["out_of_order 1"]);
    assert_eq!(seconds(&run), ["5", "5", "6"]);
    let mut options = ReadOptions::default();
    options.reorder = Some(Time::from_seconds(1));
    Run::with(&file, &options).unwrap().is(&[2, 1, 3], &[]);
}

#[test]
fn what_the_capturing_program_dropped_is_lost() {
    let statistics = block(5, &[0, 0, 0, 5 << 16 | 8, 0, 7, 0], &[]);
    let file = [section(), interface(6, 0), packet(6, 0, 0, &udp(&simple(1))), statistics];
    Run::of(&file.concat()).is(&[1], &["capture_drop 7"]);
}

#[test]
fn other_traffic_moves_the_clock() {
    let run = read(&[udp(&simple(1)), ack(0), ack(0)]);
    assert_eq!(run.clock, Some(Time::from_seconds(2)));
}

#[test]
fn the_run_lasts_from_the_first_packet_to_the_latest() {
    let at = |ticks, frame: &[u8]| packet(6, 0, ticks, frame);
    let packets = [at(3, &ack(0)), at(5, &udp(&simple(1))), at(60, &ack(0)), at(6, &ack(0))];
    let run = Run::of(&[section(), interface(0, 0), packets.concat()].concat());
    assert_eq!((run.start, run.clock), (Some(Time::from_seconds(3)), Some(Time::from_seconds(60))));
}

#[test]
fn a_damaged_tail_keeps_what_came_before() {
    let frame = udp(&simple(1));
    let next = [section(), interface(6, 0), packet(6, 0, 0, &frame)].concat();
    for file in [pcap(&[frame]), next] {
        let with_tail = |tail: &[u8]| Run::of(&[&file, tail].concat());
        with_tail(&vec![0; 300_000]).is(&[1], &["truncated_file 1"]);
        with_tail(&[0xee; 500]).is(&[1], &["damaged_file 1"]);
        with_tail(&[vec![0; 300_000], vec![1]].concat()).is(&[1], &["damaged_file 1"]);
    }
}

#[test]
fn a_last_packet_cut_short_is_reported() {
    let frames = [udp(&simple(1)), udp(&simple(2))];
    let next =
        [section(), interface(6, 0), packet(6, 0, 0, &frames[0]), packet(6, 0, 1, &frames[1])];
    for file in [pcap(&frames), next.concat()] {
        for cut in 1..frames[1].len() + 16 {
            Run::of(&file[..file.len() - cut]).is(&[1], &["truncated_file 1"]);
        }
    }
}

#[test]
fn a_compressed_capture_that_breaks_off_is_reported() {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::none());
    std::io::Write::write_all(&mut gzip, &pcap(&[udp(&simple(1)), udp(&simple(2))])).unwrap();
    let (file, trailer) = (gzip.finish().unwrap(), 8);
    Run::of(&file).is(&[1, 2], &[]);
    Run::of(&file[..file.len() - trailer]).is(&[1, 2], &["truncated_file 1"]);
    Run::of(&file[..file.len() - trailer - 20]).is(&[1], &["truncated_file 1"]);
}

#[test]
fn a_packet_longer_than_the_snap_length_is_read() {
    let mut file = pcap(&[udp(&simples(1..9)), udp(&simple(9))]);
    file[16..20].copy_from_slice(&64u32.to_le_bytes());
    Run::of(&file).is(&[1, 2, 3, 4, 5, 6, 7, 8, 9], &[]);
}

#[test]
fn a_snap_length_never_hides_a_message() {
    let pdus = [dis(1, Edition::Of2006, 1), dis(2, Edition::Of2006, 2)].concat();
    for frame in [udp(&simples(1..3)), udp(&pdus), tcp(0, 0, &simples(1..3))] {
        for snap in 0..frame.len() {
            let run = Run::of(&pcap_of(1, snap, std::slice::from_ref(&frame)));
            assert!(run.steps.len() < 2 && !run.lost.is_empty(), "{snap} bytes: {run:?}");
        }
    }
    let others = [udp(&[0xee; 200]), tcp(0, SYN, &[]), tcp(1, 0, &[0xee; 200])];
    Run::of(&pcap_of(1, 96, &others)).is(&[], &[]);
    // Met in the middle, and with no packet's start in what was kept, it could be anything.
    Run::of(&pcap_of(1, 64, &[tcp(0, 0, &simples(1..3)[9..])])).is(&[], &["tcp_gap 1"]);
}

#[test]
fn a_damaged_file_is_an_error() {
    let mut huge = pcap(&[udp(&simple(1)), udp(&simple(2))]);
    huge[32..36].fill(0xee);
    let empty_block = [section(), vec![0; 64]].concat();
    let no_interface = [section(), packet(6, 3, 0, &[])].concat();
    for file in [huge, empty_block, no_interface] {
        let error = Run::with(&file, &ReadOptions::default()).unwrap_err();
        assert!(error.cause.contains("damaged"), "{error}");
    }
}

#[test]
fn an_ip_length_of_zero_means_the_whole_frame() {
    let mut offloaded = tcp(0, 0, &simples(1..60));
    offloaded[IP + 2..IP + 4].fill(0);
    let next = tcp(simples(1..60).len() as u32, 0, &simple(60));
    read(&[offloaded, next]).is(&(1..=60).collect::<Vec<_>>(), &[]);
}

#[test]
fn ethernet_padding_is_not_part_of_a_short_segment() {
    let stream = simples(1..3);
    let padded = |(part, index): (&[u8], u32)| [tcp(3 * index, 0, part), vec![0xaa; 3]].concat();
    read(&stream.chunks(3).zip(0..).map(padded).collect::<Vec<_>>()).is(&[1, 2], &[]);
}

#[test]
fn an_icmp_error_does_not_repeat_the_message_that_it_quotes() {
    let datagram = udp(&simple(1));
    let error = frame(|ip, out| ip.icmpv4_raw(3, 3, [0; 4]).write(out, &datagram[IP..]).unwrap());
    read(&[datagram, error]).is(&[1], &[]);
}

/// A datagram in pieces of 64 bytes.
pub(crate) fn fragments(payload: &[u8], is_ipv6: bool) -> Vec<Vec<u8>> {
    let whole = udp(payload);
    let parts: Vec<_> = whole[IP + 20..].chunks(64).collect();
    let fragment = |(index, part): (usize, &&[u8])| {
        let (offset, has_more) = (8 * index as u16, u16::from(index + 1 < parts.len()));
        let mut header = whole[..IP + 20].to_vec();
        if is_ipv6 {
            header.truncate(12);
            header.extend([0x86, 0xdd, 0x60, 0, 0, 0, 0, 8 + part.len() as u8, 44, 9]);
            header.extend([[1; 16], [2; 16]].concat());
            header.extend([17 << 8, offset << 3 | has_more, 0, 7].map(u16::to_be_bytes).concat());
        } else {
            let fields = [20 + part.len() as u16, 7, has_more << 13 | offset];
            header[IP + 2..IP + 8].copy_from_slice(&fields.map(u16::to_be_bytes).concat());
        }
        [&header[..], part].concat()
    };
    parts.iter().enumerate().map(fragment).collect()
}

#[test]
fn only_fragments_that_may_hold_messages_are_a_loss() {
    for is_ipv6 in [false, true] {
        read(&fragments(&simples(1..7), is_ipv6)[..2]).is(&[], &["missing_fragment 1"]);
        read(&fragments(&[0xee; 300], is_ipv6)[..2]).is(&[], &[]);
    }
}

/// Segments of random sizes, some overlapping, some sent twice, and shuffled nearby.
fn jumbled(stream: &[u8], c: &mut Choices) -> Vec<Vec<u8>> {
    let start = u32::MAX - c.u32(..stream.len() as u32);
    let (mut segments, mut at) = (Vec::new(), 0);
    while at < stream.len() {
        let end = stream.len().min(at + 150 - c.usize(1..150));
        for _ in 0..c.usize(1..3) {
            let from = at.saturating_sub(c.usize(..3) * c.usize(..40));
            segments.push(tcp(start.wrapping_add(from as u32), 0, &stream[from..end]));
        }
        at = end;
    }
    segments.push(tcp(start.wrapping_add(at as u32), FIN, &[]));
    for near in segments.chunks_mut(5) {
        (0..near.len()).for_each(|at| near.swap(at, c.usize(at..near.len())));
    }
    segments.insert(0, tcp(start - 1, SYN, &[]));
    segments
}

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn fragments_join_in_any_order_and_none_goes_missing_in_silence(
        parts in {
            let versions = [false, true].map(|is_ipv6| fragments(&simples(1..7), is_ipv6));
            prop::sample::select(versions.to_vec()).prop_shuffle()
        },
    ) {
        read(&parts).is(&[1, 2, 3, 4, 5, 6], &[]);
        let run = read(&parts[1..]);
        prop_assert_eq!(run.steps, []);
        prop_assert_eq!([run.lost, run.remarks].concat(), ["missing_fragment 1"]);
    }

    #[test]
    fn a_stream_survives_splits_reordering_retransmission_and_wrap(
        segments in {
            let stream = simples(1..30);
            drawn(move |c| jumbled(&stream, c))
        },
    ) {
        let run = read(&segments);
        run.is(&(1..30).collect::<Vec<_>>(), &[]);
        prop_assert!(run.steps.is_sorted_by_key(|step| step.time()));
    }
}

#[test]
fn a_message_has_the_time_at_which_its_receiver_could_read_it() {
    let (first, second) = (simple(1), simple(2));
    let frames = [tcp(0, SYN, &[]), tcp(1 + first.len() as u32, 0, &second), tcp(1, 0, &first)];
    assert_eq!(seconds(&read(&frames)), ["2", "2"]);
}

#[test]
fn a_capture_may_start_anywhere_in_a_stream() {
    let stream = simples(1..4);
    for start in 1..simple(1).len() {
        read(&[tcp(77, 0, &stream[start..])]).is(&[2, 3], &["undecodable 1"]);
    }
    let early = tcp(0, 0, &simple(1));
    read(&[tcp(simple(1).len() as u32, 0, &simple(2)), early]).is(&[2], &["tcp_gap 1"]);
}

#[test]
fn a_segment_that_the_capture_missed_is_a_gap() {
    let stream = simples(1..6);
    let part = |from: usize, to: usize| tcp(from as u32, 0, &stream[from..to]);
    let (two, end) = (simple(1).len() + 9, stream.len());
    for acknowledgements in [0, 3] {
        let mut frames = vec![part(0, two), part(two + 9, end)];
        frames.extend(vec![ack(end as u32); acknowledgements]);
        let run = read(&frames);
        run.is(&[1, 3, 4, 5], &["tcp_gap 1", "sequence_gap 1"]);
        assert_eq!(seconds(&run), ["0", "1", "1", "1"]);
    }
    for last in [ack(end as u32), tcp(end as u32, FIN, &[])] {
        read(&[part(0, simple(1).len()), last]).is(&[1], &["tcp_gap 1"]);
    }
}

#[test]
fn the_end_of_a_connection_is_no_gap_and_its_ports_may_be_used_again() {
    let length = simple(1).len() as u32;
    let first =
        [tcp(0, SYN, &[]), tcp(1, FIN, &simple(1)), ack(length + 2), tcp(length + 2, 0, &[])];
    let second = [tcp(9000, SYN, &[]), tcp(9001, 0, &simple(2))];
    read(&[&first[..], &second].concat()).is(&[1, 2], &[]);
}

#[test]
fn a_file_of_packets_in_transit_is_not_traffic() {
    let download = [b"HTTP/1.1 200 OK\r\n\r\n".to_vec(), simples(1..4)].concat();
    let capture = pcap(&[udp(&simple(1)), udp(&simple(2))]);
    for payload in [download, capture] {
        let file = pcap(&[tcp(0, SYN, &[]), tcp(1, 0, &payload)]);
        Run::of(&file).is(&[], &["embedded 1"]);
        let mut named = ReadOptions::default();
        named.filter.ports = vec![5000];
        assert!(Run::with(&file, &named).unwrap().numbers().starts_with(&[1, 2]));
    }
}

#[test]
fn a_recording_keeps_messages_losses_and_the_clock() {
    let (mut file, at) = (Vec::new(), Time::from_nanos);
    let mut writer = CaptureWriter::new(&mut file).unwrap();
    writer.datagram(at(1), flow(), &simple(1)).unwrap();
    for number in [2, 3] {
        let packet = simple(number);
        writer.stream(at(2), flow(), &packet[..9]).unwrap();
        writer.stream(at(2), flow(), &packet[9..]).unwrap();
        writer.close(at(2), flow()).unwrap();
    }
    let (input, first, during) = ("udp://x".into(), "words".into(), Some((at(1), at(2))));
    writer
        .loss(&Loss {
            input,
            kind: "socket_overrun".into(),
            count: 4,
            first,
            during,
            fields: Vec::new(),
            scope: Default::default(),
        })
        .unwrap();
    writer.clock(at(9)).unwrap();
    writer.set_open(true).unwrap();
    let run = Run::of(&file);
    run.is(&[1, 2, 3], &["socket_overrun 4", "unclosed_recording 1"]);
    assert_eq!(run.clock, Some(at(9)));
}

#[test]
#[ignore = "needs ../shared"]
fn other_pdus_give_no_message() {
    let folder =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data/captures/open-dis-java");
    let files = ["dis", "dis7"].into_iter().flat_map(|name| folder.join(name).read_dir().unwrap());
    let frames: Vec<_> =
        files.map(|file| udp(&std::fs::read(file.unwrap().path()).unwrap())).collect();
    assert!(frames.len() > 30);
    read(&frames).is(&[], &[]);
}
