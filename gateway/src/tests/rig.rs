//! An exchange with no sockets, journal or clock.

use std::path::Path;

use midpeg_engine::{Order, Price, Time};

use crate::Config;
use crate::exchange::{Checkpoint, Exchange, Input, News, PortInput};
use crate::protocol::Malformed;
use crate::session::{Credentials, Denied, Host};
use crate::stream::Stream;
use crate::tagvalue::Fields;
use crate::wire::{u16_at, u32_at, u64_at};

pub(super) const OUCH42: usize = 0;
pub(super) const OUCH50: usize = 1;
pub(super) const RASH: usize = 2;
pub(super) const FIX: usize = 3;
pub(super) const FLITE: usize = 4;
/// A second OUCH 4.2 port.
pub(super) const OTHER: usize = 5;
pub(super) const USERS: [&str; 6] = ["ALICE", "BOB", "CAROL", "DAVE", "ERIN", "FRANK"];

/// 2024-01-02 10:00.
pub(super) const START: Time = Time(19_724 * Time::DAY_NS + Time::hms(10, 0, 0).0);

/// Six ports on free addresses. `top` goes before them, and `each_port` in each.
pub(super) fn config_text(top: &str, each_port: &str) -> String {
    let protocols = ["ouch42", "ouch50", "rash", "fix", "flite", "ouch42"];
    let port = |(protocol, user)| {
        format!(
            "[[port]]\nprotocol = '{protocol}'\nlisten = 0\nuser = '{user}'\npassword = 'secret'\n{each_port}\n"
        )
    };
    let ports: String = protocols.into_iter().zip(USERS).map(port).collect();
    let symbols = if top.contains("symbols") { "" } else { "symbols = ['ZVZZT', 'ZXZZT']" };
    format!("journal = 'journal'\nclock = '10:00'\nwait = 'sleep'\n{symbols}\n{top}\n{ports}")
}

pub(super) struct Rig {
    pub exchange: Exchange,
    /// Each port's next unread message.
    cursors: [u64; 6],
}

impl Rig {
    /// Every port is logged in, and the away quote is 10.00 x 10.10.
    pub(super) fn new() -> Rig {
        Rig::with("", "")
    }

    pub(super) fn with(top: &str, each_port: &str) -> Rig {
        let mut rig = Rig::at(START, top, each_port);
        for port in 0..USERS.len() {
            rig.apply(Input::Port(port, PortInput::Login));
            rig.take(port);
        }
        rig.quote(1000, 1010);
        rig
    }

    /// A day that has just begun, with no one logged in.
    pub(super) fn at(time: Time, top: &str, each_port: &str) -> Rig {
        let config = Config::parse(&config_text(top, each_port), Path::new("")).unwrap();
        let exchange = Exchange::new(config.setup.clone(), &config.header(1));
        let mut rig = Rig { exchange, cursors: [1; 6] };
        rig.exchange.advance_to(time);
        rig.apply(Input::BeginDay(&Checkpoint::None.encode()));
        rig
    }

    /// The ranked price of a live order, in cents.
    pub(super) fn ranked(&mut self, id: u64) -> Option<i64> {
        self.exchange.matching.inspect(move |engine| Some(engine.order(id)?.ranked?.0 / 100))
    }

    pub(super) fn apply(&mut self, input: Input<'_>) {
        self.exchange.apply(input).unwrap();
        self.exchange.settle();
    }

    /// In cents; 0 is a missing side.
    pub(super) fn quote(&mut self, bid: i64, ask: i64) {
        let (bid, ask) = (Some(Price::cents(bid)), Some(Price::cents(ask)));
        self.apply(Input::Market(0, News::Quote { bid, ask }));
    }

    pub(super) fn wait_seconds(&mut self, seconds: u64) {
        self.exchange.advance_to(Time(self.exchange.state.now.time.0 + seconds * Time::SECOND_NS));
    }

    /// The port's new messages.
    pub(super) fn take(&mut self, port: usize) -> Vec<Vec<u8>> {
        let stream = self.stream(port);
        let messages = stream.since(self.cursors[port]).map(|message| message.to_vec()).collect();
        self.cursors[port] = self.stream(port).next_sequence();
        messages
    }

    pub(super) fn answers(&mut self, port: usize, message: &[u8]) -> Vec<Vec<u8>> {
        self.apply(Input::Port(port, PortInput::Message(message)));
        self.take(port)
    }

    /// The port's new messages in brief.
    pub(super) fn news(&mut self, port: usize) -> String {
        self.take(port).iter().map(|message| brief(port, message)).collect::<Vec<_>>().join("; ")
    }

    pub(super) fn send(&mut self, port: usize, message: &[u8]) -> String {
        self.apply(Input::Port(port, PortInput::Message(message)));
        self.news(port)
    }

    /// The order that the engine would be given for `entry`.
    pub(super) fn order_of(&self, port: usize, entry: &[u8]) -> Order {
        let dialect = self.exchange.setup.accounts[port].protocol.dialect();
        let terms = dialect.terms(entry, self.exchange.state.now).unwrap();
        Order { trade_now: terms.trade_now == Some(true), ..terms.order }
    }
}

impl Host for Rig {
    fn utc_ns(&self) -> u64 {
        self.exchange.state.now.utc_ns()
    }

