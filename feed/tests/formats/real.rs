//! Real quote and trade files, against their known counts and the tape's own NBBO.

use std::fs::File;
use std::io::{BufRead, BufReader};

use flate2::read::GzDecoder;
use midpeg_engine::{Command, Quote};
use midpeg_feed::text::parse_price;
use midpeg_feed::{CaptureWriter, Feed, Options};

use crate::support::{data, describe, drain, open_files};

fn read(path: &str) -> (Feed, Vec<Command>) {
    let mut feed = Feed::open(&[data(path)], &Options::default()).unwrap();
    let commands = drain(&mut feed).unwrap();
    assert!(commands.is_sorted_by_key(Command::time));
    (feed, commands)
}

/// Updates, locked and crossed.
fn counts(commands: &[Command]) -> [usize; 3] {
    let count = |test: fn(Quote) -> bool| {
        commands.iter().filter_map(Command::quote).filter(|&q| test(q)).count()
    };
    [count(|_| true), count(Quote::is_locked), count(Quote::is_crossed)]
}

#[test]
#[ignore = "needs MIDPEG_DATA"]
fn a_day_of_aig_is_the_same_from_its_zip_and_its_capture() {
    let (feed, commands) = read("lean-nbbo/aig_20131008_quote.zip");
    assert_eq!(counts(&commands), [559_070, 24_606, 188]);
    let last = describe(commands.last().unwrap(), feed.names());
    assert_eq!(last, "2013-10-08 19:59:35.244 AIG quote 47.8400 48.8900");
    let mut writer = CaptureWriter::new(Vec::new(), feed.names(), None);
    writer.write(&commands).unwrap();
    let mut again = open_files(&[("aig", writer.finish().unwrap())], &Options::default()).unwrap();
    assert!(drain(&mut again).unwrap() == commands);
}

#[test]
#[ignore = "needs MIDPEG_DATA"]
fn quote_files_have_their_known_counts() {
    for (path, expected) in [
        ("lean-nbbo/ibm_20131007_quote.zip", [54_534, 325, 43]),
        ("taq/quotes_AAPL_train.csv.gz", [10_000, 56, 6]),
        ("taq/wrds_complete_nbbo_20130606.csv.gz", [65_356, 694, 33]),
        ("taq/SPLITS_US_ALL_BBO_Z_20250701.head.psv", [40, 0, 0]),
    ] {
        assert_eq!(counts(&read(path).1), expected, "{path}");
    }
}

#[test]
#[ignore = "needs MIDPEG_DATA"]
fn our_nbbo_is_the_tapes_on_every_row_that_says_it_is_the_nbbo() {
    let path = "taq/xxx_20180102_quotes.csv.gz";
    let (_, commands) = read(path);
    assert_eq!(counts(&commands), [220_557, 2_046, 20]);
    let rows = BufReader::new(GzDecoder::new(File::open(data(path)).unwrap())).lines().skip(1);
    let mut checked = 0;
    for (row, command) in rows.map(Result::unwrap).zip(&commands) {
        let cells: Vec<_> = row.split(',').collect();
        if cells[9] == "G" {
            let side = |text| Some(parse_price(text).unwrap()).filter(|price| price.0 > 0);
            assert_eq!(
                command.quote(),
                Some(Quote { bid: side(cells[3]), ask: side(cells[5]) }),
                "{row}"
            );
            checked += 1;
        }
    }
    assert_eq!(checked, 11_039);
}

#[test]
#[ignore = "needs MIDPEG_DATA"]
fn every_print_is_a_taker_or_counted() {
    for (path, rows) in
        [("lean-trades/aig_20131008_trade.zip", 43_342), ("taq/xxx_20180102_trades.csv.gz", 39_470)]
    {
        let (feed, commands) = read(path);
        let takers = commands.len() as u64 - feed.repeats();
        assert_eq!(takers + feed.reports()[0].counts["prints_left_out"], rows);
        assert!(takers > rows * 98 / 100);
    }
}
