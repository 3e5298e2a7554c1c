//! The backward or mixed error of one row: first order, from the exact program's own derivatives, and then put to a test.

use super::exact::Ideal;
use super::inverse::{Equation, Inverse, Moved};
use super::measure::{Caveat, Remark};
use super::trial::{self, Trial};
use crate::ir::Adjoints;
use crate::number::Real;
use crate::number::wide::{Wide, is_negative, narrow, relative, widen};
use crate::verify::linear::{Group, MOST_COUPLED, Orthonormal, System, groups};

/// The sweeps may visit this many values, and twice as many as the program has. Few outputs get more, to be solved together.
const VISITS: usize = 300_000;
const VISITS_FOR_ALL: usize = 12_000_000;
/// First order is believed if its step is smaller than this, and leaves no more than this share of the error.
const LINEAR: f64 = 0.1;
/// How many products Gram-Schmidt may take on a large group: in floats, and in wide arithmetic.
const FLOAT_WORK: usize = 1_000_000_000;
const WIDE_WORK: usize = 4_000_000;
/// Floats are enough for equations whose errors grow no more than this.
const WELL_CONDITIONED: f64 = 1e7;
/// How many groups may be put to the test.
const TESTS: usize = 8;

/// What first order makes of one group.
struct Step<'a> {
    group: &'a Group,
    distance: f64,
    is_lower_bound: bool,
    /// The move of each of the group's unknowns. There are none if no move gives the outputs.
    z: Vec<f64>,
    /// How many of its equations vanished.
    vanished: usize,
}

/// `None` unless first order is borne out.
pub fn by_first_order(inverse: &Inverse<'_>, ideal: &Ideal) -> Option<(f64, Remark)> {
    least(inverse, ideal, None)
}

/// Falls back on trial moves. An error that cannot beat `to_beat` may be given as 0.
pub fn by_any_means(inverse: &Inverse<'_>, ideal: &Ideal, to_beat: f64) -> (f64, Remark) {
    least(inverse, ideal, Some(to_beat)).unwrap_or_default()
}

fn least(inverse: &Inverse<'_>, ideal: &Ideal, to_beat: Option<f64>) -> Option<(f64, Remark)> {
    let residuals = inverse.residuals(ideal);
    if residuals.iter().all(Wide::is_zero) {
        return Some((0.0, Remark::default()));
    }
    let equations = linearise(inverse, ideal, &residuals);
    let groups = grouped(inverse, &equations);
    let mut steps: Vec<Step<'_>> = groups.iter().map(|group| solve(group, &equations, inverse.bits)).collect();
    steps.sort_by(|a, b| b.distance.total_cmp(&a.distance));

    let is_lower_bound = equations.len() < residuals.len() || steps.iter().any(|step| step.is_lower_bound);
    let (mut largest, mut remark) = (0.0, Remark { is_lower_bound, caveat: None });
    for (tested, step) in steps.iter().enumerate() {
        if step.distance <= largest || to_beat.is_some_and(|to_beat| step.distance < to_beat) {
            break;
        }
        if tested == TESTS {
            remark.is_lower_bound = true;
            break;
        }
        let (mut distance, mut is_linear) = (step.distance, step.distance <= LINEAR || step.distance.is_infinite());
        let hardest = step.hardest(&equations);
        // A step can be borne out and still be far too long, if the inputs have an effect that first order misses.
        let has_shortcut = || {
            inverse.is_in_doubt(distance)
                && alone(hardest) > distance / 2.0
                && trial::reaches(inverse, hardest, distance / 4.0)
        };
        if has_shortcut() || !step.is_borne_out(inverse, &equations) {
            let Trial { needed, has_effect } = trial::least(inverse, hardest, distance, to_beat?.max(largest));
            // Trial moves are made for one output, and to suit the others may take more.
            remark.is_lower_bound |= step.group.members.len() > 1 && needed.is_finite();
            (distance, is_linear) = (needed, !has_effect && needed.is_infinite());
        }
        if distance > largest {
            (largest, remark.caveat) = (distance, (!is_linear).then_some(Caveat::Nonlinear));
        }
    }
    remark.is_lower_bound &= largest.is_finite();
    Some((largest, remark))
}

/// The equations of all the outputs, or of those with the largest relative errors if all would take too long.
fn linearise(inverse: &Inverse<'_>, ideal: &Ideal, residuals: &[Wide]) -> Vec<Equation> {
    let ir = inverse.ir;
    let mut order: Vec<(f64, usize)> =
        (0..residuals.len()).map(|slot| (relative(&residuals[slot], ideal.at(ir.outputs[slot])), slot)).collect();
    order.sort_by(|a, b| b.0.total_cmp(&a.0));
    let most_visits = 2 * ir.values() + if residuals.len() <= MOST_COUPLED { VISITS_FOR_ALL } else { VISITS };
    let (mut equations, mut adjoints) = (Vec::new(), Adjoints::new(ir));
    for (_, slot) in order {
        if adjoints.visits > most_visits {
            break;
        }
        equations.push(inverse.equation(ideal, &residuals[slot], slot, &mut adjoints));
    }
    equations
}

fn grouped(inverse: &Inverse<'_>, equations: &[Equation]) -> Vec<Group> {
    let supports: Vec<Vec<u32>> = equations.iter().map(|equation| equation.columns.clone()).collect();
    groups(&supports, inverse.columns())
}

fn alone(equation: &Equation) -> f64 {
    relative(&equation.residual, &equation.norm)
}

