//! From a FIX port's stream to the wire: headers, resends and gap fills.
//!
//! The stream holds each message as the time it was made and its body, starting with MsgType.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::ops::Range;

use super::validate::is_session_message;
use crate::session::SEND_BUFFER_LEN;
use crate::stream::Stream;
use crate::tagvalue::tag::*;
use crate::tagvalue::{PutField, begin_stored, put_frame, split_first_field};
use crate::wire::{Put, u64_at};

/// Resend requests that may wait to be served.
const MAX_WAITING_RESENDS: usize = 16;

fn is_resendable(stored: &[u8]) -> bool {
    let (first, _) = split_first_field(&stored[8..]);
    !is_session_message(&first[b"35=".len()..first.len() - 1])
}

struct Resend {
    /// It is served once the messages below this number have been sent for the first time.
    after: u64,
    range: Range<u64>,
}

pub(super) struct Outbound {
    pub venue: Vec<u8>,
    pub client: Vec<u8>,
    /// The next message to send for the first time.
    cursor: u64,
    resends: VecDeque<Resend>,
    body: Vec<u8>,
}

impl Outbound {
    pub(super) fn new(venue: &[u8]) -> Outbound {
        Outbound {
            venue: venue.to_vec(),
            client: Vec::new(),
            cursor: 0,
            resends: VecDeque::new(),
            body: Vec::new(),
        }
    }

    /// The application messages that have not been sent even once.
    pub(super) fn unsent(&self, stream: &Stream) -> Vec<Vec<u8>> {
        stream
            .since(self.cursor)
            .filter(|stored| is_resendable(stored))
            .map(Cow::into_owned)
            .collect()
    }

    /// Goes on from the stream's newest message, and drops the resends in hand.
    pub(super) fn start_at_newest(&mut self, stream: &Stream) {
        self.cursor = stream.next_sequence() - 1;
        self.resends.clear();
    }

    /// Queues `first` to `last`, where 0 means the newest. False if too many requests wait.
    pub(super) fn resend(&mut self, first: u64, last: u64, stream: &Stream) -> bool {
        let after = stream.next_sequence();
        let end = if last == 0 { after } else { after.min(last + 1) };
        self.resends.push_back(Resend { after, range: first.max(1)..end });
        self.resends.len() <= MAX_WAITING_RESENDS
    }

    pub(super) fn transmit(&mut self, stream: &Stream, utc_ns: u64, out: &mut Vec<u8>) {
        while out.len() < SEND_BUFFER_LEN {
            if let Some(mut resend) = self.resends.pop_front_if(|next| next.after <= self.cursor) {
                if !resend.range.is_empty() {
                    resend.range.start = self.put_again(stream, &resend.range, utc_ns, out);
                    self.resends.push_front(resend);
                }
            } else if let Some(stored) = stream.get(self.cursor) {
                self.put(&stored, self.cursor, false, utc_ns, out);
                self.cursor += 1;
            } else {
                break;
            }
        }
    }

    /// Sends the first of `range` again, or one gap fill for a run of session messages.
    /// Returns the next number still wanted.
    fn put_again(
        &mut self,
        stream: &Stream,
        range: &Range<u64>,
        utc_ns: u64,
        out: &mut Vec<u8>,
    ) -> u64 {
        let resendable = |sequence| stream.get(sequence).filter(|stored| is_resendable(stored));
        if let Some(stored) = resendable(range.start) {
            self.put(&stored, range.start, true, utc_ns, out);
            return range.start + 1;
        }
        let next = range.clone().find(|&next| resendable(next).is_some()).unwrap_or(range.end);
        let mut gap_fill = Vec::new();
        begin_stored(&mut gap_fill, b"4", utc_ns)
            .value(NEW_SEQ_NO, next)
            .field(GAP_FILL_FLAG, b"Y");
        self.put(&gap_fill, range.start, true, utc_ns, out);
        next
    }

    fn put(
        &mut self,
        stored: &[u8],
        sequence: u64,
        is_again: bool,
        utc_ns: u64,
        out: &mut Vec<u8>,
    ) {
        let (msg_type, rest) = split_first_field(&stored[8..]);
        let body = &mut self.body;
        body.clear();
        body.bytes(msg_type).value(MSG_SEQ_NUM, sequence);
        if is_again {
            body.field(POSS_DUP_FLAG, b"Y");
        }
        body.field(SENDER_COMP_ID, &self.venue).time(SENDING_TIME, utc_ns);
        body.field(TARGET_COMP_ID, &self.client);
        if is_again {
            // The system clock may have been set back across a restart.
            body.time(ORIG_SENDING_TIME, u64_at(stored, 0).min(utc_ns));
        }
        put_frame(out, body.bytes(rest));
    }
}
