//! Changes the variables of a linear program, so that as many of its forms as possible are a multiple of one variable.
//!
//! The magnitude of such a form needs no constraint, and the simplex method's time goes with the constraints.

use std::collections::{BTreeMap, BTreeSet};

/// A coefficient for each variable.
pub type Linear = BTreeMap<usize, f64>;

/// A sum that is this small beside its term has cancelled.
const CANCELLED: f64 = 1e-12;

/// The old `variable` is the new one, less `others`.
struct Substitution {
    variable: usize,
    others: Linear,
}

pub struct Basis {
    substitutions: Vec<Substitution>,
}

impl Basis {
    /// Rewrites the forms in the new variables, by Gauss-Jordan elimination on the shortest form first.
    pub fn change(forms: &mut [&mut Linear]) -> Self {
        let (mut substitutions, mut settled) = (Vec::new(), BTreeSet::new());
        while let Some(substitution) = next_substitution(forms, &settled) {
            for form in forms.iter_mut() {
                substitution.apply(form);
            }
            settled.insert(substitution.variable);
            substitutions.push(substitution);
        }
        Self { substitutions }
    }

    /// Turns values of the new variables into values of the old. One that is left out is zero.
    pub fn restore(&self, values: &mut Linear) {
        for Substitution { variable, others } in self.substitutions.iter().rev() {
            let less: f64 = others.iter().map(|(other, times)| times * values.get(other).unwrap_or(&0.0)).sum();
            *values.entry(*variable).or_default() -= less;
        }
    }
}

fn next_substitution(forms: &[&mut Linear], settled: &BTreeSet<usize>) -> Option<Substitution> {
    let is_open = |variable: &usize| !settled.contains(variable);
    let shortest = forms.iter().filter(|form| form.keys().any(is_open)).min_by_key(|form| form.len())?;
    let uses = |variable: &usize| forms.iter().filter(|form| form.contains_key(variable)).count();
    let variable = shortest.keys().copied().filter(is_open).min_by_key(uses)?;

    let mut others = Linear::clone(shortest);
    let pivot = others.remove(&variable)?;
    others.values_mut().for_each(|coefficient| *coefficient /= pivot);
    Some(Substitution { variable, others })
}

impl Substitution {
    fn apply(&self, form: &mut Linear) {
        let Some(&coefficient) = form.get(&self.variable) else { return };
        for (&other, &times) in &self.others {
            let less = coefficient * times;
            let sum = form.remove(&other).unwrap_or(0.0) - less;
            if sum.abs() > CANCELLED * less.abs() {
                form.insert(other, sum);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn forms_keep_their_values_and_each_variable_gets_one_to_itself() {
        for seed in 0..200 {
            let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
            let (count, variables) = (random.random_range(1..12), random.random_range(1..12));
            let mut term =
                || (random.random_range(0..variables), [-2.0, -1.0, 0.5, 1.0, 3.0][random.random_range(0..5)]);
            let old: Vec<Linear> = (0..count).map(|_| (0..3).map(|_| term()).collect()).collect();
            let values: Linear = (0..variables).map(|_| term()).collect();

            let (mut new, mut restored) = (old.clone(), values.clone());
            Basis::change(&mut new.iter_mut().collect::<Vec<_>>()).restore(&mut restored);
            let at = |form: &Linear, values: &Linear| -> f64 {
                form.iter().map(|(variable, times)| times * values.get(variable).unwrap_or(&0.0)).sum()
            };
            for (old, form) in old.iter().zip(&new) {
                assert!((at(old, &restored) - at(form, &values)).abs() < 1e-8, "seed {seed}");
                assert!(form.keys().all(|variable| new.iter().any(|other| other.keys().eq([variable]))), "seed {seed}");
            }
        }
    }
}
