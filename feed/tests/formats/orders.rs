//! The orders file and its writer.

use midpeg_engine::{
    Action, Allocation, Command, Discretion, Hours, Marking, Order, OrderType, Peg, Price,
    Protocol, SelfMatch, Side, Start, SymbolSettings, Tick, Time, TimeInForce,
};
use midpeg_feed::{Options, OrdersWriter};

use crate::support::{drain, lines, open, options, read, refusal};

/// Every action and every column.
pub(crate) const EVERYTHING: &str = "\
time,action,symbol,id,side,qty,price,type,peg,offset,tif,expire,start,protocol,min_qty,display_qty,discretion,discretion_price,discretion_peg,firm,self_match,flags,bid,ask,tick,round_lot,allocation
09:00:00,configure,ABC,,,,,,,,,,,,,,,,,,,,,,0.005,40,price_setter
09:30:00,quote,ABC,,,,,,,,,,,,,,,,,,,,11.00,
09:30:01,new,ABC,a,buy,500,11.05,hidden,primary,-0.02,shex,15:00:00,open,ouch,200,,0.03,,,7,cancel_oldest,trade_now iso
09:30:02,new,ABC,a long id,sell,900,11.06,,,,fok,,,rash,,100,,11.01,,,,route attributable
09:30:03,new,XYZ,=1+1,buy,100,,cmo_po,,,mgtc,,,,,,-0.01,11.09,midpoint
09:30:04,replace,ABC,a,,,11.04
09:30:05,reduce,ABC,a,,100
09:30:05,trim,ABC,a,,50
09:30:06,cancel,ABC,a long id
09:30:07,mass_cancel,ABC,,,,,,,,,,,,,,,,,7
09:30:08,mass_cancel
09:30:09,halt,ABC
09:30:10,resume,ABC
09:30:11,book,ABC
09:30:12,clock
";

#[test]
fn every_column_reaches_the_engine() {
    let mut feed = open("in.csv", EVERYTHING, &Options::default()).unwrap();
    let actions: Vec<_> = drain(&mut feed).unwrap().iter().filter_map(Command::action).collect();
    let [a, long, formula] = ["a", "a long id", "=1+1"].map(|text| feed.order_id(text));
    let first = Order {
        peg: Some(Peg::Primary),
        offset: Price(-200),
        tif: TimeInForce::Until(Time::hms(15, 0, 0)),
        start: Start::Open,
        protocol: Protocol::Ouch,
        min_qty: 200,
        discretion: Some(Discretion::Amount(Price(300))),
        firm: 7,
        self_match: Some(SelfMatch::CancelOldest),
        trade_now: true,
        iso: true,
        ..Order::hidden(Side::Buy, 500, Price::cents(1105))
    };
    let second = Order {
        tif: TimeInForce::FillOrKill,
        protocol: Protocol::Rash,
        display_qty: 100,
        discretion: Some(Discretion::Price(Price::cents(1101))),
        route: true,
        attributable: true,
        ..Order::limit(Side::Sell, 900, Price::cents(1106))
    };
    let limit = Some(Price::cents(1109));
    let third = Order {
        price: None,
        order_type: OrderType::CmoPo,
        tif: TimeInForce::MarketGtc,
        discretion: Some(Discretion::Pegged { peg: Peg::Midpoint, offset: Price(-100), limit }),
        ..Order::limit(Side::Buy, 100, Price::ZERO)
    };
    let settings = SymbolSettings {
        tick: Tick::HalfPenny,
        round_lot: 40,
        allocation: Allocation::PriceSetter,
    };
    let expected = [
        Action::Configure(settings),
        Action::Quote(midpeg_engine::Quote { bid: Some(Price::cents(1100)), ask: None }),
        Action::New { id: a, order: first },
        Action::New { id: long, order: second },
        Action::New { id: formula, order: third },
        Action::Replace { id: a, qty: None, price: Some(Price::cents(1104)) },
        Action::Reduce { id: a, qty: 100 },
        Action::Trim { id: a, qty: 50 },
        Action::Cancel { id: long },
        Action::MassCancel { firm: Some(7), all_symbols: false },
        Action::MassCancel { firm: None, all_symbols: true },
        Action::Halt,
        Action::Resume,
        Action::Book,
        Action::Clock,
    ];
    assert_eq!(actions, expected);
}

