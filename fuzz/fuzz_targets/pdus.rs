//! PDUs with sound headers and any bodies: bundled in datagrams, and as a stream.

#![no_main]

use fedcheck_base::Time;
use fedcheck_wire::{CaptureWriter, Flow, Steps};

/// The version, the type, the family, the stated length if it is not the true one, and the body.
type Recipe = (u8, u8, u8, Option<u8>, Vec<u8>);

fn pdu((version, pdu_type, family, stated, mut body): Recipe) -> Vec<u8> {
    body.truncate(600);
    let [high, low] = stated.map_or(12 + body.len() as u16, u16::from).to_be_bytes();
    [vec![4 + version % 4, 1, pdu_type % 80, family % 14, 0, 0, 0, 0, high, low, 0, 0], body]
        .concat()
}

libfuzzer_sys::fuzz_target!(|datagrams: Vec<(bool, Vec<Recipe>)>| {
    let flow = Flow { sender: ([192, 0, 2, 1], 1).into(), receiver: ([192, 0, 2, 2], 2).into() };
    let mut capture = Vec::new();
    let mut writer = CaptureWriter::new(&mut capture).unwrap();
    for (is_streamed, recipes) in datagrams {
        let payload: Vec<_> = recipes.into_iter().take(100).flat_map(pdu).collect();
        match is_streamed {
            true => writer.stream(Time::ZERO, flow, &payload).unwrap(),
            false => writer.datagram(Time::ZERO, flow, &payload).unwrap(),
        }
    }
    let (steps, _) = fedcheck_fuzz::read_as(&capture, Some(Steps::Dis))
        .expect("a damaged PDU is a loss, not an error");
    fedcheck_fuzz::survive_json(&steps);
});
