//! One SVG chart. Its marks take their colours from the page's style sheet, by class.
//!
//! It fills the width of the page: places across are percentages, so text and dots keep their size.

use super::axis::Axis;
use super::page::escape;

/// The units across in which lines are drawn.
const PLOT_WIDTH: f64 = 840.0;
/// The characters of labels that fit across a phone.
const NARROW_CHARS: usize = 36;
const TOP: f64 = 10.0;
const STRIP_HEIGHT: f64 = 16.0;
const LABELS_HEIGHT: f64 = 24.0;

pub(super) type Point = (f64, f64);

pub(super) struct Chart {
    x: Axis,
    y: Axis,
    height: f64,
    legend: String,
    /// Cut off at the edges of the plot.
    marks: String,
    dots: String,
    /// Rows of spans under the plot.
    strips: String,
    strip_count: f64,
}

/// The class of one of several series.
pub fn colour(index: usize) -> String {
    format!("c{}", index % 8)
}

impl Chart {
    pub(super) fn new(x: Axis, y: Axis, height: f64) -> Chart {
        let (legend, marks, dots, strips) = Default::default();
        Chart { x, y, height, legend, marks, dots, strips, strip_count: 0.0 }
    }

    fn across(&self, x: f64) -> f64 {
        self.x.share(x) * PLOT_WIDTH
    }

    fn percent(&self, x: f64) -> f64 {
        self.x.share(x) * 100.0
    }

    /// Far-off values are drawn just outside the plot, where they are cut off.
    fn down(&self, y: f64) -> f64 {
        (1.0 - self.y.share(y).clamp(-1.0, 2.0)) * self.height
    }

    /// Names a class in the legend.
    pub(super) fn key(&mut self, class: &str, name: &str) {
        self.legend += &format!(r#"<span><i class="{class}"></i>{}</span>"#, escape(name));
    }

    /// A line through the points, broken at each `None`.
    pub(super) fn line(&mut self, class: &str, points: impl IntoIterator<Item = Option<Point>>) {
        let (mut path, mut verb) = (String::new(), 'M');
        for point in points {
            if let Some((x, y)) = point {
                path += &format!("{verb}{:.1} {:.1}", self.across(x), self.down(y));
            }
            verb = if point.is_some() { 'L' } else { 'M' };
        }
        self.marks += &format!(r#"<path class="{class}" d="{path}"/>"#);
    }

    /// Shaded boxes, each between two opposite corners.
    pub(super) fn boxes(&mut self, class: &str, boxes: impl Iterator<Item = (Point, Point)>) {
        let corners = |((left, low), (right, high))| {
            [(left, low), (right, low), (right, high), (left, high)]
                .map(Some)
                .into_iter()
                .chain([None])
        };
        self.line(&format!("{class} area"), boxes.flat_map(corners));
    }

    pub(super) fn dot(&mut self, class: &str, (x, y): Point, radius: f64, tip: &str) {
        let (x, y, tip) = (self.percent(x), self.down(y), escape(tip));
        if !(0.0..=self.height).contains(&y) {
            return;
        }
        let y = TOP + y;
        self.dots += &format!(
            r#"<circle class="{class}" cx="{x:.2}%" cy="{y:.1}" r="{radius:.1}"><title>{tip}</title></circle>"#
        );
    }

    /// A row under the plot. Each span has its ends, its opacity and its tip.
    pub(super) fn strip(
        &mut self,
        class: &str,
        name: &str,
        spans: impl Iterator<Item = (f64, f64, f64, String)>,
    ) {
        let y = TOP + self.height + 6.0 + self.strip_count * STRIP_HEIGHT;
        self.strip_count += 1.0;
        self.strips += &format!(r#"<text x="-8" y="{}" text-anchor="end">{name}</text>"#, y + 10.0);
        for (from, to, opacity, tip) in spans {
            let (x, width) =
                (self.percent(from), (self.percent(to) - self.percent(from)).max(0.12));
            self.strips += &format!(
                r#"<rect class="{class}" x="{x:.2}%" y="{y}" width="{width:.2}%" height="12" opacity="{opacity:.2}"><title>{}</title></rect>"#,
                escape(&tip)
            );
        }
    }

    fn grid(&self, bottom: f64) -> String {
        let chars: usize = self.x.ticks.iter().map(|(_, label)| label.chars().count() + 2).sum();
        let every = chars.div_ceil(NARROW_CHARS).max(1);
        let vertical = self.x.ticks.iter().enumerate().map(|(number, (value, label))| {
            let (x, end, y) = (self.percent(*value), TOP + self.height, bottom - 6.0);
            let class = if number % every == 0 { "" } else { r#" class="wide""# };
            format!(
                r#"<line class="grid" x1="{x:.2}%" x2="{x:.2}%" y1="{TOP}" y2="{end}"/><text{class} x="{x:.2}%" y="{y}" text-anchor="middle">{label}</text>"#
            )
        });
        let horizontal = self.y.ticks.iter().map(|(value, label)| {
            let y = TOP + self.down(*value);
            format!(
                r#"<line class="grid" x2="100%" y1="{y:.1}" y2="{y:.1}"/><text x="-8" y="{y:.1}" dy="4" text-anchor="end">{label}</text>"#
            )
        });
        vertical.chain(horizontal).collect()
    }

    pub(super) fn figure(self, title: &str, caption: &str) -> String {
        let bottom = TOP + self.height + self.strip_count * STRIP_HEIGHT + LABELS_HEIGHT;
        let (grid, title, caption) = (self.grid(bottom), escape(title), escape(caption));
        let Chart { legend, marks, dots, strips, height, .. } = self;
        format!(
            r#"<figure><h3>{title}</h3><div class="legend">{legend}</div>
<svg height="{bottom}" role="img" aria-label="{title}">{grid}
<svg y="{TOP}" width="100%" height="{height}" viewBox="0 0 {PLOT_WIDTH} {height}" preserveAspectRatio="none">{marks}</svg>
{dots}{strips}</svg><figcaption class="note">{caption}</figcaption></figure>"#
        )
    }
}
