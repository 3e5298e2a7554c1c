//! Looks for rows on which rounding changes a branch. They lie within a few floats of a border, where no climb is drawn.

use rand::RngExt;

use super::climb::Climber;
use super::moves::Window;
use super::{CLIMBING, Search};
use crate::ir::{self, Inst};
use crate::rows::generator;
use crate::verify::quick::jumps;

/// How many borders are tried at most, and how often the line across each is halved.
const BORDERS: usize = 48;
const HALVINGS: usize = 64;
/// How many powers of two the rows on either side reach.
const REACH: i32 = 5;

impl Search<'_> {
    pub(super) fn forks(&self, seed: u64, climber: &mut Climber<'_>) -> Vec<Vec<f64>> {
        let (program, random) = (self.setting.program, &mut generator(seed, u64::MAX));
        let is_jump = |inst: Inst| matches!(inst, Inst::Op { op, .. } if jumps(op));
        let deciding: Vec<usize> =
            program.ir.results().filter(|(_, inst)| is_jump(*inst)).map(|(result, _)| result).collect();
        if deciding.is_empty() {
            return Vec::new();
        }
        let window =
            Window::new(program, &self.given, |interval| if interval.is_bounded() { 4 * REACH } else { REACH });
        let mut rows = Vec::new();
        for _ in 0..BORDERS.min(4 * CLIMBING / HALVINGS / program.ir.values()) {
            let (mut near, mut far) = (Vec::new(), Vec::new());
            window.fresh_row(&mut near, random);
            window.fresh_row(&mut far, random);
            let [at_near, at_far] = [&near, &far].map(|row| ir::trace(&program.ir, row, program.precision));
            let differing: Vec<usize> =
                deciding.iter().copied().filter(|&value| at_near[value] != at_far[value]).collect();
            if differing.is_empty() {
                continue;
            }
            let value = differing[random.random_range(0..differing.len())];
            for _ in 0..HALVINGS {
                let middle = window.between(&near, &far);
                let is_near = ir::trace(&program.ir, &middle, program.precision)[value] == at_near[value];
                *if is_near { &mut near } else { &mut far } = middle;
            }
            rows.extend([near, far]);
        }
        let findings = climber.examine(&rows);
        rows.into_iter()
            .zip(findings)
            .filter_map(|(row, finding)| finding.estimate.fate.branch_differs.then_some(row))
            .collect()
    }
}
