//! Sound SIMPLE packets and Signal PDUs, patched and cut, as datagrams and as a raw stream.

#![no_main]

use fedcheck_base::Time;
use fedcheck_wire::CaptureWriter;
use fedcheck_wire::Flow;
use fedcheck_wire::link16::{DisEncoder, Edition, SimpleEncoder, Stn, Word};

/// The protocol, the words, the patches, how much to cut, and whether to mend SIMPLE's checksum.
type Recipe = (u8, Vec<[u8; 10]>, Vec<(u8, u8)>, u8, bool);

fn packet(
    (protocol, words, patches, cut, is_summed): Recipe,
    simple: &mut SimpleEncoder,
) -> Vec<u8> {
    let words: Vec<_> = words.into_iter().take(48).map(Word::from_bytes).collect();
    let mut dis = DisEncoder::default();
    dis.edition = if protocol % 4 == 1 { Edition::Of2006 } else { Edition::Of2021 };
    let is_simple = protocol % 2 == 0;
    let stn = Stn::default();
    let mut bytes =
        if is_simple { simple.packet(stn, &words) } else { dis.pdu(stn, &words) }.unwrap();
    let length = bytes.len();
    patches.into_iter().for_each(|(at, byte)| bytes[usize::from(at) % length] = byte);
    if is_simple && is_summed {
        let sum = bytes[..length - 2].iter().fold(0u16, |sum, &byte| sum.wrapping_add(byte.into()));
        bytes[length - 2..].copy_from_slice(&sum.to_le_bytes());
    }
    bytes.truncate(length.saturating_sub(cut.saturating_sub(128).into()));
    bytes
}

libfuzzer_sys::fuzz_target!(|datagrams: Vec<Vec<Recipe>>| {
    let flow = Flow { sender: ([192, 0, 2, 1], 1).into(), receiver: ([192, 0, 2, 2], 2).into() };
    let (mut capture, mut stream, mut simple) = (Vec::new(), Vec::new(), SimpleEncoder::default());
    let mut writer = CaptureWriter::new(&mut capture).unwrap();
    for recipes in datagrams {
        let packets = recipes.into_iter().take(100).flat_map(|recipe| packet(recipe, &mut simple));
        let payload: Vec<_> = packets.collect();
        writer.datagram(Time::ZERO, flow, &payload).unwrap();
        stream.extend(payload);
    }
    let (steps, _) =
        fedcheck_fuzz::read(&capture).expect("a damaged packet is a loss, not an error");
    fedcheck_fuzz::survive_json(&steps);
    fedcheck_fuzz::read(&stream);
});
