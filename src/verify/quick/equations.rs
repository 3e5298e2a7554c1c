//! The backward and mixed errors of `L` runs, from one equation for each output.

use std::array::from_fn;

use super::bracket::{Bracket, Noisy};
use super::cones::Cone;
use super::larger;
use super::replay::Replay;
use super::sweep::Sums;
use crate::ir::Value;
use crate::measure::ErrorKind;
use crate::verify::linear::{Group, System};
use crate::verify::setting::Setting;

/// What the floats may have lost: of the drifts that make up a residual, and of the terms that make up a derivative.
pub const DRIFT_NOISE: f64 = 1e-12;
const SLOPE_NOISE: f64 = 1e-13;
/// First order is believed while the step, and what it does to any value, are below this share.
const LINEAR: f64 = 0.05;

/// One output's equation. Like its sums, all of it is over the output's size.
#[derive(Clone)]
pub struct Equation<const L: usize> {
    pub sums: Sums<L>,
    residual: [f64; L],
    /// The magnitude of the exact output.
    exact: [f64; L],
    /// The sum of the magnitudes of the terms: of the inputs', and of those and the outputs' together.
    of_inputs: [f64; L],
    of_all: [f64; L],
    /// How far either may be out.
    noise: [f64; L],
    /// Kept only for a cone that is coupled: one for each leaf, and the output's own last.
    terms: Vec<[f64; L]>,
}

/// The equations of all the cones.
pub struct Equations<'a, const L: usize> {
    setting: &'a Setting<'a>,
    adjoints: Vec<[f64; L]>,
    /// If errors are normwise, what each column is measured against.
    scales: Vec<[f64; L]>,
    pub each: Vec<Equation<L>>,
}

impl<'a, const L: usize> Equations<'a, L> {
    pub fn new(setting: &'a Setting<'a>) -> Self {
        let none = [0.0; L];
        let blank = Equation {
            sums: Sums::NONE,
            residual: none,
            exact: none,
            of_inputs: none,
            of_all: none,
            noise: none,
            terms: Vec::new(),
        };
        let cones = &setting.cones;
        Self { setting, adjoints: vec![none; cones.adjoints], scales: Vec::new(), each: vec![blank; cones.cones.len()] }
    }

    /// `given` has the outputs that are being judged.
    #[inline(always)]
    pub fn set_up(&mut self, replay: &Replay<'_, L>, given: &[[f64; L]], pattern: Option<u32>) {
        let Setting { columns, cones, options, .. } = self.setting;
        if options.normwise {
            self.scales.clear();
            self.scales.extend((0..columns.first_output).map(|slot| replay.value(Value::input(slot))));
            self.scales.extend_from_slice(given);
            columns.make_scales(&mut self.scales);
        }
        for (cone, equation) in cones.cones.iter().zip(&mut self.each) {
            equation.sums = cone.sweep(replay, &mut self.adjoints, pattern);
            equation.terms.clear();
            let mut norm = [0.0; L];
            for (index, leaf) in cone.leaves.iter().enumerate() {
                let column = leaf.column as usize;
                let scale = self.scales.get(column).copied().unwrap_or_else(|| replay.value(Value::input(column)));
                let slope = self.adjoints[leaf.place as usize];
                let term: [f64; L] = from_fn(|lane| scale[lane].abs() * slope[lane]);
                norm = from_fn(|lane| norm[lane] + term[lane].abs());
                if index + 1 == cone.first_output {
                    equation.of_inputs = norm;
                }
                if cone.is_coupled {
                    equation.terms.push(term);
                }
            }
            let own_column = columns.first_output + cone.slot;
            let own_scale = self.scales.get(own_column).unwrap_or(&given[cone.slot]);
            let own_scale = if columns.movable[own_column] { *own_scale } else { [0.0; L] };
            equation.finish(cone, replay, given[cone.slot], norm, own_scale);
        }
    }

    /// Each output by itself. That is the whole answer for one that is coupled to no other, and a lower bound otherwise.
    #[inline(always)]
    pub fn one_by_one(&self, kind: ErrorKind) -> [Bracket; L] {
        let mut brackets = [Bracket::default(); L];
        for equation in &self.each {
            for (lane, all) in brackets.iter_mut().enumerate() {
                let (residual, norm) = (equation.residual(lane), equation.norm(kind, lane));
                let mut bracket = Bracket::quotient(residual, norm);
                let spoils = residual.size / equation.exact[lane];
                if !self.is_linear(bracket.estimate, equation.sums.largest_term[lane] / norm.size, spoils) {
                    bracket.floor = 0.0;
                }
                *all = all.or(bracket);
            }
        }
        brackets
    }

    /// First order can overstate an error. `steepness` is how much more than the inputs some value weighs in the
    /// output, and `spoils` is the output's relative error. A proof's witness limits the error anyway.
    #[inline(always)]
    fn is_linear(&self, step: f64, steepness: f64, spoils: f64) -> bool {
        self.setting.witness_bounds_least | ((step * larger(1.0, steepness) < LINEAR) & (larger(0.0, spoils) < LINEAR))
    }

