//! Types with holes, and the two constraints between them: equality, and β = m(α).
//!
//! A constraint that cannot hold is dropped, and left for the checker to report.

use foldhash::{HashMap, HashSet};

use crate::types::{Shape, Type, Types};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Term(u32);

impl Term {
    pub const NUM: Term = Term(0);
    pub const DNUM: Term = Term(1);
    pub const UNIT: Term = Term(2);
    pub const UNKNOWN: Term = Term(3);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Former {
    Pair,
    Sum,
}

#[derive(Clone, Copy, Debug)]
enum Node {
    Hole,
    Same(Term),
    Known(Type),
    Joined(Former, Term, Term),
}

pub struct Terms<'a> {
    types: &'a mut Types,
    nodes: Vec<Node>,
    /// m(α) for each compound α that has needed it.
    promoted: HashMap<Term, Term>,
    /// The constraints β = m(α) that wait for a hole α or β to be filled, by that hole.
    waiting: HashMap<Term, Vec<(Term, Term)>>,
    /// Every constraint that has had to wait, in source order.
    delayed: Vec<(Term, Term)>,
    ready: Vec<(Term, Term)>,
    /// Compound terms already matched against a known type, so that a shared part is walked once.
    matched: HashSet<(Term, Type)>,
    /// Steps left for promotion, which a type that contains itself would otherwise feed for ever.
    fuel: u64,
}

impl<'a> Terms<'a> {
    pub fn new(types: &'a mut Types) -> Self {
        Self {
            types,
            nodes: [Type::NUM, Type::DNUM, Type::UNIT, Type::UNKNOWN].map(Node::Known).to_vec(),
            promoted: HashMap::default(),
            waiting: HashMap::default(),
            delayed: Vec::new(),
            ready: Vec::new(),
            matched: HashSet::default(),
            fuel: 0,
        }
    }

    pub fn fresh(&mut self) -> Term {
        self.written(Node::Hole)
    }

    pub fn known(&mut self, ty: Type) -> Term {
        self.written(Node::Known(ty))
    }

    pub fn join(&mut self, former: Former, left: Term, right: Term) -> Term {
        self.written(Node::Joined(former, left, right))
    }

    /// The two parts of `term`, which is to be a pair or a sum.
    pub fn split(&mut self, former: Former, term: Term) -> (Term, Term) {
        let (left, right) = (self.fresh(), self.fresh());
        let whole = self.join(former, left, right);
        self.unify(term, whole);
        (left, right)
    }

    pub fn unify(&mut self, old: Term, new: Term) {
        self.equate(old, new);
        self.run_ready();
    }

    /// Requires `discrete` = m(`linear`).
    pub fn promote(&mut self, linear: Term, discrete: Term) {
        self.fuel += 4;
        self.ready.push((linear, discrete));
        self.run_ready();
    }

    /// Decides the promotions that still wait: whatever is not forced to be discrete stays linear.
    pub fn settle(&mut self) {
        let delayed = std::mem::take(&mut self.delayed);
        let forced: HashSet<Term> = delayed.iter().map(|&(_, discrete)| self.find(discrete).0).collect();
        for &(linear, discrete) in delayed.iter().rev() {
            if let ((hole, Node::Hole), (_, Node::Known(ty))) = (self.find(linear), self.find(discrete)) {
                let ty = if forced.contains(&hole) { ty } else { self.types.with_leaves(ty, Type::NUM) };
                let known = self.known(ty);
                self.unify(hole, known);
            }
        }
        for (_, discrete) in delayed {
            self.unify(discrete, Term::DNUM);
        }
    }

    /// The type of `term`. Its holes become `num`, or `dnum` where all its other numbers are discrete.
    pub fn resolve(&mut self, term: Term) -> Type {
        let order = self.parts_first(term);
        let (mut has_num, mut has_dnum) = (false, false);
        for &part in &order {
            if let Node::Known(ty) = self.nodes[part.0 as usize] {
                (has_num, has_dnum) = (has_num || self.types.has_num(ty), has_dnum || self.types.has_dnum(ty));
            }
        }
        let leaf = if has_dnum && !has_num { Type::DNUM } else { Type::NUM };
        let mut ty = leaf;
        for part in order {
            // A part that is not known by now contains the whole. Any type will do: the checker rejects them all.
            let known =
                |terms: &mut Self, term: Term| if let (_, Node::Known(ty)) = terms.find(term) { ty } else { leaf };
            ty = match self.nodes[part.0 as usize] {
                Node::Joined(former, left, right) => match (former, known(self, left), known(self, right)) {
                    (Former::Pair, head, tail) => self.types.pair(head, tail),
                    (Former::Sum, left, right) => self.types.sum(left, right),
                },
                _ => known(self, part),
            };
            self.nodes[part.0 as usize] = Node::Known(ty);
        }
        ty
    }

