//! Value encodings.

use fedcheck_base::{Diagnostics, Name, Source};
use fedcheck_hla::codec::*;
use fedcheck_hla::fom::ObjectModel;
use fedcheck_testing::check;
use proptest::prelude::any;
use proptest::sample::Index;

fn array(name: &str, element: &str, cardinality: &str, encoding: &str) -> String {
    format!(
        "<arrayData name='{name}' dataType='{element}' cardinality='{cardinality}' \
         encoding='{encoding}'/>"
    )
}

fn record(name: &str, fields: &[&str]) -> String {
    let fields =
        fields.iter().zip('A'..).map(|(of, n)| format!("<field name='{n}' dataType='{of}'/>"));
    format!("<fixedRecordData name='{name}'>{}</fixedRecordData>", fields.collect::<String>())
}

fn variant(name: &str, encoding: &str) -> String {
    format!(
        "<variantRecordData name='{name}' discriminant='Size' dataType='Size' encoding='{encoding}'>
         <alternative enumerator='[S .. M]' name='Small' dataType='HLAinteger16BE'/>
         <alternative enumerator='L' name='Large' dataType='HLAinteger64BE'/>
         <alternative enumerator='HLAother' dataType='NA'/></variantRecordData>"
    )
}

fn model() -> ObjectModel {
    let sizes = ["S", "M", "L", "XL"].iter().zip(1..);
    let sizes: String =
        sizes.map(|(n, v)| format!("<enumerator name='{n}' values='{v}'/>")).collect();
    let types = [
        format!("<enumeratedData name='Size' representation='HLAoctet'>{sizes}</enumeratedData>"),
        "<basicData name='U64' size='64' endian='Big' encoding='Unsigned integer'/>".into(),
        "<basicData name='Odd' size='32' endian='Big' encoding='Gray code'/>".into(),
        array("Id", "HLAASCIIchar", "Dynamic", "RPRnullTerminatedArray"),
        array("Ids", "Id", "Dynamic", "HLAvariableArray"),
        array("Pad32", "HLAoctet", "Dynamic", "RPRpaddingTo32Array"),
        array("Pad64", "HLAoctet", "Dynamic", "RPRpaddingTo64Array"),
        array("Pairs", "Pair", "Dynamic", "RPRlengthlessArray"),
        array("Grid", "HLAinteger16BE", "2,3", "HLAfixedArray"),
        array("Marking", "HLAASCIIchar", "4", "HLAfixedArray"),
        array("MarkingArray4", "HLAoctet", "4", "HLAfixedArray"),
        array("OldId", "HLAASCIIchar", "Dynamic", "NullTerminatedArray"),
        array("OldPairs", "Pair", "Dynamic", "LengthlessVarArray"),
        array("Unpadded", "Pair", "Dynamic", "UnpaddedLengthlessVarArray"),
        variant("OldExtended", "ExtHLAvariantRecord"),
        array("Nothings", "HLAtoken", "Dynamic", "HLAvariableArray"),
        array("Extras", "Extended", "Dynamic", "RPRlengthlessArray"),
        record("Pair", &["HLAinteger16BE", "HLAoctet"]),
        record("Padded", &["HLAoctet", "Pad32", "HLAoctet", "Pad64"]),
        record("Loop", &["Loop", "Loop"]),
        variant("Plain", "HLAvariantRecord"),
        variant("Extended", "RPRextendedVariantRecord"),
        variant("Extendable", "HLAextendableVariantRecord"),
    ];
    let text =
        format!("<objectModel><dataTypes><a>{}</a></dataTypes></objectModel>", types.concat());
    ObjectModel::parse(&Source::new("types.xml", &text), &mut Diagnostics::default()).unwrap()
}

fn bytes(hex: &str) -> Vec<u8> {
    let digits = hex.replace(' ', "");
    (0..digits.len())
        .step_by(2)
        .map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap())
        .collect()
}

