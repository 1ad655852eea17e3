//! The other way round from `kills`: whatever the journal says was sent, a client of any protocol
//! can get, across kills and the ends of days.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;
use std::time::{Duration, Instant};

use fastrand::Rng;
use midpeg_gateway::{Endpoint, PortProtocol};

use super::{Client, PATIENCE, Served, kills, log_in_to, next_message, order};
use crate::harness::Scratch;

const ORDERS_PER_ROUND: u32 = 150;

/// An event's name in the journal, and its shares.
type Report = (&'static str, u32);

/// A client that never asks twice for a message, nor sends an order twice.
#[derive(Default)]
struct Party {
    random: Rng,
    session: [u8; 10],
    /// Today's messages that it has had in order, and those that it has sent on FIX.
    received: u64,
    sent: u64,
    orders: u32,
    reports: Vec<Report>,
}

enum Connection {
    Soup(Client),
    Fix(BufReader<TcpStream>),
}

impl Party {
    /// If `today` is another session than its own, it first fetches the rest of that.
    fn join(&mut self, port: &Endpoint, today: [u8; 10]) -> Connection {
        if self.session != today && self.session != [0; 10] {
            let fetch = self.connect(port, &format!("57=PREVIOUS|369={}|", self.received));
            self.read_to_end(port, fetch);
            (self.received, self.sent) = (0, 0);
        }
        self.session = today;
        let mut connection = self.connect(port, "");
        if let Connection::Fix(socket) = &mut connection {
            // Orders that a kill lost are not sent again.
            self.send_fix(port, socket, "4", &format!("36={}|", self.sent + 2));
            self.send_fix(port, socket, "2", &format!("7={}|16=0|", self.received + 1));
            socket.fill_buf().unwrap();
        }
        connection
    }

    fn connect(&mut self, port: &Endpoint, header: &str) -> Connection {
        if port.protocol.is_fix() {
            let mut socket = BufReader::new(TcpStream::connect(port.address).unwrap());
            socket.get_ref().set_read_timeout(Some(PATIENCE)).unwrap();
            socket.get_ref().set_nodelay(true).unwrap();
            self.send_fix(port, &mut socket, "A", &format!("{header}98=0|108=0|"));
            return Connection::Fix(socket);
        }
        let client = log_in_to(port, Some(self.session), self.received + 1).unwrap();
        assert_eq!(client.next_sequence(), self.received + 1);
        Connection::Soup(client)
    }

    fn send_fix(&mut self, port: &Endpoint, to: &mut BufReader<TcpStream>, kind: &str, rest: &str) {
        self.sent += 1;
        let time = jiff::Timestamp::now().strftime("%Y%m%d-%H:%M:%S");
        let body = format!("35={kind}|34={}|49={}|52={time}|56=NQPX|{rest}", self.sent, port.user);
        let message = format!("8=FIX.4.2|9={}|{body}", body.len()).replace('|', "\x01");
        let sum = message.bytes().fold(0, u8::wrapping_add);
        let _ = to.get_mut().write_all(format!("{message}10={sum:03}\x01").as_bytes());
    }

    fn send_order(&mut self, port: &Endpoint, connection: &mut Connection) {
        self.orders += 1;
        let (number, side) = (self.orders, self.random.usize(..2));
        let (shares, cents) = (self.random.u32(1..900), self.random.u32(1001..1010));
        let letter = b"BS"[side];
        let client = match connection {
            Connection::Soup(client) => client,
            Connection::Fix(socket) => {
                let terms = format!("54={}|38={shares}|44=10.0{}|", side + 1, cents % 10);
                let order = format!("11={number}|55=ZVZZT|40=2|47=A|9140=Y|{terms}");
                return self.send_fix(port, socket, "D", &order);
            }
        };
        let message = match port.protocol {
            PortProtocol::Ouch42 => order(number, letter, shares, cents, b'Y'),
            PortProtocol::Ouch50 => {
                let [number, shares] = [number, shares].map(u32::to_be_bytes);
                let (price, rest) =
                    (u64::from(cents * 100).to_be_bytes(), b"5YANN              \0\0");
                [&b"O"[..], &number, &[letter], &shares, b"ZVZZT   ", &price, rest].concat()
            }
            _ => {
                let (side, no_peg) = (letter as char, "N+0000000000");
                let order = format!("O{number:014}{side}{shares:06}ZVZZT   {cents:08}0099999    Y");
                format!("{order}{:012}{no_peg}{:010}{no_peg}A000000INET{:32}", 0, 0, "")
                    .into_bytes()
            }
        };
        client.queue(b'U', &message);
        let _ = client.flush();
    }

    fn read_to_end(&mut self, port: &Endpoint, connection: Connection) {
        match connection {
            Connection::Soup(mut client) => {
                while let Some(message) = next_message(&mut client) {
                    self.received += 1;
                    self.reports.extend(soup_report(port.protocol, &message));
                }
            }
            Connection::Fix(socket) => {
                let mut fields = Vec::new();
                for field in socket.split(1).map_while(Result::ok) {
                    fields.push(String::from_utf8(field).unwrap());
                    if fields.last().is_some_and(|last| last.starts_with("10=")) {
                        self.take_fix(&std::mem::take(&mut fields));
                    }
                }
            }
        }
    }

    /// A message that is ahead of its turn comes again in the resend.
    fn take_fix(&mut self, fields: &[String]) {
        let text = |tag: &str| fields.iter().find_map(|field| field.strip_prefix(tag));
        let number = |tag| text(tag).map(|text| text.parse::<u32>().unwrap());
        if number("34=") != Some(self.received as u32 + 1) {
            return;
        }
        self.received = number("36=").map_or(self.received + 1, |next| u64::from(next) - 1);
        let shares = |tag| number(tag).unwrap();
        self.reports.extend(text("150=").map(|kind| match kind {
            "0" => ("accepted", shares("38=")),
            "1" | "2" => ("trade", shares("32=")),
            "4" => ("cancelled", shares("38=") - shares("14=")),
            _ => panic!("{fields:?}"),
        }));
    }
}

fn soup_report(protocol: PortProtocol, message: &[u8]) -> Option<Report> {
    // An acceptance has the side before its shares.
    let (name, skip) = match message[if protocol == PortProtocol::Rash { 8 } else { 0 }] {
        b'A' => ("accepted", 1),
        b'E' => ("trade", 0),
        b'C' => ("cancelled", 0),
        _ => return None,
    };
    let binary = |at: usize| u32::from_be_bytes(message[at + skip..][..4].try_into().unwrap());
    let shares = match protocol {
        PortProtocol::Ouch42 => binary(23),
        PortProtocol::Ouch50 => binary(13),
        _ => str::from_utf8(&message[23 + skip..][..6]).unwrap().parse().unwrap(),
    };
    Some((name, shares))
}

fn join_all(parties: &mut [Party], venue: &mut Served) -> Vec<Connection> {
    let today = venue.session();
    parties.iter_mut().zip(&venue.ports).map(|(party, port)| party.join(port, today)).collect()
}

#[test]
fn every_protocol_can_get_all_that_the_journal_has_for_it_after_kills() {
    let ports = ["ouch42", "ouch50", "rash", "fix", "flite"].map(|protocol| {
        format!(
            "[[port]]\nprotocol = '{protocol}'\nlisten = 0\nuser = '{protocol}'\npassword = 'x'\n"
        )
    });
    let top = "journal = 'journal'\nclock = '10:00'\nsymbols = ['ZVZZT']\nwait = 'sleep'";
    let (scratch, mut random) = (Scratch::new(), Rng::with_seed(8));
    let shared = "[[port]]\nprotocol = 'ouch42'\nshm = 'rings'\nuser = 'SHM'\npassword = 'x'";
    scratch.write("venue.toml", format!("{top}\nsnapshot_every = 500\n{}{shared}", ports.concat()));
    let mut parties = [(); 6].map(|()| Party { random: random.fork(), ..Party::default() });
    for round in 0..=kills() {
        let mut venue = Served::start(&scratch);
        let (connections, ports) = (join_all(&mut parties, &mut venue), venue.ports.clone());
        let all_orders = venue.orders() + ORDERS_PER_ROUND * ports.len() as u32;
        std::thread::scope(|scope| {
            for ((party, port), mut connection) in parties.iter_mut().zip(&ports).zip(connections) {
                scope.spawn(move || {
                    (0..ORDERS_PER_ROUND).for_each(|_| party.send_order(port, &mut connection));
                    party.read_to_end(port, connection);
                });
            }
            let spared = random.u32(..ORDERS_PER_ROUND * ports.len() as u32);
            // Somewhere among the orders, however fast the machine is. The last round takes them all.
            let (start, is_last) = (Instant::now(), round == kills());
            while venue.orders() + if is_last { 0 } else { spared } < all_orders {
                assert!(start.elapsed() < PATIENCE, "the orders were not taken");
            }
            if is_last {
                venue.tell("end day");
            } else if round % 3 == 1 {
                writeln!(venue.process.stdin.as_ref().unwrap(), "end day").unwrap();
                std::thread::sleep(Duration::from_micros(random.u64(..20_000)));
            }
            drop(venue);
        });
    }
    join_all(&mut parties, &mut Served::start(&scratch));

    let events = scratch.ok("replay journal --inline --events - --quiet");
    let mut sent = Vec::new();
    for row in events.lines().skip(1).map(|row| row.split(',').collect::<Vec<_>>()) {
        let sides = if row[1] == "trade" { 2 } else { 1 };
        sent.extend(std::iter::repeat_n((row[1], row[5].parse::<u32>().unwrap()), sides));
    }
    let mut had: Vec<_> = parties.iter().flat_map(|party| party.reports.clone()).collect();
    sent.sort_unstable();
    had.sort_unstable();
    assert!(had == sent, "the clients had {} reports, and the journal {}", had.len(), sent.len());
    println!("reports for each port: {:?}", parties.map(|party| party.reports.len()));
}
