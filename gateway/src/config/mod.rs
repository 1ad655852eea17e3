//! The venue's configuration file.

mod setup;
mod values;

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use midpeg_engine::{Allocation, Edition, Hours, SelfMatch, Tick, Time};
use serde::Deserialize;

pub(crate) use self::setup::Setup;
use crate::Error;
use crate::error::{At, ensure};
use crate::pace::WaitSetting;

/// The protocol of an order entry port.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
#[non_exhaustive]
pub enum PortProtocol {
    Ouch42,
    Ouch50,
    Rash,
    Fix,
    Flite,
}

impl PortProtocol {
    /// As the configuration spells it.
    pub fn name(self) -> &'static str {
        values::name_of(values::PROTOCOLS, self)
    }

    /// Whether its session layer is FIX's rather than SoupBinTCP.
    pub fn is_fix(self) -> bool {
        matches!(self, PortProtocol::Fix | PortProtocol::Flite)
    }
}

/// A venue's configuration, checked.
#[derive(Clone, Debug)]
pub struct Config {
    pub(crate) file: ConfigFile,
    pub(crate) setup: Arc<Setup>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ConfigFile {
    pub journal: PathBuf,
    #[serde(default, deserialize_with = "values::time_of_day")]
    pub clock: Option<Time>,
    symbols: Vec<String>,
    #[serde(default)]
    symbol: BTreeMap<String, SymbolTable>,
    #[serde(default, deserialize_with = "values::edition")]
    rules: Edition,
    #[serde(default, deserialize_with = "values::hours")]
    hours: Option<Hours>,
    hold_ms: Option<u32>,
    #[serde(default, deserialize_with = "values::durability")]
    pub durability: Durability,
    #[serde(default = "number::<1_000_000>")]
    pub snapshot_every: u32,
    #[serde(default, deserialize_with = "values::wait")]
    pub wait: WaitSetting,
    #[serde(default = "number::<10>")]
    pub login_seconds: u32,
    #[serde(default = "number::<15>")]
    pub idle_seconds: u32,
    pub port: Vec<PortTable>,
    pub capture: Option<CaptureTable>,
    pub away: Option<AwayTable>,
    pub itch: Option<ItchTable>,
}

fn number<const VALUE: u32>() -> u32 {
    VALUE
}

/// What an acknowledged input survives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Durability {
    #[default]
    Crash,
    PowerLoss,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct SymbolTable {
    #[serde(default, deserialize_with = "values::tick")]
    tick: Tick,
    round_lot: Option<u32>,
    #[serde(default, deserialize_with = "values::allocation")]
    allocation: Allocation,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PortTable {
    #[serde(deserialize_with = "values::protocol")]
    pub protocol: PortProtocol,
    #[serde(deserialize_with = "values::address")]
    pub listen: SocketAddr,
    pub user: String,
    pub password: String,
    require_password: Option<bool>,
    comp_id: Option<String>,
    firm: Option<String>,
    #[serde(default)]
    trade_now: bool,
    #[serde(default)]
    cancel_on_disconnect: bool,
    #[serde(default, deserialize_with = "values::self_match")]
    self_match: Option<SelfMatch>,
}

impl PortTable {
    /// PSX's FIX Logon has no password field, so a client on this host may leave it out.
    pub(crate) fn requires_password(&self) -> bool {
        self.require_password.unwrap_or(!(self.protocol.is_fix() && self.listen.ip().is_loopback()))
    }

    pub(crate) fn comp_id(&self) -> &str {
        self.comp_id.as_deref().unwrap_or("NQPX")
    }

    /// Port 0 asks for a free port, which is a different one each time.
    pub(crate) fn shares_address_with(&self, other: &PortTable) -> bool {
        self.listen == other.listen && self.listen.port() != 0
    }
}

/// Away quotes from files.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct CaptureTable {
    pub files: Vec<PathBuf>,
    pub speed: Option<f64>,
    #[serde(default, deserialize_with = "values::time_of_day")]
    pub from: Option<Time>,
}

/// Away quotes from a live ITCH feed.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct AwayTable {
    #[serde(deserialize_with = "values::address")]
    pub listen: SocketAddr,
    #[serde(default, deserialize_with = "values::some_address")]
    pub retransmit: Option<SocketAddr>,
}

