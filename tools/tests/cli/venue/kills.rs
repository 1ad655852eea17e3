//! `kill -9` at random moments under load, over TCP and shared memory, and across the ends of days.
//! `MIDPEG_KILLS` says how many times.

use std::collections::BTreeMap;
use std::io::Write;
use std::process::Stdio;
use std::time::Duration;

use fastrand::Rng;
use midpeg_gateway::Endpoint;

use super::{
    Client, Served, USERS, ask, configured, kills, log_in, log_in_to, next_message, order, with_shm,
};

use crate::harness::Scratch;

const SETTINGS: &str = "snapshot_every = 500\nhours = '00:00-24:00'\nmarket_hours = '00:00-24:00'";
/// Orders that a trader leaves unanswered at most.
const WINDOW: usize = 40;

/// A client that keeps all it is sent, and sends again whatever was not answered.
#[derive(Default)]
struct Trader {
    random: Rng,
    session: Option<[u8; 10]>,
    /// Today's messages, and those of the days before.
    received: Vec<Vec<u8>>,
    earlier: Vec<Vec<u8>>,
    sent_earlier: u32,
    unanswered: BTreeMap<u32, Vec<u8>>,
    sent: u32,
}

fn token(message: &[u8]) -> u32 {
    str::from_utf8(&message[9..23]).unwrap().parse().unwrap()
}

fn number(message: &[u8], at: usize) -> u32 {
    u32::from_be_bytes(message[at..at + 4].try_into().unwrap())
}

impl Trader {
    /// If the venue has begun another day, fetches the rest of its own.
    fn follow_day(&mut self, port: &Endpoint, today: [u8; 10]) {
        if let Some(ended) = self.session.replace(today).filter(|&own| own != today) {
            let mut client = log_in_to(port, Some(ended), self.received.len() as u64 + 1).unwrap();
            self.earlier.append(&mut self.received);
            self.earlier.extend(std::iter::from_fn(|| next_message(&mut client)));
            (self.unanswered, self.sent_earlier) = (BTreeMap::new(), self.sent);
        }
    }

    /// Trades until the connection ends, or with `sends_more` false, until all is answered.
    fn trade(&mut self, port: &Endpoint, sends_more: bool) -> Option<Client> {
        let mut client = log_in_to(port, self.session, self.received.len() as u64 + 1).ok()?;
        let wanted = self.received.len() as u64 + 1;
        assert_eq!(client.next_sequence(), wanted, "the venue has forgotten messages that it sent");
        self.unanswered.values().for_each(|order| client.queue(b'U', order));
        while sends_more || !self.unanswered.is_empty() {
            while sends_more && self.unanswered.len() < WINDOW {
                self.queue_order(&mut client);
            }
            // After the kill, what has already arrived is still read.
            let _ = client.flush();
            let message = next_message(&mut client)?;
            if b"AJ".contains(&message[0]) {
                assert!(self.unanswered.remove(&token(&message)).is_some(), "answered twice");
            }
            self.received.push(message);
        }
        Some(client)
    }

    fn queue_order(&mut self, client: &mut Client) {
        let random = &mut self.random;
        self.sent += 1;
        let (side, display) = (b"BS"[random.usize(..2)], b"YYYNPMW"[random.usize(..7)]);
        let entry = order(self.sent, side, random.u32(1..5) * 50, random.u32(1001..1010), display);
        client.queue(b'U', &entry);
        self.unanswered.insert(self.sent, entry);
        if random.bool() {
            let earlier = self.sent.saturating_sub(random.u32(..100));
            client.queue(b'U', format!("X{earlier:014}\0\0\0\0").as_bytes());
        }
    }

    /// Reads the whole stream afresh, up to the answer to an order that must be rejected.
    fn replay(&self, port: &Endpoint) -> Vec<Vec<u8>> {
        let mut client = log_in(port, 1);
        let first = ask(&mut client, &order(0, b'B', 0, 1000, b'Y'));
        let stream = std::iter::successors(first, |_| {
            next_message(&mut client).filter(|message| message[0] != b'J' || token(message) != 0)
        });
        stream.collect()
    }
}