fn fields(codec: &Codec, bytes: &[u8]) -> Result<Vec<String>, CodecError> {
    let mut fields = Vec::new();
    codec.flatten(&codec.decode(bytes)?, &mut FieldNames::new(Name::fixed("v")), &mut fields)?;
    Ok(fields.iter().map(|(name, value)| format!("{name}={value}")).collect())
}

const SAMPLES: [(&str, &str, &str); 21] = [
    ("OldId", "4100", "v=A"),
    ("OldPairs", "0001 02 00 0003 04", "v[0].A=1 v[0].B=2 v[1].A=3 v[1].B=4 v.length=2"),
    ("Unpadded", "0001 02 0003 04", "v[0].A=1 v[0].B=2 v[1].A=3 v[1].B=4 v.length=2"),
    ("OldExtended", "03 000000 00000008 0000000000000005", "v.Size=L v.Large=5"),
    ("HLAinteger16LE", "feff", "v=-2"),
    ("U64", "ffffffffffffffff", "v=18446744073709551615"),
    ("HLAfloat32BE", "3dcccccd", "v=0.1"),
    ("HLAboolean", "00000001", "v=true"),
    ("Size", "09", "v=9"),
    ("HLAopaqueData", "00000002 01ff", "v=0x01ff"),
    ("HLAunicodeString", "00000002 d83d de00", "v=\u{1f600}"),
    ("Marking", "4631 0000", "v=F1"),
    ("Ids", "00000002 4100 424300", "v[0]=A v[1]=BC v.length=2"),
    ("Pairs", "0001 02 00 0003 04", "v[0].A=1 v[0].B=2 v[1].A=3 v[1].B=4 v.length=2"),
    ("Padded", "01 000000 02 000000", "v.A=1 v.C=2"),
    ("Plain", "02 00000000000000 0007", "v.Size=M v.Small=7"),
    ("Plain", "04", "v.Size=XL"),
    ("Extended", "03 000000 00000008 0000000000000005", "v.Size=L v.Large=5"),
    ("Extendable", "01 000000 00000002 0007", "v.Size=S v.Small=7"),
    ("Extras", "", "v.length=0"),
    (
        "Grid",
        "0001 0002 0003 0004 0005 0006",
        "v[0][0]=1 v[0][1]=2 v[0][2]=3 v[0].length=3 v[1][0]=4 v[1][1]=5 v[1][2]=6 v[1].length=3 \
         v.length=2",
    ),
];

#[test]
fn each_encoding_reads_and_writes_its_layout() {
    let model = model();
    for (name, hex, expected) in SAMPLES {
        let codec = Codecs::new(&model).get(name).unwrap();
        assert_eq!(fields(&codec, &bytes(hex)).unwrap().join(" "), expected, "{name}");
        assert_eq!(codec.encode(&codec.decode(&bytes(hex)).unwrap()), Ok(bytes(hex)), "{name}");
        let listed = codec.fields("v", &[0, 1, 2]);
        for (field, _) in expected.split(' ').filter_map(|field| field.split_once('=')) {
            assert!(listed.iter().any(|each| each.name == field), "{name}: {field}");
        }
    }
}

#[test]
fn a_value_is_put_together_from_its_fields() {
    let model = model();
    let encoded = |name: &str, written: &str| {
        let pairs = written.split(' ').filter_map(|field| field.split_once('='));
        let mut fields = pairs.map(|(name, value)| (name.into(), value.into())).collect();
        let codec = Codecs::new(&model).get(name)?;
        codec.encode(&codec.assemble("v", &mut fields)?).inspect(|_| assert!(fields.is_empty()))
    };
    for (name, hex, written) in SAMPLES {
        assert_eq!(encoded(name, written), Ok(bytes(hex)), "{name}");
    }
    for (name, written, cause) in [
        ("HLAfloat32BE", "v=1e39", "cannot be"),
        ("HLAboolean", "v=2", "cannot be"),
        ("HLAopaqueData", "v=0x1", "cannot be"),
        ("Pair", "v.A=1", "`v.B` has not been set"),
        ("Ids", "v[0]=A v[2]=C v.length=3", "1 elements"),
        ("Grid", "v[0][0]=1", "has 3 elements"),
    ] {
        assert!(encoded(name, written).unwrap_err().to_string().contains(cause), "{name}");
    }
}

