//! The rates as an SVG bar chart.

use std::fmt::{self, Write};

use crate::scores::{Heat, RATES, Rate};

const PANEL_WIDTH: usize = 440;
const LABEL_WIDTH: usize = 104;
const LONGEST_BAR: f64 = 280.0;
const BAR_HEIGHT: usize = 18;
const TOP: usize = 70;
/// The first engine stands out, and the rest are greys.
const COLOURS: [&str; 4] = ["#1f6feb", "#6e7781", "#afb8c1", "#424a53"];

pub(crate) fn draw(engines: &[String], heats: &[Heat]) -> Result<String, fmt::Error> {
    let medians = |rate: &Rate| {
        let rounds = rate.1;
        heats.iter().flat_map(|heat| &heat.scores).filter_map(move |score| rounds(score).median())
    };
    let panels: Vec<&Rate> = RATES.iter().filter(|rate| medians(rate).next().is_some()).collect();
    let fastest = RATES.iter().flat_map(medians).fold(f64::MIN_POSITIVE, f64::max);
    let group_height = (engines.len() + 1) * BAR_HEIGHT;
    let (width, bottom) = (panels.len().max(1) * PANEL_WIDTH, TOP + heats.len() * group_height);

    let mut svg = String::new();
    writeln!(
        svg,
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" font-family="sans-serif" font-size="13" fill="#1f2328">
<title>Million messages a second, by engine and workload</title>
<rect width="{width}" height="{height}" rx="8" fill="#fff"/>"##,
        height = bottom + 32
    )?;
    for (panel, (title, rounds)) in panels.into_iter().enumerate() {
        let (left, bars) = (panel * PANEL_WIDTH + 16, panel * PANEL_WIDTH + LABEL_WIDTH);
        writeln!(
            svg,
            r#"<text x="{left}" y="30" font-size="16" font-weight="bold">{title}</text>"#
        )?;
        writeln!(
            svg,
            r##"<text x="{left}" y="50" fill="#59636e">million messages a second</text>"##
        )?;
        for (row, heat) in heats.iter().enumerate() {
            let top = TOP + row * group_height;
            let (middle, name) = (top + engines.len() * BAR_HEIGHT / 2 + 3, escape(&heat.workload));
            writeln!(svg, r#"<text x="{left}" y="{middle}">{name}</text>"#)?;
            for (engine, score) in heat.scores.iter().enumerate() {
                let rate = rounds(score).median().unwrap_or(0.0);
                let (y, length) = (top + engine * BAR_HEIGHT, rate / fastest * LONGEST_BAR);
                bar(&mut svg, (bars, y), length, engine, &format!("{rate:.1}"))?;
            }
        }
    }
    let mut x = LABEL_WIDTH;
    for (engine, name) in engines.iter().enumerate() {
        bar(&mut svg, (x, bottom), 15.0, engine, &escape(name))?;
        x += 40 + name.len() * 8;
    }
    Ok(svg + "</svg>\n")
}

fn bar(
    svg: &mut String,
    (x, y): (usize, usize),
    length: f64,
    engine: usize,
    label: &str,
) -> fmt::Result {
    let colour = COLOURS[if engine == 0 { 0 } else { 1 + (engine - 1) % 3 }];
    writeln!(
        svg,
        r#"<rect x="{x}" y="{y}" width="{length:.1}" height="15" rx="2" fill="{colour}"/><text x="{:.1}" y="{}">{label}</text>"#,
        x as f64 + length + 6.0,
        y + 12
    )
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
