//! Files as people save them.

use midpeg_feed::DateOrder;

use crate::support::{lines, open, options, read, refusal};
use crate::{lean, taq};

const ORDERS: &str = "\
time,action,symbol,id,side,qty,price,bid,ask
09:30:00.25,quote,AIG,,,,,11.02,11.04
09:30:01,new,AIG,1,buy,1500,11.03,,
09:30:02,cancel,AIG,1,,,,,
";

const LOBSTER: &str = "\
34200.004241176,1,7,100,110300,1
34200.1,1,8,200,110400,-1
34200.25,4,8,50,110400,-1
34201,3,7,100,110300,1
";

const DATABENTO: &str = "\
ts_recv,ts_event,rtype,publisher_id,instrument_id,action,side,price,size,channel_id,order_id,flags,ts_in_delta,sequence,symbol
2025-07-17T14:00:00.5Z,2025-07-17T14:00:00.4Z,160,2,9,A,B,5.510000000,100,0,7,130,5,1,ABC
2025-07-17T14:00:01.5Z,2025-07-17T14:00:01.4Z,160,2,9,A,A,5.600000000,200,0,8,130,5,2,ABC
2025-07-17T14:00:02.5Z,2025-07-17T14:00:02.4Z,160,2,9,C,B,5.510000000,100,0,7,130,5,3,ABC
";