#[test]
fn what_is_written_reads_back_the_same() {
    let hours = Hours { open: Time::hms(4, 0, 0), close: Time::hms(24, 0, 0) };
    for text in [EVERYTHING.into(), EVERYTHING.replace("\n09", "\n2013-10-08 09")] {
        let mut feed = open("in.csv", &text, &Options::default()).unwrap();
        let commands = drain(&mut feed).unwrap();
        let mut writer = OrdersWriter::new(Vec::new(), feed.names(), Some(hours));
        writer.write(&commands).unwrap();
        let written = writer.finish().unwrap();
        assert!(String::from_utf8_lossy(&written).contains(",'=1+1,"));
        let mut again = open("in.csv", &written, &Options::default()).unwrap();
        assert_eq!(drain(&mut again).unwrap(), commands);
        assert_eq!(again.hours(), Some(hours));
        assert_eq!(read(written), read(text));
    }
}

#[test]
fn rows_are_sorted_with_a_warning_and_equal_times_keep_their_order() {
    let text = "time,action,symbol,id,bid,ask\n10:00:02,cancel,A,c\n10:00:01,cancel,A,b\n\
                10:00:01,cancel,A,a\n10:00:01,quote,A,,1,2\n";
    let expected = [
        "10:00:01 A quote 1.0000 2.0000",
        "10:00:01 A cancel b",
        "10:00:01 A cancel a",
        "10:00:02 A cancel c",
    ];
    assert_eq!(read(text), expected);
    let reports = open("in.csv", text, &Options::default()).unwrap().reports();
    assert!(reports[0].warnings[0].starts_with("line 3 is earlier than 10:00:02"));
}

#[test]
fn a_row_with_no_date_takes_that_of_its_neighbours() {
    let text = "time,action,symbol\n9:00,halt,A\n2013-10-08T10:00,resume,A\n11:00,book,A\n";
    let expected = [
        "2013-10-08 09:00:00 A Halt",
        "2013-10-08 10:00:00 A Resume",
        "2013-10-08 11:00:00 A Book",
    ];
    assert_eq!(read(text), expected);
}

#[test]
fn a_cancel_with_no_symbol_takes_its_orders() {
    let text = "time,action,symbol,id,side,qty,price\n10:00,new,A,a,b,1,2\n10:01,new,B,b,s,1,2\n10:02,cancel,,a\n";
    assert_eq!(read(text)[2], "10:02:00 A cancel a");
}

#[test]
fn a_row_that_could_mean_either_symbol_is_refused() {
    let found =
        refusal("time,action,symbol\n10:00,book,A\n10:01,book,B\n10:02,clock\n10:03,halt\n");
    assert!(found.starts_with("in.csv: line 5: it does not name its symbol"), "{found}");
}

#[test]
fn mistakes_are_named_by_line_column_and_cause() {
    let header = "time,action,symbol,id,side,qty,price,type,tif,expire,flags\n# a comment\n\n";
    for (row, message) in [
        ("10:00,nwe,A,a", "did you mean `new`?"),
        ("10:00,new,A,a,bye,1,2", "in `side`, `bye` is not one of `buy`, `sell`"),
        ("10:00,new,A,a,buy,1,2,hiden", "did you mean `hidden`?"),
        ("10:00,new,A,a,buy,1,2,,,,trade_nw", "did you mean `trade_now`?"),
        ("10:00,new,A,a,buy,,2", "`qty` is empty"),
        ("10:00,new,A,,buy,1,2", "`id` is empty"),
        ("10:00,cancel,A,1.23457E+11", "has lost digits"),
        ("10:00,new,A,a,buy,-1,2", "in `qty`, `-1` is negative"),
        ("10:00,new,A,a,buy,1.5,2", "is not a whole number"),
        ("10:00,new,A,a,buy,1,2.00005", "has more than four decimals"),
        ("10:00,new,A,a,buy,1,2,,shex", "needs a time in `expire`"),
        ("10:00,new,A,a,buy,1,2,,ioc,11:00", "needs the tif `shex`"),
        ("10:00,new,A,a,buy,1,2,,,,,x", "the row has 12 cells, but there are 11 columns"),
        ("10:00,new,A,\"a,buy,1,2", "is opened and never closed"),
        ("10:00,quote,A", "needs the columns `bid` and `ask`"),
        ("0.3958333,book,A", "is a bare number"),
        ("25:00,book,A", "is not a time"),
        ("10:61,book,A", "is not a time"),
        ("30:00.5,book,A", "has lost its hours"),
        ("10:00Z,book,A", "needs a date"),
        ("2013-02-30 10:00,book,A", "does not have a date"),
        ("10/08/2013 10:00,book,A", "may be month first or day first"),
    ] {
        let found = refusal(format!("{header}{row}\n"));
        assert!(found.starts_with("in.csv: line 4: ") && found.contains(message), "{row}: {found}");
    }
}

