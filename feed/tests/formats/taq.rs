//! TAQ's quotes, NBBO and trades.

use crate::support::{lines, open, options, read, refusal};

pub(crate) const WRDS: &str = "\
DATE,TIME_M,EX,BID,BIDSIZ,ASK,ASKSIZ,QU_COND,SYM_ROOT,SYM_SUFFIX
20180102,9:30:00.1,N,10.01,1,10.05,2,R,BRK,B
20180102,9:30:00.2,X,10.02,1,0.0,0,R,BRK,B
20180102,9:30:00.3,T,10.00,1,10.03,1,R,BRK,B
20180102,9:30:00.4,Q,10.00,1,10.04,1,C,BRK,B
20180103,9:30:00.5,P,9.00,1,11.00,1,R,BRK,B
";

pub(crate) const DAILY: &str = "\
Time|Exchange|Symbol|Bid_Price|Bid_Size|Offer_Price|Offer_Size|Quote_Condition|Sequence_Number
093000000000001|N|AA|30|1|30.1|1|R|1
100000000000000|P|AA|30.05|1|30.2|1|R|4
093000000000001|N|BRK B|400|1|401|1|R|2
094500000000000|N|BRK B|0|0|401|1|R|3
END|20250701|4
";

pub(crate) const NBBO: &str = "\
DATE,TIME_M,SYM_ROOT,SYM_SUFFIX,BEST_BID,BEST_ASK
20130606,09:06:33.768,MUR,,62.7,64.87
20130606,09:20:00,MUR,,62.6,64.9
20130606,09:10:01.517,PDCO,,,39.95
";

pub(crate) const TRADES: &str = "\
Time|Exchange|Symbol|Sale Condition|Trade Volume|Trade Price|Trade Correction Indicator
093000000000000|N|AA| O  |9000|30.1|00
093001000000000|P|AA|@F I|10|30.1|00
093002000000000|D|AA|@|200|30.054321|00
093003000000000|P|AA|@|300|30.1|08
093000500000000|P|BB||400|0.5001|00
";

#[test]
fn exchanges_are_consolidated_withdrawn_and_forgotten_overnight() {
    let expected = [
        "2018-01-02 09:30:00.1 BRK.B quote 10.0100 10.0500",
        "2018-01-02 09:30:00.2 BRK.B quote 10.0200 10.0500",
        "2018-01-02 09:30:00.3 BRK.B quote 10.0200 10.0300",
        "2018-01-02 09:30:00.4 BRK.B quote 10.0200 10.0500",
        "2018-01-03 00:00:00 BRK.B quote - -",
        "2018-01-03 09:30:00.5 BRK.B quote 9.0000 11.0000",
    ];
    assert_eq!(read(WRDS), expected);
}

#[test]
fn a_venue_can_be_left_out() {
    let lines = lines(open("in.csv", WRDS, &options(|options| options.exclude_venue = Some(b'X'))));
    assert_eq!(lines[1], "2018-01-02 09:30:00.3 BRK.B quote 10.0100 10.0300");
    assert_eq!(lines.len(), 5);
}

#[test]
fn a_file_sorted_by_symbol_comes_out_by_time() {
    let expected = [
        "2025-07-01 09:30:00.000000001 AA quote 30.0000 30.1000",
        "2025-07-01 09:30:00.000000001 BRK.B quote 400.0000 401.0000",
        "2025-07-01 09:45:00 BRK.B quote - 401.0000",
        "2025-07-01 10:00:00 AA quote 30.0500 30.1000",
    ];
    let name = "SPLITS_US_ALL_BBO_A_20250701";
    assert_eq!(lines(open(name, DAILY, &Default::default())), expected);
    assert_eq!(lines(open(name, DAILY.replace("\n09", "\n9"), &Default::default())), expected);
}

#[test]
fn an_nbbo_file_is_taken_as_it_is() {
    let expected = [
        "2013-06-06 09:06:33.768 MUR quote 62.7000 64.8700",
        "2013-06-06 09:10:01.517 PDCO quote - 39.9500",
        "2013-06-06 09:20:00 MUR quote 62.6000 64.9000",
    ];
    assert_eq!(read(NBBO), expected);
    let daily = "Time|Exchange|Symbol|Bid_Price|Offer_Price|Best_Bid_Price|Best_Offer_Price\n093000000|N|A|1|4|2|3";
    assert_eq!(read(daily), ["09:30:00 A quote 2.0000 3.0000"]);
}

