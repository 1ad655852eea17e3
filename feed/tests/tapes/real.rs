//! Captured feeds, against what their publishers and sources say is in them.

use std::collections::HashMap;
use std::io::Read;

use midpeg_engine::{Action, Command, DepthLevel, Engine, EventKind, Price, Quote, Side, Time};
use midpeg_feed::text::{parse_price, parse_time};
use midpeg_feed::{Feed, Options, ids};

use crate::support::*;

const AAPL_LOBSTER: &str = "lobster/AAPL_2012-06-21_34200000_37800000_message_50.csv.gz";

fn watched(path: &str, options: &Options, watch: impl FnMut(&Engine, &Command)) -> Replay {
    Replay::watched(Feed::open(&[data(path)], options).unwrap(), watch).unwrap()
}

fn replay(path: &str) -> Replay {
    watched(path, &Options::default(), |_, _| {})
}

fn unzipped(path: &str) -> String {
    let mut text = String::new();
    flate2::read::GzDecoder::new(std::fs::File::open(data(path)).unwrap())
        .read_to_string(&mut text)
        .unwrap();
    text
}

#[test]
#[ignore = "needs MIDPEG_DATA"]
fn the_book_equals_all_of_databentos_ten_level_rows() {
    let mut states: Vec<(Time, [Vec<DepthLevel>; 2])> = Vec::new();
    let replay =
        watched("databento-csv/ARL_20250717_mbo.csv.gz", &Options::default(), |engine, command| {
            states.push((
                command.time(),
                [Side::Buy, Side::Sell].map(|side| engine.depth(0, side, 10)),
            ));
        });
    assert_eq!(replay.agreed(), [11, 11, 0]);
    states.insert(0, (Time(0), Default::default()));

    let (text, mut rows) = (unzipped("databento-csv/ARL_20250717_mbp10.csv.gz"), 0);
    let mut at = 0;
    for line in text.lines().skip(1) {
        let cells: Vec<&str> = line.split(',').collect();
        let level = |cells: &[&str]| {
            let price = parse_price(cells[0]).ok()?;
            Some(DepthLevel {
                price,
                qty: cells[1].parse().unwrap(),
                orders: cells[2].parse().unwrap(),
            })
        };
        let side = |first: usize| {
            cells[14..74].chunks(3).skip(first).step_by(2).filter_map(level).collect()
        };
        let (time, book): (Time, [Vec<DepthLevel>; 2]) =
            (parse_time(cells[2]).unwrap(), [side(0), side(1)]);
        // Several records may share a time, so a row may be any state from the one in force at it.
        at = at.max(states.partition_point(|state| state.0 < time) - 1);
        let mut candidates = states[at..].iter().take_while(|state| state.0 <= time);
        at += candidates
            .position(|state| state.1 == book)
            .unwrap_or_else(|| panic!("row {}", cells[0]));
        rows += 1;
    }
    assert_eq!(rows, 3_928);
}

#[test]
#[ignore = "needs MIDPEG_DATA"]
fn databentos_book_as_a_quote_is_its_top_level() {
    let changes = |path: &str| {
        let mut options = Options::default();
        options.book_as_quote = true;
        let mut commands = watched(path, &options, |_, _| {}).commands;
        commands.retain(|command| command.quote().is_some());
        let last_at_each_time =
            commands.chunk_by(|a, b| a.time() == b.time()).filter_map(<[Command]>::last);
        let mut quotes: Vec<Quote> = last_at_each_time.filter_map(Command::quote).collect();
        quotes.dedup();
        quotes.into_iter().skip_while(|&quote| quote == Quote::default()).collect::<Vec<_>>()
    };
    let from_orders = changes("databento-csv/ARL_20250717_mbo.csv.gz");
    assert!(from_orders.len() > 100);
    assert_eq!(from_orders, changes("databento-csv/ARL_20250717_mbp10.csv.gz"));
}

