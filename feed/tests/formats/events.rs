//! The events file.

use midpeg_engine::{Engine, Settings};
use midpeg_feed::EventWriter;

use crate::support::{drain, open};

fn events_of(orders: &str) -> String {
    let mut feed = open("in.csv", orders, &Default::default()).unwrap();
    let (mut engine, mut events) = (Engine::new(Settings::default()), Vec::new());
    drain(&mut feed).unwrap().iter().for_each(|command| engine.apply(command, &mut events));
    let mut writer = EventWriter::new(Vec::new(), feed.names());
    events.iter().for_each(|event| writer.write(event).unwrap());
    String::from_utf8(writer.finish().unwrap()).unwrap()
}

#[test]
fn each_kind_of_event_has_its_own_cells() {
    let orders = "\
time,action,symbol,id,side,qty,price,flags,bid,ask
09:30:00,quote,AIG,,,,,,11.00,11.06
09:30:00.000000001,new,AIG,a,sell,300,11.05
09:30:01.5,replace,AIG,a,,200
09:30:02,book,AIG
09:30:03.123456789,new,AIG,7,buy,250,11.06,route
09:30:04,cancel,AIG,a
09:30:05,new,AIG,b,buy,100,10.001
09:30:06,new,AIG,c,buy,100,0.0001
09:30:07,cancel,AIG,c
";
    let expected = "\
time,event,symbol,id,side,qty,price,contra,reason
09:30:00.000000001,accepted,AIG,a,sell,300,,,
09:30:01.500000000,replaced,AIG,a,sell,200,,,
09:30:02.000000000,resting,AIG,a,sell,200,11.0500,,
09:30:03.123456789,accepted,AIG,7,buy,250,,,
09:30:03.123456789,trade,AIG,7,buy,200,11.0500,a,
09:30:03.123456789,routed,AIG,7,buy,50,11.0600,,
09:30:04.000000000,rejected,AIG,a,,,,,unknown_id
09:30:05.000000000,rejected,AIG,b,buy,100,,,price
09:30:06.000000000,accepted,AIG,c,buy,100,,,
09:30:07.000000000,cancelled,AIG,c,buy,100,,,user
";
    assert_eq!(events_of(orders), expected);
    let dated = |text: &str| text.replace("\n09", "\n2013-10-08 09");
    assert_eq!(events_of(&dated(orders)), dated(expected));
}

#[test]
fn a_users_text_stays_text_in_a_spreadsheet() {
    for (read, written) in [
        ("=1+1", "'=1+1"),
        ("'=1+1", "'=1+1"),
        ("''=1+1", "''=1+1"),
        ("+1", "'+1"),
        ("-1", "-1"),
        ("-1+1", "'-1+1"),
        ("@SUM(A1)", "'@SUM(A1)"),
        ("\"=A(\"\"x\"\",1)\"", "\"'=A(\"\"x\"\",1)\""),
        ("x;=1", "\"x;=1\""),
        ("o-1", "o-1"),
    ] {
        let events = events_of(&format!("time,action,symbol,id\n9:30,cancel,=A,{read}"));
        assert!(events.ends_with(&format!(",'=A,{written},,,,,unknown_id\n")), "{events}");
    }
}
