use std::path::Path;

use super::rig::config_text;
use crate::Config;

#[test]
fn a_mistake_is_named() {
    let cases = [
        ("rulez = 2015", "", "unknown field `rulez`"),
        ("rules = 2016", "", "expected one of 2015, 2021, 2023"),
        ("hours = '17:00-08:00'", "", "line 5"),
        ("symbols = ['A', 'a']", "", "names a twice"),
        ("symbols = ['TOOLONGNAME']", "", "1 to 8 ASCII"),
        ("symbols = []", "", "must name 1 to 65535"),
        ("symbol.IBM.round_lot = 10", "", "IBM is not in `symbols`"),
        ("rules = 2015", "trade_now = true", "port 1 (ALICE): the 2015 rules have no Trade Now"),
        ("", "firm = 'ABCDE'", "`firm` must be 1 to 4"),
        ("", "comp_id = 'INET'", "are for fix and flite"),
        ("", "shm = 'rings'", "either `listen` or `shm`"),
        ("", "shm_mode = '660'", "`shm_mode` needs `shm`"),
        ("", "shm_mode = 777", "expected \"600\""),
        ("threads = 3", "", "1 or 2"),
        ("preset = 'nyse'", "", "expected one of psx, none"),
        ("market.speed = 2", "", "[market]: `speed` and `from` need `files`"),
        ("market.rate = 5\naway.listen = 0", "", "give one of"),
        ("capture = { files = ['x'], speed = 0 }", "", "`speed` must be at least"),
        ("away.listen = 9\nitch.send = 9", "", "the venue's own"),
    ];
    for (top, each_port, expected) in cases {
        let error = Config::parse(&config_text(top, each_port), Path::new("")).unwrap_err();
        assert!(error.to_string().contains(expected), "{error}");
    }
    let shared = config_text("", "").replace("listen = 0", "listen = 9");
    let error = Config::parse(&shared, Path::new("")).unwrap_err().to_string();
    assert!(error.starts_with("port 2 (BOB): 127.0.0.1:9 is taken"), "{error}");
}

#[test]
fn ordinary_spellings_read_alike() {
    let folder = tempfile::tempdir().unwrap();
    let clean = config_text("rules = '2021'", "");
    let other =
        clean.replace("'10:00'", "10:00:00").replace("'2021'", "2021").replace("ouch", "OUCH");
    let marked = format!("\u{feff}{}", other.replace('\n', "\r\n"));
    let utf16: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let expected = Config::parse(&clean, folder.path()).unwrap();
    for bytes in [marked.into_bytes(), utf16] {
        let path = folder.path().join("venue.toml");
        std::fs::write(&path, bytes).unwrap();
        let config = Config::load(&path).unwrap();
        assert_eq!(config.header(1), expected.header(1));
        assert_eq!(
            (config.journal(), config.file.clock),
            (expected.journal(), expected.file.clock)
        );
    }
}

#[test]
fn a_fix_password_may_be_left_out_only_on_loopback() {
    let requires = |listen: &str| {
        let text = config_text("", "").replace("listen = 0", &format!("listen = '{listen}:0'"));
        let config = Config::parse(&text, Path::new("")).unwrap();
        [0, 3].map(|port| config.file.port[port].requires_password())
    };
    assert_eq!([requires("127.0.0.1"), requires("0.0.0.0")], [[true, false], [true, true]]);
}
