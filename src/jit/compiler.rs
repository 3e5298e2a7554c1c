//! Chooses a back end and a width for a program, and makes the kernel.

use std::sync::OnceLock;

use cranelift_codegen::Context;
use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::OwnedTargetIsa;

use super::cranelift::{Code, Target};
use super::loops::{Piece, cut, roll};
use super::lower::Purpose;
use super::registers::Routine;
use super::schedule::Schedule;
use super::{Backend, Carrier, Error, Kernel, Plan, x86};
use crate::cpu::has_f16c;
use crate::ir::Ir;
use crate::limits;
use crate::precision::Precision;

/// A scalar kernel of up to this many steps has no loops. It compiles quickly, and its listing shows every operation.
const WRITTEN_OUT: usize = 8192;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The format of the values that the program gives none.
    pub precision: Precision,
    /// `None` takes Cranelift for one row, and the widest that the processor has for more.
    pub backend: Option<Backend>,
    /// For each slot of a row, whether all rows have the same number there. Empty if none is shared.
    pub shared: Vec<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Listing {
    Clif,
    Asm,
}

/// The kernel that suits this many rows, which share nothing.
pub fn compile(ir: &Ir, rows: usize, precision: Precision) -> Result<Kernel, Error> {
    compile_with(ir, rows, &Options { precision, ..Options::default() })
}

pub fn compile_with(ir: &Ir, rows: usize, options: &Options) -> Result<Kernel, Error> {
    let compiler = Compiler::with(ir, options)?;
    compiler.compile(compiler.plan(rows))
}

/// Makes kernels of any width for one program.
pub struct Compiler {
    schedule: Schedule,
    forced: Option<Backend>,
    target: Target,
    available: Vec<Backend>,
    has_f16c: bool,
    rolled: OnceLock<Vec<Piece>>,
    written_out: OnceLock<Vec<Piece>>,
    routine: OnceLock<Routine>,
}

impl Compiler {
    pub fn new(ir: &Ir, precision: Precision) -> Result<Self, Error> {
        Self::with(ir, &Options { precision, ..Options::default() })
    }

    pub fn with(ir: &Ir, options: &Options) -> Result<Self, Error> {
        Self::for_processor(ir, options, Target::host()?, Backend::available())
    }

    /// As on a processor with none of this one's optional instructions, and perhaps with no vectors at all.
    #[cfg(test)]
    pub fn for_older_processor(ir: &Ir, options: &Options, has_vectors: bool) -> Result<Self, Error> {
        let target = Target::new(cranelift_native::builder_with_options(false).unwrap(), &[])?;
        Self::for_processor(ir, options, Target { has_vectors, ..target }, vec![Backend::Cranelift])
    }

    /// As on a processor that cannot convert to and from `f16`.
    #[cfg(test)]
    pub fn without_f16c(self) -> Self {
        Self { has_f16c: false, ..self }
    }

    fn for_processor(ir: &Ir, options: &Options, target: Target, mut available: Vec<Backend>) -> Result<Self, Error> {
        limits::COMPILED_INSTRUCTIONS.admit((ir.insts.len() + ir.outputs.len()) as u64).map_err(Error::TooLarge)?;
        options.backend.map_or(Ok(()), |backend| require(backend, &available))?;
        let mut forced = options.backend;
        let schedule = Schedule::new(ir, options.precision, Purpose::Kernel, &options.shared);
        if schedule.census.special > 0 {
            available.retain(|&backend| backend != Backend::Avx512);
            forced = forced.map(|backend| if backend == Backend::Avx512 { Backend::Avx2 } else { backend });
        }
        Ok(Self {
            schedule,
            forced,
            target,
            available,
            has_f16c: has_f16c(),
            rolled: OnceLock::new(),
            written_out: OnceLock::new(),
            routine: OnceLock::new(),
        })
    }

    pub fn carrier(&self) -> Carrier {
        self.schedule.carrier
    }

    /// The back ends that can run this program here, from the narrowest to the widest.
    pub fn backends(&self) -> &[Backend] {
        &self.available
    }

    /// The plan that is expected to finish `rows` rows first, compiling included.
    pub fn plan(&self, rows: usize) -> Plan {
        let widest = self.available.last().copied().filter(|_| rows > 1);
        let backend = self.forced.or(widest).unwrap_or(Backend::Cranelift);
        let mut narrowest = Plan { backend, carrier: self.carrier(), vectors: 1 };
        if backend == Backend::Cranelift || (self.forced.is_none() && !narrowest.fits(&self.schedule, self.rolled())) {
            narrowest = Plan::scalar(self.carrier());
            // One row never asks for the loops, which take time to find.
            if rows <= 1 || !self.target.has_vectors {
                return narrowest;
            }
        }
        narrowest.widened(&self.schedule, self.rolled(), rows, self.useful_vectors(narrowest.backend))
    }

    /// How many vectors a tile can span before it runs short of registers.
    fn useful_vectors(&self, backend: Backend) -> usize {
        match backend {
            Backend::Cranelift => usize::MAX,
            _ => x86::useful_vectors(backend, self.routine()),
        }
    }

