//! Lean's quotes and trades.

use crate::support::{lines, open, open_files, options, read, refusal};

pub(crate) const QUOTES: &str = "\
34200000,0,0,110400,300,Q,1,0
34200100,110200,300,0,0,P,1,0
34200100,0,0,110300,100,P,1,0
34200100,110300,300,0,0,P,1,0
34200100,0,0,110500,100,P,1,0
34200200,110000,300,0,0,P,1,0
34200300,0,0,110100,100,P,8,0
34200400,109900,300,0,0,P,1,0
";

pub(crate) const TRADES: &str = "\
34200150,110500,100,P,1,0
34200151,110300,200,X,20000020,0
34200152,110400,300,D,1,0
34200153,110400,9000,N,40,0
34200154,110400,100,P,1,1
34200300,110050,400,D,1,0
";

#[test]
fn a_bid_row_and_its_ask_row_are_one_update() {
    let expected = [
        "2013-10-08 09:30:00 AIG quote - 11.0400",
        "2013-10-08 09:30:00.1 AIG quote 11.0200 11.0300",
        "2013-10-08 09:30:00.1 AIG quote 11.0300 11.0500",
        "2013-10-08 09:30:00.2 AIG quote 11.0000 11.0500",
        "2013-10-08 09:30:00.3 AIG quote 11.0000 11.0100",
        "2013-10-08 09:30:00.4 AIG quote 10.9900 11.0100",
    ];
    for name in
        ["20131008_aig_Quote_Tick.csv", "aig_20131008_quote.csv", "tick/aig/20131008_quote.csv"]
    {
        assert_eq!(lines(open(name, QUOTES, &Default::default())), expected);
    }
}

#[test]
fn a_renamed_file_takes_the_only_symbol_there_is() {
    assert_eq!(read(QUOTES)[0], "09:30:00 UNKNOWN quote - 11.0400");
    let named = options(|options| options.symbols = vec!["bac".into()]);
    assert_eq!(lines(open("q.csv", QUOTES, &named))[0], "09:30:00 BAC quote - 11.0400");
    let with = |orders| open_files(&[("q.csv", QUOTES), ("o.csv", orders)], &Default::default());
    assert_eq!(
        lines(with("time,action,symbol\n10:00,book,IBM"))[0],
        "09:30:00 IBM quote - 11.0400"
    );
    let error = with("time,action,symbol\n10:00,book,IBM\n10:00,book,BAC").err().unwrap();
    assert!(error.path().ends_with("q.csv") && error.cause().contains("does not name its symbol"));
}

#[test]
fn prints_take_their_side_from_the_quote_and_then_the_tick() {
    let files = [("aig_20131008_trade.csv", TRADES), ("aig_20131008_quote.csv", QUOTES)];
    let takers = |options| {
        let lines = lines(open_files(&files, &options));
        lines
            .iter()
            .filter_map(|line| Some(line.split_once(" new ")?.1.into()))
            .collect::<Vec<String>>()
    };
    // The last is at the midpoint of the quote with its own time, but below that of the one before.
    let expected =
        ["t1 Buy 100 11.0500", "t2 Sell 200 11.0300", "t3 Buy 300 11.0400", "t6 Sell 400 11.0100"];
    assert_eq!(takers(Default::default()), expected);
    let without_psx = takers(options(|options| options.exclude_venue = Some(b'X')));
    assert_eq!(without_psx, [expected[0], "t3 Sell 300 11.0400", expected[3]]);
}

#[test]
fn a_print_at_a_half_penny_midpoint_is_a_midpoint_peg() {
    let files = [("t.csv", "34200350,110050,400,D,1,0"), ("q.csv", QUOTES)];
    let lines = lines(open_files(&files, &Default::default()));
    assert_eq!(lines[5], "09:30:00.35 UNKNOWN new t1 Buy 400 11.0100 Midpoint");
}

#[test]
fn a_header_that_was_added_is_passed_over_or_refused_but_never_taken_for_taqs() {
    let header = "time,bid,bid_size,ask,ask_size,exchange,condition,suspicious\n";
    assert_eq!(read(format!("{header}{QUOTES}")), read(QUOTES));
    assert_eq!(
        read(format!("time,price,size,exchange,condition,suspicious\n{TRADES}")),
        read(TRADES)
    );
    let renamed = header.replace("suspicious", "flag");
    assert!(refusal(format!("{renamed}{QUOTES}")).contains("or Lean's milliseconds"));
}

#[test]
fn damage_is_refused_by_line() {
    for (clean, damaged, message) in [
        ("34200000,0,0", "34200000,x,0", "line 1: in `bid`, `x` is not a number"),
        ("34200200", "34100200", "line 6: in `time`, `34100200` is earlier than the row above"),
        ("109900,300,0,0,P,1,0\n", "1099", "line 8: the row has 2 of the 8 columns"),
        ("110500", "11.05", "line 5: in `ask`, `11.05` is not a whole number"),
    ] {
        let found = refusal(QUOTES.replace(clean, damaged));
        assert!(found.contains(message), "{found}");
    }
}