#[test]
#[ignore = "needs MIDPEG_DATA"]
fn itch_files_have_their_known_counts() {
    for (name, messages, unknown, left_over) in [
        ("nasdaq_first2MB.itch", 69_515, 0, 20),
        ("nasdaq_first1000.itch", 1_000, 0, 0),
        ("nasdaq_20191230_open1000.itch", 1_000, 394, 0),
        ("aapl_20191230_0935_reframed.itch", 49_947, 3_904, 0),
        ("ex20101224.TEST_ITCH_50", 12_012, 117, 0),
    ] {
        let replay = replay(&format!("itch50/{name}"));
        let counts = (
            replay.count("messages"),
            replay.agreement.unknown_orders(),
            replay.count("bytes_left_over"),
        );
        assert_eq!(counts, (messages, unknown, left_over), "{name}");
    }
}

#[test]
#[ignore = "needs MIDPEG_DATA"]
fn aapl_itch_agrees_on_every_execution_of_a_known_order() {
    let replay = replay("itch50/aapl_20191230_0935_reframed.itch");
    assert_eq!(replay.agreed(), [1_626, 1_626, 3_904]);
}

/// The evidence for the table in docs/order-feeds.md.
#[test]
#[ignore = "needs MIDPEG_DATA"]
fn aapl_lobster_disagrees_only_within_one_price() {
    let replay = replay(AAPL_LOBSTER);
    let mut added: HashMap<u64, (usize, Price)> = HashMap::new();
    for (index, command) in replay.commands.iter().enumerate() {
        if let Some(Action::New { id, order }) = command.action() {
            added.entry(id).or_insert((index, order.price.unwrap()));
        }
    }
    let (mut entered_earlier, mut passed_over, mut sent_back) = (0, 0, 0);
    for events in replay.events.chunk_by(|_, next| next.kind == EventKind::Trade) {
        let Some(meant) = ids::maker_of(events[0].id) else { continue };
        let Some(wrong) = events[1..].iter().find(|trade| trade.contra != meant) else { continue };
        assert_eq!(wrong.price, added[&meant].1);
        match (added[&meant].0 < added[&wrong.contra].0, meant < wrong.contra) {
            (true, _) => sent_back += 1,
            (_, true) => entered_earlier += 1,
            _ => passed_over += 1,
        }
    }
    assert_eq!(
        (replay.agreed(), entered_earlier, passed_over, sent_back),
        ([4_055, 4_046, 84], 3, 6, 0)
    );
    assert_eq!(replay.count("stale_orders_removed"), 0);
}

#[test]
#[ignore = "needs MIDPEG_DATA"]
fn every_sample_packet_is_decoded() {
    let mut totals = Vec::new();
    for folder in [
        "Psx.Equities.TotalView.Itch.v5.0.20230822",
        "Nasdaq.Equities.TotalView.Itch.v5.0.20230822",
        "Nasdaq.Equities.TotalView.Itch.v5.0",
    ] {
        let files = std::fs::read_dir(data("itch50-moldudp64").join(folder)).unwrap();
        let replays: Vec<Replay> =
            files.map(|file| Replay::of(&std::fs::read(file.unwrap().path()).unwrap())).collect();
        totals.push(
            ["packets", "messages"]
                .map(|name| replays.iter().map(|replay| replay.count(name)).sum::<u64>()),
        );
    }
    assert_eq!(totals, [[51, 51], [71, 71], [9, 46]]);
}

#[test]
#[ignore = "needs MIDPEG_DATA"]
fn iex_tops_has_its_known_counts() {
    let replay = replay("iex/TOPS16.pcap.gz");
    assert_eq!(["packets", "messages", "gaps"].map(|name| replay.count(name)), [13_022, 57_674, 0]);
    let quotes: Vec<Quote> = replay.commands.iter().filter_map(Command::quote).collect();
    let two_sided = quotes.iter().filter(|quote| quote.bid.and(quote.ask).is_some()).count();
    assert_eq!((quotes.len(), two_sided), (27_217, 2_786));
}
