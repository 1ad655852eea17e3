//! `kill -9` at random moments under load. `MIDPEG_KILLS` says how many times.

use std::collections::BTreeMap;
use std::time::Duration;

use fastrand::Rng;
use midpeg_gateway::Endpoint;
use midpeg_gateway::client::SoupClient;

use super::{PATIENCE, Served, USERS, ask, configured, next_message, order};

/// Orders that a trader leaves unanswered at most.
const WINDOW: usize = 40;

/// A client that keeps all it is sent, and sends again whatever was not answered.
struct Trader {
    random: Rng,
    received: Vec<Vec<u8>>,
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
    /// Trades until the connection ends, or with `sends_more` false, until all is answered.
    fn trade(&mut self, port: &Endpoint, sends_more: bool) -> Option<SoupClient> {
        let wanted = self.received.len() as u64 + 1;
        let mut client = SoupClient::log_in(port, wanted, PATIENCE).ok()?;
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

    fn queue_order(&mut self, client: &mut SoupClient) {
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
        let mut client = SoupClient::log_in(port, 1, PATIENCE).unwrap();
        let first = ask(&mut client, &order(0, b'B', 0, 1000, b'Y'));
        let stream = std::iter::successors(first, |_| {
            next_message(&mut client).filter(|message| message[0] != b'J' || token(message) != 0)
        });
        stream.collect()
    }
}

#[test]
fn nothing_acknowledged_is_lost_or_doubled() {
    let kills = std::env::var("MIDPEG_KILLS").map_or(8, |kills| kills.parse().unwrap());
    let scratch = configured("snapshot_every = 500");
    let mut random = Rng::with_seed(6);
    let mut traders = USERS.map(|_| Trader {
        random: random.fork(),
        received: Vec::new(),
        unanswered: BTreeMap::new(),
        sent: 0,
    });
    for kill in 0..kills {
        let mut pause = |most_us| std::thread::sleep(Duration::from_micros(random.u64(..most_us)));
        if kill % 4 == 3 {
            let _recovering = Served::spawn(&scratch, scratch.command("serve --config venue.toml"));
            pause(30_000);
        }
        let mut venue = Served::start(&scratch);
        venue.tell(&format!("quote ZVZZT 10.00 10.{}", 10 + kill % 3));
        let (ports, before) = (venue.ports.clone(), venue.tell("status"));
        let orders = |status: &str| {
            status.split(": orders ").nth(1).unwrap().split(',').next().unwrap().to_owned()
        };
        std::thread::scope(|scope| {
            for (trader, port) in traders.iter_mut().zip(&ports) {
                scope.spawn(|| trader.trade(port, true));
            }
            while orders(&venue.tell("status")) == orders(&before) {}
            pause(60_000);
            drop(venue);
        });
    }

    let mut venue = Served::start(&scratch);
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
        assert!(answered.map(|message| token(message)).eq(1..=trader.sent));
    }
    let trades = check_accounts(&streams, &book);
    assert_eq!(scratch.summary("replay journal --inline")["trades"], trades);
    let orders: u32 = traders.iter().map(|trader| trader.sent).sum();
    println!("{kills} kills under load: {orders} orders and {trades} trades, each exactly once");
}

/// Each trade has two equal sides, and what the streams leave open is the book. Returns the trades.
fn check_accounts(streams: &[Vec<Vec<u8>>], book: &str) -> usize {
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
    assert!(!trades.is_empty() && trades.keys().copied().eq(1..=trades.len() as u32));
    assert!(trades.values().all(|sides| matches!(sides[..], [one, other] if one == other)));
    let row = |line: &str| {
        let cell = |column| line.split_whitespace().nth(column).unwrap().parse::<u32>().unwrap();
        (cell(5), cell(1))
    };
    assert_eq!(book.lines().skip(2).map(row).collect::<BTreeMap<_, _>>(), left);
    trades.len()
}
