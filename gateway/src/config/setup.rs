//! The settings that decide what an input does. A journal is bound to them.

use midpeg_engine::{FirmId, SelfMatch, Settings, SymbolId, SymbolSettings, Time};
use midpeg_feed::journal::Header;
use rustc_hash::FxHashMap;

use super::values::{ALLOCATIONS, EDITIONS, SELF_MATCHES, TICKS, check_word, name_of};
use super::{ConfigFile, PortProtocol};
use crate::Error;
use crate::error::{At, ensure};
use crate::protocol::Mpid;
use crate::wire::padded;

/// ITCH numbers symbols from 1 in 16 bits.
const MAX_SYMBOLS: usize = u16::MAX as usize;
const MAX_PORTS: usize = 4096;
const MILLISECOND_NS: u64 = Time::SECOND_NS / 1000;

#[derive(Debug)]
pub(crate) struct Setup {
    pub engine: Settings,
    pub symbols: Vec<Symbol>,
    pub accounts: Vec<Account>,
    symbol_ids: FxHashMap<Vec<u8>, SymbolId>,
}

#[derive(Debug)]
pub(crate) struct Symbol {
    pub name: String,
    pub settings: SymbolSettings,
}

#[derive(Debug)]
pub(crate) struct Account {
    pub protocol: PortProtocol,
    pub user: String,
    pub firm: Mpid,
    pub firm_id: FirmId,
    pub trade_now: bool,
    pub cancel_on_disconnect: bool,
    pub self_match: Option<SelfMatch>,
}

impl Setup {
    pub(super) fn new(file: &ConfigFile) -> Result<Setup, Error> {
        let mut engine = Settings::default();
        (engine.edition, engine.report_display) = (file.rules, true);
        engine.system_hours = file.hours.unwrap_or(engine.system_hours);
        engine.hold_ns = file.hold_ms.map_or(engine.hold_ns, |ms| u64::from(ms) * MILLISECOND_NS);
        let (symbols, accounts) = (Vec::new(), Vec::new());
        let mut setup = Setup { engine, symbols, accounts, symbol_ids: FxHashMap::default() };
        setup.add_symbols(file)?;
        setup.add_accounts(file)?;
        Ok(setup)
    }

    fn add_symbols(&mut self, file: &ConfigFile) -> Result<(), Error> {
        let count = file.symbols.len();
        ensure!((1..=MAX_SYMBOLS).contains(&count), "`symbols` must name 1 to {MAX_SYMBOLS}");
        for (id, name) in (0..).zip(&file.symbols) {
            check_word(name, name, 8).at("`symbols`")?;
            let is_new =
                self.symbol_ids.insert(name.to_ascii_uppercase().into_bytes(), id).is_none();
            ensure!(is_new, "`symbols` names {name} twice");
            let mut settings = SymbolSettings::default();
            if let Some(table) = file.symbol.get(name) {
                (settings.tick, settings.allocation) = (table.tick, table.allocation);
                settings.round_lot = table.round_lot.unwrap_or(settings.round_lot);
                ensure!(settings.round_lot > 0, "[symbol.{name}]: `round_lot` must be at least 1");
            }
            self.symbols.push(Symbol { name: name.clone(), settings });
        }
        for name in file.symbol.keys() {
            let is_listed = file.symbols.contains(name);
            ensure!(is_listed, "[symbol.{name}]: {name} is not in `symbols`");
        }
        Ok(())
    }

    fn add_accounts(&mut self, file: &ConfigFile) -> Result<(), Error> {
        ensure!(file.port.len() <= MAX_PORTS, "there are more than {MAX_PORTS} ports");
        let mut firm_ids = FxHashMap::default();
        for (number, port) in (1..).zip(&file.port) {
            let place = format!("port {number} ({})", port.user);
            port.firm.as_ref().map_or(Ok(()), |firm| check_word("firm", firm, 4)).at(&place)?;
            ensure!(
                !port.trade_now || file.rules > midpeg_engine::Edition::Y2015,
                "{place}: the 2015 rules have no Trade Now"
            );
            // Users who name no firm are firms of their own, even if their names begin alike.
            let name = port.firm.as_ref().unwrap_or(&port.user).to_ascii_uppercase();
            self.accounts.push(Account {
                protocol: port.protocol,
                user: port.user.clone(),
                firm: padded(name.as_bytes()),
                firm_id: *firm_ids.entry(name).or_insert(number),
                trade_now: port.trade_now,
                cancel_on_disconnect: port.cancel_on_disconnect,
                self_match: port.self_match,
            });
        }
        Ok(())
    }

    /// Letter case does not matter.
    pub(crate) fn symbol_id(&self, name: &[u8]) -> Option<SymbolId> {
        let mut upper = crate::protocol::Token::from_slice(name);
        upper.make_ascii_uppercase();
        self.symbol_ids.get(&upper[..]).copied()
    }

    /// These settings as a journal records them. Old journals must compare equal, so a new setting
    /// may appear only when it is not at its default.
    pub(crate) fn header(&self) -> Header {
        let mut header = Header::default();
        let mut set = |name: &str, value: &str| header.settings.push((name.into(), value.into()));
        let clock = |time: Time| {
            let seconds = time.0 / Time::SECOND_NS;
            format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
        };
        let hours = self.engine.system_hours;
        let names: Vec<_> = self.symbols.iter().map(|symbol| symbol.name.as_str()).collect();
        set("rules", name_of(EDITIONS, self.engine.edition));
        set("hours", &format!("{}-{}", clock(hours.open), clock(hours.close)));
        set("hold_ms", &(self.engine.hold_ns / MILLISECOND_NS).to_string());
        set("symbols", &names.join(" "));
        for (number, Symbol { settings, .. }) in (1..).zip(&self.symbols) {
            let mut set = |name, value: &str| set(&format!("symbol {number} {name}"), value);
            set("tick", name_of(TICKS, settings.tick));
            set("round_lot", &settings.round_lot.to_string());
            set("allocation", name_of(ALLOCATIONS, settings.allocation));
        }
        set("ports", &self.accounts.len().to_string());
        for (number, account) in (1..).zip(&self.accounts) {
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
}
