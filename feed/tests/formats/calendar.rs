//! Half days, and trading days that start the evening before.

use midpeg_engine::{Hours, Time};
use midpeg_feed::{Options, Shard};

use crate::support::{drain, lines, open, open_files, options, read};

const NIGHT: Hours = Hours { open: Time::hms(21, 0, 0), close: Time::hms(20, 0, 0) };

#[test]
fn half_days_close_at_one() {
    let years = "time,symbol,bid,ask\n2012-01-01 10:00,A,1,2\n2014-01-01 10:00,A,1,2\n";
    let closes = |file: &str| {
        let close = |line: String| line.strip_suffix(" 13:00:00 A CloseMarket").map(String::from);
        read(file).into_iter().filter_map(close).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(closes(years), "2012-07-03 2012-11-23 2012-12-24 2013-07-03 2013-11-29 2013-12-24");
    // 3 July 2026 and 24 December 2027 are Fridays, and holidays.
    let years = years.replace("2012", "2026").replace("2014", "2028");
    assert_eq!(closes(&years), "2026-11-27 2026-12-24 2027-11-26");
}

const HALF_DAY: &str = "time,symbol,bid,ask\n2024-11-29 12:00,A,1,2\n2024-11-29 14:00,B,1,2\n";

#[test]
fn market_hours_that_are_given_hold_on_a_half_day() {
    assert_eq!(read(HALF_DAY)[1], "2024-11-29 13:00:00 A CloseMarket");
    let given = options(|options| options.market_hours = Some(Hours::MARKET));
    assert_eq!(lines(open("in.csv", HALF_DAY, &given)).len(), 2);
}

#[test]
fn every_shard_closes_early_and_the_close_counts_once() {
    let count = |options: &Options| {
        let mut feed = open("in.csv", HALF_DAY, options).unwrap();
        drain(&mut feed).unwrap().len() as u64 - feed.repeats()
    };
    let shards = (1..=5).map(|number| options(|options| options.shard = Shard::new(number, 5)));
    assert_eq!(shards.clone().map(|shard| count(&shard)).sum::<u64>(), 3);
    for shard in shards {
        assert!(lines(open("in.csv", HALF_DAY, &shard)).concat().contains("CloseMarket"));
    }
}

#[test]
fn quotes_last_over_midnight_until_the_trading_day_ends() {
    let quotes = "time,symbol,exchange,bid,ask
2026-12-14 23:59,A,P,20.00,20.10
2026-12-15 00:02,A,K,19.00,20.08
2026-12-15 21:00,A,K,19.00,21.00";
    let trades = "time,symbol,price,size\n2026-12-15 00:01,A,20.00,5";
    let night = options(|options| options.hours = Some(NIGHT));
    let expected = [
        "2026-12-14 23:59:00 A quote 20.0000 20.1000",
        "2026-12-15 00:01:00 A new t1 Sell 5 20.0000",
        "2026-12-15 00:02:00 A quote 20.0000 20.0800",
        "2026-12-15 20:00:00 A quote - -",
        "2026-12-15 21:00:00 A quote 19.0000 21.0000",
    ];
    assert_eq!(lines(open_files(&[("q.csv", quotes), ("t.csv", trades)], &night)), expected);
    let orders = "# hours 21:00-20:00\ntime,action,symbol\n10:00,book,A";
    assert_eq!(open("in.csv", orders, &Options::default()).unwrap().hours(), Some(NIGHT));
}