#[test]
fn auctions_and_cancelled_prints_are_no_takers() {
    let expected = [
        "09:30:00.5 BB new t5 Buy 400 0.5001",
        "09:30:01 AA new t2 Buy 10 30.1000",
        "09:30:02 AA new t3 Sell 200 30.0600",
    ];
    assert_eq!(read(TRADES)[..3], expected);
    let reports = open("in.csv", TRADES, &Default::default()).unwrap().reports();
    assert_eq!(reports[0].counts["prints_left_out"], 2);
}

#[test]
fn damage_is_refused_by_line() {
    for (text, message) in [
        (
            WRDS.replace(",ASK,", ",AKS,"),
            "line 1: there is no `ask` column; is `AKS` meant for it?",
        ),
        (WRDS.replace("QU_COND", "QU_CNOD"), "line 1: there is no `qu_cond` column; is `QU_CNOD`"),
        (WRDS.replace(",1,R,BRK,B\n", ""), "line 4"),
        (WRDS.replace("11.00,1,R,BRK,B\n", "1"), "line 6: the file is cut short"),
        (
            DAILY.replace("094500000000000", "9.45E+13"),
            "line 5: in `Time`, `9.45E+13` has lost digits",
        ),
    ] {
        let found = refusal(text);
        assert!(found.contains(message), "{found}");
    }
}

pub(crate) const STATES: &str = "\
DATE,TIME_M,EX,SYM_ROOT,BID,BIDSIZ,ASK,ASKSIZ,QU_COND,QU_CANCEL,SSR,SECSTAT_IND,LULD_BBO_INDICATOR
20180102,9:31,N,END,10.00,1,10.10,1,R,A,,,
20180102,9:32,P,END,99.00,1,99.10,1,R,B,,,
20180102,9:33,P,END,10.05,0,10.08,1,R,A,,,
20180102,9:34,Z,END,12.00,1,12.10,1,R,A,,,A
20180102,9:35,S,END,9.50,0,10.50,0,,A,E,0,
20180102,9:36,N,END,0,0,0,0,,A,E,M,
";

pub(crate) const FIXED_QUOTES: &str = "  02062014 Record Count :       2\r
093109362NBRK   B         000001100000000001000001105000000002R    NN000000000038305212AC      A\r
093110000PBRK   B         000001101000000001000001109000000002R    PP000000000038305302AC      A\r
";

pub(crate) const FIXED_TRADES: &str = "  02062014 Record Count :       2\r
093109362123NAA              @O  00000900000000301000N000000000000000001C \r
093110000000PAA              @F I00000001000000301500N000000000000000002C \r
";

#[test]
fn cancelled_and_ineligible_quotes_do_not_count_and_bands_and_halts_do() {
    let expected = [
        "09:31:00 END quote 10.0000 10.1000",
        "09:33:00 END quote 10.0000 10.0800",
        "09:34:00 END quote 10.0000 10.0800",
        "09:35:00 END Restrict",
        "09:35:00 END bands 9.5000 10.5000",
        "09:36:00 END Halt",
        "09:36:00 END quote - -",
    ];
    assert_eq!(read(STATES), expected.map(|line| format!("2018-01-02 {line}")));
}

#[test]
fn fixed_width_quotes_and_trades_are_read() {
    assert_eq!(read(FIXED_QUOTES)[1], "2014-02-06 09:31:10 BRK.B quote 11.0100 11.0500");
    assert_eq!(read(FIXED_TRADES), ["2014-02-06 09:31:10 AA new t2 Buy 10 30.1500"]);
    let quote = FIXED_QUOTES.lines().nth(1).unwrap();
    let nbbo = format!("{}RP000001101000000001       N000001105000000002       ", &quote[..89]);
    assert_eq!(read(nbbo), ["09:31:09.362 BRK.B quote 11.0100 11.0500"]);
    assert!(refusal(FIXED_QUOTES.replace("11090", "11x90")).contains("line 3: the price"));
}
