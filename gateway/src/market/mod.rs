//! Market data: away quotes and other participants' orders in, and the venue's own ITCH out.

mod capture;
mod generated;
mod itch_out;
mod live;

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

pub(crate) use self::capture::Capture;
pub(crate) use self::generated::Generated;
pub(crate) use self::itch_out::ItchOut;
pub(crate) use self::live::LiveFeed;

/// A free local port from which to reach `peer`; on loopback if the peer is.
fn local_address_for(peer: SocketAddr) -> SocketAddr {
    let ip = match peer.ip() {
        ip if ip.is_loopback() => ip,
        IpAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
        IpAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
    };
    SocketAddr::new(ip, 0)
}