    /// The distinct parts of `term`, each after its own parts.
    fn parts_first(&mut self, term: Term) -> Vec<Term> {
        let (mut order, mut seen, mut stack) = (Vec::new(), HashSet::default(), vec![(term, false)]);
        while let Some((term, is_done)) = stack.pop() {
            match self.find(term) {
                (term, _) if is_done => order.push(term),
                (term, _) if !seen.insert(term) => {}
                (term, Node::Joined(_, left, right)) => stack.extend([(term, true), (right, false), (left, false)]),
                (term, _) => order.push(term),
            }
        }
        order
    }

    /// A term that stands for something in the program's text.
    fn written(&mut self, node: Node) -> Term {
        self.fuel += 16;
        self.add(node)
    }

    fn add(&mut self, node: Node) -> Term {
        self.nodes.push(node);
        Term(self.nodes.len() as u32 - 1)
    }

    fn find(&mut self, term: Term) -> (Term, Node) {
        let mut root = term;
        while let Node::Same(next) = self.nodes[root.0 as usize] {
            root = next;
        }
        let mut step = term;
        while let Node::Same(next) = &mut self.nodes[step.0 as usize] {
            step = std::mem::replace(next, root);
        }
        (root, self.nodes[root.0 as usize])
    }

    fn equate(&mut self, old: Term, new: Term) {
        let mut pairs = Vec::new();
        let mut next = Some((old, new));
        while let Some((old, new)) = next.take().or_else(|| pairs.pop()) {
            match (self.find(old), self.find(new)) {
                ((old, _), (new, _)) if old == new => {}
                ((other, _), (hole, Node::Hole)) | ((hole, Node::Hole), (other, _)) => self.fill(hole, other),
                ((old, Node::Joined(former, a, b)), (new, Node::Joined(same, c, d))) if former == same => {
                    self.nodes[new.0 as usize] = Node::Same(old);
                    pairs.extend([(b, d), (a, c)]);
                }
                ((term, Node::Joined(former, a, b)), (_, Node::Known(ty)))
                | ((_, Node::Known(ty)), (term, Node::Joined(former, a, b))) => {
                    let parts = match (former, self.types.shape(ty)) {
                        (Former::Pair, Shape::Pair(c, d)) | (Former::Sum, Shape::Sum(c, d)) => (c, d),
                        (_, Shape::Unknown) => (ty, ty),
                        _ => continue,
                    };
                    if self.matched.insert((term, ty)) {
                        pairs.extend([(b, self.add(Node::Known(parts.1))), (a, self.add(Node::Known(parts.0)))]);
                    }
                }
                _ => {}
            }
        }
    }

    fn fill(&mut self, hole: Term, with: Term) {
        self.nodes[hole.0 as usize] = Node::Same(with);
        let Some(mut woken) = self.waiting.remove(&hole) else { return };
        if let Node::Hole = self.nodes[with.0 as usize] {
            // Moving the shorter list keeps a long chain of holes from taking quadratic time.
            let others = self.waiting.entry(with).or_default();
            if others.len() < woken.len() {
                std::mem::swap(others, &mut woken);
            }
            others.append(&mut woken);
        }
        self.ready.append(&mut woken);
    }

    fn run_ready(&mut self) {
        while let Some((linear, discrete)) = self.ready.pop() {
            if self.fuel == 0 {
                return self.ready.clear();
            }
            self.fuel -= 1;
            match (self.find(linear), self.find(discrete)) {
                ((_, Node::Known(ty)), _) => {
                    let ty = self.types.with_leaves(ty, Type::DNUM);
                    let known = self.add(Node::Known(ty));
                    self.equate(known, discrete);
                }
                ((linear, Node::Joined(former, a, b)), _) => {
                    let whole = self.promoted.get(&linear).copied().unwrap_or_else(|| {
                        let (c, d) = (self.add(Node::Hole), self.add(Node::Hole));
                        let whole = self.add(Node::Joined(former, c, d));
                        self.promoted.extend([(linear, whole), (whole, whole)]);
                        self.ready.extend([(b, d), (a, c)]);
                        whole
                    });
                    self.equate(discrete, whole);
                }
                ((hole, _), (_, Node::Joined(former, ..))) => {
                    let (a, b) = (self.add(Node::Hole), self.add(Node::Hole));
                    let whole = self.add(Node::Joined(former, a, b));
                    self.fill(hole, whole);
                    self.ready.push((linear, discrete));
                }
                ((hole, _), (discrete, node)) => {
                    self.delayed.push((hole, discrete));
                    self.waiting.entry(hole).or_default().push((hole, discrete));
                    if matches!(node, Node::Hole) && discrete != hole {
                        self.waiting.entry(discrete).or_default().push((hole, discrete));
                    }
                }
            }
        }
    }
}