    fn steady_ns(&self) -> u64 {
        self.utc_ns()
    }

    fn complain(&mut self, _: usize, _: std::fmt::Arguments<'_>) {}

    fn session_name(&self) -> &[u8; 10] {
        &self.exchange.state.session_name
    }

    fn authenticate(&self, credentials: Credentials<'_>) -> Result<usize, Denied> {
        USERS.iter().position(|user| user.as_bytes() == credentials.user).ok_or(Denied::Credentials)
    }

    fn stream(&self, port: usize) -> &Stream {
        &self.exchange.state.ports[port].stream
    }

    fn next_inbound(&self, port: usize) -> u64 {
        self.exchange.state.ports[port].received + 1
    }

    fn record(&mut self, port: usize, input: PortInput<'_>) -> Result<(), Malformed> {
        self.exchange.apply(Input::Port(port, input))
    }
}

/// A message's type and its main fields. Panics unless it has the length of its type.
pub(super) fn brief(port: usize, message: &[u8]) -> String {
    match port {
        OUCH42 | OTHER => brief_ouch42(message),
        OUCH50 => brief_ouch50(message),
        RASH => brief_rash(message),
        _ => {
            brief_fix(&message[8..], &[35, 11, 41, 150, 39, 32, 31, 151, 9882, 102, 58, 340, 22203])
        }
    }
}

fn text(bytes: &[u8]) -> String {
    bytes.trim_ascii().escape_ascii().to_string()
}

fn brief_ouch42(message: &[u8]) -> String {
    let (token, letter) = (|| text(&message[9..23]), |at: usize| char::from(message[at]));
    let number = |at| u32_at(message, at);
    match (letter(0), message.len()) {
        ('S', 10) => format!("system {}", letter(9)),
        ('A', 66) => format!("accepted {} {}", token(), number(24)),
        ('U', 80) => format!("replaced {} by {} {}", text(&message[65..79]), token(), number(24)),
        ('C', 28) => format!("cancelled {} {} {}", token(), number(23), letter(27)),
        ('E', 40) => format!("fill {} {} at {} {}", token(), number(23), number(27), letter(31)),
        ('J', 24) => format!("rejected {} {}", token(), letter(23)),
        ('M', 28) => format!("modified {} {} {}", token(), letter(23), number(24)),
        ('T', 36) => format!("moved {} to {}", token(), number(23)),
        ('I', 23) => format!("refused {}", token()),
        unknown => panic!("{unknown:?}"),
    }
}

fn brief_ouch50(message: &[u8]) -> String {
    let (number, letter) = (|at| u32_at(message, at), |at: usize| char::from(message[at]));
    let (fixed_len, text) = match letter(0) {
        'S' => (10, format!("system {}", letter(9))),
        'A' => (62, format!("accepted {} {}", number(9), number(14))),
        'U' => (66, format!("replaced {} by {} {}", number(9), number(13), number(18))),
        'C' => (18, format!("cancelled {} {} {}", number(9), number(13), letter(17))),
        'E' => {
            let price = u64_at(message, 17);
            (34, format!("fill {} {} at {price} {}", number(9), number(13), letter(25)))
        }
        'J' => (29, format!("rejected {} {}", number(9), u16_at(message, 13))),
        'M' => (18, format!("modified {} {} {}", number(9), letter(13), number(14))),
        'R' => (14, format!("restated {} {}", number(9), letter(13))),
        'Q' => (13, format!("next {}", number(9))),
        'X' => (25, format!("purged {}", number(9))),
        kind @ ('G' | 'K') => (17, format!("entry {kind} {}", number(9))),
        unknown => panic!("{unknown}"),
    };
    if message.len() != fixed_len || b"AUERXGK".contains(&message[0]) {
        assert_eq!(message.len(), fixed_len + 2 + usize::from(u16_at(message, fixed_len)));
    }
    text
}

fn brief_rash(message: &[u8]) -> String {
    let field = |start, end| text(&message[start..end]);
    let number = |start, end| field(start, end).parse::<u64>().unwrap();
    match (message[8], message.len()) {
        (b'S', 10) => format!("system {}", field(9, 10)),
        (b'A', 156) | (b'R', 158) => format!("accepted {} {}", field(9, 23), number(24, 30)),
        (b'C', 30) => format!("cancelled {} {} {}", field(9, 23), number(23, 29), field(29, 30)),
        (b'J', 24) => format!("rejected {} {}", field(9, 23), field(23, 24)),
        (b'E', 49) => {
            format!(
                "fill {} {} at {} {}",
                field(9, 23),
                number(23, 29),
                number(29, 39),
                field(39, 40)
            )
        }
        unknown => panic!("{unknown:?}"),
    }
}

/// Those of `tags` that it has, less the zeros of a report that is no fill.
pub(super) fn brief_fix(message: &[u8], tags: &[u32]) -> String {
    let fields = Fields::parse(message).unwrap();
    let field = |&tag: &u32| Some(format!("{tag}={}", text(fields.get(tag)?)));
    let shown =
        tags.iter().filter_map(field).filter(|field| field != "32=0" && field != "31=0.0000");
    shown.collect::<Vec<_>>().join("|")
}
