//! The FIX 4.2 session layer, which FLITE shares: logon, heartbeats, resend and gap fill.

mod inbound;
mod outbound;
mod validate;

use std::collections::BTreeMap;

use midpeg_engine::Time;

use self::inbound::{Inbound, say};
use self::outbound::Outbound;
use self::validate::{Fault, validate};
use super::{Credentials, DAY_IS_OVER, Denied, Host, Past, Session};
use crate::exchange::PortInput;
use crate::protocol::MessageRule;
use crate::tagvalue::tag::{self, *};
use crate::tagvalue::{self, Fields, Frame, PutField, begin_stored, next_frame, utc_ns};

/// How far a SendingTime may be from the venue's UTC.
const MAX_CLOCK_ERROR_NS: u64 = 120 * Time::SECOND_NS;
const MAX_HEARTBEAT_SECONDS: u64 = 3600;
/// How long the venue waits for the answer to its Logout.
const LOGOUT_WAIT_NS: u64 = 2 * Time::SECOND_NS;
/// Messages kept while a gap is filled. Later ones come again with the resend.
const MAX_EARLY_MESSAGES: usize = 1024;
/// A gap that does not narrow for this long ends the session.
const GAP_WAIT_NS: u64 = 5 * Time::SECOND_NS;
/// Bytes of garbage in a row that end the session.
const MAX_GARBAGE_LEN: usize = 4 * tagvalue::MAX_MESSAGE_LEN;
/// The TargetSubID of a Logon that asks for the messages of the day before.
const PREVIOUS: &[u8] = b"PREVIOUS";

pub(crate) struct FixSession {
    rules: &'static [MessageRule],
    outbound: Outbound,
    port: Option<usize>,
    /// 0 for no heartbeats.
    heartbeat_ns: u64,
    last_heard_ns: u64,
    last_sent_ns: u64,
    is_test_request_out: bool,
    /// Messages that came ahead of their turn; empty for one already acted on.
    early: BTreeMap<u64, Vec<u8>>,
    /// A resend request is outstanding until this number has been passed.
    gap_end: u64,
    /// The highest number that has come ahead of its turn.
    highest_early: u64,
    /// While there is a gap: the number awaited, and since when.
    awaited: Option<(u64, u64)>,
    garbage_len: usize,
    /// When the wait for the answer to the venue's Logout ends, and why it was sent.
    logging_out: Option<(u64, String)>,
    ending: Option<String>,
    past: Option<Past>,
}

fn is_timely(fields: &Fields<'_>, now_ns: u64) -> bool {
    utc_ns(fields.text(SENDING_TIME))
        .is_some_and(|sent| sent.abs_diff(now_ns) <= MAX_CLOCK_ERROR_NS)
}

impl FixSession {
    /// A session of the venue `comp_id` that accepts the application messages in `rules`.
    pub(crate) fn new(comp_id: &str, rules: &'static [MessageRule]) -> FixSession {
        FixSession {
            rules,
            outbound: Outbound::new(comp_id.as_bytes()),
            port: None,
            heartbeat_ns: 0,
            last_heard_ns: 0,
            last_sent_ns: 0,
            is_test_request_out: false,
            early: BTreeMap::new(),
            gap_end: 0,
            highest_early: 0,
            awaited: None,
            garbage_len: 0,
            logging_out: None,
            ending: None,
            past: None,
        }
    }

    fn on_garbage(&mut self, length: usize, host: &mut dyn Host) {
        self.garbage_len += length;
        if let Some(port) = self.port {
            let why = "its framing, length, checksum or fields are wrong";
            host.complain(port, format_args!("{length} bytes were dropped as garbled: {why}"));
        }
        if self.port.is_none() || self.garbage_len > MAX_GARBAGE_LEN {
            self.end("bytes that are not FIX", host);
        }
    }

