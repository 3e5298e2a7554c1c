//! A checked program and its bounds.

use std::borrow::Cow;
use std::fmt;
use std::sync::OnceLock;

use super::{Diagnostic, Error, Kernel};
use crate::cpu::with_default_floats;
use crate::diagnostic;
use crate::ir::{self, Signature, Value};
use crate::precision::{self, Precision};
use crate::program::{Analysis, Module, Reading, Verdict};
use crate::prove::Arithmetic;
use crate::report::judgment::Judgment;

/// Reads a Bean program, a formula or FPCore. The text says which.
///
/// A Bean program that is accepted has bounds. A formula may have none: see [`Definition::is_proved`].
///
/// ```
/// let error = bean::check("{} {(x : num)} mul x x").unwrap_err();
/// assert_eq!(error.to_string(), "1:22: `x` is used twice");
///
/// let square = bean::check("x * x")?;
/// assert_eq!(square.entry().inputs().next().unwrap().grade(), 0.5);
/// assert!(!bean::check("x + 1")?.entry().is_proved());
/// # Ok::<(), bean::Error>(())
/// ```
pub fn check(source: &str) -> Result<Program, Error> {
    let module = with_default_floats(|| Module::read(source, &Reading::default()));
    let module = module.map_err(|found| Error::rejection(source, &found))?;
    let analyses = module.signatures.iter().map(|_| Default::default()).collect();
    Ok(Program { module, source: source.into(), analyses })
}

/// The definitions of one source.
pub struct Program {
    module: Module,
    source: String,
    /// By definition, and then by precision.
    analyses: Vec<[OnceLock<Box<Verdict>>; Precision::ALL.len()]>,
}

type Analysed = Result<Analysis, diagnostic::Diagnostic>;

/// One definition of a [`Program`], with its judgment. It prints as `bean check` prints it.
#[derive(Clone, Copy)]
pub struct Definition<'a> {
    program: &'a Program,
    index: usize,
    precision: Precision,
}

/// The format of each slot of a row, and of its outputs.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Formats {
    /// That to which each input is rounded.
    pub inputs: Vec<Precision>,
    /// That in which each output is computed.
    pub outputs: Vec<Precision>,
}

/// One input of a [`Definition`].
#[derive(Clone, Copy)]
pub struct Input<'a> {
    definition: Definition<'a>,
    index: usize,
}

impl Program {
    /// The definitions, in the order written.
    pub fn definitions(&self) -> impl ExactSizeIterator<Item = Definition<'_>> {
        (0..self.module.signatures.len()).map(|index| self.definition(index))
    }

    /// The last definition.
    pub fn entry(&self) -> Definition<'_> {
        self.definition(self.module.last())
    }

    fn definition(&self, index: usize) -> Definition<'_> {
        Definition { program: self, index, precision: self.module.precision(index) }
    }
}

impl<'a> Definition<'a> {
    /// The name. A formula, or a program in brace notation, has none and gives the empty string.
    pub fn name(self) -> &'a str {
        &self.signature().name
    }

    /// The type of the result, as it could be written in a program.
    pub fn ty(self) -> String {
        self.program.module.types.show(self.signature().ty)
    }

    /// The lengths of the result as an array, outermost first. A result that is no array is a flat list of its slots.
    pub fn shape(self) -> Vec<usize> {
        self.program.module.types.array_shape(self.signature().ty)
    }

    /// How many operations are written, counting both arms of each `case` and the body of each call.
    pub fn ops(self) -> u64 {
        self.signature().ops
    }

    /// The format whose ε the grades are counted in: the coarsest that it rounds to.
    pub fn unit(self) -> Precision {
        match self.verdict().unit {
            Arithmetic::Format(unit) => unit,
            Arithmetic::Binary128 | Arithmetic::Bits(_) => self.precision(),
        }
    }

    /// The format of whatever names none of its own: `f64`, unless an FPCore says otherwise.
    pub fn precision(self) -> Precision {
        self.precision
    }

    /// The same definition with another [precision](Self::precision). Its grades may differ, since a narrower format
    /// rounds more literals.
    ///
    /// ```
    /// let program = bean::check("16777217 * x")?;
    /// let grade = |definition: bean::Definition| definition.inputs().next().unwrap().grade();
    /// assert_eq!(grade(program.entry()), 1.0);
    /// assert_eq!(grade(program.entry().in_precision(bean::Precision::F32)), 2.0);
    /// # Ok::<(), bean::Error>(())
    /// ```
    pub fn in_precision(self, precision: Precision) -> Self {
        Self { precision, ..self }
    }

    /// The formats of its inputs and outputs, or `None` if every value has its [precision](Self::precision).
    pub fn formats(self) -> Result<Option<Formats>, Error> {
        if self.program.module.is_bean() {
            return Ok(None);
        }
        let ir = with_default_floats(|| self.lowered(self.precision))?.ir;
        let format = |value: Value| ir.format(value, self.precision);
        Ok((!ir.formats.is_empty()).then(|| Formats {
            inputs: (0..ir.inputs.len()).map(Value::input).map(format).collect(),
            outputs: ir.outputs.iter().copied().map(format).collect(),
        }))
    }

    /// The inputs, in the order declared.
    pub fn inputs(self) -> impl ExactSizeIterator<Item = Input<'a>> {
        (0..self.signature().inputs.len()).map(move |index| Input { definition: self, index })
    }

    /// Whether its claim was proved. If not, every bound is infinite, but it can still be compiled and verified.
    pub fn is_proved(self) -> bool {
        self.analysis().is_ok()
    }

    /// Why it was not proved, and which weaker claim would hold.
    pub fn reason(self) -> Option<Diagnostic> {
        self.analysis().as_ref().err().map(|reason| Diagnostic::new(reason, &self.program.source))
    }

    /// Under the mixed claim, how far the result may lie from the exact one for the moved inputs, in ε.
    pub fn result_grade(self) -> Option<f64> {
        self.analysis().as_ref().ok()?.result
    }

    /// A bound in ε for each slot of a row, never above its input's grade. Tags and discrete numbers have 0.
    pub fn components(self) -> Result<Vec<f64>, Error> {
        let analysis = match self.analysis() {
            Ok(Analysis { components: None, .. }) => self.judge(Arithmetic::Format(self.precision()), true).analysis,
            known => known.clone(),
        };
        analysis.map(|analysis| analysis.components.unwrap_or_default()).map_err(|fault| self.error(&fault))
    }

    /// Compiles the definition for this machine.
    pub fn compile(self, precision: Precision) -> Result<Kernel, Error> {
        with_default_floats(|| Kernel::new(self.lowered(precision)?))
    }

    pub(super) fn lowered(self, precision: Precision) -> Result<crate::program::Program, Error> {
        self.program.module.program(self.index, precision).map_err(|fault| self.error(&fault))
    }

    pub(super) fn source(self) -> &'a str {
        &self.program.source
    }

    fn signature(self) -> &'a Signature {
        &self.program.module.signatures[self.index]
    }

    fn verdict(self) -> &'a Verdict {
        self.program.analyses[self.index][self.precision as usize].get_or_init(|| {
            let (usual, arithmetic) = (self.program.definition(self.index), Arithmetic::Format(self.precision));
            // A reason may quote a bound, which is for one precision.
            let can_share = self.precision != usual.precision
                && self.program.module.analyses_agree(self.index, self.precision.bits(), usual.precision.bits())
                && usual.is_proved();
            Box::new(match can_share {
                true => Verdict { unit: arithmetic, ..usual.verdict().clone() },
                false => self.judge(arithmetic, false),
            })
        })
    }

    fn analysis(self) -> &'a Analysed {
        &self.verdict().analysis
    }

    fn judge(self, arithmetic: Arithmetic, with_components: bool) -> Verdict {
        with_default_floats(|| self.program.module.judge(self.index, arithmetic, with_components))
    }

    fn error(self, fault: &diagnostic::Diagnostic) -> Error {
        match self.program.module.is_bean() {
            true => Error::new(fault.problem.wording().message),
            false => Error::rejection(&self.program.source, std::slice::from_ref(fault)),
        }
    }
}

