//! The settings that decide what an input does. A journal is bound to them.

use midpeg_engine::{FirmId, SelfMatch, Settings, SymbolId, SymbolSettings};
use rustc_hash::FxHashMap;

use crate::protocol::{Mpid, PortProtocol, Token};

#[derive(Debug)]
pub(crate) struct Setup {
    pub engine: Settings,
    pub symbols: Vec<Symbol>,
    pub accounts: Vec<Account>,
    /// By name in upper case.
    pub symbol_ids: FxHashMap<Vec<u8>, SymbolId>,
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
    /// Letter case does not matter.
    pub(crate) fn symbol_id(&self, name: &[u8]) -> Option<SymbolId> {
        if let Some(&symbol) = self.symbol_ids.get(name) {
            return Some(symbol);
        }
        let mut upper = Token::from_slice(name);
        upper.make_ascii_uppercase();
        self.symbol_ids.get(&upper[..]).copied()
    }
}
