//! QuickFIX's acceptor scripts, run against the session layer with a simulated clock.
//!
//! They assume an application that echoes, strict tag checks, and numbering that restarts with each logon.

use std::collections::{BTreeMap, BTreeSet};

use midpeg_engine::Time;

use super::messages::{fields, utc_text, with_checksum};
use crate::exchange::PortInput;
use crate::protocol::{Malformed, MessageRule};
use crate::session::{Credentials, Denied, FixSession, Host, Session};
use crate::stream::Stream;
use crate::tagvalue::{Fields, Frame, PutField, begin_stored, next_frame};

const RULES: &[MessageRule] = &[
    MessageRule::open(b"D", &[11, 21, 55, 54, 60, 40]),
    MessageRule::open(b"d", &[320, 322]),
    MessageRule { msg_type: b"0", required: &[], optional: Some(&[112]) },
];
const STEP_NS: u64 = Time::SECOND_NS / 10;
const STEPS: usize = 200;

#[derive(Default)]
struct Echo {
    utc_ns: u64,
    stream: Stream,
    received: u64,
    is_connected: bool,
    seen: BTreeSet<Vec<u8>>,
}

impl Host for Echo {
    fn utc_ns(&self) -> u64 {
        self.utc_ns
    }

    fn steady_ns(&self) -> u64 {
        self.utc_ns()
    }

