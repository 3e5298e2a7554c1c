//! The kinds of number that programs are evaluated in, behind one trait, and the functions that all of them have.

mod double;
mod elementary;
mod float;
mod function;
pub mod interval;
pub mod wide;

pub use double::Double;
pub use float::{Float, residual_of_sum};
pub use function::{Function, Region, Shape};
pub use interval::Interval;
pub use wide::Wide;

/// Arithmetic on real numbers, as nearly as the type can do it.
///
/// A truth value is the number 0 or 1. Outside an operation's domain the result means nothing, but nothing panics.
pub trait Real: Clone {
    /// `x`, held as this number is.
    fn constant(&self, x: f64) -> Self;
    fn plus(&self, other: &Self) -> Self;
    fn minus(&self, other: &Self) -> Self;
    fn times(&self, other: &Self) -> Self;
    fn over(&self, other: &Self) -> Self;
    fn negated(&self) -> Self;
    fn magnitude(&self) -> Self;
    fn root(&self) -> Self;
    /// `self` × `factor` + `addend`.
    fn fused(&self, factor: &Self, addend: &Self) -> Self;
    fn lesser(&self, other: &Self) -> Self;
    fn greater(&self, other: &Self) -> Self;
    fn with_sign_of(&self, other: &Self) -> Self;
    fn whole_below(&self) -> Self;
    fn whole_above(&self) -> Self;
    fn less(&self, other: &Self) -> Self;
    fn at_most(&self, other: &Self) -> Self;
    fn equal(&self, other: &Self) -> Self;
    /// `right` where this number is zero, and `left` elsewhere.
    fn choose(&self, left: &Self, right: &Self) -> Self;
    /// A function of one argument ignores `second`.
    fn function(&self, function: Function, second: &Self) -> Self;
    /// Whether it is surely zero.
    fn is_zero(&self) -> bool;

    /// An interval knows that this is not negative, which a product would forget.
    #[inline(always)]
    fn squared(&self) -> Self {
        self.times(self)
    }
}
