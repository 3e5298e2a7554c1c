//! Cuts a schedule into functions, and has Cranelift make machine code of each.

use std::sync::OnceLock;

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{CompiledCode, Context};

use super::loops::{Piece, roll};
use super::schedule::Schedule;
use super::{Error, Kernel, Plan, backend, emit};
use crate::ir::{Ir, Literal};
use crate::limits;
use crate::parallel;
use crate::precision::Precision;

/// Vector instructions in one function. Cranelift's working set for this many stays in the cache.
const FUNCTION: usize = 1024;
/// A scalar kernel of up to this many steps has no loops. It compiles quickly, and its listing shows every operation.
const WRITTEN_OUT: usize = 8192;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Listing {
    Clif,
    Asm,
}

/// Makes kernels of any width for one program.
pub struct Compiler {
    schedule: Schedule,
    literals: Vec<Literal>,
    rolled: OnceLock<Vec<Piece>>,
    written_out: OnceLock<Vec<Piece>>,
    isa: OwnedTargetIsa,
}

impl Compiler {
    pub fn new(ir: &Ir) -> Result<Self, Error> {
        limits::COMPILED_INSTRUCTIONS.admit((ir.insts.len() + ir.outputs.len()) as u64).map_err(Error::TooLarge)?;
        let mut flags = settings::builder();
        // The schedule leaves nothing for the optimiser to find, and it would treble the time to compile.
        let choices = [
            ("opt_level", "none"),
            ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
            ("unwind_info", "false"),
            ("is_pic", "false"),
        ];
        choices.into_iter().try_for_each(|(flag, value)| flags.set(flag, value)).map_err(backend)?;
        let isa = cranelift_native::builder().map_err(backend)?.finish(settings::Flags::new(flags)).map_err(backend)?;
        Ok(Self {
            schedule: Schedule::new(ir),
            literals: ir.literals.clone(),
            rolled: OnceLock::new(),
            written_out: OnceLock::new(),
            isa,
        })
    }

    /// The plan that is expected to finish `rows` rows first, compiling included.
    pub fn plan(&self, rows: usize, precision: Precision) -> Plan {
        Plan::choose(&self.schedule, || self.rolled(), rows, precision)
    }

    pub fn compile(&self, plan: Plan) -> Result<Kernel, Error> {
        let machine_code = |context: &mut Context, pieces: &&[Piece]| {
            self.emit(context, pieces, plan);
            let code = self.assemble(context)?;
            if !code.buffer.relocs().is_empty() {
                return Err(backend("this processor needs a library call for basic arithmetic"));
            }
            Ok((u64::from(code.buffer.alignment), code.code_buffer().to_vec()))
        };
        let cut = self.cut(plan)?;
        let functions = parallel::map(cut.len(), Context::new, |context, index| machine_code(context, &cut[index]));
        let functions = functions.into_iter().collect::<Result<_, _>>()?;
        let mut kernel = Kernel::load(&self.isa, plan, self.schedule.slots, functions)?;
        kernel.literals = self.literals.iter().map(|literal| literal.rounded(plan.precision)).collect();
        Ok(kernel)
    }

    /// The kernel's functions as text, in the order in which they run.
    pub fn listing(&self, plan: Plan, listing: Listing) -> Result<impl Iterator<Item = Result<String, Error>>, Error> {
        let mut context = Context::new();
        Ok(self.cut(plan)?.into_iter().map(move |pieces| {
            self.emit(&mut context, pieces, plan);
            if listing == Listing::Clif {
                return Ok(context.func.display().to_string());
            }
            context.set_disasm(true);
            Ok(self.assemble(&mut context)?.vcode.clone().unwrap_or_default())
        }))
    }

    /// The functions that Cranelift is given, and its target, so that it can be timed alone.
    pub fn functions(&self, plan: Plan) -> Result<(Vec<Function>, OwnedTargetIsa), Error> {
        let function = |pieces: &[Piece]| {
            let mut context = Context::new();
            self.emit(&mut context, pieces, plan);
            context.func
        };
        Ok((self.cut(plan)?.into_iter().map(function).collect(), self.isa.clone()))
    }

    fn rolled(&self) -> &[Piece] {
        self.rolled.get_or_init(|| roll(&self.schedule))
    }

    /// The pieces of each function.
    fn cut(&self, plan: Plan) -> Result<Vec<&[Piece]>, Error> {
        let tile = self.schedule.slots.into_iter().max().unwrap_or(0) * plan.lanes() * plan.precision.bytes();
        i32::try_from(tile).map_err(|_| backend("a tile exceeds 2 GiB"))?;
        let pieces = match self.schedule.steps.len() {
            steps @ ..=WRITTEN_OUT if plan.vectors == 0 => {
                self.written_out.get_or_init(|| (0..steps).map(Piece::single).collect())
            }
            _ => self.rolled(),
        };
        let mut size = 0;
        let is_full = |piece: &Piece| {
            size += piece.size(plan.vectors);
            let is_full = size >= FUNCTION;
            size %= FUNCTION;
            is_full
        };
        Ok(pieces.split_inclusive(is_full).collect())
    }

    fn emit(&self, context: &mut Context, pieces: &[Piece], plan: Plan) {
        context.clear();
        emit::emit(&mut context.func, &*self.isa, &self.schedule, pieces, plan);
    }

    fn assemble<'c>(&self, context: &'c mut Context) -> Result<&'c CompiledCode, Error> {
        context.compile(&*self.isa, &mut ControlPlane::default()).map_err(|error| backend(error.inner))
    }
}
