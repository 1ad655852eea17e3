//! The venue's configuration file.

mod header;
mod setup;
mod values;

use std::collections::BTreeMap;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use midpeg_engine::{Allocation, Edition, Hours, Price, SelfMatch, Tick, Time};
use serde::Deserialize;

use crate::error::{At, Error, ensure};
use crate::exchange::Setup;
use crate::protocol::PortProtocol;
use crate::waiting::WaitSetting;

/// Where and how a client connects to one port.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Endpoint {
    /// Its protocol.
    pub protocol: PortProtocol,
    /// Its TCP address; `0.0.0.0:0` for a shared-memory port.
    pub address: SocketAddr,
    /// The file of a shared-memory port.
    pub shm: Option<PathBuf>,
    /// The SoupBinTCP user name, or the FIX SenderCompID.
    pub user: String,
    /// Its password.
    pub password: String,
    /// On FIX and FLITE, the TargetCompID.
    pub comp_id: Option<String>,
}

impl Endpoint {
    pub(crate) fn new(port: &PortTable, address: Option<SocketAddr>) -> Endpoint {
        Endpoint {
            protocol: port.protocol,
            address: address.unwrap_or((Ipv4Addr::UNSPECIFIED, 0).into()),
            shm: port.shm.clone(),
            user: port.user.clone(),
            password: port.password.clone(),
            comp_id: port.protocol.is_fix().then(|| port.comp_id().to_owned()),
        }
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
    #[serde(default, deserialize_with = "values::hours")]
    market_hours: Option<Hours>,
    hold_ms: Option<u32>,
    limit_protection: Option<bool>,
    #[serde(default, rename = "preset", deserialize_with = "values::is_psx")]
    is_psx: bool,
    #[serde(default, deserialize_with = "values::durability")]
    pub durability: Durability,
    #[serde(default = "number::<1_000_000>")]
    pub snapshot_every: u32,
    #[serde(default, deserialize_with = "values::wait")]
    pub wait: WaitSetting,
    threads: Option<u32>,
    #[serde(default = "number::<10>")]
    pub login_seconds: u32,
    #[serde(default = "number::<15>")]
    pub idle_seconds: u32,
    pub port: Vec<PortTable>,
    pub capture: Option<CaptureTable>,
    pub market: Option<MarketTable>,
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
    #[serde(default, deserialize_with = "values::some_allocation")]
    allocation: Option<Allocation>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PortTable {
    /// Where it stands in the file, from 0.
    #[serde(skip)]
    pub place: usize,
    #[serde(deserialize_with = "values::protocol")]
    pub protocol: PortProtocol,
    #[serde(default, deserialize_with = "values::some_address")]
    pub listen: Option<SocketAddr>,
    pub shm: Option<PathBuf>,
    #[serde(default, deserialize_with = "values::mode")]
    shm_mode: Option<u32>,
    #[serde(default, rename = "reset_numbers", deserialize_with = "values::is_daily")]
    resets_daily: Option<bool>,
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
        let is_local = self.listen.is_some_and(|address| address.ip().is_loopback());
        self.require_password.unwrap_or(!(self.protocol.is_fix() && is_local))
    }

    /// Whether its FIX sequence numbers go on from one day to the next.
    pub(crate) fn keeps_numbers(&self) -> bool {
        self.resets_daily == Some(false)
    }

    pub(crate) fn shm_mode(&self) -> u32 {
        self.shm_mode.unwrap_or(0o600)
    }

    pub(crate) fn comp_id(&self) -> &str {
        self.comp_id.as_deref().unwrap_or("NQPX")
    }

    /// Port 0 asks for a free port, which is a different one each time.
    pub(crate) fn shares_address_with(&self, other: &PortTable) -> bool {
        self.listen == other.listen
            && self.shm == other.shm
            && self.listen.is_none_or(|address| address.port() != 0)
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

/// Other participants: those of a capture, or else generated ones.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct MarketTable {
    files: Option<Vec<PathBuf>>,
    speed: Option<f64>,
    #[serde(default, deserialize_with = "values::time_of_day")]
    from: Option<Time>,
    pub rate: Option<f64>,
    pub seed: Option<u64>,
    #[serde(default, deserialize_with = "values::price")]
    pub price: Option<Price>,
}

impl MarketTable {
    pub(crate) fn capture(&self) -> Option<CaptureTable> {
        Some(CaptureTable { files: self.files.clone()?, speed: self.speed, from: self.from })
    }

    fn check(&self) -> Result<(), Error> {
        const MAX_RATE: u32 = 1_000_000;
        let Some(capture) = self.capture() else {
            ensure!(self.speed.is_none() && self.from.is_none(), "`speed` and `from` need `files`");
            let is_sound = self.rate.is_none_or(|rate| (1.0..=MAX_RATE.into()).contains(&rate));
            ensure!(is_sound, "`rate` must be 1 to {MAX_RATE} messages a second");
            return Ok(());
        };
        let is_generated = self.rate.is_some() || self.seed.is_some() || self.price.is_some();
        ensure!(!is_generated, "`rate`, `seed` and `price` are for generated flow, not `files`");
        capture.check()
    }
}

impl CaptureTable {
    fn check(&self) -> Result<(), Error> {
        ensure!(!self.files.is_empty(), "it names no `files`");
        let is_sound = self.speed.is_none_or(|speed| speed >= 0.001);
        ensure!(is_sound, "`speed` must be at least 0.001; `inf` is as fast as possible");
        Ok(())
    }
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
        let captured = file.capture.iter_mut().flat_map(|capture| &mut capture.files);
        let traded = file.market.iter_mut().flat_map(|market| &mut market.files).flatten();
        for path in
            captured.chain(traded).chain(file.port.iter_mut().flat_map(|port| &mut port.shm))
        {
            *path = folder.join(&*path);
        }
        file.port.iter_mut().enumerate().for_each(|(place, port)| port.place = place);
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
    pub fn endpoints(&self) -> Vec<Endpoint> {
        self.file.port.iter().map(|port| Endpoint::new(port, port.listen)).collect()
    }
}

impl ConfigFile {
    pub(crate) fn has_shm_port(&self) -> bool {
        self.port.iter().any(|port| port.shm.is_some())
    }

    /// Whether the gateway's thread runs the engine too.
    pub(crate) fn has_one_thread(&self) -> bool {
        self.threads.map_or(self.has_shm_port(), |threads| threads == 1)
    }

    fn check(&self) -> Result<(), Error> {
        ensure!(self.snapshot_every > 0, "`snapshot_every` must be at least 1");
        ensure!(self.login_seconds > 0, "`login_seconds` must be at least 1");
        ensure!(self.idle_seconds > 1, "`idle_seconds` must be at least 2");
        ensure!(matches!(self.threads, None | Some(1 | 2)), "`threads` must be 1 or 2");
        ensure!(!self.port.is_empty(), "there is no [[port]]");
        for (index, port) in self.port.iter().enumerate() {
            port.check(&self.port[..index]).at(format_args!(
                "port {} ({})",
                index + 1,
                port.user
            ))?;
        }
        let sources = [self.capture.is_some(), self.away.is_some(), self.market.is_some()];
        ensure!(
            sources.into_iter().filter(|&is_given| is_given).count() <= 1,
            "give one of [capture], [away] and [market]: they would overwrite each other's quotes"
        );
        self.capture.iter().try_for_each(CaptureTable::check).at("[capture]")?;
        self.market.iter().try_for_each(MarketTable::check).at("[market]")?;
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
        let has_fix_keys = self.comp_id.is_some()
            || self.require_password.is_some()
            || self.resets_daily.is_some();
        ensure!(
            self.protocol.is_fix() || !has_fix_keys,
            "`comp_id`, `require_password` and `reset_numbers` are for fix and flite"
        );
        let address = match (self.listen, &self.shm) {
            (Some(address), None) => address.to_string(),
            (None, Some(path)) => path.display().to_string(),
            _ => return Err(Error("it needs either `listen` or `shm`".into())),
        };
        ensure!(
            self.shm.is_none() || !self.protocol.is_fix(),
            "`shm` is for ouch42, ouch50 and rash"
        );
        ensure!(self.shm.is_some() || self.shm_mode.is_none(), "`shm_mode` needs `shm`");
        for other in earlier.iter().filter(|other| self.shares_address_with(other)) {
            ensure!(
                self.protocol == other.protocol
                    && self.comp_id() == other.comp_id()
                    && self.shm_mode() == other.shm_mode(),
                "{address} is taken by a port with another protocol, `comp_id` or `shm_mode`"
            );
            let is_repeated = self.user.eq_ignore_ascii_case(&other.user);
            ensure!(!is_repeated, "{address} already has this user");
        }
        Ok(())
    }
}
