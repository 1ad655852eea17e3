//! What the journal records. It is encoded with postcard, which numbers variants by their order:
//! add new ones at the end, and change none.

use midpeg_engine::{Price, SymbolId};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum Input<'a> {
    /// The process has started, so every client has been disconnected.
    Start {
        utc_offset_ns: i64,
    },
    /// The digest of all results before this record, by which a restart knows that it repeats them.
    Check(u32),
    Port(usize, #[serde(borrow)] PortInput<'a>),
    Market(SymbolId, News),
    /// The quote capture has been played up to this many of its commands.
    Played(u64),
    /// The capture is the one with this fingerprint. Another than before plays from its start.
    Capture(u32),
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum PortInput<'a> {
    Login,
    Logout,
    /// An order entry message.
    Message(#[serde(with = "serde_bytes")] &'a [u8]),
    /// The sequence number that the FIX client must use next.
    Expect(u64),
    /// FIX numbering restarts at 1, both ways.
    Reset,
    /// A FIX session message for the port's stream.
    Say(#[serde(with = "serde_bytes")] &'a [u8]),
}

/// What the other markets say of a symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum News {
    Quote { bid: Option<Price>, ask: Option<Price> },
    Halt,
    Resume,
}