impl<'a> Input<'a> {
    /// The name. A parameter that is a pattern is named by its text.
    pub fn name(self) -> &'a str {
        &self.declared().name
    }

    /// The type, as it could be written in a program.
    pub fn ty(self) -> String {
        self.definition.program.module.types.show(self.declared().ty)
    }

    /// Its lengths as an array, outermost first. An input that is no array is a flat list of its slots.
    pub fn shape(self) -> &'a [usize] {
        &self.declared().shape
    }

    /// Whether the input is discrete, or exact: free to reuse, and never perturbed.
    pub fn is_discrete(self) -> bool {
        self.declared().discrete
    }

    /// Whether its bound is relative to the terms of its sums, which is a weaker claim than backward stability.
    pub fn is_termwise(self) -> bool {
        self.declared().termwise
    }

    /// The backward error bound in units of ε = u / (1 - u). In a Bean program it is a multiple of ½.
    pub fn grade(self) -> f64 {
        self.grade_in(self.definition.analysis())
    }

    /// The grade as a distance, rounded up, for the unit roundoff u = 2^-`bits`.
    ///
    /// A formula's grade is found again if `bits` changes which of its literals are exact. One that names formats has a
    /// bound only for the bits of its [unit](Definition::unit).
    pub fn bound(self, bits: u32) -> f64 {
        let Definition { program, index, .. } = self.definition;
        let analysis = match program.module.analyses_agree(index, bits, self.definition.unit().bits()) {
            true => Cow::Borrowed(self.definition.analysis()),
            false => Cow::Owned(self.definition.judge(Arithmetic::Bits(bits), false).analysis),
        };
        with_default_floats(|| precision::bound(self.grade_in(&analysis), bits))
    }

    /// Where this input lies in a row. See [`Kernel`].
    pub fn slots(self) -> std::ops::Range<usize> {
        self.declared().slots.clone()
    }

    fn declared(self) -> &'a ir::Input {
        &self.definition.signature().inputs[self.index]
    }

    fn grade_in(self, analysis: &Analysed) -> f64 {
        analysis.as_ref().map_or(f64::INFINITY, |analysis| analysis.grades[self.index])
    }
}

impl fmt::Display for Definition<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (types, signature) = (&*self.program.module.types, self.signature());
        let judgment = Judgment { types, signature, verdict: self.verdict().clone(), components_in: None };
        f.write_str(with_default_floats(|| judgment.text(false)).trim_end())
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.definitions()).finish()
    }
}

impl fmt::Debug for Definition<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let inputs: Vec<Input<'_>> = self.inputs().collect();
        f.debug_struct("Definition")
            .field("name", &self.name())
            .field("inputs", &inputs)
            .field("ty", &self.ty())
            .finish()
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input")
            .field("name", &self.name())
            .field("ty", &self.ty())
            .field("grade", &self.grade())
            .finish()
    }
}
