//! The configuration as a journal records it. Symbols and ports may be added to that, and nothing else may change.

use std::collections::HashMap;
use std::sync::Arc;

use midpeg_engine::{Hours, Revision, Time};
use midpeg_feed::journal::Header;

use super::Config;
use super::setup::MILLISECOND_NS;
use super::values::{ALLOCATIONS, EDITIONS, SELF_MATCHES, TICKS, name_of};
use crate::error::{Error, ensure};
use crate::exchange::{Setup, Symbol};

/// The settings that version 1 lacks, with the values that it had.
const LATER_SETTINGS: [(&str, &str); 2] =
    [("market_hours", "09:30:00-16:00:00"), ("limit_protection", "false")];

fn span(hours: Hours) -> String {
    let clock = |time: Time| {
        let seconds = time.0 / Time::SECOND_NS;
        format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
    };
    format!("{}-{}", clock(hours.open), clock(hours.close))
}

fn differs(difference: String) -> Error {
    Error(format!(
        "it was written under other settings: {difference}; restore them, or name a new `journal`"
    ))
}

impl Config {
    /// The header of trading day `day`.
    pub(crate) fn header(&self, day: u32) -> Header {
        let (setup, mut header) = (&self.setup, Header::default());
        let mut set = |name: &str, value: &str| header.settings.push((name.into(), value.into()));
        set("day", &day.to_string());
        set("revision", &(Revision::default() as u32).to_string());
        set("rules", name_of(EDITIONS, setup.engine.edition));
        set("hours", &span(setup.engine.system_hours));
        set("market_hours", &span(setup.engine.market_hours));
        set("hold_ms", &(setup.engine.hold_ns / MILLISECOND_NS).to_string());
        set("limit_protection", &setup.engine.limit_protection.to_string());
        set("symbols", &self.file.symbols.join(" "));
        for (number, Symbol { settings, .. }) in (1..).zip(&setup.symbols) {
            let mut set = |name, value: &str| set(&format!("symbol {number} {name}"), value);
            set("tick", name_of(TICKS, settings.tick));
            set("round_lot", &settings.round_lot.to_string());
            set("allocation", name_of(ALLOCATIONS, settings.allocation));
        }
        set("ports", &setup.accounts.len().to_string());
        for (number, account) in (1..).zip(&setup.accounts) {
            let mut set = |name, value: &str| set(&format!("port {number} {name}"), value);
            set("protocol", account.protocol.name());
            set("user", &account.user);
            set("firm", &String::from_utf8_lossy(account.firm.trim_ascii_end()));
            set("firm number", &account.firm_id.to_string());
            set("trade_now", &account.trade_now.to_string());
            set("cancel_on_disconnect", &account.cancel_on_disconnect.to_string());
            set("self_match", name_of(SELF_MATCHES, account.self_match));
        }
        header
    }

    /// Numbers the symbols and ports as the journal does, with new ones after those, and checks that
    /// nothing else has changed.
    pub(crate) fn continue_from(&mut self, journal: &Header) -> Result<(), Error> {
        ensure!(
            journal.revision().is_some(),
            "a later midpeg wrote it, under rules that this one lacks"
        );
        let mut old: HashMap<&str, &str> = LATER_SETTINGS.into();
        old.extend(journal.settings.iter().map(|(name, value)| (&name[..], &value[..])));

        let places: HashMap<_, _> = journal.symbols().zip(0..).collect();
        self.file.symbols.sort_by_key(|name| places.get(&name[..]).copied().unwrap_or(usize::MAX));
        for (index, name) in journal.symbols().enumerate() {
            if self.file.symbols.get(index).is_none_or(|own| own != name) {
                return Err(differs(format!("`symbols` had {name}")));
            }
        }
        for index in 0..journal.ports() {
            let get =
                |key| old.get(&format!("port {} {key}", index + 1)[..]).copied().unwrap_or("");
            let (protocol, user) = (get("protocol"), get("user"));
            let rest = self.file.port.get_mut(index..).unwrap_or_default();
            let found =
                rest.iter().position(|port| port.protocol.name() == protocol && port.user == user);
            let found =
                found.ok_or_else(|| differs(format!("it had the {protocol} port {user}")))?;
            rest[..=found].rotate_right(1);
        }
        self.setup = Arc::new(Setup::new(&self.file)?);

        for (name, new) in &self.header(journal.day()).settings {
            let may_change = matches!(&name[..], "revision" | "symbols" | "ports");
            if let Some(old) = old.remove(&name[..]).filter(|old| old != new && !may_change) {
                return Err(differs(format!("`{name}` was {old} and is now {new}")));
            }
        }
        match old.keys().min() {
            Some(name) => Err(differs(format!("it has `{name}`, which this midpeg lacks"))),
            None => Ok(()),
        }
    }
}
