//! Databento's CSV and DBN.

use dbn::encode::{DbnEncoder, EncodeRecord};
use dbn::{
    MappingInterval, MboMsg, Mbp1Msg, Metadata, RecordHeader, SType, Schema, SymbolMapping, rtype,
};
use midpeg_engine::{Action, Price, Quote, Side};
use midpeg_feed::Options;
use midpeg_feed::text::format_time;

use crate::support::*;

/// 2025-07-17 14:00 UTC.
const START_NS: u64 = 1_752_760_800_000_000_000;

/// Action, side, cents, size and order.
const ROWS: [(u8, u8, i64, u32, u64); 12] = [
    (b'A', b'B', 900, 1, 5),
    (b'R', b'N', 0, 0, 0),
    (b'A', b'B', 1000, 300, 1),
    (b'A', b'A', 1002, 200, u64::MAX - 1),
    (b'T', b'A', 1000, 100, 0),
    (b'F', b'B', 1000, 100, 1),
    (b'C', b'B', 1000, 100, 1),
    (b'C', b'B', 1000, 30, 1),
    (b'T', b'B', 1002, 50, 0),
    (b'F', b'A', 1002, 50, u64::MAX - 1),
    (b'M', b'A', 1002, 150, u64::MAX - 1),
    (b'M', b'B', 1001, 170, 1),
];

fn nanos(cents: i64) -> i64 {
    if cents == 0 { i64::MAX } else { cents * 10_000_000 }
}

pub(crate) fn mbo_csv(time: fn(usize) -> String, price: fn(i64) -> String) -> String {
    let row = |(index, (action, side, cents, size, order)): (usize, (u8, u8, i64, u32, u64))| {
        let (time, price, action, side) =
            (time(index), price(cents), char::from(action), char::from(side));
        format!(
            "{time},{time},160,2,1108,{action},{side},{price},{size},0,{order},130,0,{index},ARL\n"
        )
    };
    let header = "ts_recv,ts_event,rtype,publisher_id,instrument_id,action,side,price,size,channel_id,\
                  order_id,flags,ts_in_delta,sequence,symbol\n";
    ROWS.into_iter().enumerate().map(row).fold(header.into(), |text, row| text + &row)
}

pub(crate) fn iso_time(index: usize) -> String {
    format!("2025-07-17T14:00:00.{index:09}Z")
}

pub(crate) fn dollars(cents: i64) -> String {
    if cents == 0 { String::new() } else { format!("{}.{:02}0000000", cents / 100, cents % 100) }
}

fn dbn_of<R: dbn::encode::DbnEncodable>(
    schema: Option<Schema>,
    records: impl Iterator<Item = R>,
) -> Vec<u8> {
    let builder = Metadata::builder().dataset("XNAS.ITCH").schema(schema).start(START_NS);
    let mut metadata =
        builder.stype_in(Some(SType::RawSymbol)).stype_out(SType::InstrumentId).build();
    let start_date = metadata.start().date();
    let interval = MappingInterval {
        start_date,
        end_date: start_date.next_day().unwrap(),
        symbol: "1108".into(),
    };
    metadata.mappings = vec![SymbolMapping { raw_symbol: "ARL".into(), intervals: vec![interval] }];
    let mut file = Vec::new();
    let mut encoder = DbnEncoder::new(&mut file, &metadata).unwrap();
    records.for_each(|record| encoder.encode_record(&record).unwrap());
    file
}

pub(crate) fn mbo_dbn(schema: Option<Schema>) -> Vec<u8> {
    let record =
        |(time, (action, side, cents, size, order_id)): (u64, (u8, u8, i64, u32, u64))| MboMsg {
            hd: RecordHeader::new::<MboMsg>(rtype::MBO, 2, 1108, time),
            ts_recv: time + 5,
            action: action as _,
            side: side as _,
            price: nanos(cents),
            size,
            order_id,
            ..MboMsg::default()
        };
    dbn_of(schema, (START_NS..).zip(ROWS).map(record))
}

