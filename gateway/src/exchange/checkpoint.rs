//! All that one trading day leaves to the next.
//!
//! No order outlives its day, so nothing here depends on the engine's layout or its rules. Journals
//! hold it as postcard: a new layout is a new variant, and an old one never changes.

use midpeg_engine::Time;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::{Listing, State};
use crate::protocol::Malformed;
use crate::stream::Stream;

/// A FIX port whose numbers go on can still be sent this many of the last day's messages.
const CARRIED_MESSAGES: u64 = 10_000;

#[derive(Serialize, Deserialize)]
pub(crate) enum Checkpoint {
    /// The venue's first day.
    None,
    V1(Carried),
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Carried {
    last_order: u64,
    last_match: u64,
    session_name: [u8; 10],
    clock: Option<Time>,
    early_close: Option<Time>,
    capture: u32,
    played: u64,
    listings: Vec<Listing>,
    ports: Vec<CarriedPort>,
}

#[derive(Serialize, Deserialize)]
struct CarriedPort {
    reports: u64,
    is_blocked: bool,
    received: u64,
    first_sequence: u64,
    messages: Vec<ByteBuf>,
}

impl Checkpoint {
    /// Of a day that is over. `keeps_numbers` says which ports' sequence numbers go on.
    pub(crate) fn of(state: &State, keeps_numbers: impl Fn(usize) -> bool) -> Checkpoint {
        let ports = state.ports.iter().enumerate().map(|(index, port)| {
            let (mut received, mut first_sequence, mut messages) = (0, 1, Vec::new());
            if keeps_numbers(index) {
                let next = port.stream.next_sequence();
                let recent = port.stream.since(next.saturating_sub(CARRIED_MESSAGES));
                messages = recent.map(ByteBuf::from).collect();
                (received, first_sequence) = (port.received, next - messages.len() as u64);
            }
            let (reports, is_blocked) = (port.reports, port.is_blocked);
            CarriedPort { reports, is_blocked, received, first_sequence, messages }
        });
        Checkpoint::V1(Carried {
            last_order: state.last_order,
            last_match: state.last_match,
            session_name: state.session_name,
            clock: state.clock,
            early_close: state.early_close,
            capture: state.capture,
            played: state.played,
            listings: state.listings.clone(),
            ports: ports.collect(),
        })
    }

    pub(crate) fn encode(&self) -> Vec<u8> {
        postcard::to_stdvec(self).expect("a Vec takes any write")
    }

    pub(super) fn decode(bytes: &[u8]) -> Result<Checkpoint, Malformed> {
        postcard::from_bytes(bytes).map_err(|_| Malformed)
    }

    /// `state` is that of a new journal.
    pub(super) fn restore(self, state: &mut State) {
        let Checkpoint::V1(carried) = self else { return };
        (state.last_order, state.last_match) = (carried.last_order, carried.last_match);
        (state.session_name, state.clock) = (carried.session_name, carried.clock);
        (state.capture, state.played) = (carried.capture, carried.played);
        state.early_close = carried.early_close;
        state.listings.iter_mut().zip(carried.listings).for_each(|(new, old)| *new = old);
        for (port, old) in state.ports.iter_mut().zip(carried.ports) {
            (port.reports, port.is_blocked) = (old.reports, old.is_blocked);
            (port.received, port.stream) = (old.received, Stream::starting_at(old.first_sequence));
            for message in old.messages {
                port.stream.push(|out| out.extend_from_slice(&message));
            }
        }
    }
}
