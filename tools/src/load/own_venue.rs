//! A venue for the load client alone: `midpeg serve`, in a process of its own.

use std::path::PathBuf;

use anyhow::{Context, Result};
use midpeg_gateway::{Config, Endpoint};
use tempfile::TempDir;

use super::child::Child;
use super::{folder, folder_in_memory};

/// The process is killed, and its journal removed, when this is dropped.
pub(crate) struct OwnVenue {
    pub tcp: Endpoint,
    pub shm: Option<Endpoint>,
    pub journal: PathBuf,
    pub(super) process: Child,
    _folders: (TempDir, Option<TempDir>),
}

impl OwnVenue {
    pub(crate) const SYMBOL: &str = "ZVZZT";
    /// For a second client, whose orders must not meet the first's.
    pub(super) const OTHER_SYMBOL: &str = "ZXZZT";

    /// With `shm_core`, it has a shared-memory port too, and one thread that spins on that core.
    pub(crate) fn start(syncs: bool, shm_core: Option<usize>) -> Result<OwnVenue> {
        let home = folder().tempdir()?;
        let rings = shm_core.map(|_| folder_in_memory()).transpose()?;
        let symbols = [OwnVenue::SYMBOL, OwnVenue::OTHER_SYMBOL];
        let durability = if syncs { "power_loss" } else { "crash" };
        let port = |user: &str, place: &str| {
            format!("[[port]]\nprotocol = 'ouch42'\n{place}\nuser = '{user}'\npassword = 'load'\n")
        };
        let mut text = format!(
            "journal = 'journal'\nclock = '10:00'\nsymbols = {symbols:?}\ndurability = '{durability}'\n{}",
            port("LOAD", "listen = 0")
        );
        text.extend(
            rings
                .iter()
                .map(|rings| port("SHM", &format!("shm = {:?}", rings.path().join("port")))),
        );
        let path = home.path().join("venue.toml");
        std::fs::write(&path, text)?;
        let mut ports = Config::load(&path)?.endpoints().into_iter();
        let (mut tcp, shm) = (ports.next().expect("it has a port"), ports.next());

        let cores = shm_core.map(|core| format!("--cores={core}"));
        let started =
            Child::start(|serve| serve.args(["serve", "--config"]).arg(&path).args(cores));
        let (process, banner) = started.context("the venue")?;
        let address = banner.lines().find_map(|line| line.split_whitespace().nth(1)?.parse().ok());
        tcp.address = address.context("the venue has no address")?;
        Ok(OwnVenue {
            tcp,
            shm,
            journal: home.path().join("journal"),
            process,
            _folders: (home, rings),
        })
    }
}
