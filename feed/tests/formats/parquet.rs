//! Parquet files, as pyarrow writes them.

use crate::compression::gzip;
use crate::support::{lines, open_files, read, refusal};

/// Two row groups with snappy: zoned timestamps, decimals, floats, and lists that are empty or null.
pub(crate) const TRADES: &[u8] = include_bytes!("golden/trades.parquet");
/// With zstd: a date, a time of day, and a null bid.
const QUOTES: &[u8] = include_bytes!("golden/quotes.parquet");

#[test]
fn every_type_of_column_reads_as_its_text_would() {
    let trades = [
        "2024-03-05 10:00:05.000000001 WXY.PRB new t1 Buy 100 20.0100",
        "2024-03-05 10:00:05.000000002 A,B new t2 Buy 2 0.5000",
        "2024-03-05 10:00:05.000000004 WXY.PRB new t4 Buy 400 21.5000",
    ];
    assert_eq!(lines(open_files(&[("day", TRADES)], &Default::default())), trades);
    assert_eq!(read(gzip(TRADES)), trades);
    let quotes = [
        "2024-03-05 10:00:00.000007 A quote 20.0400 20.0800",
        "2024-03-05 10:00:01 A quote - 20.1000",
    ];
    assert_eq!(read(QUOTES), quotes);
}

#[test]
fn a_file_that_is_cut_short_is_refused() {
    assert!(refusal(&TRADES[..TRADES.len() / 2]).starts_with("in.csv: cannot read its index"));
}