#[test]
fn a_wrong_header_is_named() {
    for (header, message) in [
        (
            "time,action,symbol,id,side,qty,prcie",
            "there is no column `prcie`; did you mean `price`?",
        ),
        ("tiem,action,symbol,id", "there is no column `tiem`; did you mean `time`?"),
        ("action,symbol,id", "there is no `time` column"),
        ("time,action,qty,size", "there are two `qty` columns"),
        ("hello", "`hello` is not the start of a format that midpeg reads"),
        ("", "the file is empty"),
    ] {
        let found = refusal(header);
        assert!(found.starts_with("in.csv: line 1: ") && found.contains(message), "{found}");
    }
}

/// What version 1 of the capture did not have.
pub(crate) const PROTECTIONS: &str = "\
time,action,symbol,id,side,qty,price,tif,flags,bid,ask,round_lot,revision
09:00:00,revise,ABC,,,,,,,,,,1
09:00:01,round_lot,ABC,,,,,,,,,40
09:00:02,restrict,ABC
09:00:03,bands,ABC,,,,,,,9.50,
09:30:00,new,ABC,t1,short,100,10.00
09:30:01,new,ABC,b,short_exempt,100,10.00
09:30:02,new,ABC,t1,buy,100,10.00,ioc,print
09:30:03,unrestrict,ABC
13:00:00,close,ABC
";

#[test]
fn protections_markings_and_prints_are_read_and_written() {
    let mut feed = open("in.csv", PROTECTIONS, &Options::default()).unwrap();
    let commands = drain(&mut feed).unwrap();
    let markings: Vec<_> = commands[4..7].iter().map(Command::marking).collect();
    assert_eq!(markings, [Marking::Short, Marking::ShortExempt, Marking::Long]);
    let expected = [
        "09:00:00 ABC Revise(V1)",
        "09:00:01 ABC RoundLot(40)",
        "09:00:02 ABC Restrict",
        "09:00:03 ABC bands 9.5000 -",
        "09:30:00 ABC new t1 Sell 100 10.0000",
        "09:30:01 ABC new b Sell 100 10.0000",
        "09:30:02 ABC new tt1 Buy 100 10.0000",
        "09:30:03 ABC Unrestrict",
        "13:00:00 ABC CloseMarket",
    ];
    assert_eq!(read(PROTECTIONS), expected);
    let mut writer = OrdersWriter::new(Vec::new(), feed.names(), None);
    writer.write(&commands).unwrap();
    let mut again = open("out.csv", writer.finish().unwrap(), &Options::default()).unwrap();
    assert_eq!(drain(&mut again).unwrap(), commands);
    assert!(refusal("time,action,symbol,bid,ask\n9:30,bands,A,11,10").contains("the lower band"));
}

#[test]
fn a_window_starts_with_the_protections_and_a_shard_keeps_the_close() {
    let late = options(|o| o.window = Some(Hours { open: Time::hms(14, 0, 0), ..Hours::MARKET }));
    let text = format!("{PROTECTIONS}15:00:00,book,ABC");
    let states = ["Revise(V1)", "RoundLot(40)", "Unrestrict", "bands 9.5000 -", "CloseMarket"];
    assert_eq!(
        lines(open("in", &text, &late))[..5],
        states.map(|state| format!("14:00:00 ABC {state}"))
    );
    let other = options(|options| options.symbols = vec!["XYZ".into()]);
    assert_eq!(
        lines(open("in", PROTECTIONS, &other)),
        ["09:00:00 ABC Revise(V1)", "13:00:00 ABC CloseMarket"]
    );
}