#[test]
fn nothing_acknowledged_is_lost_or_doubled() {
    kill_venues(configured(SETTINGS), kills());
}

/// Such a port changes how the journal is written, and the threads.
#[test]
fn nothing_acknowledged_is_lost_or_doubled_with_a_shared_memory_port() {
    kill_venues(with_shm(configured(SETTINGS)), kills());
}

fn follow_day(traders: &mut [Trader], venue: &mut Served) {
    let today = venue.session();
    traders.iter_mut().zip(&venue.ports).for_each(|(trader, port)| trader.follow_day(port, today));
}

fn kill_venues(scratch: Scratch, kills: u32) {
    let mut random = Rng::with_seed(6);
    let mut traders = USERS.map(|_| Trader { random: random.fork(), ..Trader::default() });
    for kill in 0..kills {
        let mut pause = |most_us| std::thread::sleep(Duration::from_micros(random.u64(..most_us)));
        if kill % 4 == 3 {
            let _recovering = Served::spawn(&scratch, scratch.command("serve --config venue.toml"));
            pause(30_000);
        }
        let mut venue = Served::start(&scratch);
        venue.tell(&format!("quote ZVZZT 10.00 10.{}", 10 + kill % 3));
        follow_day(&mut traders, &mut venue);
        let (ports, before) = (venue.ports.clone(), venue.orders());
        std::thread::scope(|scope| {
            let pairs = traders.iter_mut().zip(&ports);
            let trading: Vec<_> =
                pairs.map(|(trader, port)| scope.spawn(|| trader.trade(port, true))).collect();
            while venue.orders() == before {}
            pause(60_000);
            if kill % 3 == 1 && kill + 2 < kills {
                writeln!(venue.process.stdin.as_ref().unwrap(), "end day").unwrap();
                // Every other time, not before the sessions have ended and the journal is rolling.
                while kill % 2 == 1 && !trading.iter().any(|trader| trader.is_finished()) {
                    pause(200);
                }
                pause(10_000);
            }
            drop(venue);
        });
    }

    let mut venue = Served::start(&scratch);
    follow_day(&mut traders, &mut venue);
    for (trader, port) in traders.iter_mut().zip(&venue.ports) {
        trader.trade(port, false).unwrap();
    }
    let book = venue.tell("book ZVZZT");
    // The last start has only the journal.
    drop(venue);
    let _ = std::fs::remove_dir_all(scratch.path("journal/cache"));
    let mut venue = Served::start(&scratch);
    assert_eq!(venue.tell("book ZVZZT"), book);
    let streams: Vec<_> =
        traders.iter().zip(&venue.ports).map(|(trader, port)| trader.replay(port)).collect();
    for (trader, stream) in traders.iter().zip(&streams) {
        assert!(stream.starts_with(&trader.received), "a replay differs from what was sent");
        let answered = stream.iter().filter(|message| b"AJ".contains(&message[0]));
        assert!(answered.map(|message| token(message)).eq(trader.sent_earlier + 1..=trader.sent));
    }
    let last_trade = check_accounts(&streams, &book);
    traders.iter_mut().zip(streams).for_each(|(trader, stream)| trader.received = stream);
    let trades = check_journal(&traders, &scratch.ok("replay journal --inline --events - --quiet"));
    assert!(last_trade.is_none_or(|last| last as usize == trades) && trades > 0);
    let status = venue.tell("status");
    let days = status.split(", day ").nth(1).unwrap().split(',').next().unwrap();
    assert!(days.parse::<u32>().unwrap() > kills / 7, "only {days} days");
    let orders: u32 = traders.iter().map(|trader| trader.sent).sum();
    println!("{kills} kills under load, over {days} days: {orders} orders and {trades} trades");
}

