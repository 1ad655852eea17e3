//! SoupBinTCP, which carries OUCH and RASH.

use midpeg_engine::Time;

use super::{Credentials, DAY_IS_OVER, Denied, Host, Past, SEND_BUFFER_LEN, Session};
use crate::exchange::PortInput;
use crate::protocol::Malformed;
use crate::stream::Stream;
use crate::wire::{Put, padded_decimal, u16_at};

/// The longest packet accepted, not counting its length field.
const MAX_PACKET_LEN: usize = 1024;
const HEARTBEAT_NS: u64 = Time::SECOND_NS;

/// The type and payload of the first packet, if all of it is there. It takes 3 bytes more than its payload.
pub(crate) fn next_packet(bytes: &[u8]) -> Result<Option<(u8, &[u8])>, Malformed> {
    if bytes.len() < 2 {
        return Ok(None);
    }
    match usize::from(u16_at(bytes, 0)) {
        length @ 1..=MAX_PACKET_LEN => {
            Ok(bytes.get(2..2 + length).map(|packet| (packet[0], &packet[1..])))
        }
        _ => Err(Malformed),
    }
}

pub(crate) fn put_packet(out: &mut Vec<u8>, kind: u8, payload: &[u8]) {
    out.u16(payload.len() as u16 + 1).u8(kind).bytes(payload);
}

pub(crate) struct SoupSession {
    idle_ns: u64,
    port: Option<usize>,
    /// The next sequenced message to send.
    cursor: u64,
    /// The answer to the login, until it is sent.
    answer: Vec<u8>,
    last_heard_ns: u64,
    last_sent_ns: u64,
    /// Whether End of Session is to follow the last message.
    owes_end: bool,
    ending: Option<String>,
    past: Option<Past>,
}

impl SoupSession {
    /// A client that sends nothing for `idle_ns` after its login is dropped.
    pub(crate) fn new(idle_ns: u64) -> SoupSession {
        SoupSession {
            idle_ns,
            port: None,
            cursor: 0,
            answer: Vec::new(),
            last_heard_ns: 0,
            last_sent_ns: 0,
            owes_end: false,
            ending: None,
            past: None,
        }
    }

    fn handle(
        &mut self,
        kind: u8,
        payload: &[u8],
        host: &mut dyn Host,
    ) -> Result<(), &'static str> {
        match (kind, self.port) {
            (b'U', Some(port)) => host
                .record(port, PortInput::Message(payload))
                .map_err(|Malformed| "a message of unknown type or the wrong length"),
            (b'+' | b'R', _) => Ok(()),
            (b'L', None) => self.log_in(payload, host),
            (b'O', _) => Err("logged out"),
            _ => Err("a packet that is unknown or out of turn"),
        }
    }

    fn log_in(&mut self, request: &[u8], host: &mut dyn Host) -> Result<(), &'static str> {
        // Version 4.1 adds a heartbeat time-out, which the venue's own overrules.
        let wanted = matches!(request.len(), 46 | 51).then(|| padded_decimal(&request[26..46]));
        let wanted = wanted.flatten().ok_or("a malformed login request")?;
        let user = request[..6].trim_ascii();
        let password = Some(request[6..16].trim_ascii());
        let session = request[16..26].trim_ascii();
        let login = host.authenticate(Credentials { user, password });
        if let Some(day) = host.yesterday().filter(|day| day.session_name == session)
            && let Some(past) = host.recall(login)
        {
            self.accept(&day.session_name, &past.stream, wanted);
            (self.past, self.owes_end) = (Some(past), true);
            return Err(DAY_IS_OVER);
        }
        let port = match login {
            Ok(port) if session.is_empty() || session == host.session_name() => Ok(port),
            Ok(_) => Err((b'S', "no such session")),
            Err(denied @ Denied::Credentials) => Err((b'A', denied.text())),
            Err(denied @ Denied::AlreadyConnected(_)) => Err((b'S', denied.text())),
        };
        let port = port.map_err(|(code, why)| {
            put_packet(&mut self.answer, b'J', &[code]);
            why
        })?;

        host.note(port, PortInput::Login);
        (self.port, self.last_sent_ns) = (Some(port), host.steady_ns());
        self.accept(host.session_name(), host.stream(port), wanted);
        Ok(())
    }

    fn accept(&mut self, session: &[u8; 10], stream: &Stream, wanted: u64) {
        let (first, end) = (stream.first_sequence(), stream.next_sequence());
        self.cursor = if wanted == 0 { end } else { wanted.clamp(first, end) };
        let accepted = [session, format!("{:>20}", self.cursor).as_bytes()].concat();
        put_packet(&mut self.answer, b'A', &accepted);
    }
}

impl Session for SoupSession {
    fn receive(&mut self, bytes: &[u8], host: &mut dyn Host) -> usize {
        self.last_heard_ns = host.steady_ns();
        let mut used = 0;
        while self.ending.is_none() {
            let outcome = match next_packet(&bytes[used..]) {
                Ok(None) => break,
                Ok(Some((kind, payload))) => {
                    used += 3 + payload.len();
                    self.handle(kind, payload, host)
                }
                Err(Malformed) => Err("a packet that is empty or longer than 1024 bytes"),
            };
            if let Err(why) = outcome {
                self.end(why, host);
            }
        }
        used
    }

    fn on_timer(&mut self, host: &mut dyn Host) {
        if self.port.is_some() && host.steady_ns() - self.last_heard_ns > self.idle_ns {
            self.end("no heartbeat", host);
        }
    }

    fn transmit(&mut self, host: &dyn Host, out: &mut Vec<u8>) {
        let start = out.len();
        out.append(&mut self.answer);
        let Some(stream) = Past::stream_or(&self.past, self.port, host) else { return };
        for message in stream.since(self.cursor) {
            if out.len() >= SEND_BUFFER_LEN {
                break;
            }
            put_packet(out, b'S', &message);
            self.cursor += 1;
        }
        if self.owes_end && self.cursor == stream.next_sequence() {
            put_packet(out, b'Z', &[]);
            self.owes_end = false;
        }
        if out.is_empty()
            && self.ending.is_none()
            && host.steady_ns() - self.last_sent_ns >= HEARTBEAT_NS
        {
            put_packet(out, b'H', &[]);
        }
        if out.len() > start {
            self.last_sent_ns = host.steady_ns();
        }
    }

    fn end(&mut self, why: &str, _host: &mut dyn Host) {
        self.lose(why);
    }

    fn end_day(&mut self, _host: &mut dyn Host) {
        self.owes_end = true;
        self.lose(DAY_IS_OVER);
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
