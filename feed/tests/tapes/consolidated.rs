//! UQDF and CQS, and the captures of feeds that we do not read.

use midpeg_engine::{Action, Price};
use midpeg_feed::Options;
use midpeg_feed::mold::Packer;

use crate::captures::pcap;
use crate::support::*;

/// 2024-01-02 15:00 UTC.
const START_S: u32 = 1_704_207_600;
const SYMBOL: &[u8] = b"XYZ        ";

fn short(cents: u16) -> Vec<u8> {
    [cents.to_be_bytes(), 1_u16.to_be_bytes()].concat()
}

fn price(cents: u64) -> [u8; 8] {
    (cents * 10_000).to_be_bytes()
}

fn long(cents: u64) -> Vec<u8> {
    [&price(cents)[..], &1_u32.to_be_bytes()].concat()
}

fn in_mold(messages: &[Vec<u8>]) -> Vec<Vec<u8>> {
    let mut packer = Packer::new(*b"000007527Q", 1);
    let pack = |message: &Vec<u8>| {
        assert!(packer.push(message));
        packer.take().to_vec()
    };
    messages.iter().map(pack).collect()
}

pub(crate) fn uqdf_packets() -> Vec<Vec<u8>> {
    let time = (u64::from(START_S) * 1_000_000_000).to_be_bytes();
    let message = |start: &[u8], body: &[&[u8]]| {
        [b"1", start, b" ", &time, &[0; 16], &body.concat()].concat()
    };
    in_mold(&[
        message(b"QEK", &[b"XYZ  ", &short(1000), &short(1005), b"R   4A"]),
        message(
            b"QEX",
            &[b"XYZ  ", &short(1001), &short(1009), b"R   2ARX", &short(1001), b"K", &short(1005)],
        ),
        message(
            b"QDP",
            &[
                &[0; 8],
                SYMBOL,
                &long(990),
                &long(1004),
                b"R   3A 00\0\0RX",
                &long(1001),
                b"P",
                &long(1004),
            ],
        ),
        message(b"AVQ", &[SYMBOL, b"1"]),
        message(b"APE", &[SYMBOL, b"B", &time, &price(950), &price(1050)]),
        message(b"AHQ", &[SYMBOL, b"P", &[0; 18]]),
    ])
}

pub(crate) fn cqs_blocks() -> Vec<Vec<u8>> {
    let long_quote = |status: &[u8], bid, ask, restriction: &[u8], nbbo: &[u8]| {
        [
            SYMBOL,
            b"0",
            status,
            &long(bid),
            &long(ask),
            &[b' '; 8],
            &[0; 8],
            restriction,
            b"N0   ",
            nbbo,
        ]
        .concat()
    };
    let messages = [
        (b"QQK", [&b"XYZ  "[..], &short(1000), &short(1005), b"NG"].concat()),
        (b"QQX", [SYMBOL, &short(1001), &short(1009), b"NHK", &short(1005)].concat()),
        (b"QLP", long_quote(b"R ", 990, 1004, b" ", &[b"DPR", &long(1004)[..], b"    "].concat())),
        (b"QLS", long_quote(b" 0", 950, 1050, b"E", b" ")),
        (b"QLN", long_quote(b" M", 0, 0, b"E", b"O")),
    ];
    in_blocks(messages)
}

fn in_blocks<const N: usize>(messages: [(&[u8; 3], Vec<u8>); N]) -> Vec<Vec<u8>> {
    let block = |(number, (start, body)): (u32, (&[u8; 3], Vec<u8>))| {
        let [length, size] = [26, 46].map(|more| (body.len() as u16 + more).to_be_bytes());
        let header =
            [&[2][..], &size, b"QO", &number.to_be_bytes(), &[1], &START_S.to_be_bytes(), &[0; 6]];
        [&header.concat()[..], &length, start, &[0; 21], &body].concat()
    };
    (1..).zip(messages).map(block).collect()
}

#[test]
fn each_gives_the_nbbo_a_restriction_bands_and_a_halt_once_from_two_lines() {
    let (lower, upper) = (Some(Price::cents(950)), Some(Price::cents(1050)));
    for packets in [uqdf_packets(), cqs_blocks()] {
        let twice: Vec<_> =
            packets.iter().flat_map(|packet| [packet.clone(), packet.clone()]).collect();
        let replay = Replay::of(&pcap(&twice));
        assert_eq!(replay.quotes()[..3], [[1000, 1005], [1001, 1005], [1001, 1004]]);
        assert_eq!(
            replay.actions()[3..6],
            [Action::Restrict, Action::Bands { lower, upper }, Action::Halt]
        );
        assert_eq!(
            (replay.count("duplicates_dropped"), replay.count("gaps")),
            (packets.len() as u64, 0)
        );
        assert_eq!(replay.commands[0].time().time_of_day(), TEN);
        let (first, second) = (pcap(&packets[..2]), pcap(&packets[2..]));
        assert_eq!(
            Replay::of_files(&[("a", &first), ("b", &second)], &Options::default()).commands,
            replay.commands
        );
        assert_eq!(Replay::of(&pcap(&[packets[0].clone(), packets[2].clone()])).count("gaps"), 1);
    }
}

#[test]
fn without_one_venue_the_others_are_consolidated() {
    let mut options = Options::default();
    options.exclude_venue = Some(b'X');
    for packets in [uqdf_packets(), cqs_blocks()] {
        let replay = Replay::try_of("in", &pcap(&packets), &options).unwrap();
        assert_eq!(replay.quotes()[..2], [[1000, 1005], [1000, 1004]]);
    }
}

#[test]
fn another_feed_is_refused_by_name() {
    let heartbeat = [&b"000007527Q"[..], &[0; 10]].concat();
    let bbo = in_mold(&[[b"Q", &[0; 33][..]].concat()]).remove(0);
    assert!(refusal("in", &pcap(&[heartbeat, bbo])).contains("Nasdaq Basic's BBO"));
    let mut trades = cqs_blocks().remove(0);
    trades[3] = b'T';
    assert!(refusal("in", &pcap(&[trades])).contains("CTS"));
}

#[test]
fn the_days_reference_data_has_the_halts_in_force() {
    let reference = |reason| [SYMBOL, &[b' '; 28], &[0, 100], &[b' '; 10], &[reason]].concat();
    let replay = |reason| Replay::of(&pcap(&in_blocks([(b"ASN", reference(reason))])));
    assert_eq!(replay(b'P').actions(), [Action::Halt]);
    assert_eq!(replay(b' ').actions(), []);
    assert!(replay(b'?').report.warnings[0].contains("security status `?`"));
}

#[test]
fn a_type_of_message_that_is_not_known_gets_a_warning() {
    let replay = Replay::of(&pcap(&in_blocks([(b"QKN", vec![]), (b"CTS", vec![])])));
    let warnings = replay.report.warnings;
    assert!(matches!(&warnings[..], [only] if only.contains("message type `QK`")), "{warnings:?}");
}
