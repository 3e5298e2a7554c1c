//! Proves a formula's claim, or finds what stands in the way and which weaker claim holds.

use super::arithmetic::Arithmetic;
use super::checker::{Certified, Refusal, Solution, certify};
use super::equations::{Claim, System};
use super::graph::Graph;
use super::optimise::optimise;
use super::solve::{Choice, solve};
use super::{Grade, Proof, Recipe};
use crate::diagnostic::{Diagnostic, Problem, Weaker};
use crate::ir::{Input, Ir, Signature, Value};
use crate::text::clip;

/// A formula with at most this many roundings and free offsets gets the best bounds that the equations allow.
const SMALL_ROUNDINGS: usize = 64;
const SMALL_CHOICES: usize = 400;
/// How many other operations a conflict points at.
const SHOWN: usize = 3;

/// The bounds, in ε of the program's unit.
pub fn by_equations(signature: &Signature, ir: &Ir, arithmetic: Arithmetic) -> Result<Proof, Diagnostic> {
    arithmetic.admit_literals(ir)?;
    let graph = Graph::new(ir).ok_or(Diagnostic { span: signature.span, problem: Problem::NeverDefined })?;
    let prover = Prover { signature, ir, graph, arithmetic };
    let claim = prover.claim(signature.mixed, |input| input.termwise);
    let Certified { solution, components, results } = match prover.prove(&claim) {
        Ok(certified) => certified,
        Err(Refusal::TooLarge) => return Err(Diagnostic { span: signature.span, problem: Problem::ProofTooLarge }),
        Err(Refusal::Conflict { at, left_over }) => return Err(prover.conflict(at, left_over, &claim)),
    };
    let grade = |input: &Input| Grade { slots: input.slots.clone(), bound: largest(&components[input.slots.clone()]) };
    Ok(Proof {
        grades: signature.inputs.iter().map(grade).collect(),
        result: signature.mixed.then(|| largest(&results)),
        components,
        recipe: Recipe::Solution(solution),
    })
}

fn largest(bounds: &[f64]) -> f64 {
    bounds.iter().copied().fold(0.0, f64::max)
}

struct Prover<'a> {
    signature: &'a Signature,
    ir: &'a Ir,
    graph: Graph,
    arithmetic: Arithmetic,
}

impl Prover<'_> {
    fn claim(&self, mixed: bool, is_termwise: impl Fn(&Input) -> bool) -> Claim {
        let slots = self
            .signature
            .inputs
            .iter()
            .flat_map(|input| input.slots.clone().map(|_| is_termwise(input)).collect::<Vec<_>>());
        Claim { mixed, termwise: slots.collect() }
    }

    fn prove(&self, claim: &Claim) -> Result<Certified, Refusal> {
        let system = System::new(self.ir, &self.graph, claim, self.arithmetic);
        let even = solve(&system, Choice::Even)?;
        let is_worth_optimising = system.roundings <= SMALL_ROUNDINGS && even.choices > 0;
        let certified = certify(&system, even.forms, &even.offsets)?;
        match is_worth_optimising.then(|| optimised(&system)).flatten() {
            Some(optimised) if descending(&optimised) < descending(&certified) => Ok(optimised),
            _ => Ok(certified),
        }
    }

    fn conflict(&self, at: Value, left_over: Vec<Value>, claim: &Claim) -> Diagnostic {
        // A literal has an equation too, but an operation is what the reader can change.
        let mut culprits: Vec<Value> =
            std::iter::once(at).chain(left_over.into_iter().filter(|&other| other != at)).collect();
        culprits.sort_by_key(|&value| self.ir.literal(value).is_some());
        let mut spans = culprits.into_iter().filter_map(|value| Some(self.ir.spans[self.ir.inst_index(value)?]));
        let span = spans.next().unwrap_or(self.signature.span);
        let mut others: Vec<_> = spans.filter(|&other| other != span).take(SHOWN).collect();
        others.dedup();
        Diagnostic { span, problem: Problem::NotProved { others, weaker: self.weaker_claims(claim) } }
    }

    /// Each weakening that holds by itself, or else both together.
    fn weaker_claims(&self, asked: &Claim) -> Vec<Weaker> {
        let everywhere = self.claim(asked.mixed, |input| !input.discrete);
        let mut has_sum = vec![false; self.ir.inputs.len()];
        for sum in System::new(self.ir, &self.graph, &everywhere, self.arithmetic).sums {
            has_sum[sum.slot()] = true;
        }
        let could_absorb = |input: &Input| input.termwise || has_sum[input.slots.clone()].contains(&true);
        let added = self.signature.inputs.iter().filter(|input| could_absorb(input) && !input.termwise);
        let names: Vec<String> = added.map(|input| clip(&input.name)).collect();

        let attempt = |mixed: bool, termwise: bool| {
            let claim =
                self.claim(mixed || asked.mixed, |input| if termwise { could_absorb(input) } else { input.termwise });
            let certified = self.prove(&claim).ok()?;
            let bound = largest(&certified.components).max(largest(&certified.results));
            Some(Weaker { mixed, termwise: if termwise { names.clone() } else { Vec::new() }, bound })
        };
        let mut weaker = Vec::new();
        if !asked.mixed {
            weaker.extend(attempt(true, false));
        }
        if !names.is_empty() {
            weaker.extend(attempt(false, true));
            if weaker.is_empty() && !asked.mixed {
                weaker.extend(attempt(true, true));
            }
        }
        weaker
    }
}

fn optimised(system: &System<'_>) -> Option<Certified> {
    let open = solve(system, Choice::Open { most: SMALL_CHOICES }).ok()?;
    let chosen = optimise(&Solution::new(system, open.forms, &open.offsets), system, SMALL_CHOICES)?;
    let proposal = solve(system, Choice::Given(&chosen)).ok()?;
    certify(system, proposal.forms, &proposal.offsets).ok()
}

/// All the bounds, largest first, so that two proofs compare by the largest bound and then by the others.
fn descending(certified: &Certified) -> Vec<f64> {
    let mut bounds = [&certified.components[..], &certified.results].concat();
    bounds.sort_by(|a, b| b.total_cmp(a));
    bounds
}
