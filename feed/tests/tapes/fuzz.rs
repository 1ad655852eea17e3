//! Seeded mutation of every format: whatever the bytes, there is a replay or an error, and soon.
//!
//! `FUZZ_ROUNDS=1000000 cargo test --release -p midpeg-feed --test tapes fuzz` runs it for longer.

use fastrand::Rng;
use midpeg_engine::{Hours, Time};
use midpeg_feed::Options;
use midpeg_feed::itch::{Message, QuoteDecoder};
use midpeg_feed::mold::Packet;

use crate::support::*;
use crate::{captures, consolidated, databento, lobster};

fn rounds() -> u64 {
    std::env::var("FUZZ_ROUNDS").map_or(400, |rounds| rounds.parse().unwrap())
}

fn mutated(original: &[u8], rng: &mut Rng) -> Vec<u8> {
    let mut bytes = original.to_vec();
    for _ in 0..rng.usize(1..4) {
        let at = rng.usize(..bytes.len());
        let span = at..bytes.len().min(at + rng.usize(1..10));
        match rng.u8(..8) {
            0 => bytes[at] = rng.u8(..),
            1 => bytes[at] ^= 1 << rng.u8(..8),
            2 => bytes[at] = rng.u8(b'0'..=b'9'),
            3 => bytes[span].fill([0, 0x7f, 0xff, b'9'][rng.usize(..4)]),
            4 => bytes.truncate(at + 1),
            5 => drop(bytes.splice(span, [rng.u8(..)])),
            _ => {
                let from = rng.usize(..original.len());
                drop(bytes.splice(at..at, original[from..].iter().copied().take(rng.usize(..100))));
            }
        }
    }
    bytes
}

pub(crate) fn survives(original: &[u8]) {
    let (mut replayed, mut refused) = (0, 0);
    for seed in 0..rounds() {
        let (mut rng, mut options) = (Rng::with_seed(seed), Options::default());
        options.book_as_quote = seed % 4 == 1;
        options.window = (seed % 4 == 2)
            .then_some(Hours { open: Time::hms(10, 0, 7), close: Time::hms(16, 0, 0) });
        options.hidden_trades = seed % 3 == 0;
        options.exclude_venue = (seed % 5 == 0).then_some(b'X');
        let bytes = mutated(original, &mut rng);
        match Replay::try_of("fuzz", &bytes, &options) {
            Ok(replay) => {
                assert!(replay.commands.is_sorted_by_key(|command| command.time()), "seed {seed}");
                assert!(replay.commands.len() <= bytes.len(), "seed {seed}");
                replayed += 1;
            }
            Err(error) => refused += u64::from(error.path() == "fuzz"),
        }
    }
    assert!(replayed > 0 && refused > 0 && replayed + refused == rounds());
}

#[test]
fn itch_file() {
    survives(&itch(&sample_day()));
}

#[test]
fn pcap_and_pcapng() {
    let packets = captures::mold_packets(3);
    survives(&captures::pcap(&packets));
    survives(&captures::pcapng(false, &captures::in_ethernet(&packets)));
}

#[test]
fn iex_tops() {
    survives(&captures::pcap(&captures::iex_packets()));
}

#[test]
fn consolidated_feeds() {
    survives(&captures::pcap(&consolidated::uqdf_packets()));
    survives(&captures::pcap(&consolidated::cqs_blocks()));
}

#[test]
fn lobster_messages() {
    survives(lobster::MESSAGES.as_bytes());
}

#[test]
fn databento_csv() {
    survives(databento::mbo_csv(databento::iso_time, databento::dollars).as_bytes());
    survives(databento::MBP_CSV.as_bytes());
    survives(databento::STATUS.as_bytes());
}

#[test]
fn databento_dbn() {
    survives(&databento::mbo_dbn(Some(dbn::Schema::Mbo)));
    survives(&databento::mbp_dbn());
}

#[test]
fn live_packets() {
    let (packet, mut decoder) =
        (captures::mold_packets(12).remove(0), QuoteDecoder::new(&["ZVZZT"]));
    let mut changes = 0;
    for seed in 0..rounds() {
        let bytes = mutated(&packet, &mut Rng::with_seed(seed));
        let messages = Packet::parse(&bytes).into_iter().flat_map(|packet| packet.messages());
        for message in messages.filter_map(|bytes| Message::decode(bytes).ok()) {
            changes +=
                decoder.apply(&message).inspect(|&(symbol, _)| assert_eq!(symbol, 0)).count();
        }
    }
    assert!(changes > 0);
}
