//! Each vendor's names, halts, conditions and order in time.

use midpeg_feed::{CaptureWriter, Names, Report};

use crate::support::{drain, lines, open, open_files, options, read, refusal};

/// The lines without their dates and times, or the clock at the end.
fn actions(file: impl AsRef<[u8]>) -> Vec<String> {
    let action = |line: &String| {
        line.split_once(|c: char| c.is_ascii_uppercase()).map(|(time, _)| line[time.len()..].into())
    };
    read(file).iter().filter(|line| !line.ends_with("Clock")).filter_map(action).collect()
}

fn report(file: &str) -> Report {
    open("in.csv", file, &Default::default()).unwrap().reports().remove(0)
}

fn halts(file: &str) -> String {
    let changes = actions(file).into_iter().filter(|line| !line.contains("quote"));
    changes.collect::<Vec<_>>().join(", ")
}

#[test]
fn the_vendor_and_the_layout_are_reported() {
    for (file, vendor) in [
        (crate::taq::WRDS, ("TAQ from WRDS", "each exchange's quotes")),
        (crate::taq::NBBO, ("TAQ from WRDS", "the NBBO")),
        (crate::taq::TRADES, ("NYSE Daily TAQ", "trades")),
        (crate::taq::FIXED_QUOTES, ("NYSE Daily TAQ", "each exchange's quotes")),
        ("sym,t,x,p,s,c,z\nA,1709650805000,4,20,5,37,3", ("Polygon", "trades")),
        ("symbol,t,x,p,s,c,z\nA,1709650805000,D,20,5,I,C", ("Alpaca", "trades")),
        ("time,symbol,bid,ask\n10:00,A,1,2", ("unknown", "the NBBO")),
    ] {
        assert_eq!(report(file).vendor, Some(vendor));
    }
    assert_eq!(report(STATUS).warnings, ["it has a header and no rows"]);
    let odd_lots = "Time|Exchange|Symbol|Side|Odd Lot Quote Price|Odd Lot Quote Size\n";
    assert!(refusal(odd_lots).contains("odd-lot quotes"));
}

#[test]
fn taq_splits_nasdaqs_tickers_and_nyse_has_classes() {
    let rows = ["GOOG,L,N", "CMCS,A,N", "CWEN,A,C", "WXY,PRB,C", "ABCD,W,", "UHAL,B,"];
    let rows: String = rows.iter().map(|row| format!("10:00,{row},1,2\n")).collect();
    let names = actions(format!("time_m,sym_root,sym_suffix,qu_source,best_bid,best_ask\n{rows}"));
    let names: Vec<_> = names.iter().filter_map(|line| line.split(' ').next()).collect();
    assert_eq!(names, ["GOOGL", "CMCSA", "CWEN.A", "WXY.PRB", "ABCDW", "UHAL.B"]);
    let fixed = crate::taq::FIXED_QUOTES.replace("BRK   B", "CMCS  A").replace("AC  ", "AN  ");
    assert!(actions(fixed)[0].starts_with("CMCSA quote"));
}

#[test]
fn a_filter_and_an_orders_file_may_spell_a_symbol_in_any_way() {
    let quotes =
        "time,symbol,bid,ask\n10:00,WXY-B,1,2\n10:00,GOOGL,1,2\n10:00,BCPC,1,2\n10:00,BC PRC,1,2";
    for (spelling, name) in
        [("WXY PRB", "WXY.PRB"), ("WXYpB", "WXY.PRB"), ("goog.l", "GOOGL"), ("BCpC", "BC.PRC")]
    {
        let orders = format!("time,action,symbol\n10:01,book,{spelling}");
        let only = options(|options| options.symbols = vec![spelling.into()]);
        assert_eq!(
            lines(open_files(&[("q.csv", quotes), ("o.csv", &orders)], &only)),
            [format!("10:00:00 {name} quote 1.0000 2.0000"), format!("10:01:00 {name} Book")]
        );
    }
}

#[test]
fn a_capture_keeps_its_old_names_and_still_meets_the_new() {
    let mut feed =
        open("in.csv", "time,action,symbol\n10:00,book,A\n10:00,book,B", &Default::default())
            .unwrap();
    let names = Names::default();
    assert_eq!(["WXY-B", "GOOG.L"].map(|name| names.add_symbol(name).unwrap()), [0, 1]);
    let mut writer = CaptureWriter::new(Vec::new(), &names, None);
    writer.write(&drain(&mut feed).unwrap()).unwrap();
    let orders = b"time,action,symbol\n10:01,halt,WXY PRB\n10:01,halt,GOOGL".to_vec();
    let files = [("old.mpc", writer.finish().unwrap()), ("o.csv", orders)];
    let only = options(|options| options.symbols = vec!["WXYpB".into(), "GOOGL".into()]);
    assert_eq!(
        lines(open_files(&files, &only)),
        [
            "10:00:00 WXY-B Book",
            "10:00:00 GOOG.L Book",
            "10:01:00 WXY-B Halt",
            "10:01:00 GOOG.L Halt"
        ]
    );
}

