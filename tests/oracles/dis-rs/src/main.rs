//! For each line of hexadecimal, prints the PDU as dis-rs encodes it again, and what it holds.

use dis_rs::model::Pdu;

fn main() {
    for line in std::io::stdin().lines().map(Result::unwrap) {
        let byte = |at| u8::from_str_radix(&line[at..at + 2], 16).unwrap();
        let given: Vec<_> = (0..line.len()).step_by(2).map(byte).collect();
        let Pdu { header, body } = dis_rs::parse(&given).unwrap().remove(0);
        let pdu = Pdu::finalize_from_parts(header, body, header.timestamp);
        let mut encoded = bytes::BytesMut::with_capacity(8192);
        pdu.serialize(&mut encoded).unwrap();
        println!("{encoded:x} {:?}", pdu.body);
    }
}
