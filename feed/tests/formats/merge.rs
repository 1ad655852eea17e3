//! Several inputs as one.

use midpeg_engine::{Hours, Time};

use crate::lean;
use crate::support::{drain, lines, open_files, options, read};

#[test]
fn equal_times_go_quotes_first_and_then_as_named() {
    let cancels = |ids: [&str; 2]| {
        format!("time,action,id\n9:30:00.1,cancel,{}\n9:30:00.1,cancel,{}", ids[0], ids[1])
    };
    let files = [
        ("b.csv", cancels(["b2", "b1"])),
        ("a.csv", cancels(["a1", "a2"])),
        ("aig_20131008_quote.csv", lean::QUOTES.into()),
    ];
    let lines = lines(open_files(&files, &Default::default()));
    let at_once: Vec<_> =
        lines.iter().filter_map(|line| line.strip_prefix("2013-10-08 09:30:00.1 AIG ")).collect();
    let expected = [
        "quote 11.0200 11.0300",
        "quote 11.0300 11.0500",
        "cancel b2",
        "cancel b1",
        "cancel a1",
        "cancel a2",
    ];
    assert_eq!(at_once, expected);
}

#[test]
fn many_long_inputs_merge_as_a_stable_sort_does() {
    let mut rng = fastrand::Rng::with_seed(3);
    let (mut files, mut expected) = (Vec::new(), Vec::new());
    for (file, name) in ["a", "b", "c", "d", "e", "f"].into_iter().enumerate() {
        let (mut text, mut ms) = (String::from("time,action,symbol,id\n"), 0);
        for row in 0..file * 400 {
            ms += rng.usize(..3);
            text += &format!("10:00:{:02}.{:03},cancel,A,{name}{row}\n", ms / 1000, ms % 1000);
            expected.push((ms, format!("{name}{row}")));
        }
        files.push((name, text));
    }
    expected.sort_by_key(|row| row.0);
    let lines = lines(open_files(&files, &Default::default()));
    assert!(
        lines
            .iter()
            .map(|line| line.rsplit(' ').next().unwrap())
            .eq(expected.iter().map(|row| &row.1))
    );
}

#[test]
fn progress_runs_from_its_start_to_one() {
    let quotes: String = (0..5_000).map(|ms| format!("{ms},10000,1,20000,1,Q,1,0\n")).collect();
    let mut feed = open_files(&[("q.csv", quotes)], &Default::default()).unwrap();
    assert!(feed.progress().is_some_and(|share| share < 0.2));
    assert_eq!(drain(&mut feed).unwrap().len(), 5_000);
    assert_eq!(feed.progress(), Some(1.0));
}

#[test]
fn a_print_goes_before_the_quote_of_its_time_unless_asked() {
    let files = [
        ("x_20131008_quote.csv", "1,100000,1,100400,1,Q,1,0\n2,99800,1,100400,1,Q,1,0\n"),
        ("x_20131008_trade.csv", "2,100000,100,Q,1,0\n"),
    ];
    let print = "2013-10-08 00:00:00.002 X new t1 Sell 100 10.0000";
    assert_eq!(lines(open_files(&files, &Default::default()))[1], print);
    assert_eq!(lines(open_files(&files, &options(|o| o.quotes_first = true)))[2], print);
}

#[test]
fn no_quote_stands_overnight() {
    let quotes = ("x_20131008_quote.csv", "1,100000,1,100400,1,Q,1,0\n");
    let later = ("later.csv", "time,action,symbol\n2013-10-10 9:45,book,X");
    let one_file =
        "time,action,symbol,bid,ask\n2013-10-08 9:45,quote,X,10,11\n2013-10-10 9:45,book,X";
    for lines in [lines(open_files(&[quotes, later], &Default::default())), read(one_file)] {
        assert_eq!(lines[1..], ["2013-10-09 00:00:00 X quote - -", "2013-10-10 09:45:00 X Book"]);
    }
}

#[test]
fn a_window_from_midnight_does_not_restate_the_day_before() {
    let text = "time,action,symbol,bid,ask\n2013-10-08 15:00,quote,X,10,11\n2013-10-09 9:45,book,X";
    let morning = options(|o| o.window = Some(Hours { open: Time(0), close: Time::hms(10, 0, 0) }));
    let lines = lines(open_files(&[("in", text)], &morning));
    assert_eq!(lines, ["2013-10-09 00:00:00 X quote - -", "2013-10-09 09:45:00 X Book"]);
}
