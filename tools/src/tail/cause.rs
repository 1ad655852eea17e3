//! What a message did, in words.

use std::collections::BTreeMap;

use midpeg_engine::{Event, EventKind, Reason};
use midpeg_front::output::grouped;

/// What the kernel has counted for this thread.
#[derive(Clone, Copy, Default)]
pub(super) struct Usage {
    pub(super) page_faults: u64,
    pub(super) switches: u64,
}

impl Usage {
    pub(super) fn now() -> Usage {
        #[cfg(target_os = "linux")]
        let whose = libc::RUSAGE_THREAD;
        #[cfg(not(target_os = "linux"))]
        let whose = libc::RUSAGE_SELF;
        // SAFETY: zeros are a valid `rusage`, and the call writes only to it.
        let usage = unsafe {
            let mut usage: libc::rusage = std::mem::zeroed();
            libc::getrusage(whose, &mut usage);
            usage
        };
        Usage {
            page_faults: (usage.ru_minflt + usage.ru_majflt) as u64,
            switches: (usage.ru_nivcsw + usage.ru_nvcsw) as u64,
        }
    }

    /// Reads it again, and returns what it has gained.
    pub(super) fn gained(&mut self) -> Usage {
        let before = std::mem::replace(self, Usage::now());
        Usage {
            page_faults: self.page_faults - before.page_faults,
            switches: self.switches - before.switches,
        }
    }
}

pub(super) fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

pub(super) fn describe(events: &[Event], reentries: u64, page_faults: u64) -> String {
    let trades = || events.iter().filter(|event| event.kind == EventKind::Trade);
    let mut prices: Vec<_> = trades().map(|trade| (trade.symbol, trade.price)).collect();
    prices.sort_unstable();
    prices.dedup();
    let mut others = BTreeMap::new();
    for event in events.iter().filter(|event| event.kind != EventKind::Trade) {
        others.entry((event.kind as u8, event.reason)).or_insert((event.kind, 0)).1 += 1;
    }

    let mut parts = Vec::new();
    if !prices.is_empty() {
        let (count, prices) = (trades().count() as u64, prices.len() as u64);
        parts.push(format!("{} at {}", counted(count, "trade"), counted(prices, "price")));
    }
    parts.extend(others.into_iter().map(|((_, reason), (kind, count))| {
        let orders = counted(count, "order");
        match (kind, reason) {
            (EventKind::Cancelled, Reason::Expired) => format!("{orders} expired"),
            (EventKind::Resting, _) => format!("{orders} listed"),
            (_, Reason::None | Reason::User) => format!("{orders} {}", kind.name()),
            _ => format!("{orders} {} ({})", kind.name(), reason.name()),
        }
    }));
    if reentries > 0 {
        parts.push(format!("{} re-entered", counted(reentries, "peg")));
    }
    if page_faults > 0 {
        let faults = counted(page_faults, "page fault");
        parts.push(format!("memory touched for the first time ({faults})"));
    }
    if parts.is_empty() { "no events".into() } else { parts.join(", ") }
}
