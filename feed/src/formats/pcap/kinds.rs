//! Which feed a packet is of, and the names of those that we do not read.

use std::collections::BTreeMap;

use super::iex;
use super::sip::block::{block, is_cts};
use crate::formats::itch::length_of;
use crate::formats::mold::Packet;
use crate::input::source::Context;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Itch,
    Iex,
    Sip,
}

impl Kind {
    pub(super) fn of(payload: &[u8]) -> Option<Kind> {
        if iex::numbering(payload).is_some() {
            return Some(Kind::Iex);
        }
        let is_itch = Packet::parse(payload).is_some_and(has_itch);
        block(payload).map(|_| Kind::Sip).or(is_itch.then_some(Kind::Itch))
    }
}

pub(super) fn has_itch(packet: Packet) -> bool {
    let is_itch =
        |message: &[u8]| message.first().and_then(|&kind| length_of(kind)) == Some(message.len());
    packet.messages().any(is_itch)
}

pub(super) fn is_heartbeat(payload: &[u8]) -> bool {
    payload.len() == 20 && Packet::parse(payload).is_some()
}

/// Counts of the packets that were left out, by what they seem to be.
#[derive(Default)]
pub(super) struct Others {
    feeds: BTreeMap<&'static str, u64>,
    pub(super) total: u64,
}

impl Others {
    /// `None` for a packet that is not UDP.
    pub(super) fn count(&mut self, payload: Option<&[u8]>) {
        self.total += 1;
        if let Some(name) = payload.and_then(name_of) {
            *self.feeds.entry(name).or_default() += 1;
        }
    }

    /// The feed that has the most packets.
    pub(super) fn chief(&self) -> Option<&'static str> {
        self.feeds.iter().max_by_key(|feed| feed.1).map(|feed| *feed.0)
    }

    pub(super) fn report(&self, cx: &mut Context) {
        if self.total > 0 {
            cx.count("packets_of_other_traffic", self.total);
        }
        for (name, count) in &self.feeds {
            cx.warn(format!("left out {count} packets of {name}; a capture is read as one feed"));
        }
    }
}

fn name_of(payload: &[u8]) -> Option<&'static str> {
    let first = Packet::parse(payload).and_then(|packet| packet.messages().next());
    Some(match (Kind::of(payload), first) {
        (Some(Kind::Itch), _) => "ITCH 5.0",
        (Some(Kind::Iex), _) => "IEX TOPS",
        (Some(Kind::Sip), _) => "a consolidated quote feed",
        _ if iex::is_deep(payload) => "IEX DEEP",
        _ if is_cts(payload) => "CTA's CTS trade feed",
        (_, Some([b'1'..=b'9', b'T', ..])) => "UTP's UTDF trade feed",
        (_, Some(message @ [b'Q', ..])) if message.len() == 34 => "Nasdaq Basic's BBO feed",
        (_, Some(message @ [b'T', ..])) if message.len() == 41 => "Nasdaq Last Sale",
        (_, Some([b'T', _, _, _, _])) => "ITCH 4, or another market's ITCH",
        (_, Some(_)) => "a MoldUDP64 feed that is not ITCH 5.0",
        _ => return None,
    })
}
