//! One feed in several files.

use std::io::Cursor;

use midpeg_engine::{Action, EventKind, Side};
use midpeg_feed::itch::Body;
use midpeg_feed::text::format_time;
use midpeg_feed::{Feed, Input, Options};

use crate::captures::{mold_packets, pcap};
use crate::databento::{STATUS, mbo, mbo_dbn};
use crate::support::*;

fn of(files: &[(&str, &[u8])]) -> Replay {
    Replay::of_files(files, &Options::default())
}

fn is_clean(replay: &Replay) -> bool {
    replay.events.iter().all(|event| !matches!(event.kind, EventKind::Trade | EventKind::Rejected))
}

#[test]
fn daily_files_continue_each_other_and_a_snapshot_moves_nothing() {
    let first = mbo(
        6,
        &["23:00 2,A,B,10.00,100,1,0", "23:00 2,A,B,10.00,100,2,0", "23:00 2,A,B,9.00,100,3,0"],
    );
    let snapshot =
        ["00:00 2,R,N,,0,0,32", "00:00 2,A,B,10.00,100,1,32", "00:00 2,A,B,10.00,100,2,32"];
    let later = "00:10 2,C,B,10.00,100,2,0";
    let listed = of(&[("b", &mbo(7, &[&snapshot[..], &[later]].concat())), ("a", &first)]);
    assert!(is_clean(&listed) && listed.depth(Side::Buy) == [(1000, 100)]);
    assert_eq!(listed.events.iter().filter(|event| event.kind == EventKind::Accepted).count(), 3);
    let unlisted = of(&[("a", &first), ("b", &mbo(7, &[later, "15:00 2,A,A,8.00,100,1,0"]))]);
    assert!(is_clean(&unlisted) && unlisted.depth(Side::Buy).is_empty());
}

#[test]
fn dbn_files_may_be_joined() {
    let file = mbo_dbn(Some(dbn::Schema::Mbo));
    let metadata = &file[..file.len() - 12 * 56];
    let (first, second) = file.split_at(file.len() - 5 * 56);
    let second = [metadata, second].concat();
    assert_eq!(Replay::of(&[first, &second].concat()).commands, Replay::of(&file).commands);
    assert_eq!(of(&[("b", &second), ("a", first)]).commands, Replay::of(&file).commands);
}

#[test]
fn a_rotated_capture_and_its_second_line_are_one_feed() {
    let packets = mold_packets(3);
    let (whole, first, second) = (pcap(&packets), pcap(&packets[..2]), pcap(&packets[2..]));
    assert_eq!(of(&[("b", &second), ("a", &first)]).commands, Replay::of(&whole).commands);
    assert_eq!(of(&[("a", &whole), ("b", &whole)]).commands, Replay::of(&whole).commands);
}

#[test]
fn days_of_itch_do_not_meet() {
    let day = |side, cents| itch(&[Body::System { event: b'O' }, add(1, side, 100, cents)]);
    let (first, second) = (day(Side::Buy, 1000), day(Side::Sell, 900));
    for name in
        ["03272019.NASDAQ_ITCH50", "20190327.PSX_ITCH_50", "S032719-v50.txt", "itch_03-27-2019"]
    {
        let replay = of(&[(name, &second), ("01302019.NASDAQ_ITCH50", &first)]);
        assert!(is_clean(&replay) && format_time(replay.engine.now()).starts_with("2019-03-27"));
    }
    for replay in [of(&[("a", &first), ("b", &second)]), Replay::of(&[first, second].concat())] {
        assert!(is_clean(&replay) && replay.engine.now().day() == 1);
    }
}

#[test]
fn itch_needs_no_lengths() {
    let mut unframed = Vec::new();
    messages(&sample_day()).iter().for_each(|message| message.encode(&mut unframed));
    assert_eq!(Replay::of(&unframed).commands, Replay::of(&itch(&sample_day())).commands);
    crate::fuzz::survives(&unframed);
}

#[test]
fn two_venues_in_one_symbol_are_refused_or_warned_of() {
    let open = |files: [Vec<u8>; 2]| {
        let inputs = files.map(|bytes| Input::Reader("in".into(), Box::new(Cursor::new(bytes))));
        let mut feed = Feed::open_inputs(inputs.into(), &Options::default(), |_, _| {})?;
        while !feed.next_batch()?.is_empty() {}
        Ok::<_, midpeg_feed::Error>(
            feed.reports().into_iter().flat_map(|report| report.warnings).collect::<String>(),
        )
    };
    let venues =
        ["14:40 2,A,B,10.00,100,1,0", "14:40 4,A,A,9.00,100,1,0"].map(|row| mbo(6, &[row]));
    assert!(open(venues).unwrap_err().to_string().contains("XPSX.ITCH"));
    assert!(
        open([itch(&sample_day()), itch(&sample_day())]).unwrap().contains("`ZVZZT` share a book")
    );
}

#[test]
fn a_days_halt_and_restriction_do_not_outlast_its_file() {
    let state = |state| Body::TradingAction { ticker: TICKER, state, reason: *b"    " };
    let first = itch(&[state(b'H'), Body::ShortSaleTest { ticker: TICKER, action: b'1' }]);
    let second = itch(&[state(b'T'), add(1, Side::Buy, 100, 1000)]);
    let replay = of(&[("20190130.itch", &first), ("20190131.itch", &second)]);
    assert!(is_clean(&replay) && replay.actions().contains(&Action::Unrestrict));
    let rows = |range: [usize; 2]| range.map(|row| STATUS.lines().nth(row).unwrap()).join("\n");
    let (halt, resumption) = (rows([0, 1]), rows([0, 2]).replace("01-06", "01-07"));
    assert!(
        of(&[("a", halt.as_bytes()), ("b", resumption.as_bytes())])
            .actions()
            .contains(&Action::Resume)
    );
}
