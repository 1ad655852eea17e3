//! A live venue around the midpeg engine: OUCH, RASH and FIX order entry, ITCH market data, and a
//! journal from which it restarts exactly.
//!
//! ```
//! use std::sync::atomic::{AtomicBool, Ordering};
//!
//! use midpeg_gateway::{Config, Venue};
//!
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let folder = tempfile::tempdir()?;
//! let text = r#"
//!     journal = "journal"
//!     symbols = ["ZVZZT"]
//!     port = [{ protocol = "ouch42", listen = "127.0.0.1:0", user = "ALICE", password = "secret" }]
//! "#;
//! let venue = Venue::open(Config::parse(text, folder.path())?, |line| eprintln!("{line}"))?;
//! let (operator, stop) = (venue.operator(), AtomicBool::new(false));
//! std::thread::scope(|scope| {
//!     scope.spawn(|| {
//!         assert!(operator.execute("quote ZVZZT 10.00 10.02").is_ok());
//!         stop.store(true, Ordering::Relaxed);
//!     });
//!     venue.run(&stop, |_role| {})
//! })?;
//! # Ok(())
//! # }
//! ```

// Imports run one way: `server` and the clients; `store`, `operator` and `market`; `session`, `config`
// and `mail`; `exchange`; `protocol`; and the other plain files.
mod config;
mod error;
mod exchange;
mod log;
mod mail;
mod market;
mod matching;
mod operator;
mod prefetch;
mod protocol;
mod server;
mod session;
mod shm_client;
mod store;
mod stream;
mod tagvalue;
#[cfg(test)]
mod tests;
mod waiting;
mod wire;

// Shared with `midpeg load`, and not supported for any other use.
#[doc(hidden)]
pub mod client;

pub use config::{Config, Endpoint};
pub use error::Error;
pub use operator::{Operator, control};
pub use protocol::{PortProtocol, fix_dictionary};
pub use server::{Role, Venue};
pub use shm_client::ShmClient;
