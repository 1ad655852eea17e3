//! Packet captures: containers, link layers, redundant lines and gaps.

use midpeg_engine::{Action, Price, Quote, Time};
use midpeg_feed::mold::Packer;

use crate::support::*;

const ETHERNET: u32 = 1;

/// One packet for each `size` messages of the sample day.
pub(crate) fn mold_packets(size: usize) -> Vec<Vec<u8>> {
    let mut packer = Packer::new(*b"SESSION001", 1);
    let pack = |chunk: &[midpeg_feed::itch::Message]| {
        for message in chunk {
            let mut bytes = Vec::new();
            message.encode(&mut bytes);
            assert!(packer.push(&bytes));
        }
        packer.take().to_vec()
    };
    messages(&sample_day()).chunks(size).map(pack).collect()
}

fn in_udp(payload: &[u8]) -> Vec<u8> {
    let mut packet = Vec::new();
    let headers =
        etherparse::PacketBuilder::ipv4([10, 0, 0, 1], [233, 54, 12, 111], 1).udp(26477, 26477);
    headers.write(&mut packet, payload).unwrap();
    packet
}

pub(crate) fn in_ethernet(payloads: &[Vec<u8>]) -> Vec<Vec<u8>> {
    payloads.iter().map(|payload| [&[0; 12][..], b"\x08\0", &in_udp(payload)].concat()).collect()
}

fn words(words: &[u32], is_big_endian: bool) -> Vec<u8> {
    words
        .iter()
        .flat_map(|word| if is_big_endian { word.to_be_bytes() } else { word.to_le_bytes() })
        .collect()
}

fn pcap_as(magic: u32, is_big_endian: bool, link: u32, frames: &[Vec<u8>]) -> Vec<u8> {
    let version = if is_big_endian { 0x2_0004 } else { 0x4_0002 };
    let mut file = words(&[magic, version, 0, 0, 65_535, link], is_big_endian);
    for frame in frames {
        file.extend(words(
            &[1_700_000_000, 0, frame.len() as u32, frame.len() as u32],
            is_big_endian,
        ));
        file.extend(frame);
    }
    file
}

pub(crate) fn pcap(payloads: &[Vec<u8>]) -> Vec<u8> {
    pcap_as(0xa1b2_c3d4, false, ETHERNET, &in_ethernet(payloads))
}

pub(crate) fn pcapng(is_big_endian: bool, frames: &[Vec<u8>]) -> Vec<u8> {
    pcapng_at(is_big_endian, &[], 0, frames)
}

/// `options` are the interface's, and `ticks` of its clock every packet's time.
fn pcapng_at(is_big_endian: bool, options: &[u8], ticks: u64, frames: &[Vec<u8>]) -> Vec<u8> {
    let block = |kind: u32, fields: &[u32], data: &[u8]| {
        let mut body = [&words(fields, is_big_endian), data].concat();
        body.resize(body.len().next_multiple_of(4), 0);
        let length = body.len() as u32 + 12;
        [words(&[kind, length], is_big_endian), body, words(&[length], is_big_endian)].concat()
    };
    let one_then_zero = if is_big_endian { 1 << 16 } else { 1 };
    let mut file = block(0x0a0d_0d0a, &[0x1a2b_3c4d, one_then_zero, u32::MAX, u32::MAX], &[]);
    file.extend(block(1, &[one_then_zero, 0], options));
    for frame in frames {
        let length = frame.len() as u32;
        file.extend(block(6, &[0, (ticks >> 32) as u32, ticks as u32, length, length], frame));
    }
    file
}

#[test]
fn every_container_and_link_gives_what_the_file_does() {
    let (expected, packets) = (Replay::of(&itch(&sample_day())).commands, mold_packets(5));
    let plain = in_ethernet(&packets);
    let framed_by = |header: &[u8], trailer: &[u8]| -> Vec<Vec<u8>> {
        packets.iter().map(|packet| [header, &in_udp(packet), trailer].concat()).collect()
    };
    let tagged =
        framed_by(&[&[0; 12][..], b"\x88\xa8\0\x01\x81\0\0\x02\x08\0"].concat(), &[0xee; 16]);
    let cooked = framed_by(&[&[0; 14][..], b"\x08\0"].concat(), &[]);
    let cooked_v2 = framed_by(&[&b"\x08\0"[..], &[0; 18]].concat(), &[]);
    let files = [
        pcap(&packets),
        pcap_as(0xa1b2_3c4d, false, ETHERNET, &tagged),
        pcap_as(0xa1b2_3c4d, true, ETHERNET, &plain),
        pcap_as(0xa1b2_c3d4, false, 113, &cooked),
        pcap_as(0xa1b2_c3d4, false, 276, &cooked_v2),
        pcap_as(0xa1b2_c3d4, false, 101, &framed_by(&[], &[])),
        pcap_as(0xa1b2_c3d4, false, 0, &framed_by(&[2, 0, 0, 0], &[])),
        pcapng(false, &tagged),
        [pcap(&packets[..1]), pcap_as(0xa1b2_3c4d, true, 113, &cooked[1..])].concat(),
        [pcapng(true, &plain[..1]), pcapng(false, &plain[1..])].concat(),
    ];
    for (index, file) in files.iter().enumerate() {
        let replay = Replay::of(file);
        assert_eq!(
            (replay.commands, replay.report.warnings),
            (expected.clone(), vec![]),
            "file {index}"
        );
    }
}

