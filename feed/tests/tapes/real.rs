//! Captured feeds, against what their publishers and sources say is in them.

use std::io::Read;

use midpeg_engine::{Action, Command, DepthLevel, Engine, Price, Quote, Side, Time};
use midpeg_feed::text::{parse_price, parse_time};
use midpeg_feed::{Feed, Options};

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
    assert_eq!(replay.agreed(), [4_055, 4_046, 84]);
    assert_eq!(replay.count("executions_out_of_turn"), 9);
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

#[test]
#[ignore = "needs MIDPEG_DATA"]
fn the_consolidated_feeds_sample_packets_have_their_known_values() {
    let actions = |name: &str| {
        let replay = replay(&format!("more-feeds/{name}.pcap"));
        (replay.names.symbol(0).to_owned(), replay.actions())
    };
    let quote = |bid, ask| vec![Action::Quote(Quote::new(Price::cents(bid), Price::cents(ask)))];
    let uqdf = |name| actions(&format!("Nasdaq_Uqdf.Output.Utp.v1.5_{name}Message"));
    assert_eq!(uqdf("QuoteLongForm"), ("AMZN".into(), quote(76_725, 76_726)));
    let (lower, upper) = (Some(Price::cents(887)), Some(Price::cents(1084)));
    assert_eq!(
        uqdf("LimitUpLimitDownPriceBand"),
        ("ANDA".into(), vec![Action::Bands { lower, upper }])
    );
    assert_eq!(
        actions("Siac_Cqs.Cta.v1.91_LongQuoteMessage"),
        ("STOR".into(), quote(2_946, 2_947))
    );
}

#[test]
#[ignore = "needs MIDPEG_DATA"]
fn two_days_of_futures_are_one_book_that_loses_no_order() {
    let days =
        [24, 25].map(|day| data(&format!("more-feeds/esh4-glbx-mdp3-202312{day}.mbo.dbn.zst")));
    let replay =
        Replay::watched(Feed::open(&days, &Options::default()).unwrap(), |_, _| {}).unwrap();
    assert_eq!((replay.agreed(), replay.count("stale_orders_removed")), ([6_229, 5_678, 7], 0));
    assert!(replay.engine.live_orders() > 8_000);
}

#[test]
#[ignore = "needs MIDPEG_DATA"]
fn a_ten_level_file_with_a_damaged_deep_cell_is_read() {
    assert!(replay("more-feeds/databento_AAPL_20241021_mbp10.csv.gz").quotes().len() > 1_000);
}
