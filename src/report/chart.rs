//! Draws panels of series as SVG, and writes the same points as CSV.

use std::error::Error;
use std::ops::Range;

use plotters::coord::Shift;
use plotters::prelude::*;

use super::Provenance;
use super::axis::{Axis, Scale};
use super::table::{Cell, sheet};

/// Okabe and Ito's colours and three of Tol's, which stay apart under colour blindness. Each also has a mark of its own shape.
pub(super) const PALETTE: [RGBColor; 11] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
    RGBColor(136, 34, 85),
    RGBColor(153, 153, 51),
    RGBColor(51, 34, 136),
    RGBColor(120, 120, 120),
];
/// The colour that stands for no family.
pub const GREY: usize = PALETTE.len() - 1;
/// The colour for what must stand out from all families.
pub const BLACK: usize = 6;
pub(super) const FONT: &str = "sans-serif";

pub(super) type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(super) type Drawn = Result<(), Box<dyn Error>>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Look {
    /// A line through filled marks.
    Solid,
    Line,
    Marks,
    /// Filled marks, joined by a faint line.
    Trail,
    /// Open marks, for figures that are not ours.
    Hollow,
    /// Large open circles, through which a line can be seen.
    Rings,
}

pub struct Series {
    pub label: String,
    pub colour: usize,
    pub look: Look,
    pub points: Vec<(f64, f64)>,
    /// Empty, or for each point the lower and the upper end of its bar.
    pub spreads: Vec<Range<f64>>,
}

pub struct Panel {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
}

/// The panels share their vertical range, so that they can be compared.
pub struct Chart {
    pub name: &'static str,
    pub title: &'static str,
    pub panels: Vec<Panel>,
    /// Their points are not drawn.
    pub legend: Vec<Series>,
    pub notes: Vec<String>,
}

impl Chart {
    pub fn csv(&self, provenance: &Provenance) -> String {
        let mut records = Vec::new();
        for (panel, series) in
            self.panels.iter().flat_map(|panel| panel.series.iter().map(move |series| (panel, series)))
        {
            for (index, &(x, y)) in series.points.iter().enumerate() {
                let mut record = vec![
                    Cell::Text(panel.title.clone()),
                    Cell::Text(series.label.clone()),
                    Cell::Decimal(x),
                    Cell::Decimal(y),
                ];
                record.extend(provenance.cells());
                record.extend(
                    series.spreads.get(index).into_iter().flat_map(|bar| [bar.start, bar.end].map(Cell::Decimal)),
                );
                records.push(record);
            }
        }
        let [x, y] = self.panels.first().map_or(["x", "y"], |panel| [panel.x.label(), panel.y.label()]);
        let header = ["panel", "series", x, y, "version", "seed", "processor", "lower quartile", "upper quartile"];
        sheet(&header[..records.first().map_or(7, Vec::len)], records.into_iter())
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
        // The legend takes a cell that the panels leave empty, or else a column of its own.
        let has_spare_cell = self.panels.len() < columns * rows;
        let longest_label = self.legend.iter().map(|series| series.label.chars().count()).max().unwrap_or(0);
        let legend_width = if has_spare_cell { 0 } else { 60 + 8 * longest_label as u32 };
        let (plots_width, plots_height) = ((columns * width) as u32, (rows * height) as u32);
        let size = (plots_width + legend_width, plots_height + 44 + 22 * self.notes.len() as u32);

        let root = SVGBackend::with_string(svg, size).into_drawing_area();
        root.fill(&WHITE)?;
        let (above, notes) = root.titled(self.title, (FONT, 26))?.split_vertically(plots_height);
        let (plots, beside) = above.split_horizontally(plots_width);
        let cells = plots.split_evenly((rows, columns));
        let y = Scale::new(first.y, self.panels.iter().flat_map(Panel::points).map(|point| point.1));
        for (panel, area) in self.panels.iter().zip(&cells) {
            let x = Scale::new(panel.x, panel.points().map(|point| point.0));
            panel.draw(area, &[x, y.clone()])?;
        }
        let (legend, (left, top)) =
            if has_spare_cell { (&cells[self.panels.len()], (60, 110)) } else { (&beside, (6, 50)) };
        for (series, y) in self.legend.iter().zip((top..).step_by(26)) {
            series.draw(legend, vec![(left, y), (left + 36, y)], &[(left + 18, y)])?;
            legend.draw(&Text::new(series.label.as_str(), (left + 44, y - 6), (FONT, 17)))?;
        }
        for (note, y) in self.notes.iter().zip((4..).step_by(22)) {
            notes.draw(&Text::new(note.as_str(), (16, y), (FONT, 16)))?;
        }
        Ok(root.present()?)
    }
}

impl Panel {
    fn points(&self) -> impl Iterator<Item = &(f64, f64)> {
        self.series.iter().flat_map(|series| &series.points)
    }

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
            for (&(at, _), bar) in series.points.iter().zip(&series.spreads) {
                let [(x, low), (_, high)] = [bar.start, bar.end].map(|end| chart.backend_coord(&(at, end)));
                let (x, low, high) = (x - left, low - top, high - top);
                let outline = vec![(x - 6, low), (x + 6, low), (x, low), (x, high), (x - 6, high), (x + 6, high)];
                area.draw(&PathElement::new(outline, PALETTE[series.colour]))?;
            }
            series.draw(area, pixels.clone(), &pixels)?;
        }
        Ok(())
    }
}

impl Series {
    fn draw(&self, area: &Area<'_>, line: Vec<(i32, i32)>, marks: &[(i32, i32)]) -> Drawn {
        let colour = PALETTE[self.colour];
        match self.look {
            Look::Solid | Look::Line => area.draw(&PathElement::new(line, colour.stroke_width(2)))?,
            Look::Trail => area.draw(&PathElement::new(line, colour.mix(0.35)))?,
            Look::Marks | Look::Hollow | Look::Rings => {}
        }
        // A regular polygon: its corners, its turn in degrees, and its radius.
        let (corners, turn, radius) = [
            (16, 0, 4.5),
            (4, 0, 6.0),
            (4, 45, 5.5),
            (3, 0, 6.5),
            (3, 180, 6.5),
            (3, 90, 6.5),
            (3, 270, 6.5),
            (5, 0, 5.5),
            (6, 30, 5.0),
            (5, 180, 5.5),
            (16, 0, 4.5),
        ][self.colour];
        for &(x, y) in marks.iter().filter(|_| self.look != Look::Line) {
            let corner = |index: i32| {
                let (sin, cos) =
                    (f64::from(turn) + 360.0 * f64::from(index) / f64::from(corners)).to_radians().sin_cos();
                (x + (radius * sin).round() as i32, y - (radius * cos).round() as i32)
            };
            let outline: Vec<(i32, i32)> = (0..=corners + 1).map(corner).collect();
            match self.look {
                Look::Rings => area.draw(&Circle::new((x, y), 7, colour.stroke_width(2)))?,
                Look::Hollow => area.draw(&PathElement::new(outline, colour.stroke_width(2)))?,
                _ => area.draw(&Polygon::new(outline, colour.filled()))?,
            }
        }
        Ok(())
    }
}
