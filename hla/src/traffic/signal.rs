//! J-words in the radio signals of the Link 16 object model (SISO-STD-002).

use super::catalogue::ClassNames;
use crate::link::RtiMessage;
use fedcheck_base::{Losses, Origin, Schema, Step, Time};

/// What an interaction says of one transmission.
#[derive(Clone, Copy, Debug)]
pub struct RadioSignal<'a> {
    /// The network participation group.
    pub npg: u16,
    /// The net number.
    pub net: u8,
    /// The JTIDS header.
    pub header: [u8; 6],
    /// The J-words.
    pub words: &'a [u8],
}

/// What is known of J-messages, which is no matter of HLA.
pub trait Link16: Send + Sync {
    /// The messages and their fields.
    fn schema(&self) -> Schema;

    /// What a report must say of how they were read.
    fn notes(&self) -> Vec<String>;

    /// A decoder for the signals of the federation called `input`.
    fn decoder(&self, input: &str) -> Box<dyn SignalDecoder>;
}

/// Makes steps of the J-messages in signals.
pub trait SignalDecoder: Send {
    /// Takes a signal.
    fn take(&mut self, time: Time, origin: Origin, signal: RadioSignal<'_>);

    /// Fills `step` with the next message, if there is one.
    fn next(&mut self, step: &mut Step) -> bool;

    /// What could not be decoded.
    fn losses(&self) -> Losses;
}

/// The class that carries J-messages.
pub(super) const MESSAGES: &str = "JTIDSMessageRadioSignal";
/// The class that carries them with enhanced throughput, after another header.
const ENHANCED: &str = "JTIDSLETRadioSignal";

pub(super) fn is_carrier(class: &ClassNames) -> bool {
    class.names.iter().any(|name| name.ends_with(MESSAGES) || name.ends_with(ENHANCED))
}

/// The signal in an interaction whose class has these parameters.
pub fn read<'a>(parameters: &[String], message: &'a RtiMessage) -> Result<RadioSignal<'a>, String> {
    let value = |name: &str| {
        let at = parameters.iter().position(|parameter| parameter == name)?;
        message.values.iter().find(|(each, _)| *each as usize == at).map(|(_, bytes)| &bytes[..])
    };
    let is_2021 = match value("SISOSTD002Version") {
        Some(version) => version == [1],
        None => parameters.iter().any(|parameter| parameter == "SISOSTD002Version"),
    };
    if !is_2021 {
        return Err("its words are not in the order of SISO-STD-002-2021".into());
    }
    let header = match (value("JTIDSHeader"), value("LETHeader")) {
        (Some(header), _) => header.try_into().ok(),
        // Only the source track number is read, and here it lies five bits higher.
        (_, Some(&[a, b, c, _, _, _])) => {
            let [a, b, c, _] = (u32::from_le_bytes([a, b, c, 0]) >> 9 << 4).to_le_bytes();
            Some([a, b, c, 0, 0, 0])
        }
        _ => None,
    };
    match (header, value("NPGNumber"), value("NetNumber"), value("TADILJMessage")) {
        (Some(header), Some(&[high, low]), Some(&[net]), Some(words)) => {
            Ok(RadioSignal { npg: u16::from_be_bytes([high, low]), net, header, words })
        }
        _ => {
            Err("its header, NPGNumber, NetNumber or TADILJMessage is missing or malformed".into())
        }
    }
}
