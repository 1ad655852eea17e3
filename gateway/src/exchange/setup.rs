//! The settings that decide what an input does. A journal is bound to them.

use midpeg_engine::{FirmId, SelfMatch, Settings, SymbolId, SymbolSettings};
use midpeg_feed::{security, ticker};
use rustc_hash::FxHashMap;

use crate::protocol::{Mpid, PortProtocol, Token};

#[derive(Debug)]
pub(crate) struct Setup {
    pub engine: Settings,
    pub symbols: Vec<Symbol>,
    pub accounts: Vec<Account>,
    /// By name in upper case.
    pub symbol_ids: FxHashMap<Vec<u8>, SymbolId>,
    /// By what all spellings of a name have in common.
    pub securities: FxHashMap<String, SymbolId>,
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
    /// In any feed's spelling.
    pub(crate) fn symbol_id(&self, name: &[u8]) -> Option<SymbolId> {
        let spelt = || self.securities.get(&security(str::from_utf8(name).ok()?));
        self.symbol_ids.get(name).or_else(spelt).copied()
    }

    /// FIX may give the suffix apart, or again.
    pub(crate) fn suffixed_symbol_id(&self, name: &[u8], suffix: &[u8]) -> Option<SymbolId> {
        if suffix.is_empty() {
            return self.symbol_id(name);
        }
        let [name, suffix] = [name, suffix].map(String::from_utf8_lossy);
        let whole = ticker(&name);
        let root = whole.split('.').next()?;
        let suffixed = ticker(&format!("{root} {suffix}"));
        (root == whole || suffixed == whole).then(|| self.symbol_id(suffixed.as_bytes()))?
    }

    /// Before version 0.3, only the letter case could differ.
    pub(crate) fn symbol_id_as_released(&self, name: &[u8]) -> Option<SymbolId> {
        if let Some(&symbol) = self.symbol_ids.get(name) {
            return Some(symbol);
        }
        let mut upper = Token::from_slice(name);
        upper.make_ascii_uppercase();
        self.symbol_ids.get(&upper[..]).copied()
    }
}
