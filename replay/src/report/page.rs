//! The HTML around the charts.

use std::fmt::Display;
use std::io::Write;

use anyhow::Result;

use crate::output::Output;

const STYLE: &str = include_str!("style.css");

/// Text as it must be written to stay text.
pub(crate) fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

#[doc(hidden)]
pub struct Page {
    html: String,
}

impl Page {
    pub fn new(title: &str, subject: &str) -> Page {
        let subject = escape(subject);
        let html = format!(
            r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}: {subject}</title>
<style>
{STYLE}</style>
<h1>{title}</h1>
<p class="note">{subject}</p>
"#
        );
        Page { html }
    }

    pub fn add(&mut self, html: &str) {
        self.html.extend([html, "\n"]);
    }

    pub fn section(&mut self, title: &str) {
        self.add(&format!("<h2>{title}</h2>"));
    }

    pub fn note(&mut self, text: &str) {
        self.add(&format!(r#"<p class="note">{}</p>"#, escape(text)));
    }

    pub(super) fn warning(&mut self, text: &str) {
        self.add(&format!(r#"<p class="warning"><b>Warning:</b> {}</p>"#, escape(text)));
    }

    /// Headline figures, each with what it counts.
    pub fn tiles(&mut self, tiles: &[(String, &str)]) {
        let tile = |(figure, label): &(String, &str)| format!("<div><b>{figure}</b>{label}</div>");
        self.add(&format!(
            r#"<div class="tiles">{}</div>"#,
            tiles.iter().map(tile).collect::<String>()
        ));
    }

    /// What a terminal would show.
    pub fn preformatted(&mut self, text: impl Display) {
        let plain = anstream::adapter::strip_str(&text.to_string()).to_string();
        self.add(&format!("<pre>{}</pre>", escape(&plain)));
    }

    pub fn write(self, mut out: Output) -> Result<()> {
        writeln!(out, r#"{}<p class="note">midpeg {}</p>"#, self.html, env!("CARGO_PKG_VERSION"))?;
        Ok(out.finish()?)
    }
}
