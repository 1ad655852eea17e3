//! All that one trading day leaves to the next.
//!
//! No order outlives its day, so nothing here depends on the engine's layout or its rules. Journals
//! hold it as postcard: a new layout is a new variant, and an old one never changes.

use midpeg_engine::Time;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::{Input, Listing, State, Yesterday};
use crate::protocol::Malformed;
use crate::stream::Stream;

/// A FIX port whose numbers go on can still be sent this many of the last day's messages.
const CARRIED_MESSAGES: u64 = 10_000;
/// The last day's messages that can be fetched after a restart, shared equally among the ports,
/// and the least that each gets.
const RECALLED_MESSAGES: u64 = 200_000;
const MIN_RECALLED_MESSAGES: u64 = 100;

#[derive(Serialize, Deserialize)]
pub(crate) enum Checkpoint {
    /// The venue's first day.
    None,
    V1(Carried),
    /// With each port's last messages.
    V2(Carried, Vec<Tail>),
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
    tail: Tail,
}

/// The end of a stream.
#[derive(Serialize, Deserialize)]
pub(crate) struct Tail {
    first_sequence: u64,
    messages: Vec<ByteBuf>,
}

impl Tail {
    fn of(stream: &Stream, count: u64) -> Tail {
        let next = stream.next_sequence();
        let messages: Vec<_> =
            stream.since(next.saturating_sub(count)).map(ByteBuf::from).collect();
        Tail { first_sequence: next - messages.len() as u64, messages }
    }

    fn into_stream(self) -> Stream {
        let mut stream = Stream::starting_at(self.first_sequence);
        self.messages.iter().for_each(|message| stream.push(|out| out.extend_from_slice(message)));
        stream
    }
}

impl Checkpoint {
    /// Of a day that is over. `keeps_numbers` says which ports' sequence numbers go on.
    pub(crate) fn of(state: &State, keeps_numbers: impl Fn(usize) -> bool) -> Checkpoint {
        let ports = state.ports.iter().enumerate().map(|(index, port)| {
            let (received, tail) = match keeps_numbers(index) {
                true => (port.received, Tail::of(&port.stream, CARRIED_MESSAGES)),
                false => (0, Tail::of(&Stream::default(), 0)),
            };
            CarriedPort { reports: port.reports, is_blocked: port.is_blocked, received, tail }
        });
        let share = || (RECALLED_MESSAGES / state.ports.len() as u64).max(MIN_RECALLED_MESSAGES);
        let tails = state.ports.iter().map(|port| Tail::of(&port.stream, share())).collect();
        let carried = Carried {
            last_order: state.last_order,
            last_match: state.last_match,
            session_name: state.session_name,
            clock: state.clock,
            early_close: state.early_close,
            capture: state.capture,
            played: state.played,
            listings: state.listings.clone(),
            ports: ports.collect(),
        };
        Checkpoint::V2(carried, tails)
    }

    /// The one in a journal record's inputs.
    pub(crate) fn among(mut inputs: &[u8]) -> Option<Checkpoint> {
        loop {
            match postcard::take_from_bytes(inputs).ok()? {
                (Input::BeginDay(bytes), _) => return Checkpoint::decode(bytes).ok(),
                (_, rest) => inputs = rest,
            }
        }
    }

    pub(crate) fn into_yesterday(self) -> Option<Yesterday> {
        let Checkpoint::V2(Carried { session_name, .. }, tails) = self else { return None };
        Some(Yesterday {
            session_name,
            streams: tails.into_iter().map(Tail::into_stream).collect(),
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
        let (Checkpoint::V1(carried) | Checkpoint::V2(carried, _)) = self else { return };
        (state.last_order, state.last_match) = (carried.last_order, carried.last_match);
        (state.session_name, state.clock) = (carried.session_name, carried.clock);
        (state.capture, state.played) = (carried.capture, carried.played);
        state.early_close = carried.early_close;
        state.listings.iter_mut().zip(carried.listings).for_each(|(new, old)| *new = old);
        for (port, old) in state.ports.iter_mut().zip(carried.ports) {
            (port.reports, port.is_blocked) = (old.reports, old.is_blocked);
            (port.received, port.stream) = (old.received, old.tail.into_stream());
        }
    }
}
