//! The FIX session layer, beyond QuickFIX's scripts.

use super::messages::*;
use super::rig::*;
use crate::protocol::FIX_MESSAGES;
use crate::session::{FixSession, Host, Session};
use crate::tagvalue::{Frame, next_frame};

const ORDER: &str = "55=ZVZZT|54=1|38=100|40=2|44=10";

struct Dave {
    rig: Rig,
    session: FixSession,
}

impl Dave {
    fn log_on(heartbeat: u32) -> Dave {
        let mut dave = Dave { rig: Rig::new(), session: FixSession::new("NQPX", FIX_MESSAGES) };
        assert_eq!(dave.send(&[(1, &format!("A|98=0|108={heartbeat}"))]), "35=A|34=1");
        dave
    }

    /// Sends these in one read.
    fn send(&mut self, messages: &[(u64, &str)]) -> String {
        let time = utc_text(self.rig.utc_ns());
        let frame = |&(sequence, body): &(u64, &str)| {
            let (msg_type, rest) = body.split_once('|').unwrap_or((body, ""));
            framed(&format!("35={msg_type}|34={sequence}|49=DAVE|52={time}|56=NQPX|{rest}"))
        };
        self.session.receive(&messages.iter().flat_map(frame).collect::<Vec<_>>(), &mut self.rig);
        self.wait(0)
    }

    fn wait(&mut self, seconds: u64) -> String {
        self.rig.exchange.settle();
        self.rig.wait_seconds(seconds);
        self.session.on_timer(&mut self.rig);
        let (mut out, mut briefs) = (Vec::new(), Vec::new());
        self.session.transmit(&self.rig, &mut out);
        while let Frame::Whole(length) = next_frame(&out) {
            briefs.push(brief_fix(
                &out.drain(..length).collect::<Vec<_>>(),
                &[35, 34, 141, 11, 20, 380, 58],
            ));
        }
        briefs.join("; ")
    }
}

#[test]
fn a_data_field_may_hold_separators_and_what_looks_like_fields() {
    let order = format!("D|11=A|354=14|355=|38=7|10=000|x|{ORDER}");
    let mut dave = Dave::log_on(30);
    assert_eq!(dave.send(&[(2, &order)]), "35=8|34=2|11=A|20=0");
    assert_eq!(dave.rig.exchange.state.tickets[&1].open, 100);
}

#[test]
fn a_gap_that_is_not_filled_ends_the_session_and_one_that_narrows_does_not() {
    for heartbeat in [0, 30] {
        let mut dave = Dave::log_on(heartbeat);
        assert_eq!(dave.send(&[(4, "0")]), "35=2|34=2");
        assert_eq!(
            [dave.wait(4), dave.send(&[(2, "0")]), dave.wait(4), dave.send(&[(5, "0")])],
            [""; 4]
        );
        assert_eq!(dave.wait(1), "35=5|34=3|58=message 3 was asked for again, and has not come");
        assert!(dave.session.ending().is_some());
    }
}

#[test]
fn a_heartbeat_interval_of_0_means_none() {
    let mut dave = Dave::log_on(0);
    assert_eq!((dave.wait(3 * 3600), dave.session.ending()), (String::new(), None));
}

#[test]
fn a_reset_inside_a_session_loses_no_report() {
    let mut dave = Dave::log_on(30);
    let answers = dave.send(&[(2, &format!("D|11=A|{ORDER}")), (1, "A|98=0|108=30|141=Y")]);
    assert_eq!(answers, "35=A|34=1|141=Y; 35=8|34=2|11=A|20=0");
    assert_eq!(dave.send(&[(2, "H|11=A|55=ZVZZT|54=1")]), "35=8|34=3|11=A|20=3");
}

#[test]
fn a_valid_type_that_is_not_taken_gets_a_business_reject() {
    let mut dave = Dave::log_on(30);
    assert_eq!(
        dave.send(&[(2, "V|262=A|55=X|55=Y")]),
        "35=j|34=2|380=3|58=Unsupported Message Type"
    );
    assert_eq!(dave.send(&[(3, "j|45=2|372=8|380=0")]), "");
    assert_eq!(dave.send(&[(4, "ZZ")]), "35=3|34=3|58=Invalid MsgType");
}

#[test]
fn the_dictionary_has_every_field_of_every_report() {
    let (dictionary, mut rig) =
        (crate::fix_dictionary(), Rig::with("", "self_match = 'decrement'"));
    super::fuzz::play(&mut rig, 1, false);
    rig.apply(crate::exchange::Input::EndDay);
    for report in [rig.take(FIX), rig.take(FLITE)].concat() {
        let report = crate::tagvalue::Fields::parse(&report[8..]).unwrap();
        let start = format!("msgtype='{}'", report.text(35).escape_ascii());
        let message = dictionary.split(&start).nth(1).unwrap().split("</message>").next().unwrap();
        for (tag, _) in &report.0[1..] {
            let name = dictionary
                .split(&format!("number='{tag}' "))
                .nth(1)
                .unwrap()
                .split(' ')
                .next()
                .unwrap();
            assert!(message.contains(name), "{start} lacks {name}");
        }
    }
}