    fn on_message(&mut self, bytes: &[u8], host: &mut dyn Host) {
        let has_type = |fields: &Fields<'_>| {
            fields.0.get(2).is_some_and(|&(tag, value)| tag == MSG_TYPE && !value.is_empty())
        };
        let Some(fields) = Fields::parse(bytes).filter(has_type) else {
            return self.on_garbage(bytes.len(), host);
        };
        (self.last_heard_ns, self.garbage_len) = (host.steady_ns(), 0);
        self.is_test_request_out = false;
        let Some(sequence) = fields.integer(MSG_SEQ_NUM) else {
            return self.end("MsgSeqNum is missing", host);
        };
        match self.port {
            Some(port) => self.handle(&mut Inbound { host, port, fields, sequence }, bytes),
            None => {
                let outcome = self.check_logon(&fields, host).and_then(|login| {
                    if fields.text(TARGET_SUB_ID) == PREVIOUS && login != Err(Denied::Credentials) {
                        let past = host.recall(login).ok_or("there is no day before to fetch")?;
                        self.recall(past, &fields, host.utc_ns());
                        return Err(DAY_IS_OVER);
                    }
                    login.map_err(Denied::text)
                });
                match outcome {
                    Ok(port) => self.log_on(&mut Inbound { host, port, fields, sequence }),
                    Err(why) => self.lose(why),
                }
            }
        }
    }

    /// Answers under the numbers of the day before: a Logon, that day's reports again, and a Logout.
    fn recall(&mut self, mut past: Past, logon: &Fields<'_>, utc_ns: u64) {
        let (stream, heartbeat) = (&mut past.stream, logon.integer(HEART_BT_INT).unwrap_or(0));
        self.outbound.client = logon.text(SENDER_COMP_ID).to_vec();
        stream.push(|out| {
            begin_stored(out, b"A", utc_ns).value(ENCRYPT_METHOD, 0).value(HEART_BT_INT, heartbeat);
        });
        self.outbound.start_at_newest(stream);
        let had = logon.integer(LAST_MSG_SEQ_NUM_PROCESSED).unwrap_or(0);
        self.outbound.resend(had.saturating_add(1), 0, stream);
        stream.push(|out| _ = begin_stored(out, b"5", utc_ns).value(TEXT, DAY_IS_OVER));
        self.past = Some(past);
    }

    /// If it is a sound Logon, the port that it opens or why it opens none.
    fn check_logon(
        &self,
        fields: &Fields<'_>,
        host: &dyn Host,
    ) -> Result<Result<usize, Denied>, &'static str> {
        let require = |condition: bool, why| if condition { Ok(()) } else { Err(why) };
        require(fields.text(tag::BEGIN_STRING) == tagvalue::BEGIN_STRING, "not FIX 4.2")?;
        require(fields.text(MSG_TYPE) == b"A", "the first message is not a Logon")?;
        validate(fields, self.rules).map_err(|fault| fault.text)?;
        require(fields.text(TARGET_COMP_ID) == self.outbound.venue, "wrong TargetCompID")?;
        require(is_timely(fields, host.utc_ns()), Fault::SENDING_TIME.text)?;
        let heartbeat = fields.integer(HEART_BT_INT).unwrap_or(0);
        require(heartbeat <= MAX_HEARTBEAT_SECONDS, "HeartBtInt is above 3600")?;
        let password = fields.get(PASSWORD).or(fields.get(RAW_DATA));
        let credentials = Credentials { user: fields.text(SENDER_COMP_ID), password };
        Ok(host.authenticate(credentials))
    }

    fn log_on(&mut self, logon: &mut Inbound<'_>) {
        self.port = Some(logon.port);
        self.outbound.client = logon.fields.text(SENDER_COMP_ID).to_vec();
        let heartbeat = logon.fields.integer(HEART_BT_INT).unwrap_or(0).min(MAX_HEARTBEAT_SECONDS);
        (self.heartbeat_ns, self.last_sent_ns) =
            (heartbeat * Time::SECOND_NS, logon.host.steady_ns());
        let is_reset = logon.fields.is_set(RESET_SEQ_NUM_FLAG);
        if is_reset {
            logon.host.note(logon.port, PortInput::Reset);
        }
        let is_too_low = logon.sequence < logon.expected();
        if is_too_low {
            self.end_for_low_sequence(logon);
        } else {
            logon.say(b"A", |out| {
                out.value(ENCRYPT_METHOD, 0).value(HEART_BT_INT, heartbeat);
                if is_reset { out.field(RESET_SEQ_NUM_FLAG, b"Y") } else { out }
            });
        }
        // The answer goes first; the client asks for whatever it missed before that.
        self.outbound.start_at_newest(logon.host.stream(logon.port));
        if !is_too_low {
            logon.host.note(logon.port, PortInput::Login);
            self.count_or_await_gap(logon);
        }
    }

    /// Starts both numberings again. Reports that were about to be sent follow the answer.
    fn reset_in_session(&mut self, logon: &mut Inbound<'_>) {
        // This waits for the reports of the orders before it.
        logon.host.note(logon.port, PortInput::Login);
        let unsent = self.outbound.unsent(logon.host.stream(logon.port));
        (self.early, self.gap_end, self.highest_early) = (BTreeMap::new(), 0, 0);
        self.log_on(logon);
        unsent.iter().for_each(|stored| logon.host.note(logon.port, PortInput::Say(stored)));
    }

    fn handle(&mut self, message: &mut Inbound<'_>, bytes: &[u8]) {
        let msg_type = message.fields.text(MSG_TYPE);
        if let Some((_, why)) = self.logging_out.take_if(|_| msg_type == b"5") {
            message.count();
            return self.lose(&why);
        }
        if self.logging_out.is_some() || !self.is_acceptable(message) {
            return;
        }
        // These four are acted on whatever their number, or two gaps could wait on each other.
        match msg_type {
            b"5" => {
                message.count();
                message.say(b"5", |out| out);
                self.lose("logged out");
            }
            b"2" => {
                let number = |tag| message.fields.integer(tag).unwrap_or(0);
                let stream = message.host.stream(message.port);
                if !self.outbound.resend(number(BEGIN_SEQ_NO), number(END_SEQ_NO), stream) {
                    return self.end("too many resend requests", message.host);
                }
                self.count_or_await_gap(message);
            }
            b"4" if !message.fields.is_set(GAP_FILL_FLAG) => message.reset_sequence(),
            b"A" if message.fields.is_set(RESET_SEQ_NUM_FLAG) => self.reset_in_session(message),
            _ if message.sequence > message.expected() => self.await_gap(message, bytes),
            _ if message.sequence < message.expected() => self.on_duplicate(message),
            _ => message.act_in_turn(bytes, self.rules),
        }
    }

    /// Rejects, and perhaps logs out, if it is not.
    fn is_acceptable(&mut self, message: &mut Inbound<'_>) -> bool {
        let fields = &message.fields;
        if fields.text(tag::BEGIN_STRING) != tagvalue::BEGIN_STRING {
            message.count();
            self.log_out(message, "Incorrect BeginString", true);
        } else if let Err(fault) = validate(fields, self.rules) {
            message.reject(fault);
        } else if fields.text(SENDER_COMP_ID) != self.outbound.client
            || fields.text(TARGET_COMP_ID) != self.outbound.venue
        {
            self.reject_and_log_out(message, Fault::COMP_ID);
        } else if !is_timely(fields, message.host.utc_ns()) {
            self.reject_and_log_out(message, Fault::SENDING_TIME);
        } else {
            return true;
        }
        false
    }

    fn count_or_await_gap(&mut self, message: &mut Inbound<'_>) {
        if message.sequence > message.expected() {
            self.await_gap(message, &[]);
        } else {
            message.count();
        }
    }

    fn await_gap(&mut self, message: &mut Inbound<'_>, bytes: &[u8]) {
        if self.early.len() < MAX_EARLY_MESSAGES {
            self.early.insert(message.sequence, bytes.to_vec());
        }
        self.highest_early = self.highest_early.max(message.sequence);
        let expected = message.expected();
        if expected >= self.gap_end {
            self.gap_end = message.sequence;
            message.say(b"2", |out| out.value(BEGIN_SEQ_NO, expected).value(END_SEQ_NO, 0));
        }
    }

    /// Acts on the early messages whose turn has come.
    fn catch_up(&mut self, host: &mut dyn Host) {
        while let Some(port) = self.port.filter(|_| self.ending.is_none())
            && let Some(first) = self.early.first_entry()
            && *first.key() <= host.next_inbound(port)
        {
            let (sequence, bytes) = first.remove_entry();
            if sequence == host.next_inbound(port) {
                let fields = Fields::parse(&bytes).unwrap_or_default();
                Inbound { host, port, fields, sequence }.act_in_turn(&bytes, self.rules);
            }
        }
    }

    /// The number that the client was asked for and has not sent in time, if there is one.
    fn overdue(&mut self, expected: u64, now_ns: u64) -> Option<u64> {
        let since = self
            .awaited
            .filter(|awaited| awaited.0 == expected)
            .map_or(now_ns, |awaited| awaited.1);
        self.awaited = (expected <= self.highest_early).then_some((expected, since));
        self.awaited.filter(|_| now_ns - since >= GAP_WAIT_NS).map(|_| expected)
    }

    fn on_duplicate(&mut self, message: &mut Inbound<'_>) {
        let fields = &message.fields;
        if !fields.is_set(POSS_DUP_FLAG) {
            self.end_for_low_sequence(message);
        } else if fields.text(MSG_TYPE) != b"4" {
            match fields.get(ORIG_SENDING_TIME) {
                None => message.reject(Fault::MISSING_TAG.at(ORIG_SENDING_TIME)),
                Some(first) if utc_ns(first) > utc_ns(fields.text(SENDING_TIME)) => {
                    self.reject_and_log_out(message, Fault::SENDING_TIME);
                }
                Some(_) => {}
            }
        }
    }

    fn end_for_low_sequence(&mut self, message: &mut Inbound<'_>) {
        let (expected, received) = (message.expected(), message.sequence);
        let why = format!("MsgSeqNum too low, expecting {expected} but received {received}");
        self.end(&why, message.host);
    }

    fn reject_and_log_out(&mut self, message: &mut Inbound<'_>, fault: Fault) {
        message.reject(fault);
        self.log_out(message, fault.text, false);
    }

    /// Sends a Logout and waits a while for the answer.
    fn log_out(&mut self, message: &mut Inbound<'_>, why: &str, says_why: bool) {
        message.say(b"5", |out| if says_why { out.value(TEXT, why) } else { out });
        self.logging_out = Some((message.host.steady_ns() + LOGOUT_WAIT_NS, why.to_owned()));
    }
}

