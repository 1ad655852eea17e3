//! `midpeg-gateway`, with the venue's configuration and its operator's commands.

use std::fmt::Debug;
use std::net::SocketAddr;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use midpeg_engine::Time;
use midpeg_gateway::{Config, Endpoint, Error, Operator, PortProtocol, Role, Venue};

use crate::{Plain, Value};

is_exactly!(Role: Gateway Matcher);
starts_with!(PortProtocol: Ouch42 Ouch50 Rash Fix Flite);
has_fields! { Endpoint {
    protocol: PortProtocol, address: SocketAddr, user: String, password: String,
    comp_id: Option<String>,
}}

implement!([Value] PortProtocol, Role);
implement!([Plain + Clone + Debug] Config, Endpoint);
implement!([Plain + std::error::Error] Error);
implement!([Plain + Clone] Operator);
implement!([Send + Unpin] Venue);

typed! {
    Config::load: fn(&Path) -> Result<Config, Error>;
    Config::parse: fn(&str, &Path) -> Result<Config, Error>;
    Config::endpoints: fn(&Config) -> Vec<Endpoint>;
    Config::journal: fn(&Config) -> &Path;
    Config::symbols: fn(&Config) -> &[String];
    Operator::execute: fn(&Operator, &str) -> Result<String, Error>;
    PortProtocol::is_fix: fn(PortProtocol) -> bool;
    PortProtocol::name: fn(PortProtocol) -> &'static str;
    Venue::away_address: fn(&Venue) -> Option<SocketAddr>;
    Venue::endpoints: fn(&Venue) -> Vec<Endpoint>;
    Venue::is_open: fn(&Venue) -> bool;
    Venue::itch_address: fn(&Venue) -> Option<SocketAddr>;
    Venue::now: fn(&Venue) -> Time;
    Venue::operator: fn(&Venue) -> Operator;
    Venue::retransmit_address: fn(&Venue) -> Option<SocketAddr>;
}

fn _venue<Log: FnMut(&str) + Send + 'static, Pin: Fn(Role) + Send + Sync + 'static>() {
    let _: fn(Config, Log) -> Result<Venue, Error> = Venue::open;
    let _: fn(Venue, &AtomicBool, Pin) -> Result<(), Error> = Venue::run;
}

/// Each key, with each of its named values.
const VENUE_KEYS: &[(&str, &[&str])] = &[
    ("clock", &["'10:00:00'", "'10:00'", "10:00:00"]),
    ("rules", &["2015", "2021", "'2023'"]),
    ("hours", &["'04:00-20:00'"]),
    ("hold_ms", &["500"]),
    ("durability", &["'crash'", "'power_loss'"]),
    ("snapshot_every", &["1000"]),
    ("wait", &["'auto'", "'spin'", "'sleep'"]),
    ("login_seconds", &["5"]),
    ("idle_seconds", &["5"]),
    ("symbol.ZVZZT.tick", &["0.01", "0.005"]),
    ("symbol.ZVZZT.round_lot", &["10"]),
    ("symbol.ZVZZT.allocation", &["'price_time'", "'pro_rata'", "'price_setter'"]),
    ("capture", &["{ files = ['quotes.zip'], speed = inf, from = '09:30' }"]),
    ("away", &["{ listen = '127.0.0.1:16000', retransmit = 16001 }"]),
    ("itch", &["{ send = '127.0.0.1:15010', retransmit = ':15011' }"]),
];
const PORT_KEYS: &[(&str, &[&str])] = &[
    ("require_password", &["true", "false"]),
    ("comp_id", &["'VENUE'"]),
    ("firm", &["'FIRM'"]),
    ("trade_now", &["true", "false"]),
    ("cancel_on_disconnect", &["true", "false"]),
    ("self_match", &["'allow'", "'decrement'", "'cancel_oldest'", "'cancel_newest'"]),
];

fn config(top: &str, protocol: &str, in_port: &str, folder: &Path) -> Config {
    let text = format!(
        "journal = 'journal'\nsymbols = ['ZVZZT']\n{top}\n[[port]]\nprotocol = '{protocol}'\n\
         listen = '127.0.0.1:0'\nuser = 'ALICE'\npassword = 'secret'\n{in_port}"
    );
    Config::parse(&text, folder).unwrap_or_else(|error| panic!("{error}, in\n{text}"))
}

#[test]
fn every_key_and_value_of_the_configuration_is_taken() {
    let lines = |keys: &'static [(&str, &[&str])]| {
        keys.iter().flat_map(|(key, all)| all.iter().map(move |value| format!("{key} = {value}")))
    };
    let folder = Path::new("");
    lines(VENUE_KEYS).for_each(|line| drop(config(&line, "ouch42", "", folder)));
    lines(PORT_KEYS).for_each(|line| drop(config("", "fix", &line, folder)));
    for protocol in ["ouch42", "ouch50", "rash", "fix", "flite"] {
        assert_eq!(config("", protocol, "", folder).endpoints()[0].protocol.name(), protocol);
    }
}

#[test]
fn every_command_of_the_operator_is_carried_out() {
    let folder = tempfile::tempdir().unwrap();
    let config = config("clock = '10:00'\nwait = 'sleep'", "ouch42", "", folder.path());
    let (venue, stop) = (Venue::open(config, |_| {}).unwrap(), AtomicBool::new(false));
    let operator = venue.operator();
    let lines = "quote ZVZZT 10.00 -,halt ZVZZT,resume ZVZZT,status,snapshot,help,book ZVZZT";
    let answers: Result<Vec<_>, _> = std::thread::scope(|scope| {
        scope.spawn(|| venue.run(&stop, |_| {}).unwrap());
        let answers = lines.split(',').map(|line| operator.execute(line)).collect();
        stop.store(true, Ordering::Relaxed);
        answers
    });
    assert_eq!(answers.unwrap()[6], "ZVZZT: away 10.0000 x -, NBBO 10.0000 x -, live orders 0");
}
