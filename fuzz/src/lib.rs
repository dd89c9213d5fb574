//! What the fuzz targets share.

use fedcheck_base::{Step, Time};
use fedcheck_wire::link16::Dictionary;
use fedcheck_wire::{Item, JsonLinesWriter, Losses, ReadOptions, Steps};
use std::{io::Cursor, sync::LazyLock};

static DEMO: LazyLock<Dictionary> = LazyLock::new(Dictionary::demo);

/// The steps and the losses of an input, unless it is refused. Its time must never go back.
pub fn read(bytes: &[u8]) -> Option<(Vec<Step>, Losses)> {
    read_as(bytes, None)
}

/// The same, with a choice of the steps of traffic.
pub fn read_as(bytes: &[u8], steps: Option<Steps>) -> Option<(Vec<Step>, Losses)> {
    let mut options = ReadOptions::default();
    options.protocol.steps = steps;
    options.link16.dictionary = DEMO.clone();
    read_with(bytes, &options)
}

/// The same with other options.
pub fn read_with(bytes: &[u8], options: &ReadOptions) -> Option<(Vec<Step>, Losses)> {
    let mut reader =
        fedcheck_wire::open_stream("fuzz", Cursor::new(bytes.to_vec()), options).ok()?;
    let (mut steps, mut step, mut latest) = (Vec::new(), Step::default(), Time::MIN);
    loop {
        let time = match reader.read(&mut step).ok()? {
            Item::Step => {
                steps.push(step.clone());
                step.time()
            }
            Item::Clock(time) => time,
            Item::End => return Some((steps, reader.losses())),
        };
        assert!(std::mem::replace(&mut latest, time) <= time, "time goes back");
    }
}

/// Checks that steps read back from JSON Lines as they were, which `decode` promises.
pub fn survive_json(steps: &[Step]) {
    let mut lines = Vec::new();
    let mut writer = JsonLinesWriter::new(&mut lines);
    // Only in a run with declarations may a step set a name twice.
    writer.note("written");
    steps.iter().for_each(|step| writer.step(step).unwrap());
    if !steps.is_empty() {
        let shown = |steps: &[Step]| -> Vec<_> {
            steps.iter().map(|step| (step.time(), step.to_string())).collect()
        };
        let again = read(&lines).map(|(steps, _)| shown(&steps));
        assert_eq!(again, Some(shown(steps)), "{}", String::from_utf8_lossy(&lines));
    }
}

/// A pcap of raw IP packets, each with its time in milliseconds and the bytes to cut off its end.
pub fn pcap(packets: impl IntoIterator<Item = (u32, Vec<u8>, usize)>) -> Vec<u8> {
    let mut file = [0xa1b2_c3d4, 0x0004_0002, 0, 0, 65535, 101].map(u32::to_le_bytes).concat();
    for (millis, packet, cut) in packets {
        let kept = packet.len().saturating_sub(cut);
        let header = [millis / 1000, millis % 1000 * 1000, kept as u32, packet.len() as u32];
        file.extend(header.map(u32::to_le_bytes).concat());
        file.extend(&packet[..kept]);
    }
    file
}