#[test]
fn two_lines_fill_each_others_gaps() {
    let (a, b) = (mold_packets(2), mold_packets(3));
    let noise = b"not a feed at all, nor anything like one".to_vec();
    let capture = [&noise, &a[0], &a[2], &b[0], &a[3], &a[3], &noise, &b[1], &a[5], &b[2], &b[3]];
    let replay = Replay::of(&pcap(&capture.map(Clone::clone)));
    assert_eq!(replay.commands, Replay::of(&itch(&sample_day())).commands);
    assert_eq!(
        ["gaps", "duplicates_dropped", "packets_of_other_traffic"].map(|name| replay.count(name)),
        [0, 10, 2]
    );
}

#[test]
fn gaps_are_reported_even_at_the_end() {
    let mut packets = mold_packets(2);
    packets.remove(2);
    packets.push(Packer::new(*b"SESSION001", 20).end_of_session().to_vec());
    let replay = Replay::of(&pcap(&packets));
    assert_eq!(["gaps", "messages_missing", "messages"].map(|name| replay.count(name)), [2, 9, 10]);
    assert!(replay.report.warnings[0].ends_with("messages 5 to 6 are missing (2)"));
}

#[test]
fn zeroed_headers_are_not_duplicates() {
    let mut packets = mold_packets(1);
    packets.iter_mut().for_each(|packet| packet[..18].fill(0));
    assert_eq!(Replay::of(&pcap(&packets)).commands, Replay::of(&itch(&sample_day())).commands);
}

#[test]
fn a_cut_capture_replays_its_whole_packets() {
    let packets = mold_packets(4);
    for file in [pcap(&packets), pcapng(false, &in_ethernet(&packets))] {
        let replay = Replay::of(&file[..file.len() - 9]);
        assert_eq!(replay.count("messages"), 8);
        assert!(replay.report.warnings[0].starts_with("cut short at byte"));
    }
}

#[test]
fn a_capture_of_something_else_is_refused() {
    let refusal = refusal("dns.pcap", &pcap(&[vec![0x12; 60], vec![0; 33]]));
    assert!(refusal.starts_with("dns.pcap: no packet is whole ITCH"), "{refusal}");
}

pub(crate) fn iex_packets() -> Vec<Vec<u8>> {
    // 2024-01-02 15:00 UTC.
    let start =
        |kind: &[u8]| [kind, &1_704_207_600_000_000_000_u64.to_le_bytes(), b"ZIEXT   "].concat();
    let quote = |ask_size: u8| {
        let prices =
            [100_000_u64.to_le_bytes(), (u64::from(ask_size) * 1_001).to_le_bytes()].concat();
        [start(b"Q\0"), vec![100, 0, 0, 0], prices, vec![ask_size, 0, 0, 0]].concat()
    };
    let status = |code: &[u8]| [start(code), b"    ".to_vec()].concat();
    let segment = |(sequence, message): (u64, Vec<u8>)| {
        let length = message.len() as u8;
        let header =
            [&b"\x01\0\x03\x80\x01\0\0\0\x07\0\0\0"[..], &[length + 2, 0, 1, 0], &[0; 8]].concat();
        [&header[..], &sequence.to_le_bytes(), &[0; 8], &[length, 0], &message].concat()
    };
    (1..).zip([status(b"HT"), quote(100), quote(0), status(b"HH")]).map(segment).collect()
}

#[test]
fn iex_tops_is_the_away_quote_in_eastern_time() {
    let replay = Replay::of(&pcap(&[iex_packets(), iex_packets()].concat()));
    let (bid, ask) = (Some(Price::cents(1000)), Some(Price::cents(1001)));
    let expected =
        [Action::Quote(Quote { bid, ask }), Action::Quote(Quote { bid, ask: None }), Action::Halt];
    assert!(replay.commands.iter().map(|command| command.action().unwrap()).eq(expected));
    assert_eq!(replay.commands[0].time(), Time(19_724 * Time::DAY_NS + TEN.0));
}

#[test]
fn a_pcapng_clock_may_tick_at_any_rate_from_any_start() {
    // 2025-03-11 10:00 in New York.
    const SECOND: u64 = 1_741_701_600;
    let frames = in_ethernet(&mold_packets(5));
    for (resolution, per_second, start) in
        [(9, 1_000_000_000, 0), (0x80 + 30, 1 << 30, 0), (0x80 + 50, 1 << 50, SECOND - 100)]
    {
        let little = [&[9, 0, 1, 0, resolution, 0, 0, 0, 14, 0, 8, 0][..], &start.to_le_bytes()];
        let big = [&[0, 9, 0, 1, resolution, 0, 0, 0, 0, 14, 0, 8][..], &start.to_be_bytes()];
        for (is_big_endian, options) in [(false, little), (true, big)] {
            let ticks = (SECOND - start) * per_second;
            let file = pcapng_at(is_big_endian, &options.concat(), ticks, &frames);
            assert_eq!(Replay::of(&file).commands[0].time().day(), SECOND / 86_400);
        }
    }
}
