//! Interned types. Comparing two, taking the tail of a tuple and building `num[n]` all take constant time.

mod show;

use foldhash::HashMap;

use crate::limits::{self, Limit, deeper};

/// A type in a [`Types`] table. Two handles are equal exactly when their types are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Type {
    node: u32,
    /// How often a tuple repeats its head. Keeping this out of the table lets all the tails of a vector share a node.
    count: u32,
}

impl Type {
    pub const NUM: Type = Type { node: 0, count: 0 };
    pub const DNUM: Type = Type { node: 1, count: 0 };
    pub const UNIT: Type = Type { node: 2, count: 0 };
    /// The type of something already reported as wrong. It absorbs any type built from it, so errors do not cascade.
    pub const UNKNOWN: Type = Type { node: 3, count: 0 };
}

/// The outermost constructor of a type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    Num,
    DNum,
    Unit,
    Unknown,
    Pair(Type, Type),
    Sum(Type, Type),
}

/// What one float of a row stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    Num,
    DNum,
    /// 1 for `inl`, 0 for `inr`. The slots of both sides follow it.
    Tag,
}

#[derive(Clone, Copy, Debug, Default)]
struct Size {
    leaves: u64,
    slots: u64,
}

#[derive(Clone, Copy, Debug)]
struct Node {
    /// For a pair, the second part never starts with the first: a repeated head raises the handle's count instead.
    shape: Shape,
    repeated: Size,
    once: Size,
    depth: u32,
    has_num: bool,
    has_dnum: bool,
}

#[derive(Debug)]
pub struct Types {
    nodes: Vec<Node>,
    interned: HashMap<Shape, u32>,
    converted: HashMap<(Type, Type), Type>,
}

impl Default for Types {
    fn default() -> Self {
        let leaf = |shape: Shape| Node {
            shape,
            repeated: Size::default(),
            once: Size { leaves: 1, slots: u64::from(matches!(shape, Shape::Num | Shape::DNum)) },
            depth: 0,
            has_num: shape == Shape::Num,
            has_dnum: shape == Shape::DNum,
        };
        let nodes = [Shape::Num, Shape::DNum, Shape::Unit, Shape::Unknown].map(leaf).to_vec();
        Self { nodes, interned: HashMap::default(), converted: HashMap::default() }
    }
}

impl Types {
    #[inline]
    pub fn shape(&self, ty: Type) -> Shape {
        match self.node(ty).shape {
            Shape::Pair(head, _) if ty.count > 1 => Shape::Pair(head, Type { count: ty.count - 1, ..ty }),
            shape => shape,
        }
    }

    pub fn pair(&mut self, head: Type, tail: Type) -> Type {
        self.prepend(head, 1, tail)
    }

    /// The tuple of `count` copies of `head`, followed by `tail`.
    pub fn prepend(&mut self, head: Type, count: u32, tail: Type) -> Type {
        if count == 0 {
            return tail;
        }
        match self.node(tail).shape {
            Shape::Pair(first, _) if first == head => Type { count: tail.count.saturating_add(count), ..tail },
            _ => self.intern(Shape::Pair(head, tail), count),
        }
    }

    pub fn sum(&mut self, left: Type, right: Type) -> Type {
        self.intern(Shape::Sum(left, right), 0)
    }

    /// `ty` with `leaf` for every `num` and `dnum`. With `dnum`, this is the paper's m(σ).
    pub fn with_leaves(&mut self, ty: Type, leaf: Type) -> Type {
        let mut runs: Vec<(Type, Type)> = Vec::new();
        let mut rest = ty;
        let mut result = loop {
            if let Some(&known) = self.converted.get(&(rest, leaf)) {
                break known;
            }
            match self.node(rest).shape {
                Shape::Num | Shape::DNum => break leaf,
                Shape::Unit | Shape::Unknown => break rest,
                Shape::Pair(head, tail) => {
                    runs.push((rest, head));
                    rest = tail;
                }
                Shape::Sum(left, right) => {
                    let (left, right) = deeper(|| (self.with_leaves(left, leaf), self.with_leaves(right, leaf)));
                    let sum = self.sum(left, right);
                    self.converted.insert((rest, leaf), sum);
                    break sum;
                }
            }
        };
        for (run, head) in runs.into_iter().rev() {
            let head = deeper(|| self.with_leaves(head, leaf));
            result = self.prepend(head, run.count, result);
            self.converted.insert((run, leaf), result);
        }
        result
    }

    pub fn has_num(&self, ty: Type) -> bool {
        self.node(ty).has_num
    }

    pub fn has_dnum(&self, ty: Type) -> bool {
        self.node(ty).has_dnum
    }

    /// Whether an input of this type is discrete.
    pub fn is_discrete(&self, ty: Type) -> bool {
        self.has_dnum(ty) && !self.has_num(ty)
    }