const STATUS: &str = "time_m,ex,sym_root,bid,ask,qu_cond,qu_source,secstat_ind\n";

#[test]
fn a_status_means_what_the_stocks_own_consolidator_says() {
    let after = |source: &str, statuses: &str| {
        let rows = statuses.split(' ').map(|status| match status {
            "firm" => format!("10:00,P,A,1,2,R,{source},\n"),
            _ => format!("10:00,P,A,0,0,,{source},{status}\n"),
        });
        halts(&format!("{STATUS}{}", rows.collect::<String>()))
    };
    for (source, halted, resumed) in
        [("C", "A C D M P V 1", "T"), ("N", "A B G H I J K L 2 A1 O R", "Q S T U V W X Y Z A2")]
    {
        for status in halted.split(' ') {
            assert_eq!(after(source, status), "A Halt", "{source} {status}");
        }
        for status in resumed.split(' ') {
            assert_eq!(after(source, &format!("D {status}")), "A Halt, A Resume", "{status}");
        }
    }
    assert_eq!(after("C", "G I X Y"), "");
    assert_eq!(after("C", "M firm"), "A Halt");
    assert_eq!(after("N", "O firm"), "A Halt, A Resume");
}

#[test]
fn halts_are_read_wherever_a_file_has_them() {
    for file in [
        // No source, but only Nasdaq-listed stocks have the exchange `Q`.
        "time_m,ex,sym_root,bid,ask,qu_cond,secstat_ind\n10:00,Q,A,0,0,,B\n10:05,Q,A,0,0,,V",
        "time_m,ex,sym_root,bid,ask,qu_cond\n10:00,N,A,0,0,P\n10:05,N,A,0,0,T",
        "time_m,sym_root,best_bid,best_ask,secstat_ind\n10:00,A,0,0,M\n10:05,A,1,2,T",
        "ticker,sip_timestamp,bid_price,ask_price,conditions\nA,10:00,0,0,43\nA,10:05,0,0,16",
        "ev,sym,t,bp,ap,c,z\nQ,A,10:00,0,0,27,3\nQ,A,10:04,1,2,20,3\nQ,A,10:05,1,2,1,3",
    ] {
        assert_eq!(halts(file), "A Halt, A Resume", "{file}");
        assert!(read(file).contains(&"10:05:00 A Resume".into()), "{file}");
    }
    let without_nyse = options(|options| options.exclude_venue = Some(b'N'));
    let halt = format!("{STATUS}10:00,N,A,0,0,,C,P");
    assert_eq!(lines(open("in.csv", halt, &without_nyse))[0], "10:00:00 A Halt");
}

#[test]
fn a_code_that_is_not_known_gets_one_warning() {
    let polygon = "ticker,sip_timestamp,price,size,conditions\n";
    for (header, row, code) in [
        (STATUS, "10:00,N,A,0,0,,C,B\n", "security status `B`"),
        (STATUS, "10:00,N,A,1,2,V,C,\n", "quote condition `V`"),
        ("time_m,sym_root,nbb,nbo,secstat_ind\n", "10:00,A,0,0,V\n", "security status `V`"),
        ("time_m,sym_root,price,size,tr_scond\n", "10:00,A,1,5,@J\n", "sale condition `J`"),
        (polygon, "A,10:00,1,5,99\n", "trade condition `99`"),
        ("ticker,sip_timestamp,bid,ask,conditions\n", "A,10:00,1,2,99\n", "quote condition `99`"),
        ("symbol,t,p,s,c,z,u\n", "A,10:00,1,5,@,C,busted\n", "update `busted`"),
    ] {
        let warnings = report(&format!("{header}{row}{row}")).warnings;
        assert!(matches!(&warnings[..], [only] if only.contains(code)), "{warnings:?}");
    }
}

#[test]
fn only_prints_that_met_an_order_are_takers() {
    for (header, takers, others) in [
        ("ticker,sip_timestamp,price,size,conditions", "14|\"[14, 41]\"|37.0|", "2|55|\"12,13\""),
        ("symbol,timestamp,price,size,conditions,tape", "[12],1", "[2],1|[8],3"),
        ("event_type,timestamp,price,size,exchange,conditions", "12,[37]", "12,[2]"),
        ("symbol,t,p,s,c,z,u", "@,C,|@,C,corrected|B,C,", "@,C,canceled|@,C,incorrect|B,A,"),
        ("sym_root,time_m,price,size,tr_scond,tr_source", "@B,N|F I,C", "B,C|@5,N|6.0,C"),
    ] {
        for (cells, count) in [(takers, 1), (others, 0)] {
            for cells in cells.split('|') {
                let file = format!("{header}\nA,10:00,20,100,{cells}");
                assert_eq!(actions(&file).len(), count, "{file}");
            }
        }
    }
}

