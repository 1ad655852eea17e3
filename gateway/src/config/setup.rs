//! From the configuration to the settings that decide what an input does.

use midpeg_engine::{Allocation, Settings, SymbolSettings};
use rustc_hash::FxHashMap;

use super::ConfigFile;
use super::values::check_word;
use crate::error::{At, Error, ensure};
use crate::exchange::{Account, Setup, Symbol};
use crate::wire::padded;

/// ITCH numbers symbols from 1 in 16 bits.
const MAX_SYMBOLS: usize = u16::MAX as usize;
const MAX_PORTS: usize = 4096;
pub(super) const MILLISECOND_NS: u64 = 1_000_000;

impl Setup {
    pub(super) fn new(file: &ConfigFile) -> Result<Setup, Error> {
        let mut engine = Settings::default();
        (engine.edition, engine.report_display) = (file.rules, true);
        // A small table of ids stays in the cache, and grows if it must.
        engine.initial_orders = 256;
        engine.system_hours = file.hours.unwrap_or(engine.system_hours);
        engine.market_hours = file.market_hours.unwrap_or(engine.market_hours);
        engine.limit_protection = file.limit_protection.unwrap_or(file.is_psx);
        engine.hold_ns = file.hold_ms.map_or(engine.hold_ns, |ms| u64::from(ms) * MILLISECOND_NS);
        let (symbols, accounts) = (Vec::new(), Vec::new());
        let (symbol_ids, securities) = (FxHashMap::default(), FxHashMap::default());
        let mut setup = Setup { engine, symbols, accounts, symbol_ids, securities };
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
            self.securities.entry(midpeg_feed::security(name)).or_insert(id);
            let mut settings = SymbolSettings::default();
            if file.is_psx {
                settings.allocation = Allocation::PriceSetter;
            }
            if let Some(table) = file.symbol.get(name) {
                settings.tick = table.tick;
                settings.allocation = table.allocation.unwrap_or(settings.allocation);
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
            let place = format!("port {} ({})", port.place + 1, port.user);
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
}
