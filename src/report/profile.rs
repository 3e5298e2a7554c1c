//! Draws a bound as steps over the range of an input, with the errors of runs as dots beneath it.

use std::ops::Range;

use plotters::prelude::*;

use super::axis::Scale;
use super::chart::{Area, Drawn, FONT, PALETTE};

const BOUND: RGBColor = PALETTE[0];
const RUN: RGBColor = PALETTE[1];
const UNDER_BOUND: RGBColor = RGBColor(226, 238, 247);
const UNPROVED: RGBColor = RGBColor(250, 214, 214);
const FAILURE: RGBColor = RGBColor(170, 0, 0);
const LEVEL: RGBColor = RGBColor(90, 90, 90);

/// The strips of one row share their vertical range.
pub struct Profile {
    pub title: String,
    pub rows: Vec<Vec<Strip>>,
    pub notes: Vec<String>,
}

/// One kind of error along one input.
pub struct Strip {
    pub x_label: String,
    pub y_label: String,
    pub range: Range<f64>,
    pub is_log: bool,
    /// From left to right. There may be gaps.
    pub slices: Vec<Slice>,
    /// The largest error that a search found.
    pub worst: Option<(f64, f64)>,
    /// The first is always in view.
    pub levels: Vec<Level>,
}

pub struct Slice {
    pub from: f64,
    pub to: f64,
    /// Infinite if there is none.
    pub bound: f64,
    /// The largest comes last.
    pub dots: Vec<(f64, f64)>,
    /// Whether a run in it overflowed, or had no result.
    pub has_failure: bool,
}

pub struct Level {
    pub error: f64,
    pub label: String,
}

impl Profile {
    pub fn svg(&self) -> Result<String, String> {
        let mut svg = String::new();
        self.draw(&mut svg).map_err(|error| format!("cannot draw the plot: {error}"))?;
        Ok(svg)
    }

    fn draw(&self, svg: &mut String) -> Drawn {
        let columns = self.rows.first().map_or(1, Vec::len);
        let (width, height) = ((440 * columns).max(880) as u32, 330 * self.rows.len() as u32);
        let root =
            SVGBackend::with_string(svg, (width, height + 84 + 22 * self.notes.len() as u32)).into_drawing_area();
        root.fill(&WHITE)?;
        let (legend, rest) = root.titled(&self.title, (FONT, 24))?.split_vertically(36);
        let (plots, notes) = rest.split_vertically(height);
        self.draw_legend(&legend)?;
        for (row, areas) in self.rows.iter().zip(plots.split_evenly((self.rows.len(), columns)).chunks(columns)) {
            let y = Scale::spanning(errors_in_view(row), true);
            for (strip, area) in row.iter().zip(areas) {
                strip.draw(area, &y)?;
            }
        }
        for (note, y) in self.notes.iter().zip((4..).step_by(22)) {
            notes.draw(&Text::new(note.as_str(), (16, y), (FONT, 16)))?;
        }
        Ok(root.present()?)
    }

    fn draw_legend(&self, area: &Area<'_>) -> Drawn {
        let label = |text: &'static str, x: i32| area.draw(&Text::new(text, (x, 14), (FONT, 17)));
        area.draw(&PathElement::new([(30, 20), (60, 20)], BOUND.stroke_width(2)))?;
        label("proved bound", 68)?;
        area.draw(&Circle::new((204, 20), 3, RUN.filled()))?;
        label("random runs", 214)?;
        area.draw(&Circle::new((344, 20), 6, BLACK.stroke_width(2)))?;
        label("worst run found", 356)?;
        if self.rows.iter().flatten().flat_map(|strip| &strip.slices).any(|slice| slice.bound.is_infinite()) {
            area.draw(&Rectangle::new([(500, 12), (524, 28)], UNPROVED.filled()))?;
            label("no bound proved", 532)?;
        }
        if self.rows.iter().flatten().flat_map(|strip| &strip.slices).any(|slice| slice.has_failure) {
            area.draw(&Cross::new((690, 20), 4, FAILURE.stroke_width(2)))?;
            label("no finite result", 702)?;
        }
        Ok(())
    }
}

