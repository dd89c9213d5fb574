//! The J-messages in a federation's radio signals, read as they are on any other network.

use fedcheck_base::{Losses, Origin, Schema, Step, Time};
use fedcheck_hla::traffic::{Link16, RadioSignal, SignalDecoder};
use fedcheck_wire::link16::{Decoder, Link16Options, Signal};

pub struct JMessages(pub Link16Options);

impl Link16 for JMessages {
    fn schema(&self) -> Schema {
        self.0.dictionary.schema()
    }

    fn notes(&self) -> Vec<String> {
        self.0.notes()
    }

    fn decoder(&self, input: &str) -> Box<dyn SignalDecoder> {
        Box::new(JDecoder(Decoder::new(&self.0, input)))
    }
}

struct JDecoder(Decoder);

impl SignalDecoder for JDecoder {
    fn take(&mut self, time: Time, origin: Origin, signal: RadioSignal<'_>) {
        let RadioSignal { npg, net, header, words } = signal;
        self.0.signal(time, origin, &Signal { npg, net, header, words });
    }

    fn next(&mut self, step: &mut Step) -> bool {
        self.0.next(step)
    }

    fn losses(&self) -> Losses {
        self.0.losses()
    }
}
