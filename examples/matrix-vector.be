// a (M v) + b u, built from smaller definitions. Their grades add up along each input's way to the result.

RowTimes (row0, row1) (v0, v1) := add (dmul v0 row0) (dmul v1 row1)

// `v` is inferred to be discrete, which is why both rows may use it.
MatVecMul (top, bottom) v := (RowTimes top v, RowTimes bottom v)

ScaleVec factor (first, second) := (dmul factor first, dmul factor second)

VecAdd (p0, p1) (q0, q1) := (add p0 q0, add p1 q1)

SVecAdd a x y := VecAdd (ScaleVec a x) y

SMatVecMul M v u a b := SVecAdd a (MatVecMul M v) (ScaleVec b u)