pub(crate) fn mbp_dbn() -> Vec<u8> {
    let record = |(time, ask): (u64, i64)| {
        let hd = RecordHeader::new::<Mbp1Msg>(rtype::MBP_1, 2, 1108, time);
        let mut record = Mbp1Msg { hd, ts_recv: time + 5, ..Mbp1Msg::default() };
        (record.levels[0].bid_px, record.levels[0].ask_px) = (nanos(1000), nanos(ask));
        record
    };
    dbn_of(Some(Schema::Mbp1), (START_NS..).zip([0, 1002]).map(record))
}

pub(crate) const MBP_CSV: &str = "\
ts_recv,ts_event,rtype,instrument_id,action,side,price,size,bid_px_00,ask_px_00,symbol
2025-07-17T14:00:00.1Z,2025-07-17T14:00:00.000000000Z,1,1108,A,B,10.0,100,10.0,,ARL
2025-07-17T14:00:00.1Z,2025-07-17T14:00:00.000000001Z,1,1108,A,A,10.02,100,10.0,10.02,ARL
";

#[test]
fn a_fill_and_the_record_after_it_are_one_execution() {
    let replay = Replay::of(mbo_csv(iso_time, dollars).as_bytes());
    assert_eq!(replay.fills(), [("1".into(), 100), ((u64::MAX - 1).to_string(), 50)]);
    assert_eq!(replay.agreed(), [2, 2, 0]);
    assert_eq!(
        (replay.depth(Side::Buy), replay.depth(Side::Sell)),
        (vec![(1001, 170)], vec![(1002, 150)])
    );
    assert_eq!(format_time(replay.commands[0].time()), "2025-07-17 10:00:00.000000000");
}

#[test]
fn every_spelling_of_mbo_reads_the_same() {
    let pretty = mbo_csv(iso_time, dollars);
    let raw_time = |index| (START_NS + index as u64).to_string();
    let pandas_time = |index| format!("2025-07-17 14:00:00.{index:09}+00:00");
    let spreadsheet_price =
        |cents| dollars(cents).trim_end_matches('0').trim_end_matches('.').into();
    let forms = [
        mbo_csv(raw_time, |cents| nanos(cents).to_string()).into_bytes(),
        mbo_csv(iso_time, |cents| nanos(cents).to_string()).into_bytes(),
        mbo_csv(raw_time, dollars).into_bytes(),
        mbo_csv(pandas_time, spreadsheet_price).into_bytes(),
        pretty.replace(',', ";").replace('.', ",").into_bytes(),
        pretty
            .to_uppercase()
            .replace('\n', "\r\n")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect(),
        mbo_dbn(Some(Schema::Mbo)),
        mbo_dbn(None),
        zstd::encode_all(&mbo_dbn(Some(Schema::Mbo))[..], 1).unwrap(),
    ];
    let expected = Replay::of(pretty.as_bytes()).commands;
    for (index, form) in forms.iter().enumerate() {
        let replay = Replay::of(form);
        assert_eq!((&replay.commands, replay.names.symbol(0)), (&expected, "ARL"), "form {index}");
    }
}

#[test]
fn mbo_rows_must_be_in_order_of_receipt() {
    let with_times = |received: &str, event: &str| {
        let row = format!(
            "2025-07-17T{received}Z,2025-07-17T{event}Z,160,2,1108,C,B,10.01,70,0,1,130,0,12,ARL"
        );
        mbo_csv(iso_time, dollars) + &row
    };
    let late = Replay::of(with_times("14:00:01", "13:59:00").as_bytes());
    assert_eq!(late.depth(Side::Buy), [(1001, 100)]);
    let refusal = refusal("mbo.csv", with_times("13:59:01", "13:59:00").as_bytes());
    assert!(refusal.starts_with("mbo.csv: line 14: time goes back"), "{refusal}");
}

#[test]
fn mbp_is_the_away_quote() {
    let (bid, ask) = (Some(Price::cents(1000)), Some(Price::cents(1002)));
    let csv = Replay::of(MBP_CSV.as_bytes());
    let quotes: Vec<_> = csv.commands.iter().filter_map(|command| command.quote()).collect();
    assert_eq!(quotes, [Quote { bid, ask: None }, Quote { bid, ask }]);
    assert_eq!(Replay::of(&mbp_dbn()).commands, csv.commands);
}

