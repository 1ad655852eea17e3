//! The messages of the day before, for a client that was away when it ended.

use super::State;
use crate::stream::Stream;

pub(crate) struct Yesterday {
    pub session_name: [u8; 10],
    /// By port. One that was added since has none.
    pub streams: Vec<Stream>,
}

impl Yesterday {
    /// Of a day that is over.
    pub(crate) fn of(state: State) -> Yesterday {
        let streams = state.ports.into_iter().map(|port| port.stream).collect();
        Yesterday { session_name: state.session_name, streams }
    }
}