    /// The outputs of a group together. The linear program is solved only if the error may be above `to_beat`.
    #[inline(always)]
    pub fn together(&self, kind: ErrorKind, group: &Group, lane: usize, to_beat: f64) -> Bracket {
        let (mut residual_noise, mut slope_noise, mut steepness) = (0.0, SLOPE_NOISE, 0.0);
        let (mut largest_residual, mut largest_output) = (0.0, 0.0);
        for equation in group.members.iter().map(|member| &self.each[member.equation]) {
            let (residual, norm, size) = (equation.residual(lane), equation.norm(kind, lane), equation.sums.size[lane]);
            if !(norm.size + residual.size + residual.noise).is_finite() {
                return Bracket::default().doubted();
            }
            residual_noise = larger(residual_noise, residual.noise / norm.size);
            slope_noise = larger(slope_noise, norm.noise / norm.size);
            steepness = larger(steepness, equation.sums.largest_term[lane] / norm.size);
            largest_residual = larger(largest_residual, residual.size * size);
            largest_output = larger(largest_output, equation.exact[lane] * size);
        }
        let system =
            self.system(kind, group, lane, |equation| equation.residual[lane]).orthonormal(&SLOPE_NOISE, |&x| x);
        let mut solution = system.least_squares();
        let noise = system.growth * (residual_noise + slope_noise * solution.largest);
        if system.dependent > 0 || !system.is_consistent || !noise.is_finite() || system.growth * slope_noise > 0.5 {
            return Bracket { estimate: solution.least_possible, ..Bracket::default() }.doubted();
        }

        // Once the equations are orthonormal, each value weighs that much more in them.
        let steepness = steepness * system.growth / (group.members.len() as f64).sqrt();
        let is_linear = self.is_linear(solution.least_possible, steepness, largest_residual / largest_output);
        if !is_linear && self.setting.chain.is_some() {
            return Bracket { estimate: solution.least_possible, ..Bracket::default() }.doubted();
        }
        let harmless = to_beat * (1.0 - 10.0 * Bracket::TIGHT) - noise;
        if solution.largest >= harmless {
            if system.has_solution_within(&solution, harmless) {
                solution.largest = harmless;
            } else if is_linear {
                solution = system.least_largest(solution);
            }
        }
        let floor = if is_linear { larger(0.0, solution.least_possible - noise) } else { 0.0 };
        Bracket { floor, estimate: solution.least_possible, ceiling: solution.largest + noise }
    }

    /// In ε: about the most that the roundings could make of the error here. Unlike the error itself, it is smooth.
    #[inline(always)]
    pub fn stand_in(&self, kind: ErrorKind, lane: usize) -> f64 {
        let mut most = 0.0;
        for equation in &self.each {
            let norm = equation.norm(kind, lane);
            most = larger(most, equation.sums.at_worst[lane] / (norm.size + norm.noise));
        }
        for group in self.setting.cones.small_groups(kind) {
            let system = self.system(kind, group, lane, |equation| equation.sums.by_pattern[lane]);
            most = larger(most, system.orthonormal(&SLOPE_NOISE, |&x| x).least_squares().least_possible);
        }
        most
    }

    #[inline(always)]
    fn system(&self, kind: ErrorKind, group: &Group, lane: usize, right: impl Fn(&Equation<L>) -> f64) -> System<f64> {
        let mut system = System::new(group, 0.0);
        for member in &group.members {
            let equation = &self.each[member.equation];
            let terms = equation.terms.iter().map(|term| term[lane]);
            system.add(&member.places, terms, &equation.norm(kind, lane).size, &right(equation));
        }
        system
    }
}

impl<const L: usize> Equation<L> {
    #[inline(always)]
    fn finish(&mut self, cone: &Cone, replay: &Replay<'_, L>, given: [f64; L], norm: [f64; L], own_scale: [f64; L]) {
        let output = replay.ir.outputs[cone.slot];
        let (value, drift) = (replay.value(output), replay.drift(output));
        let (mut own_term, cancels) = ([0.0; L], if cone.is_tree { 0.0 } else { SLOPE_NOISE });
        for lane in 0..L {
            let inverse = 1.0 / self.sums.size[lane];
            self.residual[lane] = ((given[lane] - value[lane]) - drift[lane]) * inverse;
            self.exact[lane] = (value[lane] + drift[lane]).abs() * inverse;
            own_term[lane] = -own_scale[lane].abs() * inverse;
            self.of_all[lane] = norm[lane] - own_term[lane];
            self.noise[lane] = DRIFT_NOISE * self.sums.drifts[lane] + cancels * self.sums.largest_term[lane];
        }
        if cone.is_coupled {
            self.terms.push(own_term);
        }
    }

    #[inline(always)]
    fn residual(&self, lane: usize) -> Noisy {
        Noisy { size: self.residual[lane].abs(), noise: DRIFT_NOISE * self.sums.drifts[lane] }
    }

    #[inline(always)]
    fn norm(&self, kind: ErrorKind, lane: usize) -> Noisy {
        let size = if kind == ErrorKind::Mixed { self.of_all[lane] } else { self.of_inputs[lane] };
        Noisy { size, noise: self.noise[lane] }
    }
}
