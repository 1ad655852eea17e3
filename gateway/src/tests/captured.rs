//! Packets captured from real OUCH 5.0 sessions.

use midpeg_engine::Time;

use super::messages::patched;
use super::rig::*;
use crate::session::{Session, SoupSession, next_packet};
use crate::wire::{u16_at, u32_at, u64_at};

/// The TCP payload of a capture's only frame.
fn payload(name: &str) -> Vec<u8> {
    const PCAP_HEADERS_LEN: usize = 24 + 16;
    let file = std::fs::read(super::data("ouch").join(name).with_extension("pcap")).unwrap();
    let frame = &file[PCAP_HEADERS_LEN..];
    let ip = &frame[if u16_at(frame, 12) == 0x8100 { 18 } else { 14 }..];
    let tcp = &ip[usize::from(ip[0] & 15) * 4..u16_at(ip, 2).into()];
    tcp[usize::from(tcp[12] >> 4) * 4..].to_vec()
}

fn message(name: &str, kind: u8) -> Vec<u8> {
    let packet = payload(name);
    assert_eq!(next_packet(&packet), Ok(Some((kind, &packet[3..]))));
    packet[3..].to_vec()
}

#[test]
#[ignore = "needs MIDPEG_DATA"]
fn inbound_packets_are_understood() {
    assert_eq!(super::data_files("ouch", "pcap").len(), 6);
    let mut rig = Rig::with("symbols = ['ZVZZT', 'CVLT']", "firm = 'LIME'");
    let (entry, cancel) = (message("EnterOrderMessage", b'U'), message("CancelOrderMessage", b'U'));
    assert_eq!(rig.send(OUCH50, &entry), "accepted 113 225");
    assert_eq!(rig.order_of(OUCH50, &entry).price.unwrap().to_string(), "63.0200");
    rig.send(OUCH50, &patched(entry, 1, &cancel[1..5]));
    assert_eq!(rig.send(OUCH50, &cancel), format!("cancelled {} 225 U", u32_at(&cancel, 1)));

    let (mut session, heartbeat) = (SoupSession::new(1), payload("ClientHeartbeatPacket"));
    assert_eq!((session.receive(&heartbeat, &mut rig), session.ending()), (3, None));
    assert!(message("ServerHeartbeatPacket", b'H').is_empty());
}

#[test]
#[ignore = "needs MIDPEG_DATA"]
fn the_same_order_gets_the_same_bytes_as_nasdaq_sent() {
    let (accepted, cancelled) =
        (message("OrderAcceptedMessage", b'S'), message("CanceledMessage", b'S'));
    let mut rig = Rig::with("symbols = ['ZVZZT', 'ADBE']", "firm = 'MLRO'");
    let stamped = |message| Time(START.day() * Time::DAY_NS + u64_at(message, 1));
    rig.exchange.advance_to(stamped(&accepted));
    rig.exchange.state.last_order = u64_at(&accepted, 36) - 1;
    // The venue sends no BBO weight, which is the last option here.
    let firm_only = [&[0, 6], &accepted[64..70]].concat();
    let entry = [b"O", &accepted[9..36], &accepted[44..47], &accepted[48..62], &firm_only].concat();
    assert_eq!(rig.answers(OUCH50, &entry), [[&accepted[..62], &firm_only].concat()]);
    rig.exchange.advance_to(stamped(&cancelled));
    assert_eq!(rig.answers(OUCH50, &[b"X", &accepted[9..13], &[0; 4]].concat()), [cancelled]);
}
