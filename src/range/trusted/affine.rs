//! Gives each node an affine form for its exact value and one for its error, and narrows its fact by them.

use super::analysis::Analysis;
use super::conditions::Ordering;
use super::forms::Form;
use super::graph::Kind;
use super::operation::value;
use super::slopes::derivatives;
use crate::ir::Op;
use crate::number::{Interval, Real};

/// Combining this many terms takes about as long as working out a node.
const TERMS_PER_NODE: usize = 16;
/// Forms no longer than this keep their memory from box to box, and are narrowed by the conditions.
const SHORT: usize = 64;

/// The forms of the exact values, and those of the errors.
#[derive(Default)]
pub struct Affine {
    exact: Vec<Form>,
    errors: Vec<Form>,
    /// For each node, the last that uses it. It is 0 for one that no output or condition needs.
    last_uses: Vec<usize>,
    spare: [Form; 2],
    terms_combined: usize,
}

/// A node as the sum of its operands times factors, plus some number of `rest`.
#[derive(Clone, Copy)]
struct Linear {
    factors: [f64; 3],
    rest: Interval,
}

impl Linear {
    fn constant(rest: Interval) -> Self {
        Self { factors: [0.0; 3], rest }
    }

    /// Makes the form of node `index`, and gives its range. `known` holds the node in any case.
    fn make(
        self,
        forms: &mut [Form],
        spare: &mut Form,
        index: usize,
        [a, b, c]: [usize; 3],
        known: Interval,
        most: usize,
    ) -> Interval {
        let (earlier, [form, ..]) = forms.split_at_mut(index) else { return Interval::ALL };
        let ([s, t, u], mut rest) = (self.factors, self.rest);
        if self.factors == [0.0; 3] {
            form.terms.clear();
            form.radius = 0.0;
        } else if u == 0.0 {
            rest = rest.plus(&form.combine(s, &earlier[a], t, &earlier[b]));
        } else {
            rest = rest.plus(&spare.combine(s, &earlier[a], t, &earlier[b]));
            rest = rest.plus(&form.combine(1.0, spare, u, &earlier[c]));
        }
        // A form whose new symbol alone is wider than the interval would only do harm.
        if rest.width() >= known.width() {
            form.terms.clear();
            (form.radius, rest) = (0.0, known);
        }
        form.close(index, rest, most);
        form.range()
    }
}