#[test]
fn a_fraction_of_a_share_is_rounded_down() {
    let sizes =
        "time,symbol,price,size\n10:00,A,1,0.9\n10:00,A,1,2.75\n10:00,A,1,99.99999999999999";
    assert_eq!(actions(sizes), ["A new t2 Buy 2 1.0000", "A new t3 Buy 100 1.0000"]);
}

#[test]
fn polygons_exchanges_have_their_letters() {
    let rows: String = [17, 22, 23, 202, 99].map(|at| format!("A,10:00,1,{at},0,{at}\n")).concat();
    let file = format!("ticker,sip_timestamp,price,size,conditions,exchange\n{rows}");
    for (letter, number) in [(b'X', 17), (b'G', 22), (b'F', 23), (b'D', 202)] {
        let feed = open("in.csv", &file, &options(|options| options.exclude_venue = Some(letter)));
        assert!(feed.as_ref().unwrap().reports()[0].warnings[0].contains("exchange `99`"));
        let lines = lines(feed);
        assert!(lines.len() == 4 && !lines.concat().contains(&format!("Buy {number} ")));
    }
}

#[test]
fn rows_of_one_time_go_by_sequence_number_or_else_oldest_first() {
    let bids = |header: &str, rows: &str| {
        let rows: String = rows.split(' ').map(|row| format!("A,9,{row}\n")).collect();
        let quotes = actions(format!("symbol,ask,time,bid{header}\n{rows}"));
        quotes.iter().map(|line| &line[8..9]).collect::<String>()
    };
    assert_eq!(bids("", "10:00,1 10:01,2 10:01,3 10:02,4"), "1234");
    assert_eq!(bids("", "10:02,4 10:01,3 10:01,2 10:00,1"), "1234");
    assert_eq!(bids(",sequence_number", "10:01,3,13 10:01,4,14 10:01,2,9 10:00,1,1"), "1234");
    let prints = "time,symbol,price,size\n10:01,A,1,3\n10:01,A,1,2\n10:00,A,1,1";
    assert_eq!(actions(prints)[1], "A new t2 Buy 2 1.0000");
}

#[test]
fn wrds_has_nanoseconds_apart_and_trades_with_their_nbbo() {
    let file = "time_m,time_m_nano,ex,sym_root,tr_scond,size,price,nbb,nbo
10:00:05.000007,900,Q,A,@,300,20.00,20.00,20.04
10:00:06.000000,5,Q,A,O,900,20.04,20.02,20.04";
    let expected = [
        "10:00:05.000007899 A quote 20.0000 20.0400",
        "10:00:05.0000079 A new t1 Sell 300 20.0000",
        "10:00:06.000000004 A quote 20.0200 20.0400",
    ];
    assert_eq!(read(file)[..3], expected);
    assert!(refusal(file.replace(",900,Q", ",7900,Q")).contains("`7900` is not from 0 to 999"));
}

#[test]
fn the_first_hours_of_a_day_are_not_dates() {
    let daily = "Time|Exchange|Symbol|Bid_Price|Offer_Price|Quote_Condition";
    for (header, cell) in [
        (daily, "001745250000000"),
        (daily, "1745250000000"),
        ("time|exchange|symbol|bid|ask|x", "001745250000"),
        ("time|exchange|symbol|bid|ask|x", "001745.25"),
        ("ns_of_day|exchange|symbol|bid|ask|x", "1065250000000"),
        ("time_of_day|exchange|symbol|bid|ask|x", "1065250000"),
    ] {
        let lines = read(format!("{header}\n{cell}|P|A|1|2|R"));
        assert_eq!(lines, ["00:17:45.25 A quote 1.0000 2.0000"], "{header} {cell}");
    }
    let dated = "time,exchange,symbol,bid_price,offer_price\n1704205800123,P,A,1,2";
    assert!(read(dated)[0].starts_with("2024-01-02 09:30:00.123"));
    assert!(read("ms_of_day,symbol,bid,ask\n45250,A,1,2")[0].starts_with("00:00:45.25 "));
}

#[test]
fn leans_suspicious_quotes_are_left_out() {
    let file = "36000000,600000,100,600400,100,N,1,0\n36002000,0,0,640000,100,P,1,1\n36003000,600100,1,0,0,N,1,0";
    assert_eq!(actions(file), ["UNKNOWN quote 60.0000 60.0400", "UNKNOWN quote 60.0100 60.0400"]);
}