impl Session for FixSession {
    fn receive(&mut self, bytes: &[u8], host: &mut dyn Host) -> usize {
        let mut used = 0;
        while self.ending.is_none() {
            match next_frame(&bytes[used..]) {
                Frame::Incomplete => break,
                Frame::Oversized => self.end("a message longer than 4096 bytes", host),
                Frame::Garbled(length) => {
                    self.on_garbage(length, host);
                    used += length;
                }
                Frame::Whole(length) => {
                    self.on_message(&bytes[used..used + length], host);
                    self.catch_up(host);
                    used += length;
                }
            }
        }
        used
    }

    fn on_timer(&mut self, host: &mut dyn Host) {
        let Some(port) = self.port.filter(|_| self.ending.is_none()) else { return };
        let now = host.steady_ns();
        // A fifth is allowed for transmission.
        let patience_ns = self.heartbeat_ns + self.heartbeat_ns / 5;
        let silence_ns = now - self.last_heard_ns;
        if let Some((deadline, why)) = &self.logging_out {
            self.ending = (now >= *deadline).then(|| why.clone());
        } else if let Some(number) = self.overdue(host.next_inbound(port), now) {
            self.end(&format!("message {number} was asked for again, and has not come"), host);
        } else if self.heartbeat_ns == 0 {
            // The client has asked for no heartbeats either way.
        } else if silence_ns >= 2 * patience_ns {
            self.lose("no heartbeat");
        } else if self.is_test_request_out {
            // The answer, or the time-out, comes before any more heartbeats.
        } else if silence_ns >= patience_ns {
            say(host, port, b"1", |out| out.field(TEST_REQ_ID, b"TEST"));
            self.is_test_request_out = true;
        } else if now - self.last_sent_ns >= self.heartbeat_ns {
            say(host, port, b"0", |out| out);
            self.last_sent_ns = now;
        }
    }

    fn transmit(&mut self, host: &dyn Host, out: &mut Vec<u8>) {
        let Some(stream) = Past::stream_or(&self.past, self.port, host) else { return };
        let start = out.len();
        self.outbound.transmit(stream, host.utc_ns(), out);
        if out.len() > start {
            self.last_sent_ns = host.steady_ns();
        }
    }

    fn end(&mut self, why: &str, host: &mut dyn Host) {
        if let (Some(port), None, None) = (self.port, &self.ending, &self.logging_out) {
            say(host, port, b"5", |out| out.value(TEXT, why));
        }
        self.lose(why);
    }

    fn lose(&mut self, why: &str) {
        self.ending.get_or_insert_with(|| why.to_owned());
    }

    fn port(&self) -> Option<usize> {
        self.port
    }

    fn recalled(&self) -> Option<usize> {
        self.past.as_ref().filter(|_| self.port.is_none()).map(|past| past.port)
    }

    fn part(&mut self, host: &dyn Host) {
        self.past = self.past.take().or_else(|| Past::of(self.port, host));
    }

    fn ending(&self) -> Option<&str> {
        self.ending.as_deref()
    }
}
