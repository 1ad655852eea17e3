//! Market data: away quotes in, from a capture or a live feed, and the venue's own ITCH out.

mod capture;
mod itch_out;
mod live;

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

use midpeg_engine::{Action, Quote};

pub(crate) use self::capture::Capture;
pub(crate) use self::itch_out::ItchOut;
pub(crate) use self::live::LiveFeed;
use crate::exchange::News;

fn news_of(action: Action) -> Option<News> {
    match action {
        Action::Quote(Quote { bid, ask }) => Some(News::Quote { bid, ask }),
        Action::Halt => Some(News::Halt),
        Action::Resume => Some(News::Resume),
        _ => None,
    }
}

/// A free local port from which to reach `peer`; on loopback if the peer is.
fn local_address_for(peer: SocketAddr) -> SocketAddr {
    let ip = match peer.ip() {
        ip if ip.is_loopback() => ip,
        IpAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
        IpAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
    };
    SocketAddr::new(ip, 0)
}