/// From well under the least of the bounds and largest errors, to just over the greatest.
fn errors_in_view(row: &[Strip]) -> Range<f64> {
    let mut errors = Vec::new();
    for strip in row {
        errors.extend(
            strip.worst.map(|(_, error)| error).into_iter().chain(strip.levels.first().map(|level| level.error)),
        );
        errors.extend(strip.slices.iter().flat_map(|slice| [slice.bound, slice.dots.last().map_or(0.0, |dot| dot.1)]));
    }
    errors.retain(|error| *error > 0.0 && error.is_finite());
    let (least, most) = errors
        .iter()
        .map(|&error| (error, error))
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
        .unwrap_or((1e-16, 1e-16));
    // A relative error has nothing to tell far below one rounding, or far above 1.
    let (least, most) = match row.first().and_then(|strip| strip.levels.first()) {
        Some(level) => (least.max(level.error / 30.0), most.min(100.0)),
        None => (least, most),
    };
    (least / 5.0).max(f64::from_bits(1))..(most * (most / least).powf(0.07).clamp(2.0, 1e6)).min(f64::MAX)
}

impl Strip {
    fn draw(&self, area: &Area<'_>, y: &Scale) -> Drawn {
        let x = Scale::spanning(self.range.clone(), self.is_log);
        let mut builder = ChartBuilder::on(area);
        let mut chart = builder
            .margin(10)
            .margin_right(34)
            .x_label_area_size(46)
            .y_label_area_size(76)
            .build_cartesian_2d(x.clone(), y.clone())?;
        let Range { start: bottom, end: top } = y.range();
        let in_view = |error: f64| error.clamp(bottom, top);

        let mut outlines: Vec<Vec<(f64, f64)>> = Vec::new();
        for alike in self.slices.chunk_by(|a, b| a.to == b.from && a.bound.is_finite() == b.bound.is_finite()) {
            let steps = alike.iter().flat_map(|slice| [slice.from, slice.to].map(|end| (end, in_view(slice.bound))));
            let floor = [(alike[alike.len() - 1].to, bottom), (alike[0].from, bottom)];
            let colour = if alike[0].bound.is_finite() { UNDER_BOUND } else { UNPROVED };
            chart.draw_series([Polygon::new(steps.clone().chain(floor).collect::<Vec<_>>(), colour.filled())])?;
            outlines.extend(alike[0].bound.is_finite().then(|| steps.collect()));
        }
        chart
            .configure_mesh()
            .x_desc(&self.x_label)
            .y_desc(&self.y_label)
            .x_label_formatter(&|&tick| x.label(tick))
            .y_label_formatter(&|&tick| y.label(tick))
            .label_style((FONT, 16))
            .axis_desc_style((FONT, 17))
            .light_line_style(TRANSPARENT)
            .bold_line_style(BLACK.mix(0.08))
            .draw()?;

        let dots = self.slices.iter().flat_map(|slice| &slice.dots).filter(|dot| dot.1 >= bottom);
        chart.draw_series(dots.map(|&(at, error)| Circle::new((at, in_view(error)), 2, RUN.mix(0.6).filled())))?;
        chart.draw_series(outlines.into_iter().map(|outline| PathElement::new(outline, BOUND.stroke_width(2))))?;
        for Level { error, label } in self.levels.iter().filter(|level| (bottom..top).contains(&level.error)) {
            chart.draw_series([PathElement::new([(self.range.start, *error), (self.range.end, *error)], LEVEL)])?;
            let text = Text::new(label.clone(), (6, -15), (FONT, 15));
            chart.draw_series([EmptyElement::at((self.range.start, *error)) + text])?;
        }
        let failures = self.slices.iter().filter(|slice| slice.has_failure);
        chart.draw_series(failures.map(|slice| Cross::new((slice.from.midpoint(slice.to), top), 3, FAILURE)))?;
        let worst = self.worst.filter(|worst| worst.1 > 0.0);
        chart.draw_series(worst.map(|(at, error)| Circle::new((at, in_view(error)), 6, BLACK.stroke_width(2))))?;
        Ok(())
    }
}
