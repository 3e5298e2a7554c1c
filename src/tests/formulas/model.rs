//! Seeded random formulas, and a plain dense reading of their equations that shares nothing with the prover.

use dashu_ratio::RBig;
use microlp::{ComparisonOp, OptimizationDirection, Problem};
use rand::RngExt;

use crate::rows::generator;

/// Each with whether binary64 holds it, and whether it is a power of two.
const LITERALS: [(&str, bool, bool); 5] =
    [("2", true, true), ("0.25", true, true), ("3", true, false), ("0.1", false, false), ("0", true, false)];

#[derive(Clone, Copy, PartialEq)]
pub enum Node {
    Input,
    Literal(usize),
    /// `+ - * /`, `r` for a root, `n` to negate, `a` for abs and `f` for fma.
    Op(char, [usize; 3]),
}

pub struct Formula {
    pub nodes: Vec<Node>,
    pub inputs: usize,
    pub exact: Vec<bool>,
    pub results: Vec<usize>,
    pub mixed: bool,
}

/// Operands are mostly values that are not used yet, so that a fair share of the formulas is stable.
pub fn formula(seed: u64, most_ops: usize) -> Formula {
    let mut random = generator(seed, 7);
    let ops = random.random_range(1..=most_ops);
    let (inputs, reuse) = (random.random_range(1..=ops + 2), [0.02, 0.1, 0.3][seed as usize % 3]);
    let mut nodes = vec![Node::Input; inputs];
    let mut unused: Vec<usize> = (0..inputs).collect();
    nodes.extend((0..LITERALS.len()).map(Node::Literal));
    for _ in 0..ops {
        let op = "+++--****/rnaf".chars().nth(random.random_range(0..14)).unwrap();
        let mut operands = [0; 3];
        for operand in &mut operands[..arity(op)] {
            *operand = match unused.is_empty() || random.random_bool(reuse) {
                true => random.random_range(0..nodes.len()),
                false => unused.swap_remove(random.random_range(0..unused.len())),
            };
        }
        unused.push(nodes.len());
        nodes.push(Node::Op(op, operands));
    }
    let results = unused.into_iter().filter(|&value| nodes[value] != Node::Input).collect();
    Formula {
        nodes,
        inputs,
        exact: (0..inputs).map(|_| random.random_bool(0.08)).collect(),
        results,
        mixed: seed % 4 == 3,
    }
}

fn arity(op: char) -> usize {
    match op {
        'r' | 'n' | 'a' => 1,
        'f' => 3,
        _ => 2,
    }
}

/// Σ coefficient × t = the rounding error of a value, if any.
type Equation = (Vec<(usize, f64)>, Option<usize>);

impl Formula {
    pub fn text(&self) -> String {
        let mut lines = vec![if self.mixed { "mixed".into() } else { String::new() }];
        for (value, node) in self.nodes.iter().enumerate() {
            lines.push(match *node {
                Node::Input if self.exact[value] => format!("input v{value}; exact v{value}"),
                Node::Input => format!("input v{value}"),
                Node::Literal(index) => format!("v{value} = {}", LITERALS[index].0),
                Node::Op('r', [a, ..]) => format!("v{value} = sqrt(v{a})"),
                Node::Op('n', [a, ..]) => format!("v{value} = -v{a}"),
                Node::Op('a', [a, ..]) => format!("v{value} = abs(v{a})"),
                Node::Op('f', [a, b, c]) => format!("v{value} = fma(v{a}, v{b}, v{c})"),
                Node::Op(op, [a, b, _]) => format!("v{value} = v{a} {op} v{b}"),
            });
        }
        lines.push(self.results.iter().map(|value| format!("v{value}")).collect::<Vec<_>>().join(", "));
        lines.join("\n")
    }