/// The venue's own ITCH feed.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ItchTable {
    #[serde(deserialize_with = "values::address")]
    pub send: SocketAddr,
    #[serde(default, deserialize_with = "values::some_address")]
    pub retransmit: Option<SocketAddr>,
}

impl Config {
    /// Reads a TOML file. Relative paths in it start at its folder.
    pub fn load(path: &Path) -> Result<Config, Error> {
        let text = std::fs::read(path).at(path.display())?;
        let text = values::decode(&text).ok_or("not UTF-8 or UTF-16 text").at(path.display())?;
        Config::parse(&text, path.parent().unwrap_or(Path::new(""))).at(path.display())
    }

    /// Reads TOML. Relative paths in it start at `folder`.
    pub fn parse(text: &str, folder: &Path) -> Result<Config, Error> {
        let mut file: ConfigFile =
            toml::from_str(text).map_err(|error| Error(error.to_string().trim_end().into()))?;
        ensure!(!file.journal.as_os_str().is_empty(), "`journal` is empty");
        file.journal = folder.join(&file.journal);
        for path in file.capture.iter_mut().flat_map(|capture| &mut capture.files) {
            *path = folder.join(&*path);
        }
        file.check()?;
        Ok(Config { setup: Arc::new(Setup::new(&file)?), file })
    }

    /// The journal's folder.
    pub fn journal(&self) -> &Path {
        &self.file.journal
    }

    /// The symbols that may be traded.
    pub fn symbols(&self) -> &[String] {
        &self.file.symbols
    }

    /// The order entry ports, with the addresses as configured.
    pub fn endpoints(&self) -> Vec<crate::Endpoint> {
        self.file.port.iter().map(|port| crate::Endpoint::new(port, port.listen)).collect()
    }
}

impl ConfigFile {
    fn check(&self) -> Result<(), Error> {
        ensure!(self.snapshot_every > 0, "`snapshot_every` must be at least 1");
        ensure!(self.login_seconds > 0, "`login_seconds` must be at least 1");
        ensure!(self.idle_seconds > 1, "`idle_seconds` must be at least 2");
        ensure!(!self.port.is_empty(), "there is no [[port]]");
        for (index, port) in self.port.iter().enumerate() {
            port.check(&self.port[..index]).at(format_args!(
                "port {} ({})",
                index + 1,
                port.user
            ))?;
        }
        if let Some(capture) = &self.capture {
            ensure!(
                self.away.is_none(),
                "[capture] and [away] would overwrite each other's quotes"
            );
            ensure!(!capture.files.is_empty(), "[capture] names no `files`");
            let is_sound = capture.speed.is_none_or(|speed| speed >= 0.001);
            ensure!(is_sound, "`speed` must be at least 0.001; `inf` is as fast as possible");
        }
        if let Some(itch) = self.itch {
            ensure!(itch.send.port() != 0, "[itch] cannot `send` to port 0");
            let is_looped = self.away.is_some_and(|away| away.listen == itch.send);
            ensure!(!is_looped, "[away] listens to the venue's own [itch] feed");
        }
        Ok(())
    }
}

impl PortTable {
    fn check(&self, earlier: &[PortTable]) -> Result<(), Error> {
        let (user_len, password_len) = if self.protocol.is_fix() { (32, 64) } else { (6, 10) };
        values::check_word("user", &self.user, user_len)?;
        values::check_word("password", &self.password, password_len)?;
        values::check_word("comp_id", self.comp_id(), 32)?;
        let has_fix_keys = self.comp_id.is_some() || self.require_password.is_some();
        ensure!(
            self.protocol.is_fix() || !has_fix_keys,
            "`comp_id` and `require_password` are for fix and flite"
        );
        for other in earlier.iter().filter(|other| self.shares_address_with(other)) {
            ensure!(
                self.protocol == other.protocol && self.comp_id() == other.comp_id(),
                "{} is taken by a port with another protocol or `comp_id`",
                self.listen
            );
            let is_repeated = self.user.eq_ignore_ascii_case(&other.user);
            ensure!(!is_repeated, "{} already has this user", self.listen);
        }
        Ok(())
    }
}
