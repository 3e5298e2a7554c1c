//! FPCore, the notation of the FPBench benchmarks. Each core is a definition, and one that fails does not stop the rest.

mod constants;
mod forms;
mod header;
mod loops;
mod lower;
mod names;
mod operators;
mod rehearsal;
mod resolve;
mod tree;

use std::sync::Arc;

use super::builder::{Read, fault};
use super::finish::{Placing, operations};
use super::inputs::Settled;
use super::{Body, Declarations, Formula, ITERATIONS};
use crate::diagnostic::{Diagnostic, Problem};
use crate::ir::{Domain, Ir, Precondition, Value};
use crate::limits::{self, Limit};
use crate::precision::Precision;
use crate::text::Span;
use crate::types::{Slot, Type, Types};
use header::Outline;
use lower::{Lowering, Options};
use tree::{Context, Core, Tree};

/// One core. How often its loops run can depend on the precision, so it is written out afresh for each.
pub struct Code {
    entry: Result<Entry, Diagnostic>,
    /// The body for the precision that the core states, unless there was no room to keep it.
    first: Option<Body>,
}

struct Entry {
    tree: Arc<Tree>,
    index: usize,
    layout: Vec<Slot>,
    options: Options,
    precision: Option<Precision>,
    domain: Arc<Domain>,
}

pub fn read(
    source: &str,
    flags: &Declarations,
    ops: Limit,
    types: &mut Types,
) -> Result<Vec<Formula>, Vec<Diagnostic>> {
    let options = Options { most_ops: ops, iterations: flags.iterations.unwrap_or(ITERATIONS) };
    let (tree, outlines) = header::read(source, flags).map_err(|found| vec![*found])?;
    let tree = Arc::new(tree);

    let (mut formulas, mut held) = (Vec::new(), 0);
    for (index, Outline { mut signature, precondition, mut warnings }) in outlines.into_iter().enumerate() {
        let mut first = None;
        let mut enter = || -> Read<Entry> {
            let core = tree.core(index)?;
            let Settled { inputs, layout, .. } = header::inputs(core, source)?.settle(flags, types)?;
            signature.inputs = inputs;
            let precision = match core.context {
                Some(Context::Integer) => return fault(signature.span, Problem::IntegerArithmetic),
                Some(Context::Float(format)) => Some(format),
                None => None,
            };
            let mut entry = Entry { tree: tree.clone(), index, layout, options, precision, domain: Arc::default() };
            let precondition = entry.precondition(core, precondition, types, &mut warnings)?;
            entry.domain = Arc::new(Domain::new(Vec::new(), precondition));

            let (body, ty) = entry.lower(precision.unwrap_or_default(), types)?;
            (signature.ty, signature.ops) = (ty, body.ops);
            // A few lines can stand for millions of operations, many times over.
            held += body.ir.values() as u64;
            first = Some(body).filter(|_| held <= limits::INSTRUCTIONS.most);
            Ok(entry)
        };
        let entry = enter().map_err(|found| *found);
        formulas.push(Formula { signature, warnings, code: super::Code::Core(Code { entry, first }) });
    }
    Ok(formulas)
}

impl Code {
    pub fn precision(&self) -> Option<Precision> {
        self.entry.as_ref().ok()?.precision
    }

    pub fn body(&self, default: Precision) -> Result<Body, Diagnostic> {
        let entry = self.entry.as_ref().map_err(Diagnostic::clone)?;
        match &self.first {
            Some(body) if default == entry.precision.unwrap_or_default() => Ok(body.clone()),
            _ => entry.lower(default, &mut Types::default()).map(|(body, _)| body).map_err(|found| *found),
        }
    }
}

impl Entry {
    /// The body, and the type of its result.
    fn lower(&self, default: Precision, types: &mut Types) -> Read<(Body, Type)> {
        let core = self.tree.core(self.index)?;
        let mut lowering = Lowering::new(&self.tree, core, default, self.options, types);
        lowering.take_inputs(core, false)?;
        let result = lowering.expr(core.body)?;
        let Lowering { mut builder, constants, has_loops, names_formats, .. } = lowering;
        let least_bits = constants.least_bits.filter(|_| !names_formats);
        drop(constants);

        let (ty, mut outputs) = (builder.ty(result), builder.numbers(result));
        builder.stop_all(&mut outputs)?;
        let (slots, input_formats) = (self.slots(), std::mem::take(&mut builder.input_formats));
        let placing = Placing { layout: &self.layout, slots: &slots };
        let mut ir: Ir = match builder.ir.is_lazy || has_loops {
            true => builder.needed_by(&outputs, placing),
            false => builder.whole(&outputs, placing),
        };
        ir.formats[Value::FIRST_INPUT..][..input_formats.len()].copy_from_slice(&input_formats);
        ir.settle_formats(default);
        let least_bits = least_bits.filter(|_| ir.formats.is_empty());
        Ok((Body { ops: operations(&ir), ir: Arc::new(ir), domain: self.domain.clone(), least_bits }, ty))
    }

    /// A part that cannot be worked out is left out, with a warning. More rows then meet it, so every bound still holds.
    fn precondition(
        &self,
        core: &Core,
        span: Span,
        types: &mut Types,
        warnings: &mut Vec<Diagnostic>,
    ) -> Read<Option<Precondition>> {
        if core.conditions.is_empty() {
            return Ok(None);
        }
        let mut lowering = Lowering::new(&self.tree, core, Precision::F64, self.options, types);
        lowering.take_inputs(core, true)?;
        let mut all = Value::ONE;
        for &condition in &core.conditions {
            match lowering.truth(condition).and_then(|truth| lowering.builder.both(all, truth, span)) {
                Ok(both) => all = both,
                Err(reason) => warnings.push(header::left_out(*reason)),
            }
        }
        let all = lowering.builder.false_if_stopped(all).unwrap_or_else(|reason| {
            warnings.push(header::left_out(*reason));
            Value::ONE
        });
        let placing = Placing { layout: &self.layout, slots: &self.slots() };
        Ok((all != Value::ONE).then(|| lowering.builder.precondition(all, span, placing)))
    }

    fn slots(&self) -> Vec<u32> {
        (0..self.layout.len() as u32).collect()
    }
}
