//! The framing of ITCH files, whole and damaged.

use std::io::{Cursor, Write};

use midpeg_engine::{Hours, Side, Time};
use midpeg_feed::itch::{Body, Message, Records, length_of};
use midpeg_feed::{Feed, Options};

use crate::support::*;

#[test]
fn zero_lengths_an_end_mark_and_other_types_change_nothing() {
    let day = itch(&sample_day());
    let expected = Replay::of(&day).commands;
    let zeroed: Vec<u8> =
        Records::new(&day).flat_map(|message| [&[0, 0], message].concat()).collect();
    let others =
        (0..=255).filter(|&kind| length_of(kind).is_some() && !b"SRHhAFECXDUP".contains(&kind));
    let others = others.map(|kind| Message {
        locate: 0,
        tracking: 0,
        time: TEN,
        body: Body::Other { kind },
    });
    for file in [
        zeroed,
        [&day[..], &[0, 0]].concat(),
        [framed(&others.collect::<Vec<_>>()), day.clone()].concat(),
    ] {
        let replay = Replay::of(&file);
        assert_eq!((replay.commands, replay.report.warnings), (expected.clone(), vec![]));
    }
    let future = Replay::of(&[&b"\0\x03zzz"[..], &day].concat());
    assert_eq!(future.commands, expected);
    assert_eq!(future.report.warnings, ["skipped 1 of type `z`, which ITCH 5.0 does not have"]);
}

#[test]
fn a_file_cut_anywhere_replays_what_is_whole_and_says_where() {
    let day = itch(&sample_day());
    for cut in 3..day.len() {
        let mut records = Records::new(&day[..cut]);
        let (whole, left_over) = (records.by_ref().count() as u64, records.rest().len());
        let replay = Replay::of(&day[..cut]);
        assert_eq!(replay.count("messages"), whole);
        let place = format!("cut short at byte {}, {left_over} bytes into", cut - left_over);
        assert_eq!(replay.report.warnings.concat().contains(&place), left_over > 0);
    }
}

#[test]
fn a_cut_download_replays_what_is_whole() {
    let adds: Vec<Body> = (1..5_000).map(|id| add(id, Side::Buy, id as u32, 1000)).collect();
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(&itch(&adds)).unwrap();
    let gzip = gzip.finish().unwrap();
    let replay = Replay::of(&gzip[..gzip.len() / 2]);
    assert!((1_000..4_000).contains(&replay.engine.live_orders()));
    assert!(replay.report.warnings[0].starts_with("the gzip data is cut short"));
}

#[test]
fn damage_is_refused_at_its_offset() {
    let day = itch(&sample_day());
    let damaged = |at: usize, byte: u8| {
        let mut file = day.clone();
        file[at] = byte;
        refusal("day.itch", &file)
    };
    assert_eq!(
        damaged(42, 35),
        "day.itch: byte 41: an ITCH 5.0 `A` message has 36 bytes, but this one has 35"
    );
    assert_eq!(
        damaged(42, 74),
        "day.itch: byte 41: an ITCH 5.0 `A` message has 36 bytes, but this one has 74"
    );
    assert_eq!(damaged(62, b'x'), "day.itch: byte 41: the side of an order is `x`, not `B` or `S`");
    assert_eq!(damaged(48, 0xff), "day.itch: byte 41: the timestamp is past the end of the day");
    assert!(damaged(43, 7).starts_with("day.itch: byte 41: `\\x07` is not a type"));
    assert!(damaged(41, 9).starts_with("day.itch: byte 41: a message claims 2340 bytes"));
    assert!(refusal("old", b"\0\x05T\0\0\x58\xb7\0\x06S").contains("ITCH 4"));
}

#[test]
fn the_start_of_system_hours_tells_the_venue() {
    for (open, close) in [(4, 20), (7, 19), (8, 17)] {
        let hours = Hours { open: Time::hms(open, 0, 0), close: Time::hms(close, 0, 0) };
        let at = |time, body| Message { locate: 1, tracking: 0, time, body };
        let halt = Body::TradingAction { ticker: TICKER, state: b'H', reason: *b"T1  " };
        let mut start = vec![at(Time::hms(3, 0, 0), halt); 2_000];
        start.push(at(Time(hours.open.0 + 1_000), Body::System { event: b'S' }));
        let feed =
            Feed::from_reader("day", Cursor::new(framed(&start)), &Options::default()).unwrap();
        assert_eq!(feed.hours(), Some(hours));
    }
}

#[test]
fn time_that_goes_back_is_held_and_reported() {
    let mut day = messages(&sample_day());
    day[5].time = Time::hms(9, 0, 0);
    let replay = Replay::of(&framed(&day));
    assert!(replay.commands.is_sorted_by_key(|command| command.time()));
    assert!(replay.report.warnings[0].starts_with("time goes back by as much as 3604 s"));
}