#[test]
fn a_marking_is_bytes_and_also_text() {
    let codec = Codecs::new(&model()).get("MarkingArray4").unwrap();
    assert_eq!(fields(&codec, b"F1\0x").unwrap(), ["v.text=F1", "v=0x46310078"]);
    assert_eq!(fields(&codec, &[1, 2, 0, 3]).unwrap(), ["v.text=0x01020003", "v=0x01020003"]);
}

#[test]
fn padding_that_is_not_zero_is_noticed() {
    let model = model();
    let is_dirty = |name, hex| {
        Codecs::new(&model).get(name).unwrap().examine(&bytes(hex)).unwrap().has_dirty_padding
    };
    assert!(SAMPLES.iter().all(|&(name, hex, _)| !is_dirty(name, hex)));
    for (name, hex) in [
        ("Pairs", "0001 02 ff 0003 04"),
        ("Pair", "0001 02 ff"),
        ("Padded", "01 000100 02 000000"),
        ("Plain", "02 00000000000100 0007"),
    ] {
        assert!(is_dirty(name, hex), "{name}");
    }
}

#[test]
fn an_unknown_alternative_is_skipped_by_its_length() {
    let codec = Codecs::new(&model()).get("Extras").unwrap();
    let two = bytes("09 000000 00000003 aabbcc 0000000000  01 000000 00000002 0007");
    let expected = ["v[0].Size=9", "v[1].Size=S", "v[1].Small=7", "v.length=2"];
    assert_eq!(fields(&codec, &two).unwrap(), expected);
}

#[test]
fn what_does_not_fit_is_refused() {
    let model = model();
    let mut codecs = Codecs::new(&model);
    for (name, hex, cause) in [
        ("HLAinteger32BE", "0001", "2 bytes where 4"),
        ("HLAinteger32BE", "0000000000000001", "left over"),
        ("HLAASCIIstring", "ffffffff 41", "are needed"),
        ("Id", "4142", "null is missing"),
        ("Pairs", "0001 02 00 00", "are needed"),
        ("Nothings", "7fffffff", "limit"),
        ("Extended", "03 000000 00000002 0000000000000005", "are needed"),
        ("Loop", "", "holds itself"),
        ("Odd", "", "encoding of its own"),
        ("Absent", "", "no module declares"),
    ] {
        let error = codecs.get(name).and_then(|codec| codec.decode(&bytes(hex))).unwrap_err();
        assert!(error.to_string().contains(cause), "{name}: {error}");
    }
    for (name, datum) in [
        ("HLAoctet", Datum::Integer(256)),
        ("HLAinteger16BE", Datum::Integer(-32769)),
        ("Size", Datum::Text("XXL".into())),
        ("Marking", Datum::Text("LONGER".into())),
        ("Id", Datum::Text("a\0b".into())),
        ("Pair", Datum::List(vec![Datum::Integer(1)])),
        ("Plain", Datum::List(vec![Datum::Text("L".into())])),
    ] {
        assert!(codecs.get(name).unwrap().encode(&datum).is_err(), "{name}");
    }
}

#[test]
fn damaged_values_are_refused_or_read_the_same_when_written_again() {
    let model = model();
    for (name, hex, _) in SAMPLES {
        let codec = Codecs::new(&model).get(name).unwrap();
        check(500, any::<(Index, Index, u8)>(), |(length, at, byte)| {
            let mut damaged = bytes(hex);
            damaged.resize(1 + length.index(damaged.len() + 3), 0);
            *at.get_mut(&mut damaged) = byte;
            if let Ok(datum) = codec.decode(&damaged) {
                let again = codec.encode(&datum).unwrap();
                assert_eq!(fields(&codec, &again), fields(&codec, &damaged), "{name} {damaged:x?}");
            }
        });
    }
}