#[test]
fn a_cut_file_is_reported_and_other_schemas_are_refused() {
    let file = mbo_dbn(Some(Schema::Mbo));
    let cut = Replay::of(&file[..file.len() - 6]);
    assert_eq!(cut.count("messages"), 11);
    assert!(
        cut.report.warnings[0].starts_with(&format!("cut short at byte {}, 50", file.len() - 56))
    );
    assert!(refusal("bars.dbn", &mbo_dbn(Some(Schema::Ohlcv1M))).contains("ohlcv-1m schema"));
    assert!(
        refusal("bars.csv", b"ts_event,open,close\n1,2,3\n").contains("midpeg reads MBO and MBP")
    );
}

/// Rows of `HH:MM` in UTC, publisher, action, side, price, size, order and flags.
pub(crate) fn mbo(day: u8, rows: &[&str]) -> Vec<u8> {
    let rows =
        rows.iter().map(|row| format!("XYZ,2025-01-{day:02}T{}:00Z,{}\n", &row[..5], &row[6..]));
    let header = "symbol,ts_recv,publisher_id,action,side,price,size,order_id,flags\n";
    rows.fold(header.to_owned(), |text, row| text + &row).into_bytes()
}

const BOOK: [&str; 2] = ["14:40 2,A,B,10.00,100,1,0", "14:40 2,A,A,10.10,100,2,0"];
const PEG: &[u8] =
    b"time,action,symbol,id,side,qty,type,peg\n09:45,new,XYZ,peg,buy,500,hidden,midpoint\n";
pub(crate) const STATUS: &str = "\
ts_recv,ts_event,publisher_id,action,is_trading,is_short_sell_restricted,symbol
2025-01-06T14:50:00Z,2025-01-06T14:50:00Z,2,8,N,N,XYZ
2025-01-06T15:00:00Z,2025-01-06T15:00:00Z,2,7,Y,Y,XYZ
";

#[test]
fn an_auctions_fill_and_a_hidden_trade_have_no_taker_unless_asked() {
    let auction =
        ["15:00 2,F,B,10.00,60,1,0", "15:00 2,C,B,10.00,60,1,0", "15:00 2,T,N,10.00,60,0,0"];
    let tape = mbo(6, &[&BOOK[..], &auction, &["15:01 2,T,N,10.04,70,0,0"]].concat());
    let (files, mut options) = ([("mbo", &tape[..]), ("peg", PEG)], Options::default());
    let replay = Replay::of_files(&files, &options);
    assert_eq!((replay.fills(), replay.depth(Side::Buy)), (vec![], vec![(1000, 40)]));
    options.hidden_trades = true;
    let tape = mbo(6, &[&BOOK[..], &["15:01 2,T,N,10.04,70,0,0"]].concat());
    assert_eq!(
        Replay::of_files(&[("mbo", &tape), ("peg", PEG)], &options).fills(),
        [("peg".into(), 70)]
    );
}

#[test]
fn a_status_file_halts_the_orders_of_another() {
    let tape = mbo(6, &[&BOOK[..], &["14:55 2,A,B,10.05,100,3,0"]].concat());
    let files = [("mbo", &tape[..]), ("status", STATUS.as_bytes())];
    for files in [files, [files[1], files[0]]] {
        let replay = Replay::of_files(&files, &Options::default());
        assert_eq!(replay.depth(Side::Buy), [(1005, 100), (1000, 100)]);
        assert!(
            replay.actions().contains(&Action::Restrict)
                && replay.actions().contains(&Action::Halt)
        );
    }
}

#[test]
fn two_venues_orders_are_refused_and_their_quotes_consolidated() {
    let both = refusal("mbo", &mbo(6, &[BOOK[0], "14:41 4,A,A,9.00,100,1,0"]));
    assert!(both.contains("XNAS.ITCH.XNAS") && both.contains("XPSX.ITCH.XPSX"), "{both}");
    let quotes = "ts_event,publisher_id,bid_px_00,ask_px_00,symbol\n1736174400000000000,2,10.00,10.02,A\n\
                  1736174400000000001,4,10.01,10.50,A\n1736174400000000002,2,9.00,,A\n";
    assert_eq!(Replay::of(quotes.as_bytes()).quotes(), [[1000, 1002], [1001, 1002], [1001, 1050]]);
}

