//! The four errors of `L` rows, each between a floor and a ceiling.

use std::array::from_fn;

use super::bracket::{Bracket, Noisy};
use super::equations::{DRIFT_NOISE, Equations};
use super::events::Fate;
use super::larger;
use super::replay::Replay;
use crate::cpu::at_full_width;
use crate::ir::Value;
use crate::measure::ByKind;
use crate::measure::ErrorKind::{Absolute, Backward, Mixed, Relative};
use crate::verify::setting::Setting;
use crate::verify::tally::Escape;

/// What plain floats make of one row. Errors are plain distances, and mean nothing if the run has a fault.
#[derive(Clone, Copy, Debug, Default)]
pub struct Estimate {
    pub fate: Fate,
    pub brackets: ByKind<Bracket>,
    /// Only in a search. In ε: about the most that the roundings could make of each error at this row.
    pub stand_ins: ByKind<f64>,
}

/// One thread's buffers.
pub struct Estimator<'a, const L: usize> {
    setting: &'a Setting<'a>,
    pub(super) replay: Replay<'a, L>,
    chained: Option<Replay<'a, L>>,
    equations: Equations<'a, L>,
    /// For each output, the numbers that are being judged, and how far their residuals may be out.
    given: Vec<[f64; L]>,
    noise: Vec<[f64; L]>,
    /// Chooses the made-up rounding errors of the stand-ins. Without it there are none.
    pub pattern: Option<u32>,
    /// Coupled outputs are solved exactly only where their error may be above this.
    pub to_beat: ByKind<f64>,
}

impl<'a, const L: usize> Estimator<'a, L> {
    pub fn new(setting: &'a Setting<'a>) -> Self {
        let ir = &setting.program.ir;
        Self {
            setting,
            replay: Replay::new(ir, setting, setting.proof.is_some()),
            chained: setting.chain.as_ref().map(|chain| Replay::new(&chain.ir, setting, false)),
            equations: Equations::new(setting),
            given: vec![[0.0; L]; ir.outputs.len()],
            noise: vec![[0.0; L]; ir.outputs.len()],
            pattern: None,
            to_beat: ByKind([f64::INFINITY; 4]),
        }
    }

    /// Judges what the written operations give.
    pub fn estimate(&mut self, rows: [&[f64]; L]) -> [Estimate; L] {
        self.judge(rows, None)
    }

    /// What the written operations gave for one slot of the result.
    pub fn output(&self, slot: usize) -> [f64; L] {
        self.replay.value(self.replay.ir.outputs[slot])
    }

    /// Judges these `outputs`, if there are any.
    #[inline(never)]
    pub fn judge(&mut self, rows: [&[f64]; L], outputs: Option<[&[f64]; L]>) -> [Estimate; L] {
        let mut estimates = [Estimate::default(); L];
        at_full_width(
            #[inline(always)]
            || {
                let fates = self.run(rows, outputs);
                (0..L).for_each(|lane| estimates[lane].fate = fates[lane]);
                if self.setting.options.kinds != ByKind::default() {
                    let is_chain_sound = self.run_chain();
                    self.equations.set_up(self.chained.as_ref().unwrap_or(&self.replay), &self.given, self.pattern);
                    self.forward_errors(&mut estimates);
                    self.backward_errors(&mut estimates, is_chain_sound);
                }
            },
        );
        for (lane, Estimate { fate, brackets, .. }) in estimates.iter_mut().enumerate() {
            let is_clear = !fate.branch_differs && (fate.escape.is_none() || !self.setting.options.is_foreign);
            if !is_clear {
                brackets.0 = brackets.0.map(Bracket::doubted);
            }
            if self.setting.options.is_foreign && self.given.iter().any(|given| !given[lane].is_finite()) {
                brackets.0 = [if is_clear { Bracket::INFINITE } else { Bracket::INFINITE.doubted() }; 4];
            }
        }
        estimates
    }

    #[inline(always)]
    fn run(&mut self, rows: [&[f64]; L], outputs: Option<[&[f64]; L]>) -> [Fate; L] {
        let (program, replay) = (self.setting.program, &mut self.replay);
        (0..program.ir.inputs.len()).for_each(|slot| replay.set_input(slot, from_fn(|lane| rows[lane][slot])));
        replay.run();
        let mut fates = replay.events.fates();
        for (slot, (given, &output)) in self.given.iter_mut().zip(&program.ir.outputs).enumerate() {
            let value = replay.value(output);
            *given = outputs.map_or(value, |outputs| from_fn(|lane| outputs[lane][slot]));
            // Only a written infinity or NaN gets this far with no event.
            for lane in (0..L).filter(|&lane| !value[lane].is_finite()) {
                if fates[lane].escape.is_none() {
                    fates[lane] = Fate::outside(Escape::Domain, output);
                }
            }
        }
        for (fate, row) in fates.iter_mut().zip(rows) {
            if !row.iter().fold(true, |all, x| all & x.is_finite()) {
                let slot = row.iter().position(|x| !x.is_finite()).unwrap_or(0);
                *fate = Fate::outside(Escape::Input, Value::input(slot));
            } else if !program.domain.admits(row) {
                *fate = Fate::outside(Escape::Precondition, Value::ZERO);
            }
        }
        fates
    }

