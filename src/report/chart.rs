//! Draws panels of series as SVG, and writes the same points as CSV.

use std::error::Error;
use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint};
use plotters::prelude::*;

use super::Provenance;
use super::table::{Cell, sheet};
use crate::text::thousands;

/// Okabe and Ito's colours, which stay apart under colour blindness. Each also has a mark of its own shape.
const PALETTE: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
    RGBColor(120, 120, 120),
];
const FONT: &str = "sans-serif";

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), Box<dyn Error>>;

#[derive(Clone, Copy)]
pub enum Axis {
    Log(&'static str),
    /// From zero.
    Linear(&'static str),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Look {
    /// A line through filled marks.
    Solid,
    Line,
    Marks,
    /// Open marks, for figures that are not ours.
    Hollow,
}

pub struct Series {
    pub label: String,
    pub colour: usize,
    pub look: Look,
    pub points: Vec<(f64, f64)>,
}

pub struct Panel {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
}

/// The panels share their ranges, so that they can be compared, and the first one's legend.
pub struct Chart {
    pub name: &'static str,
    pub title: &'static str,
    pub panels: Vec<Panel>,
}

impl Chart {
    pub fn csv(&self, provenance: &Provenance) -> String {
        let series = self.panels.iter().flat_map(|panel| panel.series.iter().map(move |series| (panel, series)));
        let records = series.flat_map(|(panel, series)| {
            series.points.iter().map(move |&(x, y)| {
                let point = [
                    Cell::Text(panel.title.clone()),
                    Cell::Text(series.label.clone()),
                    Cell::Decimal(x),
                    Cell::Decimal(y),
                ];
                point.into_iter().chain(provenance.cells()).collect()
            })
        });
        let [x, y] = self.panels.first().map_or(["x", "y"], |panel| [panel.x.label(), panel.y.label()]);
        sheet(&["panel", "series", x, y, "version", "seed", "processor"], records)
    }

    pub fn svg(&self) -> Result<String, String> {
        let mut svg = String::new();
        self.draw(&mut svg).map_err(|error| format!("cannot draw {}: {error}", self.name))?;
        Ok(svg)
    }

    fn draw(&self, svg: &mut String) -> Drawn {
        let Some(first) = self.panels.first() else { return Ok(()) };
        let (columns, rows) = (self.panels.len().min(3), self.panels.len().div_ceil(3));
        let (width, height) = [(640, 520), (460, 400), (350, 310)][columns - 1];
        let longest_label = first.series.iter().map(|series| series.label.len()).max().unwrap_or(0);
        let plots_width = (columns * width) as u32;
        let size = (plots_width + 70 + 8 * longest_label as u32, (rows * height) as u32 + 40);
        let root = SVGBackend::with_string(svg, size).into_drawing_area();
        root.fill(&WHITE)?;
        let (plots, legend) = root.titled(self.title, (FONT, 26))?.split_horizontally(plots_width);
        let points = || self.panels.iter().flat_map(|panel| &panel.series).flat_map(|series| &series.points);
        let scales =
            [Scale::new(first.x, points().map(|point| point.0)), Scale::new(first.y, points().map(|point| point.1))];
        for (panel, area) in self.panels.iter().zip(plots.split_evenly((rows, columns))) {
            panel.draw(&area, &scales)?;
        }
        for (series, y) in first.series.iter().zip((50..).step_by(26)) {
            series.draw(&legend, vec![(6, y), (42, y)], &[(24, y)])?;
            legend.draw(&Text::new(series.label.as_str(), (50, y - 6), (FONT, 17)))?;
        }
        Ok(root.present()?)
    }
}

impl Panel {
    fn draw(&self, area: &Area<'_>, [x, y]: &[Scale; 2]) -> Drawn {
        let mut builder = ChartBuilder::on(area);
        if !self.title.is_empty() {
            builder.caption(&self.title, (FONT, 20));
        }
        let mut chart = builder
            .margin(12)
            .margin_right(22)
            .x_label_area_size(46)
            .y_label_area_size(66)
            .build_cartesian_2d(x.clone(), y.clone())?;
        chart
            .configure_mesh()
            .x_desc(self.x.label())
            .y_desc(self.y.label())
            .x_label_formatter(&|&tick| x.label(tick))
            .y_label_formatter(&|&tick| y.label(tick))
            .label_style((FONT, 16))
            .axis_desc_style((FONT, 17))
            .light_line_style(TRANSPARENT)
            .bold_line_style(RGBColor(225, 225, 225))
            .draw()?;
        let (left, top) = area.get_base_pixel();
        for series in &self.series {
            let placed = series
                .points
                .iter()
                .filter(|point| x.shows(point.0) && y.shows(point.1))
                .map(|point| chart.backend_coord(point));
            let pixels: Vec<(i32, i32)> = placed.map(|(x, y)| (x - left, y - top)).collect();
            series.draw(area, pixels.clone(), &pixels)?;
        }
        Ok(())
    }
}

impl Series {
    fn draw(&self, area: &Area<'_>, line: Vec<(i32, i32)>, marks: &[(i32, i32)]) -> Drawn {
        let colour = PALETTE[self.colour % PALETTE.len()];
        if matches!(self.look, Look::Solid | Look::Line) {
            area.draw(&PathElement::new(line, colour.stroke_width(2)))?;
        }
        // A regular polygon: its corners, its turn in degrees, and its radius.
        let (corners, turn, radius) =
            [(16, 0, 4.5), (4, 0, 6.0), (4, 45, 5.5), (3, 0, 6.5), (3, 180, 6.5), (3, 90, 6.5), (3, 270, 6.5)]
                [self.colour % 7];
        for &(x, y) in marks.iter().filter(|_| self.look != Look::Line) {
            let corner = |index: i32| {
                let (sin, cos) =
                    (f64::from(turn) + 360.0 * f64::from(index) / f64::from(corners)).to_radians().sin_cos();
                (x + (radius * sin).round() as i32, y - (radius * cos).round() as i32)
            };
            let outline: Vec<(i32, i32)> = (0..=corners + 1).map(corner).collect();
            match self.look {
                Look::Hollow => area.draw(&PathElement::new(outline, colour.stroke_width(2)))?,
                _ => area.draw(&Polygon::new(outline, colour.filled()))?,
            }
        }
        Ok(())
    }
}

impl Axis {
    fn label(self) -> &'static str {
        let (Self::Log(label) | Self::Linear(label)) = self;
        label
    }
}

/// An axis with its range. Plotters gives log and linear axes different types; this is one for both.
#[derive(Clone)]
struct Scale {
    is_log: bool,
    range: Range<f64>,
    ticks: Vec<f64>,
}

impl Scale {
    fn new(axis: Axis, values: impl Iterator<Item = f64>) -> Self {
        let positive = values.filter(|x| *x > 0.0 && x.is_finite());
        let (low, high) = positive.map(|x| (x, x)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((1.0, 1.0));
        if let Axis::Linear(_) = axis {
            let unit = 10_f64.powf((high / 5.0).log10().floor());
            let step = [1.0, 2.0, 5.0]
                .map(|multiple| multiple * unit)
                .into_iter()
                .find(|step| high / step <= 8.0)
                .unwrap_or(10.0 * unit);
            let ticks = (0..).map(|index| f64::from(index) * step).take_while(|tick| *tick <= 1.05 * high);
            return Self { is_log: false, range: 0.0..1.05 * high, ticks: ticks.collect() };
        }
        let (first, last) = ((low / 1.5).log10(), (high * 1.5).log10());
        let (first, last) = if last - first < 2.0 { (first.floor(), last.ceil()) } else { (first, last) };
        let decades = (first.ceil() as i32..=last.floor() as i32).step_by(if last - first > 10.0 { 2 } else { 1 });
        Self {
            is_log: true,
            range: 10_f64.powf(first)..10_f64.powf(last),
            ticks: decades.map(|power| 10_f64.powi(power)).collect(),
        }
    }

    /// All of an axis's ticks are in powers of ten if any needs to be.
    fn label(&self, tick: f64) -> String {
        match self.ticks.iter().all(|&tick| tick == 0.0 || (0.0009..=1e4).contains(&tick)) {
            true if tick.fract() == 0.0 => thousands(tick as u64),
            true => ((tick * 1e3).round() / 1e3).to_string(),
            false => format!("{tick:.0e}"),
        }
    }

    fn shows(&self, value: f64) -> bool {
        value.is_finite() && (value > 0.0 || !self.is_log)
    }
}

impl Ranged for Scale {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        let [value, low, high] =
            [*value, self.range.start, self.range.end].map(|x| if self.is_log { x.ln() } else { x });
        from + (f64::from(to - from) * (value - low) / (high - low)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        self.ticks.clone()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}