fn wide(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

/// The same table, saved in other ways.
fn resaved(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let separator = if text.contains('|') { '|' } else { ',' };
    let rows = |row: &dyn Fn(&str) -> String| {
        text.lines().map(|line| row(line) + "\n").collect::<String>()
    };
    let cells = |cell: &dyn Fn(&str) -> String| {
        rows(&|line| {
            line.split(separator).map(cell).collect::<Vec<_>>().join(&separator.to_string())
        })
    };
    let narrow = [
        ("BOM", format!("\u{feff}{text}")),
        ("CRLF", text.replace('\n', "\r\n")),
        ("CR", text.replace('\n', "\r")),
        ("no last line end", text.trim_end_matches('\n').into()),
        ("semicolons", text.replace(separator, ";")),
        ("tabs", text.replace(separator, "\t")),
        ("decimal commas", text.replace(separator, ";").replace('.', ",")),
        ("a separator hint", format!("sep=;\n{}", text.replace(separator, ";"))),
        ("upper case", text.to_uppercase()),
        ("lower case", text.to_lowercase()),
        ("blank rows", rows(&|line| format!("\n{line}\n{separator}{separator}\n  "))),
        ("a title", format!("Ticks, as of 8 October 2013{separator}{separator}\n\n{text}")),
        ("comments", rows(&|line| format!("# it's 5\" wide, \"so\n{line}"))),
        ("quotes", cells(&|cell| format!("\"{cell}\""))),
        ("padding", cells(&|cell| format!(" {cell}\u{a0}"))),
        ("empty columns", rows(&|line| format!("{line}{separator}{separator}"))),
        ("a Markdown fence", format!("```csv\n{text}```\n")),
        ("a DOS end mark", format!("{text}\x1a")),
    ];
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let wide = [
        ("UTF-16LE", wide(&marked, u16::to_le_bytes)),
        ("UTF-16BE", wide(&marked, u16::to_be_bytes)),
        ("UTF-16 with no BOM", wide(text, u16::to_le_bytes)),
        ("UTF-32", marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect()),
    ];
    narrow.into_iter().map(|(way, text)| (way, text.into_bytes())).chain(wide).collect()
}

#[test]
fn each_format_reads_the_same_however_it_is_saved() {
    for text in [
        ORDERS,
        lean::QUOTES,
        lean::TRADES,
        taq::WRDS,
        taq::DAILY,
        taq::NBBO,
        taq::TRADES,
        LOBSTER,
        DATABENTO,
    ] {
        let expected = read(text);
        assert!(expected.len() >= 3);
        for (way, bytes) in resaved(text) {
            assert_eq!(lines(open(way, bytes, &Default::default())), expected, "{way}: {text}");
        }
    }
}

#[test]
fn cells_read_the_same_however_they_are_typed() {
    for (clean, typed) in [
        ("buy", &["B", "b", "Buy"][..]),
        (
            "11.03",
            &[
                "$11.03",
                "11.0300",
                "\"11,03\"",
                "1.103E+01",
                "11.029999999999999",
                "+11.03",
                "11.03 USD",
            ],
        ),
        ("1500", &["\"1,500\"", "1500.0", "1 500", "1'500", "1.5e3"]),
        (
            "09:30:01",
            &["9:30:01", "9:30:01 AM", "09:30:01.000000000", "9:30:01 a.m.", "09:30:01 ET"],
        ),
        ("qty", &["Quantity", " QTY "]),
        (",,,,,\n", &["\n", ",NA,NaN,null,,\n"]),
        ("\n09:30:02", &["\ntime,action,symbol,id,side,qty,price,bid,ask\n09:30:02"]),
    ] {
        for typed in typed {
            assert!(ORDERS.contains(clean));
            assert_eq!(read(ORDERS.replace(clean, typed)), read(ORDERS), "{typed}");
        }
    }
}

#[test]
fn dates_read_the_same_however_they_are_spelt() {
    for time in [
        "2013-10-18 15:04:05",
        "2013-10-18T15:04:05",
        "2013/10/18 3:04:05 PM",
        "20131018-15:04:05",
        "10/18/2013 15:04:05",
        "18/10/13 15:04:05",
        "18.10.2013 15:04:05",
        "18-Oct-2013 15:04:05",
        "18OCT2013:15:04:05",
        "\"Friday, October 18, 2013 3:04:05 pm\"",
        "2013-10-18T19:04:05Z",
        "2013-10-18 15:04:05-04:00",
        "2013-10-19 04:04:05+0900",
    ] {
        assert_eq!(
            read(format!("time,action,symbol\n{time},book,A")),
            ["2013-10-18 15:04:05 A Book"],
            "{time}"
        );
    }
    assert_eq!(
        read("time,action,symbol\n2013-12-18T19:04:05Z,book,A"),
        ["2013-12-18 14:04:05 A Book"]
    );
    assert_eq!(
        read("time,action,symbol\n2006-03-20T19:04:05Z,book,A"),
        ["2006-03-20 14:04:05 A Book"]
    );
    assert_eq!(read("time,action,symbol\n12:04:05 AM,book,A"), ["00:04:05 A Book"]);
    for (order, date) in
        [(DateOrder::MonthFirst, "2013-10-08"), (DateOrder::DayFirst, "2013-08-10")]
    {
        let options = options(|options| options.date_order = Some(order));
        let found =
            lines(open("in.csv", "date,time,action,symbol\n10/8/2013,9:30,book,A", &options));
        assert_eq!(found, [format!("{date} 09:30:00 A Book")]);
    }
}

#[test]
fn the_rest_of_the_file_decides_what_a_mark_before_three_digits_is() {
    let file = |qty, price, other| {
        format!(
            "time;action;symbol;id;side;qty;price\n9:30;new;A;a;b;{qty};{price}\n9:31;new;A;b;b;1;{other}"
        )
    };
    assert_eq!(read(file("2.000", "1,105", "1,1"))[0], "09:30:00 A new a Buy 2000 1.1050");
    assert_eq!(read(file("2,000", "1,105", "1.1"))[0], "09:30:00 A new a Buy 2000 1105.0000");
    assert_eq!(read(file("2", "1.105,5", "1"))[0], "09:30:00 A new a Buy 2 1105.5000");
    assert!(refusal(file("2", "1,105", "1")).contains("line 2: in `price`, `1,105` is ambiguous"));
    assert!(refusal(file("2.000", "1", "1")).contains("line 2: in `qty`, `2.000` is ambiguous"));
}

#[test]
fn the_rest_of_the_file_decides_the_order_of_a_date() {
    let first = |other| {
        read(format!("time,action,symbol\n10/8/2013 9:30,book,A\n{other} 9:30,book,A")).remove(0)
    };
    assert_eq!(first("10/18/2013"), "2013-10-08 09:30:00 A Book");
    assert_eq!(first("18/10/2013"), "2013-08-10 09:30:00 A Book");
}

#[test]
fn a_negative_number_is_negative_however_it_is_written() {
    let lobster = |side| read(format!("34200.1,1,7,100,110300,1\n34200.2,1,8,100,110400,{side}"));
    assert!(lobster("-1")[1].contains("Sell"));
    for side in ["(1)", "1-", "\u{2212}1", "-1.00"] {
        assert_eq!(lobster(side), lobster("-1"), "{side}");
    }
}

#[test]
fn numbers_that_a_spreadsheet_has_grouped_read_the_same() {
    let grouped = "34.200.000;110.200;300;110.400;300;Q;1;0";
    assert_eq!(read(grouped), ["09:30:00 UNKNOWN quote 11.0200 11.0400"]);
    assert_eq!(read(taq::NBBO.replace("20130606", "\"20,130,606\"")), read(taq::NBBO));
}

#[test]
fn a_spreadsheets_error_value_is_no_comment() {
    assert!(refusal(ORDERS.replace("09:30:01", "#REF!")).contains("line 3: in `time`, `#REF!`"));
    assert!(refusal(lean::QUOTES.replace("34200000", "#N/A")).contains("line 1: in `time`"));
}

#[test]
fn columns_of_the_users_own_are_passed_over() {
    let with = |name| ORDERS.replace("ask\n", &format!("ask,{name}\n")).replace("04\n", "04,x\n");
    for name in ["", "note", "status", "updated", "account"] {
        assert_eq!(read(with(name)), read(ORDERS), "{name}");
    }
}

#[test]
fn an_id_in_a_code_page_is_read_with_a_warning() {
    let bytes = b"time,action,symbol,id\n9:30,cancel,A,caf\xe9\x80\n";
    assert_eq!(read(bytes), ["09:30:00 A cancel café€"]);
    let reports = open("in.csv", bytes, &Default::default()).unwrap().reports();
    assert!(reports[0].warnings[0].starts_with("line 2 is not UTF-8"));
}

#[test]
fn line_numbers_count_every_kind_of_line() {
    for end in ["\n", "\r\n", "\r"] {
        let text = "Title\n\ntime,action,symbol,id\n9:30,cancel,A,\"two\nlines\"\n\n9:31,oops\n";
        assert!(refusal(text.replace('\n', end)).starts_with("in.csv: line 7: "));
    }
}

#[test]
fn a_row_past_the_limit_is_refused() {
    let text = format!("time,action,symbol,id\n9:30,cancel,A,{}", "x".repeat(1 << 20));
    assert_eq!(refusal(text), "in.csv: line 2: the row is longer than 16384 bytes");
}
