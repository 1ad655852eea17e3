//! Symbols, shards and the time window.

use midpeg_engine::{Action, Command, Engine, Hours, Settings, Time};
use midpeg_feed::{Options, Shard};

use crate::capture;
use crate::support::{drain, lines, open, options};

const ORDERS: &str = "\
time,action,symbol,id,side,qty,price,tif,expire,bid,ask
09:40,quote,A,,,,,,,1,2
09:41,quote,A,,,,,,,3,4
09:42,halt,B
09:43,new,A,early,buy,100,1
10:10,new,A,a,buy,100,1,shex,10:30
10:11,new,C,c,buy,100,1
10:12,new,D,d,buy,100,1,shex,11:30
10:13,cancel,,c
10:40,quote,B,,,,,,,5,6
11:40,mass_cancel
11:50,book,E
";

fn window(open: u64, close: u64) -> Options {
    options(|options| {
        options.window = Some(Hours { open: Time::hms(open, 0, 0), close: Time::hms(close, 0, 0) })
    })
}

#[test]
fn a_window_starts_with_the_quotes_and_halts_in_force() {
    let lines = lines(open("in.csv", ORDERS, &window(10, 11)));
    assert_eq!(
        lines[..3],
        ["10:00:00 A quote 3.0000 4.0000", "10:00:00 B Halt", "10:10:00 A new a Buy 100 1.0000"]
    );
    assert_eq!(lines[6..], ["10:40:00 B quote 5.0000 6.0000", "10:59:59.999999999 A Clock"]);
}

#[test]
fn a_window_with_nothing_in_it_still_has_its_quote() {
    let text = "time,symbol,bid,ask\n9:00,A,1,2\n12:00,A,3,4\n";
    let expected = ["10:00:00 A quote 1.0000 2.0000", "10:59:59.999999999 A Clock"];
    assert_eq!(lines(open("in.csv", text, &window(10, 11))), expected);
}

#[test]
fn a_window_on_a_capture_starts_with_the_book_that_the_whole_replay_has() {
    let (commands, bytes) = capture::generated(20_000, 0);
    let noon = Time::hms(12, 0, 0);
    let book_at_noon = |commands: &[Command]| {
        let (mut engine, mut rows) = (Engine::new(Settings::default()), Vec::new());
        let before = commands.iter().take_while(|command| command.time() <= noon);
        before.for_each(|command| engine.apply(command, &mut |_| {}));
        (0..4)
            .for_each(|symbol| engine.apply(&Command::new(noon, symbol, Action::Book), &mut rows));
        rows
    };
    let windowed = drain(&mut open("in", bytes, &window(12, 13)).unwrap()).unwrap();
    assert!(book_at_noon(&commands).len() > 50);
    assert_eq!(book_at_noon(&windowed), book_at_noon(&commands));
}

#[test]
fn a_window_says_that_it_left_out_a_users_earlier_orders() {
    let mut feed = open("in.csv", ORDERS, &window(10, 11)).unwrap();
    drain(&mut feed).unwrap();
    assert_eq!(feed.reports()[0].warnings, ["new orders from before the window are left out: 1"]);
}

#[test]
fn a_window_applies_to_each_day() {
    let text = "time,symbol,bid,ask\n2013-10-07 10:30,A,1,2\n2013-10-08 9:00,A,3,4\n2013-10-08 10:30,A,5,6\n";
    let lines = lines(open("in.csv", text, &window(10, 11)));
    assert_eq!(
        lines[1..],
        ["2013-10-08 10:00:00 A quote 3.0000 4.0000", "2013-10-08 10:30:00 A quote 5.0000 6.0000"]
    );
}

#[test]
fn a_list_of_symbols_keeps_theirs_and_warns_of_one_that_is_absent() {
    let options = options(|options| options.symbols = vec!["c".into(), "Q".into()]);
    assert_eq!(
        lines(open("in.csv", ORDERS, &options))[..2],
        ["10:11:00 C new c Buy 100 1.0000", "10:13:00 C cancel c"]
    );
    let mut feed = open("in.csv", ORDERS, &options).unwrap();
    drain(&mut feed).unwrap();
    assert_eq!(feed.reports()[0].warnings, ["no input has the symbol Q"]);
}

/// The number of commands that are the run's own, and its events in a fixed order.
fn replay(text: &str, options: &Options) -> (u64, Vec<String>) {
    let mut feed = open("in.csv", text, options).unwrap();
    let (commands, mut events) = (drain(&mut feed).unwrap(), Vec::new());
    let mut engine = Engine::new(Settings::default());
    commands.iter().for_each(|command| engine.apply(command, &mut events));
    (
        commands.len() as u64 - feed.repeats(),
        events.iter().map(|event| format!("{event:?}")).collect(),
    )
}

#[test]
fn shards_add_up_to_the_whole_even_where_another_symbol_runs_the_clock() {
    let without_mass_cancel = ORDERS.replace("11:40,mass_cancel\n", "");
    for (text, whole) in [
        (ORDERS, Options::default()),
        (&without_mass_cancel, Options::default()),
        (ORDERS, window(10, 11)),
    ] {
        let (commands, mut expected) = replay(text, &whole);
        assert!(expected.iter().any(|event| event.contains("Expired")));
        expected.sort();
        for count in [2, 3, 7] {
            let shard = |number| {
                let mut options = whole.clone();
                options.shard = Shard::new(number, count);
                replay(text, &options)
            };
            let (counts, events): (Vec<_>, Vec<_>) = (1..=count).map(shard).unzip();
            let mut events = events.concat();
            events.sort();
            assert_eq!((counts.iter().sum(), &events), (commands, &expected));
        }
    }
}

#[test]
fn a_shard_is_k_of_n() {
    assert_eq!("2/8".parse(), Ok(Shard::new(2, 8).unwrap()));
    for wrong in ["0/8", "9/8", "1/0", "2", "a/b"] {
        assert!(wrong.parse::<Shard>().is_err());
    }
}
