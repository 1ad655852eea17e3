//! The file of per-symbol settings.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::num::NonZeroU32;
use std::path::Path;

use anyhow::{Result, ensure};
use midpeg_engine::{Action, Allocation, Command, SymbolId, SymbolSettings, Tick, Time};
use midpeg_feed::{Names, security};
use serde::Deserialize;

/// Room for a million symbols.
const MAX_BYTES: u64 = 1 << 27;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Document {
    #[serde(default)]
    default: Entry,
    #[serde(default)]
    symbols: BTreeMap<String, Entry>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    tick: Option<TickInDollars>,
    round_lot: Option<NonZeroU32>,
    #[serde(default, deserialize_with = "allocation")]
    allocation: Option<Allocation>,
}

#[derive(Deserialize)]
#[serde(try_from = "toml::Value")]
struct TickInDollars(Tick);

impl TryFrom<toml::Value> for TickInDollars {
    type Error = &'static str;

    fn try_from(value: toml::Value) -> Result<Self, Self::Error> {
        match value.as_float().or_else(|| value.as_str()?.parse().ok()) {
            Some(0.01) => Ok(TickInDollars(Tick::Penny)),
            Some(0.005) => Ok(TickInDollars(Tick::HalfPenny)),
            _ => Err("the tick must be 0.01 or 0.005"),
        }
    }
}

fn allocation<'a, D: serde::Deserializer<'a>>(text: D) -> Result<Option<Allocation>, D::Error> {
    const NAMES: [&str; 3] = ["price_time", "pro_rata", "price_setter"];
    const VALUES: [Allocation; 3] =
        [Allocation::PriceTime, Allocation::ProRata, Allocation::PriceSetter];
    let text = String::deserialize(text)?;
    let plain = text.to_ascii_lowercase().replace(['-', ' ', '/'], "_");
    let place = NAMES.iter().position(|&name| name == plain);
    Ok(Some(VALUES[place.ok_or_else(|| serde::de::Error::unknown_variant(&text, &NAMES))?]))
}

impl Entry {
    fn over(&self, base: SymbolSettings) -> SymbolSettings {
        SymbolSettings {
            tick: self.tick.as_ref().map_or(base.tick, |tick| tick.0),
            round_lot: self.round_lot.map_or(base.round_lot, u32::from),
            allocation: self.allocation.unwrap_or(base.allocation),
        }
    }
}

/// Settings by symbol name. An input numbers its symbols as it meets them, so they are handed out then.
#[derive(Clone, Debug, Default)]
pub struct SymbolTable {
    pub(super) defaults: SymbolSettings,
    /// By [`ticker`].
    by_name: BTreeMap<String, SymbolSettings>,
    met: SymbolId,
}

impl SymbolTable {
    /// Every symbol has `defaults`.
    pub(super) fn uniform(defaults: SymbolSettings) -> SymbolTable {
        SymbolTable { defaults, ..SymbolTable::default() }
    }

    /// What the file leaves unsaid is as in `usual`.
    pub(super) fn read(path: &Path, usual: SymbolSettings) -> Result<SymbolTable> {
        let mut bytes = Vec::new();
        File::open(path)?.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
        ensure!(bytes.len() as u64 <= MAX_BYTES, "larger than {} MiB", MAX_BYTES >> 20);
        SymbolTable::parse(&decode(&bytes), usual)
    }

    fn parse(text: &str, usual: SymbolSettings) -> Result<SymbolTable> {
        let document: Document = toml::from_str(text)?;
        let defaults = document.default.over(usual);
        let mut by_name = BTreeMap::new();
        for (name, entry) in &document.symbols {
            let earlier = by_name.insert(security(name), entry.over(defaults));
            ensure!(earlier.is_none(), "the symbol {name} is given twice, spelt in two ways");
        }
        Ok(SymbolTable { defaults, by_name, met: 0 })
    }

    /// The symbols that have settings of their own, as tickers.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.by_name.keys().map(String::as_str)
    }

    /// The commands that set up the symbols which `names` has gained since the last call.
    /// Apply them before the batch that starts at `time`.
    pub fn configure_new(&mut self, names: &Names, time: Time) -> Vec<Command> {
        if self.by_name.is_empty() {
            return Vec::new();
        }
        let new = self.met..names.symbol_count();
        self.met = new.end;
        let configure = |symbol| {
            let settings = self.by_name.get(&security(names.symbol(symbol)))?;
            Some(Command::new(time, symbol, Action::Configure(*settings)))
        };
        new.filter_map(configure).collect()
    }
}

/// UTF-8, or UTF-16 with its mark, as Windows editors save it. Only comments hold anything but ASCII.
fn decode(bytes: &[u8]) -> String {
    let utf16 = |units: &[u8], unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = units.as_chunks().0.iter().copied().map(unit).collect();
        String::from_utf16_lossy(&units)
    };
    match bytes {
        [0xFF, 0xFE, units @ ..] => utf16(units, u16::from_le_bytes),
        [0xFE, 0xFF, units @ ..] => utf16(units, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, text @ ..] | text => String::from_utf8_lossy(text).into_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_symbol_is_configured_once_over_the_defaults() {
        let text =
            "[default]\nround_lot = 40\n[symbols.aig]\ntick = 0.005\nallocation = 'Pro-Rata'";
        let utf16: Vec<u8> =
            format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let (mut table, names) = (
            SymbolTable::parse(&decode(&utf16), SymbolSettings::default()).unwrap(),
            Names::default(),
        );
        names.add_symbol("IBM").unwrap();
        assert_eq!(table.configure_new(&names, Time(1)), []);
        let aig = names.add_symbol("AIG").unwrap();
        let settings = SymbolSettings {
            tick: Tick::HalfPenny,
            round_lot: 40,
            allocation: Allocation::ProRata,
        };
        let expected = Command::new(Time(2), aig, Action::Configure(settings));
        assert_eq!(table.configure_new(&names, Time(2)), [expected]);
        assert_eq!(table.configure_new(&names, Time(3)), []);
    }

    #[test]
    fn a_class_may_be_spelt_as_any_input_spells_it() {
        let names = Names::default();
        names.add_symbol("BRK.B").unwrap();
        for name in ["BRK B", "brk/b", "BRK.B"] {
            let text = format!("[symbols.'{name}']\nround_lot = 40");
            let mut table = SymbolTable::parse(&text, SymbolSettings::default()).unwrap();
            assert_eq!(table.configure_new(&names, Time(1)).len(), 1, "{name}");
        }
    }

    #[test]
    fn mistakes_are_named_with_their_line() {
        for (entry, cause) in [
            ("tick = 0.02", "0.01 or 0.005"),
            ("round_lot = 0", "nonzero"),
            ("allocation = 'fifo'", "price_time"),
            ("lot = 10", "round_lot"),
        ] {
            let error =
                SymbolTable::parse(&format!("[symbols.A]\n{entry}"), SymbolSettings::default())
                    .unwrap_err()
                    .to_string();
            assert!(error.contains("line 2") && error.contains(cause), "{error}");
        }
    }
}