    /// How many floats a value takes in a row: one for each number and one for each sum's tag.
    pub fn slots(&self, ty: Type) -> usize {
        self.size(ty).slots as usize
    }

    /// What each slot of a value stands for.
    pub fn layout(&self, ty: Type) -> impl Iterator<Item = Slot> + '_ {
        let mut pending = vec![ty];
        std::iter::from_fn(move || {
            loop {
                match self.shape(pending.pop()?) {
                    Shape::Num => return Some(Slot::Num),
                    Shape::DNum => return Some(Slot::DNum),
                    Shape::Unit | Shape::Unknown => {}
                    Shape::Pair(head, tail) => pending.extend([tail, head]),
                    Shape::Sum(left, right) => {
                        pending.extend([right, left]);
                        return Some(Slot::Tag);
                    }
                }
            }
        })
    }

    pub fn leaves(&self, ty: Type) -> u64 {
        self.size(ty).leaves
    }

    pub fn within_limits(&self, ty: Type) -> Result<Type, Limit> {
        limits::TYPE_LEAVES.admit(self.leaves(ty))?;
        limits::NESTING.admit(self.node(ty).depth.into())?;
        Ok(ty)
    }

    /// The element and the length of `ty`, if it can be written `element[length]`.
    pub fn vector(&self, ty: Type) -> Option<(Type, usize)> {
        match self.node(ty).shape {
            Shape::Pair(head, last) if head == last => Some((head, ty.count as usize + 1)),
            _ => None,
        }
    }

    /// The innermost element and the lengths of `element[m][n]...`, outermost first.
    pub fn dimensions(&self, mut ty: Type) -> (Type, Vec<usize>) {
        let mut lengths = Vec::new();
        while let Some((element, length)) = self.vector(ty) {
            lengths.push(length);
            ty = element;
        }
        (ty, lengths)
    }

    /// The lengths of `ty` as an array of numbers. Any other type is a flat list of its slots.
    pub fn array_shape(&self, ty: Type) -> Vec<usize> {
        match self.dimensions(ty) {
            (element, lengths) if self.slots(element) == 1 => lengths,
            _ => vec![self.slots(ty)],
        }
    }

    /// The parts of a tuple as a reader sees them, so `num[2][2]` has two and not three.
    pub fn parts(&self, ty: Type) -> impl Iterator<Item = Type> + '_ {
        self.runs(ty).flat_map(|(part, count)| std::iter::repeat_n(part, count))
    }

    /// [`Self::parts`], each with how often it repeats.
    pub fn runs(&self, ty: Type) -> impl Iterator<Item = (Type, usize)> + '_ {
        let mut rest = Some((ty, false));
        std::iter::from_fn(move || {
            let (ty, is_last) = rest.take()?;
            match self.node(ty).shape {
                Shape::Pair(head, tail) if !is_last => {
                    let looks_like_row = self.leaves(tail) == self.leaves(head)
                        || self.vector(tail).is_some_and(|(element, _)| self.leaves(element) == 1);
                    rest = Some((tail, matches!(self.shape(head), Shape::Pair(..)) && looks_like_row));
                    Some((head, ty.count as usize))
                }
                _ => Some((ty, 1)),
            }
        })
    }

    #[inline]
    fn node(&self, ty: Type) -> &Node {
        &self.nodes[ty.node as usize]
    }

    fn size(&self, ty: Type) -> Size {
        let Node { repeated, once, .. } = *self.node(ty);
        let total = |each: u64, extra: u64| each.saturating_mul(ty.count.into()).saturating_add(extra);
        Size { leaves: total(repeated.leaves, once.leaves), slots: total(repeated.slots, once.slots) }
    }

    fn intern(&mut self, shape: Shape, count: u32) -> Type {
        let (Shape::Pair(a, b) | Shape::Sum(a, b)) = shape else { return Type::UNKNOWN };
        if a == Type::UNKNOWN || b == Type::UNKNOWN {
            return Type::UNKNOWN;
        }
        if let Some(&node) = self.interned.get(&shape) {
            return Type { node, count };
        }
        let (first, second) = (self.size(a), self.size(b));
        let is_sum = matches!(shape, Shape::Sum(..));
        let both = Size {
            leaves: first.leaves.saturating_add(second.leaves),
            slots: first.slots.saturating_add(second.slots).saturating_add(1),
        };
        let node = self.nodes.len() as u32;
        self.nodes.push(Node {
            shape,
            repeated: if is_sum { Size::default() } else { first },
            once: if is_sum { both } else { second },
            depth: (self.node(a).depth + 1).max(self.node(b).depth + u32::from(is_sum)),
            has_num: self.has_num(a) || self.has_num(b),
            has_dnum: self.has_dnum(a) || self.has_dnum(b),
        });
        self.interned.insert(shape, node);
        Type { node, count }
    }
}
