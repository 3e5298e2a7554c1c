//! The variables that a parameter's pattern gives to the parts of its input.

use crate::ir::PatternVariable;
use crate::syntax::{Pattern, PatternId, Tree};
use crate::types::{Shape, Type, Types};

/// In the order of their slots. A parameter that is just a name has none.
pub fn pattern_variables(tree: &Tree, types: &Types, parameter: PatternId, ty: Type) -> Vec<PatternVariable> {
    let (mut variables, mut offset, mut is_tuple) = (Vec::new(), 0, false);
    // Patterns are stored with their parts after them, so only the types have to wait.
    let (mut pattern, mut pending) = (parameter, vec![ty]);
    while let Some(mut ty) = pending.pop() {
        match tree.pattern(pattern) {
            Pattern::Name if is_tuple => {
                variables.push(PatternVariable { span: tree.pattern_span(pattern), ty, offset });
                offset += types.slots(ty);
            }
            Pattern::Name | Pattern::Ignore | Pattern::Tuple(0) => offset += types.slots(ty),
            Pattern::Typed(_) | Pattern::Tuple(1) => pending.push(ty),
            Pattern::Tuple(parts) => {
                let first = pending.len();
                for _ in 1..parts {
                    let Shape::Pair(head, tail) = types.shape(ty) else { return variables };
                    pending.push(head);
                    ty = tail;
                }
                pending.push(ty);
                pending[first..].reverse();
                is_tuple = true;
            }
        }
        pattern = pattern.next();
    }
    variables
}