    pub fn compile(&self, plan: Plan) -> Result<Kernel, Error> {
        self.admit(plan)?;
        let functions = match plan.backend {
            Backend::Cranelift => self.target.compile(&self.schedule, &self.cut(plan), plan)?,
            _ => {
                let bytes = x86::encode(self.routine(), plan, self.has_f16c)?;
                vec![Code { bytes, alignment: 64, relocations: Vec::new(), imports: Vec::new() }]
            }
        };
        Kernel::load(&self.target, plan, &self.schedule, &functions)
    }

    /// The kernel's functions as text, in the order in which they run.
    ///
    /// Only Cranelift has an IR of its own. Unless another back end was forced, that is shown for a tile as near in
    /// width as Cranelift goes.
    pub fn listing(
        &self,
        mut plan: Plan,
        listing: Listing,
    ) -> Result<Box<dyn Iterator<Item = Result<String, Error>> + '_>, Error> {
        self.admit(plan)?;
        match (plan.backend, listing) {
            (Backend::Cranelift, _) => {}
            (_, Listing::Asm) => {
                return Ok(Box::new(std::iter::once(x86::listing(self.routine(), plan, self.has_f16c))));
            }
            (_, Listing::Clif) if self.forced.is_none() => {
                plan = Plan::cranelift(plan.carrier, (plan.slot_bytes() / Backend::Cranelift.vector_bytes()).min(8));
            }
            (backend, Listing::Clif) => {
                return Err(Error::backend(format!("the {} back end has no Cranelift IR to show", backend.name())));
            }
        }
        let mut context = Context::new();
        Ok(Box::new(self.cut(plan).into_iter().map(move |pieces| {
            self.target.emit(&mut context, &self.schedule, pieces, plan);
            if listing == Listing::Clif {
                return Ok(context.func.display().to_string());
            }
            context.set_disasm(true);
            Ok(self.target.assemble(&mut context)?.vcode.clone().unwrap_or_default())
        })))
    }

    /// The functions that Cranelift is given, and its target, so that it can be timed alone.
    pub fn functions(&self, plan: Plan) -> Result<(Vec<Function>, OwnedTargetIsa), Error> {
        self.admit(plan)?;
        let function = |pieces: &[Piece]| {
            let mut context = Context::new();
            self.target.emit(&mut context, &self.schedule, pieces, plan);
            context.func
        };
        Ok((self.cut(plan).into_iter().map(function).collect(), self.target.isa.clone()))
    }

    /// Running a kernel is safe only for a plan that passes.
    pub fn admit(&self, plan: Plan) -> Result<(), Error> {
        require(plan.backend, &self.available)?;
        if plan.carrier != self.carrier() {
            return Err(Error::backend(format!("the program is not carried in {}", plan.carrier.format().name())));
        }
        let least = usize::from(plan.backend != Backend::Cranelift);
        if !(least..=plan.most_vectors(&self.schedule)).contains(&plan.vectors) {
            return Err(Error::backend(format!("{} cannot span {} vectors here", plan.backend.name(), plan.vectors)));
        }
        i32::try_from(plan.tile_bytes(&self.schedule)).map(drop).map_err(|_| Error::backend("a tile exceeds 2 GiB"))
    }

    fn rolled(&self) -> &[Piece] {
        once(&self.rolled, || roll(&self.schedule)).as_slice()
    }

    fn routine(&self) -> &Routine {
        once(&self.routine, || Routine::new(&self.schedule, self.rolled()))
    }

    /// The pieces of each of Cranelift's functions.
    fn cut(&self, plan: Plan) -> Vec<&[Piece]> {
        let steps = self.schedule.steps.len();
        if plan.vectors == 0 && steps <= WRITTEN_OUT {
            return cut(once::<Vec<Piece>>(&self.written_out, || (0..steps).map(Piece::single).collect()), 0);
        }
        cut(self.rolled(), plan.vectors)
    }
}

fn require(backend: Backend, available: &[Backend]) -> Result<(), Error> {
    if available.contains(&backend) {
        return Ok(());
    }
    let names: Vec<&str> = available.iter().map(|backend| backend.name()).collect();
    Err(Error::backend(format!("this machine cannot run the {} back end, only {}", backend.name(), names.join(" or "))))
}

/// The value is made before the cell is locked. A process that forks meanwhile would wait on that lock for ever.
fn once<T>(cell: &OnceLock<T>, make: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let value = make();
        cell.get_or_init(|| value)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::{Inst, Op, Value};
    use crate::types::Slot;

    #[test]
    fn a_kernel_that_avx512_has_no_instruction_for_gets_avx2() {
        for (op, expected) in [(Op::Add, Backend::Avx512), (Op::Min, Backend::Avx2)] {
            let insts = vec![Inst::op(op, &[Value::input(0); 2], Value::ONE)];
            let ir = Ir { inputs: vec![Slot::Num], insts, ..Ir::default() };
            for backend in [None, Some(Backend::Avx512)] {
                let options = Options { backend, ..Options::default() };
                let compiler = Compiler::for_processor(&ir, &options, Target::host().unwrap(), Backend::ALL.to_vec());
                assert_eq!(compiler.unwrap().plan(1000).backend, expected);
            }
        }
    }
}