fn solve<'a>(group: &'a Group, equations: &[Equation], bits: usize) -> Step<'a> {
    let members = || group.members.iter().map(|member| &equations[member.equation]);
    let singly = members().map(alone).fold(0.0, f64::max);
    let mut step = Step { group, distance: singly, is_lower_bound: false, z: Vec::new(), vanished: 0 };
    if group.members.len() == 1 || singly == 0.0 {
        return step;
    }
    let (system, taken) = orthonormal(group, equations, bits);
    step.vanished = system.dependent;
    if !system.is_consistent {
        return Step { distance: f64::INFINITY, ..step };
    }
    let mut solution = system.least_squares();
    if group.members.len() <= MOST_COUPLED {
        solution = system.least_largest(solution);
    }
    step.distance = singly.max(solution.least_possible);
    step.is_lower_bound = taken < group.members.len() || !solution.is_least();
    step.z = if taken < group.members.len() { Vec::new() } else { solution.z };
    step
}

/// Also returns how many of the group's equations it took in. Fewer than all give a lower bound.
fn orthonormal(group: &Group, equations: &[Equation], bits: usize) -> (Orthonormal, usize) {
    let affordable = |work: usize| (work / group.unknowns()).isqrt().max(MOST_COUPLED).min(group.members.len());
    let mut floats = System::new(group, 0.0);
    for member in &group.members[..affordable(FLOAT_WORK)] {
        let Equation { terms, norm, residual, .. } = &equations[member.equation];
        let inverse = norm.constant(1.0).over(norm);
        floats.add(
            &member.places,
            terms.iter().map(|term| narrow(&(term * &inverse))),
            &1.0,
            &narrow(&(residual * &inverse)),
        );
    }
    let floats = floats.orthonormal(&WELL_CONDITIONED.recip(), |&x| x);
    if floats.dependent == 0 && floats.growth < WELL_CONDITIONED {
        return (floats, affordable(FLOAT_WORK));
    }
    let mut system = System::new(group, widen(0.0, bits));
    for member in &group.members[..affordable(WIDE_WORK)] {
        let Equation { terms, norm, residual, .. } = &equations[member.equation];
        system.add(&member.places, terms.iter().cloned(), norm, residual);
    }
    (system.orthonormal(&(widen(1.0, bits) >> (bits / 2) as isize), narrow), affordable(WIDE_WORK))
}

impl Step<'_> {
    /// The equation that asks most of the inputs by itself.
    fn hardest<'e>(&self, equations: &'e [Equation]) -> &'e Equation {
        let mut hardest = &equations[self.group.members[0].equation];
        for equation in self.group.members.iter().map(|member| &equations[member.equation]) {
            if alone(equation) > alone(hardest) {
                hardest = equation;
            }
        }
        hardest
    }

    /// Takes the step, and sees whether the exact outputs then come to the given ones.
    fn is_borne_out(&self, inverse: &Inverse<'_>, equations: &[Equation]) -> bool {
        let members = || self.group.members.iter().map(|member| &equations[member.equation]);
        if self.distance.is_infinite() {
            // No inputs give the outputs if the equations that vanished do so all around the row, and not just at it.
            let nearby = trial::corner(inverse.columns(), 0).iter().map(|sign| sign / 4096.0).collect::<Vec<f64>>();
            return self.vanished > 0
                && self.again(inverse, equations, &nearby).is_some_and(|(_, vanished)| vanished >= self.vanished);
        }
        let (mut z, hardest) = (vec![0.0; inverse.columns()], self.hardest(equations));
        let sign = |x: &Wide| if is_negative(x) { -1.0 } else { 1.0 };
        if self.z.is_empty() {
            for (&column, term) in hardest.columns.iter().zip(&hardest.terms) {
                z[column as usize] = alone(hardest) * sign(term) * sign(&hardest.residual);
            }
            let left = |moved: Moved| relative(&moved.residuals[hardest.slot], &hardest.residual);
            return inverse.moved(&z).is_some_and(|moved| left(moved) <= LINEAR);
        }
        for (member, equation) in self.group.members.iter().zip(members()) {
            for ((&column, term), &place) in equation.columns.iter().zip(&equation.terms).zip(&member.places) {
                let is_merged = place as usize >= self.group.shared;
                z[column as usize] = self.z[place as usize] * if is_merged { sign(term) } else { 1.0 };
            }
        }
        let Some(moved) = inverse.moved(&z) else { return false };
        let left =
            members().map(|equation| relative(&moved.residuals[equation.slot], &equation.norm)).fold(0.0, f64::max);
        // An ill-conditioned problem magnifies the least miss, so what counts there is the further step that it takes.
        left <= LINEAR * alone(hardest)
            || self.again(inverse, equations, &z).is_some_and(|(further, _)| further <= LINEAR * self.distance)
    }

    /// The distance, and the number of equations that vanish, if the group is solved afresh from moved numbers.
    fn again(&self, inverse: &Inverse<'_>, equations: &[Equation], z: &[f64]) -> Option<(f64, usize)> {
        let (moved, mut adjoints) = (inverse.moved(z)?, Adjoints::new(inverse.ir));
        let slots = self.group.members.iter().map(|member| equations[member.equation].slot);
        let equations: Vec<Equation> =
            slots.map(|slot| inverse.equation(&moved.ideal, &moved.residuals[slot], slot, &mut adjoints)).collect();
        let (mut distance, mut vanished) = (0.0_f64, 0);
        for group in &grouped(inverse, &equations) {
            let step = solve(group, &equations, inverse.bits);
            (distance, vanished) = (distance.max(step.distance), vanished + step.vanished);
        }
        Some((distance, vanished))
    }
}