impl Analysis<'_> {
    /// Makes the forms of the newest node, and narrows its fact by them. False if that leaves no run.
    pub(super) fn keep_forms(&mut self, index: usize, most: usize) -> bool {
        if self.affine.last_uses.is_empty() {
            self.prepare_forms();
        }
        if self.affine.last_uses[index] == 0 {
            return true;
        }
        let (operands, fact) = (self.graph.nodes[index].operands(), self.facts[index]);
        let (of_exact, of_error) = (self.linear_exact(index), self.linear_error(index));
        let Affine { exact, errors, spare, last_uses, terms_combined } = &mut self.affine;
        let mut range = of_exact.make(exact, &mut spare[0], index, operands, fact.exact, most);
        let error = of_error.make(errors, &mut spare[0], index, operands, fact.error, most);
        *terms_combined += exact[index].terms.len() + errors[index].terms.len() + 2 * TERMS_PER_NODE;
        if exact[index].terms.len() <= SHORT {
            for ordering in self.orderings.iter().rev().take(8) {
                range = range.intersect(constrained(exact, spare, index, ordering));
                *terms_combined += TERMS_PER_NODE;
            }
        }
        for operand in operands.into_iter().filter(|&operand| last_uses[operand] == index) {
            for form in [&mut exact[operand], &mut errors[operand]] {
                if form.terms.len() > SHORT {
                    *form = Form { radius: f64::INFINITY, ..Form::default() };
                }
            }
        }
        self.work += (*terms_combined / TERMS_PER_NODE) as u64;
        *terms_combined %= TERMS_PER_NODE;

        let fact = &mut self.facts[index];
        if fact.may_fail() {
            return true;
        }
        (fact.exact, fact.error) = (fact.exact.intersect(range), fact.error.intersect(error));
        let has_runs = fact.reconcile();
        if has_runs {
            fact.share_between_errors();
        }
        has_runs
    }

    fn prepare_forms(&mut self) {
        let (graph, count) = (self.graph, self.graph.nodes.len());
        let roots = graph.outputs.iter().copied().chain(graph.required.iter().map(|required| required.node));
        let mut last_uses = vec![0; count];
        roots.for_each(|root| last_uses[root] = count);
        for (index, node) in graph.nodes.iter().enumerate().rev() {
            // What is compared may be needed again for an ordering.
            let last = if node.is_comparison() { count } else { index };
            for operand in node.operands() {
                if last_uses[index] != 0 {
                    last_uses[operand] = last_uses[operand].max(last);
                }
            }
        }
        let unknown = vec![Form { radius: f64::INFINITY, ..Form::default() }; count];
        self.affine = Affine { exact: unknown.clone(), errors: unknown, last_uses, ..Affine::default() };
    }

    /// The exact value, by the mean value theorem around the middles of the operands.
    fn linear_exact(&self, index: usize) -> Linear {
        let (node, fact) = (&self.graph.nodes[index], &self.facts[index]);
        let ranges @ [a, b, c] = node.operands().map(|operand| self.facts[operand].exact);
        let linear = |factors| Linear { factors, rest: Interval::ZERO };
        let op = match node.kind {
            _ if fact.fails.exact => return Linear::constant(Interval::ALL),
            Kind::Select if c.is_point() => return linear([c.low, 1.0 - c.low, 0.0]),
            Kind::Op(Op::Add) => return linear([1.0, 1.0, 0.0]),
            Kind::Op(Op::Sub) => return linear([1.0, -1.0, 0.0]),
            // These may have been made to follow the computed program.
            Kind::Op(Op::Floor | Op::Ceil) => return Linear::constant(fact.exact),
            Kind::Op(op) if !op.is_comparison() && ranges.iter().all(|range| range.is_bounded()) => op,
            Kind::Op(_) | Kind::HasMinusSign | Kind::Select | Kind::Input | Kind::Constant(_) => {
                return Linear::constant(fact.exact);
            }
        };
        let middles = ranges.map(|range| Interval::point(range.middle()));
        let offsets = [a.minus(&middles[0]), b.minus(&middles[1]), c.minus(&middles[2])];
        if op == Op::Mul {
            let is_square = node.operands()[0] == node.operands()[1];
            let rest = value(op, offsets.each_ref(), is_square).minus(&middles[0].times(&middles[1]));
            return Linear { factors: [middles[1].low, middles[0].low, 0.0], rest };
        }
        // The node's own range may be narrower than its values between the middles and a run's operands.
        let whole = value(op, ranges.each_ref(), false);
        let slopes = derivatives(op, ranges, whole, ranges.map(|range| !range.is_point()));
        let Some(slopes) = slopes.filter(|slopes| slopes.iter().all(|slope| slope.is_bounded())) else {
            return Linear::constant(fact.exact);
        };
        let mut linear = Linear::constant(value(op, middles.each_ref(), false));
        for side in 0..op.arity() {
            let factor = Interval::point(slopes[side].middle());
            let bend = slopes[side].minus(&factor).times(&offsets[side]);
            linear.rest = linear.rest.plus(&bend).minus(&factor.times(&middles[side]));
            linear.factors[side] = factor.low;
        }
        linear
    }

    /// The error, from the middles of the slopes.
    fn linear_error(&self, index: usize) -> Linear {
        let fact = &self.facts[index];
        let mut linear = Linear::constant(fact.own);
        for (side, operand) in self.graph.nodes[index].operands().into_iter().enumerate() {
            let (slope, error) = (fact.slopes[side], self.facts[operand].error);
            if slope.is_zero() || error.is_zero() {
                continue;
            }
            if !slope.is_bounded() {
                return Linear::constant(fact.error);
            }
            linear.factors[side] = slope.middle();
            linear.rest = linear.rest.plus(&slope.minus(&Interval::point(slope.middle())).times(&error));
        }
        linear
    }
}

/// What holds the exact value v of a node, given that g = lesser − greater is at most its excess: for any factor k,
/// v = (v − k g) + k g. The factor that cancels g's largest term is tried.
fn constrained(forms: &[Form], [g, remainder]: &mut [Form; 2], index: usize, ordering: &Ordering) -> Interval {
    let form = &forms[index];
    let g_rest = g.combine(1.0, &forms[ordering.lesser], -1.0, &forms[ordering.greater]);
    let Some(&(symbol, largest)) = g.terms.iter().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())) else {
        return Interval::ALL;
    };
    let found = form.terms.binary_search_by_key(&symbol, |term| term.0);
    let Some(factor) = found.ok().map(|place| form.terms[place].1 / largest).filter(|factor| factor.is_finite()) else {
        return Interval::ALL;
    };
    // `g` now holds only the terms, so its rest is taken from the limit.
    let limit = Interval::new(f64::NEG_INFINITY, ordering.excess.exact).minus(&g_rest);
    let rest = remainder.combine(1.0, form, -factor, g);
    rest.widened(remainder.radius).plus(&limit.times(&Interval::point(factor)))
}
