//! LOBSTER message files, as they come and as people save them.

use midpeg_engine::Side;
use midpeg_feed::Options;
use midpeg_feed::text::format_time;

use crate::support::*;

const NAME: &str = "ZVZZT_2012-06-21_34200000_57600000_message_10.csv";
pub(crate) const MESSAGES: &str = "\
34200.004241176,1,11,300,100000,1
34200.5,1,12,200,100200,-1
34201.000000000001,4,11,100,100000,1
34202,5,0,50,100100,1
34203,2,12,50,100200,-1
34204,3,9,100,99000,1
34205,7,0,0,-1,-1
34206,7,0,0,0,-1
34207,7,0,0,1,-1
34208,4,12,25,100200,-1
";

fn read(name: &str, text: &str) -> Replay {
    Replay::try_of(name, text.as_bytes(), &Options::default()).unwrap()
}

#[test]
fn the_name_gives_the_symbol_and_date() {
    let replay = read(NAME, MESSAGES);
    assert_eq!(replay.agreed(), [2, 2, 1]);
    assert_eq!(
        (replay.depth(Side::Buy), replay.depth(Side::Sell)),
        (vec![(1000, 200)], vec![(1002, 125)])
    );
    assert_eq!(replay.names.symbol(0), "ZVZZT");
    assert_eq!(format_time(replay.commands[0].time()), "2012-06-21 09:30:00.004241176");
    assert_eq!(read("renamed.csv", MESSAGES).fills(), replay.fills());
}

#[test]
fn ordinary_resavings_read_the_same() {
    let each_line = |edit: &dyn Fn(usize, &str) -> String| -> String {
        MESSAGES.lines().enumerate().map(|(index, line)| edit(index, line) + "\n").collect()
    };
    let forms = [
        format!("\u{feff}{}", MESSAGES.replace('\n', "\r\n\r\n")),
        MESSAGES.replace(',', ";").replace('.', ","),
        MESSAGES.replace(',', "\t"),
        MESSAGES.replace(",1\n", ",B\n").replace(",-1\n", ",s\n"),
        format!("My export\nTime,Type,OrderID,Size,Price,Direction\n{MESSAGES}"),
        format!("Time (sec),Kind,Reference,Shares,Px,Dir\n{MESSAGES}"),
        format!(
            ",time,event_type,order_id,size,price,side\n{}",
            each_line(&|index, line| format!("{index},{line}"))
        ),
        each_line(&|_, line| format!("{line},null")),
        each_line(&|_, line| format!("\"{}\"", line.replace(',', "\",\""))),
    ];
    for form in forms {
        assert_eq!(read(NAME, &form).commands, read(NAME, MESSAGES).commands, "{form}");
    }
}

#[test]
fn faults_are_named_by_line() {
    let with = |line: &str| refusal("m.csv", format!("{MESSAGES}{line}\n").as_bytes());
    assert_eq!(
        with("34209,8,1,1,1,1"),
        "m.csv: line 11: in `type`, `8` is not a LOBSTER event type, 1 to 7"
    );
    assert!(
        with("34209,1,13,100,10.01,1")
            .ends_with("`10.01` is not a LOBSTER price: dollars times 10,000")
    );
    assert!(
        with("34100,3,11,200,100000,1").starts_with("m.csv: line 11: time goes back from 09:30:08")
    );
    assert!(refusal("book.csv", b"5859400,200,5853300,18\n").contains("give the message file"));
}