/// Every order and fill that a trader was told of, on any day, is in the journal, and every order there was
/// acknowledged. Returns its trades.
fn check_journal(traders: &[Trader], events: &str) -> usize {
    let rows = |kind: &'static str| {
        events
            .lines()
            .map(|row| row.split(',').collect::<Vec<_>>())
            .filter(move |row| row[1] == kind)
    };
    let cell = |text: &str| text.replace('.', "").parse::<u32>().unwrap();
    let mut accepted: BTreeMap<_, _> =
        rows("accepted").map(|row| (cell(row[3]), cell(row[5]))).collect();
    let trades: Vec<_> =
        rows("trade").map(|row| [3, 7, 5, 6].map(|column| cell(row[column]))).collect();
    for trader in traders {
        let mut ids = BTreeMap::new();
        for message in trader.earlier.iter().chain(&trader.received) {
            if message[0] == b'A' {
                assert_eq!(accepted.remove(&number(message, 53)), Some(number(message, 24)));
                assert_eq!(ids.insert(token(message), number(message, 53)), None);
            } else if message[0] == b'E' {
                let [taker, maker, shares, price] = trades[number(message, 36) as usize - 1];
                assert!([taker, maker].contains(&ids[&token(message)]));
                assert_eq!([shares, price], [number(message, 23), number(message, 27)]);
            }
        }
    }
    assert!(accepted.is_empty(), "no trader was told of {accepted:?}");
    trades.len()
}

#[test]
fn a_killed_client_of_shared_memory_is_noticed_and_its_orders_are_cancelled() {
    let scratch = with_shm(configured(""));
    scratch.write("venue.toml", scratch.read("venue.toml") + "cancel_on_disconnect = true\n");
    let (mut venue, mut random) = (Served::start(&scratch), Rng::with_seed(7));
    for _ in 0..kills() {
        let mut load = scratch.command("load --shm --config venue.toml --rate 3000");
        let mut client = load.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        while venue.tell("status").matches("disconnected").count() == USERS.len()
            && client.try_wait().unwrap().is_none()
        {}
        std::thread::sleep(Duration::from_micros(random.u64(..20_000)));
        client.kill().unwrap();
        client.wait().unwrap();
        while venue.tell("status").matches("disconnected").count() < USERS.len() {}
        assert!(venue.tell("book ZVZZT").contains("live orders 0\n"));
    }
    venue.interrupt();
    let log = scratch.read("log");
    assert!(
        log.contains("CAROL is out: its process has gone") && !log.contains("heartbeat"),
        "{log}"
    );
}

/// Each trade has two equal sides, and what the streams leave open is the book. Returns the
/// last trade's number.
fn check_accounts(streams: &[Vec<Vec<u8>>], book: &str) -> Option<u32> {
    let (mut trades, mut left) = (BTreeMap::<_, Vec<_>>::new(), BTreeMap::new());
    for stream in streams {
        let mut orders = BTreeMap::new();
        for message in stream {
            match message[0] {
                b'A' => assert_eq!(
                    orders.insert(token(message), (number(message, 53), number(message, 24))),
                    None
                ),
                b'C' | b'E' => {
                    let open = &mut orders.get_mut(&token(message)).unwrap().1;
                    *open = open.checked_sub(number(message, 23)).expect("more than was open");
                }
                _ => {}
            }
            if message[0] == b'E' {
                trades.entry(number(message, 36)).or_default().push(&message[23..31]);
            }
        }
        left.extend(orders.into_values().filter(|order| order.1 > 0));
    }
    assert!(trades.keys().zip(trades.keys().skip(1)).all(|(one, next)| one + 1 == *next));
    assert!(trades.values().all(|sides| matches!(sides[..], [one, other] if one == other)));
    let row = |line: &str| {
        let cell = |column| line.split_whitespace().nth(column).unwrap().parse::<u32>().unwrap();
        (cell(5), cell(1))
    };
    assert_eq!(book.lines().skip(2).map(row).collect::<BTreeMap<_, _>>(), left);
    trades.keys().next_back().copied()
}