    fn complain(&mut self, _: usize, _: std::fmt::Arguments<'_>) {}

    fn session_name(&self) -> &[u8; 10] {
        &[0; 10]
    }

    fn authenticate(&self, credentials: Credentials<'_>) -> Result<usize, Denied> {
        match (credentials.user, self.is_connected) {
            (b"TW42", false) => Ok(0),
            (b"TW42", true) => Err(Denied::AlreadyConnected(0)),
            _ => Err(Denied::Credentials),
        }
    }

    fn stream(&self, _: usize) -> &Stream {
        &self.stream
    }

    fn next_inbound(&self, _: usize) -> u64 {
        self.received + 1
    }

    fn record(&mut self, _: usize, input: PortInput<'_>) -> Result<(), Malformed> {
        match input {
            PortInput::Login => self.is_connected = true,
            PortInput::Logout | PortInput::Reset => {
                *self = Echo { utc_ns: self.utc_ns, ..Echo::default() }
            }
            PortInput::Expect(next) => self.received = next - 1,
            PortInput::Say(stored) => self.stream.push(|out| out.extend(stored)),
            PortInput::Message(message) => self.echo(&Fields::parse(message).unwrap()),
        }
        Ok(())
    }
}

impl Echo {
    fn echo(&mut self, message: &Fields<'_>) {
        if self.seen.insert(message.text(11).to_vec()) || !message.is_set(97) {
            let is_body =
                |field: &&(u32, _)| ![8, 9, 10, 34, 35, 43, 49, 52, 56, 122].contains(&field.0);
            self.stream.push(|out| {
                begin_stored(out, message.text(35), self.utc_ns);
                for (tag, value) in message.0.iter().filter(is_body) {
                    out.field(*tag, value);
                }
            });
        }
    }
}

struct Link {
    session: FixSession,
    inbound: Vec<u8>,
    outbound: Vec<u8>,
}

impl Link {
    /// The next message, or `None` once the venue has closed the connection.
    fn next(&mut self, host: &mut Echo) -> Option<Vec<u8>> {
        for _ in 0..STEPS {
            self.session.transmit(host, &mut self.outbound);
            if let Frame::Whole(length) = next_frame(&self.outbound) {
                return Some(self.outbound.drain(..length).collect());
            }
            assert!(self.outbound.is_empty(), "the venue sent a garbled message");
            if self.session.ending().is_some() {
                return None;
            }
            host.utc_ns += STEP_NS;
            self.session.on_timer(host);
        }
        panic!("the venue neither answered nor closed");
    }
}

/// Fills in the times, and the length and checksum unless the script gives its own.
fn complete(text: &str, utc_ns: u64) -> Vec<u8> {
    let mut text = text.to_owned();
    while let Some((before, rest)) = text.split_once("<TIME") {
        let (shift, after) = rest.split_once('>').unwrap();
        let shift_ns = shift.parse::<i64>().unwrap_or(0) * Time::SECOND_NS as i64;
        text = format!("{before}{}{after}", utc_text(utc_ns.strict_add_signed(shift_ns)));
    }
    if !text.contains("|9=") && text.starts_with("8=") {
        let (begin, body) = text.split_once('|').unwrap();
        let length = body.find("|10=").map_or(body.len(), |end| end + 1);
        text = format!("{begin}|9={length}|{body}");
    }
    if text.contains("|10=") { fields(&text) } else { with_checksum(fields(&text)) }
}

/// The fields in tag order. Times, and the length and checksum that follow from them, count by presence.
fn comparable(message: &[u8]) -> Vec<String> {
    let mut fields = Fields::parse(message).unwrap().0;
    fields.retain(|field| field.0 != 9 && field.0 != 10);
    fields.sort();
    let text = |&(tag, value): &(u32, &[u8])| match tag {
        52 | 60 | 122 => format!("{tag}"),
        _ => format!("{tag}={}", value.escape_ascii()),
    };
    fields.iter().map(text).collect()
}

fn run(script: &str) -> Result<(), String> {
    let mut host = Echo { utc_ns: super::rig::START.0, ..Echo::default() };
    let mut links = BTreeMap::new();
    for line in script.lines().map(str::trim).filter(|line| line.starts_with(['i', 'I', 'e', 'E']))
    {
        let line = line.replace('\x01', "|");
        let (verb, rest) = line.split_at(1);
        let (id, text) =
            rest.split_once(',').filter(|(id, _)| id.len() == 1).unwrap_or(("1", rest));
        if text == "CONNECT" {
            let session = FixSession::new("ISLD", RULES);
            links
                .insert(id.to_owned(), Link { session, inbound: Vec::new(), outbound: Vec::new() });
            continue;
        }
        let link = links.get_mut(id).unwrap();
        if verb == "I" {
            link.inbound.extend(complete(text, host.utc_ns));
            let used = link.session.receive(&link.inbound, &mut host);
            link.inbound.drain(..used);
            link.session.transmit(&host, &mut link.outbound);
        } else if verb != "i" {
            let expected = (verb == "E").then(|| comparable(&fields(text)));
            let found = link.next(&mut host).map(|message| comparable(&message));
            if found != expected {
                return Err(format!("expected {expected:?}, found {found:?}"));
            }
        }
        if text == "DISCONNECT" && link.session.port().is_some() {
            host.note(0, PortInput::Logout);
        }
    }
    Ok(())
}

#[test]
#[ignore = "needs MIDPEG_DATA"]
fn every_script_passes() {
    let folders = ["quickfix-acceptance", "../faults/venue/quickfix"];
    let scripts = folders.map(|folder| super::data_files(folder, "def")).concat();
    let failure = |path: &std::path::PathBuf| {
        let outcome = run(&std::fs::read_to_string(path).unwrap());
        outcome.err().map(|why| format!("{}: {why}", path.display()))
    };
    assert_eq!(scripts.iter().filter_map(failure).collect::<Vec<_>>(), [""; 0]);
    assert_eq!(scripts.len(), 48);
}

#[test]
fn a_script_can_fail() {
    let logon = "iCONNECT\nI8=FIX.4.2|35=A|34=1|49=TW42|52=<TIME>|56=ISLD|98=0|108=30|\n";
    let answer =
        |seconds| format!("{logon}E8=FIX.4.2|35=A|34=1|49=ISLD|52=0|56=TW42|98=0|108={seconds}|");
    assert_eq!(run(&answer(30)), Ok(()));
    assert!(run(&answer(31)).is_err() && run(&format!("{logon}eDISCONNECT")).is_err());
}