    /// The equations, and the values whose offsets are bounds.
    fn equations(&self) -> (Vec<Equation>, Vec<usize>) {
        let zero = self.inputs + LITERALS.len() - 1;
        let (mut nodes, mut same) = (self.nodes.clone(), Vec::from_iter(0..self.nodes.len()));
        // Whether each value is a literal power of two. A minus sign before a literal is part of it.
        let mut scales: Vec<bool> =
            nodes.iter().map(|node| matches!(node, Node::Literal(index) if LITERALS[*index].2)).collect();
        for value in 0..nodes.len() {
            let Node::Op(op, written) = nodes[value] else { continue };
            let [a, b, c] = std::array::from_fn(|place| if place < arity(op) { same[written[place]] } else { 0 });
            scales[value] = op == 'n' && scales[written[0]];
            let (stands_for, node) = match op {
                '+' | '-' if b == zero => (a, None),
                '+' if a == zero => (b, None),
                '-' if a == zero => (value, Some(('n', [b, 0, 0]))),
                '*' if a == zero || b == zero => (zero, None),
                'n' | 'a' if a == zero => (zero, None),
                'f' if a == zero || b == zero => (c, None),
                'f' if c == zero => (value, Some(('*', [a.min(b), a.max(b), 0]))),
                '+' | '*' | 'f' => (value, Some((op, [a.min(b), a.max(b), c]))),
                _ => (value, Some((op, [a, b, c]))),
            };
            nodes[value] = node.map_or(Node::Input, |(op, operands)| Node::Op(op, operands));
            same[value] =
                (0..value).find(|&earlier| node.is_some() && nodes[earlier] == nodes[value]).unwrap_or(stands_for);
        }

        let results: Vec<usize> = self.results.iter().map(|&value| same[value]).collect();
        let mut is_needed: Vec<bool> = (0..nodes.len()).map(|value| results.contains(&value)).collect();
        // Whatever a zero swallows, a root or a quotient that was written must stay defined.
        let mut is_written: Vec<bool> = (0..nodes.len()).map(|value| self.results.contains(&value)).collect();
        for v in (0..nodes.len()).rev() {
            if let (true, Node::Op(op, operands)) = (is_written[v], self.nodes[v]) {
                operands[..arity(op)].iter().for_each(|&operand| is_written[operand] = true);
                if "r/".contains(op) {
                    is_needed[same[operands[arity(op) - 1]]] = true;
                }
            }
        }
        let mut equations: Vec<Equation> = Vec::new();
        for v in (0..nodes.len()).rev() {
            match nodes[v] {
                _ if !is_needed[v] => {}
                Node::Input => equations.extend(self.exact[v].then(|| (vec![(v, 1.0)], None))),
                Node::Literal(index) => equations.push((vec![(v, -1.0)], (!LITERALS[index].1).then_some(v))),
                Node::Op(op, operands @ [a, b, c]) => {
                    operands[..arity(op)].iter().for_each(|&operand| is_needed[operand] = true);
                    let is_exact = "na".contains(op) || (op == '*' && scales[a]) || ("*/".contains(op) && scales[b]);
                    let sides = match op {
                        '+' | '-' => vec![vec![(a, 1.0)], vec![(b, 1.0)]],
                        '*' => vec![vec![(a, 1.0), (b, 1.0)]],
                        '/' => vec![vec![(a, 1.0), (b, -1.0)]],
                        'r' => vec![vec![(a, 0.5)]],
                        'f' => vec![vec![(a, 1.0), (b, 1.0)], vec![(c, 1.0)]],
                        _ => vec![vec![(a, 1.0)]],
                    };
                    equations.extend(
                        sides.into_iter().map(|side| ([side, vec![(v, -1.0)]].concat(), (!is_exact).then_some(v))),
                    );
                }
            }
        }
        equations.extend(results.iter().filter(|_| !self.mixed).map(|&v| (vec![(v, 1.0)], None)));
        (equations, (0..self.inputs).chain(results).collect())
    }

    /// Gaussian elimination on the whole matrix, with a column for each offset and then for each rounding.
    pub fn is_solvable(&self) -> bool {
        let n = self.nodes.len();
        let dense = |(terms, rounding): Equation| {
            let mut row = vec![RBig::ZERO; 2 * n];
            for (column, coefficient) in terms.into_iter().chain(rounding.map(|v| (n + v, 1.0))) {
                row[column] += RBig::try_from(coefficient).unwrap();
            }
            row
        };
        let mut rows: Vec<Vec<RBig>> = self.equations().0.into_iter().map(dense).collect();
        for column in 0..n {
            let Some(place) = rows.iter().position(|row| !row[column].is_zero()) else { continue };
            let pivot = rows.swap_remove(place);
            for row in rows.iter_mut().filter(|row| !row[column].is_zero()) {
                let factor = &row[column] / &pivot[column];
                row.iter_mut().zip(&pivot).for_each(|(entry, above)| *entry -= &factor * above);
            }
        }
        rows.iter().flatten().all(RBig::is_zero)
    }

    /// The least possible largest bound, from one linear program in every coefficient of every offset.
    pub fn best_bound(&self) -> f64 {
        let ((equations, bounded), n) = (self.equations(), self.nodes.len());
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        let largest = problem.add_var(1.0, (0.0, f64::INFINITY));
        let mut sizes = vec![vec![(largest, -1.0)]; n];
        for rounding in (0..n).filter(|&v| equations.iter().any(|equation| equation.1 == Some(v))) {
            let parts: Vec<[_; 2]> =
                (0..n).map(|_| [(); 2].map(|()| problem.add_var(0.0, (0.0, f64::INFINITY)))).collect();
            for (terms, own) in &equations {
                let total = |v: usize| terms.iter().filter(|term| term.0 == v).map(|term| term.1).sum::<f64>();
                let left = (0..n)
                    .filter(|&v| total(v) != 0.0)
                    .flat_map(|v| [(parts[v][0], total(v)), (parts[v][1], -total(v))]);
                problem.add_constraint(left, ComparisonOp::Eq, f64::from(*own == Some(rounding)));
            }
            sizes.iter_mut().zip(parts).for_each(|(size, parts)| size.extend(parts.map(|part| (part, 1.0))));
        }
        for v in bounded {
            problem.add_constraint(&sizes[v], ComparisonOp::Le, 0.0);
        }
        problem.solve().unwrap().into_solution().unwrap().objective()
    }
}