#[test]
fn with_depth_the_quote_is_the_best_round_lot_of_the_definition() {
    let depth = "ts_recv,instrument_id,bid_px_00,ask_px_00,bid_sz_00,ask_sz_00,bid_px_01,ask_px_01,bid_sz_01,ask_sz_01\n\
                 2025-01-06T15:00:00Z,7,10.00,10.02,40,10,9.99,10.03,60,50\n";
    assert_eq!(Replay::of(depth.as_bytes()).quotes(), [[999, 0]]);
    let definition = b"ts_recv,instrument_id,raw_symbol,min_lot_size_round_lot\n2025-01-06T09:00:00Z,7,BRK B,40\n";
    let replay = Replay::of_files(
        &[("mbp", depth.as_bytes()), ("definition", definition)],
        &Options::default(),
    );
    assert_eq!((replay.quotes(), replay.names.symbol(0)), (vec![[1000, 1003]], "BRK.B"));
}

#[test]
fn the_unit_of_prices_is_the_files_and_an_undefined_time_is_that_of_receipt() {
    let raw = mbo(6, &["14:40 2,A,A,10100000000,100,1,0", "14:40 2,A,B,100000,100,2,0"]);
    assert_eq!(Replay::of(&raw).engine.best_shown(0, Side::Buy), Some(Price(1)));
    let dollars = mbo(6, &["14:40 2,A,A,700000,1,1,0", "14:40 2,A,B,699999,1,2,0"]);
    assert_eq!(Replay::of(&dollars).depth(Side::Sell), [(70_000_000, 1)]);
    let trades = "ts_recv,ts_event,side,price,size,symbol\n1736175600000000000,18446744073709551615,A,10000000000,5,A\n";
    let replay = Replay::of(trades.as_bytes());
    assert_eq!(format_time(replay.commands[0].time()), "2025-01-06 10:00:00.000000000");
    assert!(
        matches!(replay.actions()[..], [Action::New { order, .. }] if order.side == Side::Sell)
    );
}

#[test]
fn a_trades_own_quote_comes_before_it() {
    let tbbo =
        b"ts_event,action,bid_px_00,ask_px_00,symbol\n2025-01-06T15:00:00Z,T,10.00,10.04,A\n";
    let trades = b"ts_event,price,size,symbol\n2025-01-06T15:00:00Z,10.00,5,A\n";
    let replay = Replay::of_files(&[("trades", trades), ("tbbo", tbbo)], &Options::default());
    assert!(matches!(
        replay.actions()[..],
        [Action::Quote(_), Action::New { order, .. }] if order.side == Side::Sell
    ));
}

#[test]
fn auctions_are_told_on_half_days_after_halts_and_when_nyse_is_late() {
    let status = b"ts_event,action,is_trading,symbol\n2024-11-29T16:00:00Z,8,N,A\n2024-11-29T16:05:00Z,7,Y,A";
    let takers = |publisher: u16, times: &[&str]| {
        let row = |time| format!("2024-11-29T{time}Z,{publisher},N,10.00,5,A\n");
        let rows: String = times.iter().map(row).collect();
        let trades = format!("ts_event,publisher_id,side,price,size,symbol\n{rows}");
        let files = [("trades", trades.as_bytes()), ("status", status)];
        let actions = Replay::of_files(&files, &Options::default()).actions();
        actions.iter().filter(|action| matches!(action, Action::New { .. })).count()
    };
    let (nasdaq, nyse) = (2, 9);
    assert_eq!(takers(nasdaq, &["14:30:00.5", "16:05:00.1", "18:00:00.4"]), 0);
    assert_eq!(takers(nasdaq, &["14:32:00", "16:05:03", "18:02:00", "21:00:00.4"]), 4);
    assert_eq!(takers(nyse, &["14:32:00", "14:33:00", "18:02:00"]), 1);
}

#[test]
fn a_venue_that_cannot_be_left_out_gets_a_warning() {
    let mut options = Options::default();
    options.exclude_venue = Some(b'X');
    for (column, cause) in [("bid_pb_00", "it has the NBBO"), ("publisher_id", "EQUS.MINI")] {
        let file = format!(
            "ts_event,bid_px_00,ask_px_00,symbol,{column}\n1736174400000000000,1.5,2.5,A,95"
        );
        let replay = Replay::try_of("in", file.as_bytes(), &options).unwrap();
        assert!(replay.report.warnings[0].contains(cause), "{:?}", replay.report.warnings);
    }
}
