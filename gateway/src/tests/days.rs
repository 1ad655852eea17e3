use std::fs;
use std::io::Write;
use std::path::Path;

use midpeg_engine::Time;
use midpeg_feed::mold::Packet;

use super::market::{receive, udp};
use super::messages::*;
use super::rig::*;
use super::running::*;
use super::sockets::{from_fix_client, next_fix};
use crate::exchange::{Input, PortInput};
use crate::wire::Put;

const ALWAYS: &str = "hours = '00:00-24:00'\nmarket_hours = '00:00-24:00'";
const LOGON: &str = "35=A|98=0|108=300";

fn at(clock: &str, text: String) -> String {
    text.replace("clock = '10:00'", clock)
}

fn time_of(venue: &Running) -> String {
    venue.tell("status")[..16].to_owned()
}

pub(super) fn days(folder: &Path) -> Vec<std::path::PathBuf> {
    fs::read_dir(folder.join("journal/days")).unwrap().map(|entry| entry.unwrap().path()).collect()
}

#[test]
fn start_and_end_of_day_are_sent_when_they_are_true() {
    let mut rig = Rig::at(Time(START.0 - Time::hms(3, 0, 0).0), "", "");
    rig.apply(Input::Port(OUCH42, PortInput::Login));
    assert_eq!(rig.news(OUCH42), "");
    rig.wait_seconds(3600);
    assert_eq!([OUCH42, RASH, FLITE].map(|port| rig.news(port)), ["system S", "system S", ""]);
    rig.wait_seconds(9 * 3600);
    rig.apply(Input::Port(FLITE, PortInput::Login));
    assert_eq!(
        [OUCH42, RASH, FLITE].map(|port| rig.news(port)),
        ["system E", "system E", "35=h|340=3"]
    );
}

#[test]
fn the_end_of_a_day_ends_its_orders_and_every_session() {
    for clock in ["clock = '10:00'", ""] {
        let (folder, subscriber) = (tempfile::tempdir().unwrap(), udp());
        let itch =
            format!("itch = {{ send = '{}', retransmit = 0 }}", subscriber.local_addr().unwrap());
        let venue =
            Running::open(folder.path(), &at(clock, config_text(&format!("{ALWAYS}\n{itch}"), "")))
                .unwrap();
        venue.tell("restrict ZVZZT");
        venue.tell("halt ZXZZT");
        let (mut alice, entry) = (venue.log_in(OUCH42, 0), enter42("A", b'B', 100, 1005, b'Y'));
        alice.ask(&entry);
        let mut dave = venue.connect(FIX, &from_fix_client(FIX, 1, LOGON));
        next_fix(&mut dave);
        venue.tell("end day");

        let code = if clock.is_empty() { 'S' } else { 'T' };
        assert_eq!([alice.next(), alice.next()], [&format!("cancelled A 100 {code}"), "system E"]);
        alice.next_of_kind(b'Z');
        assert_eq!(next_fix(&mut dave), "35=5|34=2|58=the trading day has ended");
        assert_eq!(next_fix(&mut venue.connect(FIX, &from_fix_client(FIX, 1, LOGON))), "35=A|34=1");
        let yesterday = alice.client.session();
        let mut alice = venue.log_in(OUCH42, 1);
        assert_eq!([alice.next(), alice.ask(&entry)], ["system S", "accepted A 100"]);
        assert!(
            venue.tell("book ZVZZT").contains("restricted\nside")
                && venue.tell("book ZXZZT").ends_with("halted")
        );

        let mut story = String::new();
        while !story.ends_with("SQA") {
            let datagram = receive(&subscriber).0;
            let packet = Packet::parse(&datagram).unwrap();
            assert_eq!(packet.session == yesterday, !story.contains('.') || packet.ends_session());
            story += if packet.ends_session() && !story.ends_with('.') { "." } else { "" };
            story.extend(
                packet.messages().map(|m| char::from(if m[0] == b'S' { m[11] } else { m[0] })),
            );
        }
        assert_eq!(story, "ORHRHSQYHADMEC.ORHYRHSQA");
        let asker = udp();
        asker.send_to(yesterday.to_vec().u64(14).u16(5), venue.retransmit.unwrap()).unwrap();
        assert_eq!(receive(&asker).0.last(), Some(&b'C'));
    }
}

