//! Any pieces of one stream, in any order: no message comes twice, and none is lost in silence.

#![no_main]

use fedcheck_wire::link16::{SimpleEncoder, Stn, Word};

const PACKET: usize = 40;
const PACKETS: u16 = 20;

/// Its offset and length, the wait before it, and how much the capture cuts off.
type Piece = (u16, u8, u8, u8);

libfuzzer_sys::fuzz_target!(|input: (u32, bool, Vec<Piece>)| {
    let (start, has_syn, pieces) = input;
    // The sequence number stands still, so that only TCP can show a loss.
    let packet =
        |n| SimpleEncoder::default().packet(Stn::from_bits(n), &[Word::from_bytes([0; 10])]);
    let stream: Vec<u8> = (0..PACKETS).flat_map(|number| packet(number).unwrap()).collect();
    let segment = |offset: u32, is_syn: bool, payload: &[u8]| {
        let ip = etherparse::PacketBuilder::ipv4([192, 0, 2, 1], [192, 0, 2, 2], 9);
        let (tcp, mut bytes) = (ip.tcp(1, 2, start.wrapping_add(offset), 99), Vec::new());
        if is_syn { tcp.syn() } else { tcp }.write(&mut bytes, payload).unwrap();
        bytes
    };
    let mut packets = Vec::from_iter(has_syn.then(|| (0, segment(0, true, &[]), 0)));
    let (mut millis, mut sent) = (0, vec![false; stream.len()]);
    for (offset, length, wait, cut) in pieces {
        let from = usize::from(offset) % stream.len();
        let to = stream.len().min(from + usize::from(length));
        millis += u32::from(wait).pow(2) / 4;
        // A lone byte may be a keep-alive, and tells nothing.
        sent[from..to].iter_mut().for_each(|is_sent| *is_sent |= to - from > 1);
        let bytes = segment(1 + from as u32, false, &stream[from..to]);
        packets.push((millis, bytes, cut.saturating_sub(200).into()));
    }
    let (steps, losses) = fedcheck_fuzz::read(&fedcheck_fuzz::pcap(packets)).unwrap();
    let number = |text: String| usize::from(text.parse::<Stn>().unwrap().bits());
    let read: Vec<_> = steps.iter().map(|step| number(step.cells()[0].value.to_string())).collect();
    assert!(read.is_sorted_by(|a, b| a < b), "{read:?}");
    let whole = sent.chunks(PACKET).enumerate().filter(|(_, bytes)| !bytes.contains(&false));
    let has_all = whole.map(|(number, _)| number).all(|number| read.contains(&number));
    let is_unbroken = read.windows(2).all(|pair| pair[0] + 1 == pair[1]);
    let is_reported = losses.iter().any(|loss| loss.during.is_some());
    assert!((has_all && is_unbroken) || is_reported, "{read:?} {losses:?}");
});
