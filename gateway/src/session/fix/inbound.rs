//! One message from a FIX client, and the answers that need no session state.

use super::validate::Fault;
use crate::exchange::PortInput;
use crate::log::Quoted;
use crate::protocol::MessageRule;
use crate::session::Host;
use crate::tagvalue::tag::*;
use crate::tagvalue::{Fields, PutField, begin_stored};

/// A routing tag of a Reject, and the tag of the rejected message that it comes from.
const REVERSE_ROUTES: [(u32, u32); 6] =
    [(115, 128), (116, 129), (128, 115), (129, 116), (144, 145), (145, 144)];

/// A message from a client that has logged on, and the venue that it acts on.
pub(super) struct Inbound<'a> {
    pub host: &'a mut dyn Host,
    pub port: usize,
    pub fields: Fields<'a>,
    pub sequence: u64,
}

impl Inbound<'_> {
    pub(super) fn expected(&self) -> u64 {
        self.host.next_inbound(self.port)
    }

    pub(super) fn expect(&mut self, sequence: u64) {
        self.host.note(self.port, PortInput::Expect(sequence));
    }

    /// Counts the message, if it is the one expected.
    pub(super) fn count(&mut self) {
        if self.sequence == self.expected() {
            self.expect(self.sequence + 1);
        }
    }

    pub(super) fn say(
        &mut self,
        msg_type: &[u8],
        fields: impl FnOnce(&mut Vec<u8>) -> &mut Vec<u8>,
    ) {
        say(self.host, self.port, msg_type, fields);
    }

    pub(super) fn reject(&mut self, fault: Fault) {
        let mut body = Vec::new();
        for (own, theirs) in REVERSE_ROUTES {
            if let Some(value) = self.fields.get(theirs).filter(|value| !value.is_empty()) {
                body.field(own, value);
            }
        }
        body.value(REF_SEQ_NUM, self.sequence).value(TEXT, fault.text);
        if let Some(tag) = fault.tag {
            body.value(REF_TAG_ID, tag as i32);
        }
        body.field(REF_MSG_TYPE, self.fields.text(MSG_TYPE));
        if let Some(code) = fault.code {
            body.value(SESSION_REJECT_REASON, code);
        }
        let tag = fault.tag.map(|tag| format!(" (tag {})", tag as i32)).unwrap_or_default();
        self.complain(format_args!("was rejected: {}{tag}", fault.text));
        self.say(b"3", |out| {
            out.append(&mut body);
            out
        });
        self.count();
    }

    fn complain(&mut self, outcome: std::fmt::Arguments<'_>) {
        let (sequence, msg_type) = (self.sequence, Quoted(self.fields.text(MSG_TYPE)));
        self.host
            .complain(self.port, format_args!("message {sequence}, of type {msg_type}, {outcome}"));
    }

    /// Acts on a valid message that has the expected number. No bytes stand for one already acted on.
    pub(super) fn act_in_turn(&mut self, bytes: &[u8], rules: &[MessageRule]) {
        const UNSUPPORTED_TYPE: u8 = 3;
        let (msg_type, sequence) = (self.fields.text(MSG_TYPE), self.sequence);
        match msg_type {
            b"" | b"0" | b"A" => self.count(),
            b"1" => {
                let id = self.fields.text(TEST_REQ_ID);
                self.count();
                self.say(b"0", |out| out.field(TEST_REQ_ID, id));
            }
            b"3" | b"j" => {
                let [ours, tag, why] =
                    [REF_SEQ_NUM, REF_TAG_ID, TEXT].map(|tag| Quoted(self.fields.text(tag)));
                self.complain(format_args!("rejects our message {ours} at tag {tag}: {why}"));
                self.count();
            }
            b"4" => self.reset_sequence(),
            _ if rules.iter().all(|rule| rule.msg_type != msg_type) => {
                self.complain(format_args!("was rejected: the venue takes no such message"));
                self.count();
                self.say(b"j", |out| {
                    out.value(REF_SEQ_NUM, sequence).field(TEXT, b"Unsupported Message Type");
                    out.field(REF_MSG_TYPE, msg_type)
                        .value(BUSINESS_REJECT_REASON, UNSUPPORTED_TYPE)
                });
            }
            _ => match self.host.record(self.port, PortInput::Message(bytes)) {
                Ok(()) => self.count(),
                Err(_) => self.reject(Fault::BAD_VALUE),
            },
        }
    }

    pub(super) fn reset_sequence(&mut self) {
        match self.fields.integer(NEW_SEQ_NO).filter(|&next| next >= self.expected()) {
            Some(next) => self.expect(next),
            None => self.reject(Fault::BAD_VALUE),
        }
    }
}

/// Adds a session message to the port's stream.
pub(super) fn say(
    host: &mut dyn Host,
    port: usize,
    msg_type: &[u8],
    fields: impl FnOnce(&mut Vec<u8>) -> &mut Vec<u8>,
) {
    let mut stored = Vec::new();
    fields(begin_stored(&mut stored, msg_type, host.utc_ns()));
    host.note(port, PortInput::Say(&stored));
}
