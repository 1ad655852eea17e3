//! The spelling of the configuration's values. Errors raised here get their line from the TOML parser.

use std::net::{Ipv4Addr, SocketAddr, ToSocketAddrs};

use midpeg_engine::{Allocation, Edition, Hours, Price, SelfMatch, Tick, Time};
use serde::de::Error as _;
use serde::{Deserialize, Deserializer};

use super::Durability;
use crate::error::{Error, ensure};
use crate::protocol::{MAX_PRICE, PortProtocol};
use crate::waiting::WaitSetting;

/// Declares the names of a setting's values, and the function that reads one.
macro_rules! choices {
    ($reader:ident, $table:ident: $kind:ty, $($name:literal => $value:expr),+) => {
        pub(super) const $table: &[(&str, $kind)] = &[$(($name, $value)),+];

        pub(super) fn $reader<'de, D: Deserializer<'de>>(value: D) -> Result<$kind, D::Error> {
            choose(value, $table)
        }
    };
}

choices!(protocol, PROTOCOLS: PortProtocol,
    "ouch42" => PortProtocol::Ouch42, "ouch50" => PortProtocol::Ouch50,
    "rash" => PortProtocol::Rash, "fix" => PortProtocol::Fix, "flite" => PortProtocol::Flite);
choices!(edition, EDITIONS: Edition,
    "2015" => Edition::Y2015, "2021" => Edition::Y2021, "2023" => Edition::Y2023);
choices!(durability, DURABILITIES: Durability,
    "crash" => Durability::Crash, "power_loss" => Durability::PowerLoss);
choices!(wait, WAITS: WaitSetting,
    "auto" => WaitSetting::Auto, "spin" => WaitSetting::Spin, "sleep" => WaitSetting::Sleep);
choices!(is_psx, PRESETS: bool, "psx" => true, "none" => false);
choices!(is_daily, FIX_RESETS: Option<bool>, "daily" => Some(true), "never" => Some(false));
choices!(tick, TICKS: Tick, "0.01" => Tick::Penny, "0.005" => Tick::HalfPenny);
choices!(allocation, ALLOCATIONS: Allocation,
    "price_time" => Allocation::PriceTime, "pro_rata" => Allocation::ProRata,
    "price_setter" => Allocation::PriceSetter);
choices!(self_match, SELF_MATCHES: Option<SelfMatch>,
    "allow" => None, "decrement" => Some(SelfMatch::Decrement),
    "cancel_oldest" => Some(SelfMatch::CancelOldest),
    "cancel_newest" => Some(SelfMatch::CancelNewest));

pub(super) fn some_allocation<'de, D: Deserializer<'de>>(
    value: D,
) -> Result<Option<Allocation>, D::Error> {
    allocation(value).map(Some)
}

pub(super) fn price<'de, D: Deserializer<'de>>(value: D) -> Result<Option<Price>, D::Error> {
    let price = midpeg_feed::text::parse_price(&text(value)?).ok();
    let price = price.filter(|price| (Price::cents(200)..=MAX_PRICE).contains(price));
    price.map(Some).ok_or_else(|| D::Error::custom("expected a price from 2 to 199999.99"))
}

/// Permissions in octal, as `chmod` takes them.
pub(super) fn mode<'de, D: Deserializer<'de>>(value: D) -> Result<Option<u32>, D::Error> {
    let mode = match toml::Value::deserialize(value)? {
        // TOML has already read 0o660 as octal.
        toml::Value::Integer(bits @ 0o600..=0o666) => Some(bits as u32),
        toml::Value::Integer(digits) => u32::from_str_radix(&digits.to_string(), 8).ok(),
        other => other.as_str().and_then(|digits| u32::from_str_radix(digits.trim(), 8).ok()),
    };
    let mode = mode.filter(|mode| [0o600, 0o660, 0o666].contains(mode));
    mode.map(Some).ok_or_else(|| D::Error::custom("expected \"600\", \"660\" or \"666\""))
}

pub(super) fn name_of<T: PartialEq>(table: &[(&'static str, T)], value: T) -> &'static str {
    table.iter().find(|choice| choice.1 == value).map_or("", |choice| choice.0)
}

/// A value as text, whether or not it was in quotes.
fn text<'de, D: Deserializer<'de>>(value: D) -> Result<String, D::Error> {
    Ok(match toml::Value::deserialize(value)? {
        toml::Value::String(text) => text.trim().to_owned(),
        other => other.to_string(),
    })
}

fn choose<'de, D: Deserializer<'de>, T: Copy>(
    value: D,
    table: &[(&str, T)],
) -> Result<T, D::Error> {
    let text = text(value)?;
    let found = table.iter().find(|choice| choice.0.eq_ignore_ascii_case(&text));
    found.map(|choice| choice.1).ok_or_else(|| {
        let names: Vec<_> = table.iter().map(|choice| choice.0).collect();
        D::Error::custom(format!("expected one of {}", names.join(", ")))
    })
}

fn parse_time_of_day(text: &str) -> Option<Time> {
    midpeg_feed::text::parse_time(text.trim()).ok().filter(|time| time.0 <= Time::DAY_NS)
}

pub(super) fn time_of_day<'de, D: Deserializer<'de>>(value: D) -> Result<Option<Time>, D::Error> {
    let time = parse_time_of_day(&text(value)?).filter(|time| time.day() == 0);
    time.map(Some).ok_or_else(|| D::Error::custom("expected a time of day, such as \"10:00:00\""))
}

pub(super) fn hours<'de, D: Deserializer<'de>>(value: D) -> Result<Option<Hours>, D::Error> {
    let hours = text(value)?.split_once('-').and_then(|(open, close)| {
        Some(Hours { open: parse_time_of_day(open)?, close: parse_time_of_day(close)? })
    });
    let hours = hours.filter(|hours| hours.open < hours.close);
    let is_whole = |time: Time| time.0.is_multiple_of(Time::SECOND_NS);
    let hours = hours.filter(|hours| is_whole(hours.open) && is_whole(hours.close));
    hours.map(Some).ok_or_else(|| D::Error::custom("expected a span, such as \"08:00-17:00\""))
}

/// A bare port number is on loopback.
pub(super) fn address<'de, D: Deserializer<'de>>(value: D) -> Result<SocketAddr, D::Error> {
    let text = text(value)?;
    if let Ok(port) = text.trim_start_matches(':').parse() {
        return Ok(SocketAddr::new(Ipv4Addr::LOCALHOST.into(), port));
    }
    let found = text.to_socket_addrs().ok().and_then(|all| all.min_by_key(SocketAddr::is_ipv6));
    found.ok_or_else(|| D::Error::custom("expected an address, such as \"127.0.0.1:15000\""))
}

pub(super) fn some_address<'de, D: Deserializer<'de>>(
    value: D,
) -> Result<Option<SocketAddr>, D::Error> {
    address(value).map(Some)
}

pub(super) fn check_word(name: &str, word: &str, max_len: usize) -> Result<(), Error> {
    ensure!(
        (1..=max_len).contains(&word.len()) && word.bytes().all(|byte| byte.is_ascii_graphic()),
        "`{name}` must be 1 to {max_len} ASCII characters, with no spaces"
    );
    Ok(())
}

/// A file's text: UTF-8, or UTF-16 with a byte order mark.
pub(super) fn decode(bytes: &[u8]) -> Option<String> {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        char::decode_utf16(bytes.as_chunks().0.iter().copied().map(unit))
            .map(Result::ok)
            .collect::<Option<String>>()
    };
    match bytes {
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        _ => String::from_utf8(bytes.to_vec()).ok(),
    }
}
