//! Inbound messages for ZVZZT. Prices are in cents.

use crate::wire::{Put, padded};

pub(super) fn patched(mut message: Vec<u8>, at: usize, bytes: &[u8]) -> Vec<u8> {
    message[at..at + bytes.len()].copy_from_slice(bytes);
    message
}

pub(super) fn token(name: &str) -> [u8; 14] {
    padded(name.as_bytes())
}

pub(super) fn enter42(name: &str, side: u8, shares: u32, cents: u32, display: u8) -> Vec<u8> {
    let mut out = vec![b'O'];
    out.bytes(&token(name)).u8(side).u32(shares).bytes(b"ZVZZT   ").u32(cents * 100).u32(99_999);
    out.bytes(b"    ").u8(display).bytes(b"AN").u32(0).u8(b'N');
    out
}

pub(super) fn replace42(old: &str, new: &str, shares: u32, cents: u32, display: u8) -> Vec<u8> {
    let mut out = vec![b'U'];
    out.bytes(&token(old)).bytes(&token(new)).u32(shares).u32(cents * 100).u32(99_999);
    out.u8(display).u8(b'N').u32(0);
    out
}

pub(super) fn cancel42(name: &str, leave: u32) -> Vec<u8> {
    [&b"X"[..], &token(name), &leave.to_be_bytes()].concat()
}

pub(super) fn modify42(name: &str, side: u8, shares: u32) -> Vec<u8> {
    [&b"M"[..], &token(name), &[side], &shares.to_be_bytes()].concat()
}

pub(super) fn appendage(options: &[(u8, &[u8])]) -> Vec<u8> {
    let element = |(tag, value): &(u8, &[u8])| [&[value.len() as u8 + 1, *tag], *value].concat();
    let elements: Vec<u8> = options.iter().flat_map(element).collect();
    [&(elements.len() as u16).to_be_bytes()[..], &elements].concat()
}

pub(super) fn enter50(
    number: u32,
    (side, shares, cents, display): (u8, u32, u64, u8),
    options: &[(u8, &[u8])],
) -> Vec<u8> {
    let mut out = vec![b'O'];
    out.u32(number).u8(side).u32(shares).bytes(b"ZVZZT   ").u64(cents * 100).u8(b'5').u8(display);
    out.bytes(b"ANN").bytes(&token("CLIENT")).bytes(&appendage(options));
    out
}

pub(super) fn replace50(old: u32, new: u32, shares: u32, cents: u64) -> Vec<u8> {
    let mut out = vec![b'U'];
    out.u32(old).u32(new).u32(shares).u64(cents * 100).bytes(b"5YN").bytes(&token("NEW")).u16(0);
    out
}

pub(super) fn cancel50(number: u32, leave: u32) -> Vec<u8> {
    [&b"X"[..], &number.to_be_bytes(), &leave.to_be_bytes()].concat()
}

pub(super) fn enter_rash(
    name: &str,
    side: char,
    shares: u32,
    cents: u32,
    display: char,
) -> Vec<u8> {
    let order = format!("O{name:14}{side}{shares:06}ZVZZT   {cents:08}0099999    {display}");
    let (sizes, no_peg) = ("0".repeat(12), "N+0000000000");
    format!("{order}{sizes}{no_peg}0000000000{no_peg}A000000INET{:32}", "CUSTOMER").into_bytes()
}

/// Fields, written with `|` between them.
pub(super) fn fields(text: &str) -> Vec<u8> {
    format!("{}|", text.trim_end_matches('|')).replace('|', "\x01").into_bytes()
}

/// A FIX or FLITE order's body. The fields of `more` overrule the defaults.
pub(super) fn enter_fix(name: &str, side: u8, shares: u32, more: &str) -> Vec<u8> {
    fields(&format!("35=D|11={name}|{more}|55=ZVZZT|54={side}|38={shares}|40=2|47=A"))
}

/// A whole FIX message around `body`.
pub(super) fn framed(body: &str) -> Vec<u8> {
    let body = fields(body);
    with_checksum([fields(&format!("8=FIX.4.2|9={}", body.len())), body].concat())
}

pub(super) fn with_checksum(message: Vec<u8>) -> Vec<u8> {
    let sum = message.iter().map(|&byte| u32::from(byte)).sum::<u32>() % 256;
    [message, fields(&format!("10={sum:03}"))].concat()
}

pub(super) fn utc_text(utc_ns: u64) -> String {
    let time = jiff::Timestamp::from_nanosecond(utc_ns.into()).unwrap();
    time.strftime("%Y%m%d-%H:%M:%S").to_string()
}

pub(super) fn packet(kind: u8, payload: &[u8]) -> Vec<u8> {
    [&(payload.len() as u16 + 1).to_be_bytes()[..], &[kind], payload].concat()
}

pub(super) fn login(user: &str, password: &str, session: &str, sequence: u64) -> Vec<u8> {
    packet(b'L', format!("{user:6}{password:10}{session:10}{sequence:>20}").as_bytes())
}