    /// Says in which lanes the chain stands for the program.
    #[inline(always)]
    fn run_chain(&mut self) -> [bool; L] {
        let (Some(chain), Some(chained)) = (&self.setting.chain, &mut self.chained) else { return [true; L] };
        let width = self.setting.columns.first_output;
        for slot in 0..width {
            chained.set_input(slot, self.replay.value(Value::input(slot)));
        }
        for (slot, &given) in self.given.iter().enumerate() {
            chained.set_input(width + slot, given);
        }
        chained.run();
        let mut is_sound = chained.events.fates().map(|fate| fate.fault.is_none() && !fate.branch_differs);
        for link in chain.links.iter().filter(|link| link.output != link.value) {
            let (output, value) = (self.replay.value(link.output), self.replay.value(link.value));
            is_sound = from_fn(|lane| is_sound[lane] & (output[lane] == value[lane]));
        }
        is_sound
    }

    #[inline(always)]
    fn forward_errors(&mut self, estimates: &mut [Estimate; L]) {
        let Setting { program, columns, cones, options, .. } = self.setting;
        let mut largest_output = [0.0; L];
        for (slot, (noise, &output)) in self.noise.iter_mut().zip(&program.ir.outputs).enumerate() {
            let (exact, drift) = (self.replay.exact(output), self.replay.drift(output));
            *noise = from_fn(|lane| DRIFT_NOISE * drift[lane].abs());
            if columns.is_numeric_output(slot) {
                largest_output = from_fn(|lane| larger(largest_output[lane], exact[lane].abs()));
            }
        }
        let against =
            |exact: [f64; L], lane: usize| if options.normwise { largest_output[lane] } else { exact[lane].abs() };
        for (cone, equation) in cones.cones.iter().zip(&self.equations.each) {
            let (sums, noise) = (&equation.sums, &mut self.noise[cone.slot]);
            *noise = from_fn(|lane| noise[lane] + DRIFT_NOISE * sums.drifts[lane] * sums.size[lane]);
            if self.pattern.is_some() {
                let exact = self.replay.exact(program.ir.outputs[cone.slot]);
                for (lane, Estimate { stand_ins, .. }) in estimates.iter_mut().enumerate() {
                    let at_worst = sums.at_worst[lane] * sums.size[lane];
                    stand_ins[Absolute] = larger(stand_ins[Absolute], at_worst);
                    stand_ins[Relative] = larger(stand_ins[Relative], at_worst / (against(exact, lane) + noise[lane]));
                }
            }
        }

        let (mut absolute, mut relative) = ([Bracket::default(); L], [Bracket::default(); L]);
        for ((given, noise), &output) in self.given.iter().zip(&self.noise).zip(&program.ir.outputs) {
            let (value, drift, exact) =
                (self.replay.value(output), self.replay.drift(output), self.replay.exact(output));
            for lane in 0..L {
                let residual = Noisy { size: ((given[lane] - value[lane]) - drift[lane]).abs(), noise: noise[lane] };
                let size = Noisy { size: against(exact, lane), noise: noise[lane] };
                absolute[lane] = absolute[lane].or(Bracket::quotient(residual, Noisy { size: 1.0, noise: 0.0 }));
                relative[lane] = relative[lane].or(Bracket::quotient(residual, size));
            }
        }
        for (lane, Estimate { brackets, .. }) in estimates.iter_mut().enumerate() {
            (brackets[Absolute], brackets[Relative]) = (absolute[lane], relative[lane]);
        }
    }

    #[inline(always)]
    fn backward_errors(&mut self, estimates: &mut [Estimate; L], is_chain_sound: [bool; L]) {
        let Setting { cones, options, .. } = self.setting;
        for kind in [Backward, Mixed].into_iter().filter(|&kind| options.kinds[kind]) {
            let (singly, can_bracket) = (self.equations.one_by_one(kind), cones.can_bracket(kind));
            for (lane, Estimate { fate, brackets, stand_ins }) in estimates.iter_mut().enumerate() {
                let (mut bracket, to_beat) = (singly[lane], self.to_beat[kind]);
                let known_limit =
                    if kind == Mixed { mixed_limit(brackets, options.kinds[Backward]) } else { f64::INFINITY };
                if !can_bracket || (known_limit < to_beat && to_beat.is_finite()) {
                    bracket.ceiling = f64::INFINITY;
                } else if fate.fault.is_none() {
                    for group in cones.small_groups(kind) {
                        bracket = bracket.or(self.equations.together(kind, group, lane, to_beat));
                    }
                }
                if !is_chain_sound[lane] {
                    bracket = bracket.doubted();
                }
                bracket.ceiling = bracket.ceiling.min(known_limit.max(bracket.floor));
                brackets[kind] = bracket;
                if self.pattern.is_some() && fate.fault.is_none() {
                    stand_ins[kind] = self.equations.stand_in(kind, lane);
                }
            }
        }
    }
}

/// Moving the inputs alone, or the outputs alone, is one way to move both.
#[inline(always)]
fn mixed_limit(brackets: &ByKind<Bracket>, knows_backward: bool) -> f64 {
    let relative = brackets[Relative].ceiling;
    let by_outputs = if relative < 0.5 { relative / (1.0 - relative) } else { f64::INFINITY };
    if knows_backward { by_outputs.min(brackets[Backward].ceiling) } else { by_outputs }
}