#[test]
fn midnight_ends_the_day_and_a_restart_needs_only_today() {
    let folder = tempfile::tempdir().unwrap();
    let text = at("clock = '23:59:59.7'", config_text(ALWAYS, ""));
    let venue = Running::open(folder.path(), &text).unwrap();
    venue.tell("quote ZVZZT 10.00 10.10");
    venue.await_log("trading day 2 has begun");
    assert_eq!(venue.log_in(OUCH42, 0).ask(&enter42("A", b'B', 100, 1009, b'M')), "accepted A 100");
    let book = venue.tell("book ZVZZT");
    drop(venue);
    for name in ["days", "cache"] {
        fs::remove_dir_all(folder.path().join("journal").join(name)).unwrap();
    }
    assert_eq!(Running::open(folder.path(), &text).unwrap().tell("book ZVZZT"), book);
}

#[test]
fn a_roll_that_was_cut_short_is_finished_at_the_next_start() {
    for was_linked in [false, true] {
        let folder = tempfile::tempdir().unwrap();
        let venue = Running::start(folder.path(), ALWAYS);
        venue.log_in(OUCH42, 0).ask(&enter42("A", b'B', 100, 1005, b'Y'));
        venue.tell("end day");
        let morning = time_of(&venue);
        drop(venue);
        let (kept, today) =
            (days(folder.path()).remove(0), folder.path().join("journal/inputs.journal"));
        fs::remove_dir_all(folder.path().join("journal/cache")).unwrap();
        fs::rename(&kept, &today).unwrap();
        if was_linked {
            fs::hard_link(&today, &kept).unwrap();
        }
        let status = Running::start(folder.path(), ALWAYS).tell("status");
        assert!(status.contains("orders 1, live 0") && status.contains("day 2,"), "{status}");
        assert!(status.starts_with(&morning[..15]) && morning.contains(" 10:0"), "{status}");
        assert_eq!(days(folder.path()), [kept]);
    }
}

#[test]
fn fix_numbers_may_go_on_and_yesterdays_reports_are_then_resent() {
    let folder = tempfile::tempdir().unwrap();
    let text =
        config_text("", "").replace("user = 'DAVE'", "user = 'DAVE'\nreset_numbers = 'never'");
    let venue = Running::open(folder.path(), &text).unwrap();
    let mut dave = venue.connect(FIX, &from_fix_client(FIX, 1, LOGON));
    dave.write_all(&from_fix_client(FIX, 2, "35=D|11=A|55=ZVZZT|54=1|38=100|40=2|44=10.05"))
        .unwrap();
    assert_eq!([next_fix(&mut dave), next_fix(&mut dave)], ["35=A|34=1", "35=8|34=2|150=0"]);
    drop(dave);
    venue.await_log("DAVE is out");
    venue.tell("end day");
    drop(venue);
    fs::remove_dir_all(folder.path().join("journal/cache")).unwrap();

    let venue = Running::open(folder.path(), &text).unwrap();
    let mut dave = venue.connect(
        FIX,
        &[from_fix_client(FIX, 3, LOGON), from_fix_client(FIX, 4, "35=2|7=3|16=3")].concat(),
    );
    assert_eq!(
        [next_fix(&mut dave), next_fix(&mut dave)],
        ["35=A|34=4", "35=8|34=3|43=Y|150=4|58=T"]
    );
}

#[test]
fn another_clock_moves_the_time_on_or_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let start = |clock| Running::open(folder.path(), &at(clock, config_text("", "")));
    let first = time_of(&start("clock = '12:00'").unwrap());
    assert_eq!(time_of(&start("clock = '15:00'").unwrap()), first.replace("12:00", "15:00"));
    for _ in 0..2 {
        let venue = start("clock = '10:00'").unwrap();
        assert!(time_of(&venue) > first && time_of(&venue).ends_with("10:00"));
        assert!(venue.tell("status").contains("day 2,"));
    }
    assert!(start("").err().unwrap().to_string().contains("in New York: set `clock`"));
}
