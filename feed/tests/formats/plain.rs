//! Polygon, Alpaca, and CSV with ordinary column names.

use midpeg_feed::generate::SampleDay;

use crate::support::{lines, open_files, read, refusal};

pub(crate) const VENDORS: [&str; 4] = [
    "ticker,ask_exchange,ask_price,ask_size,bid_exchange,bid_price,bid_size,conditions,participant_timestamp,sip_timestamp,tape
BCpC,8,10.1,1,11,10.0,1,\"1,81\",1704205800001000000,1704205800004000000,1
",
    "ticker,conditions,correction,exchange,id,price,sip_timestamp,size,tape
END,\"14,41\",0,11,7,10.05,1704205800004000000,100,1
END,\"17,9\",0,10,8,10.05,1704205800005000000,9000,1
END,,8,10,9,10.05,1704205800006000000,100,1
",
    "symbol,timestamp,bid_price,bid_size,bid_exchange,ask_price,ask_size,ask_exchange,conditions,tape
NA,2024-01-02 14:30:00.004+00:00,10.0,1.0,P,10.1,1.0,Q,['R'],C
",
    "symbol,timestamp,exchange,price,size,id,conditions,tape
NULL,2024-01-02T14:30:00.004Z,Q,10.05,100.0,1,\"['@', 'F']\",C
NULL,2024-01-02T14:30:00.005Z,Q,10.05,5000.0,2,\"['@', 'O', 'X']\",C
",
];

#[test]
fn vendors_files_are_read_with_their_conditions_and_any_ticker() {
    let expected = [
        "BC.PRC quote 10.0000 10.1000",
        "END new t1 Buy 100 10.0500",
        "NA quote 10.0000 10.1000",
        "NULL new t1 Buy 100 10.0500",
    ];
    for (file, line) in VENDORS.into_iter().zip(expected) {
        let takers: Vec<_> =
            read(file).into_iter().filter(|line| !line.ends_with("Clock")).collect();
        assert_eq!(takers, [format!("2024-01-02 09:30:00.004 {line}")]);
    }
}

#[test]
fn a_columns_unit_of_time_is_decided_once() {
    let times = |cells: &[&str]| {
        let rows: String = cells.iter().map(|cell| format!("{cell},brk b,1,2\n")).collect();
        let lines = read(format!("timestamp,symbol,bid,ask\n{rows}"));
        lines.iter().map(|line| line.split(" BRK.B").next().unwrap().to_owned()).collect::<Vec<_>>()
    };
    for epoch in ["1704205800.123", "1704205800123", "1704205800123000", "1704205800123000000"] {
        assert_eq!(times(&[epoch]), ["2024-01-02 09:30:00.123"]);
    }
    for of_day in ["34200.123", "34200123", "34200123000", "93000123", "093000123000000"] {
        assert_eq!(times(&[of_day]), ["09:30:00.123"], "{of_day}");
    }
    assert_eq!(times(&["12001", "34200123", "34299000"])[0], "00:00:12.001");
    assert_eq!(times(&["000012345678901"]), ["00:00:12.345678901"]);
    let noted = "note,time,symbol,bid,ask\n\"two\nlines,7\",1704205800123,A,1,2";
    assert!(read(noted)[0].starts_with("2024-01-02 09:30:00.123"));
    let mixed = "time,symbol,bid,ask\n1704205800123,A,1,2\n1704205800124,A,1,2\n1704205801,A,1,2\n";
    assert!(
        refusal(mixed).contains("line 4: in `time`, `1704205801` is not a time in milliseconds")
    );
}

#[test]
fn a_trades_side_is_used_and_a_damaged_orders_file_is_no_trade_file() {
    assert_eq!(
        read("time,symbol,side,price,size\n9:31,A,sell,10,5"),
        ["09:31:00 A new t1 Sell 5 10.0000"]
    );
    assert!(refusal("time,symbol,side,price,qty\n9:31,A,sell,10,5").contains("`id`"));
    assert!(refusal("time,symbol,id,sdie,price,size\n9:31,A,a,sell,10,5").contains("sdie"));
}

#[test]
fn the_sample_day_reads_as_quotes_and_trades() {
    let (mut quotes, mut trades) = (Vec::new(), Vec::new());
    SampleDay::new(1).write(&mut quotes, &mut trades).unwrap();
    let files =
        [("quotes.csv", quotes), ("trades.csv", trades), ("orders.csv", SampleDay::ORDERS.into())];
    let lines = lines(open_files(&files, &Default::default()));
    let thousands = |word| lines.iter().filter(|line| line.contains(word)).count() / 1000;
    assert!((30..45).contains(&thousands(" quote ")) && (10..14).contains(&thousands(" new t")));
    assert!(lines.contains(&"2024-01-02 09:45:00 ZVZZT new mine Buy 5000 - Midpoint".into()));
}
